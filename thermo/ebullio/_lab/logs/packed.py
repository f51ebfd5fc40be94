"""Refusing a small file that would unpack to a great size, before a library takes the memory."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from ebullio._lab.logs.notes import Notes
from ebullio._lab.logs.sheet import MAX_FILE_BYTES, check_size

MAX_WORKBOOK_CELLS = 40_000_000  # more than a full .xlsx within MAX_FILE_BYTES has
_DEFLATED, _PIECE = 15, 16_384


def check_archive(data: bytes, notes: Notes) -> None:
    if data.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_bytes(sum(member.file_size for member in archive.infolist()), notes)
        if "content.xml" in archive.namelist():
            check_workbook_cells(_open_document_cells(archive), notes)


def check_workbook_cells(count: int, notes: Notes) -> None:
    if count > MAX_WORKBOOK_CELLS:
        raise notes.error(
            f"{count:,} cells are past the limit of {MAX_WORKBOOK_CELLS:,} for a workbook. Delete any stray cell far "
            "from the table, or export it as CSV."
        )


def check_matlab(data: bytes, notes: Notes) -> None:
    """Each variable states its size, and must then keep to it."""
    order = "<" if data[126:128] == b"IM" else ">"
    variables, start = [], 128
    while start + 8 <= len(data):
        kind, length = struct.unpack_from(order + "2I", data, start)
        if kind == _DEFLATED:
            packed = memoryview(data)[start + 8 : start + 8 + length]
            tag = zlib.decompressobj().decompress(packed[:_PIECE], 8)
            variables.append((packed, 8 + struct.unpack(order + "2I", tag)[1]))
        start += 8 + length
    _check_bytes(sum(stated for _, stated in variables), notes)
    for packed, stated in variables:
        if any(size > stated + 8 for size in _sizes_so_far(packed)):  # padding may be left out of the count
            raise ValueError("a variable is longer than it says")


def check_parquet(metadata: Any, notes: Notes) -> list[str]:
    """It states its sizes in its footer. The answer is its columns of text."""
    check_size(metadata.num_rows, metadata.num_columns, notes)
    _check_bytes(sum(metadata.row_group(at).total_byte_size for at in range(metadata.num_row_groups)), notes)
    return [column.path for column in metadata.schema if column.physical_type == "BYTE_ARRAY"]


def _sizes_so_far(packed: memoryview) -> Iterator[int]:
    inflater, size = zlib.decompressobj(), 0
    for start in range(0, len(packed), _PIECE):
        yield (size := size + len(inflater.decompress(packed[start : start + _PIECE])))


def _open_document_cells(archive: zipfile.ZipFile) -> int:
    """In an .ods file, one tag can fill any number of rows and columns."""
    rows = count = 0

    def begin(tag: str, attributes: dict[str, str]) -> None:
        nonlocal rows, count
        if tag == "table:table-row":
            rows = abs(int(attributes.get("table:number-rows-repeated", 1)))
        elif any(name.endswith(("value", "value-type", "formula")) for name in attributes):
            count += rows * abs(int(attributes.get("table:number-columns-repeated", 1)))

    parser = expat.ParserCreate()
    parser.StartElementHandler = begin
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return count


def _check_bytes(size: int, notes: Notes) -> None:
    if size > MAX_FILE_BYTES:
        raise notes.error(f"it unpacks to {size / 1e6:,.0f} MB, past the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB.")
