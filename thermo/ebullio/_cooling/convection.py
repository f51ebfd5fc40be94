"""Free convection on whichever faces a strategy has, and a word when convection leaves its correlations' range."""

import numpy as np

from ebullio._base.units import Array
from ebullio._cooling.wall import Wall
from ebullio._correlations import free_convection, ranges
from ebullio._correlations.properties import Phase


def film_temperature(wall: Wall, wall_c: Array, fluid_c: float) -> float:
    """Midway between the wall's mean and the fluid. The fluid's properties are taken there."""
    return (wall.mean(wall_c) + fluid_c) / 2


def free_coefficients(wall: Wall, phase: Phase, difference_k: Array, side_edges_m: Array | None = None) -> Array:
    """W/m²K of each face. `side_edges_m` replaces the wall's own where the fluid covers only part of the side."""
    edges = wall.side_edges_m if side_edges_m is None else side_edges_m
    h, sides = np.empty_like(difference_k), wall.spans.get("side", slice(0)).stop
    if sides:
        h[:, :sides] = free_convection.upright_cylinder(phase, difference_k[:, :sides], edges, wall.diameter_m)
    if sides < wall.face.size:
        h[:, sides:] = free_convection.horizontal_face(phase, difference_k[:, sides:], wall.diameter_m, wall.up[sides:])
    return h


def range_warnings(wall: Wall, phase: Phase, difference_k: float) -> list[str]:
    """Judged at the run's largest difference between the wall and the fluid."""
    used = list(ranges.of_upright_cylinder(phase, difference_k, wall.height_m)) if "side" in wall.spans else []
    if ends := float(wall.area_m2[wall.face != "side"].sum() / wall.area_m2.sum()):
        used += ranges.of_horizontal_face(phase, difference_k, wall.diameter_m, f"; {ends:.0%} of the cooled area")
    return ranges.outside(used)
