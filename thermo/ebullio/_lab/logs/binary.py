"""Workbooks, MATLAB, TDMS, Parquet and Neware files, each through its library, as one or more sheets."""

import datetime
import io
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from ebullio._base.errors import InputError, import_extra, quoted
from ebullio._base.host import SETTINGS_LOCK, environment_kept, silenced
from ebullio._lab.logs.cells import decimal_mark, is_number
from ebullio._lab.logs.layout import HEAD_ROWS, find_layout, is_nested, without_units
from ebullio._lab.logs.names import key_of
from ebullio._lab.logs.notes import Notes
from ebullio._lab.logs.packed import check_archive, check_matlab, check_parquet, check_workbook_cells
from ebullio._lab.logs.schema import Columns
from ebullio._lab.logs.sheet import Column, Sheet, cells_of, check_size

_DEEPEST_STRUCT = 6
_INTERVAL = ("timestep", "dt", "interval", "sampleinterval")
# What matters in a library's own log comes back as a warning or an error.
_TDMS_LOGGERS = ("nptdms.reader", "nptdms.tdms_segment", "nptdms.base_segment")


def read_workbook(data: bytes, options: Columns, notes: Notes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    sheets, count = [], 0
    with _library("a workbook", notes):
        check_archive(data, notes)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in workbook.sheet_names:
            cells = workbook.get_sheet_by_name(name)
            check_size(cells.total_height, cells.total_width, notes)
            check_workbook_cells(count := count + cells.total_height * cells.total_width, notes)
            sheets.append(_worksheet(name, cells.to_python(skip_empty_area=False), options))
    return sheets


def _worksheet(name: str, rows: list[list[Any]], options: Columns) -> Sheet:
    head = [[str(_plain(cell)).strip() for cell in row] for row in rows[:HEAD_ROWS]]
    if is_nested(head):
        rows = [row if row[0] == row[1] == "" else [""] * len(row) for row in rows]
        head = [row if row[0] == row[1] == "" else [] for row in head]
    layout = find_layout(without_units(head))
    if layout is None:
        return Sheet([], np.zeros(0, int), name)
    lines = [at for at in range(layout.start, len(rows)) if any(cell != "" for cell in rows[at])]
    typed = [cell.strip() for at in lines[:200] for cell in rows[at] if isinstance(cell, str)]
    decimal = options.decimal or decimal_mark(filter(is_number, typed)) or "."
    columns = []
    for at, cells in enumerate(zip(*(rows[line] for line in lines), strict=True)):
        plain = [np.nan if cell == "" else _plain(cell) for cell in cells]
        array = np.array(plain, object if any(isinstance(cell, str) for cell in plain) else float)
        columns.append(Column(layout.name(at), array, layout.unit(at), decimal=decimal))
    title = "\n".join(" ".join(row) for row in head[: layout.header or 0])
    dialect = {"header_line": None if layout.header is None else layout.header + 1}
    return Sheet(columns, np.array(lines) + 1, name, title, dialect)


def _plain(cell: Any) -> Any:
    """A number or text. Dates and durations become text, to take the same path as those of a text file."""
    if isinstance(cell, datetime.timedelta):
        return f"{cell.days}d {(datetime.datetime.min + cell % datetime.timedelta(1)).time().isoformat()}"
    return cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else cell


def read_matlab(data: bytes, options: Columns, notes: Notes) -> list[Sheet]:
    with environment_kept():
        from scipy.io import loadmat

    if data.startswith(b"MATLAB 7.3"):
        raise notes.error("MATLAB 7.3 files cannot be read. In MATLAB, save it again with the option '-v7'.")
    with _library("a MATLAB file", notes):
        check_matlab(data, notes)
        variables = loadmat(io.BytesIO(data), simplify_cells=True)
    check_size(_count(variables), 1, notes)  # MATLAB keeps a small whole number in a byte, and here it takes eight
    sheets = list(_struct_sheets({name: value for name, value in variables.items() if name[:2] != "__"}, (), notes))
    if not sheets:
        raise notes.error("it holds no numeric vectors or matrices. Save a table or timetable with writetable.")
    return sheets


def _count(value: Any) -> int:
    if isinstance(value, dict | list):
        return sum(map(_count, value.values() if isinstance(value, dict) else value))
    return int(getattr(value, "size", 0))


def _struct_sheets(fields: dict[str, Any], path: tuple[str, ...], notes: Notes) -> Iterator[Sheet]:
    """Each matrix is a sheet, and so is each set of equally long vectors in one struct."""
    vectors = defaultdict(list)
    for name, value in fields.items():
        if type(value).__name__ == "MatlabOpaque":
            notes.warn("it holds an object, such as a table, which cannot be read. Save that with writetable.")
            continue
        if hasattr(value, "_fieldnames"):  # a struct in a cell array of mixed kinds
            value = {key: getattr(value, key) for key in value._fieldnames}
        is_cell_array = isinstance(value, np.ndarray) and value.dtype == object and value.ndim > 0
        if (isinstance(value, list) or is_cell_array) and not all(np.isscalar(item) for item in value):
            value = {str(number): item for number, item in enumerate(value, 1)}
        if isinstance(value, dict) and len(path) < _DEEPEST_STRUCT:
            yield from _struct_sheets(value, (*path, name), notes)
        elif not isinstance(value, np.ndarray) or value.size < 2:
            continue
        elif value.ndim == 2 and value.dtype.kind in "fiu":
            matrix = value if len(value) >= value.shape[1] or len(value) > 20 or value.shape[1] < 50 else value.T
            check_size(len(matrix), matrix.shape[1], notes)
            yield _sheet([Column("", cells_of(cells)) for cells in matrix.T], ".".join((*path, name)))
        elif value.ndim == 1 and (value.dtype.kind in "fiubU" or all(isinstance(cell, str) for cell in value)):
            vectors[len(value)].append(Column(name, cells_of(value)))
    for columns in vectors.values():
        yield _sheet(columns, ".".join(path) if path and len(vectors) == 1 else ".".join((*path, columns[0].name)))


def read_tdms(data: bytes, options: Columns, notes: Notes) -> list[Sheet]:
    nptdms = import_extra("nptdms", "tdms", f"Reading {notes.path.name}")
    with _library("a TDMS file", notes), SETTINGS_LOCK, silenced(*_TDMS_LOGGERS):
        file = nptdms.TdmsFile.read(io.BytesIO(data))
        if file.file_status.incomplete_final_segment:
            notes.warn("its last segment is cut off. The file may be incomplete.")
        channels = [(group.name, channel, channel[:]) for group in file.groups() for channel in group.channels()]
    # LabVIEW programs that write no waveforms often keep the interval as a setting of its own.
    settings = [values[0] for _, channel, values in channels if len(values) == 1 and key_of(channel.name) in _INTERVAL]
    clocks = defaultdict(list)
    for group, channel, values in channels:
        unit = channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription") or ""
        clock = (channel.properties.get("wf_increment"), channel.properties.get("wf_start_offset", 0.0))
        if len(values):
            column = Column(channel.name, cells_of(values), str(unit), named=not channel.name.startswith("Untitled"))
            clocks[group, len(values), clock].append(column)
    sheets: list[Sheet] = []
    for (group, rows, (interval_s, start_s)), columns in clocks.items():
        if not any(column.label.kind in ("time", "date") for column in columns):
            if not interval_s and len(settings) == 1 and rows > 1 and not options.interval_s:
                interval_s = settings[0]
                notes.warn(
                    f"group {quoted(group)} has no clock. Its setting of {interval_s} was taken as seconds a row."
                )
            if isinstance(interval_s, int | float | np.number) and interval_s > 0:
                columns.append(Column("time", start_s + float(interval_s) * np.arange(rows), "s"))
        taken = any(sheet.name == group for sheet in sheets)
        sheets.append(_sheet(columns, f"{group}/{columns[0].name}" if taken else group))
    return sheets


def read_parquet(data: bytes, options: Columns, notes: Notes) -> list[Sheet]:
    parquet = import_extra("pyarrow.parquet", "parquet", f"Reading {notes.path.name}")
    with _library("a Parquet file", notes):
        texts = check_parquet(parquet.read_metadata(io.BytesIO(data)), notes)
        # As a dictionary, a text that many rows repeat is held once.
        file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=texts)
        table = file.read([field.name for field in file.schema_arrow if not field.type.num_fields], use_threads=False)
        columns = [
            Column(name, *_parquet_cells(cells.to_pandas()))
            for name, cells in zip(table.column_names, table.columns, strict=True)
        ]
    return [_sheet(columns, "")] if columns else []


def _parquet_cells(series: pd.Series) -> tuple[np.ndarray, str]:
    """The cells, and the unit that their type gives them."""
    if series.dtype.kind == "m":
        return series.dt.total_seconds().to_numpy(), "s"
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        return cells_of(series.dt.tz_convert(None).to_numpy()) + "Z", ""
    if series.dtype == object:  # decimals, dates and times of day
        return series.map(str, na_action="ignore").to_numpy(object), ""
    return cells_of(series.to_numpy()), ""


def read_neware(data: bytes, options: Columns, notes: Notes) -> list[Sheet]:
    neware = import_extra("NewareNDA", "neware", f"Reading {notes.path.name}")
    with _library("a Neware file", notes), SETTINGS_LOCK, silenced("newarenda"):
        check_archive(data, notes)
        frame = neware.read(str(notes.path), log_level="CRITICAL")
        step_s = frame.pop("Time").to_numpy(float)
        stamps = pd.to_datetime(frame.pop("Timestamp"), utc=True).dt.tz_localize(None).to_numpy()
        # Its Time is the step's. The stamps are coarser, but only they show a pause between two steps.
        gaps_s, wall_gaps_s = np.diff(step_s), np.diff(stamps) / np.timedelta64(1, "s")
        gaps_s = np.where((np.diff(frame["Step"].to_numpy(int)) != 0) | (gaps_s < 0), step_s[1:], gaps_s)
        gaps_s = np.where(wall_gaps_s > gaps_s + 2, wall_gaps_s, gaps_s)
    columns = [
        Column("Total Time", np.cumsum(np.concatenate((step_s[:1], gaps_s))), "s"),
        Column("Timestamp", cells_of(stamps) + "Z"),
    ]
    for name in frame.columns:
        unit = "V" if name == "Voltage" else "C" if name[0] == "T" and name[1:].isdigit() else ""
        columns.append(Column(name, cells_of(frame[name].to_numpy()), unit))
    return [_sheet(columns, "", title="Neware")]


def _sheet(columns: list[Column], name: str, title: str = "") -> Sheet:
    return Sheet(columns, np.arange(len(columns[0].cells)) + 1, name, title)


@contextmanager
def _library(kind: str, notes: Notes) -> Iterator[None]:
    """A damaged file fails inside a library in any number of ways, and all mean the same to the user."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise notes.error(
            f"it cannot be read as {kind} ({quoted(str(error) or type(error).__name__)}). It may be cut short or "
            "damaged: copy it again, or export it as CSV."
        ) from error
