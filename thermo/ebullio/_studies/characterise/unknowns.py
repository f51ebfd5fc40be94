"""Numbers and smooth curves to be fitted, each with what is believed of it beforehand."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ebullio._base.units import Array
from ebullio._studies.characterise.draft import Band, rounded
from ebullio._studies.estimation import Estimate, Parameter, Series, estimate

WORTH = 20.0
"""How many independent readings a whole log counts for, against the beliefs. A model's misfit is slow, not noise."""

Values = Mapping[str, Array]


@dataclass(frozen=True, eq=False)
class Unknown:
    """One number, or one at each `soc`. Deviations are relative if `low` is positive, and otherwise absolute."""

    name: str
    belief: Array | float
    sigma: Array | float
    """How far it may well be from the belief."""
    low: float = -math.inf
    high: float = math.inf
    soc: Array | None = None
    bend: Array | float = math.inf
    """How far that deviation may well change from one point to the next."""

    @cached_property
    def start(self) -> Array:
        return np.clip(self.belief + np.zeros(1 if self.soc is None else self.soc.size), self.low, self.high)

    @cached_property
    def keys(self) -> list[str]:
        return [f"{self.name}[{index}]" for index in range(self.start.size)]

    def parameters(self, guess: Array | None) -> list[Parameter]:
        first = self.start if guess is None or guess.shape != self.start.shape else guess.clip(self.low, self.high)
        scales = [None if self.low > 0 else float(sigma) for sigma in np.broadcast_to(self.sigma, self.start.shape)]
        triples = zip(self.keys, first, scales, strict=True)
        return [Parameter(key, float(start), self.low, self.high, scale) for key, start, scale in triples]

    def surprise(self, values: Array) -> Array:
        deviation = np.log(values / self.start) if self.low > 0 else values - self.start
        bends = np.diff(deviation) / self.bend if np.isfinite(self.bend).all() else np.empty(0)
        return np.concatenate((deviation / self.sigma, bends))


@dataclass(frozen=True)
class Solution:
    unknowns: dict[str, Unknown]
    estimate: Estimate
    misfit: float
    """The data's sum of squares, in sigmas."""
    surprise: float
    """The beliefs'."""

    @property
    def values(self) -> Values:
        return _grouped(list(self.unknowns.values()), self.estimate.values)

    def band(self, name: str) -> Band:
        unknown = self.unknowns[name]
        fitted = np.array([self.estimate.parameters[key][:3] for key in unknown.keys])
        return Band(np.zeros(1) if unknown.soc is None else unknown.soc, *fitted.T)

    def derived(self, soc: Array, predict: Callable[[Values], Array]) -> Band:
        """Any curve that follows from the values."""
        unknowns = list(self.unknowns.values())
        return Band.around(soc, *self.estimate.band(lambda flat: predict(_grouped(unknowns, flat))))

    def summary(self, name: str) -> dict[str, Any]:
        """`identifiable` is false if the interval is nearly as wide as it was without the data."""
        unknown, band = self.unknowns[name], self.band(name)
        width = np.log(band.high / band.low) if unknown.low > 0 else band.high - band.low
        before = np.minimum(4 * np.asarray(unknown.sigma), math.inf if unknown.low > 0 else unknown.high - unknown.low)
        identifiable = bool(np.median(width / before) < 0.6 and (unknown.low <= 0 or np.median(width) < 1.4))
        if unknown.soc is not None:
            return {**band.summary(), "identifiable": identifiable}
        numbers = {key: rounded(float(getattr(band, key)[0])) for key in ("value", "low", "high")}
        on_bound = self.estimate.parameters[unknown.keys[0]].on_bound
        return numbers | {"identifiable": identifiable, "on_bound": on_bound is not None}


def solve(
    errors: Callable[[Values], list[Series]], unknowns: Sequence[Unknown], description: str, guess: Values | None = None
) -> Solution:
    """The values that best reconcile the data with the beliefs. A `guess` only makes it quicker."""

    def with_beliefs(flat: dict[str, float]) -> list[Series]:
        values = _grouped(unknowns, flat)
        surprise = np.concatenate([unknown.surprise(values[unknown.name]) for unknown in unknowns]) / math.sqrt(2)
        # Intervals come from the scatter of the errors. So each belief enters as two readings that straddle it, and
        # a value that the data do not settle keeps the belief's own doubt.
        return [*errors(values), Series("beliefs", np.concatenate((surprise - 1, surprise + 1)))]

    parameters = [
        parameter for unknown in unknowns for parameter in unknown.parameters((guess or {}).get(unknown.name))
    ]
    best = estimate(with_beliefs, parameters, step=0.004, most_trials=30, description=description)
    values = _grouped(unknowns, best.values)
    misfit = sum(float(series.weights().ravel() @ (series.error / series.sigma) ** 2) for series in errors(values))
    surprise = sum(float(np.sum(unknown.surprise(values[unknown.name]) ** 2)) for unknown in unknowns)
    return Solution({unknown.name: unknown for unknown in unknowns}, best, misfit, surprise)


def _grouped(unknowns: Sequence[Unknown], flat: Mapping[str, float]) -> Values:
    return {unknown.name: np.array([flat[key] for key in unknown.keys]) for unknown in unknowns}
