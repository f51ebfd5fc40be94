"""Choosing among the tables of one file: a workbook's sheets, MATLAB's variables or the groups of a TDMS file."""

import re
from dataclasses import replace

import numpy as np

from ebullio._base.errors import quoted, suggestion
from ebullio._lab.logs.names import not_a_probe
from ebullio._lab.logs.notes import Notes, listed
from ebullio._lab.logs.schema import Columns
from ebullio._lab.logs.sheet import Column, Sheet, position_of

_CLOCKS = {"time", "date", "step time"}
_FEWEST_ROWS = 4
_MOST_LISTED = 30


def choose(sheets: list[Sheet], options: Columns, notes: Notes) -> Sheet:
    if options.sheet is not None and sheets and sheets[0].name:
        names = [sheet.name for sheet in sheets]
        if (at := position_of(options.sheet, names)) is None:
            hint = suggestion(str(options.sheet), names)
            raise notes.error(f"columns.sheet: there is no sheet {quoted(options.sheet)}. {hint}")
        return sheets[at]
    sheets = [sheet for sheet in sheets if len(sheet)]
    if not sheets:
        raise notes.error("it has no rows of numbers.")

    wanted = [key for key in (options.current, options.voltage, *options.temperature) if isinstance(key, str)]

    def merit(sheet: Sheet) -> tuple[int, bool, int]:
        kinds = _kinds(sheet)
        named = sum(sheet.find(key) is not None for key in wanted)
        return named, bool(kinds & _CLOCKS), len(kinds & {"current", "voltage"}) or -("temperature" not in kinds)

    best = max(map(merit, sheets))
    candidates = [sheet for sheet in sheets if merit(sheet) == best]
    longest = max(candidates, key=len)
    first, *twins = (sheet for sheet in candidates if sheet.names == longest.names)
    chosen, used = first, [first]
    for twin in twins:
        if _continues(chosen, twin):
            chosen, used = _stacked(chosen, twin), [*used, twin]
    unread = [sheet for sheet in sheets if sheet not in used and not _add_probes(chosen, sheet, notes)]
    close = [sheet for sheet in candidates if sheet in twins or 4 * len(sheet) > len(chosen)]
    unread = [sheet for sheet in unread if sheet in close or not _is_summary(sheet)]
    if any(sheet in close or (sheet in candidates and _kinds(sheet) & _CLOCKS) for sheet in unread):
        tables = listed((sheet.name for sheet in sheets if sheet in used or sheet in unread), _MOST_LISTED)
        notes.doubt(f"it holds several tables: {tables}. Choose one with columns.sheet.")
    elif others := [sheet.name for sheet in unread if _is_matrix(sheet) or _kinds(sheet) & _CLOCKS]:
        notes.warn(f"read {quoted(chosen.name)}, and not {listed(others, _MOST_LISTED)}. Choose with columns.sheet.")
    if len(used) > 1 and "header_line" not in first.dialect:  # only a workbook's sheets fill up
        notes.warn(f"{listed(sheet.name for sheet in used)} follow one another, and were read as one test.")
    return chosen


def _kinds(sheet: Sheet) -> set[str | None]:
    return {column.label.kind for column in sheet.columns}


def _is_matrix(sheet: Sheet) -> bool:
    return len(sheet.columns) > 1 and all(column.cells.dtype != object for column in sheet.columns)


def _is_summary(sheet: Sheet) -> bool:
    """A few settings, or a cycler's table with one row for each step or cycle."""
    if len(sheet) < _FEWEST_ROWS or re.search("statisti|summar|^(cycle|step|mode)s?$", sheet.name, re.IGNORECASE):
        return True
    counts = [
        np.nan_to_num(column.numbers)
        for column in sheet.columns
        if re.fullmatch(r"(cycle|step)( (index|id|no|number))?|(循环|工步)序?号", column.label.words)
        and not column.label.unit
    ]
    return bool(counts and _kinds(sheet) & _CLOCKS and np.diff(counts).any(axis=0).mean() > 0.9)


def _continues(sheet: Sheet, following: Sheet) -> bool:
    """Whether a clock or a record number runs on from one sheet into the next, as when a sheet has filled up."""
    pairs = list(zip(sheet.columns, following.columns, strict=True))
    counters = [pair for pair in pairs if pair[0].label.kind == "time"] + pairs[:1]
    return any(
        counter.named and next_one.numbers[0] >= counter.numbers[-1] > counter.numbers[0]
        for counter, next_one in counters
    )


def _stacked(sheet: Sheet, following: Sheet) -> Sheet:
    pairs = zip(sheet.columns, following.columns, strict=True)
    columns = [replace(column, cells=np.concatenate((column.cells, next_one.cells))) for column, next_one in pairs]
    lines = np.concatenate((sheet.lines, following.lines))
    return replace(sheet, columns=columns, lines=lines, name=f"{sheet.name} + {following.name}")


def _add_probes(main: Sheet, other: Sheet, notes: Notes) -> bool:
    """Take in the temperatures that a cycler keeps on a sheet of their own, row for row; or say that they are there.

    Either way that sheet is dealt with.
    """
    probes = [
        column
        for column in other.columns
        if column.label.kind == "temperature" and not not_a_probe(column.label) and column.name not in main.names
    ]
    if not probes or "current" in _kinds(other):
        return False
    shared: list[tuple[Column, Column]] = [
        (column, twin) for column in other.columns if column.named and (twin := main.find(column.name))
    ]
    if (
        len(other) == len(main)
        and shared
        and all(np.array_equal(column.cells, twin.cells) for column, twin in shared[:1])
    ):
        main.columns += probes
        return True
    if 4 * len(other) > len(main) or "temp" in other.name.casefold() or "aux" in other.name.casefold():
        notes.warn(
            f"the temperatures on {quoted(other.name)} were not read. To add them, list the file a second time with "
            "columns.sheet set to that name."
        )
        return True
    return False
