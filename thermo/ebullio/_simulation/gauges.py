"""Reading temperatures off the cells' field_state."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebullio._base.errors import InputError
from ebullio._base.overrides import join_path
from ebullio._base.units import Array
from ebullio._simulation.rig import Rig
from ebullio._simulation.scenario import Sensor

_FEW_CELLS = 3  # up to this many, rebuilding every field costs no more than choosing among them


class Temperatures(NamedTuple):
    """At each knot. The first three are of every cell, and the rest of the pack."""

    cell_mean_c: Array
    cell_core_c: Array
    cell_surface_c: Array
    hottest: NDArray[np.intp]
    """The cell that holds the hottest point."""
    coldest: NDArray[np.intp]
    max_c: Array
    min_c: Array
    gradient_k: Array
    """The largest difference within one cell."""


class Gauges:
    def __init__(self, rig: Rig) -> None:
        self._mesh = mesh = rig.mesh
        self._to_grid = rig.conduction.to_grid
        radius, height = mesh.r[-1], mesh.z[-1]
        self.jellyroll = self.reader([mesh.average(mesh.heat_share)])
        """The temperature that the electrical model feels."""
        spots = [mesh.point(r, z * height) for z in (0.5, 0, 0.25, 0.75, 1) for r in (0, radius)]
        self._spots = self.reader([mesh.average(mesh.heat_capacity), *spots])

    def reader(self, weights: list[Array]) -> Array:
        """A matrix from field_state to weighted sums over the grid."""
        return self._to_grid @ np.transpose(weights)

    def read(self, field_state: Array) -> Temperatures:
        knots, cells, size = field_state.shape
        spots = (field_state.reshape(-1, size) @ self._spots).reshape(knots, cells, -1)
        rows = np.arange(knots)
        candidates = np.broadcast_to(np.arange(cells), (knots, cells))
        if cells > _FEW_CELLS:
            # Only the hottest, the coldest and the steepest cell, as the spots rank them, is rebuilt in full.
            high, low = spots.max(axis=2), spots.min(axis=2)
            candidates = np.column_stack((high.argmax(axis=1), low.argmin(axis=1), (high - low).argmax(axis=1)))
        fields = field_state[rows[:, None], candidates].reshape(-1, size) @ self._to_grid
        high, low = fields.max(axis=1).reshape(knots, -1), fields.min(axis=1).reshape(knots, -1)
        hottest, coldest = candidates[rows, high.argmax(axis=1)], candidates[rows, low.argmin(axis=1)]
        extremes = high.max(axis=1), low.min(axis=1), (high - low).max(axis=1)
        return Temperatures(spots[..., 0], spots[..., 1], spots[..., 2], hottest, coldest, *extremes)

    def at_sensor(self, name: str, sensor: Sensor) -> Array:
        """Weights on the grid."""
        radius, height = self._mesh.r[-1], self._mesh.z[-1]
        r = sensor.r_mm / 1e3 if sensor.r_mm is not None else 0.0 if sensor.at == "core" else radius
        z = sensor.z_mm / 1e3 if sensor.z_mm is not None else height / 2
        for key, value, most in (("r_mm", r, radius), ("z_mm", z, height)):
            if value > most * (1 + 1e-9):
                path = join_path(("sensors", name, key))
                raise InputError(f"{path} = {1e3 * value:g} is outside the cell, which ends at {1e3 * most:g} mm.")
        return self._mesh.point(r, z)
