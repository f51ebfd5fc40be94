"""A grid or samples of cases, and their result."""

from pathlib import Path

from ebullio._api.cases import as_case
from ebullio._api.design import DesignResult
from ebullio._api.outcome import as_path
from ebullio._base.errors import InputError
from ebullio._base.schema import FORMAT
from ebullio._report.sweep.page import SweepReport
from ebullio._studies.case import Case, refuse_to_overwrite
from ebullio._studies.design.designs import designs_of, front_of, outputs_of
from ebullio._studies.design.executors import choose_executor
from ebullio._studies.design.schema import Sweep
from ebullio._studies.design.store import POINTS_FILE, Point, add_points, read_points
from ebullio._studies.design.sweep import run_points


class SweepResult(DesignResult):
    """What `sweep` returns.

    It has `passed` unless there are limits and no design meets them: in a Monte Carlo, in every sample.

    Attributes
    ----------
    case
        The case that was studied.
    summary
        A dict, as `--json` prints it.
    """

    _FILES = ("report.html", "summary.json", "table.csv", POINTS_FILE)
    _report: SweepReport

    def __init__(self, case: Case, plan: Sweep, points: list[Point], reused: int) -> None:
        designs = designs_of(points, plan)
        outputs, front = outputs_of(case, plan, designs), front_of(designs, plan.front) if plan.front else []
        self._points, self._report = points, SweepReport(case, plan, points, designs, outputs, front, reused)
        rows = [{**point.parameters, **point.trial.row()} for point in points]
        for row in rows:
            row.pop("format", None)
            row.pop("assumptions", None)  # the same long text in every row; the report gives it once
        summary = {
            "format": FORMAT,
            "passed": any(design.acceptable for design in designs) or not self._report.has_limits,
            "parameters": plan.paths,
            "reused": reused,
            "cautions": self._report.cautions(),
            "warnings": self._report.warnings(),
        }
        if plan.chance_paths:
            summary["percentiles"] = [design.percentiles(outputs) for design in designs]
        if plan.front:
            summary["front"] = [
                {key: design.typical(key) for key in plan.front} | design.parameters for design in front
            ]
        super().__init__(case, summary | {"rows": rows}, rows, plan.paths)

    def save(self, folder: str | Path) -> Path:
        # The points are only ever added to, so they are not staged with the rest.
        folder = as_path(folder)
        refuse_to_overwrite(self.case, [folder / name for name in self._FILES])
        kept = {point.identity for point in read_points(folder)}
        add_points(folder, {point.identity: point for point in self._points if point.identity not in kept}.values())
        return super().save(folder)


def sweep(
    case: Case | str | Path, out: str | Path | None = None, *, workers: int | None = None, scheduler: str | None = None
) -> SweepResult:
    """Run every point of `[sweep]`. One that fails is a row with its `error`.

    Parameters
    ----------
    case
        A `Case`, the path of a case file, or the name of a built-in example.
    out
        A folder in which each point is kept as it finishes. A point that is there already is not run again.
    workers
        The number of processes. By default every core is used, if the work is large enough.
    scheduler
        The address of a Dask scheduler to use instead.

    Raises
    ------
    InputError
        If the case has no `[sweep]`, or the folder cannot be written.

    Examples
    --------
    >>> grid = {"conditions.ambient_c": [15, 25, 35]}
    >>> len(ebullio.sweep(ebullio.load_case("air-3c", {"sweep": {"grid": grid}}), workers=1).table)
    3
    """
    case, folder = as_case(case), None if out is None else as_path(out)
    if case.sweep is None:
        raise InputError('There is nothing to sweep. Add [sweep.grid], as in "conditions.ambient_c" = [15, 25, 35].')
    executor = choose_executor(workers, scheduler)
    if folder:
        refuse_to_overwrite(case, [folder / name for name in SweepResult._FILES])
    return SweepResult(case, case.sweep, *run_points(case, case.sweep, executor, folder))
