"""Making a clock run forwards: stray stamps, rows out of order, and restarts."""

from collections.abc import Callable

import numpy as np

from ebullio._base.errors import plural, quoted
from ebullio._base.units import Array
from ebullio._lab.logs.notes import Notes

_NEARBY_STEPS = 10


def straighten(
    time_s: Array, wall_s: Callable[[], Array | None], lines: np.ndarray, name: str, notes: Notes
) -> tuple[np.ndarray | None, Array]:
    """The new order of the rows, if it changes, and times that never decrease. Every row is kept.

    `wall_s` gives the rows' dates, if the file has them too. They tell how long a restart took.
    """
    steps_s = np.diff(time_s)
    if not (steps_s < 0).any():
        return None, time_s
    if (steps_s <= 0).all():
        notes.warn("its newest row comes first, so it was read from the bottom up.")
        return np.arange(len(time_s))[::-1], time_s[::-1]
    usual_s = float(np.median(steps_s[steps_s > 0]))

    time_s, strays = _mend_strays(time_s, usual_s)
    if len(strays):
        notes.warn(
            f"{quoted(name)} jumps for one row and comes back, {plural(len(strays), 'time')} from line "
            f"{lines[strays[0]]}. Each such row was given the time of the row before."
        )
    steps_s = np.diff(time_s)
    back = steps_s < 0
    to_start = time_s[1:] - time_s.min() <= np.maximum(0.1 * (time_s[:-1] - time_s.min()), usual_s)
    distinct = len(np.unique(time_s)) > 0.9 * len(time_s)
    shuffled = back.mean() > 0.3 and len(time_s) > 10 and distinct
    restarts = back & (to_start | (steps_s < -_NEARBY_STEPS * usual_s)) & (not shuffled)
    if restarts.any():
        time_s, how = _run_on(time_s, restarts, usual_s, wall_s())
        notes.warn(
            f"{quoted(name)} restarts {plural(restarts.sum(), 'time')}, from line {lines[1:][restarts][0]}. {how}"
        )
    if not (back := np.diff(time_s) < 0).any():
        return None, time_s
    notes.warn(f"its rows are out of order from line {lines[1:][back][0]}, and were sorted by time.")
    order = np.argsort(time_s, kind="stable")
    return order, time_s[order]


def _mend_strays(time_s: Array, usual_s: float) -> tuple[Array, np.ndarray]:
    """A stamp far from two neighbours that agree is wrong itself. Some cyclers write 0 at the start of each step."""
    before, here, after = time_s[:-2], time_s[1:-1], time_s[2:]
    # Where a real restart is followed by a long step, the clock does not pick up just where it left off.
    resumes = (after >= before) & (after - before < np.maximum(3 * usual_s, 0.1 * np.abs(before - here)))
    far = (here < before - _NEARBY_STEPS * usual_s) | (here > after + _NEARBY_STEPS * usual_s)
    zero = (here == 0) & (before > 0) & (after > 2 * usual_s)
    strays = np.flatnonzero(resumes & (far | zero)) + 1
    mended = time_s.copy()
    mended[strays] = time_s[strays - 1]
    return mended, strays


def _run_on(time_s: Array, restarts: np.ndarray, usual_s: float, wall_s: Array | None) -> tuple[Array, str]:
    steps_s = np.diff(time_s)
    # A step's clock reads the time since the step began. Any other reading says nothing about the gap.
    since_s = time_s[1:][restarts]
    steps_s[restarts] = np.where((since_s >= 0) & (since_s <= _NEARBY_STEPS * usual_s), since_s, usual_s)
    how = "The parts were joined end to end, with no pause between them."
    if wall_s is not None:
        wall_steps_s = np.diff(wall_s)
        coarsest_s = 61.0 if not np.nansum(wall_s % 60) else 2.0
        steps_s = np.where(wall_steps_s > steps_s + coarsest_s, wall_steps_s, steps_s)
        how = "The parts were joined by the file's dates."
    return time_s[0] + np.concatenate(([0.0], np.cumsum(steps_s))), how
