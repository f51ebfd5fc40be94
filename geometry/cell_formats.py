"""18650, 21700, 26650 and 4680 cells under side, base and immersion cooling, at the same heat per volume.

Usage: python geometry/cell_formats.py [FOLDER]
"""

import math
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import ebullio
from ebullio import fluids, geometry
from ebullio.cooling import Bath, Fixed, Insulated

# Diameter, height, can and hollow core, in mm. The last two are assumed, as is the jellyroll.
FORMATS = {"18650": (18, 65, 0.25, 2), "21700": (21, 70, 0.3, 3), "26650": (26, 65, 0.3, 3), "4680": (46, 80, 0.5, 5)}
JELLYROLL = {"k_radial_w_mk": 1.0, "k_axial_w_mk": 30, "density_kg_m3": 2500, "specific_heat_j_kgk": 1000}
HEAT_W_L = 100  # about an 18650's at 3C

FLUID = "Novec 7000"
COOLANT_C = fluids.get(FLUID).saturation().temperature_c  # so that all three cool towards the same temperature
PLATE = Fixed(h_w_m2k=1500)  # a cooled plate or ribbon, through its thermal pad
COOLINGS = {"side": Insulated(side=PLATE), "base": Insulated(bottom=PLATE), "immersion": Bath(fluid=FLUID, liquid_l=2)}


def simulate(size: str, cooling: str) -> ebullio.Result:
    """Two hours of steady heat, by which every cell has settled."""
    diameter, height, can, core = FORMATS[size]
    cell = ebullio.Cell(
        diameter_mm=diameter, height_mm=height, can_mm=can, mandrel_diameter_mm=core, mandrel="air", jellyroll=JELLYROLL
    )
    heat_w = HEAT_W_L * math.pi * diameter**2 / 4 * height / 1e6
    load = {"steps": [f"Heat at {heat_w} W for 2 hours"]}
    return ebullio.simulate(
        ebullio.Case(cell=cell, load=load, cooling=COOLINGS[cooling], conditions={"ambient_c": COOLANT_C})
    )


def main(folder: Path) -> pd.DataFrame:
    widths = [dimensions[0] for dimensions in FORMATS.values()]
    figure, grid = plt.subplots(
        len(COOLINGS), len(FORMATS), figsize=(7, 9), sharey=True, width_ratios=widths, layout="constrained"
    )
    rows = []
    for cooling, panels in zip(COOLINGS, grid, strict=True):
        fields = {size: simulate(size, cooling).field() for size in FORMATS}
        range_c = COOLANT_C, max(field.temperature_c.max() for field in fields.values())
        for (size, field), axes in zip(fields.items(), panels, strict=True):
            rise = field.temperature_c - COOLANT_C
            rows.append({"cooling": cooling, "size": size, "rise_k": rise.max(), "gradient_k": rise.max() - rise.min()})
            geometry.draw_field(field, axes, range_c=range_c)
            axes.set(
                title=f"{size}\n+{rise.max():.1f} K", xlabel="", ylabel="", ylim=(0, 80), xticks=[], frame_on=False
            )
        panels[0].set_ylabel(f"{cooling.capitalize()} cooling: height (mm)")
        figure.colorbar(axes.collections[-1], ax=panels, label="Temperature (°C)")

    table = pd.DataFrame(rows).set_index(["cooling", "size"])
    print(table.round(1))
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "cell_formats.png", dpi=120)
    plt.close(figure)
    return table


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
