"""When the BMS switches its bleed resistors.

It decides at fixed intervals, and one window may span the decisions that change nothing.
"""

import math

import numpy as np

from ebullio._simulation.rig import Rig
from ebullio._simulation.stepper import Passage, State

_SLACK = 1e-6  # of an interval, so that rounding neither skips a decision nor repeats one


class Balancer:
    def __init__(self, rig: Rig) -> None:
        self._network, self._settings, self._start_s = rig.network, rig.bms.balancing, rig.programme.start_s
        self._switched_s = self._start_s

    def horizon_s(self, state: State) -> float:
        """How far the next window may reach: about as long again as the resistors have stayed as they are."""
        if self._settings is None:
            return math.inf
        clock = (2 * state.time_s - self._switched_s - self._start_s) / self._settings.interval_s
        return self._start_s + self._settings.interval_s * (math.floor(clock + _SLACK) + 1)

    def first_switch_s(self, passage: Passage) -> float | None:
        """The first decision inside a window that may switch a resistor."""
        if self._settings is None:
            return None
        flow, clock = passage.flow, (passage.fine_time_s - self._start_s) / self._settings.interval_s
        due = np.floor(clock[:-1] + _SLACK) + 1  # the next decision after each point
        inside = (due <= clock[1:] + _SLACK) & (due < clock[-1] - _SLACK)
        if not inside.any():
            return None
        groups_v = self._network.by_group(flow.cells.voltage_v).mean(axis=-1)
        groups_v += self._network.sensed_v(flow, passage.end.jellyroll_c) - groups_v[-1]
        differs = (self._settings.conductance(groups_v, flow.pack_a) != passage.end.bleed_siemens).any(axis=(1, 2))
        found = due[inside & (differs[1:] | differs[:-1])]
        return self._start_s + self._settings.interval_s * float(found[0]) if found.size else None

    def decided(self, passage: Passage) -> State:
        """The state at the end of a window, with the resistors as the BMS leaves them."""
        state = passage.end
        if self._settings is None:
            return state
        first, last = (passage.time_s[[0, -1]] - self._start_s) / self._settings.interval_s
        if abs(last - round(last)) > _SLACK or first > round(last) - _SLACK:
            return state
        groups_v = self._network.sensed_v(passage.flow, state.jellyroll_c)
        bleed_siemens = self._settings.conductance(groups_v, passage.flow.pack_a[-1])
        if np.any(bleed_siemens != state.bleed_siemens):
            self._switched_s = state.time_s
        return state._replace(bleed_siemens=bleed_siemens)
