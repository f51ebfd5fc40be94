"""Every run of a study is of the same hardware, and is weighed alike."""

import pytest

import ebullio

SEALED = {"kind": "bath", "fluid": "SF33", "vessel": {"sealed": True, "wall_mm": 2}}
OIL = {"kind": "flow", "fluid": "Therminol D-12", "flow_l_min": 5}
PIPE = {"kind": "plate", "sink": {"kind": "heat-pipe", "resistance_k_w": 1, "capacity_w": 5}}


@pytest.fixture(scope="module")
def parked():
    return ebullio.Case(
        cell={"preset": "lg-m50"},
        pack={"series": 2, "parallel": 2, "layout": {"gap_mm": 2}},
        load={"steps": ["Rest for 1 min"]},
        cooling=SEALED,
        conditions={"ambient_c": 25},
        solver={"radial_cells": 4, "axial_cells": 4},
    )


def filled_at_25(case, start_c):
    return ebullio.simulate(case.replace({"cooling.vessel.fill_c": 25, "conditions.ambient_c": start_c})).summary


@pytest.mark.parametrize("path", ["conditions.ambient_c", "conditions.initial_c"])
def test_a_sweep_keeps_the_base_cases_fill(parked, path):
    cold, mild, hot = ebullio.sweep(parked.replace({"sweep.grid": {path: [15, 25, 45]}}), workers=1).summary["rows"]
    assert cold["coolant_mass_g"] == mild["coolant_mass_g"] == hot["coolant_mass_g"]
    assert hot["peak_pressure_kpa"] == pytest.approx(filled_at_25(parked, 45)["peak_pressure_kpa"], rel=1e-4)
    assert hot["cautions"] == []


def test_a_sizing_does_and_so_does_the_case_that_it_gives(parked):
    plan = {"parameter": "conditions.ambient_c", "between": [25, 60]}
    found = ebullio.size(parked.replace({"size": plan, "limits.peak_pressure_kpa": 170}))
    assert filled_at_25(parked, found.value)["peak_pressure_kpa"] == pytest.approx(170, rel=0.002)
    assert ebullio.simulate(found.sized).summary["peak_pressure_kpa"] == pytest.approx(170, rel=0.002)


def test_a_comparison_does_even_where_the_base_case_has_no_vessel(parked):
    rivals = [{"name": "hot", "cooling": SEALED, "conditions.ambient_c": 45}]
    found = ebullio.compare(parked.replace({"cooling": {"kind": "air"}, "compare": rivals}), workers=1)
    expected = filled_at_25(parked, 45)["peak_pressure_kpa"]
    assert found.summary["strategies"]["hot"]["peak_pressure_kpa"] == pytest.approx(expected)
    assert found.cases["hot"].cooling.vessel.fill_c == 25


def test_the_runs_of_a_fit_share_one_fill(parked, tmp_path):
    runs = []
    for start_c in (25, 40):
        rows = "".join(f"{10 * row},{start_c + 0.01 * row}\n" for row in range(12))
        (log := tmp_path / f"{start_c}.csv").write_text(f"time_s,surface_C\n{rows}")
        runs.append({"name": str(start_c), "load.measurements": log})
    plan = {"parameters": ["cooling.vessel.outside_h_w_m2k"], "runs": runs}
    found = ebullio.fit(parked.replace({"conditions": None, "sensors.surface_C": "surface", "fit": plan})).summary
    assert found["runs"]["40"]["coolant_mass_g"] == found["runs"]["25"]["coolant_mass_g"]


def test_a_fill_in_no_workshop_is_kept_with_its_caution(parked):
    sweep = {"conditions.ambient_c": 45, "sweep.grid": {"conditions.initial_c": [40, 45]}}
    for row in ebullio.sweep(parked.replace(sweep), workers=1).summary["rows"]:
        assert ["closed at 45 °C" in text for text in row["cautions"]] == [True]


def test_a_sizing_that_ends_on_a_full_vessel_also_gives_a_value_with_room(parked):
    degassed = {"sealed": True, "air_kpa": 0, "gas_l": 0.004}
    case = parked.replace(
        {
            "pack": None,
            "cooling": {"kind": "insulated"},
            "load.steps": ["Heat at 10 W for 20 min"],
            "limits.peak_cell_c": 55,
            "size": {"parameter": "cooling.vessel.heat_capacity_j_k", "between": [10, 3000], "tolerance": 0.02},
        }
    ).replace({"cooling": {"kind": "bath", "fluid": "SF33", "liquid_l": 0.1, "vessel": degassed}})
    found = ebullio.size(case)
    assert "gas space" in found.summary["cautions"][0]
    assert "gas space" in found.summary["message"]
    roomy = found.summary["value_without_caution"]
    assert ebullio.simulate(case.replace({case.size.parameter: roomy})).summary["cautions"] == []
    assert ebullio.simulate(case.replace({case.size.parameter: roomy / 1.03})).summary["cautions"] != []


def compared(case, **coolings):
    rivals = [{"name": name, "cooling": cooling} for name, cooling in coolings.items()]
    return ebullio.compare(case.replace({"cooling": None, "compare": rivals}), workers=1).summary["strategies"]


def test_oil_and_a_bath_are_weighed_with_the_same_enclosure(parked):
    module = parked.replace({"pack": {"series": 14, "parallel": 6, "layout": {"pattern": "hexagonal", "gap_mm": 1}}})
    found = compared(module, bath=SEALED, oil=OIL, pipe=PIPE)
    assert found["oil"]["vessel_mass_g"] == pytest.approx(found["bath"]["vessel_mass_g"])
    assert found["oil"]["specific_energy_wh_kg"] == pytest.approx(210, rel=0.02)
    assert (found["pipe"]["pack_mass_kg"], found["pipe"]["specific_energy_wh_kg"]) == (None, None)


def test_with_no_layout_to_put_walls_round_the_mass_is_left_blank(parked):
    boxed = SEALED | {"vessel": {"width_mm": 50, "depth_mm": 50, "height_mm": 90, "wall_mm": 2}}
    found = compared(parked.replace({"pack.layout": None, "limits.pack_mass_kg": 5}), bath=boxed, oil=OIL)
    assert found["bath"]["pack_mass_kg"] > 4 * 0.069
    assert found["oil"]["pack_mass_kg"] is None
    assert "it would leave out the enclosure" in found["oil"]["cautions"][0]
