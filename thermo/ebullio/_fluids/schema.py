"""The `fluid` key of a case: a name, or a table of data-sheet values."""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, BeforeValidator, Field, FiniteFloat, TypeAdapter, model_validator

from ebullio._base.errors import InputError, quoted
from ebullio._base.files import read_toml
from ebullio._base.overrides import ALL_KEYS, merge
from ebullio._base.schema import Model, resolve_path
from ebullio._fluids import catalogue, estimates

_MOST_POINTS = 1000
_BOILING_KEYS = ("boiling_point_c", "latent_heat_kj_kg", "surface_tension_mn_m", "molar_mass_g_mol")
_CRITICAL_KEYS = ("critical_temperature_c", "critical_pressure_kpa")


class ByTemperature(Model):
    """A property of a liquid at two or more temperatures."""

    temperature_c: tuple[Annotated[float, Field(ge=-150, le=400)], ...] = Field(min_length=2, max_length=_MOST_POINTS)
    """The temperatures, rising."""
    value: tuple[float, ...] = Field(min_length=2, max_length=_MOST_POINTS)
    """The property at each, in the unit of its key."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.value) != len(self.temperature_c):
            raise ValueError(f"there are {len(self.temperature_c)} temperatures but {len(self.value)} values")
        if any(high - low < 0.01 for low, high in pairwise(self.temperature_c)):
            raise ValueError(f"temperature_c must rise from each value to the next: {quoted(list(self.temperature_c))}")
        return self


_NUMBER = TypeAdapter(FiniteFloat)


def _number_or_table(value: Any) -> Any:
    """Choose the branch here, so that a mistake gets one error and not one from each."""
    is_table = isinstance(value, Mapping | ByTemperature)
    return ByTemperature.model_validate(value) if is_table else _NUMBER.validate_python(value)


def _check_range(low: float, high: float, unit: str, given: float | ByTemperature) -> float | ByTemperature:
    for value in given.value if isinstance(given, ByTemperature) else (given,):
        if not low <= value <= high:
            raise ValueError(f"{value:g} is outside {low:g} to {high:g}; the unit is {unit}")
    return given


def _within(low: float, high: float, unit: str) -> AfterValidator:
    return AfterValidator(partial(_check_range, low, high, unit))


_Property = Annotated[float | ByTemperature, BeforeValidator(_number_or_table)]


class DataSheetFluid(Model):
    """A liquid of your own. Density, specific heat, conductivity and viscosity are each a number or a table."""

    drops: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "file": (ALL_KEYS,),
        "viscosity_cst": ("viscosity_mpa_s",),
        "viscosity_mpa_s": ("viscosity_cst",),
    }

    name: str = Field("data-sheet fluid", min_length=1, max_length=100)
    """What reports call it."""
    density_kg_m3: Annotated[_Property, _within(300, 3000, "kg/m³")]
    """Density, from 300 to 3000."""
    specific_heat_j_kgk: Annotated[_Property, _within(300, 10_000, "J/kg K")]
    """Specific heat, from 300 to 10 000."""
    conductivity_w_mk: Annotated[_Property, _within(0.01, 5, "W/m K")]
    """Thermal conductivity, from 0.01 to 5."""
    viscosity_mpa_s: Annotated[_Property, _within(0.03, 1e5, "mPa s, or cP")] | None = None
    """Dynamic viscosity (cP), from 0.03 to 100 000. Give this or `viscosity_cst`."""
    viscosity_cst: Annotated[_Property, _within(0.03, 1e5, "cSt, or mm²/s")] | None = None
    """Kinematic viscosity (mm²/s), from 0.03 to 100 000."""
    expansion_1_k: float | None = Field(None, ge=1e-5, le=0.01)
    """Expansion by volume, which drives free convection. Give it unless density is a table."""
    reference_c: float = Field(25, ge=-50, le=150)
    """The temperature at which a single density, and the surface tension, are quoted."""
    freezing_c: float | None = Field(None, ge=-200, le=100)
    """The freezing point, or an oil's pour point."""
    boiling_point_c: float | None = Field(None, ge=-30, le=180)
    """The boiling point at 1 atm. Without it the liquid never boils; with it, give the next three too."""
    latent_heat_kj_kg: float | None = Field(None, ge=30, le=3000)
    """Latent heat at the boiling point."""
    surface_tension_mn_m: float | None = Field(None, ge=1, le=100)
    """Surface tension at `reference_c`."""
    molar_mass_g_mol: float | None = Field(None, ge=10, le=2000)
    """Molar mass."""
    critical_temperature_c: float | None = Field(None, ge=30, le=600)
    """The critical temperature. It is estimated if left out."""
    critical_pressure_kpa: float | None = Field(None, ge=300, le=30_000)
    """The critical pressure. It is estimated if left out."""
    dielectric: bool = True
    """Whether the liquid insulates."""
    gwp: float | None = Field(None, ge=0, le=50_000)
    """Global warming potential over 100 years."""

    @model_validator(mode="after")
    def _check_liquid(self) -> Self:
        if (self.viscosity_mpa_s is None) == (self.viscosity_cst is None):
            raise ValueError("give one of viscosity_mpa_s and viscosity_cst")
        if not isinstance(self.density_kg_m3, ByTemperature):
            if self.expansion_1_k is None:
                raise ValueError("free convection needs expansion_1_k, or density_kg_m3 at two or more temperatures")
        elif self.expansion_1_k is not None:
            raise ValueError("a table of density_kg_m3 sets the expansion already: leave out expansion_1_k")
        for key in ("density_kg_m3", "viscosity_mpa_s", "viscosity_cst"):
            table = getattr(self, key)
            if isinstance(table, ByTemperature):
                _check_falls(key, table)
        return self

    @model_validator(mode="after")
    def _check_boiling(self) -> Self:
        given = [key for key in (*_BOILING_KEYS, *_CRITICAL_KEYS) if getattr(self, key) is not None]
        missing = [key for key in _BOILING_KEYS if key not in given]
        if given and missing:
            raise ValueError(f"a fluid that boils needs {', '.join(missing)} as well as {', '.join(given)}")
        if self.freezing_c is not None and self.boiling_point_c is not None and self.freezing_c >= self.boiling_point_c:
            raise ValueError(f"freezing_c = {self.freezing_c:g} must be below boiling_point_c")
        if volatile := self.volatile():
            volatile.check(self.reference_c)
        return self

    def volatile(self) -> estimates.Volatile | None:
        """The liquid's boiling, in SI and with its gaps estimated, or None if it does not boil."""
        if self.boiling_point_c is None or self.latent_heat_kj_kg is None or self.molar_mass_g_mol is None:
            return None
        return estimates.volatile(
            self.boiling_point_c,
            self.latent_heat_kj_kg * 1e3,
            self.molar_mass_g_mol / 1e3,
            self.critical_temperature_c,
            self.critical_pressure_kpa and self.critical_pressure_kpa * 1e3,
        )


def _check_falls(key: str, table: ByTemperature) -> None:
    if table.value[-1] >= table.value[0] or any(warm > cold for cold, warm in pairwise(table.value)):
        raise ValueError(f"{key} must fall as the temperature rises: {quoted(list(table.value))}")
    if key == "density_kg_m3":
        for (cold_c, cold), (warm_c, warm) in pairwise(zip(table.temperature_c, table.value, strict=True)):
            if cold / warm - 1 > 0.02 * (warm_c - cold_c):
                raise ValueError(f"{key} falls by over 2 % a kelvin from {cold:g} to {warm:g}, which no coolant does")


def _read(table: Mapping[str, Any]) -> DataSheetFluid:
    """The fluid in a file, with any keys beside `file` in place of the file's."""
    path = resolve_path(table["file"])
    values = read_toml(path)
    if list(values) == ["fluid"] and isinstance(values["fluid"], dict):
        values = values["fluid"]
    changes = {key: value for key, value in table.items() if key != "file"}
    try:
        return DataSheetFluid.parse(merge({"name": path.stem[:100]} | values, changes, model=DataSheetFluid))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _choose(value: Any) -> str | DataSheetFluid:
    if isinstance(value, str):
        entry = catalogue.find(value)
        if entry not in catalogue.ENTRIES:
            from ebullio._fluids import coolprop  # only CoolProp knows whether the fluid is complete

            coolprop.curves(entry.coolprop)
        return entry.name
    if isinstance(value, Mapping) and "file" in value:
        return _read(value)
    if isinstance(value, Mapping | DataSheetFluid):
        return DataSheetFluid.model_validate(value)
    raise ValueError(f"a fluid is a name in quotes, such as 'Novec 7000', or a table, not {quoted(value)}")


FluidChoice = Annotated[str | DataSheetFluid, BeforeValidator(_choose)]
"""A name from `ebullio list` or CoolProp, data-sheet values, or `{ file = "my-fluid.toml" }` holding such values."""
