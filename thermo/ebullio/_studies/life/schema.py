"""The `[life]` table, with one class for each law.

A law turns *wear* into capacity. Wear has one row for each mechanism, and is measured so that it simply adds up from
one hour or cycle to the next, whatever the temperature does. For a loss that grows as a power z, it is loss^(1/z).
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ebullio._base.schema import Celsius, Family, FilePath, Model
from ebullio._base.units import Array
from ebullio._cell import ageing
from ebullio._lab.logs.schema import ColumnKey

ROOM_C = 25.0
HOURS_A_YEAR = 8766.0

Rate = Annotated[float, Field(gt=0, le=0.5)]
Energy = Annotated[float, Field(ge=0, le=200)]
Exponent = Annotated[float, Field(ge=0.1, le=8)]


class Checks(Model):
    """A table of measured capacities, one check a row. In short it is just its path. Columns are found by name."""

    file: FilePath
    """Text, a workbook or a MATLAB file."""
    cycles: ColumnKey | None = None
    """The column that counts cycles."""
    throughput: ColumnKey | None = None
    """Or the column of all the charge discharged so far, in Ah."""
    capacity: ColumnKey | None = None
    """The column of capacity: in Ah or mAh, or as a fraction or percentage."""
    temperature: ColumnKey | None = None
    """The column of the temperature at which the cell was cycled."""
    sheet: ColumnKey | None = None
    """The sheet of a workbook."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where numbers such as 1,234 can be read in two ways."""
    rated_ah: float | None = Field(None, ge=0.001, le=10_000)
    """The capacity of which `end_of_life` is a fraction. By default it is the fitted capacity of the new cell."""
    held_out: float = Field(0.3, ge=0.05, le=0.8)
    """The share of the checks, the last ones, on which the laws are ranked after being fitted to the others."""

    @classmethod
    def expand(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str | Path) else given


class Life(Family):
    """The keys that every law has. With `checks`, those of a law's own keys that are left out are fitted."""

    tag: ClassVar[str] = "model"
    needs: ClassVar[tuple[str, ...]] = ()
    """The keys that must be given unless they are fitted."""

    model: str
    """`markov`, `kinetic`, `dakin`, `quadratic`, `arrhenius` or `wang`. With `checks`, by default the `best` one."""
    end_of_life: float = Field(0.8, ge=0.3, le=0.99)
    """The fraction of its capacity at which a cell is spent."""
    checks: Checks | None = None
    """Capacity checks to fit."""
    initial_capacity: float | None = Field(None, ge=0.3, le=2)
    """A factor on the law's capacity, for a cell that starts above or below its rating. By default 1."""
    cycles_per_day: float | None = Field(None, ge=1e-3, le=1e5)
    """The pace. A cell rests for what is left of the day. By default one cycle follows another."""
    ah_per_cycle: float | None = Field(None, ge=1e-6, le=1e5)
    """What one cell discharges in a cycle of the law, which turns cycles into throughput."""
    temperature_c: Celsius | None = None
    """The cell's temperature in the checks, or where no duty is simulated. By default 25."""
    c_rate: float = Field(1.0, ge=0.01, le=100)
    """The rate of discharge in the checks' cycling, or where no duty is simulated."""
    depth_of_discharge: float = Field(1.0, ge=0.001, le=1)
    """The depth of a cycle in the checks' cycling, or where no duty is simulated."""
    resistance_growth: float = Field(2.0, ge=0, le=50)
    """In a duty, the per cent by which losses grow for each per cent of capacity lost. The default is assumed."""

    @classmethod
    def _class_for(cls, given: Any) -> type[Model]:
        if cls is Life and isinstance(given, Mapping) and "checks" in given and "model" not in given:
            return Best
        return super()._class_for(given)

    @model_validator(mode="after")
    def _is_given_or_fitted(self) -> Self:
        if self.checks is None and (missing := self.missing()):
            raise ValueError(f'model = "{self.model}" needs {", ".join(missing)}, or else checks to fit')
        return self

    def missing(self) -> list[str]:
        return [key for key in self.needs if getattr(self, key) is None]

    @property
    def feels_temperature(self) -> bool:
        return False

    @property
    def powers(self) -> tuple[float, ...]:
        """For each mechanism, the power of its wear with which loss grows. A law that only counts cycles has none."""
        return ()

    def wear_an_hour(self, mechanism: int, c_rate: Array | float, temperature_c: Array | float) -> Array:
        """`c_rate` is that of a discharge, and 0 in a charge or a rest."""
        raise NotImplementedError

    def retained(self, wear: Array) -> Array:
        raise NotImplementedError

    def capacity(self, wear: Array) -> Array:
        return (self.initial_capacity or 1.0) * self.retained(wear)

    @property
    def steady_c(self) -> float:
        return ROOM_C if self.temperature_c is None else self.temperature_c

    def steady_capacity(self, cycles: Array, temperature_c: Array | float | None = None) -> Array:
        """Capacity after cycles at `c_rate`, to `depth_of_discharge`, and at one temperature throughout."""
        if not self.powers:
            return self.capacity(cycles[None])
        at_c = self.steady_c if temperature_c is None else temperature_c
        hours = 24 / self.cycles_per_day if self.cycles_per_day else 2 * self.depth_of_discharge / self.c_rate
        working = self.depth_of_discharge / self.c_rate
        a_cycle = (
            working * self.wear_an_hour(mechanism, self.c_rate, at_c)
            + (hours - working) * self.wear_an_hour(mechanism, 0.0, at_c)
            for mechanism in range(len(self.powers))
        )
        return self.capacity(np.array([cycles * wear for wear in a_cycle]))


class Best(Life):
    """Of the laws that fit the checks well, whichever best predicts the later ones from the earlier."""

    model: Literal["best"] = "best"
    checks: Checks
    """Capacity checks to fit."""


class Markov(Life):
    """Three states: sleeping capacity wakes, and live capacity dies. Capacity can rise before it falls."""

    needs: ClassVar = ("live", "sleeping", "death_per_cycle", "wake_per_cycle")

    model: Literal["markov"] = "markov"
    live: float | None = Field(None, ge=0.3, le=2)
    """The live capacity at the start."""
    sleeping: float | None = Field(None, ge=0, le=100)
    """The sleeping capacity at the start."""
    death_per_cycle: Rate | None = None
    """The share of live capacity that dies in a cycle."""
    wake_per_cycle: Rate | None = None
    """The share of sleeping capacity that wakes in a cycle."""
    death_per_ah: Rate | None = None
    """Or the share that dies for each Ah discharged. This needs `ah_per_cycle`."""
    wake_per_ah: Rate | None = None
    """Or the share that wakes for each Ah discharged."""

    @model_validator(mode="before")
    @classmethod
    def _counts_one_way(cls, table: Any) -> Any:
        given = {key for key, value in table.items() if value is not None} if isinstance(table, Mapping) else set()
        by_charge = {"death_per_ah", "wake_per_ah"}
        if given & by_charge and (
            given & {"death_per_cycle", "wake_per_cycle"} or {*by_charge, "ah_per_cycle"} - given
        ):
            raise ValueError("give both rates per cycle, or else death_per_ah and wake_per_ah with ah_per_cycle")
        return table

    def missing(self) -> list[str]:
        return [key for key in super().missing() if not (self.death_per_ah and key.endswith("_per_cycle"))]

    def retained(self, wear: Array) -> Array:
        death, wake = self.death_per_ah or self.death_per_cycle, self.wake_per_ah or self.wake_per_cycle
        assert self.live and self.sleeping is not None and death and wake  # noqa: PT018
        steps = wear[0] * (self.ah_per_cycle if self.death_per_ah and self.ah_per_cycle else 1.0)
        return ageing.three_state(steps, live=self.live, sleeping=self.sleeping, death=death, wake=wake)


class Kinetic(Life):
    """Two wells: bound charge flows to the available well, which leaks."""

    needs: ClassVar = ("available_share", "bound", "exchange_per_cycle", "loss_per_cycle")

    model: Literal["kinetic"] = "kinetic"
    available_share: float | None = Field(None, ge=0.01, le=0.9999)
    """The available well's share of the two wells' width. Checks cannot settle it, so a fit holds it at 0.99."""
    bound: float | None = Field(None, ge=0, le=100)
    """The bound charge at the start, when the available charge is 1."""
    exchange_per_cycle: Rate | None = None
    """The conductance between the wells."""
    loss_per_cycle: Rate | None = None
    """The share of available charge that is lost in a cycle."""

    def retained(self, wear: Array) -> Array:
        share, bound, exchange, loss = (getattr(self, key) for key in self.needs)
        return ageing.two_well(wear[0], share=share, exchange=exchange, loss=loss, bound=bound)


class Quadratic(Life):
    """A parabola in cycles: the baseline that a law should beat."""

    needs: ClassVar = ("slope_per_cycle", "curvature_per_cycle2")

    model: Literal["quadratic"] = "quadratic"
    slope_per_cycle: float | None = Field(None, ge=-1, le=1)
    """b in 1 + b n + a n²."""
    curvature_per_cycle2: float | None = Field(None, ge=-1, le=1)
    """a in 1 + b n + a n²."""

    def retained(self, wear: Array) -> Array:
        return 1 + wear[0] * ((self.slope_per_cycle or 0.0) + wear[0] * (self.curvature_per_cycle2 or 0.0))


class Dakin(Life):
    """A reaction in time: capacity is exp(−rate × days^exponent)."""

    needs: ClassVar = ("rate", "exponent", "cycles_per_day")

    model: Literal["dakin"] = "dakin"
    rate: float | None = Field(None, gt=0, le=1e6)
    """The rate, in days to the power −`exponent`."""
    exponent: Exponent | None = None
    """The power of time."""
    order: float = Field(1.0, ge=1, le=10)
    """The order of the reaction."""
    activation_energy_kj_mol: Energy | None = None
    """Of the time to any given fade. Without it temperature has no effect. Checks at several temperatures fit it."""
    reference_c: Celsius = ROOM_C
    """The temperature at which `rate` holds."""

    @property
    def feels_temperature(self) -> bool:
        return bool(self.activation_energy_kj_mol)

    @property
    def powers(self) -> tuple[float, ...]:
        return (self.exponent or 1.0,)

    def wear_an_hour(self, mechanism: int, c_rate: Array | float, temperature_c: Array | float) -> Array:
        energy = self.activation_energy_kj_mol or 0.0
        return ageing.acceleration(temperature_c, energy_kj_mol=energy, reference_c=self.reference_c) / 24

    def retained(self, wear: Array) -> Array:
        return ageing.dakin(wear[0], rate=self.rate or 0.0, exponent=self.powers[0], order=self.order)


class Calendar(Model):
    """Ageing with time, in use or not. Its loss is added to that of cycling."""

    loss_in_first_year: float = Field(gt=0, le=1)
    """The fraction of capacity lost in a year at `reference_c`."""
    exponent: Exponent = 0.5
    """The power of time."""
    activation_energy_kj_mol: Energy
    """Of the loss after any given time."""
    reference_c: Celsius = ROOM_C
    """The temperature of `loss_in_first_year`."""


class Throughput(Life):
    """A loss that grows as a power of the charge discharged, and another that grows with time."""

    calendar: Calendar | None = None
    """Ageing with time."""

    def first_loss(self, c_rate: Array | float, temperature_c: Array | float) -> Array:
        """The loss after one full discharge."""
        raise NotImplementedError

    def _with_calendar(self, power: float) -> tuple[float, ...]:
        return (power, self.calendar.exponent) if self.calendar else (power,)

    def wear_an_hour(self, mechanism: int, c_rate: Array | float, temperature_c: Array | float) -> Array:
        if mechanism and (idle := self.calendar):
            energy = idle.activation_energy_kj_mol
            faster = ageing.acceleration(temperature_c, energy_kj_mol=energy, reference_c=idle.reference_c)
            return (idle.loss_in_first_year * faster) ** (1 / idle.exponent) / HOURS_A_YEAR
        return c_rate * self.first_loss(c_rate, temperature_c) ** (1 / self.powers[0])

    def retained(self, wear: Array) -> Array:
        return 1 - np.sum([row**power for row, power in zip(wear, self.powers, strict=True)], axis=0)


class Arrhenius(Throughput):
    """A power of throughput, with an activation energy."""

    needs: ClassVar = ("loss_in_1000_cycles", "exponent")

    model: Literal["arrhenius"] = "arrhenius"
    loss_in_1000_cycles: float | None = Field(None, gt=0, le=1e12)
    """The fraction of capacity lost to cycling by 1000 full discharges at `reference_c`."""
    exponent: Exponent | None = None
    """The power of throughput."""
    activation_energy_kj_mol: Energy | None = None
    """Of the loss after any given throughput. Without it temperature has no effect. Checks at several fit it."""
    reference_c: Celsius = ROOM_C
    """The temperature of `loss_in_1000_cycles`."""

    @property
    def feels_temperature(self) -> bool:
        return bool(self.activation_energy_kj_mol or (self.calendar and self.calendar.activation_energy_kj_mol))

    @property
    def powers(self) -> tuple[float, ...]:
        return self._with_calendar(self.exponent or 1.0)

    def first_loss(self, c_rate: Array | float, temperature_c: Array | float) -> Array:
        energy = self.activation_energy_kj_mol or 0.0
        faster = ageing.acceleration(temperature_c, energy_kj_mol=energy, reference_c=self.reference_c)
        return (self.loss_in_1000_cycles or 0.0) * faster / 1000 ** self.powers[0]


class Wang(Throughput):
    """The law of Wang et al. (2011) for graphite-LFP cells, which needs no parameters."""

    model: Literal["wang"] = "wang"
    loss_factor: float | None = Field(None, ge=1e-3, le=1e3)
    """A factor on the published loss, for a cell that fades faster or slower. By default 1."""

    @property
    def feels_temperature(self) -> bool:
        return True

    @property
    def powers(self) -> tuple[float, ...]:
        return self._with_calendar(ageing.WANG_EXPONENT)

    def first_loss(self, c_rate: Array | float, temperature_c: Array | float) -> Array:
        return (self.loss_factor or 1.0) * ageing.wang_loss(1.0, c_rate, temperature_c)
