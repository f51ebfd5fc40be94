import shutil
from pathlib import Path

import numpy as np
import pytest

import ebullio
from cooling import dummy
from stepping import block

FIRST, SECOND = "Discharge at 2C for 500 s", "Discharge at 1C for 400 s"
SEALED = {"kind": "bath", "fluid": "SF33", "liquid_l": 0.02, "condenser": {"ua_w_k": 1}}
SEALED["vessel"] = {"sealed": True, "gas_l": 0.01, "air_kpa": 10, "relief_kpa": 110, "wall_ua_w_k": 0.01}
FAN = {"reads": "can_predicted_c", "on_above": 35, "off_below": 27, "set": {"cooling.speed_m_s": 2}}
PACK = {"series": 2, "parallel": 2, "scatter": {"resistance": 0.05, "initial_soc": 0.01}, "layout": {"gap_mm": 2}}
CASES = {
    "thermostat": {"cooling": {"kind": "air"}, "thermostats": [FAN], "sensors": {"can": {"lag_s": 30}}},
    "failure": {"cooling": SEALED, "changes": [{"at_s": 100, "set": {"cooling.condenser.ua_w_k": 0}}]},
    "pressure": {
        "cooling": {"kind": "bath", "fluid": "SF33", "liquid_l": 0.02},
        "changes": [{"when": "max_c above 30", "set": {"cooling.pressure_kpa": 200, "cooling.liquid_l": 0.015}}],
    },
    "pump": {
        "pack": PACK,
        "cooling": {"kind": "flow", "fluid": "mineral oil", "speed_m_s": 0.01, "bottom": {"kind": "plate"}},
        "changes": [{"at_s": 300, "set": {"cooling.speed_m_s": 0}}, {"at_s": 700, "set": {"cooling.speed_m_s": 0.01}}],
    },
    "jacket": {"cooling": {"kind": "pcm", "thickness_mm": 3, "melting_c": 30, "latent_heat_kj_kg": 200}},
}


def case_of(name, *steps, start_from=None):
    conditions = {"ambient_c": {"time_s": [0, 900], "value": [25, 28]}, "initial_soc": 0.9, "start_from": start_from}
    return ebullio.Case(cell={"preset": "lg-m50"}, load={"steps": steps}, conditions=conditions, **CASES[name])


def stored(result, folder):
    """Only what a later run reads, since a report takes seconds to draw."""
    from ebullio._report.run.store import write_fields

    folder.mkdir()
    write_fields(folder, result._run, None)
    return folder


@pytest.mark.parametrize("name", CASES)
def test_a_run_that_is_split_and_continued_equals_the_whole(name, tmp_path):
    whole = ebullio.simulate(case_of(name, FIRST, SECOND, SECOND))
    parts = [ebullio.simulate(case_of(name, FIRST))]
    for index in range(2):
        parts.append(ebullio.simulate(case_of(name, SECOND, start_from=stored(parts[-1], tmp_path / str(index)))))
    for part in parts[1:]:
        series = part.timeseries[1:]
        assert list(series) == list(whole.timeseries)
        for column in series.columns.drop(["flux_w_m2", "condenser_w"], errors="ignore"):
            expected = np.interp(series["time_s"], whole.timeseries["time_s"], whole.timeseries[column])
            tolerance = {"abs": 0.04} if column.endswith(("_c", "_k")) else {"rel": 2e-3, "abs": 0.01}
            assert column.startswith("thermostat") or series[column].tolist() == pytest.approx(expected, **tolerance), (
                column
            )
        assert part.summary["energy_error"] < 1e-5
    for key in {"heat_j", "condenser_heat_j"} & whole.summary.keys():
        assert sum(part.summary[key] for part in parts) == pytest.approx(whole.summary[key], rel=1e-3)


def test_each_method_goes_on_from_the_other(tmp_path):
    case = case_of("thermostat", FIRST).replace({"solver": {"radial_cells": 4, "axial_cells": 4}})
    whole = ebullio.simulate(case.replace({"load.steps": [FIRST, "Rest for 2 s", "Rest for 60 s"]}))
    result = ebullio.simulate(case)
    for method, step in (("fipy", "Rest for 2 s"), ("fast", "Rest for 60 s")):
        changes = {"conditions.start_from": stored(result, tmp_path / method), "solver.method": method}
        result = ebullio.simulate(case.replace(changes | {"load.steps": [step]}))
    assert result.field().temperature_c == pytest.approx(whole.field().temperature_c, abs=0.02)


def test_a_saved_result_is_continued_from_the_command_line_and_is_not_overwritten(command, tmp_path):
    case_of("failure", FIRST).save("case.toml")
    assert command("run", "case.toml", "--out", "a").exit_code == 0
    ebullio.load_result("a").save("copy")
    again = ["run", "case.toml", "--set", "conditions.start_from=copy", "--set", f"load.steps={SECOND}", "--out"]
    assert "would be overwritten" in command(*again, "copy").stderr
    assert command(*again, "b").exit_code == 0
    shutil.rmtree("copy")
    first, second = (ebullio.load_result(name).timeseries for name in "ab")
    assert second.iloc[0][["time_s", "mean_c", "soc"]].tolist() == pytest.approx(
        first.iloc[-1][["time_s", "mean_c", "soc"]].tolist()
    )


def test_a_stepped_run_goes_on_from_a_result_and_the_other_way_round(tmp_path):
    whole = ebullio.simulate(case_of("failure", FIRST, SECOND, SECOND)).timeseries.iloc[-1]
    first = stored(ebullio.simulate(case_of("failure", FIRST)), tmp_path / "a")
    simulation = ebullio.Simulation(case_of("failure", SECOND, start_from=first))
    assert simulation.step(400, current_a=whole["current_a"])["time_s"] == 900
    last = ebullio.simulate(case_of("failure", SECOND, start_from=stored(simulation.result(), tmp_path / "b")))
    assert dummy.last(last)["core_c"] == pytest.approx(whole["core_c"], abs=0.03)


def test_the_stored_sample_of_format_1_is_continued():
    """Its case has the same two steps as ran before it. The sample is never made again."""
    case = ebullio.load_case(Path(__file__).parents[1] / "formats/end-state-1/case.toml")
    whole = case.replace({"conditions.start_from": None, "load.repeat": 2})
    ends = [ebullio.simulate(each).timeseries.iloc[-1].to_dict() for each in (case, whole)]
    assert ends[0] == pytest.approx(ends[1], rel=5e-3)


def test_other_cooling_takes_the_cells_alone_and_says_so(tmp_path):
    first = ebullio.simulate(case_of("failure", FIRST))
    later = case_of("jacket", "Rest for 10 s", start_from=stored(first, tmp_path / "a"))
    result = ebullio.simulate(later)
    assert result.timeseries["core_c"][0] == pytest.approx(dummy.last(first)["core_c"], abs=0.03)
    assert dummy.says(result, "starts afresh", "cautions")
    assert dummy.says(result, "ended with cooling.condenser.ua_w_k = 0, which this run does not keep")


def test_a_study_varies_what_follows_on_the_same_fill(tmp_path):
    case = case_of("failure", SECOND, start_from=stored(ebullio.simulate(case_of("failure", FIRST)), tmp_path / "a"))
    swept = ebullio.sweep(case.replace({"sweep": {"grid": {"conditions.ambient_c": [0, 40]}}}), workers=1)
    cold, hot = swept.summary["rows"]
    assert cold["coolant_mass_g"] == hot["coolant_mass_g"]
    assert not any("afresh" in text for text in cold["warnings"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pack.series": 2}, "had 1 cells, and this case has 2"),
        ({"solver.radial_cells": 5}, "another mesh"),
        ({"cell.electrical.rc": [{"resistance_mohm": 1, "tau_s": 5}]}, "another kind of cell.electrical"),
        ({"conditions.start_from": "nowhere"}, "start_from: .*nowhere.*is missing"),
        ({"conditions.start_from": Path(__file__).parents[1] / "formats/result-1"}, "an earlier release saved it"),
    ],
)
def test_a_result_that_does_not_fit_is_refused(change, message, tmp_path):
    case = block.case(load={"steps": ["Rest for 1 s"]})
    case = case.replace({"conditions.start_from": stored(ebullio.simulate(case), tmp_path / "a")})
    with pytest.raises(ebullio.InputError, match=message):
        ebullio.simulate(case.replace(change))
