"""Making a sheet a plain table: units that stand apart from the names, and no rows of sums."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from ebullio._base.errors import plural
from ebullio._lab.logs.cells import split_quantity
from ebullio._lab.logs.long_format import widened
from ebullio._lab.logs.names import names_something_else
from ebullio._lab.logs.notes import Notes, listed
from ebullio._lab.logs.sheet import Column, Sheet
from ebullio._lab.logs.units import fold, unit_named

_STATISTIC = re.compile(
    r"(grand |sub ?)?(totals?|totale|sum|summe|somma|somme|suma|gesamt|mean|average|avg|mittelwert|media|moyenne|median"
    r"|min(imum)?|max(imum)?|count|std|st ?dev|std\.? dev|合[计計]|总计|平均值?)[ .:=]*"
)
_END_ROWS = 20


def tidy(sheet: Sheet, notes: Notes) -> Sheet:
    sheet = widened(_without_statistics(sheet, notes), notes)
    for column in sheet.columns:
        _take_unit_from_cells(column)
    _take_units_from_columns(sheet)
    _take_unit_from_title(sheet)
    return sheet


def _without_statistics(sheet: Sheet, notes: Notes) -> Sheet:
    """A spreadsheet has them above or below its rows, and each begins with its label."""
    if all(column.cells.dtype != object for column in sheet.columns):
        return sheet
    ends = np.union1d(np.arange(len(sheet))[:_END_ROWS], np.arange(len(sheet))[-_END_ROWS:])
    cells = np.array([column.cells[ends] for column in sheet.columns], object)
    firsts = [fold(str(cell)) for cell in cells[(~pd.isna(cells)).argmax(axis=0), np.arange(len(ends))]]
    labels = {row: text for row, text in zip(ends, firsts, strict=True) if _STATISTIC.fullmatch(text)}
    if not (rows := [row for row, text in labels.items() if firsts.count(text) <= 2]) or len(rows) == len(sheet):
        return sheet
    named = listed(labels[row].capitalize() for row in rows)
    notes.warn(f"dropped {plural(len(rows), 'row')} of statistics, labelled {named}, from line {sheet.lines[rows[0]]}.")
    sheet.dropped += len(rows)
    return sheet.rows(np.delete(np.arange(len(sheet)), rows))


def _take_unit_from_cells(column: Column) -> None:
    """As in `12 km/h`. A meter that changes its range writes several units of one quantity."""
    if not column.mostly(split_quantity):
        return
    codes, distinct = pd.factorize(column.cells)
    numbers, written = zip(
        *((isinstance(cell, str) and split_quantity(cell)) or (cell, "") for cell in distinct), strict=True
    )
    units = {text: unit_named(text) or fold(text) for text in dict.fromkeys(written) if text}
    (first_text, first), kinds = next(iter(units.items())), {getattr(unit, "quantity", unit) for unit in units.values()}
    mixed = len(set(units.values())) > 1
    if len(kinds) > 1 or (mixed and "temperature" in kinds):
        return  # text that is no number, which is reported if the column is used
    column.unit = first_text
    column.refill(np.array([*numbers, np.nan], object)[codes])
    if mixed:
        scales = [getattr(units.get(text, first), "scale", 1) / getattr(first, "scale", 1) for text in written]
        column.refill(column.numbers * np.append(scales, 1)[codes])


def _take_units_from_columns(sheet: Sheet) -> None:
    """Maccor follows each auxiliary channel with a column that repeats its unit in every row."""
    for column, following in pairwise(sheet.columns):
        if re.fullmatch(r"units?( #\d+)?", following.name, re.IGNORECASE) and following.cells.dtype == object:
            column.unit = column.unit or next(filter(None, map(str.strip, following.texts)), "")


def _take_unit_from_title(sheet: Sheet) -> None:
    """Optris gives the unit of all its measuring areas once, in a line such as `Unit: °F`."""
    stated = re.search(r"^units?\s*[:=][\s,;]*([^\s,;]+)[\s,;]*$", sheet.title, re.IGNORECASE | re.MULTILINE)
    if stated and (unit := unit_named(stated[1])) and unit.quantity == "temperature" and len(stated[1]) > 1:
        for column in sheet.columns:
            label = column.label
            if label.kind in (None, "temperature") and column.named and not (label.unit or names_something_else(label)):
                column.unit = column.unit or stated[1]
