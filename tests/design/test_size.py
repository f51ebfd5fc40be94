from typing import Literal

import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import ebullio
from design import lump
from ebullio._studies.design.schema import Size
from ebullio._studies.design.size import search
from ebullio._studies.design.trial import Trial


class Fins(ebullio.Cooling):
    kind: Literal["fins"] = "fins"
    count: int = 1

    def flux(self, wall_c, ambient_c, wall):
        return 3.0 * self.count * (wall_c - ambient_c)


def sized(parameter, between, limits=None, **tables):
    plan = {"parameter": parameter, "between": between}
    return ebullio.size(lump.case(size=plan, limits=limits or {"peak_cell_c": 35}, **tables))


def judged(value, low=None, high=None):
    met = (low is None or value >= low) and (high is None or value <= high)
    limits = {"x": {"value": value, "min": low, "max": high, "met": met}}
    return Trial({"completed": True, "passed": met, "limits": limits})


def test_the_least_cooling_is_the_closed_form_and_its_saved_case_passes(tmp_path):
    found = sized("cooling.h_w_m2k", [1, 500])
    assert found.value == pytest.approx(brentq(lambda h: lump.peak_c(h) - 35, 1, 500), rel=5e-3)
    assert "must be at least" in str(found)
    found.save(tmp_path)
    again = ebullio.simulate(tmp_path / "sized.toml").summary
    assert again["passed"]
    assert again["peak_cell_c"] == pytest.approx(found.summary["summary"]["peak_cell_c"], abs=1e-6)


def test_the_highest_rate_of_a_pack():
    found = sized("load.scale", [0.2, 2], pack={"series": 2, "parallel": 2})
    cell_a = brentq(lambda current_a: lump.peak_c(current_a=current_a) - 35, 1, 9)
    assert found.value == pytest.approx(2 * cell_a / 6, rel=5e-3)
    assert f"{cell_a / 2:.1f}" in found.summary["message"]
    assert "must be at most" in found.summary["message"]


def test_a_count_in_the_users_own_strategy_comes_out_whole():
    assert sized("cooling.count", [1, 40], cooling=Fins()).value == next(
        count for count in range(1, 40) if lump.peak_c(3 * count) <= 35
    )


def test_a_condenser_is_the_heat_over_the_saturation_temperature_difference():
    ebullio.register_fluids()
    saturation_c = PropsSI("T", "P", 150e3, "Q", 0, "R1336mzz(Z)") - 273.15
    assert ebullio.size("size-condenser").value == pytest.approx(5 / (saturation_c - 25), rel=0.01)


@pytest.mark.parametrize(
    ("between", "outcome", "passed", "words"),
    [([100, 200], "all", True, "All values of"), ([1, 2], "none", False, "No value of")],
)
def test_it_says_plainly_when_all_or_none_work(tmp_path, between, outcome, passed, words):
    found = sized("cooling.h_w_m2k", between)
    assert (found.value, found.summary["outcome"], found.passed) == (None, outcome, passed)
    assert found.summary["nearest"] == (100 if passed else 2)
    assert str(found).startswith(words)
    assert words in found.save(tmp_path).read_text(encoding="utf-8")


def test_values_that_cannot_be_run_count_as_not_working():
    found = sized("cooling.h_w_m2k", [-50, 100])
    assert lump.peak_c(found.value) == pytest.approx(35, abs=0.05)
    assert "could not be run" in found.summary["warnings"][0]


def test_a_parameter_with_no_effect_is_pointed_out():
    assert "has no effect" in sized("solver.output_interval_s", [1, 10]).summary["warnings"][0]


@given(st.floats(0.011, 99), st.booleans())
def test_a_threshold_is_found_from_its_working_side(threshold, rising):
    bound = {"low" if rising else "high": threshold}
    found = search(lambda value: judged(value, **bound), Size(parameter="load.scale", between=(0.01, 100)))
    assert found.trials[found.answer.works].acceptable
    assert found.answer.works == pytest.approx(threshold, rel=1.001e-3)
    assert len(found.trials) < 30


def test_a_window_between_two_scanned_values_is_found():
    found = search(lambda value: judged(value, 4.1, 4.3), Size(parameter="load.scale", between=(1, 9)))
    assert found.working == [pytest.approx((4.1, 4.3), rel=1e-3)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"size": None}, "nothing to size"),
        ({"limits": None}, r"needs \[limits\]"),
        ({"limits": {"peak_cell_c": None, "peak_pressure_kpa": 150}}, "has no peak_pressure_kpa"),
        ({"size.parameter": "cooling.h_w_m2"}, "Did you mean 'h_w_m2k'"),
        ({"size.parameter": "cooling.kind"}, "No value of size.parameter"),
        ({"size.between": [3, 3]}, "two different values"),
        ({"size.parameter": "pack.series", "size.between": [1.2, 1.8]}, "pack.series"),
    ],
)
def test_bad_input(changes, message):
    case = lump.case(size={"parameter": "cooling.h_w_m2k", "between": [1, 9]}, limits={"peak_cell_c": 35})
    with pytest.raises(ebullio.InputError, match=message):
        ebullio.size(case.replace(changes))


def test_a_wider_range_is_advised_only_if_the_nearest_value_is_at_an_end():
    assert "Widen" in str(sized("cooling.h_w_m2k", [1, 5]))
    assert "Widen" not in str(sized("cooling.h_w_m2k", [5, 100], {"peak_cell_c": 35, "peak_surface_c": {"min": 40}}))


def test_the_sized_case_keeps_the_fill_with_which_the_answer_was_found():
    bath = {"kind": "bath", "fluid": "Novec 7000", "liquid_l": 0.1, "vessel": {"sealed": True, "gas_l": 0.1}}
    plan = {"parameter": "conditions.ambient_c", "between": [25, 45], "tolerance": 0.2}
    case = lump.case(cooling=bath, load={"steps": "Rest for 10 s"}, size=plan, limits={"peak_pressure_kpa": 140})
    found = ebullio.size(case)
    assert found.value > 30
    again_kpa = ebullio.simulate(found.sized).summary["peak_pressure_kpa"]
    assert again_kpa == pytest.approx(found.summary["summary"]["peak_pressure_kpa"], abs=0.01)
