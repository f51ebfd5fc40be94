"""Is the mesh fine enough? Halve it again and again, and extrapolate to a mesh of no size.

Usage: python geometry/mesh_convergence.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import ebullio
from ebullio import geometry
from ebullio.cooling import Fixed, Insulated

# A hard case: a large cell, cooled strongly on two faces. `ebullio.load_case("yours.toml")` can take its place.
CASE = ebullio.Case(
    cell={"diameter_mm": 46, "height_mm": 80, "jellyroll": {"k_radial_w_mk": 1.0, "k_axial_w_mk": 30}},
    load={"steps": ["Heat at 20 W for 10 minutes"]},
    cooling=Fixed(h_w_m2k=1500, top=Insulated()),
    conditions={"ambient_c": 25},
)
KEY = "peak_cell_c"  # any number of the summary
MESHES = [(5, 10), (10, 20), (20, 40), (40, 80)]  # radial by axial volumes; the third is the default


def main(folder: Path) -> pd.DataFrame:
    case = CASE.replace({"solver.tolerance_k": 1e-4})  # so that the error in time does not hide that in space
    table = pd.DataFrame(MESHES, columns=["radial_cells", "axial_cells"])
    table[KEY] = [
        ebullio.simulate(case.replace({"solver.radial_cells": radial, "solver.axial_cells": axial})).summary[KEY]
        for radial, axial in MESHES
    ]
    change = table[KEY].diff()
    table["order"] = np.log2(abs(change.shift() / change))
    limit = table[KEY].iloc[-1] + change.iloc[-1] / 3  # Richardson's extrapolation, for a method of second order
    table["error"] = table[KEY] - limit
    print(table.round(4).to_string(index=False, na_rep=""))
    print(f"With no error from the mesh, {KEY} would be {limit:.4f}.")

    figure, (section, axes) = plt.subplots(1, 2, figsize=(9, 4.2), width_ratios=(1, 2), layout="constrained")
    assert case.cell is not None
    geometry.draw_mesh(geometry.Mesh(case.cell, *MESHES[2]), section)
    section.set_title("{} × {} volumes".format(*MESHES[2]))
    volumes, error = table["radial_cells"], table["error"].abs()
    axes.loglog(volumes, error, "o-", label=KEY)
    axes.loglog(volumes, 2 * error[0] * (volumes[0] / volumes) ** 2, "--", color="grey", label="Second order")
    axes.set_xticks(volumes, [f"{radial} × {axial}" for radial, axial in MESHES])
    axes.set_xticks([], minor=True)
    axes.set(xlabel="Volumes, radial × axial", ylabel="Estimated error", title="Mesh convergence")
    axes.legend(frameon=False)

    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "mesh_convergence.png", dpi=120)
    plt.close(figure)
    return table


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
