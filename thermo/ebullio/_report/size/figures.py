"""The figure of a sizing."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from ebullio._report import labels, style
from ebullio._report.design.figures import axis_label, mark_limits, panels, path_axis_label, shared_legend
from ebullio._report.design.verdict import has_caution
from ebullio._simulation.limits import Limit
from ebullio._studies.design.size import Search
from ebullio._studies.design.trial import number


def search_figure(search: Search, parameter: str, keys: Sequence[str], limits: Mapping[str, Limit]) -> Figure:
    figure, axes = panels(len(keys), 2, 3.5)
    tried = np.array(list(search.trials))
    works = np.array([trial.acceptable for trial in search.trials.values()])
    catch = np.array([has_caution(trial) for trial in search.trials.values()])
    whole = np.array([bool(trial.summary.get("completed")) for trial in search.trials.values()])
    for panel, key in zip(axes, keys, strict=True):
        values = labels.scale(key) * np.array([number(trial.summary, key) for trial in search.trials.values()])
        for low, high, colour in _working_stretches(search):
            panel.axvspan(low, high, color=colour, alpha=0.1, linewidth=0)
        panel.plot(tried, np.where(whole, values, np.nan), color=style.RULE, linewidth=1)
        for chosen, name, colour, marker in (
            (whole & ~works, "Breaks a limit", style.FAIL, "x"),
            (~whole, "Cut short", style.MUTED, "v"),
            (works & ~catch, "Works", style.PASS, "o"),
            (works & catch, "Works, with a caution", style.CAUTION, "D"),
        ):
            if np.isfinite(values[chosen]).any():
                panel.scatter(tried[chosen], values[chosen], s=24, color=colour, marker=marker, label=name, zorder=3)
        if search.answer:
            panel.axvline(search.answer.works, color=style.INK, linewidth=1, label="Answer")
        mark_limits(panel, key, limits)
        if search.span.spacing == "log":
            style.log_scale(panel, "x")
        panel.set(xlabel=path_axis_label(parameter), ylabel=axis_label(key))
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
