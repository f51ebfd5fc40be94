"""A metal plate under a layout, which conducts between the cells while its coolant warms from row to row."""

import math

import numpy as np

from ebullio._base.materials import Material
from ebullio._base.units import Array
from ebullio._cooling.wall import Arrangement

ALUMINIUM = Material.parse("aluminium")


class SpreadingPlate:
    """The unknowns are the plate's temperature under each cell, and the coolant's as it leaves each row.

    They are linear in the cells' temperatures, so the matrix is factorised once. Conductances are in W/K.
    """

    def __init__(
        self,
        placed: Arrangement,
        diameter_m: float,
        metal_m: float,
        contact_w_k: float,
        film_w_k: Array,
        flow_w_k: float,
    ) -> None:
        from scipy import sparse
        from scipy.sparse.linalg import splu

        cells, rows = placed.row.size, int(placed.row.max()) + 1
        # A link is one pitch long, and as wide as the edge that two neighbours' patches share.
        link_w_k = ALUMINIUM.k_w_mk * metal_m / (math.sqrt(3) if placed.hexagonal else 1.0)
        ntu = np.bincount(placed.row, film_w_k) / flow_w_k
        # In a row the coolant closes on the plate as exp(−NTU), so each cell's film works on the entering coolant
        # with a smaller conductance.
        film_w_k = film_w_k * (-np.expm1(-ntu) / ntu)[placed.row]
        films = sparse.csr_array((film_w_k, (placed.row, np.arange(cells))), shape=(rows, cells))
        upstream = sparse.eye_array(rows, k=-1)
        passed_w_k = flow_w_k * np.exp(-ntu)
        plate = link_w_k * placed.neighbours(diameter_m) + sparse.diags_array(contact_w_k + film_w_k)
        coolant = flow_w_k * sparse.eye_array(rows) - sparse.diags_array(passed_w_k) @ upstream
        self._solve = splu(sparse.block_array([[plate, -films.T @ upstream], [-films, coolant]], format="csc")).solve
        self._contact_w_k, self._rows = contact_w_k, rows

    def heat_w(self, above_inlet_k: Array) -> Array:
        """From each cell, given how far its contact is above the coolant's inlet."""
        plate_k = self._solve(np.append(self._contact_w_k * above_inlet_k, np.zeros(self._rows)))[: above_inlet_k.size]
        return self._contact_w_k * (above_inlet_k - plate_k)
