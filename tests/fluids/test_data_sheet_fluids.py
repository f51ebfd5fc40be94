import numpy as np
import pytest
import tomli_w
from hypothesis import given, reject
from hypothesis import strategies as st

from ebullio._base.errors import InputError
from ebullio._base.overrides import merge
from ebullio._base.schema import Model, dump, paths_relative_to
from ebullio._fluids.fluid import get_fluid
from ebullio._fluids.schema import DataSheetFluid, FluidChoice

OIL = {
    "density_kg_m3": 800,
    "specific_heat_j_kgk": 2000,
    "conductivity_w_mk": 0.14,
    "viscosity_cst": 10,
    "expansion_1_k": 0.0008,
}
BOILS = {"boiling_point_c": 49, "latent_heat_kj_kg": 88, "surface_tension_mn_m": 10.8, "molar_mass_g_mol": 316}


class Cooling(Model):
    fluid: FluidChoice


def table(temperature_c, value):
    return {"temperature_c": temperature_c, "value": value}


def without(values, *keys):
    return {key: value for key, value in values.items() if key not in keys}


def sheet_of(name):
    """What a maker would print for one of the catalogue's fluids."""
    fluid = get_fluid(name)
    boiling, room = fluid.saturation(fluid.boiling_point(101325)), fluid.saturation(25)
    return {
        "density_kg_m3": room.liquid.density,
        "specific_heat_j_kgk": room.liquid.specific_heat,
        "conductivity_w_mk": room.liquid.conductivity,
        "viscosity_mpa_s": table([0, 50], [1e3 * fluid.bulk(t_c).viscosity for t_c in (0, 50)]),
        "expansion_1_k": room.liquid.expansion,
        "boiling_point_c": boiling.temperature_c,
        "latent_heat_kj_kg": boiling.latent_heat / 1e3,
        "surface_tension_mn_m": room.surface_tension * 1e3,
        "molar_mass_g_mol": fluid.molar_mass * 1e3,
        "critical_pressure_kpa": fluid.critical_pressure / 1e3,
    }


def test_single_values_come_back_in_si():
    oil = get_fluid(DataSheetFluid(**OIL))
    assert oil.bulk(25)[:5] == pytest.approx((800, 2000, 0.14, 0.008, 0.0008))
    assert oil.bulk(35).density == pytest.approx(800 * (1 - 0.008), rel=1e-4)
    assert oil.bulk(35).enthalpy - oil.bulk(25).enthalpy == pytest.approx(20_000)
    assert "specific heat, conductivity, viscosity" in oil.assumptions[1]


def test_an_oils_viscosity_extrapolates_from_40_and_100_c():
    real = get_fluid("mineral oil")
    cst = [1e6 * real.bulk(t_c).viscosity / real.bulk(t_c).density for t_c in (40, 100)]
    density = table([15, 60], [real.bulk(t_c).density for t_c in (15, 60)])
    values = without(OIL, "expansion_1_k") | {"viscosity_cst": table([40, 100], cst), "density_kg_m3": density}
    oil = get_fluid(DataSheetFluid(**values))
    assert oil.bulk(40).viscosity == pytest.approx(real.bulk(40).viscosity, rel=1e-3)
    assert oil.bulk(25).viscosity == pytest.approx(real.bulk(25).viscosity, rel=0.06)
    assert oil.bulk(25).expansion == pytest.approx(real.bulk(25).expansion, rel=0.02)


@pytest.mark.parametrize(("name", "critical_c"), [("Novec 649", 168.66), ("R1336mzz(Z)", 171.35), ("FC-72", 174.85)])
@pytest.mark.parametrize(("known", "tolerance"), [("both", 0.06), ("pressure", 0.06), ("neither", 0.11)])
def test_a_data_sheet_predicts_the_real_saturation_curve(name, critical_c, known, tolerance):
    values = sheet_of(name) | ({"critical_temperature_c": critical_c} if known == "both" else {})
    if known == "neither":
        del values["critical_pressure_kpa"]
    real, estimate = get_fluid(name), get_fluid(DataSheetFluid(**values))
    assert estimate.boiling_point(101325) == pytest.approx(values["boiling_point_c"], abs=1e-3)
    assert estimate.critical_pressure == pytest.approx(real.critical_pressure, rel=0.45)
    assert any("critical point of" in sentence for sentence in estimate.assumptions) == (known != "both")

    def figures(state):
        return state.pressure, state.latent_heat, state.vapour.density, state.liquid.density, state.liquid.viscosity

    for t_c in (0, 20, 40, 60, 80):
        assert figures(estimate.saturation(t_c)) == pytest.approx(figures(real.saturation(t_c)), rel=tolerance)


@given(
    st.fixed_dictionaries(
        {
            "boiling_point_c": st.floats(-30, 180),
            "molar_mass_g_mol": st.floats(40, 600),
            "viscosity_cst": st.builds(
                lambda hot, ratio: table([40, 41], [hot * ratio, hot]), *[st.floats(0.5, 99)] * 2
            ),
            "expansion_1_k": st.floats(1e-5, 0.01),
        },
        optional={"critical_temperature_c": st.floats(100, 400), "critical_pressure_kpa": st.floats(800, 8000)},
    ),
    st.floats(70, 100),
)
def test_any_accepted_sheet_gives_a_usable_fluid(drawn, trouton):
    latent_heat = trouton * (drawn["boiling_point_c"] + 273.15) / drawn["molar_mass_g_mol"]
    try:
        sheet = DataSheetFluid(**OIL | BOILS | drawn | {"latent_heat_kj_kg": latent_heat})
    except InputError:
        reject()
    fluid = get_fluid(sheet)
    states = [fluid.saturation(t_c) for t_c in np.linspace(*fluid.range_c, 30)]
    positive = np.array([(*s.liquid[:5], *s.vapour[:5], s.latent_heat, s.surface_tension) for s in states])
    assert np.isfinite(positive).all()
    assert (positive > 0).all()
    assert (np.diff([state.pressure for state in states]) > 0).all()
    assert all(state.reduced_pressure < 1 and state.vapour.density < state.liquid.density for state in states)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (OIL | {"density_kg_m3": 0.8}, r"fluid.density_kg_m3: 0.8 is outside 300 to 3000; the unit is kg/m³"),
        (OIL | {"specific_heat_j_kgk": table([0, 50], [2.0, 2.2])}, "2 is outside 300 to 10000"),
        (OIL | {"conductivity_w_mk": float("nan")}, "conductivity_w_mk = nan: it must be a finite number"),
        (OIL | {"conductivity_w_mk": "high"}, "conductivity_w_mk = 'high'"),
        (OIL | {"conductivity_w_mk": True}, "true or false"),
        (OIL | {"viscosity_cts": 3}, "Did you mean 'viscosity_cst'"),
        (OIL | {"viscosity_mpa_s": 8}, "one of viscosity_mpa_s and viscosity_cst"),
        (OIL | {"viscosity_cst": table([40, 100], [3, 10])}, "must fall"),
        (OIL | {"viscosity_cst": table([100, 40], [3, 10])}, "temperature_c must rise"),
        (OIL | {"viscosity_cst": table([20, 40, 100], [10, 3])}, "3 temperatures but 2 values"),
        (OIL | {"density_kg_m3": table([20, 40], [800, 790])}, "leave out expansion_1_k"),
        (without(OIL, "expansion_1_k"), "needs expansion_1_k"),
        (without(OIL, "density_kg_m3"), "fluid.density_kg_m3 is missing"),
        (OIL | {"boiling_point_c": 49}, "needs latent_heat_kj_kg, surface_tension_mn_m, molar_mass_g_mol"),
        (OIL | BOILS | {"latent_heat_kj_kg": 880}, "latent_heat_kj_kg = 880 .* do not suit"),
        (OIL | BOILS | {"critical_temperature_c": 442}, "critical_temperature_c = 442 does not suit"),
        (OIL | BOILS | {"critical_pressure_kpa": 1.88e6}, "in kPa"),
    ],
)
def test_a_mistake_gets_one_line_that_names_it(values, message):
    with pytest.raises(InputError, match=message) as caught:
        Cooling(fluid=values)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("heading", ["", "[fluid]\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_read_in_so_that_a_saved_case_stands_alone(tmp_path, heading, encoding):
    path = tmp_path / "my oil.toml"
    path.write_text(heading + tomli_w.dumps(OIL), encoding=encoding, newline="\r\n")
    with paths_relative_to(tmp_path):
        cooling = Cooling(fluid={"file": "my oil.toml", "viscosity_mpa_s": 5})
    path.unlink()
    assert cooling.fluid == DataSheetFluid(**without(OIL, "viscosity_cst"), viscosity_mpa_s=5, name="my oil")
    assert Cooling(**dump(cooling)) == cooling


def test_an_error_in_a_file_names_the_file(tmp_path):
    path = tmp_path / "oil.toml"
    with pytest.raises(InputError, match=r"oil\.toml: there is no such file"):
        Cooling(fluid={"file": path})
    path.write_text(tomli_w.dumps(OIL | {"density_kg_m3": 0.8}))
    with pytest.raises(InputError, match=r"oil\.toml: density_kg_m3: 0\.8"):
        Cooling(fluid={"file": path})


def test_setting_a_file_replaces_the_values_that_were_there():
    assert merge({"fluid": OIL}, {"fluid": {"file": "other.toml"}}, model=Cooling) == {"fluid": {"file": "other.toml"}}
