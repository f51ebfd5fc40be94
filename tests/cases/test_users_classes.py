"""A user's class obeys its own rules, keeps its name, and is refused only for what is wrong with it."""

import re
import subprocess
import sys
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest

import ebullio
from cooling.dummy import AREA, case, last, run

pytestmark = pytest.mark.usefixtures("own_kinds_forgotten")


def test_the_alternatives_of_a_built_in_do_not_reach_it():
    class Fin(ebullio.Cooling):
        kind: str = "fin"
        ua_w_k: float = 0.1
        area_cm2: float = 1.0
        model: str = "A"
        speed_m_s: float = 0.0
        flow_l_min: float = 0.0

    fin = case(Fin(ua_w_k=0.4, area_cm2=200, speed_m_s=2, model="B"), "Rest for 1 s")
    for prefix in ("cooling", "cooling.top"):
        changes = {f"{prefix}.ua_w_k": 0.5, f"{prefix}.flow_l_min": 3, f"{prefix}.model": "C"}
        cooling = fin.replace({f"{prefix}.area_cm2": 200}).replace(changes).cooling
        table = cooling.top or cooling
        assert (table.ua_w_k, table.area_cm2, table.speed_m_s, table.model) == (0.5, 200, 2, "C")


def test_its_own_alternatives_hold_for_it_alone():
    class Either(ebullio.Cooling):
        drops: ClassVar = {"h_w_m2k": ("emissivity",)}
        kind: str = "either"
        h_w_m2k: float | None = None
        emissivity: float | None = None

    for kind, emissivity in (("either", None), ("fixed", 0.5)):
        before = case({"kind": kind, "h_w_m2k": 1, "emissivity": 0.5}, "Rest for 1 s")
        assert before.replace({"cooling.h_w_m2k": 2}).cooling.emissivity == emissivity


def test_a_built_in_keeps_its_alternatives_within_a_study():
    rival = {"name": "fan", "cooling": {"speed_m_s": 1}}
    changed = case({"kind": "insulated"}, "Rest for 1 s", compare=[rival]).replace({"compare[0].cooling.flow_l_min": 2})
    assert changed.compare[0].changes == {"cooling": {"flow_l_min": 2}}


@pytest.mark.parametrize("name", ["bath", "plate", "air"])
def test_it_keeps_a_name_that_a_built_in_has_too(name, tmp_path):
    class Mine(ebullio.Cooling):
        kind: str = name
        strength: float = 10.0

        def flux(self, wall_c, ambient_c, wall):
            return self.strength * (wall_c - ambient_c)

    result = run(Mine(top={"strength": 20}), "Heat at 1 W for 5 hours", cooling__strength=20)
    assert last(result).surface_c == pytest.approx(25 + 1 / (20 * AREA), abs=0.01)
    assert name in str(result)
    assert isinstance(ebullio.load_result(result.save(tmp_path)).case.cooling, Mine)
    assert ebullio.simulate("boiling-3c").summary["boiled_off_g"] > 0


def test_a_model_keeps_its_name_though_the_built_in_is_imported_after_it():
    script = """
import ebullio
class Mine(ebullio.Electrical):
    model: str = "lumped"
    def losses(self, drive, memory):
        return 0.01 * drive.current_a, memory
cell = ebullio.Cell(diameter_mm=18, height_mm=65, electrical={"model": "lumped", "capacity_ah": 2, "ocv_v": 3.3})
assert isinstance(cell.electrical, Mine)
assert not isinstance(ebullio.Cell(preset="lg-m50").electrical, Mine)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_curve_that_starts_in_transition_boiling_is_not_refused_for_its_sign():
    class Quench(ebullio.Cooling):
        kind: str = "quench"

        def flux(self, wall_c, ambient_c, wall):
            return np.interp(wall_c - ambient_c, [-10, 0, 20, 80, 200], [-5e3, 0, 5e4, 5e3, 2e4])

    assert last(run(Quench(), "Rest for 5 min", conditions__initial_c=75)).surface_c == pytest.approx(25, abs=0.01)


def test_a_switch_that_acts_within_its_own_step_is_refused_with_the_way_to_do_it():
    class Fan(ebullio.Cooler):
        def initial_state(self):
            return 0.0, False

        def flux(self, wall_c, state, ambient_c):
            return (200 if state[1] else 8) * (wall_c - ambient_c)

        def advance(self, state, exchange):
            wall_c = self.wall.mean(exchange.final_wall_c)
            return state[0] + self.heat_j(exchange), wall_c > (32 if state[1] else 35)

        def energy_j(self, state):
            return {"removed": state[0]}

    class Thermostat(ebullio.Cooling):
        kind: str = "thermostat"

        def start(self, wall):
            return Fan(wall)

    hot = ebullio.Case(cell={"preset": "lg-m50"}, load={"steps": ["Heat at 4 W for 25 min"]}, cooling=Thermostat())
    with pytest.raises(ebullio.SolverError, match="switch in on_event"):
        ebullio.simulate(hot)


def test_the_manuals_thermostat_holds_the_wall_within_its_band():
    page = (Path(__file__).parents[2] / "docs" / "extending.md").read_text(encoding="utf-8")
    names = {"ebullio": ebullio}
    exec(re.search(r"```python\n(class Fan.*?)\nprint", page, re.DOTALL)[1], names)
    heated = {"steps": ["Heat at 4 W for 12 min"]}
    case = ebullio.Case(cell={"preset": "lg-m50"}, load=heated, cooling=names["Fan"](), solver={"max_step_s": 2})
    result = ebullio.simulate(case)
    wall_c = result.timeseries.query("time_s > 400")["surface_c"]
    assert (wall_c.min(), wall_c.max()) == pytest.approx((32, 35), abs=0.6)
    assert result.summary["energy_error"] < 1e-9
