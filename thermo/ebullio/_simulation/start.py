"""The ambient and the state at the start: from the case, else from its log, else by default."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ebullio._base.errors import InputError, quoted
from ebullio._base.integrals import cumulative_trapezoid
from ebullio._base.units import Array
from ebullio._cell.electrical import Charge, Electrical, Measured, Variation
from ebullio._cooling.strategy import Findings
from ebullio._loads.jumps import Jumps
from ebullio._loads.segment import Nominal
from ebullio._pack.pack import Pack
from ebullio._simulation.scenario import Conditions, Scenario

if TYPE_CHECKING:
    from ebullio._lab.logs.log import Channel, Log

ROOM_C = 25.0
_RESTED_C_RATE = 0.05


class Ambient(NamedTuple):
    """One row for a constant."""

    time_s: Array
    value_c: Array

    def at(self, time_s: Array) -> Array:
        return np.interp(time_s, self.time_s, self.value_c)


def _logged_ambient(channels: list["Channel"]) -> Ambient:
    """The mean of the probes."""
    time_s = np.unique(np.concatenate([channel.time_s for channel in channels]))
    return Ambient(time_s, np.mean([np.interp(time_s, one.time_s, one.values) for one in channels], axis=0))


def calibrated(scenario: Scenario, log: "Log | None", notes: Findings) -> dict[str, "Channel"]:
    """Each sensor's readings, put right by its calibration line."""
    if log is None:
        return {}
    from ebullio._lab.logs.log import DeadProbe

    notes.warnings += log.warnings
    channels = {}
    for name, sensor in scenario.sensors.items():
        try:
            channel = log.temperature(name)
        except DeadProbe:  # the log's own warning says why
            notes.warnings.append(f"sensors: {quoted(name)} is a dead probe, and is not compared.")
        except InputError as error:
            raise InputError(f"sensors: {error}") from None
        else:
            channels[name] = replace(channel, values=sensor.gain * channel.values + sensor.offset_k)
    used = {channel.name for channel in channels.values()}
    if unused := [name for name in log.temperatures if name not in used]:
        notes.warnings.append(f"Logged, but not placed in [sensors] and so not compared: {', '.join(unused)}.")
    return channels


def first_temperature(scenario: Scenario) -> float:
    """Where a run will start, without building it."""
    load, notes = scenario.load, Findings()
    log = load.read() if load else None
    # Only a replay starts on its log's clock. Its start does not depend on the cells.
    start_s = load.programme(Nominal(1, 1, 1.0, 1.0)).start_s if load and load.log else 0.0
    return first_temperatures(scenario, log, calibrated(scenario, log, notes), start_s, notes)[1]


def first_temperatures(
    scenario: Scenario, log: "Log | None", measured: Mapping[str, "Channel"], start_s: float, notes: Findings
) -> tuple[Ambient, float]:
    """The ambient and the initial temperature. `measured` has the readings of the case's sensors."""
    conditions, sensors = scenario.conditions, scenario.sensors
    outside = [channel for name, channel in measured.items() if sensors[name].at == "ambient"]
    outside = outside or ([log.ambient] if log and log.ambient else [])
    probes = [channel for name, channel in measured.items() if sensors[name].in_cell]
    if log and not sensors:
        probes = list(log.temperatures.values())
    ambient = _logged_ambient(outside) if outside else None
    firsts = [float(np.interp(start_s, probe.time_s, probe.values)) for probe in probes]
    logged_c = float(np.median(firsts)) if firsts else None
    if ambient is None:
        ambient_c = conditions.ambient_c
        if ambient_c is None:
            ambient_c = ROOM_C if logged_c is None else logged_c
            source = "" if logged_c is None else ", the log's first temperature"
            notes.assumptions.append(f"The ambient is {ambient_c:.4g} °C{source}: conditions.ambient_c is not given.")
        ambient = Ambient(np.zeros(1), np.array([ambient_c]))
    elif conditions.ambient_c is not None:
        notes.warnings.append("conditions.ambient_c is not used, since the log has the ambient.")
    if conditions.initial_c is not None:
        return ambient, conditions.initial_c
    if logged_c is not None and max(firsts) - min(firsts) > 2:
        notes.warnings.append(
            f"The log's probes start {max(firsts) - min(firsts):.1f} K apart, but the cell starts uniform, at "
            f"{logged_c:.1f} °C. Set conditions.initial_c if that is wrong."
        )
    return ambient, float(ambient.at(np.array(start_s))) if logged_c is None else logged_c


def first_soc(
    conditions: Conditions, model: Electrical, pack: Pack, log: "Log | None", initial_c: float, notes: Findings
) -> float:
    """The state of charge at which the model gives the log's first voltage, if the log's charge fits from there."""
    if conditions.initial_soc is not None:
        return conditions.initial_soc
    if log is None or log.voltage is None:
        return 1.0
    voltage = log.voltage.values[0] / pack.series
    current = (
        np.interp(log.voltage.time_s[0], log.current.time_s, log.current.values) / pack.parallel if log.current else 0.0
    )

    soc = np.linspace(0, 1, 1001)
    flat = np.ones((2, soc.size))
    if isinstance(model, Measured):
        curve = model.at("ocv_v", soc, initial_c * flat[0]) * flat[0]
    else:
        hysteresis = 2 * soc - 1 if conditions.initial_hysteresis is None else conditions.initial_hysteresis * flat[0]
        rested = Charge(soc, hysteresis, np.zeros((soc.size, model.states)))
        nominal = Variation(flat[0], flat[0], 0 * flat[0])
        curve = model.respond(np.array([0, 1e-6]), current * flat, initial_c * flat, rested, nominal).voltage_v[0]
    if not 0.5 * curve.min() < voltage < 1.5 * curve.max():
        raise InputError(
            f"load.log: it starts at {voltage:.4g} V a cell, but this cell's voltage is {curve.min():.3g} to "
            f"{curve.max():.3g} V. For a pack's log, give pack.series."
        )
    found = float(np.interp(voltage, np.maximum.accumulate(curve), soc)) if np.ptp(curve) > 1e-6 else 1.0
    if log.current:
        jumps = Jumps(log.current.time_s, log.current.values)
        used_ah = cumulative_trapezoid(jumps.held(log.current.values), jumps.time_s) / 3600
        used = used_ah / (model.capacity_ah * pack.parallel)
        found = float(np.clip(max(min(found, 1 + used.min()), used.max()), 0, 1))
    notes.assumptions.append(f"The initial state of charge, {found:.3f}, is estimated from the log's first voltage.")
    if abs(current) > _RESTED_C_RATE * model.capacity_ah:
        notes.warnings.append(
            "The log starts under load, so its state of charge is a guess: set conditions.initial_soc."
        )
    return found
