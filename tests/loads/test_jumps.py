"""A jump between two logged rows is replayed as a jump, and nothing else is. The integrals are worked out by hand."""

import numpy as np
import pytest

import ebullio
from ebullio._loads.jumps import Jumps
from ebullio._loads.load import Load
from ebullio._loads.segment import Nominal
from ebullio._studies.characterise.capacity import throughput
from ebullio._studies.characterise.records import read_record
from ebullio._studies.characterise.schema import Cycling

OHM, OCV_V = 0.025, 3.6
MEASURED = {"model": "measured", "capacity_ah": 3, "ocv_v": OCV_V, "entropic_mv_k": 0}
RESISTOR = MEASURED | {"model": "circuit", "resistance_mohm": 1e3 * OHM}
TIME_S = np.arange(121.0)


def square(time_s, low=-8.0, length_s=6):
    """8 A and `low` in turn, changing a little after a whole second."""
    return np.where((time_s - 0.2) // length_s % 2, low, 8.0)


def replayed(time_s, values):
    jumps = Jumps(np.asarray(time_s, float), np.asarray(values, float))
    return jumps.time_s, jumps.held(np.asarray(values, float))


def integrals(time_s, values):
    """Of the straight lines through these points, and of their square."""
    a, b, gaps = values[:-1], values[1:], np.diff(time_s)
    return gaps @ (a + b) / 2, gaps @ (a * a + a * b + b * b) / 3


def write(path, **columns):
    np.savetxt(path, np.column_stack(list(columns.values())), "%.9f", ",", header=",".join(columns), comments="")
    return str(path)


def run(log, electrical):
    cell = {"diameter_mm": 21, "height_mm": 70} | ({"electrical": electrical} if electrical else {})
    load = {"log": log, "discharge_sign": "positive"}
    case = {"cell": cell, "load": load, "cooling": {"kind": "insulated"}, "conditions": {"initial_soc": 0.5}}
    return ebullio.simulate(ebullio.Case(**case)).summary


@pytest.mark.parametrize("electrical", [MEASURED, RESISTOR], ids=["measured", "modelled"])
@pytest.mark.parametrize(("low", "mean_square"), [(-8, 64), (0, 32)])
def test_square_pulses_make_all_their_heat(tmp_path, electrical, low, mean_square):
    current = square(TIME_S, low)
    log = write(tmp_path / "log.csv", time_s=TIME_S, current_A=current, voltage_V=OCV_V - OHM * current)
    summary = run(log, electrical)
    assert summary["heat_j"] == pytest.approx(mean_square * OHM * 120, rel=1e-4)
    assert sum("in 20 places" in note for note in summary["assumptions"]) == 1


@pytest.mark.parametrize("length_s", [1, 6])
@pytest.mark.parametrize(("first_s", "interval_s"), [(-0.7, 1), (-0.3, 1), (-0.5, 1), (-1, 0.25), (-0.9, 0.7)])
def test_a_voltage_on_another_clock_jumps_with_the_current(tmp_path, first_s, interval_s, length_s):
    clock = np.arange(first_s, 122, interval_s)
    voltage = OCV_V - OHM * square(np.minimum(clock, 120), length_s=length_s)
    files = [
        write(tmp_path / "current.csv", time_s=TIME_S, current_A=square(TIME_S, length_s=length_s)),
        write(tmp_path / "voltage.csv", time_s=clock, voltage_V=voltage),
    ]
    assert run(files, MEASURED)["heat_j"] == pytest.approx(64 * OHM * 120, rel=1e-4)


def test_a_voltage_on_another_clock_follows_the_jumps_that_the_log_marks(tmp_path):
    time_s, clock = np.repeat(np.arange(0.2, 121, 6), 2)[1:-1], np.arange(-0.5, 122)
    files = [
        write(tmp_path / "current.csv", time_s=time_s, current_A=np.tile([8, 8, -8, -8], 10)),
        write(tmp_path / "voltage.csv", time_s=clock, voltage_V=OCV_V - OHM * square(clock.clip(1, 120))),
    ]
    summary = run(files, MEASURED)
    assert summary["heat_j"] == pytest.approx(64 * OHM * 120, rel=1e-4)
    assert not any("jump" in note for note in summary["assumptions"])


def test_a_voltage_that_is_slower_than_the_pulses_stays_in_order():
    clock = np.arange(0, 121, 7.0)
    time_s, voltage = Jumps(TIME_S, square(TIME_S, length_s=2)).voltage(clock, OCV_V - OHM * square(clock, length_s=2))
    assert (np.diff(time_s) > 0).all()
    assert set(voltage.round(6)) == {3.4, 3.8}


def test_logged_power_jumps(tmp_path):
    log = write(tmp_path / "log.csv", time_s=TIME_S, power_W=square(TIME_S))
    amps = [(OCV_V - np.sqrt(OCV_V**2 - 4 * OHM * watts)) / (2 * OHM) for watts in (8, -8)]
    assert run(log, RESISTOR)["heat_j"] == pytest.approx(60 * OHM * np.square(amps).sum(), rel=1e-4)


def cycler(rest_s=(60, 120, 180)):
    """Three pulses of 10 s at 5 A, logged each second, with a few rows in each rest."""
    lap_s = np.concatenate((np.arange(10), 9 + np.array(rest_s)))
    time_s = np.concatenate([lap * (lap_s[-1] + 60) + lap_s for lap in range(3)])
    return np.append([-120, -60], time_s), np.append([0, 0], np.tile([5.0] * 10 + [0] * len(rest_s), 3))


@pytest.mark.parametrize("rest_s", [(60, 120, 180), (60,), (60, 61), (60, 60.2), (1, 61, 121)])
def test_a_slowly_logged_rest_invents_no_charge(rest_s):
    assert integrals(*replayed(*cycler(rest_s))) == pytest.approx((150, 750), rel=1e-5)


def test_a_heater_switches_beside_its_dense_rows(tmp_path):
    time_s, current = cycler()
    log = write(tmp_path / "log.csv", time_s=time_s, current_A=current, voltage_V=0.4 * current)
    assert run(log, None)["heat_j"] == pytest.approx(30 * 5 * 2, rel=1e-4)


SMOOTH = {
    "ramp": (TIME_S, np.interp(TIME_S, [20, 23, 60, 62], [0, 9, 9, -9])),
    "ramp with rows missing": (np.delete(TIME_S, range(40, 90)), np.delete(TIME_S, range(40, 90))),
    "ramp with each row twice": (np.repeat(TIME_S[:30], 2), np.repeat(TIME_S[:30], 2)),
    "taper": (TIME_S * 30, 5 * np.exp(-np.maximum(TIME_S - 30, 0) / 4)),
    "sine": (TIME_S, np.sin(TIME_S)),
    "noise": (np.arange(1000), 3 + np.random.default_rng(1).normal(0, 0.1, 1000)),
    "typed": ([0, 60, 120, 600, 660, 900], [0, 0, 10, 10, 0, 0]),
    "typed evenly": (np.arange(10) * 60, [0, 0, 5, 5, 0, 0, -5, -5, 0, 0]),
    "typed at length": (np.cumsum(np.tile([30, 60, 30, 200], 10)), np.tile([0, 0, 4, 4], 10)),
    "marked": (np.repeat(TIME_S, 2)[1:-1], np.tile([8, 8, -8, -8], 60)),
    "rest": (TIME_S, 0 * TIME_S),
}


@pytest.mark.parametrize("name", SMOOTH)
def test_everything_else_stays_linear(name):
    assert np.array_equal(replayed(*SMOOTH[name])[1], SMOOTH[name][1])


def test_a_trace_stays_linear():
    load = Load.parse({"trace": {"time_s": TIME_S.tolist(), "current_a": square(TIME_S).tolist()}})
    assert np.array_equal(load.programme(Nominal(1, 1, 3, 10)).segments[0].time_s, TIME_S)


@pytest.mark.parametrize("seed", range(40))
def test_any_noisy_pulse_train_keeps_its_charge_and_its_heat(seed):
    rng = np.random.default_rng(seed)
    levels = rng.uniform(4, 10, 40) * np.tile([1, -rng.integers(2)], 20)
    values = np.repeat(levels, rng.integers(1, rng.choice([2, 3, 20]), 40))
    values += rng.normal(0, rng.choice([0, 0.1]), values.size)
    time_s = rng.uniform(0, 1e5) + rng.choice([0.01, 1, 30]) * np.arange(values.size)
    charge, square_integral = integrals(*replayed(time_s, values))
    assert charge == pytest.approx(np.trapezoid(values, time_s), abs=1e-6)
    assert square_integral == pytest.approx(np.trapezoid(values**2, time_s), rel=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_any_smooth_cycle_keeps_its_heat(seed):
    rng = np.random.default_rng(seed)
    waves = np.sin(np.arange(600)[:, None] * rng.uniform(0.02, 0.8, 6) + rng.uniform(0, 7, 6)).sum(axis=1)
    values = np.maximum(waves, rng.choice([-9, 0]))  # with or without stops
    linear = integrals(np.arange(600), values)
    assert integrals(*replayed(np.arange(600), values)) == pytest.approx(linear, rel=1e-3)


def record_of(tmp_path, time_s, current):
    log = write(tmp_path / "log.csv", time_s=time_s, current_A=current, voltage_V=OCV_V - OHM * current)
    return read_record(Cycling.parse({"log": log, "discharge_sign": "positive"}), "test", "pulses", {}, 25)


def test_characterise_sees_all_the_heat_and_fits_only_readings(tmp_path):
    record = record_of(tmp_path, TIME_S, square(TIME_S, 0))
    assert integrals(record.time_s, record.current_a) == pytest.approx((8 * 60, 64 * 60), rel=1e-5)
    assert np.isin(record.time_s[record.readings].round(4), TIME_S).all()
    assert record.step_resistances()[1] == pytest.approx([1e3 * OHM] * 20)


def test_characterise_counts_no_charge_in_a_slowly_logged_rest(tmp_path):
    record = record_of(tmp_path, *cycler())
    assert throughput(record)["discharge_ah"] == pytest.approx(150 / 3600, rel=1e-5)
    assert not record.step_resistances()[0].size  # readings a minute apart show no ohmic drop


def test_a_log_that_marks_nearly_all_of_its_own_jumps_gets_no_others():
    time_s, amps = np.repeat(np.arange(0, 60.0, 3), 2)[1:], np.repeat(np.resize([8.0, -8.0], 20), 2)[:-1]
    time_s, amps = np.append(time_s, 58 + np.arange(20.0)), np.append(amps, np.repeat([-8.0, 8.0], 10))
    assert Jumps(time_s, amps).after.size == 0
    assert Jumps(time_s[-20:], amps[-20:]).after.size == 1
