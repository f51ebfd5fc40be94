"""A bounded number of pictures of a run, kept where they are needed to follow it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebullio._base.errors import InputError, quoted
from ebullio._base.units import Array

MOST_SNAPSHOTS = 256
_FEWEST_SNAPSHOTS = 12
_MOST_VALUES = 4_000_000


class Thinned:
    """Rows in time, of which those are dropped that straight lines between their neighbours can best stand for."""

    def __init__(self, values_a_row: int) -> None:
        self._most = min(max(_MOST_VALUES // values_a_row, _FEWEST_SNAPSHOTS), MOST_SNAPSHOTS)
        self._held = 0
        self._parts: list[tuple[Array, Array, NDArray[np.float32]]] = []

    def add(self, time_s: Array, signature: Array, rows: Array) -> None:
        """`signature` is a few temperatures for each row, the first being the one whose peak must be kept."""
        self._parts.append((time_s, signature, rows.astype(np.float32)))
        self._held += time_s.size
        if self._held > 4 * self._most or self._held * rows[0].size > 3 * _MOST_VALUES:
            self.kept()

    def kept(self) -> tuple[Array, Array, NDArray[np.float32]]:
        time_s, signature, rows = (np.concatenate(part) for part in zip(*self._parts, strict=True))
        index = np.arange(time_s.size)
        while index.size > self._most:
            t, values = time_s[index], signature[index]
            span = t[2:] - t[:-2]
            chord = values[:-2] + ((t[1:-1] - t[:-2]) / span)[:, None] * (values[2:] - values[:-2])
            worth = np.abs(values[1:-1] - chord).max(axis=1) + 0.1 * span / (t[-1] - t[0])
            worth[values[1:-1, 0] == values[:, 0].max()] += 1e3
            # Never two neighbours in one round: each was judged with the other in place.
            every_other = np.arange(index.size % 2, worth.size, 2)
            cheapest = every_other[np.argsort(worth[every_other])]
            index = np.delete(index, 1 + cheapest[: min(index.size - self._most, max(cheapest.size // 2, 1))])
        self._parts, self._held = [(time_s[index], signature[index], rows[index])], index.size
        return self._parts[0]


class Field(NamedTuple):
    """One cell's temperatures at one time. The grid includes the axis and the walls."""

    time_s: float
    cell: int
    r_mm: Array
    z_mm: Array
    temperature_c: Array
    """[z, r]."""


@dataclass(frozen=True, eq=False)
class Fields:
    """Every cell's field at each snapshot, as `field_state @ basis`, or as the grid itself where there is no basis."""

    time_s: Array
    r_mm: Array
    z_mm: Array
    field_state: NDArray[np.float32]
    """[snapshots, cells, size]."""
    basis: Array | None
    hottest: NDArray[np.intp]
    """The hottest cell of each snapshot."""

    def at(self, time_s: float, cell: int | Literal["hottest"] = "hottest") -> Field:
        """Linear between the two nearest snapshots."""
        first, last, cells = self.time_s[0], self.time_s[-1], self.field_state.shape[1]
        if isinstance(time_s, bool) or not isinstance(time_s, int | float | np.integer | np.floating):
            raise InputError(f"time_s = {quoted(time_s)}: give a number of seconds, from {first:g} to {last:g}.")
        if not first - 1e-6 <= time_s <= last + 1e-6:
            raise InputError(f"time_s = {time_s:g} is outside the run, which spans {first:g} to {last:g} s.")
        position = float(np.interp(time_s, self.time_s, np.arange(self.time_s.size)))
        index = int(self.hottest[round(position)]) if cell == "hottest" else cell
        if isinstance(index, bool) or not isinstance(index, int | np.integer) or not 0 <= index < cells:
            raise InputError(f'cell = {quoted(cell)}: give "hottest", or an index from 0 to {cells - 1}.')
        before, after = self.grids(self.field_state[[int(position), int(np.ceil(position))], index])
        between = before + position % 1 * (after - before)
        return Field(float(time_s), int(index), self.r_mm.copy(), self.z_mm.copy(), between)

    def of_hottest(self) -> Array:
        """[snapshots, z, r]."""
        return self.grids(self.field_state[np.arange(self.time_s.size), self.hottest])

    def peak_outside_c(self) -> float:
        """The highest temperature on the side or the ends of the hottest cell."""
        grids = self.of_hottest()
        return float(max(grids[:, :, -1].max(), grids[:, [0, -1]].max()))

    def of_cell(self, cell: int) -> Array:
        """[snapshots, z, r]."""
        return self.grids(self.field_state[:, cell])

    def grids(self, field_state: NDArray[np.float32]) -> Array:
        values = field_state.astype(float) if self.basis is None else field_state @ self.basis
        return values.reshape(*field_state.shape[:-1], self.z_mm.size, self.r_mm.size)


class CellHistory(NamedTuple):
    """Each cell of a pack at each snapshot, [snapshots, cells]."""

    time_s: Array
    mean_c: Array
    core_c: Array
    current_a: Array
    soc: Array
