"""What a fit prints and writes."""

import json
import shutil

import numpy as np
import pytest

import ebullio
import synthetic_data as synthetic
from ebullio._report.fit.text import value_and_interval
from ebullio._studies.estimation import Fitted
from ebullio._studies.fit.agreement import relative_error
from ebullio._studies.fit.study import calibrate

H = "cooling.h_w_m2k"


def test_the_example_finds_its_truth_and_its_fitted_case_runs_from_anywhere(command, tmp_path):
    assert command("new", "fit-convection", "lab/case.toml").exit_code == 0
    done = command("fit", "lab/case.toml", "--out", "out", "--json")
    summary = json.loads(done.stdout)
    assert (done.exit_code, summary["warnings"]) == (0, [])
    for path, true in synthetic.IN_AIR.items():
        one = summary["parameters"][path]
        assert 0.95 * true < one["low"] < true < one["high"] < 1.05 * true
        assert one["identifiable"] is True
    assert summary["runs"]["pulses"]["sensors"]["core_C"]["rmse_k"] == pytest.approx(0.1, rel=0.15)  # the noise

    for file, run in (("fitted.toml", "discharge"), ("fitted-pulses.toml", "pulses")):
        moved = shutil.move(tmp_path / "out" / file, tmp_path / file)
        assert ebullio.simulate(moved).summary["sensors"] == summary["runs"][run]["sensors"]
    cell = ebullio.Case(cell={"file": tmp_path / "fitted.toml"}).cell
    assert cell.provenance["jellyroll.k_radial_w_mk"] == "fitted"


def test_the_examples_data_are_what_their_script_makes(tmp_path):
    synthetic.write_examples(tmp_path)
    shipped = synthetic.ROOT / "thermo" / "ebullio" / "_examples"
    made = list(tmp_path.iterdir())
    assert len(made) == 4
    for path in made:
        read = (lambda one: np.load(one)["frames"]) if path.suffix == ".npz" else _columns
        assert read(path) == pytest.approx(read(shipped / path.name), abs=0.07)


def _columns(path):
    return np.loadtxt(path, delimiter=",", skiprows=2)


def test_the_camera_has_its_maps():
    found = ebullio.fit(ebullio.load_case("fit-camera", synthetic.ON_A_PLATE))
    titles = {axes.get_title("left") for name in found.figure_names for axes in found.plot(name).axes}
    assert {"Camera", "Model", "Model less camera", "Camera less thermocouple"} <= titles


def test_beta_is_the_error_over_the_rise(true_case, logged):
    columns = synthetic.log(synthetic.DISCHARGE)
    columns["core_C"] = synthetic.AMBIENT_C + (columns["core_C"] - synthetic.AMBIENT_C) / 1.25
    changes = {"load.log": logged(columns, noise_k=0), "sensors.core_C.sigma_k": 1, "sensors.surface_C.sigma_k": 0.001}
    run = calibrate(true_case.replace(changes | {"fit.parameters": H})).predictions[0].run
    soc, beta = relative_error(run, run.comparisons[0])
    assert np.isnan(beta[0])
    assert beta[np.isfinite(beta)] == pytest.approx(0.25, abs=0.015)
    assert soc[-1] == pytest.approx(1 - 9 * 900 / 3600 / 2.5)


def test_a_broken_limit_fails_and_odd_names_stay_text(in_air, tmp_path):
    names = ["../<script>$x^$\n\x07", "../<SCRIPT>$x^$"]
    changes = {"fit": {"parameters": H, "runs": [{"name": name} for name in names]}, "limits": {"peak_cell_c": 25}}
    found = ebullio.fit(in_air.replace(changes))
    page = found.save(tmp_path / "out").read_text(encoding="utf-8")
    assert not found.passed
    assert "<script>$" not in page
    assert len({path.name.casefold() for path in (tmp_path / "out").glob("fitted-*.csv")}) == 2
    assert ebullio.load_case(tmp_path / "out" / "fitted.toml") == found.fitted


def test_a_log_is_never_overwritten(true_case, logged, tmp_path):
    log = logged(synthetic.log(synthetic.DISCHARGE), "fitted-a")
    before = log.read_bytes()
    found = ebullio.fit(true_case.replace({"fit": {"parameters": H, "runs": [{"name": "a", "load.log": log}]}}))
    with pytest.raises(ebullio.InputError, match="overwritten"):
        found.save(tmp_path)
    assert log.read_bytes() == before


@pytest.mark.parametrize(
    ("numbers", "shown"),
    [
        ((36.8512, 35.1704, 38.6124), ("36.9", "35.2 to 38.6")),
        ((-0.00044, -0.00823, 0.00735), ("-0.0004", "-0.0082 to 0.0073")),
        ((8.92, 0.1, 500), ("8.92", "0.100 to 500")),
    ],
)
def test_a_value_has_as_many_figures_as_its_interval_earns(numbers, shown):
    assert value_and_interval(Fitted(*numbers, True, None)) == shown
