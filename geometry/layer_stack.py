"""From the layers of a winding to its effective properties, with a drawn cross-section.

Usage: python geometry/layer_stack.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import ebullio
from ebullio import geometry

# The thicknesses were measured on an ENERpower HTCFR18650 by F. Montanari (2021). The properties are assumed, for
# layers that are wet with electrolyte: replace them with yours.
KEYS = ("thickness_um", "k_w_mk", "density_kg_m3", "specific_heat_j_kgk")
SHEETS = {
    "cathode": (65, 1.5, 2000, 1100),
    "aluminium": (20, 200, 2700, 900),
    "separator": (12, 0.34, 1000, 1900),
    "anode": (50, 1.0, 1350, 1400),
    "copper": (20, 398, 8930, 385),
}
# One turn. Each foil is coated on both sides, and there are two separators.
TURN = ["cathode", "aluminium", "cathode", "separator", "anode", "copper", "anode", "separator"]

LAYERS = [geometry.Layer(name=name, **dict(zip(KEYS, SHEETS[name], strict=True))) for name in TURN]
CELL = ebullio.Cell(diameter_mm=18, height_mm=65, can_mm=0.25, mandrel_diameter_mm=2, jellyroll={"layers": LAYERS})


def main(folder: Path) -> dict[str, float]:
    values = geometry.homogenise(LAYERS) | CELL.totals() | {"turn_um": sum(layer.thickness_um for layer in LAYERS)}
    for key, value in values.items():
        print(f"{key:22}{value:8.4g}")

    figure, (section, turn) = plt.subplots(1, 2, figsize=(9, 4.5), width_ratios=(1, 2), layout="constrained")
    geometry.draw_cell(CELL, section)
    geometry.draw_layers(LAYERS, turn)
    section.set_title("The cell")
    turn.set_title(f"One turn: {values['k_radial_w_mk']:.2f} W/m K across, {values['k_axial_w_mk']:.1f} along")

    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "layer_stack.png", dpi=120)
    plt.close(figure)
    return values


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
