"""A study compares conditions on one piece of hardware, so a sealed vessel keeps the fill of the base case."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from ebullio._base.errors import InputError
from ebullio._cooling.bath.settings import fill_caution
from ebullio._cooling.bath.strategy import Bath
from ebullio._cooling.strategy import strategies_of
from ebullio._simulation.start import first_temperature
from ebullio._studies.case import Case


class BaseFill:
    """Makes the variants of a base case. Without it, each would be filled anew at its own start."""

    def __init__(self, base: Case) -> None:
        self.base = base

    def variant(self, changes: Mapping[str, Any]) -> Case:
        return self.kept_in(self.base.replace(changes))

    def kept_in(self, variant: Case) -> Case:
        paths = self._paths(variant)
        return variant.replace(dict.fromkeys(paths, self._fill_c)) if paths else variant

    def cautions(self, changes: Mapping[str, Any]) -> list[str]:
        """A variant is given the fill as if the user had stated it, so its own run cannot doubt it."""
        if self._fill_c is None or not (cautions := fill_caution(self._fill_c)):
            return []
        return cautions if self._paths(self.base.replace(changes)) else []

    @cached_property
    def _fill_c(self) -> float | None:
        stated = (bath.vessel.fill_c for bath in _sealed_baths(self.base).values() if bath.vessel)
        return next((fill_c for fill_c in stated if fill_c is not None), _start_c(self.base))

    def _paths(self, variant: Case) -> list[str]:
        unstated = [path for path, bath in _sealed_baths(variant).items() if bath.vessel and bath.vessel.fill_c is None]
        if not unstated or self._fill_c is None or _start_c(variant) in (None, self._fill_c):
            return []
        return [f"{path}.vessel.fill_c" for path in unstated]


def _sealed_baths(case: Case) -> dict[str, Bath]:
    baths = {path: table for path, table in strategies_of(case.cooling).items() if isinstance(table, Bath)}
    return {path: bath for path, bath in baths.items() if bath.vessel and bath.vessel.sealed}


def _start_c(case: Case) -> float | None:
    try:
        return None if case.conditions.start_from else first_temperature(case)  # the saved result has the fill
    except InputError:  # the run itself will say what is wrong
        return None
