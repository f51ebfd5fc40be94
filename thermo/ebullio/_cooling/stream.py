"""A coolant that warms as it passes one station after another, and holds no heat of its own."""

import math

import numpy as np
from numpy.typing import NDArray

from ebullio._base.numerics import recur
from ebullio._base.units import Array


def stream_temperatures(inlet_c: float, target_c: Array, ntu: Array, boiling_c: float = math.inf) -> Array:
    """The coolant's mean temperature in each station. Arrays are [stations, parallel streams].

    In a station the coolant closes on `target_c` as exp(−ntu), where ntu is the conductance over the stream's ṁ cp.
    Heat that would take it past `boiling_c` makes vapour instead, which a colder station condenses first.
    """
    ntu = np.maximum(ntu, 1e-12)
    closed, inlet = -np.expm1(-ntu), np.full(ntu.shape[1], inlet_c)
    kept, added, saturated = 1 - closed, closed * target_c, np.zeros(ntu.shape, dtype=bool)
    while True:
        # Enthalpy over cp: the temperature that the stream would have if it did not boil.
        entering = recur(inlet, kept, added)[:-1]
        mean_c = target_c - (target_c - entering) * (closed / ntu)
        # A saturated station takes more heat than a warming one, so each round can only add to them.
        boiling = (mean_c > boiling_c) & ~saturated
        if not boiling.any():
            return np.minimum(mean_c, boiling_c)
        saturated |= boiling
        kept, added = np.where(boiling, 1.0, kept), np.where(boiling, ntu * (target_c - boiling_c), added)


class Rows:
    """The rows of a pack as the stations of one stream, which mixes fully between them."""

    def __init__(self, row: NDArray[np.intp]) -> None:
        self._row = row
        self.count, self.columns = int(row.max()) + 1, int(np.count_nonzero(row == 0))

    def coolant_c(
        self, inlet_c: float, target_c: Array, ua_w_k: Array, flow_w_k: float, boiling_c: float = math.inf
    ) -> Array:
        """The coolant at each cell, given each cell's conductance to it and the whole stream's ṁ cp."""
        ua = np.bincount(self._row, ua_w_k)
        row_target_c = np.bincount(self._row, ua_w_k * target_c) / ua
        return stream_temperatures(inlet_c, row_target_c[:, None], ua[:, None] / flow_w_k, boiling_c)[self._row, 0]
