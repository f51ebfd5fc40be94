"""One variant of a case, run so that its failure is an answer and not an exception."""

import json
import math
import traceback
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeVar

from ebullio._base.errors import InputError, SolverError
from ebullio._base.files import as_json
from ebullio._base.overrides import look_up
from ebullio._base.units import Array
from ebullio._studies.case import Case

Key = TypeVar("Key")
Failure = Literal["input", "solver", "accident"]
"""An accident, such as a lost worker, says nothing about the design, and may not happen again."""


@dataclass(frozen=True, eq=False)
class Trial:
    summary: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    failure: Failure | None = None
    series: dict[str, Array] = field(default_factory=dict)

    @property
    def acceptable(self) -> bool:
        """Within its limits, and not because it was cut short."""
        return bool(self.summary.get("passed") and self.summary.get("completed"))

    @property
    def cautions(self) -> list[str]:
        return list(self.summary.get("cautions", ()))

    def with_cautions(self, cautions: Sequence[str]) -> "Trial":
        """With those that only its study can know of."""
        if self.error or not cautions:
            return self
        notes = {key: list(dict.fromkeys([*self.summary.get(key, ()), *cautions])) for key in ("cautions", "warnings")}
        return replace(self, summary=self.summary | notes)

    @property
    def broken(self) -> dict[str, dict[str, Any]]:
        return {key: verdict for key, verdict in self.summary.get("limits", {}).items() if verdict["met"] is False}

    @property
    def was_judged(self) -> bool:
        """Whether it has a number for any of its limits."""
        return any(verdict["met"] is not None for verdict in self.summary.get("limits", {}).values())

    def row(self) -> dict[str, Any]:
        return {"passed": False, "completed": False, **self.summary, "acceptable": self.acceptable, "error": self.error}


def attempt(case: Case, with_series: bool = False) -> Trial:
    from ebullio._simulation.run import run_scenario

    try:
        run = run_scenario(case)
        summary = run.summary | (_life(case, run.summary) if case.life else {})
    except Exception as error:
        return failed(error)
    # By way of JSON, so that a fresh result and a stored one cannot differ.
    return Trial(json.loads(as_json(summary)), series=run.series if with_series else {})


def failed(error: BaseException) -> Trial:
    text = " ".join(str(error).split())
    if isinstance(error, InputError | SolverError):
        return Trial(error=text, failure="input" if isinstance(error, InputError) else "solver")
    frames = traceback.extract_tb(error.__traceback__)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return Trial(error=f"{type(error).__name__}: {text}{place}", failure="accident")


def refuse_if_none_ran(trials: Iterable[Trial], noun: str) -> None:
    """With nothing to show, the first reason is the study's own error."""
    trials = list(trials)
    if all(trial.error for trial in trials):
        kind = InputError if trials[0].failure == "input" else SolverError
        raise kind(f"No {noun} could be run. The first: {trials[0].error}")


def hollow(trials: Mapping[Key, Trial]) -> list[Key]:
    """The acceptable runs that did far less than the others, as when a step starts at its voltage stop."""
    work = {
        key: (trial.summary["duration_s"], abs(trial.summary["charge_ah"]))
        for key, trial in trials.items()
        if not trial.error
    }
    longest_s, most_ah = map(max, zip(*work.values(), strict=True))
    return [
        key
        for key, (duration_s, charge_ah) in work.items()
        if trials[key].acceptable and duration_s < longest_s / 2 and charge_ah < most_ah / 2
    ]


def number(row: Mapping[str, Any], key: str) -> float:
    """A row's number under a summary key or a swept path, or else NaN."""
    try:
        value = row[key] if key in row else look_up(row, key) if "." in key else None
    except InputError:
        value = None
    return float(value) if isinstance(value, int | float) else math.nan


def takes_whole_numbers(case: Case, path: str, low: float, high: float) -> bool:
    """Whether the path is a count. The case itself is asked, since the path may be one that it leaves out."""

    def takes(value: float) -> bool:
        try:
            case.replace({path: value})
        except InputError:
            return False
        return True

    whole = next((whole for whole in (round((low + high) / 2), math.ceil(low), math.floor(high)) if takes(whole)), None)
    return whole is not None and not takes(whole - 1e-3) and not takes(whole + 1e-3)


def _life(case: Case, summary: Mapping[str, Any]) -> dict[str, Any]:
    from ebullio._studies.life.duty import cycles_for

    try:
        cycles, notes = cycles_for(case)
    except (InputError, SolverError) as error:
        cycles, notes = None, [f"Its life could not be predicted: {error}"]
    return {"cycles_to_end_of_life": cycles, "warnings": list(dict.fromkeys([*summary["warnings"], *notes]))}
