"""Novec 7100 boils, as 3M's figures and the gas laws say that it must."""

import pytest

import ebullio
from ebullio._fluids.fluid import get_fluid


def kpa_at(t_c):
    """Clausius and Clapeyron's line through 3M's two points."""
    share = (1 / 298.15 - 1 / (t_c + 273.15)) / (1 / 298.15 - 1 / 334.15)
    return 27 * (101.325 / 27) ** share


def heated(**bath):
    case = ebullio.Case(
        cell={"diameter_mm": 18, "height_mm": 65},
        load={"steps": ["Heat at 10 W for 6 minutes"]},
        cooling={"kind": "bath", "fluid": "Novec 7100", "liquid_l": 0.05, **bath},
        conditions={"ambient_c": 25},
    )
    return ebullio.simulate(case).summary


def test_it_follows_its_data_sheet():
    fluid = get_fluid("Novec 7100")
    assert fluid.boiling_point(101325) == pytest.approx(61, abs=0.01)
    assert fluid.vapour_pressure(25) == pytest.approx(27e3, rel=1e-3)
    assert fluid.saturation(25).surface_tension == pytest.approx(13.6e-3, rel=1e-3)
    boiling = fluid.saturation(61)
    assert boiling.latent_heat == pytest.approx(112e3, rel=1e-3)
    assert "estimate" in fluid.assumptions[0]


@pytest.mark.parametrize("t_c", [-40, 0, 25, 61])
def test_its_vapour_is_a_little_denser_than_an_ideal_gas(t_c):
    state = get_fluid("Novec 7100").saturation(t_c)
    assert 1 < state.vapour.density / (state.pressure * 0.25 / (8.314 * (t_c + 273.15))) < 1.08


def test_a_bath_under_vacuum_boils():
    summary = heated(pressure_kpa=35)
    assert kpa_at(summary["peak_liquid_c"]) == pytest.approx(35, rel=0.02)
    assert summary["boiled_off_g"] > 10


def test_a_sealed_vessel_holds_its_vapour_as_well_as_its_air():
    summary = heated(vessel={"sealed": True, "gas_l": 1})
    t_c = summary["peak_liquid_c"]
    air_kpa = (101.325 - 27) * (t_c + 273.15) / 298.15
    assert t_c > 40
    assert summary["peak_pressure_kpa"] == pytest.approx(air_kpa + kpa_at(t_c), rel=0.03)


def test_its_liquid_is_still_in_coolprop():
    from CoolProp.CoolProp import PropsSI

    ebullio.register_fluids()
    assert PropsSI("V", "T", 298.15, "P", 1e5, "INCOMP::Novec7100") == pytest.approx(0.58e-3, rel=0.01)
