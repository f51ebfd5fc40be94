"""Where a logged load jumped between two rows.

A straight line across a jump loses heat: from +I to −I it has a third of the true I². So a change that stands out from
a level signal on both sides is replayed as a jump, and everything else stays linear.
"""

import numpy as np

from ebullio._base.units import Array, Mask, Rows
from ebullio._loads.segment import rising

_SMALLEST = 0.02  # of the peak
_LEVEL = 0.2  # of a jump: the most that the signal moves between the two rows on either side
_ABOVE_NOISE = 6.0
_NOISE_ROWS = 8  # on each side
_STEADY_ROWS = 8
_FEW_ROWS, _SPARSE_S = 25, 10.0  # a shorter table with rows further apart was probably typed
_MOSTLY = 4
_INSTANT_S = 1e-5
_HALF_WIDTH_S = 1e-6


class Jumps:
    """Those of one current or power. Each is two new rows, an instant apart, that hold the values on either side."""

    def __init__(self, time_s: Array, values: Array) -> None:
        self._logged_s, self._values = rising(time_s), values
        self.after, at_s, self._marked = _find(self._logged_s, values)
        """The logged rows after which a jump is put."""
        self._edges_s = at_s[:, None] + [-_HALF_WIDTH_S, _HALF_WIDTH_S]
        self.time_s = np.insert(self._logged_s, np.repeat(self.after + 1, 2), self._edges_s.ravel())
        """The logged times and the new ones, rising."""

    def held(self, values: Array) -> Array:
        """Anything that was logged in the same rows, at `time_s`."""
        return np.insert(values, np.repeat(self.after + 1, 2), _ends(values, self.after).ravel())

    def voltage(self, time_s: Array, voltage_v: Array, is_heater: bool = False) -> tuple[Array, Array]:
        """Rising times and values of a voltage on any clock, made to jump at the same instants."""
        time_s = rising(time_s)
        if np.array_equal(time_s, self._logged_s):
            return self.time_s, self.held(voltage_v)
        rows = np.append(self.after, self._marked)
        edges_s = np.vstack((self._edges_s, _ends(self._logged_s, self._marked)))
        order = np.argsort(rows)
        order = order[(edges_s[order, 0] >= time_s[0]) & (edges_s[order, 1] <= time_s[-1])]
        rows, edges_s = rows[order], edges_s[order]

        # Its own jump is its largest change the right way, between the rows that the load jumped between.
        ways = np.sign(np.diff(np.abs(self._values)) if is_heater else -np.diff(self._values))[rows]
        changes = np.diff(np.abs(voltage_v))
        firsts = np.maximum(np.searchsorted(time_s, self._logged_s[rows] - _INSTANT_S) - 1, 0)
        lasts = np.searchsorted(time_s, self._logged_s[rows + 1] + _INSTANT_S)
        own = np.array([a + np.argmax(way * changes[a:b]) for a, b, way in zip(firsts, lasts, ways, strict=True)], int)
        # A voltage that is logged more slowly than the pulses does not show them all.
        seen = np.flatnonzero(ways * changes[own] > 0)
        seen = seen[own[seen] > np.maximum.accumulate(np.append(-1, own[seen]))[:-1]]
        own, edges_s = own[seen], edges_s[seen]

        # A row between its own jump and the load's would be on the wrong side.
        passed = np.searchsorted(own, np.arange(time_s.size))
        earliest_s, latest_s = np.append(-np.inf, edges_s[:, 1])[passed], np.append(edges_s[:, 0], np.inf)[passed]
        kept = (time_s > earliest_s + _INSTANT_S) & (time_s < latest_s - _INSTANT_S)
        places = np.repeat(np.cumsum(kept)[own], 2)
        sides_v = _ends(voltage_v, own)
        return np.insert(time_s[kept], places, edges_s.ravel()), np.insert(voltage_v[kept], places, sides_v.ravel())

    def voltage_at_rows(self, time_s: Array, voltage_v: Array, is_heater: bool = False) -> Array:
        """That voltage at the load's logged rows, with no jump blurred."""
        if np.array_equal(rising(time_s), self._logged_s):
            return voltage_v
        return np.interp(self._logged_s, *self.voltage(time_s, voltage_v, is_heater))


def _find(time_s: Array, values: Array) -> tuple[Rows, Array, Rows]:
    """The rows after which a jump is hidden and its times, and the rows after which the log itself shows one."""
    gaps_s, changes = np.diff(time_s), np.diff(values)
    least = _SMALLEST * np.abs(values).max(initial=0)
    # A row that is written twice is no sign of a level signal.
    rows = np.flatnonzero((gaps_s > _INSTANT_S) | (np.abs(changes) > least))
    if not rows.size:
        return rows, np.empty(0), rows
    gaps_s, changes = gaps_s[rows], changes[rows]
    large = np.abs(changes) > least
    resting, rests_next = np.abs(values[rows]) <= least, np.abs(values[rows + 1]) <= least

    abrupt = large & _is_abrupt(gaps_s, changes, resting)
    # How often each side is logged. A pulse of one row does not say.
    before_s, after_s = np.where(_sides(abrupt), gaps_s, _sides(gaps_s))
    dense_s, sparse_s = np.minimum(before_s, after_s), np.maximum(before_s, after_s)
    marked = large & (gaps_s <= np.maximum(0.05 * dense_s, _INSTANT_S))
    hidden = abrupt & ~marked & _is_sampled(gaps_s, large)
    if np.count_nonzero(marked) > _MOSTLY * np.count_nonzero(hidden):  # this logger places its own jumps
        hidden[:] = False

    # Midway keeps the charge. But a row stands for only half its own interval, however long the gap beside it. Where
    # the gap is longer than either interval, it is the rest that went unlogged.
    hole = gaps_s > 3 * sparse_s
    early = np.where(hole, rests_next & ~resting, 2 * before_s < after_s)
    late = np.where(hole, resting & ~rests_next, 2 * after_s < before_s)
    reach_s = np.minimum(np.maximum(np.where(early, before_s, after_s), _INSTANT_S), gaps_s) / 2
    at_s = time_s[rows] + np.select([early, late], [reach_s, gaps_s - reach_s], gaps_s / 2)
    return rows[hidden], at_s[hidden], rows[marked]


def _is_abrupt(gaps_s: Array, changes: Array, resting: Mask) -> Mask:
    """Whether each change has a level signal on both sides, or only pulses of one row between it and a level one."""
    size = np.abs(changes)
    level_before, level_after = (side <= _LEVEL * size for side in _sides(size, 0.0))

    # A lone row is a pulse if the signal turns back there, and a rest if it is at zero and is logged slowly.
    before_s, after_s = _sides(gaps_s)
    slowly = np.maximum(gaps_s[:-1], gaps_s[1:]) > 2 * np.minimum(before_s[:-1], after_s[1:])
    lone = ((changes[:-1] * changes[1:] < 0) | (resting[1:] & slowly)) & ~level_after[:-1] & ~level_before[1:]
    first, last = np.append(True, ~lone), np.append(~lone, True)
    abrupt = (level_before[first] & level_after[last])[np.cumsum(first) - 1]

    # A ramp with rows missing has the same slope on both sides as across the gap.
    slopes = changes / gaps_s
    along_before, along_after = (np.maximum(side * np.sign(changes), 0) for side in _sides(slopes * ~abrupt, 0.0))
    abrupt &= np.sqrt(along_before * along_after) < 0.3 * np.abs(slopes)

    def nearby(values: Array | Mask) -> Array:
        return np.convolve(values, np.ones(2 * _NOISE_ROWS + 1))[_NOISE_ROWS:-_NOISE_ROWS]

    for _ in range(3):  # what is found to be noise shows more of it to be so
        abrupt &= size * nearby(~abrupt) >= _ABOVE_NOISE * nearby(size * ~abrupt)
    return abrupt


def _is_sampled(gaps_s: Array, large: Mask) -> bool:
    """Whether a logger wrote the rows. A table that is typed has only its corners, with real ramps between them."""
    if gaps_s.size < _FEW_ROWS and np.median(gaps_s) > _SPARSE_S:
        return False
    even = np.abs(np.diff(gaps_s)) < 0.25 * gaps_s[1:]
    return max(_longest_run(even) + 2, _longest_run(~large) + 1) >= _STEADY_ROWS


def _ends(values: Array, rows: Rows) -> Array:
    """The values at these rows and at the next, as two columns."""
    return np.column_stack((values[rows], values[rows + 1]))


def _longest_run(mask: Mask) -> int:
    return int(np.diff(np.flatnonzero(np.concatenate(([True], ~mask, [True])))).max()) - 1


def _sides(values: Array | Mask, beyond: float | None = None) -> tuple[Array, Array]:
    """The value before each, and the one after. At either end it is `beyond`, or else the end's own."""
    first, last = (values[0], values[-1]) if beyond is None else (beyond, beyond)
    padded = np.concatenate(([first], values, [last]))
    return padded[:-2], padded[2:]
