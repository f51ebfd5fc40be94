"""Tables that are not one header over one column for each channel. All are made up."""

import datetime
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from ebullio._base.errors import InputError
from ebullio._lab.logs import sheet
from ebullio._lab.logs.log import read_log
from ebullio._lab.logs.schema import Columns
from ebullio._loads.route import RouteColumns, read_route

TIME_S = 10.0 * np.arange(12)
CURRENT_A = np.repeat([0, 2.0, 0, -1.0], 3)
VOLTAGE_V = np.round(3.7 - 0.05 * CURRENT_A, 3)
CELL_C, AIR_C = np.round(30 + TIME_S / 50, 2), np.round(22.1 + TIME_S / 1000, 2)
NOON = datetime.datetime(2025, 6, 3, 12)


def lines(row):
    """`row` is a template, with a field for each way of writing a quantity."""
    return [
        row.format(
            s=s, at=NOON + datetime.timedelta(seconds=s), a=-a + 0, ma=-1000 * a + 0, v=v, c=c, air=air,
            out=max(a, 0), into=max(-a, 0), late=s + 1, pair=f"{max(-a, 0) or ''},{max(a, 0) or ''}",
        )
        for s, a, v, c, air in zip(TIME_S, CURRENT_A, VOLTAGE_V, CELL_C, AIR_C, strict=True)
    ]  # fmt: skip


def check(log):
    assert log.current.time_s == pytest.approx(TIME_S)
    assert (log.current.values, log.voltage.values) == (pytest.approx(CURRENT_A), pytest.approx(VOLTAGE_V))
    assert next(iter(log.temperatures.values())).values == pytest.approx(CELL_C)


GAMRY = "CURVE\tTABLE\t12\n\tPt\tT\tVf\tIm\tVu\tTemp\tOver\n\t#\ts\tV vs. Ref.\tA\tV\tdeg C\tbits"
GAMRY_REST = (
    "OCVCURVE\tTABLE\t2\n\tPt\tT\tVf\tVm\n\t#\ts\tV\tV\n\t0\t1\t3.7\t3.7\n\t1\t2\t3.7\t3.7\nEOC\tQUANT\t3.7\tOCV"
)
LAYOUTS = {
    "Gamry": (f"EXPLAIN\nTAG\tCHRONOP\nAREA\tQUANT\t1\tArea\n{GAMRY}", "\t1\t{s}\t{v}\t{a}\t0\t{c}\t....a"),
    "Gamry after a rest": (f"EXPLAIN\nTAG\tCHRONOP\n{GAMRY_REST}\n{GAMRY}", "\t1\t{s}\t{v}\t{a}\t0\t{c}\t....a"),
    "serial monitor": ("11:59:58.120 -> Ready\n11:59:59.000 -> U (V),I (A),T (C)", "{at:%X}.000 -> {v},{a},{c}"),
    "serial monitor, tabs": ("11:59:59.000 -> U (V)\tI (A)\tT (C)", "{at:%X}.000 -> {v}\t{a}\t{c}"),
    "terminal": ("[2025-06-03 11:59:59.000] U (V);I (A);T (C)", "[{at}.000] {v};{a};{c}"),
    "a picture for a unit": ("Total Time,Current,Voltage,Temperature A1\n[ss.xxx],[A],[V],[C]", "{s},{a},{v},{c}"),
    "units in the cells": ("Time,Current,Voltage,Cell", "{s} s,{ma} mA,{v}V,{c} °C"),
    "a column for each direction": ("t/s,Charge current (A),I discharge (A),U/V,T/°C", "{s},{into},{out},{v},{c}"),
    "the idle one empty": ("t/s,Charge current (A),Discharge current (A),U/V,T/°C", "{s},{pair},{v},{c}"),
    "units beside remarks": (
        "No,Elapsed,I,U,CH1,Alarm,Out,Mark\nNO.,sec,A,V,degC,A12,A34,M1",
        "1,{s},{a},{v},{c},L,L,L",
    ),
    "and each with its sign": ("t/s,Discharge Current,Charge Current,U/V,T/°C", "{s},-{out},{into},{v},{c}"),
    "BDF with leftovers": (
        "Time,Current(mA),Voltage,Test Time / s,Voltage / V,Current / A,Temperature T1 / degC",
        "{late},{out},{air},{s},{v},{a},{c}",
    ),
    "a namesake without a unit": ("t/s,Current,Current (A),U/V,T/°C", "{s},{ma},{a},{v},{c}"),
    "one current in two units": ("t/s,Current (mA),Current (A),U/V,T/°C", "{s},{ma},{a},{v},{c}"),
    "a row for each probe": ("t/s,I/A,U/V,Sensor,T/°C", "{s},{a},{v},can,{c}\n{s},{a},{v},air,{air}"),
    "a row for each quantity": (
        "Timestamp,Name,Value,Unit",
        "{at},Current,{ma},mA\n{at},Voltage,{v},V\n{at},Can,{c},°C",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout(write, layout):
    head, row = LAYOUTS[layout]
    check(read_log(write(head, *lines(row), *["OFFSET\tQUANT\t16.8\tOffset (s)"] * head.startswith("EXPLAIN"))))


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("cp932", "経過時間[s],電流[A],電圧[V],温度[℃]"),
        ("cp932", "Time[s],I[A],U[V],CH1[℃]"),
        ("gb18030", "Time[s],I[A],U[V],CH1[℃]"),
        ("cp949", "시간[s],전류[A],전압[V],온도[℃]"),
        ("cp950", "時間[s],電流[A],電壓[V],溫度[℃]"),
    ],
)
def test_an_east_asian_code_page(write, encoding, header):
    log = read_log(write(header, *lines("{s},{a},{v},{c}"), encoding=encoding))
    check(log)
    assert list(log.temperatures) == [header.split(",")[-1]]


def test_a_meter_that_changes_its_range(write):
    rows = [row.replace("-2000.0 mA", "-2 A") for row in lines("{s},{ma} mA,{v},{c}")]
    check(read_log(write("t/s,Current,U/V,T/°C", *rows)))


def test_choosing_one_direction_says_that_the_other_is_lost(write):
    head, row = LAYOUTS["a column for each direction"]
    assert "reads only one" in read_log(write(head, *lines(row)), Columns(current="I discharge")).warnings[0]


@pytest.mark.parametrize(("clock", "stamp"), [("Date&Time", "{at}"), ("Time", "{at:%X}"), ("Unix time", "{unix}")])
def test_milliseconds_in_a_column_of_their_own(write, clock, stamp):
    stamps = (stamp.format(at=NOON + datetime.timedelta(seconds=n // 4), unix=1750000000 + n // 4) for n in range(12))
    rows = (f"{text},{250 * (n % 4)},{CELL_C[n]}" for n, text in enumerate(stamps))
    log = read_log(write(f"{clock},ms,CH1 (degC)", *rows))
    assert (log.temperature("CH1").time_s.tolist(), log.warnings) == ((np.arange(12) / 4).tolist(), ())


def test_a_lone_column_of_milliseconds_is_the_clock(write):
    assert read_log(write("ms,T (°C)", *lines("{s},{c}"))).describe()["duration_s"] == pytest.approx(0.11)


@pytest.mark.parametrize(
    ("header", "rows", "names"),
    [
        ("t/s,Channel,Temperature", lines("{s},101,{c}\n{s},102,{air}"), ["101", "102"]),
        ("t/s,Probe,T (°C)", lines("{s},a,{c}\n{late},b,{air}"), ["a", "b"]),
        ("t/s,Probe,T (°C)", lines("{s},a,{c}") + lines("{s},b,{air}"), ["a", "b"]),
        ("t/s,Wo,T (°C)", lines("{s},a,{c}\n{s},b,{air}"), ["a", "b"]),
        (
            "Date,Time,ID,T (°C)",
            lines("{at:%x},{at:%X},28FF01,{c}\n{at:%x},{at:%X},28FF02,{air}"),
            ["28FF01", "28FF02"],
        ),
    ],
    ids=["in turn", "at their own times", "one after the other", "under any heading", "with dates"],
)
def test_a_row_for_each_channel(write, header, rows, names):
    log = read_log(write(header, *rows))
    assert list(log.temperatures) == names
    assert [one.values.tolist() for one in log.temperatures.values()] == [CELL_C.tolist(), AIR_C.tolist()]
    assert "split by" in log.warnings[0]


def test_the_rows_of_two_cells_need_a_choice(write):
    path = write("t/s,Cell,I (A),U (V)", *lines("{s},7,{a},{v}\n{s},8,5,3.2"))
    with pytest.raises(InputError, match=r"'7 I \(A\)', '8 I \(A\)' could each be the current"):
        read_log(path)
    assert read_log(path, Columns(current="7 I", voltage="7 U")).current.values == pytest.approx(CURRENT_A)


def test_a_test_that_moves_to_another_channel_is_not_split(write):
    rows = [f"{row},{1 + (at > 5)}" for at, row in enumerate(lines("{s},{a},{v},{c}"))]
    check(read_log(write("t/s,I/A,U/V,T/°C,Channel", *rows)))


TEST = {"time_s": TIME_S, "current_A": CURRENT_A, "voltage_V": VOLTAGE_V, "temp_C": CELL_C}
LONG_TEST = {name: np.tile(values, 10) for name, values in TEST.items()} | {
    "time_s": np.arange(120.0),
    "soc": [1] * 120,
}


def cell_array(*items):
    array = np.empty(len(items), object)
    array[:] = items
    return array


@pytest.mark.parametrize(
    ("variables", "names"),
    [
        ({"slow": LONG_TEST, "fast": TEST}, "'slow', 'fast'"),
        (
            {"a": LONG_TEST, "b": LONG_TEST, "rest": {"time_s": TIME_S, "voltage_V": VOLTAGE_V}, "fast": TEST},
            "'rest', 'fast'",
        ),
        ({"runs": cell_array(LONG_TEST, TEST)}, "'runs.1', 'runs.2'"),
        ({"slow": LONG_TEST, "more": cell_array("a note", {"fast": TEST})}, "'slow', 'more.2.fast'"),
    ],
)
def test_every_test_in_a_matlab_file_is_offered(tmp_path, variables, names):
    savemat(path := tmp_path / "tests.mat", variables)
    with pytest.raises(InputError, match=rf"{names}\. Choose one with columns\.sheet"):
        read_log(path)
    check(read_log(path, Columns(sheet=names.split("'")[-2])))


def test_matrices_that_are_not_read_are_named(tmp_path):
    matrices = [np.column_stack(list(test.values())) for test in (LONG_TEST, TEST)]
    savemat(path := tmp_path / "tests.mat", {"runs": cell_array(*matrices)})
    log = read_log(path, Columns(time=1, current=2, voltage=3))
    assert "read 'runs.1', and not 'runs.2'" in log.warnings[0]


def test_a_short_test_in_a_workbook_is_offered_but_a_table_of_cycles_is_not(tmp_path):
    def read(**second):
        book = openpyxl.Workbook()
        for name, table in (("long", LONG_TEST), ("short", TEST | second)):
            page = book.create_sheet(name)
            for row in (list(table), *zip(*table.values(), strict=True)):
                page.append(row)
        book.save(path := tmp_path / f"{len(second)}.xlsx")
        return read_log(path)

    assert read(Cycle_Index=range(12)).describe()["rows"] == 120
    with pytest.raises(InputError, match="'long', 'short'"):
        read()


@pytest.mark.parametrize(
    "clock",
    [
        {"Test Time / s": TIME_S},
        {"Timestamp": pd.Timestamp(NOON, tz="UTC") + pd.to_timedelta(TIME_S, "s")},
        {"Timestamp": pd.Timestamp(NOON) + pd.to_timedelta(TIME_S, "s")},
        {"Elapsed": pd.to_timedelta(TIME_S, "s")},
    ],
)
def test_parquet(tmp_path, monkeypatch, clock):
    pytest.importorskip("pyarrow")
    states = pd.Series([None, "discharge", None, "charge"]).repeat(3).tolist()
    table = {"Current / A": abs(CURRENT_A), "Voltage / V": VOLTAGE_V, "T1 / degC": CELL_C, "State": states}
    frame = pd.DataFrame(clock | table | {"Step": pd.array([1] * 11 + [None]), "Lists": [[1, 2]] * 12})
    frame.set_index(next(iter(clock))).to_parquet(path := tmp_path / "log.parquet")
    check(read_log(path))
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="cut short"):
        read_log(path)
    frame.to_parquet(path)
    monkeypatch.setattr(sheet, "MAX_CELLS", 50)
    with pytest.raises(InputError, match="past the limit"):
        read_log(path)


def test_parquet_names_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    (path := tmp_path / "log.parquet").write_bytes(b"PAR1")
    with pytest.raises(InputError, match=r"\.\[parquet\]"):
        read_log(path)


@pytest.mark.parametrize(
    ("header", "row", "settings"),
    [
        ("timestamp,speed_kph", "{at},{c}", {}),
        ("Recorded,Lat,Speed (km/h)", "{at:%Y-%m-%dT%X}Z,45.1,{c}", {}),
        ("Date,Time,Speed (km/h)", "{at:%d.%m.%Y},{at:%X},{c}", {}),
        ("Time,Speed", "{s} s,{c} km/h", {}),
        ("Time;Speed", "{at};{c}km/h", {}),
        ("Time,Speed (km/h)", "00:{s:02.0f},{c}", {"time_unit": "min"}),
        ("時間[s],車速[km/h]", "{s},{c}", {}),
    ],
)
def test_a_speed_trace(write, header, row, settings):
    route = read_route(write(header, *lines(row)[:9], encoding="cp932"), RouteColumns(**settings))
    assert (route.time_s, 3.6 * route.speed_m_s) == (pytest.approx(TIME_S[:9]), pytest.approx(CELL_C[:9]))


def test_a_speed_trace_with_two_units_is_refused_and_a_hole_in_one_is_named(write):
    rows = lines("{s},{c} km/h")
    with pytest.raises(InputError, match="not a number"):
        read_route(write("Time,Speed (km/h)", *rows, "120,20 mph"), RouteColumns())
    assert (
        "890 s pass at 32.2 km/h" in read_route(write("Time,Speed", *rows, "1000,30 km/h"), RouteColumns()).warnings[0]
    )
