"""A pack: its map, the spread between its cells, and how they share the current."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Circle

from ebullio._base.units import Array
from ebullio._report import labels, style
from ebullio._report.run.charts import Chart, Panel, is_calm
from ebullio._report.run.text import hottest_cell, is_electrical
from ebullio._simulation.run import Run
from ebullio._simulation.summary import USUAL_SPREAD_K

_MOST_OBLONG = 5


class Plan(NamedTuple):
    """The cells from above, in diameters."""

    x: Array
    y: Array
    caption: str


def plan_of(run: Run) -> Plan:
    pack, cell = run.scenario.pack, run.scenario.cell
    assert pack is not None
    assert cell is not None
    if placed := run.arrangement:
        x, y = (1e3 * along / cell.outer_diameter_mm for along in (placed.x_m, placed.y_m))
        if np.ptp(y) > 1.5 * np.ptp(x):
            return Plan(y, x, "The layout from above. Cell 0 is at the lower left, and the first row on the left.")
        return Plan(x, y, "The layout from above. Cell 0 is at the lower left, and the first row at the bottom.")
    column, row = np.divmod(np.arange(pack.count), pack.parallel)
    caption = "With no layout, the cells are drawn as they are wired: in series to the right, and in parallel upwards."
    if max(pack.series, pack.parallel) > max(_MOST_OBLONG * min(pack.series, pack.parallel), 16):
        row, column = np.divmod(np.arange(pack.count), math.ceil(math.sqrt(2 * pack.count)))
        caption = "With no layout, the cells are drawn in the order of their index, in rows from the lower left."
    return Plan(1.1 * column, 1.1 * row, caption)


def widest_snapshot(run: Run) -> int:
    """The one in which the cells differ most or, if they never do, are hottest."""
    assert run.cells is not None
    spread = np.ptp(run.cells.mean_c, axis=1)
    return int((run.cells.mean_c.max(axis=1) if hottest_cell(run) is None else spread).argmax())


def pack_charts(run: Run) -> dict[str, Chart]:
    if run.cells is None:
        return {}
    charts = {
        "pack_map": Chart(partial(_map, run), plan_of(run).caption, 3.8),
        "pack_temperature": Chart(partial(_temperatures, run), "Each cell's mean temperature."),
        "pack_spread": Chart(partial(_spread, run), "The hottest cell's mean temperature less the coldest cell's."),
    }
    if is_electrical(run) and run.scenario.pack and run.scenario.pack.parallel > 1:
        charts["pack_current"] = Chart(partial(_sharing, run), "Cells in parallel share the current by their losses.")
    if is_electrical(run):
        charts["pack_voltage"] = Chart(
            partial(_voltages, run), "The lowest cell ends a discharge, and the highest a charge."
        )
    return charts


def _map(run: Run, axes: Axes) -> None:
    assert run.cells is not None
    plan, snapshot, hottest = plan_of(run), widest_snapshot(run), hottest_cell(run)
    mean_c = run.cells.mean_c[snapshot]
    discs = EllipseCollection(
        [1.0], [1.0], [0.0], units="xy", offsets=np.column_stack((plan.x, plan.y)), offset_transform=axes.transData
    )
    # A small spread must not look like a hot spot.
    scale = Normalize(*style.span(run.cells.mean_c if hottest is None else mean_c, least_k=1.0))
    discs.set(array=mean_c, cmap=style.FIELD_MAP, norm=scale, rasterized=mean_c.size > 500)
    axes.add_collection(discs)
    ring = max(0.55, 0.012 * np.ptp(plan.x))
    if hottest is not None:
        axes.add_patch(Circle((plan.x[hottest], plan.y[hottest]), ring, fill=False, color=style.SKY, linewidth=2))
    room = ring + 0.1
    axes.set(xlim=(plan.x.min() - room, plan.x.max() + room), ylim=(plan.y.min() - room, plan.y.max() + room), aspect=1)
    axes.set_axis_off()
    style.colour_bar(axes, discs, "Mean temperature (°C)", location="bottom", shrink=0.8, aspect=35)
    which = "all cells alike" if hottest is None else f"cell {hottest} ringed"
    style.title(axes, f"The pack at {labels.duration(run.cells.time_s[snapshot])}, with {which}")


def _temperatures(run: Run, axes: Axes) -> None:
    assert run.cells is not None
    panel, time_s, mean_c, hottest = Panel(axes, run), run.cells.time_s, run.cells.mean_c, hottest_cell(run)
    panel.between(mean_c.min(axis=1), mean_c.max(axis=1), "All cells", time_s, color=style.SHADE)
    panel.line(mean_c.mean(axis=1), "Average", time_s, color=style.BLUE)
    if hottest is not None:
        panel.line(mean_c[:, hottest], f"Cell {hottest}, the hottest", time_s, color=style.RED)
    panel.finish("The cells' temperatures", "Temperature (°C)", 0.1)


def _spread(run: Run, axes: Axes) -> None:
    panel = Panel(axes, run)
    panel.line("spread_k", color=style.BLUE)
    panel.limits({"peak_spread_k": "Limit"})
    if run.summary["limits"].get("peak_spread_k", {}).get("max") != USUAL_SPREAD_K:
        style.mark_level(axes, USUAL_SPREAD_K, "The usual limit")
    panel.finish("Spread between cells", "Spread (K)")
    axes.set_ylim(bottom=0)


def _sharing(run: Run, axes: Axes) -> None:
    assert run.scenario.pack is not None
    panel, series = Panel(axes, run), run.series
    even_a = series["current_a"] / run.scenario.pack.parallel
    calm = is_calm(even_a[style.extremes(even_a)])
    less_a = 0.0 if calm else even_a  # among pulses, the three lines would hide each other
    panel.line(series["max_cell_current_a"] - less_a, "Highest cell", color=style.RED)
    panel.line(even_a - less_a, "An even share", color=style.INK, linewidth=0.8, zorder=3)
    panel.line(series["min_cell_current_a"] - less_a, "Lowest cell", color=style.BLUE)
    panel.limits({"peak_cell_current_a": "Limit"} if calm else {}, np.ptp(axes.get_ylim()))
    panel.finish("Sharing of current", "Current in a cell (A)" if calm else "Current over an even share (A)", 0.01)


def _voltages(run: Run, axes: Axes) -> None:
    panel = Panel(axes, run)
    panel.line("max_cell_voltage_v", "Highest cell", color=style.RED)
    panel.line("min_cell_voltage_v", "Lowest cell", color=style.BLUE)
    panel.limits({"min_cell_voltage_v": "Lower limit", "max_cell_voltage_v": "Upper limit"}, np.ptp(axes.get_ylim()))
    panel.finish("The cells' voltages", "Voltage (V)", 0.01)
