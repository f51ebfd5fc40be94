"""What a correlation needs to know about a fluid."""

from typing import NamedTuple


class Phase(NamedTuple):
    """A liquid or a gas at one temperature.

    Attributes
    ----------
    density
        kg/m³.
    specific_heat
        J/kg K, at constant pressure.
    conductivity
        W/m K.
    viscosity
        Pa s.
    expansion
        1/K, by volume and at constant pressure.
    enthalpy
        J/kg, from a zero that differs between fluids.
    """

    density: float
    specific_heat: float
    conductivity: float
    viscosity: float
    expansion: float
    enthalpy: float

    @property
    def prandtl(self) -> float:
        """The Prandtl number."""
        return self.specific_heat * self.viscosity / self.conductivity


class Saturation(NamedTuple):
    """A liquid and its vapour in equilibrium.

    Attributes
    ----------
    temperature_c
        °C.
    pressure
        Pa, absolute.
    liquid, vapour
        The properties of each phase.
    latent_heat
        J/kg.
    surface_tension
        N/m.
    reduced_pressure
        The pressure divided by the critical pressure.
    molar_mass
        kg/mol.
    """

    temperature_c: float
    pressure: float
    liquid: Phase
    vapour: Phase
    latent_heat: float
    surface_tension: float
    reduced_pressure: float
    molar_mass: float


def at_pressure(gas: Phase, atmospheres: float) -> Phase:
    """An ideal gas that was at 1 atm. Only its density changes."""
    return gas if atmospheres == 1 else gas._replace(density=gas.density * atmospheres)
