"""The times within a window at which heat is worked out and temperatures are kept."""

import numpy as np

from ebullio._base.numerics import apart_from
from ebullio._base.units import Array
from ebullio._loads.segment import Segment

SOC_BETWEEN_KNOTS = 0.004
_TRACE_SPACING_S = 5.0

# After a step in the load, everything settles along exponentials. Spaced at 5 % of the time since, straight lines
# follow any of them to 0.02 % of its size.
_LADDER = np.concatenate((np.arange(0.25, 5.0, 0.25), 5.0 * 1.05 ** np.arange(330)))
_FIRST_RUNGS = _LADDER[:-1][np.diff(_LADDER) < _TRACE_SPACING_S]


def knots_between(segment: Segment, start: float, end: float, c_rate: float, most: int, changed: float) -> Array:
    """Times from the segment's start, as is `changed`, when the cooling last changed.

    They stop short of `end` rather than make more than `most` intervals.
    """
    if segment.time_s is None:
        inside = _between(_LADDER + changed if changed > 0 else _LADDER, start, end, most)
    else:
        inside = _between(segment.time_s, start, end, most)
        if (rungs := _between(_FIRST_RUNGS + changed, start, end, most)).size:
            inside = np.union1d(inside, rungs[apart_from(rungs, inside)])[:most]
    edges = np.concatenate(([start], inside, [end] if inside.size < most else []))

    spacing = SOC_BETWEEN_KNOTS * 3600 / max(c_rate, 1e-9)
    if segment.time_s is not None:
        spacing = min(spacing, _TRACE_SPACING_S)
    spacing = min(spacing, (edges[-1] - start) / min(4, most))
    pieces = np.concatenate(([0.0], np.ceil((edges[1:] - edges[:-1]) / spacing * (1 - 1e-9)).cumsum()))
    return np.interp(np.arange(min(pieces[-1], most) + 1), pieces, edges)


def _between(marks: Array, start: float, end: float, most: int) -> Array:
    first, last = np.searchsorted(marks, (start + 1e-9, end - 1e-9))
    return marks[first : min(last, first + most)]


def with_midpoints(values: Array) -> Array:
    fine = np.empty((2 * len(values) - 1, *values.shape[1:]))
    fine[::2], fine[1::2] = values, (values[1:] + values[:-1]) / 2
    return fine


def simpson_means(fine: Array) -> Array:
    """The mean over each interval, from values at the knots and midpoints."""
    return (fine[:-1:2] + 4 * fine[1::2] + fine[2::2]) / 6
