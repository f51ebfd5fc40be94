"""Rebuild the fluid files in thermo/ebullio/_fluids/files:  python experiments/build_fluids.py [FOLDER]

Novec7000.json   A whole fluid for CoolProp, which does not have it. It is an estimate: see `novec_7000`.
Novec7100.json   CoolProp's INCOMP::HFE2, with its viscosity mended.
names.json       CoolProp's names, so that a misspelt fluid is caught without loading it.
The others       Only the blocks that CoolProp's own fluid lacks.

"NIST's model" means the curve fits to REFPROP 10 in the thermo package, version 0.6.1 (MIT licence), from which the
figures in `NIST` were evaluated. They are a model's output, not measurements. No REFPROP coefficient is used.
"""

import json
import sys
from pathlib import Path
from typing import Any, NamedTuple

import CoolProp.CoolProp as cp
import numpy as np
from scipy.optimize import least_squares, nnls

from ebullio._base.files import write_text
from ebullio._base.units import GAS_CONSTANT_J_MOLK, ZERO_CELSIUS_K, Array
from ebullio._fluids import FILES, coolprop

Json = dict[str, Any]


class Figures(NamedTuple):
    """The saturated liquid at `LIQUID_K` and the thin gas at `GAS_K`. What CoolProp has already is left empty."""

    surface_tension_mn_m: tuple[float, ...]
    viscosity_mpa_s: tuple[float, ...] = ()
    conductivity_mw_mk: tuple[float, ...] = ()
    gas_viscosity_upa_s: tuple[float, ...] = ()
    gas_conductivity_mw_mk: tuple[float, ...] = ()


LIQUID_K = np.array([-35, -5, 25, 55, 85, 105]) + ZERO_CELSIUS_K
GAS_K = np.array([5, 105]) + ZERO_CELSIUS_K
NIST = {
    "Novec649": Figures((16.51, 13.52, 10.65, 7.938, 5.402, 3.834)),
    "R1233zd(E)": Figures((22.87, 18.61, 14.56, 10.74, 7.196, 5.021)),
    "R1336mzz(Z)": Figures(
        (23.53, 19.42, 15.47, 11.69, 8.128, 5.894),
        (0.8268, 0.5293, 0.3637, 0.2591, 0.1863, 0.1481),
        (85.76, 78.67, 72.14, 66.04, 60.19, 56.33),
        (9.496, 13.03),
        (10.00, 17.51),
    ),
    "R1224YDZ": Figures(  # the model starts at -10 °C, so the first temperature is missing
        (17.67, 13.57, 9.723, 6.184, 4.040),
        (0.4275, 0.2935, 0.2085, 0.1486, 0.1169),
        (87.87, 78.04, 68.86, 60.02, 54.19),
        (9.967, 13.71),
        (9.433, 15.31),
    ),
    "n-Perfluorohexane": Figures(
        (20.29, 15.60, 11.67, 8.405, 5.719, 4.199),
        (2.159, 1.102, 0.6688, 0.4380, 0.2961, 0.2260),
        (68.00, 66.94, 65.21, 62.80, 59.65, 57.04),
        (10.18, 13.20),
        (10.12, 15.60),
    ),
    "n-Perfluoropentane": Figures(
        (15.44, 12.33, 9.377, 6.601, 4.047, 2.503),
        (1.200, 0.7178, 0.4626, 0.3075, 0.2027, 0.1488),
        (67.05, 65.92, 63.99, 61.14, 57.03, 53.27),
        (10.34, 13.67),
        (10.22, 16.03),
    ),
}

# Novec 7000. The liquid's figures are from 3M's data sheet, second-hand; the gas's are from NIST's model.
CRITICAL_K = 437.7
MOLAR_MASS = 0.2000548
BOILING_K = 34.2 + ZERO_CELSIUS_K
DENSITY_AT_25_C = 1400.0
GAS_VISCOSITY_UPA_S = (10.17, 14.07)
GAS_CONDUCTIVITY_MW_MK = (10.06, 18.86)
DONORS = ("R1336mzz(Z)", "R1336mzz(E)")
COLDEST_K = 220.0  # not the triple point, which is near 150 K: the estimate is not offered below this


def sheet_specific_heat(kelvin: Array) -> Array:
    return 1223.2 + 3.0803 * (kelvin - ZERO_CELSIUS_K)


def sheet_conductivity(kelvin: Array) -> Array:
    return 0.0798 - 0.000196 * (kelvin - ZERO_CELSIUS_K)


def sheet_kinematic_viscosity(kelvin: Array) -> Array:
    z = 10 ** (10 ** (10.151 - 4.6006 * np.log10(kelvin))) - 0.7
    return 1e-6 * (z - np.exp(-0.7487 - 3.295 * z + 0.6119 * z**2 - 0.3193 * z**3))


def saturated(output: str, kelvin: Array | float, name: str, quality: int = 0) -> Array:
    values = np.asarray(cp.PropsSI(output, "T", kelvin, "Q", quality, name))
    if not np.isfinite(values).all():  # given an array, PropsSI does not raise
        raise RuntimeError(f"CoolProp could not find {output} of saturated {name}")
    return values


def surface_tension(critical_k: float, scale: float, exponent: float, source: str) -> Json:
    """σ = scale (1 − T/Tc)^exponent."""
    return {"BibTeX": source, "description": "", "Tc": critical_k, "a": [scale], "n": [exponent]}


def power_law(x: Array, y: Array) -> tuple[float, float]:
    exponent, log_scale = np.polyfit(np.log(x), np.log(y), 1)
    return float(np.exp(log_scale)), float(exponent)


def dense_terms(
    liquid: Array, gas: Array, delta: Array, tau: Array, powers: list[tuple[int, int]]
) -> list[list[float]]:
    """Fit liquid − gas = Σ a δ^d τ^t, and return a, d and t of the terms that are used.

    No coefficient may be negative, so the sum rises smoothly from the gas to the liquid, with no data between them.
    """
    terms = np.column_stack([delta**d * tau**t / liquid for d, t in powers])
    sizes = terms.max(axis=0)
    scales = nnls(terms / sizes, 1 - gas / liquid)[0] / sizes
    return np.array([(a, d, t) for a, (d, t) in zip(scales, powers, strict=True) if a > 0]).T.tolist()


def transport(name: str, kelvin: Array, viscosity: Array, conductivity: Array, gas: Array, source: str) -> Json:
    """CoolProp's blocks for viscosity and conductivity. `gas` has a row of each, at `GAS_K`."""
    critical_k, critical_density = cp.PropsSI("T_reducing", name), cp.PropsSI("rhomolar_reducing", name)
    delta, tau = saturated("Dmolar", kelvin, name) / critical_density, critical_k / kelvin

    gas_scale, gas_power = power_law(GAS_K, gas[0])
    a, d, t = dense_terms(viscosity, gas_scale * kelvin**gas_power, delta, tau, [(d, 0) for d in (2, 4, 8, 12, 16, 24)])
    no_exponential = {"gamma": [0] * len(a), "l": [0] * len(a)}
    no_free_volume = {"f": [0], "d2": [0], "t2": [0], "g": [100], "h": [0], "p": [1], "q": [0]}
    reducing = {"T_reduce": critical_k, "rhomolar_reduce": critical_density}
    viscosity_block = {
        "BibTeX": source,
        "dilute": {"type": "powers_of_T", "a": [gas_scale], "t": [gas_power]},
        "higher_order": {"type": "modified_Batschinski_Hildebrand", "a": a, "d1": d, "t1": t}
        | (reducing | no_exponential | no_free_volume),
    }

    gas_scale, gas_power = power_law(GAS_K / critical_k, gas[1])
    powers = [(2, -1), (4, -1), (2, 0), (3, 0), (4, 0)]
    a, d, t = dense_terms(conductivity, gas_scale / tau**gas_power, delta, tau, powers)
    reducing = {"T_reducing": critical_k, "rhomass_reducing": critical_density * cp.PropsSI("molar_mass", name)}
    conductivity_block = {
        "BibTeX": source,
        "dilute": {"type": "ratio_of_polynomials", "A": [gas_scale], "n": [gas_power], "B": [1], "m": [0]}
        | {"T_reducing": critical_k},
        "residual": {"type": "polynomial", "B": a, "d": d, "t": t} | reducing,
        "critical": {"hardcoded": "None"},
    }
    return {"viscosity": viscosity_block, "conductivity": conductivity_block}


def completion(name: str, figures: Figures) -> Json:
    """The blocks that one of CoolProp's fluids lacks."""
    source, critical_k = "fitted to NIST's model", cp.PropsSI("T_reducing", name)
    kelvin = LIQUID_K[-len(figures.surface_tension_mn_m) :]
    tension = power_law(1 - kelvin / critical_k, np.array(figures.surface_tension_mn_m) / 1e3)
    blocks = {}
    if figures.viscosity_mpa_s:
        viscosity, conductivity = np.array([figures.viscosity_mpa_s, figures.conductivity_mw_mk]) / 1e3
        gas = np.array([figures.gas_viscosity_upa_s, figures.gas_conductivity_mw_mk]) / [[1e6], [1e3]]
        blocks = transport(name, kelvin, viscosity, conductivity, gas, source)
    return {"name": name, "surface_tension": surface_tension(critical_k, *tension, source), "transport": blocks}


def blend(share: float, critical_density: float) -> Json:
    """A fluid whose residual Helmholtz energy is `share` of the first donor's and the rest of the second's.

    The conditions for a critical point are linear in that energy, so the blend's is at δ = τ = 1, like the donors'.
    It is built afresh, since a copy would keep its donor's SUPERANCILLARY block, and so its saturation curve.
    """
    donors = [json.loads(cp.get_fluid_param_string(name, "JSON"))[0] for name in DONORS]
    residual, compressibility = [], 0.0
    for donor, weight in zip(donors, (share, 1 - share), strict=True):
        residual += [terms | {"n": [weight * n for n in terms["n"]]} for terms in donor["EOS"][0]["alphar"]]
        point = donor["STATES"]["critical"]
        compressibility += weight * point["p"] / (point["rhomolar"] * point["T"])
    pressure = compressibility * critical_density * CRITICAL_K
    critical = {"T": CRITICAL_K, "p": pressure, "rhomolar": critical_density, "hmolar": 0, "smolar": 0}

    # Until `settle` replaces them, the first donor's ancillaries and end states serve as first guesses.
    scales = {"pS": pressure, "rhoL": critical_density, "rhoV": critical_density}
    span = {"T_r": CRITICAL_K, "Tmax": CRITICAL_K, "Tmin": COLDEST_K, "description": "a first guess for the solver"}
    guesses = {key: donors[0]["ANCILLARIES"][key] | span | {"reducing_value": scale} for key, scale in scales.items()}
    liquid, vapour = (donors[0]["STATES"][f"triple_{phase}"] | {"T": COLDEST_K} for phase in ("liquid", "vapor"))
    return {
        "INFO": {"NAME": "Draft", "CAS": "Draft", "ALIASES": [], "REFPROP_NAME": "N/A"},
        "ANCILLARIES": guesses,
        "STATES": {"critical": critical, "triple_liquid": liquid, "triple_vapor": vapour},
        "EOS": [
            {
                "BibTeX_EOS": f"an estimate, blended from CoolProp's {' and '.join(DONORS)}",
                "BibTeX_CP0": "fitted to 3M's specific heat of the liquid",
                "STATES": {"reducing": critical, "sat_min_liquid": liquid, "sat_min_vapor": vapour},
                "T_max": 500.0,
                "Ttriple": COLDEST_K,
                "p_max": 2e7,
                "acentric": donors[0]["EOS"][0]["acentric"],
                "gas_constant": GAS_CONSTANT_J_MOLK,
                "molar_mass": MOLAR_MASS,
                "pseudo_pure": False,
                "alpha0": ideal_gas(4.0, 0.0),
                "alphar": residual,
            }
        ],
    }


def ideal_gas(constant: float, slope: float) -> list[Json]:
    """The ideal part of the Helmholtz energy for cp/R = constant + slope × T."""
    return [
        {"type": "IdealGasHelmholtzLead", "a1": 0, "a2": 0},
        {"type": "IdealGasHelmholtzLogTau", "a": -1},
        {"type": "IdealGasHelmholtzCP0PolyT", "c": [constant, slope], "t": [0, 1], "Tc": CRITICAL_K, "T0": 298.15},
    ]


def load(fluid: Json) -> str:
    cp.add_fluids_as_JSON("HEOS", json.dumps([fluid]))
    return fluid["INFO"]["NAME"]


def settle(fluid: Json) -> None:
    """Make the ancillary curves, the fixed states and the acentric factor agree with the equation of state."""
    name, eos = load(fluid), fluid["EOS"][0]
    kelvin = np.linspace(COLDEST_K, 0.99 * CRITICAL_K, 60)
    curves = {"pS": ("P", 0), "rhoL": ("Dmolar", 0), "rhoV": ("Dmolar", 1)}
    for key, (output, quality) in curves.items():
        curve = fluid["ANCILLARIES"][key]
        ratio = saturated(output, kelvin, name, quality) / curve["reducing_value"]
        target = ratio - 1 if key == "rhoL" else np.log(ratio) * (kelvin / CRITICAL_K if curve["using_tau_r"] else 1)
        curve["n"] = np.linalg.lstsq((1 - kelvin[:, None] / CRITICAL_K) ** np.array(curve["t"]), target)[0].tolist()

    def state(kelvin: float, density: float) -> Json:
        outputs = {"p": "P", "hmolar": "Hmolar", "smolar": "Smolar"}
        values = {key: cp.PropsSI(output, "T|gas", kelvin, "Dmolar", density, name) for key, output in outputs.items()}
        return {"T": kelvin, "rhomolar": density, **values}

    density = fluid["STATES"]["critical"]["rhomolar"]
    critical = state(CRITICAL_K, density)
    liquid, vapour = (state(COLDEST_K, float(saturated("Dmolar", COLDEST_K, name, quality))) for quality in (0, 1))
    liquid["p"] = vapour["p"]  # a liquid's pressure is too sensitive to its density to be found from it
    fluid["STATES"] = {"critical": critical, "triple_liquid": liquid, "triple_vapor": vapour}
    anchor = state(1.1 * CRITICAL_K, 0.9 * density)
    eos["STATES"] = {"reducing": critical, "sat_min_liquid": liquid, "sat_min_vapor": vapour, "hs_anchor": anchor}
    eos["acentric"] = -1 - float(np.log10(saturated("P", 0.7 * CRITICAL_K, name) / critical["p"]))


def novec_7000() -> Json:
    """Novec 7000 by corresponding states: two constants are fitted, to its boiling point and its density."""

    def misfit(constants: Array) -> list[Array]:
        name = load(blend(*constants))
        density = saturated("Dmass", 25 + ZERO_CELSIUS_K, name)
        return [saturated("P", BOILING_K, name) / 101_325 - 1, density / DENSITY_AT_25_C - 1]

    fit = least_squares(misfit, [0.5, 2600.0], x_scale=[1, 1000], diff_step=1e-5, xtol=1e-12, gtol=1e-12)
    if not np.abs(fit.fun).max() < 1e-6:
        raise RuntimeError(f"the blend misses Novec 7000's boiling point and density by {fit.fun}")
    fluid = blend(*fit.x.tolist())
    name, kelvin = load(fluid), np.linspace(-30, 80, 23) + ZERO_CELSIUS_K

    dense_part = saturated("Cpmass", kelvin, name) - saturated("Cp0mass", kelvin, name)
    slope, constant = np.polyfit(kelvin, (sheet_specific_heat(kelvin) - dense_part) * MOLAR_MASS, 1)
    fluid["EOS"][0]["alpha0"] = ideal_gas(constant / GAS_CONSTANT_J_MOLK, slope / GAS_CONSTANT_J_MOLK)
    settle(fluid)

    viscosity = sheet_kinematic_viscosity(kelvin) * saturated("Dmass", kelvin, name)
    gas = np.array([GAS_VISCOSITY_UPA_S, GAS_CONDUCTIVITY_MW_MK]) / [[1e6], [1e3]]
    fluid["TRANSPORT"] = transport(name, kelvin, viscosity, sheet_conductivity(kelvin), gas, "fitted to 3M's data")
    source = "Mulero and others, as tabulated in the chemicals package, version 1.5"
    fluid["ANCILLARIES"]["surface_tension"] = surface_tension(CRITICAL_K, 0.05031, 1.232, source)
    fluid["INFO"] |= {"NAME": "Novec7000", "CAS": "375-03-1", "ALIASES": ["HFE7000", "HFE-7000"]}
    return {"name": "Novec7000", "fluid": fluid}


def novec_7100() -> Json:
    """CoolProp's viscosity for it, 0.37 mPa s at 25 °C, is far from 3M's 0.58 but close to 3M's in cSt (0.38).

    So that curve is read as kinematic, and scaled up by 5 % to meet 3M's figure. The other properties are unchanged.
    """
    base_k, kelvin = 25 + ZERO_CELSIUS_K, np.linspace(COLDEST_K, 64 + ZERO_CELSIUS_K, 40)

    def value(output: str, kelvin: Array | float) -> Array:
        return cp.PropsSI(output, "T", kelvin, "P", 1e6, "INCOMP::HFE2")

    def polynomial(values: Array, degree: int, kind: str = "polynomial") -> Json:
        return {"type": kind, "coeffs": np.polyfit(kelvin - base_k, values, degree)[::-1, None].tolist()}

    viscosity = 0.58e-3 * value("V", kelvin) * value("D", kelvin) / (value("V", base_k) * value("D", base_k))
    absent = ("saturation_pressure", "T_freeze", "mass2input", "volume2input", "mole2input")
    fluid = {
        "name": "Novec7100",
        "description": "Novec 7100, liquid",
        "reference": "CoolProp's HFE2, with its viscosity scaled to 3M's",
        **{"Tmin": kelvin[0], "Tmax": kelvin[-1], "TminPsat": kelvin[-1], "Tbase": base_k},
        **{"xid": "pure", "xmin": 0.0, "xmax": 1.0, "xbase": 0.0},
        "density": polynomial(value("D", kelvin), 1),
        "specific_heat": polynomial(value("C", kelvin), 1),
        "conductivity": polynomial(value("L", kelvin), 1),
        "viscosity": polynomial(np.log(viscosity), 4, "exppolynomial"),
        **{key: {"type": "notdefined", "coeffs": "null"} for key in absent},
    }
    return {"name": "INCOMP::Novec7100", "fluid": fluid}


def as_text(content: Json) -> str:
    """JSON with each list of numbers on one line, and ten figures in each number, so that a change is easy to read."""

    def lay_out(value: Any, indent: str) -> str:
        if isinstance(value, dict) and value:
            lines = (f"{indent}  {json.dumps(key)}: {lay_out(item, indent + '  ')}" for key, item in value.items())
            return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
        if isinstance(value, list):
            return "[" + ", ".join(lay_out(item, indent) for item in value) + "]"
        return json.dumps(float(f"{value:.10g}") if isinstance(value, float) else value)

    return lay_out(content, "") + "\n"


def build(folder: Path) -> None:
    """Write every file. This leaves drafts in CoolProp, so run it in a process of its own."""
    files = {"names": coolprop.names()}
    cp.set_config_bool(cp.OVERWRITE_FLUIDS, True)
    files |= {"Novec7000": novec_7000(), "Novec7100": novec_7100()}
    files |= {name.replace("(", "").replace(")", ""): completion(name, figures) for name, figures in NIST.items()}
    for stem, content in files.items():
        write_text(folder / f"{stem}.json", as_text(content))
    print(f"Wrote {len(files)} files to {folder}")


if __name__ == "__main__":
    build(Path(sys.argv[1]) if len(sys.argv) > 1 else FILES)
