import pytest

from ebullio._base.errors import InputError
from ebullio._lab.logs.log import read_log
from ebullio._lab.logs.schema import Columns, LogFile

PULSE = ("0,3.7", "-2,3.6", "-2,3.59", "0,3.68")


@pytest.fixture
def logger(write):
    def logger(header, stamps, name="logger.csv", probe="T1 (C)"):
        return write(f"{header},{probe}", *(f"{stamp},{21.5 + at}" for at, stamp in enumerate(stamps)), name=name)

    return logger


@pytest.fixture
def cycler(write):
    def cycler(header, stamps, name="cycler.csv"):
        return write(f"{header},I (A),U (V)", *map("{},{}".format, stamps, PULSE), name=name)

    return cycler


@pytest.mark.parametrize(
    ("header", "stamps", "time_s"),
    [
        ("Time (s)", [100, 101, 101, 103], [100, 101, 101, 103]),
        ("t_min", [0, 0.5, 1], [0, 30, 60]),
        ("Test Time", ["23:59:59", "24:00:00", "1.00:00:01"], [86399, 86400, 86401]),
        ("Time", ["11:59:59 PM", "12:00:01 AM", "12:00:02 PM"], [0, 2, 43203]),
        ("Time", ["59:59.5", "60:00.5"], [3599.5, 3600.5]),
        ("Time (mm:ss)", ["00:59", "01:01"], [59, 61]),
        ("Date,Time", ["31.12.2023,23:59:59", "01.01.2024,00:00:04"], [0, 5]),
        ("Stamp", ["2024-03-31T01:59:59+01:00", "2024-03-31T03:00:00+02:00"], [0, 1]),
        ("Stamp", ['"Mar 5, 2024 1:00:00 PM"', '"Mar 5, 2024 1:00:09 PM"'], [0, 9]),
        ("Time", ["06/05/2021 23:59:59:500", "07/05/2021 00:00:00:250"], [0, 0.75]),
        ("Time", ["06/05/2021 23:59:59", "06/06/2021"], [0, 1]),
        ("", [1700000000000, 1700000000500], [0, 0.5]),
        ("Timestamp", [45356.5, 45356.500115741], [0, 10]),
        ("Time,Total Time", ["0:00:09,0:00:09", "0:00:01,0:00:10"], [9, 10]),
        ("Time,Date Time", ["0,2024-03-05 10:00:00", "2,2024-03-05 10:02:00"], [0, 120]),
    ],
)
def test_a_clock_is_read(logger, header, stamps, time_s):
    log = read_log(logger(header, stamps))
    assert log.temperature("T1").time_s == pytest.approx(time_s)
    assert log.warnings == ()


@pytest.mark.parametrize(
    ("header", "stamps", "time_s", "warning"),
    [
        ("Time (s)", [0, 10, 20, 30, 0, 31, 40], [0, 10, 20, 30, 30, 31, 40], "jumps away"),
        ("Time (s)", [0, 1, 9999, 3, 4], [0, 1, 1, 3, 4], "jumps away"),
        ("Time (s)", [0, 10, 20, 0, 10, 0, 10], [0, 10, 20, 20, 30, 30, 40], "restarts 2 times"),
        ("Time (s)", [5, 10, 15, 5, 10], [5, 10, 15, 20, 25], "restarts 1 time, from line 5"),
        ("Time (s)", [0, 1, 2, 4, 3, 5], [0, 1, 2, 3, 4, 5], "sorted"),
        ("Time (s)", [3, 2, 1], [1, 2, 3], "bottom up"),
        ("Time", [0, 1, 2], [0, 1, 2], "'Time' as seconds"),
        (
            "Time (s),Date",
            [f"{s},2024-03-05 10:{at}" for s, at in ((0, "00:00"), (9, "00:09"), (0, "05:00"), (9, "05:09"))],
            [0, 9, 300, 309],
            "by the file's dates",
        ),
    ],
)
def test_a_clock_is_mended_with_a_warning(logger, header, stamps, time_s, warning):
    log = read_log(logger(header, stamps))
    assert log.temperature("T1").time_s == pytest.approx(time_s)
    assert warning in " ".join(log.warnings)


@pytest.mark.parametrize(
    ("header", "stamps", "key", "value", "last_s"),
    [
        ("Date", ["01/02/2024 10:00", "03/05/2024 10:00"], "date_order", "dmy", 92 * 86400),
        ("Time", ["00:00", "01:30"], "time_unit", "min", 90),
        ("Time", [45356.5, 45356.51], "time_unit", "d", 864),
        ("Sample", [1, 2], "interval_s", 0.5, 0.5),
    ],
)
def test_an_ambiguous_clock_asks_for_the_key_that_settles_it(logger, header, stamps, key, value, last_s):
    path = logger(header, stamps)
    with pytest.raises(InputError, match=f"columns.{key}"):
        read_log(path)
    assert f"columns.{key}" in read_log(path, strict=False).warnings[0]
    assert read_log(path, Columns(**{key: value})).temperature("T1").time_s[-1] == pytest.approx(last_s)


def test_elapsed_times_are_kept_and_offset(cycler, logger):
    log = read_log([cycler("Time (s)", [5, 6, 7, 8]), LogFile(path=logger("Time (s)", [0, 4]), offset_s=2.5)])
    assert (log.current.time_s[0], log.temperature("T1").time_s.tolist()) == (5, [2.5, 6.5])


def test_a_cyclers_dates_place_it_beside_a_logger_that_has_only_dates(cycler, logger):
    month_first = cycler("Test Time (s),Date Time", [f"{30 + s},03/05/2024 10:01:0{s}" for s in range(4)])
    for header, stamps in (
        ("Time", ["05.03.2024 10:00:00", "05.03.2024 10:02:00"]),
        ("Time", ["10:00:00", "10:02:00"]),
    ):
        log = read_log([month_first, logger(header, stamps, name=f"{len(stamps[0])}.csv")])
        assert (log.current.time_s.tolist(), log.temperature("T1").time_s.tolist()) == ([60, 61, 62, 63], [0, 120])


def test_files_that_never_overlap_are_reported(cycler, logger):
    log = read_log([cycler("Time (s)", range(4)), logger("Time (s)", [3600, 3603])])
    assert "offset_s" in log.warnings[0]


def test_the_parts_of_one_test_are_joined(cycler):
    first, second = cycler("Time (s)", range(4), "1.csv"), cycler("Time (s)", range(4), "2.csv")
    with pytest.raises(InputError, match="offset_s"):
        read_log([first, second])
    log = read_log([{"path": second, "offset_s": 4}, first])
    assert (log.current.time_s.tolist(), log.current.values.tolist()) == (list(range(8)), [0, 2, 2, 0] * 2)


def test_two_loggers_with_one_channel_name_are_both_kept(logger):
    log = read_log([logger("Time (s)", [0, 1], "a.csv"), logger("Time (s)", [0, 1], "b.csv")])
    assert list(log.temperatures) == ["T1 (C)", "T1 (C) #2"]


def test_shared_columns_need_only_be_in_one_file(cycler, logger):
    files = [cycler("Time (s)", range(4)), logger("Time (s)", [0, 3], probe="Oven (C)")]
    log = read_log(files, Columns(current=2, ambient="oven"))
    assert (log.current.name, log.ambient.name, log.temperatures) == ("I (A)", "Oven (C)", {})
    with pytest.raises(InputError, match=r"columns\.ambient.*Did you mean 'Oven"):
        read_log(files, Columns(ambient="Ovn (C)"))
