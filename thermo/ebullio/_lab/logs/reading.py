"""One file, read: its columns in amperes, volts, watts and °C, on its own clock."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ebullio._base.errors import plural, quoted
from ebullio._base.units import Array
from ebullio._lab.logs.clock import Clock, read_clock
from ebullio._lab.logs.names import is_surroundings, label_of
from ebullio._lab.logs.notes import Notes, listed
from ebullio._lab.logs.probes import STUCK_ROWS, looks_like_kelvin, screen, stuck
from ebullio._lab.logs.roles import Given, assign
from ebullio._lab.logs.schema import Columns
from ebullio._lab.logs.sheet import Column, Sheet
from ebullio._lab.logs.side_by_side import align
from ebullio._lab.logs.sign import directions
from ebullio._lab.logs.units import UNITS, Unit, is_unit
from ebullio._lab.logs.vendors import PLAIN, Vendor, vendor_of

_BASE_UNITS = {"current": "A", "voltage": "V", "power": "W"}
_OVERFLOW = 1e9
_LOWEST_CELL_V = 1.5
_ERROR_CODES = (9999.0, 99999.0, 999999.0, 9999.9, 9999.99)


@dataclass
class Reading:
    """Every array has one value for each time of `clock`, with NaN where there is none."""

    notes: Notes
    vendor: Vendor
    clock: Clock
    electrical: dict[str, tuple[str, Array]] = field(default_factory=dict)
    """The name and values of the current, voltage and power, with the file's own sign."""
    direction: tuple[str, Array] | None = None
    """The state column's name, and +1 where it says discharge and -1 where it says charge."""
    temperatures: dict[str, Array] = field(default_factory=dict)
    ambient: str | None = None
    spare: dict[str, Array] = field(default_factory=dict)
    """Other columns, as temperatures, for the sensor that asks for one by name."""
    dead: dict[str, str] = field(default_factory=dict)
    account: dict[str, Any] = field(default_factory=dict)


def interpret(sheet: Sheet, given: Given, options: Columns, notes: Notes) -> Reading:
    vendor = vendor_of(sheet, notes.path.name)
    clock = read_clock(sheet, next(iter(given.get("time", ())), None), vendor, options, notes)
    if clock.column:
        align(sheet, clock.column, notes)
    roles = assign(sheet, given, clock.column, vendor, notes)
    reading = Reading(notes, vendor, clock)
    used = [_entry(sheet, clock.column, "time", clock.unit)] if clock.column else []

    assumed = [f"{quoted(clock.column.name)} as seconds"] if clock.column and "assumed" in clock.unit else []
    for kind, column in roles.electrical.items():
        values = _numbers(column, sheet, clock, options, notes)
        unit, stated = _electrical_unit(kind, column, values, options, notes)
        values = _without_overflow(values, column.name, notes) * unit.scale
        reading.electrical[kind] = (column.name, _upright(values, column.name, notes) if kind == "voltage" else values)
        used.append(_entry(sheet, column, kind, unit.symbol + " (assumed)" * (not stated)))
        assumed += [f"{quoted(column.name)} as {unit.symbol}"] * (not stated)
    if roles.state:
        reading.direction = (roles.state.name, directions(roles.state.cells[clock.rows]))
        used.append(_entry(sheet, roles.state, "state", ""))

    trusted = [*given.get("temperature", ()), *given.get("ambient", ())]
    unstated = defaultdict(list)
    for column in dict.fromkeys([*roles.temperatures, *given.get("ambient", ())]):
        values = _numbers(column, sheet, clock, options, notes, probe=True)
        unit, stated = _temperature_unit(column, values, sheet, options)
        _add_probe(reading, column, (values - unit.zero) * unit.scale, column in trusted)
        used.append(_entry(sheet, column, "temperature", unit.symbol + " (assumed)" * (not stated)))
        if unit.symbol == "C" and not options.temperature_unit and looks_like_kelvin(values):
            notes.warn(f"{quoted(column.name)} starts above 220 °C. If it is in kelvin, set columns.temperature_unit.")
        if not stated and column.name in reading.temperatures:
            unstated["°C" if unit.symbol == "C" else "kelvin"].append(column.name)
    reading.ambient = given["ambient"][0].name if "ambient" in given else None
    _set_aside_stuck(reading, [one for one in roles.temperatures if one not in trusted])

    assumed += [f"{listed(names, 3)} as {unit}" for unit, names in unstated.items()]
    unusual = {f"{symbol} (assumed)" for symbol in ("s", "mV", "K")} & {entry["unit"] for entry in used}
    if assumed and (unusual or not vendor.is_cycler):
        notes.warn(
            f"with no unit given, read {'; '.join(assumed)}. If that is wrong, set columns.time_unit, current_unit, "
            "voltage_unit or temperature_unit."
        )
    if reading.dead:
        name, reason = next(iter(reading.dead.items()))
        which = f"the dead probe {quoted(name)}:" if len(reading.dead) == 1 else None
        notes.warn(f"set aside {which or f'the dead probes {listed(reading.dead, 20)}. Of the first,'} {reason}.")

    named = {entry["name"] for entry in used}
    unused = [column for column in sheet.columns if column.name not in named]
    reading.spare = {
        column.name: _spare(column, sheet, clock, options)
        for column in unused
        if column.label.kind == "temperature" or (column.label.kind is None and column.label.unit is None)
        if column.cells.dtype != object or column.label.kind
    }
    reading.account = {
        "path": str(notes.path),
        "format": sheet.dialect["container"] if vendor is PLAIN and sheet.name else vendor.name,
        **sheet.dialect,
        "rows": len(clock.time_s),
        "dropped_rows": sheet.dropped + len(sheet) - len(clock.time_s),
        "columns": used,
        "other_temperatures": roles.passed_over,
        "unused_columns": [column.name for column in unused if column.name not in roles.passed_over],
    }
    return reading


def _entry(sheet: Sheet, column: Column, role: str, unit: str) -> dict[str, Any]:
    return {"name": column.name, "position": sheet.columns.index(column) + 1, "role": role, "unit": unit}


def _numbers(column: Column, sheet: Sheet, clock: Clock, options: Columns, notes: Notes, probe: bool = False) -> Array:
    name = quoted(column.name)
    if not options.decimal and (cell := column.either_way()):
        notes.doubt(f'{cell} in {name} may hold decimals or thousands. Set columns.decimal to "," or ".".')
    rows = column.unreadable
    untimed = np.setdiff1d(rows, np.arange(len(sheet))[clock.rows]) if len(rows) else rows
    if row := next((row for row in untimed[:100] if _names_another(column.texts[row], column)), None):
        notes.doubt(
            f"line {sheet.lines[row]} starts another table, with {quoted(column.texts[row])} under {name}. "
            "Save each table as a file of its own."
        )
    values = column.numbers[clock.rows]
    if len(rows := np.setdiff1d(rows, untimed)):
        found = f"{name} has text in {plural(len(rows), 'row')}, such as {quoted(column.cells[rows[0]])}"
        if len(rows) > 1 + 0.1 * len(values) and not probe:
            notes.doubt(f"{found} on line {sheet.lines[rows[0]]}. Write plain numbers, or name another in columns.")
        else:
            notes.warn(f"{found} on line {sheet.lines[rows[0]]}. Those cells were skipped.")
    return values


def _names_another(text: str, column: Column) -> bool:
    """Whether a cell is a header for something else than its column holds. A header that only repeats is harmless."""
    label, own = label_of(text.strip()), column.label
    if label.kind is None or not column.named or (column.unit and is_unit(text) and label.unit == own.unit):
        return False
    return label.kind != own.kind or label.words != own.words or label.unit not in (None, own.unit)


def _electrical_unit(kind: str, column: Column, values: Array, options: Columns, notes: Notes) -> tuple[Unit, bool]:
    """The unit, and whether the case or the file states it."""
    if symbol := getattr(options, f"{kind}_unit"):
        return UNITS[symbol], True
    label, name = column.label, quoted(column.name)
    in_volts = kind == "voltage" and (label.unit == UNITS["V"] or not label.unit_text)
    sizes = np.abs(values[:: len(values) // 20_000 + 1])
    sizes = sizes[(sizes < _OVERFLOW) & ~np.isin(sizes, _ERROR_CODES)]
    high = np.quantile(sizes, 0.99, method="higher") if len(sizes) else 0.0
    if in_volts and 1500 < high < 5500:  # no battery has such volts, and Maccor writes millivolts under "Volts"
        return UNITS["mV"], False
    if label.unit and label.unit.quantity == kind:
        return label.unit, True
    if label.unit_text:
        notes.doubt(f"{quoted(label.unit_text)}, of {name}, is no unit of {kind}. Set columns.{kind}_unit.")
    elif kind == "current" and high >= 400:
        notes.doubt(f'{name} has no unit and reaches {high:g}. Set columns.current_unit to "A" or "mA".')
    return UNITS[_BASE_UNITS[kind]], False


def _without_overflow(values: Array, name: str, notes: Notes) -> Array:
    size = np.abs(values)
    overflow = size >= _OVERFLOW
    if np.nanmax(size, initial=0.0) >= min(_ERROR_CODES):
        codes = np.isin(size, _ERROR_CODES)
        overflow |= codes & (size > 2 * np.nanmax(size[~codes & ~overflow], initial=0.0))
    if not overflow.any():
        return values
    notes.warn(
        f"set aside {plural(overflow.sum(), 'overflow value')} in {quoted(name)}, such as {values[overflow][0]:g}."
    )
    return np.where(overflow, np.nan, values)


def _upright(voltage_v: Array, name: str, notes: Notes) -> Array:
    """With its leads swapped, a cell's voltage would answer the current backwards, and so give the wrong sign."""
    reversed_rows = int(np.count_nonzero(voltage_v < -_LOWEST_CELL_V))
    if not reversed_rows:
        return voltage_v
    if not (voltage_v > 0).any():
        notes.warn(f"{quoted(name)} is negative throughout, as if its leads were swapped. Its sign was turned.")
        return -voltage_v
    notes.warn(f"{quoted(name)} is below -{_LOWEST_CELL_V} V in {plural(reversed_rows, 'row')}, which no cell is.")
    return voltage_v


def _temperature_unit(column: Column, values: Array, sheet: Sheet, options: Columns) -> tuple[Unit, bool]:
    if options.temperature_unit:
        return UNITS[options.temperature_unit], True
    unit = column.label.unit
    kelvin = looks_like_kelvin(values)
    if unit and unit.quantity == "temperature":
        bare_letter = not column.unit and column.name[-1].isalpha() and column.name[-2:-1] in ("_", " ", "-")
        lettered = bare_letter and any(sheet.find(column.name[:-1] + letter) for letter in "BE")  # probes A, B, C, ...
        type_k = unit.symbol == "K" and not kelvin and bool((np.abs(values) < 150).any())
        if not (lettered or type_k):
            return unit, True
    return UNITS["K" if kelvin else "C"], False


def _add_probe(reading: Reading, column: Column, values_c: Array, trusted: bool) -> None:
    good, rejected, dead = screen(values_c, may_be_constant=trusted or is_surroundings(column.label))
    if dead:
        reading.dead[column.name] = dead
        return
    if rejected:
        example = values_c[~good & ~np.isnan(values_c)][0]
        reading.notes.warn(
            f"set aside {plural(rejected, 'impossible reading')} in {quoted(column.name)}, such as {example:.5g} °C."
        )
    reading.temperatures[column.name] = np.where(good, values_c, np.nan) if rejected else values_c


def _set_aside_stuck(reading: Reading, columns: list[Column]) -> None:
    """A probe that never moves is dead if those beside it do move. Alone, it may only be a quiet test."""
    spans_k = {name: np.nanmax(values) - np.nanmin(values) for name, values in reading.temperatures.items()}
    for column in columns:
        if spans_k.get(column.name) != 0 or len(reading.clock.time_s) < STUCK_ROWS:
            continue
        reading_c = float(np.nanmax(reading.temperatures[column.name]))
        if is_surroundings(column.label) and reading_c != 0:
            continue
        if max(spans_k.values()) > 1 and not is_surroundings(column.label):
            del reading.temperatures[column.name]
            reading.dead[column.name] = stuck(reading_c)
        else:
            reading.notes.warn(f"check the probe {quoted(column.name)}: {stuck(reading_c)}.")


def _spare(column: Column, sheet: Sheet, clock: Clock, options: Columns) -> Array:
    values = column.numbers[clock.rows]
    unit, _ = _temperature_unit(column, values[:1000], sheet, options)
    return values if unit.symbol == "C" else (values - unit.zero) * unit.scale
