"""The clock of one file: which column it is, in what unit, and what to do where it runs backwards."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from ebullio._base.errors import plural, quoted
from ebullio._base.units import Array
from ebullio._lab.logs.names import BY_WORD, counts_from_start
from ebullio._lab.logs.notes import Notes
from ebullio._lab.logs.restarts import straighten
from ebullio._lab.logs.schema import Columns
from ebullio._lab.logs.sheet import Column, Sheet
from ebullio._lab.logs.stamps import DAY_S
from ebullio._lab.logs.units import UNITS, split_unit, unit_named
from ebullio._lab.logs.vendors import Vendor

_LATEST_S = 1e11  # beyond it a time is an overflow value
_PACING_ROWS = 20_000  # enough to check a unit against the dates, which are slow to read
_LABVIEW_EPOCH_S = 2_082_844_800  # from 1904 to 1970
_DAY_NUMBERS = {25569.0: (32874, 73051), 719529.0: (726834, 767011)}  # 1970, and 1990 to 2100, in Excel and MATLAB


@dataclass(frozen=True)
class Wall:
    """A clock that tells the time of the world, not of the test."""

    time_s: Array
    """Since 1970, or since midnight if it is not `dated`."""
    dated: bool = True
    utc: bool = False
    shifts_s: dict[str, float] = field(default_factory=dict)
    """What each order of day and month would add, where the file allows several."""


@dataclass(frozen=True)
class Clock:
    column: Column | None
    unit: str
    rows: np.ndarray | slice
    """The sheet's rows that have a time, in order."""
    time_s: Array
    """For those rows: as written, or since the first row if the clock is `absolute`."""
    absolute: bool = False
    start: Callable[[], Wall | None] = lambda: None
    """The time of the world when `time_s` is 0, as a `Wall` of one row. Dates are slow to read, so only on demand."""


def read_clock(sheet: Sheet, column: Column | None, vendor: Vendor, options: Columns, notes: Notes) -> Clock:
    column = None if options.interval_s else column or _time_column(sheet)
    if column is None:
        if not options.interval_s:
            notes.doubt("no column holds the time. Name it with columns.time, or give columns.interval_s.")
        steps = np.arange(len(sheet), dtype=np.float64) * (options.interval_s or 1.0)
        return Clock(None, "s" if options.interval_s else "rows", slice(None), steps)

    @cache
    def beside() -> Wall | None:
        return _wall_beside(column, sheet, options, notes)

    wall = _wall(column, sheet, options, notes)
    time_s, unit = (wall.time_s, "dates" if wall.dated else "time of day") if wall else (column.numbers, "")
    if wall is None:
        time_s, unit = _elapsed(column, sheet, vendor, options, notes)

    timed = np.abs(time_s) < _LATEST_S
    if not timed.any():
        raise notes.error(
            f"the column {quoted(column.name)} holds no times: line {sheet.lines[0]} has {quoted(column.texts[0])}. "
            "Write plain numbers, clock times or dates, or name another column with columns.time."
        )
    rows: np.ndarray | slice = slice(None)
    if not timed.all():
        rows = np.flatnonzero(timed)
        lost = f"{plural((~timed).sum(), 'row')} with no readable time, from line {sheet.lines[~timed][0]}"
        # Rows with no number at all are only text, such as the title that Novonix repeats on a restart.
        holds_numbers = np.any([np.isfinite(other.numbers[~timed]) for other in sheet.columns], axis=0)
        if holds_numbers.sum() > len(rows):
            notes.doubt(f"{quoted(column.name)} has {lost}. Name the right column with columns.time.")
        else:
            notes.warn(f"dropped {lost}.")

    def wall_s() -> Array | None:
        return other.time_s[rows] if wall is None and (other := beside()) else None

    order, time_s = straighten(time_s[rows], wall_s, sheet.lines[rows], column.name, notes)
    if order is not None:
        rows = np.arange(len(sheet))[rows][order]
    if len(time_s) > 10 and np.count_nonzero(np.diff(time_s)) < len(time_s) / 3:
        notes.warn(f"most rows repeat the time before them: {quoted(column.name)} is too coarse for this log.")
    first_s = time_s[0]
    if wall:
        time_s = np.round(time_s - first_s, 6)  # a float near 1e9 is only good to a microsecond

    def start() -> Wall | None:
        if (source := wall or beside()) is None:
            return None
        at_zero_s = np.array([first_s]) if wall else (source.time_s[rows] - time_s)[:20]
        known_s = at_zero_s[np.isfinite(at_zero_s)]
        return (
            Wall(np.median(known_s, keepdims=True), source.dated, source.utc, source.shifts_s) if len(known_s) else None
        )

    return Clock(column, unit, rows, time_s, wall is not None, start)


def _ranked(sheet: Sheet, kind: str) -> list[Column]:
    columns = (column for column in sheet.columns if column.label.kind == kind)
    return sorted(columns, key=lambda column: (column.label.rank, column.label.unit is None))


def _time_column(sheet: Sheet) -> Column | None:
    elapsed = _ranked(sheet, "time")
    candidates = (
        *(column for column in elapsed if column.label.rank < BY_WORD),
        *(column for column in elapsed if column.label.rank >= BY_WORD and (column.holds_stamps or _rises(column))),
        *(column for column in _ranked(sheet, "date") if not _only_dates(column)),
        *_ranked(sheet, "step time"),
        *(column for column in sheet.columns if column.holds_stamps and not _only_dates(column)),
        *(column for column in sheet.columns[:1] if _may_be_time(column) and _rises(column)),
        *(column for column in sheet.columns if _only_dates(column) and np.diff(_days(column)).all()),
    )
    readable = (one for one in candidates if one.holds_stamps or np.isfinite(one.numbers).any())
    return next(readable, None) or next((one for one in candidates if len(one.unreadable)), None)


def _may_be_time(column: Column) -> bool:
    return not column.named or split_unit(column.name)[0] == "T"


def _rises(column: Column) -> bool:
    steps = np.diff(column.numbers[np.isfinite(column.numbers)])
    return bool((steps > 0).sum() > 0.5 * len(steps) and (steps < 0).sum() <= 0.05 * len(steps) + (len(steps) > 4))


def _only_dates(column: Column) -> bool:
    if not column.holds_stamps or any(":" in str(cell) for cell in column.cells[:3]):
        return False
    return bool(column.stamps.days) and not np.nansum(column.stamps.clock_s)


def _days(column: Column) -> Array:
    return next(iter(column.stamps.days.values()))


def _wall_beside(column: Column, sheet: Sheet, options: Columns, notes: Notes) -> Wall | None:
    """The dates that a file keeps besides its clock. Their faults are not reported, since they only assist it."""
    others = (other for other in _ranked(sheet, "date") if other.name != column.name)
    return next(filter(None, (_wall(other, sheet, options, Notes(notes.path, False)) for other in others)), None)


def _wall(column: Column, sheet: Sheet, options: Columns, notes: Notes) -> Wall | None:
    """The column as dates, as the time of day, or as a count from an epoch; None if it is elapsed time."""
    if not column.holds_stamps:
        return _epoch(column, options, notes)
    stamps = column.stamps
    if _only_dates(column):
        clocks = (one.stamps for one in sheet.columns if one.holds_stamps and not counts_from_start(one.label))
        stamps = next((other for other in clocks if not other.days), stamps)
        return _dated(column.stamps.days, stamps.clock_s, False, column, options, notes)
    if stamps.days:
        return _dated(stamps.days, stamps.clock_s, stamps.zoned, column, options, notes)
    known_s = stamps.clock_s[np.isfinite(stamps.clock_s)]
    if counts_from_start(column.label) or column.label.kind == "step time" or known_s.max() >= DAY_S:
        return None
    if dates := next(filter(_only_dates, sheet.columns), None):
        return _dated(dates.stamps.days, stamps.clock_s, False, dates, options, notes)
    falls = np.diff(known_s) < -DAY_S / 2
    no_hours = not any(text.count(":") > 1 or "m" in text.casefold() for text in column.texts[:20])
    if no_hours or known_s[0] < 600 or (np.diff(known_s)[~falls] < -known_s[:-1][~falls] / 2).any():
        return None
    time_s = stamps.clock_s.copy()
    time_s[np.isfinite(time_s)] += DAY_S * np.concatenate(([0], np.cumsum(falls)))
    return Wall(time_s, dated=False)


def _dated(days: dict[str, Array], clock_s: Array, utc: bool, column: Column, options: Columns, notes: Notes) -> Wall:
    if options.date_order in days:
        days = {options.date_order: days[options.date_order]}
    elif options.date_order and list(days) != ["ymd"]:
        raise notes.error(f"columns.date_order: the dates in {quoted(column.name)} are not {options.date_order}.")
    known = {order: values[np.isfinite(values)] for order, values in days.items()}
    if not all(map(len, known.values())):
        return Wall(np.full(len(clock_s), np.nan))
    # Read in the wrong order, a log leaps by a month or a year at midnight.
    leaps = {order: np.abs(np.diff(values)).max(initial=0) for order, values in known.items()}
    best = min(leaps, key=leaps.__getitem__)
    alike = [order for order in days if np.array_equal(np.diff(known[order]), np.diff(known[best]))]
    if "dmy" in alike and re.match(r"\s*\d+\.\d+\.\d{4}", column.texts[0]):  # points are written day first
        return Wall(DAY_S * days["dmy"] + clock_s, utc=utc)
    if len(alike) < len(days) and leaps[best] > 1:
        notes.doubt(
            f"the dates in {quoted(column.name)}, such as {quoted(column.cells[0])}, can be read in more than one "
            f"order. Set columns.date_order to {' or '.join(map(repr, days))}."
        )
    shifts_s = {order: DAY_S * (known[order][0] - known[best][0]) for order in alike}
    return Wall(DAY_S * days[best] + clock_s, utc=utc, shifts_s=shifts_s if len(alike) > 1 else {})


def _epoch(column: Column, options: Columns, notes: Notes) -> Wall | None:
    sample = column.numbers[:1000][np.isfinite(column.numbers[:1000])]
    if not len(sample):
        return None
    typical = np.median(sample)
    for scale in (1.0, 1e-3, 1e-6, 1e-9):
        if 6e8 < typical * scale < 4.2e9 and (scale == 1 or typical > 1e11):
            if scale == 1 and (options.time_unit or getattr(column.label.unit, "symbol", "s")) != "s":
                return None
            time_s = column.numbers * scale - (_LABVIEW_EPOCH_S if typical * scale > 2.9e9 else 0)
            return Wall(np.where(np.abs(time_s) < _LATEST_S, time_s, np.nan), utc=True)
    unit = options.time_unit or getattr(column.label.unit, "symbol", None)
    for day_of_1970, (low, high) in _DAY_NUMBERS.items():
        if not low < typical < high:
            continue
        fine = len(sample) > 1 and np.median(np.diff(sample)) < 0.05
        if unit == "d" or (fine and column.label.kind == "date" and not options.time_unit):
            return Wall(np.round((column.numbers - day_of_1970) * DAY_S, 3))
        if fine and unit is None:
            notes.doubt(
                f"{quoted(column.name)} may be seconds, or a spreadsheet's day numbers. "
                'Set columns.time_unit to "s" or "d".'
            )
    return None


def _elapsed(column: Column, sheet: Sheet, vendor: Vendor, options: Columns, notes: Notes) -> tuple[Array, str]:
    name, written = quoted(column.name), column.label.unit_text.casefold()
    if column.holds_stamps:
        time_s = column.stamps.clock_s
        if not column.stamps.pairs:
            return time_s, "h:min:s"
        # With no fraction and no third field, 12:30 may be either.
        unit = options.time_unit or {"m": "min", "h": "h"}.get(written[:1])
        if unit is None and any(text.count(":") > 1 or "." in text for text in column.texts):
            unit = "min"
        if unit is None:
            notes.doubt(f'{name} may be h:min or min:s. Set columns.time_unit to "h" or "min", for its first field.')
        pairs = np.array([text.count(":") == 1 and text.strip()[-3:-2] == ":" for text in column.texts])
        return (time_s, "h:min") if unit == "h" else (np.where(pairs, time_s / 60, time_s), "min:s")

    if options.time_unit:
        return column.numbers * UNITS[options.time_unit].scale, options.time_unit
    stated = column.label.unit or unit_named(split_unit(column.name)[1])
    symbol = stated.symbol if stated and stated.quantity == "time" else None
    # It takes closer agreement with the dates to overrule a name than to fill in for one.
    dated = _unit_by_dates(column, sheet, options, notes, strictly=symbol is not None)
    if dated and dated != symbol:
        if symbol:
            notes.warn(
                f"{name} is named as {symbol}, but the file's dates show that it counts {dated}, and it was read so. "
                "If the dates are wrong, set columns.time_unit."
            )
        return column.numbers * UNITS[dated].scale, f"{dated} (from the dates)"
    if symbol is None:
        if vendor.time_unit_varies or written:
            notes.doubt(f"the unit of {name} is not known. Set columns.time_unit.")
        return column.numbers, "s (assumed)"
    if symbol == "s" and column.label.kind == "date" and len(sheet) > 1 and np.ptp(column.numbers) < 1e-3 * len(sheet):
        notes.doubt(f'{name} may be seconds, or the days of a spreadsheet. Set columns.time_unit to "s" or "d".')
    return column.numbers * UNITS[symbol].scale, symbol


def _unit_by_dates(column: Column, sheet: Sheet, options: Columns, notes: Notes, strictly: bool) -> str | None:
    """The unit in which the column keeps pace with the file's dates."""
    rows = slice(_PACING_ROWS if strictly else None)
    counts, wall = column.numbers[rows], _wall_beside(column, sheet.rows(rows), options, notes)
    if wall is None:
        return None
    both = np.isfinite(counts) & np.isfinite(wall.time_s)
    steps, wall_steps_s = np.diff(counts[both]), np.diff(wall.time_s[both])
    usable = (steps >= 0) & (wall_steps_s >= 0)
    if usable.sum() > 20:  # a pause stops one clock and not the other
        usable &= wall_steps_s <= max(np.quantile(wall_steps_s[usable], 0.95), 60)
    if steps[usable].sum() <= 0 or wall_steps_s[usable].sum() < 2:
        return None
    # Dates that are only good to the minute must tick a few times, or one tick would pass for the pace.
    if strictly and np.count_nonzero(wall_steps_s[usable]) < 3:
        return None
    unit_s, within = wall_steps_s[usable].sum() / steps[usable].sum(), 1.1 if strictly else 2.0
    return next((one for one in ("ms", "s", "min", "h", "d") if 1 / within < unit_s / UNITS[one].scale < within), None)
