import json
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Literal

import pytest

import ebullio
from design import lump
from ebullio._base.files import write_toml

H = "cooling.h_w_m2k"
GRID = {"grid": {H: [5, 20, 100]}}
STORED = Path(__file__).parents[1] / "formats" / "sweep-1"

# It has no `__main__` guard. Each run signs a register, and the third stalls for as long as the file "hold" exists.
SCRIPT = """
import pathlib, time, ebullio
from design import lump

class Signing(ebullio.Cooling):
    kind: str = "signing"
    h: float = 1

    def start(self, wall):
        with open("register", "a") as register:
            print(self.h, file=register)
        while self.h == 3 and pathlib.Path("hold").exists():
            time.sleep(0.05)
        return super().start(wall)

    def flux(self, wall_c, ambient_c, wall):
        return self.h * (wall_c - ambient_c)

case = lump.case(cooling=Signing(), sweep={"grid": {"cooling.h": [1, 2, 3, 4]}})
print(*ebullio.sweep(case, "out", workers=1).table["peak_cell_c"])
"""


class Meddling(ebullio.Cooling):
    """Rewrites the log, as a user might while the sweep runs."""

    kind: Literal["meddling"] = "meddling"
    target: str

    def flux(self, wall_c, ambient_c, wall):
        lump.write_log(Path(self.target), 1.25)
        return 0 * wall_c


def swept(case, folder):
    return ebullio.sweep(case, folder, workers=1).summary


def test_a_killed_sweep_resumes_without_repeating_or_losing_a_point(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]))
    register, hold = Path("register"), Path("hold")
    Path("study.py").write_text(SCRIPT)
    register.touch()
    hold.touch()
    with subprocess.Popen([sys.executable, "study.py"]) as study:
        while "3.0" not in register.read_text() and study.poll() is None:
            time.sleep(0.05)
        study.kill()
    hold.unlink()
    printed = subprocess.run([sys.executable, "study.py"], check=True, capture_output=True, text=True).stdout
    assert register.read_text().split() == ["1.0", "2.0", "3.0", "3.0", "4.0"]
    assert list(map(float, printed.split())) == pytest.approx([lump.peak_c(h) for h in (1, 2, 3, 4)], abs=0.05)


def test_a_second_run_reuses_every_point_and_a_wider_grid_adds_only_its_own(tmp_path):
    first, second = (swept(lump.case(sweep=GRID), tmp_path) for _ in range(2))
    assert (first["reused"], second["reused"]) == (0, 3)
    assert second["rows"] == first["rows"]
    wider = swept(lump.case(name="renamed", sweep={"grid": {H: [100.0, 50, 5]}}), tmp_path)
    assert wider["reused"] == 2
    assert [row["peak_cell_c"] for row in wider["rows"]] == pytest.approx(
        list(map(lump.peak_c, (100, 50, 5))), abs=0.05
    )


@pytest.mark.parametrize(
    "change",
    [
        {"conditions.ambient_c": 25.001},
        {"solver.radial_cells": 3},
        {"limits.peak_cell_c": 30},
        {"load.steps": ["Discharge at 6 A for 9 minutes"]},
        {"cell.electrical.ocv_v": {"soc": [0, 1], "value": [3.0, 4.1]}},
    ],
)
def test_a_changed_case_reuses_nothing(tmp_path, change):
    case = lump.case(sweep={"grid": {H: [5]}})
    swept(case, tmp_path)
    assert swept(case.replace(change), tmp_path)["reused"] == 0


def test_a_log_is_known_by_its_contents_and_not_by_its_name(tmp_path):
    def sweep_of(name, current_a):
        return swept(lump.case(load=lump.write_log(tmp_path / name, current_a), sweep=GRID), tmp_path)

    sweep_of("log.csv", 6)
    assert sweep_of("copy.csv", 6)["reused"] == 3
    changed = sweep_of("log.csv", 3)
    assert changed["reused"] == 0
    assert changed["rows"][1]["peak_cell_c"] == pytest.approx(lump.peak_c(current_a=3), abs=0.05)


def test_a_changed_cell_file_reuses_nothing(tmp_path):
    for resistance_mohm, reused in ((50, 0), (50, 3), (60, 0)):
        electrical = lump.CELL["electrical"] | {"resistance_mohm": resistance_mohm}
        write_toml(tmp_path / "cell.toml", lump.CELL | {"electrical": electrical})
        assert swept(lump.case(cell={"file": str(tmp_path / "cell.toml")}, sweep=GRID), tmp_path)["reused"] == reused


def test_a_log_that_changes_during_the_sweep_stops_it(tmp_path):
    log = tmp_path / "log.csv"
    plan = {"grid": {"conditions.ambient_c": [20, 30]}}
    with pytest.raises(ebullio.InputError, match="changed during the sweep"):
        swept(lump.case(load=lump.write_log(log, 6), cooling=Meddling(target=str(log)), sweep=plan), tmp_path)
    assert not (tmp_path / "points.jsonl").exists()


def test_damaged_lines_cost_only_their_own_points(tmp_path):
    case, points = lump.case(sweep=GRID), tmp_path / "points.jsonl"
    whole = swept(case, tmp_path)
    points.write_bytes(b'\xff\0\n[]\n{"format": 1, "id": 3}\n' + points.read_bytes()[:-40])
    resumed = swept(case, tmp_path)
    assert (resumed["reused"], resumed["rows"]) == (2, whole["rows"])
    assert swept(case, tmp_path)["reused"] == 3


def test_a_point_that_lacks_a_number_is_run_again(tmp_path):
    case, points = lump.case(sweep=GRID), tmp_path / "points.jsonl"
    whole = swept(case, tmp_path)
    points.write_bytes(points.read_bytes().replace(b'"charge_ah"', b'"other"', 1))
    resumed = swept(case, tmp_path)
    assert (resumed["reused"], resumed["rows"]) == (2, whole["rows"])


def test_saving_keeps_the_points_of_a_sweep_that_had_no_folder(tmp_path):
    case = lump.case(sweep=GRID)
    ebullio.sweep(case, workers=1).save(tmp_path)
    assert swept(case, tmp_path)["reused"] == 3


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "points.jsonl").write_text('{"format": 2}\n')
    with pytest.raises(ebullio.InputError, match="format = 2 is not known"):
        swept(lump.case(sweep=GRID), tmp_path)


def test_a_sweep_stored_in_format_1_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr("ebullio._report.sweep.page.VERSION", "99.0")
    folder = shutil.copytree(STORED, tmp_path / "stored")
    stored = [json.loads(line) for line in (folder / "points.jsonl").read_text().splitlines()]
    found = ebullio.sweep(folder / "case.toml", folder, workers=1)
    assert (found.summary["reused"], len(found.table)) == (len(stored), 4)
    assert list(found.table["peak_cell_c"][: len(stored)]) == [one["summary"]["peak_cell_c"] for one in stored]
    assert found.table["peak_cell_c"].iloc[-1] == pytest.approx(lump.peak_c(100, 30), abs=0.05)
    assert "run by Ebullio 0.1.0" in found.save(folder).read_text(encoding="utf-8")


class Interrupted(ebullio.Cooling):
    kind: Literal["interrupted"] = "interrupted"

    def flux(self, wall_c, ambient_c, wall):
        raise KeyboardInterrupt


def test_an_interrupted_sweep_says_where_its_points_are(tmp_path, caplog):
    case = lump.case(sweep={"grid": {"cooling": [{"kind": "insulated"}, Interrupted()]}})
    with pytest.raises(KeyboardInterrupt):
        ebullio.sweep(case, tmp_path, workers=1)
    assert str(tmp_path) in caplog.text
    assert len((tmp_path / "points.jsonl").read_text().splitlines()) == 1
