"""When each limit is first broken, from the solver's own points."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ebullio._base.units import Array
from ebullio._simulation.limits import Limit, slack
from ebullio._solver.margins import crossing_s

# For each key of the summary: the side that can be broken on the way, and the columns whose extreme it is.
# Any other "peak_" key, such as a user's own, is the highest value of the column with the rest of its name.
_FOLLOWS: dict[str, tuple[int, tuple[str, ...]]] = {
    "peak_cell_c": (1, ("max_c",)),
    "peak_core_c": (1, ("_core_c", "core_c")),
    "peak_surface_c": (1, ("_surface_c", "surface_c")),
    "peak_gradient_k": (1, ("_gradient_k",)),
    "min_cell_c": (-1, ("_min_c",)),
    "time_outside_window_s": (1, ("_outside_window_s",)),
    "peak_cell_current_a": (1, ("max_cell_current_a", "min_cell_current_a", "current_a")),
    "peak_power_w": (1, ("_power_w",)),
    "min_cell_voltage_v": (-1, ("min_cell_voltage_v", "voltage_v")),
    "max_cell_voltage_v": (1, ("max_cell_voltage_v", "voltage_v")),
    "min_voltage_v": (-1, ("voltage_v",)),
    "max_voltage_v": (1, ("voltage_v",)),
    "min_cell_soc": (-1, ("min_cell_soc", "soc")),
    "min_pressure_kpa": (-1, ("pressure_kpa",)),
    "boiled_off_g": (1, ("boiled_off_g",)),
}
_EITHER_WAY = ("peak_current_a", "peak_cell_current_a", "peak_power_w")


class Breaches:
    def __init__(self, limits: Mapping[str, Limit]) -> None:
        self._limits = limits
        self.times_s: dict[str, float] = {}

    def add(self, time_s: Array, columns: Mapping[str, Array]) -> None:
        """The next stretch of some of the run's columns."""
        for key, limit in self._limits.items():
            margin = None if key in self.times_s else _margin(key, limit, columns)
            if margin is not None and (broken_s := crossing_s(time_s, margin)) is not None:
                self.times_s[key] = broken_s

    def saved(self) -> list[Any]:
        return [[key, self._limits[key].min, self._limits[key].max, time_s] for key, time_s in self.times_s.items()]

    def restore(self, saved: list[Any]) -> None:
        """The limits may differ from those of the run that was saved."""
        bounds = {key: [limit.min, limit.max] for key, limit in self._limits.items()}
        self.times_s = {key: time_s for key, *ends, time_s in saved if bounds.get(key) == ends}


def can_be_timed(key: str) -> bool:
    """Whether a limit on this key is broken at one moment, and not by the run as a whole."""
    return key in _FOLLOWS or key == "chf_margin" or key.startswith("peak_")


def after_changes(broken_s: Mapping[str, float], changes_s: Sequence[float]) -> dict[str, Any]:
    """The summary's keys, for a run with changes at these times."""
    first_s = min(broken_s.values(), default=None)
    to_limit_s = (
        None if first_s is None else first_s - max((at_s for at_s in changes_s if at_s <= first_s), default=first_s)
    )
    return {"time_to_limit_s": to_limit_s, "limits_broken_s": dict(sorted(broken_s.items(), key=lambda pair: pair[1]))}


def _margin(key: str, limit: Limit, columns: Mapping[str, Array]) -> Array | None:
    """It falls through zero where the limit is broken. None if these columns do not show that."""
    if key == "chf_margin" and limit.min and "_critical_fraction" in columns:
        return 1 / (limit.min - slack(limit.min)) - columns["_critical_fraction"]
    if key == "peak_charge_current_a" and limit.max is not None and "current_a" in columns:
        return limit.max + slack(limit.max) + columns["current_a"]
    sense, names = _FOLLOWS.get(key, (1, (key.removeprefix("peak_"),) * key.startswith("peak_")))
    bound, found = limit.max if sense > 0 else limit.min, [columns[name] for name in names if name in columns]
    if bound is None or not found:
        return None
    values = np.abs(found[:2]).max(axis=0) if key in _EITHER_WAY else found[0]
    return np.asarray(sense * (bound - values) + slack(bound))
