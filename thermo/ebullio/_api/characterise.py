"""A reusable cell, from its tests."""

from pathlib import Path

from ebullio._api.cases import as_case
from ebullio._api.outcome import Drawings, Outcome, already_drawn
from ebullio._base.files import json_ready, write_toml
from ebullio._base.schema import FORMAT
from ebullio._cell.cell import Cell
from ebullio._report.characterise.text import cell_verdict, describe_cell
from ebullio._studies.case import Case
from ebullio._studies.characterise.pipeline import build_cell
from ebullio._studies.characterise.study import Study


class CharacteriseResult(Outcome):
    """What `characterise` returns.

    Attributes
    ----------
    case
        The case that was studied.
    summary
        A dict, as `--json` prints it.
    cell
        The new cell, as `cell.toml` holds it. `Case(cell=...)` takes it.
    """

    _FILES = ("report.html", "summary.json", "cell.toml")

    def __init__(self, case: Case, study: Study) -> None:
        super().__init__(case, json_ready(study.summary))
        self._study = study
        self.cell = Cell.parse(study.summary["cell"])

    def _drawings(self) -> Drawings:
        from ebullio._report.characterise.figures import characterise_figures

        return already_drawn(characterise_figures(self._study))

    def __str__(self) -> str:
        return describe_cell(self.summary)

    def _gist(self) -> str:
        return cell_verdict(self.summary).headline

    def _write(self, folder: Path) -> None:
        from ebullio._report.characterise.page import write_characterise_page

        heading = 'Written by `ebullio characterise`. To use it in a case: [cell] file = "cell.toml"'
        write_toml(folder / "cell.toml", {"format": FORMAT, "cell": self.summary["cell"]}, heading)
        write_characterise_page(folder / "report.html", self._study)


def characterise(case: Case | str | Path) -> CharacteriseResult:
    """Build a cell from the tests in `[characterise]`. What they do not settle stays as it is in `[cell]`.

    Parameters
    ----------
    case
        A `Case`, the path of a case file, or the name of a built-in example.

    Raises
    ------
    InputError
        If the case has no `[characterise]`, or a test's file cannot be used.

    Examples
    --------
    >>> cell = ebullio.characterise("characterise-data-sheet").cell
    >>> cell.electrical.model
    'lumped'
    """
    case = as_case(case)
    return CharacteriseResult(case, build_cell(case))
