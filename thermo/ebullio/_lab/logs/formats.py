"""From a file to its one table: the format is told by the first bytes."""

import gzip
import io
import zlib
from collections.abc import Callable

from ebullio._base.errors import quoted
from ebullio._base.files import read_bytes
from ebullio._lab.logs import binary
from ebullio._lab.logs.notes import Notes
from ebullio._lab.logs.schema import Columns
from ebullio._lab.logs.sheet import MAX_FILE_BYTES, Sheet
from ebullio._lab.logs.sheets import choose
from ebullio._lab.logs.text import read_text
from ebullio._lab.logs.tidy import tidy

_Reader = Callable[[bytes, Columns, Notes], list[Sheet]]
_FORMATS: dict[bytes, tuple[str, _Reader]] = {
    b"PK\x03\x04": ("workbook", binary.read_workbook),
    b"\xd0\xcf\x11\xe0": ("workbook", binary.read_workbook),
    b"MATLAB 5.0": ("MATLAB", binary.read_matlab),
    b"MATLAB 7.3": ("MATLAB", binary.read_matlab),
    b"TDSm": ("TDMS", binary.read_tdms),
    b"PAR1": ("Parquet", binary.read_parquet),
}
_REFUSED = {
    b"BIO-LOGIC MODULAR": "BioLogic's binary .mpr cannot be read. Export it as text (.mpt) from EC-Lab or BT-Lab.",
    b"\x00\x01\x00\x00Standard ": "an Access database, such as Arbin's .res, cannot be read. Export it as CSV or XLSX.",
    b"\x89HDF": "HDF5 cannot be read. Export it as CSV.",
    b"%PDF": "this is a PDF, not a table.",
}


def read_sheet(options: Columns, notes: Notes) -> Sheet:
    """The table in the file `notes.path`."""
    data = read_bytes(notes.path, MAX_FILE_BYTES)
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data, notes)
    if not data:
        raise notes.error("the file is empty.")
    if refusal := next((why for mark, why in _REFUSED.items() if data.startswith(mark)), None):
        raise notes.error(refusal)
    known = next((entry for mark, entry in _FORMATS.items() if data.startswith(mark)), None)
    if notes.path.suffix.casefold() in (".nda", ".ndax"):
        known = ("Neware binary", binary.read_neware)
    sheets = known[1](data, options, notes) if known else []
    sheet = choose(sheets, options, notes) if known else read_text(data, options, notes)
    if not len(sheet):
        raise notes.error(f"{f'the sheet {quoted(sheet.name)}' if sheet.name else 'it'} has no rows of numbers.")
    sheet = tidy(sheet, notes)
    named = {"sheet": sheet.name, "sheets": [sheet.name for sheet in sheets if len(sheet)]} if sheet.name else {}
    sheet.dialect = {"container": known[0] if known else "text"} | named | sheet.dialect
    return sheet


def _gunzip(data: bytes, notes: Notes) -> bytes:
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise notes.error("it cannot be unpacked. It may be cut short or damaged: copy it again.") from error
    if len(unpacked) > MAX_FILE_BYTES:
        raise notes.error(f"it unpacks to more than the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB.")
    return unpacked
