"""A user's own strategy: it works as a built-in one does, and each usual mistake is named."""

import math

import numpy as np
import pytest

import ebullio
from cooling.dummy import AREA, CAPACITY, END, last, run

pytestmark = pytest.mark.usefixtures("own_kinds_forgotten")


class Block(ebullio.Cooler):
    def initial_state(self):
        return np.array([self.wall.initial_c])

    def flux(self, wall_c, state, ambient_c):
        return 100 * (wall_c - state)

    def advance(self, state, exchange):
        return state + self.heat_j(exchange) / 60

    def energy_j(self, state):
        return {"stored": 60 * (state[0] - self.wall.initial_c)}

    def readings(self, wall_c, flux, state, ambient_c):
        return {"block_c": state[0]}

    def margins(self, readings):
        return {"too warm": 40 - readings["block_c"]}

    def findings(self, history, state):
        return ebullio.Findings({"peak_block_c": history["block_c"].max()}, warnings=["Mind the block."])


def strategy(cooler):
    class Mine(ebullio.Cooling):
        reports = ("peak_block_c",)
        kind: str = "mine"

        def start(self, wall):
            return cooler(wall)

    return Mine()


def test_a_flux_law_is_a_strategy_with_keys_of_its_own_on_any_face():
    class Square(ebullio.Cooling):
        kind: str = "square"
        factor: float = 1.0

        def flux(self, wall_c, ambient_c, wall):
            return self.factor * (wall_c - ambient_c) * abs(wall_c - ambient_c)

    assert last(run(Square(), "Heat at 1 W for 3 hours", cooling__factor=2)).mean_c == pytest.approx(
        25 + (0.5 / AREA) ** 0.5, abs=0.01
    )
    on_top = {"kind": "insulated", "top": {"kind": "square", "factor": 50}}
    assert last(run(on_top, "Heat at 1 W for 3 hours")).mean_c == pytest.approx(25 + (0.02 / END) ** 0.5, abs=0.02)
    with pytest.raises(ebullio.InputError, match="Did you mean 'factor'"):
        Square(factr=2)


def test_a_cooler_keeps_a_state_stops_the_run_and_reports():
    result = run(strategy(Block), "Heat at 5 W for 1 hour", limits={"peak_block_c": 35})
    time_s, rate = result.timeseries.time_s.to_numpy(), 100 * AREA * (1 / CAPACITY + 1 / 60)
    exact = 25 + 5 / (CAPACITY + 60) * (time_s + np.expm1(-rate * time_s) / rate)
    assert result.timeseries.block_c.to_numpy() == pytest.approx(exact, abs=0.03)
    assert (result.summary["stop_reason"], result.summary["passed"]) == ("too warm", False)
    assert result.summary["peak_block_c"] == pytest.approx(40, abs=1e-3)
    assert "Mind the block." in result.summary["warnings"]


@pytest.mark.parametrize(
    ("method", "body", "words"),
    [
        ("__init__", lambda self, wall: None, r"must call super\(\).__init__\(wall\)"),
        ("flux", ebullio.Cooler.flux, "must define flux"),
        ("flux", lambda *_: 500.0, r"an array like wall_c, \[cells, faces\] = \(1, 19\), not 500"),
        ("flux", lambda self, wall_c, *_: wall_c[0], r"not one of shape \(19,\)"),
        ("flux", lambda self, wall_c, state, _: state - wall_c, "check its sign"),
        ("flux", lambda self, wall_c, *_: np.where(wall_c > 25, 1.0, math.nan), "is not finite"),
        ("flux", lambda self, wall_c, state, _: np.subtract(wall_c, state, out=wall_c), "must not alter wall_c"),
        ("advance", lambda *_: None, "must return the new state"),
        ("advance", lambda self, state, _: np.add(state, 1, out=state), "alter nothing"),
        ("energy_j", ebullio.Cooler.energy_j, "energy_j must return a dict of names and finite numbers"),
        ("energy_j", lambda self, state: {"stored": 60 * state[0]}, "counting from 0"),
        ("readings", lambda self, wall_c, *_: {"wall_c": wall_c}, "readings must return a dict"),
        ("margins", lambda *_: 1.0, "margins must return a dict"),
        ("findings", lambda *_: {"peak": 1}, "must return an ebullio.Findings"),
        ("findings", lambda *_: ebullio.Findings(warnings="Oh."), "lists of sentences"),
        ("findings", lambda self, history, _: ebullio.Findings(dict(history)), "Give a float"),
    ],
)
def test_a_mistake_in_a_cooler_is_named(method, body, words):
    with pytest.raises(ebullio.InputError, match=f"Faulty.*{words}"):
        run(strategy(type("Faulty", (Block,), {method: body})), "Rest for 1 s")


def test_a_mistake_in_a_strategy_is_named():
    class Nameless(ebullio.Cooling):
        pass

    class Idle(ebullio.Cooling):
        kind: str = "idle"

    with pytest.raises(ebullio.InputError, match="Nameless needs a name"):
        Nameless()
    with pytest.raises(ebullio.InputError, match="Idle must define flux"):
        run(Idle(), "Rest for 1 s")
    with pytest.raises(ebullio.InputError, match="must return an instance of ebullio"):
        run(strategy(lambda wall: Block), "Rest for 1 s")
    with pytest.raises(TypeError, match="a name of its own"):

        class Heir(Idle):
            pass
