"""`[limits]`, and the verdict of a summary against them."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from ebullio._base.errors import InputError, quoted, suggestion
from ebullio._base.outputs import SUMMARY
from ebullio._base.overrides import join_path, look_up
from ebullio._base.schema import Model
from ebullio._cooling.strategy import Cooling
from ebullio._cooling.wall import FACES, without_face


def summary_keys() -> list[str]:
    """The numbers that a summary can hold, with those of the user's own strategies."""
    own = [key for strategy in Cooling.members.values() for key in getattr(strategy, "reports", ())]
    return list(dict.fromkeys([*(key for key, output in SUMMARY.items() if output.can_limit), *own]))


def is_summary_key(key: str) -> bool:
    """Whether it is one of `summary_keys`, such a number of one face, or a sensor's."""
    known = summary_keys()
    return key in known or key.startswith("sensors.") or without_face(key) in known


class Limit(Model):
    """Bounds on one number of the summary. In short it is just its ceiling."""

    min: float | None = None
    """The floor."""
    max: float | None = None
    """The ceiling."""

    @classmethod
    def expand(cls, given: Any) -> Any:
        return given if isinstance(given, Mapping) else {"max": given}

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min or max")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min = {self.min:g} is above max = {self.max:g}")
        return self

    def allows(self, value: float) -> bool:
        return (self.min is None or value >= self.min - slack(self.min)) and (
            self.max is None or value <= self.max + slack(self.max)
        )


def slack(bound: float) -> float:
    """A run that stops exactly on a limit meets it, whichever side the rounding falls."""
    return 2e-5 * abs(bound)


def _by_summary_key(given: Any) -> Any:
    if not isinstance(given, Mapping):
        return given
    limits = dict(_flattened(given))
    for key in limits:
        if not is_summary_key(key):
            raise ValueError(f"unknown key {quoted(key)}. {suggestion(key, summary_keys())}")
    return limits


def _flattened(given: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in given.items():
        if (
            key == "sensors"
            and isinstance(value, Mapping)
            and all(isinstance(errors, Mapping) for errors in value.values())
        ):
            yield from (
                (join_path((key, name, k)), bound) for name, errors in value.items() for k, bound in errors.items()
            )
        else:
            yield str(key), value


Limits = Annotated[dict[str, Limit], BeforeValidator(_by_summary_key)]


def judge(limits: Mapping[str, Limit], summary: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each limit's `value`, `min`, `max` and `met`. The last is None where this run has no such number."""
    verdicts = {}
    for key, limit in limits.items():
        try:
            value = look_up(summary, key) if key.startswith("sensors.") else summary.get(key)
        except InputError as error:
            raise InputError(f"limits: {error}") from None
        # Where several strategies have this number, each of them must meet the limit.
        others = (summary.get(f"{face}_{key}") for face in FACES)
        broken = [number for number in (value, *others) if isinstance(number, int | float) and not limit.allows(number)]
        value = max(broken, key=lambda number: abs(number - (limit.max or limit.min or 0.0)), default=value)
        met = bool(limit.allows(value)) if isinstance(value, int | float) else None
        verdicts[key] = {"value": value, "min": limit.min, "max": limit.max, "met": met}
    return verdicts
