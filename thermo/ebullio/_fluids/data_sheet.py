"""Property curves for a fluid that the user gives by its data-sheet values."""

import numpy as np

from ebullio._base.units import GAS_CONSTANT_J_MOLK, ZERO_CELSIUS_K, Array
from ebullio._fluids.estimates import HIGHEST_REDUCED_TEMPERATURE, Volatile
from ebullio._fluids.schema import ByTemperature, DataSheetFluid
from ebullio._fluids.table import HIGHEST_C, LOWEST_C, Curves, enthalpy_from, grid

# Data sheets say nothing of the vapour. These are typical of the catalogue's fluorinated fluids at 300 K.
_VAPOUR_VISCOSITY_PA_S = 11e-6
_VAPOUR_CONDUCTIVITY_W_MK = 0.0115
_LOG_VISCOSITY = (-5.0, 25.0)  # bounds on extrapolation, from thinner than any liquid to a glass


def curves(fluid: DataSheetFluid, vapour_pressure_pa: float | None = None) -> Curves:
    """The liquid, and its vapour if it boils. A vapour pressure is at `reference_c`."""
    volatile = fluid.volatile()
    if volatile and vapour_pressure_pa:
        volatile = volatile.through(fluid.reference_c + ZERO_CELSIUS_K, vapour_pressure_pa)
    highest_c = HIGHEST_C
    if volatile:
        highest_c = min(highest_c, HIGHEST_REDUCED_TEMPERATURE * volatile.critical_temperature - ZERO_CELSIUS_K)
    t_c = grid(LOWEST_C, highest_c)

    log_density = _log_density(fluid, t_c)
    density = np.exp(log_density)
    specific_heat = _held(fluid.specific_heat_j_kgk, t_c)
    enthalpy = enthalpy_from(specific_heat, t_c)
    viscosity = _viscosity(fluid, t_c, density)
    expansion = -np.gradient(log_density, t_c)
    liquid = (density, specific_heat, _held(fluid.conductivity_w_mk, t_c), viscosity, expansion, enthalpy)
    if volatile is None or fluid.surface_tension_mn_m is None:
        return Curves(t_c, liquid, freezing_c=fluid.freezing_c)

    kelvin = t_c + ZERO_CELSIUS_K
    tension = volatile.surface_tension(kelvin, fluid.surface_tension_mn_m / 1e3, fluid.reference_c + ZERO_CELSIUS_K)
    return Curves(
        t_c,
        liquid,
        vapour=_vapour(volatile, kelvin, density, enthalpy),
        pressure=volatile.pressure(kelvin),
        surface_tension=tension,
        molar_mass=volatile.molar_mass,
        critical_pressure=volatile.critical_pressure,
        freezing_c=fluid.freezing_c,
    )


def assumptions(fluid: DataSheetFluid) -> tuple[str, ...]:
    """What `curves` adds to the user's figures."""
    given = {
        "specific heat": fluid.specific_heat_j_kgk,
        "conductivity": fluid.conductivity_w_mk,
        "viscosity": fluid.viscosity_mpa_s or fluid.viscosity_cst,
    }
    constant = [name for name, value in given.items() if not isinstance(value, ByTemperature)]
    notes = [f"{fluid.name} is built from data-sheet values."]
    if constant:
        notes.append(f"These properties of {fluid.name} do not change with temperature: {', '.join(constant)}.")
    volatile = fluid.volatile()
    if volatile is None:
        return (*notes, f"{fluid.name} is taken not to boil.")
    notes.append(
        f"The saturation curve of {fluid.name} is estimated from its boiling and critical points, "
        "and its vapour is assumed to conduct and flow like a typical fluorinated one."
    )
    if fluid.critical_temperature_c is None or fluid.critical_pressure_kpa is None:
        notes.append(
            f"The critical point of {fluid.name} is estimated, at {volatile.critical_temperature - ZERO_CELSIUS_K:.0f} "
            f"°C and {volatile.critical_pressure / 1e3:.0f} kPa. Cooper's boiling correlation depends on that pressure."
        )
    return tuple(notes)


def _held(given: float | ByTemperature, t_c: Array) -> Array:
    """Straight lines between a table's points, and its end values beyond them."""
    if isinstance(given, ByTemperature):
        return np.interp(t_c, given.temperature_c, given.value)
    return np.full_like(t_c, given)


def _extended(x: Array, known_x: Array, known_y: Array) -> Array:
    """Straight lines between points, with the first and last carried on."""
    left = np.clip(np.searchsorted(known_x, x) - 1, 0, len(known_x) - 2)
    return known_y[left] + (np.diff(known_y) / np.diff(known_x))[left] * (x - known_x[left])


def _log_density(fluid: DataSheetFluid, t_c: Array) -> Array:
    given = fluid.density_kg_m3
    if isinstance(given, ByTemperature):
        return _extended(t_c, np.array(given.temperature_c), np.log(given.value))
    return np.log(given) - (fluid.expansion_1_k or 0.0) * (t_c - fluid.reference_c)


def _viscosity(fluid: DataSheetFluid, t_c: Array, density: Array) -> Array:
    """In Pa s. An oil's sheet gives 40 and 100 °C while a cell sits near 25, so the way to extrapolate matters."""
    given = fluid.viscosity_mpa_s or fluid.viscosity_cst or 0.0
    to_si = 1e-3 if fluid.viscosity_mpa_s else 1e-6 * density
    if not isinstance(given, ByTemperature):
        return _held(given, t_c) * to_si
    kelvin, known_k = t_c + ZERO_CELSIUS_K, np.add(given.temperature_c, ZERO_CELSIUS_K)
    if min(given.value) > 1:  # an oil: Walther's line, log log (ν + 0.7) against log T
        line = _extended(np.log(kelvin), np.log(known_k), np.log(np.log(np.add(given.value, 0.7))))
        return (np.exp(np.exp(np.minimum(line, np.log(_LOG_VISCOSITY[1])))) - 0.7) * to_si
    line = _extended(-1 / kelvin, -1 / known_k, np.log(given.value))  # a thin liquid: Arrhenius's line
    return np.exp(np.clip(line, *_LOG_VISCOSITY)) * to_si


def _vapour(volatile: Volatile, kelvin: Array, liquid_density: Array, liquid_enthalpy: Array) -> tuple[Array, ...]:
    enthalpy = liquid_enthalpy + volatile.latent_heat(kelvin)
    # A thin vapour's enthalpy depends on temperature alone, and no gas of molecules holds less heat than 4 R.
    specific_heat = np.maximum(np.gradient(enthalpy, kelvin), 4 * GAS_CONSTANT_J_MOLK / volatile.molar_mass)
    return (
        1 / (1 / liquid_density + volatile.volume_of_boiling(kelvin)),
        specific_heat,
        _VAPOUR_CONDUCTIVITY_W_MK * (kelvin / 300) ** 1.7,
        _VAPOUR_VISCOSITY_PA_S * kelvin / 300,
        1 / kelvin,
        enthalpy,
    )
