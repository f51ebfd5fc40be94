"""The `[fit]` table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from ebullio._base import overrides
from ebullio._base.errors import quoted, suggestion
from ebullio._base.schema import Model, dump, resolve_path
from ebullio._simulation.scenario import FILE_KEYS, Scenario

MOST_PARAMETERS = 100
MOST_RUNS = 200

TABLES = (
    "cell",
    "pack",
    "load",
    "cooling",
    "conditions",
    "changes",
    "thermostats",
    "sensors",
    "camera",
    "solver",
    "limits",
)
"""What a run can change."""
_FITTED_TABLES = TABLES[:-2]
_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".toml", ".json")


def _a_path_to_fit(path: str) -> str:
    keys = overrides.split_path(path)
    if keys[0] not in _FITTED_TABLES or len(keys) < 2:
        raise ValueError(
            f"{quoted(path)} cannot be fitted. Give the whole path of a number, such as cooling.h_w_m2k. It starts "
            f"with one of: {', '.join(_FITTED_TABLES)}"
        )
    return overrides.join_path(keys)


class Free(Model):
    """A value to fit. In short it is just its path."""

    path: Annotated[str, Field(max_length=500), AfterValidator(_a_path_to_fit)]
    """A number's path. That of a table fits one factor on it, and that of its `value` fits each item."""
    between: tuple[float, float] | None = None
    """The bounds; by default what is physically possible for this key."""
    start: float | None = None
    """The first guess; by default the case's value."""

    @classmethod
    def expand(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _starts_within_its_bounds(self) -> Self:
        if self.between and self.between[0] >= self.between[1]:
            raise ValueError(f"between = {list(self.between)} must be [lowest, highest]")
        if self.between and self.start is not None and not self.between[0] <= self.start <= self.between[1]:
            raise ValueError(f"start = {self.start:g} is not between {self.between[0]:g} and {self.between[1]:g}")
        return self


def _each_once(parameters: tuple[Free, ...]) -> tuple[Free, ...]:
    paths = [parameter.path for parameter in parameters]
    if twice := next((path for path in paths if paths.count(path) > 1), None):
        raise ValueError(f"{twice} is listed twice")
    return parameters


Parameters = Annotated[
    tuple[Free, ...],
    Field(max_length=MOST_PARAMETERS),
    BeforeValidator(lambda given: (given,) if isinstance(given, str) else given),
    AfterValidator(_each_once),
]


class FitRun(Model):
    """One measured test. Its other keys change any part of the case, as in `load.log = "test2.csv"`."""

    model_config = ConfigDict(extra="allow")

    name: str | None = Field(None, min_length=1, max_length=100)
    """By default run1, run2 and so on."""
    role: Literal["fit", "check"] = "fit"
    """A `check` is predicted with the fitted values, and has no say in them."""
    parameters: Parameters = ()
    """Values that are fitted for this run alone."""

    @classmethod
    def expand(cls, given: Any) -> Any:
        """Quoted paths become tables, and files are named in full, so that a saved case runs from any folder."""
        if not isinstance(given, Mapping):
            return given
        table = {key: value for key, value in given.items() if key in cls.model_fields}
        for path, value in given.items():
            if path not in cls.model_fields:
                *parents, last = keys = overrides.split_path(str(path))
                if keys[0] not in TABLES:
                    known = [*cls.model_fields, *TABLES]
                    raise ValueError(f"unknown key {quoted(keys[0])}. {suggestion(str(keys[0]), known)}")
                if any(isinstance(key, int) for key in keys):  # TOML has no table with numbers for keys
                    parents, last = [], overrides.join_path(keys)
                inner = table
                for key in parents:
                    inner = inner.setdefault(key, {})
                    if not isinstance(inner, dict):
                        raise ValueError(f"{quoted(path)} reaches into {key}, which is not a table")
                inner[last] = overrides.merge(inner.get(last), _anchored(dump(value, given_only=True), keys[-1]))
        return table

    @classmethod
    def extra_keys_of(cls) -> type[Model]:
        return Scenario

    @model_validator(mode="after")
    def _a_check_fits_nothing(self) -> Self:
        if self.role == "check" and self.parameters:
            raise ValueError('a run with role = "check" is only predicted, so it cannot have parameters')
        return self

    @property
    def changes(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


def _anchored(value: Any, key: object) -> Any:
    if isinstance(value, dict):
        return {inner: _anchored(item, inner) for inner, item in value.items()}
    if isinstance(value, list):
        return [_anchored(item, key) for item in value]
    if isinstance(value, str) and (key in FILE_KEYS or Path(value).suffix.casefold() in _DATA_SUFFIXES):
        return resolve_path(value).as_posix()
    return value


class Fit(Model):
    """What `ebullio fit` fits, and to which runs."""

    parameters: Parameters = ()
    """The values that all runs share."""
    runs: tuple[FitRun, ...] = Field((), max_length=MOST_RUNS)
    """The measured tests. Without any, the case itself is the one run."""
    robust: bool = False
    """Count errors beyond one sigma by their size and not their square, so that spikes pull less."""
    voltage_sigma_mv: float | None = Field(None, ge=1e-3, le=1e6)
    """The uncertainty of one cell's voltage. By default 10, and voltage counts only if electrical values are fitted."""

    @model_validator(mode="after")
    def _has_work(self) -> Self:
        if not self.parameters and not any(run.parameters for run in self.runs):
            raise ValueError('list what to fit, as in parameters = ["cooling.h_w_m2k"]')
        if self.runs and all(run.role == "check" for run in self.runs):
            raise ValueError('every run has role = "check", so none is left to fit to')
        if twice := next((name for name in self.names if self.names.count(name) > 1), None):
            raise ValueError(f"two runs are named {quoted(twice)}")
        return self

    @property
    def names(self) -> list[str]:
        return [run.name or f"run{index + 1}" for index, run in enumerate(self.runs)]
