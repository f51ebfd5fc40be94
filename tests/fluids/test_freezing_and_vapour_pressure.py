"""Where each fluid stops being a liquid, against handbook values."""

import pytest

from ebullio import InputError
from ebullio._fluids.catalogue import ENTRIES
from ebullio._fluids.fluid import get_fluid
from ebullio._fluids.schema import DataSheetFluid

OIL = {
    "density_kg_m3": 850,
    "expansion_1_k": 0.0007,
    "specific_heat_j_kgk": 2000,
    "conductivity_w_mk": 0.13,
    "viscosity_cst": 12,
}
BOILS = {"boiling_point_c": 56, "latent_heat_kj_kg": 88, "surface_tension_mn_m": 10, "molar_mass_g_mol": 338}


@pytest.mark.parametrize(
    ("name", "expected_c"),
    [
        ("water", 0),
        ("INCOMP::Water", 0),
        ("water-glycol", -36),
        ("INCOMP::MPG-30%", -13),
        ("CycloHexane", 6.5),
        ("INCOMP::Ethanol", -114),
        ("R134a", -103.3),
        ("Novec 7000", -122.5),  # and not -53, where its equation of state ends
        ("Novec 7100", -135),
    ],
)
def test_freezing_points(name, expected_c):
    assert get_fluid(name).freezing_c == pytest.approx(expected_c, abs=0.5)


@pytest.mark.parametrize("name", ["air", "Nitrogen", "mineral oil", "INCOMP::LiBr-30%"])
def test_a_gas_or_a_liquid_without_a_source_has_no_freezing_point(name):
    assert get_fluid(name).freezing_c is None


def test_every_catalogue_fluid_that_boils_freezes_below_its_tables():
    for fluid in (get_fluid(entry.name) for entry in ENTRIES if entry.boils):
        assert fluid.freezing_c <= fluid.range_c[0] + 1e-6, fluid


@pytest.mark.parametrize("values", [OIL, OIL | BOILS])
@pytest.mark.parametrize("freezing_c", [None, 0, -30])
def test_a_data_sheet_gives_its_own_freezing_point(values, freezing_c):
    assert get_fluid(DataSheetFluid.parse(values | {"freezing_c": freezing_c})).freezing_c == freezing_c


def test_a_fluid_cannot_freeze_above_its_boiling_point():
    with pytest.raises(InputError, match="freezing_c = 90 must be below boiling_point_c"):
        DataSheetFluid.parse(OIL | BOILS | {"freezing_c": 90})


@pytest.mark.parametrize(
    ("name", "t_c", "expected_kpa"),
    [
        ("water", 25, 3.17),
        ("INCOMP::Water", 60, 19.95),
        ("INCOMP::Ethanol", 78.3, 101.3),
        ("INCOMP::HFE2", 61, 101.3),
        ("Therminol D-12", 192, 101.3),
    ],
)
def test_vapour_pressures(name, t_c, expected_kpa):
    assert get_fluid(name).vapour_pressure(t_c) == pytest.approx(1e3 * expected_kpa, rel=0.02)


def test_an_unknown_vapour_pressure_is_none():
    for choice in ("air", "water-glycol", "silicone oil", DataSheetFluid.parse(OIL)):
        assert get_fluid(choice).vapour_pressure(20) is None
    assert get_fluid("silicone oil").vapour_pressure(150) > 0
