"""Running a load that is known in advance: one segment after another, for as many cycles as it asks."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ebullio._base.errors import InputError, quoted
from ebullio._base.progress import progress
from ebullio._loads.segment import LONGEST_S, MOST_SEGMENTS, Programme, Segment
from ebullio._pack.battery import Battery
from ebullio._simulation.controller import Controller
from ebullio._simulation.recorder import Recorder
from ebullio._simulation.validate import check_step_count
from ebullio._solver.margins import Margin
from ebullio._solver.state import FIRST_WINDOW_S, State
from ebullio._solver.stops import StopConditions

_PATIENCE_S = 3600.0
_STALLED = 1e-4  # of the way still to go, in as long again as the step has lasted


class Ending(NamedTuple):
    reason: str = "completed"
    completed: bool = True
    """False where something other than the load ended the run."""


class ProgrammeRunner:
    def __init__(
        self, programme: Programme, battery: Battery, controller: Controller, recorder: Recorder, state: State
    ) -> None:
        self._programme, self._battery, self._controller, self._recorder = programme, battery, controller, recorder
        self.state = state
        self._deadline_s = programme.start_s + programme.duration_s
        self._run_stops = programme.stops
        self._first_window_s: dict[Segment, float] = {}
        # With a thermostat, a repeated load settles without any two of its cycles being alike.
        self._cycles_stall = _Stall(programme.start_s) if controller.has_thermostats else None

    def run(self) -> Ending:
        programme = self._programme
        known_s = programme.longest_s if programme.longest_s < math.inf else None
        with progress("Simulating", known_s) as report, np.errstate(all="ignore"):
            self.state, _ = self._controller.open(self.state, programme.segments[0])
            return self._run_cycles(report)

    def _run_cycles(self, report: Callable[[float], None]) -> Ending:
        programme, cycles = self._programme, 0
        while True:
            before = self.state
            for segment in programme.segments:
                reached = self._run_segment(segment, report)
                self._recorder.mark()
                if ending := self._early_ending(segment, reached):
                    return ending
            cycles += 1
            if cycles >= programme.repeats:
                if reached is None:
                    return Ending()
                return Ending(reached.text if reached.source == "charge" else f"reached {reached.text}")
            self._check_will_end(before, cycles)

    def _run_segment(self, segment: Segment, report: Callable[[float], None]) -> Margin | None:
        """Returns the stop that ended it, or None if its time did."""
        began_s, start_s = self.state.time_s, self._programme.start_s
        end_s, stall = min(began_s + segment.duration_s, self._deadline_s), _Stall(began_s)
        stops = StopConditions.in_programme(self._battery, self._programme, segment)._replace(of_run=self._run_stops)
        controller, window_s = self._controller, self._first_window_s.get(segment, FIRST_WINDOW_S)
        self.state = self.state._replace(load_began_s=began_s, window_s=window_s)

        while self.state.time_s < end_s:
            self.state = controller.catch_up(self.state, segment)
            advance = controller.advance(self.state, segment, end_s, stops)
            if self.state.time_s == began_s:
                self._first_window_s[segment] = advance.uncut_window_s / 2
            self._recorder.add(advance)
            self.state, stops = controller.respond(advance), advance.stops or stops
            self._run_stops = stops.of_run
            report(self.state.time_s - start_s)
            if self.state.time_s - start_s > LONGEST_S:
                raise InputError("load: the run has not ended after a year.")
            if self._cycles_stall:
                self._cycles_stall.add(advance.margins)
            if advance.stop:
                return advance.stop
            if end_s == math.inf and not controller.expects_change(self.state.time_s):
                stall.add(advance.margins)
                if stall.has_stalled(self.state.time_s):
                    raise InputError(
                        f"load: {quoted(segment.text)} can never end: the cell settles before it gets there."
                    )
            del advance  # a large pack's window is too large to keep while the next is solved
        return None

    def _early_ending(self, segment: Segment, reached: Margin | None) -> Ending | None:
        """How the run ends after this segment, if the later ones are not to be run."""
        is_endless = self._programme.repeats == math.inf
        if reached and reached.ends_run:
            return Ending(reached.reason, completed=False)
        if reached and reached.source == "run":
            return Ending(f"reached {reached.text}")
        if reached and reached.source == "charge" and (is_endless or segment.time_s is not None):
            return Ending(reached.text, completed=is_endless)
        return Ending() if self.state.time_s >= self._deadline_s else None

    def _check_will_end(self, before: State, cycles: int) -> None:
        """Refuse a repeated load that would never end, or only after too many steps."""
        programme, now_s = self._programme, self.state.time_s
        is_endless, has_deadline = programme.repeats == math.inf, self._deadline_s < math.inf
        may_settle = is_endless and not self._controller.expects_change(before.time_s)
        is_periodic = may_settle and _is_periodic(before, self.state)
        has_settled = is_periodic or (may_settle and self._cycles_stall and self._cycles_stall.has_stalled(now_s))
        if (is_endless and now_s == before.time_s) or (has_settled and not has_deadline):
            ends = " or ".join(stop.text for stop in programme.stops) or "its end"
            raise InputError(f"load.repeat: the cycle settles without ever reaching {quoted(ends)}.")
        if cycles * len(programme.segments) > MOST_SEGMENTS:
            raise InputError(f"load.repeat: the run has not ended after {MOST_SEGMENTS:,} steps.")
        if is_periodic and has_deadline:  # so no stop will ever come
            cycles_left = (self._deadline_s - now_s) / (now_s - before.time_s)
            check_step_count((cycles + cycles_left) * len(programme.segments))


class _Stall:
    """Notices a load with no duration whose stops have ceased to come nearer."""

    def __init__(self, began_s: float) -> None:
        self._began_s, self._due_s = began_s, _PATIENCE_S
        self._nearest: dict[tuple[str, str], float] = {}
        """Of each margin since the last check. Under a thermostat they rise and fall for ever."""
        self._last: dict[tuple[str, str], float] = {}

    def add(self, margins: list[Margin]) -> None:
        for margin in margins:
            key = margin.source, margin.text
            self._nearest[key] = min(margin.value[-1], self._nearest.get(key, math.inf))

    def has_stalled(self, time_s: float) -> bool:
        if time_s - self._began_s < self._due_s:
            return False
        last, waiting = self._last, {key: left for key, left in self._nearest.items() if left > 1}
        self._last, self._nearest, self._due_s = self._nearest, {}, 2 * (time_s - self._began_s)
        return bool(last) and all(last.get(key, 0.0) - left < _STALLED * left for key, left in waiting.items())


def _is_periodic(before: State, after: State) -> bool:
    """Whether a cycle ended in the state in which it began."""
    hours = (after.time_s - before.time_s) / 3600
    moved_k = np.abs(after.wall.temperature - before.wall.temperature).max()
    return bool(moved_k < 0.01 * hours and np.abs(after.electrical.soc - before.electrical.soc).max() < 1e-5 * hours)
