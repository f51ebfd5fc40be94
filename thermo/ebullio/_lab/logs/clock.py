"""The clock of one file: which column it is, in what unit, and what to do where it runs backwards."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ebullio._base.errors import plural, quoted
from ebullio._base.units import Array, Mask
from ebullio._lab.logs.dates import LATEST_S, Wall, only_dates, wall_beside, wall_of
from ebullio._lab.logs.names import BY_WORD
from ebullio._lab.logs.notes import Notes
from ebullio._lab.logs.restarts import far_ends, straighten, strays
from ebullio._lab.logs.schema import Columns
from ebullio._lab.logs.sheet import Column, Sheet
from ebullio._lab.logs.spikes import few
from ebullio._lab.logs.units import UNITS, split_unit, unit_named
from ebullio._lab.logs.vendors import PLAIN, Vendor

_PACING_ROWS = 20_000  # enough to check a unit against the dates, which are slow to read


@dataclass(frozen=True)
class Clock:
    unit: str
    rows: np.ndarray | slice
    """The sheet's rows that have a time, in order."""
    time_s: Array
    """For those rows: as written, or since the first row if the clock is `absolute`."""
    absolute: bool = False
    start: Callable[[], Wall | None] = lambda: None
    """The time of the world when `time_s` is 0, as a `Wall` of one row. Dates are slow to read, so only on demand."""


def read_clock(
    sheet: Sheet, column: Column | None, sound: Mask, vendor: Vendor, options: Columns, notes: Notes
) -> Clock:
    """The times of the rows that are `sound`."""
    rows: np.ndarray | slice = slice(None) if sound.all() else np.flatnonzero(sound)
    if column is None:
        steps = np.arange(len(sheet), dtype=np.float64) * (options.interval_s or 1.0)
        return Clock("s" if options.interval_s else "rows", rows, steps[rows])

    @cache
    def beside() -> Wall | None:
        return wall_beside(column, sheet, options, notes)

    time_s, unit, wall = seconds(column, sheet, options, notes, vendor)
    timed = np.abs(time_s) < LATEST_S
    if not (timed & sound).any():
        raise notes.error(
            f"the column {quoted(column.name)} holds no times: line {sheet.lines[0]} has {quoted(column.texts[0])}. "
            "Write plain numbers, clock times or dates, or name another column with columns.time."
        )
    if (untimed := sound & ~timed).any():
        rows = np.flatnonzero(timed & sound)
        lost = f"{plural(untimed.sum(), 'row')} with no readable time, from line {sheet.lines[untimed][0]}"
        # Rows with no number at all are only text, such as the title that Novonix repeats on a restart.
        holds_numbers = np.any([np.isfinite(other.numbers[untimed]) for other in sheet.columns], axis=0)
        if holds_numbers.sum() > len(rows):
            notes.doubt(f"{quoted(column.name)} has {lost}. Name the right column with columns.time.")
        else:
            notes.warn(f"dropped {lost}.")
    if len(far := far_ends(time_s[rows])):
        notes.warn(
            f"dropped {plural(len(far), 'row')} with a time far from all the others, from line "
            f"{sheet.lines[rows][far[0]]}."
        )
        rows = np.delete(np.arange(len(sheet))[rows], far)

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

    return Clock(unit, rows, time_s, wall is not None, start)


def seconds(
    column: Column, sheet: Sheet, options: Columns, notes: Notes, vendor: Vendor = PLAIN
) -> tuple[Array, str, Wall | None]:
    """Each row's time as it is written, the unit, and the same times as a `Wall` if they tell that of the world."""
    wall = wall_of(column, sheet, options, notes)
    if wall:
        time_s, unit = wall.time_s, "dates" if wall.dated else "time of day"
    else:
        time_s, unit = _elapsed(column, sheet, vendor, options, notes)
    fractions = [other for other in sheet.columns if other is not column and _fraction_s(other)]
    for fraction in fractions if fractions and not np.nansum(time_s % 1) else ():
        time_s = time_s + np.nan_to_num(fraction.numbers) * _fraction_s(fraction)
    return time_s, unit, wall and replace(wall, time_s=time_s)


def _fraction_s(column: Column) -> float:
    """The unit of a column that holds the part of a second, and is named by that unit alone. For any other, 0."""
    unit = unit_named(column.name)
    if not unit or unit != column.label.unit or unit.quantity != "time" or unit.scale >= 1:
        return 0.0
    return unit.scale * bool(np.mean(column.numbers[:1000] * unit.scale < 1) > 0.75)


def time_column(sheet: Sheet) -> Column | None:
    timed = sheet.of_kind("time")
    elapsed = [column for column in timed if not _fraction_s(column)]
    candidates = (
        *(column for column in elapsed if column.label.rank < BY_WORD),
        *(column for column in elapsed if column.label.rank >= BY_WORD and (column.holds_stamps or _rises(column))),
        *(column for column in sheet.of_kind("date") if not only_dates(column)),
        *sheet.of_kind("step time"),
        *(column for column in sheet.columns if column.holds_stamps and not only_dates(column)),
        *(column for column in sheet.columns[:1] if _may_be_time(column) and _rises(column)),
        *(
            column
            for column in sheet.columns
            if only_dates(column) and np.diff(next(iter(column.stamps.days.values()))).all()
        ),
        *filter(_rises, timed),
    )
    readable = (candidate for candidate in candidates if candidate.holds_stamps or np.isfinite(candidate.numbers).any())
    return next(readable, None) or next((candidate for candidate in candidates if len(candidate.unreadable)), None)


def _may_be_time(column: Column) -> bool:
    return not column.named or split_unit(column.name)[0] == "T"


def _rises(column: Column) -> bool:
    steps = np.diff(column.numbers[np.isfinite(column.numbers)])
    return bool((steps > 0).sum() > 0.5 * len(steps) and (steps < 0).sum() <= max(0.05 * len(steps), few(len(steps))))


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
    return UNITS[symbol].converted(column.numbers), symbol


def _unit_by_dates(column: Column, sheet: Sheet, options: Columns, notes: Notes, strictly: bool) -> str | None:
    """The unit in which the column keeps pace with the file's dates."""
    rows = slice(_PACING_ROWS if strictly else None)
    counts, wall = column.numbers[rows], wall_beside(column, sheet.rows(rows), options, notes)
    if wall is None:
        return None
    both = np.flatnonzero(np.isfinite(counts) & np.isfinite(wall.time_s))
    for times in (counts, wall.time_s):
        both = np.delete(both, far_ends(times[both]))
        both = both[~strays(times[both])]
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
    return next(
        (symbol for symbol in ("ms", "s", "min", "h", "d") if 1 / within < unit_s / UNITS[symbol].scale < within), None
    )
