"""A scenario's tables, turned into the parts that the time loop drives."""

import math
from functools import lru_cache

import numpy as np

from ebullio._base.errors import InputError
from ebullio._base.schema import Model
from ebullio._cell.electrical import Electrical, ElectricalState, Measured
from ebullio._conduction.mesh import Mesh
from ebullio._conduction.window import Conduction
from ebullio._cooling.faces import start_cooler
from ebullio._cooling.strategy import Findings
from ebullio._cooling.wall import Wall
from ebullio._loads.segment import Nominal
from ebullio._pack.bms import Bms
from ebullio._pack.network import Network
from ebullio._pack.pack import Pack
from ebullio._simulation.load_checks import check_load
from ebullio._simulation.scenario import Scenario, Solver
from ebullio._simulation.start import calibrated, first_soc, first_temperatures

_MOST_FIELD_VALUES = 20_000_000  # cells × the unknowns of each


class Rig:
    """Everything that is fixed during a run. Cheap checks come first, so that bad input fails before FiPy loads."""

    def __init__(self, scenario: Scenario) -> None:
        cell, load, cooling = scenario.cell, scenario.load, scenario.cooling
        if cell is None or load is None or cooling is None:
            missing = [f"[{name}]" for name in ("cell", "load", "cooling") if getattr(scenario, name) is None]
            raise InputError(f"A simulation needs {' and '.join(missing)}, which this case does not have.")
        self.scenario, self.cell, self.solver = scenario, cell, scenario.solver
        self.pack = pack = scenario.pack or Pack()
        self.bms = pack.bms or Bms()
        self.model = model = cell.electrical
        self.notes = Findings(warnings=list(cell.doubts()), assumptions=cell.assumptions())

        mean_ocv = mean_ocv_v(model) if model else 0.0
        capacity = model.capacity_ah * pack.parallel if model else 0.0
        self.nominal = Nominal(pack.series, pack.parallel, capacity, capacity * mean_ocv * pack.series)
        self.programme = load.programme(self.nominal)
        self.log = load.read()
        self.notes.assumptions += self.programme.assumptions
        self.notes.warnings += check_load(scenario, self.programme, self.nominal, mean_ocv)

        self.measured = calibrated(scenario, self.log, self.notes)
        self._begin(load.log is not None, mean_ocv)

        self.mesh = Mesh(cell.regions(), self.solver.radial_cells, self.solver.axial_cells)
        unknowns = self.mesh.volume.size if self.solver.method == "fipy" else 8 * self.mesh.face_area.size
        if pack.count * unknowns > _MOST_FIELD_VALUES:
            raise InputError(f"solver: {pack.count:,} cells on this mesh would not fit in memory. Use fewer volumes.")
        size = cell.outer_diameter_mm / 1e3, cell.height_mm / 1e3
        placed = pack.layout.arrange(pack.count, *size) if pack.layout else None
        first_ambient_c = float(self.ambient.at(np.array(self.programme.start_s)))
        self.wall = Wall.of(self.mesh, pack.count, self.initial_c, first_ambient_c, placed)
        self.cooler = start_cooler(cooling, self.wall)
        self.neighbours = None
        if pack.layout and placed and pack.count > 1:
            self.neighbours = pack.layout.neighbours(placed, *size, self.cooler.gap_k_w_mk) / (
                math.pi * math.prod(size)
            )
        self.conduction = _conduction(self.mesh, self.solver)

    def filled(self) -> Scenario:
        """The scenario with the start and the rows that were settled on written in."""
        settled = {
            "ambient_c": float(self.ambient.value_c[0]) if self.ambient.time_s.size == 1 else None,
            "initial_c": self.initial_c,
            "initial_soc": self.initial_soc,
        }
        tables: dict[str, Model] = {"conditions": self.scenario.conditions.model_copy(update=settled)}
        if layout := self.pack.layout:
            layout = layout.model_copy(update={"columns": layout.columns_for(self.pack.count)})
            tables["pack"] = self.pack.model_copy(update={"layout": layout})
        return self.scenario.model_copy(update=tables)

    def _begin(self, replays: bool, mean_ocv: float) -> None:
        conditions, log, model = self.scenario.conditions, self.log, self.model
        self.ambient, self.initial_c = first_temperatures(
            self.scenario, log, self.measured, self.programme.start_s, self.notes
        )
        self.initial_soc = conditions.initial_soc if conditions.initial_soc is not None else 1.0
        if model:
            self.initial_soc = first_soc(conditions, model, self.pack, log, self.initial_c, self.notes)
        population = self.pack.draw(self.initial_soc, mean_ocv)
        soc, given = population.initial_soc, conditions.initial_hysteresis
        hysteresis = 2 * soc - 1 if given is None else np.full(soc.size, given)
        self.charge = ElectricalState(soc, hysteresis, np.zeros((soc.size, model.states if model else 0)))
        self.network = Network(model, self.pack, population)

        self.logged_v = None
        if isinstance(model, Measured):
            load = self.scenario.load
            if not (replays and log and log.voltage and load and load.scale == 1 and load.repeat == 1):
                raise InputError(
                    'cell.electrical: model = "measured" takes its heat from the voltage in load.log, so it needs a '
                    'log with a voltage, run once and unscaled. Otherwise use model = "lumped" or "circuit".'
                )
            self.logged_v = load.logged_voltage()


def mean_ocv_v(model: Electrical) -> float:
    soc = (np.arange(200) + 0.5) / 200
    return float(np.mean(model.at("ocv_v", soc, np.full(soc.size, model.reference_c))))


@lru_cache(maxsize=4)
def _fast(mesh: Mesh, tolerance_k: float) -> Conduction:
    from ebullio._conduction.fast import FastConduction

    return FastConduction(mesh, tolerance_k)


def _conduction(mesh: Mesh, solver: Solver) -> Conduction:
    if solver.method == "fast":
        return _fast(mesh, solver.tolerance_k)
    from ebullio._conduction.reference import FipyConduction

    return FipyConduction(mesh)
