"""A sweep in words, in tables and on a page."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import starmap
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ebullio._base.errors import plural
from ebullio._base.version import VERSION
from ebullio._report import labels
from ebullio._report.cautions import not_among, other_warnings, verdict_text, with_cautions
from ebullio._report.design.text import HOLLOW, counted, paragraphs, unstated, warning_lines
from ebullio._report.design.verdict import UNJUDGED, has_caution, judged_number, judged_verdict, with_unchecked
from ebullio._report.page import Block, CaseText, Heading, Judged, Notes, Paragraph, Picture, Table, Verdict, write_page
from ebullio._report.purchase import purchase
from ebullio._report.sweep.words import cautions_among, path_key, sweep_overview
from ebullio._report.tables import text_table
from ebullio._report.words import path_heading, value_words
from ebullio._studies.case import Case
from ebullio._studies.design.designs import PERCENTILES, Design
from ebullio._studies.design.schema import Sweep
from ebullio._studies.design.store import POINTS_FILE, Point
from ebullio._studies.design.trial import Trial, hollow

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_ON_PAGE, _ROWS_IN_TERMINAL = 500, 30


class _Drawing(NamedTuple):
    name: str
    draw: Callable[[], "Figure"]
    caption: str


@dataclass(frozen=True)
class SweepReport:
    case: Case
    plan: Sweep
    points: Sequence[Point]
    designs: Sequence[Design]
    outputs: Sequence[str]
    front: Sequence[Design]
    reused: int

    @property
    def has_limits(self) -> bool:
        return any(point.trial.summary.get("limits") for point in self.points)

    @property
    def _noun(self) -> str:
        """What the headline counts."""
        return "sample" if self.plan.chance_paths and not self.plan.design_paths else "design"

    @cached_property
    def _offered(self) -> list[Design]:
        """The acceptable designs or, in a Monte Carlo of one design, its acceptable samples."""
        samples = (Design(dict(point.parameters), [point.trial]) for point in self.points)
        return [design for design in (samples if self._noun == "sample" else self.designs) if design.acceptable]

    @property
    def _offered_trials(self) -> list[Trial]:
        return [trial for design in self._offered for trial in design.trials]

    def verdict(self) -> Verdict:
        verdict = with_unchecked(self._bare_verdict(), self._offered_trials, " at some or all of these points")
        is_a_count = self.has_limits and verdict.headline != UNJUDGED
        count = sum(has_caution(*design.trials) for design in self._offered)
        if count and not is_a_count:
            have = f"{plural(count, self._noun)} ha{'s' if count == 1 else 've'} a caution."
            verdict = verdict._replace(detail=f"{have} {verdict.detail}".rstrip())
        return with_cautions(verdict, self.cautions(), count if is_a_count and len(self._offered) > 1 else 0)

    def cautions(self) -> list[str]:
        """Those of the designs that are offered, each once, with how many have it and which is the first."""
        return cautions_among(self._offered, self._noun)

    def _bare_verdict(self) -> Verdict:
        trials = [point.trial for point in self.points]
        failed = sum(trial.error is not None for trial in trials)
        cut = sum(not trial.error and not trial.summary["completed"] for trial in trials)
        counts = {"cut short": cut, "could not be run": failed, "taken from an earlier run": self.reused}
        details = [f"{count:,} {what}" for what, count in counts.items() if count]
        detail = f"Of {len(trials):,} points: {', '.join(details)}." if details else ""
        if not self.has_limits:
            hint = "Add [limits] to the case to see which are acceptable."
            return Verdict(
                "warn" if failed or cut else "plain", f"Swept {len(trials):,} points", f"{detail} {hint}".strip()
            )

        good = sum(design.acceptable for design in self.designs)
        if good and not any(trial.was_judged for trial in trials):
            return Verdict("warn", UNJUDGED, detail)
        count, total = len(self._offered), len(trials if self._noun == "sample" else self.designs)
        always = " in every sample" if self.plan.chance_paths and self.plan.design_paths else ""
        headline = f"{count:,} of {total:,} {self._noun}s meet{'s' * (count == 1)} the limits{always}"
        if good and self.plan.chance_paths:
            draws = self.plan.independent_draws
            risk = 1 - 0.05 ** (1 / draws)  # the chance of failing at which no failure is seen one time in 20
            detail += (
                f" With no failure in {plural(draws, 'independent sample')}, "
                f"under {100 * risk:.2g} % would fail, at 95 % confidence."
            )
        detail = detail.strip()
        return Verdict("fail" if not good else "warn" if failed else "pass", headline, detail)

    def warnings(self) -> list[str]:
        trials = [point.trial for point in self.points]
        asked = [*(self.plan.outputs or ()), *(self.plan.front or ())]
        warnings = [f"No point has a number for {key}, so it is not drawn." for key in asked if not self._has(key)]
        if others := sorted({point.version for point in self.points} - {VERSION}):
            warnings.append(
                f"Some points were run by Ebullio {' and '.join(others)}, and this is {VERSION}. "
                f"To run them again, delete {POINTS_FILE}."
            )
        warnings += counted([f"it could not be run. {trial.error}" for trial in trials if trial.error], len(trials))
        warnings += counted([HOLLOW] * len(hollow(dict(enumerate(trials)))), len(trials))
        offered = set(self._offered_trials)
        notes = (
            other_warnings(trial.summary) if trial in offered else trial.summary.get("warnings", ()) for trial in trials
        )
        return warnings + self.cautions() + counted([note for some in notes for note in some], len(trials))

    def text(self) -> str:
        verdict, front = self.verdict(), self._front_table(_ROWS_IN_TERMINAL)
        table = self._percentile_table(_ROWS_IN_TERMINAL) or self._point_table(_ROWS_IN_TERMINAL)
        rows = [[*row[:-1], _unmarked(row[-1])] for row in table.rows]
        return paragraphs(
            verdict_text(verdict),
            f"{text_table(table.header, rows)}\n{table.caption}".rstrip(),
            f"The front:\n{text_table(front.header, front.rows)}\n{front.caption}".rstrip() if front else "",
            warning_lines(unstated(self.warnings(), self._offered_trials)),
        )

    def drawings(self) -> dict[str, Callable[[], "Figure"]]:
        return {plan.name: plan.draw for plans in self._pictures().values() for plan in plans}

    def write(self, path: Path) -> None:
        verdict, summaries = self.verdict(), [trial.summary for trial in self._offered_trials]
        scope = f"The ranges are over {plural(len(self._offered), f'acceptable {self._noun}')}."
        blocks: list[Block | None] = [sweep_overview(self.case, self.plan), *purchase(summaries, scope)]
        if percentiles := self._percentile_table(_ROWS_ON_PAGE):
            blocks += [Heading("Percentiles"), percentiles]
        for heading, pictures in self._pictures().items():
            blocks += [Heading(heading), *(Picture(picture.draw(), picture.caption) for picture in pictures)]
        blocks.append(self._front_table(_ROWS_ON_PAGE))
        if self.plan.design_paths and not self.plan.front:
            blocks.append(Paragraph('For the trade-off between two outputs, name them as the "front" of the sweep.'))
        blocks += [Heading("Points"), self._point_table(_ROWS_ON_PAGE), Heading("Assumptions and warnings")]
        assumed = counted(
            [note for point in self.points for note in point.trial.summary.get("assumptions", ())], len(self.points)
        )
        blocks += [Notes(not_among(self.warnings(), verdict.cautions), assumed), CaseText(self.case.to_dict())]
        write_page(path, self.case.name, verdict, blocks, kind="Sweep" if self.plan.design_paths else "Monte Carlo")

    def _pictures(self) -> dict[str, list[_Drawing]]:
        """By their heading."""
        from ebullio._report.sweep.figures import Landscape

        land, keys = Landscape(self.case, self.plan, self.designs), self.outputs
        rule = "An acceptable design finishes the load within every limit"
        rule += " in every sample. Values are medians." if self.plan.chance_paths else "."
        drawings: dict[str, list[_Drawing]] = {}
        if not keys:
            return drawings
        if land.fits_on_maps:
            drawings["Design maps"] = [
                _Drawing(f"map.{key}", partial(land.maps, key), f"{labels.label(key)}. {rule}") for key in keys
            ]
        elif land.paths:
            pairs = _Drawing(
                "pairs", partial(land.scattered_maps, keys[0]), "Each design, on every pair of the varied values."
            )
            trends = _Drawing("trends", partial(land.trends, keys), f"Each output against each varied value. {rule}")
            drawings["Design maps"] = [pairs, trends] if len(land.paths) > 1 and self.plan.latin else [trends]
        elif self.plan.chance_paths:
            caption = "Every sample that could be run."
            drawings["Distributions"] = [_Drawing("distributions", partial(land.distributions, keys), caption)]
        if self.plan.front and all(map(self._has, self.plan.front)):
            caption = "On the front, no acceptable design is better in one of the two without being worse in the other."
            drawings["Trade-off"] = [_Drawing("front", partial(land.front, list(self.plan.front), self.front), caption)]
        return drawings

    def _point_table(self, most: int) -> Table:
        rows = [
            [
                *(_shown(path, point.parameters[path]) for path in self.plan.paths),
                *(judged_number(point.trial, key) for key in self.outputs),
                judged_verdict(point.trial),
            ]
            for point in self.points[:most]
        ]
        header = [*map(path_heading, self.plan.paths), *map(labels.axis_label, self.outputs), "Verdict"]
        return Table(header, rows, _caption(self.plan.paths, most, len(self.points), "table.csv"))

    def _percentile_table(self, most: int) -> Table | None:
        if not self.plan.chance_paths:
            return None
        rows: list[list[str | Judged]] = []
        shown = self.designs[: max(most // (len(self.outputs) + 1), 1)]
        for design in shown:
            percentiles = design.percentiles(self.outputs)
            values, catch = list(starmap(_shown, design.parameters.items())), has_caution(*design.trials)
            for key in self.outputs:
                numbers = [labels.number(key, percentiles.get(key, {}).get(name)) for name in PERCENTILES]
                rows.append([*values, labels.axis_label(key), *numbers, _share(design.share_within(key), catch)])
            whole = "Whole load, within every limit" if self.has_limits else "Whole load"
            shares = {whole: _share(percentiles["acceptable_fraction"], catch)}
            if catch:
                clear = sum(trial.acceptable and not has_caution(trial) for trial in design.trials)
                shares["The same, and without a caution"] = _share(clear / len(design.trials), catch, least=0)
            rows += [[*values, name, *[""] * len(PERCENTILES), share] for name, share in shares.items()]
        paths = self.plan.design_paths
        header = [
            *map(path_heading, paths),
            "Output",
            "Lowest",
            "5 %",
            "Median",
            "95 %",
            "Highest",
            "Samples that pass",
        ]
        return Table(header, rows, _caption(paths, len(shown), len(self.designs), "summary.json"))

    def _front_table(self, most: int) -> Table | None:
        if not self.front:
            return None
        keys = [key for key in self.plan.front or () if key not in self.plan.design_paths]
        rows: list[list[str | Judged]] = [
            [
                *starmap(_shown, design.parameters.items()),
                *(labels.number(key, design.typical(key)) for key in keys),
                max(map(judged_verdict, design.trials), key=lambda verdict: verdict.catch),
            ]
            for design in self.front[:most]
        ]
        header = [*map(path_heading, self.plan.design_paths), *map(labels.axis_label, keys), "Verdict"]
        return Table(header, rows, _caption((), most, len(self.front), "summary.json"))

    def _has(self, key: str) -> bool:
        return any(design.values(key).size for design in self.designs)


def _shown(path: str, value: object) -> str:
    return value_words(path, value, 5, unit=False)


def _share(fraction: float | None, catch: bool, least: float = 1) -> str | Judged:
    """Rounded down, so that one failure in thousands does not read as none."""
    if fraction is None:
        return ""
    return Judged(labels.quantity("fraction", math.floor(round(1000 * fraction, 6)) / 1000), fraction >= least, catch)


def _unmarked(cell: str | Judged) -> str:
    return cell.text if isinstance(cell, Judged) else cell


def _caption(paths: Sequence[str], shown: int, count: int, file: str) -> str:
    cut = f"The first {shown:,} of {count:,}. All are in {file}." if count > shown else ""
    return f"{cut} {path_key(paths)}".strip()
