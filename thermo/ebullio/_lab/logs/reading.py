"""One file, read: its columns in amperes, volts, watts and °C, on its own clock."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ebullio._base.errors import plural, quoted
from ebullio._base.units import Array
from ebullio._lab.logs.clock import Clock, read_clock, time_column
from ebullio._lab.logs.corrupt import corrupt_rows
from ebullio._lab.logs.electrical import converted, net_discharge
from ebullio._lab.logs.names import DERIVED, is_surroundings, label_of
from ebullio._lab.logs.notes import Notes, listed
from ebullio._lab.logs.probes import STUCK_ROWS, differences, looks_like_kelvin, screen, stuck
from ebullio._lab.logs.roles import Given, assign
from ebullio._lab.logs.schema import Columns
from ebullio._lab.logs.sheet import Column, Sheet
from ebullio._lab.logs.side_by_side import align
from ebullio._lab.logs.spikes import few
from ebullio._lab.logs.units import UNITS, Unit, is_unit
from ebullio._lab.logs.vendors import PLAIN, Vendor, vendor_of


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
    signed_by: str = ""
    """What makes discharge positive already, if anything does."""
    temperatures: dict[str, Array] = field(default_factory=dict)
    ambient: str | None = None
    spare: dict[str, Array] = field(default_factory=dict)
    """Other columns, as temperatures, for the sensor that asks for one by name."""
    dead: dict[str, str] = field(default_factory=dict)
    account: dict[str, Any] = field(default_factory=dict)


def interpret(sheet: Sheet, given: Given, options: Columns, notes: Notes) -> Reading:
    vendor = vendor_of(sheet, notes.path.name)
    named = [column for columns in given.values() for column in columns]
    given = {role: own for role, own in vendor.own_columns(sheet).items() if own[0] not in named} | given
    time = None if options.interval_s else next(iter(given.get("time", ())), None) or time_column(sheet)
    if time:
        align(sheet, time, notes)
    elif not options.interval_s:
        notes.doubt("no column holds the time. Name it with columns.time, or give columns.interval_s.")
    roles = assign(sheet, given, time, vendor, notes)
    flow, voltage = roles.electrical.get("current") or roles.electrical.get("power"), roles.electrical.get("voltage")
    if flow and roles.charge:
        flow = Column(f"{flow.name} - {roles.charge.name}", net_discharge(flow.scaled(), roles.charge.scaled()))
    corrupt = corrupt_rows(sheet, flow, voltage, not roles.state, notes)
    clock = read_clock(sheet, time, ~corrupt, vendor, options, notes)
    reading = Reading(notes, vendor, clock)
    used = [_entry(sheet, time, "time", clock.unit)] if time else []

    assumed = [f"{quoted(time.name)} as seconds"] if time and "assumed" in clock.unit else []
    for kind, column in (*roles.electrical.items(), *([("current", roles.charge)] if roles.charge else [])):
        values, unit, stated = converted(kind, column, _numbers(column, sheet, clock, options, notes), options, notes)
        if column is roles.charge:
            name, discharge = reading.electrical[kind]
            reading.electrical[kind] = (name, net_discharge(discharge, values))
            reading.signed_by = f"the columns {listed([name, column.name])}"
        else:
            reading.electrical[kind] = (column.name, values)
        role = "charge current" if column is roles.charge else kind
        used.append(_entry(sheet, column, role, unit.symbol + " (assumed)" * (not stated)))
        assumed += [f"{quoted(column.name)} as {unit.symbol}"] * (not stated)
    if roles.state:
        reading.direction = (roles.state[0].name, roles.state[1][clock.rows])
        used.append(_entry(sheet, roles.state[0], "state", ""))

    trusted = [*given.get("temperature", ()), *given.get("ambient", ())]
    unstated = defaultdict(list)
    for column in dict.fromkeys([*roles.temperatures, *given.get("ambient", ())]):
        values = _numbers(column, sheet, clock, options, notes, probe=True)
        unit, stated = _temperature_unit(column, values, sheet, options)
        _add_probe(reading, column, unit.converted(values), column in trusted)
        used.append(_entry(sheet, column, "temperature", unit.symbol + " (assumed)" * (not stated)))
        if unit.symbol == "C" and not options.temperature_unit and looks_like_kelvin(values):
            notes.warn(f"{quoted(column.name)} starts above 220 °C. If it is in kelvin, set columns.temperature_unit.")
        if not stated and column.name in reading.temperatures:
            unstated["°C" if unit.symbol == "C" else "kelvin"].append(column.name)
    reading.ambient = given["ambient"][0].name if "ambient" in given else None
    guessed = [temperature for temperature in roles.temperatures if temperature not in trusted]
    _set_aside_stuck(reading, guessed)
    for name, other in differences(reading.temperatures, [column.name for column in guessed]).items():
        notes.warn(f"{quoted(name)} follows {quoted(other)} from near 0, so it was taken as a difference and no probe.")
        roles.passed_over[name] = DERIVED
        del reading.temperatures[name]
        used = [entry for entry in used if entry["name"] != name]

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

    in_use = {entry["name"] for entry in used}
    unused = [column for column in sheet.columns if column.name not in in_use]
    reading.spare = {
        column.name: _spare(column, sheet, clock, options)
        for column in unused
        if column.label.kind == "temperature" or (column.label.kind is None and column.label.unit is None)
        if column.cells.dtype != object or column.label.kind
    }
    container = sheet.dialect["container"]
    reading.account = {
        "path": str(notes.path),
        "format": container if vendor is PLAIN and container != "text" else vendor.name,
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
        problem = f"{name} has text in {plural(len(rows), 'row')}, such as {quoted(column.cells[rows[0]])}"
        if len(rows) > max(1 + 0.1 * len(values), few(len(values))) and not probe:
            notes.doubt(f"{problem} on line {sheet.lines[rows[0]]}. Write plain numbers, or name another in columns.")
        else:
            notes.warn(f"{problem} on line {sheet.lines[rows[0]]}. Those cells were skipped.")
    return values


def _names_another(text: str, column: Column) -> bool:
    """Whether a cell is a header for something else than its column holds. A header that only repeats is harmless."""
    label, own = label_of(text.strip()), column.label
    if label.kind is None or not column.named or (column.unit and is_unit(text) and label.unit == own.unit):
        return False
    return label.kind != own.kind or label.words != own.words or label.unit not in (None, own.unit)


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
    good, rejected, dead = screen(
        values_c, reading.clock.time_s, may_be_constant=trusted or is_surroundings(column.label)
    )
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
    spans_k = {name: np.fmax.reduce(values) - np.fmin.reduce(values) for name, values in reading.temperatures.items()}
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
    return unit.converted(values)
