"""A vehicle on a drive cycle: from its speed to the power that its battery gives."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from ebullio._base.errors import InputError, quoted, suggestion
from ebullio._base.schema import FilePath, Fraction, Model
from ebullio._base.units import GRAVITY_M_S2, Array
from ebullio._loads.route import FASTEST_KM_H, STEEPEST_PERCENT, Route, RouteColumns, read_route
from ebullio._loads.segment import MOST_ROWS, Segment, trace

PRESETS: dict[str, dict[str, float]] = {
    # La Mendola, MSc thesis, Politecnico di Milano, 2010: a Prius with an 80 kg occupant and a 250 kg pack.
    "car": {
        "mass_kg": 1488,
        "drag_coefficient": 0.26,
        "frontal_area_m2": 2.6,
        "rolling_coefficient": 0.009,
        "linear_loss_n_s_m": -0.0871,
        "quadratic_loss_n_s2_m2": 0.0687,
        "drive_efficiency": 0.804,
        "regeneration_efficiency": 0.431,
    },
    # Assumed: an upright rider of 80 kg on a 25 kg bicycle with a mid-drive motor.
    "pedelec": {
        "mass_kg": 105,
        "drag_coefficient": 1.0,
        "frontal_area_m2": 0.55,
        "rolling_coefficient": 0.008,
        "drive_efficiency": 0.78,
        "auxiliary_w": 5,
        "rider_share": 0.3,
        "assist_limit_km_h": 25,
    },
}

_HARDEST_M_S2 = 50.0
_SAMPLES_AN_INTERVAL = 4

Speed = Annotated[float, Field(ge=0, le=FASTEST_KM_H)]
Grade = Annotated[float, Field(ge=-STEEPEST_PERCENT, le=STEEPEST_PERCENT)]


class Vehicle(Model):
    """A vehicle and its speed against time. `preset` gives the starting values, and other keys change them."""

    drops: ClassVar = {
        "cycle": ("time_s", "speed_km_h", "grade_percent"),
        "speed_km_h": ("cycle", "columns"),
    }
    sources: ClassVar = {"preset": '"car" or "pedelec".'}

    cycle: FilePath | None = None
    """A table of time and speed, and of grade if it has one. Its headers give the units."""
    columns: RouteColumns | None = None
    """Overrides what is read from the table's headers."""
    time_s: tuple[float, ...] | None = Field(None, min_length=2, max_length=MOST_ROWS)
    """Or rising times, given here."""
    speed_km_h: tuple[Speed, ...] | None = Field(None, max_length=MOST_ROWS)
    """The speed at each, linear in between."""
    grade_percent: Grade | tuple[Grade, ...] | None = None
    """Rise over run: one number, or one for each time. It replaces the table's. By default the road is level."""
    mass_kg: float = Field(ge=1, le=1e6)
    """The whole vehicle, with its people and its pack."""
    rotating_mass_kg: float = Field(0.0, ge=0, le=1e5)
    """What the inertia of the wheels and the motor adds to the mass that is accelerated."""
    drag_coefficient: float = Field(ge=0, le=3)
    """Aerodynamic, on the frontal area."""
    frontal_area_m2: float = Field(ge=0, le=30)
    """The area seen from ahead."""
    air_density_kg_m3: float = Field(1.184, ge=0.3, le=2)
    """By default that at sea level and 25 °C."""
    rolling_coefficient: float = Field(ge=0, le=0.5)
    """Rolling resistance over the load on the wheels."""
    linear_loss_n_s_m: float = Field(0.0, ge=-100, le=1000)
    """A further force for each m/s, as a coast-down test gives it."""
    quadratic_loss_n_s2_m2: float = Field(0.0, ge=0, le=100)
    """And one for each (m/s)²."""
    drive_efficiency: float = Field(ge=0.05, le=1)
    """From the battery to the wheels."""
    regeneration_efficiency: Fraction = 0.0
    """The share of the braking power at the wheels that reaches the battery."""
    max_regeneration_w: float | None = Field(None, ge=0, le=1e8)
    """The most that braking returns. The friction brakes take the rest."""
    auxiliary_w: float = Field(0.0, ge=0, le=1e6)
    """Lights, pumps and air conditioning, drawn all the time."""
    rider_share: Fraction = 0.0
    """The share of the driving power at the wheels that the rider gives."""
    assist_limit_km_h: float | None = Field(None, gt=0, le=FASTEST_KM_H)
    """Above this speed the motor gives nothing, and the rider all."""

    @classmethod
    def expand(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or "preset" not in given:
            return given
        name = str(given["preset"]).strip().casefold()
        if name not in PRESETS:
            raise ValueError(f"unknown preset {quoted(given['preset'])}. {suggestion(name, PRESETS)}")
        return PRESETS[name] | {key: value for key, value in given.items() if key != "preset"}

    @classmethod
    def known_keys(cls) -> list[str]:
        return [*cls.sources, *cls.model_fields]

    @model_validator(mode="after")
    def _has_one_route(self) -> Self:
        inline = [values for values in (self.time_s, self.speed_km_h) if values is not None]
        if len(inline) != (0 if self.cycle else 2):
            raise ValueError("give either cycle, which is a file, or both time_s and speed_km_h")
        if self.time_s is not None:
            for key in ("speed_km_h", "grade_percent"):
                if isinstance(values := getattr(self, key), tuple) and len(values) != len(self.time_s):
                    raise ValueError(f"{key} has {len(values)} values, but time_s has {len(self.time_s)}")
        return self

    def route(self) -> Route:
        """The speeds from the file or from the case, once they are known to be drivable."""
        if self.cycle:
            route, source = read_route(self.cycle, self.columns or RouteColumns()), str(self.cycle)
        else:
            time_s = np.array(self.time_s)
            route, source = Route(time_s, np.array(self.speed_km_h) / 3.6, np.zeros(time_s.size)), "load.vehicle"
        if self.grade_percent is not None:
            if np.shape(self.grade_percent) not in ((), route.time_s.shape):
                raise InputError(f"load.vehicle.grade_percent: give one number, or one for each row of {source}.")
            route = route._replace(grade=np.broadcast_to(self.grade_percent, route.time_s.shape) / 100)
        _check_drivable(route, source)
        return route._replace(time_s=route.time_s - route.time_s[0])

    def battery_w(self, speed_m_s: Array, acceleration_m_s2: Array, grade: Array) -> Array:
        """The efficiency follows the sign of the power at the wheels: slowing gently can still take traction."""
        slope = np.arctan(grade)
        drag = 0.5 * self.air_density_kg_m3 * self.drag_coefficient * self.frontal_area_m2
        force_n = (
            ((drag + self.quadratic_loss_n_s2_m2) * speed_m_s + self.linear_loss_n_s_m) * speed_m_s
            + self.mass_kg * GRAVITY_M_S2 * (self.rolling_coefficient * np.cos(slope) + np.sin(slope))
            + (self.mass_kg + self.rotating_mass_kg) * acceleration_m_s2
        )
        wheels_w = force_n * speed_m_s
        assisted = 3.6 * speed_m_s <= (self.assist_limit_km_h or math.inf) + 1e-9
        driving_w = np.maximum(wheels_w, 0.0) * assisted * (1 - self.rider_share) / self.drive_efficiency
        returned_w = np.clip(-wheels_w * self.regeneration_efficiency, 0.0, self.max_regeneration_w)
        return driving_w - returned_w + self.auxiliary_w

    def segment(self, route: Route, scale: float) -> Segment:
        """The mean power of each second, or of each row of a finer table, joined from middle to middle.

        The power itself jumps at every row, with the acceleration. The line through its means holds the same energy.
        """
        duration_s, rows_s = float(route.time_s[-1]), np.diff(route.time_s)
        spacing_s = max(min(float(np.median(rows_s)), 1.0), 0.1, duration_s / MOST_ROWS)
        intervals = math.ceil(duration_s / spacing_s * (1 - 1e-9))
        samples_s = np.linspace(0.0, duration_s, _SAMPLES_AN_INTERVAL * intervals + 1)
        edges_s, cuts_s = samples_s[::_SAMPLES_AN_INTERVAL], np.union1d(samples_s, route.time_s)

        middles_s = (cuts_s[1:] + cuts_s[:-1]) / 2
        row = np.searchsorted(route.time_s, cuts_s[:-1], side="right") - 1
        speed, grade = (np.interp(middles_s, route.time_s, values) for values in (route.speed_m_s, route.grade))
        power_w = self.battery_w(speed, (np.diff(route.speed_m_s) / rows_s)[row], grade)
        energy_j = np.add.reduceat(power_w * np.diff(cuts_s), np.searchsorted(cuts_s, edges_s[:-1]))

        time_s = np.concatenate(([0.0], (edges_s[1:] + edges_s[:-1]) / 2, [duration_s]))
        return trace("the drive cycle", "power", time_s, scale * np.pad(energy_j / np.diff(edges_s), 1, mode="edge"))

    def assumption(self) -> str:
        rider = f", and the rider gives {self.rider_share:.0%} of the power" if self.rider_share else ""
        return (
            f"The vehicle has {self.mass_kg:g} kg and a drag area of "
            f"{self.drag_coefficient * self.frontal_area_m2:.3g} m², in still air. Its efficiencies are constant: "
            f"{self.drive_efficiency:.0%} driving and {self.regeneration_efficiency:.0%} braking{rider}."
        )


def _check_drivable(route: Route, source: str) -> None:
    time_s, speed = route.time_s, route.speed_m_s
    if (stuck := np.flatnonzero(~(np.diff(time_s) > 0))).size:
        at = stuck[0]
        raise InputError(f"{source}: the times must rise, but {time_s[at + 1]:g} s follows {time_s[at]:g} s.")
    if not 1e-3 <= (duration_s := time_s[-1] - time_s[0]) <= MOST_ROWS:
        raise InputError(f"{source}: the cycle lasts {duration_s:,g} s, and must last from 1 ms to {MOST_ROWS:,} s.")
    if (harsh := np.flatnonzero(np.abs(np.diff(speed)) > _HARDEST_M_S2 * np.diff(time_s))).size:
        at = harsh[0]
        raise InputError(
            f"{source}: at {time_s[at]:g} s the speed goes from {3.6 * speed[at]:.4g} to {3.6 * speed[at + 1]:.4g} "
            f"km/h in {time_s[at + 1] - time_s[at]:.3g} s, which no road vehicle does. Check the rows and the units."
        )
