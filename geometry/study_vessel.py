"""One 18650 in the immersion study's acrylic vessel: what the depth of the fill does at 3C.

Usage: python geometry/study_vessel.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import ebullio
from ebullio import geometry
from ebullio.cooling import Bath, Vessel

# The study gives the 10 × 10 cm and the material. The height, the wall and the fills are assumed.
SIDE_MM, HEIGHT_MM, WALL_MM = 100, 100, 4
VESSEL = Vessel(width_mm=SIDE_MM, depth_mm=SIDE_MM, height_mm=HEIGHT_MM, wall_mm=WALL_MM, material="acrylic")
LEVELS_MM = [15, 35, 70]
CASE = ebullio.Case(
    cell={"preset": "enerpower-htcfr18650"},
    load={"steps": ["Discharge at 3C until 2.5 V"]},
    cooling=Bath(fluid="Novec 7000", vessel=VESSEL),
    conditions={"ambient_c": 25},
)
KEYS = ["liquid_l", "coolant_mass_g", "vessel_mass_g", "peak_liquid_c", "peak_surface_c", "peak_cell_c"]


def main(folder: Path) -> pd.DataFrame:
    results = {level: ebullio.simulate(CASE.replace({"cooling.vessel.level_mm": level})) for level in LEVELS_MM}
    table = pd.DataFrame([result.summary for result in results.values()], pd.Index(LEVELS_MM, name="level_mm"))[KEYS]
    print(table.round(2).to_string())

    figure, panels = plt.subplots(1, len(results), figsize=(11, 3.9), sharey=True, layout="constrained")
    range_c = table["peak_liquid_c"].min(), table["peak_cell_c"].max()
    for (level, result), axes in zip(results.items(), panels, strict=True):
        axes.bar(0, HEIGHT_MM + 2 * WALL_MM, SIDE_MM + 2 * WALL_MM, -WALL_MM, color="#aab4be")
        axes.bar(0, HEIGHT_MM, SIDE_MM, color="white")
        axes.bar(0, level, SIDE_MM, color="#cfe6f5")
        geometry.draw_field(result.field(), axes, range_c=range_c)
        title = "{liquid_l:.2f} L: surface {peak_surface_c:.1f} °C, liquid {peak_liquid_c:.1f} °C"
        axes.set(xlabel="x (mm)", ylabel="", frame_on=False)
        axes.set_title(title.format(**result.summary), fontsize=10)
    panels[0].set_ylabel("Height (mm)")
    figure.colorbar(axes.collections[-1], ax=panels, label="The cell at the end (°C)")

    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "study_vessel.png", dpi=120)
    plt.close(figure)
    results[LEVELS_MM[0]].save_vtk(folder / "study_vessel.vtu")  # for ParaView; ".pvd" would hold every snapshot
    return table


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
