"""What any strategy that holds a fluid says about it."""

from ebullio._base.errors import InputError
from ebullio._base.units import Array
from ebullio._cooling.strategy import Findings
from ebullio._fluids.fluid import Fluid, Saturation

L_MIN_PER_M3_S = 60_000.0

_NEAR_K = 5.0
_LEAST_FLOW = 1e-5


def check_flow(**rates: float | None) -> None:
    for key, rate in rates.items():
        if rate and rate < _LEAST_FLOW:
            raise ValueError(f"{key} = {rate:g}: it must be at least {_LEAST_FLOW:g}, or 0 for a pump that is stopped")


def saturation_at(fluid: Fluid, pressure_kpa: float) -> Saturation | None:
    """At `cooling.pressure_kpa`, if the fluid boils."""
    try:
        return fluid.saturation(fluid.boiling_point(1e3 * pressure_kpa)) if fluid.boils else None
    except InputError as error:
        raise InputError(f"cooling.pressure_kpa: {error}") from None


def coolant_findings(fluid: Fluid, mass_kg: float, temperatures_c: Array, *, touches_cells: bool) -> Findings:
    """The charge's mass and its CO2-equivalent if it were all released, and what is doubtful about the fluid."""
    co2e = None if fluid.gwp is None else mass_kg * fluid.gwp
    findings = Findings({"coolant_mass_g": 1e3 * mass_kg, "co2e_kg": co2e}, assumptions=list(fluid.assumptions))
    if touches_cells and fluid.dielectric is False:
        findings.cautions.append(f"{fluid.name} conducts electricity: live cells must not be immersed in it.")
    if touches_cells and fluid.dielectric is None:
        findings.warnings.append(
            f"Whether {fluid.name} is a dielectric is not known here. Check before you immerse cells."
        )
    (low, high), coldest, hottest = fluid.range_c, float(temperatures_c.min()), float(temperatures_c.max())
    findings.cautions += (freezing := frozen(fluid, coldest))
    if coldest < low - 1e-6 or hottest > high + 1e-6:
        # A liquid only gets thicker in the cold, so there the nearest values cool better than it would.
        flatters = coldest < low - _NEAR_K and not fluid.is_gas and not freezing
        (findings.cautions if flatters else findings.warnings).append(
            f"{fluid.name} spans {coldest:.0f} to {hottest:.0f} °C, but its properties cover only {low:.0f} to "
            f"{high:.0f} °C. The nearest values are used."
        )
    return findings


def frozen(fluid: Fluid, coldest_c: float, where: str = "here") -> list[str]:
    """A caution if the fluid is past its freezing point or its pour point."""
    if fluid.freezing_c is None or coldest_c >= fluid.freezing_c:
        return []
    return [
        f"{fluid.name} freezes or stops flowing at {round(fluid.freezing_c) + 0:d} °C, and is as cold as "
        f"{coldest_c:.3g} °C {where}. It is simulated as a liquid all the same."
    ]


def boils_unseen(fluid: Fluid, hottest_c: float, pressure_kpa: float) -> list[str]:
    """A caution if a liquid that is simulated in one phase would boil."""
    vapour_pa = None if fluid.boils else fluid.vapour_pressure(hottest_c)
    if vapour_pa is None or vapour_pa < 1e3 * pressure_kpa:
        return []
    return [
        f"{fluid.name} would boil at {hottest_c:.0f} °C and {pressure_kpa:.4g} kPa, but is simulated as a liquid that "
        "never boils."
    ]
