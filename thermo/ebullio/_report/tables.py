"""Tables for the terminal and for spreadsheets."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from ebullio._base.files import replacing, spreadsheet_text
from ebullio._base.progress import progress
from ebullio._base.units import Array
from ebullio._report.page import Table

_ROWS_AT_ONCE = 20_000


def text_table(
    header: Sequence[str], rows: Sequence[Sequence[object]], indent: str = "", words: Collection[int] = ()
) -> str:
    """Aligned columns, with numbers to the right but for the columns in `words`.

    A header of empty strings is left out, and a failed `Judged` gets a "!".
    """
    header, *cells = ([" ".join(str(cell).split()) for cell in row] for row in (header, *rows))
    numeric = [is_number and at not in words for at, is_number in enumerate(Table(header, cells).numeric)]
    lines = [list(header), *cells] if any(header) else cells
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]

    def joined(line: list[str]) -> str:
        padded = (f"{cell:{'>' if numeric[at] else '<'}{widths[at]}}" for at, cell in enumerate(line))
        return indent + "  ".join(padded).rstrip()

    return "\n".join(map(joined, lines))


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Text stays text in a spreadsheet. None and NaN are empty cells."""
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.writelines(_line(row) for part in ([header], rows) for row in part)


def write_columns(path: Path, columns: Mapping[str, Array]) -> None:
    """The same for long columns of numbers, several times as fast. The first keeps enough figures for a clock."""
    row = ",".join(["%.14g", *["%.9g"] * (len(columns) - 1)]) + "\r\n"
    count = len(next(iter(columns.values())))
    with (
        replacing(path) as temporary,
        temporary.open("w", encoding="utf-8", errors="replace", newline="") as file,
        progress(f"Writing {path.name}", count) as report,
    ):
        file.write(_line(columns))
        for start in range(0, count, _ROWS_AT_ONCE):
            part = np.column_stack([values[start : start + _ROWS_AT_ONCE] for values in columns.values()]) + 0.0
            file.write((row * len(part) % tuple(part.ravel().tolist())).replace("nan", ""))
            report(start)


def _line(row: Iterable[object]) -> str:
    return (",".join(map(_cell, row)) or '""') + "\r\n"


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return repr(float(value)) if math.isfinite(value) else ""
    if value is None or isinstance(value, int | np.integer):
        return "" if value is None else str(value)
    text = spreadsheet_text(str(value))
    # The csv module would not quote a semicolon or a tab, on which some spreadsheets split as well as on commas.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;"\t\r\n]', text) else text
