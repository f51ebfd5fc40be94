"""The `[[changes]]` and `[[thermostats]]` tables."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ebullio._base.errors import InputError
from ebullio._base.schema import Model, leaves
from ebullio._loads.segment import Nominal, Stop
from ebullio._loads.steps import LONGEST_STEP_TEXT, NUMBER, SENSES, parse_ending

MOST_CHANGES, MOST_THERMOSTATS = 1000, 50

_ON_A_COLUMN = re.compile(rf"(.+_\w+?) ?(?:is )?({'|'.join(SENSES)})=? ?({NUMBER})(?: ?°c)?", re.IGNORECASE)


class Threshold(NamedTuple):
    """A column of the time series that rises (1) or falls (−1) to a value."""

    column: str
    sense: int
    value: float

    @property
    def text(self) -> str:
        return f"{self.column} {'above' if self.sense > 0 else 'below'} {self.value:g}"


def parse_condition(text: str, nominal: Nominal) -> tuple[float, list[Threshold | Stop]]:
    """A time, which is infinite if the text has none, and conditions. The first to be met counts."""
    time_s, conditions = math.inf, list[Threshold | Stop]()
    for clause in re.split(r",? or ", " ".join(text.split()).removeprefix("when "), flags=re.IGNORECASE):
        if found := _ON_A_COLUMN.fullmatch(clause):
            conditions.append(Threshold(found[1], SENSES[found[2].lower()], float(found[3])))
        else:
            ending = parse_ending(clause)
            time_s = min(time_s, ending.duration_s)
            conditions += ending.stops(nominal, {})
    return time_s, conditions


def _a_condition(text: str) -> str:
    try:
        parse_condition(text, Nominal(1, 1, 1.0, 1.0))
    except InputError as error:
        raise ValueError(
            f'{error} For a column, give its name, a side and a number, as in "pressure_kpa above 150".'
        ) from None
    return text


def _by_whole_path(given: Any) -> Any:
    if not isinstance(given, Mapping):
        return given
    values = dict(leaves(given))
    if unset := [path for path, value in values.items() if value is None]:
        raise ValueError(f"{unset[0]} = None cannot be saved. Give it a value")
    # No key that can change is a count, and a study must not take one for a count because it was written as 0.
    return {
        path: float(value) if type(value) is int and abs(value) < 2**53 else value for path, value in values.items()
    }


Settings = Annotated[dict[str, Any], Field(min_length=1, max_length=100), BeforeValidator(_by_whole_path)]


class Change(Model):
    """New values for the cooling or the ambient, which hold from a time or a condition on."""

    drops: ClassVar = {"at_s": ("when",), "when": ("at_s",)}

    name: str = Field("", max_length=200)
    """What the events and the charts call it."""
    at_s: float | None = Field(None, ge=0, le=1e10)
    """Its time, on the clock of the time series."""
    when: Annotated[str, Field(max_length=LONGEST_STEP_TEXT), AfterValidator(_a_condition)] | None = None
    """Or its condition: a stop such as "the core is above 45 °C", or a column such as "pressure_kpa above 150"."""
    set: Settings
    """The values by dotted path, as in `{ "cooling.speed_m_s" = 0 }`. They replace those of any thermostat."""

    @model_validator(mode="after")
    def _has_one_trigger(self) -> Self:
        if (self.at_s is None) == (self.when is None):
            raise ValueError("give either at_s or when")
        return self


class Thermostat(Model):
    """A switch with hysteresis. It starts off, unless its reading is already past the value that turns it on."""

    drops: ClassVar = dict.fromkeys(("on_above", "off_below"), ("on_below", "off_above")) | dict.fromkeys(
        ("on_below", "off_above"), ("on_above", "off_below")
    )

    name: str = Field("", max_length=200)
    """What the events and the charts call it."""
    reads: str = Field(min_length=1, max_length=300)
    """A column of the time series."""
    on_above: float | None = None
    """It turns on when the reading rises to this."""
    off_below: float | None = None
    """And off when the reading falls to this, which is lower."""
    on_below: float | None = None
    """Or, as for a heater, it turns on when the reading falls to this."""
    off_above: float | None = None
    """And off when the reading rises to this, which is higher."""
    set: Settings
    """The values by dotted path that hold while it is on. Where two thermostats set one value, the later one holds."""

    @model_validator(mode="after")
    def _has_hysteresis(self) -> Self:
        given = {key: value for key in self.drops if (value := getattr(self, key)) is not None}
        if given.keys() not in ({"on_above", "off_below"}, {"on_below", "off_above"}):
            raise ValueError("give on_above and off_below, or else on_below and off_above")
        low, high = sorted(given, key=lambda key: key.endswith("above"))
        if given[low] >= given[high]:
            raise ValueError(
                f"{low} = {given[low]:g} must be under {high} = {given[high]:g}. Otherwise it would chatter"
            )
        return self

    def threshold(self, is_on: bool) -> Threshold:
        """The one at which it next switches."""
        above, below = (self.off_above, self.off_below) if is_on else (self.on_above, self.on_below)
        return Threshold(self.reads, -1, below or 0.0) if above is None else Threshold(self.reads, 1, above)
