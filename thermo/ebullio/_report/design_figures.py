"""The figures of compare and size."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ebullio._report import labels, style
from ebullio._report.design_verdict import has_caution
from ebullio._report.words import path_heading
from ebullio._simulation.limits import Limit
from ebullio._studies.design.size import Search
from ebullio._studies.design.trial import Trial, number

CAUTIONED = "Acceptable, with a caution"

_MOST_LINES = 24  # as many as have a colour and a dash of their own


def panels(count: int, across: int, row_height: float, **grid: object) -> tuple[Figure, list[Axes]]:
    """Exactly `count` axes, in rows."""
    across = min(across, count)
    rows = math.ceil(count / across)
    figure, axes = style.new_figure(rows, across, height=0.5 + rows * row_height, width=10 if across > 1 else 7, **grid)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def mark_limits(axes: Axes, key: str, limits: Mapping[str, Limit], *, vertical: bool = False) -> None:
    ends = [end for end in (limits[key].min, limits[key].max) if end is not None] if key in limits else []
    for index, end in enumerate(ends):
        style.mark_limit(axes, labels.scale(key) * end, "" if index else "Limit", vertical=vertical)


def shared_legend(figure: Figure, axes: Sequence[Axes], extra: Sequence[object] = ()) -> None:
    """One legend under all the panels."""
    handles = {text: handle for one in axes for handle, text in zip(*one.get_legend_handles_labels(), strict=True)}
    if shown := [*handles.values(), *extra]:
        look = {"frameon": False, "fontsize": 9, "labelcolor": style.INK}
        legend = figure.legend(handles=shown, loc="outside lower center", ncols=min(len(shown), 6), **look)
        for handle in legend.legend_handles:
            if isinstance(handle, PathCollection):
                handle.set_sizes([28])  # however small a crowded figure's own dots are


def axis_label(key: str) -> str:
    return style.plain(labels.axis_label(key), 50)


def path_axis_label(path: str) -> str:
    """In words, over the path itself."""
    return f"{style.plain(path_heading(path), 50)}\n{style.plain(path, 50) * ('.' in path)}".rstrip()


def histories(trials: Mapping[str, Trial], limits: Mapping[str, Limit]) -> Figure:
    ran = dict([(name, trial) for name, trial in trials.items() if trial.series][:_MOST_LINES])
    unit, seconds = style.time_unit(max(trial.summary["duration_s"] for trial in ran.values()))
    figure, axes = style.new_figure(1, 2, height=4.0 + 0.2 * (len(ran) // 6), sharey=True)
    names = labels.short_names(ran, 24)
    for one, column, key in zip(axes, ("max_c", "surface_c"), ("peak_cell_c", "peak_surface_c"), strict=True):
        for name, trial in zip(names, ran.values(), strict=True):
            time, values = trial.series["time_s"] / seconds, trial.series[column]
            rows = style.extremes(values)
            (line,) = one.plot(
                time[rows], values[rows], linewidth=1.4, label=style.plain(name) + " (caution)" * has_caution(trial)
            )
            if not trial.summary["completed"]:
                one.scatter(time[-1], values[-1], marker="x", color=line.get_color(), zorder=3)
        mark_limits(one, key, limits)
        one.set_xlabel(f"Time ({unit})")
        style.title(one, labels.label(column))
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
    for one, key in zip(axes, keys, strict=True):
        values = np.array([number(trial.summary, key) for trial in ran.values()])
        for chosen, colour, marker in kinds:
            one.scatter(labels.scale(key) * values[chosen], np.flatnonzero(chosen), 42, colour, marker=marker, zorder=3)
        for row in np.flatnonzero(np.isfinite(values)):
            place, text = (labels.scale(key) * values[row], row), labels.number(key, values[row])
            look: dict[str, Any] = {"size": 8.5, "color": style.INK, "bbox": {"color": "white", "pad": 1}}
            one.annotate(text, place, (6, 0), textcoords="offset points", va="center", **look)
        mark_limits(one, key, limits, vertical=True)
        shown = style.span(values[np.isfinite(values)], least_k=1.0) if labels.unit(key) == "°C" else (0.0,)
        one.update_datalim([(end, 0) for end in shown])
        low, high = one.dataLim.intervalx
        room = high - low or 1.0
        one.set(xlim=(low - 0.06 * room, high + 0.25 * room), ylim=(len(ran) - 0.4, -0.6))
        one.set_yticks(range(len(ran)), [style.plain(name) for name in labels.short_names(ran, 28)])
        one.locator_params(axis="x", nbins=5)
        style.title(one, axis_label(key))
    if (good & catch).any():
        shared_legend(figure, [], [Line2D([], [], color=style.CAUTION, marker="D", linestyle="", label=CAUTIONED)])
    return figure


def search_figure(search: Search, parameter: str, keys: Sequence[str], limits: Mapping[str, Limit]) -> Figure:
    figure, axes = panels(len(keys), 2, 3.5)
    tried = np.array(list(search.trials))
    works = np.array([trial.acceptable for trial in search.trials.values()])
    catch = np.array([has_caution(trial) for trial in search.trials.values()])
    whole = np.array([bool(trial.summary.get("completed")) for trial in search.trials.values()])
    for one, key in zip(axes, keys, strict=True):
        values = labels.scale(key) * np.array([number(trial.summary, key) for trial in search.trials.values()])
        for low, high, colour in _working_stretches(search):
            one.axvspan(low, high, color=colour, alpha=0.1, linewidth=0)
        one.plot(tried, np.where(whole, values, np.nan), color=style.RULE, linewidth=1)
        for chosen, name, colour, marker in (
            (whole & ~works, "Breaks a limit", style.FAIL, "x"),
            (~whole, "Cut short", style.MUTED, "v"),
            (works & ~catch, "Works", style.PASS, "o"),
            (works & catch, "Works, with a caution", style.CAUTION, "D"),
        ):
            if np.isfinite(values[chosen]).any():
                one.scatter(tried[chosen], values[chosen], s=24, color=colour, marker=marker, label=name, zorder=3)
        if search.answer:
            one.axvline(search.answer.works, color=style.INK, linewidth=1, label="Answer")
        mark_limits(one, key, limits)
        if search.span.spacing == "log":
            style.log_scale(one, "x")
        one.set(xlabel=path_axis_label(parameter), ylabel=axis_label(key))
    shared_legend(figure, axes)
    return figure


def _working_stretches(search: Search) -> Iterator[tuple[float, float, str]]:
    """Their ends and their colour, which is green only between two values that have no caution."""

    def colour(ends: tuple[float, float]) -> str:
        trials = [search.trials[end] for end in ends]
        return all(trial.acceptable for trial in trials) * (style.CAUTION if has_caution(*trials) else style.PASS)

    for shade, group in itertools.groupby(itertools.pairwise(search.trials), colour):
        if shade:
            gaps = list(group)
            yield gaps[0][0], gaps[-1][1], shade
