"""The fit itself: search, then predict every run with the values found."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ebullio._base.progress import progress
from ebullio._base.units import Array
from ebullio._simulation.run import Run
from ebullio._studies.case import Case
from ebullio._studies.estimation import Estimate, Parameter, estimate
from ebullio._studies.fit.agreement import Match, Spot, match, spots
from ebullio._studies.fit.problem import Problem, Test, named
from ebullio._studies.fit.readings import Readings

_MOST_ROUNDS = 4


class Prediction(NamedTuple):
    """One run with the fitted values."""

    test: Test
    case: Case
    run: Run
    matches: list[Match]
    spots: list[Spot]


@dataclass(frozen=True)
class Calibration:
    problem: Problem
    estimate: Estimate
    predictions: list[Prediction]
    simulations: int


def calibrate(case: Case) -> Calibration:
    problem = Problem(case)
    parameters = [unknown.parameter for unknown in problem.unknowns]
    simulations, errors_k = 0, dict[str, float]()
    with progress("Fitting") as report:

        def count(test: Test, run: Run) -> None:
            nonlocal simulations
            simulations += 1
            if test.is_fitted and (
                sizes := [comparison.rmse for comparison in run.comparisons if comparison.kind != "voltage"]
            ):
                errors_k[test.name] = max(sizes)
            worst = f", worst RMSE {max(errors_k.values()):.2f} K" if errors_k else ""
            report(simulations, f"simulation {simulations:,}{worst}")

        # The checks run first too, so that a mistake in one does not show only after a long fit.
        runs = [
            Readings(problem, test, {parameter.name: parameter.start for parameter in parameters}, count)
            for test in problem.tests
        ]
        best_fit = _search(parameters, [run for run in runs if run.test.is_fitted], problem.settings.robust)
        best = [_at_best(run, best_fit) for run in runs]

    fitted = [
        each
        for comparison, (run, _) in zip(runs, best, strict=True)
        if comparison.test.is_fitted
        for each in run.comparisons
    ]
    predictions = []
    for readings, (run, bands) in zip(runs, best, strict=True):
        pairs = zip(run.comparisons, bands, strict=True)
        matches = [match(comparison, readings.sigma(comparison), band, fitted) for comparison, band in pairs]
        predictions.append(
            Prediction(readings.test, _fitted_case(problem, readings.test, best_fit), run, matches, spots(run))
        )
    return Calibration(problem, best_fit, predictions, simulations)


def _search(parameters: list[Parameter], fitted: list[Readings], robust: bool) -> Estimate:
    """A run with stops may cover other readings once it is fitted. The fit is then repeated on those."""
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        best = estimate(
            lambda values: [s for readings in fitted for s in readings.errors(values)], parameters, robust=robust
        )
        if not rounds_left or not sum(readings.moved(best.values) for readings in fitted):
            break
        parameters = [replace(parameter, start=best.values[parameter.name]) for parameter in parameters]
    return best


def _at_best(readings: Readings, estimate: Estimate) -> tuple[Run, list[Array]]:
    """The run, and for each of its comparisons the half-width that the parameters' uncertainty gives it."""
    with named(readings.test.where):
        best = readings.simulate(estimate.values)
        if readings.test.is_fitted:
            bands = [estimate.bands[series.name] for series in readings.errors(estimate.values)]
        else:
            readings.moved(estimate.values)
            if not (shapes := [series.error.shape for series in readings.errors(estimate.values)]):
                return best, []
            flat = estimate.band(
                lambda values: np.concatenate([series.error.ravel() for series in readings.errors(values)])
            )[1]
            parts = np.split(flat, np.cumsum([rows * columns for rows, columns in shapes])[:-1])
            bands = [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]
    return best, readings.spread(bands, best)


def _fitted_case(problem: Problem, test: Test, estimate: Estimate) -> Case:
    """The cell records what was fitted. What the data did not determine is assumed, and later reports then say so."""
    tables = problem.case_of(test, estimate.values).to_dict()
    origins: dict[str, str] = {}
    for unknown in problem.unknowns:
        if test.name in unknown.tests and unknown.path.startswith("cell."):
            key = re.sub(r"^cell\.|\.value(\[\d+\])+$", "", unknown.path)
            is_known = estimate.parameters[unknown.parameter.name].identifiable and origins.get(key) != "assumed"
            origins[key] = "fitted" if is_known else "assumed"
    if origins:
        tables["cell"]["provenance"] = tables["cell"].get("provenance", {}) | origins
    return Case.parse(tables)
