"""The one way to change a case: dotted paths and tables, merged into what was there."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from ebullio._base.errors import InputError, as_chosen, quoted, suggestion
from ebullio._base.table_types import TableType

Keys = tuple[str | int, ...]

_MOST_KEYS = 32
_SEGMENT = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^.\[\]"']+))\s*((?:\[\d{1,9}\])*)\s*(?:\.(?=.)|$)""")
ALL_KEYS = "*"
"""In a class's `drops`, it stands for the whole table."""


def split_path(path: str) -> Keys:
    """`sensors."T 1.5".lag_s` or `load.steps[0]` as keys and indices."""
    keys: list[str | int] = []
    position = 0
    while position < len(path) or not keys:
        match = _SEGMENT.match(path, position)
        if not match or len(keys) > _MOST_KEYS:
            raise InputError(f'{quoted(path)} is not a path. Write, say, cooling.liquid_l or sensors."T 1".lag_s.')
        keys.append(match[3].strip() if match[3] else match[1] or match[2] or "")
        keys.extend(int(index) for index in re.findall(r"\d+", match[4]))
        position = match.end()
    return tuple(keys)


def join_path(keys: Iterable[str | int]) -> str:
    def written(key: str | int) -> str:
        if isinstance(key, int):
            return f"[{key}]"
        return "." + (key if re.fullmatch(r"[\w-]+", key) else f"'{key}'" if '"' in key else f'"{key}"')

    return "".join(map(written, keys)).removeprefix(".")


def look_up(table: Any, path: str) -> Any:
    """The value at a path in plain tables and lists."""
    keys = split_path(path)
    for depth, key in enumerate(keys):
        inside = range(len(table)) if isinstance(table, list) else table if isinstance(table, Mapping) else ()
        if key not in inside:
            hint = suggestion(str(key), inside) if isinstance(inside, Mapping) else ""
            raise InputError(f"{path}: the case has no {join_path(keys[: depth + 1])}. {hint}".strip())
        table = table[key]
    return table


def get(table: Any, dotted: str) -> Any:
    """The value under plain dotted keys, or None."""
    for key in dotted.split("."):
        table = table.get(key) if isinstance(table, Mapping) else None
    return table


def parse_setting(text: str) -> tuple[str, Any]:
    """`PATH=VALUE` from a command line. The value is TOML, or else plain text."""
    match = re.fullmatch(r"""((?:"[^"]*"|'[^']*'|[^="'])+)=(.*)""", text, re.DOTALL)
    if not match:
        raise InputError(f"--set {quoted(text)}: write PATH=VALUE, as in conditions.ambient_c=25.")
    path, value = match[1].strip(), match[2].strip()
    try:
        return path, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return path, value


def nest(path: str, value: Any) -> dict[Any, Any]:
    for key in reversed(split_path(path)):
        value = {key: value}
    return value


def merge(base: Any, change: Any, filled: Any = None, *, model: type | None = None) -> Any:
    """`base` with `change` laid over it; neither is altered, and None in `change` removes a key.

    `model` is the class that will parse the result. Each table within obeys the `drops` of its own class, and starts
    afresh if it becomes another member of its family. Lists and tabulated properties are replaced whole.
    `filled` is `base` with its presets, shorthands and defaults written out. A change that reaches inside one of
    those starts from there.
    """
    return _merge(TableType((model,) if model else ()), base, change, filled)


def _merge(kind: TableType, base: Any, change: Any, filled: Any) -> Any:
    if not isinstance(change, Mapping):
        return change
    if any(isinstance(key, int) for key in change):
        return _merge_items(kind, base, change, filled)
    if not isinstance(base, Mapping):
        starts_filled = isinstance(filled, Mapping) and (
            base is not None or _is_tabulated(filled) or _is_material(filled)
        )
        base = filled if starts_filled else {}
    tags = [(base[tag], change[tag]) for tag in kind.tags if tag in base and tag in change]
    if any(as_chosen(new, [old]) != old for old, new in tags):
        base, filled = {}, None
    kind = kind.given({**base, **change})
    if _is_tabulated(change) and kind.is_built_in:
        return change

    for key, alternatives in kind.drops:
        if get(change, key) is not None:
            for alternative in alternatives:
                base = _without(base, alternative)
    merged = dict(base)
    for key, value in change.items():
        if value is None:
            merged.pop(key, None)
        else:
            inside = filled.get(key) if isinstance(filled, Mapping) else None
            merged[key] = _merge(kind.at(key), merged.get(key), value, inside) if isinstance(value, Mapping) else value
    return merged


def _merge_items(kind: TableType, base: Any, change: Mapping[Any, Any], filled: Any) -> list[Any]:
    written = filled if isinstance(filled, list) else []
    items = list(base if isinstance(base, list | tuple) else written)
    for index, value in change.items():
        if index not in range(len(items)):
            raise InputError(f"there is no item [{index}]: the list has {len(items)}, counted from 0.")
        items[index] = _merge(kind, items[index], value, written[index] if index < len(written) else None)
    return items


def _is_tabulated(table: Mapping[Any, Any]) -> bool:
    return "value" in table and ("soc" in table or "temperature_c" in table)


def _is_material(table: Mapping[Any, Any]) -> bool:
    return "k_w_mk" in table


def _without(table: Any, dotted: str) -> Any:
    key, _, rest = dotted.partition(".")
    if key == ALL_KEYS:
        return {}
    if get(table, dotted) is None:
        return table
    if rest:
        return {**table, key: _without(table[key], rest)}
    return {name: value for name, value in table.items() if name != key}
