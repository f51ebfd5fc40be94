"""A run's few numbers, its warnings and its verdict."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ebullio._base.files import json_ready
from ebullio._base.schema import FORMAT
from ebullio._cooling.wall import ENCLOSURE_SIDES, enclosure_keys
from ebullio._simulation.cautions import cautions_of
from ebullio._simulation.comparison import Comparison
from ebullio._simulation.limits import judge
from ebullio._simulation.loop import Ending, Loop
from ebullio._simulation.omissions import past_margins
from ebullio._simulation.rig import Rig
from ebullio._simulation.snapshots import Fields

USUAL_SPREAD_K = 5.0


def summarise(rig: Rig, loop: Loop, ending: Ending, comparisons: list[Comparison], fields: Fields) -> dict[str, Any]:
    high, low, totals = loop.recorder.highest, loop.recorder.lowest, loop.recorder.totals
    cooled = rig.cooler.findings(loop.recorder.history(), loop.state.wall.cooler)
    summary: dict[str, Any] = {
        "format": FORMAT,
        "duration_s": float(loop.state.time_s - rig.programme.start_s),
        "stop_reason": ending.reason,
        "completed": ending.completed,
        "final_soc": float(rig.network.pack_soc(loop.state.charge.soc)),
        "heat_j": totals["heat_irreversible_w"] + totals["heat_reversible_w"],
        "heat_irreversible_j": totals["heat_irreversible_w"],
        "heat_reversible_j": totals["heat_reversible_w"],
        "peak_cell_c": high["max_c"],
        "peak_core_c": high.get("_core_c", high["core_c"]),
        "peak_surface_c": high.get("_surface_c", high["surface_c"]),
        "peak_gradient_k": high["_gradient_k"],
        "min_cell_c": low["_min_c"],
        "time_outside_window_s": totals["outside_window"],
        **_electrical(loop),
        **cooled.summary,
    }
    if rig.scenario.pack:
        summary |= _pack(rig, loop, summary)
    summary |= rig.programme.travelled(summary["duration_s"], summary["energy_wh"])
    summary |= _measured(rig, comparisons)
    summary["energy_error"] = _energy_error(rig, loop, summary["heat_j"])
    summary = json_ready(summary)

    verdicts = judge(rig.scenario.limits, summary)
    cautions = [
        *rig.notes.cautions,
        *loop.events.cautions.values(),
        *cautions_of(rig.scenario, loop.recorder, summary),
        *cooled.cautions,
        *past_margins(rig, loop.recorder, fields, summary | {"limits": verdicts}, cooled.omissions),
    ]
    warnings = [*loop.events.warnings.values(), *_warnings(summary), *rig.notes.warnings, *cooled.warnings]
    # An omission's caution begins with its warning, which need not be said twice.
    warnings = [*cautions, *(text for text in warnings if not any(one.startswith(text) for one in cautions))]
    warnings += [
        f"limits.{key} was not checked: this run has no such number."
        for key in verdicts
        if key not in summary and not key.startswith("sensors.")
    ]
    return summary | {
        "limits": verdicts,
        "passed": all(verdict["met"] is not False for verdict in verdicts.values()),
        "cautions": list(dict.fromkeys(cautions)),
        "events": sorted(loop.events.listed, key=lambda event: event["time_s"]),
        "warnings": list(dict.fromkeys(warnings)),
        "assumptions": list(dict.fromkeys([*rig.notes.assumptions, *cooled.assumptions])),
    }


def _electrical(loop: Loop) -> dict[str, Any]:
    high, low, totals = loop.recorder.highest, loop.recorder.lowest, loop.recorder.totals
    delivered, lost = totals["_power_w"], totals["heat_irreversible_w"] + totals["_balancing_w"]
    # Only a run that goes mostly one way has an efficiency: delivered over drawn, or stored over supplied.
    efficiency = None
    if abs(delivered) > 1e-9 and abs(totals["current_a"]) > 0.5 * totals["throughput"]:
        efficiency = delivered / (delivered + lost) if delivered > 0 else 1 + lost / delivered
    return {
        "peak_current_a": max(high["current_a"], -low["current_a"]) + 0.0,
        "peak_charge_current_a": max(0.0, -low["current_a"]),
        "peak_power_w": max(high["_power_w"], -low["_power_w"]) + 0.0,
        "min_cell_voltage_v": low.get("min_cell_voltage_v", low["voltage_v"]),
        "max_cell_voltage_v": high.get("max_cell_voltage_v", high["voltage_v"]),
        "min_voltage_v": low["voltage_v"],
        "max_voltage_v": high["voltage_v"],
        "charge_ah": totals["current_a"] / 3600,
        "energy_wh": delivered / 3600,
        "efficiency": efficiency,
    }


def _pack(rig: Rig, loop: Loop, summary: dict[str, Any]) -> dict[str, Any]:
    high, low, totals = loop.recorder.highest, loop.recorder.lowest, loop.recorder.totals
    enclosure = _enclosure(rig, summary)
    grams = rig.pack.count * rig.cell.totals()["mass_g"]
    grams += sum((summary | enclosure).get(key) or 0.0 for key in ("coolant_mass_g", "vessel_mass_g", "plate_mass_g"))
    return {
        "peak_spread_k": high.get("spread_k", 0.0),
        "hottest_cell": loop.recorder.hottest_cell,
        "peak_cell_current_a": max(loop.recorder.peak_cell_currents()),
        "min_cell_soc": low.get("min_cell_soc", low["soc"]),
        "interconnect_heat_j": totals["_interconnect_w"],
        "balancing_heat_j": totals["_balancing_w"],
        "pack_mass_kg": grams / 1e3,
        "specific_energy_wh_kg": rig.nominal.energy_wh / (grams / 1e3),
        **enclosure,
    }


def _enclosure(rig: Rig, summary: dict[str, Any]) -> dict[str, float]:
    """The layout's, as far as a vessel has not given its own."""
    layout, placed = rig.pack.layout, rig.wall.arrangement
    if layout is None or placed is None:
        return {}
    inside_m = [summary[key] / 1e3 for key in ENCLOSURE_SIDES if key in summary] or placed.enclosure_m
    walls = {"vessel_mass_g": 1e3 * layout.walls_kg(inside_m)} if layout.wall_mm else {}
    return {key: value for key, value in (enclosure_keys(inside_m) | walls).items() if key not in summary}


def _measured(rig: Rig, comparisons: list[Comparison]) -> dict[str, Any]:
    found: dict[str, Any] = {"sensors": {}, "voltage_rmse_mv": None} if rig.log else {}
    for one in comparisons:
        if one.kind == "sensor":
            found["sensors"][one.name] = {
                "rmse_k": one.rmse,
                "bias_k": one.bias,
                "max_error_k": float(np.abs(one.errors).max()),
            }
        elif one.kind == "voltage":
            found["voltage_rmse_mv"] = 1e3 * one.rmse
        else:
            found["camera_rmse_k"] = one.rmse
    return found


def _energy_error(rig: Rig, loop: Loop, heat_j: float) -> float:
    """Heat made, against what the cells' fields and the cooler's state now hold, over the largest of the terms."""
    mesh = rig.mesh
    capacity = float(mesh.heat_capacity.sum()) * rig.pack.count
    mean_field = loop.state.field_state.mean(axis=0) @ rig.conduction.to_grid
    stored = capacity * (float(mean_field @ mesh.average(mesh.heat_capacity)) - rig.initial_c)
    terms = [
        -heat_j,
        -loop.recorder.totals["_balancing_w"],
        stored,
        *rig.cooler.energy_j(loop.state.wall.cooler).values(),
    ]
    least_j = 1e-3 * capacity  # a run in which nothing happens has only rounding to compare
    return abs(math.fsum(terms)) / max(*map(abs, terms), least_j)


def _warnings(summary: dict[str, Any]) -> Iterator[str]:
    if summary.get("peak_spread_k", 0.0) > USUAL_SPREAD_K:
        yield f"The cells differ by up to {summary['peak_spread_k']:.1f} K, more than the usual limit of 5 K."
