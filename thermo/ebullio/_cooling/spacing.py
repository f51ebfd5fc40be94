"""How closely the cells stand, and whether a coolant can still get between them and round them."""

import math
from collections.abc import Iterator

import numpy as np

from ebullio._cooling.wall import Wall
from ebullio._correlations.tube_bank import Bank

_LEAST_SURE_GAP_M = 0.5e-3  # a sleeved cell's diameter varies by a few tenths of a millimetre
_ROW_PITCH = math.sqrt(3) / 2


def most_cells(width_m: float, depth_m: float, diameter_m: float) -> int:
    """No pattern puts more circles on this floor: Oler's bound, which tends to a cover of 90.7 %."""
    a, b = width_m / diameter_m - 1, depth_m / diameter_m - 1
    return math.floor(a * b / _ROW_PITCH + a + b + 1 + 1e-9)


def widest_lattice(width_m: float, depth_m: float, diameter_m: float, cells: int) -> Bank:
    """The square or hexagonal pattern that spreads the cells furthest, with half a gap at each wall."""
    rows = np.arange(1, cells + 1)
    columns = np.ceil(cells / rows)
    # Staggered rows are either all alike, or every other one is a cell short.
    staggered = np.minimum(columns + 0.5, np.ceil((cells + rows // 2) / rows)), 1 + (rows - 1) * _ROW_PITCH
    pitches = {
        hexagonal: max(np.minimum(a / across, b / along).max() for a, b in ((width_m, depth_m), (depth_m, width_m)))
        for hexagonal, (across, along) in {False: (columns, rows), True: staggered}.items()
    }
    hexagonal = bool(pitches[True] > pitches[False])
    return Bank(diameter_m, float(pitches[hexagonal]), hexagonal)


def lattice_of(wall: Wall) -> Bank | None:
    """That of the pack's layout."""
    placed = wall.arrangement
    return Bank(wall.diameter_m, wall.diameter_m + placed.gap_m, placed.hexagonal) if placed else None


def narrow_gaps(between_m: float | None, to_wall_m: float | None = None) -> Iterator[str]:
    """A caution for each gap that the cells' tolerance can close."""
    for gap_m, where in ((between_m, "between the cells"), (to_wall_m, "between the cells and the wall")):
        if gap_m is not None and gap_m < _LEAST_SURE_GAP_M - 1e-9:
            yield (
                f"The gap {where} is only {round(1e3 * gap_m, 3) + 0.0:.2g} mm, which is within the tolerance of a "
                "real cell's diameter. The coolant may not pass there, and the cells would then run hotter."
            )
