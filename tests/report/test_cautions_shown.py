"""How cautions are shown. The caution here is the tests' own, so that no change to the physics moves it."""

import csv
import html
import re
import sys

import pytest
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex

import ebullio
from design import lump
from ebullio._cli import commands
from ebullio._report import style
from ebullio._report.characterise.text import cell_verdict, describe_cell
from ebullio._report.life.text import describe_life, life_verdict
from ebullio._report.run.text import run_verdict
from ebullio._simulation.summary import summarise
from ebullio._studies.characterise.study import STAGES

H, AMBIENT = "cooling.h_w_m2k", "conditions.ambient_c"
WARM = "A cell is <b>warm</b>."
LIMIT = {"peak_cell_c": 42}
RIVALS = [{"name": f"h {h}", H: h} for h in (5, 20, 100)]  # too hot; warm; cool


@pytest.fixture(autouse=True)
def caution_above_35_c(monkeypatch):
    def cautious(*parts):
        summary = summarise(*parts)
        cautions = [WARM] * (summary["peak_cell_c"] > 35)
        return summary | {"cautions": cautions, "warnings": ["An ordinary warning.", *cautions]}

    monkeypatch.setattr(sys.modules["ebullio._simulation.run"], "summarise", cautious)


def saved(result, folder):
    """The page, the tone of its banner, and the banner's text."""
    page = result.save(folder).read_text(encoding="utf-8")
    tone, inside = re.search(r'id="verdict" class="verdict (\w+)">(.*?)</section>', page, re.DOTALL).groups()
    assert "<b>warm" not in page
    return page, tone, html.unescape(inside)


def dots(figure, colour):
    """How many the first panel has of this colour."""
    marks = [one for one in figure.axes[0].collections if isinstance(one, PathCollection)]
    return sum(len(one.get_offsets()) for one in marks if list(map(to_hex, one.get_facecolor())) == [colour])


@pytest.mark.parametrize(("limits", "tone"), [(LIMIT, "warn"), ({}, "warn"), ({"peak_cell_c": 30}, "fail")])
def test_a_run_states_its_caution_once_and_near_the_top(limits, tone):
    result = ebullio.simulate(lump.case(limits=limits))
    text = str(result)
    assert run_verdict(result._run).tone == tone
    assert text.split("\n\n")[1].endswith(f"\nCaution: {WARM}")
    assert text.count(WARM) == 1
    assert "Warning: An ordinary warning." in text
    assert result.passed == (tone != "fail")


def test_a_run_with_no_caution_is_green():
    cool = ebullio.simulate(lump.case(limits=LIMIT).replace({H: 100}))
    del cool.summary["cautions"]  # as the last release stored it
    assert run_verdict(cool._run).tone == "pass"
    assert "aution" not in str(cool)


def test_a_surface_limit_met_only_at_mid_height_is_amber_and_said_once():
    cooling = {"kind": "insulated", "bottom": {"kind": "fixed", "h_w_m2k": 5000}}
    changes = {"cell.jellyroll.k_axial_w_mk": 20, "solver.axial_cells": 8, "load.scale": 0.5}
    case = lump.case(cooling=cooling).replace(changes)
    middle_c = ebullio.simulate(case).summary["peak_surface_c"]
    run = ebullio.simulate(case.replace({"limits.peak_surface_c": middle_c + 0.01}))._run
    assert (run_verdict(run).tone, "mid-height" in run_verdict(run).detail) == ("warn", True)
    run.summary["cautions"] = ["The limit holds only at mid-height."]
    assert (run_verdict(run).tone, "mid-height" in run_verdict(run).detail) == ("warn", False)


@pytest.mark.parametrize(("is_terminal", "no_colour"), [(True, ""), (True, "1"), (False, "")])
def test_only_a_terminal_gets_colour(monkeypatch, capsys, is_terminal, no_colour):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: is_terminal)
    monkeypatch.setenv("NO_COLOR", no_colour)
    monkeypatch.setenv("TERM", "xterm")
    commands._print_with_colour(str(ebullio.simulate(lump.case())))
    coloured = [line for line in capsys.readouterr().out.splitlines() if "\x1b" in line]
    assert [WARM in line for line in coloured] == [True] * (is_terminal and not no_colour)


def test_a_comparison_counts_and_marks_the_strategies_with_a_caution(tmp_path):
    found = ebullio.compare(lump.case(compare=RIVALS, limits=LIMIT), workers=1)
    assert repr(found) == "<CompareResult: 2 of 3 strategies meet the limits, 1 of them with a caution>"
    assert found.summary["cautions"] == found.summary["warnings"] == [f"h 20: {WARM}"]
    assert (found.passed, found.summary["acceptable"]) == (True, ["h 20", "h 100"])
    assert [line for line in str(found).splitlines() if WARM in line] == [f"Caution: h 20: {WARM}"]
    page, tone, banner = saved(found, tmp_path)
    assert (tone, f"h 20: {WARM}" in banner) == ("warn", True)
    assert re.findall(r'judged (\w+)">(?:meets|breaks)', page) == ["fail", "warn", "pass"]
    with (tmp_path / "table.csv").open(encoding="utf-8-sig") as file:
        assert [row["cautions"] for row in csv.DictReader(file)] == list(found.table["cautions"]) == [WARM, WARM, ""]
    figure = found.plot("side_by_side")
    assert (dots(figure, style.PASS), dots(figure, style.CAUTION)) == (1, 1)


def test_a_comparison_is_green_if_only_a_rejected_strategy_has_a_caution():
    found = ebullio.compare(lump.case(compare=RIVALS[::2], limits=LIMIT), workers=1)
    assert (found._report.verdict().tone, found.summary["cautions"]) == ("pass", [])
    assert f"Warning: h 5: {WARM}" in str(found)


@pytest.mark.parametrize(("limits", "tone"), [({}, "warn"), ({"peak_cell_c": 30}, "fail")])
def test_the_coolest_is_never_named_without_its_caution(limits, tone):
    found = ebullio.compare(lump.case(compare=RIVALS[:2], limits=limits), workers=1)
    verdict = found._report.verdict()
    assert (verdict.tone, "The coolest is h 20" in verdict.detail) == (tone, True)
    assert verdict.cautions[0].startswith("h 20")


def test_a_lead_that_means_nothing_is_not_drawn_or_stated_as_one():
    rivals = [{"name": "first", H: 100.01}, {"name": "second", H: 100}]
    close, clear = (ebullio.compare(lump.case(compare=two), workers=1) for two in (rivals, RIVALS[1:]))
    assert "Within 0.1 K of first: second." in str(close)
    assert "Within" not in str(clear)
    low, high = close._report.drawings()["side_by_side"]().axes[0].get_xlim()
    assert high - low > 1


def test_a_limit_that_could_not_be_checked_is_named_beside_those_that_are_met():
    plans = {"compare": RIVALS[2:], "sweep": {"grid": {H: [100]}}, "size": {"parameter": H, "between": [90, 100]}}
    case = lump.case(limits=LIMIT | {"boiled_off_g": 1}, **plans)
    for found in (ebullio.compare(case, workers=1), ebullio.sweep(case, workers=1), ebullio.size(case)):
        verdict = found._report.verdict()
        assert (verdict.tone, found.passed) == ("warn", True)
        assert "the limit on the fluid boiled off could not be checked" in verdict.detail


def test_a_sized_value_comes_with_its_caution_and_a_value_that_has_none(tmp_path):
    found = ebullio.size(lump.case(size={"parameter": H, "between": [5, 100], "tolerance": 0.1}, limits=LIMIT))
    assert found.summary["cautions"] == [WARM]
    assert found.summary["message"].endswith(f"Caution: {WARM}")
    assert repr(found).endswith(", with a caution>")
    clear = float(re.search(r"without a caution is ([\d.]+) W/m²·K", found.summary["message"])[1])
    assert lump.peak_c(clear) < 35.05 < lump.peak_c(found.value)
    assert str(found).count(WARM) == 1
    assert saved(found, tmp_path)[1] == "warn"
    working = found.table[found.table["acceptable"]]
    assert dots(found.plot(), style.CAUTION) == sum(working["cautions"] == WARM)
    assert dots(found.plot(), style.PASS) == sum(working["cautions"] == "")


def test_all_values_do_not_work_in_green_if_one_has_a_caution():
    plan = {"parameter": H, "between": [20, 100]}
    found = ebullio.size(lump.case(size=plan, limits={"peak_cell_c": {"min": 28}}))  # the least margin is the coolest
    assert (found.summary["outcome"], found.summary["summary"]["cautions"]) == ("all", [])
    assert found._report.verdict().tone == "warn"
    assert found.summary["cautions"][0].startswith("at 20 W/m²·K")


def test_a_sweep_marks_its_maps_its_front_and_its_table(tmp_path):
    plan = {"grid": {H: [5, 20, 100], AMBIENT: [24, 25]}, "front": {H: "min", "peak_cell_c": "min"}}
    found = ebullio.sweep(lump.case(sweep=plan, limits=LIMIT), workers=1)
    assert "4 of 6 designs meet the limits, 2 of them with a caution" in repr(found)
    where = "the heat-transfer coefficient set to 20 W/m²·K and the ambient temperature set to 24 °C"
    assert found._report.cautions() == [f"In 2 designs, for example with {where}: {WARM}"]
    assert str(found).count(WARM) == 1
    assert f"At 2 of 6 points: {WARM}" in found.summary["warnings"]  # those that are not acceptable
    assert dots(found.plot("map.peak_cell_c"), style.CAUTION) == dots(found.plot("front"), style.CAUTION) == 2
    assert dots(found.plot("front"), style.PASS) == 2
    page, tone, _ = saved(found, tmp_path)
    front, points = (re.findall(r'judged (\w+)">(?:meets|breaks)', part) for part in page.split('id="points"'))
    assert (tone, front, points) == ("warn", ["warn", "pass"], ["fail", "fail", "warn", "warn", "pass", "pass"])


def test_a_monte_carlo_counts_the_samples_with_a_caution():
    plan = {"random": {AMBIENT: [10, 25]}, "samples": 6}
    found = ebullio.sweep(lump.case(sweep=plan, limits=LIMIT), workers=1)
    warm = sum(found.table["peak_cell_c"] > 35)
    assert 0 < warm < 6
    assert f"6 of 6 samples meet the limits, {warm} of them with a caution" in repr(found)
    assert "With a caution" in [text.get_text() for text in found.plot().legends[0].get_texts()]


def test_life_and_characterise_state_theirs():
    life = ebullio.life("life-law").summary
    cell = {"stages": {stage: {"status": "measured", "note": ""} for stage in STAGES}, "runs": {}}
    for summary, verdict, describe in ((life, life_verdict, describe_life), (cell, cell_verdict, describe_cell)):
        cautious = summary | {"cautions": [WARM], "warnings": [WARM]}
        assert (verdict(summary).tone, verdict(cautious).tone) == ("plain", "warn")
        assert [line for line in describe(cautious).splitlines() if WARM in line] == [f"Caution: {WARM}"]


def test_a_fit_states_its_own_and_opens_with_its_log(tmp_path):
    rows = "".join(f"{time_s},6,{lump.peak_c(time_s=time_s):.2f}\n" for time_s in range(0, 601, 20))
    (tmp_path / "bench.csv").write_text(f"time_s,current_a,skin_c\n{rows}")
    load = {"log": str(tmp_path / "bench.csv"), "discharge_sign": "positive"}
    found = ebullio.fit(lump.case(load=load, sensors={"skin_c": "surface"}, fit={"parameters": [H]}))
    found.summary |= {"cautions": [WARM], "warnings": [WARM]}
    assert [line for line in str(found).splitlines() if WARM in line] == [f"Caution: {WARM}"]
    page, tone, banner = saved(found, tmp_path / "out")
    assert (tone, WARM in banner, html.unescape(page).count(WARM)) == ("warn", True, 1)
    assert "As logged in bench.csv" in page.partition("<h2")[0]
    assert f"Heat-transfer coefficient ({H})" in page
