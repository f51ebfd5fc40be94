"""Runs a sweep's points, keeping each as it finishes and passing over those that are already kept."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np

from ebullio._base.errors import InputError
from ebullio._base.progress import progress
from ebullio._studies.case import Case, inputs_of, without_studies
from ebullio._studies.design.executors import Executor
from ebullio._studies.design.inputs import Inputs
from ebullio._studies.design.sampling import Values, plan_points
from ebullio._studies.design.schema import Sweep
from ebullio._studies.design.store import POINTS_FILE, Point, add_points, read_points
from ebullio._studies.design.trial import Trial, failed, refuse_if_none_ran
from ebullio._studies.fill import BaseFill

_PROBED = 50
_UNCHECKED = (
    "This point was kept from a release that did not look for cautions, and whose hardware was more idealised. To run "
    f"it again, delete {POINTS_FILE}."
)


def run_points(case: Case, plan: Sweep, executor: Executor, folder: Path | None) -> tuple[list[Point], int]:
    """The points in the order of the plan, and how many of them were found in the folder."""
    base = without_studies(case)
    planned = plan_points(base, plan)
    _refuse_if_none_is_valid(base, planned)
    stamps = _stamps(inputs_of(case))
    fill = BaseFill(base)
    points = _identified(fill, planned)

    waiting = defaultdict(list)  # points that come to the same case share one run
    for index, point in enumerate(points):
        if point.identity:
            waiting[point.identity].append(index)

    def settle(point: Point) -> int:
        indices = waiting.pop(point.identity or "", [])
        for index in indices:
            points[index] = point._replace(parameters=planned[index])
        return len(indices)

    reused = sum(map(settle, read_points(folder))) if folder else 0
    to_run = [indices[0] for indices in waiting.values()]
    finishing = executor.run(((index, fill.variant(planned[index])) for index in to_run), len(to_run))
    with _resumable(folder), progress("Sweeping", len(to_run)) as report, closing(finishing):
        for done, (index, trial) in enumerate(finishing, 1):
            if _stamps(stamps) != stamps and Inputs().identity(fill.variant(planned[index])) != points[index].identity:
                raise InputError("A file that the case reads was changed during the sweep. Run the sweep again.")
            settle(points[index]._replace(trial=trial))
            if folder:
                add_points(folder, [points[index]])
            report(done)
    refuse_if_none_ran((point.trial for point in points), "point of the sweep")
    return [_with_cautions(point, fill) for point in points], reused


def _with_cautions(point: Point, fill: BaseFill) -> Point:
    if point.trial.error:
        return point
    unchecked = [_UNCHECKED] * ("cautions" not in point.trial.summary)
    return point._replace(trial=point.trial.with_cautions([*unchecked, *fill.cautions(point.parameters)]))


@contextmanager
def _resumable(folder: Path | None) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        if folder:
            logging.getLogger("ebullio").warning(
                "Stopped. The finished points are in %s: run it again to resume.", folder
            )
        raise


def _stamps(paths: Iterable[Path]) -> dict[Path, tuple[int, int] | None]:
    """A quick sign that a file may have changed."""
    stamps: dict[Path, tuple[int, int] | None] = dict.fromkeys(paths)
    for path in stamps:
        with suppress(OSError):
            stamps[path] = (status := path.stat()).st_mtime_ns, status.st_size
    return stamps


def _refuse_if_none_is_valid(base: Case, planned: list[Values]) -> None:
    """A bad value spoils only its own points, but a misspelt path spoils them all, which a few are enough to show."""
    errors = []
    for index in [0, *np.random.default_rng(0).permutation(len(planned))[:_PROBED]]:
        try:
            base.replace(planned[index])
        except InputError as error:
            errors.append(error)
        else:
            return
    raise InputError(f"sweep: {errors[0]}")


def _identified(fill: BaseFill, planned: list[Values]) -> list[Point]:
    inputs, points = Inputs(), []
    with progress("Checking the points", len(planned)) as report:
        for values in planned:
            try:
                points.append(Point(values, Trial(), inputs.identity(fill.variant(values))))
            except InputError as error:
                points.append(Point(values, failed(error)))
            report(len(points))
    return points
