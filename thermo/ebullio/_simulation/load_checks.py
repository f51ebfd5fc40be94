"""What is wrong with a load, as far as that can be seen before it is run."""

import math

import numpy as np

from ebullio._base.errors import InputError, quoted
from ebullio._loads.segment import MOST_SEGMENTS, Nominal, Programme
from ebullio._simulation.scenario import Scenario

MOST_ROWS = 5_000_000
_MOST_C_RATE = 1000


def check_load(scenario: Scenario, programme: Programme, nominal: Nominal, mean_ocv: float) -> list[str]:
    """Refuse a load that these cells cannot have been meant for, or that is too long. Returns warnings."""
    _check_size(scenario, programme, nominal)
    model, series, warnings = scenario.cell and scenario.cell.electrical, nominal.series, []
    carries = False
    for segment in dict.fromkeys(programme.segments):
        electrical = segment.control != "heat" and bool(np.any(segment.value))
        carries |= electrical
        watched = [stop for stop in (*segment.stops, *programme.stops) if stop.quantity != "temperature"]
        if model is None and (electrical or watched):
            raise InputError(f"load: {quoted(segment.text)} needs [cell.electrical], or a preset that has it.")
        one_c = nominal.one_c(segment.control)
        if one_c and (c_rate := np.abs(segment.value).max() / one_c) > _MOST_C_RATE:
            raise InputError(
                f"load: {quoted(segment.text)} reaches {c_rate:,.0f}C, past the limit of {_MOST_C_RATE:,}C. Check "
                "its unit, the cell's capacity_ah, and [pack]."
            )
        held = [(segment.value, False)] if segment.control == "voltage" else []
        for volts, per_cell in held + ([segment.ceiling] if segment.ceiling else []):
            if not 0.4 * mean_ocv < volts / (1 if per_cell else series) < 1.6 * mean_ocv:
                raise InputError(
                    f"load: {quoted(segment.text)} is far from the {mean_ocv * series:.3g} V of these cells. A "
                    'voltage is the pack\'s, unless "per cell" follows it.'
                )
        for stop in watched:
            if stop.quantity == "voltage" and not stop.per_cell and series > 1 and stop.value < 1.5 * mean_ocv:
                warnings.append(f'{stop.text} is the whole pack\'s. Did you mean "{stop.text} per cell"?')
    if model and carries and model.entropic_mv_k is None:
        warnings.append(
            "The cell has no entropic data (entropic_mv_k), so reversible heat is left out. At low rates it can "
            "be as large as the rest."
        )
    return warnings


def check_step_count(steps: float) -> None:
    if steps > MOST_SEGMENTS:
        raise InputError(
            f"load.repeat: this makes {steps:,.0f} steps, past the limit of {MOST_SEGMENTS:,}. Give a duty of so many "
            "short pulses as one load.trace or load.log, which can have millions of rows and runs much faster."
        )


def _check_size(scenario: Scenario, programme: Programme, nominal: Nominal) -> None:
    interval = scenario.solver.output_interval_s
    certain = [segment.duration_s for segment in programme.segments if not segment.stops and not programme.stops]
    if (rows := min(sum(certain) * programme.repeats, programme.duration_s) / interval if certain else 0) > MOST_ROWS:
        longest = max(programme.segments, key=lambda segment: 0 if segment.stops else segment.duration_s)
        raise InputError(
            f"load: {quoted(longest.text)} with solver.output_interval_s = {interval:g} would make {rows:,.0f} "
            f"rows, past the limit of {MOST_ROWS:,}. Shorten the load or lengthen the interval."
        )
    if programme.repeats == math.inf > programme.duration_s and not _may_end_early(scenario, programme, nominal):
        cycle_s = sum(segment.duration_s for segment in programme.segments)
        check_step_count(programme.duration_s / cycle_s * len(programme.segments))


def _may_end_early(scenario: Scenario, programme: Programme, nominal: Nominal) -> bool:
    """Whether a stop, a BMS, or an empty or full cell could end a repeated load within the limit on its steps."""
    if programme.stops or (scenario.pack and scenario.pack.bms):
        return True
    hours = 0.0  # at 1C, that one cycle takes from the cells
    for segment in programme.segments:
        if segment.control in ("voltage", "resistance") or segment.duration_s == math.inf:
            return True
        if one_c := nominal.one_c(segment.control):
            ends = np.array([0.0, segment.duration_s]) if segment.time_s is None else segment.time_s
            hours += float(np.trapezoid(segment.demand(ends), ends)) / 3600 / one_c
    soc = scenario.conditions.initial_soc
    room = 1.0 if soc is None else soc if hours > 0 else 1 - soc
    return abs(hours) * MOST_SEGMENTS / len(programme.segments) > room / 2
