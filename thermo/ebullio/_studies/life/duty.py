"""A life spent on one duty, which is simulated again as the cells age."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ebullio._base.errors import InputError
from ebullio._base.progress import progress
from ebullio._base.units import Array
from ebullio._cell.electrical import Measured
from ebullio._pack.pack import OneCell, Pack
from ebullio._simulation.run import Run, run_scenario
from ebullio._studies.case import Case
from ebullio._studies.life import caveats
from ebullio._studies.life.fade import first_reaching
from ebullio._studies.life.fitting import settled
from ebullio._studies.life.schema import Life
from ebullio._studies.life.wear import Use, wear_of

STAGES = 4
"""The duty is simulated on new cells, and again after each of this many equal losses of capacity."""

_STEPS_A_STAGE = 12
_MOST_ROWS = 100_000
_SUSPECTS = 64
_LEAST_DONE = 0.75  # of the discharge that the lost capacity alone would leave


class Pace(NamedTuple):
    """What one cycle does at one age."""

    wear: Array
    """[mechanisms, cells]."""
    days: float
    full_cycles: float

    def towards(self, later: "Pace", share: float) -> "Pace":
        pairs: Iterable[tuple[Any, Any]] = zip(self, later, strict=True)
        return Pace._make(now + share * (then - now) for now, then in pairs)


class Stage(NamedTuple):
    """The duty at one age."""

    cycles: float
    capacity: float
    """Of the most worn cell."""
    resistance: float
    summary: dict[str, Any]
    time_s: Array
    max_c: Array


class Age(NamedTuple):
    cycles: float
    days: float
    full_cycles: float
    wear: Array

    def after(self, cycles: float, pace: Pace) -> "Age":
        wear = self.wear + cycles * pace.wear
        return Age(
            self.cycles + cycles, self.days + cycles * pace.days, self.full_cycles + cycles * pace.full_cycles, wear
        )


@dataclass(frozen=True, eq=False)
class Service:
    law: Life
    cycles: float | None
    """Until the first cell is spent. None if it never is, or if even new cells cannot do the duty."""
    ages: list[Age]
    stages: list[Stage]
    unevenness: Array
    checks_aged_cells: bool
    warnings: list[str]
    assumptions: list[str]

    def capacities(self, cycles: Array) -> Array:
        """[cycles, cells]."""
        known, wear = [age.cycles for age in self.ages], np.array([age.wear for age in self.ages])
        position = np.interp(cycles, known, np.arange(len(known)))
        before, after = wear[position.astype(int)], wear[np.ceil(position).astype(int)]
        return self.law.capacity((before + (position % 1)[:, None, None] * (after - before)).swapaxes(0, 1))


def cycles_for(case: Case) -> tuple[float | None, list[str]]:
    """The cycles to end of life on this case's duty and cooling, and what must be said beside that number."""
    if case.life is None:
        return None, []
    service = serve(case, settled(case.life))
    return service.cycles, service.warnings


def has_duty(case: Case) -> bool:
    return case.load is not None or case.cooling is not None


def serve(case: Case, law: Life) -> Service:
    """Age every cell until the first is spent. Between two simulations, the pace of wear is linear in capacity."""
    if case.cell and case.cell.electrical is None:
        raise InputError("life: a duty can only age a cell that has [cell.electrical].")
    with progress("Ageing", STAGES + 1) as report:
        case, new = _first_run(case)
        repeats = _cycles_in(case, Use.of(new))
        pace, unevenness = _pace(law, new, repeats)
        ages = [Age(0.0, 0.0, 0.0, np.zeros_like(pace.wear))]
        start = float(law.capacity(ages[0].wear).min())
        stages = [_stage(0.0, start, 1.0, new)]
        if start <= law.end_of_life:
            raise InputError(caveats.spent_when_new(law, start))

        levels = np.linspace(min(start, 1.0), law.end_of_life, STAGES + 1)
        for high, low in pairwise(levels) if new.summary["completed"] else ():
            report(len(stages))
            if (guess := _aged_to(law, ages[-1], pace, low)) is None:
                break
            capacity = law.capacity(guess.wear)
            resistance = 1 + law.resistance_growth * np.maximum(1 - capacity / max(min(start, 1.0), low), 0)
            if _replays_heat(case):
                aged, resistance = new, np.ones(1)
            else:
                aged = _judged(run_scenario(_with_aged_cells(case, capacity, resistance)), new, low / start)
            # A run that was cut short wears the cells less than the duty would, and must not lengthen their life.
            later = _pace(law, aged, repeats)[0] if aged.summary["completed"] else pace
            if not (steps := _through_stage(law, ages[-1], (pace, later), (high, low))):
                break
            ages += steps
            stages.append(_stage(ages[-1].cycles, float(low), float(resistance.max()), aged))
            pace = later

    cycles = ages[-1].cycles if len(stages) > STAGES else None
    summaries = [stage.summary for stage in stages]
    warnings = [*caveats.of_duty(law, new, repeats, summaries), *_findings(law, case, stages, cycles)]
    assumptions = list(caveats.assumed_in_duty(law, new, repeats))
    return Service(law, cycles, ages, stages, unevenness, not _replays_heat(case), warnings, assumptions)


def _first_run(case: Case) -> tuple[Case, Run]:
    """Wear is summed over the time series, so a coarse `output_interval_s` is made finer."""
    run = run_scenario(case)
    interval_s = max(1.0, run.summary["duration_s"] / _MOST_ROWS)
    if case.solver.output_interval_s <= interval_s:
        return case, run
    finer = case.model_copy(update={"solver": case.solver.model_copy(update={"output_interval_s": interval_s})})
    return finer, run_scenario(finer)


def _cycles_in(case: Case, use: Use) -> int:
    """The whole load is one cycle, unless it repeats a number of times and recharges as it goes."""
    repeat = case.load.repeat if case.load and case.load.until is None else 1
    return repeat if isinstance(repeat, int) and use.charged > 0.5 * use.discharged > 0 else 1


def _pace(law: Life, run: Run, repeats: int) -> tuple[Pace, Array]:
    use, cells = Use.of(run), run.fields.field_state.shape[1]
    busy = float(use.hours.sum())
    hours = max(busy, 24 * repeats / law.cycles_per_day) if law.cycles_per_day else busy
    if law.powers:
        wear, unevenness = wear_of(law, run, hours - busy, caveats.idle_c(run))
    else:
        wear, unevenness = np.full((1, cells), float(repeats)), np.ones(cells)
    return Pace(wear / repeats, hours / 24 / repeats, use.discharged / repeats), unevenness


def _aged_to(law: Life, age: Age, pace: Pace, level: float) -> Age | None:
    """The age at which the most worn cell is down to `level`."""
    suspects = np.arange(min(pace.wear.shape[1], _SUSPECTS))
    while True:
        wear, rate = age.wear[:, suspects, None], pace.wear[:, suspects, None]
        cycles = first_reaching(lambda n: law.capacity(wear + n * rate).min(axis=0), level)  # noqa: B023
        if cycles is None:
            return None
        # Searching a few cells and then checking all is much quicker than searching a large pack.
        capacity = law.capacity((later := age.after(cycles, pace)).wear)
        if capacity.min() >= capacity[suspects].min() - 1e-12:
            return later
        suspects = np.argsort(capacity)[:_SUSPECTS]


def _through_stage(law: Life, age: Age, paces: tuple[Pace, Pace], levels: tuple[float, float]) -> list[Age]:
    ages = [age]
    for step in range(_STEPS_A_STAGE):
        pace = paces[0].towards(paces[1], (step + 0.5) / _STEPS_A_STAGE)
        level = levels[0] + (levels[1] - levels[0]) * (step + 1) / _STEPS_A_STAGE
        if (later := _aged_to(law, ages[-1], pace, level)) is None:
            return []
        ages.append(later)
    return ages[1:]


def _with_aged_cells(case: Case, capacity: Array, resistance: Array) -> Case:
    """Each cell keeps its own scatter, and ages from there."""
    pack = case.pack or Pack.parse({})
    new, own = pack.draw(1.0, 0.0).variation, {cell.index: cell for cell in pack.cells}
    factors = zip((new.capacity * capacity).tolist(), (new.resistance * resistance).tolist(), strict=True)
    cells = tuple(
        (own.get(index) or OneCell.parse({"index": index})).model_copy(update={"capacity": holds, "resistance": loses})
        for index, (holds, loses) in enumerate(factors)
    )
    return case.model_copy(update={"pack": pack.model_copy(update={"cells": cells})})


def _judged(aged: Run, new: Run, capacity: float) -> Run:
    """Growing losses can meet a stop on voltage almost at once. Such a run completes, but has not done the duty."""
    done, asked = Use.of(aged).discharged, Use.of(new).discharged
    if not aged.summary["completed"] or done >= _LEAST_DONE * capacity * asked:
        return aged
    reason = f"a cycle discharges only {done / asked:.0%} of what it did when new"
    return replace(aged, summary=aged.summary | {"completed": False, "stop_reason": reason})


def _replays_heat(case: Case) -> bool:
    return case.cell is not None and isinstance(case.cell.electrical, Measured)


def _stage(cycles: float, capacity: float, resistance: float, run: Run) -> Stage:
    return Stage(cycles, capacity, resistance, run.summary, run.series["time_s"], run.series["max_c"])


def _early_stops(stage: Stage) -> set[str]:
    return {event["cause"] for event in stage.summary["events"] if event["kind"] == "stop"}


def _findings(law: Life, case: Case, stages: list[Stage], cycles: float | None) -> list[str]:
    if not stages[0].summary["completed"]:
        return [f"No life is given, since even new cells do not finish the duty: {stages[0].summary['stop_reason']}."]
    notes = list(caveats.of_life(law, cycles))
    if _replays_heat(case):
        notes.append('With model = "measured" the heat is that of the log at every age, so aged cells are not checked.')
    for before, stage in pairwise(stages):
        when = f"Between cycles {before.cycles:,.0f} and {stage.cycles:,.0f}"
        if before.summary["completed"] and not stage.summary["completed"]:
            notes.append(
                f"{when} the cells stop finishing the duty: {stage.summary['stop_reason']}. "
                "From there, wear goes on at its last pace."
            )
        elif stage.summary["completed"] and (stops := _early_stops(stage) - _early_stops(before)):
            notes.append(f"{when} a step starts to end early, so a cycle does less than was asked: {min(stops)}.")
        notes += [
            f"{when}, ageing breaks the limit on {key}."
            for key, verdict in stage.summary["limits"].items()
            if verdict["met"] is False and before.summary["limits"][key]["met"] is not False
        ]
    return notes
