"""What each command's save does to a folder that holds a result already."""

import errno
import os
import shutil
from pathlib import Path

import pytest

import ebullio
from ebullio._api.cases import copy_example
from ebullio._base.files import write_text
from ebullio._report.run import vtk

RUN = {
    "cell": {"preset": "lg-m50"},
    "load": {"steps": ["Heat at 2 W for 100 s"]},
    "cooling": {"kind": "fixed", "h_w_m2k": 20},
    "solver": {"radial_cells": 6, "axial_cells": 8},
}
H = "cooling.h_w_m2k"
PAGES = ["run.page.write_run_page", "fit.page.write_fit_page", "life.page.write_life_page"]
PAGES += ["characterise.page.write_characterise_page", "compare.page.ComparisonReport.write"]
PAGES += ["size.page.SizingReport.write", "sweep.page.SweepReport.write"]


def fitted(lab):
    (lab / "log.csv").write_text(
        "time_s,current_a,can_c\n" + "".join(f"{20 * at},5,{25 + at / 6}\n" for at in range(12))
    )
    load = {"log": lab / "log.csv", "discharge_sign": "positive"}
    fit = {"parameters": [H], "runs": [{"name": "a/b"}, {"name": "A b"}]}
    return ebullio.fit(ebullio.Case(**RUN | {"load": load}, sensors={"can_c": "surface"}, fit=fit))


def characterised(_):
    curve = {"c_rate": 0.2, "ambient_c": 25, "discharged_ah": [0, 1, 2, 4, 5], "voltage_v": [4.2, 4, 3.8, 3.4, 2.9]}
    return ebullio.characterise(ebullio.Case(cell=RUN["cell"], solver=RUN["solver"], characterise={"curves": [curve]}))


MAKERS = {
    "run": lambda _: ebullio.simulate(ebullio.Case(**RUN)),
    "fit": fitted,
    "characterise": characterised,
    "compare": lambda _: ebullio.compare(
        ebullio.Case(**RUN, compare=[{"name": "none", "cooling": {"kind": "insulated"}}]), workers=1
    ),
    "size": lambda _: ebullio.size(
        ebullio.Case(**RUN, limits={"peak_cell_c": 60}, size={"parameter": H, "between": [5, 50]})
    ),
    "sweep": lambda _: ebullio.sweep(ebullio.Case(**RUN, sweep={"grid": {H: [5, 50]}}), workers=1),
    "life": lambda _: ebullio.life("life-fit"),
}


def draw_with(monkeypatch, write):
    for page in PAGES:
        monkeypatch.setattr(f"ebullio._report.{page}", lambda *given: write(*(p for p in given if isinstance(p, Path))))


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def full_disk(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.fixture(autouse=True)
def quick_reports(monkeypatch):
    draw_with(monkeypatch, lambda path: write_text(path, "report"))


@pytest.fixture(scope="module")
def law():
    return ebullio.life("life-law")


@pytest.fixture(scope="module")
def run():
    return MAKERS["run"](None)


@pytest.mark.parametrize("command", MAKERS)
def test_a_result_replaces_another_whole_or_not_at_all(command, law, tmp_path, monkeypatch):
    folder, result = tmp_path / "out", MAKERS[command](tmp_path)
    for name in ("notes.txt", "fitted-by-hand.csv"):
        write_text(folder / name, "mine")
    law.save(folder)
    before = contents(folder)
    with monkeypatch.context() as patch:
        draw_with(patch, lambda path: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            result.save(folder)
    points = {name: data for name, data in contents(folder).items() if name == "points.jsonl"}
    assert (contents(folder), bool(points)) == (before | points, command == "sweep")

    result.save(folder)
    result.save(tmp_path / "alone")
    assert set(contents(folder)) == {"notes.txt", "fitted-by-hand.csv", *contents(tmp_path / "alone")}
    cases = {name: data for name, data in contents(folder).items() if name.endswith(".toml") and command != "life"}
    law.save(folder)
    assert contents(folder) == before | points | cases  # another command's case or cell may be the input of the next


def test_an_old_file_stays_if_it_was_edited_or_is_an_input(run, law, tmp_path):
    run.save(tmp_path)
    later_s = (tmp_path / "summary.json").stat().st_mtime + 60
    os.utime(tmp_path / "timeseries.csv", (later_s, later_s))
    ebullio.life(law.case.replace({"cell": {"file": tmp_path / "case.toml"}})).save(tmp_path)
    assert set(contents(tmp_path)) == {"report.html", "summary.json", "capacity.csv", "case.toml", "timeseries.csv"}


def test_a_name_alone_does_not_make_a_file_ours(law, tmp_path):
    mine = dict.fromkeys(("law.toml", "case.toml", "table.csv", "summary.json"), b"{}")
    for name, data in mine.items():
        (tmp_path / name).write_bytes(data)
    for _ in range(2):
        law.save(tmp_path)
        assert set(contents(tmp_path)) == {*mine, "report.html", "capacity.csv"}


def test_a_full_disk_is_told_by_the_files_real_name(run, tmp_path, monkeypatch):
    monkeypatch.setattr("numpy.savez_compressed", lambda *_, **__: full_disk())
    with pytest.raises(ebullio.InputError) as caught:
        run.save(tmp_path)
    assert str(caught.value).startswith(f"{tmp_path / 'field.npz'}: cannot be written: No space")


def test_a_result_opens_from_a_swap_that_was_cut_short(run, tmp_path, monkeypatch):
    folder, replace, cuts = tmp_path / "out", os.replace, []
    other = ebullio.simulate(run.case.replace({H: 500}))
    run.save(folder)
    monkeypatch.chdir(folder)  # which is never exchanged

    def copy_first(source, target):
        cuts.append(shutil.copytree(folder, tmp_path / str(len(cuts))))
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", copy_first)
        other.save(folder)
    peaks = {ebullio.load_result(cut).summary["peak_cell_c"] for cut in cuts}
    assert peaks == {one.summary["peak_cell_c"] for one in (run, other)}


def test_an_animation_is_replaced_whole(run, tmp_path):
    path = run.save_vtk(tmp_path / "cell.pvd")
    write_text(tmp_path / "cell" / "mine.vtu", "mine")
    before = contents(tmp_path)
    with pytest.raises(ebullio.InputError, match="No space"):
        vtk.write_series(
            path, vtk.series_files(path, 0, 50), lambda file, at: write_text(file, "") if at < 9 else full_disk()
        )
    assert contents(tmp_path) == before
    vtk.write_series(path, vtk.series_files(path, 0, 0), lambda file, _: write_text(file, ""))
    assert set(contents(tmp_path)) == {"cell.pvd", "cell/00.vtu", "cell/mine.vtu"}


def test_an_example_is_copied_with_its_data_or_not_at_all(tmp_path, monkeypatch):
    replace = os.replace
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", lambda old, new: full_disk() if new.suffix == ".csv" else replace(old, new))
        with pytest.raises(ebullio.InputError, match="No space"):
            copy_example("life-fit", tmp_path)
    assert list(tmp_path.iterdir()) == []
    assert set(copy_example("life-fit", tmp_path)) == set(tmp_path.iterdir())
