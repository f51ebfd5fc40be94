import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import ebullio

fmpy = pytest.importorskip("fmpy")
pytest.importorskip("pythonfmu")
pytestmark = pytest.mark.skipif(sys.platform == "darwin", reason="PythonFMU has no library for macOS")

# In a process of its own, as a host would be, since PythonFMU's library takes charge of the interpreter.
HOST = Path(__file__).with_name("fmu_host.py")


def test_a_host_gets_what_simulate_does(command):
    Path("day.csv").write_text("time_s,ambient_c\n0,25\n600,31\n", encoding="utf-8")
    case = ebullio.Case(
        cell={"preset": "lg-m50"},
        cooling={"kind": "bath", "fluid": "mineral oil", "liquid_l": 0.02, "vessel": {"wall_ua_w_k": 0.3}},
        conditions={"ambient_c": "day.csv"},
        sensors={"T <1>": "surface"},
        thermostats=[{"reads": "core_c", "on_above": 35, "off_below": 34, "set": {"cooling.vessel.wall_ua_w_k": 1}}],
    )
    case.save("case.toml")
    search_path = list(sys.path)
    described = json.loads(command("fmu", "case.toml", "--out", "my pack.fmu", "--json").stdout)
    assert sys.path == search_path
    from fmpy.validation import validate_fmu

    assert validate_fmu("my pack.fmu") == []
    assert str(Path.cwd()) not in zipfile.ZipFile("my pack.fmu").read("resources/case.toml").decode()

    traces = {"own ambient": [10, 10, -5, -5], "driven": [10] * 4}
    ambients = {"own ambient": "day.csv", "driven": {"time_s": [0, 300, 300], "value": [25, 28, 40]}}
    whole = {
        name: ebullio.simulate(
            case.replace(
                {
                    "load.trace": {"time_s": [0, 300, 300, 600], "current_a": current_a},
                    "conditions.ambient_c": ambients[name],
                }
            )
        ).timeseries
        for name, current_a in traces.items()
    }
    Path("day.csv").unlink()
    subprocess.run([sys.executable, HOST], check=True, timeout=300)
    found = json.loads(Path("found.json").read_text(encoding="utf-8"))

    for name, series in whole.items():
        assert sorted(output.removeprefix("actual_") for output in described["outputs"]) == sorted(series)
        for column in ("core_c", "surface_c", "liquid_c", "T <1>_predicted_c", "soc"):
            expected = np.interp(found[name]["time"], series["time_s"], series[column])
            assert found[name][column] == pytest.approx(expected, abs=1e-4 if column == "soc" else 0.05)
    assert found["emptied"]["time"][-1] < 1000
    assert any("the cell is empty" in line for line in found["log"])
    assert any("caution: A cell's voltage falls" in line for line in found["log"])
    assert found["cores"][0] == found["cores"][2] < found["cores"][1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["air-3c", "--out", "unit.zip"], 'ends in ".fmu"'),
        (
            ["air-3c", "--set", "thermostats=[{reads='x', on_above=2, off_below=1, set={'cooling.speed_m_s'=1}}]"],
            "no column",
        ),
        (["life-law"], "needs [cell]"),
    ],
)
def test_what_cannot_be_exported_is_refused_and_writes_nothing(arguments, message, command):
    outcome = command("fmu", *arguments)
    assert (outcome.exit_code, message in outcome.stderr) == (2, True)
    assert not list(Path().rglob("*.fmu"))
