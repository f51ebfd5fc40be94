"""Changing the cooling hardware during a run: a new cooler is started, and takes over the state of the old one."""

import math
from collections.abc import Iterator
from typing import Any

from ebullio._base.errors import InputError
from ebullio._base.schema import Model
from ebullio._cooling.faces import start_cooler
from ebullio._cooling.strategy import Cooler, Cooling


def check_change(old: Cooling, new: Cooling) -> None:
    """Raise an InputError that names the first difference which cannot be made during a run."""
    for problem in _problems(old, new, "cooling"):
        raise InputError(problem)


def resumed_cooler(cooling: Cooling, first: Cooler, state: Any) -> tuple[Cooler, Any]:
    """A cooler for the changed table, and its state, in the middle of a run that `first` began."""
    cooler = start_cooler(cooling, first.wall)
    return cooler, cooler._resume(first, state) if type(cooler) is type(first) else state


def check_energy_is_kept(old: Cooler, old_state: Any, new: Cooler, new_state: Any) -> None:
    before_j, after_j = old.energy_j(old_state).values(), new.energy_j(new_state).values()
    if abs(math.fsum(after_j) - math.fsum(before_j)) > 1e-6 * max([1.0, *map(abs, before_j)]):
        raise InputError(
            f"cooling: this change would alter the heat that the cooler has taken so far, from {sum(before_j):.4g} to "
            f"{sum(after_j):.4g} J. A value such as a heat capacity cannot change during a run."
        )


def _problems(old: Model, new: Model, path: str) -> Iterator[str]:
    if type(old) is not type(new):
        yield f"{path}.kind cannot change during a run."
        return
    for key, after in new:
        before, at = getattr(old, key), f"{path}.{key}"
        if isinstance(before, Model) and isinstance(after, Model):
            yield from _problems(before, after, at)
        elif isinstance(before, Model) != isinstance(after, Model) and None in (before, after):
            yield f"{at} cannot be added or removed during a run. Give it in the case, and change its values."
        elif before != after and not old._is_adjustable(key):
            others = [name for name, _ in old if name in old._adjustable and old._is_adjustable(name)]
            yield f"{at} cannot change during a run." + f" Of {path}, these can: {', '.join(others)}." * bool(others)
        elif key in old._irreversible and before is not None and (after is None or after > before):
            yield f"{at} can only fall during a run, since a bath cannot be filled again."
