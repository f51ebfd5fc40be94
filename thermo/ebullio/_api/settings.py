"""The values that a `Simulation` has been given with `set`."""

from collections.abc import Iterator, Mapping
from typing import Any

from ebullio._base import overrides
from ebullio._base.errors import InputError, quoted
from ebullio._base.schema import dump
from ebullio._simulation.hardware import Change
from ebullio._studies.case import Case

Values = dict[str, Any]
"""By whole dotted path, in the order in which each was last set. Of two alternatives, the later one holds."""

_AMBIENT = "conditions.ambient_c"


class Settings:
    """Applies values to the case as it was at the start, so that each means what it would in the case file."""

    def __init__(self, case: Case, ambient_c: float) -> None:
        self._case, self._first_ambient_c = case, ambient_c
        others = dict.fromkeys(set(Case.model_fields) - {"cooling", "conditions"})
        self._hardware = case.replace(others)  # a case this small is quick to change

    def change(self, values: Values, earlier: Values) -> Change:
        """The cooling and the ambient under `values`. Its text names those that differ from the `earlier` ones."""
        for path, value in values.items():
            if path != _AMBIENT and not path.startswith("cooling."):
                if not path.startswith("load."):
                    self._case.replace({path: value})  # a mistake in the key has a better message
                raise InputError(f"{path} cannot change during a run. Only {_AMBIENT} and keys of [cooling] can.")
        case = self._hardware.replace(values) if values else self._hardware
        assert case.cooling is not None
        ambient_c = self._first_ambient_c if case.conditions.ambient_c is None else case.conditions.ambient_c
        new = [path for path, value in values.items() if earlier.get(path, ...) != value] or list(values)[-1:]
        return Change(case.cooling, ambient_c, ", ".join(f"{path} = {_shown(values[path])}" for path in new))


def updated(values: Values, given: Mapping[str, Any]) -> Values:
    if not isinstance(given, Mapping):
        raise InputError(f'set = {quoted(given)}: give a dict of paths and values, as in {{"{_AMBIENT}": 30}}.')
    new = dict(leaves(given))
    return {path: value for path, value in values.items() if path not in new} | new


def leaves(tables: Mapping[Any, Any], keys: overrides.Keys = ()) -> Iterator[tuple[str, Any]]:
    """Each single value with its whole path. The keys at the top are dotted paths themselves."""
    for key, given in tables.items():
        below = (*keys, str(key)) if keys else overrides.split_path(str(key))
        value = given if isinstance(given, Mapping) else dump(given, given_only=True)
        if isinstance(value, Mapping):
            yield from leaves(value, below)
        else:
            yield overrides.join_path(below), value


def _shown(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else "its default" if value is None else quoted(value)
