"""Which of a folder's files belong to the result that was saved there, as its summary tells."""

import json
import re
from collections.abc import Iterable
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from ebullio._base.files import decode, read_bytes
from ebullio._studies.case import Case, inputs_of

VERDICT_FILES = ("report.html", "summary.json")

_MOST_SUMMARY_BYTES = 500_000_000


def obsolete_files(folder: Path, case: Case, new_summary: Any) -> list[Path]:
    """Those that a new result takes away: not one that was changed since it was saved, nor one that `case` reads.

    Another command's TOML files stay too, since a cell or a fitted case is made to be used by later work.
    """
    try:
        summary = json.loads(decode(read_bytes(folder / "summary.json", _MOST_SUMMARY_BYTES))[0])
    except (ValueError, RecursionError):
        return []
    saved_ns = max((folder / name).stat().st_mtime_ns for name in VERDICT_FILES if (folder / name).exists())
    names = _written_with(summary)
    if names[:1] != _written_with(new_summary)[:1]:
        names = [name for name in names if not name.endswith(".toml")]
    return [
        Path(name)
        for name in names
        if (path := folder / name).is_file() and path.lstat().st_mtime_ns <= saved_ns and not _is_input(path, case)
    ]


def fitted_stems(runs: Iterable[str]) -> list[str]:
    """A file name for each run of a fit, which is safe and distinct on any file system."""
    stems: list[str] = []
    for name in runs:
        stem = "fitted-" + (re.sub(r"[^\w.-]+", "-", name)[:50].strip(".-") or "run")
        while stem.casefold() in map(str.casefold, stems):
            stem += f"-{len(stems) + 1}"
        stems.append(stem)
    return stems


def _written_with(summary: Any) -> list[str]:
    """The first tells the command. A sweep's `points.jsonl` is not listed, since any later sweep resumes from it."""
    match summary:
        case {"format": _, "stop_reason": _}:
            return ["case.toml", "timeseries.csv", "field.npz"]
        case {"format": _, "correlations": _, "runs": dict(runs)}:
            suffixes = (".csv", ".toml") if len(runs) > 1 else (".csv",)
            return ["fitted.toml", *(stem + suffix for stem in fitted_stems(runs) for suffix in suffixes)]
        case {"format": _, "outcome": _, "parameter": _}:
            return ["sized.toml", "table.csv"]
        case {"format": _, "strategies": _} | {"format": _, "rows": _}:
            return ["table.csv"]
        case {"format": _, "cell": dict()}:
            return ["cell.toml"]
        case {"format": _, "cycles_to_end_of_life": _}:
            return ["capacity.csv", "law.toml"] if "fit" in summary else ["capacity.csv"]
    return []


def _is_input(path: Path, case: Case) -> bool:
    return any(
        path.samefile(source) if source.exists() else fnmatch(str(path.resolve()), str(source))
        for source in inputs_of(case)
    )
