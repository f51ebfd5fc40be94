import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ebullio._base.errors import InputError
from ebullio._base.schema import Model
from ebullio._fluids import catalogue, coolprop
from ebullio._fluids.fluid import get_fluid
from ebullio._fluids.schema import FluidChoice


class Cooling(Model):
    fluid: FluidChoice


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("novec7000", "Novec 7000"),
        (" NOVEC\u00a07000 ", "Novec 7000"),
        ("3M™ Novec™ 7000", "Novec 7000"),
        ("HFE–7000", "Novec 7000"),
        ("HEOS::Novec7000", "Novec 7000"),
        ("sf-33", "R1336mzz(Z)"),
        ("R-1336mzz-Z", "R1336mzz(Z)"),
        ("R1224YDZ", "R1224yd(Z)"),
        ("n-Perfluorohexane", "FC-72"),
        ("INCOMP::TD12", "Therminol D-12"),
        ("INCOMP::Novec7100", "Novec 7100"),
        ("INCOMP::MEG[0.5]", "water-glycol"),
        ("Water_Glycol", "water-glycol"),
        # CoolProp's own, some of them a letter or two from one of ours
        ("r1234ze(e)", "R1234ze(E)"),
        ("heavy water", "HeavyWater"),
        ("propane", "n-Propane"),
        ("incomp::water", "INCOMP::Water"),
        ("t66", "INCOMP::T66"),
        ("mpg-30 %", "INCOMP::MPG-30%"),
        ("INCOMP::AEG[.35]", "INCOMP::AEG-35%"),
    ],
)
def test_a_name_is_normalised_once_and_for_all(typed, name):
    assert Cooling(fluid=typed).fluid == name
    assert Cooling(fluid=name).fluid == name


def test_no_name_is_mistaken_for_another():
    for entry in catalogue.ENTRIES:
        assert all(catalogue.find(name) is entry for name in (entry.name, entry.coolprop, *entry.aliases))
    for name in coolprop.names()["HEOS"]:
        assert catalogue.find(name).coolprop == name


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("Novek 7000", "fluid: 'Novek 7000' is not a known fluid. Did you mean 'Novec 7000'"),
        ("Therminol D13", "Did you mean 'Therminol D-12'"),
        ("Tolune", "Did you mean 'Toluene'"),
        ("", "not a known fluid"),
        ("R32&R125", "not a known fluid"),
        ("x" * 10_000, "too long"),
        (7000, "a name in quotes"),
        ("R245ca", "no viscosity or conductivity for R245ca"),
        ("R1336mzz(E)", "no viscosity or conductivity or surface tension"),
        ("INCOMP::HFE", "14 times too high"),
        ("INCOMP::MEG", "give its strength"),
        ("INCOMP::MEG-90%", "strengths from 0 to 60 %"),
        ("INCOMP::NaK", "cover too little"),
        ("REFPROP::Water", "only HEOS::"),
        ("BICUBIC&HEOS::Water", "only HEOS::"),
        ("HEOS::REFPROP::Water", "only HEOS::"),
        ("REFPROP-Water", "not a known fluid"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_name_says_what_is_wrong(typed, message):
    with pytest.raises(InputError, match=message):
        Cooling(fluid=typed)


@given(st.lists(st.sampled_from(["REFPROP", "HEOS", "INCOMP", "MEG", "Water", "::", "-", "30%", "&", "/"]) | st.text()))
def test_only_a_listed_name_ever_reaches_coolprop(pieces):
    names = coolprop.names()
    try:
        found = catalogue.find("".join(pieces)).coolprop
    except InputError:
        return
    assert (
        found in names["HEOS"] or found.removeprefix("INCOMP::").split("-")[0] in names["INCOMP"] + names["solutions"]
    )


def test_reading_and_listing_names_do_not_load_coolprop():
    code = """
import sys, pydantic
from ebullio._fluids import catalogue, schema
read = pydantic.TypeAdapter(schema.FluidChoice).validate_python
assert [read(row["name"].upper()) for row in catalogue.listing()] == [entry.name for entry in catalogue.ENTRIES]
try:
    read("Novek 7000")
except ValueError:
    print(sorted({"CoolProp", "scipy", "ht"} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


@pytest.mark.parametrize(
    ("name", "dielectric"),
    [("Novec 7000", True), ("water", False), ("water-glycol", False), ("MPG-30%", False), ("Ethanol", None)],
)
def test_conductive_fluids_are_known_as_such(name, dielectric):
    assert get_fluid(name).dielectric is dielectric


def test_a_solution_stops_at_its_freezing_point():
    assert get_fluid("water-glycol").range_c[0] == pytest.approx(-36, abs=1)


def test_a_fluid_from_outside_the_catalogue_states_its_range():
    assert "from 6 to 200 °C" in get_fluid("Benzene").assumptions[-1]


def test_the_manual_lists_the_catalogue():
    manual = (Path(__file__).parents[2] / "docs" / "fluids.md").read_text(encoding="utf-8")
    lines = manual.partition("## Freezing")[0].splitlines()
    rows = {cells[1].strip(): cells[2:] for cells in (line.split("|") for line in lines if line.startswith("|"))}
    for entry in catalogue.ENTRIES:
        assert entry.name in rows
        if entry.boils:
            figures = [float(cell) for cell in rows[entry.name][1:4]]
            assert figures == [entry.boiling_point_c, entry.latent_heat_kj_kg, entry.gwp]
