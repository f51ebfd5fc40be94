"""A program that uses the whole of the released protocols, with only public names, against hand calculations.

It passes on the first release. Add to it, and never change what is here.
"""

import math

import numpy as np
import pytest

import ebullio

pytestmark = pytest.mark.usefixtures("own_kinds_forgotten")

METAL = {"k_radial_w_mk": 1e4, "k_axial_w_mk": 1e4, "density_kg_m3": 2000, "specific_heat_j_kgk": 1000}
CELL = {"diameter_mm": 20, "height_mm": 60, "jellyroll": METAL}
AREA_M2, CAPACITY_J_K = math.pi * 0.02 * 0.07, math.pi * 1e-4 * 0.06 * 2e6


def case(cooling, step, **tables):
    given = {"cell": CELL, "conditions": {"ambient_c": 20, "initial_c": 22}} | tables
    return ebullio.Case(cooling=cooling, load={"steps": [step]}, **given)


def test_a_strategy_with_no_state_and_the_wall_that_it_is_given():
    walls = []

    class Plain(ebullio.Cooling):
        kind: str = "plain"
        h_w_m2k: float

        def flux(self, wall_c, ambient_c, wall):
            walls.append((wall_c.shape, wall))
            return self.h_w_m2k * (wall_c - ambient_c)

    pack = {"series": 4, "layout": {"gap_mm": 5, "columns": 2}}
    result = ebullio.simulate(case(Plain(h_w_m2k=50), "Heat at 1 W per cell for 1 hour", pack=pack))
    assert result.summary["peak_cell_c"] == pytest.approx(20 + 1 / (50 * AREA_M2), abs=0.01)

    shape, wall = walls[-1]
    assert shape == (wall.cells, wall.face.size) == (4, 80)
    assert wall.face.tolist() == ["side"] * 40 + ["bottom"] * 20 + ["top"] * 20
    assert (wall.diameter_m, wall.height_m, wall.initial_c, wall.ambient_c) == pytest.approx((0.02, 0.06, 22, 20))
    assert wall.row.tolist() == [0, 0, 1, 1]
    assert wall.area_m2.sum() == pytest.approx(AREA_M2)
    assert wall.r_m[[0, 40, 79]] == pytest.approx([0.01, 0.00025, 0.00975])
    assert wall.z_m[[0, 40, 79]] == pytest.approx([0.00075, 0, 0.06])
    assert (wall.total(np.ones(shape)), wall.mean(np.full(shape, 3.0))) == pytest.approx((4 * AREA_M2, 3))


def test_a_strategy_with_a_state_and_the_exchange_that_it_is_given():
    exchanges = []

    class Block(ebullio.Cooling):
        reports = ("peak_block_c",)
        kind: str = "block"

        def start(self, wall):
            return Warming(wall)

    class Warming(ebullio.Cooler):
        gap_k_w_mk = 0.1

        def initial_state(self):
            return self.wall.initial_c

        def flux(self, wall_c, state, ambient_c):
            return 1e4 * (wall_c - state)

        def advance(self, state, exchange):
            exchanges.append(exchange)
            return state + self.heat_j(exchange) / CAPACITY_J_K

        def energy_j(self, state):
            return {"stored": CAPACITY_J_K * (state - self.wall.initial_c)}

        def readings(self, wall_c, flux, state, ambient_c):
            return {"block_c": state, "_hidden_w": self.wall.total(flux)}

        def margins(self, readings):
            return {"the block is hot": (32 - readings["block_c"]) / 10}

        def findings(self, history, state):
            assert history["time_s"].shape == history["_hidden_w"].shape
            return ebullio.Findings({"peak_block_c": state}, ["A warning."], ["An assumption."])

    result = ebullio.simulate(case(Block(), "Heat at 1 W for 1 hour", limits={"peak_block_c": 30}))
    summary = result.summary
    assert (summary["stop_reason"], summary["completed"], summary["passed"]) == ("the block is hot", False, False)
    assert (summary["duration_s"], summary["peak_block_c"]) == pytest.approx((20 * CAPACITY_J_K, 32), rel=2e-3)
    assert "A warning." in summary["warnings"]
    assert "An assumption." in summary["assumptions"]
    assert [name for name in result.timeseries if "block" in name or "hidden" in name] == ["block_c"]

    last = min(exchanges, key=lambda exchange: abs(exchange.final_wall_c.mean() - 32))
    assert last.duration_s > 0
    assert (last.ambient_c, last.extra_w) == (20, 0)
    for flux in (last.mean_flux, last.final_flux):
        assert flux == pytest.approx(np.full((1, 80), 0.5 / AREA_M2), rel=0.05)
    assert last.mean_wall_c.mean() <= last.final_wall_c.mean() == pytest.approx(32, abs=0.1)


def test_an_electrical_model_and_the_drive_that_it_is_given():
    drives = []

    class Counting(ebullio.Electrical):
        model: str = "counting"

        @property
        def states(self):
            return 1

        def losses(self, drive, memory):
            drives.append((drive, memory))
            return 0.01 * drive.current_a * self.arrhenius(0, drive.temperature_c), memory + drive.step_s.sum()

    model = Counting(capacity_ah=2, ocv_v=3.5, entropic_mv_k=0)
    tables = {"cell": CELL | {"electrical": model}, "pack": {"series": 2}}
    summary = ebullio.simulate(case({"kind": "insulated"}, "Discharge at 4 A for 900 s", **tables)).summary
    assert (summary["heat_j"], summary["final_soc"], summary["min_voltage_v"]) == pytest.approx((288, 0.5, 6.92))

    drive, memory = drives[-1]
    assert memory + drive.step_s.sum() == pytest.approx(np.full((2, 1), 900))
    assert drive.step_s.shape == (len(drive.soc) - 1, 1)
    last = [values[-1] for values in (drive.current_a, drive.c_rate, drive.soc, drive.temperature_c)]
    assert np.array(last) == pytest.approx(np.outer([4, 2, 0.5, 22 + 144 / CAPACITY_J_K], [1, 1]), abs=0.05)
    assert drive.ocv_v == pytest.approx(3.5)
    assert model.arrhenius(20, np.array(0.0)) == pytest.approx(math.exp(20e3 / 8.314463 * (1 / 273.15 - 1 / 298.15)))


def test_what_a_geometry_script_reads_of_a_cell():
    cell = ebullio.Cell(**CELL, can_mm=1, sleeve_mm=0.5)
    sleeve, can, jellyroll = cell.regions()
    assert [(region.name, region.heated) for region in (sleeve, can, jellyroll)] == [
        *(("sleeve", False), ("can", False), ("jellyroll", True))
    ]
    assert (*sleeve.r, *jellyroll.r, *jellyroll.z) == pytest.approx((0, 0.0105, 0, 0.009, 0.001, 0.059))
    assert (jellyroll.k_radial, jellyroll.k_axial, jellyroll.density, jellyroll.specific_heat) == (*METAL.values(),)
    assert (cell.outer_diameter_mm, cell.effective()) == (21, METAL)
    assert ebullio.Cell(**CELL).totals() == pytest.approx({"mass_g": CAPACITY_J_K, "heat_capacity_j_k": CAPACITY_J_K})


def test_a_field():
    time_s, cell, r_mm, z_mm, temperature_c = field = ebullio.simulate(
        case({"kind": "insulated"}, "Heat at 1 W for 100 s")
    ).field(time_s=50, cell=0)
    assert (time_s, cell, r_mm[-1], z_mm[-1]) == pytest.approx((field.time_s, field.cell, 10, 60))
    assert temperature_c == pytest.approx(np.full((field.z_mm.size, field.r_mm.size), 22 + 50 / CAPACITY_J_K), abs=1e-3)
