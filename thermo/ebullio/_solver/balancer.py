"""When the BMS switches its bleed resistors.

It decides at fixed intervals, and one window may span the decisions that change nothing.
"""

import math

import numpy as np

from ebullio._pack.battery import Battery
from ebullio._solver.state import State
from ebullio._solver.step_result import StepResult

_SLACK = 1e-6  # of an interval, so that rounding neither skips a decision nor repeats one


class Balancer:
    def __init__(self, battery: Battery, start_s: float) -> None:
        self._network, self._settings, self._start_s = battery.network, battery.bms.balancing, start_s

    def horizon_s(self, state: State) -> float:
        """How far the next window may reach: about as long again as the resistors have stayed as they are."""
        if self._settings is None:
            return math.inf
        clock = (2 * state.time_s - state.bleed_switched_s - self._start_s) / self._settings.interval_s
        return self._start_s + self._settings.interval_s * (math.floor(clock + _SLACK) + 1)

    def first_switch_s(self, step: StepResult) -> float | None:
        """The first decision inside a window that may switch a resistor."""
        if self._settings is None:
            return None
        pack, clock = step.pack, (step.fine_time_s - self._start_s) / self._settings.interval_s
        due = np.floor(clock[:-1] + _SLACK) + 1  # the next decision after each point
        inside = (due <= clock[1:] + _SLACK) & (due < clock[-1] - _SLACK)
        if not inside.any():
            return None
        groups_v = self._network.by_group(pack.cells.voltage_v).mean(axis=-1)
        groups_v += self._network.sensed_v(pack, step.end.jellyroll_c) - groups_v[-1]
        differs = (self._settings.conductance(groups_v, pack.pack_a) != step.end.bleed_siemens).any(axis=(1, 2))
        switches = due[inside & (differs[1:] | differs[:-1])]
        return self._start_s + self._settings.interval_s * float(switches[0]) if switches.size else None

    def decided(self, step: StepResult) -> State:
        """The state at the end of a window, with the resistors as the BMS leaves them."""
        state = step.end
        if self._settings is None:
            return state
        first, last = (step.time_s[[0, -1]] - self._start_s) / self._settings.interval_s
        if abs(last - round(last)) > _SLACK or first > round(last) - _SLACK:
            return state
        groups_v = self._network.sensed_v(step.pack, state.jellyroll_c)
        bleed_siemens = self._settings.conductance(groups_v, step.pack.pack_a[-1])
        switched_s = state.time_s if np.any(bleed_siemens != state.bleed_siemens) else state.bleed_switched_s
        return state._replace(bleed_siemens=bleed_siemens, bleed_switched_s=switched_s)
