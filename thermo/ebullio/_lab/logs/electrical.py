"""A log's current, voltage and power, in A, V and W."""

import numpy as np

from ebullio._base.errors import plural, quoted
from ebullio._base.units import Array
from ebullio._lab.logs.corrupt import LOWEST_CELL_V, overflowed
from ebullio._lab.logs.notes import Notes
from ebullio._lab.logs.schema import Columns
from ebullio._lab.logs.sheet import Column
from ebullio._lab.logs.spikes import peak, sustained_peak, typical
from ebullio._lab.logs.units import UNITS, Unit

_BASE_UNITS = {"current": "A", "voltage": "V", "power": "W"}


def converted(kind: str, column: Column, values: Array, options: Columns, notes: Notes) -> tuple[Array, Unit, bool]:
    """The values with the file's own sign, the unit that they were in, and whether the case or the file states it."""
    if (overflow := overflowed(values)).any():
        count, name = plural(overflow.sum(), "overflow value"), quoted(column.name)
        notes.warn(f"set aside {count} in {name}, such as {values[overflow][0]:g}.")
        values = np.where(overflow, np.nan, values)
    unit, stated = _unit(kind, column, values, options, notes)
    values = unit.converted(values)
    return _upright(values, column.name, notes) if kind == "voltage" else values, unit, stated


def net_discharge(discharge: Array, charge: Array) -> Array:
    """From a column for each direction, of which the idle one may be empty. Then so are both at rest."""
    net = np.abs(np.nan_to_num(discharge)) - np.abs(np.nan_to_num(charge))
    one_is_empty = np.isnan(discharge) != np.isnan(charge)
    idle_is_empty = np.count_nonzero(one_is_empty) > np.count_nonzero(np.isfinite(discharge + charge))
    return net if idle_is_empty else np.where(np.isnan(discharge + charge) & (net == 0), np.nan, net)


def _unit(kind: str, column: Column, values: Array, options: Columns, notes: Notes) -> tuple[Unit, bool]:
    if symbol := getattr(options, f"{kind}_unit"):
        return UNITS[symbol], True
    label, name = column.label, quoted(column.name)
    in_volts = kind == "voltage" and (label.unit == UNITS["V"] or not label.unit_text)
    # No battery has such volts, and Maccor writes millivolts under "Volts".
    if in_volts and 1500 < abs(typical(values)) < 5500:
        return UNITS["mV"], False
    if label.unit and label.unit.quantity == kind:
        return label.unit, True
    if label.unit_text:
        notes.doubt(f"{quoted(label.unit_text)}, of {name}, is no unit of {kind}. Set columns.{kind}_unit.")
    elif kind == "current" and (high := peak(values)) >= 400:
        notes.doubt(f'{name} has no unit and reaches {high:g}. Set columns.current_unit to "A" or "mA".')
    return UNITS[_BASE_UNITS[kind]], False


def _upright(voltage_v: Array, name: str, notes: Notes) -> Array:
    """With its leads swapped, a cell's voltage would answer the current backwards, and so give the wrong sign."""
    reversed_rows = int(np.count_nonzero(voltage_v < -LOWEST_CELL_V))
    if not reversed_rows:
        return voltage_v
    if not sustained_peak(voltage_v.clip(0)[~np.isnan(voltage_v)]) > 0 and typical(voltage_v) < 0:
        notes.warn(f"{quoted(name)} is negative throughout, as if its leads were swapped. Its sign was turned.")
        return -voltage_v
    notes.warn(f"{quoted(name)} is below -{LOWEST_CELL_V} V in {plural(reversed_rows, 'row')}, which no cell is.")
    return voltage_v
