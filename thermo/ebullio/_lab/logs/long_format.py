"""Tables in long format, which have one row for each channel, turned into one column for each."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ebullio._base.errors import quoted
from ebullio._base.units import Array, Rows
from ebullio._lab.logs.clock import time_column
from ebullio._lab.logs.names import not_a_probe
from ebullio._lab.logs.notes import Notes, listed
from ebullio._lab.logs.sheet import Column, Sheet, check_size
from ebullio._lab.logs.spikes import typical
from ebullio._lab.logs.stamps import DAY_S
from ebullio._lab.logs.units import split_unit

_CHANNEL = re.compile(
    r"((ch|chan|channel|kanal|sensor|probe|thermocouple|tc|node|device|cell|entity|tag|signal|variable|parameter|field"
    r"|quantity|metric|topic|location|position|通道) ?)?(id|name|no|nr|number|index|label|address)?"
)
_VALUE = re.compile(r"(measured )?(value|val|reading|measurement|data|result|state|(mess)?wert)")
_SAMPLE_ROWS = 400


def widened(sheet: Sheet, notes: Notes) -> Sheet:
    """A column names the channel if its rows share their times with those of other channels, or if the readings zigzag.

    Where its heading does not say so, it must show both.
    """
    keys = [column for column in sheet.columns if not column.label.unit and (_is_named(column) or _takes_turns(column))]
    if not keys or not (clock := time_column(sheet)):
        return sheet
    for key in sorted(keys, key=lambda column: (not _is_named(column), column.cells.dtype != object)):
        codes, channels = pd.factorize(key.cells)
        if key is clock or not 1 < len(channels) <= len(sheet) / 2 or key.holds_stamps:
            continue
        time_s = _times(clock, sheet)
        rows = np.flatnonzero((codes >= 0) & np.isfinite(time_s))
        if np.count_nonzero(np.diff(codes[rows])) < len(rows) / 4:  # one channel after the other
            rows = rows[np.argsort(time_s[rows], kind="stable")]
        turns = np.diff(codes[rows]) != 0
        if turns.sum() < len(rows) / 4:
            continue
        others = [column for column in sheet.columns if column not in (key, clock) and not column.holds_stamps]
        readings = [other for other in others if _is_reading(other) and not not_a_probe(other.label)] or [
            other for other in others if other.label.kind is None
        ]
        zigzag = [column for column in readings if _zigzags(column.numbers[rows], codes[rows])]
        together = (np.diff(time_s[rows])[turns] == 0).mean() > 0.3
        if not ((together or zigzag) if _is_named(key) else (together and zigzag)):
            continue
        # A current that every channel's row repeats stays one column.
        split = [
            reading
            for reading in readings
            if reading in zigzag or reading.label.kind not in ("current", "voltage", "power")
        ]
        if split:
            names = [
                f"{channel:g}" if isinstance(channel, float) and channel < 1e6 else str(channel) for channel in channels
            ]
            notes.warn(f"it has a row for each channel, and was split by {quoted(key.name)} into {listed(names)}.")
            return _pivoted(sheet, key, split, names, rows, codes[rows], time_s[rows], notes)
    return sheet


def _is_named(column: Column) -> bool:
    return bool(column.label.words and _CHANNEL.fullmatch(column.label.words))


def _takes_turns(column: Column) -> bool:
    """Whether its first cells are a few labels that come round again and again."""
    cells = column.cells[:_SAMPLE_ROWS]
    if column.label.kind or (cells.dtype != object and (cells % 1 != 0).any()):
        return False
    return len(pd.unique(cells)) <= len(cells) / 3 and (cells[1:] != cells[:-1]).mean() > 0.8


def _is_reading(column: Column) -> bool:
    return column.label.kind in ("temperature", "current", "voltage", "power") or _is_value(column)


def _is_value(column: Column) -> bool:
    return bool(_VALUE.fullmatch(column.label.words) and np.isfinite(column.numbers).any())


def _times(clock: Column, sheet: Sheet) -> Array:
    """Good enough to sort by."""
    if not clock.holds_stamps:
        return clock.numbers
    dates = next(
        (column.stamps.days for column in (clock, *sheet.columns) if column.holds_stamps and column.stamps.days), {}
    )
    days = min(dates.values(), key=lambda days: np.nanmax(days) - np.nanmin(days), default=np.zeros(1))
    return clock.stamps.clock_s + DAY_S * days


def _zigzags(values: Array, codes: Rows) -> bool:
    """Whether the readings step further from one channel to the next than within a channel."""
    order = np.argsort(codes, kind="stable")
    within, between = np.diff(values[order])[np.diff(codes[order]) == 0], np.diff(values)[np.diff(codes) != 0]
    return typical(np.abs(between)) > 2 * typical(np.abs(within))


def _pivoted(
    sheet: Sheet,
    key: Column,
    split: list[Column],
    names: list[str],
    rows: Rows,
    codes: Rows,
    time_s: Array,
    notes: Notes,
) -> Sheet:
    # A scan is the rows of one time, until a channel comes round again.
    times = np.cumsum(np.diff(time_s, prepend=np.nan) != 0)
    turn = pd.Series(codes).groupby([times, codes]).cumcount().to_numpy()
    _, firsts, scans = np.unique(times * (turn.max() + 1) + turn, return_index=True, return_inverse=True)
    check_size(len(firsts), len(names) * len(split), notes)
    units = next(
        (
            column
            for column in sheet.columns
            if column.label.words in ("unit", "units") and column.cells.dtype == object
        ),
        None,
    )
    columns = []
    for column in (column for column in sheet.columns if column not in (key, units)):
        if column not in split:
            columns.append(replace(column, cells=column.cells[rows[firsts]]))
            continue
        table = np.full((len(names), len(firsts)), np.nan, column.cells.dtype)
        table[codes, scans] = column.cells[rows]
        heading = "" if _is_value(column) or not column.named else split_unit(column.name)[0]
        for code, name in enumerate(names):
            unit = (units.texts[rows[(codes == code).argmax()]].strip() if units else "") or column.label.unit_text
            own = Column(name, table[code], unit, decimal=column.decimal, heading=heading)
            columns.append(own if len(split) == 1 else replace(own, name=f"{name} {column.name}", heading=""))
    return replace(
        sheet, columns=columns, lines=sheet.lines[rows[firsts]], dropped=sheet.dropped + len(sheet) - len(rows)
    )
