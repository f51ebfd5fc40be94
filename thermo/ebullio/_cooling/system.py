"""All that takes heat from the cells' walls: the cooler, the neighbouring cells and the ambient."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ebullio._base.units import Array
from ebullio._cooling.strategy import Cooler

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Ambient(NamedTuple):
    """The ambient temperature, linear between its points. A constant has one point."""

    time_s: Array
    value_c: Array

    @classmethod
    def constant(cls, value_c: float) -> "Ambient":
        return cls(np.zeros(1), np.array([value_c]))

    @property
    def varies(self) -> bool:
        return self.time_s.size > 1

    def at(self, time_s: Array | float) -> Array:
        return np.asarray(np.interp(time_s, self.time_s, self.value_c))


@dataclass(frozen=True, eq=False)
class CoolingSystem:
    cooler: Cooler
    ambient: Ambient
    neighbours: "csr_array | None" = None
    """The conductance between the cells' sides in W/m²K, as a Laplacian matrix, [cells, cells]."""
    has_users_code: bool = False

    def into_coolant(self, wall_c: Array, flux: Array) -> Array:
        """The flux out of the cells minus what their neighbours take, [cells, faces]."""
        if self.neighbours is None:
            return flux
        side, remaining = self.cooler.wall.spans["side"], flux.copy()
        remaining[:, side] -= self.neighbours @ wall_c[:, side]
        return remaining
