"""What must be said beside a life: where a law is out of its range, and what was assumed."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ebullio._cell.ageing import WANG_C_RATES
from ebullio._cell.electrical import mean_ocv_v
from ebullio._simulation.ambient import AmbientTable
from ebullio._simulation.run import Run
from ebullio._studies.life.fade import MOST_CYCLES
from ebullio._studies.life.schema import ROOM_C, Life, Throughput, Wang
from ebullio._studies.life.wear import Use

_WANG_RANGE_C = (15.0, 60.0)
_LFP_MEAN_V = (3.1, 3.45)
_FEWEST_CYCLES = 10
_NOTABLE_SHARE = 0.1
_NOTABLE_K = 3.0


def idle_c(run: Run) -> float:
    conditions, series = run.scenario.conditions, run.series
    if isinstance(conditions.ambient_c, AmbientTable):
        return float(np.trapezoid(series["ambient_c"], series["time_s"]) / np.ptp(series["time_s"]))
    return next((value for value in (conditions.ambient_c, conditions.initial_c) if value is not None), ROOM_C)


def cannot_rank(law: Life) -> str:
    return (
        f"This {law.model} law has no dependence on temperature, so it cannot rank coolants. For that, use "
        'model = "wang" for LFP, or "arrhenius" with an activation energy or with checks at several temperatures.'
    )


def of_life(law: Life, cycles: float | None) -> Iterator[str]:
    if cycles is None:
        yield f"Capacity does not fall to {law.end_of_life:.0%} within {MOST_CYCLES:,.0f} cycles."
    elif cycles < _FEWEST_CYCLES:
        yield f"The cell is spent within {_FEWEST_CYCLES} cycles. Losses and rates are fractions: 10 % is 0.1."


def spent_when_new(law: Life, start: float) -> str:
    return f"life: the law starts at a capacity of {start:.3g}, which is not above end_of_life = {law.end_of_life:g}."


def of_steady(law: Life) -> Iterator[str]:
    if isinstance(law, Wang):
        yield from _wang_temperatures(law.steady_c, law.steady_c)
        if not WANG_C_RATES[0] <= law.c_rate <= WANG_C_RATES[-1]:
            yield f"Wang's law covers 0.5C to 10C, and is held at the nearer of these for {law.c_rate:g}C."
    if isinstance(law, Throughput) and (law.cycles_per_day or 0) * law.depth_of_discharge / law.c_rate > 24:
        yield f"life.cycles_per_day = {law.cycles_per_day:g} discharges at {law.c_rate:g}C do not fit in a day."
    if law.temperature_c is not None and not law.feels_temperature and law.checks is None:
        yield f"life.temperature_c has no effect. {cannot_rank(law)}"


def assumed_when_steady(law: Life) -> Iterator[str]:
    if not law.feels_temperature:
        yield f"The life holds at the temperature at which the parameters were measured. {cannot_rank(law)}"
    else:
        yield f"No duty is simulated: the whole cell stays at {law.steady_c:.3g} °C."
    if isinstance(law, Throughput):
        yield f"A cycle discharges {law.depth_of_discharge:.0%} of the new cell's capacity at {law.c_rate:g}C."
        if law.calendar and not law.cycles_per_day:
            yield "Each cycle recharges at the same rate, and the next follows at once. Set life.cycles_per_day."
        yield from _of_throughput(law)


def of_duty(law: Life, new: Run, repeats: int, summaries: list[dict[str, Any]]) -> Iterator[str]:
    use, cell = Use.of(new), new.scenario.cell
    if not law.feels_temperature:
        yield cannot_rank(law)
    if use.discharged <= 0:
        yield "The load never discharges the cells, so only time can age them."
    if law.cycles_per_day and use.hours.sum() * law.cycles_per_day > 24 * repeats:
        yield f"life.cycles_per_day = {law.cycles_per_day:g} of this load do not fit in a day, and so take longer."
    warmer_k = new.series["mean_c"][-1] - new.series["mean_c"][0]
    if law.feels_temperature and repeats == 1 and not law.cycles_per_day and warmer_k > _NOTABLE_K:
        yield (
            f"The cells end a cycle {warmer_k:.0f} K warmer than the next one starts. If they have time to cool, set "
            "life.cycles_per_day. If not, give the load a recharge and a repeat, so that the heat carries over."
        )
    if not isinstance(law, Wang):
        return
    yield from _wang_temperatures(
        min(summary["min_cell_c"] for summary in summaries), max(summary["peak_cell_c"] for summary in summaries)
    )
    slow, fast = 0.99 * WANG_C_RATES[0], 1.01 * WANG_C_RATES[-1]
    outside = (use.c_rate > 0) & ((use.c_rate < slow) | (use.c_rate > fast))
    if use.discharged and (share := use.hours[outside] @ use.c_rate[outside] / use.discharged) > _NOTABLE_SHARE:
        yield f"Wang's law covers 0.5C to 10C, and is held at the nearer of these for {share:.0%} of the discharge."
    if cell and cell.electrical and not _LFP_MEAN_V[0] < (volts := mean_ocv_v(cell.electrical)) < _LFP_MEAN_V[1]:
        yield f"Wang's law is for LFP, but this cell's mean voltage of {volts:.2f} V is that of another chemistry."


def assumed_in_duty(law: Life, new: Run, repeats: int) -> Iterator[str]:
    use = Use.of(new)
    what = "one run of the whole load" if repeats == 1 else f"one of the load's {repeats} repeats, on average"
    yield (
        f"A cycle is {what}. When new it takes {use.hours.sum() / repeats:.3g} h and discharges "
        f"{use.discharged / repeats:.0%} of the capacity. Every run starts from the case's [conditions]."
    )
    if use.charged <= 0.5 * use.discharged:
        yield (
            "The load does not put back what it takes. The recharge between cycles is not simulated: it makes no "
            "heat and takes no time. Add it to the steps to count both."
        )
    if not law.powers:
        yield "That cycle counts as one of the law's, whatever its depth and rate."
    elif law.cycles_per_day:
        yield f"Between cycles the cells rest at {idle_c(new):.3g} °C."
    if isinstance(law, Throughput):
        yield "Only discharge counts as throughput. A charge matters through the heat that it leaves."
        yield from _of_throughput(law)
    source = "given" if "resistance_growth" in law.model_fields_set else "assumed"
    yield (
        f"Losses grow by {law.resistance_growth:g} % for each 1 % of capacity lost (life.resistance_growth, {source}). "
        "None of the laws predicts this."
    )
    if new.fields.field_state.shape[1] > 1:
        yield "The pack's life ends when its most worn cell is spent."


def _of_throughput(law: Throughput) -> Iterator[str]:
    if isinstance(law, Wang) and law.checks is None and law.loss_factor is None:
        yield (
            "Wang's law was measured on one make of LFP 26650. For another cell, trust the ratio of two lives more "
            "than either, or fit its level to checks."
        )
    if law.calendar is None:
        yield "Time alone does not age the cells. [life.calendar] adds that."


def _wang_temperatures(coldest_c: float, hottest_c: float) -> Iterator[str]:
    low, high = _WANG_RANGE_C
    if coldest_c < low - 0.5:
        yield (
            f"Wang's law is used down to {coldest_c:.0f} °C, under its {low:g} to {high:g} °C. It knows nothing of "
            "lithium plating, and so overstates the life of a cold cell."
        )
    if hottest_c > high + 0.5:
        yield f"Wang's law is used up to {hottest_c:.0f} °C, over its {low:g} to {high:g} °C."
