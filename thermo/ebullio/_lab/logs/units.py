"""Units as they are spelled in headers, and how to find one in a column's name."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ebullio._base.units import ZERO_CELSIUS_K, Array


class Unit(NamedTuple):
    symbol: str
    quantity: str
    scale: float = 1.0
    zero: float = 0.0
    """The reading at 0 °C."""

    def converted(self, values: Array) -> Array:
        """In s, A, V, W or °C."""
        return values if (self.scale, self.zero) == (1, 0) else (values - self.zero) * self.scale


_SPELLINGS = {
    Unit("ns", "time", 1e-9): "ns nanosecond",
    Unit("us", "time", 1e-6): "us usec microsecond",
    Unit("ms", "time", 1e-3): "ms msec millis millisecond",
    Unit("s", "time"): "s sec secs second sek sekunden secondi",
    Unit("min", "time", 60.0): "min mins minute minuten minuti",
    Unit("h", "time", 3600.0): "h hr hrs hour decimalhour std stunden ore",
    Unit("d", "time", 86400.0): "d day",
    Unit("kA", "current", 1e3): "ka",
    Unit("A", "current"): "a amp ampere adc",
    Unit("mA", "current", 1e-3): "ma mamp milliamp milliampere madc",
    Unit("uA", "current", 1e-6): "ua ?a uamp microamp microampere",
    Unit("nA", "current", 1e-9): "na",
    Unit("V", "voltage"): "v volt vdc",
    Unit("mV", "voltage", 1e-3): "mv mvolt millivolt mvdc",
    Unit("uV", "voltage", 1e-6): "uv microvolt",
    Unit("kW", "power", 1e3): "kw kilowatt",
    Unit("W", "power"): "w watt",
    Unit("mW", "power", 1e-3): "mw milliwatt",
    Unit("uW", "power", 1e-6): "uw microwatt",
    Unit("C", "temperature"): "c celsius centigrade",
    Unit("K", "temperature", 1.0, ZERO_CELSIUS_K): "k kelvin",
    Unit("F", "temperature", 5 / 9, 32.0): "f fahrenheit",
}
UNITS = {unit.symbol: unit for unit in _SPELLINGS}
_BY_SPELLING = {
    spelling: unit
    for unit, words in _SPELLINGS.items()
    for word in words.split()
    for spelling in ((word, word + "s") if len(word) > 2 else (word,))
}
# A degree sign arrives as almost anything once a file has passed through the wrong code page.
_DEGREES = re.compile(r"(?:deg(?:ree)?s?|grad|o|[^\w%/]{1,3}|a?[^\x00-\x7f]+)(c|k|f|celsius|fahrenheit)")
_SURELY_DEGREES = re.compile(r"(deg\w*|grad|o|°)\W*[cfk]$|celsius|centigrade|kelvin|fahrenheit")
_TIME_PICTURE = re.compile(r"([shd])\1*[.,][x0#fshd]+|(s)s+")  # ss.xxx
_QUALIFIER = re.compile(r"(?<=\w) (vs\b.*|dc)$")  # V vs. Ref.
_LOST_CELSIUS = re.compile(r"[?\ufffd]{1,3}|°|¡æ|deg")
_OTHERS = re.compile(
    r"[mk]?(?:a|w)\.?hr?|[mu]?ohms?|mph|kph|kmh|kmph|mps|rpm|c.?rate|percent|pct|%|[munpμ]f|[kmh]?pa|m?bar|psi|k?hz|[kmc]?m|k?g|k?j|n|nm"
    r"|[a-z%]{1,3}/[a-z0-9^]{1,3}|(?:[hdms]{1,2}|min)(?::(?:[hms]{1,2}|min)){1,3}(?:\.\w+)?"
)
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_PER = re.compile(r"(.+?)[_ ]([a-z]{1,5})_per_([a-z]{1,4}[0-9]?)", re.IGNORECASE)
_RATIO = re.compile(r"(.+)_(m_s|km_h|mv_k|v_k|uv_k|k_s|c_s|k_min|c_min)", re.IGNORECASE)


def fold(text: str) -> str:
    """A name with its letter case, stray spaces and Unicode form set aside."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@lru_cache(maxsize=4096)
def unit_named(text: str) -> Unit | None:
    """The unit of time, current, voltage, power or temperature that `text` spells."""
    spelled = _QUALIFIER.sub("", fold(text.replace("Âµ", "µ")))
    if picture := _TIME_PICTURE.fullmatch(spelled):
        return UNITS[picture[1] or picture[2]]
    spelled = re.sub(r"[ _.]", "", spelled).replace("μ", "u")
    if len(spelled) == 2 and spelled[0] == "\ufffd" and spelled[1] == "a":
        return UNITS["uA"]
    if degrees := _DEGREES.fullmatch(spelled):
        spelled = degrees[1]
    return UNITS["C"] if _LOST_CELSIUS.fullmatch(spelled) else _BY_SPELLING.get(spelled)


def surely_degrees(text: str) -> bool:
    """A bare C may be coulombs and an F farads, and "deg" or "°" may be an angle."""
    return _SURELY_DEGREES.search(fold(text)) is not None


def is_unit(text: str) -> bool:
    return unit_named(text) is not None or _OTHERS.fullmatch(fold(text)) is not None


def split_unit(name: str) -> tuple[str, str, bool]:
    """A column's name without its unit, the unit as written, and whether it surely is one.

    The C of `Temp (C)` is sure. The one of `Cell C` or `Temp_C` may only be a label.
    """
    name = name.translate(_WIDE_BRACKETS).strip()
    if name.isalpha() and unit_named(name):
        return name, "", False
    brackets = [match for match in _BRACKETS.finditer(name) if name[match.end() :][:1] != "/"]  # not in Re(C)/nF
    if bracket := next((bracket for bracket in reversed(brackets) if is_unit(bracket[1])), None):
        return f"{name[: bracket.start()]} {name[bracket.end() :]}".strip(), bracket[1].strip(), True
    if bracket := _PER.fullmatch(name):
        return bracket[1], f"{bracket[2]}/{bracket[3]}", True
    if bracket := _RATIO.fullmatch(name):
        return bracket[1], bracket[2].replace("_", "/"), True
    bare = _BRACKETS.sub("", name).strip()
    for cut in re.finditer(r"/|,|#| in |[ _](?=deg)|(?=[°℃℉])", bare, re.IGNORECASE):
        if cut.start() and is_unit(unit := bare[cut.end() :].strip()):
            return bare[: cut.start()].strip(" _"), unit, True
    if (bracket := re.fullmatch(r"(.+)[ _-]([^ _-]+)", bare)) and is_unit(bracket[2]):
        return (
            bracket[1].strip(),
            bracket[2],
            len(bracket[2]) > 3 or not bracket[2].isascii() or bracket[2] in ("mA", "mV"),
        )
    if bracket := re.fullmatch(r"(.*[a-z]{3})(Secs?|Seconds|Mps|Mph|Kph|Kmh|DegC|C|F|K|V|A)", bare):
        return bracket[1], bracket[2], len(bracket[2]) > 1
    return name, "", False
