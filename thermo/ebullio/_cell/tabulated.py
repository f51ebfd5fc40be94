"""A property that is a number, or a table in state of charge and temperature."""

from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo, model_validator

from ebullio._base.errors import quoted
from ebullio._base.schema import Celsius, Model, resolve_path
from ebullio._base.units import Array

MOST_POINTS = 100_000


def _as_rows(value: Any) -> Any:
    nested = isinstance(value, list | tuple) and any(isinstance(row, list | tuple) for row in value)
    numbers = np.array(value, dtype=object)
    if numbers.ndim != 1 + nested or not all(type(x) in (int, float, np.float64) for x in numbers.flat):
        raise ValueError("it must be a list of numbers, or a list of such lists of one length")
    if not all(abs(x) < 1e300 for x in numbers.flat):  # NaN fails too
        raise ValueError(f"{quoted(value)} holds a number that is not finite")
    return tuple(tuple(map(float, row)) for row in value) if nested else tuple(map(float, value))


class LookupTable(Model):
    """A property at points in state of charge, temperature or both. It is linear between them."""

    soc: tuple[Annotated[float, Field(ge=-0.5, le=1.5)], ...] | None = Field(None, min_length=1, max_length=MOST_POINTS)
    """States of charge as fractions, rising or falling."""
    temperature_c: tuple[Celsius, ...] | None = Field(None, min_length=1, max_length=1000)
    """Temperatures, rising or falling."""
    value: Annotated[tuple[Any, ...], BeforeValidator(_as_rows)]
    """One value a point. With both axes, one list over `soc` for each temperature."""

    @model_validator(mode="after")
    def _fits_its_axes(self) -> Self:
        axes = {name: axis for name, axis in (("temperature_c", self.temperature_c), ("soc", self.soc)) if axis}
        for name, axis in axes.items():
            if not (all(a < b for a, b in pairwise(axis)) or all(a > b for a, b in pairwise(axis))):
                raise ValueError(f"{name} must rise or fall throughout, with no point twice")
        wanted, actual = tuple(map(len, axes.values())), np.shape(self.value)
        if actual not in (wanted, wanted[::-1]):
            shape = " × ".join(f"{len(axis)} {name}" for name, axis in axes.items()) or "soc or temperature_c"
            raise ValueError(f"value has {' × '.join(map(str, actual))} numbers, which does not match {shape}")
        return self

    def __hash__(self) -> int:
        return hash(self.value[-1])  # the solver looks tables up often, and equality settles the rest

    def arrays(self) -> tuple[Array, Array, Array]:
        """Rising temperatures, rising states of charge, and the values in that order."""
        temperature, soc, value = (
            np.array(self.temperature_c or [0.0]),
            np.array(self.soc or [0.0]),
            np.array(self.value),
        )
        if value.ndim == 2 and value.shape != (temperature.size, soc.size):
            value = value.T
        value = value.reshape(temperature.size, soc.size)[temperature.argsort()][:, soc.argsort()]
        return np.sort(temperature), np.sort(soc), value


def within(low: float, high: float, unit: str) -> PlainValidator:
    """Reads a key that takes a number, a table or a CSV file, with every value between two bounds."""

    def read(given: Any, info: ValidationInfo) -> float | LookupTable:
        if isinstance(given, str | Path):
            from ebullio._cell.table_file import read_table_file  # its reader is slow to import

            given = read_table_file(resolve_path(given), info.field_name or "value", unit)
        if isinstance(given, list | tuple):
            raise ValueError(f"{quoted(given)} needs its axis, as in {{ soc = [...], value = [...] }}")
        value = given if isinstance(given, int | float) else LookupTable.model_validate(given)
        for number in np.ravel(value.value).tolist() if isinstance(value, LookupTable) else [value]:
            if not low <= number <= high:
                raise ValueError(f"{quoted(number).removesuffix('.0')} is outside {low:g} to {high:g} {unit}")
        return value if isinstance(value, LookupTable) else float(value)

    return PlainValidator(read, json_schema_input_type=Annotated[float, Field(ge=low, le=high)] | LookupTable | str)


Tabulated = float | LookupTable


class Lookup:
    """A tabulated property as a function of arrays. Past its ends it holds its last value, or `continues` in SoC."""

    def __init__(self, tabulated: Tabulated, continues: bool = False) -> None:
        self._constant = None if isinstance(tabulated, LookupTable) else float(tabulated)
        if isinstance(tabulated, LookupTable):
            self._temperature, self._soc, self._value = tabulated.arrays()
            if continues and self._soc.size > 1:
                soc, value = self._soc, self._value
                before, after = ((value[:, i] - value[:, j]) / abs(soc[i] - soc[j]) for i, j in ((0, 1), (-1, -2)))
                self._soc = np.concatenate(([soc[0] - 1], soc, [soc[-1] + 1]))
                self._value = np.column_stack((value[:, 0] + before, value, value[:, -1] + after))

    def __call__(self, soc: Array, temperature_c: Array) -> Any:
        if self._constant is not None:
            return self._constant
        if self._temperature.size == 1:
            return np.interp(soc, self._soc, self._value[0])
        # Lay the rows end to end, so that one interpolation serves them all.
        row = np.interp(temperature_c, self._temperature, np.arange(self._temperature.size))
        lower, columns = np.floor(row), self._soc.size
        position = lower * columns + np.interp(soc, self._soc, np.arange(columns))
        flat = self._value.ravel()
        below, above = (np.interp(position + shift, np.arange(flat.size), flat) for shift in (0, columns))
        return below + (row - lower) * (above - below)


lookup = lru_cache(maxsize=128)(Lookup)
