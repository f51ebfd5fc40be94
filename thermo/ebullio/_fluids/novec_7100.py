"""Novec 7100 as a fluid that boils. CoolProp has only its liquid, so the rest is estimated as for a data sheet."""

import numpy as np

from ebullio._base.units import Array
from ebullio._fluids import data_sheet
from ebullio._fluids.catalogue import Entry
from ebullio._fluids.schema import DataSheetFluid
from ebullio._fluids.table import LOWEST_C, Curves, grid

_HOTTEST_C = 150.0  # past the end of the estimated curves


def curves(entry: Entry, liquid: Curves) -> Curves:
    """docs/fluids.md gives the source of each figure."""
    density, specific_heat, conductivity, viscosity, *_ = liquid.bulk
    known_c, t_c = liquid.temperature_c, grid(LOWEST_C, _HOTTEST_C, 1.0)

    def line(values: Array) -> dict[str, list[float]]:
        """CoolProp's are straight lines, which are carried on."""
        return {"temperature_c": t_c.tolist(), "value": np.polyval(np.polyfit(known_c, values, 1), t_c).tolist()}

    sheet = {
        "density_kg_m3": line(density),
        "specific_heat_j_kgk": line(specific_heat),
        "conductivity_w_mk": line(conductivity),
        "viscosity_mpa_s": {"temperature_c": known_c.tolist(), "value": (1e3 * viscosity).tolist()},
        "boiling_point_c": entry.boiling_point_c,
        "latent_heat_kj_kg": entry.latent_heat_kj_kg,
        "surface_tension_mn_m": 13.6,
        "molar_mass_g_mol": 250.0,
        "critical_temperature_c": 195.3,
        "critical_pressure_kpa": 2230.0,
    }
    return data_sheet.curves(DataSheetFluid.parse(sheet), vapour_pressure_pa=27e3)
