"""A plate and its four sinks, against chains of resistances."""

import math

import numpy as np
import pytest
from scipy.optimize import fsolve

from cooling.dummy import (
    CAPACITY,
    END,
    KELVIN,
    SIDE,
    D,
    cell_means_c,
    cooper_superheat_k,
    last,
    phase,
    run,
    saturated,
    says,
)

CONTACT = 5e-4 / END
RHO, CP, K, MU = phase("INCOMP::MEG-50%", 20)
PELTIER = {"kind": "peltier", "max_current_a": 3, "max_voltage_v": 3.8, "max_difference_k": 67}


def steady(sink, watts, plate=None, **changes):
    cooling = {"kind": "plate", "sink": sink} | (plate or {})
    return run(cooling, f"Heat at {watts} W for 4 hours", solver__output_interval_s=600, **changes)


@pytest.mark.parametrize(("on", "coverage", "area"), [("bottom", 1, END), ("top", 1, END), ("side", 0.2, 0.2 * SIDE)])
def test_a_liquid_plate_is_a_heat_exchanger_behind_the_contact(on, coverage, area):
    result = steady({"flow_l_min": 0.02, "inlet_c": 20, "ua_w_k": 2}, 4, {"on": on, "coverage": coverage})
    flow_w_k, ua = 0.02 / 60_000 * RHO * CP, 1 / (5e-4 / area + 1 / 2)
    assert last(result).outlet_c == pytest.approx(20 + 4 / flow_w_k, abs=0.005)
    assert last(result).surface_c == pytest.approx(20 + 4 / (flow_w_k * -math.expm1(-ua / flow_w_k)), abs=0.05)
    assert last(result).plate_c == pytest.approx(last(result).surface_c - 4 * 5e-4 / area, abs=0.05)


def test_a_base_plate_draws_the_heat_down_the_cell():
    field = steady({"inlet_c": 20}, 2, cell__jellyroll__k_axial_w_mk=25).field()
    assert np.ptp(field.temperature_c[:, 0]) == pytest.approx(2 * 0.065 / (2 * 25 * END), rel=0.01)
    assert field.temperature_c[0, 0] == field.temperature_c[:, 0].min()


def test_the_channels_of_a_long_plate_follow_graetz_and_poiseuille_and_warm_from_row_to_row():
    sink = {"flow_l_min": 0.01, "inlet_c": 20, "channel_mm": 3, "channels": 1, "pump_efficiency": 0.25}
    sink["thickness_mm"] = 0
    result = steady(sink, 10, pack={"series": 20, "layout": {"gap_mm": 12, "columns": 1}})
    flow_m3_s, length = 0.01 / 60_000, 20 * 0.03
    a_row_k, film = 0.5 / (flow_m3_s * RHO * CP), 1 / (3.657 * K * math.pi * 0.03)
    assert cell_means_c(result, 20)[12] == pytest.approx(20 + 12.5 * a_row_k + 0.5 * (CONTACT + film), abs=0.015 * film)
    drop = 128 * MU * length * flow_m3_s / (math.pi * 0.003**4)
    assert result.summary["pressure_drop_pa"] == pytest.approx(drop, rel=0.005)
    assert result.summary["parasitic_power_w"] == pytest.approx(drop * flow_m3_s / 0.25, rel=0.005)
    assert result.summary["coolant_mass_g"] == pytest.approx(1e3 * RHO * length * math.pi * 0.003**2 / 4, rel=1e-3)
    assert not says(result, "conducts electricity")


def test_a_refrigerant_boils_behind_the_contact_and_costs_a_share_of_carnots_work():
    result = steady({"kind": "refrigerant", "fluid": "R134a", "evaporating_c": 10}, 5, ambient_c=30)
    superheat = cooper_superheat_k(5 / (2 * math.pi * 0.004 * D), 10, "R134a")
    assert last(result).surface_c == pytest.approx(10 + superheat + 5 * CONTACT, abs=0.06)
    assert last(result).parasitic_power_w == pytest.approx(5 * (30 + 15 - 10) / (10 + KELVIN) / 0.5, rel=1e-3)
    assert result.summary["parasitic_power_w"] == pytest.approx(last(result).parasitic_power_w, rel=0.01)
    assert result.summary["peak_pressure_kpa"] == pytest.approx(saturated("P", 10, fluid="R134a") / 1e3, rel=1e-3)


def test_an_evaporator_does_not_warm_a_cold_cell():
    result = run({"kind": "plate", "sink": {"kind": "refrigerant"}}, "Rest for 1 hour", ambient_c=0)
    assert (last(result).surface_c, result.summary["parasitic_power_w"]) == pytest.approx((0, 0), abs=1e-6)


def test_a_heat_pipe_is_a_resistance_under_its_limit():
    result = steady({"kind": "heat-pipe", "resistance_k_w": 3, "capacity_w": 5, "sink_c": 22}, 2)
    assert last(result).surface_c == pytest.approx(22 + 2 * (3 + CONTACT), abs=0.03)
    assert result.summary["heat_pipe_margin"] == pytest.approx(2.5, rel=0.005)
    assert not says(result, "at its limit")


def test_past_its_limit_the_rest_of_the_heat_stays_in_the_cell():
    pipe = {"kind": "plate", "sink": {"kind": "heat-pipe", "resistance_k_w": 1, "capacity_w": 3}}
    result = run(pipe, "Heat at 5 W for 10 min")
    assert np.diff(result.timeseries.mean_c.iloc[[-41, -1]])[0] / 200 == pytest.approx(2 / CAPACITY, rel=1e-3)
    assert result.summary["heat_pipe_margin"] < 1
    assert says(result, "at its limit of 3 W")


def test_a_peltier_module_reaches_its_data_sheets_difference_at_its_rated_power():
    result = steady(PELTIER | {"current_a": 3, "hot_side_k_w": 0}, 0, ambient_c=300 - KELVIN)
    assert last(result).surface_c == pytest.approx(300 - KELVIN - 67, abs=0.01)
    assert last(result).parasitic_power_w == pytest.approx(3 * 3.8, rel=1e-3)


@pytest.mark.parametrize("amps", [1.2, -0.3])
def test_shared_peltier_modules_balance_their_two_faces(amps):
    result = steady(PELTIER | {"current_a": amps, "hot_side_k_w": 2, "modules": 2}, 3, pack={"series": 4})
    s = 3.8 / 300
    r = s * 233 / 3
    k = 9 * r / (2 * 67)

    def power(cold, hot):
        return s * amps * (hot - cold) + amps**2 * r

    def balances(faces):
        cold, hot = faces
        return s * amps * cold - amps**2 * r / 2 - k * (hot - cold) - 1.5, hot - 298.15 - 2 * (1.5 + power(cold, hot))

    cold, hot = fsolve(balances, (300, 300))
    assert last(result).surface_c == pytest.approx(cold - KELVIN + 0.75 * CONTACT, abs=0.02)
    assert last(result).hot_side_c == pytest.approx(hot - KELVIN, abs=0.02)
    assert last(result).parasitic_power_w == pytest.approx(2 * power(cold, hot), rel=0.002)


def test_plates_on_both_ends_halve_the_rise():
    pipe = {"kind": "plate", "sink": {"kind": "heat-pipe", "resistance_k_w": 0, "capacity_w": 50}}
    result = run({"kind": "insulated", "top": pipe, "bottom": pipe}, "Heat at 4 W for 1 hour")
    assert last(result).surface_c == pytest.approx(25 + 2 * CONTACT, abs=0.02)
