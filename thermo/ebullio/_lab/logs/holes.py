"""Stretches under load for which a log has no rows."""

from typing import NamedTuple

import numpy as np

from ebullio._base.errors import plural
from ebullio._base.units import Array
from ebullio._lab.logs.sign import loaded

_TIMES_USUAL = 10
_SHORTEST_S = 5.0
_LONG_S = 60.0  # a shorter hole matters only for its share
_LARGE_SHARE = 0.02
_NEARBY = np.arange(1, 6)


class Holes(NamedTuple):
    """The longest, and the others' number."""

    start_s: float
    length_s: float
    usual_s: float
    load: float
    """Just before it."""
    others: int
    matters: bool
    """Together they hold a large share of the integral of the load."""

    def describe(self, load: str) -> str:
        more = f" There {'is' if self.others == 1 else 'are'} {plural(self.others, 'more such hole')}." * (
            self.others > 0
        )
        return (
            f"from {self.start_s:,.0f} s, {self.length_s:,.0f} s pass {load} with no rows, which is "
            f"{self.length_s / self.usual_s:,.0f} times the usual step.{more}"
        )


def holes(time_s: Array, load: Array, load_after: bool = True) -> Holes | None:
    """Those that begin under load, and end under load or else at rest.

    A step is compared with those on both sides of it, since a cycler logs each part of a test at its own rate.
    """
    steps_s = np.diff(time_s)
    if steps_s.max(initial=0) <= _SHORTEST_S:
        return None
    rows = np.flatnonzero(steps_s > 0)
    steps_s, on = steps_s[rows], loaded(load)
    at = np.flatnonzero((steps_s > _SHORTEST_S) & on[rows] & (on[rows + 1] == load_after))
    if len(rows) <= len(_NEARBY) or not len(at):
        return None
    padded_s = np.pad(steps_s, len(_NEARBY), "reflect")
    usual_s = np.max([np.median(padded_s[at[:, None] + len(_NEARBY) + way * _NEARBY], axis=1) for way in (-1, 1)], 0)
    if not (is_hole := steps_s[at] > _TIMES_USUAL * usual_s).any():
        return None
    at, usual_s = at[is_hole], usual_s[is_hole]
    passed = steps_s * (np.abs(load[rows]) + np.abs(load[rows + 1]))
    longest = int(steps_s[at].argmax())
    row = rows[at[longest]]
    matters = bool(passed[at].sum() > _LARGE_SHARE * passed.sum())
    if not matters and steps_s[at[longest]] < _LONG_S:
        return None
    return Holes(time_s[row], steps_s[at[longest]], usual_s[longest], load[row], len(at) - 1, matters)
