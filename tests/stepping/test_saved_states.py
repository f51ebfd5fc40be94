import json
import random
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import ebullio
from ebullio._base.packing import pack, unpack
from stepping import block

SAMPLE = Path(__file__).parents[1] / "formats" / "state-1"
BMS = {"warn": {"max_c": 33}, "balancing": {"resistance_ohm": 10, "window_mv": 1}}
CASES = {
    "bath": (
        {"cooling.boiling": {"onset_superheat_k": 1}, "cooling.layering": 0.3, "sensors": {"tip": {"lag_s": 9}}},
        ("cooling.pressure_kpa", 95, 105),
    ),
    "pack": (
        {
            "pack": {"series": 3, "scatter": {"initial_soc": 0.05}, "layout": {"gap_mm": 2}, "bms": BMS},
            "cooling": {"kind": "air", "top": {"emissivity": 0.5}, "bottom": {"kind": "plate"}},
        },
        ("cooling.speed_m_s", 0, 5),
    ),
    "pcm": ({"cooling": {"kind": "pcm", "melting_c": 33}}, ("conditions.ambient_c", 10, 40)),
}


def stored(state):
    return json.loads(json.dumps(state, allow_nan=False))


@pytest.mark.parametrize("name", CASES)
def test_a_run_that_is_saved_and_restored_at_every_step_is_the_same_run(name):
    changes, (path, low, high) = CASES[name]
    case = ebullio.load_case("boiling-3c", changes | {"conditions.initial_soc": 0.8})
    draw, straight, current_a = random.Random(name), ebullio.Simulation(case), 6
    state = straight.state()
    for _ in range(25):
        current_a = draw.choice([current_a] * 4 + [0, 9, -2])
        step = {"current_a": current_a, "set": {path: draw.uniform(low, high)} if draw.random() < 0.2 else None}
        resumed, seconds = ebullio.Simulation(case), draw.choice([1, 1, 12])
        resumed.restore(stored(state))
        assert resumed.step(seconds, **step) == pytest.approx(straight.step(seconds, **step), rel=1e-9, abs=1e-9)
        state = resumed.state()

    ours, theirs = resumed.result(), straight.result()
    pd.testing.assert_frame_equal(ours.timeseries, theirs.timeseries, rtol=1e-9, atol=1e-9)
    numbers = {key: value for key, value in theirs.summary.items() if isinstance(value, float)}
    assert ours.summary == theirs.summary | {key: pytest.approx(value, abs=1e-7) for key, value in numbers.items()}
    assert ours.field().temperature_c == pytest.approx(theirs.field().temperature_c, abs=1e-4)


def test_a_trial_that_is_undone_and_a_look_at_the_result_leave_no_trace():
    curious, plain = ebullio.Simulation("boiling-3c"), ebullio.Simulation("boiling-3c")
    for _ in range(12):
        assert curious.step(5, current_a=5) == pytest.approx(plain.step(5, current_a=5), rel=1e-9, abs=1e-9)
        curious.result()
        before = curious.state()
        curious.step(30, current_a=20, set={"cooling.pressure_kpa": 120})
        curious.restore(before)
    assert curious.result().summary["peak_current_a"] == 5
    assert curious.result().summary["events"] == []
    assert curious.step(1, set={"conditions.ambient_c": 20})["pressure_kpa"] == pytest.approx(101.325)


def test_a_state_of_format_1_opens_and_goes_on():
    """Never regenerate the sample. It holds 60 s at 9 A, with the condenser off from 40 s."""
    simulation = ebullio.Simulation(SAMPLE / "case.toml")
    simulation.restore(json.loads((SAMPLE / "state.json").read_text(encoding="utf-8")))
    fresh = ebullio.Simulation(SAMPLE / "case.toml")
    fresh.step(40, current_a=9)
    fresh.step(20, current_a=9, set={"cooling.condenser.ua_w_k": 0})
    assert simulation.step(60, current_a=9) == pytest.approx(fresh.step(60, current_a=9), rel=2e-3, abs=0.02)
    assert simulation.result().summary["events"] == fresh.result().summary["events"]
    assert simulation.result().field(30).temperature_c == pytest.approx(
        fresh.result().field(30).temperature_c, abs=0.05
    )


def test_a_state_opens_where_the_basis_has_other_signs_and_another_order():
    simulation, elsewhere = ebullio.Simulation("boiling-3c"), ebullio.Simulation("boiling-3c")
    simulation.step(200, current_a=6)
    state = simulation.state()
    data = unpack(state["data"])
    modes = data["run"]["basis"].shape[1]
    for array in (data["run"]["basis"], data["run"]["solver"]["field_state"]):
        array[..., :modes] = -array[..., :modes][..., ::-1]
    snapshots = data["run"]["record"]["snapshots"]["fields"]["rows"]
    snapshots[..., :modes] = -snapshots[..., :modes][..., ::-1]
    elsewhere.restore(state | {"data": pack(data)})
    assert elsewhere.step(50, current_a=6) == pytest.approx(simulation.step(50, current_a=6), rel=1e-4, abs=1e-4)
    fields = [one.result().field(100).temperature_c for one in (elsewhere, simulation)]
    assert fields[0] == pytest.approx(fields[1], abs=1e-3)


class Pair(NamedTuple):
    removed_j: float
    seen: tuple


@dataclass(frozen=True)
class Memory:
    pair: Pair
    by_name: dict


def test_a_users_state_keeps_its_classes(own_kinds_forgotten):
    class Remembering(ebullio.Cooler):
        extra = float("inf")

        def initial_state(self):
            return Memory(Pair(0.0, ()), {("a", 1): np.zeros(2, dtype=int), "on": None})

        def flux(self, wall_c, state, ambient_c):
            return 50 * (wall_c - ambient_c)

        def advance(self, state, exchange):
            pair = Pair(state.pair.removed_j + self.heat_j(exchange), (*state.pair.seen, [np.True_, "text"]))
            return Memory(pair, {("a", 1): state.by_name["a", 1] + 1, "on": self.extra})

        def energy_j(self, state):
            return {"removed": state.pair.removed_j}

    class Mine(ebullio.Cooling):
        kind: str = "mine"

        def start(self, wall):
            return Remembering(wall)

    simulation = ebullio.Simulation(block.case(cooling=Mine()))
    simulation.step(30, heat_w=3)
    simulation.restore(stored(simulation.state()))
    assert simulation.step(30, heat_w=3)["mean_c"] == pytest.approx(block.after(20, 60, 3, 50, 20), abs=0.01)
    assert simulation.result().summary["energy_error"] < 1e-6

    Remembering.extra = object()
    simulation.step(1)
    with pytest.raises(ebullio.InputError, match="cannot be saved"):
        simulation.state()


def test_a_wrong_state_is_refused_and_loses_nothing():
    simulation = ebullio.Simulation(block.case(limits={"peak_cell_c": 30}))
    simulation.step(10, heat_w=3)
    good, other = simulation.state(), ebullio.Simulation(block.case().replace({"cell.height_mm": 61})).state()
    text = good["data"]
    wrong = [
        (other, "another case: cell.height_mm differs"),
        (good | {"format": 2}, "format = 2 is not known"),
        *((given, "is not what Simulation.state") for given in (None, json.dumps(good), {}, good | {"data": 1})),
        *((good | {"data": data}, "damaged") for data in ("", "é", text[:-400], text[:99] + text[99:].swapcase())),
        *((good | {"data": pack(data)}, "damaged") for data in ([], {}, unpack(text) | {"run": {}})),
    ]
    for state, message in wrong:
        with pytest.raises(ebullio.InputError, match=message):
            simulation.restore(state)
    assert simulation.time_s == 10
    ebullio.Simulation(block.case(name="other limits")).restore(good)


PLAIN = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | arrays.arrays("f4", (2, 0)),
    lambda inner: (
        st.lists(inner | arrays.arrays(float, 3) | arrays.arrays(bool, ())) | st.dictionaries(st.text(), inner)
    ),
    max_leaves=8,
)


@given(PLAIN)
def test_packing_is_exact(value):
    np.testing.assert_equal(unpack(pack(value)), value)
