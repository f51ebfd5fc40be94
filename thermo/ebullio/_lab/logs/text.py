"""Delimited text in any usual encoding, with any usual separator and decimal mark."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

import numpy as np
import pandas as pd

from ebullio._base.errors import plural
from ebullio._base.files import decode
from ebullio._base.host import ignoring_warnings
from ebullio._lab.logs import labview
from ebullio._lab.logs.cells import decimal_mark, is_number, is_value, reads_either_way, split_quantity, to_float
from ebullio._lab.logs.layout import HEAD_ROWS, Layout, Row, find_layout, is_nested, without_units
from ebullio._lab.logs.notes import Notes
from ebullio._lab.logs.schema import Columns
from ebullio._lab.logs.sheet import Column, Sheet, cells_of, check_size
from ebullio._lab.logs.stamps import is_stamp

_SEPARATORS = ("\t", ";", "|", ",", " ")
_HEAD_BYTES = 2_000_000
_LONGEST_LINE = 120_000
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_NEWLINE = ord("\n")
_PREFIX = re.compile(rb"(?m)^\[?((?:[-/.\d]{8,10}[ T])?\d\d:\d\d:\d\d(?:[.:]\d+)?)(?: ?->|\]) ?")
_GAMRY_SETTING = re.compile(rb"(?m)^[A-Z]\w*\t(?!TABLE)[A-Z]+\t.*")
_GAMRY_FIRST_REST = re.compile(rb"(?m)^OCVCURVE\tTABLE.*(?:\n\t.*)*(?=(?:\n.*)*?\n\w+\tTABLE)")


def read_text(raw: bytes, options: Columns, notes: Notes) -> Sheet:
    data, encoding = _as_utf8(raw, notes)
    data = _clock_from_prefix(_mend_quotes(data))
    if data.startswith(b"EXPLAIN"):  # Gamry's settings, also below the table, and its table of the rest before a test
        data = _GAMRY_FIRST_REST.sub(lambda match: b"\n" * match[0].count(b"\n"), _GAMRY_SETTING.sub(b"", data))
    head = _head(data)
    separator = _separator(head)
    segments = None
    if head[0].startswith("LabVIEW Measurement"):
        data, segments = labview.strip_headers(data, separator)
    elif is_nested([_split(line, separator) for line in head[:21]]):
        indent = re.escape(separator.encode())
        data = re.sub(rb'(?m)^(?!(?:"")?%b(?:"")?%b).+' % (indent, indent), b"", data)
    rows = without_units([_split(line, separator) for line in _head(data)])

    layout = find_layout(rows)
    if layout is None:
        raise notes.error(f"no rows of numbers were found in its first {plural(len(head), 'line')}.")
    sample = [row for row in rows[layout.start :] if any(row)][:200]
    if not sample:
        raise notes.error("it has a header, but no rows of numbers.")
    usual = _usual(map(len, sample))
    if separator == " " and layout.header is not None:
        layout = _spaced_names(layout, head[layout.header], next(row for row in sample if len(row) == usual), notes)
    _check_header_width(layout, sample, options, notes)
    decimal = options.decimal or _decimal(sample, separator, notes)

    sheet = _read_body(data, layout, separator, decimal, usual, notes)
    sheet.title = "\n".join(head[: layout.start if layout.header is None else layout.header])
    sheet.dialect = {"encoding": encoding, "separator": separator, "decimal": decimal}
    sheet.dialect["header_line"] = None if layout.header is None else layout.header + 1
    return sheet if segments is None else labview.complete(sheet, segments, decimal)


def _as_utf8(raw: bytes, notes: Notes) -> tuple[bytes, str]:
    # Most logs are ASCII below their header, and then only that need be decoded.
    cut = raw.find(b"\n", _HEAD_BYTES)
    plain_rest = cut > 0 and b"\0" not in raw[:2000] and np.frombuffer(raw, np.uint8, offset=cut).max() < 128
    head, rest = (raw[:cut], memoryview(raw)[cut:]) if plain_rest else (raw, memoryview(b""))
    text, encoding = decode(head)
    opening = text[:4000].rstrip("\0")
    if len(_CONTROL.findall(opening)) > 0.02 * len(opening) + 2 or opening.count("\0") > 0.2 * len(opening) + 2:
        raise notes.error("this is a binary file of a kind that cannot be read. Export it as text or CSV.")
    data = raw if encoding == "utf-8" and "\ufffd" not in text else text.encode("utf-8", "replace") + rest
    for stray in (b"\0", b"\x1a", "\ufeff".encode()):
        if stray[:1] in data:
            data = data.replace(stray, b"")
    if b"\r" in data:
        data = data.replace(b"\r", b"") if b"\r\n" in data else data.replace(b"\r", b"\n")
    if not data or data.isspace():
        raise notes.error("the file is empty.")
    return data, encoding


def _per_line(data: bytes, character: str) -> np.ndarray:
    """How often each line holds the character."""
    others = bytes(set(range(256)) - {_NEWLINE, ord(character)})
    skeleton = data.translate(None, others) + (b"" if data.endswith(b"\n") else b"\n")
    return np.diff(np.flatnonzero(np.frombuffer(skeleton, np.uint8) == _NEWLINE), prepend=-1) - 1


def _mend_quotes(data: bytes) -> bytes:
    """Put each record on one line, so that a stray quotation mark cannot swallow the rows after it."""
    if b'"' not in data or not (odd := np.flatnonzero(_per_line(data, '"') % 2).tolist()):
        return data
    lines = data.split(b"\n")
    done = -1
    for first, last in zip(odd, [*odd[1:], odd[-1]], strict=True):
        if first <= done:
            continue
        if 0 < last - first < 40 and _one_cell(lines[first], lines[last]):
            lines[first : last + 1] = [b" ".join(lines[first : last + 1])] + [b""] * (last - first)
            done = last
        else:
            lines[first] = lines[first].replace(b'"', b"")
    return b"\n".join(lines)


def _one_cell(opening: bytes, closing: bytes) -> bool:
    """Whether a quoted cell runs from one line into the other, as opposed to two rows with a mark in each."""
    opens = re.search(rb'(?:^|[,;\t|])"[^"]*$', opening.replace(b'""', b""))
    closes = re.match(rb'([^"]*)"(?:$|[,;\t|])', closing.replace(b'""', b""))
    return bool(opens and closes and not re.match(rb"\s*[-+]?\d[^,;\t|]*[,;\t|]\s*[-+]?\d", closes[1]))


def _clock_from_prefix(data: bytes) -> bytes:
    """A serial monitor puts the time before every line, the header too: `09:30:00.100 -> ` or `[09:30:00] `."""
    head = data[:20_000]
    if 2 * len(_PREFIX.findall(head)) <= head.count(b"\n"):
        return data
    separator = _separator(_head(_PREFIX.sub(b"", data[:_HEAD_BYTES])))

    def as_cell(line: bytes) -> bytes:
        match = _PREFIX.match(line)
        rest = line[match.end() :] if match else line
        if not rest:
            return b""
        first = b"Clock"
        if match and (rest[:1].isdigit() or any(map(_holds_number, _split(rest.decode(errors="ignore"), separator)))):
            first = match[1].replace(b" ", b"T")
        return first + separator.encode() + rest

    return b"\n".join(map(as_cell, data.split(b"\n")))


def _holds_number(cell: str) -> bool:
    return is_value(cell) or split_quantity(cell) is not None


def _head(data: bytes) -> list[str]:
    lines = data[:_HEAD_BYTES].decode(errors="ignore").split("\n", HEAD_ROWS)
    whole = len(lines) <= HEAD_ROWS and len(data) <= _HEAD_BYTES
    return [line[:_LONGEST_LINE] for line in (lines if whole else lines[:-1] or lines)]


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.replace("\t", " ").strip()
    if '"' in line:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]


def _separator(head: list[str]) -> str:
    """The one that leaves the most digits inside well-formed values."""
    sample = list(islice((line for line in reversed(head) if re.search("[0-9]", line)), 30))

    def digits(separator: str) -> float:
        rows = [row for line in sample if len(row := _split(line, separator)) > 1]
        count = sum(sum(map(str.isdigit, cell)) for row in rows for cell in row if _holds_number(cell))
        return 0.7 * count if separator == " " else count  # spaces also split dates and remarks

    return max(_SEPARATORS, key=digits)


def _usual(widths: Iterable[int]) -> int:
    counts = Counter(widths)
    return max(counts, key=lambda width: (counts[width], width))


def _spaced_names(layout: Layout, line: str, row: Row, notes: Notes) -> Layout:
    """Where spaces separate the columns, they may also stand inside the names."""
    line = line.strip().lstrip("#%").strip()
    width = len(row)
    clocks = [at for at in range(1, width) if is_stamp(f"{row[at - 1]} {row[at]}") and is_stamp(row[at - 1])]
    for names in (_split(line, " "), re.split(r"\s+(?![\s(\[/])(?<!/ )", line), re.split(r"\s{2,}|\t", line)):
        if len(names) + len(clocks) == width:  # one name stands over a date and its time of day
            for at in clocks:
                names.insert(at, "Time of day")
        if len(names) == width:
            return Layout(layout.start, layout.header, names, layout.units if len(layout.units) == width else ())
    notes.warn(f"its names cannot be matched to its {width} columns, since spaces separate both. They were ignored.")
    return Layout(layout.start, None, (), ())


def _check_header_width(layout: Layout, sample: list[Row], options: Columns, notes: Notes) -> None:
    named = len(layout.names)
    if named and options.decimal is None and 2 * sum(any(map(is_value, row[named:])) for row in sample) > len(sample):
        notes.doubt(
            f"line {layout.start + 1} on has more cells than the {named} names above it, so the names may be over the "
            'wrong columns. Mend the header, or set columns.decimal = "." if the names do start at the first column '
            "and no decimal comma has split a number."
        )


def _decimal(sample: list[Row], separator: str, notes: Notes) -> str:
    for rows in (sample[:: len(sample) // 20 + 1], sample):
        numbers = [cell for row in rows for cell in row if is_number(cell)]
        if mark := decimal_mark(numbers):
            return mark
    commas = [cell for cell in numbers if "," in cell and reads_either_way(cell)]
    if not commas or any("." in cell for cell in numbers):
        return "."
    if separator != ";":
        notes.doubt(f'the comma in {commas[0]} may mark decimals or thousands. Set columns.decimal to "," or ".".')
    return ","


def _read_body(data: bytes, layout: Layout, separator: str, decimal: str, usual: int, notes: Notes) -> Sheet:
    body = data.split(b"\n", layout.start)[-1]
    if separator == " ":
        body = re.sub(rb"(?m)^ | $", b"", re.sub(rb"[ \t]+", b" ", body))
    width = max(usual, len(layout.names))
    widths = _per_line(body, separator) + 1
    check_size(len(widths), width, notes)
    broken = _broken_rows(body, widths, separator, usual, width, layout.start + 1, notes)
    # A first line of the full width tells pandas how many columns to expect, if no row is that wide.
    padded = widths[0] != width or b'"' in body
    frame = _parse(
        separator.join("-" * width).encode() + b"\n" + body if padded else body, separator, decimal, width, padded
    )
    if frame is None or len(frame) != len(widths):
        raise notes.error("its quotation marks do not pair up, so its rows cannot be told apart. Remove them.")
    cells = [cells_of(frame[position].to_numpy()) for position in range(width)]
    keep = np.zeros(len(frame), bool)
    for column in sorted(cells, key=lambda column: column.dtype == object):
        if not keep.all():
            keep |= ~pd.isna(column)
    keep[broken] = False
    columns = [Column(layout.name(at), column, layout.unit(at), decimal=decimal) for at, column in enumerate(cells)]
    while len(columns) > 1 and not columns[-1].name and pd.isna(columns[-1].cells).all():
        columns.pop()
    sheet = Sheet(columns, np.arange(len(frame)) + layout.start + 1, dropped=len(broken))
    return sheet if keep.all() else sheet.rows(keep)


def _parse(body: bytes, separator: str, decimal: str, width: int, skip_first: bool) -> pd.DataFrame | None:
    with (
        suppress(pd.errors.ParserError, pd.errors.EmptyDataError),
        ignoring_warnings(pd.errors.DtypeWarning),  # `Column` copes with mixed cells
    ):
        return pd.read_csv(
            io.BytesIO(body),
            sep=separator,
            decimal=decimal,
            header=0 if skip_first else None,
            names=range(width),
            usecols=range(width),
            index_col=False,
            skip_blank_lines=False,
            skipinitialspace=separator != " ",
        )
    return None


def _broken_rows(
    body: bytes, widths: np.ndarray, separator: str, usual: int, width: int, first_line: int, notes: Notes
) -> list[int]:
    """The rows whose cells cannot be trusted to lie in the right columns, and a last one that was cut off."""
    shifted: list[int] = []
    short: list[int] = []
    if len(irregular := np.flatnonzero(widths != usual)):
        lines = body.split(b"\n")
        for at in irregular.tolist():
            row = _split(lines[at][:_LONGEST_LINE].decode(errors="ignore"), separator) if lines[at] else []
            if any(map(is_value, row[width:])):
                shifted.append(at)
            elif len(row) < usual and any(map(is_value, row)):
                (shifted if separator == " " else short).append(at)

    cut = []
    ending = body[-20_000:].decode(errors="ignore")
    last = len(widths) - max(len(ending) - len(ending.rstrip("\n")), 1)
    tail = [_split(line, separator) for line in ending.rstrip("\n").split("\n")[1:][-60:]]
    if short == [last] or (not body.endswith(b"\n") and (last in short or _ends_inside_a_number(tail))):
        cut, short = [last], [at for at in short if at != last]
        notes.warn(f"the last line, {first_line + last}, is cut off and was dropped. The file may be incomplete.")
    if shifted:
        notes.warn(f"dropped {plural(len(shifted), 'row')} of the wrong length, from line {first_line + shifted[0]}.")
    if short:
        notes.warn(
            f"{plural(len(short), 'row')} had too few cells, from line {first_line + short[0]}. "
            "Their last cells were taken as empty."
        )
    return sorted({*shifted, *cut})


def _ends_inside_a_number(tail: list[list[str]]) -> bool:
    """Whether the last cell is a stub of what the rows above it hold, as 2 and 25.3 are of 25.30, or -3 of -3000."""
    *above, last = [row[-1] for row in tail if row] or [""]
    if len(above) < 5 or not re.fullmatch(r"[-+0-9.,eE]+", last) or not all(map(is_number, above)):
        return False
    if not is_number(last):
        return True
    *ends, last_end = (len(re.sub(r"^[-+]?\d*", "", cell)) for cell in (*above, last))
    padded = len(set(ends)) == 1 and ends[0] > 2 and any(re.search(r"0(e|$)", cell, re.IGNORECASE) for cell in above)
    if padded:
        return last_end < ends[0]
    *values, last_value = (to_float(cell, decimal_mark(above) or ".") for cell in (*above[-5:], last))
    leaps = abs(last_value - values[-1]) > 5 * np.ptp(values)
    if last_value and leaps and above[-1].startswith(last):
        return True
    wholes = [len(cell) - end for cell, end in zip(above[-5:], ends[-5:], strict=True)]
    return last != "0" and last_end == 0 and min(ends[-5:]) > 0 and len(last) < min(wholes)
