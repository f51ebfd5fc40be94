"""The battery management system: what it watches, and how it holds the current back."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ebullio._base.schema import Celsius, Model
from ebullio._base.units import Array
from ebullio._loads.segment import Place, Stop

_IDLE_A = 1e-6
_HIGHEST_V = 6


def _of_one_cell(given: Any) -> Any:
    if isinstance(given, int | float) and given > _HIGHEST_V:
        raise ValueError(f"{given:g} is over {_HIGHEST_V}. A BMS's voltages are one cell's, and not the pack's")
    return given


CellVolts = Annotated[float, Field(ge=0, le=_HIGHEST_V), BeforeValidator(_of_one_cell)]


class Thresholds(Model):
    """Voltages and temperatures are any one cell's. Currents are the pack's."""

    min_v: CellVolts | None = Field(None, gt=0)
    """Low voltage."""
    max_v: CellVolts | None = Field(None, gt=0)
    """High voltage."""
    discharge_a: float | None = Field(None, gt=0, le=1e6)
    """High discharge current."""
    charge_a: float | None = Field(None, gt=0, le=1e6)
    """High charge current."""
    min_c: Celsius | None = None
    """Low temperature, at the coldest point."""
    max_c: Celsius | None = None
    """High temperature, at the hottest point."""

    @model_validator(mode="after")
    def _leaves_room_to_work(self) -> Self:
        for unit, low, high in (("v", self.min_v, self.max_v), ("c", self.min_c, self.max_c)):
            if low is not None and high is not None and low >= high:
                raise ValueError(f"min_{unit} = {low:g} must be under max_{unit} = {high:g}")
        return self

    def stops(self) -> Iterator[Stop]:
        watched = {
            "min_v": ("voltage", -1, "cell voltage under {:g} V"),
            "max_v": ("voltage", 1, "cell voltage over {:g} V"),
            "discharge_a": ("discharge", 1, "discharge current over {:g} A"),
            "charge_a": ("charge", 1, "charge current over {:g} A"),
            "min_c": ("temperature", -1, "cell temperature under {:g} °C"),
            "max_c": ("temperature", 1, "cell temperature over {:g} °C"),
        }
        for key, (quantity, sense, text) in watched.items():
            if (value := getattr(self, key)) is not None:
                place: Place = "coldest" if key == "min_c" else "hottest"
                yield Stop(quantity, value, sense, not key.endswith("_a"), text.format(value), place)  # type: ignore[arg-type]


class Balancing(Model):
    """A resistor that the BMS can switch across each parallel group, or across each cell of a string.

    It works during a charge or a rest.
    """

    resistance_ohm: float = Field(ge=0.01, le=1e6)
    """The bleed resistor. Its heat goes into the coolant."""
    above_v: CellVolts = 0.0
    """Only a cell above this voltage is bled."""
    window_mv: float = Field(10.0, ge=0, le=1000)
    """And only if it is this far above the lowest cell."""
    interval_s: float = Field(10.0, ge=0.1, le=86_400)
    """How often the BMS decides."""

    def conductance(self, voltage_v: Array, pack_a: Array | float = 0.0) -> Array:
        """Siemens across each group, given their voltages as [..., strings, series].

        Nothing is bled during a discharge, when a high voltage shows a low resistance rather than a full cell.
        """
        lowest_v = voltage_v.min(axis=(-2, -1), keepdims=True)
        bled = (voltage_v > self.above_v) & (voltage_v > lowest_v + self.window_mv / 1e3)
        return (bled & (np.asarray(pack_a)[..., None, None] < _IDLE_A)) / self.resistance_ohm


class Derating(NamedTuple):
    """A straight line from all of the demand at `from_c` to none at `to_c`."""

    from_c: float
    to_c: float
    place: Place
    spares_discharge: bool = False

    @property
    def sense(self) -> int:
        """1 if it is the heat that cuts the demand back, and −1 if it is the cold."""
        return 1 if self.to_c > self.from_c else -1

    def allowed(self, coldest_c: Array, hottest_c: Array, demand: Array) -> Array:
        share = np.clip(
            (self.to_c - (hottest_c if self.sense > 0 else coldest_c)) / (self.to_c - self.from_c), 0.0, 1.0
        )
        return np.where(demand < 0, share, 1.0) if self.spares_discharge else share


class Bms(Model):
    """The battery management system. Its warnings and trips are listed among the run's events."""

    warn: Thresholds | None = None
    """Passing one of these is an event."""
    trip: Thresholds | None = None
    """Passing one of these ends the run."""
    derate_from_c: Celsius | None = None
    """Above this, at the hottest point, the current or power that is asked for is cut back in a straight line."""
    derate_to_c: Celsius | None = None
    """Here it is cut to nothing."""
    cold_derate_from_c: Celsius | None = None
    """Below this, at the coldest point, it is cut back in the same way."""
    cold_derate_to_c: Celsius | None = None
    """Here, which is colder, it is cut to nothing."""
    cold_derate_on: Literal["both", "charge"] = "both"
    """Whether the cold cuts back both a charge and a discharge, or only a charge."""
    charge_v: CellVolts | None = Field(None, gt=0)
    """Any charge, regeneration included, tapers so that the highest cell stays at this voltage."""
    balancing: Balancing | None = None
    """Passive balancing."""

    @model_validator(mode="after")
    def _derates_over_a_range(self) -> Self:
        low, high = self.derate_from_c, self.derate_to_c
        if (low is None) != (high is None) or (low is not None and high is not None and high < low + 0.5):
            raise ValueError("derating needs derate_from_c, and derate_to_c at least 0.5 K above it")
        low, high = self.cold_derate_to_c, self.cold_derate_from_c
        if (low is None) != (high is None) or (low is not None and high is not None and high < low + 0.5):
            raise ValueError("cold derating needs cold_derate_from_c, and cold_derate_to_c at least 0.5 K below it")
        return self

    def deratings(self) -> Iterator[Derating]:
        if self.derate_from_c is not None and self.derate_to_c is not None:
            yield Derating(self.derate_from_c, self.derate_to_c, "hottest")
        if self.cold_derate_from_c is not None and self.cold_derate_to_c is not None:
            yield Derating(self.cold_derate_from_c, self.cold_derate_to_c, "coldest", self.cold_derate_on == "charge")
