"""Properties against temperature, laid out so that one lookup takes about a microsecond."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ebullio._base.integrals import cumulative_trapezoid
from ebullio._base.units import Array

LOWEST_C = -50.0
HIGHEST_C = 200.0
_STEP_K = 0.2  # straight lines between rows this close are within 0.02 % of the curves


class Curves(NamedTuple):
    """A fluid's properties in SI at each of the temperatures of a `grid`. A phase is in the order of `Phase`."""

    temperature_c: Array
    bulk: Sequence[Array]
    is_gas: bool = False
    vapour: Sequence[Array] = ()
    """Empty if the fluid does not boil, as is its surface tension."""
    pressure: Array = np.empty(0)
    """The vapour pressure. For a fluid that does not boil it is empty, or NaN wherever it is unknown."""
    surface_tension: Array = np.empty(0)
    molar_mass: float = math.nan
    critical_pressure: float = math.nan
    freezing_c: float | None = None


def grid(low_c: float, high_c: float, step_k: float = _STEP_K) -> Array:
    """Evenly spaced temperatures for a table."""
    return np.linspace(low_c, high_c, math.ceil((high_c - low_c) / step_k) + 1)


def refined(samples: Array, count: int) -> Array:
    """`count` evenly spaced rows over the span of the evenly spaced `samples`, each on the cubic through four of them.

    SciPy's splines would do, but importing them takes longer than building every table.
    """
    position = np.linspace(0, len(samples) - 1, count)
    first = np.clip(position.astype(int) - 1, 0, len(samples) - 4)
    x = (position - first)[:, None]
    weights = (math.prod((x - j) / (i - j) for j in range(4) if j != i) for i in range(4))
    return np.sum([weight * samples[first + i] for i, weight in enumerate(weights)], axis=0)


def enthalpy_from(specific_heat: Array, temperature_c: Array) -> Array:
    """The integral of specific heat, from 0 at the first temperature."""
    return cumulative_trapezoid(specific_heat, temperature_c)


class PropertyTable:
    """Linear interpolation in plain floats, which for one value is several times faster than NumPy's.

    Past either end the columns keep their last values, except those named in `continued`, which keep their slopes.
    """

    def __init__(self, temperature_c: Array, columns: Sequence[Array], continued: Sequence[int] = ()) -> None:
        values = np.column_stack(columns)
        rises = np.diff(values, axis=0)
        self._low = float(temperature_c[0])
        self._intervals = len(rises)
        self._step = float(temperature_c[-1] - temperature_c[0]) / self._intervals
        self._rows: list[list[list[float]]] = np.stack((values[:-1], rises), axis=-1).tolist()
        self._columns: list[list[float]] = values.T.tolist()
        kept = np.isin(np.arange(len(columns)), continued)
        self._below: list[list[float]] = np.column_stack((values[0], rises[0] * kept)).tolist()
        self._above: list[list[float]] = np.column_stack((values[-1], rises[-1] * kept)).tolist()

    def at(self, t_c: float) -> list[float]:
        """Every column at one temperature."""
        position = (float(t_c) - self._low) / self._step
        if 0 <= position < self._intervals:
            index = int(position)
            row, part = self._rows[index], position - index
        elif position < 0:
            row, part = self._below, position
        else:
            row, part = self._above, position - self._intervals
        return [value + rise * part for value, rise in row]

    def temperature_where(self, column: int, value: float) -> float:
        """The inverse of `at`, for a column that rises with temperature."""
        values = self._columns[column]
        index = bisect_right(values, value, 1, self._intervals) - 1
        part = (float(value) - values[index]) / (values[index + 1] - values[index])
        return self._low + (index + part) * self._step
