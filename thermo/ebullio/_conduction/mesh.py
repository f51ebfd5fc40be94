"""What conduction needs to know about a body. Each shape of cell is a subclass, in `_geometry`."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ebullio._base.units import Array, Rows

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Mesh(ABC):
    """A body divided into finite volumes, with faces on its outer wall.

    The *grid* is the set of points at which temperatures are reported: the volumes' centres and points on the wall.
    """

    fipy_scale = 1.0
    """The ratio of the true volumes and areas to those of FiPy's mesh."""

    @property
    @abstractmethod
    def volume(self) -> Array:
        """m³, [volumes], in FiPy's order."""

    @property
    @abstractmethod
    def heat_capacity(self) -> Array:
        """J/K, [volumes]."""

    @property
    @abstractmethod
    def conductivity(self) -> Array:
        """W/m K along each axis of the mesh, [axes, volumes]."""

    @property
    @abstractmethod
    def heat_share(self) -> Array:
        """The fraction of each zone's heat that each volume makes, [zones, volumes]."""

    @property
    @abstractmethod
    def face_volume(self) -> Rows:
        """The index of the volume behind each wall face, [faces]."""

    @property
    @abstractmethod
    def face_area(self) -> Array:
        """m², [faces]."""

    @property
    @abstractmethod
    def face_resistance(self) -> Array:
        """m²K/W between each wall face and the centre of the volume behind it, [faces]."""

    @property
    @abstractmethod
    def grid_source(self) -> Rows:
        """For each grid point, its index in the volumes' temperatures followed by the wall faces'."""

    @abstractmethod
    def fipy_mesh(self) -> Any:
        """The same volumes as a FiPy mesh, whose faces are normal to its axes."""

    @abstractmethod
    def flux_patterns(self) -> tuple[Array, Array]:
        """Smooth distributions of wall flux for 1 W, [faces, patterns], and the importance of each, [patterns].

        The reduced basis is trained on them. The first is uniform over the largest surface.
        """

    @abstractmethod
    def slowest_rate(self) -> float:
        """An estimate of the slowest rate of decay of the insulated body, in 1/s."""

    @abstractmethod
    def probe_points(self) -> list[Array]:
        """Weights on the grid for the core, the surface, and then other points where an extreme is likely."""

    @abstractmethod
    def average(self, weights: Array) -> Array:
        """Weights on the grid that take the mean of the volumes, each with its weight in `weights`, [volumes]."""

    @cached_property
    def face_to_volume(self) -> "csr_array":
        """The matrix from the faces' fluxes in W/m² to the heat in W that leaves each volume, [volumes, faces]."""
        from scipy.sparse import csr_array

        faces = np.arange(self.face_area.size)
        return csr_array((self.face_area, (self.face_volume, faces)), shape=(self.volume.size, faces.size))
