import random

import numpy as np
import pandas as pd
import pytest

import ebullio
from ebullio._solver.coupling import Coupling
from stepping import block

SENSORS = {"tip": {"z_mm": 60, "lag_s": 20}, "pool": {"at": "liquid", "lag_s": 5}}
PACK = {"series": 2, "parallel": 2, "scatter": {"resistance": 0.1, "initial_soc": 0.02}, "layout": {"gap_mm": 2}}
BMS = {"derate_from_c": 33, "derate_to_c": 45, "warn": {"max_c": 34}, "balancing": {"resistance_ohm": 10}}
SEALED = {"kind": "bath", "fluid": "SF33", "vessel": {"sealed": True}, "condenser": {"ua_w_k": 0.3}}


def temperatures(table):
    return table[[name for name in table if name.endswith("_c")]].to_numpy()


@pytest.mark.parametrize(
    "changes",
    [
        {"sensors": SENSORS},
        {"cooling": {"kind": "air", "emissivity": 0.9, "bottom": {"kind": "plate"}}},
        {"cooling": {"kind": "flow", "fluid": "mineral oil", "speed_m_s": 0.02}},
        {"cooling": {"kind": "pcm", "melting_c": 34}},
        {"pack": PACK | {"bms": BMS}, "cooling.liquid_l": None, "cooling": SEALED, "conditions.initial_soc": 0.9},
    ],
    ids=["boiling", "air and plate", "flow", "pcm", "pack"],
)
def test_600_steps_of_a_second_are_the_whole_run(changes):
    case = ebullio.load_case("boiling-3c", changes | {"load.steps": ["Discharge at 6 A for 600 s"]})
    whole, simulation = ebullio.simulate(case), ebullio.Simulation(case)
    rows = pd.DataFrame([simulation.step(1, current_a=6) for _ in range(600)])
    result = simulation.result()

    assert list(rows) == list(whole.timeseries)
    assert np.abs(temperatures(rows) - temperatures(whole.timeseries[1:])).max() < 0.05
    pd.testing.assert_frame_equal(result.timeseries[1:].reset_index(drop=True), rows)
    assert list(result.summary) == list(whole.summary)
    for key in ("peak_cell_c", "heat_j", "final_soc", "energy_wh", "parasitic_power_w"):
        assert result.summary[key] == pytest.approx(whole.summary[key], rel=2e-3)
    assert result.summary["energy_error"] < 1e-6
    assert [event["kind"] for event in result.summary["events"]] == [event["kind"] for event in whole.summary["events"]]


def test_a_constant_load_needs_few_windows_and_a_changing_one_about_one_a_step(monkeypatch):
    solved, solve = [], Coupling.solve
    monkeypatch.setattr(Coupling, "solve", lambda *given: solved.append(1) or solve(*given))
    simulation = ebullio.Simulation("boiling-3c")
    for _ in range(600):
        simulation.step(1, current_a=5.4)
    assert len(solved) < 40
    solved.clear()
    for step in range(50):
        simulation.step(1, current_a=5 + step % 3)
    assert len(solved) < 60


@pytest.mark.parametrize("seed", range(4))
def test_any_steps_with_any_changes_follow_the_closed_form(seed):
    draw, simulation = random.Random(seed), ebullio.Simulation(block.case())
    exact_c, heat_j, h, ambient_c, load = 20.0, 0.0, 50.0, 20.0, {}
    for _ in range(60):
        seconds, changes = draw.choice([1e-6, 1e-3, 0.1, 1, 1, 7.3, 60]), {}
        if draw.random() < 0.3:
            load = draw.choice([{}, {"heat_w": draw.uniform(-1, 5)}, {"current_a": draw.uniform(0, 8)}])
        if draw.random() < 0.15:
            h = changes["cooling.h_w_m2k"] = draw.choice([5, 50, 500])
        if draw.random() < 0.15:
            ambient_c = changes["conditions.ambient_c"] = draw.uniform(0, 40)
        row = simulation.step(seconds, **load, set=changes)
        heat_w = load.get("heat_w", 0) + 0.02 * load.get("current_a", 0) ** 2
        exact_c, heat_j = block.after(exact_c, seconds, heat_w, h, ambient_c), heat_j + heat_w * seconds
        assert (row["mean_c"], row["time_s"]) == pytest.approx((exact_c, simulation.time_s), abs=0.03)
    result = simulation.result()
    assert result.summary["heat_j"] == pytest.approx(heat_j)
    assert result.summary["energy_error"] < 1e-6
    assert result.timeseries["time_s"].diff()[1:].gt(0).all()
    assert result.timeseries.iloc[-1].to_dict() == row


def test_the_error_does_not_add_up_over_many_short_steps():
    case = ebullio.load_case("air-3c", {"load.steps": ["Heat at 1.5 W for 150 s"]})
    simulation, fine = ebullio.Simulation(case), ebullio.simulate(case.replace({"solver.tolerance_k": 1e-4}))
    for step in range(750):
        row = simulation.step(0.2, heat_w=1.5 + 1e-9 * step)
    assert row["max_c"] == pytest.approx(fine.summary["peak_cell_c"], abs=0.003)


def test_a_power_is_delivered_and_the_saved_case_repeats_the_run(tmp_path):
    simulation = ebullio.Simulation("air-3c")
    for power_w in (10, 20, 0, -5):
        row = simulation.step(30, power_w=power_w)
        assert row["current_a"] * row["voltage_v"] == pytest.approx(power_w, abs=1e-3)
    simulation.result().save(tmp_path)
    again = ebullio.simulate(tmp_path / "case.toml")
    assert np.abs(temperatures(again.timeseries) - temperatures(ebullio.load_result(tmp_path).timeseries)).max() < 0.05

    simulation.step(10, heat_w=2)
    assert simulation.result().case.load.steps[2:] == (
        "Rest for 30 s",
        "Charge at 5 W for 30 s",
        "Heat at 2 W for 10 s",
    )


def test_the_reference_method_steps_too():
    coarse = {"solver": {"method": "fipy", "radial_cells": 3, "axial_cells": 3}}
    simulation, other = ebullio.Simulation(block.case(**coarse)), ebullio.Simulation(block.case(**coarse))
    simulation.step(2, heat_w=5)
    other.restore(simulation.state())
    assert other.step(2, heat_w=5)["mean_c"] == pytest.approx(block.after(20, 4, 5, 50, 20), abs=1e-3)


def test_an_empty_cell_cuts_a_step_short_and_can_then_be_charged():
    simulation = ebullio.Simulation(block.case())
    while simulation.stop_reason is None:
        row = simulation.step(7, current_a=8)
    assert (row["time_s"], row["soc"]) == pytest.approx((900, 0), abs=1e-3)
    assert (simulation.stop_reason, simulation.result().summary["completed"]) == ("the cell is empty", False)
    with pytest.raises(ebullio.InputError, match="cannot go on from 900 s: the cell is empty"):
        simulation.step(1, current_a=1)
    assert simulation.step(90, current_a=-8)["soc"] == pytest.approx(0.1)
    summary = simulation.result().summary
    assert (simulation.stop_reason, summary["completed"], len(summary["events"])) == (None, True, 1)


def test_1c_for_an_hour_is_not_cut_short():
    simulation = ebullio.Simulation(block.case())
    for _ in range(360):
        simulation.step(10, current_a=2)
    assert (simulation.time_s, simulation.stop_reason) == (3600, None)


@pytest.mark.parametrize(
    ("trip", "load", "reason", "at_s"),
    [
        ({"max_c": block.after(20, 100.5, 3, 50, 20)}, {"heat_w": 3}, "BMS trip: cell temperature over", 100.5),
        ({"discharge_a": 5}, {"current_a": 6}, "BMS trip: discharge current over 5 A", 0),
        ({}, {"power_w": 200}, "the pack cannot deliver the power asked", 0),
    ],
)
def test_what_ends_a_run_ends_a_simulation_until_it_is_restored(trip, load, reason, at_s):
    simulation = ebullio.Simulation(block.case(pack={"bms": {"trip": trip}}))
    start = simulation.state()
    while simulation.stop_reason is None:
        row = simulation.step(1, **load)
    assert row["time_s"] == simulation.time_s == pytest.approx(at_s, abs=0.3)
    assert reason in simulation.stop_reason == simulation.result().summary["stop_reason"]
    with pytest.raises(ebullio.InputError, match="The simulation ended"):
        simulation.step(1)
    simulation.restore(start)
    assert simulation.step(1)["time_s"] == 1


def test_a_power_that_fails_within_a_step_gives_the_row_of_that_moment():
    falling = block.BATTERY | {"ocv_v": {"soc": [0, 1], "value": [2, 4]}}
    simulation = ebullio.Simulation(block.case(cell=block.CELL | {"electrical": falling}))
    row = simulation.step(600, power_w=112.5)
    assert simulation.stop_reason == "the pack cannot deliver the power asked"
    # The most that a source behind a resistance can give is U² / 4R, which is this power at 3 V.
    assert (row["time_s"], row["soc"]) == pytest.approx((simulation.time_s, 0.5), abs=0.002)


def test_a_failure_within_a_step_keeps_what_was_solved(own_kinds_forgotten):
    class Fragile(ebullio.Cooling):
        kind: str = "fragile"

        def flux(self, wall_c, ambient_c, wall):
            if wall_c.max() > 40:
                raise ZeroDivisionError
            return 0 * wall_c

    simulation = ebullio.Simulation(block.case(cooling=Fragile()))
    with pytest.raises(ZeroDivisionError):
        simulation.step(1000, heat_w=3)
    last = simulation.result().timeseries.iloc[-1]
    assert last["time_s"] == simulation.time_s > 0
    assert last["mean_c"] == pytest.approx(20 + 3 * simulation.time_s / block.CAPACITY_J_K)


def test_a_log_gives_only_the_start(tmp_path):
    (tmp_path / "log.csv").write_text("time_s,current_a,surface_c\n0,1,31\n10,1,32\n20,1,33\n")
    simulation = ebullio.Simulation(block.case(load={"log": tmp_path / "log.csv", "discharge_sign": "positive"}))
    assert simulation.step(100)["mean_c"] == pytest.approx(block.after(31, 100, 0, 50, 20), abs=0.01)
    assert any("only the start" in text for text in simulation.result().summary["assumptions"])


@pytest.mark.parametrize(
    ("seconds", "keys", "message"),
    [
        *((seconds, {}, "seconds = ") for seconds in (0, -1, 1e9, float("nan"), "1", True, None, 10**400)),
        (1e7, {}, "output_interval_s"),
        (1, {"current_a": 1, "power_w": 1}, "only one of current_a and power_w"),
        (1, {"current_a": float("inf")}, "current_a = inf"),
        (1, {"current_a": [1, 2]}, "current_a = "),
        (1, {"current_a": 5000}, "2,500C"),
        (1, {"set": "cooling.h_w_m2k=5"}, "give a dict"),
    ],
)
def test_a_wrong_argument_is_named_and_loses_nothing(seconds, keys, message):
    simulation = ebullio.Simulation(block.case())
    simulation.step(np.float32(10), heat_w=np.int64(3))
    with pytest.raises(ebullio.InputError, match=message):
        simulation.step(seconds, **keys)
    assert simulation.step(10, heat_w=3)["mean_c"] == pytest.approx(block.after(20, 20, 3, 50, 20), abs=0.01)


def test_what_cannot_be_stepped():
    with pytest.raises(ebullio.InputError, match=r"needs \[cooling\]"):
        ebullio.Simulation(block.case(cooling=None))
    with pytest.raises(ebullio.InputError, match="cannot be stepped"):
        ebullio.Simulation("fit-camera")
    dummy = ebullio.Simulation(block.case(cell=block.CELL))
    with pytest.raises(ebullio.InputError, match="no result yet"):
        dummy.result()
    with pytest.raises(ebullio.InputError, match=r"needs \[cell.electrical\]"):
        dummy.step(1, current_a=1)
