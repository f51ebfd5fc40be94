"""Columns that tell the time of the world: dates, the time of day, and counts from an epoch."""

import datetime
import re
from dataclasses import dataclass, field, replace

import numpy as np

from ebullio._base.errors import quoted
from ebullio._base.units import Array
from ebullio._lab.logs.names import counts_from_start
from ebullio._lab.logs.notes import Notes
from ebullio._lab.logs.restarts import strays
from ebullio._lab.logs.schema import Columns
from ebullio._lab.logs.sheet import Column, Sheet
from ebullio._lab.logs.stamps import DAY_S

LATEST_S = 1e11
"""Beyond it a time is an overflow value."""

_HOUR_S = 3600.0
_CLOCKS_CHANGE = {_HOUR_S: (3, 4, 9, 10), -_HOUR_S: (3, 4, 10, 11)}  # the months, north and south of the equator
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


def only_dates(column: Column) -> bool:
    if not column.holds_stamps or any(":" in str(cell) for cell in column.cells[:3]):
        return False
    return bool(column.stamps.days) and not np.nansum(column.stamps.clock_s)


def wall_beside(column: Column, sheet: Sheet, options: Columns, notes: Notes) -> Wall | None:
    """The dates that a file keeps besides its clock. Their faults are not reported, since they only assist it."""
    others = (other for other in sheet.of_kind("date") if other.name != column.name)
    return next(filter(None, (wall_of(other, sheet, options, Notes(notes.path, False)) for other in others)), None)


def wall_of(column: Column, sheet: Sheet, options: Columns, notes: Notes) -> Wall | None:
    """The column as dates, as the time of day, or as a count from an epoch; None if it is elapsed time."""
    if not column.holds_stamps:
        return _epoch(column, options, notes)
    wall = _stamped(column, sheet, options, notes)
    return _without_summer_time(wall, sheet, notes) if wall and wall.dated and not wall.utc else wall


def _without_summer_time(wall: Wall, sheet: Sheet, notes: Notes) -> Wall:
    """Clocks change by one hour, on the hour, early on a Sunday in spring or autumn."""
    rows = np.flatnonzero(np.isfinite(wall.time_s))
    steps_s = np.diff(wall.time_s[rows])
    changes_s = np.zeros(len(wall.time_s))
    for at in np.flatnonzero((np.abs(steps_s) > _HOUR_S / 2) & (np.abs(steps_s) < 1.5 * _HOUR_S))[:1000]:
        change_s, before_s = np.copysign(_HOUR_S, steps_s[at]), wall.time_s[rows[at]]
        true_s, nearby_s = steps_s[at] - change_s, np.delete(steps_s[max(at - 3, 0) : at + 4], min(at, 3))
        days, hour = divmod(int(np.ceil(before_s / _HOUR_S)), 24)
        on_the_hour = hour <= 4 and before_s + true_s >= _HOUR_S * (24 * days + hour)
        usual = len(nearby_s) and true_s <= 2 * nearby_s.max() + 1 < _HOUR_S / 2
        orders = (days + shift_s / DAY_S for shift_s in wall.shifts_s.values() or [0])
        dates = (datetime.date(1970, 1, 1) + datetime.timedelta(day) for day in orders if 0 < day < 1e6)
        if (
            on_the_hour
            and usual
            and any(date.weekday() == 6 and date.month in _CLOCKS_CHANGE[change_s] for date in dates)
        ):
            changes_s[rows[at + 1] :] += change_s
            notes.warn(
                f"its clock goes {'forward' if change_s > 0 else 'back'} by an hour at {hour:02}:00, on line "
                f"{sheet.lines[rows[at + 1]]}. That was taken as the change of summer time, and undone."
            )
    return replace(wall, time_s=wall.time_s - changes_s) if changes_s.any() else wall


def _stamped(column: Column, sheet: Sheet, options: Columns, notes: Notes) -> Wall | None:
    stamps = column.stamps
    if only_dates(column):
        clocks = (
            column.stamps for column in sheet.columns if column.holds_stamps and not counts_from_start(column.label)
        )
        stamps = next((other for other in clocks if not other.days), stamps)
        return _dated(column.stamps.days, stamps.clock_s, False, column, options, notes)
    if stamps.days:
        return _dated(stamps.days, stamps.clock_s, stamps.zoned, column, options, notes)
    if counts_from_start(column.label) or column.label.kind == "step time":
        return None
    rows = np.flatnonzero(np.isfinite(stamps.clock_s))
    rows = rows[~strays(stamps.clock_s[rows])]  # or one of them would pass for midnight
    known_s = stamps.clock_s[rows]
    if known_s.max() >= DAY_S:
        return None
    if dates := next(filter(only_dates, sheet.columns), None):
        return _dated(dates.stamps.days, stamps.clock_s, False, dates, options, notes)
    falls = np.diff(known_s) < -DAY_S / 2
    no_hours = not any(text.count(":") > 1 or "m" in text.casefold() for text in column.texts[:20])
    if no_hours or known_s[0] < 600 or (np.diff(known_s)[~falls] < -known_s[:-1][~falls] / 2).any():
        return None
    midnights = np.searchsorted(rows[1:][falls], np.arange(len(sheet)), "right")
    return Wall(stamps.clock_s + DAY_S * midnights, dated=False)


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
            return Wall(np.where(np.abs(time_s) < LATEST_S, time_s, np.nan), utc=True)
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
