"""Capacity fade, and the cycles to end of life."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ebullio._api.cases import as_case
from ebullio._api.outcome import Drawings, Outcome, already_drawn
from ebullio._base.files import write_toml
from ebullio._base.schema import FORMAT, dump
from ebullio._report.life.text import describe_life
from ebullio._report.tables import write_columns
from ebullio._studies.case import Case
from ebullio._studies.life.study import Study, study_life

if TYPE_CHECKING:
    import pandas as pd


class LifeResult(Outcome):
    """What `life` returns.

    Attributes
    ----------
    case
        The case that was studied.
    summary
        A dict, as `--json` prints it.
    """

    _FILES = ("report.html", "summary.json", "capacity.csv", "law.toml")

    def __init__(self, case: Case, study: Study) -> None:
        super().__init__(case, study.summary)
        self._study = study

    @cached_property
    def curve(self) -> "pd.DataFrame":
        """Capacity against cycles, and against throughput and days where they are known."""
        import pandas as pd

        return pd.DataFrame(self._study.curve)

    def _drawings(self) -> Drawings:
        from ebullio._report.life.figures import life_figures

        return already_drawn(life_figures(self._study))

    def __str__(self) -> str:
        return describe_life(self.summary)

    def _write(self, folder: Path) -> None:
        from ebullio._report.life.page import write_life_page

        write_columns(folder / "capacity.csv", self._study.curve)
        if self._study.fit:
            law = {key: value for key, value in dump(self._study.law, given_only=True).items() if key != "checks"}
            heading = "The fitted law. Paste it into a case with a cell, a load and cooling."
            write_toml(folder / "law.toml", {"format": FORMAT, "life": law}, heading)
        write_life_page(folder / "report.html", self.case, self._study)


def life(case: Case | str | Path) -> LifeResult:
    """Predict capacity fade by the case's `[life]`. The law is fitted if there are capacity checks.

    Parameters
    ----------
    case
        A `Case`, the path of a case file, or the name of a built-in example.
        With a load and cooling, the cells age on that duty.

    Raises
    ------
    InputError
        If the case has no `[life]`, or its checks cannot be read.
    SolverError
        If the case is valid, but no solution is found.

    Examples
    --------
    >>> ebullio.life("life-law").summary["cycles_to_end_of_life"] > 100
    True
    """
    case = as_case(case)
    return LifeResult(case, study_life(case))
