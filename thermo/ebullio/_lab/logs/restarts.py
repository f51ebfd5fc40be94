"""Making a clock run forwards: stray stamps, rows out of order, and restarts."""

from collections.abc import Callable

import numpy as np

from ebullio._base.errors import plural, quoted
from ebullio._base.units import Array, Mask, Rows
from ebullio._lab.logs.notes import Notes
from ebullio._lab.logs.spikes import LONGEST_SPIKE
from ebullio._lab.logs.stamps import DAY_S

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

    if (stray := strays(time_s)).any():
        notes.warn(
            f"{quoted(name)} jumps away and comes back, in {plural(stray.sum(), 'row')} from line {lines[stray][0]}. "
            "Each such row was given the time of the row before."
        )
        time_s = time_s[np.maximum.accumulate(np.where(stray, 0, np.arange(len(time_s))))]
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


def strays(time_s: Array) -> Mask:
    """Stamps far from neighbours that agree are wrong themselves. Some cyclers write 0 at the start of each step."""
    is_stray, steps_s = np.zeros(len(time_s), bool), np.diff(time_s)
    if not (steps_s < 0).any() or not (steps_s > 0).any():
        return is_stray
    usual_s = float(np.median(steps_s[steps_s > 0]))
    near_s = _NEARBY_STEPS * usual_s
    for length in (1, 1, *range(2, LONGEST_SPIKE + 1), 1):  # one that is taken out may uncover the next
        rows = np.flatnonzero(~is_stray)
        kept_s = time_s[rows]
        falls = np.flatnonzero(kept_s[1:] < kept_s[:-1]) + 1
        begin = np.union1d(falls, falls - length)
        begin = begin[(begin > 0) & (begin + length < len(rows))]
        inside = begin[:, None] + np.arange(length)
        earlier, before, after = (kept_s[at, None] for at in (np.maximum(begin - 2, 0), begin - 1, begin + length))
        here = kept_s[inside]
        # Where a real restart is followed by a long step, the clock does not pick up just where it left off.
        within_s = np.maximum((2 + length + is_stray.any() * LONGEST_SPIKE) * usual_s, 0.1 * np.abs(before - here))
        resumes = (after >= before) & (after - before < within_s)
        far = ((here < before - near_s) | (here > after + near_s)) & (
            np.abs(before - earlier) < 0.5 * np.abs(before - here)
        )
        zero = (here == 0) & (before > 0) & (after > 2 * usual_s) & (length == 1)
        is_stray[rows[inside[(resumes & (far | zero)).all(axis=1)]]] = True
    return is_stray


def far_ends(time_s: Array) -> Rows:
    """The first and last rows, if they lie days from a much shorter log, as when a logger's clock is not yet set.

    Also a first row that is later than those after it.
    """
    count = len(time_s)
    if not (ends := min(LONGEST_SPIKE, count // 6)):
        return np.empty(0, np.intp)
    rows, inner_s = np.r_[:ends, count - ends : count], time_s[ends:-ends]
    first_s, last_s = np.median(inner_s[:5]), np.median(inner_s[-5:])
    span_s = max(abs(last_s - first_s), np.ptp(np.quantile(inner_s[:: count // 1000 + 1], [0.2, 0.8])))
    far = np.abs(time_s[rows] - np.repeat([first_s, last_s], ends)) > max(100 * span_s, DAY_S)
    step_s = np.median(np.diff(inner_s[:9]))
    far[0] |= step_s > 0 and time_s[0] > max(first_s, time_s[1]) + _NEARBY_STEPS * step_s
    return rows[far]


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
