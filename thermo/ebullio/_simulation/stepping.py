"""Running a load that is given from outside, one step at a time.

While the load and the hardware stay the same, the solver's windows reach past the end of the step, and later steps are
read from inside them. A window is recorded only once the steps have passed its end. If an input changes first, the
window is dropped, and is solved again up to that time.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ebullio._base.blas import one_blas_thread
from ebullio._base.errors import InputError, plural
from ebullio._cooling.changes import check_change, check_energy_is_kept, resumed_cooler
from ebullio._cooling.strategy import Cooler, Cooling, Findings
from ebullio._cooling.system import Ambient
from ebullio._simulation.build import Setup, cooling_system
from ebullio._simulation.columns import Columns, row_at
from ebullio._simulation.events import CHANGE
from ebullio._simulation.periods import Periods
from ebullio._simulation.programme import Ending
from ebullio._simulation.run import Run, conclude
from ebullio._simulation.scenario import Scenario
from ebullio._simulation.step_log import ConstantLoad, StepLog
from ebullio._simulation.validate import entropic_warnings
from ebullio._solver.integrator import Advance, Integrator
from ebullio._solver.saved_state import open_state, save_state
from ebullio._solver.state import FIRST_WINDOW_S, State
from ebullio._solver.stops import StopConditions
from ebullio._solver.system import System

_LOOK_AHEAD = 3.0  # a window may pass the step's end by this many times as long as the inputs have stayed the same
_SAME_S = 1e-7
_MOST_LISTED_CHANGES = 100


class Change(NamedTuple):
    """New hardware, a new ambient, or both."""

    cooling: Cooling
    ambient_c: float
    text: str


class _Window(NamedTuple):
    advance: Advance
    columns: Columns


class SteppedRun:
    def __init__(self, setup: Setup) -> None:
        assert setup.scenario.cooling is not None
        self._setup, self.cooling, self._state = setup, setup.scenario.cooling, setup.initial
        self._use(setup.system)
        self._recorder, self.log, self._periods = setup.new_recorder(), StepLog(setup.initial.wall.ambient_c), Periods()
        self.time_s = 0.0
        """The end of the last step. The solver's own state may be earlier."""
        self.ending = Ending()
        self._has_ended = False
        self.changes = self._period_start = 0
        self._horizon_s: float | None = None
        """How far the window that is not yet recorded may reach."""
        self._ahead: _Window | None = None

    def step(
        self, seconds: float, load: ConstantLoad, change: Change | None, report: Callable[[float], None] | None = None
    ) -> dict[str, float]:
        """The row at the step's end, or at the stop that cut it short. `report` is told the seconds done so far."""
        if self._has_ended:
            raise InputError(
                f"The simulation ended at {self.time_s:g} s ({self.ending.reason}). Read its result(), or restore an "
                "earlier state."
            )
        end_s = self.time_s + seconds
        if self._ahead and not change and load == self.log.load and self._ahead.advance.state.time_s > end_s + _SAME_S:
            self._add_row(self._ahead, end_s)
        else:
            with one_blas_thread(), np.errstate(all="ignore"):
                if change or load != self.log.load:
                    self._begin(load, change)
                self._advance_to(end_s, load, report)
        return self.log.last_row()

    def result(self, scenario: Scenario) -> Run:
        """The run so far, as that of `scenario`. It is finished on a copy, so that later steps are not affected."""
        copy = SteppedRun(self._setup)
        copy._restore_record(self._saved_record())
        copy.cooling, copy._state = self.cooling, self._state
        copy._use(self._system)
        with one_blas_thread(), np.errstate(all="ignore"):
            return copy._finish(scenario)

    def saved(self) -> dict[str, Any]:
        """Everything but the hardware's table, as plain data."""
        solver = save_state(self._state, self._setup.initial)
        return {"solver": solver, "basis": self._system.conduction.saved_basis(), **self._saved_record()}

    @classmethod
    def restored(cls, setup: Setup, saved: Mapping[str, Any], cooling: Cooling) -> "SteppedRun":
        """`cooling` is the hardware's table as it was when the run was saved."""
        run, conduction = cls(setup), setup.system.conduction
        check_change(run.cooling, cooling)
        run._restore_record(saved)
        run._recorder.snapshots.convert(lambda field_state: conduction.converted(field_state, saved["basis"]))
        state = open_state(saved["solver"], setup.initial)
        run._state = state._replace(field_state=conduction.converted(state.field_state, saved["basis"]))
        cooler = setup.system.cooling.cooler
        if cooling != run.cooling:
            cooler, _ = resumed_cooler(cooling, cooler, state.wall.cooler)
        run.cooling = cooling
        run._use(run._system_with(cooling, cooler, run.log.ambient_c))
        _reading_names(cooler, state)  # a cooler of several faces names its readings when they are first taken
        return run

    def _use(self, system: System) -> None:
        self._system, self._integrator = system, Integrator(system, 0.0)

    def _system_with(self, cooling: Cooling, cooler: Cooler, ambient_c: float) -> System:
        ambient = Ambient.constant(ambient_c)
        return self._system._replace(cooling=cooling_system(self._setup.scenario, cooling, cooler, ambient))

    def _begin(self, load: ConstantLoad, change: Change | None) -> None:
        """Start a new load, with any change to the hardware. If that is refused, the hardware stays as it was."""
        if change:
            check_change(self.cooling, change.cooling)
        self._catch_up()
        is_first = self.log.load is None
        state = self._state._replace(
            load_began_s=self._state.time_s, window_s=min(self._state.window_s, FIRST_WINDOW_S)
        )
        if change or is_first:
            system, state = self._changed(state, change) if change else (self._system, state)
            integrator = Integrator(system, 0.0)
            state, instant = integrator.settle(state, load.segment())
            if change:
                self._record_change(change, state.readings if not is_first else None)
            self._system, self._integrator = system, integrator
            if is_first:
                self._recorder.open(instant, state.readings)
                self.log.add_row(row_at(0.0, instant, self._recorder.columns(instant), [state.readings] * 3))
        self._state = state
        if load != self.log.load:
            self.log.add_load(self.time_s, load)

    def _changed(self, state: State, change: Change) -> tuple[System, State]:
        old, wall = self._system.cooling.cooler, state.wall._replace(ambient_c=change.ambient_c)
        if change.cooling == self.cooling:
            return self._system_with(change.cooling, old, change.ambient_c), state._replace(wall=wall)
        new, cooler_state = resumed_cooler(change.cooling, self._setup.system.cooling.cooler, wall.cooler)
        check_energy_is_kept(old, wall.cooler, new, cooler_state)
        changed = state._replace(wall=wall._replace(cooler=cooler_state))
        if names := _reading_names(old, state) ^ _reading_names(new, changed):
            raise InputError(f"cooling: this change would add or remove the reading {min(names)!r} during a run.")
        return self._system_with(change.cooling, new, change.ambient_c), changed

    def _record_change(self, change: Change, readings: Mapping[str, float] | None) -> None:
        """`readings` are those just after it, or None before the first step."""
        if readings is not None:
            if change.cooling != self.cooling:
                self._close_period()
            self._recorder.add_readings(np.nextafter(self._state.time_s, np.inf), readings)
        if change.ambient_c != self.log.ambient_c:
            self.log.add_ambient(self.time_s, change.ambient_c)
        self.cooling, self.changes = change.cooling, self.changes + 1
        if self.changes <= _MOST_LISTED_CHANGES:
            self._recorder.events.list_event(self.time_s, CHANGE, None, change.text, always=True)

    def _close_period(self) -> None:
        history = self._recorder.history(self._period_start)
        self._periods.add(self._system.cooling.cooler.findings(history, self._state.wall.cooler), history["time_s"])
        self._period_start = self._recorder.readings_count

    def _advance_to(self, end_s: float, load: ConstantLoad, report: Callable[[float], None] | None) -> None:
        start_s, segment = self.time_s, load.segment()
        stops = StopConditions(self._system.battery, segment)
        while True:
            if self._horizon_s is None:
                self._horizon_s = end_s + _LOOK_AHEAD * max(start_s - self._state.load_began_s, 0.0)
            if self._ahead is None:
                advance = self._integrator.advance(self._state, segment, self._horizon_s, stops)
                self._ahead = _Window(advance, self._recorder.columns(advance.step))
            window, (advance, _) = self._ahead, self._ahead
            if advance.state.time_s > end_s + _SAME_S:
                self._add_row(window, end_s)
                return
            if advance.reached and self._horizon_s > end_s + _SAME_S:
                # Whether a stop cuts this step short depends on exactly where the step ends.
                self._catch_up()
                self._horizon_s = end_s
                continue
            if (
                advance.reached
                and advance.state.time_s < start_s + _SAME_S
                and advance.reached.reason == self.ending.reason
            ):
                self._horizon_s = self._ahead = None
                raise InputError(f"{segment.text!r} cannot go on from {start_s:g} s: {self.ending.reason}.")
            self._accept(window)
            if report:
                report(self.time_s - start_s)
            if advance.reached:
                self._add_row(window, self.time_s)
                self.ending, self._has_ended = Ending(advance.reached.reason, False), advance.reached.ends_run
                return
            if advance.state.time_s > end_s - _SAME_S:
                self._add_row(window, end_s)
                return

    def _accept(self, window: _Window) -> None:
        self._recorder.add(*window)
        self._state, self.time_s = window.advance.state, max(self.time_s, window.advance.state.time_s)
        self._horizon_s = self._ahead = None

    def _catch_up(self) -> None:
        """Bring the solver's state to the end of the last step. No stop is watched: that step has found none."""
        self._horizon_s = self._ahead = None
        while (load := self.log.load) and self._state.time_s < self.time_s - _SAME_S:
            advance = self._integrator.advance(self._state, load.segment(), self.time_s, None)
            self._accept(_Window(advance, self._recorder.columns(advance.step)))

    def _add_row(self, window: _Window, time_s: float) -> None:
        if time_s > self.log.last_row()["time_s"] and window.advance.has_moved:
            step = window.advance.step
            self.log.add_row(row_at(time_s, step, window.columns, step.readings))
        self.time_s, self.ending = time_s, Ending()

    def _finish(self, scenario: Scenario) -> Run:
        self._catch_up()
        recorder, system = self._recorder, self._system
        cooled = system.cooling.cooler.findings(recorder.history(), self._state.wall.cooler)
        if self._period_start:
            self._close_period()
            cooled = self._periods.over(cooled, self._state.time_s)
        recorder.include(self.log.rows())
        setup = replace(
            self._setup,
            scenario=scenario,
            system=system._replace(cooling=replace(system.cooling, ambient=self.log.ambient())),
            notes=self._notes(),
        )
        run = conclude(setup, recorder, self._state._replace(time_s=self.time_s), self.ending, cooled)
        return replace(run, series=self.log.merged_into(run.series))

    def _notes(self) -> Findings:
        notes = Findings()
        if self.changes:
            listed = "them" if self.changes <= _MOST_LISTED_CHANGES else f"the first {_MOST_LISTED_CHANGES}"
            notes.warnings.append(
                f"The hardware or the ambient was changed {plural(self.changes, 'time')} during the run. The case "
                f"describes the start, and does not repeat the changes. The events list {listed}."
            )
        if self._recorder.totals["throughput"]:
            notes.warnings += entropic_warnings(self._system.battery.model)
        notes.add(self._setup.notes)
        return notes

    def _saved_record(self) -> dict[str, Any]:
        return {
            "time_s": self.time_s,
            "horizon_s": self._horizon_s,
            "ending": [self.ending.reason, self.ending.completed, self._has_ended],
            "changes": [self.changes, self._period_start],
            "record": self._recorder.saved(),
            "steps": self.log.saved(),
            "periods": self._periods.saved(),
        }

    def _restore_record(self, saved: Mapping[str, Any]) -> None:
        self.time_s, self._horizon_s = saved["time_s"], saved["horizon_s"]
        reason, completed, self._has_ended = saved["ending"]
        self.ending, (self.changes, self._period_start) = Ending(reason, completed), saved["changes"]
        self._recorder.restore(saved["record"])
        self.log.restore(saved["steps"])
        self._periods.restore(saved["periods"])


def _reading_names(cooler: Cooler, state: State) -> set[str]:
    wall = state.wall
    return set(cooler.readings(wall.temperature, wall.flux, wall.cooler, wall.ambient_c))
