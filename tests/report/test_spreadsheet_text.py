"""Text in a CSV stays text, whichever list separator the spreadsheet uses."""

import csv
import io

import numpy as np
import pytest

from ebullio._report.tables import write_columns, write_csv

NAMES = ["a;=2+2;", "b\t@SUM(1)", "c\n+1+1", 'd;"=2+2"', "e; -2+3", "f,=2+2", "=2+2", "g\r=1", "h;;=1,;=2"]


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("name", NAMES)
def test_no_cell_is_a_formula(name, separator, tmp_path):
    write_csv(tmp_path / "table.csv", ["first", name], [[name, 1.5], [2, name]])
    write_columns(tmp_path / "series.csv", {"time_s": np.ones(1), name: np.ones(1)})
    for path in tmp_path.iterdir():
        # Like Excel, this reader honours a quote only at the start of a cell.
        rows = csv.reader(io.StringIO(path.read_bytes().decode(), newline=""), delimiter=separator)
        assert [cell for row in rows for cell in row if cell.lstrip(' "').startswith(tuple("=+-@"))] == []


def test_harmless_text_and_numbers_are_as_they_were(tmp_path):
    write_csv(tmp_path / "table.csv", ["a; b", 'say "x"', "a-b", "[1, -2]"], [[-1.5, None, np.nan, True]])
    assert (tmp_path / "table.csv").read_bytes() == b'"a; b","say ""x""",a-b,"[1, -2]"\r\n-1.5,,,True\r\n'
