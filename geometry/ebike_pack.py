"""A 48 V e-bike pack laid out in a sealed enclosure: what the pattern and the gap cost in fluid and in mass.

Usage: python geometry/ebike_pack.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import ebullio
from ebullio import geometry
from ebullio.cooling import Bath, Vessel

CELL = ebullio.Cell(preset="enerpower-htcfr18650")
SERIES, PARALLEL = 15, 4
CASE = ebullio.Case(
    cell=CELL,
    pack={"series": SERIES, "parallel": PARALLEL, "scatter": {"capacity": 0.02, "resistance": 0.05}},
    load={"steps": ["Discharge at 750 W for 15 minutes"]},  # a long climb
    # With no dimensions and no liquid_l, the vessel is the layout's enclosure, filled to 5 mm above the cells.
    cooling=Bath(fluid="Novec 7000", vessel=Vessel(sealed=True, wall_mm=2, material="aluminium")),
    conditions={"ambient_c": 25},
)
LAYOUTS = [
    geometry.Layout(pattern=pattern, gap_mm=gap_mm, columns=15, margin_mm=3, headspace_mm=15)
    for pattern, gap_mm in (("square", 2), ("hexagonal", 2), ("hexagonal", 1))
]
KEYS = [
    "enclosure_l",
    "liquid_l",
    "coolant_mass_g",
    "vessel_mass_g",
    "pack_mass_kg",
    "peak_cell_c",
    "peak_pressure_kpa",
]


def main(folder: Path) -> pd.DataFrame:
    results = [ebullio.simulate(CASE.replace({"pack.layout": layout})) for layout in LAYOUTS]
    index = pd.MultiIndex.from_tuples(
        [(layout.pattern, layout.gap_mm) for layout in LAYOUTS], names=["pattern", "gap_mm"]
    )
    table = pd.DataFrame([result.summary for result in results], index)[KEYS]
    print(table.round(2).to_string())

    cells = SERIES * PARALLEL
    hottest_c = np.array([[result.field(cell=cell).temperature_c.max() for cell in range(cells)] for result in results])
    figure, panels = plt.subplots(len(LAYOUTS), figsize=(8, 8.5), layout="constrained")
    placements = [geometry.arrange(CELL, cells, layout) for layout in LAYOUTS]
    for layout, placed, result, cells_c, axes in zip(LAYOUTS, placements, results, hottest_c, panels, strict=True):
        geometry.draw_layout(placed, axes, temperature_c=cells_c, range_c=(hottest_c.min(), hottest_c.max()))
        size = "{:.0f} × {:.0f} mm".format(*placed.enclosure_mm)
        totals = "{liquid_l:.2f} L of fluid, {pack_mass_kg:.2f} kg in all".format(**result.summary)
        axes.set_title(f"{layout.pattern.capitalize()}, {layout.gap_mm:g} mm apart: {size}\n{totals}")
        axes.set(xlim=(0, max(other.enclosure_mm[0] for other in placements)), frame_on=False)  # all to one scale
    figure.colorbar(axes.collections[-1], ax=panels, label="Each cell's hottest point at the end (°C)", aspect=40)

    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "ebike_pack.png", dpi=120)
    plt.close(figure)
    return table


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
