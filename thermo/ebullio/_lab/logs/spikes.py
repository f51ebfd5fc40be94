"""Short departures of a signal from the rows around it, on which no decision may rest."""

from typing import NamedTuple

import numpy as np

from ebullio._base.units import Array, Mask, Rows

LONGEST_SPIKE = 3
"""In rows."""

_AROUND = np.arange(-5, 6)


class Spikes(NamedTuple):
    """Each covers the rows from `begin` up to `end`. At an end of the log, its one step counts as both."""

    begin: Rows
    end: Rows
    into: Array
    out: Array

    def where(self, kept: Mask) -> "Spikes":
        return Spikes(*(part[kept] for part in self))  # type: ignore[arg-type]

    def rows(self, count: int) -> Mask:
        return covered(self.begin, self.end, count)

    def inside(self, count: int) -> Mask:
        return (self.begin > 0) & (self.end < count)

    def distance(self, values: Array) -> Array:
        """From the median of the nearby rows. It is 0 for good rows between two bad ones."""
        nearby = np.pad(values, _AROUND[-1], "reflect")[self.begin[:, None] + _AROUND + _AROUND[-1]]
        return np.abs(values[self.begin] - np.median(nearby, axis=1))

    def outlying(self, values: Array) -> Mask:
        """Their rows, except for good ones between two bad ones."""
        return self.where(self.distance(values) > 0.1 * self.height).rows(len(values))

    @property
    def height(self) -> Array:
        return np.maximum(np.abs(self.into), np.abs(self.out))

    @property
    def returns(self) -> Mask:
        """Whether the signal goes on from about where it was."""
        return np.abs(self.into + self.out) < 0.25 * self.height


def few(rows: int) -> int:
    """How many of a log's rows can be faults. More are a feature of the signal."""
    return min(rows // 4, 6 + rows // 100)


def spikes(values: Array, least: float) -> Spikes:
    """The short stretches that are entered by a step of more than `least`, and left by one the other way."""
    steps = np.diff(values)
    leaps = np.flatnonzero((steps > least) | (steps < -least))
    if not len(leaps):
        return Spikes(leaps, leaps, steps[:0], steps[:0])
    sizes = steps[leaps]
    runs = Spikes(
        np.append(0, leaps + 1),
        np.append(leaps + 1, len(values)),
        np.append(-sizes[0], sizes),
        np.append(sizes, -sizes[-1]),
    )
    return runs.where((runs.end - runs.begin <= LONGEST_SPIKE) & (runs.into * runs.out < 0))


def peak(values: Array) -> float:
    """The largest magnitude."""
    return float(max(np.fmax.reduce(values, initial=0.0), -np.fmin.reduce(values, initial=0.0)))


def sustained_peak(values: Array) -> float:
    """The largest magnitude that lasts longer than a spike."""
    held = np.abs(values)
    for rows in (1, LONGEST_SPIKE - 1):
        held = np.minimum(held[rows:], held[:-rows]) if len(held) > rows else held
    return float(held.max(initial=0.0))


def load_spikes(flow: Array) -> Spikes:
    """Those of a current or a power. A log may begin or end with a short rest, which is none."""
    least = max(0.25 * sustained_peak(flow), 0.02 * peak(flow))
    runs = spikes(flow, least)
    return runs.where(runs.inside(len(flow)) | (np.abs(flow[runs.begin]) > least))


def steady(flow: Array, voltage: Array | None) -> Mask | slice:
    """The rows that lie in no spike, or all of them if the load consists of spikes."""
    count = len(flow)
    suspects = [(flow, load_spikes(flow))]
    if voltage is not None:
        jumps = spikes(voltage, 0.02 * abs(typical(voltage)))
        suspects.append((voltage, jumps.where(jumps.inside(count) & jumps.returns)))
    kept = np.ones(count, bool)
    for values, some in suspects:
        if 0 < len(some.begin) <= 2 * few(count):
            kept &= ~some.outlying(values)
    if not 0 < count - np.count_nonzero(kept) <= few(count):
        return slice(None)
    return kept if peak(flow[kept]) > 0.02 * peak(flow) else slice(None)


def typical(values: Array) -> float:
    """The median of an even sample, or NaN."""
    sample = values[:: len(values) // 2000 + 1]
    sample = sample if np.isfinite(sample).any() else values
    return float(np.median(sample[np.isfinite(sample)])) if np.isfinite(sample).any() else np.nan


def stretches(mask: Mask) -> tuple[Rows, Rows]:
    """Where each run of true rows begins, and the row after it."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def covered(begin: Rows, end: Rows, count: int) -> Mask:
    mask = np.zeros(count, bool)
    lengths = end - begin
    mask[np.repeat(end - np.cumsum(lengths), lengths) + np.arange(lengths.sum())] = True
    return mask
