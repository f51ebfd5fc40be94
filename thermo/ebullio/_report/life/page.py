"""The report of `ebullio life`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ebullio._report import labels
from ebullio._report.case_words import overview, topics_of
from ebullio._report.cautions import other_warnings
from ebullio._report.life.figures import life_figures
from ebullio._report.life.text import Summary, count, interval, law_name, life_verdict, ranking_table, stages_table
from ebullio._report.page import Block, CaseText, Facts, Heading, Key, KeyFigures, Notes, Picture, write_page
from ebullio._report.purchase import purchase
from ebullio._report.verdict import limits_table
from ebullio._report.words import capital, named, sentences
from ebullio._studies.case import Case
from ebullio._studies.life.study import Study

_CAPTIONS = {
    "fit": "The law fitted to every check. In the shaded part there are no checks, and the line is extrapolated.",
    "ranking": "Each law fitted to the earlier checks alone. Its errors on those held out are errors of prediction.",
    "capacity": "Predicted capacity, as a share of the new cell's.",
    "duty": "The duty is simulated again as capacity fades and losses grow.",
}


def write_life_page(path: Path, case: Case, study: Study) -> None:
    summary = study.summary
    pictures = {name: Picture(figure, _CAPTIONS[name]) for name, figure in life_figures(study).items()}
    blocks: list[Block | None] = [overview(topics_of(case) | {"Ageing": sentences(_ageing(case, study))})]
    blocks += [KeyFigures(list(_keys(summary))), pictures.get("capacity")]
    if study.service:
        limits = limits_table(summary["duty"]["aged"])
        blocks += purchase([summary["duty"]["new"], summary["duty"]["aged"]], "For new cells and for aged ones.")
        blocks += [Heading("The cooling as the cells age"), pictures["duty"], stages_table(summary)]
        blocks += [limits and replace(limits, caption="The limits in the last of those simulations.")]
    if study.fit:
        blocks += [Heading("The fit"), pictures["fit"], ranking_table(summary), pictures.get("ranking")]
    fitted = summary.get("fit", {}).get("fitted", ())
    blocks += [
        Heading("The law"),
        Facts([("Law (model)", summary["model"]), *_parameters(summary["parameters"], fitted)]),
        Heading("Assumptions and warnings"),
        Notes(other_warnings(summary), summary["assumptions"]),
        CaseText(case.to_dict()),
    ]
    write_page(path, case.name, life_verdict(summary), blocks, kind="Life")


def _ageing(case: Case, study: Study) -> Iterator[str]:
    law, checks = study.law, case.life and case.life.checks
    yield f"the {law_name(law.model)} law" + (f", with the capacity checks in {checks.file.name}" if checks else "")
    if study.service:
        yield "the load above is repeated as the cells age"
    elif not checks:
        cycling = f"{law.c_rate:g}C and {law.steady_c:g} °C, to a depth of {100 * law.depth_of_discharge:g} %"
        yield f"the cell is cycled at {cycling}"
    if law.cycles_per_day:
        yield f"the pace is {law.cycles_per_day:g} cycle{'s' * (law.cycles_per_day != 1)} a day"
    yield f"a cell's life ends at {100 * law.end_of_life:g} % of its capacity"


def _keys(summary: Summary) -> Iterator[Key]:
    ends = summary["interval_cycles"]
    yield Key("Life", count(summary["cycles_to_end_of_life"]), "cycles", f"95 %: {interval(ends)}" if ends else "")
    if throughput := summary["throughput_to_end_of_life_ah"]:
        yield Key("Discharged by one cell", labels.figures(throughput), "Ah")
    if days := summary["days_to_end_of_life"]:
        yield Key("Time", *((f"{days / 365.25:.1f}", "years") if days > 730 else (labels.figures(days), "days")))
    if (fit := summary.get("fit")) and "duty" not in summary:
        yield Key("Last check", count(fit["last_check_cycles"]), "cycles", f"{fit['checks']:,} checks")
    if duty := summary.get("duty"):
        new, aged = (labels.number("peak_cell_c", duty[age]["peak_cell_c"]) for age in ("new", "aged"))
        yield Key("Hottest point at the end", aged, "°C", f"{new} °C when new")
        if summary["depends_on_temperature"]:
            yield Key("Wear within a cell", f"{duty['unevenness']:.2f}", "×", "most worn point over least")


def _parameters(table: Summary, fitted: list[str], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _parameters(value, [], f"{key}.")
        else:
            yield capital(named(prefix + key)), f"{value:.5g}" + (" (fitted)" if key in fitted else "")
