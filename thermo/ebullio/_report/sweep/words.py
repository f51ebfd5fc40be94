"""What a sweep varies, and which of its designs have a caution, in words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ebullio._base.errors import plural, without_numbers
from ebullio._base.overrides import split_path
from ebullio._cooling.bath.settings import vessels_of
from ebullio._report.case_words import TOPICS, overview, topics_of
from ebullio._report.page import Overview
from ebullio._report.words import capital, listed, named, path_label, path_words, value_words
from ebullio._studies.case import Case
from ebullio._studies.design.designs import Design
from ebullio._studies.design.schema import Span, Sweep

_MOST_VALUES = 24
_RENEWING = ("kind", "preset", "file")
"""Keys that start their table afresh, so that nothing is left of the base case's."""


def sweep_overview(case: Case, plan: Sweep) -> Overview:
    """The base case, with a note wherever the sweep changes it."""
    topics, paths = topics_of(case), [*plan.design_paths, *plan.random]
    for table, topic in TOPICS.items():
        keys = {path: split_path(path) for path in paths if split_path(path)[0] == table}
        if any(len(key) == 1 or key[1] in _RENEWING for key in keys.values()):
            topics[topic] = "It is varied, as listed below."
        elif keys:
            changed = listed(f"the {path_words(path)}" for path in keys)
            topics[topic] = f"The sweep changes {changed}, as listed below. The base case: {topics[topic]}"
    has_own_fill = any(path.endswith("fill_c") for path in paths)
    if not has_own_fill and any(vessel.sealed and vessel.fill_c is None for vessel in vessels_of(case.cooling)):
        topics["Cooling"] += " Every point is filled at the starting temperature of the base case."
    return Overview([*overview(topics).rows, ("Varied", list(_varied(plan)))])


def cautions_among(designs: Sequence[Design], noun: str) -> list[str]:
    """Those that differ only in their numbers are one, with the figures of the first design that has it."""
    about: dict[str, dict[Design, str]] = {}
    for design in designs:
        for text in (text for trial in design.trials for text in trial.cautions):
            about.setdefault(without_numbers(text), {}).setdefault(design, text)

    def worded(texts: dict[Design, str]) -> str:
        first, text = next(iter(texts.items()))
        where = f"with {_point_words(first.parameters)}"
        who = f"In {len(texts):,} {noun}s, for example {where}" if len(texts) > 1 else capital(where)
        return f"{who}: {text}"

    return list(map(worded, about.values()))


def _point_words(parameters: Mapping[str, Any]) -> str:
    return listed(f"the {path_words(path)} set to {_one_value(path, value, 5)}" for path, value in parameters.items())


def path_key(paths: Sequence[str]) -> str:
    """For under a table, whose headings have no room for the paths."""
    return " ".join(f"{path_label(path)} is {path}." for path in paths if path_words(path) != path)


def _varied(plan: Sweep) -> Iterator[tuple[str, str]]:
    texts = {}
    for path, values in plan.grid.items():
        if isinstance(values, Span):
            texts[path] = f"{values.points:,} values {_between(path, values.between)}"
        else:
            texts[path] = listed((_one_value(path, value) for value in values), _MOST_VALUES)
    for path, span in plan.latin.items():
        texts[path] = f"{plural(plan.samples, 'sample')} {_between(path, span.between)}"
    for path, chance in plan.random.items():
        if isinstance(chance, Span):
            texts[path] = f"drawn at random {_between(path, chance.between)}"
        else:
            deviation = value_words(path, chance.sd).replace("°C", "K")
            texts[path] = f"drawn around {value_words(path, chance.mean)}, with a standard deviation of {deviation}"
            texts[path] += f", {_between(path, chance.between)}" if chance.between else ""
    if plan.seeds:
        texts["pack.seed"] = f"{plural(plan.seeds, 'pack')}, each with its own draw of cells"
    return ((capital(named(path)), f"{text}.") for path, text in texts.items())


def _one_value(path: str, value: Any, digits: int = 7) -> str:
    """In brackets if its own commas would mix with those of a list."""
    words = value_words(path, value, digits)
    return f"({words})" if "," in words else words


def _between(path: str, ends: tuple[float, float]) -> str:
    return f"from {value_words(path, ends[0], unit=False)} to {value_words(path, ends[1])}"
