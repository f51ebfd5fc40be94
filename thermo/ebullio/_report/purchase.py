"""What to buy: the sizes and ratings of the hardware, from the summaries of one design or of several."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from ebullio._base.units import ATMOSPHERE_KPA
from ebullio._cooling.bath.settings import COOLANT_RISE_K
from ebullio._cooling.wall import FACES
from ebullio._geometry.arrangement import ENCLOSURE_SIDES
from ebullio._report import labels
from ebullio._report.page import Block, Facts, Heading, Paragraph, Table
from ebullio._report.words import small

Summaries = Sequence[Mapping[str, Any]]

HEADING = "What to buy"
_LEAST_VACUUM_KPA = 0.5
_CONDENSER_FLOW = "Condenser's coolant flow"
_CONTENTS = {"coolant_mass_g": "Mass of coolant", "liquid_l": "Volume of liquid"}
_EQUIPMENT = {
    "vessel_mass_g": "Mass of the enclosure's walls",
    "plate_mass_g": "Mass of the plate",
    "peak_condenser_w": "Condenser's peak duty",
    "condenser_flow_l_min": _CONDENSER_FLOW,
    "flow_l_min": "Flow of the pump or fan",
    "pressure_drop_pa": "Pressure drop, without pipes",
    "parasitic_power_w": "Mean power for the cooling",
}


def purchase(summaries: Summaries, scope: str = "") -> list[Block]:
    """Of one design or, as ranges, of several. `scope` is a sentence that says which."""
    items = _items(summaries)
    note = f"{scope} {_note(items)}".strip()
    return [Heading(HEADING), Facts(list(items.items()), wide=True), Paragraph(note)] if items else []


def purchase_table(summaries: Mapping[str, Mapping[str, Any]], caption: bool = True) -> Table | None:
    """A column for each design."""
    columns = [_items([summary]) for summary in summaries.values()]
    every = _items(list(summaries.values()))
    rows = [[name, *(column.get(name, labels.MISSING) for column in columns)] for name in every]
    return Table(["", *summaries], rows, _note(every) * caption) if rows else None


def _note(items: Mapping[str, str]) -> str:
    flow = f" The condenser's flow is that of water-glycol which the peak duty warms by {COOLANT_RISE_K:g} K."
    return "These values come from the simulated load, and have no safety margin." + flow * (_CONDENSER_FLOW in items)


def _items(summaries: Summaries) -> dict[str, str]:
    items = dict(_of_strategy(summaries, ""))
    for face in FACES:  # a second strategy's keys start with its face
        items |= {f"On the {face}: {small(name)}": text for name, text in _of_strategy(summaries, f"{face}_")}
    return items


def _of_strategy(summaries: Summaries, prefix: str) -> Iterator[tuple[str, str]]:
    def values(key: str) -> list[float]:
        return [value for summary in summaries if isinstance(value := summary.get(prefix + key), int | float)]

    def amounts(names: Mapping[str, str]) -> Iterator[tuple[str, str]]:
        for key, name in names.items():
            if any(numbers := values(key)) or (numbers and "condenser" in key):
                yield name, f"{_range(numbers)} {labels.unit(key)}"

    yield from amounts(_CONTENTS)
    if all(sides := [values(key) for key in ENCLOSURE_SIDES]):
        spans = [_range(side, lambda mm: f"{round(mm, 1):,g}") for side in sides]
        yield (
            "Enclosure inside (W × D × H)",
            " × ".join(f"({span})" if " " in span else span for span in spans) + " mm",
        )
    lowest, highest = values("min_pressure_kpa"), values("peak_pressure_kpa")
    if highest:
        yield (
            "Absolute pressure",
            f"{_range(lowest + highest)} kPa" if lowest else f"up to {_range([max(highest)])} kPa",
        )
    if lowest and (vacuum_kpa := ATMOSPHERE_KPA - min(lowest)) > _LEAST_VACUUM_KPA:
        yield "Deepest vacuum, below 1 atm", f"{_range([vacuum_kpa])} kPa"
    yield from amounts(_EQUIPMENT)


def _range(values: Sequence[float], shown: Callable[[float], str] = labels.figures) -> str:
    return " to ".join(dict.fromkeys(map(shown, (min(values), max(values)))))
