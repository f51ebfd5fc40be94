"""The built-in strategies as users meet them: used, subclassed and wrapped."""

import numpy as np
import pytest

import ebullio
from ebullio import cooling
from stepping import block

pytestmark = pytest.mark.usefixtures("own_kinds_forgotten")

SEALED = {"fluid": "SF33", "liquid_l": 0.05, "vessel": cooling.Vessel(sealed=True, gas_l=0.03, air_kpa=0)}
STRATEGIES = [
    (cooling.Air, {"speed_m_s": 2}),
    (cooling.Bath, {"fluid": "SF33", "liquid_l": 0.02, "condenser": cooling.Condenser(ua_w_k=1)}),
    (cooling.Bath, SEALED),
    (cooling.Fixed, {"h_w_m2k": 50}),
    (cooling.Flow, {"fluid": "Novec 7000", "speed_m_s": 0.01}),
    (cooling.Insulated, {}),
    (cooling.Pcm, {"melting_c": 25}),
    (cooling.Plate, {"sink": cooling.HeatPipe(resistance_k_w=1, capacity_w=20)}),
]


def summary_of(strategy):
    return ebullio.simulate(block.case(cooling=strategy, load={"steps": ["Heat at 6 W for 5 minutes"]})).summary


@pytest.fixture
def holder():
    class Scaled(cooling.Wrapper):
        factor = 1.0

        def flux(self, wall_c, state, ambient_c):
            return self.factor * super().flux(wall_c, state, ambient_c)

    class Holder(ebullio.Cooling):
        kind: str = "holder"
        inner: ebullio.Cooling
        factor: float = 1.0

        def start(self, wall):
            cooler = Scaled(self.inner.start(wall))
            cooler.factor = self.factor
            return cooler

    return Holder


@pytest.mark.parametrize(("kind", "keys"), STRATEGIES, ids=lambda given: getattr(given, "__name__", ""))
def test_a_subclass_or_a_wrapper_that_changes_nothing_gives_the_built_ins_result(kind, keys, holder):
    class Mine(kind):
        kind: str = "mine"

    right = summary_of(kind(**keys))
    assert summary_of(Mine(**keys)) == right
    assert summary_of(holder(inner=kind(**keys))) == right


def test_a_wrapper_scales_the_flux_and_its_inner_keys_have_paths(holder):
    case = block.case(
        cooling=holder(inner=cooling.Fixed(h_w_m2k=10), factor=0.5), load={"steps": ["Heat at 3 W for 99 s"]}
    )
    summary = ebullio.simulate(case.replace({"cooling.inner.h_w_m2k": 100})).summary
    assert summary["peak_cell_c"] == pytest.approx(block.after(20, 99, 3, 50, 20), abs=0.01)
    assert summary["energy_error"] < 1e-9


@pytest.mark.parametrize("inner", [cooling.Bath(fluid="SF33", liquid_l=0.05), cooling.Plate()], ids=["bath", "plate"])
def test_a_wrapper_can_serve_some_of_the_faces(inner, holder):
    top = cooling.Fixed(h_w_m2k=20)
    assert summary_of(holder(inner=inner, top=top)) == summary_of(inner.model_copy(update={"top": top}))


def test_a_wrapped_baths_pressure_can_change_and_its_fill_cannot(holder):
    simulation = ebullio.Simulation(block.case(cooling=holder(inner=cooling.Bath(fluid="SF33", liquid_l=0.05))))
    simulation.step(1)
    assert simulation.step(1, set={"cooling.inner.pressure_kpa": 90, "cooling.factor": 2})["pressure_kpa"] == 90
    with pytest.raises(ebullio.InputError, match=r"cooling\.inner\.liquid_l can only fall"):
        simulation.step(1, set={"cooling.inner.liquid_l": 1})


def test_a_subclass_is_saved_and_its_report_says_that_it_is_the_users(tmp_path):
    class Dusty(cooling.Air):
        kind: str = "dusty"
        dust_um: float = 7

    result = ebullio.simulate(block.case(cooling=Dusty(speed_m_s=2), load={"steps": ["Heat at 1 W for 9 s"]}))
    page = result.save(tmp_path).read_text(encoding="utf-8")
    assert "This is changed by a strategy of the user&#39;s own, &#34;dusty&#34;, with dust" in page
    assert ebullio.load_result(tmp_path).case.cooling == Dusty(speed_m_s=2)


def test_mistakes_are_named(holder):
    class Ignored(cooling.Air):
        kind: str = "ignored"

        def flux(self, wall_c, ambient_c, wall):
            return 0 * wall_c

    with pytest.raises(ebullio.InputError, match=r"Ignored\.flux would never be called"):
        summary_of(Ignored())
    with pytest.raises(ebullio.InputError, match="cannot have faces of its own"):
        holder(inner=cooling.Air(top=cooling.Insulated()))
    with pytest.raises(ebullio.InputError, match="that of Air is 'air'"):
        cooling.Air(kind="bath")
    with pytest.raises(ebullio.InputError, match="start returns"):
        cooling.Wrapper(cooling.Air())


def test_a_strategy_can_be_tried_on_a_wall_alone():
    wall = cooling.wall_of(ebullio.Cell(**block.CELL), ambient_c=20)
    cooler = cooling.Fixed(h_w_m2k=50).start(wall)
    flux = cooler.flux(np.full((1, wall.face.size), 30.0), cooler.initial_state(), 20)
    assert wall.total(flux) == pytest.approx(500 * block.AREA_M2)
