"""What takes the heat from a plate. None of them holds any, so each is solved outright."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from ebullio._base.errors import InputError
from ebullio._base.materials import ALUMINIUM
from ebullio._base.units import ATMOSPHERE_KPA, ZERO_CELSIUS_K, Array
from ebullio._cooling.coolant import L_MIN_PER_M3_S, coolant_findings
from ebullio._cooling.plate.contact import Plated
from ebullio._cooling.plate.settings import HeatPipe, Liquid, Peltier, PlateSettings, Refrigerant, Sink
from ebullio._cooling.plate.spreading import SpreadingPlate, Stream
from ebullio._cooling.strategy import Findings
from ebullio._cooling.stream import Rows
from ebullio._cooling.wall import Wall
from ebullio._correlations import boiling, duct, ranges
from ebullio._correlations.thermoelectric import Module
from ebullio._fluids.fluid import get_fluid

_RATING_K = 300.0  # the hot side for which data sheets rate a Peltier module
_CHANNEL_WALLS_MM = 2.0
_LEAST_LIFT_K = 10.0  # that a compressor works against, however cold the day


class _Channels:
    """The round channels of a plate. Without a layout each cell has its own, one diameter long."""

    def __init__(self, wall: Wall, bore_mm: float, a_cell: int) -> None:
        placed, self.rows, self.bore_m = wall.arrangement, Rows(wall.row), bore_mm / 1e3
        pitch = wall.diameter_m
        if placed:
            pitch = (pitch + placed.gap_m) * (math.sqrt(3) / 2 if placed.hexagonal else 1.0)
        self.edges_m = pitch * np.arange(self.rows.count + 1, dtype=np.float64)
        self.section_m2 = self.rows.columns * a_cell * math.pi * self.bore_m**2 / 4
        self.wetted_m2_a_cell = a_cell * math.pi * self.bore_m * pitch
        self.volume_m3 = self.section_m2 * float(self.edges_m[-1])
        self.text = f"{a_cell} channel(s) of {bore_mm:g} mm under each cell"


class _LiquidLoop(Plated):
    def __init__(self, wall: Wall, plate: PlateSettings, sink: Liquid) -> None:
        super().__init__(wall, plate)
        self._sink, self._fluid = sink, get_fluid(sink.fluid)
        self._channels = channels = _Channels(wall, sink.channel_mm, sink.channels)
        self._liquid = liquid = self._fluid.bulk(_or(sink.inlet_c, wall.ambient_c))
        self._flow_m3_s = (sink.flow_l_min or 0.25 * channels.rows.columns) / L_MIN_PER_M3_S
        self._flow_w_k = self._flow_m3_s * liquid.density * liquid.specific_heat
        flow = liquid, self._flow_m3_s / channels.section_m2, channels.bore_m
        self._warnings = ranges.outside(ranges.of_duct(*flow))
        self._drop_pa = duct.pressure_drop(*flow, float(channels.edges_m[-1]))
        # By row. In laminar flow it is highest where the coolant enters.
        film_w_k = duct.coefficients(*flow, channels.edges_m) * channels.wetted_m2_a_cell
        film_w_k = np.full_like(film_w_k, sink.ua_w_k) if sink.ua_w_k else film_w_k
        is_even = sink.channels % 2 == 0 and not sink.ua_w_k
        self._counterflow = channels.rows.count > 1 and (is_even if sink.counterflow is None else sink.counterflow)
        ways = [wall.row, wall.row.max() - wall.row] if self._counterflow else [wall.row]
        streams = [Stream(way, film_w_k[way] / len(ways), self._flow_w_k / len(ways)) for way in ways]
        self._ua_w_k: Array = 1 / (self._contact_k_w + 1 / np.sum([stream.film_w_k for stream in streams], axis=0))
        self._thickness_mm = sink.channel_mm + _CHANNEL_WALLS_MM if sink.thickness_mm is None else sink.thickness_mm
        self._mass_kg, self._spreading = 0.0, None
        if placed := wall.arrangement:
            floor_m2, thickness_m = placed.width_m * placed.depth_m, self._thickness_mm / 1e3
            metal_m = max(thickness_m - channels.volume_m3 / floor_m2, thickness_m / 4)  # the channels are holes in it
            self._mass_kg = ALUMINIUM.density_kg_m3 * metal_m * floor_m2
            self._spreading = SpreadingPlate(placed, wall.diameter_m, metal_m, 1 / self._contact_k_w, streams)

    def heat_w(self, wall_c: Array, ambient_c: float) -> Array:
        inlet_c, ua = _or(self._sink.inlet_c, ambient_c), self._ua_w_k
        mean_c = wall_c @ self._shares
        if self._spreading:
            return self._spreading.heat_w(mean_c - inlet_c)[:, None] + ua[:, None] * (wall_c - mean_c[:, None])
        coolant_c = self._channels.rows.coolant_c(inlet_c, mean_c, ua, self._flow_w_k)
        return ua[:, None] * (wall_c - coolant_c[:, None])

    def power_w(self, wall_c: Array, heat_w: Array, ambient_c: float) -> float:
        return self._drop_pa * self._flow_m3_s / self._sink.pump_efficiency

    def sink_readings(self, wall_c: Array, heat_w: Array, ambient_c: float) -> dict[str, float]:
        return {"outlet_c": _or(self._sink.inlet_c, ambient_c) + float(heat_w.sum()) / self._flow_w_k}

    def sink_findings(self, history: Mapping[str, Array]) -> Findings:
        fluid, outlet_c, flow = self._fluid, history["outlet_c"], self._flow_m3_s * L_MIN_PER_M3_S
        spanned_c = np.append(outlet_c, _or(self._sink.inlet_c, self.wall.ambient_c))
        findings = coolant_findings(
            fluid, self._channels.volume_m3 * self._liquid.density, spanned_c, touches_cells=False
        )
        findings.warnings += self._warnings
        findings.summary |= {
            "peak_outlet_c": float(outlet_c.max()),
            "flow_l_min": flow,
            "pressure_drop_pa": self._drop_pa,
        }
        if self._mass_kg:
            findings.summary["plate_mass_g"] = 1e3 * self._mass_kg
            findings.assumptions.append(
                f"The plate is {self._thickness_mm:g} mm of aluminium, and spreads heat between the cells."
            )
        if (vapour_kpa := (fluid.vapour_pressure(float(outlet_c.max())) or 0.0) / 1e3) > ATMOSPHERE_KPA:
            findings.cautions.append(
                f"The loop must be held above {vapour_kpa:.0f} kPa, or {fluid.name} would boil in it."
            )
        ways = ", half of them each way" * self._counterflow
        findings.assumptions.append(
            f"{flow:.3g} L/min of {fluid.name} flows through {self._channels.text}{ways}, from a pump that is "
            f"{self._sink.pump_efficiency:.0%} efficient. Coolant mass, pressure drop and power are for those "
            "channels alone, without pipes, a radiator or a chiller."
        )
        return findings


class _Evaporator(Plated):
    def __init__(self, wall: Wall, plate: PlateSettings, sink: Refrigerant) -> None:
        super().__init__(wall, plate)
        self._sink, self._fluid = sink, get_fluid(sink.fluid)
        if not self._fluid.boils:
            raise InputError(f"cooling.sink.fluid: {self._fluid.name} does not boil here. Try 'R1234yf' or 'R134a'.")
        low, high = self._fluid.range_c
        if not low <= sink.evaporating_c <= high:
            raise InputError(
                f"cooling.sink.evaporating_c = {sink.evaporating_c:g}: {self._fluid.name} boils only between "
                f"{low:.0f} and {high:.0f} °C here."
            )
        self._saturation = self._fluid.saturation(sink.evaporating_c)
        self._channels = _Channels(wall, sink.channel_mm, sink.channels)
        self._law = boiling.cooper(self._saturation, roughness_um=1.0)

    def heat_w(self, wall_c: Array, ambient_c: float) -> Array:
        # The difference divides between the contact and the channel's superheat s: s + a s^n = difference. Newton's
        # method closes on s from above.
        difference = np.maximum(wall_c - self._sink.evaporating_c, 0.0)
        n, at_1k_w = self._law.exponent, self._law.coefficient * self._channels.wetted_m2_a_cell
        a = at_1k_w * self._contact_k_w
        superheat = np.minimum(difference, (difference / a) ** (1 / n))
        for _ in range(5):
            ratio = a * superheat ** (n - 1)
            superheat = superheat - (superheat * (1 + ratio) - difference) / (1 + n * ratio)
        return (difference - superheat) / self._contact_k_w

    def power_w(self, wall_c: Array, heat_w: Array, ambient_c: float) -> float:
        sink = self._sink
        lift_k = max(ambient_c + sink.condenser_approach_k - sink.evaporating_c, _LEAST_LIFT_K)
        return max(float(heat_w.sum()), 0.0) * lift_k / (sink.evaporating_c + ZERO_CELSIUS_K) / sink.carnot_efficiency

    def sink_readings(self, wall_c: Array, heat_w: Array, ambient_c: float) -> dict[str, float]:
        return {"_channel_w_m2": float(heat_w.max()) / self._channels.wetted_m2_a_cell}

    def sink_findings(self, history: Mapping[str, Array]) -> Findings:
        sink, saturation, channels = self._sink, self._saturation, self._channels
        mass = channels.volume_m3 * saturation.liquid.density
        findings = coolant_findings(self._fluid, mass, np.array([sink.evaporating_c]), touches_cells=False)
        findings.summary["peak_pressure_kpa"] = saturation.pressure / 1e3
        findings.warnings += ranges.outside(ranges.of_cooper(saturation))
        if (critical := history["_channel_w_m2"].max() / boiling.critical_heat_flux(saturation)) > 0.5:
            findings.cautions.append(
                f"The channels reach {critical:.0%} of a pool's critical heat flux, and may dry out."
            )
        findings.assumptions.append(
            f"{self._fluid.name} boils at {sink.evaporating_c:g} °C in {channels.text}, which it fills and never "
            f"leaves dry. The compressor's cycle reaches {sink.carnot_efficiency:.0%} of Carnot's."
        )
        return findings


class _Pipe(Plated):
    def __init__(self, wall: Wall, plate: PlateSettings, sink: HeatPipe) -> None:
        super().__init__(wall, plate)
        self._sink = sink

    def heat_w(self, wall_c: Array, ambient_c: float) -> Array:
        asked = self._asked_w(wall_c, ambient_c)
        return asked / np.maximum(np.abs(asked @ self._shares) / self._sink.capacity_w, 1.0)[:, None]

    def sink_readings(self, wall_c: Array, heat_w: Array, ambient_c: float) -> dict[str, float]:
        return {"_asked_w": float(np.abs(self._asked_w(wall_c, ambient_c)).max())}

    def sink_findings(self, history: Mapping[str, Array]) -> Findings:
        asked, capacity = history["_asked_w"], self._sink.capacity_w
        findings = Findings({"heat_pipe_margin": capacity / float(asked.max()) if asked.max() > 1e-9 else None})
        if asked.max() > capacity:
            findings.cautions.append(
                f"A heat pipe is at its limit of {capacity:g} W by {history['time_s'][np.argmax(asked > capacity)]:.0f}"
                " s. It is taken to go on carrying that much; one that dries out carries less."
            )
        findings.assumptions.append("The heat pipes' fluid, and any fan on their fins, are not counted.")
        return findings

    def _asked_w(self, wall_c: Array, ambient_c: float) -> Array:
        return (wall_c - _or(self._sink.sink_c, ambient_c)) / (self._contact_k_w + self._sink.resistance_k_w)


class _Thermoelectric(Plated):
    def __init__(self, wall: Wall, plate: PlateSettings, sink: Peltier) -> None:
        super().__init__(wall, plate)
        self._sink, self._a_cell = sink, (sink.modules or wall.cells) / wall.cells
        seebeck, resistance, k = Module.rated(sink.max_current_a, sink.max_voltage_v, sink.max_difference_k, _RATING_K)
        self._pumping_w_k, self._joule_w = seebeck * sink.current_a, sink.current_a**2 * resistance
        # Each face of a module balances what it pumps, conducts and dissipates against its own resistance.
        cold, hot = self._contact_k_w * self._a_cell, sink.hot_side_k_w
        balance = np.array(
            [[1 + cold * (k + self._pumping_w_k), -cold * k], [-hot * k, 1 + hot * (k - self._pumping_w_k)]]
        )
        if np.linalg.eigvals(balance).real.min() <= 0:
            raise InputError(
                f"cooling.sink: at current_a = {sink.current_a:g} the Peltier module would heat itself without limit. "
                "Lower the current, hot_side_k_w or the contact's resistance."
            )
        self._inverse, self._joule_rise_k = np.linalg.inv(balance), (cold * self._joule_w / 2, hot * self._joule_w / 2)

    def heat_w(self, wall_c: Array, ambient_c: float) -> Array:
        return (wall_c - self._faces_c(wall_c, ambient_c)[0]) / self._contact_k_w

    def power_w(self, wall_c: Array, heat_w: Array, ambient_c: float) -> float:
        cold_c, hot_c = self._faces_c(wall_c, ambient_c)
        return float((self._pumping_w_k * (hot_c - cold_c) + self._joule_w).sum()) * self._a_cell

    def sink_readings(self, wall_c: Array, heat_w: Array, ambient_c: float) -> dict[str, float]:
        return {"hot_side_c": float(self._faces_c(wall_c, ambient_c)[1].max())}

    def sink_findings(self, history: Mapping[str, Array]) -> Findings:
        sink, findings = self._sink, Findings({"peak_hot_side_c": float(history["hot_side_c"].max())})
        if abs(sink.current_a) > sink.max_current_a:
            findings.cautions.append(f"The Peltier modules run at {sink.current_a:g} A, past max_current_a.")
        findings.assumptions.append("The Peltier modules keep their properties at 300 K. No fan on them is counted.")
        return findings

    def _faces_c(self, wall_c: Array, ambient_c: float) -> list[Array]:
        """A module's cold face and its hot one."""
        cold = wall_c + ZERO_CELSIUS_K + self._joule_rise_k[0]
        hot = _or(self._sink.sink_c, ambient_c) + ZERO_CELSIUS_K + self._joule_rise_k[1]
        return [by_cold * cold + by_hot * hot - ZERO_CELSIUS_K for by_cold, by_hot in self._inverse]


def _or(given_c: float | None, ambient_c: float) -> float:
    return ambient_c if given_c is None else given_c


def cooler_for(sink: Sink) -> Callable[..., Plated]:
    coolers = {Liquid: _LiquidLoop, Refrigerant: _Evaporator, HeatPipe: _Pipe, Peltier: _Thermoelectric}
    return next(cooler for kind, cooler in coolers.items() if isinstance(sink, kind))
