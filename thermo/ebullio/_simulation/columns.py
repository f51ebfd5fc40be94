"""The columns of the time series over one window. A name that starts with "_" is used only by the summary."""

from typing import NamedTuple

import numpy as np

from ebullio._base.units import Array
from ebullio._pack.network import Network
from ebullio._solver.step_result import StepResult


class Columns(NamedTuple):
    electrical: dict[str, Array]
    """At the knots and their midpoints."""
    thermal: dict[str, Array]
    """At the knots."""
    probes: Array | None
    """[knots, probes], if there are any."""


def electrical_columns(step: StepResult, network: Network) -> dict[str, Array]:
    pack, cells = step.pack, step.pack.cells
    links_w = pack.interconnect_w.sum(axis=1)
    irreversible_w, reversible_w = cells.irreversible_w.sum(axis=1) + links_w, cells.reversible_w.sum(axis=1)
    columns = {
        "current_a": pack.pack_a,
        "voltage_v": pack.pack_v,
        "soc": network.pack_soc(cells.soc),
        "heat_w": irreversible_w + reversible_w,
        "heat_irreversible_w": irreversible_w,
        "heat_reversible_w": reversible_w,
        "_interconnect_w": links_w,
        "_balancing_w": pack.bleed_w,
        "_power_w": pack.pack_a * pack.pack_v,
    }
    if network.pack.count > 1:
        for name, values in (("voltage_v", cells.voltage_v), ("current_a", pack.current_a), ("soc", cells.soc)):
            columns |= {f"min_cell_{name}": values.min(axis=1), f"max_cell_{name}": values.max(axis=1)}
    return columns


def thermal_columns(step: StepResult) -> dict[str, Array]:
    temperatures = step.temperatures
    hottest = np.arange(step.time_s.size), temperatures.hottest
    columns = {
        "core_c": temperatures.cell_core_c[hottest],
        "surface_c": temperatures.cell_surface_c[hottest],
        "mean_c": temperatures.cell_mean_c[hottest],
        "max_c": temperatures.max_c,
        "_min_c": temperatures.min_c,
        "_gradient_k": temperatures.gradient_k,
    }
    if temperatures.cell_mean_c.shape[1] > 1:
        columns["spread_k"] = np.ptp(temperatures.cell_mean_c, axis=1)
        columns["_coldest_mean_c"] = temperatures.cell_mean_c.min(axis=1)
        columns["_core_c"] = temperatures.cell_core_c.max(axis=1)
        columns["_surface_c"] = temperatures.cell_surface_c.max(axis=1)
    return columns
