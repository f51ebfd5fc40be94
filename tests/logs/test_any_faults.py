"""A few corrupt rows, or any number of unrelated columns, change no reading and no run. All logs are made up."""

import datetime
from typing import NamedTuple

import numpy as np
import pytest
from scipy.signal import lfilter

import ebullio
from ebullio._lab.logs.log import read_log

LOADS = ("pulse", "steady", "pulses", "cycle", "drive")
MORNING = datetime.datetime(2025, 6, 3, 14, 20)
CLOCKS = {
    "Time (s)": lambda s: f"{s:g}",
    "Time (min)": lambda s: repr(float(s / 60)),
    "Date Time": lambda s: f"{MORNING + datetime.timedelta(seconds=s):%Y-%m-%d %H:%M:%S}",
    "Timestamp": lambda s: f"{MORNING + datetime.timedelta(seconds=s):%d/%m/%Y %H:%M:%S}",
    "Clock": lambda s: f"{MORNING + datetime.timedelta(seconds=s):%H:%M:%S}",
}
CURRENTS = {"Current (A)": 1, "I/mA": 1000, "Current": 1}
VOLTAGES = {"Voltage (V)": 1, "U/mV": 1000, "Voltage": 1000, "Volts": 1}
PROBES = {"Cell (°C)": 0, "T1 (K)": 273.15, "Temperature": 273.15, "Temp": 0}
GARBAGE = (32.767, -32.768, 65.535, 999.9, -999.0, 3276.7, 1e6, 9.9e37)


class Made(NamedTuple):
    header: list[str]
    rows: list[list]
    scales: tuple[float, float]
    time_s: np.ndarray
    current_a: np.ndarray
    voltage_v: np.ndarray
    cell_c: np.ndarray


def made_up(random, load):
    """A cell of 30 mΩ, in one of many layouts."""
    count = int(random.choice([24, 60, 400])) if load in ("pulse", "steady") else 400
    row = np.arange(count)
    current_a = {
        "pulse": 4.5 * ((row > 0.15 * count) & (row < 0.8 * count)),
        "steady": np.full(count, 3.0),
        "pulses": np.tile(np.repeat([0, 6, 0, -4.0], 10), 10),
        "cycle": np.repeat([0, 3, -2, 0.0], 100),
        "drive": 2 + 3 * np.sin(row / 3) * np.sin(row / 17),
    }[load]
    time_s = row * 1200.0 / count
    noise = random.choice([0, 1]) * random.normal(size=(3, count))
    voltage_v = 4.0 - 0.03 * current_a - 0.1 * np.cumsum(current_a) / count + 3e-4 * noise[0]
    cell_c = 24 + 0.4 * np.cumsum(current_a**2) / count + 0.02 * noise[1]
    current_a, voltage_v, cell_c = np.round([current_a + 0.002 * noise[2], voltage_v, cell_c], 4)
    header = [str(random.choice(list(names))) for names in (CLOCKS, CURRENTS, VOLTAGES, PROBES)]
    scales = random.choice([1, -1]) * CURRENTS[header[1]], VOLTAGES[header[2]]
    columns = map(CLOCKS[header[0]], time_s), scales[0] * current_a, scales[1] * voltage_v, cell_c + PROBES[header[3]]
    return Made(header, [list(row) for row in zip(*columns, strict=True)], scales, time_s, current_a, voltage_v, cell_c)


def corrupt(random, made, at):
    row, garbage, (amperes, volts) = made.rows[at], random.choice(GARBAGE), made.scales
    stamp = CLOCKS[made.header[0]]
    return [
        [row[0], garbage * amperes, garbage * volts, row[3]],
        [row[0], garbage * amperes, *row[2:]],
        [*row[:2], garbage * volts, row[3]],
        [*row[:2], 0, row[3]],
        [*row[:3], row[3] + random.choice([-9, 15, 61, 3000])],
        [row[0], 0, 0, 0],
        [stamp(0), 0, 0, 0],
        [stamp(made.time_s[at] + 86_400 * 40 + 30_000), *row[1:]],
        [row[0], *random.uniform(20, 900, 3) * [amperes, volts, 1]],
        [row[0], "ERR", "ERR", "ERR"],
        ["#", "", "", ""],
    ][random.integers(11)]


def saved(write, header, rows, name):
    return write(*(",".join(map(str, row)) for row in (header, *rows)), name=name)


def peak_c(path):
    case = ebullio.Case(cell={"preset": "lg-m50"}, load={"log": path}, cooling={"kind": "fixed", "h_w_m2k": 15})
    return ebullio.simulate(case).summary["peak_cell_c"]


def with_faults(write, seed, load):
    random = np.random.default_rng(seed)
    made = made_up(random, load)
    bad = random.choice(np.arange(1, len(made.rows)), random.integers(1, 4), replace=False)
    rows = [corrupt(random, made, at) if at in bad else row for at, row in enumerate(made.rows)]
    if random.random() < 0.3:
        rows.append([random.choice(["Total", ""]), *np.sum([row[1:] for row in made.rows], axis=0)])
    return made, bad, saved(write, made.header, rows, "faulty.csv")


@pytest.mark.parametrize("load", LOADS)
def test_a_few_corrupt_rows_change_no_other_reading(write, load):
    for seed in range(60):
        made, bad, path = with_faults(write, seed, load)
        log = read_log(path)
        (probe,) = log.temperatures.values()
        for channel, right in ((log.current, made.current_a), (log.voltage, made.voltage_v), (probe, made.cell_c)):
            good = np.delete(np.arange(len(right)), bad)
            rows = np.searchsorted(channel.time_s, made.time_s[good] - 1e-6)
            assert channel.time_s[rows] == pytest.approx(made.time_s[good]), seed
            assert channel.values[rows] == pytest.approx(right[good], abs=1e-6), seed
            assert np.isin(channel.values.round(4), right).all(), seed
            assert channel.time_s[-1] <= made.time_s[-1] + 1e-6, seed
        assert len(log.warnings) > len(read_log(saved(write, made.header, made.rows, "clean.csv")).warnings), seed


@pytest.mark.parametrize("load", LOADS)
def test_a_sound_log_loses_no_row(write, load):
    for seed in range(20):
        made = made_up(np.random.default_rng(seed), load)
        log = read_log(saved(write, made.header, made.rows, "clean.csv"))
        assert log.current.values == pytest.approx(made.current_a), seed
        assert [warning for warning in log.warnings if "with no unit given" not in warning] == [], seed


@pytest.mark.parametrize("seed", range(4))
def test_a_few_corrupt_rows_change_no_run(write, seed):
    made, _, path = with_faults(write, seed, LOADS[2 + seed % 3])
    assert peak_c(path) == pytest.approx(peak_c(saved(write, made.header, made.rows, "clean.csv")), abs=0.1)


UNRELATED = """
Phase (deg); Phase(Z)/°; Theta [degree]; Re(C)/nF; Im(C)/nF; Im(Z)/Ohm; Cs/µF; Cp (F); Capacitance (F); Q (C)
Charge/C; Load (C-rate); DCIR(?); Dew point (°C); Tdew; Wet bulb (degC); Frost point/°C; Heat index (°F)
T - Tamb (°C); Tcell-Tamb (K); T1-T2; dT (K); ΔT (°C); Delta T; Temperature rise (K); Excess temperature (°C)
Superheat (K); Tsat (°C); Setpoint (°C); CPU temp; Motor temperature (°C); Colour temperature (K); Humidity (%)
Ambient humidity; Ambient light; Chamber pressure (kPa); Surface pressure; Core ID; Thermistor resistance
Pump current (A); Fan voltage (V); Pump power (W); Time to empty (s); Frequency/Hz; Strain; SoC; Flow (L/min)
Cycle; Step; Channel; Sensor ID; Record; dV/dt (V/s); Remark
"""


def with_unrelated(write, seed, load):
    random = np.random.default_rng(seed)
    made = made_up(random, load)
    header, columns, count = list(made.header), list(zip(*made.rows, strict=True)), len(made.rows)
    names = UNRELATED.strip().replace("\n", "; ").split("; ")
    for name in random.choice(names, random.integers(1, 25), replace=False):
        values = [
            np.linspace(*random.uniform(-40, 80, 2), count).round(2),
            random.normal(30, 5, count).round(2),
            np.arange(count) % 2,
            np.arange(count),
            np.full(count, 7),
        ][random.integers(5)]
        at = random.integers(len(header) + 1)
        header.insert(at, name)
        columns.insert(at, values)
    return saved(write, header, zip(*columns, strict=True), "wide.csv"), saved(write, made.header, made.rows, "a.csv")


@pytest.mark.parametrize("load", LOADS)
def test_unrelated_columns_change_no_reading(write, load):
    for seed in range(25):
        wide, plain = (read_log(path).describe() for path in with_unrelated(write, seed, load))
        assert wide | {"files": 0, "warnings": 0} == plain | {"files": 0, "warnings": 0}, seed


@pytest.mark.parametrize("seed", range(3))
def test_unrelated_columns_change_no_run(write, seed):
    wide, plain = with_unrelated(write, seed, "pulse")
    assert peak_c(wide) == peak_c(plain)


def test_no_step_of_a_real_load_is_taken_for_a_fault(columns):
    """Steps of any length and size, on a cell that relaxes, read late and with noise."""
    for seed in range(150):
        random = np.random.default_rng(seed)
        count, longest, late = random.integers(2, 40), random.choice([2, 4, 10, 60]), random.choice([0, 0, 1, 2])
        current_a = np.repeat(random.choice([0, 0, 1, 3, 10, -2, -5], count), random.integers(1, longest + 1, count))
        lagging_a = lfilter([0.2], [1, -0.8], current_a)
        voltage_v = 3.8 - 0.02 * current_a - 0.01 * lagging_a - random.choice([1e-5, 1e-4]) * np.cumsum(current_a)
        voltage_v = np.r_[[voltage_v[0]] * late, voltage_v][: len(current_a)] + random.normal(0, 3e-4, len(current_a))
        log = read_log(columns({"I (A)": current_a, "U (V)": voltage_v}), discharge_sign="positive")
        kept = len(current_a) - late  # the last rows' answer was not logged
        assert log.current.values[:kept].tolist() == current_a[:kept].tolist(), seed
