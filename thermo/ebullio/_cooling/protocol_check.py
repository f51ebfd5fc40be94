"""One trial step of a user's own strategy, so that a mistake in it is named before the solver trips over it."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from ebullio._base.errors import InputError, quoted
from ebullio._base.units import Array
from ebullio._cooling.strategy import Cooler, Cooling, Exchange, Findings
from ebullio._cooling.wall import Wall

_NUDGE_K = 10.0
_TRIAL_FLUX_W_M2 = 100.0
_BALANCE = 0.05  # this only catches a blunder; the run's own balance is far finer


def check_protocol(cooling: Cooling, wall: Wall) -> Cooler:
    """Start the strategy, and raise an InputError if it breaks the protocol. Its own exceptions pass through."""
    name = type(cooling).__name__
    if type(cooling).flux is Cooling.flux and type(cooling).start is Cooling.start:
        raise InputError(f"{name} must define flux(self, wall_c, ambient_c, wall) or start(self, wall).")
    starter = next(base for base in type(cooling).__mro__ if "start" in vars(base))
    if starter is not Cooling and starter.__module__.startswith("ebullio.") and type(cooling).flux is not Cooling.flux:
        raise InputError(
            f"{name}.flux would never be called, since {starter.__name__} has a cooler of its own. Define start, and "
            "return a subclass of ebullio.cooling.Wrapper round super().start(wall)."
        )
    cooler = cooling.start(wall)
    if not isinstance(cooler, Cooler):
        raise InputError(f"{name}.start must return an instance of ebullio.Cooler, not {quoted(cooler)}.")
    if not starter.__module__.startswith("ebullio."):
        name = type(cooler).__name__
    if getattr(cooler, "wall", None) is not wall:
        raise InputError(f"{name}.__init__ must call super().__init__(wall).")
    if type(cooler).flux is Cooler.flux:
        raise InputError(f"{name} must define flux(self, wall_c, state, ambient_c).")

    first = cooler.initial_state()
    wall_c = np.full((wall.cells, wall.face.size), wall.initial_c)
    cold, flux, hot = (_flux(name, cooler, wall_c + nudge, first) for nudge in (-_NUDGE_K, 0.0, _NUDGE_K))
    # A true curve can fall too, as in transition boiling, but it still takes heat from the hottest of these walls.
    if wall.total(cold) > wall.total(flux) > wall.total(hot) and wall.total(hot) < 0:
        raise InputError(f"{name}.flux falls as the wall warms. Heat that leaves the cell is positive: check its sign.")

    is_cooled = (hot != 0) | (cold != 0)  # a face that it insulates never gives it heat
    given = _TRIAL_FLUX_W_M2 * (is_cooled if is_cooled.any() else np.ones_like(wall_c))
    exchange = Exchange(1.0, given, given, wall_c, wall_c, wall.ambient_c, 0.0)
    held_j = _numbers(f"{name}.energy_j", cooler.energy_j(first))
    last = cooler.advance(first, exchange)
    if last is None:
        raise InputError(f"{name}.advance must return the new state.")
    if cooler.energy_j(first) != held_j or not np.array_equal(_flux(name, cooler, wall_c, first), flux):
        raise InputError(
            f"{name}.advance changes the cooler, or the state that it was given. The solver tries a step more than "
            "once, so return a new state and alter nothing."
        )
    terms_j, heat_j = _numbers(f"{name}.energy_j", cooler.energy_j(last)).values(), cooler.heat_j(exchange)
    if abs(sum(terms_j) - heat_j) > _BALANCE * max(heat_j, *map(abs, terms_j), 0.0):
        raise InputError(
            f"{name} was given {heat_j:.4g} J, but its energy_j adds up to {sum(terms_j):.4g} J. It must say where "
            "all of self.heat_j(exchange) has gone, counting from 0 at the start."
        )
    _check_reports(name, cooler, wall_c, flux, first)
    return cooler


def _flux(name: str, cooler: Cooler, wall_c: Array, state: Any) -> Array:
    lent = wall_c.copy()
    flux = cooler.flux(lent, state, cooler.wall.ambient_c)
    if not isinstance(flux, np.ndarray) or flux.shape != wall_c.shape:
        returned = f"one of shape {flux.shape}" if isinstance(flux, np.ndarray) else quoted(flux)
        raise InputError(
            f"{name}.flux must return an array like wall_c, [cells, faces] = {wall_c.shape}, not {returned}."
        )
    if not np.array_equal(lent, wall_c):
        raise InputError(f"{name}.flux must not alter wall_c.")
    if not np.isfinite(flux).all():
        raise InputError(
            f"{name}.flux is not finite with the wall at {wall_c.max():g} °C and the ambient at "
            f"{cooler.wall.ambient_c:g} °C. It must also hold for a wall that is no warmer than its coolant: "
            "for a power of the difference d, write d * abs(d) ** 0.25, not d ** 1.25."
        )
    return flux.copy()


def _check_reports(name: str, cooler: Cooler, wall_c: Array, flux: Array, state: Any) -> None:
    readings = _numbers(f"{name}.readings", cooler.readings(wall_c, flux, state, cooler.wall.ambient_c))
    _numbers(f"{name}.margins", cooler.margins(readings))
    history = {"time_s": np.array([0.0, 1.0])} | {key: np.full(2, value) for key, value in readings.items()}
    findings = cooler.findings(history, state)
    if not isinstance(findings, Findings):
        raise InputError(f"{name}.findings must return an ebullio.Findings, not {quoted(findings)}.")
    if any(isinstance(notes, str) for notes in (findings.warnings, findings.assumptions, findings.cautions)):
        raise InputError(f"{name}.findings must give its warnings, assumptions and cautions as lists of sentences.")
    for key, value in findings.summary.items():
        if not isinstance(value, int | float | str | None):
            raise InputError(f"{name}.findings gives {key} = {quoted(value)}. Give a float, text or None.")


def _numbers(method: str, given: Any) -> dict[str, float]:
    if not isinstance(given, Mapping) or not all(isinstance(v, Real) and math.isfinite(v) for v in given.values()):
        raise InputError(f"{method} must return a dict of names and finite numbers, not {quoted(given)}.")
    return dict(given)
