"""What is set aside as a fault, what is kept as real, and holes in the clock. All logs are made up."""

import datetime

import numpy as np
import pytest

import ebullio
from ebullio._lab.logs.log import read_log
from ebullio._lab.logs.table import read_table

ROW = np.arange(40)
LOAD_A = 3.0 * ((ROW >= 5) & (ROW < 32))
WARMING_C = 25.01 + 0.1 * ROW


def answer(current_a):
    return 4.0 - 0.03 * current_a - 0.001 * np.cumsum(current_a)


def changed(values, rows, value):
    values = np.array(values, float)
    values[rows] = value
    return values


@pytest.mark.parametrize("load_a", [LOAD_A, 0 * LOAD_A, np.full(40, 1.0)], ids=["steps", "rest", "steady"])
@pytest.mark.parametrize(("rows", "pulse_a"), [([15], 30), ([15, 16], -10), ([15], 0), ([10, 20], 8), ([39], 12)])
def test_a_short_pulse_that_the_voltage_answers_is_real(columns, load_a, rows, pulse_a):
    current_a = changed(load_a, rows, pulse_a)
    log = read_log(columns({"I (A)": -current_a, "U (V)": answer(current_a)}))
    assert log.current.values.tolist() == current_a.tolist()
    assert all("only a few rows show" in warning for warning in log.warnings)


@pytest.mark.parametrize("late", [1, 2])
def test_so_is_one_that_it_answers_late(columns, late):
    current_a = changed(LOAD_A, 15, 12)
    voltage_v = np.r_[[4.0] * late, answer(current_a)[:-late]]
    assert read_log(columns({"I (A)": current_a, "U (V)": voltage_v})).current.values.tolist() == current_a.tolist()


def test_a_nominal_voltage_condemns_no_pulse(columns):
    log = read_log(columns({"I (A)": changed(0 * ROW, [9, 10], 20), "U (V)": 3.7}), discharge_sign="positive")
    assert log.current.range == [0, 20]


def test_a_voltage_that_is_seldom_updated_condemns_no_pulse(columns):
    current_a = np.random.default_rng(0).normal(2, 3, 600).round(2)
    voltage_v = np.repeat(answer(current_a)[::3] + 0.001 * np.cumsum(current_a)[::3], 3)
    assert len(read_log(columns({"I (A)": current_a, "U (V)": voltage_v})).current.values) == 600


@pytest.mark.parametrize("row", [0, 4, 5, 18, 31, 39])
@pytest.mark.parametrize("amperes", [80, -80])
def test_a_spike_that_it_does_not_answer_is_dropped_wherever_it_is(columns, row, amperes):
    log = read_log(columns({"I (A)": changed(-LOAD_A, row, amperes), "U (V)": answer(LOAD_A)}))
    assert log.current.values.tolist() == np.delete(LOAD_A, row).tolist()
    assert f"on line {row + 2}" in log.warnings[0]


@pytest.mark.parametrize(("amperes", "volts"), [(0, None), (-3, None), (None, 3.2), (None, 4.7), (20, 4.6), (65, 6.5)])
def test_faults_within_a_cells_range_are_dropped_too(columns, amperes, volts):
    current_a = changed(LOAD_A, 18, 3 if amperes is None else amperes)
    log = read_log(columns({"I (A)": current_a, "U (V)": changed(answer(LOAD_A), [18] * bool(volts), volts)}))
    assert log.current.values.tolist() == np.delete(LOAD_A, 18).tolist()


@pytest.mark.parametrize("rows", [slice(0, 1), slice(0, 12), slice(10, 22), slice(28, None)])
def test_a_voltage_that_drops_out_does_not_turn_the_sign(columns, rows):
    current_a = np.full(40, 3.0)
    log = read_log(columns({"I (A)": changed(current_a, rows, 0), "U (V)": changed(answer(6 * current_a), rows, 0)}))
    assert (log.current.range[1], log.voltage.range[0] > 2) == (3, True)


@pytest.mark.parametrize("off", [slice(0, 1), slice(0, 8), slice(30, None), slice(None, None, 3)])
def test_a_heater_has_no_voltage_while_it_is_off(columns, off):
    voltage_v = changed(np.full(40, 12.0), off, 0)
    log = read_log(columns({"I (A)": voltage_v / 8, "U (V)": voltage_v}))
    assert (log.voltage.values.tolist(), log.warnings) == (voltage_v.tolist(), ())


def test_a_cell_that_is_drained_keeps_its_voltage(columns):
    voltage_v = np.r_[np.linspace(4, 3, 30), np.linspace(2.7, 0, 10)]
    assert read_log(columns({"I (A)": np.full(40, 3.0), "U (V)": voltage_v})).voltage.values == pytest.approx(voltage_v)


def test_without_a_voltage_only_a_towering_spike_is_dropped_and_the_run_says_so(columns):
    assert read_log(columns({"I (A)": changed(LOAD_A, 9, 25)}), discharge_sign="positive").current.range == [0, 25]
    load = {"log": columns({"I (A)": changed(LOAD_A, 9, 250)}, "b.csv"), "discharge_sign": "positive"}
    summary = ebullio.simulate(ebullio.Case(cell={"preset": "lg-m50"}, load=load, cooling={"kind": "air"})).summary
    assert summary["peak_cell_c"] < 27
    assert "whether the spike" in summary["cautions"][0]


def test_one_row_of_the_other_sign_does_not_hide_that_a_current_is_unsigned(columns):
    current_a = np.repeat([0, 2.0, 0, -2.0], 10)
    state = np.repeat(["R", "D", "R", "C"], 10)
    log = read_log(columns({"I (A)": changed(abs(current_a), 14, -2), "State": state}))
    assert log.current.values.tolist() == current_a.tolist()


def test_columns_without_names_are_still_known_by_their_values(write):
    rows = [
        f"{10 * at},{-a},{v:.4f},{c:.2f}" for at, a, v, c in zip(ROW, LOAD_A, answer(LOAD_A), WARMING_C, strict=True)
    ]
    rows[12] = "120,32.767,32.767,85"
    log = read_log(write(*rows))
    assert (log.current.range, list(log.temperatures)) == ([0, 3], ["column 4"])


@pytest.mark.parametrize(("row", "reading"), [(0, 32.77), (1, 19), (20, 33), (39, 38)])
def test_a_probe_cannot_leap_by_kelvins_and_back(columns, row, reading):
    log = read_log(columns({"T1 (C)": changed(WARMING_C, row, reading)}))
    assert log.temperature("T1").values == pytest.approx(np.delete(WARMING_C, row))


def test_but_it_can_in_a_long_first_step(columns):
    log = read_log(columns({"T1 (C)": changed(WARMING_C, 0, 5), "Time (s)": changed(ROW + 600, 0, 0)}))
    assert log.temperature("T1").values[0] == 5


@pytest.mark.parametrize("label", ["Total", "AVERAGE:", "Summe", "合計"])
def test_a_row_of_statistics_is_no_row_of_a_table(write, label):
    table = read_table(
        write("No,Cycle,Capacity", *(f"{at},{100 * at},{5 - at / 10}" for at in range(5)), f"{label},9,9")
    )
    assert (table.numbers("Cycle").tolist(), "statistics" in table.warnings[0]) == ([0, 100, 200, 300, 400], True)


def stamped(start, seconds):
    return [str(datetime.datetime.fromisoformat(start) + datetime.timedelta(seconds=float(s))) for s in seconds]


@pytest.mark.parametrize(
    "times",
    [
        changed(10 * ROW, 0, 5000),
        changed(10 * ROW, [17, 18, 19], 0),
        changed(10 * ROW, [17, 19], 99_999),
        changed(10 * ROW, 39, 4_294_967),
        ["2000-01-01 00:00:00", *stamped("2025-06-03 10:00", 10 * ROW[1:])],
    ],
)
def test_a_few_wrong_times_leave_the_length_of_the_log(columns, times):
    assert 380 <= read_log(columns({"T1 (C)": WARMING_C, "Time (s)": times})).describe()["duration_s"] <= 390


def loaded_log(columns, times):
    return read_log(columns({"I (A)": LOAD_A, "U (V)": answer(LOAD_A), "Time": times}))


@pytest.mark.parametrize(
    ("start", "hours", "undone"),
    [
        ("2025-03-30 01:57", 1, True),
        ("2025-03-09 01:57", 1, True),
        ("2025-10-26 02:57", -1, True),
        ("2025-03-31 01:57", 1, False),
        ("2025-03-30 13:57", 1, False),
        ("2025-03-30 01:27", 1, False),
        ("2025-06-29 01:57", 1, False),
    ],
)
def test_summer_time_is_undone_and_a_pause_of_an_hour_is_not(columns, start, hours, undone):
    log = loaded_log(columns, stamped(start, 10 * ROW + 3600 * hours * (ROW >= 18)))
    assert log.describe()["duration_s"] == 390 + 3600 * (not undone)
    assert ("summer time" if undone else "3,610 s pass under 3 A with no rows, which is 361 times") in log.warnings[0]


@pytest.mark.parametrize(
    "steps_s",
    [changed([10] * 40, 3, 4000), changed([10] * 40, 36, 4000), np.repeat([0.1, 60, 1, 30], 10), 0.01 * 1.3**ROW],
    ids=["in the first rest", "in the last rest", "a rate for each step", "growing"],
)
def test_a_long_step_is_not_always_a_hole(columns, steps_s):
    assert not loaded_log(columns, np.cumsum(steps_s)).cautions


def test_a_hole_between_a_load_and_a_rest_is_named(columns):
    assert "1,010 s pass after 3 A" in loaded_log(columns, 10 * ROW + 1000 * (ROW >= 32)).warnings[-1]


def test_a_spike_in_one_of_two_current_columns_is_dropped(columns):
    pair = {"Charge current (A)": changed(0 * ROW, 9, 70), "Discharge current (A)": LOAD_A}
    assert read_log(columns(pair | {"U (V)": answer(LOAD_A)})).current.range == [0, 3]


def test_a_hole_between_two_files_or_in_one_column_is_a_caution_of_the_run(columns):
    steady = {"I (A)": np.full(40, 3.0), "U (V)": np.linspace(4, 3.8, 40)}
    parts = [columns(steady), {"path": columns(steady, "b.csv"), "offset_s": 1000}]
    emptied = columns(steady | {"I (A)": np.where(abs(ROW - 20) < 8, "", "3")}, "c.csv")
    for log, words in ((parts, "610 s pass"), (emptied, "160 s pass")):
        case = ebullio.Case(cell={"preset": "lg-m50"}, load={"log": log}, cooling={"kind": "air"})
        assert any(words in text and "flow throughout" in text for text in ebullio.simulate(case).summary["cautions"])
