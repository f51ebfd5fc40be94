import math

import numpy as np
import pytest

import ebullio
from cooling import dummy
from stepping import block

OIL = {"name": "oil", "density_kg_m3": 800, "specific_heat_j_kgk": 2000, "conductivity_w_mk": 0.14}
OIL |= {"viscosity_mpa_s": 5, "expansion_1_k": 1e-5}
BOX = {"width_mm": 40, "depth_mm": 40, "height_mm": 100}
FLOOR_M2 = 0.04**2 - dummy.END


def at(time_s, **values):
    return {"at_s": time_s, "set": {f"cooling.{key.replace('__', '.')}": value for key, value in values.items()}}


def rows(result, column, *times_s):
    return np.interp(times_s, result.timeseries["time_s"], result.timeseries[column])


def warming_k_s(result, from_s, to_s):
    return np.diff(rows(result, "mean_c", from_s, to_s))[0] / (to_s - from_s)


def test_after_a_condenser_fails_the_vessel_warms_to_its_relief_pressure_as_a_hand_calculation_says():
    vessel = {"sealed": True, "gas_l": 0.01, "air_kpa": 0, "heat_capacity_j_k": 30, "relief_kpa": 300}
    bath = {"kind": "bath", "fluid": "R245fa", "liquid_l": 0.05, "vessel": vessel, "condenser": {"ua_w_k": 1}}
    changes = [at(3000, condenser__ua_w_k=0)]
    result = dummy.run(bath, "Heat at 4 W for 80 minutes", changes=changes, limits={"peak_pressure_kpa": 250})

    mass_kg = 5e-5 * dummy.saturated("D", 25) + 1e-5 * dummy.saturated("D", 25, 1)

    def energy_j(t_c):
        return mass_kg * dummy.PropsSI("U", "T", t_c + dummy.KELVIN, "D", mass_kg / 6e-5, "R245fa") + 30 * t_c

    def reached_s(kpa):
        cell_k = np.diff(rows(result, "mean_c", 3000, found_s[kpa]))[0]
        return (energy_j(dummy.boiling_c(kpa)) - energy_j(29) + dummy.CAPACITY * cell_k) / 4

    summary = result.summary
    found_s = {250: summary["limits_broken_s"]["peak_pressure_kpa"], 300: summary["relief_opens_s"]}
    assert [found_s[kpa] - 3000 for kpa in found_s] == pytest.approx([reached_s(kpa) for kpa in found_s], rel=3e-3)
    assert summary["time_to_limit_s"] == found_s[250] - 3000


def test_a_stopped_pump_leaves_the_cells_in_liquid_that_holds_heat():
    flow = {"kind": "flow", "fluid": OIL, "speed_m_s": 0.05, "gap_mm": 6}
    result = dummy.run(flow, "Heat at 2 W for 1 hour", changes=[at(1000, speed_m_s=0), at(2500, speed_m_s=0.05)])
    liquid_j_k = (0.024**2 - dummy.END) * dummy.H * 800 * 2000
    series = result.timeseries.set_index("time_s")
    gained = series.loc[2500] - series.loc[1000]
    assert dummy.CAPACITY * gained["mean_c"] + liquid_j_k * gained["outlet_c"] == pytest.approx(2 * 1500, rel=2e-3)
    assert warming_k_s(result, 2000, 2500) == pytest.approx(2 / (dummy.CAPACITY + liquid_j_k), rel=0.01)
    assert series["mean_c"].iloc[-1] == pytest.approx(series["mean_c"][1000], abs=0.02)
    running = dummy.run(flow, "Heat at 2 W for 10 s").summary
    assert result.summary["parasitic_power_w"] == pytest.approx(running["parasitic_power_w"] * 2100 / 3600)
    assert dummy.says(result, "While the pump is stopped", "assumptions")
    assert dummy.says(result, "its top is warmer", "cautions")


def test_a_short_run_of_a_slow_pump_does_not_flush_the_warm_liquid():
    flow = {"kind": "flow", "fluid": OIL, "speed_m_s": 0, "gap_mm": 6}
    changes = [at(1000, speed_m_s=1e-4), at(1010, speed_m_s=0)]  # a twelfth of the time that the liquid takes to pass
    pulsed, still = (dummy.run(flow, "Heat at 2 W for 1200 s", changes=some) for some in (changes, []))
    assert 0 < dummy.last(still)["mean_c"] - dummy.last(pulsed)["mean_c"] < 1


def test_a_stopped_pump_boils_its_liquid_dry():
    flow = {
        "kind": "flow",
        "fluid": "R245fa",
        "flow_l_min": 0,
        "gap_mm": 6,
        "pressure_kpa": dummy.saturated("P", 25) / 1e3,
    }
    result = dummy.run(flow, "Heat at 2 W for 3 hours")
    latent_j = (0.024**2 - dummy.END) * dummy.H * dummy.saturated("D", 25) * dummy.latent(25)
    assert result.summary["stop_reason"] == "boiled dry"
    assert 2 * result.summary["duration_s"] == pytest.approx(
        latent_j + dummy.CAPACITY * (dummy.last(result)["mean_c"] - 25), rel=3e-3
    )


def test_a_stopped_fan_in_a_duct_takes_no_heat():
    result = dummy.run(
        {"kind": "flow", "fluid": "air", "speed_m_s": 3}, "Heat at 2 W for 600 s", changes=[at(300, speed_m_s=0)]
    )
    assert warming_k_s(result, 300, 600) == pytest.approx(2 / dummy.CAPACITY, rel=1e-3)


@pytest.mark.parametrize("pack", [None, {"series": 4, "layout": {"gap_mm": 2, "pattern": "square"}}])
def test_a_plate_whose_pump_stops_holds_heat_in_its_metal_and_its_liquid(pack):
    plate, cells = {"kind": "plate", "sink": {"fluid": OIL, "flow_l_min": 1}}, 4 if pack else 1
    changes = [at(2000, sink__flow_l_min=0), at(2600, sink__flow_l_min=1)]
    result = dummy.run(plate, "Heat at 1 W per cell for 2 hours", changes=changes, pack=pack)
    held_j_k = 2 * result.summary["coolant_mass_g"] + 0.9 * result.summary.get("plate_mass_g", 0)
    assert warming_k_s(result, 2200, 2600) == pytest.approx(cells / (cells * dummy.CAPACITY + held_j_k), rel=5e-3)
    before_c, after_c = rows(result, "plate_c", 2600, 2600.5)
    assert after_c < before_c
    assert dummy.last(result)["mean_c"] < rows(result, "mean_c", 2600)[0] - 5


def test_a_leak_lowers_the_level_and_the_cell_goes_on_in_the_empty_vessel():
    bath = {"kind": "bath", "fluid": OIL, "vessel": BOX | {"level_mm": 60, "wall_ua_w_k": 0}}
    result = dummy.run(bath, "Heat at 1 W for 1500 s", changes=[at(100, leak_l_min=0.006)])
    assert rows(result, "level_mm", 100, 400) == pytest.approx([60, 60 - 1e3 * 1e-7 * 300 / FLOOR_M2], abs=0.05)
    (_, drained), summary = result.summary["events"], result.summary
    assert (drained["time_s"], drained["cause"]) == (
        pytest.approx(100 + 0.99 * 0.06 * FLOOR_M2 / 1e-7, rel=1e-3),
        "the bath has drained",
    )
    assert summary["leaked_g"] == pytest.approx(0.99 * summary["coolant_mass_g"], rel=1e-4)
    assert warming_k_s(result, 1000, 1500) == pytest.approx(1 / dummy.CAPACITY, rel=1e-3)
    assert summary["completed"]


def test_a_drained_vessel_passes_heat_through_its_air_and_its_walls():
    bath = {"kind": "bath", "fluid": OIL, "vessel": BOX | {"wall_ua_w_k": 0.1}} | dummy.BARE_ENDS
    wall_c = dummy.last(dummy.run(bath, "Heat at 0.5 W for 8 hours", changes=[at(10, liquid_l=0)]))["surface_c"]
    air_c = 25 + 0.5 / 0.1
    film_c = (wall_c + air_c) / 2
    h = dummy.upright_h(*dummy.phase("Air", film_c), 1 / (film_c + dummy.KELVIN), wall_c - air_c)
    assert h * dummy.SIDE * (wall_c - air_c) == pytest.approx(0.5, rel=0.02)


@pytest.mark.parametrize("change", [{"liquid_l": 0.05}, {"leak_l_min": 0.002}])
def test_the_mass_in_a_sealed_vessel_closes_across_a_leak_and_its_venting(change):
    vessel = BOX | {"sealed": True, "air_kpa": 0, "relief_kpa": 170}
    bath = {"kind": "bath", "fluid": "R245fa", "liquid_l": 0.1, "vessel": vessel}
    result = dummy.run(bath, "Heat at 3 W for 900 s", changes=[at(100, **change)])
    summary, last = result.summary, dummy.last(result)
    liquid_m3, t_c = last["level_mm"] / 1e3 * FLOOR_M2, last["liquid_c"]
    gas_m3 = 0.04**2 * 0.1 - dummy.END * dummy.H - liquid_m3
    left_g = 1e3 * (liquid_m3 * dummy.saturated("D", t_c) + gas_m3 * dummy.saturated("D", t_c, 1))
    assert min(summary["leaked_g"], summary["boiled_off_g"]) > 5
    assert left_g + summary["leaked_g"] + summary["boiled_off_g"] == pytest.approx(summary["coolant_mass_g"], rel=1e-4)


@pytest.mark.parametrize(("ambient_c", "is_vacuum"), [(5, True), (25, False)])
def test_a_leak_under_a_vacuum_is_a_caution(ambient_c, is_vacuum):
    bath = {"kind": "bath", "fluid": "R245fa", "vessel": BOX | {"sealed": True, "air_kpa": 0}, "leak_l_min": 0.001}
    assert dummy.says(dummy.run(bath, "Rest for 10 s", ambient_c=ambient_c), "air would enter", "cautions") == is_vacuum


def test_a_bath_of_unknown_shape_still_uncovers_its_cell_as_it_leaks():
    bath = {"kind": "bath", "fluid": OIL, "liquid_l": 100}
    full, half = (dummy.run(bath, "Heat at 1 W for 1 hour", changes=some) for some in ([], [at(10, liquid_l=50)]))
    assert dummy.last(half)["mean_c"] - 25 > 1.3 * (dummy.last(full)["mean_c"] - 25)
    assert dummy.says(half, "shape is not known")


@pytest.mark.parametrize(
    ("when", "column", "value"),
    [
        ("30 °C", "max_c", 30),
        ("the core is above 31 °C", "core_c", 31),
        ("soc < 90% or 80 °C", "soc", 0.9),
        ("heat_w above 9 or mean_c >= 28.5", "mean_c", 28.5),
        ("90 °C or 2 minutes", "time_s", 120),
    ],
)
def test_a_change_acts_once_exactly_on_its_condition(when, column, value):
    change = {"when": when, "set": {"cooling.h_w_m2k": 500}}
    case = block.case(load={"steps": ["Discharge at 15 A for 400 s"]}, changes=[change])
    result = ebullio.simulate(case)
    (event,) = result.summary["events"]
    assert rows(result, column, event["time_s"])[0] == pytest.approx(value, rel=1e-5)
    assert dummy.last(result)["mean_c"] == pytest.approx(20 + 4.5 / (500 * block.AREA_M2), abs=0.01)


def test_each_limit_is_timed_from_the_change_whatever_the_output_interval(tmp_path):
    limits = {"peak_cell_c": 50, "time_outside_window_s": 100, "peak_core_c": 200, "heat_j": 10}
    changes = [{"name": "<b>Fan fails", "at_s": 2000, "set": {"cooling": {"h_w_m2k": 0}}}]
    tables = {"changes": changes, "limits": limits, "solver": {"output_interval_s": 500}}
    result = ebullio.simulate(block.case(load={"steps": ["Heat at 3 W for 2600 s"]}, **tables))
    to_s = {t_c: (t_c - block.after(20, 2000, 3, 50, 20)) * block.CAPACITY_J_K / 3 for t_c in (40, 50)}
    broken_s = {"time_outside_window_s": 2100 + to_s[40], "peak_cell_c": 2000 + to_s[50]}
    assert result.summary["limits_broken_s"] == pytest.approx(broken_s, abs=0.1)
    assert result.summary["time_to_limit_s"] == pytest.approx(100 + to_s[40], abs=0.1)
    page = result.save(tmp_path).read_text(encoding="utf-8")
    assert "3 min 26 s after &#34;&lt;b&gt;Fan fails" in page
    assert "For the 10 min that the run goes on" in page
    assert "<b>Fan" not in page
    assert str(ebullio.load_result(tmp_path)) == str(result)
    lines = result.plot("temperature").axes[0].lines
    assert [line.get_xdata()[0] for line in lines if "Fan fails" in line.get_label()] == pytest.approx([2000 / 60])


def test_a_change_at_the_start_is_the_case_with_that_value():
    bath = {"kind": "bath", "fluid": "R245fa", "liquid_l": 0.05, "pressure_kpa": 160}
    changed = dummy.run(bath, "Heat at 5 W for 300 s", changes=[at(0, pressure_kpa=170)]).timeseries
    given = dummy.run(bath | {"pressure_kpa": 170}, "Heat at 5 W for 300 s").timeseries
    assert changed[given.columns].to_numpy() == pytest.approx(given.to_numpy(), rel=1e-6, abs=1e-6, nan_ok=True)


def test_a_failure_that_comes_too_late_is_a_caution():
    summary = ebullio.simulate(block.case(load={"steps": ["Rest for 1 minute"]}, changes=[at(600, h_w_m2k=0)])).summary
    assert summary["cautions"] == ["The run ends at 60 s, and has not tested changes[0] (it is due at 600 s)."]


def test_a_step_waits_for_a_change_that_is_still_to_come():
    change = {"at_s": 30_000, "set": {"conditions.ambient_c": 40}}
    result = ebullio.simulate(
        block.case(load={"steps": ["Rest until 25 °C", "Rest until above 30 °C"]}, changes=[change])
    )
    assert result.summary["duration_s"] == pytest.approx(
        30_000 + math.log(2) * block.CAPACITY_J_K / (50 * block.AREA_M2), abs=0.1
    )


def test_a_face_follows_the_main_table_in_the_same_way_once_the_case_is_saved(tmp_path):
    cooling = {"kind": "fixed", "h_w_m2k": 50, "top": {"emissivity": 0.0}, "bottom": {"h_w_m2k": 14}}
    case = block.case(
        cooling=cooling,
        load={"steps": ["Heat at 0.1 W for 3 days"]},
        changes=[at(10, h_w_m2k=0)],
        solver={"output_interval_s": 1e4},
    )
    case.save(tmp_path / "case.toml")
    for source in (case, tmp_path / "case.toml"):
        assert ebullio.simulate(source).summary["peak_cell_c"] == pytest.approx(20 + 0.1 / block.AREA_M2, abs=0.01)


def test_studies_vary_the_time_of_a_failure_and_what_it_sets():
    case = block.case(
        load={"steps": ["Heat at 3 W for 2600 s"]}, changes=[at(2000, h_w_m2k=0)], limits={"peak_cell_c": 50}
    )
    safe_s = (50 - 20 - 3 / (50 * block.AREA_M2)) * block.CAPACITY_J_K / 3
    sized = ebullio.size(case.replace({"size": {"parameter": "changes[0].at_s", "between": [1000, 2590]}}))
    assert sized.summary["value"] == pytest.approx(2600 - safe_s, abs=3)
    for path in ('changes[0].set."cooling.h_w_m2k"', "changes[0].set.cooling.h_w_m2k"):
        swept = ebullio.sweep(case.replace({"sweep": {"grid": {path: [0, 60]}}}), workers=1)
        assert [row["time_to_limit_s"] for row in swept.summary["rows"]] == [pytest.approx(safe_s, abs=0.1), None]


def test_a_fit_recovers_the_time_and_the_size_of_a_failure(tmp_path):
    time_s = np.arange(0, 601, 5.0)
    failed_c = block.after(20, 300, 3, 50, 20)
    true_c = [block.after(20, t, 3, 50, 20) if t < 300 else block.after(failed_c, t - 300, 3, 12, 20) for t in time_s]
    np.savetxt(tmp_path / "log.csv", np.column_stack((time_s, true_c)), "%.3f", ",", header="time_s,T_can", comments="")
    paths = ["changes[0].at_s", 'changes[0].set."cooling.h_w_m2k"']
    load = {"steps": ["Heat at 3 W for 600 s"], "measurements": tmp_path / "log.csv"}
    case = block.case(load=load, sensors={"T_can": "surface"}, changes=[at(240, h_w_m2k=20)], fit={"parameters": paths})
    change = ebullio.fit(case).fitted.changes[0]
    assert (change.at_s, change.set["cooling.h_w_m2k"]) == pytest.approx((300, 12), rel=0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([{"set": {"cooling.heater_w": 1}}], r"changes\[0\]: give either at_s or when"),
        ([{"when": "it rains", "set": {"cooling.heater_w": 1}}], r"changes\[0\].when: 'it rains'"),
        ([{"when": "pressure_kpa 150", "set": {"cooling.heater_w": 1}}], "give its name, a side and a number"),
        ([{"when": "presure_kpa > 150", "set": {"cooling.heater_w": 1}}], "Did you mean 'pressure_kpa'"),
        ([at(1e9, fluid="water")], r"changes\[0\].set: cooling.fluid cannot change"),
        ([at(1e9, kind="flow")], "cooling.kind cannot change"),
        ([at(1e9, heater_w=-1)], "cooling.heater_w = -1"),
        ([at(1e9, liquid_l=0.03), at(1e8, liquid_l=0.02)], r"changes\[0\].set: cooling.liquid_l can only fall"),
        ([{"at_s": 1e9, "set": {"cell.height_mm": 5}}], "cell.height_mm cannot change"),
        ([{"at_s": 1e9, "set": {"pack.series": 5}}], "pack.series cannot change"),
        ([{"at_s": 1e9, "set": {"conditions.ambient_c": {"time_s": [0], "value": [1]}}}], "ambient_c.time_s cannot"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused_by_name_even_if_it_never_comes(changes, message):
    with pytest.raises(ebullio.InputError, match=message):
        dummy.run({"kind": "bath", "fluid": OIL, "liquid_l": 0.05}, "Rest for 1 s", changes=changes)


def test_a_thermostat_cannot_fill_a_bath_again():
    thermostat = {"reads": "max_c", "on_above": 90, "off_below": 80, "set": {"cooling.liquid_l": 0.01}}
    with pytest.raises(ebullio.InputError, match="can only fall"):
        dummy.run({"kind": "bath", "fluid": OIL, "liquid_l": 0.05}, "Rest for 1 s", thermostats=[thermostat])


def test_the_shared_case_runs_as_written(shared):
    result = ebullio.simulate(shared / "cases/next/condenser-fails.toml")
    opens_s = result.summary["relief_opens_s"]
    assert rows(result, "condenser_w", 1200, 1201) == pytest.approx([35, 0], abs=1)
    assert rows(result, "pressure_kpa", opens_s - 30)[0] < 199 < rows(result, "pressure_kpa", opens_s + 5)[0]
    assert rows(result, "ambient_c", 2700) == pytest.approx([32.5])
    assert result.summary["energy_error"] < 1e-5
