"""What must hold of any design, on seeded random cases of every strategy."""

import random

import pytest

import ebullio

SEEDS = range(3)
KEYS = ("peak_cell_c", "peak_surface_c", "coolant_mass_g", "pack_mass_kg", "peak_pressure_kpa", "peak_outlet_c")
KEYS += ("flow_l_min", "peak_vapour_quality", "boiled_off_g", "peak_melted_fraction", "heat_pipe_margin")


def spread(draw, low, high):
    return low * (high / low) ** draw.random()


# Each gives a strategy, keys that can have no effect on its temperatures, and changes that add cooling.


def fixed(draw):
    h = spread(draw, 5, 500)
    return {"kind": "fixed", "h_w_m2k": h}, {"coolant_c": 25}, [{"h_w_m2k": 2 * h}, {"emissivity": 0.9}]


def air(draw):
    speed = draw.choice([0, spread(draw, 0.1, 5)])
    more = [{"speed_m_s": 2 * speed + 0.5}, {"emissivity": 0.9}, {"pressure_kpa": 150}]
    return {"kind": "air", "speed_m_s": speed, "emissivity": 0.3}, {"pressure_kpa": 101.3251}, more


def flow(draw):
    fluid = draw.choice(["air", "Novec 7000", "mineral oil"])
    rate = spread(draw, 20, 200) if fluid == "air" else spread(draw, 0.02, 1)
    table = {"kind": "flow", "fluid": fluid, "flow_l_min": rate, "direction": draw.choice(["across", "along"])}
    return table, {"pump_efficiency": 0.7, "boiling": {"csf": 0.01}}, [{"flow_l_min": 2 * rate}, {"inlet_c": 20}]


def bath(draw):
    ua = spread(draw, 0.05, 2)
    vessel = {"sealed": draw.random() < 0.5, "fill_c": 20, "wall_mm": 2}
    table = {"kind": "bath", "fluid": draw.choice(["SF33", "Novec 7000"]), "vessel": vessel}
    more = [{"condenser": {"ua_w_k": 2 * ua}}, {"wet_base": True}, {"vessel": {"outside_h_w_m2k": 50}}]
    return table | {"condenser": {"ua_w_k": ua}}, {"boiling": {"csf": 0.01}}, more


def plate(draw):
    rate = spread(draw, 0.02, 2)
    table = {"kind": "plate", "on": draw.choice(["bottom", "side"]), "sink": {"flow_l_min": rate}}
    more = [{"sink": {"flow_l_min": 2 * rate}}, {"contact_k_cm2_w": 1}, {"sink": {"inlet_c": 15}}]
    return table, {"sink": {"pump_efficiency": 0.7}}, more


def heat_pipe(draw):
    pipe = {"kind": "heat-pipe", "resistance_k_w": spread(draw, 0.5, 5), "capacity_w": spread(draw, 0.5, 5)}
    return {"kind": "plate", "sink": pipe}, {"sink": {"sink_c": 25}}, [{"sink": {"capacity_w": 10}}]


def pcm(draw):
    table = {"kind": "pcm", "melting_c": draw.uniform(27, 35), "k_w_mk": spread(draw, 0.5, 5)}
    return table, {"melting_range_k": 2.0000001}, [{"latent_heat_kj_kg": 300}, {"outside_h_w_m2k": 20}]


@pytest.fixture(
    scope="module",
    params=[(strategy, seed) for strategy in (fixed, air, flow, bath, plate, heat_pipe, pcm) for seed in SEEDS],
    ids=lambda pair: f"{pair[0].__name__}-{pair[1]}",
)
def design(request):
    strategy, seed = request.param
    draw = random.Random(f"{strategy.__name__} {seed}")
    cooling, idle, more = strategy(draw)
    layout = {"pattern": draw.choice(["square", "hexagonal"]), "gap_mm": draw.uniform(2, 6)}
    case = ebullio.Case(
        cell={"preset": draw.choice(["lg-m50", "samsung-30q"])},
        pack={"series": draw.choice([1, 4, 6]), "layout": layout},
        load={"steps": [f"Heat at {spread(draw, 1, 4):.2f} W per cell for 10 min"]},
        cooling=cooling,
        conditions={"ambient_c": 25},
        solver={"radial_cells": 5, "axial_cells": 6, "output_interval_s": 600},
    )
    return case, ebullio.simulate(case).summary, idle, more, draw.choice(["side", "bottom", "top"])


def assert_alike(case, expected):
    summary = ebullio.simulate(case).summary
    found, wanted = ({key: one[key] for key in KEYS if one.get(key) is not None} for one in (summary, expected))
    assert found == pytest.approx(wanted, rel=1e-3)
    return summary


def test_a_key_with_no_physical_effect_changes_nothing(design):
    case, expected, idle, *_ = design
    others = {"name": "other", "cell.name": "other", "conditions.window_c": [0, 1], "solver.output_interval_s": 7}
    assert_alike(case.replace({"cooling": idle, "limits.peak_cell_c": 500, "pack.seed": 9} | others), expected)


def test_splitting_a_strategy_by_face_changes_nothing(design):
    case, expected, idle, _, face = design
    summary = assert_alike(case.replace({f"cooling.{face}": {}}), expected)
    assert (summary.keys(), summary["cautions"]) == (expected.keys(), expected["cautions"])
    assert_alike(ebullio.Case(**case.replace({f"cooling.{face}": idle}).to_dict()), expected)  # as it is saved


def test_more_cooling_never_heats(design):
    case, expected, _, more, _ = design
    for change in more:
        assert (
            ebullio.simulate(case.replace({"cooling": change})).summary["peak_cell_c"] < expected["peak_cell_c"] + 0.03
        )


@pytest.mark.parametrize("seed", range(6))
def test_losses_are_never_negative_and_no_run_is_more_than_efficient(seed):
    draw = random.Random(seed)
    steps = [
        f"{draw.choice(['Charge', 'Discharge'])} at {spread(draw, 0.02, 2):.3f}C for {draw.randint(10, 200)} s"
        for _ in range(4 if seed else 0)
    ]
    case = ebullio.Case(
        cell={"preset": draw.choice(["a123-26650", "lg-m50"]) if seed else "a123-26650"},
        load={"steps": steps or ["Charge at C/20 for 20 min"]},
        cooling={"kind": "fixed", "h_w_m2k": 10},
        conditions={"initial_soc": 0.5, "initial_hysteresis": draw.choice([-1, 1])} if seed else {"initial_soc": 0.05},
        solver={"radial_cells": 4, "axial_cells": 4},
    )
    result = ebullio.simulate(case)
    assert result.timeseries.heat_irreversible_w.min() >= 0 < result.summary["heat_irreversible_j"]
    assert (result.summary["efficiency"] or 0) < 1


def test_hysteresis_makes_the_heat_of_its_loop_over_a_cycle():
    model = {"model": "circuit", "capacity_ah": 1, "ocv_v": 3.3, "entropic_mv_k": 0, "resistance_mohm": 0}
    case = ebullio.Case(
        cell={"diameter_mm": 18, "height_mm": 65, "electrical": model | {"hysteresis_mv": 20, "hysteresis_soc": 0.05}},
        load={"steps": ["Discharge at 1 A for 48 min", "Charge at 1 A for 48 min"]},
        cooling={"kind": "insulated"},
        conditions={"initial_soc": 0.9, "initial_hysteresis": 1},
    )
    summary = ebullio.simulate(case).summary
    # Each way, the offset of 20 mV takes 2 × 0.05 Ah to turn.
    assert summary["heat_irreversible_j"] == pytest.approx(2 * 0.02 * 3600 * (0.8 - 0.1), rel=1e-3)
    assert summary["heat_irreversible_j"] == pytest.approx(-3600 * summary["energy_wh"], rel=1e-3)
