"""One run's summary against its `[limits]`, in words."""

from collections.abc import Mapping, Sequence
from typing import Any

from ebullio._report import labels
from ebullio._report.page import Judged, Table, Verdict
from ebullio._report.words import listed, small

_IN_A_SENTENCE = {
    **{"peak_surface_c": "surface temperature", "peak_core_c": "core temperature"},
    **{"boiling_onset_s": "start of boiling", "peak_outlet_c": "coolant's outlet temperature"},
}


def limits_that(summary: Mapping[str, Any], *, met: bool | None) -> list[str]:
    """The keys of those that are met, or broken, or with None could not be checked."""
    return [key for key, limit in summary.get("limits", {}).items() if limit["met"] is met]


def limits_on(keys: Sequence[str]) -> str:
    """As in "the limit on the hottest point"."""
    names = (_IN_A_SENTENCE.get(key) or small(labels.label(key)) for key in keys)
    return f"the limit{'s' * (len(keys) > 1)} on the {listed(names)}"


def verdict_of(summary: Mapping[str, Any]) -> Verdict:
    """Without the cautions, which each report adds from its own summary."""
    limits = summary["limits"]
    broken, met, unchecked = (limits_that(summary, met=state) for state in (False, True, None))
    ending = f"after {labels.duration(summary['duration_s'])}: {summary['stop_reason']}"
    details = [
        f"{labels.label(key)} is {_value(key, limits[key])}; it must be {_bounds(key, limits[key])}." for key in broken
    ]
    if unchecked:
        details.append(f"Not checked, for lack of a value: {limits_on(unchecked)}.")

    if broken:
        headline = f"Fails {len(broken)} of {len(limits)} limits" if len(limits) > 1 else "Fails its limit"
        headline += "" if summary["completed"] else f", and was cut short {ending}"
        return Verdict("fail", headline, " ".join(details))
    if not summary["completed"]:
        until = " The limits were met only as far as the run went." if met else ""
        return Verdict("warn", f"Cut short {ending}", " ".join([f"The load was not finished.{until}", *details]))
    if summary["duration_s"] == 0:
        return Verdict("warn", f"Ended at once: {summary['stop_reason']}", "No time passed, so nothing was tested.")
    hottest = f"The hottest point reaches {labels.quantity('peak_cell_c', summary['peak_cell_c'])}."
    if not limits:
        return Verdict("plain", "No limits were set", f"{hottest} Add [limits] to the case for a pass or a fail.")
    if unchecked:
        return Verdict("warn", f"Meets {len(met)} of {len(limits)} limits", " ".join([hottest, *details]))
    headline = {1: "Passes its limit", 2: "Passes both limits"}.get(len(met), f"Passes all {len(met)} limits")
    return Verdict("pass", headline, hottest)


def limits_table(summary: Mapping[str, Any]) -> Table | None:
    """None if there are no limits."""
    words = {True: "Met", False: "Broken", None: "Not checked"}
    rows: list[list[str | Judged]] = [
        [
            labels.label(key),
            _bounds(key, verdict),
            _value(key, verdict),
            _margin(key, verdict),
            Judged(words[verdict["met"]], verdict["met"]),
        ]
        for key, verdict in summary["limits"].items()
    ]
    return Table(["Limit", "Required", "Result", "Margin", "Verdict"], rows) if rows else None


def _bounds(key: str, limit: Mapping[str, Any]) -> str:
    return labels.bounds(key, limit["min"], limit["max"])


def _value(key: str, limit: Mapping[str, Any]) -> str:
    return labels.MISSING if limit["met"] is None else f"{labels.judged(key, limit)} {labels.unit(key)}".rstrip()


def _margin(key: str, limit: Mapping[str, Any]) -> str:
    if limit["met"] is None:
        return labels.MISSING
    room = min(
        sign * (limit[end] - limit["value"]) for end, sign in (("min", -1), ("max", 1)) if limit[end] is not None
    )
    room = max(room, 0.0) if limit["met"] else room  # a run that stops on its limit meets it
    unit = "K" if labels.unit(key) == "°C" else labels.unit(key)
    return f"{'+' if room > 0 else ''}{labels.figures(labels.scale(key) * room, 2)} {unit}".rstrip()
