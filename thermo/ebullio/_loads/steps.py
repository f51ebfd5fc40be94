"""Step strings, in the grammar that PyBaMM's users know."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple, get_args

from ebullio._base.errors import InputError, quoted, suggestion
from ebullio._loads.segment import LONGEST_S, Ceiling, Control, Nominal, Place, Segment, Stop

LONGEST_STEP_TEXT = 500

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_QUANTITY = re.compile(rf"(?P<number>{NUMBER}) ?(?P<unit>[^\d]*)")
_FRACTION_OF_C = re.compile(rf"({NUMBER})? ?(?:c ?/ ?({NUMBER})|/ ?({NUMBER}) ?c)")  # C/20, 2C/3 or 1/3 C
_TIME_TERM = re.compile(r"\d+(?:\.\d+)? ?[a-z]+")
_TIME_TERMS = re.compile(rf"{_TIME_TERM.pattern}(?:(?: | and )?{_TIME_TERM.pattern})+")  # 1 hour 30 minutes
_NAMED = {"voltage": ("voltage",), "current": ("current", "rate"), "temperature": ("temperature",)}
_NAMED |= {"v": _NAMED["voltage"], "i": _NAMED["current"], "t": ("temperature", "time")}
_NAME = re.compile(rf"(?:the )?({'|'.join(_NAMED)})\b ?(?:is |reaches )?")
_PLACES: dict[str, Place] = {place: place for place in get_args(Place)}
_PLACES |= {"max": "hottest", "maximum": "hottest", "min": "coldest", "minimum": "coldest", "average": "mean"}
_PLACES |= {"bath": "liquid", "coolant": "liquid"}
_PLACE = rf"(?:the )?(?:cell(?:'s)? )?({'|'.join(_PLACES)})(?:_c)?\b(?: (?:point|spot|cell))?(?: temperature)?"
_PLACE_FIRST = re.compile(rf"{_PLACE} ?(?:is |reaches |rises |falls )?(?:at |to )?")  # the core is above 40 °C
_PLACE_LAST = re.compile(rf" (?:(?:at|in|on) )?{_PLACE}$")  # 40 °C at the core
_PER_CELL = re.compile(r" ?(?:per cell|in any cell|/ ?cell)$")
_PERIOD = re.compile(r" ?\(([^()]*) period\)")
_CONDITIONS = ("voltage", "current", "rate", "soc", "temperature", "time")
_EXTREMES = {"empty": (0.0, -1), "full": (1.0, 1)}
SENSES = {"<": -1, "below": -1, "under": -1, ">": 1, "above": 1, "over": 1}
_VERBS = ("Discharge", "Charge", "Hold", "Rest", "Heat")
_UNITS: dict[str, dict[str, float]] = {
    "time": {"s": 1, "sec": 1, "second": 1, "ms": 1e-3, "m": 60, "min": 60, "minute": 60, "h": 3600, "hr": 3600}
    | {"hour": 3600, "d": 86_400, "day": 86_400, "week": 604_800},
    "current": {"a": 1, "amp": 1, "ampere": 1, "ma": 1e-3, "ua": 1e-6, "μa": 1e-6, "ka": 1e3},
    "rate": {"c": 1, "crate": 1, "c-rate": 1},
    "power": {"w": 1, "watt": 1, "mw": 1e-3, "kw": 1e3},
    "resistance": {"ohm": 1, "ω": 1, "mohm": 1e-3, "mω": 1e-3, "kohm": 1e3, "kω": 1e3},
    "voltage": {"v": 1, "volt": 1, "mv": 1e-3},
    "soc": {"%": 0.01, "%soc": 0.01, "soc": 1},
    "temperature": {"°c": 1, "degc": 1, "oc": 1, "celsius": 1, "degreesc": 1, "degreescelsius": 1},
}
_LARGEST = {"time": LONGEST_S, "current": 1e6, "rate": 1000, "power": 1e9, "resistance": 1e12, "voltage": 1e4, "soc": 1}


class Quantity(NamedTuple):
    kind: str
    value: float
    per_cell: bool
    text: str
    place: Place = "hottest"

    def of_pack(self, nominal: Nominal) -> float:
        """In A, W, Ω or V at the pack's terminals."""
        if self.kind == "rate":
            return self.value * nominal.capacity_ah
        s, p = nominal.series, nominal.parallel
        factors = {"current": p, "voltage": s, "power": s * p, "resistance": s / p}
        return self.value * factors[self.kind] if self.per_cell else self.value


class Ending(NamedTuple):
    """A duration, and conditions with their senses. The first to be met ends the step."""

    duration_s: float = math.inf
    conditions: tuple[tuple[Quantity, int], ...] = ()

    def stops(self, nominal: Nominal, senses: dict[str, int]) -> tuple[Stop, ...]:
        """`senses` gives each quantity's direction where the text does not."""
        stops = []
        for quantity, sense in self.conditions:
            kind, value, per_cell, text, place = quantity
            if kind == "rate":
                kind, value = "current", value * nominal.capacity_ah / (nominal.parallel if per_cell else 1)
            stops.append(Stop(kind, value, sense or senses.get(kind, 0), per_cell, text, place))  # type: ignore[arg-type]
        return tuple(stops)


class Step(NamedTuple):
    text: str
    verb: str
    amount: Quantity | None
    ceiling: Quantity | None
    ending: Ending
    has_period: bool = False

    @property
    def is_rated(self) -> bool:
        """Whether its current is a C-rate."""
        return self.amount is not None and self.amount.kind == "rate"

    def segment(self, nominal: Nominal, scale: float) -> Segment:
        kind, value = (self.amount.kind, self.amount.of_pack(nominal)) if self.amount else ("current", 0.0)
        direction = {"discharge": 1, "charge": -1}.get(self.verb, 0)
        control: Control = "heat" if self.verb == "heat" else "current" if kind == "rate" else kind  # type: ignore[assignment]
        if control == "resistance":
            value /= scale
        elif control != "voltage":
            value *= scale * (direction or 1)
        tapers = self.verb == "hold" or self.ceiling is not None
        senses = {"voltage": -direction, "soc": -direction, "current": -1 if tapers else 0, "temperature": 1}
        if not value:  # a rest, however it is written
            control, senses = "current", {}
        limit = self.ceiling or (self.amount if self.verb == "hold" and self.amount and self.amount.per_cell else None)
        ceiling = Ceiling(limit.value, limit.per_cell) if limit else None
        stops = self.ending.stops(nominal, senses)
        return Segment(self.text, control, value, self.ending.duration_s, stops, ceiling=ceiling)


@lru_cache(maxsize=4096)
def parse_step(text: str) -> Step:
    try:
        return _step(text)
    except InputError as error:
        raise InputError(f"{quoted(text, 200)}: {error}") from None


def parse_ending(text: str) -> Ending:
    """ "until 2 V or 45 °C", with or without its first word."""
    try:
        return _ending(_tidy(text))
    except InputError as error:
        raise InputError(f"{quoted(text, 200)}: {error}") from None


def _tidy(text: str) -> str:
    if len(text) > LONGEST_STEP_TEXT:
        raise InputError(f"it is longer than {LONGEST_STEP_TEXT} characters.")
    if re.search(r"\d\s*M(W|Ω|[Oo]hm)", text):
        raise InputError("write megawatts as kW, and milli with a small m.")
    plain = unicodedata.normalize("NFKC", text).casefold().translate(str.maketrans("−≤≥\N{FRACTION SLASH}", "-<>/"))
    return re.sub(r",? (or|until) ", r" \1 ", " ".join(plain.split())).rstrip(".")


def _step(text: str) -> Step:
    tidy = _tidy(text)
    if period := _PERIOD.search(tidy):
        _quantity(period[1], ("time",))
    verb, _, rest = _PERIOD.sub("", tidy).partition(" ")
    if verb == "run":
        raise InputError("a drive cycle is not a step. Give it as load.log, load.trace or [load.vehicle].")
    if verb.capitalize() not in _VERBS:
        nearest = suggestion(verb, _VERBS)
        mend = f" {nearest}" if nearest.endswith("?") else ""
        raise InputError(f"a step starts with Discharge, Charge, Hold, Rest or Heat.{mend}")
    if re.search(r"\b(then|cc ?-?cv)\b", rest):
        raise InputError('each string is one step. CC-CV in one is "Charge at 1C to 4.2 V until C/20".')
    if verb != "hold" and re.match(rf"at {NUMBER} ?v\b", rest):
        raise InputError('a constant voltage is a hold, as in "Hold at 4.2 V until C/20".')
    if re.search(rf"(?<! is) at {NUMBER} ?(?:oc|°c|degc|k)$", rest):
        raise InputError("the surroundings' temperature is conditions.ambient_c, and not part of a step.")
    what, *tail = re.split(r"(?:^| )(?=(?:for|until)\b)", rest, maxsplit=1)
    ending = _ending(tail[0]) if tail else Ending()
    if verb == "rest":
        if what:
            raise InputError('write "Rest for 10 minutes" or "Rest until 30 °C".')
        amount = ceiling = None
    else:
        if not what.startswith("at "):
            raise InputError(f'"at" must follow {verb.capitalize()}, as in "Discharge at 3C until 2.5 V".')
        level, _, limit = what[3:].partition(" to ")
        kinds = {"hold": ("voltage",), "heat": ("power",), "charge": ("current", "rate", "power")}
        amount = _quantity(level, kinds.get(verb, ("current", "rate", "power", "resistance")))
        ceiling = _quantity(limit, ("voltage", "soc")) if limit else None
        if ceiling and (verb != "charge" or ceiling.kind != "voltage" or not tail):
            raise InputError(
                'to stop there, write "until". With "to", a charge holds a voltage, as in "Charge at 1C to 4.2 V '
                'until C/20".'
            )
    step = Step(text, verb, amount, ceiling, ending, period is not None)
    _check_can_end(step)
    return step


def _ending(text: str) -> Ending:
    duration, conditions = math.inf, []
    for clause in re.split(r" or | (?=(?:until|for)\b)", text):
        is_duration = clause.startswith("for")
        clause = re.sub(r"^(?:for|until)\b ?", "", clause)
        if not is_duration and clause in _EXTREMES:
            soc, heading = _EXTREMES[clause]
            conditions.append((Quantity("soc", soc, True, clause), heading))
            continue
        kinds: tuple[str, ...] = ("time",) if is_duration else _CONDITIONS
        place = None
        if not is_duration and (named := _PLACE_FIRST.match(clause) or _PLACE_LAST.search(clause)):
            clause, kinds, place = clause.replace(named[0], "", 1), ("temperature",), _PLACES[named[1]]
            clause = re.sub(r"(\d) ?c?$", r"\1 °c", clause)  # beside a place, it cannot be a C-rate
        elif not is_duration and (name := _NAME.match(clause)):
            clause, kinds = clause[name.end() :], _NAMED[name[1]]
        clause = clause.replace("state of charge", "soc")
        clause = re.sub(r"^soc ?(<|>|below|above|under|over)? ?=? ?([\d.]+ ?%?)", r"\1 \2 soc ", clause)
        clause = " ".join(clause.split())
        sense = next((word for word in SENSES if clause.startswith(word)), "")
        quantity = _quantity(clause.removeprefix(sense).lstrip("= "), kinds)
        if place:
            where = f"{'in' if place in ('mean', 'liquid') else 'at'} the {place}{' point' * place.endswith('est')}"
            quantity = quantity._replace(place=place, text=f"{quantity.text} {where}")
        if quantity.kind == "time":
            duration = min(duration, quantity.value)
        elif quantity.kind == "rate" and quantity.value >= 20:
            raise InputError(
                f"{quantity.value:g}C is a C-rate. For a temperature, write {quantity.value:g} °C or degC."
            )
        else:
            conditions.append((quantity, SENSES.get(sense, 0)))
    return Ending(duration, tuple(conditions))


def _quantity(text: str, kinds: tuple[str, ...]) -> Quantity:
    bare = _PER_CELL.sub("", text)
    if re.search(r"\d,\d", bare):
        raise InputError(f"write {quoted(text)} with a decimal point, and no commas.")
    number, unit = _number_and_unit(bare)
    matches = [
        (kind, _UNITS[kind][name]) for kind in kinds for name in (unit, unit.removesuffix("s")) if name in _UNITS[kind]
    ]
    written = _with_capitals(text)
    if not matches:
        examples = {"time": "10 minutes", "current": "2 A", "rate": "3C, C/20", "power": "5 W", "resistance": "2 Ohm"}
        examples |= {"voltage": "2.5 V", "soc": "20% SoC", "temperature": "45 °C"}
        known = ", ".join(examples[kind] for kind in kinds)
        raise InputError(f"{quoted(written)} is not understood here. Write, say, {known}.")
    kind, factor = matches[0]
    value = number * factor
    low, high = (-80, 1000) if kind == "temperature" else (0, _LARGEST[kind])
    if not low <= value <= high or (value == 0 and kind in ("time", "resistance", "voltage")):
        reach = "above 0 and at most a year" if kind == "time" else f"between {low:g} and {high:g}"
        raise InputError(f"{quoted(written)} is out of range: a {kind} must be {reach}.")
    return Quantity(kind, value, bare != text, written)


def _number_and_unit(text: str) -> tuple[float, str]:
    """The unit is empty where the text is not a quantity."""
    if fraction := _FRACTION_OF_C.fullmatch(text):
        return float(fraction[1] or 1) / (float(fraction[2] or fraction[3]) or math.nan), "c"
    if plain := _QUANTITY.fullmatch(text):
        return float(plain["number"]), plain["unit"].replace(" ", "")
    if _TIME_TERMS.fullmatch(text):
        return sum(_quantity(term, ("time",)).value for term in _TIME_TERM.findall(text)), "s"
    return math.nan, ""


def _with_capitals(text: str) -> str:
    """A quantity's units as they are printed."""
    return re.sub(
        r"(?<![a-z])(m|k|deg|o)?([avcwk])\b", lambda m: (m[1] or "") + m[2].upper(), text.replace("soc", "SoC")
    )


def _check_can_end(step: Step) -> None:
    """A step that moves charge ends at the latest when the cell is empty or full. Any other needs an end that moves."""
    if step.ending.duration_s < math.inf:
        return
    conditions = [quantity for quantity, _ in step.ending.conditions]
    if not conditions:
        raise InputError('this step never ends. Add "for" and a time, or "until" and a condition.')
    idle = step.amount is None or step.verb == "heat" or step.amount.value == 0
    if idle:
        moving = ("temperature",) if step.verb == "heat" else ("temperature", "voltage")
        if not any(quantity.kind in moving for quantity in conditions):
            raise InputError(f"this step can never end: with no current, {conditions[0].text} is never reached.")
    elif step.verb == "hold" and all(
        q.kind == "voltage" or (q.kind in ("current", "rate") and not q.value) for q in conditions
    ):
        raise InputError(f'this step can never end: a hold never reaches {conditions[0].text}. Try "until C/20".')
