"""The load protocol: a load is a `Programme` of `Segment`s, each of which says what to apply and when to stop."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ebullio._base.units import Array
from ebullio._loads.route import Route

Control = Literal["current", "power", "resistance", "voltage", "heat"]
Place = Literal["hottest", "coldest", "mean", "core", "surface", "liquid"]

LONGEST_S = 366 * 86_400.0
MOST_SEGMENTS = 100_000
MOST_ROWS = 2_000_000


class Nominal(NamedTuple):
    """What a load needs to know of the pack. A single cell is a pack of one."""

    series: int
    parallel: int
    capacity_ah: float
    cell_v: float
    """A cell's mean open-circuit voltage. It and the capacity are 0 for a cell with no electrical model."""

    @property
    def energy_wh(self) -> float:
        return self.capacity_ah * self.cell_v * self.series

    def one_c(self, control: Control) -> float:
        """The current or the power that empties the pack in an hour. It is 0 for any other control."""
        return {"current": self.capacity_ah, "power": self.energy_wh}.get(control, 0.0)


class Stop(NamedTuple):
    quantity: Literal["voltage", "current", "discharge", "charge", "soc", "temperature"]
    value: float
    """In V, A, a fraction or °C. `current` is its size either way."""
    sense: int
    """1 to stop on rising to the value, −1 on falling to it, 0 on reaching it from wherever the segment starts."""
    per_cell: bool
    """Whether the first cell to get there counts, or the pack."""
    text: str
    place: Place = "hottest"
    """Of a temperature. In a pack, the mean, the core and the surface are those of the hottest cell."""


class Ceiling(NamedTuple):
    """A voltage that a charge may not pass: the current tapers to hold it."""

    voltage_v: float
    per_cell: bool


@dataclass(frozen=True, eq=False)
class Segment:
    text: str
    control: Control
    value: float | Array
    """The pack's A, W, Ω or V, or watts of heat in all. A trace has one value for each of `time_s`."""
    duration_s: float = math.inf
    stops: tuple[Stop, ...] = ()
    time_s: Array | None = None
    """A trace's rows, rising from 0. The value is linear between them."""
    ceiling: Ceiling | None = None
    measured: bool = False
    """Whether this is a log that is run once, and so replays whole even where the model's cell is empty."""

    def demand(self, elapsed_s: Array) -> Array:
        if self.time_s is None:
            return np.full(elapsed_s.size, self.value)
        return np.interp(elapsed_s, self.time_s, self.value)


@dataclass(frozen=True, eq=False)
class Programme:
    segments: Sequence[Segment]
    repeats: float = 1
    """Infinite if only `stops` or `duration_s` end it."""
    stops: tuple[Stop, ...] = ()
    """These end the whole run."""
    duration_s: float = math.inf
    start_s: float = 0.0
    assumptions: list[str] = field(default_factory=list)
    route: Route | None = None
    """A vehicle's."""

    @cached_property
    def is_cycling(self) -> bool:
        """Whether its steps both charge and discharge, and repeat until a stop ends them."""
        steps = [step for step in self.segments if step.time_s is None and step.control in ("current", "power")]
        return self.repeats == math.inf and {np.sign(step.value) for step in steps} >= {-1, 1}

    @property
    def longest_s(self) -> float:
        """How long it lasts if no stop comes first."""
        return min(self.duration_s, self.repeats * sum(segment.duration_s for segment in self.segments))


def trace(text: str, control: Control, time_s: Array, value: Array) -> Segment:
    """A segment from rows, whose repeated time stamps mark jumps."""
    elapsed = rising(time_s - time_s[0])
    return Segment(text, control, value, float(elapsed[-1]), time_s=elapsed)


def check_times(time_s: Sequence[float]) -> None:
    if (falls := np.flatnonzero(np.diff(time_s) < 0)).size:
        raise ValueError(f"time_s must rise, but {time_s[falls[0] + 1]:g} follows {time_s[falls[0]]:g}")


def rising(time_s: Array) -> Array:
    """Times with each repeat moved a microsecond on, so that a jump is a very steep line."""
    if (np.diff(time_s) >= 1e-6).all():
        return time_s
    nudges = 1e-6 * np.arange(time_s.size)
    lifted = np.maximum.accumulate(time_s - nudges)
    return np.where(lifted > time_s - nudges, lifted + nudges, time_s)
