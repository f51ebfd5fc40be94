"""A `[fit]` table as runs to simulate and unknowns to find."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ebullio._base.errors import InputError, SolverError, quoted
from ebullio._base.overrides import look_up
from ebullio._base.schema import dump
from ebullio._cell.tabulated import LookupTable
from ebullio._studies.case import Case, without_studies
from ebullio._studies.estimation import Parameter
from ebullio._studies.fill import BaseFill
from ebullio._studies.fit.parameter_ranges import Kind, kind_of, shows_in_voltage
from ebullio._studies.fit.paths import limits_at, value_at
from ebullio._studies.fit.schema import MOST_PARAMETERS, FitRun, Free

_FACTOR = Kind((0.1, 10))


class Test(NamedTuple):
    """One measured run."""

    name: str
    case: Case
    entry: FitRun
    where: str
    """How an error names it."""

    @property
    def is_fitted(self) -> bool:
        return self.entry.role == "fit"


@dataclass(frozen=True)
class Unknown:
    parameter: Parameter
    """Named by its whole path, which for a run's own starts with `fit.runs[n].`"""
    path: str
    tests: tuple[str, ...]
    """Those in which it is set."""
    owner: str | None
    """The run to which it belongs, if it is not shared."""
    is_factor: bool
    kind: Kind

    @property
    def label(self) -> str:
        words = f"the factor on {self.path}" if self.is_factor else self.path
        return f"{words} in {self.owner}" if self.owner else words


class Problem:
    def __init__(self, case: Case) -> None:
        if case.fit is None:
            raise InputError('There is nothing to fit. Add [fit], with parameters = ["cooling.h_w_m2k"] for example.')
        self.settings = fit = case.fit
        self.notes: list[str] = []
        plain = without_studies(case)
        self.tests = [] if fit.runs else [Test(case.name or "run1", plain, FitRun(), "")]
        for index, (name, entry) in enumerate(zip(fit.names, fit.runs, strict=True)):
            with named(where := f"fit.runs[{index}] ({quoted(name)})"):
                self.tests.append(Test(name, plain.replace(entry.changes), entry, where))

        # The runs are tests of one rig. Where the case itself has no start, the first of them fills its vessel.
        has_start = plain.conditions.initial_c is not None or plain.conditions.ambient_c is not None
        self.fill = BaseFill(plain if has_start else self.tests[0].case)

        self.unknowns: list[Unknown] = []
        for free in fit.parameters:
            with named(f"fit.parameters: {free.path}"):
                self.unknowns += _unknowns(free, self._sharing(free.path))
        for index, test in enumerate(self.tests):
            for free in test.entry.parameters:
                with named(f"{test.where}: parameters: {free.path}"):
                    self.unknowns += _unknowns(free, [test], f"fit.runs[{index}].")
        names = [unknown.parameter.name for unknown in self.unknowns]
        if len(names) > MOST_PARAMETERS:
            raise InputError(f"fit.parameters: these are {len(names):,} values, past the limit of {MOST_PARAMETERS}.")
        for name in names:
            if names.count(name) > 1 or any(other.startswith(f"{name}.") for other in names):
                raise InputError(f"fit.parameters: {name} is fitted twice: as a whole, and item by item.")
        for test in self.tests:
            own = [unknown.path for unknown in self.unknowns if unknown.owner]
            if not test.is_fitted and (kept := [path for path in own if path not in self.paths_in(test)]):
                self.notes.append(f"The check {test.name} keeps the case's {', '.join(dict.fromkeys(kept))}.")

    def uses_voltage(self, test: Test) -> bool:
        """Otherwise a fit of the cooling would bend it to make up for errors in the electrical model."""
        return self.settings.voltage_sigma_mv is not None or any(map(shows_in_voltage, self.paths_in(test)))

    def changes(self, test: Test, values: Mapping[str, float]) -> dict[str, Any]:
        """What these values change in one run's case."""
        changes: dict[str, Any] = {}
        for unknown in self.unknowns:
            if test.name in unknown.tests:
                value = values[unknown.parameter.name]
                changes[unknown.path] = (
                    _scaled(value_at(test.case, unknown.path), value) if unknown.is_factor else value
                )
        return changes

    def case_of(self, test: Test, values: Mapping[str, float]) -> Case:
        return self.fill.kept_in(test.case.replace(self.changes(test, values)))

    def paths_in(self, test: Test) -> list[str]:
        return [unknown.path for unknown in self.unknowns if test.name in unknown.tests]

    def _sharing(self, path: str) -> list[Test]:
        """The runs that have this key. One that gives it a value of its own keeps that, if another does not."""
        having, refusal = [], InputError("every fitted run has it among its own parameters.")
        for test in self.tests:
            if all(own.path != path for own in test.entry.parameters):
                try:
                    value_at(test.case, path)
                except InputError as error:
                    refusal = error if test.is_fitted else refusal
                else:
                    having.append(test)
        if not any(test.is_fitted for test in having):
            raise refusal
        inheriting = [test for test in having if not _sets(test.entry.changes, path)]
        if not any(test.is_fitted for test in inheriting):
            return having
        if keeping := [test.name for test in having if _sets(test.entry.changes, path)]:
            self.notes.append(f"{path} is not fitted in {', '.join(keeping)}, which gives its own value.")
        return inheriting


@contextmanager
def named(where: str) -> Iterator[None]:
    try:
        yield
    except (InputError, SolverError) as error:
        raise type(error)(f"{where}: {error}" if where else str(error)) from None


def _sets(changes: Mapping[str, Any], path: str) -> bool:
    try:
        return path in changes or look_up(changes, path) is not None
    except InputError:
        return False


def _scaled(tabulated: LookupTable | float | None, factor: float) -> Any:
    if isinstance(tabulated, LookupTable):
        return dump(tabulated) | {"value": (factor * np.array(tabulated.value)).tolist()}
    return tabulated and factor * tabulated


def _unknowns(free: Free, tests: list[Test], prefix: str = "") -> list[Unknown]:
    case = next(test.case for test in tests if test.is_fitted)
    given, limits = value_at(case, free.path), limits_at(case, free.path)
    kind, items = kind_of(free.path), {free.path: given}
    if isinstance(given, LookupTable):
        largest = float(np.abs(given.value).max()) or 1.0
        kind, items = _FACTOR._replace(test=kind.test), {free.path: 1.0}
        limits = min(limits[0], 0.0) / largest, limits[1] / largest
    elif isinstance(given, tuple) and all(isinstance(item, float | tuple) for item in given):
        if np.size(given) > MOST_PARAMETERS:
            raise InputError(f"its {np.size(given):,} items are past the limit of {MOST_PARAMETERS}. Fit a factor.")
        items = {free.path + "".join(f"[{at}]" for at in index): float(item) for index, item in np.ndenumerate(given)}
    elif not isinstance(given, float | None):
        what = "a count, which cannot be varied smoothly" if type(given) is int else "not a number"
        raise InputError(f"this is {what}. Only numbers and tabulated properties can be fitted.")

    names, owner = tuple(test.name for test in tests), tests[0].name if prefix else None
    is_factor = isinstance(given, LookupTable)
    return [
        Unknown(_parameter(prefix + path, value, free, kind, limits), path, names, owner, is_factor, kind)
        for path, value in items.items()
    ]


def _parameter(name: str, value: float | None, free: Free, kind: Kind, limits: tuple[float, float]) -> Parameter:
    start = value if free.start is None else free.start
    if free.start is None and (start is None or (start <= 0 and not kind.scale)) and kind.typical is not None:
        start = kind.typical
    if free.between and (start is None or not free.between[0] <= start <= free.between[1]):
        start = _middle(*free.between, linear=bool(kind.scale))
    if start is None:
        raise InputError(f'the case gives it no value. Give one, or write {{ path = "{free.path}", start = ... }}.')
    if not limits[0] <= start <= limits[1]:
        raise InputError(f"it cannot start at {start:g}: this key goes from {limits[0]:g} to {limits[1]:g}.")

    is_log = not kind.scale and start > 0 and not (free.between and free.between[0] < 0)
    if free.between:
        low, high = free.between
    elif is_log:
        low, high = kind.possible or (start / kind.factor, start * kind.factor)
        low, high = low if start > low else start / 10, high if start < high else start * 10
    else:
        reach = 20 * (kind.scale or abs(start) or 1.0)
        low, high = kind.possible or (start - reach, start + reach)
        low, high = min(low, start), max(high, start)
    low, high = max(low or (start * 1e-4 if is_log else 0.0), limits[0]), min(high, limits[1])
    return Parameter(name, start, low, high, None if is_log else kind.scale or abs(start) or min(high - low, 10) / 10)


def _middle(low: float, high: float, *, linear: bool) -> float:
    return (low + high) / 2 if linear or low <= 0 else (low * high) ** 0.5
