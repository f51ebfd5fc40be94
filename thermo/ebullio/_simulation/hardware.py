"""The cooling hardware of a run in which it can change, and the record of those changes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ebullio._base.errors import InputError, plural
from ebullio._cooling.changes import check_change, check_energy_is_kept, resumed_cooler
from ebullio._cooling.strategy import Cooler, Cooling, Findings
from ebullio._cooling.system import Ambient, CoolingSystem
from ebullio._simulation.build import cooling_system
from ebullio._simulation.events import CHANGE
from ebullio._simulation.periods import Periods
from ebullio._simulation.recorder import Recorder
from ebullio._simulation.scenario import Scenario
from ebullio._solver.state import State, WallState

_MOST_LISTED = 100  # a controller can change something at every step, and must leave room for the other events


class Change(NamedTuple):
    """New hardware, a new ambient, or both."""

    cooling: Cooling
    ambient_c: float
    text: str


class Hardware:
    def __init__(self, scenario: Scenario, first: CoolingSystem, recorder: Recorder) -> None:
        assert scenario.cooling is not None
        self._scenario, self._first, self._recorder = scenario, first.cooler, recorder
        self.cooling, self.system = scenario.cooling, first
        """The table as it is now, and what has been built from it."""
        self.changes = 0
        self._periods = Periods()
        self._period_start = 0
        """The index of the first of the recorder's readings that were taken with this table."""

    def changed(self, change: Change, wall: WallState) -> tuple[CoolingSystem, WallState]:
        """What a change would make of the system and of the wall's state. Nothing is altered until `adopt`."""
        old, before = self.system.cooler, wall._replace(ambient_c=change.ambient_c)
        if change.cooling == self.cooling:
            return self._system_of(change.cooling, old, change.ambient_c), before
        check_change(self.cooling, change.cooling)
        new, cooler_state = resumed_cooler(change.cooling, self._first, wall.cooler)
        check_energy_is_kept(old, wall.cooler, new, cooler_state)
        after = before._replace(cooler=cooler_state)
        if names := _reading_names(old, before) ^ _reading_names(new, after):
            raise InputError(f"cooling: this change would add or remove the reading {min(names)!r} during a run.")
        return self._system_of(change.cooling, new, change.ambient_c), after

    def adopt(self, change: Change, system: CoolingSystem, before: State, after: State) -> None:
        """Go on with what `changed` returned. The states are those on either side of the change."""
        if self._recorder.readings_count:
            if change.cooling != self.cooling:
                self._close_period(before)
            self._recorder.add_readings(np.nextafter(after.time_s, np.inf), after.readings)
        self.cooling, self.system, self.changes = change.cooling, system, self.changes + 1
        if self.changes <= _MOST_LISTED:
            self._recorder.events.list_event(after.time_s, CHANGE, None, change.text, always=True)

    def findings(self, state: State) -> Findings:
        """Of a run that ends in this state."""
        findings = Findings()
        if self.changes:
            listed = "them" if self.changes <= _MOST_LISTED else f"the first {_MOST_LISTED}"
            findings.warnings.append(
                f"The hardware or the ambient had {plural(self.changes, 'change')} during the run. The case describes "
                f"the start, and does not repeat the changes. The events list {listed}."
            )
        findings.add(self.system.cooler.findings(self._recorder.history(), state.wall.cooler))
        if not self._period_start:
            return findings
        self._close_period(state)
        return self._periods.over(findings, state.time_s)

    def saved(self) -> dict[str, Any]:
        """Without the table."""
        return {"changes": self.changes, "period_start": self._period_start, "periods": self._periods.saved()}

    def restore(self, saved: Mapping[str, Any], cooling: Cooling, wall: WallState) -> None:
        self.changes, self._period_start = saved["changes"], saved["period_start"]
        self._periods.restore(saved["periods"])
        cooler = self._first
        if cooling != self.cooling:
            check_change(self.cooling, cooling)
            cooler, _ = resumed_cooler(cooling, cooler, wall.cooler)
        _reading_names(cooler, wall)  # a cooler of several faces names its readings when they are first taken
        self.cooling, self.system = cooling, self._system_of(cooling, cooler, wall.ambient_c)

    def _system_of(self, cooling: Cooling, cooler: Cooler, ambient_c: float) -> CoolingSystem:
        return cooling_system(self._scenario, cooling, cooler, Ambient.constant(ambient_c))

    def _close_period(self, state: State) -> None:
        history = self._recorder.history(self._period_start)
        self._periods.add(self.system.cooler.findings(history, state.wall.cooler), history["time_s"])
        self._period_start = self._recorder.readings_count


def _reading_names(cooler: Cooler, wall: WallState) -> set[str]:
    return set(cooler.readings(wall.temperature, wall.flux, wall.cooler, wall.ambient_c))
