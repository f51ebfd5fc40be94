"""A known table, written in many ways, reads back the same; and damage is refused or reported."""

import csv
import datetime
import gzip
import io

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ebullio._base.errors import InputError
from ebullio._lab.logs import formats
from ebullio._lab.logs.log import read_log
from ebullio._lab.logs.schema import Columns
from ebullio._lab.logs.table import read_table

TIME_S = np.arange(24) * 7.5
CURRENT_A = np.repeat([0.0, 2.5, 0.0, -1.25], 6)
VOLTAGE_V = np.round(3.7 - 0.04 * CURRENT_A - 0.0001 * TIME_S, 5)
TEMPERATURE_C = np.round(24.5 + 0.02 * TIME_S, 3)
BEFORE_MIDNIGHT = datetime.datetime(2024, 3, 5, 23, 58, 30)
HEADER = "Time (s),Current (A),Voltage (V),Temperature (°C)"
ROWS = [",".join(f"{value:.4f}" for value in row) for row in np.c_[TIME_S, CURRENT_A, VOLTAGE_V, TEMPERATURE_C]]


def dated(pattern):
    return lambda seconds: (BEFORE_MIDNIGHT + datetime.timedelta(seconds=seconds)).strftime(pattern)


CLOCKS = [
    ("s", lambda seconds: seconds),
    ("ms", lambda seconds: seconds * 1000),
    ("min", lambda seconds: seconds / 60),
    ("h", lambda seconds: seconds / 3600),
    ("s", lambda seconds: 1.7e9 + seconds),
    ("", lambda seconds: f"0d 00:{seconds // 60:02.0f}:{seconds % 60:g}"),
    ("", dated("%Y-%m-%dT%H:%M:%S.%f+01:00")),
    ("", dated("%d.%m.%Y %H:%M:%S.%f")),
    ("", dated("%m/%d/%Y %I:%M:%S.%f %p")),
    ("", dated("%d/%m/%y %H:%M:%S:%f")),
    ("", dated("%d-%b-%y %H:%M:%S.%f")),
    ("", dated("%H:%M:%S.%f")),
]
TEMPERATURES = [(unit, 1, 0) for unit in ("°C", "degC", "C")] + [("K", 1, 273.15), ("°F", 1.8, 32)]


@st.composite
def dialects(draw):
    def one(*choices):
        return draw(st.sampled_from(choices))

    separator, decimal = one((",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", "."), (",", ","))
    time_unit, clock = one(*CLOCKS)
    amperes, per_ampere = one(("A", 1), ("mA", 1e3), ("µA", 1e6))
    volts, per_volt = one(("V", 1), ("mV", 1e3))
    degrees, per_kelvin, zero = one(*TEMPERATURES)
    columns = draw(
        st.permutations(
            [
                (one("Time", "time", "TIME"), time_unit, [clock(seconds) for seconds in TIME_S]),
                (one("Current", "I", "Strom"), amperes, one(1, -1) * per_ampere * CURRENT_A),
                (one("Voltage", "U", "cell voltage"), volts, per_volt * VOLTAGE_V),
                (one("Temperature", "T1", "T_surface"), degrees, per_kelvin * TEMPERATURE_C + zero),
                ("Remark", "", ["", "tab 2, left", "see; below"] * 8),
            ]
        )
    )
    style, pad, number = one("{} ({})", "{}[{}]", "{}/{}", "{}_{}", None), one("", " "), one("{:.10f}", "{:.14E}")
    header = [[pad + (style.format(name, unit) if style and unit else name) + pad for name, unit, _ in columns]]
    header += [] if style else [[unit for _, unit, _ in columns]]
    body = [
        [cell if isinstance(cell, str) else pad + number.format(cell).replace(".", decimal) for cell in row]
        for row in zip(*(cells for _, _, cells in columns), strict=True)
    ]
    body.insert(draw(st.integers(0, len(body))), one([], [""] * 5))
    title = one([], [["Cell 7"], []], [["Started", "2024-03-05"], ["Capacity", "2.5"], ["# 3 of 4"]])
    text = io.StringIO()
    quoting, ending = one(csv.QUOTE_MINIMAL, csv.QUOTE_ALL), one("\n", "\r\n", "\r")
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending).writerows(title + header + body)
    return text.getvalue().encode(one("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"))


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(dialects())
def test_every_dialect_reads_back(tmp_path, data):
    path = tmp_path / f"{hash(data)}.csv"
    path.write_bytes(data)
    log = read_log(path)
    (temperature,) = log.temperatures.values()
    assert log.warnings == ()
    assert log.current.time_s == pytest.approx(TIME_S, abs=1e-5)
    assert log.current.values == pytest.approx(CURRENT_A)
    assert log.voltage.values == pytest.approx(VOLTAGE_V)
    assert temperature.values == pytest.approx(TEMPERATURE_C)


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(dialects(), st.lists(st.tuples(st.integers(0, 1500), st.integers(0, 900), st.binary(max_size=4)), max_size=4))
def test_a_damaged_file_is_refused_or_gives_sound_channels(tmp_path, data, damage):
    for at, lost, inserted in damage:
        data = data[:at] + inserted + data[at + lost :]
    path = tmp_path / f"{hash(data)}.csv"
    path.write_bytes(data)
    try:
        log = read_log(path, strict=False)
    except InputError:
        return
    for channel in filter(None, (log.current, log.voltage, *log.temperatures.values())):
        assert np.isfinite(channel.values).all()
        assert (np.diff(channel.time_s) >= 0).all()


def test_no_cut_in_the_last_line_makes_a_wrong_value(write):
    for length in range(1, len(ROWS[-1])):
        log = read_log(write(HEADER, *ROWS[:-1], ROWS[-1][:length], name=f"{length}.csv", end=""))
        values = log.temperature("Temperature").values
        assert values == pytest.approx(TEMPERATURE_C[: len(values)], abs=1e-9), length


def test_a_whole_last_line_needs_no_line_end(write):
    log = read_log(write(HEADER, *ROWS, end=""))
    assert (len(log.current.values), log.warnings) == (24, ())


def test_a_repeated_header_and_a_footer_are_dropped(write):
    found = read_log(write(HEADER, *ROWS[:9], HEADER, *ROWS[9:], "Mean,0.3,3.7,26")).describe()
    assert (found["rows"], found["dropped_rows"]) == (24, 2)
    assert ("'Mean', from line 27" in found["warnings"][0], "from line 11" in found["warnings"][1]) == (True, True)


@pytest.mark.parametrize("header", ["Time (s),Voltage (V),Current (A),T", HEADER.replace("(A)", "(mA)")])
def test_a_second_table_with_other_columns_is_refused(write, header):
    with pytest.raises(InputError, match="line 11 starts another table"):
        read_log(write(HEADER, *ROWS[:9], header, *ROWS[9:]))


@pytest.mark.parametrize("interruption", [HEADER, "paused,by,the,operator"])
def test_text_just_below_the_first_row_loses_no_row(write, interruption):
    assert read_log(write(HEADER, ROWS[0], interruption, *ROWS[1:])).current.time_s == pytest.approx(TIME_S)


def test_a_table_of_settings_above_the_log_is_its_title(write):
    settings = ["Channel,Gain,Offset,Range", *(f"{channel},1.0,0.0,10" for channel in range(1, 9))]
    assert read_log(write(*settings, HEADER, *ROWS)).current.values == pytest.approx(CURRENT_A)


def test_two_rows_run_together_are_dropped(write):
    log = read_log(write(HEADER, *ROWS[:5], ROWS[5][:12] + ROWS[6], *ROWS[7:]))
    assert log.voltage.values == pytest.approx(np.delete(VOLTAGE_V, [5, 6]), abs=1e-4)
    assert "line 7" in log.warnings[0]


@pytest.mark.parametrize("remark", ['2" lead', '"open', '"', '"two\nlines"'])
def test_a_quotation_mark_swallows_no_rows(write, remark):
    rows = [f"{row},{remark if at in (3, 15) else ''}" for at, row in enumerate(ROWS)]
    assert read_log(write(HEADER + ",Remark", *rows)).current.values == pytest.approx(CURRENT_A)


def test_spaces_as_separators(write):
    header = "#  Time (s)   Current (A)   Voltage (V)   Temperature (°C)"
    log = read_log(write(header, *("  " + row.replace(",", "    ") for row in ROWS)))
    assert log.temperature("Temperature (°C)").values == pytest.approx(TEMPERATURE_C)


def test_decimal_commas_between_commas_are_refused(write):
    with pytest.raises(InputError, match="more cells than the 4 names"):
        read_log(write(HEADER, *(row.replace(".", ",") for row in ROWS)))


def test_a_comma_that_may_mark_thousands_needs_the_key(write):
    path = write("t/s\tU/mV", "0\t3,700", "1\t3,690")
    with pytest.raises(InputError, match=r"columns\.decimal"):
        read_log(path)
    assert read_log(path, Columns(decimal=".")).voltage.values == pytest.approx([3.7, 3.69])


@pytest.mark.parametrize("cell", ["-1234,5", "−1.234,5", "-1 234,5", "(1234,5)", "1234,5-", "-1,2345E+3"])
def test_numbers_as_spreadsheets_show_them(write, cell):
    assert read_table(write("a;b", "0,5;1,5", "1,5;2,5", f"2,5;{cell}")).numbers("b")[-1] == -1234.5


def test_empty_cells_leave_each_channel_its_own_times(write):
    log = read_log(write(HEADER, "0,,,20.5", "1,0,3.7,", "2,1,3.6,n/a", "3,,,21.5", "4,1,3.6,"))
    assert log.current.time_s.tolist() == [1, 2, 4]
    assert log.temperature("temperature").time_s.tolist() == [0, 3]


def test_a_gzipped_log(write):
    path = write(HEADER, *ROWS)
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert read_log(path).current.values == pytest.approx(CURRENT_A)


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.csv", b"", "empty"),
        ("a.csv", b"\xef\xbb\xbf\r\n", "empty"),
        ("a.csv", HEADER.encode(), "no rows of numbers"),
        ("a.csv", np.random.default_rng(0).bytes(5000), "binary"),
        ("a.csv", b"1," * 6000 + b"1\n", "limit of 5,000"),
        ("a.mpr", b"BIO-LOGIC MODULAR FILE", r"\.mpt"),
        ("a.xlsx", b"PK\x03\x04 and no more", "cut short"),
        ("a.mat", b"MATLAB 5.0 MAT-file", "cut short"),
        ("a.mat", b"MATLAB 7.3 MAT-file", "-v7"),
        ("a.gz", gzip.compress(HEADER.encode(), mtime=0)[:-9], "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_table_is_refused_by_name(tmp_path, name, data, message):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read_log(tmp_path / name, strict=False)


def test_the_size_limit_holds_after_unpacking(tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "MAX_FILE_BYTES", 1000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"1,2\n" * 1000))
    with pytest.raises(InputError, match="limit"):
        read_log(tmp_path / "a.gz")


def test_a_plain_table(write):
    table = read_table(write("Urban cycle", "", "Time;Speed", ";km/h", "0:00:00;0", "0:00:01;", "0:00:02;3,5", "End"))
    assert (table.names, table.unit(" SPEED"), table.unit(1)) == (("Time", "Speed"), "km/h", "s")
    assert table.numbers("time").tolist() == [0, 1, 2]
    assert table.numbers(2) == pytest.approx([0, np.nan, 3.5], nan_ok=True)
    with pytest.raises(InputError, match="Did you mean 'Speed'"):
        table.numbers("sped")


def test_text_in_a_plain_table_is_named_with_its_line(write):
    with pytest.raises(InputError, match=r"line 4: '3\.9x' in column 'ocv' is not a number"):
        read_table(write("soc,ocv", "0,3.0", "0.5,3.7", "0.7,3.9x", "1,4.2")).numbers("ocv")
