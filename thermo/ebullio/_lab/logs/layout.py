"""Finding the table among the rows of a file: its title, its names, its units and its first row of data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ebullio._lab.logs.cells import is_missing, is_value, split_quantity
from ebullio._lab.logs.names import key_of, label_of
from ebullio._lab.logs.units import is_unit

HEAD_ROWS = 3000
"""The table must start within this many rows."""

Row = Sequence[str]

_SAMPLE_ROWS = 60
_HEADER_ROWS = 8


@dataclass(frozen=True)
class Layout:
    start: int
    """The first row of data, counted from 0."""
    header: int | None
    names: Row
    units: Row

    def name(self, position: int) -> str:
        return " ".join(_cell(self.names, position).split())

    def unit(self, position: int) -> str:
        unit = _cell(self.units, position).strip("[](){} ")
        return "" if is_missing(unit) and unit != "?" else unit


def find_layout(rows: Sequence[Row]) -> Layout | None:
    """The layout of the head of a file, whose cells have been stripped. None if no row holds values."""
    held = _value_columns(rows)
    if not held:
        return None
    filled = [at for at, row in enumerate(rows) if any(row)]

    # Numbers above the first row that names a clock and a channel belong to the title, however many they are.
    clear = next((place for place, at in enumerate(filled) if _heads_a_log(rows[at], held)), None)

    def ends_a_title(row: Row) -> bool:
        if clear is None:
            return _is_header(row, held)
        return row != rows[filled[clear]] and _heads_a_log(row, held)

    def begins(place: int) -> bool:
        following = (rows[at] for at in filled[place + 1 : place + 3])
        return _is_data(rows[filled[place]], held) and not any(map(ends_a_title, following))

    first = next(filter(begins, range(clear or 0, len(filled))), None)
    if first is None:
        return None
    above = filled[max(first - _HEADER_ROWS, 0) : first][::-1]
    headers = [at for at in above if _is_header(rows[at], held)]
    if not headers:
        # Sparse rows may come before the first full one.
        while first and _is_sparse_data(rows[filled[first - 1]], held):
            first -= 1
        if not (first and _is_header(rows[filled[first - 1]], held)):
            return Layout(filled[first], None, (), ())
        above = filled[max(first - _HEADER_ROWS, 0) : first][::-1]
        headers = [at for at in above if _is_header(rows[at], held)]

    names = [at for at in headers if not _is_units(rows[at], held)] or headers[-1:]
    header = next((at for at in names[:3] if _recognised(rows[at], held)), names[0])
    units = next((at for at in above if at > header and _is_units(rows[at], held)), None)
    last = max(headers[0], units or 0)
    return Layout(last + 1, header, rows[header], () if units is None else rows[units])


def without_units(rows: Sequence[Row]) -> Sequence[Row]:
    """With bare numbers in the columns where most of the last rows have a unit too."""
    last = [row for row in rows[-_SAMPLE_ROWS:] if any(row)]
    counts = Counter(at for row in last for at, cell in enumerate(row) if split_quantity(cell))
    if not (columns := {at for at, count in counts.items() if 2 * count > len(last)}):
        return rows
    return [[((at in columns and split_quantity(cell)) or (cell,))[0] for at, cell in enumerate(row)] for row in rows]


def is_nested(rows: Sequence[Row]) -> bool:
    """Neware can interleave cycle, step and record rows, indented by none, one and two empty cells."""
    return any(
        len(row) > 4 and not row[0] and not row[1] and key_of(row[2]) in ("datapoint", "recordid") and _cell(above, 1)
        for above, row in pairwise(rows[:21])
    )


def _cell(row: Row, position: int) -> str:
    return row[position] if position < len(row) else ""


def _value_columns(rows: Sequence[Row]) -> list[int]:
    """The columns that hold values in at least half of the last rows that hold any."""
    counts: Counter[int] = Counter()
    sampled = 0
    for row in reversed(rows):
        if sampled == _SAMPLE_ROWS:
            break
        values = [position for position, cell in enumerate(row) if cell and is_value(cell)]
        if values:
            counts.update(values)
            sampled += 1
        elif len(counts) > 1 and _is_header(row, sorted(counts)) and _recognised(row, sorted(counts)):
            break  # a short table must not be outvoted by its title rows
    return sorted(position for position, count in counts.items() if 2 * count >= sampled)


def _count(row: Row, held: list[int]) -> tuple[int, int]:
    """How many of the columns that should hold values do, and how many hold text."""
    cells = [cell for position in held if not is_missing(cell := _cell(row, position))]
    values = sum(map(is_value, cells))
    return values, len(cells) - values


def _is_data(row: Row, held: list[int]) -> bool:
    if not is_value(_cell(row, held[0])):
        return False
    values, texts = _count(row, held)
    return values > texts and 2 * values > len(held)


def _is_sparse_data(row: Row, held: list[int]) -> bool:
    values, texts = _count(row, held)
    return values > 0 and texts == 0


def _is_header(row: Row, held: list[int]) -> bool:
    if is_value(_cell(row, held[0])):
        return False
    values, texts = _count(row, held)
    if values and texts <= values:  # numbers as names, as in "Time, 101, 102" or "SoC, 0, 25"
        label = label_of(_cell(row, held[0]))
        return values + texts == len(held) > 2 and (label.kind in ("time", "date") or label.words == "soc")
    unnamed_first = not _cell(row, held[0])
    timed = texts > 1 and label_of(_cell(row, held[0])).kind == "time" and not values
    return timed or (texts > 0 and 2 * (texts + unnamed_first) > len(held))


def _heads_a_log(row: Row, held: list[int]) -> bool:
    if not _is_header(row, held) or _is_units(row, held):
        return False
    kinds = {label_of(_cell(row, position)).kind for position in held}
    return bool(kinds & {"time", "date"} and kinds & {"current", "voltage", "power", "temperature"})


def _is_units(row: Row, held: list[int]) -> bool:
    cells = [cell for cell in row if not is_missing(cell)]
    units = [cell for cell in cells if is_unit(cell) or cell == "#" or (cell[0] in "[(" and cell[-1] in ")]")]
    if any(count > (1 if len(unit) > 1 else 2) for unit, count in Counter(units).items()):
        return True  # names differ from one another
    named = any(len(cell) > 3 and not is_unit(cell) and label_of(cell).kind in ("current", "voltage") for cell in cells)
    over_values = [cell for position in held if (cell := _cell(row, position)) in units]
    mostly = 2 * len(over_values) > len(held) and max(map(len, over_values)) > 1
    return (2 * len(units) >= len(cells) > 0 or mostly) and not named


def _recognised(row: Row, held: list[int]) -> bool:
    return any(label_of(_cell(row, position)).kind for position in held)
