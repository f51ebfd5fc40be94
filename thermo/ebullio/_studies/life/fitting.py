"""Laws fitted to capacity checks, and ranked by how well their fits to the earlier checks predict the later."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ebullio._base.errors import InputError
from ebullio._base.progress import progress
from ebullio._base.schema import dump
from ebullio._base.units import Array
from ebullio._studies.life.fade import steady_life
from ebullio._studies.life.problem import ENERGY, End, Problem, Solution
from ebullio._studies.life.schema import Best, Life

if TYPE_CHECKING:
    from ebullio._studies.life.checks import Measurements

BASELINE = "quadratic"

_FAR_PAST = 1.5  # times the cycles of the last check
_MISSHAPEN = 0.6  # the correlation between the errors of neighbouring checks
_HOPELESS = 1.5  # times the chosen law's RMSE
_NOTABLE_SHARE = 0.02
_NOTABLE_RMSE = 1e-3
_NOTABLE_K = 5.0
_STRAY = 6.0  # robust standard deviations


@dataclass(frozen=True, eq=False)
class Candidate:
    problem: Problem
    whole: Solution
    """Fitted to every check."""
    early: Solution | None
    """Fitted to the earlier checks alone, if there are enough."""
    held_out_rmse: float | None

    @property
    def name(self) -> str:
        return self.whole.law.model

    @property
    def rmse(self) -> float:
        return math.sqrt(self.whole.squares / self.problem.data.cycles.size)


@dataclass(frozen=True, eq=False)
class Fit:
    life: Life
    data: "Measurements"
    is_early: NDArray[np.bool_]
    ranking: list[Candidate]
    chosen: Candidate

    @property
    def law(self) -> Life:
        return self.chosen.whole.law

    @property
    def to_law(self) -> Array:
        """For each test, the factor that turns its checks into the law's measure of capacity."""
        return (self.law.initial_capacity or 1.0) / self.chosen.problem.starts(self.chosen.whole.values)

    def plausible(self) -> list[Candidate]:
        """The chosen law and, unless the case named it, all that fit as well, and the best predictor if it is near."""
        if not isinstance(self.life, Best):
            return [self.chosen]
        first = [candidate for candidate in self.ranking[:1] if candidate.rmse <= _HOPELESS * self.chosen.rmse]
        return list(dict.fromkeys([self.chosen, *first, *_close_fits(self.ranking)]))

    def measured_life(self) -> float | None:
        """Where the checks themselves cross the end of life, if they do. A running median passes over a stray one."""
        data, level = self.data, self.law.end_of_life
        own = data.test == np.abs(data.tests_c - self.law.steady_c).argmin()
        if abs(data.tests_c[data.test[own][0]] - self.law.steady_c) > 0.5:
            return None
        cycles, capacity = data.cycles[own], (data.capacity * self.to_law[data.test])[own]
        capacity[1:-1] = np.median([capacity[:-2], capacity[1:-1], capacity[2:]], axis=0)
        at = int(np.argmax(capacity <= level))
        return float(np.interp(level, capacity[[at, at - 1]], cycles[[at, at - 1]])) if at else None

    def interval(self) -> tuple[End, End] | None:
        """The 95 % intervals of the plausible laws, joined."""
        ends, plausible = [], self.plausible()
        with progress("Finding the interval", len(plausible)) as report:
            for done, candidate in enumerate(plausible):
                report(done)
                if bounds := candidate.problem.interval(candidate.whole):
                    ends.append(bounds)
                elif candidate is self.chosen:
                    return None
                elif ends:  # a candidate that is never spent leaves the interval open
                    ends.append((ends[0][0], End(None, candidate.whole.law)))
        lows, highs = zip(*ends, strict=True)
        return min(lows, key=lambda end: end.cycles or 0), max(highs, key=lambda end: end.cycles or math.inf)

    def summary(self) -> dict[str, Any]:
        data, plausible = self.data, self.plausible()
        starts = self.chosen.problem.starts(self.chosen.whole.values)
        return {
            "checks": data.cycles.size,
            "held_out_checks": int((~self.is_early).sum()),
            "last_check_cycles": float(data.cycles.max()),
            "measured_cycles_to_end_of_life": self.measured_life(),
            "temperatures_c": data.tests_c.tolist(),
            "initial_ah": data.unit_ah and data.unit_ah * float(starts.mean()),
            "fitted": self.chosen.problem.free,
            "ranking": [
                {
                    "model": candidate.name,
                    "held_out_rmse": candidate.held_out_rmse,
                    "rmse": candidate.rmse,
                    "cycles_to_end_of_life": steady_life(candidate.whole.law),
                    "in_interval": candidate in plausible,
                    "parameters": parameters_of(candidate.whole.law),
                }
                for candidate in self.ranking
            ],
        }

    def warnings(self) -> Iterator[str]:
        data, chosen, cycles = self.data, self.chosen, steady_life(self.law)
        yield from data.warnings
        if not chosen.problem.free:
            yield "Every key of the law is given, so it is only compared with the checks. Leave out those to be fitted."
        elif chosen.held_out_rmse is None:
            yield "There are too few checks to hold any out, so the law's power to predict is untested."
        if cycles and cycles > _FAR_PAST * data.cycles.max():
            yield (
                f"The end of life is {cycles / data.cycles.max():.1f} times as far as the last check. No law foresees "
                "a knee that the checks do not yet show."
            )
        if (measured := self.measured_life()) and abs((cycles or math.inf) / measured - 1) > _NOTABLE_SHARE:
            yield f"The checks themselves reach the end of life near cycle {measured:,.0f}, which the law misses."
        first = self.ranking[0]
        if first is not chosen and isinstance(self.life, Best):
            yield f"The {first.name} law ranks first, but is not used: it fits the whole set of checks clearly worse."
        elif first.held_out_rmse and chosen.held_out_rmse and chosen.held_out_rmse > 2 * first.held_out_rmse + 1e-4:
            yield (
                f"The {chosen.name} law misses the later checks by {chosen.held_out_rmse:.2%}, and the {first.name} by "
                f"only {first.held_out_rmse:.2%}. Leave out life.model to rank them all."
            )
        if data.tests_c.size > 1 and not self.law.feels_temperature:
            yield f"The checks are at {data.tests_c.size} temperatures, which the fitted law does not tell apart."
        if self.law.feels_temperature and data.tests_c.size > 1 and (estimate := chosen.whole.estimate):
            energy = estimate.parameters.get(ENERGY)
            if energy and not energy.identifiable:
                yield f"The activation energy could be anywhere from {energy.low:.0f} to {energy.high:.0f} kJ/mol."
        if chosen.rmse > _NOTABLE_RMSE and chosen.problem.streakiness(chosen.whole) > _MISSHAPEN:
            yield (
                "The errors of the fit run in streaks: the law does not follow the shape of the checks, as at a knee. "
                "The true life may be outside the interval."
            )
        errors = np.abs(chosen.problem.errors(chosen.whole.values))
        if errors.max() > max(_STRAY * 1.48 * np.median(errors), 0.005):
            yield (
                f"The check at cycle {data.cycles[errors.argmax()]:,.0f} is {errors.max():.1%} from the fit, far more "
                "than the rest. If it is faulty, remove it."
            )

    def warnings_up_to(self, hottest_c: float) -> Iterator[str]:
        """For a fitted activation energy that is used on a cell as hot as this."""
        tested_c = self.data.tests_c.max()
        if ENERGY in self.chosen.problem.free and hottest_c > tested_c + _NOTABLE_K:
            yield f"The law is used up to {hottest_c:.0f} °C, but the checks go only to {tested_c:.0f} °C."

    def assumptions(self) -> Iterator[str]:
        yield from self.data.assumptions
        yield f"The end of life is {self.law.end_of_life:.0%} of " + (
            "the rating, or of what the table calls 100 %." if self.data.is_rated else "the new cell's fitted capacity."
        )
        yield "The interval allows for the scatter of these checks, and not for that between one cell and another."
        if self.law.cycles_per_day != self.life.cycles_per_day:
            yield f"The test ran {self.law.cycles_per_day:.3g} cycles a day, back to back (life.cycles_per_day)."


def fit_checks(life: Life) -> Fit:
    from ebullio._studies.life.checks import read_checks  # the reader is slow to import, and a given law needs none

    assert life.checks
    data = read_checks(life)
    is_early = np.zeros(data.cycles.size, dtype=bool)
    for test in range(data.tests_c.size):
        own = data.test == test
        is_early[own] = data.cycles[own] <= np.quantile(data.cycles[own], 1 - life.checks.held_out)

    problems = [Problem(law, data) for law in _candidate_laws(life, data)]
    fewest = min(problem.count for problem in problems) if isinstance(life, Best) else problems[0].count
    if data.cycles.size <= fewest:
        raise InputError(f"{life.checks.file}: {data.cycles.size} checks are too few to fit {fewest} values.")
    ranking = []
    with progress("Fitting", len(problems)) as report:
        for done, problem in enumerate(problems):
            report(done)
            if data.cycles.size > problem.count:
                ranking.append(_tried(problem, is_early))
    named = ranking[0]
    ranking.sort(key=lambda candidate: (candidate.held_out_rmse is None, candidate.held_out_rmse or candidate.rmse))
    return Fit(life, data, is_early, ranking, _close_fits(ranking)[0] if isinstance(life, Best) else named)


def settled(life: Life) -> Life:
    """The law with every value known. A comparison asks for it once a strategy, so the fit is kept."""
    if life.checks is None:
        return life
    stamp = life.checks.file.stat() if life.checks.file.is_file() else None
    return _fitted_law(life, stamp and (stamp.st_mtime_ns, stamp.st_size))


def parameters_of(law: Life) -> dict[str, Any]:
    """The law's own keys, with its `initial_capacity`."""
    return {key: value for key, value in dump(law).items() if key not in Life.model_fields or key == "initial_capacity"}


@lru_cache(maxsize=8)
def _fitted_law(life: Life, stamp: object) -> Life:
    return fit_checks(life).law


def _candidate_laws(life: Life, data: "Measurements") -> list[Life]:
    """The law that the case names, if it does, comes first. Wang's is for one chemistry, and must be asked for."""
    common: dict[str, Any] = {"ah_per_cycle": data.ah_per_cycle}
    if life.temperature_c is None and (data.tests_c.size > 1 or data.tests_c[0] != life.steady_c):
        common["temperature_c"] = round(float(data.tests_c[np.abs(data.tests_c - life.steady_c).argmin()]), 2)
    life = life.model_copy(update={key: value for key, value in common.items() if value is not None})
    shared = {key: getattr(life, key) for key in life.model_fields_set & set(Life.model_fields) - {"model"}}
    if isinstance(life, Best):
        names = ["dakin", "arrhenius", *(["markov", "kinetic"] if data.tests_c.size == 1 else []), BASELINE]
        return [Life.members[name].model_construct(**shared) for name in names]  # type: ignore[misc]
    return [life] if life.model == BASELINE else [life, Life.members[BASELINE].model_construct(**shared)]  # type: ignore[list-item]


def _tried(problem: Problem, is_early: NDArray[np.bool_]) -> Candidate:
    if is_early.sum() <= problem.count or is_early.all():
        return Candidate(problem, problem.solve(), None, None)
    early = problem.solve(is_early)
    missed = problem.errors(early.values)[~is_early]
    return Candidate(problem, problem.solve(), early, float(np.sqrt(np.mean(missed**2))))


def _close_fits(ranking: list[Candidate]) -> list[Candidate]:
    """The laws that the whole set of checks does not rule out. A few held-out checks can flatter a wrong law."""
    closest = min(ranking, key=lambda candidate: candidate.whole.squares)
    most = closest.whole.squares + closest.problem.allowance(closest.whole)
    return [candidate for candidate in ranking if candidate.whole.squares <= most]
