"""One run's errors on a fixed set of readings, however long each trial happens to last."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from ebullio._base.errors import InputError, SolverError
from ebullio._base.units import Array
from ebullio._simulation.comparison import Comparison
from ebullio._simulation.run import Run, run_scenario
from ebullio._studies.estimation import Series
from ebullio._studies.fit.problem import Problem, Test, named

Values = Mapping[str, float]

_IGNORED_SIGMA_V = 1e6  # a voltage with no say still gets its band
_ROUGHNESS = 0.1  # of the solver's tolerance
_VOLTS_PER_KELVIN = 0.01  # about what a cell's losses change by under a hard load


class Readings:
    """Those that a run covers with the given values."""

    def __init__(self, problem: Problem, test: Test, values: Values, count: Callable[[Test, Run], None]) -> None:
        self._problem, self.test, self._count = problem, test, count
        self._latest: tuple[object, Run] | None = None
        self._remembered: dict[object, list[Series]] = {}
        with named(test.where):
            self._fix(run := self.simulate(values))
            if not any(self.sigma(comparison) or not test.is_fitted for comparison in run.comparisons):
                raise InputError(_nothing_to_compare(run))

    def sigma(self, comparison: Comparison) -> float | None:
        """None for an instrument that has no say in the fit."""
        if comparison.kind != "voltage":
            return comparison.sigma
        if given_mv := self._problem.settings.voltage_sigma_mv:
            return given_mv / 1e3 * self._in_series
        return comparison.sigma if self._problem.uses_voltage(self.test) else None

    def simulate(self, values: Values) -> Run:
        if self._latest is None or self._latest[0] != self._key(values):
            self._latest = self._key(values), run_scenario(self._problem.case_of(self.test, values))
            self._count(self.test, self._latest[1])
        return self._latest[1]

    def errors(self, values: Values) -> list[Series]:
        """A run is not repeated for a change in another run's parameters."""
        series = self._remembered.pop(key := self._key(values), None) or self._errors(self.simulate(values))
        recent = list(self._remembered.items())[-len(key) - 1 :]
        self._remembered = dict(recent) | {key: series}
        return series

    def moved(self, values: Values) -> bool:
        """Take the readings that these values cover, if they are clearly not the ones in use."""
        run = self.simulate(values)
        now = {(comparison.kind, comparison.name): len(comparison.time_s) for comparison in run.comparisons}
        before = {key: len(comparison.time_s) for key, comparison in self._fixed.items()}
        if now.keys() == before.keys() and all(abs(now[key] - rows) <= 0.02 * rows for key, rows in before.items()):
            return False
        self._fix(run)
        return True

    def spread(self, bands: list[Array], run: Run) -> list[Array]:
        """Half-widths on the fixed readings, carried to those of a run."""
        by_key = dict(zip(self._fixed, bands, strict=True))
        return [
            by_key[key][_nearest_rows(comparison, self._fixed[key])]
            if (key := (comparison.kind, comparison.name)) in by_key
            else np.zeros(comparison.errors.shape)
            for comparison in run.comparisons
        ]

    @property
    def _in_series(self) -> int:
        return self.test.case.pack.series if self.test.case.pack else 1

    def _key(self, values: Values) -> tuple[float, ...]:
        return tuple(
            values[unknown.parameter.name] for unknown in self._problem.unknowns if self.test.name in unknown.tests
        )

    def _fix(self, run: Run) -> None:
        self._fixed = {(comparison.kind, comparison.name): comparison for comparison in run.comparisons}
        self._remembered = {}

    def _ambient_error_k(self, run: Run) -> float:
        """An ambient that is taken from the probes' first readings has their noise, and moves the whole prediction."""
        is_given = self.test.case.conditions.ambient_c is not None or "ambient_c" in run.series
        probes = [
            comparison for comparison in run.comparisons if comparison.kind == "sensor" and len(comparison.time_s) > 2
        ]
        if is_given or not probes or "conditions.ambient_c" in self._problem.paths_in(self.test):
            return 0.0
        variances = [np.mean(np.diff(probe.errors[:, 0], 2) ** 2) / 6 for probe in probes]
        return float(np.sqrt(np.mean(variances) / len(probes)))

    def _errors(self, run: Run) -> list[Series]:
        trials = {(comparison.kind, comparison.name): comparison for comparison in run.comparisons}
        series, shift_k = [], self._ambient_error_k(run)
        for key, fixed in self._fixed.items():
            if key not in trials or trials[key].errors.shape[1] != fixed.errors.shape[1]:
                raise SolverError(f"the run covers no reading of {fixed.name}.")
            roughness, shift = _ROUGHNESS * self.test.case.solver.tolerance_k, shift_k
            if fixed.kind == "voltage":
                roughness, shift = roughness * _VOLTS_PER_KELVIN * self._in_series, 0.0
            sigma, name = self.sigma(fixed), repr((self.test.name, *key))
            weighing = (sigma or _IGNORED_SIGMA_V, fixed.time_s, self.test.name if sigma else name)
            series.append(Series(name, _on_rows(fixed, trials[key]), *weighing, roughness, shift))
        return series


def _nothing_to_compare(run: Run) -> str:
    mend = (
        'Give load.log or load.measurements, and place its columns in [sensors], as in T1 = "surface"; or give '
        "[camera]."
    )
    if run.comparisons:
        mend += " To fit to the voltage alone, set fit.voltage_sigma_mv."
    clues = [text for text in run.summary["warnings"] if "sensors" in text or "no reading" in text]
    return " ".join([f"no measured temperature can be compared with this run. {mend}", *clues])


def _nearest_rows(wanted: Comparison, available: Comparison) -> NDArray[np.intp]:
    """Readings are matched by their place in the record, since a fitted clock moves their times."""
    rows = np.arange(len(wanted.time_s)) + wanted.first_row - available.first_row
    return np.clip(rows, 0, len(available.time_s) - 1)


def _on_rows(fixed: Comparison, trial: Comparison) -> Array:
    """Past a trial's ends its prediction is held, so that stopping early is no way to escape the readings."""
    rows = _nearest_rows(fixed, trial)
    # The trial's errors carry its own calibration of the sensor, so only the rows that it lacks are adjusted.
    measured = fixed.measured.reshape(len(rows), -1)
    return trial.errors[rows] + measured[_nearest_rows(trial, fixed)[rows]] - measured
