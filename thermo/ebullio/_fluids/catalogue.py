"""The fluids that Ebullio knows by name, and what it knows of them without loading CoolProp."""

import difflib
import json
import re
import sys
import unicodedata
from functools import cache
from typing import Any, NamedTuple

from ebullio._base.errors import InputError, quoted
from ebullio._fluids import FILES

_LONGEST_NAME = 100
_SOLUTION = re.compile(r"(?P<name>.+?)\s*(?:-\s*(?P<percent>\d+(?:\.\d+)?)\s*%|\[\s*(?P<fraction>\d*\.?\d+)\s*\])")


class Entry(NamedTuple):
    """One fluid. docs/fluids.md gives the source of each column."""

    name: str
    coolprop: str
    """Its name in CoolProp, or that of the file in `FILES` which adds or completes it."""
    aliases: tuple[str, ...] = ()
    boiling_point_c: float | None = None
    latent_heat_kj_kg: float | None = None
    gwp: float | None = None
    flammability: str | None = None
    availability: str | None = None
    dielectric: bool | None = True
    freezing_c: float | None = None
    """Given only where CoolProp does not have it."""
    assumptions: tuple[str, ...] = ()

    @property
    def boils(self) -> bool:
        return self.boiling_point_c is not None


def _filled(name: str, gaps: str) -> str:
    return f"CoolProp lacks the {gaps} of {name}; Ebullio's are fitted to NIST's model, not to measurements."


_ALL_GAPS = "viscosity, conductivity and surface tension"
_NO_FIRE = "not flammable"
_DISCONTINUED = "discontinued by 3M"
_PHASED_DOWN = "HFC, being phased down"
_OIL = "is taken to be a dielectric that does not boil; check its data sheet."

# fmt: off
ENTRIES = (
    Entry("Novec 7000", "Novec7000", ("HFE-7000", "RE347mcc"), 34.2, 133.2, 576, _NO_FIRE, _DISCONTINUED,
          freezing_c=-122.5, assumptions=(
        "Novec 7000 is an estimate: its equation of state blends those of two similar fluids, and is fitted to its "
        "boiling point, density and specific heat.",
        "Novec 7000's specific heat, conductivity and viscosity are 3M's, which are up to 19 % above NIST's model.",
    )),
    Entry("Novec 649", "Novec649", ("Novec 1230", "FK-5-1-12"), 49.1, 87.9, 0.114, _NO_FIRE, _DISCONTINUED,
          assumptions=("CoolProp lacks the surface tension of Novec 649; Ebullio's is fitted to NIST's model.",)),
    Entry("R1336mzz(Z)", "R1336mzz(Z)", ("SF33", "Opteon SF33", "HFO-1336mzz(Z)"), 33.5, 164.6, 2.08, "ASHRAE A1",
          "sold as Opteon SF33", assumptions=(_filled("R1336mzz(Z)", _ALL_GAPS),)),
    Entry("R1233zd(E)", "R1233zd(E)", ("HCFO-1233zd(E)",), 18.1, 194.3, 3.88, "ASHRAE A1", "sold as Solstice zd",
          assumptions=("CoolProp lacks the surface tension of R1233zd(E); Ebullio's is fitted to NIST's model.",)),
    Entry("R1224yd(Z)", "R1224YDZ", ("HCFO-1224yd(Z)",), 14.9, 169.4, 1, "ASHRAE A1", "sold as AMOLEA 1224yd",
          assumptions=(_filled("R1224yd(Z)", _ALL_GAPS),)),
    Entry("FC-72", "n-Perfluorohexane", ("n-Perfluorohexane", "Perfluorohexane", "Fluorinert FC-72", "C6F14"),
          57.1, 84.5, 8620, _NO_FIRE, _DISCONTINUED, assumptions=(
        "FC-72, a mixture of isomers, is taken as n-perfluorohexane, which boils 1 K higher and conducts 14 % better.",
        _filled("n-perfluorohexane", _ALL_GAPS),
    )),
    Entry("n-Perfluoropentane", "n-Perfluoropentane", ("Perfluoropentane", "C5F12"), 29.3, 90.6, 9220,
          assumptions=(_filled("n-perfluoropentane", _ALL_GAPS),)),
    Entry("R245fa", "R245fa", ("HFC-245fa",), 15.0, 196.8, 962, "ASHRAE B1", _PHASED_DOWN),
    Entry("R134a", "R134a", ("HFC-134a",), -26.1, 217.0, 1530, "ASHRAE A1", _PHASED_DOWN),
    Entry("R1234yf", "R1234yf", ("HFO-1234yf",), -29.5, 180.8, 0.501, "ASHRAE A2L", "sold as Opteon YF"),
    Entry("Novec 7100", "INCOMP::Novec7100", ("HFE-7100",), 61, 112, 460, _NO_FIRE, _DISCONTINUED,
          freezing_c=-135, assumptions=(
        "Novec 7100's saturation curve and vapour are estimates, from 3M's figures and its critical point. "
        "Above 64 °C its liquid is extrapolated.",
        "Novec 7100's viscosity is CoolProp's, scaled up to 3M's 0.58 mPa s at 25 °C.",
    )),
    Entry("Therminol D-12", "INCOMP::TD12", ("TD12",), flammability="combustible",
          assumptions=(f"Therminol D-12 {_OIL}",)),
    Entry("mineral oil", "INCOMP::PNF2", ("Paratherm NF", "PNF2"), flammability="combustible",
          assumptions=(f"The mineral oil is Paratherm NF. It {_OIL}",)),
    Entry("silicone oil", "INCOMP::S800", ("Syltherm 800", "S800"), flammability="combustible",
          assumptions=(f"The silicone oil is Syltherm 800. It {_OIL}",)),
    Entry("Syltherm XLT", "INCOMP::XLT", ("XLT",), flammability="combustible",
          assumptions=(f"Syltherm XLT {_OIL}",)),
    Entry("water-glycol", "INCOMP::MEG-50%", ("glycol-water", "water-ethylene glycol"), dielectric=False,
          assumptions=("The water-glycol is 50 % ethylene glycol by mass.",)),
    Entry("water", "Water", ("H2O", "R718"), 100.0, 2256.5, 0, _NO_FIRE, dielectric=False),
    Entry("air", "Air", ("R729",), None, None, 0, _NO_FIRE),
)
# fmt: on


def listing() -> list[dict[str, Any]]:
    """A row for each fluid. Boiling is at 1 atm, and None stands for what is unknown or does not apply."""
    columns = ("boiling_point_c", "latent_heat_kj_kg", "gwp", "flammability", "availability", "boils")
    return [
        {"name": entry.name, "aliases": list(entry.aliases), **{column: getattr(entry, column) for column in columns}}
        for entry in ENTRIES
    ]


def find(name: str) -> Entry:
    """The fluid with this name or alias, in any letter case and spacing: one of ours, or else one of CoolProp's.

    The result's `coolprop` is put together from CoolProp's own lists and never from the user's text, with which
    CoolProp would also load other libraries (`REFPROP::`) and write tables to disk (`BICUBIC&HEOS::`).
    """
    if len(name) > _LONGEST_NAME:
        raise InputError(f"{quoted(name)} is too long for a fluid's name. `ebullio list` shows the names.")
    backend, _, rest = (part.strip() for part in name.rpartition("::"))
    if backend.upper() not in ("", "HEOS", "INCOMP"):
        raise InputError(f"{quoted(name)}: of CoolProp's backends, only HEOS:: (the default) and INCOMP:: can be used.")
    ours = _ours().get(_key(rest))
    if ours and (not backend or backend.upper() == (ours.coolprop.rpartition("::")[0] or "HEOS")):
        return ours

    coolprop_name = _in_coolprop(backend.upper(), rest, _theirs())
    nearest = _nearest(rest)
    if coolprop_name is None and (nearest is None or "CoolProp" in sys.modules):
        from ebullio._fluids import coolprop  # a later CoolProp, or the user, may have added fluids

        coolprop_name = _in_coolprop(backend.upper(), rest, coolprop.names())
    if coolprop_name is None:
        hint = f"Did you mean {nearest!r}? " if nearest else ""
        raise InputError(
            f"{quoted(name)} is not a known fluid. {hint}`ebullio list` shows the names; "
            "any other fluid can be given as a table of data-sheet values."
        )
    if coolprop_name == "INCOMP::HFE":
        raise InputError(f"{quoted(name)}: CoolProp's conductivity for it is 14 times too high. Try 'Novec 7100'.")
    for entry in ENTRIES:
        if entry.coolprop == coolprop_name:
            return entry
    in_water = (
        coolprop_name.startswith("INCOMP::") and (coolprop_name.endswith("%") or "Water" in coolprop_name)
    ) or coolprop_name == "HeavyWater"
    assumptions = () if in_water else (f"CoolProp does not say whether {coolprop_name} is a dielectric.",)
    return Entry(coolprop_name, coolprop_name, dielectric=False if in_water else None, assumptions=assumptions)


def _key(name: str) -> str:
    """A name without its case, spaces, punctuation, trade marks and maker. Only a blend's `&` still counts."""
    plain = unicodedata.normalize("NFKC", name.replace("™", "")).casefold()
    return re.sub(r"[^\w&]|_", "", plain).removeprefix("3m")


@cache
def _ours() -> dict[str, Entry]:
    return {_key(name): entry for entry in ENTRIES for name in (entry.name, *entry.aliases)}


@cache
def _theirs() -> dict[str, Any]:
    """`coolprop.names()`, as it was when the files were built."""
    return json.loads((FILES / "names.json").read_text(encoding="utf-8"))


def _in_coolprop(backend: str, name: str, names: dict[str, Any]) -> str | None:
    """CoolProp's spelling of a name, given its `coolprop.names()`."""
    if backend != "INCOMP":
        for fluid, aliases in names["HEOS"].items():
            if _key(name) in map(_key, (fluid, *aliases)):
                return fluid
    if backend == "HEOS":
        return None
    for fluid in names["INCOMP"]:
        if _key(fluid) == _key(name):
            return f"INCOMP::{fluid}"
    parts = _SOLUTION.fullmatch(name)
    for fluid in names["solutions"]:
        if parts and _key(fluid) == _key(parts["name"]):
            percent = float(parts["percent"] or 100 * float(parts["fraction"]))
            return f"INCOMP::{fluid}-{round(percent, 3):g}%"
        if _key(fluid) == _key(name):
            raise InputError(f"{quoted(name)} is a solution: give its strength, as in 'INCOMP::{fluid}-30%'.")
    return None


def _nearest(name: str) -> str | None:
    """The name that the user most likely meant. Ours win a close contest with CoolProp's."""
    theirs = _theirs()["HEOS"]
    ours = {key: entry.name for key, entry in _ours().items()}
    everything = {_key(fluid): fluid for fluid in theirs} | ours
    for names, cutoff in ((ours, 0.85), (everything, 0.6)):
        if close := difflib.get_close_matches(_key(name), names, n=1, cutoff=cutoff):
            return names[close[0]]
    return None
