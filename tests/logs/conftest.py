import numpy as np
import pytest


@pytest.fixture
def write(tmp_path):
    """Save lines of text under a name, and give the path."""

    def write(*lines, name="log.csv", encoding="utf-8", end="\n"):
        path = tmp_path / name
        path.write_bytes(("\n".join(lines) + end).encode(encoding))
        return path

    return write


@pytest.fixture
def columns(write):
    """Save columns by their names. The first sets the length, and a row comes every 10 s unless there is a time."""

    def columns(table, name="log.csv"):
        count = len(next(iter(table.values())))
        timed = any("time" in key.casefold() for key in table)
        table = ({} if timed else {"Time (s)": 10 * np.arange(count)}) | table
        rows = zip(*(np.broadcast_to(cells, count) for cells in table.values()), strict=True)
        return write(",".join(table), *(",".join(map(str, row)) for row in rows), name=name)

    return columns
