"""A sweep's finished points, one line of JSON each. Lines are only ever added, so a kill can harm only the last."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

from ebullio._base.errors import InputError
from ebullio._base.schema import FORMAT, check_format
from ebullio._base.version import VERSION
from ebullio._studies.design.trial import Trial

POINTS_FILE = "points.jsonl"

_NEEDED: dict[str, type] = {
    **{"passed": bool, "completed": bool, "stop_reason": str, "limits": dict, "warnings": list},
    **dict.fromkeys(("duration_s", "charge_ah", "peak_cell_c"), Real),
}
"""What a sweep's report reads of every summary."""


class Point(NamedTuple):
    parameters: Mapping[str, Any]
    trial: Trial
    identity: str | None = None
    """None for a point whose case is not valid."""
    version: str = VERSION
    """Of the Ebullio that ran it."""


def read_points(folder: Path) -> Iterator[Point]:
    """Every whole line. A damaged one is passed over, so that its point is run again."""
    path = folder / POINTS_FILE
    try:
        with path.open("rb") as lines:
            yield from filter(None, map(_point, lines))
    except FileNotFoundError:
        return
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def add_points(folder: Path, points: Iterable[Point]) -> None:
    """They are on the disk when this returns. Of the failures, only the solver's are kept.

    The others, such as a lost worker or a missing extra, may be mended without a change to the case.
    """
    lines = [_line(point) for point in points if point.trial.failure in (None, "solver")]
    path = folder / POINTS_FILE
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with path.open("a+b") as stream:
            size = stream.seek(0, os.SEEK_END)
            stream.seek(max(size - 1, 0))
            was_cut = stream.read(1) not in (b"", b"\n")
            stream.write(b"\n" * was_cut + b"".join(lines))
            stream.flush()
            os.fsync(stream.fileno())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Choose another place with --out.") from None


def _line(point: Point) -> bytes:
    record = {"format": FORMAT, "version": point.version, "id": point.identity, "parameters": point.parameters}
    record |= {"error": point.trial.error} if point.trial.error else {"summary": point.trial.summary}
    return json.dumps(record, default=str).encode() + b"\n"


def _point(line: bytes) -> Point | None:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    if not isinstance(record, dict) or "format" not in record:
        return None
    check_format(record["format"])
    match record:
        case {"error": str(error)} if error:
            trial = Trial(error=error, failure="solver")
        case {"summary": dict(summary)} if all(isinstance(summary.get(key), kind) for key, kind in _NEEDED.items()):
            trial = Trial(summary)
        case _:
            return None
    match record:
        case {"id": str(identity), "parameters": dict(parameters), "version": str(version)}:
            return Point(parameters, trial, identity, version)
    return None
