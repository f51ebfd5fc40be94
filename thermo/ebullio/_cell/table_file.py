"""A tabulated property from a CSV file, in whatever units its header names."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ebullio._base.errors import InputError, quoted
from ebullio._base.units import Array
from ebullio._lab.logs.notes import listed
from ebullio._lab.logs.table import RawTable, read_table
from ebullio._lab.logs.units import fold, unit_named

_SOC = re.compile(r"(?<![a-z])soc(?![a-z])|state.of.charge")
_DEPTH = re.compile(r"(?<![a-z])dod(?![a-z])|depth.of.discharge")
_TEMPERATURE = re.compile(r"temp(?!.*coef)|^t(?![a-z])|[(\[]°[cf][)\]]")
_REMARKS = re.compile(r"remark|comment|\bnotes?\b|source|\bdate\b")
_NUMBER = r"([-+]?\d+(?:[.,]\d+)?)"
_AT_TEMPERATURE = re.compile(rf"(?:.*?[ _@=(])??{_NUMBER}[ _]?(?:°|deg)? ?([cfk])(?![a-z]).*|{_NUMBER}")
_LOST_NUMBERS = re.compile(r"cut off|wrong length|too few cells")
_PREFIXES = {"u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3}
_SIZES = {prefix + base: (base, size) for base in ("v", "v/k", "ohm", "f", "s") for prefix, size in _PREFIXES.items()}
_SIZES |= {"min": ("s", 60.0), "h": ("s", 3600.0)}


def read_table_file(path: Path, key: str, unit: str) -> dict[str, Any]:
    """The values of `key`, put in `unit`, against state of charge, temperature or every pair of the two.

    With both, each pair has a row, or else each temperature has a column.
    """
    table = _read(path)
    columns = _columns_of_numbers(table)
    if len(columns) < 2:
        raise InputError(
            f"{path}: expected a column of values beside soc, temperature_c or both; found {listed(table.names)}."
        )
    first, *others = columns
    temperatures = [_temperature_in(name) for name in others]
    if first == "column 1" and np.isnan(columns[first][0]) and len(others) > 1:  # headings under an empty corner
        temperatures = [columns[name][0] for name in others]
        columns = {name: numbers[1:] for name, numbers in columns.items()}
    if len(others) > 1 and np.isfinite(temperatures).all() and len(set(temperatures)) == len(others):
        _need_every_number(table, columns)
        soc = _axis(table, "soc", first, columns[first])
        axes = {"temperature_c": np.repeat(temperatures, soc.size), "soc": np.tile(soc, len(others))}
        values = np.concatenate([columns[name] * _factor(table, name, unit) for name in others])
        return _gridded(axes, values, f"{path}: each value of {quoted(first)} must have exactly one row.")

    names, value_name = _roles(table, list(columns), key, unit)
    _need_every_number(table, {name: columns[name] for name in (*names.values(), value_name)})
    axes = {axis: _axis(table, axis, name, columns[name]) for axis, name in names.items()}
    which = f"each {'pair of values' if len(axes) == 2 else 'value'} of {listed(names.values())}"
    values = columns[value_name] * _factor(table, value_name, unit)
    return _gridded(axes, values, f"{path}: {which} must have exactly one row.")


def _read(path: Path) -> RawTable:
    try:
        table = read_table(path)
    except InputError as error:  # its advice is for a log, whose settings a table does not have
        raise InputError(re.sub(r"Set columns\.decimal.*", "Save it with decimal points.", str(error))) from None
    if lost := [warning for warning in table.warnings if _LOST_NUMBERS.search(warning)]:
        # A log can spare a row. In a table, every row shapes the result.
        raise InputError(f"{lost[0]} Mend or delete that line, and end the file with a line break.")
    return table


def _columns_of_numbers(table: RawTable) -> dict[str, Array]:
    return {name: table.numbers(name) for name in table.names if not _REMARKS.search(fold(name))}


def _need_every_number(table: RawTable, columns: dict[str, Array]) -> None:
    for name, numbers in columns.items():
        if (gaps := np.flatnonzero(~np.isfinite(numbers))).size:
            raise InputError(f"{table.path}: every row needs a number in {quoted(name)}. Row {gaps[0] + 1} has none.")


def _gridded(axes: dict[str, Array], values: Array, complaint: str) -> dict[str, Any]:
    points, places = zip(*(np.unique(column, return_inverse=True) for column in axes.values()), strict=True)
    if np.prod([*map(len, points)]) != values.size:
        raise InputError(complaint)
    grid = np.full([axis.size for axis in points], np.nan)
    grid[places] = values
    if np.isnan(grid).any():
        raise InputError(complaint)
    return dict(zip(axes, points, strict=True)) | {"value": grid}


def _temperature_in(name: str) -> float:
    """The °C in a heading such as `25`, `-10 °C` or `R at 298 K (mΩ)`, or else NaN."""
    if not (match := _AT_TEMPERATURE.fullmatch(fold(name).replace("\u2212", "-"))):
        return np.nan
    number, unit = float((match[1] or match[3]).replace(",", ".")), unit_named(match[2] or "c")
    assert unit
    return (number - unit.zero) * unit.scale


def _roles(table: RawTable, names: list[str], key: str, unit: str) -> tuple[dict[str, str], str]:
    """The axes' columns by key, temperature first, and the values' column. Where names do not tell, order does."""
    soc = next((name for name in names if _SOC.search(fold(name)) or _DEPTH.search(fold(name))), None)
    temperature = next((name for name in names if name != soc and _TEMPERATURE.search(fold(name))), None)
    rest = [name for name in names if name not in (soc, temperature)]
    if len(rest) > 1 and not soc and not (temperature and _size(_unit_of(table, rest[0]))):
        soc = rest.pop(0)
    if len(rest) == 2 and not temperature and rest[0].startswith("column "):
        temperature = rest.pop(0)
    if not rest and temperature:  # "t" or "T" was the value, such as a time constant
        rest, temperature = [temperature], None
    if len(rest) > 1:  # one file for several keys
        wanted = _size(unit)
        alike = [name for name in rest if wanted and (_size(_unit_of(table, name)) or [None])[0] == wanted[0]]
        if len(chosen := [name for name in rest if fold(name) == key] or alike) != 1:
            raise InputError(f"{table.path}: any of {listed(rest)} could hold the values. Head the right one {key}.")
        rest = chosen
    return {axis: name for axis, name in (("temperature_c", temperature), ("soc", soc)) if name}, rest[0]


def _axis(table: RawTable, key: str, name: str, numbers: Array) -> Array:
    if key == "temperature_c":
        unit = unit_named(table.unit(name))
        return unit.converted(numbers) if unit and unit.quantity == "temperature" else numbers
    if "%" in name + table.unit(name) or (numbers > 1.5).any():
        numbers = numbers / 100
    return 1 - numbers if _DEPTH.search(fold(name)) else numbers


def _unit_of(table: RawTable, name: str) -> str:
    in_brackets = re.findall(r"[(\[]([^()\[\]]*)[)\]]", name)
    return next((unit for unit in (table.unit(name), *in_brackets[::-1]) if _size(unit)), "")


def _factor(table: RawTable, name: str, wanted: str) -> float:
    """From the unit that a column names, if it names one, to the key's."""
    given, needed = _size(_unit_of(table, name)), _size(wanted)
    if not given or not needed:
        return 1.0
    if given[0] != needed[0]:
        raise InputError(f"{table.path}: the column {quoted(name)} is not in {wanted} or a multiple of it.")
    return given[1] / needed[1]


def _size(unit: str) -> tuple[str, float] | None:
    spelled = re.sub(r"ω|ohms", "ohm", fold(unit).replace(" ", "").replace("μ", "u").replace("milli", "m"))
    return _SIZES.get(re.sub(r"/(°|deg)?[ck]$", "/k", spelled))
