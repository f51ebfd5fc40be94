"""The presets as they ship, against runs that are in no fit; and the two model terms that they needed."""

import numpy as np
import pytest

import ebullio
from build_presets import RECIPES, as_preset
from ebullio._base.schema import dump
from validate_presets import RigParameters, errors, m50_discharge_and_rest, replay

MODEL = {"capacity_ah": 2, "ocv_v": 3.7, "entropic_mv_k": 0}


def run_of(preset, shared, name):
    return next(one for one in RECIPES[preset](shared / "data")["characterise"]["runs"] if one["log"].stem == name)


def simulate(electrical, load):
    cell = {"diameter_mm": 18, "height_mm": 65, "electrical": MODEL | electrical}
    return ebullio.simulate(ebullio.Case(cell=cell, load=load, cooling={"kind": "insulated"}))


@pytest.mark.parametrize("name", RECIPES)
def test_a_preset_is_plausible_and_says_where_each_value_comes_from(name):
    cell = ebullio.Cell(preset=name)
    totals = cell.totals()
    assert 0.85 < totals["heat_capacity_j_k"] / totals["mass_g"] < 1.15
    assert np.abs(cell.electrical.entropic_mv_k.value).max() < 0.6
    assert "extrapolation" in cell.description
    defaults = {"model", "reference_c"} | (set() if cell.electrical.hysteresis_mv else {"hysteresis_soc"})
    assert {f"electrical.{key}" for key in dump(cell.electrical).keys() - defaults} <= cell.provenance.keys()


@pytest.mark.parametrize("name", RECIPES)
def test_a_preset_ends_its_standard_charge_on_the_current(name):
    volts = ebullio.Cell(preset=name).rated.max_v
    case = ebullio.Case(
        cell={"preset": name},
        load={"steps": [f"Charge at 0.5C until {volts} V", f"Hold at {volts} V until C/50"]},
        cooling={"kind": "fixed", "h_w_m2k": 20},
        conditions={"initial_soc": 0.7},
    )
    summary = ebullio.simulate(case).summary
    assert summary["stop_reason"] == "reached C/50"
    assert ["no test had a charge" in one for one in summary["warnings"]] == [True] * (name == "samsung-30q")
    assert summary["final_soc"] == pytest.approx(1, abs=0.02)


def test_the_m50_beats_the_published_model_at_1c(shared):
    assert all(one["role"] == "check" for one in RECIPES["lg-m50"](shared)["characterise"]["runs"] if "_1C" in str(one))
    kelvin, millivolts = m50_discharge_and_rest(shared / "data", h_w_m2k=28)  # the mean of the other cells'
    assert kelvin < 1.46
    assert millivolts < 50


@pytest.mark.parametrize(
    ("preset", "name", "rig", "most_k", "most_mv"),
    [
        ("lg-m50", "0degC_1C", RigParameters(28), 1, 50),
        ("lg-m50", "45degC_1C", RigParameters(45), 2.5, 50),
        ("samsung-30q", "Q30_S001_2C", RigParameters(6.55, leads_mohm=16.4), 1, 20),
        ("samsung-30q", "Q30_S001_3C", RigParameters(6.55, leads_mohm=16.4), 1, 20),
        ("a123-26650", "A002_UDDS_P25", RigParameters(113, 200), 0.3, 30),
    ],
)
def test_a_whole_held_out_log(shared, preset, name, rig, most_k, most_mv):
    run = run_of(preset, shared, name)
    kelvin, millivolts = errors(replay(preset, run, rig))
    assert run["role"] == "check"
    assert kelvin < most_k
    assert millivolts < most_mv


def test_the_recipe_still_builds_the_30q_that_ships(shared):
    recipe = RECIPES["samsung-30q"](shared / "data")
    recipe["characterise"]["runs"] = [one for one in recipe["characterise"]["runs"] if "role" not in one]
    summary = ebullio.characterise(ebullio.Case(**recipe)).summary
    built, ships = ebullio.Cell(**as_preset(recipe["cell"], summary)), ebullio.Cell(preset="samsung-30q")
    assert built.totals() == pytest.approx(ships.totals(), rel=0.02)
    assert summary["cell"]["electrical"]["leads_mohm"] == pytest.approx(16.4, rel=0.03)
    assert "leads_mohm = 16.4" in ships.description
    assert built.electrical.leads_mohm is ships.electrical.leads_mohm is None
    assert built.electrical.ocv_v.value == pytest.approx(ships.electrical.ocv_v.value, abs=0.005)


def test_leads_lower_the_voltage_and_make_no_heat():
    electrical = {"model": "circuit", "resistance_mohm": 20, "leads_mohm": 10}
    summary = simulate(electrical, {"steps": ["Discharge at 4 A for 100 seconds"]}).summary
    assert summary["min_cell_voltage_v"] == pytest.approx(3.7 - 4 * 0.03)
    assert summary["heat_j"] == pytest.approx(16 * 0.02 * 100, rel=1e-4)


def test_leads_are_taken_out_of_a_logged_voltages_heat(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("time_s,current_a,voltage_v\n" + "".join(f"{10 * row},4,3.58\n" for row in range(11)))
    summary = simulate({"model": "measured", "leads_mohm": 10}, {"log": path, "discharge_sign": "positive"}).summary
    assert summary["min_cell_voltage_v"] == pytest.approx(3.58)
    assert summary["heat_j"] == pytest.approx(16 * 0.02 * 100, rel=1e-4)


def test_a_pair_in_the_lumped_model_adds_its_exponential():
    lumped = {"model": "lumped", "resistance_mohm": 20, "diffusion_time_s": 900}
    lumped["ocv_v"] = {"soc": [0, 1], "value": [3, 4]}
    load = {"steps": ["Discharge at 4 A for 60 seconds"]}
    plain, paired = (
        simulate(lumped | more, load).timeseries for more in ({}, {"rc": [{"resistance_mohm": 10, "tau_s": 15}]})
    )
    expected = 0.04 * -np.expm1(-plain.time_s.to_numpy() / 15)
    assert (plain.voltage_v - paired.voltage_v).to_numpy() == pytest.approx(expected, abs=3e-4)
