import re
from pathlib import Path

import pytest

import ebullio
from ebullio.cooling import Air
from stepping import block

OPEN = {"kind": "bath", "fluid": "SF33", "liquid_l": 0.05}
SEALED = OPEN | {"vessel": {"sealed": True, "gas_l": 0.03, "air_kpa": 0}, "condenser": {"ua_w_k": 2, "coolant_c": 20}}
OIL = {"kind": "flow", "fluid": "mineral oil", "speed_m_s": 0.01}


def summary_of(cooling, step):
    return ebullio.simulate(block.case(cooling=cooling, load={"steps": [step]})).summary


def test_a_failed_condenser_leaves_the_heat_in_the_vessel():
    simulation = ebullio.Simulation(block.case(cooling=SEALED))
    assert simulation.step(3000, heat_w=4)["liquid_c"] == pytest.approx(22, abs=0.01)
    before = simulation.step(300, heat_w=4, set={"cooling.condenser.ua_w_k": 0})
    later = simulation.step(100, heat_w=4)
    liquid = ebullio.fluids.get("SF33").properties(before["liquid_c"])
    capacity_j_k = block.CAPACITY_J_K + 5e-5 * liquid.density * liquid.specific_heat
    assert later["liquid_c"] - before["liquid_c"] == pytest.approx(400 / capacity_j_k, rel=0.04)

    result = simulation.result()
    assert result.timeseries.set_index("time_s")["condenser_w"][[3000, 3001]].tolist() == pytest.approx(
        [4, 0], abs=0.01
    )
    assert result.summary["energy_error"] < 1e-6
    event = {"time_s": 3000, "kind": "set", "cell": None, "cause": "cooling.condenser.ua_w_k = 0"}
    assert result.summary["events"] == [event]
    assert any("1 change during the run" in text for text in result.summary["warnings"])
    assert result.case.cooling.condenser.ua_w_k == 2


def test_a_lower_pressure_flashes_off_the_heat_above_the_new_boiling_point(tmp_path):
    simulation = ebullio.Simulation(block.case(cooling=OPEN, conditions={"ambient_c": 32}))
    simulation.step(10)
    row, fluid = simulation.step(3000, set={"cooling.pressure_kpa": 80}), ebullio.fluids.get("SF33")
    boiling, start = fluid.saturation(pressure_kpa=80), fluid.properties(32)
    heat_j = 5e-5 * start.density * (start.enthalpy - boiling.liquid.enthalpy) + block.CAPACITY_J_K * (
        32 - row["mean_c"]
    )
    assert (row["pressure_kpa"], row["liquid_c"]) == pytest.approx((80, boiling.temperature_c))
    assert row["boiled_off_g"] == pytest.approx(1e3 * heat_j / boiling.latent_heat, rel=1e-4)
    result = simulation.result()
    assert result.summary["energy_error"] < 1e-6
    head, rest = result.save(tmp_path).read_text(encoding="utf-8").split("Through the run", 1)
    assert "bath of R1336mzz(Z) at the start" in head
    assert "are those of the start" in head
    assert "the case alone does not repeat this run" in rest


@pytest.mark.parametrize(
    ("cooling", "path", "high", "low"),
    [
        ({"kind": "air", "speed_m_s": 8}, "cooling.speed_m_s", 8, 0),
        (OIL | {"speed_m_s": 0.2}, "cooling.speed_m_s", 0.2, 0.01),
        ({"kind": "plate", "sink": {"flow_l_min": 2}}, "cooling.sink.flow_l_min", 2, 0.1),
    ],
)
def test_a_fan_or_pump_that_is_turned_down_still_counts_for_the_time_that_it_ran(cooling, path, high, low):
    case = block.case(cooling=cooling, load={"steps": ["Heat at 1 W for 10 s"]})
    fast, slow = (ebullio.simulate(case.replace({path: value})).summary for value in (high, low))
    simulation = ebullio.Simulation(case)
    for seconds, value in ((10, high), (50, low), (15, high), (25, low)):
        simulation.step(seconds, heat_w=1, set={path: value})
    summary = simulation.result().summary
    assert summary["parasitic_power_w"] == pytest.approx(
        fast["parasitic_power_w"] / 4 + 3 * slow["parasitic_power_w"] / 4, rel=0.01
    )
    assert [summary.get(key) for key in ("pressure_drop_pa", "flow_l_min")] == pytest.approx(
        [fast.get(key) for key in ("pressure_drop_pa", "flow_l_min")]
    )


def test_a_caution_of_an_earlier_setting_stays_and_is_said_once():
    simulation = ebullio.Simulation(block.case(cooling=SEALED | {"fluid": "water"}))
    for coolant_c in (-5, -6, -7, 20):
        simulation.step(1, set={"cooling.condenser.coolant_c": coolant_c})
    assert sum("on the condenser" in text for text in simulation.result().summary["cautions"]) == 1


def test_a_change_before_the_first_step_holds_from_the_start():
    simulation = ebullio.Simulation(block.case())
    row = simulation.step(100, heat_w=3, set={"cooling.h_w_m2k": 10, "conditions.ambient_c": 0})
    assert (row["mean_c"], row["ambient_c"]) == pytest.approx((block.after(20, 100, 3, 10, 0), 0), abs=0.01)
    assert simulation.result().timeseries["ambient_c"].tolist() == [20] + [0] * 100


def test_a_faces_own_value_changes_apart_from_the_others():
    simulation = ebullio.Simulation(block.case(cooling={"kind": "fixed", "h_w_m2k": 50, "top": {"h_w_m2k": 50}}))
    simulation.step(10, heat_w=3)
    row = simulation.step(3000, heat_w=3, set={"cooling": {"top": {"h_w_m2k": 750}}})
    assert row["mean_c"] == pytest.approx(20 + 3 / (100 * block.AREA_M2), abs=0.01)  # the top is 1/14 of the area


def test_the_later_of_two_alternatives_holds_and_an_unchanged_value_is_no_change():
    simulation = ebullio.Simulation(block.case(cooling=OIL))
    for change in ({"cooling.speed_m_s": 0.01}, {"cooling.fluid": "mineral oil"}, {}):
        simulation.step(1, set=change)
    assert simulation.result().summary["events"] == []
    for change in ({"cooling.speed_m_s": 0.02}, {"cooling.flow_l_min": 1}, {"cooling.speed_m_s": 0.02}):
        row = simulation.step(2000, heat_w=2, set=change)
    steady = summary_of(OIL | {"speed_m_s": 0.02}, "Heat at 2 W for 1 hour")
    assert row["max_c"] == pytest.approx(steady["peak_cell_c"], abs=0.02)


def test_a_controller_that_always_changes_leaves_room_for_other_events():
    simulation = ebullio.Simulation(block.case(pack={"bms": {"warn": {"max_c": 28}}}))
    for step in range(120):
        simulation.step(1, heat_w=3 * (step > 101) * 10, set={"cooling.h_w_m2k": 60 + step})
    summary = simulation.result().summary
    assert [event["kind"] for event in summary["events"]] == ["set"] * 100 + ["warning"]
    assert any("120 changes" in text and "the first 100" in text for text in summary["warnings"])


@pytest.mark.parametrize(
    ("cooling", "change", "message"),
    [
        (OPEN, {"cooling.layering": 1}, r"cooling.layering cannot change during a run. Of cooling, these can: liquid"),
        (OPEN, {"cooling.liquid_l": 1}, r"cooling.liquid_l can only fall"),
        (OPEN, {"cooling.fluid": "water"}, "cooling.fluid cannot change"),
        (OPEN, {"cooling": Air()}, "cooling.kind cannot change"),
        (OPEN, {"cooling.condenser.ua_w_k": 1}, "cooling.condenser cannot be added"),
        (OPEN, {"cooling.pressure_kpa": 4999}, "no boiling point"),
        (OPEN, {"cooling.presure_kpa": 90}, "Did you mean 'pressure_kpa'"),
        (OPEN, {"conditions.ambient_c": 300}, "ambient_c"),
        (OPEN, {"conditions.ambiant_c": 30}, "Did you mean 'ambient_c'"),
        (OPEN, {"cell.height_mm": 50}, "cell.height_mm cannot change"),
        (OPEN, {"load.scale": 2}, "load.scale cannot change"),
        (OPEN, {"cooling": None}, "cooling cannot"),
        (SEALED, {"cooling.pressure_kpa": 90}, "cooling.pressure_kpa cannot change"),
        (SEALED, {"cooling.condenser": None}, "cooling.condenser cannot be added or removed"),
        ({"kind": "air", "top": {"speed_m_s": 1}}, {"cooling.speed_m_s": 1}, "which faces share"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused_by_name_and_loses_nothing(cooling, change, message):
    refused, untouched = (ebullio.Simulation(block.case(cooling=cooling)) for _ in range(2))
    for simulation in (refused, untouched):
        simulation.step(20, heat_w=3)
    with pytest.raises(ebullio.InputError, match=message):
        refused.step(1, heat_w=1, set={"conditions.ambient_c": 40} | change)
    assert refused.step(20, heat_w=3, set={}) == pytest.approx(untouched.step(20, heat_w=3), rel=1e-3)
    assert refused.result().summary["events"] == []


def test_a_users_key_can_change_unless_it_holds_heat(own_kinds_forgotten):
    class Slab(ebullio.Cooling):
        kind: str = "slab"
        h_w_m2k: float = 100
        capacity_j_k: float = 1e9

        def start(self, wall):
            cooler = Warming(wall)
            cooler.slab = self
            return cooler

    class Warming(ebullio.Cooler):
        def flux(self, wall_c, state, ambient_c):
            return self.slab.h_w_m2k * (wall_c - 20 - state)

        def advance(self, state, exchange):
            return state + self.heat_j(exchange) / self.slab.capacity_j_k

        def energy_j(self, state):
            return {"stored": state * self.slab.capacity_j_k}

    simulation = ebullio.Simulation(block.case(cooling=Slab()))
    start_c = simulation.step(50, heat_w=3)["mean_c"]
    row = simulation.step(50, heat_w=3, set={"cooling.h_w_m2k": 10})
    assert row["mean_c"] == pytest.approx(block.after(start_c, 50, 3, 10, 20), abs=0.01)
    with pytest.raises(ebullio.InputError, match="heat capacity cannot change"):
        simulation.step(1, set={"cooling.capacity_j_k": 5})


def test_the_manual_lists_the_keys_that_can_change():
    page = (Path(__file__).parents[2] / "docs/control.md").read_text(encoding="utf-8")
    listed = {
        name: set(re.findall(r"`(\w+)`", keys)) for name, keys in re.findall(r"^\| `([A-Z]\w+)` \| (.*)", page, re.M)
    }
    tables = {name: getattr(ebullio.cooling, name) for name in ebullio.cooling.__all__}
    assert listed == {
        name: set(table._adjustable) for name, table in tables.items() if getattr(table, "_adjustable", ())
    }
    assert all(keys <= set(tables[name].model_fields) for name, keys in listed.items())
