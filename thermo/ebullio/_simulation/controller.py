"""What changes the hardware during a run: `[[changes]]`, `[[thermostats]]`, a cooler's own events, and the caller.

Each ends the solver's window exactly where it acts. Both ways of running a load take their windows from here.
"""

import math
from array import array
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ebullio._base.errors import InputError, plural, quoted, suggestion
from ebullio._base.schema import dump
from ebullio._base.units import Array
from ebullio._cooling.strategy import Findings
from ebullio._loads.segment import Segment
from ebullio._simulation.build import Setup
from ebullio._simulation.columns import Series, series_over
from ebullio._simulation.control import Threshold
from ebullio._simulation.events import CHANGE, SET, SWITCH
from ebullio._simulation.hardware import Hardware
from ebullio._simulation.recorder import Recorder
from ebullio._simulation.settings import Setting, Values, in_words, setting_of, updated
from ebullio._simulation.switches import Chatter, Relay, Trigger, in_force, notes_on
from ebullio._solver.integrator import Advance
from ebullio._solver.margins import Margin
from ebullio._solver.state import State
from ebullio._solver.step_result import StepResult
from ebullio._solver.stops import StopConditions

_MOST_LISTED = 100  # a caller can set something at every step
SAME_S = 1e-7
"""Times that are closer than this are one time."""
_REST = Segment("the start", "current", 0.0)


class Request(NamedTuple):
    """Values from the caller that are not yet in force."""

    changed: Values
    setting: Setting
    text: str


class Controller:
    def __init__(self, setup: Setup, recorder: Recorder) -> None:
        scenario, battery = setup.scenario, setup.system.battery
        self._setup, self._recorder, self.hardware = setup, recorder, Hardware(setup, recorder)
        triggers = (Trigger(index, table, battery) for index, table in enumerate(scenario.changes or ()))
        self._triggers = sorted(triggers, key=lambda trigger: trigger.time_s)
        self._relays = [Relay(index, table) for index, table in enumerate(scenario.thermostats or ())]
        self._changed: Values = {}
        """By `[[changes]]` and by the caller."""
        self._sets, self._chatter = 0, Chatter()
        if setup.earlier:
            self._go_on_from(setup.earlier.control)

    def check(self) -> None:
        """Try each change and thermostat before the run, and refuse by name what could not be done."""
        if not (self._triggers or self._relays):
            return
        start = latest = self._setting({})
        timed: Values = {}
        switches: list[Relay | Trigger] = [*self._relays, *self._triggers]
        for switch in switches:
            try:
                if isinstance(switch, Trigger) and not switch.conditions:
                    timed = updated(timed, switch.table.set)
                    self.hardware.check(latest, latest := self._setting(timed))
                else:
                    self.hardware.check(start, alone := self._setting(switch.table.set))
                if isinstance(switch, Relay):
                    self.hardware.check(alone, start)
            except InputError as error:
                raise InputError(f"{switch.path}.set: {error}") from None
        self._check_columns()

    def open(self, state: State, segment: Segment, request: Request | None = None) -> tuple[State, StepResult]:
        """Begin the record, with any values from the caller. Also returns the window of the first instant."""
        if request:
            state = self.set(request, state, segment)
        elif self._setup.earlier:
            state = self.hardware.change(self._in_force(self._changed), state, segment)
        state = self.catch_up(state, segment)
        state, instant = self.hardware.integrator.settle(state, segment)
        self._recorder.open(instant, state.readings)
        for trigger in self._triggers:
            trigger.aim(instant)
        return state, instant

    @property
    def has_thermostats(self) -> bool:
        return bool(self._relays)

    def expects_change(self, time_s: float) -> bool:
        """Whether a set time is still to come, of a change or of the ambient's table."""
        ambient = self.hardware.system.ambient
        return self._next_s() < math.inf or (ambient.is_exact and time_s < ambient.time_s[-1])

    def catch_up(self, state: State, segment: Segment) -> State:
        """Make the changes whose time has come. Call it before each window."""
        if self._next_s() > state.time_s + SAME_S:
            return state
        due = {trigger.path for trigger in self._triggers if trigger.time_s <= state.time_s + SAME_S}
        return self._switch(due, state, segment)

    def advance(self, state: State, segment: Segment, end_s: float, stops: StopConditions | None) -> Advance:
        """The integrator's next window, which ends where anything acts. If it is adopted, pass it to `respond`."""
        if stops and (self._triggers or self._relays or self.hardware.system.ambient.is_exact):
            stops = stops._replace(switches=self._margins, expects_change=self.expects_change(state.time_s))
        next_s = self._next_s()
        advance = self.hardware.integrator.advance(state, segment, next_s if next_s < end_s - SAME_S else end_s, stops)
        if (reached := advance.reached) is None:
            return advance
        if reached.source == "cooler" and self._after_event(advance.state, reached.text) is not None:
            reached = reached._replace(source="switch")
        elif not advance.has_moved:  # a stop may no longer hold once a switch that is also due has acted
            reached = next(self._reached_switches(advance), reached)
        return advance._replace(reached=reached, stops=advance.stops if advance.has_moved else stops)

    def respond(self, advance: Advance) -> State:
        """The state after an adopted window, and after any switch that ended it."""
        state, reached = advance.state, advance.reached
        if reached is None or reached.source != "switch":
            return state
        if names := {margin.text for margin in self._reached_switches(advance)}:
            return self._switch(names, state, advance.segment)
        advice = "Give its margins more hysteresis, and let on_event move each margin away from 0."
        self._chatter.count(f"The cooling's event {quoted(reached.text)}", state.time_s, advice)
        switched = state._replace(wall=state.wall._replace(cooler=self._after_event(state, reached.text)))
        self._list(state.time_s, SWITCH, reached.text)
        return self.hardware.change(self.hardware.setting, switched, advance.segment)

    def request(self, given: Mapping[str, Any]) -> Request | None:
        """What the caller's values ask for. None if they are in force already, and then they are kept as set."""
        if repr(changed := updated(self._changed, given)) == repr(self._changed):
            return None
        if (setting := self._in_force(changed)) == self.hardware.setting:
            self._changed = changed
            return None
        new = {path: value for path, value in changed.items() if self._changed.get(path, ...) != value}
        return Request(changed, setting, in_words(new or updated({}, given)))

    def set(self, request: Request, state: State, segment: Segment) -> State:
        """If the request is refused, nothing has changed."""
        after = self.hardware.change(request.setting, state, segment)
        self._changed, self._sets = request.changed, self._sets + 1
        if self._sets <= _MOST_LISTED:
            self._recorder.events.list_event(state.time_s, SET, None, request.text, always=True)
        return after

    def columns(self, time_s: Array) -> dict[str, Array]:
        """The ambient if it has varied, and each thermostat's position."""
        ambient = {"ambient_c": self.hardware.ambient_c(time_s)} if self.hardware.ambient_varies else {}
        return ambient | {relay.column: relay.was_on(time_s) for relay in self._relays}

    def findings(self, state: State) -> Findings:
        """Of a run that ends in this state."""
        findings = Findings()
        left = self._setup.earlier.control["changed"] if self._setup.earlier else {}
        if undone := {path: value for path, value in left.items() if self._changed.get(path) != value}:
            findings.warnings.append(f"The saved result ended with {in_words(undone)}, which this run does not keep.")
        if self._sets:
            listed = "them" if self._sets <= _MOST_LISTED else f"the first {_MOST_LISTED}"
            findings.warnings.append(
                f"The hardware or the ambient had {plural(self._sets, 'change')} during the run. The case describes "
                f"the start, and does not repeat the changes. The events list {listed}."
            )
        findings.add(notes_on(self._triggers, self._relays, self._changed, state.time_s))
        findings.add(self.hardware.findings(state))
        return findings

    def positions(self) -> dict[str, Any]:
        """What a later run needs, if it has some of the same changes and thermostats."""
        in_turn = sorted(self._triggers, key=lambda trigger: trigger.acted_s)
        acted = [dump(trigger.table) for trigger in in_turn if trigger.has_acted]
        on = [dump(relay.table) for relay in self._relays if relay.is_on]
        return {"acted": acted, "on": on, "changed": dict(self._changed)}

    def saved(self) -> dict[str, Any]:
        return {
            "changed": dict(self._changed),
            "sets": self._sets,
            "triggers": [trigger.saved() for trigger in self._triggers],
            "relays": [np.array(relay.times_s) for relay in self._relays],
            "chatter": dict(self._chatter.counts),
            "hardware": self.hardware.saved(),
        }

    def restore(self, saved: Mapping[str, Any], state: State) -> None:
        self._changed, self._sets, self._chatter.counts = dict(saved["changed"]), saved["sets"], dict(saved["chatter"])
        for trigger, stored in zip(self._triggers, saved["triggers"], strict=True):
            trigger.restore(stored)
        for relay, times_s in zip(self._relays, saved["relays"], strict=True):
            relay.times_s = array("d", times_s.tobytes())
        self.hardware.restore(saved["hardware"], self._in_force(self._changed), state.wall)

    def _setting(self, values: Values) -> Setting:
        return setting_of(self._setup.scenario, values)

    def _in_force(self, changed: Values) -> Setting:
        return self._setting(in_force(self._relays, changed))

    def _next_s(self) -> float:
        return next((trigger.time_s for trigger in self._triggers if not trigger.has_acted), math.inf)

    def _margins(self, step: StepResult) -> list[Margin]:
        waiting = [trigger for trigger in self._triggers if trigger.conditions and not trigger.has_acted]
        if not (waiting or self._relays):
            return []
        series = self._series(step)
        margins = [margin for trigger in waiting for margin in trigger.margins(step, series)]
        return margins + [relay.margin(series) for relay in self._relays]

    def _series(self, step: StepResult) -> Series:
        series = series_over(step, self._recorder.columns(step), self._setup.measurements.sensors)
        series["ambient_c"] = step.time_s, self.hardware.system.ambient.at(step.time_s)
        return series | {relay.column: (step.time_s, 0 * step.time_s + relay.is_on) for relay in self._relays}

    def _reached_switches(self, advance: Advance) -> Iterator[Margin]:
        at = -1 if advance.has_moved else 0
        return (margin for margin in advance.margins if margin.source == "switch" and margin.value[at] <= 1)

    def _after_event(self, state: State, name: str) -> Any:
        return self.hardware.system.cooler.on_event(state.wall.cooler, name)

    def _switch(self, paths: Collection[str], state: State, segment: Segment) -> State:
        """Let the changes and thermostats with these paths act, all at once."""
        for relay in (relay for relay in self._relays if relay.path in paths):
            self._chatter.count(relay.path, state.time_s, relay.advice())
            relay.times_s.append(state.time_s)
            self._list(state.time_s, SWITCH, relay.text)
        for trigger in (trigger for trigger in self._triggers if trigger.path in paths and not trigger.has_acted):
            self._act(trigger, state.time_s)
        try:
            return self.hardware.change(self._in_force(self._changed), state, segment)
        except InputError as error:
            raise InputError(f"{min(paths)}.set, at {state.time_s:.6g} s: {error}") from None

    def _act(self, trigger: Trigger, time_s: float, remark: str = "") -> None:
        trigger.acted_s, self._changed = time_s, updated(self._changed, trigger.table.set)
        self._list(time_s, CHANGE, trigger.text + remark)

    def _list(self, time_s: float, kind: str, cause: str) -> None:
        self._recorder.events.list_event(time_s, kind, None, cause, always=True)
        self._recorder.mark()

    def _go_on_from(self, positions: Mapping[str, Any]) -> None:
        """The changes and thermostats that a saved result also had are as it left them."""
        for relay in self._relays:
            relay.times_s.extend([-math.inf] * (dump(relay.table) in positions["on"]))
        for table in positions["acted"]:
            for trigger in (trigger for trigger in self._triggers if dump(trigger.table) == table):
                self._act(trigger, self._setup.initial.time_s, ", before this run")

    def _check_columns(self) -> None:
        read = [(f"{relay.path}.reads", relay.table.reads) for relay in self._relays]
        for trigger in self._triggers:
            read += [
                (f"{trigger.path}.when", each.column) for each in trigger.conditions if isinstance(each, Threshold)
            ]
        if read:
            trial = Hardware(self._setup, self._setup.new_recorder())
            state = trial.change(self._in_force(self._changed), self._setup.initial, _REST)
            known = self._series(trial.integrator.settle(state, _REST)[1])
            for where, column in read:
                if column not in known:
                    raise InputError(f"{where}: this run has no column {quoted(column)}. {suggestion(column, known)}")
