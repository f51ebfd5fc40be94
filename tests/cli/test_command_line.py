import json
import subprocess
import sys

import numpy as np
import pytest

import ebullio

BRIEF = ("--set", 'load.steps=["Discharge at 3C for 30 s"]')
RESULT_FILES = {"report.html", "timeseries.csv", "summary.json", "field.npz", "case.toml"}


def test_run_writes_its_files_and_its_saved_case_reruns_to_the_same_summary(command, tmp_path):
    done = command("run", "air-3c", *BRIEF, "--out", "first", "--json")
    summary = json.loads(done.stdout)
    assert (done.exit_code, summary["duration_s"], summary["format"]) == (0, 30, 1)
    assert {path.name for path in (tmp_path / "first").iterdir()} == RESULT_FILES
    assert json.loads((tmp_path / "first/summary.json").read_text(encoding="utf-8")) == summary
    assert ebullio.simulate("first/case.toml").summary == summary

    before = (tmp_path / "first/case.toml").read_bytes()
    over_itself = command("run", "first/case.toml", "--out", "first", "--set", "conditions.ambient_c=0")
    assert (over_itself.exit_code, (tmp_path / "first/case.toml").read_bytes()) == (2, before)


def test_a_broken_limit_is_status_1_and_the_report_is_still_written(command, tmp_path):
    done = command("run", "air-3c", *BRIEF, "--set", "limits.peak_cell_c=20")
    assert done.exit_code == 1
    assert (tmp_path / "out/air-3c/report.html").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("run", "boiling-3"), "Did you mean 'boiling-3c'"),
        (("run", "missing.toml"), "'missing.toml' is neither"),
        (("run", "air-3c", "--set", "ambient_c"), "PATH=VALUE"),
        (("run", "air-3c", "--set", "cooling.\x1b[2Jx=1"), "is not a path"),
        (("new", "boiling"), "Did you mean 'boiling-3c'"),
        (("inspect", "missing.csv"), "missing.csv"),
        *(((study, "air-3c"), f"[{study}") for study in ("fit", "characterise", "compare", "size", "sweep", "life")),
    ],
)
def test_bad_input_is_status_2_with_nothing_on_stdout_or_on_disk(command, tmp_path, words, message):
    done = command(*words, "--json")
    assert (done.exit_code, done.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert message in done.stderr
    assert "\x1b" not in done.stderr


def test_a_solver_failure_is_status_3(command, own_kinds_forgotten):
    class Broken(ebullio.Cooling):
        kind: str = "broken"

        def flux(self, wall_c, ambient_c, wall):
            return np.where(wall_c > 40, np.nan, 0.0)

    done = command("run", "air-3c", "--set", "cooling.kind=broken")
    assert (done.exit_code, done.stderr[:14]) == (3, "Error: air-3c:")


def test_a_fault_of_our_own_is_not_taken_for_a_broken_limit(command, monkeypatch):
    monkeypatch.setattr("ebullio._api.result.run_scenario", lambda case: 1 / 0)
    done = command("run", "air-3c")
    assert (done.exit_code, "ZeroDivisionError" in done.stderr) == (3, True)


def test_an_output_folder_that_cannot_be_made_is_refused(command, tmp_path):
    (tmp_path / "taken").write_text("mine")
    done = command("run", "air-3c", "--out", "taken/inside")
    assert (done.exit_code, (tmp_path / "taken").read_text()) == (2, "mine")


def test_new_never_overwrites(command, tmp_path):
    (tmp_path / "mine.toml").write_text("mine")
    assert (command("new", "air-3c", "mine.toml").exit_code, (tmp_path / "mine.toml").read_text()) == (2, "mine")


def test_list_names_examples_cells_and_fluids(command):
    listed = json.loads(command("list", "--json").stdout)
    novec = next(one for one in listed["fluids"] if one["name"] == "Novec 7000")
    assert novec["boiling_point_c"] == pytest.approx(34, abs=0.5)
    text = command("list").stdout
    assert all(one["name"] in text for group in listed.values() for one in group)


def test_inspect_says_what_it_read_and_draws_it(command, tmp_path):
    (tmp_path / "log.csv").write_text(
        "Time (s);Current (mA);Voltage (V);T1 (°C)\n0;0;3,3;20\n1;-500;3,2;21\n", "cp1252"
    )
    found = json.loads(command("inspect", "log.csv", "--json").stdout)
    assert (found["rows"], found["voltage_v"], found["duration_s"]) == (2, [3.2, 3.3], 1)
    assert "20 to 21 °C" in command("inspect", "log.csv", "--out", "drawn").stdout
    assert (tmp_path / "drawn/inspect.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "status"),
    [(["--help"], 0), (["run", "boiling-3c", "--set", "cooling.liquid=1"], 2), (["fit", "air-3c", "--set", "a=1"], 2)],
)
def test_help_and_a_mistake_in_a_key_load_no_heavy_library(words, status):
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "ebullio", *words], capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, "typer" in loaded) == (status, True)
    assert not loaded & {"CoolProp", "fipy", "pandas", "matplotlib"}
