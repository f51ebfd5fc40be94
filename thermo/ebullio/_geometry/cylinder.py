"""A cylindrical cell in r and z: its regions of material, and a mesh that follows their boundaries.

Volumes are numbered along r first, then up z. Wall faces are the side from the base up, then the bottom and the top
from the axis out. The grid is the volumes' centres, framed by the axis and the three walls.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from ebullio._base.errors import InputError
from ebullio._base.units import Array, Rows
from ebullio._conduction.mesh import Mesh

# A real wall puts less flux in each finer pattern.
_SIDE_WEIGHTS = (1.0, 0.5, 0.25, 0.12, 0.06, 0.03)
_END_WEIGHTS = (1.0, 0.3, 0.1, 0.03, 0.01)
_FIRST_ROOT_OF_J1 = 3.83


class Region(NamedTuple):
    """One part of a cell, as a solid cylinder in SI units. In `Cell.regions`, each replaces a part of the one before.

    Attributes
    ----------
    name
        "sleeve", "can", "cap", "jellyroll" or "mandrel".
    r, z
        The range of radius and of height, in m.
    k_radial, k_axial
        Conductivity in W/m K.
    density, specific_heat
        In kg/m³ and J/kg K.
    heated
        Whether the cell's heat is made in it.
    """

    name: str
    r: tuple[float, float]
    z: tuple[float, float]
    k_radial: float
    k_axial: float
    density: float
    specific_heat: float
    heated: bool = False


@dataclass(frozen=True)
class CylinderMesh(Mesh):
    regions: tuple[Region, ...]
    radial_cells: int
    axial_cells: int

    fipy_scale = 2 * math.pi  # FiPy's cylindrical volumes and areas are those of one radian

    @cached_property
    def r_edges(self) -> Array:
        return _edges([edge for region in self.regions for edge in region.r], self.radial_cells, "radial_cells")

    @cached_property
    def z_edges(self) -> Array:
        return _edges([edge for region in self.regions for edge in region.z], self.axial_cells, "axial_cells")

    @cached_property
    def r(self) -> Array:
        """The grid's radii."""
        return _framed_centres(self.r_edges)

    @cached_property
    def z(self) -> Array:
        """The grid's heights."""
        return _framed_centres(self.z_edges)

    @cached_property
    def volume(self) -> Array:
        return np.outer(np.diff(self.z_edges), self._ring_area).ravel()

    @cached_property
    def region_index(self) -> Rows:
        r, z = (axis.ravel() for axis in np.meshgrid(self.r[1:-1], self.z[1:-1]))
        index = np.zeros(r.size, dtype=np.intp)
        for number, region in enumerate(self.regions):
            index[(region.r[0] < r) & (r < region.r[1]) & (region.z[0] < z) & (z < region.z[1])] = number
        return index

    def by_volume(self, name: str) -> Array:
        """One property of `Region` in every volume."""
        return np.array([getattr(region, name) for region in self.regions], dtype=float)[self.region_index]

    @cached_property
    def heat_capacity(self) -> Array:
        return self.by_volume("density") * self.by_volume("specific_heat") * self.volume

    @cached_property
    def heat_share(self) -> Array:
        heated = self.by_volume("heated") * self.volume
        return heated[None] / heated.sum()

    @cached_property
    def conductivity(self) -> Array:
        return np.array([self.by_volume("k_radial"), self.by_volume("k_axial")])

    @cached_property
    def face_volume(self) -> Rows:
        index = np.arange(self.volume.size).reshape(self.axial_cells, self.radial_cells)
        return np.concatenate((index[:, -1], index[0], index[-1]))

    @cached_property
    def face_area(self) -> Array:
        side = 2 * math.pi * self.r_edges[-1] * np.diff(self.z_edges)
        return np.concatenate((side, self._ring_area, self._ring_area))

    @cached_property
    def face_resistance(self) -> Array:
        side, bottom, top = np.split(self.face_volume, [self.axial_cells, self.axial_cells + self.radial_cells])
        radial, axial = self.conductivity
        dr, dz = np.diff(self.r_edges), np.diff(self.z_edges)
        return np.concatenate((dr[-1] / radial[side], dz[0] / axial[bottom], dz[-1] / axial[top])) / 2

    @cached_property
    def grid_source(self) -> Rows:
        rows, columns, volumes = self.axial_cells, self.radial_cells, self.volume.size
        side, bottom, top = np.split(volumes + np.arange(self.face_area.size), [rows, rows + columns])
        inside = np.vstack((bottom, np.arange(volumes).reshape(rows, columns), top))
        # The profile is flat at the axis, and a corner belongs to the side.
        return np.column_stack((inside[:, 0], inside, np.pad(side, 1, mode="edge"))).ravel()

    def fipy_mesh(self) -> Any:
        return _fipy_mesh(self.r_edges.tobytes(), self.z_edges.tobytes())

    def flux_patterns(self) -> tuple[Array, Array]:
        """Legendre polynomials along each of the three walls."""
        along_side = legvander(2 * self.z[1:-1] / self.z[-1] - 1, len(_SIDE_WEIGHTS) - 1)
        across_end = legvander(2 * (self.r[1:-1] / self.r[-1]) ** 2 - 1, len(_END_WEIGHTS) - 1)
        weights = np.concatenate((_SIDE_WEIGHTS, _END_WEIGHTS, _END_WEIGHTS))
        patterns = np.zeros((self.face_area.size, weights.size))
        row = column = 0
        for block in (along_side, across_end, across_end):
            faces = slice(row, row + block.shape[0])
            patterns[faces, column : column + block.shape[1]] = block / self.face_area[faces].sum()
            row, column = faces.stop, column + block.shape[1]
        return patterns, weights

    def slowest_rate(self) -> float:
        heated = next(region for region in self.regions if region.heated)
        along = heated.k_axial * (np.pi / self.z[-1]) ** 2
        across = heated.k_radial * (_FIRST_ROOT_OF_J1 / self.r[-1]) ** 2
        return min(along, across) / (heated.density * heated.specific_heat)

    def probe_points(self) -> list[Array]:
        return [self.point(r, z * self.z[-1]) for z in (0.5, 0, 0.25, 0.75, 1) for r in (0, self.r[-1])]

    def point(self, r: float, z: float) -> Array:
        """Weights on the grid that interpolate it at one point."""
        return np.outer(_hat(self.z, z), _hat(self.r, r)).ravel()

    def average(self, weights: Array) -> Array:
        return np.pad(weights.reshape(self.axial_cells, self.radial_cells) / weights.sum(), 1).ravel()

    @property
    def _ring_area(self) -> Array:
        return math.pi * np.diff(self.r_edges**2)


@lru_cache(maxsize=8)
def _fipy_mesh(r_edges: bytes, z_edges: bytes) -> Any:
    from ebullio._conduction.finite_volumes import fipy

    return fipy.CylindricalGrid2D(dr=np.diff(np.frombuffer(r_edges)), dz=np.diff(np.frombuffer(z_edges)))


def _edges(boundaries: list[float], cells: int, key: str) -> Array:
    """Edges that include every boundary: one volume for each part, and the others wherever volumes are widest."""
    marks = np.unique(np.round(boundaries, 12))
    widths = np.diff(marks)
    if cells < widths.size:
        raise InputError(f"solver.{key} = {cells}: this cell has {widths.size} parts that way, and each needs one.")
    counts = np.ones(widths.size, dtype=int)
    for _ in range(cells - widths.size):
        counts[np.argmax(widths / counts)] += 1
    parts = [np.linspace(low, high, n + 1)[1:] for low, high, n in zip(marks, marks[1:], counts, strict=False)]
    return np.concatenate((marks[:1], *parts))


def _framed_centres(edges: Array) -> Array:
    return np.concatenate((edges[:1], (edges[1:] + edges[:-1]) / 2, edges[-1:]))


def _hat(points: Array, at: float) -> Array:
    position = np.interp(at, points, np.arange(points.size))
    return np.maximum(1 - np.abs(np.arange(points.size) - position), 0.0)
