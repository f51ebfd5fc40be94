"""What a correlation needs to know about a fluid."""

from typing import NamedTuple


class Phase(NamedTuple):
    """A liquid or a gas at one temperature."""

    density: float
    """kg/m³"""
    specific_heat: float
    """J/kg K, at constant pressure"""
    conductivity: float
    """W/m K"""
    viscosity: float
    """Pa s"""
    expansion: float
    """1/K, by volume and at constant pressure"""
    enthalpy: float
    """J/kg, from a zero that differs between fluids"""

    @property
    def prandtl(self) -> float:
        return self.specific_heat * self.viscosity / self.conductivity

    def at_pressure(self, atmospheres: float) -> "Phase":
        """An ideal gas that was at 1 atm. Only its density changes."""
        return self if atmospheres == 1 else self._replace(density=self.density * atmospheres)


class Saturation(NamedTuple):
    """A liquid and its vapour in equilibrium."""

    temperature_c: float
    pressure: float
    """Pa"""
    liquid: Phase
    vapour: Phase
    latent_heat: float
    """J/kg"""
    surface_tension: float
    """N/m"""
    reduced_pressure: float
    """Pressure over critical pressure"""
    molar_mass: float
    """kg/mol"""
