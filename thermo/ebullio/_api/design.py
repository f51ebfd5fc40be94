"""What the results of compare, size and sweep have in common."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from ebullio._api.outcome import Drawings, Outcome
from ebullio._report.design.text import flat_columns
from ebullio._report.page import Verdict
from ebullio._report.tables import write_csv
from ebullio._studies.case import Case

if TYPE_CHECKING:
    import pandas as pd


class Report(Protocol):
    def verdict(self) -> Verdict: ...
    def text(self) -> str: ...
    def drawings(self) -> Drawings: ...
    def write(self, path: Path) -> None: ...


class DesignResult(Outcome):
    """Many runs, a row each."""

    _report: Report

    def __init__(
        self, case: Case, summary: dict[str, Any], rows: Sequence[Mapping[str, Any]], varied: Sequence[str]
    ) -> None:
        super().__init__(case, summary)
        self._columns = flat_columns(rows, varied)

    @cached_property
    def table(self) -> "pd.DataFrame":
        """What `table.csv` holds: a row for each run, with what was varied, `acceptable`, its summary and `error`."""
        import pandas as pd

        return pd.DataFrame(self._columns)

    def __str__(self) -> str:
        return self._report.text()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._report.verdict().headline}>"

    def _tone(self) -> str:
        return self._report.verdict().tone

    def _drawings(self) -> Drawings:
        return self._report.drawings()

    def _write(self, folder: Path) -> None:
        write_csv(folder / "table.csv", list(self._columns), zip(*self._columns.values(), strict=True))
        self._report.write(folder / "report.html")
