"""A sweep's design maps, trade-off front and distributions."""

import itertools
import math
import os
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ebullio._base.units import Array
from ebullio._report import labels, style
from ebullio._report.design.figures import CAUTIONED, axis_label, mark_limits, panels, path_axis_label, shared_legend
from ebullio._report.design.text import written
from ebullio._report.design.verdict import has_caution
from ebullio._report.words import path_label, value_words
from ebullio._studies.case import Case
from ebullio._studies.design.designs import Design
from ebullio._studies.design.schema import Span, Sweep

MOST_MAPS = 12

_MOST_NUMBERED = 150  # squares on a map that can each show their number
_MOST_TICKS = 10
_LETTERS_ACROSS = 80  # of tick labels, in one row of panels
_LETTERS_IN_A_LINE = 24
_MOST_WRAPPED = 5  # tick labels that each have room for three lines
_LOG_FROM_RATIO = 100
_MAP_COLOURS = "YlOrRd"


class Landscape:
    """Designs, placed along each path that varies."""

    def __init__(self, case: Case, plan: Sweep, designs: Sequence[Design]) -> None:
        self._limits, self._plan, self._designs = case.limits, plan, designs
        self._good = np.array([design.acceptable for design in designs])
        self._catch = self._good & np.array([has_caution(*design.trials) for design in designs])
        levels = {path: _levels(path, [design.parameters[path] for design in designs]) for path in plan.design_paths}
        self.paths = [path for path in levels if len(levels[path][0]) > 1]
        self._names = {path: levels[path][0] for path in self.paths}
        self._level = {path: levels[path][1] for path in self.paths}

    @property
    def fits_on_maps(self) -> bool:
        counts = sorted(map(len, self._names.values()))
        return not self._plan.latin and len(counts) > 1 and math.prod(counts[:-2]) <= MOST_MAPS

    def maps(self, key: str) -> Figure:
        """A grid's two longest axes make the map, and the others one map each."""
        longest = sorted(self.paths, key=lambda path: -len(self._names[path]))[:2]
        across, up = (path for path in self.paths if path in longest)
        others = [path for path in self.paths if path not in longest]
        facets = list(itertools.product(*(range(len(self._names[path])) for path in others)))
        figure, axes = panels(len(facets), 2 if len(facets) in (2, 4) else 3, 4.0 if len(facets) < 3 else 3.2)
        values = self._values(key)
        shading = _shading(values)
        for panel, facet in zip(axes, facets, strict=True):
            here = np.ones(len(values), bool)
            for path, level in zip(others, facet, strict=True):
                here &= self._level[path] == level
            shape, squares = (len(self._names[up]), len(self._names[across])), (self._level[up], self._level[across])
            grid, good, catch = np.full(shape, np.nan), np.zeros(shape, bool), np.zeros(shape, bool)
            for laid_out, of_designs in ((grid, values), (good, self._good), (catch, self._catch)):
                laid_out[squares[0][here], squares[1][here]] = of_designs[here]
            image = panel.imshow(grid, _MAP_COLOURS, shading, origin="lower", aspect="auto", interpolation="none")
            _outline(panel, good)
            _mark_cautions(panel, catch)
            if grid.size * min(len(facets), 3) <= _MOST_NUMBERED:
                _number(panel, key, grid, np.asarray(shading(grid)))
            panel.grid(False)
            self._name_levels(panel.xaxis, across)
            self._name_levels(panel.yaxis, up)
            titles = [
                f"{path_label(path)}: {self._names[path][level]} {labels.unit(path)}".rstrip()
                for path, level in zip(others, facet, strict=True)
            ]
            panel.set_title("\n".join(map(style.plain, titles)), loc="left", size=9, color=style.INK)
        style.colour_bar(axes[0], image, axis_label(key), ax=axes)
        hatched = Patch(facecolor="white", edgecolor=style.MUTED, hatch="///", label="Not acceptable")
        shared_legend(figure, axes, [] if self._good.all() else [hatched])
        return figure

    def trends(self, keys: Sequence[str]) -> Figure:
        """Each output against each path. With one path, the points are joined."""
        paths = self.paths[:MOST_MAPS]
        pairs = list(itertools.product(keys, paths))
        figure, axes = panels(len(pairs), {1: 3 if len(keys) == 3 else 2, 2: 2, 4: 4}.get(len(paths), 3), 3.0)
        for panel, (key, path) in zip(axes, pairs, strict=True):
            places, values = self._place(panel, "x", path), self._values(key)
            if self._plan.chance_paths:
                ranges = [_range(design.values(key)) * labels.scale(key) for design in self._designs]
                panel.vlines(places, *np.transpose(ranges), color=style.RULE, label="Lowest to highest")
            elif len(paths) == 1 and self._is_numeric(path):
                order = np.argsort(places)
                panel.plot(places[order], values[order], color=style.RULE, linewidth=1)
            self._scatter(panel, places, values)
            mark_limits(panel, key, self._limits)
            panel.set_ylabel(axis_label(key))
        shared_legend(figure, axes)
        return figure

    def scattered_maps(self, key: str) -> Figure:
        """Every pair of paths, for designs that lie on no grid."""
        pairs = list(itertools.combinations(self.paths, 2))[:MOST_MAPS]
        figure, axes = panels(len(pairs), 3, 4.0 if len(pairs) == 1 else 3.2)
        values = self._values(key)
        look: dict[str, Any] = {"cmap": _MAP_COLOURS, "norm": _shading(values), "linewidths": 0.7}
        kinds = (
            (self._good & ~self._catch, "Acceptable", "o", style.INK),
            (self._catch, CAUTIONED, "D", style.CAUTION),
            (~self._good, "Not acceptable", "X", style.RULE),
        )
        for panel, (across, up) in zip(axes, pairs, strict=True):
            x, y = self._place(panel, "x", across), self._place(panel, "y", up)
            for chosen, _, marker, edge in kinds:
                size = 1.6 * self._dot_size
                dots = panel.scatter(x[chosen], y[chosen], size, values[chosen], marker=marker, edgecolors=edge, **look)
                _as_bitmap_if_many(dots)
        style.colour_bar(axes[0], dots, axis_label(key), ax=axes)
        marks = [Line2D([], [], ls="", marker=m, color=style.MUTED, label=name) for of, name, m, _ in kinds if of.any()]
        shared_legend(figure, [], marks)
        return figure

    def front(self, keys: Sequence[str], best: Sequence[Design]) -> Figure:
        figure, (axes,) = panels(1, 1, 4.0)
        values = list(map(self._values, keys))
        self._scatter(axes, *values)
        x, y = ([labels.scale(key) * design.typical(key) for design in best] for key in keys)
        if best:
            axes.plot(x, y, "o-", color=style.INK, markerfacecolor="none", markersize=9, linewidth=1, label="Front")
        mark_limits(axes, keys[0], self._limits, vertical=True)
        mark_limits(axes, keys[1], self._limits)
        for which, along in zip("xy", values, strict=True):
            if 0 < _LOG_FROM_RATIO * np.nanmin(along) < np.nanmax(along):
                style.log_scale(axes, which)
        across, up = (path_axis_label(key) if key in self._plan.paths else axis_label(key) for key in keys)
        axes.set(xlabel=across, ylabel=up)
        shared_legend(figure, [axes])
        return figure

    def distributions(self, keys: Sequence[str]) -> Figure:
        """A Monte Carlo of one design."""
        figure, axes = panels(len(keys), 2 if len(keys) == 4 else 3, 2.9)
        cautioned = Design({}, list(filter(has_caution, self._designs[0].trials)))
        for panel, key in zip(axes, keys, strict=True):
            values = labels.scale(key) * self._designs[0].values(key)
            level = np.ptp(values) <= 1e-9 * np.abs(values).max()
            reach = max(abs(values[0]) / 100, 0.1)
            bins = values[0] + reach * np.linspace(-1, 1, 16) if level else min(int(np.sqrt(values.size)) + 3, 40)
            look: dict[str, Any] = {"bins": np.histogram_bin_edges(values, bins), "edgecolor": "white", "lw": 0.5}
            panel.hist(values, color=style.BLUE, alpha=0.75, **look)
            if cautioned.trials:
                panel.hist(
                    labels.scale(key) * cautioned.values(key), color=style.CAUTION, label="With a caution", **look
                )
            for share, dash, name in ((5, ":", "5th and 95th percentiles"), (50, "-", "Median"), (95, ":", "")):
                panel.axvline(np.percentile(values, share), color=style.INK, linewidth=1, linestyle=dash, label=name)
            mark_limits(panel, key, self._limits, vertical=True)
            panel.set(xlabel=axis_label(key), ylabel="Runs")
            panel.locator_params(axis="x", nbins=5)
            panel.locator_params(axis="y", integer=True)
        shared_legend(figure, axes)
        return figure

    @property
    def _dot_size(self) -> float:
        return float(np.clip(4000 / len(self._designs), 4, 30))

    def _values(self, key: str) -> Array:
        return labels.scale(key) * np.array([design.typical(key) for design in self._designs])

    def _scatter(self, axes: Axes, x: Array, y: Array) -> None:
        for chosen, name, colour, marker in (
            (~self._good, "Not acceptable", style.FAIL, "x"),
            (self._good & ~self._catch, "Acceptable", style.PASS, "o"),
            (self._catch, CAUTIONED, style.CAUTION, "D"),
        ):
            if chosen.any():
                look: dict[str, Any] = {"color": colour, "marker": marker, "linewidths": 1, "label": name, "zorder": 2}
                _as_bitmap_if_many(axes.scatter(x[chosen], y[chosen], self._dot_size, **look))

    def _is_numeric(self, path: str) -> bool:
        return all(type(design.parameters[path]) in (int, float) for design in self._designs)

    def _place(self, axes: Axes, which: Literal["x", "y"], path: str) -> Array:
        """Where each design lies along this axis, which is also labelled."""
        if not self._is_numeric(path):
            self._name_levels(getattr(axes, f"{which}axis"), path)
            axes.set(**{f"{which}lim": (-0.5, len(self._names[path]) - 0.5)})
            return self._level[path].astype(float)
        places = np.array([design.parameters[path] for design in self._designs], float)
        axes.set(**{f"{which}label": path_axis_label(path)})
        span = {**self._plan.grid, **self._plan.latin}[path]
        if isinstance(span, Span) and span.spacing == "log":
            axes.set(**{f"{which}lim": (span.at(-0.04), span.at(1.04))})
            style.log_scale(axes, which)
        elif type(self._designs[0].parameters[path]) is int:
            axes.locator_params(which, integer=True)
        return places

    def _name_levels(self, axis: Any, path: str) -> None:
        names = self._names[path]
        if self._is_numeric(path):
            ticks, shown = _numeric_ticks(np.array(names, float))
        else:
            ticks = np.arange(0, len(names), -(-len(names) // (3 * _MOST_TICKS)))
            longest = _LETTERS_IN_A_LINE * (3 if len(ticks) <= _MOST_WRAPPED else 1)
            short = labels.short_names((names[tick] for tick in ticks), longest)
            shown = ["\n".join(map(style.plain, textwrap.wrap(name, _LETTERS_IN_A_LINE))) for name in short]
        room = _LETTERS_ACROSS / axis.axes.get_gridspec().ncols
        slanted = axis.axis_name == "x" and len(shown) * (max(map(len, shown)) + 1) > room
        axis.set_ticks(ticks, shown, **({"rotation": 30, "ha": "right"} if slanted else {}))
        axis.set_label_text(path_axis_label(path))


def _levels(path: str, values: Sequence[Any]) -> tuple[list[str], Any]:
    """The different values as text, numbers in rising order, and which of them each value is."""
    ordered = sorted(values) if all(type(value) in (int, float) for value in values) else values
    index: Mapping[str, int] = {name: at for at, name in enumerate(dict.fromkeys(map(written, ordered)))}
    tables = {written(value): value_words(path, value) for value in values if isinstance(value, Mapping | list)}
    names = [tables.get(name, name) for name in index]
    if len(names) > 1 and all(os.path.isabs(name) for name in names):  # noqa: PTH117
        folder = os.path.commonpath(names)
        names = [os.path.relpath(name, folder) for name in names]  # or each file would be cut to the same label
    return names, np.array([index[written(value)] for value in values])


def _shading(values: Array) -> Normalize:
    """One scale for every panel. It is kept wide enough that mere rounding does not look like a trend."""
    low, high = np.nanmin(values), np.nanmax(values)
    return Normalize(low, max(high, low + (1e-3 * abs(low) or float(high == low))))


def _numeric_ticks(levels: Array) -> tuple[Any, list[str]]:
    """Places among the levels, and their labels: round numbers where there are many, evenly spaced."""
    values = levels[:: -(-len(levels) // _MOST_TICKS)]
    if len(levels) > _MOST_TICKS and np.allclose(np.diff(levels), levels[1] - levels[0], rtol=0.01, atol=0):
        values = np.array(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(levels[0], levels[-1]))
        values = values[(levels[0] <= values) & (values <= levels[-1])]
    return np.interp(values, levels, np.arange(len(levels))), [f"{value:.5g}" for value in values]


def _mark_cautions(axes: Axes, catch: Any) -> None:
    """In the corner of each square, clear of its number."""
    if catch.any():
        size = min(36, 6000 / max(catch.shape) ** 2)
        look: dict[str, Any] = {"marker": "D", "edgecolors": style.INK, "linewidths": 0.6, "label": CAUTIONED}
        x, y = np.argwhere(catch.T).T + 0.3
        axes.scatter(x, y, size, style.CAUTION, zorder=3, **look)


def _outline(axes: Axes, good: Any) -> None:
    """Hatch the squares that are not acceptable, and draw the border between them and the rest."""
    corners = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    squares = [corners + place for place in np.argwhere(~good.T)]
    hatch = PolyCollection(squares, facecolors="none", edgecolors=(0.1, 0.15, 0.2, 0.4), linewidths=0, hatch="///")
    sides = [corners[[1, 2]] + place for place in np.argwhere((good[:, 1:] != good[:, :-1]).T)]
    sides += [corners[[2, 3]] + place for place in np.argwhere((good[1:] != good[:-1]).T)]
    axes.add_collection(hatch, autolim=False)
    axes.add_collection(LineCollection(sides, colors=style.INK, linewidths=2, capstyle="projecting"), autolim=False)


def _number(axes: Axes, key: str, grid: Array, shade: Array) -> None:
    for (row, column), value in np.ndenumerate(grid):
        text = labels.number(key, value / labels.scale(key))
        colour = "white" if np.isfinite(value) and shade[row, column] > 0.6 else style.INK
        axes.text(column, row, text, ha="center", va="center", size=9, color=colour, weight="bold")


def _range(values: Array) -> Array:
    return np.array([values.min(), values.max()] if values.size else [np.nan, np.nan])


def _as_bitmap_if_many(dots: PathCollection) -> None:
    dots.set_rasterized(np.size(dots.get_offsets()) > 4000)
