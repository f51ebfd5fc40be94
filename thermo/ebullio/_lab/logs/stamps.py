"""Dates and clock times in text, to seconds.

A column holds few shapes, such as `99/99/9999 9:99:99 pm`. Each shape is matched once and its digits are then read for
all its rows together, which keeps a million rows quick and lets the format change from row to row.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from ebullio._base.units import Array
from ebullio._lab.logs.spikes import LONGEST_SPIKE

DAY_S = 86400.0

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = f"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}"
_SHAPE = bytes.maketrans(b"012345678", b"999999999")
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
_CLOCK = (
    r"(?P<hour>9{1,2})[:.](?P<minute>9{1,2})(?:[:.](?P<second>9{1,2})(?:[.,:](?P<fraction>9+))?)?"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?P<zone>z|utc|gmt)?(?:(?P<east>[-+])(?P<zone_hour>99):?(?P<zone_minute>99)?)?"
)
_AFTER_DATE = rf"(?:(?:t|_|,? +){_CLOCK})?"
_FORMS = tuple(
    re.compile(rf"""[ \t']*(?:=")?{form}"?\s*""")  # ="0:01:30" keeps a spreadsheet from changing it
    for form in (
        rf"(?P<year>9999)(?P<mark>[-/.])(?P<month>9{{1,2}})(?P=mark)(?P<day>9{{1,2}}){_AFTER_DATE}",
        rf"{_WEEKDAY}(?P<first>9{{1,2}})(?P<mark>[-/.])(?P<middle>9{{1,2}})(?P=mark)(?P<last>9999|99){_AFTER_DATE}",
        rf"{_WEEKDAY}(?P<day>9{{1,2}})[-/. ]+(?P<name>{_MONTH})[-/., ]+(?P<year>9999|99){_AFTER_DATE}",
        rf"{_WEEKDAY}(?P<name>{_MONTH})[-/. ]+(?P<day>9{{1,2}})[-/, ]+(?P<year>9999|99){_AFTER_DATE}",
        r"(?P<year>9999)(?P<month>99)(?P<day>99)t(?P<hour>99)(?P<minute>99)(?P<second>99)(?:\.(?P<fraction>9+))?",
        r"(?P<hour>9{1,6}):(?P<minute>9{1,2}):(?P<second>9{1,2})(?:(?:[.,]|:(?=999))(?P<fraction>9+))?"
        r" ?(?P<half>[ap]\.?m\.?)?",
        r":?(?P<days>9{1,5})(?: ?d *| days?,? +|[.: -])(?P<hour>9{1,2}):(?P<minute>9{1,2}):(?P<second>9{1,2})"
        r"(?:[.,:](?P<fraction>9*))?",
        r"(?P<minute>9{1,6}):(?P<second>99)[.,](?P<fraction>9+)",
        r"(?P<hour>9{1,2}):(?P<minute>99) ?(?P<half>[ap]\.?m\.?)",
        r"(?P<pair>)(?P<hour>9{1,6}):(?P<minute>99)",
    )
)
_SECONDS = {"days": DAY_S, "hour": 3600.0, "minute": 60.0, "second": 1.0}


@dataclass(frozen=True)
class Stamps:
    clock_s: Array
    """The part after the date, NaN where a cell is no stamp."""
    days: dict[str, Array]
    """Days since 1970 under each order of day, month and year that the dates allow. Empty without dates."""
    zoned: bool
    """The stamps name their time zone, and have been moved to UTC."""
    pairs: bool
    """Some read like 12:30, taken as hours and minutes though they may be minutes and seconds."""


@lru_cache(maxsize=4096)
def _match(shape: bytes) -> re.Match[str] | None:
    text = shape.decode("ascii")
    return next(filter(None, (form.fullmatch(text) for form in _FORMS)), None) if len(text) < 70 else None


def is_stamp(text: str) -> bool:
    return len(text) < 70 and _match(text.encode("ascii", "replace").lower().translate(_SHAPE)) is not None


def read_stamps(cells: Sequence[str]) -> Stamps:
    joined = ("\0".join(cells) + "\0").replace("\u202f", " ").replace("\u00a0", " ").encode("ascii", "replace").lower()
    characters = np.frombuffer(joined, np.uint8)
    starts = np.concatenate(([0], np.flatnonzero(characters == 0)[:-1] + 1))

    clock_s = np.full(len(starts), np.nan)
    dates = np.zeros((3, len(starts)), np.int32)  # as written if `loose`, else year, month, day
    loose = np.zeros(len(starts), bool)
    orders, zoned, pairs = ["dmy", "mdy", "ymd"], False, False
    for shape, rows in _by_shape(joined.translate(_SHAPE), len(starts)):
        if (match := _match(shape)) is None:
            continue
        parts = {name: text for name, text in match.groupdict().items() if text is not None}
        at = starts[rows]
        numbers = {name: _digits(characters, at, *match.span(name)) for name in parts if parts[name].isdigit()}
        clock_s[rows] = _clock_s(parts, numbers)
        zoned |= "zone" in parts or "east" in parts
        pairs |= "pair" in parts
        if "first" in parts:
            dates[:, rows] = numbers["first"], numbers["middle"], numbers["last"]
            loose[rows] = True
            if len(parts["last"]) == 4 or len(parts["first"]) == 1:
                orders = [order for order in orders if order != "ymd"]
        elif "year" in parts:
            dates[0, rows], dates[2, rows] = numbers["year"], numbers["day"]
            dates[1, rows] = _MONTHS.index(parts["name"][:3]) + 1 if "name" in parts else numbers["month"]
    return Stamps(clock_s, _calendars(dates, loose, orders) if dates.any() else {}, zoned, pairs)


def _by_shape(joined: bytes, count: int) -> Iterable[tuple[bytes, np.ndarray | slice]]:
    first = joined[: joined.index(0) + 1]
    if len(first) * count == len(joined) and first * count == joined:
        return [(first[:-1], slice(None))]
    codes, shapes = pd.factorize(np.array(joined.split(b"\0")[:-1], dtype=object))
    return zip(shapes, np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1]), strict=True)


def _digits(characters: np.ndarray, starts: np.ndarray, begin: int, end: int) -> np.ndarray:
    number = np.zeros(len(starts), np.int32)
    for place in range(begin, min(end, begin + 9)):
        number *= 10
        number += characters[place:][starts] - ord("0")
    return number


def _clock_s(parts: dict[str, str], numbers: dict[str, np.ndarray]) -> Array | float:
    if "half" in parts:
        numbers = numbers | {"hour": numbers["hour"] % 12 + (12 if parts["half"][0] == "p" else 0)}
    seconds: Array | float = sum(numbers[name] * size for name, size in _SECONDS.items() if name in numbers)
    if "fraction" in numbers:
        seconds = seconds + numbers["fraction"] / 10.0 ** min(len(parts["fraction"]), 9)
    if "east" in parts:
        ahead_s = 3600.0 * numbers["zone_hour"] + 60.0 * numbers.get("zone_minute", 0)
        seconds = seconds - (ahead_s if parts["east"] == "+" else -ahead_s)
    return seconds


def _calendars(dates: np.ndarray, loose: np.ndarray, orders: list[str]) -> dict[str, Array]:
    """The days under each order that makes real dates of the most rows."""
    changes = np.flatnonzero(np.concatenate(([True], (dates[:, 1:] != dates[:, :-1]).any(axis=0))))
    repeats = np.diff(changes, append=dates.shape[1])
    dates, loose = dates[:, changes], loose[changes]
    stray = np.zeros(len(changes), bool)  # a date that a few rows have, between two stretches of another
    stray[1:-1] = (dates[:, :-2] == dates[:, 2:]).all(axis=0) & dates[:, 2:].any(axis=0)
    stray[1:-1] &= (repeats[1:-1] <= LONGEST_SPIKE) & (repeats[:-2] + repeats[2:] > 3 * repeats[1:-1])
    calendars = {}
    for order in orders if loose.any() else ["ymd"]:
        year, month, day = np.where(loose, dates[[order.index(part) for part in "ymd"]], dates)
        year = np.where(year < 100, year + 2000, year)
        first = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
        date = first.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
        real = (month >= 1) & (month <= 12) & (date.astype("datetime64[M]") == first) & ~stray
        calendars[order] = np.where(real, date.astype(np.int64), np.nan)
    most = max(np.isfinite(days).sum() for days in calendars.values())
    return {order: np.repeat(days, repeats) for order, days in calendars.items() if np.isfinite(days).sum() == most}
