"""The report of `ebullio fit`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ebullio._report.case_words import shared_overview
from ebullio._report.cautions import cautions_of, not_among, other_warnings
from ebullio._report.fit.figures import drawings_of_fit, drawings_of_run
from ebullio._report.fit.text import Summary, errors_table, fit_verdict, parameters_table, spots_table
from ebullio._report.page import Block, CaseText, Heading, Notes, Paragraph, Picture, write_page
from ebullio._report.verdict import limits_table
from ebullio._studies.case import Case
from ebullio._studies.fit.diagnostics import diagnostics
from ebullio._studies.fit.study import Calibration

_MOST_RUNS = 24


def write_fit_page(path: Path, case: Case, calibration: Calibration, summary: Summary) -> None:
    blocks = [*_blocks(calibration, summary), CaseText(case.to_dict())]
    subtitle = f"{calibration.simulations:,} simulations"
    write_page(path, case.name, fit_verdict(calibration, summary), blocks, kind="Fit", subtitle=subtitle)


def _blocks(calibration: Calibration, summary: Summary) -> Iterator[Block | None]:
    reasons = diagnostics(calibration)
    yield shared_overview({prediction.test.name: prediction.run.scenario for prediction in calibration.predictions})
    yield from (
        Heading("Fitted values"),
        parameters_table(calibration),
        Notes(not_among(reasons, cautions_of(summary))),
    )
    yield from (Heading("Agreement"), errors_table(calibration), spots_table(calibration))
    checks_first = sorted(calibration.predictions, key=lambda run: run.test.is_fitted)
    drawn = {run.test.name for run in checks_first[:_MOST_RUNS]}
    if len(drawn) < len(checks_first):
        yield Paragraph(f"{len(drawn)} of the {len(checks_first)} runs are drawn. Each has its own CSV file.")
    for run in calibration.predictions:
        if run.test.name in drawn:
            yield Heading(f"{'Fitted' if run.test.is_fitted else 'Predicted'}: {run.test.name}")
            yield from (Picture(drawing.draw(), drawing.caption) for drawing in drawings_of_run(run))
        if limits := limits_table(run.run.summary):
            yield replace(limits, caption=f"The limits in {run.test.name}, with the fitted values.")
    for drawing in drawings_of_fit(calibration):
        yield from (Heading(drawing.name.capitalize()), Picture(drawing.draw(), drawing.caption))
    yield Heading("Assumptions and warnings")
    yield Notes(not_among(other_warnings(summary), reasons), summary["assumptions"])
