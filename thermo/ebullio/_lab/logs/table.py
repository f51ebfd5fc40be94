"""Any plain table, such as a speed trace or an OCV curve, read with the same care as a log."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ebullio._base.errors import InputError, plural, quoted
from ebullio._base.units import Array
from ebullio._lab.logs.clock import seconds
from ebullio._lab.logs.formats import read_sheet
from ebullio._lab.logs.notes import Notes
from ebullio._lab.logs.schema import Columns
from ebullio._lab.logs.sheet import Column, Sheet


@dataclass(frozen=True)
class RawTable:
    path: Path
    warnings: tuple[str, ...]
    _sheet: Sheet
    _options: Columns

    @property
    def names(self) -> tuple[str, ...]:
        """The names as written. A column without one is called `column 3`."""
        return self._sheet.names

    def numbers(self, key: str | int) -> Array:
        """A column by its name or its position from 1, as written, with NaN for empty cells.

        Clock times and durations come as seconds.
        """
        column = self._column(key)
        if column.holds_stamps and not column.stamps.days and not column.stamps.pairs:
            return column.stamps.clock_s
        if len(column.unreadable):
            row = column.unreadable[0]
            raise InputError(
                f"{self.path}, line {self._sheet.lines[row]}: {quoted(column.cells[row])} in column "
                f"{quoted(column.name)} is not a number."
            )
        if not self._options.decimal and (cell := column.either_way()):
            raise InputError(
                f"{self.path}: {cell} in column {quoted(column.name)} may hold decimals or thousands. "
                "Write the whole table with one decimal mark."
            )
        return column.numbers.copy()

    def clock_names(self) -> list[str]:
        """The columns of dates or clock times."""
        return [column.name for column in self._sheet.columns if column.holds_stamps]

    def seconds(self, key: str | int) -> tuple[Array, list[str]]:
        """A column as a clock, read as that of a log is, and what there is to say about it."""
        column, notes = self._column(key), Notes(self.path)
        if not column.holds_stamps:
            self.numbers(key)  # which refuses text
        return seconds(column, self._sheet, self._options, notes)[0], notes.warnings

    def unit(self, key: str | int) -> str:
        """The unit in the column's name or in a row of units, if any: `m_per_s` as `m/s` and `percent` as `%`."""
        column = self._column(key)
        unit = "s" if column.holds_stamps else column.label.unit_text
        return "%" if unit.casefold() in ("percent", "pct") else unit

    def _column(self, key: str | int) -> Column:
        if column := self._sheet.find(key):
            return column
        raise InputError(f"{self.path}: {self._sheet.lacks(key)}")


def read_table(path: Path | str, columns: Columns | None = None) -> RawTable:
    """Read text, a workbook or a MATLAB file. Of `columns`, those that name a column do not matter here."""
    notes, options = Notes(Path(path)), columns or Columns()
    sheet = read_sheet(options, notes)
    values = (column.stamps.clock_s if column.holds_stamps else column.numbers for column in sheet.columns)
    filled = np.any([~np.isnan(column) for column in values], axis=0)
    if not filled.all():
        notes.warn(f"dropped {plural((~filled).sum(), 'row')} without numbers, from line {sheet.lines[~filled][0]}.")
        sheet = sheet.rows(filled)
    return RawTable(notes.path, tuple(notes.warnings), sheet, options)
