import math

import numpy as np
import pytest

from ebullio._simulation.run import run_scenario
from loads.linear_cell import FARADS, HEAT_CAPACITY, OHM, SPAN_V, case, simulate, summary

RAMP = {"time_s": [0, 100]}
COLD = {"kind": "fixed", "h_w_m2k": 20, "coolant_c": -15}
COOLING_S = HEAT_CAPACITY / (20 * math.pi * 0.018 * (0.065 + 0.009))
CROSSINGS = [  # the threshold, the load, the odd cell, and the time and the cell at which it is crossed
    ({"min_v": 3.3}, ["Discharge at 2 A for 1000 s"], {"capacity": 0.8}, 0.2 * 0.8 * FARADS / 2, 2),
    ({"max_v": 4.0}, ["Charge at 2 A for 1000 s"], {"resistance": 2}, 0.2 * FARADS / 2, 2),
    ({"max_c": 35}, ["Discharge at 4 A for 600 s"], {"resistance": 2}, 10 * HEAT_CAPACITY / 1.6, 2),
    ({"discharge_a": 7}, {"trace": RAMP | {"current_a": [0, 10]}}, {}, 70, None),
    ({"charge_a": 3}, {"trace": RAMP | {"current_a": [10, -10]}}, {}, 65, None),
]


@pytest.mark.parametrize("action", ["warn", "trip"])
@pytest.mark.parametrize(("threshold", "load", "odd", "seconds", "cell"), CROSSINGS)
def test_an_event_has_its_time_and_its_cell(action, threshold, load, odd, seconds, cell):
    found = summary(load, 0.5, pack={"series": 3, "cells": [{"index": 2, **odd}], "bms": {action: threshold}})
    (event,) = found["events"]
    assert event["time_s"] == pytest.approx(seconds, rel=2.5e-3)
    assert (event["kind"], event["cell"]) == ("trip" if action == "trip" else "warning", cell)
    assert f"{next(iter(threshold.values())):g}" in event["cause"]
    assert found["completed"] == (action == "warn")
    assert (found["duration_s"] == event["time_s"]) == (action == "trip")


def test_a_cold_cell_trips():
    found = summary(["Rest for 1 hour"], cooling=COLD, pack={"bms": {"trip": {"min_c": 5}}})
    assert found["duration_s"] == pytest.approx(COOLING_S * math.log(2), rel=3e-3)
    assert found["stop_reason"] == "BMS trip: cell temperature under 5 °C"


def test_a_load_may_run_exactly_on_a_threshold():
    limits = {"charge_a": 2, "max_v": 4.1}
    found = summary(["Charge at 2 A to 4.1 V until C/20"], 0.5, pack={"bms": {"warn": limits, "trip": limits}})
    assert (found["completed"], found["events"]) == (True, [])


def test_a_warning_sounds_once_for_each_excursion():
    load = {"steps": ["Discharge at 1 A for 20 s", "Discharge at 9 A for 10 s"], "repeat": 3}
    found = summary(load, pack={"bms": {"warn": {"discharge_a": 8}}})
    assert [event["time_s"] for event in found["events"]] == pytest.approx([20, 50, 80])


def test_derating_follows_the_closed_form():
    """With i = 6 x and x = (45 − T)/10, the insulated cell has dx/dt = −1.8 x²/400."""
    result = simulate(["Discharge at 6 A for 900 s"], pack={"bms": {"derate_from_c": 35, "derate_to_c": 45}})
    rows, starts_s = result.timeseries, 400 / 1.8
    assert np.abs(rows.current_a - 6 / (1 + np.maximum(rows.time_s - starts_s, 0) / starts_s)).max() < 0.02
    (event,) = result.summary["events"]
    assert (event["kind"], event["time_s"]) == ("derating", pytest.approx(starts_s, abs=0.3))


def test_a_load_with_no_set_time_ends_once_derating_has_all_but_stopped_it():
    found = summary(["Discharge at 6 A until 2 V"], pack={"bms": {"derate_from_c": 25, "derate_to_c": 35}})
    assert found["duration_s"] == pytest.approx(99 * 400 / 1.8, rel=0.05)  # 5 mK, on so flat a tail
    assert not found["completed"]
    assert "derated the load to nothing" in found["stop_reason"]


def test_a_pack_that_starts_too_hot_waits_until_it_has_cooled():
    pack, conditions = {"bms": {"derate_from_c": 35, "derate_to_c": 45}}, {"ambient_c": 25, "initial_c": 55}
    found = summary(["Discharge at 2 A until 90% SoC"], pack=pack, cooling=COLD, conditions=conditions)
    assert found["stop_reason"] == "reached 90% SoC"
    assert found["duration_s"] > 360 + COOLING_S * math.log(70 / 60)


@pytest.mark.parametrize(
    ("step", "bms"),
    [("Charge at 2 A until C/20", {"charge_v": 4.1}), ("Charge at 2 A to 4.1 V per cell until C/20", {})],
)
def test_the_highest_cell_governs_a_charge(step, bms):
    found = summary([step], 0.3, pack={"series": 3, "cells": [{"index": 1, "initial_soc": 0.5}], "bms": bms})
    assert found["duration_s"] == pytest.approx(0.4 * FARADS / 2 + OHM * FARADS * math.log(20), rel=5e-4)
    assert found["max_cell_voltage_v"] == pytest.approx(4.1, abs=5e-5)
    assert found["max_voltage_v"] == pytest.approx(3 * 4.1 - 2 * 0.2 * SPAN_V, abs=2e-4)


@pytest.mark.parametrize("step", ["Charge at 2 A until 12.3 V", "Charge at 2 A until 95% SoC"])
def test_a_charge_that_the_bms_keeps_from_its_stop_ends_when_the_current_dies(step):
    pack = {"series": 3, "cells": [{"index": 1, "initial_soc": 0.5}], "bms": {"charge_v": 4.1}}
    found = summary([step, "Rest for 10 s"], 0.3, pack=pack)
    (event,) = found["events"]
    assert event["time_s"] == pytest.approx(0.4 * FARADS / 2 + OHM * FARADS * math.log(1000), rel=3e-3)
    assert (event["cell"], found["duration_s"]) == (1, pytest.approx(event["time_s"] + 10))
    assert "4.1 V" in found["warnings"][0]


def test_regeneration_tapers_but_discharge_does_not():
    trace = {"time_s": [0, 10, 10, 20], "power_w": [20, 20, -20, -20]}
    rows = simulate({"trace": trace}, pack={"bms": {"charge_v": 4.2}}).timeseries
    assert (rows.current_a * rows.voltage_v)[5] == pytest.approx(20, rel=1e-4)
    assert rows.voltage_v[15] == pytest.approx(4.2, abs=1e-5)


def unbalanced(**balancing):
    bms = {"balancing": {"resistance_ohm": 10, "window_mv": 5, "interval_s": 30} | balancing}
    return {"series": 3, "cells": [{"index": 1, "initial_soc": 0.85}], "bms": bms}


@pytest.mark.parametrize("cooling", [{"kind": "insulated"}, {"kind": "bath", "fluid": "Novec 7000", "liquid_l": 0.3}])
def test_balancing_bleeds_only_the_high_cell_and_its_heat_is_kept(cooling):
    """The bleed takes 20 mV off its cell, four times the window, which must not make it look like the lowest."""
    found = run_scenario(case(["Rest for 30 min"], 0.8, pack=unbalanced(), cooling=cooling))
    low_v, high_v, other_v = 3 + SPAN_V * found.cells.soc[-1]
    assert (low_v, other_v) == pytest.approx((3.96, 3.96), abs=1e-6)
    assert 3.9625 < high_v < 3.965
    released_j = FARADS * (4.02**2 - high_v**2) / 2
    assert found.summary["balancing_heat_j"] == pytest.approx(released_j * 10 / (10 + OHM), rel=1e-3)
    assert found.summary["energy_error"] < 1e-4
    assert [(event["kind"], event["cell"]) for event in found.summary["events"]] == [("balancing", 1)]
    if cooling["kind"] == "bath":  # 0.3 L holds about 500 J/K, and the cells 120
        assert found.series["liquid_c"][-1] - 25 == pytest.approx(released_j / 620, rel=0.15)


def test_nothing_is_bled_under_the_threshold():
    assert summary(["Rest for 5 min"], 0.8, pack=unbalanced(above_v=4.1))["balancing_heat_j"] == 0


def test_nothing_is_bled_during_a_discharge():
    assert summary(["Discharge at 1 A for 5 min"], 0.8, pack=unbalanced())["balancing_heat_j"] == 0


def test_bleeding_starts_at_the_first_decision_past_the_threshold():
    """The high cell passes 4.093 V after 1,160 s, and the BMS decides every 30 s."""
    found = summary(["Charge at 0.3 A for 25 min"], 0.8, pack=unbalanced(above_v=4.093))
    assert [event["time_s"] for event in found["events"]] == pytest.approx([1170])


def test_a_long_cc_cv_charge_with_balancing_ends_level():
    """For hours the current is just the bleed's, and the step is no nearer its end. It is not stalled."""
    pack = unbalanced(resistance_ohm=100, interval_s=300, window_mv=5)
    found = run_scenario(case(["Charge at 1C to 4.1 V per cell until C/200"], 0.7, pack=pack))
    assert found.summary["stop_reason"] == "reached C/200"
    assert found.summary["max_cell_voltage_v"] == pytest.approx(4.1, abs=1e-4)
    assert SPAN_V * np.ptp(found.cells.soc[-1]) < 0.006
