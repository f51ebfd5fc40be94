"""Which faces share one piece of hardware. A face's table changes that face, and must not make a second pump."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from ebullio._base.errors import InputError
from ebullio._cooling.bath.strategy import Bath
from ebullio._cooling.flow.strategy import Flow
from ebullio._cooling.pcm import Pcm
from ebullio._cooling.plate.strategy import Plate
from ebullio._cooling.simple import Fixed
from ebullio._cooling.strategy import Cooling, Findings
from ebullio._cooling.wall import FACES

_OF_A_FACE = {Bath: ("boiling",), Flow: ("boiling",), Plate: ("on", "contact_k_cm2_w", "coverage")}
"""The keys in which faces can differ while they share the hardware."""
_NO_HEAT = ("pump_efficiency", "carnot_efficiency", "condenser_approach_k")
"""Keys that change only the power drawn."""


@dataclass
class Group:
    """Faces that one cooler serves."""

    faces: list[str] = field(default_factory=list)
    tables: dict[str, Cooling] = field(default_factory=dict)
    """Of each face that it acts on. A plate insulates its other faces."""

    @property
    def strategy(self) -> Cooling:
        """The table that describes the hardware: the side's, if it has the side."""
        return next(iter(self.tables.values()))


def share_hardware(cooling: Cooling) -> tuple[list[Group], Findings]:
    """The groups, with that of `[cooling]` itself first, and what the user should know of them."""
    own, notes = cooling.by_face(), Findings()
    tables = {face: own.get(face, cooling) for face in FACES}
    untouched = _clear_of_plates(cooling)
    groups: list[Group] = []
    for face, table in tables.items():
        if face not in untouched:
            group = next((group for group in groups if _hardware(group.strategy) == _hardware(table)), None)
            if group is None:
                groups.append(group := Group())
            group.faces.append(face)
            group.tables[face] = table
    for face in untouched:
        plate = next(group for group in groups if isinstance(group.strategy, Plate))
        plate.faces.append(face)
        if face in own and _keys(own[face], "on") != _keys(cooling, "on"):
            notes.warnings.append(
                f'cooling.{face} does nothing, since the plate is elsewhere. For a plate there, give it on = "{face}".'
            )
    for group in groups:
        notes.add(_conflicts(group))
    notes.cautions += _counted_twice(groups)
    return sorted(groups, key=lambda group: all(face in own for face in group.faces)), notes


def _clear_of_plates(cooling: Cooling) -> list[str]:
    """The faces whose table is a plate's, but which no plate touches."""
    own = cooling.by_face()
    plates = {face: table for face in FACES if isinstance(table := own.get(face, cooling), Plate)}
    aims: dict[str, str] = {face: table.on or face for face, table in plates.items() if face in own}
    if isinstance(cooling, Plate) and plates:
        aim: str = cooling.on or ("bottom" if "bottom" in plates else next(iter(plates)))
        aims |= {face: aim for face in plates if face not in own}
    for aim in aims.values():
        if aims.get(aim) != aim:
            raise InputError(f'cooling: the plate has on = "{aim}", but that face has another strategy.')
    return [face for face, aim in aims.items() if aim != face]


def _hardware(table: Cooling) -> tuple[type, Any]:
    """What is equal between two tables that describe one piece of hardware."""
    if isinstance(table, Bath | Pcm):
        return type(table), None
    if type(table) is Fixed:  # there is nothing to share, and faces that are apart can be changed apart during a run
        return Fixed, id(table)
    if isinstance(table, Flow):
        return type(table), (table.fluid, table.speed_m_s, table.flow_l_min)
    if isinstance(table, Plate):
        return type(table), _keys(table.sink, *_NO_HEAT)
    return type(table), _keys(table)


def _keys(table: Any, *without: str) -> dict[str, Any]:
    return {key: value for key, value in table if key not in (*FACES, *without)}


def _conflicts(group: Group) -> Findings:
    """Keys of the hardware that its faces give different values."""
    findings, lead, strategy = Findings(), next(iter(group.tables)), group.strategy
    free = next((keys for kind, keys in _OF_A_FACE.items() if isinstance(strategy, kind)), ())
    used, *others = (_keys(table.sink if isinstance(table, Plate) else table, *free) for table in group.tables.values())
    keys = {key for other in others for key, value in other.items() if value != used[key]}
    if keys and isinstance(strategy, Bath):
        raise InputError(
            f"cooling: the faces name two baths, which differ in {' and '.join(sorted(keys))}, but a cell stands in "
            "one. Set the bath in [cooling]."
        )
    for key in sorted(keys) if not isinstance(strategy, Pcm) else ():  # a jacket is only ever on the side
        text = f"The faces share one stream, so the {key} of the {lead} holds for them all."
        if key in _NO_HEAT:
            findings.warnings.append(text)
        else:
            findings.cautions.append(f"{text} For a second stream, give a face a flow of its own.")
    return findings


def _counted_twice(groups: list[Group]) -> Iterator[str]:
    """Two groups of one kind each have all of their table's hardware, which the user may not have meant."""
    for first, second in combinations(groups, 2):
        table, other = first.strategy, second.strategy
        if type(table) is not type(other):
            continue
        what = None
        if isinstance(table, Flow) and isinstance(other, Flow) and table.fluid == other.fluid:
            what = "stream, with the whole of its table's flow"
        elif isinstance(table, Plate) and isinstance(other, Plate) and table.sink.kind == other.sink.kind:
            what = f"{table.sink.kind} sink of the full size"
        elif not table.is_built_in() and type(table).start is not Cooling.start:
            what = f"{type(table).__name__}, with all of its hardware"
        if what:
            names = " and the ".join(next(iter(group.tables)) for group in (first, second))
            yield f"The {names} have different tables, so each has its own {what}. The design must have both."
