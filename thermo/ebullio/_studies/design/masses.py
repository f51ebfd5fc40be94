"""A comparison weighs every pack with the same enclosure, or else not at all."""

from collections.abc import Mapping
from dataclasses import replace

from ebullio._base.schema import dump
from ebullio._cooling.bath.settings import Vessel, vessels_of
from ebullio._cooling.plate.strategy import Plate
from ebullio._cooling.strategy import strategies_of
from ebullio._pack.layout import Layout
from ebullio._studies.case import Case
from ebullio._studies.design.trial import Trial

_MASS_KEYS = ("pack_mass_kg", "specific_energy_wh_kg")


def with_one_enclosure(cases: Mapping[str, Case]) -> dict[str, Case]:
    """A layout that has no walls is given those of the first strategy that has some."""
    if (walls := next(filter(None, map(_walls, cases.values())), None)) is None:
        return dict(cases)
    changes = {f"pack.layout.{key}": value for key, value in walls.items()}
    return {
        name: case.replace(changes) if case.pack and case.pack.layout and not _walls(case) else case
        for name, case in cases.items()
    }


def without_unlike_masses(cases: Mapping[str, Case], trials: Mapping[str, Trial]) -> dict[str, Trial]:
    """The mass is left blank where it lacks hardware that a variant's includes. Its verdict on a limit stays."""
    weighed = {name: trial.summary for name, trial in trials.items() if "pack_mass_kg" in trial.summary}
    has_walls = any(summary.get("vessel_mass_g") for summary in weighed.values())
    lacks = {name: _unweighed(cases[name], summary, has_walls) for name, summary in weighed.items()}
    masked = dict(trials)
    for name, what in lacks.items() if len(set(lacks.values())) > 1 else ():
        if what:
            note = f"The pack's mass cannot be compared, and is left blank: it would leave out {what}."
            summary = weighed[name] | dict.fromkeys(_MASS_KEYS) | {"warnings": [*weighed[name]["warnings"], note]}
            is_limited = not weighed[name]["limits"].keys().isdisjoint(_MASS_KEYS)
            masked[name] = replace(trials[name], summary=summary).with_cautions([note] * is_limited)
    return masked


def _walls(case: Case) -> dict[str, object] | None:
    boxes: list[Vessel | Layout | None] = [*vessels_of(case.cooling), case.pack.layout if case.pack else None]
    return next(
        ({"wall_mm": box.wall_mm, "material": dump(box.material)} for box in boxes if box and box.wall_mm), None
    )


def _unweighed(case: Case, summary: Mapping[str, object], others_have_walls: bool) -> str:
    strategies = strategies_of(case.cooling).values()
    if others_have_walls and not summary.get("vessel_mass_g"):
        return "the enclosure"
    if any(isinstance(strategy, Plate) for strategy in strategies) and not summary.get("plate_mass_g"):
        return "the plate and its sink"
    if any(not strategy.is_built_in() for strategy in strategies) and "coolant_mass_g" not in summary:
        return "the cooling's hardware"
    return ""
