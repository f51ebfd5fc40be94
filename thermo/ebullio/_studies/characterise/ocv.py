"""The open-circuit voltage and its hysteresis, from stepped rests, slow cycles or a table."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import median_filter
from scipy.optimize import isotonic_regression

from ebullio._base.errors import InputError
from ebullio._base.units import Array
from ebullio._lab.logs.table import read_table
from ebullio._studies.characterise.draft import Band, Draft, at_reference, tabulate
from ebullio._studies.characterise.records import Record
from ebullio._studies.characterise.schema import Cycling

GRID = np.concatenate(
    ([0, 0.005, 0.01, 0.015, 0.02, 0.03, 0.04, 0.05], np.arange(6, 97, 2) / 100, [0.97, 0.98, 0.99, 0.995, 1])
)
MOST_HYSTERESIS_MV = 120.0

_REST_S, _SETTLED_S = 590.0, 300.0
_FEWEST_RESTS = 4
_SLOW_C_RATE = 0.35
_LEAST_SLOPE_V = 0.01


class Branch(NamedTuple):
    """One log's estimate of the rested voltage, on the way down or on the way up."""

    name: str
    direction: int
    """1 for discharge and −1 for charge."""
    rested: bool
    soc: Array
    voltage_v: Array
    doubt_v: Array

    def on_grid(self, values: Array) -> Array:
        """NaN beyond its ends."""
        within = (self.soc[0] - 0.011 < GRID) & (self.soc[-1] + 0.011 > GRID)
        return np.where(within, PchipInterpolator(self.soc, values)(GRID.clip(*self.soc[[0, -1]])), np.nan)


def rising(voltage_v: Array) -> Array:
    """The nearest curve on the grid that rises throughout, so that each voltage has one state of charge."""
    # Where it had to be mended it would be flat, so it keeps a part of the slope that it has nearby.
    nearby = median_filter(np.diff(voltage_v) / np.diff(GRID), 5, mode="nearest")
    least = np.append(0.0, np.cumsum(np.maximum(0.4 * nearby, _LEAST_SLOPE_V) * np.diff(GRID)))
    return isotonic_regression(voltage_v - least).x + least


def branches_of(record: Record, soc: Array, capacity_ah: float, resistance_mohm: float) -> list[Branch]:
    """The rests' ends, if they step through the range. Otherwise the loaded voltage, plus the resistive drop."""
    edges = np.flatnonzero(np.diff(record.direction, prepend=np.nan, append=np.nan))
    stretches = [(slice(a, b), int(record.direction[a])) for a, b in pairwise(edges)]
    rests = _rests(record, soc, stretches)
    branches = []
    for direction in (1, -1):
        points = rests[rests[:, 0] != -direction, 1:]
        if np.unique(rests[rests[:, 0] == direction, 1].round(2)).size >= _FEWEST_RESTS:
            turns = rests[(rests[:, 0] == -direction) & (direction * (rests[:, 1] - 0.5) > 0.47), 1:]
            branches.append(_branch(record, direction, True, *np.vstack((points, turns)).T))
            continue
        sweeps = [rows for rows, way in stretches if way == direction and np.ptp(soc[rows]) > 0.2]
        if sweeps:
            slow = [rows for rows in sweeps if _c_rate(record, rows, capacity_ah) < _SLOW_C_RATE]
            rows = max(slow or sweeps, key=lambda rows: np.ptp(record.time_s[rows]))
            if 0.1 < soc[rows.start] < 0.9:  # midway, its start would leave a kink as the losses build up
                rows = slice(rows.start + int(np.argmax(np.abs(soc[rows] - soc[rows.start]) > 0.08)), rows.stop)
            drop = record.current_a[rows] * resistance_mohm / 1e3
            # The slow losses, which a step does not show, are about as large again.
            branches.append(_branch(record, direction, False, soc[rows], record.voltage_v[rows] + drop, np.abs(drop)))
    return branches


def measure_ocv(
    draft: Draft, records: Sequence[Record], capacity_ah: float | None, resistance_mohm: float
) -> list[Branch]:
    """Without `capacity_ah` the logs cover a part of the range, and the base cell's curve fills the rest."""
    branches = []
    for record in records:
        scale_ah = capacity_ah or draft.electrical.capacity_ah
        if capacity_ah and record.initial_soc is None and record.swing_ah > 0.9 * capacity_ah:
            soc = 1 - (record.drawn_ah - record.drawn_ah.min()) / np.ptp(record.drawn_ah)
        elif capacity_ah and record.initial_soc is None:
            soc = (1.0 if record.drawn_ah[-1] >= 0 else 0.0) - record.drawn_ah / capacity_ah
        else:
            given = record.initial_soc
            soc = (draft.first_soc(record) if given is None else given) - record.drawn_ah / scale_ah
        for branch in branches_of(record, soc, scale_ah, resistance_mohm):
            if draft.model:
                slope_v_k = at_reference(draft.model, "entropic_mv_k", branch.soc) / 1e3
                shift = slope_v_k * (draft.model.reference_c - record.typical_c)
                branch = branch._replace(voltage_v=branch.voltage_v + shift)
            branches.append(branch)
    if not branches:
        raise InputError(
            f"{records[0].name} gives no open-circuit voltage. That needs a sweep over at least a fifth of the "
            f"capacity, or {_FEWEST_RESTS} rests of 10 minutes at different states of charge."
        )

    (down, down_doubt), (up, up_doubt) = (_pooled([b for b in branches if b.direction == way]) for way in (1, -1))
    both = np.isfinite(down + up)
    half_gap = np.zeros(GRID.size)
    if both.sum() > 2:
        half_gap = np.interp(GRID, GRID[both], (up - down)[both] / 2).clip(0, MOST_HYSTERESIS_MV / 1e3)
    mean = np.where(both, (up + down) / 2, np.where(np.isfinite(down), down + half_gap, up - half_gap))
    covered = np.isfinite(mean)
    base = np.zeros(GRID.size) if capacity_ah else at_reference(draft.electrical, "ocv_v", GRID)
    voltage = rising(base + np.interp(GRID, GRID[covered], (mean - base)[covered]))
    doubt = np.interp(GRID, GRID[covered], np.fmax(down_doubt, up_doubt)[covered])

    values = {"capacity_ah": capacity_ah} if capacity_ah else {}
    hysteresis = tabulate(GRID, 1e3 * half_gap) if both.sum() > 2 else None
    draft.set("measured", **values, ocv_v=tabulate(GRID, voltage), hysteresis_mv=hysteresis)
    details = {"ocv_v": Band.around(GRID, voltage, doubt).summary()}
    note = f"From {' and '.join(sorted({'rests' if branch.rested else 'loaded sweeps' for branch in branches}))}."
    if hysteresis:
        details["hysteresis_mv"] = Band.around(GRID, 1e3 * half_gap, 1e3 * doubt).summary()
    else:
        note += " They go one way only, so there is no hysteresis."
    if GRID[covered][0] > 0.03 or GRID[covered][-1] < 0.97:
        rest = "held level" if capacity_ah else "the base cell's, shifted to meet it"
        draft.notes.warnings.append(
            f"The OCV is measured from a state of charge of {GRID[covered][0]:g} to {GRID[covered][-1]:g}. Beyond "
            f"that it is {rest}."
        )
    draft.report("ocv", "measured", note, **details)
    return branches


def is_table(test: Cycling) -> bool:
    """Whether the file lists voltage against state of charge, and has no clock."""
    try:
        names = read_table(test.log[0].path, test.log[0].columns or test.columns).names
    except InputError:
        return False  # the log's reader will say why
    return bool(_named(names, "soc|state.of.charge")) and not _named(names, "time|date|curr|^[it](?![a-z])")


def import_table(draft: Draft, path: Path, capacity_ah: float | None) -> None:
    """Columns of SoC, voltage and, if there is one, hysteresis."""
    table = read_table(path)
    soc_name, gap_name = _named(table.names, "soc|state.of.charge"), _named(table.names, "hyst")
    others = [name for name in table.names if name not in (soc_name, gap_name)]
    if not others:
        raise InputError(f"{path}: it needs a column of voltages beside {soc_name!r}.")
    columns = [table.numbers(name) for name in (soc_name, _named(others, "ocv|volt") or others[0], gap_name) if name]
    rows = np.column_stack(columns)[np.isfinite(columns).all(axis=0)]
    rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
    if len(rows) < 2:
        raise InputError(f"{path}: it needs at least two rows of numbers.")
    soc = rows[:, 0] / (100 if rows[-1, 0] > 1.5 else 1)
    values: dict[str, object] = {
        "ocv_v": tabulate(soc, rows[:, 1] / (1e3 if rows[-1, 1] > 100 else 1)),
        "hysteresis_mv": None,
    }
    if gap_name:
        values["hysteresis_mv"] = tabulate(soc, rows[:, 2].clip(0) * (1 if table.unit(gap_name) == "mV" else 1e3))
    if capacity_ah:
        values["capacity_ah"] = capacity_ah
    elif draft.model is None:
        raise InputError(f"{path}: a table gives no capacity. Add a full discharge to [[characterise.runs]].")
    draft.set("measured", **values)
    draft.report("ocv", "imported", f"As {path.name} gives it.")


def _named(names: Sequence[str], pattern: str) -> str | None:
    return next((name for name in names if re.search(pattern, name, re.IGNORECASE)), None)


def _rests(record: Record, soc: Array, stretches: list[tuple[slice, int]]) -> Array:
    """For each long rest: the way it was reached, its SoC, its last minutes' voltage, and how far that still moves."""
    rests, way, soc_before = [], 0, soc[0]
    for rows, direction in stretches:
        time_s, voltage = record.time_s[rows], record.voltage_v[rows]
        if direction or (np.ptp(time_s) < _REST_S and rows.start):
            continue
        if abs(moved := soc_before - soc[rows.start]) > 0.002:
            way = int(np.sign(moved))
        soc_before, length = soc[rows.start], np.ptp(time_s)
        last = np.interp(time_s[-1] - np.linspace(0, min(_SETTLED_S, length / 4), 20), time_s, voltage).mean()
        rests.append((way, soc_before, last, 1e-3 + abs(last - np.interp(time_s[0] + length / 2, time_s, voltage))))
    return np.array(rests).reshape(-1, 4)


def _c_rate(record: Record, rows: slice, capacity_ah: float) -> float:
    return float(np.abs(record.current_a[rows]).max()) / capacity_ah


def _branch(record: Record, direction: int, rested: bool, soc: Array, voltage: Array, doubt: Array) -> Branch:
    points, group = np.unique(soc.round(3), return_inverse=True)
    voltage, doubt = (np.bincount(group, values) / np.bincount(group) for values in (voltage, doubt))
    return Branch(record.name, direction, rested, points, voltage, doubt)


def _pooled(branches: list[Branch]) -> tuple[Array, Array]:
    """Their mean on the grid, each weighted by its certainty, and a doubt that takes in their disagreement."""
    if not branches:
        return np.full(GRID.size, np.nan), np.full(GRID.size, np.nan)
    values = np.ma.masked_invalid([branch.on_grid(branch.voltage_v) for branch in branches])
    weights = np.array([1 / (1e-3 + np.median(branch.doubt_v)) ** 2 for branch in branches])
    mean = np.ma.average(values, axis=0, weights=weights)
    squares = (values - mean) ** 2 + np.nan_to_num([branch.on_grid(branch.doubt_v) for branch in branches]) ** 2
    return np.ma.filled(mean, np.nan), np.sqrt(np.ma.filled(np.ma.average(squares, axis=0, weights=weights), np.nan))
