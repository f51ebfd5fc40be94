"""The shipped preset against the figures that the immersion study states."""

import runpy
import tomllib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import ebullio

study = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "experiments" / "immersion_study.py")))


@pytest.fixture(scope="module")
def trials():
    return study.trials()


@pytest.mark.parametrize(
    ("key", "measured_k", "within_k"),
    [
        ("air 0.5C", 4, 1.5),
        ("air 1C", 7, 1.5),
        ("air 2C", 15, 1.5),
        ("air 3C", 23, 1.5),
        ("novec 25", 7, 2),
        ("novec 32", 4, 2),
        ("novec pulses", 7.5, 3.5),
        ("empty 32", 25.5, 7),
        ("empty pulses", 42.5, 7),
    ],
)
def test_the_surface_rises_as_measured(trials, key, measured_k, within_k):
    assert trials[key].run.rise_k == pytest.approx(measured_k, abs=within_k)
    assert trials[key].run.summary["energy_error"] < 1e-3


def test_the_bath_boils_from_32_but_not_from_25(trials):
    assert trials["novec 32"].run.summary["boiling_onset_s"] > 0
    assert trials["novec 25"].run.summary["boiling_onset_s"] is None


def test_the_misses_that_the_report_describes_are_still_misses(trials):
    assert trials["novec 32"].run.soc_on_reaching(34) > 0.85
    assert all(trials[key].run.end_soc < soc - 0.05 for key, soc in study.PULSES_END_SOC.items())
    assert trials["empty 32"].error_k < 0
    assert trials["empty pulses"].error_k < 0


def test_its_simplifications_give_the_studys_own_results():
    assert [ours for _, _, ours in study.own_model()] == pytest.approx([35, 26.5, 18, 15], abs=1.5)


def test_a_cooler_cell_loses_voltage_in_both_comparisons(trials):
    empty, warm, cool = (trials[key].run for key in ("empty 32", "novec 32", "novec 25"))
    assert min(study.lost_voltage(empty, warm)) > 0
    assert min(study.lost_voltage(warm, cool)) > 0
    assert study.lost_voltage(empty, warm)[1] == pytest.approx(0.1, abs=0.05)


def test_the_preset_is_the_best_fit_to_the_open_air_runs():
    """So it cannot have been tuned on the runs that it predicts."""
    shipped = tomllib.loads(study.PRESET.read_text(encoding="utf-8"))["cell"]
    values = {path: shipped[path.split(".")[0]][path.split(".")[1]] for path in study.PRIORS}

    def squares(cell):
        return np.square(study.misfits(0.0, cell)).sum()

    least = squares(values)
    for path, value in values.items():
        assert min(squares(values | {path: factor * value}) for factor in (0.95, 1.05)) > least, path


def test_the_preset_weighs_42_g_and_says_where_each_value_is_from():
    table = tomllib.loads(study.PRESET.read_text(encoding="utf-8"))["cell"]
    origins = table.pop("provenance")
    nested = {f"{name}.{key}" for name in ("jellyroll", "electrical") for key in table.pop(name)}
    assert set(origins) == (nested | set(table)) - {"name", "description", "electrical.model", "fitted_range"}
    assert {path for path, origin in origins.items() if origin == "fitted"} == set(study.PRIORS)
    assert ebullio.Cell(preset=study.PRESET.stem).totals()["mass_g"] == pytest.approx(42, abs=0.05)


def test_writing_the_preset_changes_only_its_number(tmp_path):
    copy, before = tmp_path / "cell.toml", study.PRESET.read_text(encoding="utf-8")
    copy.write_text(before, encoding="utf-8")
    study.write_preset({"electrical.resistance_mohm": 12.5}, copy)
    lines = zip(before.splitlines(), copy.read_text(encoding="utf-8").splitlines(), strict=True)
    assert [new for old, new in lines if new != old] == ["resistance_mohm = 12.5"]


def test_the_report_keeps_fitted_and_predicted_apart(tmp_path):
    text = study.report(tmp_path / "figure.png")
    assert (text.count("| fitted |"), text.count("| **predicted** |")) == (4, 5)
    assert "0.3 L was inferred" in text
    assert (tmp_path / "figure.png").stat().st_size > 10_000
