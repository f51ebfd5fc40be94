"""One window of time for the whole pack: currents and temperatures, each solved with the other until they agree."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ebullio._base.numerics import Anderson
from ebullio._base.units import Array
from ebullio._cell.electrical import ElectricalState
from ebullio._loads.segment import Ceiling, Segment
from ebullio._pack.network import Demand, PackSolution
from ebullio._simulation.boundary import Boundary, Solved, Surroundings, WallState
from ebullio._simulation.gauges import Gauges, Temperatures
from ebullio._simulation.knots import knots_between, simpson_means, with_midpoints
from ebullio._simulation.rig import Rig

BRIEFEST_S = 1e-3
"""A window this short is taken whatever its error, since only a jump in a strategy can need one."""

_MOST_ROUNDS = 8
_AGREED = 1.7  # tolerances between the temperature that the heat assumed and the one that it made
_VALUES_A_WINDOW = 12_000_000


class State(NamedTuple):
    time_s: float
    field_state: Array
    wall: WallState
    charge: ElectricalState
    current_a: Array
    jellyroll_c: Array
    warming_k_s: Array
    """Of each jellyroll, to guess the next window's temperatures from."""
    bleed_siemens: Array | float = 0.0


class Passage:
    """A solved window. Since many are rejected, whatever the error does not need is worked out on first use."""

    def __init__(
        self,
        stepper: "Stepper",
        start: State,
        time_s: Array,
        flow: PackSolution,
        solved: Solved,
        felt_c: Array,
        allowed: Array | float,
    ) -> None:
        self._stepper, self._start, self._solved = stepper, start, solved
        self._jellyroll_c = felt_c[:, : start.current_a.size]
        self.time_s = time_s
        """The knots."""
        self.flow = flow
        """At the knots and their midpoints."""
        self.allowed = allowed
        """The fraction of the demand that derating let through."""
        self._knot = _most_telling(time_s - time_s[0], self._jellyroll_c.sum(axis=1) / start.current_a.size)
        self._inside, self.error = stepper.boundary.check(solved, self._knot, start.wall)
        """The error is over the tolerance."""
        self.reading_times_s = float(time_s[self._knot]), float(time_s[-1])

    @cached_property
    def fine_time_s(self) -> Array:
        return with_midpoints(self.time_s)

    @cached_property
    def field_state(self) -> Array:
        return self._solved.field_state()

    @cached_property
    def temperatures(self) -> Temperatures:
        return self._stepper.gauges.read(self.field_state)

    @cached_property
    def readings(self) -> tuple[Mapping[str, float], Mapping[str, float]]:
        """The cooler's, inside the window and at its end."""
        return self._stepper.readings(self._inside), self._stepper.readings(self._solved.end)

    @cached_property
    def end(self) -> State:
        time_s, felt, wall, inside = self.time_s, self._jellyroll_c, self._solved.end, self._inside
        lately = max(time_s[-1] - time_s[self._knot], BRIEFEST_S)
        wall = wall._replace(
            trend=((wall.temperature - inside.temperature) / lately, (wall.flux - inside.flux) / lately)
        )
        warming = (felt[-1] - felt[-2]) / max(time_s[-1] - time_s[-2], BRIEFEST_S)
        charge, current = self.flow.cells.end, self.flow.current_a[-1]
        return State(
            time_s[-1], self.field_state[-1].copy(), wall, charge, current, felt[-1], warming, self._start.bleed_siemens
        )


class Stepper:
    def __init__(self, rig: Rig) -> None:
        self._rig, self.boundary = rig, Boundary(rig)
        self.gauges = Gauges(rig)
        size, points = rig.conduction.to_grid.shape
        self._most_intervals = min(rig.conduction.most_intervals, _VALUES_A_WINDOW // (rig.pack.count * size + points))
        self._most_intervals = max(self._most_intervals, 2)
        self._ceilings = (Ceiling(rig.bms.charge_v, True),) if rig.bms.charge_v else ()

    def initial_state(self) -> State:
        rig, cells = self._rig, self._rig.pack.count
        wall_c = np.full((cells, rig.wall.face.size), rig.initial_c)
        wall = WallState(wall_c, np.zeros_like(wall_c), rig.cooler.initial_state(), rig.wall.ambient_c)
        field_state = np.tile(rig.conduction.uniform(rig.initial_c), (cells, 1))
        zeros = np.zeros(cells)
        return State(rig.programme.start_s, field_state, wall, rig.charge, zeros, zeros + rig.initial_c, zeros)

    def readings(self, wall: WallState) -> Mapping[str, float]:
        flux = self.boundary.into_coolant(wall.temperature, wall.flux)
        return self._rig.cooler.readings(wall.temperature, flux, wall.cooler, wall.ambient_c)

    def advance(self, state: State, segment: Segment, began_s: float, end_s: float) -> Passage | None:
        """From `state` towards `end_s`, within a segment that began at `began_s`. None if an iteration fails."""
        first, last = state.time_s - began_s, end_s - began_s
        elapsed = knots_between(segment, first, last, self._c_rate(state, segment, first, last), self._most_intervals)
        time_s, fine = began_s + elapsed, with_midpoints(elapsed)
        time_s[0], time_s[-1] = state.time_s, end_s if elapsed[-1] == last else time_s[-1]
        logged_v = np.interp(began_s + fine, *self._rig.logged_v) if self._rig.logged_v else None
        ceilings = self._ceilings + ((segment.ceiling,) if segment.ceiling else ())
        demand = Demand(segment.control, segment.demand(fine), ceilings, state.bleed_siemens, logged_v)
        if segment.time_s is not None or not first:  # what came before says nothing of a new load
            state = state._replace(wall=state.wall._replace(trend=None))
        return self._agree(state, demand, time_s, fine - first)

    def _agree(self, state: State, demand: Demand, time_s: Array, fine_s: Array) -> Passage | None:
        """Currents at the temperatures assumed, then temperatures from their heat, until those are the same."""
        rig, since = self._rig, fine_s[::2]
        derates = rig.bms.derate_from_c is not None and demand.control in ("current", "power") and not rig.logged_v
        agreed_k = _AGREED * min(rig.solver.tolerance_k, 0.05) / (10 if derates else 1)
        around = Surroundings(since, rig.ambient.at(time_s), 0 * since)
        self.boundary.prepare(state.wall, since[-1])

        # Each jellyroll's temperature and then, for derating, the pack's hottest point.
        assumed = state.jellyroll_c + since[:, None] * state.warming_k_s
        if derates:
            assumed = np.column_stack((assumed, self.gauges.read(state.field_state[None]).max_c + 0 * since))
        current, heat, solved, mixer = state.current_a, np.empty(0), None, Anderson()
        for _ in range(_MOST_ROUNDS):
            felt = with_midpoints(assumed)
            allowed = rig.bms.allowed(felt[:, -1]) if derates else 1.0
            asked = demand._replace(value=demand.value * allowed) if derates else demand
            flow = rig.network.solve(fine_s, felt[:, : rig.pack.count], state.charge, asked, current)
            if not flow.converged and not flow.short[0]:
                return None
            current, earlier_heat, heat = flow.current_a, heat, flow.heat_w
            if solved is None or not solved.exact or not np.array_equal(heat, earlier_heat):
                if flow.bleed_w.any():
                    around = around._replace(
                        extra_j=np.append(0, (simpson_means(flow.bleed_w) * np.diff(since)).cumsum())
                    )
                roughly = solved is None and bool(current.any())
                solved = self.boundary.solve(state.field_state, state.wall, _as_lines(heat), around, solved, roughly)
                if solved is None:
                    return None
                reached = solved.field_state(reader=self.gauges.jellyroll)[..., 0]
                if derates:
                    reached = np.column_stack((reached, self.gauges.read(solved.field_state()).max_c))
            if solved.exact and np.abs(reached - assumed).max() < agreed_k:
                return Passage(self, state, time_s, flow, solved, reached, allowed)
            if not solved.exact and solved.rounds and since[-1] > 2 * BRIEFEST_S and not flow.short[0]:
                # The wall was hard to find, so see whether this window is hopeless before refining it.
                rough = Passage(self, state, time_s, flow, solved, reached, allowed)
                if rough.error > 2:
                    return rough
            assumed = mixer.next(reached, reached - assumed) if solved.exact else reached
        return None

    def _c_rate(self, state: State, segment: Segment, first: float, last: float) -> float:
        """About the highest in the window, to space its knots by."""
        nominal = self._rig.nominal
        if not nominal.capacity_ah or segment.control == "heat":
            return 0.0
        now = float(np.abs(state.current_a).max()) * nominal.parallel / nominal.capacity_ah
        one_c = nominal.one_c(segment.control)
        asked = float(np.abs(segment.demand(np.array([first, last]))).max()) / one_c if one_c else 0.0
        return max(asked, now if first > 0 else 0.0) if not segment.ceiling or first == 0 else now


def _as_lines(fine: Array) -> tuple[Array, Array]:
    """The start and the rise of a line over each interval, with the same mean as these knots and midpoints."""
    rise = fine[2::2] - fine[:-1:2]
    return simpson_means(fine) - rise / 2, rise


def _most_telling(time: Array, temperature_c: Array) -> int:
    """The inner knot at which to check a window: where the cells stray furthest from a line, or else the middle."""
    progress = time / time[-1]
    astray = np.abs(temperature_c - temperature_c[0] - progress * (temperature_c[-1] - temperature_c[0]))
    return 1 + int(np.argmax(((astray + 0.1) * (progress * (1 - progress)) ** 0.5)[1:-1]))
