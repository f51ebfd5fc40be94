"""A load of too many steps is refused before they are run."""

import pytest

import ebullio
from ebullio._simulation.programme import ProgrammeRunner

PULSES = ["Discharge at 1C for 1 s", "Charge at 1C for 1 s"]


def case(**load):
    cooling = {"kind": "fixed", "h_w_m2k": 1000}
    return ebullio.Case(cell={"preset": "lg-m50"}, load=load, cooling=cooling, conditions={"initial_soc": 0.5})


@pytest.mark.parametrize(
    ("load", "steps"),
    [
        ({"steps": PULSES}, "259,200"),
        ({"steps": ["Heat at 1 W for 1 s"]}, "259,200"),
        ({"trace": {"time_s": [0, 2], "current_a": [5, -5]}}, "129,600"),
    ],
)
def test_a_count_that_is_plain_from_the_start_is_refused_at_the_start(load, steps, monkeypatch):
    monkeypatch.delattr(ProgrammeRunner, "run")
    with pytest.raises(ebullio.InputError, match=f"this makes {steps} steps.*load.trace"):
        ebullio.simulate(case(**load, repeat="for 3 days"))


def test_one_whose_stop_will_never_come_is_refused_once_it_has_settled():
    with pytest.raises(ebullio.InputError, match="this makes 259,200 steps"):
        ebullio.simulate(case(steps=["Rest for 1 s"], repeat="for 3 days or until 60 °C"))


def test_one_that_an_empty_cell_ends_in_time_is_run():
    nearly_empty = case(steps=["Discharge at 2C for 1 s"], repeat="for 3 days").replace(
        {"conditions.initial_soc": 0.01}
    )
    assert ebullio.simulate(nearly_empty).summary["stop_reason"] == "the cell is empty"
