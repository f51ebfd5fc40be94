import math

import numpy as np
import pytest

import ebullio
from ebullio.cooling import Fixed
from stepping import block

OFF, ON, HEAT_W = 10, 200, 3
FAN = {"reads": "mean_c", "on_above": 35, "off_below": 32, "set": {"cooling.h_w_m2k": ON}}
BATH = {"kind": "bath", "fluid": "mineral oil", "liquid_l": 0.05, "vessel": {"wall_ua_w_k": 0.2}}


def fan_case(*thermostats, **tables):
    given = {"cooling": {"kind": "fixed", "h_w_m2k": OFF}, "load": {"steps": [f"Heat at {HEAT_W} W for 15 minutes"]}}
    return block.case(**given | tables, thermostats=thermostats or [FAN])


def switches_s(result):
    return np.array([event["time_s"] for event in result.summary["events"] if event["kind"] == "switch"])


def seconds(from_c, to_c, h):
    settled_c = 20 + HEAT_W / (h * block.AREA_M2)
    return block.CAPACITY_J_K / (h * block.AREA_M2) * math.log((settled_c - from_c) / (settled_c - to_c))


def exact_switches_s(count):
    return np.cumsum([seconds(20, 35, OFF), *[seconds(35, 32, ON), seconds(32, 35, OFF)] * count])[:count]


def test_a_dummy_cycles_with_the_period_of_the_closed_form_and_no_overshoot():
    result = ebullio.simulate(fan_case())
    times_s, series = switches_s(result), result.timeseries
    assert np.diff(times_s) == pytest.approx(np.diff(exact_switches_s(24)), rel=4e-3)
    cycling = series[series["time_s"] >= times_s[0]]
    assert (cycling["mean_c"].min(), cycling["mean_c"].max()) == pytest.approx((32, 35), abs=1e-3)
    assert result.summary["energy_error"] < 1e-6
    on_s = np.diff(series["time_s"]) @ series["thermostat_0_on"][1:]
    assert on_s == pytest.approx(12 * seconds(35, 32, ON), rel=4e-3)


def test_the_reference_method_switches_at_the_same_time():
    solver = {"method": "fipy", "radial_cells": 2, "axial_cells": 2}
    case = fan_case(solver=solver, load={"steps": ["Heat at 3 W for 20 s"]}).replace({"conditions.initial_c": 36})
    assert switches_s(ebullio.simulate(case)) == pytest.approx([0, seconds(36, 32, ON)], rel=2e-3)


def test_the_time_series_follows_the_exponential_between_switches():
    result = ebullio.simulate(fan_case(FAN | {"off_below": 24}))
    (on_s, off_s, *_), series = switches_s(result), result.timeseries
    cooling = series[series["time_s"].between(on_s, off_s)]
    exact_c = [block.after(35, time_s - on_s, HEAT_W, ON, 20) for time_s in cooling["time_s"]]
    assert cooling["mean_c"].tolist() == pytest.approx(exact_c, abs=0.01)


@pytest.mark.parametrize("step_s", [1, 7, 300])
def test_a_stepped_run_switches_at_the_same_times(step_s):
    simulation = ebullio.Simulation(fan_case())
    while simulation.time_s < 300:
        row = simulation.step(step_s, heat_w=HEAT_W)
    middle = simulation.state()
    simulation.step(123, heat_w=9)
    simulation.restore(middle)
    while simulation.time_s < 600:
        row = simulation.step(step_s, heat_w=HEAT_W)
    times_s = switches_s(simulation.result())
    assert times_s == pytest.approx(exact_switches_s(14), rel=1e-3)
    assert row["thermostat_0_on"] == times_s.size % 2


def test_a_heater_holds_a_bath_and_its_energy_is_parasitic():
    heater = {"reads": "liquid_c", "on_below": 24, "off_above": 26, "set": {"cooling.heater_w": 10}}
    result = ebullio.simulate(fan_case(heater, cooling=BATH, load={"steps": ["Rest for 1 hour"]}))
    summary, times_s, series = result.summary, switches_s(result), result.timeseries
    assert times_s[0] == 0
    assert series["liquid_c"][series["time_s"] > times_s[1]].between(23.999, 26.001).all()
    on_s = np.diff([*times_s, 3600])[::2].sum()
    assert (summary["heater_j"], 3600 * summary["parasitic_power_w"]) == pytest.approx((10 * on_s, 10 * on_s))
    assert summary["energy_error"] < 1e-6


def test_every_column_can_be_read():
    tables = {
        "cooling": BATH,
        "sensors": {"T 1": {"lag_s": 20}},
        "pack": {"parallel": 2, "scatter": {"resistance": 0.1}},
    }
    tables |= {
        "conditions": {"ambient_c": {"time_s": [0, 600], "value": [20, 30]}},
        "solver": {"radial_cells": 2, "axial_cells": 3},
    }
    idle = {"reads": "soc", "on_above": 9, "off_below": 8, "set": {"cooling.vessel.wall_ua_w_k": 0.21}}
    case = fan_case(idle, **tables, load={"trace": {"time_s": [0, 600], "current_a": [1, 20]}})
    series, tried = ebullio.simulate(case).timeseries, 0
    for column in series:
        values = series[column].to_numpy() * (sign := np.sign(series[column].iloc[-1] - series[column].iloc[0]))
        if sign and np.ptp(values) > 1e-6 and (values[:400] < values[400]).all():
            ends = ("on_above", "off_below") if sign > 0 else ("on_below", "off_above")
            thermostat = {"reads": column, ends[0]: sign * values[400], ends[1]: sign * values[0], "set": idle["set"]}
            assert switches_s(ebullio.simulate(case.replace({"thermostats": [thermostat]})))[0] == pytest.approx(
                400, abs=2
            ), column
            tried += 1
    assert tried > 15


def test_a_later_stage_holds_over_an_earlier_one_and_a_failure_over_both():
    low = FAN | {"set": {"cooling.h_w_m2k": 20}}
    high = FAN | {"on_above": 40, "off_below": 21}
    case = fan_case(low, high, load={"steps": ["Heat at 3 W for 1 hour"]})
    assert ebullio.simulate(case).timeseries["mean_c"].iloc[-1] == pytest.approx(
        20 + 3 / (ON * block.AREA_M2), abs=0.01
    )
    result = ebullio.simulate(case.replace({"changes": [{"at_s": 3000, "set": {"cooling.h_w_m2k": OFF}}]}))
    failed_c, last_c = result.timeseries.set_index("time_s")["mean_c"][[3000, 3600]]
    assert last_c == pytest.approx(block.after(failed_c, 600, HEAT_W, OFF, 20), abs=0.01)
    assert any("no longer switches it" in text for text in result.summary["assumptions"])


@pytest.mark.parametrize(
    ("thermostat", "cause"),
    [
        (FAN | {"off_below": 34.999}, "Widen its hysteresis of 0.001"),
        ({"reads": "ambient_c", "on_below": 21, "off_above": 22, "set": {"conditions.ambient_c": 30}}, "in the 0 s"),
    ],
)
def test_chatter_is_stopped_with_its_cause(thermostat, cause):
    with pytest.raises(ebullio.InputError, match=rf"thermostats\[0\] chatters.*{cause}"):
        ebullio.simulate(fan_case(thermostat))


@pytest.mark.parametrize(
    "load", [{"steps": ["Heat at 3 W until 50 °C"]}, {"steps": ["Heat at 3 W for 777 s"], "repeat": "until 50 °C"}]
)
def test_a_load_that_a_thermostat_keeps_from_its_stop_is_refused(load):
    with pytest.raises(ebullio.InputError, match="settles"):
        ebullio.simulate(fan_case(FAN | {"off_below": 24}, load=load))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"reads": "surfce_c"}, r"thermostats\[0\].reads: this run has no column 'surfce_c'. Did you mean 'surface_c'"),
        ({"reads": "liquid_c"}, "no column 'liquid_c'"),
        ({"off_below": 35}, "off_below = 35 must be under on_above = 35"),
        ({"off_above": 40}, "give on_above and off_below, or else"),
        ({"set": {}}, "at least 1"),
        ({"set": {"load.scale": 0.5}}, r"thermostats\[0\].set: load.scale cannot change"),
    ],
)
def test_a_mistake_is_named(keys, message):
    with pytest.raises(ebullio.InputError, match=message):
        ebullio.Simulation(fan_case(FAN | keys))


@pytest.fixture
def own_fan(own_kinds_forgotten):
    class Fan(ebullio.Cooling):
        kind: str = "own-fan"
        off_c: float = 32

        def start(self, wall):
            cooler = Switched(wall)
            cooler.off_c = self.off_c
            return cooler

    class Switched(ebullio.Cooler):
        def initial_state(self):
            return 0.0, False

        def flux(self, wall_c, state, ambient_c):
            return (ON if state[1] else OFF) * (wall_c - ambient_c)

        def advance(self, state, exchange):
            return state[0] + self.heat_j(exchange), state[1]

        def energy_j(self, state):
            return {"removed": state[0]}

        def readings(self, wall_c, flux, state, ambient_c):
            return {"wall_c": self.wall.mean(wall_c), "fan": float(state[1])}

        def margins(self, readings):
            return {"fan": readings["wall_c"] - self.off_c if readings["fan"] else 35 - readings["wall_c"]}

        def on_event(self, state, name):
            return state[0], not state[1]

    return Fan


def test_a_users_strategy_switches_itself_exactly(own_fan):
    case = fan_case(cooling=own_fan()).replace({"thermostats": None})
    assert np.diff(switches_s(ebullio.simulate(case))) == pytest.approx(np.diff(exact_switches_s(24)), rel=4e-3)
    with pytest.raises(ebullio.InputError, match="event 'fan' chatters"):
        ebullio.simulate(case.replace({"cooling.off_c": 35}))


def test_two_faces_of_a_users_strategy_switch_apart(own_fan):
    cooling = own_fan(top=own_fan(off_c=30), bottom=Fixed(h_w_m2k=OFF))
    events = ebullio.simulate(fan_case(cooling=cooling).replace({"thermostats": None})).summary["events"]
    causes = [event["cause"] for event in events]
    assert causes.count("fan on the top") == 1  # the side's fan keeps the cell above the 30 °C that would stop it
    assert causes.count("fan") > 10


def test_size_finds_the_highest_set_point():
    size = {"parameter": "thermostats[0].on_above", "between": [33, 60], "tolerance": 0.01}
    sized = ebullio.size(fan_case(limits={"peak_cell_c": 42}, size=size, load={"steps": ["Heat at 3 W for 8 minutes"]}))
    assert sized.summary["value"] == pytest.approx(41.8, abs=0.21)
    assert "switch-on value of thermostat 0" in str(sized)


def test_the_shared_case_runs_as_written(shared):
    result = ebullio.simulate(shared / "cases/next/thermostat.toml")
    at_switches = result.timeseries.set_index("time_s")["surface_c"][switches_s(result)]
    assert at_switches.tolist() == pytest.approx(
        [35, 32] * (len(at_switches) // 2) + [35] * (len(at_switches) % 2), abs=1e-3
    )
    assert len(at_switches) > 4
    assert result.summary["peak_surface_c"] < 35.001
