"""A liquid's saturation curve from the few figures on a data sheet, by corresponding states.

The methods are cited second-hand, as the documentation of the chemicals library (version 1.5) gives them.
"""

import math
from typing import NamedTuple

import numpy as np

from ebullio._base.units import ATMOSPHERE_KPA, GAS_CONSTANT_J_MOLK, ZERO_CELSIUS_K, Array

HIGHEST_REDUCED_TEMPERATURE = 0.9

_ATMOSPHERE_PA = ATMOSPHERE_KPA * 1e3
_USUAL_REDUCED_BOILING_POINT = 0.7  # the catalogue's fluorinated liquids lie between 0.66 and 0.74


class Volatile(NamedTuple):
    """What fixes a saturation curve, in SI and with temperatures in K."""

    boiling_point: float
    latent_heat_at_boiling: float
    molar_mass: float
    critical_temperature: float
    critical_pressure: float
    bend: float = 0.0
    """Takes `pressure` through a third point, and leaves the boiling and critical points as they are."""

    @property
    def acentric_factor(self) -> float:
        """The one that takes `pressure` through the boiling point."""
        simple, correction = _lee_kesler(self.boiling_point / self.critical_temperature)
        return float((math.log(_ATMOSPHERE_PA / self.critical_pressure) - simple) / correction)

    def pressure(self, kelvin: Array | float) -> Array:
        """Vapour pressure, after Lee and Kesler, AIChE Journal 21 (1975) 510."""
        simple, correction = _lee_kesler(kelvin / self.critical_temperature)
        return self.critical_pressure * np.exp(
            simple + self.acentric_factor * correction + self.bend * self._bow(kelvin)
        )

    def through(self, kelvin: float, pressure: float) -> "Volatile":
        """The same, with its curve bent to meet one more known vapour pressure."""
        return self._replace(bend=self.bend + float(np.log(pressure / self.pressure(kelvin)) / self._bow(kelvin)))

    def latent_heat(self, kelvin: Array | float) -> Array:
        """Watson's rule, L ∝ (Tc − T)^0.38."""
        return self.latent_heat_at_boiling * self._below_critical(kelvin, self.boiling_point) ** 0.38

    def surface_tension(self, kelvin: Array, known: float, known_at: float) -> Array:
        """σ ∝ (Tc − T)^(11/9), as in Brock and Bird's method."""
        return known * self._below_critical(kelvin, known_at) ** (11 / 9)

    def volume_of_boiling(self, kelvin: Array | float) -> Array:
        """The vapour's volume per kg less the liquid's, from Clapeyron's equation, L / (T dp/dT)."""
        slope = (self.pressure(kelvin + 0.01) - self.pressure(kelvin - 0.01)) / 0.02
        return self.latent_heat(kelvin) / (kelvin * slope)

    def check(self, reference_c: float) -> None:
        """Refuse figures that no one liquid could have, which is how a wrong unit shows."""
        critical_c = self.critical_temperature - ZERO_CELSIUS_K
        if not 0.5 <= self.boiling_point / self.critical_temperature <= 0.85:
            low, high = (self.boiling_point / ratio - ZERO_CELSIUS_K for ratio in (0.85, 0.5))
            raise ValueError(
                f"critical_temperature_c = {critical_c:g} does not suit boiling_point_c: expect {low:.0f} to {high:.0f}"
            )
        if reference_c + ZERO_CELSIUS_K > HIGHEST_REDUCED_TEMPERATURE * self.critical_temperature:
            raise ValueError(f"reference_c = {reference_c:g} is too near the critical point, {critical_c:.0f} °C")
        ideal_volume = GAS_CONSTANT_J_MOLK * self.boiling_point / (self.molar_mass * _ATMOSPHERE_PA)
        plausible = 3e5 <= self.critical_pressure <= 1e8 and 0 < self.acentric_factor < 1.5
        if not (plausible and 0.7 < self.volume_of_boiling(self.boiling_point) / ideal_volume < 1.3):
            raise ValueError(
                f"latent_heat_kj_kg = {self.latent_heat_at_boiling / 1e3:g} and molar_mass_g_mol = "
                f"{self.molar_mass * 1e3:g} do not suit this boiling point and a critical point of {critical_c:.0f} °C "
                f"and {self.critical_pressure / 1e3:.4g} kPa: check each, and its unit"
            )

    def _bow(self, kelvin: Array | float) -> Array | float:
        return (self.critical_temperature - kelvin) * (self.boiling_point - kelvin) / self.critical_temperature**2

    def _below_critical(self, kelvin: Array | float, reference: float) -> Array:
        return np.asarray((self.critical_temperature - kelvin) / (self.critical_temperature - reference))


def volatile(
    boiling_point_c: float, latent_heat: float, molar_mass: float, critical_c: float | None, critical_pa: float | None
) -> Volatile:
    """Fill in the critical point, as far as it is missing, from Riedel's equation with pc in bar:

    L M = 1.093 R Tb (ln pc − 1.013) / (0.930 − Tb/Tc)
    """
    boiling = boiling_point_c + ZERO_CELSIUS_K
    entropy = latent_heat * molar_mass / (1.093 * GAS_CONSTANT_J_MOLK * boiling)
    if critical_c is not None:
        ratio = boiling / (critical_c + ZERO_CELSIUS_K)
    elif critical_pa is not None:
        ratio = min(max(0.930 - (math.log(critical_pa / 1e5) - 1.013) / entropy, 0.51), 0.84)
    else:
        ratio = _USUAL_REDUCED_BOILING_POINT
    pressure = critical_pa or 1e5 * math.exp(min(1.013 + entropy * (0.930 - ratio), 20))
    return Volatile(boiling, latent_heat, molar_mass, boiling / ratio, pressure)


def _lee_kesler(reduced: Array | float) -> tuple[Array, Array]:
    log, sixth = np.log(reduced), reduced**6
    return (
        5.92714 - 6.09648 / reduced - 1.28862 * log + 0.169347 * sixth,
        15.2518 - 15.6875 / reduced - 13.4721 * log + 0.43577 * sixth,
    )
