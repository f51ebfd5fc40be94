"""Design the cooling of cylindrical Li-ion cells and packs, in air or in boiling dielectric fluid.

    case = ebullio.load_case("boiling-3c")
    result = ebullio.simulate(case.replace({"conditions.ambient_c": 25}))
    result.summary, result.timeseries, result.field(time_s=600), result.plot(), result.save("out")

The names in `__all__` are the whole public interface. Each is imported when it is first used.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ebullio._base.version import VERSION

__version__ = VERSION

_HOMES = {
    "Case": "_studies.case",
    "load_case": "_api.cases",
    "simulate": "_api.result",
    "Result": "_api.result",
    "load_result": "_api.result",
    "fit": "_api.fit",
    "characterise": "_api.characterise",
    "compare": "_api.compare",
    "size": "_api.size",
    "sweep": "_api.sweep",
    "life": "_api.life",
    "inspect": "_api.inspect",
    "Cell": "_cell.cell",
    "Electrical": "_cell.electrical",
    "Cooling": "_cooling.strategy",
    "Cooler": "_cooling.strategy",
    "Findings": "_cooling.strategy",
    "register_fluids": "_api.fluids",
    "InputError": "_base.errors",
    "SolverError": "_base.errors",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from ebullio._api.cases import load_case as load_case
    from ebullio._api.characterise import characterise as characterise
    from ebullio._api.compare import compare as compare
    from ebullio._api.fit import fit as fit
    from ebullio._api.fluids import register_fluids as register_fluids
    from ebullio._api.inspect import inspect as inspect
    from ebullio._api.life import life as life
    from ebullio._api.result import Result as Result
    from ebullio._api.result import load_result as load_result
    from ebullio._api.result import simulate as simulate
    from ebullio._api.size import size as size
    from ebullio._api.sweep import sweep as sweep
    from ebullio._base.errors import InputError as InputError
    from ebullio._base.errors import SolverError as SolverError
    from ebullio._cell.cell import Cell as Cell
    from ebullio._cell.electrical import Electrical as Electrical
    from ebullio._cooling.strategy import Cooler as Cooler
    from ebullio._cooling.strategy import Cooling as Cooling
    from ebullio._cooling.strategy import Findings as Findings
    from ebullio._studies.case import Case as Case


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ebullio' has no attribute {name!r}")
    return getattr(importlib.import_module(f"ebullio.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
