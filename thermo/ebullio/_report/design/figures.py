"""What the figures of compare, size and sweep share."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

from ebullio._report import labels, style
from ebullio._report.words import path_heading
from ebullio._simulation.limits import Limit

CAUTIONED = "Acceptable, with a caution"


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
    handles = {text: handle for panel in axes for handle, text in zip(*panel.get_legend_handles_labels(), strict=True)}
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
