"""Coolants' properties, for the user's own calculations."""

from collections.abc import Mapping
from typing import Any

from ebullio._api.arguments import number
from ebullio._base.errors import InputError
from ebullio._base.schema import Model
from ebullio._base.units import ATMOSPHERE_KPA
from ebullio._correlations.properties import Phase, Saturation
from ebullio._fluids import catalogue
from ebullio._fluids.fluid import get_fluid
from ebullio._fluids.schema import FluidChoice


class _Choice(Model):
    fluid: FluidChoice


class Fluid:
    """A coolant, with the properties that a simulation uses. `get` makes one.

    Attributes
    ----------
    name
        Its name in reports.
    boils
        Whether it has a saturation curve. Oils and gases do not.
    range_c
        The lowest and the highest temperature that its properties cover.
    freezing_c
        Its freezing point or pour point, or None if that is not known.
    dielectric
        Whether it is an electrical insulator, or None if that is not known.
    assumptions
        Sentences that say which of its properties are estimates.
    """

    name: str
    boils: bool
    range_c: tuple[float, float]
    freezing_c: float | None
    dielectric: bool | None
    assumptions: tuple[str, ...]

    def __init__(self, fluid: str | Mapping[str, Any], *, strict: bool = True) -> None:
        self._tables = tables = get_fluid(_Choice.parse({"fluid": fluid}).fluid)
        self._strict = strict
        self.name, self.boils, self.range_c = tables.name, tables.boils, tables.range_c
        self.freezing_c, self.dielectric, self.assumptions = tables.freezing_c, tables.dielectric, tables.assumptions

    def properties(self, temperature_c: float) -> Phase:
        """The liquid at a temperature or, for a gas such as air, the gas at 1 atm.

        A liquid that boils is taken at its own vapour pressure. Pressure has little effect on it.

        Raises
        ------
        InputError
            If the temperature is outside `range_c`.

        Examples
        --------
        >>> water = ebullio.fluids.get("water").properties(20)
        >>> round(water.density), round(water.prandtl, 1)
        (998, 7.0)
        """
        return self._tables.bulk(self._in_range(temperature_c))

    def saturation(self, temperature_c: float | None = None, *, pressure_kpa: float | None = None) -> Saturation:
        """The liquid and its vapour in equilibrium, at a temperature or at an absolute pressure.

        With neither, the pressure is 1 atm.

        Raises
        ------
        InputError
            If the fluid does not boil, if the state is outside its range, or if both arguments are given.

        Examples
        --------
        >>> water = ebullio.fluids.get("water")
        >>> round(water.saturation(pressure_kpa=200).temperature_c, 1), round(water.saturation(100).latent_heat / 1e3)
        (120.2, 2256)
        """
        if temperature_c is not None and pressure_kpa is not None:
            raise InputError("Give either temperature_c or pressure_kpa.")
        if temperature_c is None:
            kpa = ATMOSPHERE_KPA if pressure_kpa is None else number("pressure_kpa", pressure_kpa)
            return self._tables.saturation(self._tables.boiling_point(1e3 * kpa))
        return self._tables.saturation(self._in_range(temperature_c))

    def __repr__(self) -> str:
        return f"<Fluid {self.name!r}, {self.range_c[0]:.0f} to {self.range_c[1]:.0f} °C>"

    def _in_range(self, given: float) -> float:
        temperature_c, (low, high) = number("temperature_c", given), self.range_c
        if self._strict and not low - 1e-5 <= temperature_c <= high + 1e-5:
            hint = " Temperatures are in °C." * (low <= temperature_c - 273.15 <= high)
            raise InputError(f"temperature_c = {temperature_c:g}: {self.name} covers {low:.4g} to {high:.4g} °C.{hint}")
        return temperature_c


def get(fluid: str | Mapping[str, Any], *, strict: bool = True) -> Fluid:
    """A coolant by its name, or from its data sheet.

    Parameters
    ----------
    fluid
        Whatever `cooling.fluid` takes in a case: one of `names()` or its alias, a complete CoolProp fluid, a dict of
        data-sheet values, or `{"file": path}`.
    strict
        Whether a temperature outside `range_c` is an error. With False, the nearest values are used, as they are in a
        simulation. Use that in a strategy of your own, since the solver tries temperatures that it then rejects.

    Raises
    ------
    InputError
        If the name is not known, or the values are not those of a real liquid.

    Examples
    --------
    >>> round(ebullio.fluids.get("SF33").saturation().temperature_c, 1)
    33.5
    """
    return Fluid(fluid, strict=strict)


def names() -> list[str]:
    """The names of the built-in fluids.

    Examples
    --------
    >>> "Novec 7000" in ebullio.fluids.names()
    True
    """
    return [entry.name for entry in catalogue.ENTRIES]


def register_fluids() -> None:
    """Add the fluids that CoolProp lacks to it, for your own calls to CoolProp. A second call does no harm.

    Examples
    --------
    >>> from CoolProp.CoolProp import PropsSI
    >>> ebullio.register_fluids()
    >>> round(PropsSI("T", "P", 101325, "Q", 0, "Novec7000") - 273.15, 1)
    34.2
    """
    from ebullio._fluids import coolprop

    coolprop.register_fluids()
