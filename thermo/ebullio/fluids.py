"""The properties of coolants, as a simulation uses them. Temperatures are in °C, and properties are in SI units.

>>> saturated = ebullio.fluids.get("Novec 7000").saturation(34.2)
>>> round(saturated.pressure / 1e3), round(saturated.latent_heat / 1e3)
(101, 133)
"""

from ebullio._api.fluids import Fluid, get, names
from ebullio._correlations.properties import Phase, Saturation

__all__ = ["Fluid", "Phase", "Saturation", "get", "names"]
