"""Which column is which, the sign of the current, and dead probes."""

import json

import numpy as np
import pytest

from ebullio._base.errors import InputError
from ebullio._lab.logs.log import DeadProbe, read_log
from ebullio._lab.logs.names import label_of
from ebullio._lab.logs.schema import Columns
from ebullio._report.inspect.log_figure import log_figure

ROWS = 40
WARMING_C = 25.01 + 0.1 * np.arange(ROWS)
CYCLE_A = np.repeat([0.0, 2.0, 0.0, -1.0], ROWS // 4)
CYCLE_V = 3.7 - 0.05 * CYCLE_A - 0.0005 * np.cumsum(CYCLE_A)


@pytest.fixture
def table(write):
    def table(columns, header=True, name="log.csv"):
        columns = {"Time (s)": np.arange(ROWS)} | {key: np.broadcast_to(cells, ROWS) for key, cells in columns.items()}
        rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
        return write(*[",".join(columns)] * header, *rows, name=name)

    return table


@pytest.mark.parametrize(
    ("name", "kind", "unit"),
    [
        ("<I>/mA", "current", "mA"),
        ("Current(�A)", "current", "uA"),
        ("mAmps", "current", "mA"),
        ("Shunt current [A]", "current", "A"),
        ("Test (Min)", "time", "min"),
        ("t-Step[h]", "step time", "h"),
        ("Test Time / s", "time", "s"),
        ("Temperature (Â°C)", "temperature", "C"),
        ("Aux_Temperature(℃)_1", "temperature", "C"),
        ("Temp, °F (LGR S/N: 1)", "temperature", "F"),
        ("101 <can> (C)", "temperature", "C"),
        ("T_s", "temperature", None),
        ("Temp_A", "temperature", None),
        ("core_c", "temperature", "C"),
        ("degC", "temperature", "C"),
        ("shunt_mA", "current", "mA"),
        ("Cycle C", None, None),
        ("Aux_dT/dt_1 (C/s)", None, None),
        ("TC_Counter1", None, None),
        ("I Range", None, None),
        ("I[A/kg]", None, None),
        ("dV/dt(V/s)", None, None),
        ("Capacity(mAh)", None, None),
        ("Aux_Voltage_1(V)", None, "V"),
    ],
)
def test_what_a_name_says(name, kind, unit):
    label = label_of(name)
    assert (label.kind, label.unit and label.unit.symbol) == (kind, unit)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("current_a", "voltage_v"),
    [
        (CYCLE_A, CYCLE_V),
        (CYCLE_A, np.roll(CYCLE_V, 2)),
        (np.full(ROWS, 2.0), np.linspace(4.1, 3.2, ROWS)),
        (np.full(ROWS, -2.0), np.linspace(3.4, 3.9, ROWS)),
    ],
    ids=["steps", "late voltage", "discharge alone", "charge alone"],
)
def test_the_voltage_settles_the_sign(table, sign, current_a, voltage_v):
    log = read_log(table({"I (A)": sign * current_a, "U (V)": voltage_v, "P (W)": abs(current_a) * voltage_v}))
    assert log.current.values == pytest.approx(current_a)
    assert log.power.values == pytest.approx(current_a * voltage_v)


@pytest.mark.parametrize("voltage", [{}, {"U (V)": 3.3 + np.random.default_rng(0).normal(0, 0.003, ROWS)}])
def test_an_unsettled_sign_is_asked_for(table, voltage):
    path = table({"I (A)": -CYCLE_A} | voltage)
    with pytest.raises(InputError, match="discharge_sign"):
        read_log(path)
    assert "discharge_sign" in read_log(path, strict=False).warnings[0]
    assert read_log(path, discharge_sign="negative").current.values == pytest.approx(CYCLE_A)


def test_a_stated_sign_wins_but_the_voltage_objects(table):
    log = read_log(table({"I (A)": CYCLE_A, "U (V)": CYCLE_V}), discharge_sign="negative")
    assert log.current.values == pytest.approx(-CYCLE_A)
    assert "the voltage answers" in log.warnings[0]


def test_another_files_voltage_settles_the_sign(table):
    log = read_log([table({"I (A)": -CYCLE_A}, name="shunt.csv"), table({"U (V)": CYCLE_V})])
    assert log.current.values == pytest.approx(CYCLE_A)


@pytest.mark.parametrize("words", [("R", "D", "C"), ("Rest", "CC_DChg", "CCCV_Chg"), ("Pause", "Entladen", "Laden")])
def test_a_state_column_signs_the_current(table, words):
    state = np.repeat([words[0], words[1], words[0], words[2]], ROWS // 4)
    assert read_log(table({"I (A)": abs(CYCLE_A), "State": state})).current.values == pytest.approx(CYCLE_A)


@pytest.mark.parametrize(
    ("current_a", "voltage_v"), [(abs(CYCLE_A), CYCLE_V), (2.0, 3.0 + abs(np.linspace(-1, 1, ROWS)))]
)
def test_a_current_that_lost_its_sign_is_refused(table, current_a, voltage_v):
    with pytest.raises(InputError, match=r"columns\.state"):
        read_log(table({"I (A)": current_a, "U (V)": voltage_v}))


def test_two_currents_are_not_guessed_between(table):
    path = table({"Supply current (A)": CYCLE_A / 2, "Shunt current (A)": CYCLE_A, "U (V)": CYCLE_V})
    with pytest.raises(InputError, match=r"columns\.current"):
        read_log(path)
    assert read_log(path, Columns(current=" shunt CURRENT")).current.values == pytest.approx(CYCLE_A)


def test_a_large_current_without_a_unit_needs_one(table):
    path = table({"Current": 1000 * CYCLE_A, "Voltage": 1000 * CYCLE_V})
    with pytest.raises(InputError, match="current_unit"):
        read_log(path)
    log = read_log(path, Columns(current_unit="mA"))
    assert (log.current.values, log.voltage.values) == (pytest.approx(CYCLE_A), pytest.approx(CYCLE_V))
    assert "as mV" in log.warnings[0]


@pytest.mark.parametrize("name", ["Current (C)", "Current (C-rate)"])
def test_a_c_rate_is_neither_amperes_nor_celsius(table, name):
    with pytest.raises(InputError, match="no unit of current"):
        read_log(table({name: CYCLE_A, "U (V)": CYCLE_V}))


def test_a_stated_unit_overrides_the_files(table):
    log = read_log(table({"T1 (C)": 1.8 * WARMING_C + 32}), Columns(temperature_unit="°F"))
    assert log.temperature("T1").values == pytest.approx(WARMING_C)


def test_overflow_values_are_set_aside(table):
    log = read_log(table({"I (A)": [3.4e38, -9999, *CYCLE_A[2:]], "U (V)": CYCLE_V}))
    assert log.current.values == pytest.approx(CYCLE_A[2:])
    assert "2 overflow values" in log.warnings[0]


def test_columns_without_names_are_guessed_only_on_evidence(table):
    log = read_log(table({"a": WARMING_C, "b": CYCLE_V, "c": -CYCLE_A}, header=False))
    assert (log.current.values, list(log.temperatures)) == (pytest.approx(CYCLE_A), ["column 2"])
    path = table({"a": 2.0, "b": np.linspace(4, 3, ROWS)}, header=False, name="steady.csv")
    with pytest.raises(InputError, match="current = 2"):
        read_log(path)
    assert read_log(path, Columns(time=1, current=2, voltage=3)).current.range == [2, 2]


@pytest.mark.parametrize(
    "readings", [-2501.7, -9.9e37, 2574.8, 0.0, 20.0, 23.5, "", "OPEN", [""] * 37 + [1346.2, 1346.0, 1346.1]]
)
def test_a_dead_probe_is_set_aside_with_a_warning(table, readings):
    log = read_log(table({"T1 (C)": WARMING_C, "T2 (C)": readings}))
    assert list(log.temperatures) == ["T1 (C)"]
    assert "dead probe 'T2 (C)'" in log.warnings[-1]
    with pytest.raises(DeadProbe, match="T2"):
        log.temperature("t2 (c)")


@pytest.mark.parametrize(
    ("rows", "reading"), [(slice(9, 10), 850.0), (slice(0, 1), -127), (slice(30, None), 0.0), (slice(15, None), 9.9e37)]
)
def test_a_probe_keeps_its_good_readings(table, rows, reading):
    readings = WARMING_C.copy()
    readings[rows] = reading
    log = read_log(table({"T1 (C)": readings}))
    assert log.temperature("T1").values == pytest.approx(np.delete(WARMING_C, rows))
    assert "impossible" in log.warnings[0]


@pytest.mark.parametrize(
    "readings",
    [
        np.r_[WARMING_C[:20], 90, 400, 750, np.linspace(700, 200, 17)],
        np.r_[np.zeros(10), np.linspace(0.1, 3, 30)],
        np.repeat([50.1, 30.2, 10.1, 0.0], 10) + np.tile([0, 0.1], 20),
    ],
    ids=["runaway", "from 0 °C", "staircase"],
)
def test_real_extremes_are_kept(table, readings):
    assert read_log(table({"T1 (C)": readings})).temperature("T1").values == pytest.approx(readings)


def test_a_constant_is_kept_if_it_is_the_surroundings_or_is_named(table):
    path = table({"T1 (C)": WARMING_C, "T2 (C)": 20.0, "T_ambient (C)": 20.0})
    assert list(read_log(path).temperatures) == ["T1 (C)", "T_ambient (C)"]
    assert list(read_log(path, Columns(temperature="T2")).temperatures) == ["T2 (C)"]


def test_a_letter_after_a_probes_name_is_not_always_its_unit(table):
    log = read_log(table({"TC_K": WARMING_C, "Temp_E": WARMING_C, "Temp_F": WARMING_C, "can_k": WARMING_C + 273.15}))
    assert [channel.values[0] for channel in log.temperatures.values()] == pytest.approx([25.01] * 4)


def test_no_temperature_is_dropped_silently(table):
    log = read_log(table({"T1 (C)": WARMING_C, "Circuit Temperature (C)": WARMING_C + 1, "Tab": WARMING_C + 2}))
    assert list(log.temperatures) == ["T1 (C)"]
    assert list(log.describe()["files"][0]["other_temperatures"]) == ["Circuit Temperature (C)"]
    assert "'Tab' may hold temperatures" in log.warnings[0]
    assert log.temperature("tab").values == pytest.approx(WARMING_C + 2)
    with pytest.raises(InputError, match="Did you mean 'T1"):
        log.temperature("T2 (C)")


def test_a_numbered_channel_is_a_probe_but_a_state_of_charge_is_not(table):
    log = read_log(table({"Ch 1": WARMING_C, "SoC": 100 - WARMING_C}))
    assert list(log.temperatures) == ["Ch 1"]


def test_a_log_is_cached_until_its_file_changes(table):
    path = table({"T1 (C)": WARMING_C})
    log = read_log(path)
    assert read_log(str(path)) is log
    with pytest.raises(ValueError, match="read-only"):
        log.temperature("T1").values[0] = 0
    assert read_log(table({"T1 (C)": WARMING_C + 100})).temperature("T1").values[0] == pytest.approx(125.01)


def test_the_description_is_json(table):
    found = read_log(table({"I (mA)": -1000 * CYCLE_A, "U (V)": CYCLE_V})).describe()
    assert json.loads(json.dumps(found, allow_nan=False)) == found
    assert (found["rows"], found["duration_s"], found["current_a"]) == (40, 39, [-1, 2])
    assert found["files"][0]["columns"][1] == {"name": "I (mA)", "position": 2, "role": "current", "unit": "mA"}


def test_the_figure_keeps_names_as_text_and_spikes_in_sight(write, tmp_path):
    rows = (f"{at},{28.5 if at == 12345 else 25.5}" for at in range(20_000))
    figure = log_figure(read_log(write(r"Time (s),_$\oops$ (C)", *rows)))
    figure.savefig(tmp_path / "log.png", dpi=30)
    (axes,) = figure.axes
    assert axes.get_legend().get_texts()[0].get_text().strip() == r"_$\oops$ (C)"
    assert axes.lines[0].get_ydata().max() == 28.5
    assert len(axes.lines[0].get_ydata()) < 5000
