"""What became of each design of compare, size and sweep: in words, and as a table's cell."""

from collections.abc import Iterable

from ebullio._report import labels
from ebullio._report.cautions import amber
from ebullio._report.page import Judged, Verdict
from ebullio._report.verdict import limits_on, limits_that
from ebullio._studies.design.trial import Trial, number

UNJUDGED = "No limit could be checked, since no run has a number for one"


def has_caution(*trials: Trial) -> bool:
    return any(trial.cautions for trial in trials)


def faults(trial: Trial) -> list[str]:
    """Why a run is not acceptable."""
    cut = [] if trial.summary["completed"] else [f"cut short ({trial.summary['stop_reason']})"]
    return [*cut, f"breaks {limits_on(list(trial.broken))}"] if trial.broken else cut


def outcome(trial: Trial) -> str:
    if trial.error:
        return f"could not be run: {trial.error}"
    words = "; ".join(faults(trial)) or ("meets the limits" if trial.was_judged else "completed")
    if has_caution(trial):
        words += ", with a caution" if trial.acceptable else "; has a caution"
    if trial.acceptable and (unchecked := limits_that(trial.summary, met=None)):
        words += f", but {limits_on(unchecked)} could not be checked"
    return words


def judged_verdict(trial: Trial) -> Judged:
    """Short enough for a table. A failure's reason comes among the warnings."""
    if trial.error:
        return Judged("could not be run", False)
    return Judged(outcome(trial), trial.acceptable, has_caution(trial) or bool(limits_that(trial.summary, met=None)))


def judged_number(trial: Trial, key: str) -> str | Judged:
    """A number of the summary, marked if it has a limit. One that holds only as far as the run went is greyed."""
    value, verdict = number(trial.summary, key), trial.summary.get("limits", {}).get(key)
    if not verdict or verdict["met"] is None:
        return labels.number(key, value)
    met = verdict["met"] and (trial.summary["completed"] or None)
    return Judged(labels.judged(key, verdict), met, has_caution(trial))


def with_unchecked(verdict: Verdict, offered: Iterable[Trial], where: str = "") -> Verdict:
    """A limit that could not be checked was not met either, so the banner is amber, as that of a single run is."""
    keys = list(dict.fromkeys(key for trial in offered for key in limits_that(trial.summary, met=None)))
    if not keys or verdict.headline == UNJUDGED:
        return verdict
    said = f"For lack of a value, {limits_on(keys)} could not be checked{where}."
    return amber(verdict)._replace(detail=f"{verdict.detail} {said}".strip())
