"""The things that happen during a run, each with its time, its cell and its cause."""

from collections.abc import Mapping
from typing import Any
from weakref import WeakSet

import numpy as np

from ebullio._base.errors import quoted
from ebullio._loads.segment import Segment
from ebullio._pack.battery import Battery
from ebullio._solver.integrator import Advance
from ebullio._solver.margins import Margin, cell_reaching, crossing_s, margin_to, temperature_at
from ebullio._solver.step_result import StepResult
from ebullio._solver.stops import EMPTY, FULL, TAPERED

MOST_EVENTS = 1000
CHANGE, SET, SWITCH = "change", "set", "switch"
"""The kinds of event that alter the cooling: by `[[changes]]`, by the caller, and by a thermostat or a cooler."""
_CLEARED = 100.0  # how far back a warning's margin must come before it can sound again
_UNEVEN_K = 5.0
_BALANCING_PAUSE_S = 600.0  # the resistors switch on and off all the time, and a shorter pause is the same event


class Events:
    def __init__(self, battery: Battery) -> None:
        self._network, self._bms = battery.network, battery.bms
        self._alarms = list(battery.bms.warn.stops()) if battery.bms.warn else []
        self.listed: list[dict[str, Any]] = []
        self._counted = 0
        self.warnings: dict[str, str] = {}
        """By topic, so that each is said once."""
        self.cautions: dict[str, str] = {}
        """The same, for what puts the verdict in doubt."""
        self._ran: WeakSet[Segment] = WeakSet()
        if battery.logged_v and (any(self._bms.deratings()) or self._bms.charge_v or self._bms.balancing):
            self.warnings["idle"] = "The BMS only warns and trips, since the measured model keeps to its log's current."
        self._sounding: set[str] = set()
        self._derating: list[str] = []
        """The places whose temperature is holding the load back."""
        self._bled_s = -np.inf

    def add(self, advance: Advance) -> None:
        """What happened in an accepted window, and the stop that ended it."""
        step, state = advance.step, advance.state
        if advance.has_moved:
            self._ran.add(advance.segment)
            self._note_warnings(step)
            self._note_derating(step)
            self._note_balancing(step)
            self._note_reversal(step)
        if advance.stop:
            at_once = state.time_s == state.load_began_s
            self._note_stop(advance.segment, advance.stop, step, state.time_s, at_once)

    def list_event(self, time_s: float, kind: str, cell: int | None, cause: str, always: bool = False) -> None:
        """Those that are `always` listed leave the others their room."""
        if always or self._counted < MOST_EVENTS:
            self._counted += not always
            self.listed.append({"time_s": float(time_s), "kind": kind, "cell": cell, "cause": cause})
        else:
            self.warnings["events"] = f"Only the first {MOST_EVENTS:,} events are listed."

    def saved(self) -> dict[str, Any]:
        notes = {"listed": list(self.listed), "warnings": dict(self.warnings), "cautions": dict(self.cautions)}
        return notes | {"counted": self._counted, "bms": [sorted(self._sounding), self._derating, self._bled_s]}

    def restore(self, saved: Mapping[str, Any]) -> None:
        self.listed, self.warnings, self.cautions = (
            list(saved["listed"]),
            dict(saved["warnings"]),
            dict(saved["cautions"]),
        )
        sounding, self._derating, self._bled_s = saved["bms"]
        self._sounding, self._counted = set(sounding), saved["counted"]

    def _note_reversal(self, step: StepResult) -> None:
        lowest_v = np.minimum(step.pack.cells.voltage_v.min(axis=1), step.pack.pack_v)
        if (reversed_ := np.flatnonzero(lowest_v < 0)).size:
            self.cautions.setdefault(
                "reversed",
                f"A voltage falls below zero at {step.fine_time_s[reversed_[0]]:.0f} s: the cells cannot drive this "
                "current, and what follows is not physical. Give the load a voltage stop, or the BMS a trip.",
            )

    def _note_stop(self, segment: Segment, reached: Margin, step: StepResult, time_s: float, at_once: bool) -> None:
        name = quoted(segment.text) if segment.time_s is None else segment.text.capitalize()
        if reached.ends_run:
            self._list_margin(time_s, "trip" if reached.source == "trip" else "stop", reached, step)
            cause = f"the BMS tripped on {reached.text}" if reached.source == "trip" else reached.text
            self.warnings["stopped"] = f"The run stopped at {time_s:.1f} s, before the load was done: {cause}."
        elif reached.text in (EMPTY, FULL):
            self._list_margin(time_s, "stop", reached, step)
            self.warnings.setdefault(reached.text, f"{name} ended early, at {time_s:.1f} s: {reached.text}.")
        elif reached.text == TAPERED:
            cause = f"the BMS holds a cell at {self._bms.charge_v:g} V, and the current has died away"
            self.list_event(time_s, "stop", int(step.pack.cells.voltage_v[0 if at_once else -1].argmax()), cause)
            self.warnings.setdefault(reached.text, f"{name} ended early, at {time_s:.1f} s: {cause}.")
        elif at_once:
            sentence = f"{name} ended at once, at {time_s:.1f} s: it starts past {reached.text}."
            # A discharge that the cells cannot even begin has tested nothing.
            falls = reached.stop is not None and reached.stop.quantity == "voltage" and reached.stop.sense < 0
            refused = falls and segment not in self._ran and step.pack.pack_a[0] > 0
            (self.cautions if refused else self.warnings).setdefault(segment.text, sentence)
        elif (
            reached.stop
            and reached.stop.quantity == "temperature"
            and (reached.stop.place, reached.stop.sense) == ("hottest", 1)
            and not np.any(segment.value)
        ):
            coldest_c = float(step.temperatures.min_c[-1])
            if coldest_c < reached.stop.value - _UNEVEN_K:
                sentence = f"{name} ends on the hottest point, while the coldest is still at {coldest_c:.1f} °C."
                mend = ' To wait for that, write "until the coldest point is" before the temperature.'
                self.cautions.setdefault(segment.text, sentence + mend)

    def _note_warnings(self, step: StepResult) -> None:
        for alarm in self._alarms:
            margin, at = margin_to("trip", alarm, step, self._network), 0
            while (flips := np.flatnonzero(self._would_flip(margin)[at:])).size:
                at += int(flips[0])
                self._sounding ^= {margin.text}
                if margin.text in self._sounding:
                    near = slice(max(at - 1, 0), at + 1)
                    time_s = crossing_s(margin.time_s[near], margin.value[near]) or 0.0
                    self._list_margin(time_s, "warning", margin, step)
                    self.warnings.setdefault(margin.text, f"BMS warning at {time_s:.0f} s: {margin.text}.")

    def _note_derating(self, step: StepResult) -> None:
        earlier, self._derating = (
            self._derating,
            [rule.place for rule, share in step.allowed.items() if share.min() < 1],
        )
        for rule, share in step.allowed.items():
            if rule.place in earlier or rule.place not in self._derating:
                continue
            first, (knots_s, values_c) = int(np.argmax(share < 1)), temperature_at(rule.place, step)
            crossed_s = crossing_s(knots_s, rule.sense * (rule.from_c - values_c))
            time_s = max(crossed_s or -np.inf, float(step.fine_time_s[max(first - 1, 0)]))
            cells, side = (
                (step.temperatures.hottest, "over") if rule.sense > 0 else (step.temperatures.coldest, "under")
            )
            self.list_event(time_s, "derating", int(cells[first // 2]), f"cell temperature {side} {rule.from_c:g} °C")
            sentence = f"The BMS derates the load from {time_s:.0f} s, so the cells do less than was asked."
            self.cautions.setdefault("derating", sentence)

    def _note_balancing(self, step: StepResult) -> None:
        if not step.pack.bleed_w.any():
            return
        paused_s, self._bled_s = step.time_s[0] - self._bled_s, step.time_s[-1]
        if paused_s > _BALANCING_PAUSE_S:
            highest = int(step.pack.cells.voltage_v[0].argmax())
            self.list_event(float(step.time_s[0]), "balancing", highest, "cell voltage above the lowest cell's")

    def _would_flip(self, margin: Margin) -> Any:
        return margin.value > _CLEARED if margin.text in self._sounding else margin.value < 0

    def _list_margin(self, time_s: float, kind: str, margin: Margin, step: StepResult) -> None:
        cell = cell_reaching(margin.stop, step, time_s) if margin.stop else None
        # What ends the run is always listed.
        self.list_event(time_s, kind, cell, margin.text, always=margin.ends_run and kind != "warning")
