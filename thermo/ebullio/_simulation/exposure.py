"""The hardest that any cell was worked, to hold against what its model was fitted on and against plating."""

from typing import Any, NamedTuple

import numpy as np

from ebullio._base.units import Array
from ebullio._cell.cell import Cell
from ebullio._cell.fitted_range import LOADED_C_RATE, SUSTAINED_S, sustained

# A screening rule in the manner of data sheets, and not a model of the anode: the share of its usual charge current
# that a cell takes at each temperature.
_CHARGING_C, _CHARGING_SHARE = (-5.0, 0.0, 15.0), (0.04, 0.2, 1.0)


class Charging(NamedTuple):
    """The moment at which a charge came nearest to plating."""

    excess: float
    """The sustained current over what the rule allows."""
    current_a: float
    temperature_c: float


class Exposure:
    """Currents are one cell's. Temperatures are the cells' means, and count only under load."""

    def __init__(self, cell: Cell) -> None:
        capacity_ah = cell.electrical.capacity_ah if cell.electrical else 1.0
        self._least_a = LOADED_C_RATE * capacity_ah
        tested_a = cell.fitted_range and cell.fitted_range.charge_a
        self.usual_charge_a = (cell.rated and cell.rated.charge_a) or max(capacity_ah, tested_a or 0.0)
        self.min_c, self.max_c, self.discharge_a, self.charge_a = np.inf, -np.inf, 0.0, 0.0
        self.charging = Charging(0.0, 0.0, 0.0)
        self._recent = np.empty((5, 0))

    def add(self, time_s: Array, highest_a: Array, lowest_a: Array, coldest_c: Array, hottest_c: Array) -> None:
        """The next stretch of the run: the extremes among the cells at each time, with discharge positive."""
        rows = np.hstack((self._recent, [time_s, highest_a, lowest_a, coldest_c, hottest_c]))
        known = self._recent.shape[1]  # these are only here to complete the later means
        time_s, highest_a, lowest_a, coldest_c, hottest_c = rows
        self._recent = rows[:, max(int(np.searchsorted(time_s, time_s[-1] - SUSTAINED_S)) - 1, 0) :]
        if not (loaded := np.maximum(highest_a, -lowest_a) > self._least_a).any():
            return
        self.min_c, self.max_c = min(self.min_c, coldest_c[loaded].min()), max(self.max_c, hottest_c[loaded].max())
        self.discharge_a = max(self.discharge_a, sustained(time_s, highest_a)[known:].max())
        if lowest_a.min() >= 0:
            return
        self.charge_a = max(self.charge_a, sustained(time_s, -lowest_a)[known:].max())
        excess = -lowest_a / (self.usual_charge_a * np.interp(coldest_c, _CHARGING_C, _CHARGING_SHARE))
        means = sustained(time_s, excess)
        if means[end := known + int(means[known:].argmax())] > self.charging.excess:
            start = max(int(np.searchsorted(time_s, time_s[end] - SUSTAINED_S)) - 1, 0)
            worst = start + int(excess[start : end + 1].argmax())
            self.charging = Charging(float(means[end]), float(-lowest_a[worst]), float(coldest_c[worst]))

    def saved(self) -> list[Any]:
        return [self.min_c, self.max_c, self.discharge_a, self.charge_a, self._recent, *self.charging]

    def restore(self, saved: list[Any]) -> None:
        self.min_c, self.max_c, self.discharge_a, self.charge_a, self._recent, *charging = saved
        self.charging = Charging(*charging)
