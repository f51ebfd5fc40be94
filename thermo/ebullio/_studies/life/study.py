"""The whole study: fit the law if there are checks, then run it alone or on the case's duty."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ebullio._base.errors import InputError
from ebullio._base.schema import FORMAT
from ebullio._base.units import Array
from ebullio._studies.case import Case
from ebullio._studies.life import caveats
from ebullio._studies.life.duty import Service, Stage, has_duty, serve
from ebullio._studies.life.fade import steady_life
from ebullio._studies.life.fitting import Fit, fit_checks, parameters_of
from ebullio._studies.life.problem import End
from ebullio._studies.life.schema import Life, Throughput

_POINTS = 201
_CYCLES_SHOWN_IF_NEVER_SPENT = 10_000.0
_STAGE_KEYS = ("peak_cell_c", "peak_surface_c", "peak_gradient_k", "heat_j", "passed", "completed")


@dataclass(frozen=True, eq=False)
class Study:
    law: Life
    summary: dict[str, Any]
    curve: dict[str, Array]
    fit: Fit | None
    interval: tuple[End, End] | None
    """On the life in the conditions of the checks."""
    service: Service | None


def study_life(case: Case) -> Study:
    if case.life is None:
        raise InputError('This case has no [life] table. For a start, run "ebullio new life-law".')
    fit = fit_checks(case.life) if case.life.checks else None
    law, interval = (fit.law, fit.interval()) if fit else (case.life, None)
    if (start := float(law.steady_capacity(np.zeros(1))[0])) <= law.end_of_life:
        raise InputError(caveats.spent_when_new(law, start))
    service = serve(case, law) if has_duty(case) else None
    cycles = service.cycles if service else steady_life(law)
    capacity_ah = case.cell.electrical.capacity_ah if case.cell and case.cell.electrical else None

    if service:
        curve = _curve_in_service(service, capacity_ah or 0.0)
        warnings, assumptions = service.warnings, service.assumptions
    else:
        curve = _steady_curve(law, cycles, fit, capacity_ah)
        warnings = [*caveats.of_steady(law), *caveats.of_life(law, cycles)]
        assumptions = list(caveats.assumed_when_steady(law))

    def at_end(column: str) -> float | None:
        return float(np.interp(cycles, curve["cycles"], curve[column])) if cycles and column in curve else None

    ends = interval and {"low": interval[0].cycles, "high": interval[1].cycles}
    summary = {
        "format": FORMAT,
        "model": law.model,
        "end_of_life": law.end_of_life,
        "cycles_to_end_of_life": cycles,
        # A law that only counts cycles gives the same life on any duty, and so the same interval.
        "interval_cycles": ends if cycles is not None and not (service and law.powers) else None,
        "throughput_to_end_of_life_ah": at_end("throughput_ah"),
        "days_to_end_of_life": at_end("days"),
        "depends_on_temperature": law.feels_temperature,
        "temperature_c": law.steady_c if law.feels_temperature and not service else None,
        "parameters": parameters_of(law),
    }
    if fit:
        summary["fit"] = fit.summary() | {"cycles_to_end_of_life": steady_life(law), "interval_cycles": ends}
        hottest_c = max(stage.summary["peak_cell_c"] for stage in service.stages) if service else law.steady_c
        warnings = [*fit.warnings(), *fit.warnings_up_to(hottest_c), *warnings]
        assumptions = [*fit.assumptions(), *assumptions]
    if service:
        summary["duty"] = _duty(service)
        warnings = [*warnings, *_notes_of_runs(service, "warnings")]
        assumptions = [*assumptions, *service.stages[0].summary["assumptions"]]
    passed = all(stage.summary["passed"] for stage in service.stages) if service else True
    if case.limits and not service:
        warnings = [*warnings, "[limits] was not checked: that takes a cell, a load and cooling."]
    cautions = _notes_of_runs(service, "cautions") if service else []
    warnings = list(dict.fromkeys([*warnings, *cautions]))
    summary |= {"passed": passed, "cautions": cautions, "warnings": warnings, "assumptions": assumptions}
    return Study(law, summary, curve, fit, interval, service)


def _notes_of_runs(service: Service, key: str) -> list[str]:
    """Those of the new cells, and those that ageing brings. One that differs only in its numbers is said once."""
    said: dict[str, str] = {}
    for age, stage in (("New cells", service.stages[0]), ("Aged cells", service.stages[-1])):
        earlier = set(said)
        for text in stage.summary[key]:
            if (kind := re.sub(r"[\d.,]+", "", text)) not in earlier:
                said[kind if kind not in said else text] = f"{age}: {text}"
    return list(said.values())


def _steady_curve(law: Life, life: float | None, fit: Fit | None, capacity_ah: float | None) -> dict[str, Array]:
    checked = float(fit.data.cycles.max()) if fit else 0.0
    cycles = np.linspace(0, max(life or 3 * checked or _CYCLES_SHOWN_IF_NEVER_SPENT, checked), _POINTS)
    curve = {"cycles": cycles, "capacity": law.steady_capacity(cycles)}
    knows_depth = isinstance(law, Throughput) or law.depth_of_discharge < 1
    full_ah = ((fit and fit.data.unit_ah) or capacity_ah) if knows_depth else None
    if ah_per_cycle := law.ah_per_cycle or (full_ah and full_ah * law.depth_of_discharge):
        curve["throughput_ah"] = cycles * ah_per_cycle
    return curve | ({"days": cycles / law.cycles_per_day} if law.cycles_per_day else {})


def _curve_in_service(service: Service, capacity_ah: float) -> dict[str, Array]:
    known, days, full_cycles = np.array([age[:3] for age in service.ages]).T
    cycles = np.linspace(0, known[-1], _POINTS if known[-1] else 1)
    capacities = service.capacities(cycles)
    curve = {"cycles": cycles, "capacity": capacities.min(axis=1)}
    if capacities.shape[1] > 1:
        curve |= {"mean_capacity": capacities.mean(axis=1), "max_capacity": capacities.max(axis=1)}
    return curve | {
        "throughput_ah": capacity_ah * np.interp(cycles, known, full_cycles),
        "days": np.interp(cycles, known, days),
    }


def _duty(service: Service) -> dict[str, Any]:
    last = service.stages[-1].summary
    worst = int(service.law.capacity(service.ages[-1].wear).argmin())
    is_judged = service.cycles is not None and service.checks_aged_cells and bool(last["limits"])
    return {
        "most_worn_cell": worst,
        "unevenness": float(service.unevenness[worst]),
        "limits_hold_at_end_of_life": (last["passed"] and last["completed"]) if is_judged else None,
        "stages": [_stage(stage) for stage in service.stages],
        "new": service.stages[0].summary,
        "aged": last,
    }


def _stage(stage: Stage) -> dict[str, Any]:
    age = {"cycles": stage.cycles, "capacity": stage.capacity, "resistance": stage.resistance}
    return age | {key: stage.summary[key] for key in _STAGE_KEYS}
