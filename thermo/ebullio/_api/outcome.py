"""What a simulation's result and every study's have in common."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from ebullio._api.result_files import VERDICT_FILES, obsolete_files
from ebullio._base.errors import InputError, quoted, suggestion
from ebullio._base.files import files_under, write_json
from ebullio._base.host import SETTINGS_LOCK
from ebullio._base.staging import staging
from ebullio._report.page import render_for_notebook
from ebullio._studies.case import Case, refuse_to_overwrite

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawings = Mapping[str, Callable[[], "Figure"]]
"""What draws each figure, by the figure's name."""


def already_drawn(figures: Mapping[str, "Figure"]) -> Drawings:
    return {name: partial(figures.__getitem__, name) for name in figures}


def as_path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike) or "\0" in str(given) or len(str(given)) > 4000:
        raise InputError(f"{quoted(given)} is not a path.")
    return Path(os.path.expanduser(given))  # noqa: PTH111  (pathlib's raises for a name such as "~old")


class Outcome:
    _FILES: ClassVar[tuple[str, ...]]
    """The names that `save` may write."""

    def __init__(self, case: Case, summary: dict[str, Any]) -> None:
        self.case = case
        self.summary = summary
        """What `--json` prints, and `summary.json` holds."""

    @property
    def passed(self) -> bool:
        """False if an entry of `[limits]` was broken. The command line then exits with 1."""
        return bool(self.summary.get("passed", True))

    @property
    def figure_names(self) -> list[str]:
        """The names of the figures that `plot` can draw."""
        return list(self._drawings())

    def plot(self, name: str | None = None) -> "Figure":
        """Draw a new matplotlib figure. It does not use pyplot.

        Parameters
        ----------
        name
            One of `figure_names`. By default the first.

        Raises
        ------
        InputError
            If there is no such figure.

        Examples
        --------
        >>> ebullio.simulate("air-3c").plot("temperature").savefig("temperature.png")
        """
        drawings = self._drawings()
        if not drawings:
            raise InputError("This result has nothing to draw.")
        if name is None:
            name = next(iter(drawings))
        if not isinstance(name, str) or name not in drawings:
            raise InputError(f"This result has no figure {quoted(name)}. {suggestion(str(name), drawings)}")
        return drawings[name]()

    def save(self, folder: str | Path) -> Path:
        """Write the report and the data, and return the report's path.

        A save that fails or is killed leaves either the old result or the new one.

        Parameters
        ----------
        folder
            It is made if it does not exist. A result that is there already is replaced.

        Raises
        ------
        InputError
            If a file cannot be written, or is one of the case's own inputs.

        Examples
        --------
        >>> ebullio.life("life-law").save("life").name
        'report.html'
        """
        from ebullio._report.style import default_settings

        folder = as_path(folder)
        refuse_to_overwrite(self.case, [folder / name for name in self._FILES])
        with staging(folder, VERDICT_FILES, partial(obsolete_files, folder, self.case, self.summary)) as new:
            with SETTINGS_LOCK, default_settings():
                self._write(new)
            write_json(new / "summary.json", self.summary)
            refuse_to_overwrite(self.case, [folder / name for name in files_under(new)])
        return folder / "report.html"

    def __str__(self) -> str:
        """A short summary in plain text, as the command line prints it."""
        raise NotImplementedError

    def __repr__(self) -> str:
        gist = self._gist()
        is_cautious = bool(self.summary.get("cautions")) and "caution" not in gist
        parts = [gist, "" if self.passed else "a limit is broken", "with a caution" * is_cautious]
        said = ", ".join(filter(None, parts))
        return f"<{type(self).__name__}{f' {self.case.name!r}' * bool(self.case.name)}{': ' * bool(said)}{said}>"

    def _repr_html_(self) -> str:
        return render_for_notebook(str(self), self._tone())

    def _tone(self) -> str:
        """That of the verdict: "pass", "warn", "fail" or "plain"."""
        return "fail" if not self.passed else "warn" if self.summary.get("cautions") else "plain"

    def _gist(self) -> str:
        """A few words for `repr`."""
        return ""

    def _drawings(self) -> Drawings:
        raise NotImplementedError

    def _write(self, folder: Path) -> None:
        """Every file but `summary.json`, into an empty folder. `result_files` must know their names."""
        raise NotImplementedError
