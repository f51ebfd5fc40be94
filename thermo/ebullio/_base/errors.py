"""The two errors that users see, and the wording that they share."""

import difflib
import importlib
import re
import unicodedata
from collections.abc import Iterable
from types import ModuleType
from typing import Any


class InputError(ValueError):
    """A case, a file or an argument is wrong. The message says which, and how to correct it."""


class SolverError(RuntimeError):
    """The input was valid, but no solution was reached."""


def quoted(value: object, longest: int = 80) -> str:
    """The user's text or value as an error quotes it, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def without_numbers(note: str) -> str:
    """Notes that differ only in their numbers are of one kind, and give the same text here."""
    return re.sub(r"-?\d[\d,.]*(e[-+]\d+)?", "", note)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `word`, or else lists them."""
    names = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word[:200].casefold(), names, n=1, cutoff=0.6)
    if nearest:
        return f"Did you mean {names[nearest[0]]!r}?"
    listed = list(names.values())
    return f"Known: {', '.join(listed[:30])}{', …' if len(listed) > 30 else '.'}" if listed else ""


def as_chosen(word: Any, choices: Iterable[Any]) -> Any:
    """The one choice that differs from a word only in letter case and in the spaces round it, or else the word."""
    folded = unicodedata.normalize("NFKC", str(word)).strip().casefold()
    alike = [choice for choice in choices if isinstance(choice, str) and choice.casefold() == folded]
    return alike[0] if len(alike) == 1 else word


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f'{purpose} needs the {extra!r} extra. In Ebullio\'s source folder, run: pip install ".[{extra}]"'
        ) from error
