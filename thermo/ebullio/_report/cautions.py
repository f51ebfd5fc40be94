"""How every report states its cautions: in the banner, in the terminal, and not again among the warnings."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from ebullio._base.errors import plural
from ebullio._report.page import Verdict

PREFIX = "Caution: "


def cautions_of(summary: Mapping[str, Any]) -> list[str]:
    """A run that failed has no such key, and neither has one that an earlier release stored."""
    return list(summary.get("cautions", ()))


def amber(verdict: Verdict) -> Verdict:
    """A failure stays red."""
    return verdict if verdict.tone == "fail" else verdict._replace(tone="warn")


def with_cautions(verdict: Verdict, cautions: Sequence[str], designs: int = 0) -> Verdict:
    """The headline counts the cautions or, if it is itself a count, the `designs` that have one."""
    if not cautions:
        return verdict
    if designs:
        ending = f", {designs:,} of them with a caution"
    elif verdict.tone == "pass":
        ending = f", with {len(cautions)} cautions" if len(cautions) > 1 else ", with a caution"
    else:
        ending = f" ({plural(len(cautions), 'caution')})"
    return amber(verdict)._replace(headline=verdict.headline + ending, cautions=tuple(cautions))


def caution_lines(verdict: Verdict) -> str:
    """Each is one line, however long, so that a script or the command line's colours can find the whole of it."""
    return "\n".join(PREFIX + " ".join(text.split()) for text in verdict.cautions)


def verdict_text(verdict: Verdict, separator: str = " ") -> str:
    """The banner, for the terminal."""
    return f"{f'{verdict.headline}.{separator}{verdict.detail}'.rstrip()}\n{caution_lines(verdict)}".rstrip()


def not_among(notes: Iterable[str], stated: Collection[str]) -> list[str]:
    return [text for text in notes if text not in stated]


def other_warnings(summary: Mapping[str, Any]) -> list[str]:
    """Those that are not also cautions."""
    return not_among(summary.get("warnings", ()), cautions_of(summary))
