"""Frames written as text: a matrix of numbers, with whatever titles, labels and rulers the exporter put round it."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from ebullio._base.errors import InputError, quoted
from ebullio._base.files import decode
from ebullio._lab.camera.clock import SECONDS, stamp_in_text
from ebullio._lab.camera.raw import MAX_SIDE_PX, Pixels, RawFrame, Stamp, Warn, check_shape, cut_short, runs_like_a_log
from ebullio._lab.camera.schema import Camera, Unit, unit_named

_HEAD_BYTES = 200_000
_MAX_LINE = 40 * MAX_SIDE_PX
_MAX_TITLES = 500
_FEWEST_ROWS = 8  # of a frame that only empty lines set apart from the next

_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?", re.I)
_GAPS = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "-", "--", "---"}
_FRAME_LABEL = re.compile(
    r'\s*"?(?:frame|imagen?|immagine|bild|bildruta|trame|[cq]uadro|fotogramm?a|кадр|帧|フレーム)[\s_]?\d+"?(?=[\s,;|])',
    re.I,
)
_COLUMN_LABEL = re.compile(r"(?:[xvc]|var|col|column|px|pixel)?[ _]?(\d{1,6})(?:[.,]0*)?", re.I)
_UNIT_SUFFIX = re.compile(r"(?<=\d) ?[°º]([CF])")
_UNIT_TITLE = re.compile(
    r"(?:[°º\ufffd]|\bdeg ?)([CF])\b|[(\[]([CFK])[)\]]|\b(celsius|kelvin|fahrenheit)\b|\bunits?\W+([CFK])\W*$", re.I
)
_SIGNAL_TITLE = re.compile(r"\W*units?\W+(counts|radiance|signal|raw|object signal)", re.I)
_TIME_TITLE = re.compile(
    r"\W*(?:time|t|time ?stamp|date ?/?time|elapsed(?: time)?)[ _]?[(\[]?(ms|s|min)?[)\]]?\s*[=:,;\t]+(.*)", re.I
)


@dataclass(frozen=True)
class _Dialect:
    separator: str | None
    width: int
    double_spaced: bool = False
    """Every other line is empty, as when a script on Windows ends its lines with CR CR LF."""

    def cells(self, line: str, most: int = -1) -> list[str]:
        """Trimmed, unquoted, and with decimal points."""
        if '"' in line:
            line = re.sub(r'"([^"]*)"', lambda cell: cell[1].replace(",", "."), line)
        return [cell.strip().replace(",", ".") for cell in line.split(self.separator, most)]

    def is_row(self, line: str) -> bool:
        """Judged by its first few cells alone, for speed. The first may be a label."""
        cells = self.cells(line[:200], 12)[:12]
        if len(line) > 200 and len(cells) < 12:
            cells = cells[:-1]
        numeric = [bool(_NUMBER.fullmatch(cell)) or cell.casefold() in _GAPS for cell in cells]
        if all(numeric):
            return sum(map(bool, cells)) > 1 or self.width <= 2 or len(self.cells(line)) >= self.width
        return sum(ok and bool(cell) for ok, cell in zip(numeric, cells, strict=True)) > max(2, len(cells) // 2)


@dataclass
class _Block:
    """A run of numeric rows, and the lines of text above it."""

    titles: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    unit: Unit | None = None
    """If it is written after each number."""


def read_text(path: Path, camera: Camera, warn: Warn) -> Iterator[RawFrame]:
    encoding, head = _head(path)
    dialect = _dialect(path, head)
    unit = None
    with path.open(encoding=encoding, errors="replace") as stream:
        lines = iter(lambda: stream.readline(_MAX_LINE), "")
        for block in _frames(_blocks(path, lines, dialect), warn):
            values = _matrix(path, block, dialect)
            unit = block.unit or _stated_unit(path, block) or unit
            yield RawFrame(values, "text", unit, _stated_time(block))


def looks_like_frame(path: Path, fewest_columns: int) -> bool:
    """Whether the file opens with a matrix of pixels, as opposed to a log's columns."""
    try:
        _, head = _head(path)
        dialect = _dialect(path, head)
        block = next(_frames(_blocks(path, head, dialect), lambda _: None))
        if len(block.rows) > 4:  # the last may be cut
            block = _Block(block.titles, block.rows[:-1][:200], block.lines[:-1][:200])
        values = _matrix(path, block, dialect)
    except (InputError, OSError, StopIteration):
        return False
    return values.shape[1] >= fewest_columns


def _head(path: Path) -> tuple[str, list[str]]:
    with path.open("rb") as stream:
        data = stream.read(_HEAD_BYTES)
    text, encoding = decode(data)
    if sum(text.count(chr(code)) for code in range(9)) > 1 + len(text) / 200:
        raise InputError(f"{path}: this is binary data of no known camera format. Export the frames as CSV or TIFF.")
    lines = text.splitlines()
    return encoding, lines[:-1] if len(data) == _HEAD_BYTES else lines


def _dialect(path: Path, head: list[str]) -> _Dialect:
    """The separator that cuts a typical line into numbers. A comma is tried late, since it may be the decimal sign."""
    numeric = (line for line in head if len(re.findall(r"[\d.,;\s]", line[:100])) > 0.6 * len(line[:100]))
    sample = sorted(itertools.islice((line for line in numeric if re.search(r"\d", line)), 60), key=len)
    if sample:
        line = _plain(sample[len(sample) * 2 // 3])
        spaced_commas = re.search(r",\s", line) is not None
        for separator in (";", "|", ",", "\t", None) if spaced_commas else ("\t", ";", "|", None, ","):
            cells = _Dialect(separator, 0).cells(line)
            numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
            if numbers >= max(2, (len(cells) - sum(cell.casefold() in _GAPS for cell in cells)) / 2):
                return _Dialect(separator, len(cells), not any(head[1::2]))
    raise InputError(f"{path}: there is no matrix of numbers in it. A frame has a line for each row of pixels.")


def _plain(line: str) -> str:
    if label := _FRAME_LABEL.match(line):
        line = line[label.end() :]
    if not line.isascii():
        line = _UNIT_SUFFIX.sub("", line).replace("−", "-").replace("\ufeff", "").replace("\xa0", " ")
    return line.rstrip("\r\n\0\x1a")


def _blocks(path: Path, lines: Iterable[str], dialect: _Dialect) -> Iterator[_Block]:
    block = _Block()
    for number, written in enumerate(lines, 1):
        if len(written) >= _MAX_LINE:
            raise InputError(f"{path}, line {number}: a row is past the limit of {MAX_SIDE_PX:,} pixels.")
        line = _plain(written)
        empty = not line.strip(' \t,;|"')
        if empty and dialect.double_spaced and number % 2 == 0:
            continue
        is_row = not empty and dialect.is_row(line)
        if is_row and not block.rows and _TIME_TITLE.match(line):
            is_row = False
        label = _FRAME_LABEL.match(written)
        if block.rows and (label or not is_row):
            yield block
            block = _Block()
        if label:
            block.titles.append(label[0])
        if is_row:
            if not block.rows and (suffix := _UNIT_SUFFIX.search(written[:100])):
                block.unit = unit_named(suffix[1])
            block.rows.append(line)
            block.lines.append(number)
        elif not empty:
            block.titles.append(line)
        if len(block.rows) > MAX_SIDE_PX:
            raise InputError(
                f"{path}: more than {MAX_SIDE_PX:,} rows run on without a break, which is past the limit for a frame. "
                "Put an empty line between frames, or save a file for each."
            )
        if len(block.titles) > _MAX_TITLES:
            raise InputError(f"{path}, line {number}: {_MAX_TITLES} lines of text, and no row of pixels among them.")
    if block.rows:
        yield block
    elif block.titles and block.titles[-1] == line and _NUMBER.fullmatch(line.strip(' \t,;|"')):
        raise cut_short(path, f"at line {number}")


def _frames(blocks: Iterator[_Block], warn: Warn) -> Iterator[_Block]:
    """Empty lines part frames where they come at a steady count of rows. Otherwise they are strays within a frame."""
    first = list(itertools.islice(blocks, 3))
    sizes = [len(block.rows) for block in first]
    steady = len(sizes) > 1 and sizes[0] == sizes[1] >= _FEWEST_ROWS
    if steady and len(sizes) == 3:
        yield from itertools.chain(first, blocks)
        return
    frame = None
    for block in itertools.chain(first, blocks):
        if frame and not block.titles and len(frame.rows) <= MAX_SIDE_PX:
            if min(len(frame.rows), len(block.rows)) >= _FEWEST_ROWS:
                warn("The rows either side of an empty line were read as one frame. If they are two, save them apart.")
            frame.rows += block.rows
            frame.lines += block.lines
            continue
        if frame:
            yield frame
        frame = block
    if frame:
        yield frame


def _matrix(path: Path, block: _Block, dialect: _Dialect) -> Pixels:
    rows, lines = block.rows, block.lines
    ruled = _is_ruler(dialect.cells(rows[0]))
    if ruled:
        rows, lines = rows[1:], lines[1:]
    check_shape(path, len(rows), dialect.width)
    values = _numbers(path, rows, lines, dialect)
    above = [cell for cell in dialect.cells(block.titles[-1]) if cell] if block.titles and not ruled else []
    ruled = ruled or _is_ruler(above)
    named = not ruled and len(above) >= max(3, values.shape[1] - 1) and not re.search("[=:#]", block.titles[-1])

    # Exporters leave a column empty for the frame's label, and end lines with a separator.
    for edge, kept in ((0, np.s_[:, 1:]), (-1, np.s_[:, :-1])):
        while values.shape[1] > 1 and not dialect.cells(rows[-1])[edge] and np.isnan(values[:, edge]).all():
            values = values[kept]
    if (ruled or values.shape[1] > 64) and values[0, 0] in (0, 1) and np.all(np.diff(values[:, 0]) == 1):
        values = values[:, 1:]
    if named or runs_like_a_log(values):
        raise InputError(f"{path}: this looks like a log, with a column for each quantity, and not a frame of pixels.")
    check_shape(path, *values.shape)
    if dialect.separator == "," and _split_at_decimals(values):
        raise InputError(f"{path}: commas both part the values and mark their decimals. Export it with semicolons.")
    return values


def _is_ruler(cells: list[str]) -> bool:
    """Whether a row only counts the columns, perhaps after a corner cell."""
    labels = [_COLUMN_LABEL.fullmatch(cell) for cell in cells[1:] if cell]
    counts = [int(label[1]) for label in labels if label]
    return len(counts) == len(labels) > 2 and counts[0] <= 2 and counts == [*range(counts[0], counts[0] + len(counts))]


def _split_at_decimals(values: Pixels) -> bool:
    """Whole numbers that resemble their second neighbours far more than their first."""
    if values.shape[1] < 8 or values.shape[1] % 2 or np.any(values != np.round(values)):
        return False
    whole, decimals = values[:, ::2], values[:, 1::2]
    return bool(np.median(np.abs(whole - decimals)) > 2 + 5 * np.median(np.abs(np.diff(whole))))


def _numbers(path: Path, rows: list[str], lines: list[int], dialect: _Dialect) -> Pixels:
    separator = dialect.separator
    quick = rows if separator == "," else [row.replace(",", ".") for row in rows]
    width = len(dialect.cells(rows[0]))
    if all(row.count(separator) == width - 1 for row in rows) if separator else True:
        first = dialect.cells(rows[0])
        used = range(not first[0], width - (not first[-1]))
        bare = [row.strip(separator) for row in quick]
        if not separator or all(row.count(separator) == len(used) - 1 for row in bare):
            try:
                return np.loadtxt(bare, delimiter=separator, comments=None, ndmin=2)
            except ValueError:
                pass  # gaps or quotes, or a fault that the slow way will name
    table = [dialect.cells(row) for row in rows]
    values = np.full((len(rows), width), np.nan)
    for cells, line, row in zip(table, lines, values, strict=True):
        if any(cells[width:]) or len(cells) < width - (not table[0][-1]):
            raise InputError(
                f"{path}, line {line}: {len(cells)} values, where the frame's first row has {width}. "
                "The file is cut short or damaged: export it again."
            )
        for column, cell in enumerate(cells):
            if _NUMBER.fullmatch(cell):
                row[column] = float(cell)
            elif cell.casefold() not in _GAPS:
                raise InputError(f"{path}, line {line}, column {column + 1}: {quoted(cell)} is not a number.")
    return values


def _stated_unit(path: Path, block: _Block) -> Unit | Literal["counts"] | None:
    """A line that is about the unit outranks a unit in passing, as in `Reflected (C): 20`."""
    for title in sorted(block.titles, key=lambda title: not re.match(r"\W*(temp\w*\W+)?unit", title, re.I)):
        if signal := _SIGNAL_TITLE.match(title):
            if signal[1].casefold() == "radiance":
                raise InputError(f"{path}: its values are radiance. Export the frames in units of temperature.")
            return "counts"
        if not re.match(r"\W*(file|path)", title, re.I) and (match := _UNIT_TITLE.search(title)):
            return unit_named(match[match.lastindex or 0])
    return None


def _stated_time(block: _Block) -> Stamp | None:
    for title in block.titles:
        if match := _TIME_TITLE.match(title):
            value = match[2].strip(' \t,;"')
            if _NUMBER.fullmatch(value):
                seconds = float(value.replace(",", ".")) * SECONDS[(match[1] or "s").lower()]
                return Stamp(seconds, dated=seconds > 1e8)
            return stamp_in_text(value)
    return None
