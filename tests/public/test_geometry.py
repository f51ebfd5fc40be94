import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import ebullio
from ebullio import geometry
from ebullio._conduction.finite_volumes import fipy

CELL = ebullio.Cell(diameter_mm=20, height_mm=70, can_mm=0.3, sleeve_mm=0.5, mandrel_diameter_mm=3, cap_mm=2)
SHEET = {"thickness_um": 50, "k_w_mk": 1, "density_kg_m3": 1400, "specific_heat_j_kgk": 1400}


def test_a_placement_is_what_a_simulation_uses_and_is_the_callers_own():
    layout = geometry.Layout(pattern="hexagonal", gap_mm=2, columns=3, margin_mm=4)
    geometry.arrange(CELL, 7, layout).row[:] = 99
    placed = geometry.arrange(CELL, np.int64(7), layout)
    assert placed.row.tolist() == [0, 0, 0, 1, 1, 1, 2]
    assert placed.enclosure_mm == pytest.approx((8 + 21 + 2.5 * 23, 8 + 21 + 23 * math.sqrt(3), 85))
    assert math.dist((placed.x_mm[0], placed.y_mm[0]), (placed.x_mm[3], placed.y_mm[3])) == pytest.approx(23)

    flow, load = {"kind": "flow", "fluid": "mineral oil", "speed_m_s": 0.1}, {"steps": ["Rest for 1 s"]}
    case = ebullio.Case(cell=CELL, pack={"series": 7, "layout": layout}, cooling=flow, load=load)
    assert ebullio.simulate(case).summary["liquid_l"] == pytest.approx(placed.free_volume_l)


def test_a_users_own_equation_on_the_mesh_gives_the_simulations_field():
    mesh = geometry.Mesh(CELL, 10, 12)
    volumes = 2 * math.pi * np.asarray(mesh.fipy.cellVolumes)
    assert volumes @ mesh.heat_capacity.value == pytest.approx(CELL.totals()["heat_capacity_j_k"])
    assert {1.5, 9.7, 10, 10.5} <= set(mesh.r_edges_mm.round(9))

    rise = fipy.CellVariable(mesh=mesh.fipy, value=0.0)
    rise.constrain(0, mesh.fipy.facesRight)
    (fipy.DiffusionTerm(coeff=mesh.conductivity) + 4 * mesh.heat_source).solve(var=rise)
    held = {"kind": "insulated", "side": {"kind": "fixed", "h_w_m2k": 1e9, "coolant_c": 0}}
    solver, load = {"radial_cells": 10, "axial_cells": 12}, {"steps": ["Heat at 4 W for 1 hour"]}
    field = ebullio.simulate(ebullio.Case(cell=CELL, cooling=held, load=load, solver=solver)).field()
    assert field.temperature_c[1:-1, 1:-1].ravel() == pytest.approx(rise.value, abs=0.02)


def test_each_drawing_is_to_scale_on_the_axes_that_it_is_given():
    figure = Figure()
    layers, cell, mesh, pack = figure.subplots(2, 2).flat
    assert geometry.draw_layers([SHEET | {"name": "$x^$", "count": 2}, SHEET], layers) is figure
    geometry.draw_cell(CELL, cell)
    geometry.draw_mesh(geometry.Mesh(CELL, 6, 9), mesh)
    geometry.draw_layout(
        geometry.arrange(CELL, 4, {"gap_mm": 2}), pack, temperature_c=[30, 31, 32, 33], range_c=(0, 50)
    )
    figure.draw_without_rendering()
    assert layers.get_xlim() == (0, 150)
    assert [bar.get_width() for bar in cell.patches] == pytest.approx([21, 20, 19.4, 19.4, 3])
    assert [len(lines.get_segments()) for lines in mesh.collections] == [7, 10]
    assert (pack.get_xlim(), pack.collections[-1].get_clim(), len(figure.axes)) == (pytest.approx((0, 48)), (0, 50), 4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: geometry.homogenise([]), "layers"),
        (lambda: geometry.homogenise([SHEET | {"thickness_um": 5e-5}]), "thickness_um"),
        (lambda: geometry.arrange(CELL, 2.5, {"gap_mm": 2}), "count = 2.5"),
        (lambda: geometry.arrange(CELL, 4, {"gap": 2}), "Did you mean 'gap_mm'"),
        (lambda: geometry.Mesh("lg-m50"), "give a Cell"),
        (lambda: geometry.Mesh(CELL, radial_cells=2), "4 parts"),
        (lambda: geometry.draw_cell(CELL, Figure()), "axes = "),
        (lambda: geometry.draw_layout(geometry.arrange(CELL, 4, {"gap_mm": 2}), temperature_c=[1]), "4 cells"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    with pytest.raises(ebullio.InputError, match=message):
        call()
