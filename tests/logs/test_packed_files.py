"""A small file that would unpack to a great size is refused before it is unpacked."""

import io
import struct
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io

import ebullio
from ebullio._lab.logs import packed, sheet

COLUMNS = {"time": np.arange(1000.0), "current": np.ones(1000)}


@pytest.fixture
def matlab(tmp_path):
    scipy.io.savemat(tmp_path / "log.mat", COLUMNS, do_compression=True)
    return tmp_path / "log.mat"


def test_matlab_variables_count_together(matlab, monkeypatch):
    monkeypatch.setattr(packed, "MAX_FILE_BYTES", 15_000)
    with monkeypatch.context() as patch:
        patch.setattr(scipy.io, "loadmat", None)
        with pytest.raises(ebullio.InputError, match="unpacks to"):
            ebullio.inspect(matlab)
    monkeypatch.setattr(packed, "MAX_FILE_BYTES", 17_000)
    assert ebullio.inspect(matlab).summary["rows"] == 1000


def test_a_matlab_variable_is_held_to_its_stated_size(matlab):
    plain = io.BytesIO()
    scipy.io.savemat(plain, {"time": COLUMNS["time"]})
    header, variable = plain.getvalue()[:128], plain.getvalue()[128:]
    deflated = zlib.compress(struct.pack("=2I", 14, 100) + variable[8:])
    matlab.write_bytes(header + struct.pack("=2I", 15, len(deflated)) + deflated)
    with pytest.raises(ebullio.InputError, match="longer than it says"):
        ebullio.inspect(matlab)


def test_matlab_vectors_count_towards_the_limit_on_cells(matlab, monkeypatch):
    monkeypatch.setattr(sheet, "MAX_CELLS", 1500)
    with pytest.raises(ebullio.InputError, match="2,000 cells"):
        ebullio.inspect(matlab)


def test_the_sheets_of_a_workbook_count_together(tmp_path, monkeypatch):
    book = pytest.importorskip("openpyxl").Workbook()
    for page in (book.active, book.create_sheet()):
        page["A1"] = page["K101"] = 1
    book.save(tmp_path / "log.xlsx")
    monkeypatch.setattr(packed, "MAX_WORKBOOK_CELLS", 1500)
    with pytest.raises(ebullio.InputError, match="stray cell"):
        ebullio.inspect(tmp_path / "log.xlsx")


def test_repeated_cells_of_an_ods_file_count_unless_they_are_empty(tmp_path, monkeypatch):
    row = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell {}/></table:table-row>'
    filled = row.format('office:value-type="float" office:value="1" table:number-columns-repeated="90"')
    empty = row.format('table:number-columns-repeated="1024"')
    with zipfile.ZipFile(tmp_path / "log.ods", "w") as archive:
        archive.writestr("content.xml", f"<table:table>{filled}{empty}</table:table>")
    monkeypatch.setattr("python_calamine.CalamineWorkbook", None)
    with pytest.raises(ebullio.InputError, match=": 90,000,000 cells are past the limit of 40,000,000"):
        ebullio.inspect(tmp_path / "log.ods")
