"""A life in words and tables, for the terminal and the page alike."""

import math
from collections.abc import Mapping
from typing import Any

from ebullio._report import labels
from ebullio._report.cautions import cautions_of, other_warnings, verdict_text, with_cautions
from ebullio._report.page import Judged, Table, Verdict
from ebullio._report.tables import text_table

Summary = Mapping[str, Any]

_NAMES = {
    "markov": "three-state Markov",
    "kinetic": "kinetic two-well",
    "dakin": "Dakin",
    "arrhenius": "Arrhenius",
    "wang": "Wang LFP",
}


def count(cycles: float | None, absent: str = labels.MISSING) -> str:
    return absent if cycles is None else f"{cycles:,.0f}"


def interval(ends: Mapping[str, float | None]) -> str:
    if ends["high"] is None:
        return f"{count(ends['low'], '0')} or more"
    return f"{count(ends['low'], '0')} to {count(ends['high'])}"


def law_name(model: str) -> str:
    return _NAMES.get(model, model)


def life_verdict(summary: Summary) -> Verdict:
    return with_cautions(_bare_verdict(summary), cautions_of(summary))


def _bare_verdict(summary: Summary) -> Verdict:
    cycles, fit, duty = summary["cycles_to_end_of_life"], summary.get("fit"), summary.get("duty")
    level = f"{100 * summary['end_of_life']:g} %"
    if duty and not duty["new"]["completed"]:
        return Verdict("warn" if summary["passed"] else "fail", "New cells do not finish the duty", "No life is given.")
    headline = f"Capacity never falls to {level}" if cycles is None else f"{count(cycles)} cycles to {level}"
    if (at_c := summary["temperature_c"]) is not None:
        headline += f" at {at_c:.3g} °C"
    name = law_name(summary["model"])
    details = [f"By the {name} law{', fitted to the checks' if fit and fit['fitted'] else ''}."]
    if ends := summary["interval_cycles"]:
        details.append(f"The 95 % interval is {interval(ends)}.")
    unseen = fit and fit["measured_cycles_to_end_of_life"] is None
    if extrapolated := bool(fit and unseen and (fit["cycles_to_end_of_life"] or math.inf) > fit["last_check_cycles"]):
        last = f"at cycle {count(fit and fit['last_check_cycles'])}"
        details.append(f"The checks end {'short of that fade' if duty else last}; the rest is extrapolation.")
    if fit and not duty and (measured := fit["measured_cycles_to_end_of_life"]):
        details.append(f"The checks themselves get there near cycle {count(measured)}.")
    if not summary["depends_on_temperature"]:
        details.append("This law has no dependence on temperature, and cannot rank coolants.")
    if not duty:
        return Verdict("warn" if extrapolated or cycles is None else "plain", headline, " ".join(details))

    if broken := next((stage for stage in duty["stages"] if not stage["passed"]), None):
        when = f"by cycle {count(broken['cycles'])}" if broken["cycles"] else "even when new"
        return Verdict("fail", f"{headline}, but a limit is broken {when}", " ".join(details))
    if stopped := next((stage for stage in duty["stages"] if not stage["completed"]), None):
        return Verdict(
            "warn", f"{headline}, but the duty is cut short by cycle {count(stopped['cycles'])}", " ".join(details)
        )
    if duty["limits_hold_at_end_of_life"]:
        return Verdict("pass", f"{headline}, and the limits hold to the end", " ".join(details))
    return Verdict("plain", headline, " ".join(details))


def ranking_table(summary: Summary) -> Table:
    def percent(error: float | None) -> str:
        return labels.MISSING if error is None else f"{100 * error:.2f}"

    fit = summary["fit"]
    rows = [
        [
            candidate["model"] + (" (used)" if candidate["model"] == summary["model"] else ""),
            percent(candidate["held_out_rmse"]),
            percent(candidate["rmse"]),
            count(candidate["cycles_to_end_of_life"], "never"),
            "yes" if candidate["in_interval"] else "no",
        ]
        for candidate in fit["ranking"]
    ]
    caption = (
        f"Held out: the RMSE on the last {fit['held_out_checks']} checks of a fit to the others, which ranks them. "
        f"Fitted: the RMSE of a fit to all {fit['checks']}, which gives the cycles. Both are in per cent of capacity."
    )
    cycles = "Cycles as tested" if "duty" in summary else "Cycles"
    return Table(["Law", "Held-out RMSE (%)", "Fitted RMSE (%)", cycles, "In the interval"], rows, caption)


def stages_table(summary: Summary) -> Table:
    keys, has_limits = ("peak_cell_c", "peak_gradient_k", "heat_j"), bool(summary["duty"]["new"]["limits"])

    def outcome(stage: Summary) -> str | Judged:
        if not stage["passed"] or not stage["completed"]:
            return Judged("cut short" if stage["passed"] else "limit broken", False)
        return Judged("limits met", True, bool(cautions_of(summary))) if has_limits else "done"

    rows = [
        [
            count(stage["cycles"]),
            f"{100 * stage['capacity']:.1f}",
            f"{stage['resistance']:.2f}",
            *(labels.number(key, stage[key]) for key in keys),
            outcome(stage),
        ]
        for stage in summary["duty"]["stages"]
    ]
    header = ["Cycles", "Capacity (%)", "Losses (×)", *map(labels.axis_label, keys), "Duty"]
    return Table(header, rows, "Each row is a simulation. Capacity and losses are those of the most worn cell.")


def describe_life(summary: Summary) -> str:
    parts = [verdict_text(life_verdict(summary), "\n")]
    for key, make in (("fit", ranking_table), ("duty", stages_table)):
        if key in summary:
            table = make(summary)
            parts.append(text_table(table.header, table.rows, "  "))
    parts += [text for text in summary["assumptions"] if text.startswith("A cycle ")]
    if warnings := other_warnings(summary):
        parts.append("\n".join(f"Warning: {text}" for text in warnings))
    return "\n\n".join(parts)
