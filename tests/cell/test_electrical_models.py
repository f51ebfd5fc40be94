"""Each model's voltage and heat against closed forms, at a temperature that is held."""

import numpy as np
import pytest
from scipy.optimize import brentq

import ebullio
from ebullio._cell.electrical import ElectricalState, Variation

R, F = 8.314462618, 96485.33212
NOMINAL = Variation(np.ones(1), np.ones(1), np.zeros(1))
SLOPED = {"soc": [0, 1], "value": [3, 4]}  # 1 V per unit of charge, so a loss in volts is a depletion


def model(name, **keys):
    return ebullio.Electrical.parse({"model": name, "capacity_ah": 2, "ocv_v": 3.3, "resistance_mohm": 0} | keys)


def respond(cell, time_s, current_a, temperature_c=25.0, start=None):
    time_s = np.asarray(time_s, float)
    current, temperature = ((value + 0 * time_s)[:, None] for value in (current_a, temperature_c))
    start = start or ElectricalState(np.array([0.9]), np.zeros(1), np.zeros((1, cell.states)))
    return cell.respond(time_s, current, temperature, start, NOMINAL)


def loss_v(cell, time_s, current_a, temperature_c=25.0):
    return respond(cell, time_s, current_a, temperature_c).irreversible_w[:, 0] / current_a


def arrhenius(energy_kj_mol, temperature_c):
    return np.exp(1e3 * energy_kj_mol / R * (1 / (temperature_c + 273.15) - 1 / 298.15))


def test_charge_is_counted_exactly_under_a_ramp():
    found = respond(model("circuit"), [0, 1800], np.array([0.0, 2.0]))
    assert found.soc[:, 0] == pytest.approx([0.9, 0.65])


@pytest.mark.parametrize("current_a", [0.2, 2, 20, -6])
def test_the_activation_loss_inverts_butler_and_volmer(current_a):
    half = F * loss_v(model("lumped", exchange_current_ratio=1.5), [0, 1], current_a, 40)[0] / (2 * R * 313.15)
    assert 1.5 * 2 * (np.exp(half) - np.exp(-half)) == pytest.approx(current_a)


def test_the_concentration_loss_follows_the_exact_series_for_a_sphere():
    tau, time_s = 1000, np.array([0, 1, 2, 5, 10, 20, 50, 100, 300, 1000.0])
    roots = np.array([brentq(lambda x: np.sin(x) - x * np.cos(x), n * np.pi, (n + 0.5) * np.pi) for n in range(1, 200)])
    transient = (np.exp(-np.outer(time_s / tau, roots**2)) / roots**2).sum(axis=1)
    settled = tau / 3600 / 15  # at 1C
    exact = settled * (1 - 10 * transient)
    found = loss_v(model("lumped", ocv_v=SLOPED, diffusion_time_s=tau), time_s, 2.0)
    assert found[0] == 0
    assert found[1:] == pytest.approx(exact[1:], abs=0.025 * settled)
    assert found[time_s >= 20] == pytest.approx(exact[time_s >= 20], rel=1e-3)
    assert found[-1] == pytest.approx(settled)


def test_rc_pairs_charge_and_relax_as_exponentials_whatever_the_steps():
    pairs = [{"resistance_mohm": 10, "tau_s": 5}, {"resistance_mohm": 20, "capacitance_f": 4000}]
    cell, time_s = model("circuit", resistance_mohm=30, rc=pairs), np.array([0, 0.1, 3, 40, 100.0])
    across = 4 * np.array([0.01, 0.02]) * (1 - np.exp(-time_s[:, None] / [5, 80]))
    loaded = respond(cell, time_s, 4.0)
    assert loaded.voltage_v[:, 0] == pytest.approx(3.3 - 0.12 - across.sum(axis=1), abs=1e-12)
    resting = respond(cell, time_s, 0.0, start=loaded.end)
    assert resting.voltage_v[:, 0] == pytest.approx(3.3 - np.exp(-time_s[:, None] / [5, 80]) @ across[-1], abs=1e-12)
    assert not resting.irreversible_w.any()


def test_an_rc_pair_lags_a_ramp_by_its_time_constant():
    cell = model("circuit", rc=[{"resistance_mohm": 10, "tau_s": 5}])
    found = respond(cell, [0, 100], np.array([0.0, 10.0]))
    assert 3.3 - found.voltage_v[-1, 0] == pytest.approx(0.01 * 9.5)


@pytest.mark.parametrize("temperature_c", [-10, 25, 55])
def test_each_lumped_loss_has_its_own_arrhenius_factor_or_the_shared_one(temperature_c):
    losses = {"ocv_v": SLOPED, "resistance_mohm": 40, "exchange_current_ratio": 2, "diffusion_time_s": 20}
    own = {"ohmic_energy_kj_mol": 0, "exchange_energy_kj_mol": 50, "diffusion_energy_kj_mol": 20}
    for energies in ({}, own):
        ohmic, exchange, diffusion = (arrhenius(energies.get(key, 30), temperature_c) for key in own)
        activation = 2 * R * (temperature_c + 273.15) / F * np.arcsinh(exchange / 4)
        cell = model("lumped", **losses, **energies, activation_energy_kj_mol=30)
        expected = 0.08 * ohmic + activation + 20 * diffusion / 54_000
        assert loss_v(cell, [0, 600], 2.0, temperature_c)[-1] == pytest.approx(expected)


def test_a_circuits_arrhenius_factor_scales_every_resistance_from_the_reference():
    keys = {"resistance_mohm": 30, "rc": [{"resistance_mohm": 10, "tau_s": 1}], "activation_energy_kj_mol": 25}
    assert loss_v(model("circuit", **keys), [0, 60], 1.0, 0)[-1] == pytest.approx(0.04 * 2.517, rel=1e-3)
    assert loss_v(model("circuit", **keys, reference_c=0), [0, 60], 1.0, 0)[-1] == pytest.approx(0.04)


@pytest.mark.parametrize("current_a", [2.0, -2.0])
def test_hysteresis_turns_with_the_charge_passed_and_stays_at_rest(current_a):
    cell, time_s = model("circuit", hysteresis_mv=20, hysteresis_soc=0.05), np.array([0, 30, 180, 360.0])
    moved = respond(cell, time_s, current_a)
    assert moved.voltage_v[:, 0] == pytest.approx(3.3 - np.sign(current_a) * 0.02 * (1 - np.exp(-time_s / 180)))
    assert respond(cell, [0, 1e5], 0.0, start=moved.end).voltage_v == pytest.approx(moved.voltage_v[-1, 0])


@pytest.mark.parametrize("name", ["lumped", "circuit"])
@pytest.mark.parametrize(
    ("current_a", "entropic_mv_k", "reversible_w"), [(5, 0.2, -0.3), (-5, 0.2, 0.3), (5, -0.2, 0.3)]
)
def test_bernardis_signs(name, current_a, entropic_mv_k, reversible_w):
    found = respond(model(name, resistance_mohm=40, entropic_mv_k=entropic_mv_k), [0, 1], current_a, 26.85)
    assert found.irreversible_w == pytest.approx(1.0)
    assert found.reversible_w == pytest.approx(reversible_w)
    assert found.voltage_v == pytest.approx(3.3 + 1.85e-3 * entropic_mv_k - 0.04 * current_a)


def test_a_voltage_that_is_tabulated_in_temperature_is_not_shifted_a_second_time():
    cell = model("circuit", ocv_v={"temperature_c": [25, 45], "value": [3.3, 3.31]}, entropic_mv_k=0.5)
    assert respond(cell, [0, 1], 0.0, 45).voltage_v == pytest.approx(3.31)


def held_at_25(electrical, load):
    cell = {"diameter_mm": 18, "height_mm": 65, "jellyroll": {"k_radial_w_mk": 1e4}, "electrical": electrical}
    cooling, conditions = {"kind": "fixed", "h_w_m2k": 1e6}, {"ambient_c": 25, "initial_soc": 0.9}
    return ebullio.simulate(ebullio.Case(cell=cell, load=load, cooling=cooling, conditions=conditions))


def test_over_a_closed_cycle_the_heat_is_the_electrical_energy_that_was_lost():
    losses = {"resistance_mohm": 40, "exchange_current_ratio": 1, "diffusion_time_s": 900, "hysteresis_mv": 15}
    cell = model("lumped", ocv_v=SLOPED, entropic_mv_k={"soc": [0, 1], "value": [-0.3, 0.5]}, **losses)
    summary = held_at_25(cell, {"steps": ["Discharge at 2C for 15 minutes", "Charge at 1C for 30 minutes"]}).summary
    assert summary["heat_j"] == pytest.approx(-3600 * summary["energy_wh"], rel=1e-3)
    assert summary["heat_reversible_j"] == pytest.approx(0, abs=0.1)


def test_the_measured_model_takes_its_heat_from_the_logged_voltage(tmp_path):
    time_s = np.arange(0, 601, 10)
    loss = 0.1 + 0.1 * time_s / 600
    rows = np.column_stack((time_s, 4 + 0 * time_s, 3.9 - time_s / 1800 - loss))
    np.savetxt(tmp_path / "log.csv", rows, "%.6f", ",", header="time_s,current_a,voltage_v", comments="")
    cell = {"model": "measured", "capacity_ah": 2, "ocv_v": SLOPED, "entropic_mv_k": 0.1}
    result = held_at_25(cell, {"log": tmp_path / "log.csv", "discharge_sign": "positive"})
    assert result.summary["heat_irreversible_j"] == pytest.approx(4 * 0.15 * 600, rel=1e-4)
    assert result.summary["heat_reversible_j"] == pytest.approx(-4 * 298.15e-4 * 600, rel=1e-4)
    assert np.interp(time_s, result.timeseries["time_s"], result.timeseries["voltage_v"]) == pytest.approx(rows[:, 2])


def test_the_measured_model_needs_a_log():
    with pytest.raises(ebullio.InputError, match="needs a log"):
        held_at_25({"model": "measured", "capacity_ah": 2, "ocv_v": 3.3}, {"steps": ["Discharge at 1C for 1 minute"]})
