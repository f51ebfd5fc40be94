"""The figures of a comparison."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ebullio._report import labels, style
from ebullio._report.design.figures import CAUTIONED, axis_label, mark_limits, panels, shared_legend
from ebullio._report.design.verdict import has_caution
from ebullio._simulation.limits import Limit
from ebullio._studies.design.trial import Trial, number

_MOST_LINES = 24  # as many as have a colour and a dash of their own


def histories(trials: Mapping[str, Trial], limits: Mapping[str, Limit]) -> Figure:
    ran = dict([(name, trial) for name, trial in trials.items() if trial.series][:_MOST_LINES])
    unit, seconds = style.time_unit(max(trial.summary["duration_s"] for trial in ran.values()))
    figure, axes = style.new_figure(1, 2, height=4.0 + 0.2 * (len(ran) // 6), sharey=True)
    names = labels.short_names(ran, 24)
    for panel, column, key in zip(axes, ("max_c", "surface_c"), ("peak_cell_c", "peak_surface_c"), strict=True):
        for name, trial in zip(names, ran.values(), strict=True):
            time, values = trial.series["time_s"] / seconds, trial.series[column]
            rows = style.extremes(values)
            (line,) = panel.plot(
                time[rows], values[rows], linewidth=1.4, label=style.plain(name) + " (caution)" * has_caution(trial)
            )
            if not trial.summary["completed"]:
                panel.scatter(time[-1], values[-1], marker="x", color=line.get_color(), zorder=3)
        mark_limits(panel, key, limits)
        panel.set_xlabel(f"Time ({unit})")
        style.title(panel, labels.label(column))
    axes[0].set_ylabel("Temperature (°C)")
    cut = any(not trial.summary["completed"] for trial in ran.values())
    shared_legend(figure, axes, [Line2D([], [], color=style.INK, marker="x", linestyle="", label="Cut short")] * cut)
    return figure


def scores(trials: Mapping[str, Trial], keys: Sequence[str], limits: Mapping[str, Limit]) -> Figure:
    """A dot for each strategy, since a temperature has no zero from which a bar could start."""
    ran = {name: trial for name, trial in trials.items() if not trial.error}
    figure, axes = panels(len(keys), 2 if len(keys) == 4 else 3, 0.9 + 0.24 * len(ran), sharey=True)
    good, catch = np.array([(trial.acceptable, has_caution(trial)) for trial in ran.values()]).T
    kinds = ((~good, style.MUTED, "o"), (good & ~catch, style.PASS, "o"), (good & catch, style.CAUTION, "D"))
    for panel, key in zip(axes, keys, strict=True):
        values = np.array([number(trial.summary, key) for trial in ran.values()])
        for chosen, colour, marker in kinds:
            panel.scatter(
                labels.scale(key) * values[chosen], np.flatnonzero(chosen), 42, colour, marker=marker, zorder=3
            )
        for row in np.flatnonzero(np.isfinite(values)):
            place, text = (labels.scale(key) * values[row], row), labels.number(key, values[row])
            look: dict[str, Any] = {"size": 8.5, "color": style.INK, "bbox": {"color": "white", "pad": 1}}
            panel.annotate(text, place, (6, 0), textcoords="offset points", va="center", **look)
        mark_limits(panel, key, limits, vertical=True)
        shown = style.span(values[np.isfinite(values)], least_k=1.0) if labels.unit(key) == "°C" else (0.0,)
        panel.update_datalim([(end, 0) for end in shown])
        low, high = panel.dataLim.intervalx
        room = high - low or 1.0
        panel.set(xlim=(low - 0.06 * room, high + 0.25 * room), ylim=(len(ran) - 0.4, -0.6))
        panel.set_yticks(range(len(ran)), [style.plain(name) for name in labels.short_names(ran, 28)])
        panel.locator_params(axis="x", nbins=5)
        style.title(panel, axis_label(key))
    if (good & catch).any():
        shared_legend(figure, [], [Line2D([], [], color=style.CAUTION, marker="D", linestyle="", label=CAUTIONED)])
    return figure
