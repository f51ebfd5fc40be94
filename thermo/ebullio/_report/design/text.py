"""The words and columns that the reports of compare, size and sweep share."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ebullio._base.errors import without_numbers
from ebullio._report.words import listed
from ebullio._studies.design.trial import Trial

HOLLOW = (
    "it lasts less than half as long as another run and moves less than half the charge, which keeps it cool. "
    "To rule that out, add a floor such as charge_ah = { min = 1 } to [limits]."
)

_MOST_NOTES = 20
_MOST_NAMED = 4


def written(value: Any) -> str:
    """A parameter's value, much as a case file would have it."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {written(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(written, value)) + "]"
    return str(value).lower() if isinstance(value, bool) else f"{value:.7g}" if isinstance(value, float) else str(value)


def gathered(notes: Mapping[str, Sequence[str]], *, always_named: bool = False, alike: bool = True) -> list[str]:
    """The notes of named runs, each once, after the runs that it is about unless that is all of them.

    With `alike`, those that differ only in their numbers are one.
    """
    about: dict[str, dict[str, str]] = {}
    for name, texts in notes.items():
        for note in texts:
            about.setdefault(without_numbers(note) if alike else note, {}).setdefault(name, note)

    def worded(texts: dict[str, str]) -> str:
        names = list(texts)
        who = f"{listed(names, _MOST_NAMED)}: " if always_named or len(names) < len(notes) else ""
        whose = f" (The figures are those of {names[0]}.)" if len(set(texts.values())) > 1 else ""
        return who + texts[names[0]] + whose

    return list(map(worded, about.values()))


def counted(notes: Sequence[str], total: int) -> list[str]:
    """Notes from many points. Those that differ only in their numbers are one, of which the first is shown."""
    first = {without_numbers(note): note for note in reversed(notes)}
    commonest = Counter(map(without_numbers, notes)).most_common(_MOST_NOTES)
    varied = {without_numbers(note) for note in notes if note != first[without_numbers(note)]}
    return [
        f"At {min(count, total):,} of {total:,} points{', for example' * (key in varied)}: {first[key]}"
        for key, count in commonest
    ]


def unstated(warnings: Sequence[str], offered: Iterable[Trial]) -> list[str]:
    """For the terminal, where a caution must not come again as a warning about some design that was rejected."""
    stated = set(map(without_numbers, {text for trial in offered for text in trial.cautions}))
    return [text for text in warnings if not any(caution in without_numbers(text) for caution in stated)]


def flat_columns(rows: Sequence[Mapping[str, Any]], first: Sequence[str]) -> dict[str, list[Any]]:
    """Rows as columns of numbers and text, with the columns in `first` at the left."""

    def flat(row: Mapping[str, Any]) -> dict[str, Any]:
        cells = {key: value for key, value in row.items() if not isinstance(value, Mapping | list) and key != "format"}
        cells |= {key: written(row[key]) for key in first if key not in cells}
        for name, errors in row.get("sensors", {}).items() if "sensors" not in first else ():
            cells |= {f"sensors.{name}.{key}": value for key, value in errors.items()}
        return cells | {key: " ".join(row.get(key, ())) for key in ("warnings", "cautions")}

    flattened = [flat(row) for row in rows]
    last = ("error", "warnings", "cautions")
    keys = dict.fromkeys([*first, "acceptable", *(key for row in flattened for key in row if key not in last), *last])
    return {key: [row.get(key) for row in flattened] for key in keys}


def warning_lines(warnings: Sequence[str], most: int = 8) -> str:
    more = [f"(And {len(warnings) - most} more in the report.)"] if len(warnings) > most else []
    return "\n".join([*(f"Warning: {warning}" for warning in warnings[:most]), *more])


def paragraphs(*parts: str) -> str:
    return "\n\n".join(part.rstrip() for part in parts if part.strip())
