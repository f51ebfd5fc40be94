"""The values that make a case agree with its measurements."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ebullio._api.cases import as_case
from ebullio._api.outcome import Drawings, Outcome
from ebullio._api.result_files import fitted_stems
from ebullio._base.files import write_toml
from ebullio._report.fit.text import describe_fit, fitted_heading
from ebullio._report.tables import write_columns
from ebullio._studies.case import Case
from ebullio._studies.fit.study import Calibration, calibrate
from ebullio._studies.fit.summary import summarise

if TYPE_CHECKING:
    from ebullio._api.result import Result


class FitResult(Outcome):
    """What `fit` returns. It has `passed` unless a run broke its `[limits]`.

    Attributes
    ----------
    case
        The case that was studied.
    summary
        A dict, as `--json` prints it.
    fitted
        The first fitted run's case with the values that were found, as `fitted.toml` holds it.
    """

    _FILES = ("report.html", "summary.json", "fitted.toml")

    def __init__(self, case: Case, calibration: Calibration) -> None:
        super().__init__(case, summarise(calibration))
        self._calibration = calibration
        self._first = next(prediction for prediction in calibration.predictions if prediction.test.is_fitted)
        self.fitted = self._first.case

    @cached_property
    def runs(self) -> dict[str, "Result"]:
        """Each run, simulated with the values found."""
        from ebullio._api.result import Result

        return {prediction.test.name: Result(prediction.run) for prediction in self._calibration.predictions}

    def _drawings(self) -> Drawings:
        from ebullio._report.fit.figures import drawings_of_fit, drawings_of_run

        runs = self._calibration.predictions
        of_runs = {f"{run.test.name}.{drawing.name}": drawing.draw for run in runs for drawing in drawings_of_run(run)}
        return of_runs | {drawing.name: drawing.draw for drawing in drawings_of_fit(self._calibration)}

    def __str__(self) -> str:
        return describe_fit(self._calibration, self.summary)

    def _write(self, folder: Path) -> None:
        from ebullio._report.fit.page import write_fit_page

        write_toml(folder / "fitted.toml", self.fitted.to_dict(), fitted_heading(self._calibration, self._first))
        runs = self._calibration.predictions
        for stem, prediction in zip(fitted_stems(run.test.name for run in runs), runs, strict=True):
            write_columns(folder / f"{stem}.csv", prediction.run.series)
            if len(runs) > 1:
                write_toml(
                    folder / f"{stem}.toml", prediction.case.to_dict(), fitted_heading(self._calibration, prediction)
                )
        write_fit_page(folder / "report.html", self.case, self._calibration, self.summary)


def fit(case: Case | str | Path) -> FitResult:
    """Fit the values that `[fit]` names to the case's thermocouples, camera frames and voltage.

    Parameters
    ----------
    case
        A `Case`, the path of a case file, or the name of a built-in example.

    Raises
    ------
    InputError
        If the case has no `[fit]` or no measurements, or a parameter is not a number of the case.
    SolverError
        If the case is valid, but no solution is found.

    Examples
    --------
    >>> calibration = ebullio.fit("fit-convection")
    >>> round(calibration.fitted.cooling.h_w_m2k)
    30
    """
    case = as_case(case)
    return FitResult(case, calibrate(case))
