"""The walls over one window: where linear conduction meets a cooler that is not linear."""

from typing import Any, NamedTuple

import numpy as np

from ebullio._base.errors import SolverError
from ebullio._base.numerics import Anderson
from ebullio._base.units import Array
from ebullio._conduction.window import ALL, Linearised, Solution, WallSample, Window
from ebullio._cooling.strategy import Exchange
from ebullio._simulation.rig import Rig

_NUDGE_K = 0.01
_MOST_ROUNDS = 10
_MOST_ROUNDS_AT_REST = 200  # for a window too short to be worth shortening
_CONVERGED = 0.07  # of the tolerance
_ROUGHLY = 8.0
_STALE = 0.1  # the gain of the iteration past which the wall is linearised again
_HORIZON = 3.0  # windows for which an error in the flux is taken to last


class WallState(NamedTuple):
    temperature: Array
    flux: Array
    cooler: Any
    ambient_c: float
    cooler_flux: Array | None = None
    """What the cooler makes of this state, where that has been asked. It is `flux`, but for the iteration's error."""
    trend: tuple[Array, Array] | None = None
    """How fast the temperature and the flux have lately been changing."""


class Surroundings(NamedTuple):
    """What a window brings besides the cells' heat."""

    time: Array
    """The knots, from 0."""
    ambient_c: Array
    extra_j: Array
    """Heat straight into the coolant, up to each knot."""


class Solved(NamedTuple):
    solution: Solution
    around: Surroundings
    offset_rise: Array
    end: WallState
    exact: bool
    """Otherwise the rise is only a good guess, and `end` is that of the guess before it."""
    rounds: int

    def field_state(self, knots: slice = ALL, reader: Array | None = None) -> Array:
        return self.solution.field_state(self.offset_rise, knots, reader)


class Boundary:
    def __init__(self, rig: Rig) -> None:
        self._rig, self._cooler, self._tolerance = rig, rig.cooler, rig.solver.tolerance_k
        self._side = rig.wall.spans["side"]
        self._linear: Linearised | None = None
        self._linearised_at: Array | None = None
        self._by_ambient: Array | None = None
        self._sensitivity = np.empty(0)

    def _cooler_flux(self, wall_c: Array, cooler_state: Any, ambient_c: float) -> Array:
        flux = self._cooler.flux(wall_c, cooler_state, ambient_c)
        if np.shape(flux) != wall_c.shape:
            raise SolverError(
                f"The cooling strategy must return [cells, faces] = {wall_c.shape}, not {np.shape(flux)}."
            )
        return flux

    def prepare(self, state: WallState, duration: float) -> None:
        """Linearise the wall about this state, unless the last linearisation still serves."""
        if state.temperature is not self._linearised_at:
            self._linearised_at = state.temperature
            wall_c, _, cooler_state, ambient_c, base, _ = state
            base = self._cooler_flux(wall_c, cooler_state, ambient_c) if base is None else base
            slopes = (self._cooler.flux(wall_c + _NUDGE_K, cooler_state, ambient_c) - base) / _NUDGE_K
            if not np.isfinite(slopes).all():
                raise SolverError(f"The cooling strategy gave a flux that is not finite, at {wall_c.max():.4g} °C.")
            # Midway between the cells' extremes, the iteration contracts for every one of them.
            self._h = np.maximum(slopes.max(axis=0) + slopes.min(axis=0), 0.0) / 2
            if self._rig.neighbours is not None:
                self._h[self._side] += self._rig.neighbours.diagonal().max() / 2
            if self._rig.ambient.time_s.size > 1:
                warmer = self._cooler.flux(wall_c, cooler_state, ambient_c + _NUDGE_K)
                self._by_ambient = (warmer - base).mean(axis=0) / _NUDGE_K
        if self._linear is not None:
            self._sensitivity = self._linear.sensitivity(_HORIZON * duration)
            if np.abs((self._h - self._linear.h) @ self._sensitivity).max() < _STALE:
                return
        self._linear = self._rig.conduction.linearise(self._h)
        self._sensitivity = self._linear.sensitivity(_HORIZON * duration)

    def solve(
        self,
        start: Array,
        state: WallState,
        heat: tuple[Array, Array],
        around: Surroundings,
        earlier: Solved | None,
        roughly: bool,
    ) -> Solved | None:
        """The window whose flux at its end is the cooler's, or None if the iteration does not find it.

        A rough answer serves while the heat is itself still a guess.
        """
        assert self._linear is not None
        ambient_correction = None
        if self._by_ambient is not None:
            line = np.interp(around.time, around.time[[0, -1]], around.ambient_c[[0, -1]])
            ambient_correction = np.outer(around.ambient_c - line, self._by_ambient)
        offset = state.flux - self._linear.h * state.temperature
        solution = self._linear.solve(Window(start, around.time, *heat, offset, ambient_correction))

        rise, mixer = np.zeros_like(offset) if earlier is None else earlier.offset_rise, Anderson()
        if earlier is None and state.trend:
            rise = (state.trend[1] - self._linear.h * state.trend[0]) * around.time[-1]
        for rounds in range(_MOST_ROUNDS if around.time[-1] > 1e-4 else _MOST_ROUNDS_AT_REST):
            end, defect = self._sample(solution, around.time.size - 1, rise, state, around)
            effect = defect @ self._sensitivity
            worst = np.abs(effect).max()
            if worst < _CONVERGED * min(self._tolerance, 0.05):
                return Solved(solution, around, rise, end, exact=True, rounds=rounds)
            if roughly and worst < _ROUGHLY * min(self._tolerance, 0.05):
                return Solved(solution, around, mixer.next(rise + defect, effect), end, exact=False, rounds=rounds)
            if not worst < 1e4:
                break
            rise = mixer.next(rise + defect, effect)
        return None

    def check(self, solved: Solved, knot: int, state: WallState) -> tuple[WallState, float]:
        """The wall at a knot inside the window, and the error that its flux implies, over the tolerance."""
        inside, defect = self._sample(solved.solution, knot, solved.offset_rise, state, solved.around)
        return inside, float(np.abs(defect @ self._sensitivity).max()) / self._tolerance

    def into_coolant(self, wall_c: Array, flux: Array) -> Array:
        return flux if self._rig.neighbours is None else flux - self._to_neighbours(wall_c)

    def _sample(
        self, solution: Solution, knot: int, rise: Array, state: WallState, around: Surroundings
    ) -> tuple[WallState, Array]:
        """The wall at a knot, and how far the cooler's flux there is from the one that was applied."""
        wall: WallSample = solution.wall(knot, rise)
        elapsed, ambient_c = float(around.time[knot]), float(around.ambient_c[knot])
        mean_ambient_c = ambient_c
        if self._by_ambient is not None:
            mean_ambient_c = float(np.trapezoid(around.ambient_c[: knot + 1], around.time[: knot + 1])) / elapsed
        exchange = Exchange(
            elapsed,
            self.into_coolant(wall.mean_temperature, wall.mean_flux),
            self.into_coolant(wall.temperature, wall.flux),
            wall.mean_temperature,
            wall.temperature,
            mean_ambient_c,
            float(around.extra_j[knot]) / elapsed,
        )
        cooler_state = self._cooler.advance(state.cooler, exchange)
        wanted = self._cooler_flux(wall.temperature, cooler_state, ambient_c)
        return WallState(wall.temperature, wall.flux, cooler_state, ambient_c, wanted), wanted - exchange.final_flux

    def _to_neighbours(self, wall_c: Array) -> Array:
        assert self._rig.neighbours is not None
        flux = np.zeros_like(wall_c)
        flux[:, self._side] = self._rig.neighbours @ wall_c[:, self._side]
        return flux
