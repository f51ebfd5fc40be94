"""Conduction on a body that is no cylinder: a block in three dimensions, with two heat zones."""

import math

import numpy as np
import pytest

from ebullio._conduction.fast import FastConduction
from ebullio._conduction.finite_volumes import fipy
from ebullio._conduction.mesh import Mesh
from ebullio._conduction.reference import FipyConduction
from ebullio._conduction.window import Window

SIZE, COUNTS, K, RHO_C = np.array([0.03, 0.02, 0.04]), (3, 2, 24), np.array([20.0, 5.0, 1.0]), 2e6
STEP = SIZE / COUNTS
VOLUMES, LAYER = math.prod(COUNTS), COUNTS[0] * COUNTS[1]


class Block(Mesh):
    """Its wall is its two ends in z, and its zones are its lower and its upper half."""

    volume = np.full(VOLUMES, STEP.prod())
    heat_capacity = RHO_C * volume
    conductivity = np.outer(K, np.ones(VOLUMES))
    heat_share = np.kron(np.eye(2), np.full(VOLUMES // 2, 2 / VOLUMES))
    face_volume = np.r_[:LAYER, VOLUMES - LAYER : VOLUMES]
    face_area = np.full(2 * LAYER, STEP[0] * STEP[1])
    face_resistance = np.full(2 * LAYER, STEP[2] / 2 / K[2])
    grid_source = np.arange(VOLUMES + 2 * LAYER)
    grid = fipy.Grid3D(*STEP, *COUNTS)

    def fipy_mesh(self):
        return self.grid

    def flux_patterns(self):
        return np.kron(np.eye(2), np.ones((LAYER, 1))) / (SIZE[0] * SIZE[1]), np.ones(2)

    def slowest_rate(self):
        return K[2] * (math.pi / SIZE[2]) ** 2 / RHO_C

    def probe_points(self):
        return []

    def average(self, weights):
        return np.pad(weights / weights.sum(), (0, 2 * LAYER))


def layers_c(conduction, time_s, heat_w, h):
    """Each layer's temperature at the end, from 0 °C, with the coolant at 0 °C."""
    heat, offset = np.tile(heat_w, (len(time_s) - 1, 1, 1)), np.zeros((1, 2 * LAYER))
    window = Window(conduction.uniform(0.0)[None], time_s, heat, 0 * heat, offset)
    field = conduction.linearise(np.repeat(h, LAYER)).solve(window).field_state(offset)[-1, 0] @ conduction.to_grid
    assert np.ptp(field[:VOLUMES].reshape(-1, LAYER), axis=1).max() < 1e-6
    return field[:VOLUMES:LAYER]


@pytest.mark.parametrize("method", [lambda mesh: FastConduction(mesh, 0.03), FipyConduction], ids=["fast", "fipy"])
def test_an_insulated_block_heated_in_one_half_follows_its_fourier_series(method):
    z, n = (np.arange(COUNTS[2]) + 0.5) / COUNTS[2], np.arange(1, 200)[:, None]
    rate, warming = K[2] * (n * math.pi / SIZE[2]) ** 2 / RHO_C, 2 * 3.0 / (RHO_C * SIZE.prod())
    terms = 2 * np.sin(n * math.pi / 2) / (n * math.pi) * np.cos(n * math.pi * z) * -np.expm1(-rate * 200) / rate
    exact = warming * (200 / 2 + terms.sum(axis=0))
    assert layers_c(method(Block()), np.linspace(0, 200, 11), [3.0, 0.0], [0.0, 0.0]) == pytest.approx(exact, abs=0.05)


def test_the_heat_of_each_zone_leaves_through_the_cooled_end():
    area, half = SIZE[0] * SIZE[1], SIZE[2] / 2
    found = layers_c(FastConduction(Block(), 0.03), np.array([0, 1e6]), [0.2, 0.1], [500.0, 0.0])
    top_c = (0.3 / 500 + (0.2 / 2 + 0.1 + 0.1 / 2) * half / K[2]) / area
    assert found[-1] == pytest.approx(top_c, abs=0.01)
