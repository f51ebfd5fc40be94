import math

import numpy as np
import pytest

import ebullio
from cooling import dummy
from stepping import block

LAG_S = block.CAPACITY_J_K / (50 * block.AREA_M2)
PREHEAT = {
    "cell": {"preset": "lg-m50"},
    "cooling": {"kind": "plate", "sink": {"inlet_c": 40}},
    "conditions": {"ambient_c": -10},
}


def resting(ambient_c, seconds, **tables):
    return ebullio.simulate(
        block.case(load={"steps": [f"Rest for {seconds} s"]}, conditions={"ambient_c": ambient_c}, **tables)
    )


def test_a_dummy_lags_a_ramp_by_its_time_constant():
    series = resting({"time_s": [1000, 3000], "value": [20, 40]}, 3000).timeseries
    since_s = np.maximum(series["time_s"] - 1000, 0)
    exact_c = 20 + 0.01 * (since_s + LAG_S * np.expm1(-since_s / LAG_S))
    assert np.abs(series["mean_c"] - exact_c).max() < 0.01


@pytest.mark.parametrize(
    "cooling",
    [
        {"kind": "bath", "fluid": "mineral oil", "liquid_l": 0.01, "vessel": {"wall_ua_w_k": 50}},
        {
            "kind": "bath",
            "fluid": "SF33",
            "liquid_l": 0.01,
            "vessel": {"wall_ua_w_k": 50, "sealed": True, "gas_l": 0.01},
        },
    ],
)
def test_a_bath_that_is_tied_to_the_ambient_follows_a_ramp(cooling):
    series = resting({"time_s": [0, 20_000], "value": [10, 30]}, 20_000, cooling=cooling).timeseries
    assert np.abs(series["liquid_c"] - series["ambient_c"]).max() < 0.01


def test_a_short_jump_in_a_long_run_is_not_stepped_over():
    table = {"time_s": [50_000, 50_000, 50_030, 50_030], "value": [20, 80, 80, 20]}
    assert resting(table, 100_000).summary["peak_cell_c"] == pytest.approx(block.after(20, 30, 0, 50, 80), abs=0.02)


@pytest.mark.parametrize(
    "text",
    [
        "time_s,value\n0,20\n600,30\n1200,25\n",
        "0 20\n600 30\n1200 25\n",
        "time_s,ambient_c\n0,20\n600,30\n1200,25\n",
        "\ufeffTime (min);Temperature (°F)\r\n0;68,0\r\n10;86,0\r\n20;77,0\r\n",
        "Date,Cell (°C),Ambient (°C)\n2025-07-01 12:00,21,20\n2025-07-01 12:10,22,30\n2025-07-01 12:20,23,25\n",
    ],
)
def test_a_file_gives_what_its_table_does(text, tmp_path):
    (tmp_path / "day.csv").write_text(text, encoding="utf-8", newline="")
    table = resting({"time_s": [0, 600, 1200], "value": [20, 30, 25]}, 1500)
    result = resting(str(tmp_path / "day.csv"), 1500)
    assert result.timeseries["mean_c"].tolist() == pytest.approx(table.timeseries["mean_c"].tolist())
    assert dummy.says(result, "covers 0 to 1,200 s")
    result.save(tmp_path / "out")
    assert ebullio.load_result(tmp_path / "out").case == result.case


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"time_s": [0, 1], "value": [20]}, "conditions.ambient_c: give either time_s with as many"),
        ({"time_s": [5, 1], "value": [20, 20]}, "time_s must rise"),
        ({"time_s": [0, 1], "value": [20, 300]}, r"conditions.ambient_c.value\[1\] = 300"),
        ("nowhere.csv", "conditions.ambient_c: .*nowhere.csv"),
        ("warm", "conditions.ambient_c = 'warm'"),
        (True, "does not take true or false"),
    ],
)
def test_a_mistake_in_the_ambient_is_named(given, message):
    with pytest.raises(ebullio.InputError, match=message):
        resting(given, 1)


@pytest.mark.parametrize(
    ("words", "column"),
    [
        ("the coldest point is above 15 °C", "min_c"),
        ("15 °C at the coldest point", "min_c"),
        ("min temperature > 15degC", "min_c"),
        ("the mean reaches 15 °C", "mean_c"),
        ("core above 15C", "core_c"),
        ("the surface is at 15 °C", "surface_c"),
        ("the hottest point is above 15 °C", "max_c"),
    ],
)
def test_a_stop_can_name_its_place(words, column):
    result = ebullio.simulate(ebullio.Case(**PREHEAT, load={"steps": [f"Rest until {words}"]}))
    assert result.timeseries[column].iloc[-1] == pytest.approx(15, abs=1e-3)
    assert bool(result.summary["cautions"]) == (column == "max_c")


def test_a_heater_brings_the_liquid_to_its_stop_with_the_energy_that_it_counts():
    bath = {"kind": "bath", "fluid": "R245fa", "liquid_l": 0.1, "heater_w": 20}
    result = dummy.run(bath, "Rest until the liquid is 10 °C", ambient_c=-20)
    liquid_j = 1e-4 * dummy.saturated("D", -20) * (dummy.saturated("H", 10) - dummy.saturated("H", -20))
    needed_j = liquid_j + dummy.CAPACITY * (dummy.last(result)["mean_c"] + 20)
    summary = result.summary
    assert (20 * summary["duration_s"], summary["heater_j"]) == pytest.approx((needed_j, needed_j), rel=1e-3)
    assert summary["parasitic_power_w"] == 20


def test_a_stop_on_a_liquid_that_is_not_there_is_refused():
    with pytest.raises(ebullio.InputError, match="names the liquid, but this cooling has none"):
        ebullio.simulate(block.case(load={"steps": ["Rest until the liquid is 30 °C"]}))


def cold(step, ambient_c, initial_c, **keys):
    bms = {"cold_derate_from_c": 10, "cold_derate_to_c": 0} | keys
    conditions = {"ambient_c": ambient_c, "initial_c": initial_c, "initial_soc": 0.5}
    return ebullio.simulate(block.case(load={"steps": [step]}, pack={"bms": bms}, conditions=conditions))


def test_the_bms_lets_the_current_rise_in_a_line_as_the_cell_warms():
    result = cold("Charge at 1 A for 600 s", 20, -10)
    series = result.timeseries
    assert np.abs(series["current_a"] + np.clip(series["min_c"] / 10, 0, 1)).max() < 0.01
    assert series["current_a"].iloc[[0, -1]].tolist() == pytest.approx([0, -1])
    assert [(event["time_s"], event["cause"]) for event in result.summary["events"]] == [
        (0, "cell temperature under 10 °C")
    ]
    assert dummy.says(result, "derates the load", "cautions")


def test_derating_starts_where_a_cooling_cell_passes_its_threshold_and_can_spare_a_discharge():
    (event,) = cold("Discharge at 0.01 A for 600 s", 0, 20).summary["events"]
    assert event["time_s"] == pytest.approx(LAG_S * math.log(2), abs=0.2)
    assert cold("Discharge at 1 A for 60 s", -10, -10, cold_derate_on="charge").summary["charge_ah"] == pytest.approx(
        1 / 60
    )


def test_a_charge_that_is_held_back_has_not_reached_the_end_of_its_taper():
    step = "Charge at 2 A to 3.6 V until C/20 or 60% SoC"
    assert cold(step, 20, -10).summary["final_soc"] == pytest.approx(0.6)
    summary = cold(step, -10, -10).summary
    assert (summary["completed"], summary["stop_reason"][-11:]) == (False, "not warming")
