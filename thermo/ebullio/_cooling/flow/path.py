"""The way that a coolant takes through the cells: across their rows, or along each of them."""

import numpy as np

from ebullio._base.errors import InputError
from ebullio._base.units import Array
from ebullio._cooling.coolant import L_MIN_PER_M3_S
from ebullio._cooling.flow.settings import LEAST_GAP_MM, FlowSettings
from ebullio._cooling.spacing import lattice_of
from ebullio._cooling.stream import Rows, stream_temperatures
from ebullio._cooling.wall import Wall
from ebullio._correlations import cross_flow, duct, ranges, tube_bank
from ebullio._correlations.properties import Phase

_TIGHT_PITCH = 1.1  # in diameters


class FlowPath:
    """The way through the cells: its flow, its forced convection on each face and its pressure drop."""

    h: Array
    pressure_drop_pa: float
    warnings: list[str]

    def __init__(
        self, wall: Wall, settings: FlowSettings, bank: tube_bank.Bank, inlet: Phase, section_m2: float
    ) -> None:
        self._wall, self.bank = wall, bank
        self.speed = settings.speed_m_s or (settings.flow_l_min or 0.0) / L_MIN_PER_M3_S / section_m2
        self.flow_m3_s = self.speed * section_m2
        self.flow_w_k = self.flow_m3_s * inlet.density * inlet.specific_heat
        self.volume_m3 = wall.cells * bank.free_area * wall.height_m
        self._end_h = cross_flow.end_face(inlet, self.speed, wall.diameter_m)

    def coolant_c(self, inlet_c: float, target_c: Array, h: Array, boiling_c: float) -> Array:
        """What each face sees, if it gives h (target − coolant)."""
        raise NotImplementedError

    def fullest_w(self, flux: Array) -> float:
        """The heat that the whole flow would take if all of it were like its most heated stream."""
        return self._wall.total(flux)


class _Across(FlowPath):
    def __init__(self, wall: Wall, settings: FlowSettings, bank: tube_bank.Bank, inlet: Phase) -> None:
        self._rows = rows = Rows(wall.row)
        super().__init__(wall, settings, bank, inlet, rows.columns * bank.pitch * wall.height_m)
        first, inner = (tube_bank.coefficient(inlet, self.speed, bank, first_row) for first_row in (True, False))
        self.h = np.where(wall.face == "side", np.where(wall.row == 0, first, inner)[:, None], self._end_h)
        self.pressure_drop_pa = rows.count * tube_bank.row_pressure_drop(inlet, self.speed, bank)

        flow = inlet, self.speed, bank
        self.warnings = ranges.outside([*ranges.of_bank_convection(*flow), *ranges.of_bank_pressure_drop(*flow)])

    def coolant_c(self, inlet_c: float, target_c: Array, h: Array, boiling_c: float) -> Array:
        area = self._wall.area_m2
        ua = h @ area
        return self._rows.coolant_c(inlet_c, (h * target_c) @ area / ua, ua, self.flow_w_k, boiling_c)[:, None]


class _Along(FlowPath):
    def __init__(self, wall: Wall, settings: FlowSettings, bank: tube_bank.Bank, inlet: Phase) -> None:
        super().__init__(wall, settings, bank, inlet, wall.cells * bank.free_area)
        bore = bank.hydraulic_diameter
        self.h = np.full((wall.cells, wall.face.size), self._end_h)
        if "side" in wall.spans:
            self.h[:, wall.spans["side"]] = duct.coefficients(inlet, self.speed, bore, wall.side_edges_m)
        laminar = duct.laminar_friction_among_rods(bore / bank.diameter)
        self.pressure_drop_pa = duct.pressure_drop(inlet, self.speed, bore, wall.height_m, laminar)
        self.warnings = ranges.outside(ranges.of_duct(inlet, self.speed, bore))
        if bank.pitch < _TIGHT_PITCH * bank.diameter:
            self.warnings.append(
                f"The cells are only {bank.pitch / bank.diameter:.3g} diameters apart. Their passage is taken as a "
                "round duct, which misses the stagnant slivers between them, so they will run hotter than predicted."
            )
        heights, self._station = np.unique(wall.z_m, return_inverse=True)
        self._station_areas = (self._station == np.arange(heights.size)[:, None]) * wall.area_m2

    def coolant_c(self, inlet_c: float, target_c: Array, h: Array, boiling_c: float) -> Array:
        ua = self._station_areas @ h.T
        station_target_c = self._station_areas @ (h * target_c).T / ua
        ntu = ua * (self._wall.cells / self.flow_w_k)
        return stream_temperatures(inlet_c, station_target_c, ntu, boiling_c)[self._station].T

    def fullest_w(self, flux: Array) -> float:
        return float((flux @ self._wall.area_m2).max()) * self._wall.cells


def flow_path(wall: Wall, settings: FlowSettings, inlet: Phase) -> FlowPath:
    return (_Across if settings.direction == "across" else _Along)(wall, settings, _lattice(wall, settings), inlet)


def _lattice(wall: Wall, settings: FlowSettings) -> tube_bank.Bank:
    bank, diameter = lattice_of(wall), wall.diameter_m
    if bank is None:
        return tube_bank.Bank(diameter, diameter + (settings.gap_mm or 250 * diameter) / 1e3, staggered=False)
    if settings.gap_mm is not None:
        raise InputError("cooling.gap_mm: pack.layout.gap_mm already sets the gap. Remove one of them.")
    if settings.direction == "across" and (gap_mm := round(1e3 * (bank.pitch - diameter), 9)) < LEAST_GAP_MM:
        raise InputError(
            f"pack.layout.gap_mm = {gap_mm:g} lets no coolant across the cells. Widen it, or set "
            'cooling.direction = "along".'
        )
    return bank
