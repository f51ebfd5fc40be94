"""The things that happen during a run, each with its time, its cell and its cause."""

from typing import Any

import numpy as np

from ebullio._base.errors import quoted
from ebullio._loads.segment import Segment
from ebullio._simulation.rig import Rig
from ebullio._simulation.stepper import Passage
from ebullio._simulation.watch import EMPTY, FULL, TAPERED, Margin, Watch

MOST_EVENTS = 1000
_CLEARED = 100.0  # how far back a warning's margin must come before it can sound again
_UNEVEN_K = 5.0
_BALANCING_PAUSE_S = 600.0  # the resistors switch on and off all the time, and a shorter pause is the same event


class Events:
    def __init__(self, rig: Rig, watch: Watch) -> None:
        self._rig, self._watch = rig, watch
        self.listed: list[dict[str, Any]] = []
        self.warnings = {text: text for text in rig.programme.warnings}
        """By topic, so that each is said once."""
        self.cautions: dict[str, str] = {}
        """The same, for what puts the verdict in doubt."""
        self._ran: set[Segment] = set()
        if rig.logged_v and (rig.bms.derate_from_c is not None or rig.bms.charge_v or rig.bms.balancing):
            self.warnings["idle"] = "The BMS only warns and trips, since the measured model keeps to its log's current."
        self._room = MOST_EVENTS
        self._sounding: set[str] = set()
        self._is_derating, self._bled_s = False, -np.inf

    def note(self, passage: Passage, segment: Segment) -> None:
        """What happened in an accepted window."""
        self._ran.add(segment)
        self._note_warnings(passage)
        self._note_derating(passage)
        self._note_balancing(passage)
        lowest_v = np.minimum(passage.flow.cells.voltage_v.min(axis=1), passage.flow.pack_v)
        if (reversed_ := np.flatnonzero(lowest_v < 0)).size:
            self.cautions.setdefault(
                "reversed",
                f"A voltage falls below zero at {passage.fine_time_s[reversed_[0]]:.0f} s: the cells cannot drive this "
                "current, and what follows is not physical. Give the load a voltage stop, or the BMS a trip.",
            )

    def ended(self, segment: Segment, met: Margin, passage: Passage, time_s: float, at_once: bool) -> None:
        name = quoted(segment.text) if segment.time_s is None else segment.text.capitalize()
        if met.source in ("cooler", "trip", "power"):
            self._room += 1  # what ends the run is always listed
            self._add(time_s, "trip" if met.source == "trip" else "stop", met, passage)
            cause = f"the BMS tripped on {met.text}" if met.source == "trip" else met.text
            self.warnings["stopped"] = f"The run stopped at {time_s:.1f} s, before the load was done: {cause}."
        elif met.text in (EMPTY, FULL):
            self._add(time_s, "stop", met, passage)
            self.warnings.setdefault(met.text, f"{name} ended early, at {time_s:.1f} s: {met.text}.")
        elif met.text == TAPERED:
            cause = f"the BMS holds a cell at {self._rig.bms.charge_v:g} V, and the current has died away"
            self._list(time_s, "stop", int(passage.flow.cells.voltage_v[0 if at_once else -1].argmax()), cause)
            self.warnings.setdefault(met.text, f"{name} ended early, at {time_s:.1f} s: {cause}.")
        elif at_once:
            sentence = f"{name} ended at once, at {time_s:.1f} s: it starts past {met.text}."
            # A discharge that the cells cannot even begin has tested nothing.
            falls = met.stop is not None and met.stop.quantity == "voltage" and met.stop.sense < 0
            refused = falls and segment not in self._ran and passage.flow.pack_a[0] > 0
            (self.cautions if refused else self.warnings).setdefault(segment.text, sentence)
        elif met.stop and met.stop.quantity == "temperature" and met.stop.sense > 0 and not np.any(segment.value):
            coldest_c = float(passage.temperatures.min_c[-1])
            if coldest_c < met.stop.value - _UNEVEN_K:
                sentence = f"{name} ends on the hottest point, while the coldest is still at {coldest_c:.1f} °C."
                self.cautions.setdefault(segment.text, sentence)

    def _note_warnings(self, passage: Passage) -> None:
        for margin in self._watch.alarms(passage):
            at = 0
            while (flips := np.flatnonzero(self._would_flip(margin)[at:])).size:
                at += int(flips[0])
                self._sounding ^= {margin.text}
                if margin.text in self._sounding:
                    near = slice(max(at - 1, 0), at + 1)
                    time_s = Margin("trip", "", margin.time_s[near], margin.value[near]).crossing_s(0.0) or 0.0
                    self._add(time_s, "warning", margin, passage)
                    self.warnings.setdefault(margin.text, f"BMS warning at {time_s:.0f} s: {margin.text}.")

    def _note_derating(self, passage: Passage) -> None:
        derating = np.flatnonzero(np.atleast_1d(passage.allowed) < 1)
        was_derating, self._is_derating = self._is_derating, derating.size > 0
        if self._is_derating and not was_derating:
            from_c, found = self._rig.bms.derate_from_c, passage.temperatures
            assert from_c is not None
            crossed_s = Margin("trip", "", passage.time_s, from_c - found.max_c).crossing_s(0.0)
            time_s = float(passage.fine_time_s[derating[0]]) if crossed_s is None else crossed_s
            self._list(time_s, "derating", int(found.hottest[derating[0] // 2]), f"cell temperature over {from_c:g} °C")
            lag = " The vehicle would fall behind, but its distance is counted as if it kept its speed."
            sentence = f"The BMS derates the load from {time_s:.0f} s, so the cells do less than was asked."
            self.cautions.setdefault("derating", sentence + lag * bool(self._rig.programme.route))

    def _note_balancing(self, passage: Passage) -> None:
        if not passage.flow.bleed_w.any():
            return
        paused_s, self._bled_s = passage.time_s[0] - self._bled_s, passage.time_s[-1]
        if paused_s > _BALANCING_PAUSE_S:
            highest = int(passage.flow.cells.voltage_v[0].argmax())
            self._list(float(passage.time_s[0]), "balancing", highest, "cell voltage above the lowest cell's")

    def _would_flip(self, margin: Margin) -> Any:
        return margin.value > _CLEARED if margin.text in self._sounding else margin.value < 0

    def _add(self, time_s: float, kind: str, margin: Margin, passage: Passage) -> None:
        self._list(
            time_s, kind, self._watch.cell_at(margin.stop, passage, time_s) if margin.stop else None, margin.text
        )

    def _list(self, time_s: float, kind: str, cell: int | None, cause: str) -> None:
        if len(self.listed) < self._room:
            self.listed.append({"time_s": float(time_s), "kind": kind, "cell": cell, "cause": cause})
        else:
            self.warnings["events"] = f"Only the first {MOST_EVENTS:,} events are listed."
