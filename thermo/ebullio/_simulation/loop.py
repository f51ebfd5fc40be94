"""The one time loop: segment after segment, window after window, each as long as the error allows."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ebullio._base.errors import InputError, SolverError, quoted
from ebullio._base.progress import progress
from ebullio._cooling.strategy import strategies_of
from ebullio._loads.segment import LONGEST_S, MOST_SEGMENTS, Segment
from ebullio._simulation.balancer import Balancer
from ebullio._simulation.events import Events
from ebullio._simulation.load_checks import check_step_count
from ebullio._simulation.recorder import Recorder
from ebullio._simulation.rig import Rig
from ebullio._simulation.stepper import BRIEFEST_S, Passage, State, Stepper
from ebullio._simulation.watch import SHORT_OF_POWER, Margin, Watch

_INSTANT_S = 1e-6
_FIRST_WINDOW_S = 16.0
_MOST_CUTS = 60
_SOC_A_WINDOW = 0.25
_POWER_FAILS_WITHIN_S = 0.02
_CHATTER_WINDOWS, _CHATTER_S = 100, 2.0
_PATIENCE_S = 3600.0
_STALLED = 1e-4  # of the way still to go, in as long again as the step has lasted


class Ending(NamedTuple):
    reason: str
    completed: bool
    """False where something other than the load ended the run."""


class Loop:
    def __init__(self, rig: Rig) -> None:
        self._rig, self._stepper, self._watch = rig, Stepper(rig), Watch(rig)
        self.state = self._stepper.initial_state()
        self.recorder = Recorder(rig, self._stepper.gauges)
        self.events = Events(rig, self._watch)
        self._balancer = Balancer(rig)
        self._readings: dict[str, float] = {}
        self._chatter = _Chatter(rig)
        self._opening_s: dict[Segment, float] = {}

    def run(self) -> Ending:
        programme = self._rig.programme
        known = programme.longest_s if programme.longest_s < math.inf else None
        with progress("Simulating", known) as self._report, np.errstate(all="ignore"):
            self._settle(programme.segments[0])
            return self._cycles()

    def _cycles(self) -> Ending:
        programme, cycles = self._rig.programme, 0
        endless, deadline_s = programme.repeats == math.inf, programme.start_s + programme.duration_s
        while True:
            before = self.state
            for segment in programme.segments:
                met = self._segment(segment, deadline_s)
                self.recorder.mark()
                if met and met.source in ("cooler", "trip", "power"):
                    return Ending(f"BMS trip: {met.text}" if met.source == "trip" else met.text, False)
                if met and met.source == "run":
                    return Ending(f"reached {met.text}", True)
                if met and met.source == "charge" and (endless or segment.time_s is not None):
                    return Ending(met.text, endless)
                if self.state.time_s >= deadline_s:
                    return Ending("completed", True)
            cycles += 1
            if cycles >= programme.repeats:
                return Ending(
                    "completed" if not met else met.text if met.source == "charge" else f"reached {met.text}", True
                )
            if endless and (
                self.state.time_s == before.time_s or (deadline_s == math.inf and _same(before, self.state))
            ):
                ends = " or ".join(stop.text for stop in programme.stops) or "its end"
                raise InputError(f"load.repeat: the cycle settles without ever reaching {quoted(ends)}.")
            if cycles * len(programme.segments) > MOST_SEGMENTS:
                raise InputError(f"load.repeat: the run has not ended after {MOST_SEGMENTS:,} steps.")
            if endless and deadline_s < math.inf and _same(before, self.state):  # so no stop will ever come
                left = (deadline_s - self.state.time_s) / (self.state.time_s - before.time_s)
                check_step_count((cycles + left) * len(programme.segments))

    def _settle(self, segment: Segment) -> None:
        """Let the wall's flux take up its first value, in no time."""
        start = self.state
        passage = self._stepper.advance(start, segment, start.time_s, start.time_s + _INSTANT_S)
        if passage is None:
            raise SolverError(f"No solution was found for the first instant of {quoted(segment.text)}.")
        wall = passage.end.wall._replace(cooler=start.wall.cooler, cooler_flux=None, trend=None)
        field_state = np.hstack((start.field_state[:, : -wall.flux.shape[1]], wall.flux))
        self.state = start._replace(field_state=field_state, wall=wall, current_a=passage.end.current_a)
        self._readings = dict(self._stepper.readings(wall))
        self.recorder.open(passage, self._readings)

    def _segment(self, segment: Segment, deadline_s: float) -> Margin | None:
        """Run one segment. Returns what ended it, unless that was time."""
        began_s = self.state.time_s
        end_s = min(began_s + segment.duration_s, deadline_s)
        self._watch.begin(segment)
        window_s, stall = self._opening_s.get(segment, _FIRST_WINDOW_S), _Stall(segment, began_s)

        def attempt(until_s: float) -> Passage | None:
            until_s = min(until_s, self._balancer.horizon_s(self.state))
            passage = self._stepper.advance(self.state, segment, began_s, until_s)
            if passage and (due_s := self._balancer.first_switch_s(passage)) is not None:
                return self._stepper.advance(self.state, segment, began_s, due_s)
            return passage

        while self.state.time_s < end_s:
            passage, window_s = self._accurate_window(attempt, window_s, end_s, segment)
            if self.state.time_s == began_s:
                self._opening_s[segment] = window_s / 2
            margins = self._watch.margins(passage, self._readings)
            met = _reached(margins, 0)
            if passage.flow.short.any() and not met:
                met = Margin("power", SHORT_OF_POWER, passage.time_s, passage.time_s)
            if met:
                self.events.ended(segment, met, passage, self.state.time_s, at_once=self.state.time_s == began_s)
                return met
            passage, margins, left_s = self._cut_at_crossing(attempt, passage, margins)
            window_s = min(window_s, left_s)
            self._accept(passage, segment)
            if met := _reached(margins, -1):
                self.events.ended(segment, met, passage, self.state.time_s, at_once=False)
                return met
            if end_s == math.inf:
                stall.check(self.state.time_s, margins)
        return None

    def _accurate_window(
        self, attempt: Callable[[float], Passage | None], window_s: float, end_s: float, segment: Segment
    ) -> tuple[Passage, float]:
        """The next window that meets the tolerance, and a length for the one after it."""
        now, retried = self.state.time_s, False
        window_s = min(window_s, self._longest_window_s(segment))
        while True:
            until_s = end_s if now + 1.05 * window_s >= end_s else now + window_s
            passage = attempt(until_s)
            length = (passage.time_s[-1] if passage else until_s) - now
            # A long window sees a larger resistance than the pack has at any one moment.
            doubtful = (
                passage and passage.flow.short.any() and not passage.flow.short[0] and length > _POWER_FAILS_WITHIN_S
            )
            if passage is None or doubtful or not math.isfinite(passage.error):
                factor = 0.25
            else:
                factor = min(max(0.95 * max(passage.error, 1e-9) ** -0.45, 0.2), 4.0)
                if passage.error <= 1 or length < BRIEFEST_S or passage.flow.short[0]:
                    factor = min(factor, 1.0) if retried else factor  # what went wrong is still ahead
                    if retried:
                        self._chatter.check(now)
                    return passage, _rounded(length * factor if length > 0.9 * window_s or factor < 4 else window_s)
            window_s, retried = _rounded(length * factor), True
            if window_s < 10 * _INSTANT_S:
                raise SolverError(
                    f"No solution was found at {now:.6g} s, in {quoted(segment.text)}. The wall is at "
                    f"{self.state.wall.temperature.max():.4g} °C: check that the load and cooling are of a real size. "
                    "In a strategy of your own, the flux must be continuous: a narrow ramp, and not a switch."
                )

    def _cut_at_crossing(
        self, attempt: Callable[[float], Passage | None], passage: Passage, margins: list[Margin]
    ) -> tuple[Passage, list[Margin], float]:
        """Shorten a window until no margin falls through zero inside it.

        It then ends on the crossing or a little before. The number returned is a window that would span what is left.
        """
        start_s, left_s = float(passage.time_s[0]), math.inf
        for cut in range(_MOST_CUTS):
            crossings = [(time_s, margin) for margin in margins if (time_s := margin.crossing_s()) is not None]
            if not crossings or passage.time_s[-1] - start_s < 2 * _INSTANT_S:
                break
            until_s, culprit = min(crossings, key=lambda pair: pair[0])
            if cut % 4 == 3:  # a margin with a kink is approached slowly from beyond it
                until_s = (start_s + until_s) / 2
            left_s = float(culprit.time_s[np.searchsorted(culprit.time_s, until_s)]) - until_s
            while (shorter := attempt(max(until_s, start_s + _INSTANT_S))) is None:
                if until_s - start_s < _INSTANT_S:
                    raise SolverError(f"The moment at which {quoted(culprit.text)} is reached could not be found.")
                until_s = (start_s + until_s) / 2
            passage, margins = shorter, self._watch.margins(shorter, self._readings)
        return passage, margins, max(left_s / 4, 100 * _INSTANT_S)

    def _accept(self, passage: Passage, segment: Segment) -> None:
        rig = self._rig
        self.events.note(passage, segment)
        self.recorder.add(passage)
        self.state, self._readings = self._balancer.decided(passage), dict(passage.readings[-1])
        self._report(self.state.time_s - rig.programme.start_s)
        if self.state.time_s - rig.programme.start_s > LONGEST_S:
            raise InputError("load: the run has not ended after a year.")

    def _longest_window_s(self, segment: Segment) -> float:
        """Do not run far past empty or full, where the model means nothing."""
        longest, model = self._rig.solver.max_step_s or math.inf, self._rig.model
        rate = self.state.current_a / (3600 * model.capacity_ah) if model and segment.time_s is None else np.zeros(1)
        if not rate.any():
            return longest
        room = np.clip(np.where(rate > 0, self.state.charge.soc, 1 - self.state.charge.soc), 0, _SOC_A_WINDOW) + 0.002
        return min(longest, _rounded(float((room / np.abs(rate)).min())))


class _Stall:
    """Notices a step with no duration whose stops have ceased to come nearer."""

    def __init__(self, segment: Segment, began_s: float) -> None:
        self._segment, self._began_s, self._due_s = segment, began_s, _PATIENCE_S
        self._last: dict[Any, float] = {}

    def check(self, time_s: float, margins: list[Margin]) -> None:
        if time_s - self._began_s < self._due_s:
            return
        now = {(margin.source, margin.text): float(margin.value[-1]) for margin in margins}
        if self._last and all(self._last.get(key, 0.0) - left < _STALLED * left for key, left in now.items()):
            raise InputError(
                f"load: {quoted(self._segment.text)} can never end: the cell settles before it gets there."
            )
        self._last, self._due_s = now, 2 * (time_s - self._began_s)


class _Chatter:
    """Notices a user's strategy whose switch holds the solver to tiny windows, each found only after failures."""

    def __init__(self, rig: Rig) -> None:
        self._applies = not all(one.is_built_in() for one in strategies_of(rig.scenario.cooling).values())
        self._times_s: deque[float] = deque(maxlen=_CHATTER_WINDOWS)

    def check(self, time_s: float) -> None:
        self._times_s.append(time_s)
        if self._applies and len(self._times_s) == _CHATTER_WINDOWS and time_s - self._times_s[0] < _CHATTER_S:
            raise SolverError(
                f"At {time_s:.6g} s the solver is held to steps of a few milliseconds, since your strategy switches "
                "within the step that it is solving. Let a switch act from the next step on: keep both its old and "
                "its new position in the state, use the old one in flux, and set solver.max_step_s. The manual shows "
                "a thermostat in docs/extending.md."
            )


def _reached(margins: list[Margin], index: int) -> Margin | None:
    return next((margin for margin in margins if margin.value[index] <= 1), None)


def _rounded(window_s: float) -> float:
    """Down to a power of √2, so that a slightly different case takes the same steps and a fit's slopes are smooth."""
    return 2.0 ** (math.floor(2 * math.log2(window_s) + 1e-9) / 2)


def _same(before: State, after: State) -> bool:
    """Whether a cycle ended where it began."""
    hours = (after.time_s - before.time_s) / 3600
    moved_k = np.abs(after.wall.temperature - before.wall.temperature).max()
    return bool(moved_k < 0.01 * hours and np.abs(after.charge.soc - before.charge.soc).max() < 1e-5 * hours)
