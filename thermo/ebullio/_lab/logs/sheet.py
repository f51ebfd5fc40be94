"""A table as it stands in a file, before any meaning is given to its columns."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ebullio._base.errors import quoted, suggestion
from ebullio._base.units import Array
from ebullio._lab.logs.cells import decimal_mark, is_missing, is_number, other_mark, reads_either_way, tidied, to_float
from ebullio._lab.logs.names import Label, label_of
from ebullio._lab.logs.notes import Notes
from ebullio._lab.logs.schema import MAX_COLUMNS
from ebullio._lab.logs.stamps import Stamps, is_stamp, read_stamps
from ebullio._lab.logs.units import fold, is_unit, split_unit

MAX_FILE_BYTES = 1_000_000_000
MAX_CELLS = 200_000_000


@dataclass(eq=False)
class Column:
    name: str
    cells: np.ndarray
    """Floats, or objects where some cells are text."""
    unit: str = ""
    """The unit, if the file gives it apart from the name."""
    named: bool = True
    decimal: str = "."
    heading: str = ""
    """What it holds, where its name is only that of a channel."""

    @property
    def label(self) -> Label:
        return label_of(f"{self.name} {self.heading}".strip() if self.named else "", self.unit)

    @cached_property
    def texts(self) -> list[str]:
        if pd.api.types.infer_dtype(self.cells, skipna=False) == "string":
            return self.cells.tolist()
        return [cell if isinstance(cell, str) else "" for cell in self.cells.tolist()]

    @cached_property
    def holds_stamps(self) -> bool:
        return self.mostly(is_stamp)

    def mostly(self, fits: Callable[[str], object]) -> bool:
        """Whether most of a sample of the filled cells are text that fits."""
        if self.cells.dtype != object:
            return False
        sample = [cell for cell in self.cells[:: len(self.cells) // 50 + 1] if not pd.isna(cell) and cell != ""]
        return 2 * sum(isinstance(cell, str) and bool(fits(cell)) for cell in sample) > len(sample)

    @cached_property
    def stamps(self) -> Stamps:
        return read_stamps(self.texts)

    @cached_property
    def numbers(self) -> Array:
        """NaN where a cell is empty or no number."""
        if self.cells.dtype != object:
            return self.cells
        codes, distinct = pd.factorize(self.cells)
        if self.decimal == ".":
            values = np.array(pd.to_numeric(distinct, errors="coerce"), float)
        else:
            values = np.array([np.nan if isinstance(cell, str) else cell for cell in distinct], float)
        rest = {at: text for at in np.flatnonzero(np.isnan(values)) if is_number(text := tidied(distinct[at]))}
        # A column may have been pasted in with another decimal mark than the file's.
        mark = None if (np.nan_to_num(values, posinf=0, neginf=0) % 1).any() else decimal_mark(rest.values())
        values[list(rest)] = [to_float(text, mark or self.decimal) for text in rest.values()]
        return np.append(values, np.nan)[codes]

    @cached_property
    def unreadable(self) -> np.ndarray:
        """The rows that hold text where a number should be."""
        rows = np.flatnonzero(np.isnan(self.numbers) & ~pd.isna(self.cells)) if self.cells.dtype == object else ()
        return np.array([row for row in rows if not is_missing(self.texts[row].strip())], int)

    def scaled(self) -> Array:
        """The numbers of a current, voltage or power in A, V or W, if its label has a unit."""
        return self.numbers * (self.label.unit.scale if self.label.unit else 1)

    def refill(self, values: Array) -> None:
        self.cells = values
        for derived in ("texts", "holds_stamps", "stamps", "numbers", "unreadable"):
            vars(self).pop(derived, None)

    def either_way(self) -> str | None:
        """A cell such as 3,512, if all are like it while the rest of the file has decimal points; or the reverse."""
        if self.cells.dtype != object:
            return None
        texts = [text for cell in self.cells[:1000] if isinstance(cell, str) and is_number(text := cell.strip())]
        foreign = other_mark(self.decimal)
        return texts[0] if texts and all(foreign in text and reads_either_way(text) for text in texts) else None


@dataclass(eq=False)
class Sheet:
    columns: list[Column]
    lines: np.ndarray
    """The line or row of the file that each row came from, counted from 1."""
    name: str = ""
    title: str = ""
    """The text above the table."""
    dialect: dict[str, Any] = field(default_factory=dict)
    dropped: int = 0

    def __post_init__(self) -> None:
        seen: Counter[str] = Counter()
        for position, column in enumerate(self.columns, 1):
            if not column.name:
                column.name, column.named = f"column {position}", False
            seen[column.name] += 1
            if seen[column.name] > 1:
                column.unit = column.unit or column.label.unit_text or column.name * is_unit(column.name)
                column.name += f" #{seen[column.name]}"

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def rows(self, rows: np.ndarray | slice) -> "Sheet":
        columns = [replace(column, cells=column.cells[rows]) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])

    def find(self, key: str | int) -> Column | None:
        at = position_of(key, self.names)
        return None if at is None else self.columns[at]

    def of_kind(self, kind: str) -> list[Column]:
        """The surest first."""
        columns = (column for column in self.columns if column.label.kind == kind)
        return sorted(columns, key=lambda column: (column.label.rank, column.label.unit is None))

    def lacks(self, key: str | int) -> str:
        if isinstance(key, int):
            return f"there is no column {key}: the table has {len(self.columns)}, counted from 1."
        return f"there is no column {quoted(key)}. {suggestion(key, self.names)}"


def position_of(key: str | int, names: Sequence[str]) -> int | None:
    """Where `key` points: by position, by exact name, or by the only name that differs in case, spaces or unit."""
    if isinstance(key, int):
        return key - 1 if 1 <= key <= len(names) else None
    if key in names:
        return names.index(key)
    for spelling in (_squeezed, _ascii, lambda name: _squeezed(split_unit(name)[0])):
        wanted = _ascii(key) if spelling is _ascii else _squeezed(key)
        matches = [at for at, name in enumerate(names) if wanted and spelling(name) == wanted]
        if len(matches) == 1:
            return matches[0]
    return position_of(int(key), names) if key.isdecimal() and len(key) < 6 else None


def _squeezed(name: str) -> str:
    return fold(name).replace(" ", "")


def _ascii(name: str) -> str:
    """Without what a wrong code page would mangle, so that T1[°C] finds T1[?C]."""
    return "".join(letter for letter in _squeezed(name) if letter.isascii() and letter != "?")


def cells_of(values: Any) -> np.ndarray:
    """Any vector as a column's cells."""
    array = np.asarray(values)
    if array.dtype.kind in "fiub":
        return array.astype(float, copy=False)
    if array.dtype.kind == "M":
        return np.datetime_as_string(array, "us").astype(object)
    return array.astype(object, copy=False)


def check_size(rows: int, columns: int, notes: Notes) -> None:
    if columns > MAX_COLUMNS:
        raise notes.error(f"{columns:,} columns are past the limit of {MAX_COLUMNS:,}. A log has one row a time.")
    if rows * columns > MAX_CELLS:
        raise notes.error(f"{rows * columns:,} cells are past the limit of {MAX_CELLS:,}. Export fewer columns.")
