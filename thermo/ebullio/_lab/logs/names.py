"""What a column's name says that it holds. The vendors' words are data, in the tables below."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from ebullio._lab.logs.units import Unit, fold, split_unit, surely_degrees, unit_named

# Names without their unit, spaces and punctuation. The earlier a name stands, the more it is preferred.
_NAMES = {
    "time": "testtime totaltime cumulativetime progtime programtime progrzeit runtime elapsedtime timeelapsed elapsed"
    " totaltesttime experimenttime programduration testzeit laufzeit gesamtzeit 总时间 测试时间 time t xvalue"
    " zeit temps tempo tiempo tijd relativetime reltime recordtime duration 时间 経過時間 時間 시간",
    "date": "datetime dateandtime timestamp dpttime dpt absolutetime abstime realtime systemtime scansweeptime unixtime"
    " unix epoch epochtime utc zeitstempel datumzeit 绝对时间 clock clocktime timeofday uhrzeit"
    " 日時 時刻 date datum 日付",
    "step time": "steptime stepduration tstep schrittzeit schrittdauer 工步时间",
    "current": "current i amps mamps cur curr cellcurrent batterycurrent currentmeasured measuredcurrent icell ibat"
    " ibatt packcurrent strom stromstärke courant corrente corriente stroom 电流 電流 전류",
    "voltage": "voltage ecell eweece ewe u v volts volt mvolts vol potential cellvoltage batteryvoltage terminalvoltage"
    " voltagemeasured measuredvoltage vcell ucell vbat vbatt ubat ubatt"
    " spannung tension tensione voltaje spanning 电压 電圧 電壓 전압",
    "power": "power p watts pwr cellpower batterypower leistung puissance potenza potencia 功率 電力",
    "state": "state md status steptype stepname stepstate mode command stepmode direction zustand 工步类型 状态",
}
_EXACT = {name: (kind, rank) for kind, names in _NAMES.items() for rank, name in enumerate(names.split())}
_UNIT_IN_NAME = {"amps": "A", "mamps": "mA", "volts": "V", "mvolts": "mV", "watts": "W"}
_WORDS = {
    "time": re.compile(r"\b(time|zeit)\b"),
    "current": re.compile(r"\b(current|curr|amps|strom|i)\b"),
    "voltage": re.compile(r"\b(voltage|volts?|potential|spannung|u|v)\b"),
    "power": re.compile(r"\b(power|leistung|p)\b"),
}
_NOT_THE_READING = re.compile(
    r"\b(set|setpoint|sp|target|soll|limit|range|control|max|min|vmax|vmin|aux|ocv|alarm|counter|cycle|step|index"
    r"|density|rate|delta|error|heat|nominal|onset|oneset|end|d[a-z] d[a-z]|loss"
    r"|pump|fan|blower|chiller|compressor|valve|lamp|laser|peltier|tec|thermistor|ntc|rtd"
    r"|remaining|time (to|left|constant))\b"
)
_THERMOMETER = re.compile(
    r"temp(?!s\b|o\b|t|l)|therm(oc|is|oe)|[温溫]度|[室気]温|온도|^t [a-z0-9]|^t$|\bt \d|\b(tc|ntc|rtd|pt 1000?)\b"
    r"|^t(amb|surf|core|cell|bat|air|s(?!ec|ta|te)|f|in(?!t)|int\b|out|top|mid|bot|can|liq)"
)
_PLACE = re.compile(r"\b(surf|surface|skin|core|amb|ambient|chamber)\b")
_ABOUT_A_TEMPERATURE = re.compile(
    r"\b(d t|dt|count|counts|counter|alarm|rate|index|id|status|state|flag|code|adc|units?|time|gradient|coefficient"
    r"|resistance|voltage|colou?r)\b"
)
DERIVED = "derived from other channels"
_OTHER_TEMPERATURES = {
    "the instrument's own temperature": re.compile(
        r"\b(circuit|[cg]pu|mcu|cjc?|cold junction|ic|pcb|board|mosfet|logger|controller)\b"
    ),
    "that of another machine": re.compile(r"\b(motor|engine|inverter|charger|psu)\b"),
    "a setting": re.compile(r"\b(set|set ?point|sp(?! \d)|target|soll|limit|alarm|threshold)\b|^control$|設定|设定"),
    "a property of the air or the fluid": re.compile(
        r"\bt?(dew|frost|wet ?bulb|taupunkt|heat ?index|wind ?chill|feels ?like|humidex|colou?r|boiling ?point)"
        r"|\bt?(sat|saturation|dp)\b|露[点點]"
    ),
    DERIVED: re.compile(
        r"^aux (tmax|tmin|ave t|δ? ?t)$|δ|∆|\b(delta|d ?t|diff|difference|differential|gradient|gap of|rise|excess"
        r"|minus|above amb\w*|over amb\w*|superheat|subcool\w*|spread|std|st ?dev|deviation|error|residual|offset"
        r"|uncertainty)\b"
    ),
}
# T - Tamb and T1-T2, but not Temp - T1 or TC-Top.
_SUBTRACTION = re.compile(
    r"\b(?!temp|tc\b)t\w*\s*[-−–]\s*t[_ ]?(amb|inf|∞|air|env|room|ref|sat|cool|in|out|f\b|s|c|\d)", re.IGNORECASE
)
_ENCLOSURE = re.compile(r"chamber|\bt?(oven|incubator|klima\w*)\b")
_ROOM = re.compile(r"\bt?amb|\bt?(air|room|env|environment\w*|umgebung\w*|raum\w*|ev)\b|[室気]温|[环環]境|周囲|雰囲気")
_COOLANT = re.compile(r"\bt?(coolant|bath|inlet|outlet|fluid|liq|liquid|oil|water|vapou?r|tf)\b")
_DOWNSTREAM = re.compile(r"\b(out|outlet|exit|exhaust|wall)\b")
_ON_CELL = re.compile(r"\bt?(surf|skin|core|cell|bat(?!h)|akku|zell)|\bt?(can|case|tab)\b|[电電]池|セル|表面")
_CHANNEL = re.compile(
    r"^[\d ]+$|\b(t|ch|chan|channel|kanal|ai|aux|sensor|probe|cell|can|tab|top|mid|middle|bottom|air)\b"
    r"|^(sp|spot|bx|box|el|li|ar|area|roi|cursor) \d"  # what a thermal camera's software measures
)
_PLACES_OF_A_THERMOMETER = (_CHANNEL, _ON_CELL, _ENCLOSURE, _ROOM, _COOLANT, *_OTHER_TEMPERATURES.values())
_SOMETHING_ELSE = re.compile(
    r"\b(so ?[ch]|do ?d|cap|capacity|charge|discharge|energy|ah|wh|resistance|ocv|speed|flow|pressure|humidity|rh"
    r"|strain|force|mass|cycle|step|x value|angle|phase|phi|theta|tilt|capacitance|c?rate|light|level)\b"
    r"|^d? ?q\b|current$|^c ?(s|p|dl)?$"
)

_NUMBERED = re.compile(
    r"(\b(log|temp\w*|therm\w*|tc|ntc|rtd|pt|column|min|max|mean|avg|measured|[a-z]|\d+)\b| |[温溫]度)*"
)

BY_WORD, BY_UNIT = 100, 200

Place = Literal["cell", "unknown", "elsewhere", "coolant", "chamber", "room"]
"""From the likeliest to be on the cell to the least."""


class Label(NamedTuple):
    kind: str | None
    """time, date, step time, current, voltage, power, temperature, state, or None."""
    rank: int
    """Lower is surer: a known name, then `BY_WORD`, then `BY_UNIT`."""
    unit: Unit | None
    unit_text: str
    """The unit as written, even if it is none of ours."""
    words: str


def key_of(name: str) -> str:
    """A name without its unit, case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", fold(split_unit(name)[0]))


class _Name(NamedTuple):
    """A column's name, taken apart."""

    whole: str
    stem: str
    words: str
    unit: Unit | None
    unit_text: str
    sure: bool
    """Whether the unit is clearly marked as one, and is not just the last word."""

    @property
    def quantity(self) -> str | None:
        return self.unit.quantity if self.unit else None

    @property
    def has_foreign_unit(self) -> bool:
        return bool(self.unit_text) and self.unit is None and self.sure and ":" not in self.unit_text

    def label(self, kind: str | None, rank: int) -> Label:
        return Label(kind, rank, self.unit, self.unit_text, self.words)


@lru_cache(maxsize=20_000)
def label_of(name: str, declared_unit: str = "") -> Label:
    """Read a column's name, and the unit that the file declares for it elsewhere, if any."""
    parts = _taken_apart(name, declared_unit)
    if known := _by_known_name(parts):
        return known
    is_thermometer = bool(
        _THERMOMETER.search(parts.words) or (_PLACE.search(parts.words) and not _SOMETHING_ELSE.search(parts.words))
    )
    if by_unit := _by_temperature_unit(parts, is_thermometer):
        return by_unit
    if is_thermometer and not parts.has_foreign_unit:
        if parts.quantity not in (None, "temperature") and not parts.sure:
            parts = parts._replace(unit=None, unit_text="")  # Temp_A, T_min
        if parts.quantity in (None, "temperature") and not _ABOUT_A_TEMPERATURE.search(parts.words):
            return parts.label("temperature", 0 if parts.unit else BY_WORD)
    return _by_word_or_unit(parts) or parts.label(None, 0)._replace(unit=parts.unit if parts.sure else None)


def _taken_apart(name: str, declared_unit: str) -> _Name:
    stem, unit_text, sure = split_unit(name[:300])
    if declared_unit:
        stem, unit_text, sure = stem if sure else name[:300], declared_unit, True
    unit = unit_named(unit_text)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)|(?<=\d)(?=[A-Za-z])", " ", stem)
    words = " ".join(re.sub(r"[^\w∆]|_", " ", fold(spaced)).split()) + " minus" * bool(_SUBTRACTION.search(stem))
    key = words.replace(" ", "")
    if not unit_text and (bare := unit_named(name) or unit_named(_UNIT_IN_NAME.get(key, ""))):
        unit, sure = bare, len(key) > 1 or name == "A"  # the name is nothing but a unit: Amps, Seconds, °C
    return _Name(name, stem, words, unit, unit_text, sure)


def _by_known_name(name: _Name) -> Label | None:
    key, quantity = name.words.replace(" ", ""), name.quantity
    kind, rank = _EXACT.get(key, (None, 0))
    if key == "test" and quantity == "time":  # Maccor's Test (Sec)
        kind = "time"
    elif key == "step" and quantity == "time" and name.sure:
        kind = "step time"
    elif name.stem.strip() == "T" and not (quantity == "time" and name.sure):  # T_s and T_min are temperatures
        kind = None
    if kind is None or (name.has_foreign_unit and key in ("t", "i", "u", "v", "p")):
        return None
    expected = "time" if kind in ("date", "step time") else kind
    return name.label(kind, rank) if quantity in (None, expected) or (key == "current" and name.sure) else None


def _by_temperature_unit(name: _Name, is_thermometer: bool) -> Label | None:
    if name.quantity != "temperature" or not (name.sure or name.whole.strip()[-2:].casefold() == "_c"):
        return None
    written = name.unit_text or name.whole
    if name.sure and (is_thermometer or surely_degrees(written)):
        return name.label("temperature", 0)
    if is_thermometer:
        return None
    placed = any(pattern.search(name.words) for pattern in _PLACES_OF_A_THERMOMETER)
    if _SOMETHING_ELSE.search(name.words) or not (placed or re.search("[cfkæ]$", fold(written))):
        return name.label(None, 0)._replace(unit=None)
    return name.label("temperature", 0 if placed else BY_UNIT)


def _by_word_or_unit(name: _Name) -> Label | None:
    if name.has_foreign_unit or _NOT_THE_READING.search(name.words):
        return None
    for kind, pattern in _WORDS.items():
        if name.quantity in (None, kind) and pattern.search(name.words):
            return name.label(kind, BY_WORD)
    return name.label(name.quantity, BY_UNIT) if name.unit and name.sure and name.quantity != "temperature" else None


def not_a_probe(label: Label) -> str | None:
    """Why a temperature column is no probe on or near the cell, if it is not."""
    return next((reason for reason, pattern in _OTHER_TEMPERATURES.items() if pattern.search(label.words)), None)


def could_name_a_probe(label: Label) -> bool:
    return _CHANNEL.search(label.words) is not None


def names_something_else(label: Label) -> bool:
    return _SOMETHING_ELSE.search(label.words) is not None


def is_surroundings(label: Label) -> bool:
    return any(pattern.search(label.words) for pattern in (_ENCLOSURE, _ROOM, _COOLANT))


def place_of(name: str) -> Place:
    """Where a probe's name puts it."""
    label = label_of(name)
    words = label.words
    if (_ENCLOSURE.search(words) or _ROOM.search(words)) and not _COOLANT.search(words.replace("inlet", "")):
        # A chamber is named beside the cell that is in it, but "cell ambient" is the air.
        if _ON_CELL.search(words) and not re.search(r"amb|env", words.replace("chamber", "")):
            return "cell"
        return "elsewhere" if _DOWNSTREAM.search(words) else "chamber" if _ENCLOSURE.search(words) else "room"
    if _ON_CELL.search(words):
        return "cell"
    if _COOLANT.search(words):
        return "coolant"
    return "unknown" if _NUMBERED.fullmatch(words) or could_name_a_probe(label) else "elsewhere"


def counts_from_start(label: Label) -> bool:
    """The name says that this is the time since the test began, not the time of day or of a step."""
    return label.kind == "time" and label.rank < _EXACT["time"][1]
