"""Current sharing, against closed forms and an independent integration."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from ebullio import InputError
from ebullio._pack.pack import Pack
from ebullio._simulation.run import run_scenario
from loads.linear_cell import CELL, COULOMBS, ELECTRICAL, FARADS, HEAT_CAPACITY, OHM, SPAN_V, case, simulate, summary

SCATTER = {"capacity": 0.05, "resistance": 0.1, "initial_soc": 0.02, "ocv": 0.002}
LFP_OCV = {
    "soc": [0, 0.005, 0.03, 0.1, 0.3, 0.6, 0.9, 0.99, 1],
    "value": [2.0, 2.6, 2.95, 3.2, 3.28, 3.3, 3.33, 3.35, 3.6],
}
LFP = CELL | {
    "electrical": ELECTRICAL
    | {"model": "lumped", "ocv_v": LFP_OCV, "entropic_mv_k": 0.1, "resistance_mohm": 10, "diffusion_time_s": 1000}
    | {"exchange_current_ratio": 4, "hysteresis_mv": 10, "activation_energy_kj_mol": 20}
}
COOLED = {"kind": "fixed", "h_w_m2k": 30}


@pytest.mark.parametrize("wiring", ["groups", "strings"])
def test_identical_cells_reproduce_the_single_cell(wiring):
    steps = [
        "Discharge at 3C for 5 min",
        "Discharge at 15 W per cell until 3 V per cell",
        "Discharge at 2 Ohm per cell for 20 s",
        "Charge at 2C to 3.4 V per cell for 30 min",
    ]
    one = summary(steps, cell=LFP, cooling=COOLED)
    many = summary(steps, cell=LFP, cooling=COOLED, pack={"series": 3, "parallel": 4, "wiring": wiring})
    factors = {"duration_s": 1, "peak_cell_c": 1, "final_soc": 1, "min_voltage_v": 3, "peak_current_a": 4, "heat_j": 12}
    for key, factor in factors.items():
        assert many[key] == pytest.approx(factor * one[key], rel=2e-4), key
    assert many["peak_spread_k"] < 1e-6


@pytest.mark.parametrize(
    ("second", "ohm", "farads", "lower_v"),
    [
        ({"resistance": 2}, 2 * OHM, FARADS, 0),
        ({"interconnect_mohm": 50}, 2 * OHM, FARADS, 0),
        ({"capacity": 0.6}, OHM, 0.6 * FARADS, 0),
        ({"ocv_mv": -40}, OHM, FARADS, 0.04),
        ({"resistance": 1.5, "capacity": 0.8, "initial_soc": 0.7}, 1.5 * OHM, 0.8 * FARADS, 0.2 * SPAN_V),
    ],
)
def test_two_unequal_cells_match_the_closed_form(second, ohm, farads, lower_v):
    """They are two capacitors behind two resistors: the split moves from that of R to that of C."""
    cells = run_scenario(
        case(["Discharge at 4 A for 20 min"], 0.9, pack={"parallel": 2, "cells": [{"index": 1, **second}]})
    ).cells
    first_a, last_a = (4 * ohm + lower_v) / (OHM + ohm), 4 * FARADS / (FARADS + farads)
    exact_a = last_a + (first_a - last_a) * np.exp(-cells.time_s * (1 / FARADS + 1 / farads) / (OHM + ohm))
    assert cells.time_s.size > 5
    assert cells.current_a == pytest.approx(np.column_stack((exact_a, 4 - exact_a)), abs=5e-4)


def test_a_weak_cell_unloads_its_group_or_its_whole_string():
    def first_currents(wiring):
        pack = {"series": 2, "parallel": 2, "wiring": wiring, "cells": [{"index": 0, "resistance": 3}]}
        return run_scenario(case(["Discharge at 12 A for 1 s"], pack=pack)).cells.current_a[0]

    assert first_currents("groups") == pytest.approx([3, 9, 6, 6], abs=1e-3)
    assert first_currents("strings") == pytest.approx([4, 8, 4, 8], abs=1e-3)


def test_an_interconnect_drops_voltage_and_heats_its_cell():
    pack = {"series": 3, "interconnect_mohm": 5, "cells": [{"index": 1, "interconnect_mohm": 30}]}
    found = summary(["Discharge at 4 A for 300 s"], pack=pack)
    assert found["max_voltage_v"] == pytest.approx(3 * (4.2 - 4 * OHM) - 4 * 0.04)
    assert found["interconnect_heat_j"] == pytest.approx(16 * 0.04 * 300)
    assert found["hottest_cell"] == 1
    assert found["peak_spread_k"] == pytest.approx(16 * 0.025 * 300 / HEAT_CAPACITY, rel=1e-4)


def test_an_open_weld_leaves_the_work_to_the_others():
    found = summary(
        ["Discharge at 6 A for 60 s"], pack={"parallel": 3, "cells": [{"index": 2, "interconnect_mohm": 1e9}]}
    )
    assert found["peak_cell_current_a"] == pytest.approx(3, rel=1e-4)


@pytest.mark.parametrize("wiring", ["groups", "strings"])
def test_charge_and_energy_are_conserved(wiring):
    pack = Pack(series=3, parallel=3, wiring=wiring, interconnect_mohm=4, scatter=SCATTER)
    steps = ["Discharge at 60 W for 10 min", "Rest for 5 min", "Charge at 1C to 12 V for 15 min"]
    found = run_scenario(case(steps, 0.8, pack=pack))
    drawn = pack.draw(0.8, 3.6)
    coulombs, first, last = COULOMBS * drawn.variation.capacity, drawn.initial_soc, found.cells.soc[-1]
    given_c = (coulombs * (first - last)).reshape(3, 3)
    assert given_c.sum(axis=1) == pytest.approx(3600 * found.summary["charge_ah"], abs=0.3)  # of 6,800 C in and out
    if wiring == "strings":
        assert np.ptp(given_c, axis=0).max() < 0.01

    chemical_j = (given_c.ravel() * (3 + drawn.variation.ocv_v + SPAN_V * (first + last) / 2)).sum()
    warmed_j = HEAT_CAPACITY * (found.cells.mean_c[-1] - 25).sum()
    assert 3600 * found.summary["energy_wh"] + warmed_j == pytest.approx(chemical_j, abs=3)  # of 76 kJ


def test_a_seed_gives_its_own_result_every_time():
    def result(seed):
        return summary(["Discharge at 2C for 5 min"], 0.9, pack={"parallel": 4, "seed": seed, "scatter": SCATTER})

    assert result(7) == result(7)
    assert result(7)["peak_spread_k"] != pytest.approx(result(8)["peak_spread_k"], rel=0.01)


def test_scatter_has_its_stated_size_and_each_kind_is_drawn_apart():
    drawn = Pack(series=100, parallel=100, scatter=SCATTER).draw(0.5, 3.6)
    values = np.array([*drawn.variation, drawn.initial_soc])
    assert values.mean(axis=1) == pytest.approx([1, 1, 0, 0.5], abs=0.003)
    assert values.std(axis=1) == pytest.approx([0.05, 0.1, 0.002 * 3.6, 0.02], rel=0.03)
    assert np.abs(np.corrcoef(values) - np.eye(4)).max() < 0.04
    alone = Pack(series=100, parallel=100, scatter={"resistance": 0.1}).draw(0.5, 3.6)
    assert np.array_equal(alone.variation.resistance, drawn.variation.resistance)


def test_lfp_cells_share_current_round_the_knee_as_a_stiff_integrator_says():
    capacities, ohms = np.array([1.0, 0.93, 1.05]), np.array([0.01, 0.012, 0.009])

    def terminal(soc, load_a):
        ocv = np.interp(soc, *LFP_OCV.values())
        volts = ((ocv / ohms).sum() - load_a) / (1 / ohms).sum()
        return volts, (ocv - volts) / ohms

    def integrate(soc, load_a, seconds, event=None):
        def rates(_, soc):
            return -terminal(soc, load_a)[1] / (COULOMBS * capacities)

        return solve_ivp(rates, (0, seconds), soc, "LSODA", events=event, rtol=1e-9, atol=1e-11)

    def cut_off(_, soc):
        return terminal(soc, 12)[0] - 2.7

    cut_off.terminal = True
    loaded = integrate(np.full(3, 0.5), 12, 2000, cut_off)
    rested = integrate(loaded.y[:, -1], 0, 600)

    cells = [{"index": i, "capacity": capacities[i], "resistance": ohms[i] / OHM} for i in range(3)]
    cell = CELL | {"electrical": ELECTRICAL | {"ocv_v": LFP_OCV}}
    steps = ["Discharge at 12 A until 2.7 V", "Rest for 10 min"]
    found = run_scenario(case(steps, 0.5, cell=cell, pack={"parallel": 3, "cells": cells}))
    assert found.summary["duration_s"] == pytest.approx(loaded.t[-1] + 600, abs=0.05)
    assert found.cells.soc[-1] == pytest.approx(rested.y[:, -1], abs=3e-5)
    peak_a = max(terminal(soc, 12)[1].max() for soc in loaded.y.T)
    assert found.summary["peak_cell_current_a"] == pytest.approx(peak_a, rel=0.02)


@pytest.mark.parametrize("wiring", ["groups", "strings"])
@pytest.mark.parametrize(
    ("step", "key", "value"),
    [
        ("Discharge at 2C until 2.5 V per cell", "min_cell_voltage_v", 2.5),
        ("Discharge at C/10 until 2.5 V per cell", "min_cell_voltage_v", 2.5),
        ("Discharge at 12 W per cell until 2.2 V per cell", "min_cell_voltage_v", 2.2),
        ("Charge at 1C to 3.5 V per cell until C/50", "max_cell_voltage_v", 3.5),
    ],
)
def test_scattered_lfp_cells_run_to_the_knee_and_settle(wiring, step, key, value):
    pack = {"series": 2, "parallel": 4, "wiring": wiring, "scatter": SCATTER}
    result = simulate([step, "Rest for 6 hours"], 0.5, cell=LFP, cooling=COOLED, pack=pack)
    assert result.summary[key] == pytest.approx(value, abs=1e-3)
    assert result.summary["energy_error"] < 1e-5
    assert result.timeseries.max_cell_current_a.iloc[-1] < 2e-3


def test_a_pack_stops_where_it_can_no_longer_deliver_the_power():
    """A source gives at most U²/4R, at half its voltage."""
    found = summary(["Discharge at 75 W per cell for 1 hour"], pack={"series": 2, "parallel": 2})
    last_ocv = math.sqrt(4 * OHM * 75)
    assert (found["completed"], found["stop_reason"]) == (False, "the pack cannot deliver the power asked")
    assert found["final_soc"] == pytest.approx((last_ocv - 3) / SPAN_V, abs=3e-4)
    assert found["min_cell_voltage_v"] == pytest.approx(last_ocv / 2, rel=0.02)
    assert any("cannot deliver" in one for one in found["warnings"])


def test_a_trace_stops_where_it_asks_too_much():
    found = summary({"trace": {"time_s": [0, 60, 60, 90], "power_w": [0, 0, 100, 100]}})
    assert (found["completed"], found["duration_s"]) == (False, pytest.approx(60, abs=0.03))


@pytest.mark.parametrize(
    ("pack", "mend"),
    [
        ({"series": 1000, "parallel": 1000}, "more than 20,000 cells"),
        ({"series": 2, "cells": [{"index": 2}]}, "0 to 1"),
        ({"series": 2, "cells": [{"index": 1, "capacity": 0.9}, {"index": 1, "capacity": 0.8}]}, "twice"),
        ({"scatter": {"capacity": 2}}, "at most 0.3"),
        ({"bms": {"derate_from_c": 45}}, "derate_to_c"),
        ({"bms": {"trip": {"min_v": 4.2, "max_v": 2.5}}}, "min_v = 4.2"),
        ({"bms": {"trip": {"min_v": 40}}}, "one cell's"),
        ({"bms": {"charge_v": 0}}, "charge_v = 0"),
        ({"layout": {"gap_mm": 0.002}}, "millimetres"),
    ],
)
def test_a_bad_pack_is_refused(pack, mend):
    with pytest.raises(InputError, match=mend):
        Pack(**pack)


def test_braking_just_after_a_full_start_does_not_end_a_drive():
    """At rest the cell with the lower voltage is charged past full by its neighbour."""
    trace = {"time_s": [0, 300, 310, 320, 330], "current_a": [0, 0, 2, -1, 0]}
    assert summary({"trace": trace}, pack={"parallel": 2, "cells": [{"index": 0, "ocv_mv": -30}]})["completed"]


@pytest.mark.parametrize(
    ("steps", "pack"),
    [
        (["Hold at 4 V for 10 min"], {}),
        (["Charge at 1C to 4.1 V until C/20"], {}),
        (["Discharge at 1C for 10 min"], {"parallel": 3, "scatter": {"ocv": 0.002}}),
        (["Discharge at 1C for 10 min"], {"parallel": 2, "cells": [{"index": 1, "initial_soc": 0.8}]}),
    ],
)
def test_a_current_that_no_resistance_limits_is_bad_input(steps, pack):
    ideal = CELL | {"electrical": ELECTRICAL | {"resistance_mohm": 0}}
    with pytest.raises(InputError, match="no series resistance"):
        simulate(steps, 0.5, cell=ideal, pack=pack)
    assert summary(steps, 0.5, cell=ideal, pack=pack | {"interconnect_mohm": 5})["completed"]


def test_equal_cells_with_no_resistance_still_deliver_a_set_power():
    ideal = CELL | {"electrical": ELECTRICAL | {"resistance_mohm": 0}}
    found = summary(["Discharge at 5 W per cell for 10 min"], cell=ideal, pack={"series": 2, "parallel": 2})
    assert found["min_cell_voltage_v"] == pytest.approx(math.sqrt(4.2**2 - 2 * 3000 / FARADS), abs=1e-4)
