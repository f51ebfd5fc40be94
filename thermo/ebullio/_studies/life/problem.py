"""One law against the checks: its best values, and the range of lives that the checks allow it."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ebullio._base.units import Array
from ebullio._studies.estimation import Estimate, Parameter, Series, estimate
from ebullio._studies.life.fade import steady_life
from ebullio._studies.life.schema import Life

if TYPE_CHECKING:
    from ebullio._studies.life.checks import Measurements

ENERGY = "activation_energy_kj_mol"

_PINS = (2.0, 30.0)  # weights, in checks' errors, of the point that holds a law to a trial life
_FURTHEST = math.log(30.0)  # an interval that reaches this far from the best life is open
_FINEST_NOISE = 1e-6

Values = dict[str, float]


class End(NamedTuple):
    """One end of an interval on life, and the law that gives it. An open end has no cycles."""

    cycles: float | None
    law: Life


class Solution(NamedTuple):
    law: Life
    values: Values
    squares: float
    estimate: Estimate | None


class Problem:
    """The law's keys that were left out are free, and so is the capacity with which each test's cell began."""

    def __init__(self, law: Life, data: "Measurements") -> None:
        self.data, self._span = data, float(data.cycles.max())
        self._at_c = data.tests_c[data.test]
        held = {key: value for key, value in _held(law).items() if getattr(law, key) is None}
        self.law = law.model_copy(update=held)
        free = self.law.missing() + (["loss_factor"] if getattr(law, "loss_factor", 1) is None else [])
        free += [ENERGY] if data.tests_c.size > 1 and getattr(law, ENERGY, 0) is None else []
        self.free = free
        self._scales = [f"start {test}" for test in range(data.tests_c.size)]
        if data.is_rated and (law.initial_capacity is not None or not free):
            self._scales = []
        self.count = len(free) + len(self._scales)

    def solve(self, rows: NDArray[np.bool_] | None = None) -> Solution:
        """The best of a few starts, since a law with two rates has more than one minimum."""
        starts = _STARTS.get(self.law.model, ({},))
        return min((self._from(self._start(start), rows) for start in starts), key=lambda fitted: fitted.squares)

    def errors(self, values: Values) -> Array:
        fade = self._law_at(values).model_copy(update={"initial_capacity": None})
        return (
            self.starts(values)[self.data.test] * fade.steady_capacity(self.data.cycles, self._at_c)
            - self.data.capacity
        )

    def starts(self, values: Values) -> Array:
        """The capacity of each test's new cell."""
        fixed = [self.law.initial_capacity or 1.0] * self.data.tests_c.size
        return np.array([values[name] for name in self._scales] or fixed)

    def streakiness(self, best: Solution) -> float:
        """The correlation of each check's error with the next one's, from 0 to 0.95."""
        errors = self.errors(best.values)
        return float(np.clip(errors[1:] @ errors[:-1] / max(float(errors @ errors), 1e-300), 0, 0.95))

    def allowance(self, best: Solution) -> float:
        """By how much the sum of squares may grow, at 95 %. Errors that run in streaks count as fewer checks."""
        from scipy.special import stdtrit

        alike, freedom = self.streakiness(best), max(self.data.cycles.size - self.count, 1)
        variance = max(best.squares / freedom, _FINEST_NOISE**2) * (1 + alike) / (1 - alike)
        return float(stdtrit(freedom, 0.975)) ** 2 * variance

    def interval(self, best: Solution) -> tuple[End, End] | None:
        """By profile likelihood, which holds where the two rates of a law coincide and a linear estimate does not."""
        if not self.free or (cycles := steady_life(best.law)) is None or cycles == 0:
            return None
        return self._end(best, cycles, -1), self._end(best, cycles, 1)

    def _end(self, best: Solution, cycles: float, side: int) -> End:
        allowance = self.allowance(best)
        inside, near, nearness = best, 0.0, 0.0
        far, farness, distance = None, math.inf, 0.02
        for _ in range(16):
            tried = self._held_to(cycles * math.exp(side * distance), inside)
            reach = math.sqrt(max(tried.squares - best.squares, 0) / allowance)
            if abs(reach - 1) < 0.02:
                break
            if reach < 1 and distance >= _FURTHEST:
                return End(None, tried.law)
            if reach < 1:
                inside, near, nearness = tried, distance, reach
            else:
                far, farness = distance, reach
            if far is None:
                distance = min(distance * min(1.05 / max(reach, 1e-9), 3), _FURTHEST)
            else:  # the reach is nearly in proportion to the distance
                distance = near + (far - near) * min(max((1 - nearness) / (farness - nearness), 0.05), 0.95)
        return End(cycles * math.exp(side * distance), tried.law)

    def _held_to(self, cycles: float, near: Solution) -> Solution:
        """The best law with this life. Held firmly at once, the search would stall in a narrow, curved valley."""
        for weight in _PINS:
            near = self._from(near.values, None, (cycles, weight))
        return near

    def _from(self, start: Values, rows: NDArray[np.bool_] | None, pin: tuple[float, float] | None = None) -> Solution:
        def errors(values: Values) -> list[Series]:
            misfits = self.errors(values)[slice(None) if rows is None else rows]
            if pin:
                cycles, weight = pin
                miss = self._law_at(values).steady_capacity(np.array([cycles])) - self.law.end_of_life
                misfits = np.append(misfits, weight * miss)
            return [Series("capacity", misfits)]

        estimated = None
        with np.errstate(over="ignore", invalid="ignore"):  # the search steps back from a trial that overflows
            if self.count:
                estimated = estimate(
                    errors, [self._parameter(*pair) for pair in start.items()], step=1e-6, most_trials=80
                )
        values = estimated.values if estimated else {}
        return Solution(self._law_at(values), values, float(np.sum(errors(values)[0].error ** 2)), estimated)

    def _start(self, own: Values) -> Values:
        usual = {key: own.get(key, _RANGES[key][0]) for key in self.free}
        firsts = self.data.capacity[np.searchsorted(self.data.test, np.arange(len(self._scales)))]
        return usual | dict(zip(self._scales, np.clip(firsts, 0.5, 1.5).tolist(), strict=True))

    def _parameter(self, key: str, start: float) -> Parameter:
        _, low, high, scale = _RANGES.get(key, (1.0, 0.4, 1.9, 0.1))
        return Parameter(key, start, low, high, scale)

    def _law_at(self, values: Values) -> Life:
        """The search is on each key's effect over the span of the checks, which is near 1 whatever that span is."""
        law, span = self.law, self._span
        keys = {key: values[key] for key in self.free}
        power = keys.get("exponent") or getattr(law, "exponent", None) or 1.0
        spans = {
            "slope_per_cycle": span,
            "curvature_per_cycle2": span**2,
            "rate": (span / (law.cycles_per_day or 1.0)) ** power,
            "loss_in_1000_cycles": (span * law.depth_of_discharge / 1000) ** power,
        }
        for key, value in keys.items():
            if key in spans:
                keys[key] = value / spans[key]
            elif key.endswith("_per_cycle"):
                keys[key] = min(value / span, 0.5)
        if self._scales and self.data.is_rated:
            keys["initial_capacity"] = float(self.starts(values).mean())
        return law.model_copy(update=keys)


# Start, lowest, highest and linear scale, as effects over the span of the checks.
_RANGES: dict[str, tuple[float, float, float, float | None]] = {
    "sleeping": (1.0, 0.0, 100.0, 1.0),
    "bound": (1.0, 0.0, 100.0, 1.0),
    "death_per_cycle": (0.7, 1e-4, 50.0, None),
    "wake_per_cycle": (0.9, 1e-4, 50.0, None),
    "loss_per_cycle": (0.7, 1e-4, 50.0, None),
    "exchange_per_cycle": (0.009, 1e-6, 0.5, None),
    "slope_per_cycle": (-0.1, -1.0, 1.0, 0.1),
    "curvature_per_cycle2": (0.0, -1.0, 1.0, 0.1),
    "rate": (0.1, 1e-9, 100.0, None),
    "loss_in_1000_cycles": (0.1, 1e-9, 100.0, None),
    "loss_factor": (1.0, 1e-3, 1e3, None),
    "exponent": (1.0, 0.1, 8.0, None),
    ENERGY: (30.0, 0.0, 200.0, 30.0),
}
# A rise and then a fall, and a quick early fall that eases.
_STARTS: dict[str, tuple[Values, ...]] = {
    "markov": ({}, {"death_per_cycle": 5.0, "wake_per_cycle": 0.15, "sleeping": 30.0}),
    "kinetic": ({}, {"loss_per_cycle": 5.0, "exchange_per_cycle": 0.0015, "bound": 30.0}),
}


def _held(law: Life) -> Values:
    """What checks cannot settle, since another key has the same effect."""
    back_to_back = 12 * law.c_rate / law.depth_of_discharge
    held = {"markov": {"live": 1.0}, "kinetic": {"available_share": 0.99}, "dakin": {"cycles_per_day": back_to_back}}
    return held.get(law.model, {})
