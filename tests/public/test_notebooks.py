"""What a notebook shows of a case or a result."""

import json

import pytest

import ebullio
from stepping import block

HOSTILE = "<script>alert(1)</script>"


def test_a_case_shows_its_values_as_text():
    trace = {"time_s": list(range(5000)), "heat_w": [1] * 5000}
    page = block.case(name=HOSTILE, load={"trace": trace}, sensors={HOSTILE: "core"})._repr_html_()
    assert "<script" not in page
    assert page.count("&lt;script&gt;") > 1
    assert "5,000 items" in page
    assert "electrical.capacity_ah" in page
    assert len(page) < 20_000


@pytest.mark.parametrize(("limit_c", "colour"), [(21, "#b92b27"), (99, "#17754a")])
def test_a_result_shows_its_verdict_and_its_temperatures(limit_c, colour):
    case = block.case(name=HOSTILE, load={"steps": ["Heat at 3 W for 1 min"]}, limits={"peak_cell_c": limit_c})
    page = ebullio.simulate(case)._repr_html_()
    assert "<script" not in page
    assert all(part in page for part in (colour, "Hottest point", "data:image/svg+xml"))


def test_a_study_shows_its_text_and_its_summary_is_plain_json():
    cell = ebullio.characterise("characterise-cell")
    assert str(cell).splitlines()[0] in cell._repr_html_()
    assert json.loads(json.dumps(cell.summary)) == cell.summary
