"""Running a load that is given from outside, one step at a time.

While the load and the hardware stay the same, the solver's windows reach past the end of the step, and later steps are
read from inside them. A window is recorded only once the steps have passed its end. If an input changes first, the
window is dropped, and is solved again up to that time.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ebullio._base.blas import one_blas_thread
from ebullio._base.errors import InputError
from ebullio._cooling.strategy import Findings
from ebullio._loads.segment import Segment
from ebullio._simulation.build import Setup
from ebullio._simulation.columns import Columns, row_at
from ebullio._simulation.controller import SAME_S, Controller, Request
from ebullio._simulation.programme import Ending
from ebullio._simulation.run import Run, conclude
from ebullio._simulation.scenario import Scenario
from ebullio._simulation.step_log import ConstantLoad, StepLog
from ebullio._simulation.validate import entropic_warnings
from ebullio._solver.integrator import Advance
from ebullio._solver.saved_state import open_state, save_state
from ebullio._solver.state import FIRST_WINDOW_S, State
from ebullio._solver.stops import StopConditions

_LOOK_AHEAD = 3.0  # a window may pass the step's end by this many times as long as the inputs have stayed the same


class _Window(NamedTuple):
    advance: Advance
    columns: Columns


class SteppedRun:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._state, self._recorder = setup, setup.initial, setup.new_recorder()
        self.controller, self.log = Controller(setup, self._recorder), StepLog()
        self.time_s = setup.initial.time_s
        """The end of the last step. The solver's own state may be earlier."""
        self.ending = Ending()
        self._has_ended = False
        self._horizon_s: float | None = None
        """How far the window that is not yet recorded may reach."""
        self._ahead: _Window | None = None

    def step(
        self,
        seconds: float,
        load: ConstantLoad,
        values: Mapping[str, Any] | None,
        report: Callable[[float], None] | None = None,
    ) -> dict[str, float]:
        """The row at the step's end, or at the stop that cut it short. `report` is told the seconds done so far."""
        if self._has_ended:
            raise InputError(
                f"The simulation ended at {self.time_s:g} s ({self.ending.reason}). Read its result(), or restore an "
                "earlier state."
            )
        end_s, change = self.time_s + seconds, None if values is None else self.controller.request(values)
        if self._ahead and not change and load == self.log.load and self._ahead.advance.state.time_s > end_s + SAME_S:
            self.time_s = end_s
            self._add_row(self._ahead)
        else:
            with one_blas_thread(), np.errstate(all="ignore"):
                if change or load != self.log.load:
                    self._begin(load, change)
                self._advance_to(end_s, load, report)
        of_control = self.controller.columns(np.array([self.time_s]))
        return self.log.last_row() | {name: float(column[0]) for name, column in of_control.items()}

    def result(self, scenario: Scenario) -> Run:
        """The run so far, as that of `scenario`. It is finished on a copy, so that later steps are not affected."""
        copy = SteppedRun(self._setup)
        with one_blas_thread(), np.errstate(all="ignore"):
            copy._restore(self._record(), self._state)
            return copy._finish(scenario)

    def saved(self) -> dict[str, Any]:
        """As plain data."""
        solver = save_state(self._state, self._setup.initial)
        return {"solver": solver, "basis": self._setup.system.conduction.saved_basis(), **self._record()}

    @classmethod
    def restored(cls, setup: Setup, saved: Mapping[str, Any]) -> "SteppedRun":
        run, state = cls(setup), open_state(saved["solver"], setup.initial)
        convert = partial(setup.system.conduction.converted, saved_basis=saved["basis"])
        run._restore(saved, state._replace(field_state=convert(state.field_state)))
        run._recorder.snapshots.convert(convert)
        return run

    def _record(self) -> dict[str, Any]:
        return {
            "time_s": self.time_s,
            "horizon_s": self._horizon_s,
            "ending": [self.ending.reason, self.ending.completed, self._has_ended],
            "record": self._recorder.saved(),
            "steps": self.log.saved(),
            "control": self.controller.saved(),
        }

    def _restore(self, saved: Mapping[str, Any], state: State) -> None:
        self._state, self.time_s, self._horizon_s = state, saved["time_s"], saved["horizon_s"]
        reason, completed, self._has_ended = saved["ending"]
        self.ending = Ending(reason, completed)
        self._recorder.restore(saved["record"])
        self.log.restore(saved["steps"])
        self.controller.restore(saved["control"], state)

    def _begin(self, load: ConstantLoad, change: Request | None) -> None:
        """Start a new load, with any change to the hardware. If that is refused, the hardware stays as it was."""
        self._catch_up()
        state, segment = self._state, load.segment()
        state = state._replace(load_began_s=state.time_s, window_s=min(state.window_s, FIRST_WINDOW_S))
        if self.log.load is None:
            self._state, instant = self.controller.open(state, segment, change)
            self.log.add_row(row_at(self.time_s, instant, self._recorder.columns(instant)))
        else:
            self._state = self.controller.set(change, state, segment) if change else state
        self.log.add_load(self.time_s, load)

    def _advance_to(self, end_s: float, load: ConstantLoad, report: Callable[[float], None] | None) -> None:
        start_s, stops = self.time_s, StopConditions(self._setup.system.battery, load.segment())
        horizon_s = end_s + _LOOK_AHEAD * max(start_s - self._state.load_began_s, 0.0)
        ending, latest = None, None
        try:
            while ending is None:
                window = self._next_window(stops, end_s, horizon_s)
                reached, until_s = window.advance.stop, window.advance.state.time_s
                if reached and reached.reason == self.ending.reason and until_s < start_s + SAME_S:
                    self._horizon_s = self._ahead = None
                    raise InputError(f"{load.text!r} cannot go on from {start_s:g} s: {reached.reason}.")
                latest = window if window.advance.has_moved else latest
                if until_s <= end_s + SAME_S:
                    self._accept(window)
                    if reached:
                        ending, self._has_ended = Ending(reached.reason, completed=False), reached.ends_run
                if ending is None and until_s > end_s - SAME_S:
                    ending, self.time_s = Ending(), end_s
                if report:
                    report(self.time_s - start_s)
            self.ending = ending
        finally:  # if the solver fails, the record still ends at the time that was reached
            if latest and self.time_s > start_s:
                self._add_row(latest)

    def _next_window(self, stops: StopConditions, end_s: float, horizon_s: float) -> _Window:
        """The window that follows the solver's state. It is not recorded yet, and may pass the step's `end_s`."""
        if self._horizon_s is None:
            self._horizon_s = horizon_s
        if self._ahead is None:
            self._state = self.controller.catch_up(self._state, stops.segment)
            self._ahead = self._solve(stops.segment, self._horizon_s, stops)
        advance = self._ahead.advance
        if advance.stop and advance.state.time_s <= end_s + SAME_S < self._horizon_s:
            # Whether the stop cuts this step short depends on exactly where the step ends.
            self._catch_up()
            self._horizon_s, self._ahead = end_s, self._solve(stops.segment, end_s, stops)
        return self._ahead

    def _solve(self, segment: Segment, end_s: float, stops: StopConditions | None) -> _Window:
        advance = self.controller.advance(self._state, segment, end_s, stops)
        return _Window(advance, self._recorder.columns(advance.step))

    def _accept(self, window: _Window) -> None:
        self._recorder.add(*window)
        self._state, self.time_s = window.advance.state, max(self.time_s, window.advance.state.time_s)
        self._horizon_s = self._ahead = None
        self._state = self.controller.respond(window.advance)

    def _catch_up(self) -> None:
        """Bring the solver's state to the end of the last step. No stop is watched: that step has found none."""
        self._horizon_s = self._ahead = None
        while (load := self.log.load) and self._state.time_s < self.time_s - SAME_S:
            self._accept(self._solve(load.segment(), self.time_s, None))

    def _add_row(self, window: _Window) -> None:
        self.log.add_row(row_at(self.time_s, window.advance.step, window.columns))

    def _finish(self, scenario: Scenario) -> Run:
        self._catch_up()
        recorder, system, notes = self._recorder, self._setup.system, Findings()
        if recorder.totals["throughput"]:
            notes.warnings += entropic_warnings(system.battery.model)
        notes.add(self._setup.notes)
        setup, state = replace(self._setup, scenario=scenario, notes=notes), self._state._replace(time_s=self.time_s)
        recorder.include(self.log.rows())
        run = conclude(setup, recorder, self.controller, state, self.ending)
        return replace(run, series=self.log.merged_into(run.series, self.controller.columns))
