"""Where the cells of a pack stand, and the box round them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ebullio._base.units import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array

ENCLOSURE_SIDES = ("enclosure_width_mm", "enclosure_depth_mm", "enclosure_height_mm")


def enclosure_keys(inside_m: Sequence[float]) -> dict[str, float]:
    """The summary's keys for a box of this width, depth and height."""
    sides = dict(zip(ENCLOSURE_SIDES, (1e3 * side for side in inside_m), strict=True))
    return {"enclosure_l": 1e3 * math.prod(inside_m), **sides}


@dataclass(frozen=True, eq=False)
class Arrangement:
    """Where a pack's cells stand, in metres. Coolant meets row 0 first."""

    row: NDArray[np.intp]
    x_m: Array
    y_m: Array
    gap_m: float
    hexagonal: bool
    open_view: Array
    """The fraction of each cell's side that sees past its neighbours."""
    width_m: float
    """The enclosure's inside, across the flow. Its depth is along the flow."""
    depth_m: float
    height_m: float

    @property
    def enclosure_m(self) -> Sequence[float]:
        return self.width_m, self.depth_m, self.height_m

    def neighbours(self, diameter_m: float) -> "csr_array":
        """The Laplacian of the lattice: times a value of each cell, it sums that value's excess over each neighbour."""
        from scipy.sparse import coo_array, csgraph, csr_array
        from scipy.spatial import KDTree

        centres = np.column_stack((self.x_m, self.y_m))
        pairs = KDTree(centres).query_pairs(1.01 * (diameter_m + self.gap_m), output_type="ndarray")
        links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(centres), len(centres)))
        return csr_array(csgraph.laplacian(links + links.T))
