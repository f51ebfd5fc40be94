"""ElectricalState, energy and efficiencies, by integrating each log."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ebullio._studies.characterise.draft import Draft, at_reference
from ebullio._studies.characterise.records import Record

_CLOSED = 0.03  # a cycle is closed if its charge and its discharge differ by less than this
_DEEPER = 1.1  # a run that draws more than this times the capacity is of another cell
_FASTEST_C_RATE = 40.0


def throughput(record: Record) -> dict[str, Any]:
    """What went out and in, and the efficiencies if the cell ends where it began."""
    totals: dict[str, Any] = {"temperature_c": record.typical_c}
    for way, sign in (("discharge", 1), ("charge", -1)):
        current = np.maximum(sign * record.current_a, 0) * (record.direction == sign)
        totals[f"{way}_ah"] = float(np.trapezoid(current, record.time_s)) / 3600
        totals[f"{way}_wh"] = float(np.trapezoid(current * record.voltage_v, record.time_s)) / 3600
    return totals | _efficiencies(totals)


def spans_the_cell(record: Record, draft: Draft) -> bool:
    """Whether its voltage goes from full to empty, once the drop across the resistance is taken out."""
    if np.abs(record.current_a).max() > _FASTEST_C_RATE * record.swing_ah:
        return False  # hard pulses about one state of charge can swing the voltage as far
    resistances = record.step_resistances()[1]
    drop = record.current_a * np.median(resistances) / 1e3 if resistances.size else 0.0
    span = np.ptp(at_reference(draft.model, "ocv_v", np.array([0.01, 1]))) if draft.model else 0.7
    return bool(np.ptp(record.voltage_v + drop) > 0.75 * span)


def measure_capacity(draft: Draft, sweeps: Sequence[Record], records: Sequence[Record]) -> float | None:
    """The deepest discharge. `sweeps` go from full to empty, and give the OCV; without one the capacity stays."""
    logs = {record.name: throughput(record) for record in records}
    details: dict[str, Any] = {"logs": logs} if logs else {}
    slow = [logs[record.name] for record in sweeps]
    if slow:  # their two halves are often in separate files
        keys = ("discharge_ah", "discharge_wh", "charge_ah", "charge_wh")
        details |= _efficiencies({key: sum(log[key] for log in slow) for key in keys})

    capacity_ah = None
    if sweeps:
        limit = _DEEPER * max(record.swing_ah for record in sweeps)
        discharges = [record for record in records if logs[record.name]["discharge_ah"] > 0.5 * record.swing_ah]
        deepest = max(
            [discharge for discharge in discharges if discharge.swing_ah < limit] or sweeps,
            key=lambda record: record.swing_ah,
        )
        capacity_ah = deepest.swing_ah
        way = "discharge" if deepest in discharges else "charge"
        energy_wh = logs[deepest.name][f"{way}_wh"] / logs[deepest.name][f"{way}_ah"] * capacity_ah
        # Between two rows the current is not known: it may have jumped at either.
        jumps = np.abs(np.diff(deepest.current_a))[deepest.steps] * deepest.step_gaps_s
        doubt = float(jumps.sum()) / 7200 + capacity_ah - min(sweep.swing_ah for sweep in sweeps)
        note = f"{capacity_ah:.4g} Ah and {energy_wh:.4g} Wh, from the deepest {way}, {deepest.name}."
        draft.report(
            "capacity", "measured", note, capacity_ah=capacity_ah, spread_ah=doubt, energy_wh=energy_wh, **details
        )
    elif "capacity" in draft.stages:
        draft.stages["capacity"] |= details
    else:
        draft.report("capacity", "kept", "No OCV test goes from full to empty, so the base cell's is kept.", **details)

    known_ah = capacity_ah or (draft.model.capacity_ah if draft.model else np.inf)
    for record in records:
        if record.swing_ah > known_ah * (_DEEPER if capacity_ah else 1.03):
            draft.notes.warnings.append(
                f"{record.name} moves {record.swing_ah:.3g} Ah, but the capacity is {known_ah:.3g} Ah. Check that it "
                "is of the same cell, or add that cell's [[characterise.ocv]]."
            )
    return capacity_ah


def _efficiencies(totals: dict[str, float]) -> dict[str, float]:
    if not abs(totals["discharge_ah"] - totals["charge_ah"]) < _CLOSED * totals["charge_ah"]:
        return {}
    return {
        "coulombic_efficiency": totals["discharge_ah"] / totals["charge_ah"],
        "energy_efficiency": totals["discharge_wh"] / totals["charge_wh"],
    }
