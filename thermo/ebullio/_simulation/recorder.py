"""The record of a run. Its memory grows with the output that is kept, and not with the steps that are taken."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ebullio._base.errors import InputError
from ebullio._base.units import Array
from ebullio._loads.segment import rising
from ebullio._simulation.exposure import Exposure
from ebullio._simulation.gauges import Gauges
from ebullio._simulation.knots import simpson_means
from ebullio._simulation.load_checks import MOST_ROWS
from ebullio._simulation.rig import Rig
from ebullio._simulation.snapshots import CellHistory, Fields, Thinned
from ebullio._simulation.stepper import Passage

if TYPE_CHECKING:
    from ebullio._lab.camera.profile import Profile

_BUFFERED_POINTS = 20_000

_Columns = tuple[Array, dict[str, Array]]


class _Buffer:
    """Columns on their own times, which are gathered window by window and resampled now and then."""

    def __init__(self) -> None:
        self._times: list[Array] = []
        self._columns: dict[str, list[Array]] = defaultdict(list)
        self.points = 0

    def add(self, time_s: Array, columns: Mapping[str, Array], keep: slice) -> None:
        time_s = time_s[keep].copy()
        if time_s.size > 1:  # the load may jump here, and the row at this time belongs to the step that ended
            time_s[0] = np.nextafter(time_s[0], np.inf)
        self._times.append(time_s)
        self.points += time_s.size
        for name, values in columns.items():
            self._columns[name].append(values[keep])

    def drain(self) -> _Columns:
        drained = np.concatenate(self._times), {name: np.concatenate(parts) for name, parts in self._columns.items()}
        self._times, self._columns, self.points = [], defaultdict(list), 0
        return drained


class Recorder:
    """A column whose name starts with "_" counts towards `highest` and `lowest`, but is not in the time series."""

    def __init__(self, rig: Rig, gauges: Gauges) -> None:
        self._rig, self._gauges, self._cells = rig, gauges, rig.pack.count
        self._electrical, self._thermal, self._probes = _Buffer(), _Buffer(), _Buffer()
        self._rows: dict[str, list[Array]] = defaultdict(list)
        self._marks: list[float] = []
        self._row_count = 0
        self._written_s = -np.inf
        self._now_s = rig.programme.start_s
        self.highest: dict[str, float] = {}
        self.lowest: dict[str, float] = {}
        self.totals: dict[str, float] = defaultdict(float)
        """Integrals over time of the electrical columns."""
        self.exposure = Exposure(rig.cell)
        self.hottest_cell, self._peak_c = 0, -np.inf
        self._voltage = _Buffer() if rig.log and rig.log.voltage and rig.model and not rig.logged_v else None
        self._history: dict[str, list[float]] = defaultdict(list)

        size = rig.conduction.to_grid.shape[0]
        self._fields = Thinned(self._cells * size)
        self._by_cell = Thinned(4 * self._cells)
        self._sensors = {name: sensor for name, sensor in rig.scenario.sensors.items() if sensor.in_cell}
        weights = [gauges.at_sensor(name, sensor) for name, sensor in self._sensors.items()]
        self.profile = _camera_profile(rig)
        if self.profile:
            weights += [rig.mesh.point(rig.mesh.r[-1], z * rig.mesh.z[-1]) for z in self.profile.height_fraction]
        self._probe_reader = gauges.reader(weights) if weights else None
        for name, sensor in self._sensors.items():
            if (sensor.cell or 0) >= self._cells:
                raise InputError(f"sensors.{name}: cell = {sensor.cell}, but the cells are 0 to {self._cells - 1}.")

    def open(self, passage: Passage, readings: Mapping[str, float]) -> None:
        """The first row: the cells as they start, under the first load."""
        self._take(passage, slice(0, 1), slice(0, 1))
        self._note(self._now_s, readings)
        self.mark()

    def add(self, passage: Passage) -> None:
        electrical = self._take(passage, slice(None), slice(1, None))
        steps = passage.time_s[1:] - passage.time_s[:-1]
        names = "heat_irreversible_w", "heat_reversible_w", "_interconnect_w", "_balancing_w", "_power_w"
        columns = np.column_stack([*(electrical[name] for name in names), np.abs(passage.flow.pack_a)])
        for name, integral in zip((*names, "throughput"), (steps @ simpson_means(columns)).tolist(), strict=True):
            self.totals[name] += integral
        # By the rule that the cells count their own charge with, so that the two agree.
        self.totals["current_a"] += float(np.trapezoid(passage.flow.pack_a, passage.fine_time_s))
        for time_s, readings in zip(passage.reading_times_s, passage.readings, strict=True):
            self._note(time_s, readings)
        self._now_s = float(passage.time_s[-1])
        if self._electrical.points > _BUFFERED_POINTS:
            self._flush()

    def mark(self) -> None:
        """Put a row at the present time, whatever the interval."""
        self._marks.append(self._now_s)

    def history(self) -> dict[str, Array]:
        """The cooler's readings."""
        return {name: np.array(values) for name, values in self._history.items()}

    def peak_cell_currents(self) -> tuple[float, float]:
        """The highest discharge and charge current of any cell."""
        high, low = self.highest, self.lowest
        return high.get("max_cell_current_a", high["current_a"]), -low.get("min_cell_current_a", low["current_a"])

    def series(self) -> dict[str, Array]:
        self._flush()
        series = {name: np.concatenate(parts) for name, parts in self._rows.items()}
        history = self.history()
        shown = [name for name in history if name not in series and not name.startswith("_")]
        return series | {name: np.interp(series["time_s"], history["time_s"], history[name]) for name in shown}

    def probes(self) -> tuple[Array, dict[str, Array], Array | None]:
        """At every knot: the times, each sensor in the cell, and the camera's bands as [times, bands]."""
        if self._probe_reader is None:
            return np.empty(0), {}, None
        time_s, columns = self._probes.drain()
        values = columns["values"]
        return time_s, dict(zip(self._sensors, values.T, strict=False)), values[:, len(self._sensors) :]

    def logged_voltage(self) -> tuple[Array, Array, Array] | None:
        """The times of the log's voltage during the run, its values and the model's."""
        if self._voltage is None or self._rig.log is None or (logged := self._rig.log.voltage) is None:
            return None
        time_s, columns = self._voltage.drain()
        rows_s = rising(logged.time_s)
        kept = (rows_s >= time_s[0] - 1e-5) & (rows_s <= time_s[-1] + 1e-5)
        predicted = np.interp(rows_s[kept], time_s, columns["voltage_v"])
        return (logged.time_s[kept], logged.values[kept], predicted) if kept.any() else None

    def fields(self) -> Fields:
        time_s, _, field_state = self._fields.kept()
        mesh, basis = self._rig.mesh, self._rig.conduction.to_grid
        hottest = np.zeros(time_s.size, dtype=np.intp)
        if self._cells > 1:
            hottest = self._gauges.read(field_state.astype(float)).hottest
        if not isinstance(basis, np.ndarray):
            field_state, basis = np.array([snapshot @ basis for snapshot in field_state], dtype=np.float32), None
        return Fields(time_s, 1e3 * mesh.r, 1e3 * mesh.z, field_state, basis, hottest)

    def cell_history(self) -> CellHistory | None:
        if self._cells == 1:
            return None
        time_s, _, rows = self._by_cell.kept()
        return CellHistory(time_s, *rows.astype(float).swapaxes(0, 1))

    def _take(self, passage: Passage, keep: slice, new: slice) -> dict[str, Array]:
        flow, found, time_s = passage.flow, passage.temperatures, passage.time_s
        cells, links = flow.cells, flow.interconnect_w.sum(axis=1)
        irreversible, reversible = cells.irreversible_w.sum(axis=1) + links, cells.reversible_w.sum(axis=1)
        electrical = {
            "current_a": flow.pack_a,
            "voltage_v": flow.pack_v,
            "soc": self._rig.network.pack_soc(cells.soc),
            "heat_w": irreversible + reversible,
            "heat_irreversible_w": irreversible,
            "heat_reversible_w": reversible,
            "_interconnect_w": links,
            "_balancing_w": flow.bleed_w,
            "_power_w": flow.pack_a * flow.pack_v,
        }
        hottest = np.arange(time_s.size), found.hottest
        thermal = {
            "core_c": found.cell_core_c[hottest],
            "surface_c": found.cell_surface_c[hottest],
            "mean_c": found.cell_mean_c[hottest],
            "max_c": found.max_c,
            "_min_c": found.min_c,
            "_gradient_k": found.gradient_k,
        }
        signature = np.column_stack((found.max_c, thermal["surface_c"]))[new]
        if self._cells > 1:
            for name, values in (
                ("cell_voltage_v", cells.voltage_v),
                ("cell_current_a", flow.current_a),
                ("cell_soc", cells.soc),
            ):
                electrical |= {f"min_{name}": values.min(axis=1), f"max_{name}": values.max(axis=1)}
            thermal["spread_k"] = np.ptp(found.cell_mean_c, axis=1)
            thermal["_coldest_mean_c"] = found.cell_mean_c.min(axis=1)
            thermal["_core_c"], thermal["_surface_c"] = found.cell_core_c.max(axis=1), found.cell_surface_c.max(axis=1)
            by_cell = found.cell_mean_c, found.cell_core_c, flow.current_a[::2], cells.soc[::2]
            c_rate = flow.pack_a[::2][new] / (self._rig.nominal.capacity_ah or 1.0)
            self._by_cell.add(time_s[new], np.column_stack((signature, 0.1 * c_rate)), np.stack(by_cell, axis=1)[new])
        self._electrical.add(passage.fine_time_s, electrical, keep)
        if self._voltage is not None:
            self._voltage.add(passage.fine_time_s, {"voltage_v": flow.pack_v}, keep)
        if (peak_c := found.max_c[keep].max()) > self._peak_c:
            self.hottest_cell, self._peak_c = int(found.hottest[found.max_c[keep].argmax()]), peak_c
        self._thermal.add(time_s, thermal, keep)
        self._fields.add(time_s[new], signature, passage.field_state[new])
        if self._probe_reader is not None:
            values = passage.field_state[hottest] @ self._probe_reader
            for column, sensor in enumerate(self._sensors.values()):
                if sensor.cell is not None:
                    values[:, column] = passage.field_state[:, sensor.cell] @ self._probe_reader[:, column]
            self._probes.add(time_s, {"values": values}, keep)
        return electrical

    def _note(self, time_s: float, readings: Mapping[str, float]) -> None:
        for name, value in {"time_s": time_s, **readings}.items():
            self._history[name].append(value)

    def _flush(self) -> None:
        if not self._electrical.points:
            return
        rows_s = self._row_times()
        self._rows["time_s"].append(rows_s)
        electrical, thermal = self._electrical.drain(), self._thermal.drain()
        self._expose(electrical, thermal)
        for time_s, columns in (electrical, thermal):
            for name, values in columns.items():
                self.highest[name] = max(float(values.max()), self.highest.get(name, -np.inf))
                self.lowest[name] = min(float(values.min()), self.lowest.get(name, np.inf))
                if not name.startswith("_"):
                    self._rows[name].append(np.interp(rows_s, time_s, values))
        low, high = self._rig.scenario.conditions.window_c
        excess = np.maximum(columns["max_c"] - high, low - columns["_min_c"]) - 1e-6
        outside = np.clip(np.maximum(excess[1:], excess[:-1]) / np.maximum(np.abs(np.diff(excess)), 1e-12), 0, 1)
        self.totals["outside_window"] += float(outside @ np.diff(time_s))

    def _expose(self, electrical: _Columns, thermal: _Columns) -> None:
        (time_s, currents), (knots_s, temperatures) = electrical, thermal
        highest_a, lowest_a = (currents.get(f"{end}_cell_current_a", currents["current_a"]) for end in ("max", "min"))
        means_c = temperatures.get("_coldest_mean_c", temperatures["mean_c"]), temperatures["mean_c"]
        self.exposure.add(time_s, highest_a, lowest_a, *(np.interp(time_s, knots_s, one) for one in means_c))

    def _row_times(self) -> Array:
        """Multiples of the interval and the marks, since the last flush."""
        interval = self._rig.solver.output_interval_s
        first = np.floor(max(self._written_s, self._rig.programme.start_s) / interval) + 1
        last = np.floor(self._now_s / interval)
        self._row_count += int(last - first + 1)
        if self._row_count > MOST_ROWS:
            raise InputError(
                f"solver.output_interval_s = {interval:g} makes more than {MOST_ROWS:,} rows by {self._now_s:,.0f} s. "
                "Lengthen it."
            )
        grid, marks = np.arange(first, last + 1) * interval, np.unique(self._marks)
        if marks.size:
            nearest = marks[np.rint(np.interp(grid, marks, np.arange(marks.size))).astype(int)]
            grid = grid[np.abs(grid - nearest) > 1e-5]
        rows_s = np.union1d(grid, marks)
        written = self._rows["time_s"][-1][-1] if self._rows and self._rows["time_s"][-1].size else -np.inf
        self._written_s, self._marks = self._now_s, []
        return rows_s[rows_s > written]


def _camera_profile(rig: Rig) -> "Profile | None":
    if rig.scenario.camera is None:
        return None
    from ebullio._lab.camera.profile import read_profile

    heights = {
        name: 0.5 if sensor.z_mm is None else sensor.z_mm / rig.cell.height_mm
        for name, sensor in rig.scenario.sensors.items()
        if sensor.at == "surface" and (sensor.r_mm is None or sensor.r_mm >= rig.cell.diameter_mm / 2)
    }
    return read_profile(rig.scenario.camera, heights)
