"""The figures of a life: the checks and the fit, the ranking, and the duty as the cells age."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ebullio._base.units import Array
from ebullio._report import style
from ebullio._studies.life.duty import Service
from ebullio._studies.life.fade import steady_life
from ebullio._studies.life.fitting import Fit
from ebullio._studies.life.problem import End
from ebullio._studies.life.schema import Life
from ebullio._studies.life.study import Study


def life_figures(study: Study) -> dict[str, Figure]:
    figures = {}
    if study.fit:
        figures["fit"] = _fit(study.fit, study.interval)
        if any(candidate.early for candidate in study.fit.ranking):
            figures["ranking"] = _ranking(study.fit)
    if (study.service or not study.fit) and study.curve["cycles"].size > 1:
        figures["capacity"] = _capacity(study.law, study.curve)
    if study.service:
        figures["duty"] = _duty(study.service)
    return figures


def _capacity(law: Life, curve: Mapping[str, Array]) -> Figure:
    figure, (axes,) = style.new_figure(height=3.8)
    cycles, in_pack = curve["cycles"], "mean_capacity" in curve
    axes.plot(cycles, 100 * curve["capacity"], label="Most worn cell" if in_pack else f"Predicted ({law.model})")
    if in_pack:
        axes.plot(cycles, 100 * curve["mean_capacity"], color=style.MUTED, linewidth=1, label="Mean cell")
        best = 100 * curve["max_capacity"]
        axes.fill_between(cycles, 100 * curve["capacity"], best, color=style.BLUE, alpha=0.15, lw=0, label="All cells")
    _finish(axes, law, cycles[-1])
    if "throughput_ah" in curve and (charge := curve["throughput_ah"])[-1] > 0:
        there, back = partial(np.interp, xp=cycles, fp=charge), partial(np.interp, xp=charge, fp=cycles)
        top = axes.secondary_xaxis("top", functions=(there, back))
        top.set_ticks(
            [tick for tick in MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, charge[-1]) if tick <= charge[-1]]
        )
        top.set_xlabel("Discharged by one cell (Ah)", color=style.MUTED)
        top.tick_params(color=style.RULE, labelcolor=style.MUTED, labelsize=9)
        top.spines[:].set_color(style.RULE)
    return figure


def _fit(fit: Fit, interval: tuple[End, End] | None) -> Figure:
    figure, (axes,) = style.new_figure(height=4.2)
    data, law = fit.data, fit.law
    last, life = float(data.cycles.max()), steady_life(law)
    furthest = min(interval[1].cycles or np.inf, 2 * life) if interval and life else life or 3 * last
    end = 1.05 * max(furthest, last)
    axes.axvspan(last, end, color=style.AMBER, alpha=0.1, lw=0, label="No checks")

    several = data.tests_c.size > 1
    for test, at_c in enumerate(data.tests_c):
        own, colour = data.test == test, style.PALETTE[test % len(style.PALETTE)]
        measured = 100 * data.capacity[own] * fit.to_law[test]
        name = f"Checks at {at_c:.0f} °C" if several else "Checks"
        size = 3.5 if measured.size < 150 else 1.5
        axes.plot(data.cycles[own], measured, "o", ms=size, color=colour if several else style.INK, label=name)
        stop = data.cycles[own].max()
        for span, dashes, label in (((0, stop), "-", f"Fitted ({law.model})"), ((stop, end), "--", "Extrapolated")):
            cycles = np.linspace(span[0], span[1], 200)
            capacity = 100 * law.steady_capacity(cycles, at_c)
            axes.plot(cycles, capacity, linestyle=dashes, color=colour, label=None if test else label)
    if interval:
        cycles = np.linspace(last if not several else 0, end, 200)
        low, high = (100 * end.law.steady_capacity(cycles) for end in interval)
        label = "95 % interval" + (f" at {law.steady_c:.0f} °C" if law.feels_temperature else "")
        axes.fill_between(cycles, low, high, color=style.BLUE, alpha=0.15, lw=0, label=label)
    shown = 100 * data.capacity * fit.to_law[data.test]
    axes.set_ylim(min(100 * law.end_of_life, shown.min()) - 4, max(shown.max(), 100) + 2)
    _finish(axes, law, end)
    return figure


def _ranking(fit: Fit) -> Figure:
    """Errors, not capacities, since the laws differ by less than the width of a line."""
    figure, (axes,) = style.new_figure(height=3.4)
    data = fit.data
    first_held = data.cycles[~fit.is_early].min()
    axes.axvspan(first_held, data.cycles.max(), color=style.AMBER, alpha=0.1, lw=0, label="Held out")
    axes.axhline(0, color=style.RULE, linewidth=1)
    breaks = np.flatnonzero(np.diff(data.test)) + 1
    for candidate in fit.ranking:
        if candidate.early:
            errors = 100 * candidate.problem.errors(candidate.early.values)
            cycles, errors = np.insert(data.cycles, breaks, np.nan), np.insert(errors, breaks, np.nan)
            axes.plot(
                cycles, errors, marker="o" if errors.size < 200 else "", ms=2.5, linewidth=1, label=candidate.name
            )
    axes.set(xlabel="Cycles", ylabel="Law less check (% of capacity)")
    style.legend(axes, beside=True)
    return figure


def _duty(service: Service) -> Figure:
    figure, (left, right) = style.new_figure(1, 2, height=3.4, sharey=True)
    stages = service.stages
    unit, seconds = style.time_unit(stages[0].time_s[-1] - stages[0].time_s[0])
    for stage in stages[:: max(len(stages) - 1, 1)]:
        rows, name = style.extremes(stage.max_c), f"After {stage.cycles:,.0f} cycles" if stage.cycles else "New"
        left.plot((stage.time_s[rows] - stage.time_s[0]) / seconds, stage.max_c[rows], label=name)
    left.set(xlabel=f"Time ({unit})", ylabel="Temperature (°C)")
    style.title(left, "The hottest point through the duty")
    cycles = [stage.cycles for stage in stages]
    for key, name, colour in (("peak_cell_c", "Hottest point", style.INK), ("peak_surface_c", "Surface", style.GREEN)):
        right.plot(cycles, [stage.summary[key] for stage in stages], "o-", ms=4, color=colour, label=name)
        if (limit := stages[0].summary["limits"].get(key)) and limit["max"] is not None:
            right.axhline(limit["max"], color=colour, linewidth=1, linestyle=(0, (5, 3)), label=f"{name}'s limit")
    right.set(xlabel="Cycles")
    style.title(right, "Its peaks as the cells age")
    style.legend(left)
    style.legend(right)
    return figure


def _finish(axes: Axes, law: Life, end: float) -> None:
    style.mark_limit(axes, 100 * law.end_of_life, "End of life")
    axes.set(xlim=(0, end), xlabel="Cycles", ylabel="Capacity (%)")
    style.legend(axes, beside=True)
