"""What follows a failure or another change: how long it takes until each limit is broken."""

from collections.abc import Mapping
from typing import Any

from ebullio._report import labels
from ebullio._report.page import Judged, Table
from ebullio._report.verdict import limits_on
from ebullio._report.words import capital
from ebullio._simulation.breaches import can_be_timed
from ebullio._simulation.events import CHANGE, SET
from ebullio._simulation.run import Run

Summary = Mapping[str, Any]


def changes_of(summary: Summary) -> list[Mapping[str, Any]]:
    return [event for event in summary["events"] if event["kind"] in (CHANGE, SET)]


def name_of(change: Mapping[str, Any]) -> str:
    """The user's own name for it, if it has one."""
    return str(change["cause"].rpartition(": ")[0])


def after_changes_table(run: Run) -> Table | None:
    """None unless the run has a change, and something to say of it."""
    summary = run.summary
    if not (changes := changes_of(summary)):
        return None
    rows: list[list[str | Judged]] = [
        [capital(what), f"{time_s:,.0f}", capital(_since(time_s, changes))] for time_s, what in _outcomes(summary)
    ]
    left = f"For the {labels.duration(run.series['time_s'][-1] - changes[-1]['time_s'])} that the run goes on"
    for key, limit in summary["limits"].items():
        if limit["met"] and can_be_timed(key):
            rows.append([capital(f"{limits_on([key])} holds"), labels.MISSING, left])
    if summary.get("relief_opens_s", 0.0) is None:
        rows.append(["The relief valve stays shut", labels.MISSING, left])
    return Table(["After the change" + "s" * (len(changes) > 1), "Time (s)", "When"], rows) if rows else None


def first_outcome(summary: Summary) -> str:
    """A sentence for the verdict, or nothing."""
    changes = changes_of(summary)
    for time_s, what in _outcomes(summary) if changes else ():
        return f"{capital(what)} {_since(time_s, changes)}."
    return ""


def _outcomes(summary: Summary) -> list[tuple[float, str]]:
    """In order of time."""
    found = [(time_s, f"{limits_on([key])} is broken") for key, time_s in summary.get("limits_broken_s", {}).items()]
    if summary.get("relief_opens_s") is not None:
        found.append((summary["relief_opens_s"], "the relief valve opens"))
    stops = [event for event in summary["events"] if event["kind"] in ("stop", "trip")]
    if stops and not summary["completed"]:
        found.append((stops[-1]["time_s"], "the run is cut short"))
    return sorted(found)


def _since(time_s: float, changes: list[Mapping[str, Any]]) -> str:
    if not (earlier := [change for change in changes if change["time_s"] <= time_s]):
        return "before any change"
    last = earlier[-1]
    which = f'"{name_of(last)}"' if name_of(last) else f"the change at {last['time_s']:,.0f} s"
    return f"{labels.duration(time_s - last['time_s'])} after {which}"
