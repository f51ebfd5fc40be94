"""One look for every figure. Nothing here needs pyplot, or changes the user's matplotlib settings.

    figure, (left, right) = new_figure(1, 2, height=3.4)     # always a flat list of axes
    unit, seconds = time_unit(time_s[-1])
    rows = extremes(values)                                   # thin a long line, keeping its peaks
    left.plot(time_s[rows] / seconds, values[rows], label=plain(users_name))
    left.set(xlabel=f"Time ({unit})", ylabel=labels.axis_label("peak_cell_c"))
    mark_limit(left, 40, "Limit")
    legend(left)

The words, units and number formats of summary keys are in `labels`, which needs no matplotlib.
"""

import io
import re
from contextlib import AbstractContextManager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Annotation
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from numpy.typing import NDArray

from ebullio._base.units import Array
from ebullio._report import labels

INK, MUTED, RULE, GRID = "#1c2733", "#5d6b79", "#aab4be", "#e7ebef"
BLUE, RED, GREEN, AMBER, PURPLE, SKY, PINK = "#1767a8", "#cf4a1f", "#12876a", "#dd9a10", "#7550a5", "#56aee0", "#c96b9f"
PALETTE = (BLUE, RED, GREEN, AMBER, PURPLE, SKY, PINK, MUTED)
"""Lines take these in turn. After Okabe and Ito, so that colour-blind readers can tell them apart."""
PASS, CAUTION, FAIL = "#17754a", "#d98a00", "#b92b27"
HEAT_MAP, ERROR_MAP = "inferno", "RdBu_r"
FIELD_MAP = ListedColormap(colormaps[HEAT_MAP](np.linspace(0.12, 0.93, 256)))
"""Without the ends, which are as dark as ink and as pale as the page."""
SHADE = "#d9e7f3"
"""For the range around a line."""

WIDTH = 10.0
"""Inches. A figure of this width fills the page's column, with its text at the right size."""
_BINS = 1000
_LEGEND_CHARACTERS = 66
_LEAST_SPAN_K = 0.05
_PLACES = 4


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a figure that pyplot does not know of only if it can draw itself."""
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()

    def show(self, warn: bool = True) -> None:
        """Open a window. Only now does pyplot learn of the figure."""
        from matplotlib import pyplot

        if self.canvas.manager is None:
            canvas = pyplot.figure(figsize=tuple(self.get_size_inches())).canvas
            self.set_dpi(canvas.figure.dpi)
            canvas.figure = self
            self.set_canvas(canvas)
        pyplot.show()


def default_settings() -> AbstractContextManager[None]:
    """A report is drawn within this, so that it looks the same whatever style its user has chosen for other plots."""
    return matplotlib.style.context("default")


def blank_figure(height: float = 3.6, width: float = WIDTH) -> Figure:
    """For a layout of one's own. Pass each axes that is added through `styled`."""
    return _Figure(figsize=(width, height), layout="constrained", facecolor="white")


def new_figure(
    rows: int = 1, columns: int = 1, *, height: float | None = None, width: float = WIDTH, **grid: Any
) -> tuple[Figure, list[Axes]]:
    """A figure and its styled axes, row by row. `grid` goes to `Figure.subplots`, as `sharex` does."""
    figure = blank_figure(height or 1.0 + 2.5 * rows, width)
    return figure, [styled(axes) for axes in figure.subplots(rows, columns, squeeze=False, **grid).flat]


def styled(axes: Axes) -> Axes:
    axes.set_prop_cycle(color=PALETTE * 3, linestyle=[dash for dash in ("-", "--", ":") for _ in PALETTE])
    axes.set(axisbelow=True, facecolor="white")
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(RULE)
    axes.tick_params(which="both", color=RULE, labelcolor=MUTED, labelsize=9)
    axes.grid(color=GRID, linewidth=0.8)
    axes.ticklabel_format(useOffset=False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set_color(INK)
    return axes


def title(axes: Axes, text: str, pad: float = 8) -> None:
    # Giving y spares matplotlib a search for the title's place, which is a good part of a small figure's cost.
    axes.set_title(text, loc="left", y=1.0, pad=pad, fontsize=10.5, fontweight="bold", color=INK)


def heading(axes: Axes, text: str) -> None:
    """A title with the legend under it, clear of the lines, for an axes of about half the page's width."""
    widths = [len(name) + 6 for name in axes.get_legend_handles_labels()[1]]
    rows = next((rows for rows in (1, 2, 3) if _legend_width(widths, rows) <= _LEGEND_CHARACTERS), 4)
    legend(axes, above=True, ncols=-(-len(widths) // rows), borderpad=0.2, handletextpad=0.5, labelspacing=0.3)
    title(axes, text, pad=10 + 12 * rows)


def _legend_width(widths: list[int], rows: int) -> int:
    return sum(max(widths[start : start + rows]) for start in range(0, len(widths), rows))


def legend(axes: Axes, *, above: bool = False, beside: bool = False, **options: Any) -> Legend | None:
    """In the emptiest corner, or else in a row above the axes, or in a column beside them."""
    count = len(options.get("handles") or axes.get_legend_handles_labels()[0])
    if above:
        options = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": min(count, 5), "borderaxespad": 0} | options
    elif beside:
        options = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": 1 + count // 17} | options
    look = {"frameon": False, "fontsize": 9, "labelcolor": INK, "handlelength": 1.6, "columnspacing": 1.3}
    return axes.legend(**look | options) if count else None


def colour_bar(axes: Axes, shown: ScalarMappable, label: str, **options: Any) -> Colorbar:
    options = options if "cax" in options else {"ax": axes, "pad": 0.03} | options
    bar = axes.figure.colorbar(shown, **options)
    bar.set_label(label, color=INK)
    bar.ax.spines[:].set_visible(False)
    bar.minorticks_off()
    bar.ax.tick_params(color=RULE, labelcolor=MUTED, labelsize=9)
    bar.formatter.set_useOffset(False)  # type: ignore[attr-defined]
    return bar


def mark_limit(axes: Axes, value: float, text: str = "Limit", *, vertical: bool = False) -> None:
    """A dashed line, which joins the legend."""
    (axes.axvline if vertical else axes.axhline)(value, color=FAIL, linewidth=1, linestyle=(0, (5, 3)), label=text)


def mark_level(axes: Axes, value: float, text: str, colour: str = INK) -> None:
    """A dashed line with its name on it, where the lines and names drawn so far leave most room."""
    room = 0.08 * max(np.ptp([*axes.get_ylim(), value]), 1e-9)
    along = np.linspace(*axes.get_xlim(), _PLACES * 50)
    crowding = np.zeros(_PLACES)
    for line in axes.lines:
        if line.get_transform() == axes.transData and len(points := np.asarray(line.get_xydata())):
            x, y = points[np.argsort(points[:, 0], kind="stable")].T
            crowding += (np.abs(np.interp(along, x, y) - value - room / 2) < room / 2).reshape(_PLACES, -1).mean(axis=1)
    for name in axes.texts:
        if isinstance(name, Annotation) and abs(name.xy[1] - value) < room:
            crowding[int(name.xy[0] * _PLACES)] += 10
    place = _PLACES - 1 - int(crowding[::-1].argmin())
    axes.axhline(value, color=colour, linewidth=0.9, linestyle=(0, (5, 3)), zorder=1.9)
    name = axes.annotate(text, ((place + 0.96) / _PLACES, value), (0, 1.5), axes.get_yaxis_transform(), "offset points")
    name.set(color=colour, fontsize=8.5, ha="right", va="bottom", in_layout=False)
    axes.set_ymargin(0.08)


def log_scale(axes: Axes, which: str = "y") -> None:
    """Make "x", "y" or "xy" logarithmic, with ordinary numbers on the ticks. Call it after plotting."""
    for name in which:
        axes.set(**{f"{name}scale": "log"})
        axis = getattr(axes, f"{name}axis")
        low, high = sorted(axis.get_view_interval())
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
        axis.set_minor_formatter(NullFormatter())


def plain(text: object, longest: int = 40) -> str:
    """A user's text as a label that shows just that text: no mathtext, and not hidden by a leading underscore."""
    shown = re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", str(text))
    shown = labels.clipped(shown, longest)
    return (" " if shown.startswith("_") else "") + shown.replace("$", r"\$")


def time_unit(span_s: float) -> tuple[str, float]:
    """The unit that suits a time axis, and its length in seconds."""
    units = (("days", 86400.0, 10 * 86400), ("h", 3600.0, 5 * 3600), ("min", 60.0, 900))
    return next(((name, seconds) for name, seconds, above in units if span_s > above), ("s", 1.0))


def span(temperature_c: Array, least_k: float = _LEAST_SPAN_K) -> tuple[float, float]:
    """The ends of a colour scale, far enough apart that rounding errors draw no pattern."""
    low, high = float(temperature_c.min()), float(temperature_c.max())
    room = max(least_k - (high - low), 0.0) / 2
    return low - room, high + room


def extremes(values: Array, bins: int = _BINS) -> NDArray[np.intp]:
    """The rows to draw: each bin's lowest and highest, so that thinning a long line hides no spike."""
    size = len(values) // bins
    if size < 3:
        return np.arange(len(values))
    binned = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    missing, starts = np.isnan(binned), size * np.arange(len(binned))
    lowest, highest = np.where(missing, np.inf, binned).argmin(1), np.where(missing, -np.inf, binned).argmax(1)
    return np.unique(np.concatenate(([0, len(values) - 1], starts + lowest, starts + highest)))
