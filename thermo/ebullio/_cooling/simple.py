"""The two plain boundary conditions: `insulated` and `fixed`."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from ebullio._base.schema import Celsius, Fraction
from ebullio._base.units import Array
from ebullio._cooling.strategy import Cooling
from ebullio._cooling.wall import Wall
from ebullio._correlations.radiation import grey_flux


class Insulated(Cooling):
    """No heat crosses the wall.

    Examples
    --------
    >>> base_only = ebullio.cooling.Insulated(bottom=ebullio.cooling.Fixed(h_w_m2k=1500))
    """

    kind: str = "insulated"

    def flux(self, wall_c: Array, ambient_c: float, wall: Wall) -> Array:
        return np.zeros_like(wall_c)


class Fixed(Cooling):
    """A coefficient that you know, or want to fit.

    Examples
    --------
    >>> chilled = ebullio.cooling.Fixed(h_w_m2k=500, coolant_c=15)
    """

    _adjustable: ClassVar = ("h_w_m2k", "coolant_c", "emissivity")

    kind: str = "fixed"
    h_w_m2k: float = Field(ge=0, le=1e9)
    """The heat-transfer coefficient."""
    coolant_c: Celsius | None = None
    """The temperature that it cools towards; by default the ambient."""
    emissivity: Fraction = 0.0
    """Radiation to the ambient, on top of the coefficient."""

    def flux(self, wall_c: Array, ambient_c: float, wall: Wall) -> Array:
        flux = self.h_w_m2k * (wall_c - (ambient_c if self.coolant_c is None else self.coolant_c))
        return flux + grey_flux(self.emissivity, wall_c, ambient_c) if self.emissivity else flux
