"""Rows that no cell gave: a logger's garbage, a dropout, or the sums under a spreadsheet's columns.

A short pulse is real if the voltage answers it, so each of the two signals is the witness of the other.
"""

import numpy as np

from ebullio._base.errors import plural, quoted
from ebullio._base.units import Array, Mask, Rows
from ebullio._lab.logs.notes import Notes
from ebullio._lab.logs.sheet import Column, Sheet
from ebullio._lab.logs.sign import LEAST_ANSWER, loaded
from ebullio._lab.logs.spikes import (
    LONGEST_SPIKE,
    covered,
    few,
    load_spikes,
    peak,
    spikes,
    stretches,
    sustained_peak,
    typical,
)

LOWEST_CELL_V = 1.5
OVERFLOW = 1e9

_CODES = [9999.0, 99999.0, 999999.0, 9999.9, 9999.99]
_CODES += [limit / 10**places for limit in (32767, 32768, 65535) for places in range(4)]  # of a 16-bit register
_STANDBY = 0.1  # A or W
_PASSES = 6  # the tallest spikes go first, since they hide the others and make their neighbours look wrong


def overflowed(values: Array) -> Mask:
    if (top := peak(values)) < OVERFLOW and top not in _CODES:
        return np.zeros(len(values), bool)
    size = np.abs(values)
    overflow, codes = size >= OVERFLOW, np.isin(size, _CODES)
    return overflow | codes & (size > 2 * peak(size[~codes & ~overflow]))


def corrupt_rows(sheet: Sheet, flow: Column | None, voltage: Column | None, signed: bool, notes: Notes) -> Mask:
    """The rows to drop. Where the voltage is lost for longer, only its own cells are emptied."""
    corrupt = np.zeros(len(sheet), bool)
    load = None if flow is None else flow.numbers
    if load is not None and (overflow := overflowed(load)).any():
        load = np.where(overflow, np.nan, load)

    def drop(rows: Mask, column: Column, why: str) -> None:
        if rows.any():
            corrupt[rows] = True
            notes.warn(
                f"dropped {plural(rows.sum(), 'row')} where {quoted(column.name)} has {why}, such as "
                f"{column.numbers[rows][0]:g} on line {sheet.lines[rows][0]}."
            )

    if voltage and abs(level := typical(voltage.numbers)) > LOWEST_CELL_V:
        brief, lost = _impossible(voltage.numbers / level, load)
        drop(brief, voltage, "a reading that the cell cannot give")
        if lost.any():
            notes.warn(
                f"set aside {plural(lost.sum(), 'reading')} of {quoted(voltage.name)} that the cell cannot give, such "
                f"as {voltage.numbers[lost][0]:g} on line {sheet.lines[lost][0]}. The rest of those rows is kept."
            )
            voltage.refill(np.where(lost, np.nan, voltage.numbers))
    if flow is None or load is None:
        return corrupt

    known = np.isfinite(load) & ~corrupt
    both = known & (np.abs(voltage.numbers) < OVERFLOW) if voltage else known
    # A voltage that never moves is a nominal one, and no witness.
    moves = voltage and np.fmax.reduce(voltage.numbers) > np.fmin.reduce(voltage.numbers)
    if voltage and moves and both.sum() > 0.5 * known.sum():
        rows = slice(None) if both.all() else np.flatnonzero(both)
        pair, flags = (load[rows], voltage.numbers[rows]), np.zeros((2, len(sheet)), bool)
        flags[:, rows] = _unanswered(*pair, signed), _uncaused(*pair)
        drop(flags[0], flow, "a spike that the voltage does not answer")
        drop(flags[1] & ~flags[0], voltage, "a spike under a steady load")
    elif known.any():
        known[known] = _towering(load[known])
        drop(known, flow, "a lone spike")
        if known.any():
            notes.caution("no voltage shows whether the spike that was dropped is real. If it is, give it two rows.")
    return corrupt


def _impossible(relative: Array, load: Array | None) -> tuple[Mask, Mask]:
    """Where the voltage, over its median, leaps out of any cell's range: briefly, and for longer."""
    count = len(relative)
    outside = (relative < 1 / 3) | (relative > 2)
    if load is not None and np.fmax.reduce(relative) > 1.25:
        known = np.isfinite(relative) & ~outside
        outside |= (relative > 1.25 * sustained_peak(relative[known])) & loaded(np.where(outside, 0, load), 0.001)
    if not outside.any():
        return outside, outside
    rows = np.flatnonzero(~np.isnan(relative))
    relative, (begin, end) = relative[rows], stretches(outside[rows])
    steps = np.abs(np.diff(relative, prepend=np.inf, append=np.inf))
    leaps = ~(np.minimum(steps[begin], steps[end]) < 0.2)  # a cell that is drained gets there gradually
    brief = end - begin <= min(2 * LONGEST_SPIKE, few(len(rows)))
    if load is None or _is_resistor(load[rows], relative):  # a heater has no voltage while it is off
        rare = np.count_nonzero(outside) <= few(len(rows))
        leaps &= brief & rare & ((relative[begin] > 1) | (begin > 0) & (end < len(rows)) | (load is None))
    flags = np.zeros((2, count), bool)
    flags[:, rows] = [covered(begin[kept], end[kept], len(rows)) for kept in (leaps & brief, leaps & ~brief)]
    return flags[0], flags[1]


def _is_resistor(load: Array, relative: Array) -> bool:
    """Whether the current follows the voltage, or the power its square."""
    on = (relative > 0.1) & np.isfinite(load)
    size = np.abs(load[on])
    spreads = (np.quantile(size / relative[on] ** power, [0.1, 0.9]) for power in (1, 2) if on.any())
    return any(0 < high < 1.05 * low for low, high in spreads)


def _unanswered(load: Array, voltage: Array, signed: bool) -> Mask:
    """Spikes of the load that move the voltage far less than the log's other steps lead one to expect."""
    kept = np.ones(len(load), bool)
    rows: Mask | slice = slice(None)
    for _ in range(_PASSES):
        run = _tallest_unanswered(load[rows], voltage[rows], signed)
        if run is None or len(load) - kept.sum() + run.sum() > few(len(load)):
            break
        kept[rows] &= ~run
        rows = kept.copy()
    return ~kept


def _tallest_unanswered(load: Array, voltage: Array, signed: bool) -> Mask | None:
    count, runs = len(load), load_spikes(load)
    if not len(runs.begin):
        return None
    steps, sides = np.diff(load), np.clip([runs.begin - 1, runs.end - 1], 0, count - 2)
    others, held = np.abs(steps), sustained_peak(load)
    others[np.clip(sides[..., None] + np.arange(-2, 3), 0, count - 2)] = -1  # their answers mix with the spikes'
    if others.max() < 0:
        return None
    largest = np.flatnonzero(others >= 0.5 * min(others.max(), held or np.inf))
    largest = largest[:: len(largest) // 2000 + 1]
    usual, own = (_answers(steps, voltage, rows) for rows in (largest, sides))

    are_steps = others.max() > 0.25 * held  # or else they are noise, and the voltage's are its drift
    prompt = are_steps and len(largest) > 1 and np.mean(np.abs(usual[0]) > 2 * np.abs(usual[1:]).max(axis=0)) > 0.9
    way = np.sign(usual[0]).mean()
    moved = np.abs(own[: 1 if prompt else None]).max(axis=(0, 1))
    if prompt and signed and abs(way) == 1:
        moved = (way * own[0]).max(axis=0)
    # The lower decile, since a voltage that is updated less often than the current misses some real steps too.
    answer = np.quantile(np.abs(usual[: None if are_steps else 1]).max(axis=0), 0.1, method="lower")
    ratio = runs.height / max(np.median(others[largest]), 1e-30)
    expected = answer * np.minimum(0.3 * ratio, np.where(prompt | (ratio > 15), 3, 0.5))
    unanswered = moved < np.maximum(expected, LEAST_ANSWER * abs(typical(voltage)) * (ratio > 15))

    # Where real spikes are common or answers late, only a spike beyond all other loads is surely a fault.
    beyond = np.abs(load[runs.begin]) > 2 * peak(load[~runs.where(unanswered).rows(count)])
    clear = np.count_nonzero(~unanswered) <= count / 20 and (prompt or not are_steps)
    runs = runs.where(unanswered & (beyond | clear & runs.inside(count)))
    distance = runs.distance(load)
    return runs.where(distance > 0.5 * distance.max()).rows(count) if distance.any() else None


def _answers(steps: Array, voltage: Array, rows: Rows) -> Array:
    """[lag, ...]: how far the voltage goes the way of these steps, at once and in each of the next two rows."""
    later = np.minimum(np.add.outer(np.arange(3), rows), len(steps) - 1)
    return (voltage[later + 1] - voltage[later]) * np.where(steps[rows] < 0, -1, 1)


def _uncaused(load: Array, voltage: Array) -> Mask:
    """Spikes of the voltage under a steady load."""
    count, runs = len(load), spikes(voltage, 0.05 * abs(typical(voltage)))
    runs = runs.where(runs.inside(count) & runs.returns)
    if not 0 < len(runs.begin) <= 2 * few(count) or abs(typical(voltage)) < LOWEST_CELL_V:
        return np.zeros(count, bool)
    nearby = load[np.minimum(np.maximum(runs.begin[:, None] + np.arange(-3, 4), 0), runs.end[:, None])]
    quiet = np.ptp(nearby, axis=1) <= 0.05 * sustained_peak(load)
    return runs.where(quiet & (runs.distance(voltage) > 0.5 * runs.height)).rows(count)


def _towering(load: Array) -> Mask:
    """Single rows of ten times any sustained load. Where there is none, the load may consist of such pulses."""
    runs, held = load_spikes(load), sustained_peak(load)
    runs = runs.where((runs.end - runs.begin == 1) & (np.abs(load[runs.begin]) > 10 * held))
    return runs.rows(len(load)) & (len(runs.begin) <= min(few(len(load)), 5) and held > _STANDBY)
