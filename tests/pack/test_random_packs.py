"""Plausible packs on plausible loads, drawn from a seed: each must run, and keep its charge and its energy."""

import numpy as np
import pytest

from ebullio._simulation.run import run_scenario
from loads.linear_cell import CELL, ELECTRICAL, case
from pack.test_wiring import LFP

WITH_PAIRS = CELL | {"electrical": ELECTRICAL | {"rc": [{"resistance_mohm": 20, "tau_s": tau} for tau in (0.5, 200)]}}


def drawn(seed):
    random = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    (cell, low_v, high_v), rate = one_of((LFP, 2.5, 3.55), (WITH_PAIRS, 3.0, 4.15)), random.uniform(0.3, 3)
    series, parallel = one_of(1, 3, 8), one_of(2, 3, 5)
    pack = {
        "series": series,
        "parallel": parallel,
        "wiring": one_of("groups", "strings"),
        "seed": seed,
        "interconnect_mohm": one_of(0, 2),
        "scatter": {"capacity": 0.04, "resistance": 0.1, "ocv": one_of(0, 0.005), "initial_soc": 0.03},
        "cells": [{"index": 1, **one_of({"capacity": 0.6}, {"resistance": 4}, {"interconnect_mohm": 100})}],
        "layout": one_of(None, {"gap_mm": 1, "contact_w_k": 0.2}),
        "bms": one_of(None, {"charge_v": high_v}, {"derate_from_c": 32, "derate_to_c": 45}),
    }
    steps = [
        f"Discharge at {rate}C until {low_v} V per cell",
        f"Discharge at {6 * rate} W per cell for 10 min or until {low_v * series} V",
        f"Discharge at {2 / rate} Ohm per cell until 15% SoC",
        f"Charge at {rate / 2}C to {high_v} V per cell until C/20",
        "Rest for 1 hour",
    ]
    bursts = {"time_s": random.exponential(15, 20).cumsum(), "power_w": random.normal(3, 6, 20) * series * parallel}
    load = one_of({"trace": bursts}, *[{"steps": random.permutation(steps)[:3].tolist()}] * 3)
    return case(load, 0.6, cell=cell, pack=pack, cooling={"kind": "fixed", "h_w_m2k": one_of(10, 300)})


@pytest.mark.parametrize("seed", range(16))
def test_a_random_pack_runs_and_conserves_charge_and_energy(seed):
    given = drawn(seed)
    found, cells = run_scenario(given), given.pack.draw(0.6, 3.3)
    given_ah = 2 * cells.variation.capacity * (cells.initial_soc - found.cells.soc[-1])
    by_group_ah = given_ah.reshape(given.pack.series, -1).sum(axis=1)
    assert found.summary["completed"]
    assert by_group_ah == pytest.approx(found.summary["charge_ah"], abs=2e-4 * 2 * given.pack.parallel)
    assert found.summary["energy_error"] < 1e-4
