"""Case files as people save them, and as they get them wrong."""

import codecs
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ebullio

CASE = """\
name = "Prüfung at 32 °C"
[cell]
preset = "enerpower-htcfr18650"
[load]
steps = ["Discharge at 3C for 1 minute"]
[cooling]
kind = "bath"
fluid = "Novec 7000"
liquid_l = 0.3
"""


def load(folder, data):
    (folder / "case.toml").write_bytes(data if isinstance(data, bytes) else data.encode())
    return ebullio.load_case(folder / "case.toml")


@pytest.mark.parametrize("mark", [b"", codecs.BOM_UTF8])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_any_line_end_with_or_without_a_mark(tmp_path, mark, line_end):
    assert load(tmp_path, mark + CASE.replace("\n", line_end).encode()) == load(tmp_path, CASE)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_usual_encoding(tmp_path, encoding):
    assert load(tmp_path, CASE.encode(encoding)) == load(tmp_path, CASE)


def test_no_break_spaces_pasted_from_a_page(tmp_path):
    assert load(tmp_path, CASE.replace(" = ", "\xa0=\xa0")) == load(tmp_path, CASE)


def test_names_of_fluids_and_presets_in_any_letter_case(tmp_path):
    shouted = CASE.replace("Novec 7000", "NOVEC7000").replace("enerpower-htcfr18650", " ENERpower-HTCFR18650")
    assert ebullio.simulate(load(tmp_path, shouted)).summary == ebullio.simulate(load(tmp_path, CASE)).summary


@pytest.mark.parametrize("written", [r'"tests\new.csv"', r'"tests\\new.csv"', r"'.\tests\new.csv'", '"tests/new.csv"'])
def test_a_windows_path_is_relative_to_the_case_file(tmp_path, written):
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests/new.csv").write_text("time_s,current_a\n0,2\n36,2\n")
    text = re.sub("steps = .*", lambda _: f'log = {written}\ndischarge_sign = "positive"', CASE)
    assert ebullio.simulate(load(tmp_path, text)).summary["charge_ah"] == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cooling.liquid_litres": 1}, "'liquid_litres'. Did you mean 'liquid_l'"),
        ({"conditons.ambient_c": 1}, "Did you mean 'conditions'"),
        ({"cooling.kind": "bathe"}, "'bathe'. Did you mean 'bath'"),
        ({"cooling.fluid": "Novek 7000"}, "'Novek 7000'.*Did you mean 'Novec 7000'"),
        ({"cell.preset": "lg-m5O"}, "'lg-m5O'. Did you mean 'lg-m50'"),
        ({"limits.peak_temp_c": 40}, "'peak_temp_c'. Did you mean"),
        ({"cell.diameter_mm": 0.018}, "0.018.*millimetres"),
        ({"cell.height_mm": 0.065}, "0.065.*millimetres"),
        ({"cooling.pressure_kpa": 101325}, "101325.*kPa"),
        ({"conditions.ambient_c": 298.15}, "298.15.*°C"),
        ({"conditions.initial_soc": 80}, "80.*0 to 1"),
        ({"cooling.liquid_l": float("nan")}, "liquid_l = nan"),
        ({"cooling.liquid_l": float("inf")}, "liquid_l = inf"),
        ({"cooling.liquid_l": True}, "liquid_l = true"),
        ({"cooling.liquid_l": "0,3"}, "liquid_l = '0,3'"),
        ({"solver.radial_cells": 10**6}, "radial_cells = 1000000"),
        ({"solver": {"radial_cells": 400, "axial_cells": 400}}, "40,000 volumes"),
        ({"load.steps": ["Rest until 2 V"]}, "Rest until 2 V"),
        ({"load.steps": ["Heat at 1 W"]}, "Heat at 1 W"),
        ({"load.steps": ["Rest for 1e9 hours"]}, "1e9 hours"),
        ({"load.steps": ["Dischrage at 1C for 1 hour"]}, "Dischrage"),
        ({"load.steps": ["Discharge at 5400 A for 1 s"]}, "5400 A.*3,000C"),
        ({"load.steps": []}, r"load.steps.*at least 1 item\(s\)"),
        ({"cooling": None}, r"needs \[cooling\]"),
        ({"format": 2}, "format = 2.*Upgrade"),
    ],
)
def test_bad_input_is_quoted_with_its_mend(changes, message):
    with pytest.raises(ebullio.InputError, match=message):
        ebullio.simulate(ebullio.load_case("boiling-3c", changes))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (CASE.replace("0.3", "0,3"), "line 9.*'liquid_l = 0,3'"),
        (CASE + "liquid_l = 1\n", "line 10.*'liquid_l = 1'"),
        (CASE[:-22], "not valid TOML"),
        (bytes(range(256)) * 4, "not valid TOML"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
    ],
)
def test_a_broken_file_is_named_with_its_line(tmp_path, data, message):
    with pytest.raises(ebullio.InputError, match=f"case.toml: .*{message}"):
        load(tmp_path, data)


def leaves(table, path=""):
    for key, value in table.items():
        yield from leaves(value, f"{path}{key}.") if isinstance(value, dict) and key != "provenance" else [path + key]


anything = st.recursive(
    st.floats() | st.integers() | st.text(max_size=5) | st.booleans(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["kind", "value", "soc"]), inner),
    max_leaves=3,
)


@pytest.mark.parametrize("example", ["boiling-3c", "ebike-pack"])
@given(data=st.data(), value=anything)
def test_any_value_at_any_key_is_taken_or_is_an_input_error(example, data, value):
    case = ebullio.load_case(example)
    path = data.draw(st.sampled_from(list(leaves(case.to_dict()))))
    try:
        changed = case.replace({path: value})
    except ebullio.InputError as error:
        message = str(error)
    else:
        message = path
        assert ebullio.Case(**changed.to_dict()) == changed
    assert path.partition(".")[0] in message


def test_a_case_is_never_saved_over_its_own_file(tmp_path):
    with pytest.raises(ebullio.InputError, match="is an input"):
        load(tmp_path, CASE).replace({"cooling.liquid_l": 1}).save(tmp_path / "case.toml")
    assert (tmp_path / "case.toml").read_text(encoding="utf-8") == CASE


def test_one_bad_item_is_not_also_an_empty_list():
    with pytest.raises(ebullio.InputError) as caught:
        ebullio.load_case("boiling-3c", {"load.steps": ["Jump for 1 s"]})
    assert len(str(caught.value).splitlines()) == 1


def test_a_choice_may_be_written_in_any_letter_case():
    def case(spelled):
        return ebullio.Case(
            cell={"preset": "lg-m50", "electrical": {"model": spelled("lumped")}},
            pack={"series": 2, "wiring": spelled("strings")},
            load={"profile": spelled("fast-charge")},
            cooling={"kind": spelled("air"), "speed_m_s": 2, "bottom": {"kind": spelled("plate")}},
        )

    assert case(str.upper) == case(lambda word: f" {word.title()} ") == case(str)
    assert case(str).replace({"cooling.kind": "AIR"}) == case(str)
