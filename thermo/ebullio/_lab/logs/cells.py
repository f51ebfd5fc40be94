"""Numbers as people and instruments spell them."""

import re
import unicodedata
from collections.abc import Iterable

from ebullio._lab.logs.stamps import is_stamp
from ebullio._lab.logs.units import is_unit

_GROUPING = str.maketrans({"−": "-", "–": "-"} | dict.fromkeys(" \u00a0\u202f\u2009'\u2019"))
_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
_NUMBER = re.compile(
    rf"'?[-+−–]? *(?:[0-9]+(?:[.,][0-9]*)?(?<!,)|[.,][0-9]+"
    rf"|[1-9][0-9]{{0,2}}(?P<group>[., \u00a0\u202f\u2009'\u2019])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    rf"(?:(?!(?P=group))[.,][0-9]+)?){_EXPONENT}"
)
_EITHER_WAY = re.compile(r"[-+−–]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_QUANTITY = re.compile(r"([-+−–]? *[0-9.,][0-9.,\s]*?(?:[eE][-+]?[0-9]+)?)\s*([^0-9.,\s:+-].*)")
_MISSING = re.compile(r"[-+]?(?:nan|inf|infinity)|#?n/?a|null|none|[-–?*+.]*|#[a-z/0]+[!?]", re.IGNORECASE)


def is_number(text: str) -> bool:
    return len(text) < 60 and _NUMBER.fullmatch(text) is not None


def tidied(cell: object) -> str:
    """A cell with its digits in ASCII and its minus in front, where a spreadsheet wrote (2.5) or 2.5-."""
    text = str(cell).strip()
    text = text if text.isascii() else unicodedata.normalize("NFKC", text)
    if text[-1:] == "-" or (text[:1], text[-1:]) == ("(", ")"):
        return "-" + text.strip("()").removesuffix("-")
    return text


def is_value(text: str) -> bool:
    """A number, a date or a clock time."""
    return is_number(text) or is_stamp(text)


def split_quantity(text: str) -> tuple[str, str] | None:
    """The number and the unit of a cell such as `12 km/h`."""
    match = _QUANTITY.fullmatch(text.strip()) if 1 < len(text) < 60 and not text[-1].isdigit() else None
    return (match[1], match[2]) if match and is_number(match[1]) and is_unit(match[2]) else None


def is_missing(text: str) -> bool:
    """Empty, or one of the usual ways to say so."""
    return _MISSING.fullmatch(text) is not None


def decimal_mark(numbers: Iterable[str]) -> str | None:
    """The mark that these numbers prove to be their decimal one: 0,125 and 1.5 prove it, but 1,250 does not."""
    votes = {".": 0, ",": 0}
    for text in numbers:
        last = max(text.rfind("."), text.rfind(","))
        if last >= 0 and not _EITHER_WAY.fullmatch(text):
            mark = text[last]
            votes[mark if text.count(mark) == 1 else other_mark(mark)] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def other_mark(mark: str) -> str:
    return "," if mark == "." else "."


def reads_either_way(text: str) -> bool:
    return _EITHER_WAY.fullmatch(text) is not None


def to_float(number: str, decimal: str) -> float:
    """A text that `is_number` accepts. `decimal` decides only where the text itself does not."""
    mark = decimal_mark([number]) or decimal
    return float(number.translate(_GROUPING).replace(other_mark(mark), "").replace(mark, "."))
