"""The `[load]` table, and the programme that it makes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ebullio._base.errors import InputError, plural, quoted
from ebullio._base.schema import Model
from ebullio._base.units import Array
from ebullio._lab.logs.schema import Columns, DischargeSign, LogFiles
from ebullio._loads.jumps import Jumps
from ebullio._loads.profiles import PROFILES, ProfileName
from ebullio._loads.segment import (
    LONGEST_S,
    MOST_ROWS,
    MOST_SEGMENTS,
    Control,
    Nominal,
    Place,
    Programme,
    Segment,
    check_times,
    rising,
    trace,
)
from ebullio._loads.steps import Ending, parse_ending, parse_step
from ebullio._loads.vehicle import Vehicle

if TYPE_CHECKING:
    from ebullio._lab.logs.log import Log

_SOURCES = ("steps", "log", "trace", "vehicle", "profile")
_CURVES = ("current_a", "power_w", "heat_w")


def _alternatives(keys: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
    return {key: tuple(other for other in keys if other != key) for key in keys}


def _as_steps(given: Any) -> Any:
    """One string is one step, and a list within the list is a group that runs once."""
    if isinstance(given, str):
        return (given,)
    if not isinstance(given, list | tuple):
        return given
    return tuple({"steps": item} if isinstance(item, list | tuple) else item for item in given)


def _step_or_group(given: Any) -> Any:
    if isinstance(given, str):
        parse_step(given)
        return given
    return Group.model_validate(given)


def _count_or_ending(given: Any) -> Any:
    if isinstance(given, str) and not given.strip().isdecimal():
        parse_ending(given)
        return given
    if not isinstance(given, int | float | str) or not 1 <= float(given) <= MOST_SEGMENTS or float(given) % 1:
        raise ValueError(f'{quoted(given)} is neither a count from 1 to {MOST_SEGMENTS:,} nor an end like "until 2 V"')
    return int(given)


def _an_ending(text: str) -> str:
    parse_ending(text)
    return text


Steps = Annotated[
    tuple[Annotated["str | Group", BeforeValidator(_step_or_group)], ...],
    Field(min_length=1, max_length=MOST_SEGMENTS),
    BeforeValidator(_as_steps),
]


class Group(Model):
    """Steps that repeat within a longer list."""

    steps: Steps
    """The steps."""
    repeat: int = Field(1, ge=1, le=MOST_SEGMENTS)
    """How many times they run."""


class Trace(Model):
    """A load given point by point, linear in between. A time that appears twice is a jump."""

    drops: ClassVar = _alternatives(_CURVES)

    time_s: tuple[float, ...] = Field(min_length=2, max_length=MOST_ROWS)
    """Times that never fall."""
    current_a: tuple[Annotated[float, Field(ge=-1e6, le=1e6)], ...] | None = None
    """The current at each."""
    power_w: tuple[Annotated[float, Field(ge=-1e9, le=1e9)], ...] | None = None
    """Or the electrical power."""
    heat_w: tuple[Annotated[float, Field(ge=-1e9, le=1e9)], ...] | None = None
    """Or a heater's power."""

    @model_validator(mode="after")
    def _is_one_curve(self) -> Self:
        curves = [values for values in (self.current_a, self.power_w, self.heat_w) if values is not None]
        if len(curves) != 1 or len(curves[0]) != len(self.time_s):
            raise ValueError("give one of current_a, power_w and heat_w, with as many values as time_s")
        check_times(self.time_s)
        if not 1e-3 <= self.time_s[-1] - self.time_s[0] <= LONGEST_S:
            raise ValueError(f"time_s goes from {self.time_s[0]:g} to {self.time_s[-1]:g}: it must span 1 ms to a year")
        return self

    def segment(self, scale: float) -> Segment:
        control: Control = "current" if self.current_a else "power" if self.power_w else "heat"
        values = np.array(self.current_a or self.power_w or self.heat_w)
        return trace("the trace", control, np.array(self.time_s), scale * values)


class Load(Model):
    """What is asked of the cell or pack: one of `steps`, `log`, `trace`, `vehicle` and `profile`."""

    drops: ClassVar = _alternatives(_SOURCES) | {"log": (*_alternatives(_SOURCES)["log"], "repeat", "measurements")}

    steps: Steps | None = None
    """Step strings, such as "Discharge at 3C until 2.5 V", and groups of them."""
    log: LogFiles | None = None
    """A measured log to replay: one file, or several on one clock."""
    trace: Trace | None = None
    """Current, power or heat, point by point."""
    vehicle: Vehicle | None = None
    """A vehicle's speed against time, from which the power follows."""
    profile: ProfileName | None = None
    """A built-in load, scaled to the pack. It runs once, unless `repeat` says otherwise."""
    measurements: LogFiles | None = None
    """A log that is only compared with the run, for a load that is not itself a log."""
    columns: Columns | None = None
    """Overrides what the reader guesses about the log."""
    discharge_sign: DischargeSign | None = None
    """The sign of a discharge in the log, where the file does not settle it."""
    repeat: Annotated[int | str, BeforeValidator(_count_or_ending)] = 1
    """How many times the whole load runs, or an end such as "until 2 V"."""
    until: Annotated[str, AfterValidator(_an_ending)] | None = None
    """Conditions that end the whole run, such as "45 °C or 10% SoC"."""
    scale: float = Field(1.0, ge=1e-6, le=1e6)
    """A factor on every current, power and heat. Durations and stops stay as they are."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        given = [key for key in _SOURCES if getattr(self, key) is not None]
        if len(given) > 1:
            hint = ". A log that is only to be compared is `measurements`" if "log" in given else ""
            raise ValueError(f"give only one of {' and '.join(given)}{hint}")
        if self.log and self.measurements:
            raise ValueError("list every file under log, which takes several")
        if self.steps and _count(self.steps) * (self.repeat if isinstance(self.repeat, int) else 1) > MOST_SEGMENTS:
            raise ValueError(f"with their repeats, these are more than {MOST_SEGMENTS:,} steps")
        return self

    def read(self) -> "Log | None":
        """The log that goes with this load, if there is one."""
        if not (files := self.log or self.measurements):
            return None
        from ebullio._lab.logs.log import read_log

        return read_log(files, self.columns, self.discharge_sign)

    def logged_voltage(self) -> tuple[Array, Array] | None:
        """The log's voltage as the solver follows it: rising times, and values that are linear between them."""
        log = self.read()
        if not log or not log.voltage:
            return None
        if flow := log.current or log.power:
            return Jumps(flow.time_s, flow.values).voltage(log.voltage.time_s, log.voltage.values)
        return rising(log.voltage.time_s), log.voltage.values

    def names_place(self, place: Place) -> bool:
        """Whether a stop is on the temperature there."""
        endings = [parse_step(text).ending for text in set(_flat(self.steps or ()))]
        endings += self._endings()
        return any(quantity.place == place for ending in endings for quantity, _ in ending.conditions)

    def programme(self, nominal: Nominal) -> Programme:
        start_s, route, notes = 0.0, None, []
        if self.steps:
            steps = {text: parse_step(text) for text in set(_flat(self.steps))}
            _check_has_a_rating(nominal, [text for text, step in steps.items() if step.is_rated])
            made = {text: step.segment(nominal, self.scale) for text, step in steps.items()}
            segments = [made[text] for text in _flat(self.steps)]
            if any(step.has_period for step in steps.values()):
                notes.append("A step's own period is not used: the output's spacing is solver.output_interval_s.")
        elif self.profile:
            _check_has_a_rating(nominal, [self.profile])
            segments = PROFILES[self.profile].segments(self.profile, nominal, self.scale)
            notes.append(f"The load is {PROFILES[self.profile].description}, scaled to these cells.")
        elif self.vehicle:
            route = self.vehicle.route()
            segments = [self.vehicle.segment(route, self.scale)]
            notes.append(self.vehicle.assumption())
        elif self.trace:
            segments = [self.trace.segment(self.scale)]
        elif self.log and (log := self.read()):
            start_s, segment, jumps = _replay(log, self.scale, is_heater=not nominal.capacity_ah)
            segments = [replace(segment, measured=self.repeat == 1)]
            if jumps:
                notes.append(
                    f"The log's load changes abruptly between two rows in {plural(jumps, 'place')}. It is taken to "
                    "jump there, and to be linear between the other rows."
                )
        else:
            raise InputError(f"load: give one of {', '.join(_SOURCES)}.")

        endings = self._endings() or [Ending()]
        stops = tuple(stop for ending in endings for stop in ending.stops(nominal, {}))
        repeats = self.repeat if isinstance(self.repeat, int) else math.inf
        duration_s = min(ending.duration_s for ending in endings)
        programme = Programme(segments, repeats, stops, duration_s, start_s, notes, route)
        if LONGEST_S < programme.longest_s < math.inf:
            raise InputError(f"load: it lasts {programme.longest_s / 86_400:,.0f} days, past the limit of a year.")
        return programme

    def _endings(self) -> list[Ending]:
        """Those of the whole run."""
        return [parse_ending(text) for text in (self.repeat, self.until) if isinstance(text, str)]


def _check_has_a_rating(nominal: Nominal, rated: list[str]) -> None:
    """A C-rate of a cell with no capacity would pass for a rest."""
    if rated and not nominal.capacity_ah:
        raise InputError(f"load: {quoted(min(rated))} needs [cell.electrical], or a preset that has it.")


def _replay(log: "Log", scale: float, is_heater: bool) -> tuple[float, Segment, int]:
    """When the log starts, its current or else its power, and the jumps put into that. A log of neither is a rest."""
    control: Control = "current"
    channel = log.current or log.power
    if is_heater and (log.power or (log.current and log.voltage)):
        control, channel = "heat", log.power or log.current
        assert channel is not None
        time_s, values = channel.time_s, channel.values
        if log.voltage and not log.power:
            values = values * Jumps(time_s, values).voltage_at_rows(log.voltage.time_s, log.voltage.values, is_heater)
        values = np.abs(values)
    elif channel:
        control, time_s, values = "current" if log.current else "power", channel.time_s, channel.values
    else:
        time_s = np.unique(
            np.concatenate(
                [channel.time_s for channel in (*log.probes.values(), log.voltage) if channel] or [np.empty(0)]
            )
        )
        values = np.zeros(time_s.size)
    if time_s.size < 2 or time_s[-1] <= time_s[0]:
        raise InputError("load.log: it needs at least two rows at different times.")
    jumps = Jumps(time_s, values)
    return float(time_s[0]), trace("the log", control, jumps.time_s, scale * jumps.held(values)), jumps.after.size


def _flat(steps: tuple["str | Group", ...]) -> Iterator[str]:
    for item in steps:
        yield from [item] if isinstance(item, str) else list(_flat(item.steps)) * item.repeat


def _count(steps: tuple["str | Group", ...]) -> int:
    return sum(1 if isinstance(item, str) else item.repeat * _count(item.steps) for item in steps)
