"""How a table presents itself: its keys for `help`, and its values for a notebook."""

import html
import inspect
import keyword
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic.fields import FieldInfo

from ebullio._base.errors import quoted

KEYS_HEADING = "Keys\n----\n"

_MOST_ROWS, _MOST_OPEN = 200, 10


def with_keys(doc: str | None, fields: Mapping[str, FieldInfo], sources: Mapping[str, str]) -> str:
    """A class's docstring with a section for its keys, which comes before any others."""
    lines = [f"{key}\n    {meaning}" for key, meaning in sources.items()]
    for key, field in fields.items():
        meaning = f"\n    {' '.join(field.description.split())}" if field.description else ""
        lines.append(f"{key}{_default(field)}{_range(field)}{meaning}")
    text, keys = inspect.cleandoc(doc or ""), KEYS_HEADING + "\n".join(lines)
    at = min((text.index(title) for title in ("Raises\n-", "Examples\n-") if title in text), default=len(text))
    return "\n\n".join(filter(None, (text[:at].rstrip(), keys, text[at:])))


def signature_of(fields: Mapping[str, FieldInfo], sources: Mapping[str, str]) -> inspect.Signature:
    defaults: dict[str, Any] = dict.fromkeys(sources)
    for key, field in fields.items():
        defaults[key] = (
            inspect.Parameter.empty if field.is_required() else None if field.default_factory else field.default
        )
    keys = (key for key in defaults if key.isidentifier() and not keyword.iskeyword(key))
    return inspect.Signature(
        [inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=defaults[key]) for key in keys]
    )


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return " (required)"
    return "" if field.default_factory or (shown := repr(field.default)) in ("None", "''", "()") else f" = {shown}"


def _range(field: FieldInfo) -> str:
    ends = {name: getattr(rule, name) for rule in field.metadata for name in ("ge", "gt", "le") if hasattr(rule, name)}
    low, high = ends.get("ge", ends.get("gt")), ends.get("le")
    if not (isinstance(low, int | float) and isinstance(high, int | float)):
        return ""
    return f", {'from' if 'ge' in ends else 'over'} {low:g} to {high:g}"


def as_html(title: str, tables: Mapping[str, Any]) -> str:
    """Single values as a table, and each table within as a section that can be opened."""
    inner = {key: value for key, value in tables.items() if isinstance(value, Mapping) and value}
    sections = "".join(_section(key, table) for key, table in inner.items())
    own = _rows({key: value for key, value in tables.items() if key not in inner})
    return f"<div><b>{html.escape(title)}</b>{own}{sections}</div>"


def _section(key: str, table: Mapping[str, Any]) -> str:
    title = f"<summary><code>[{html.escape(key)}]</code></summary>"
    return f"<details{' open' * (len(table) <= _MOST_OPEN)}>{title}{_rows(table)}</details>"


def _rows(table: Mapping[str, Any]) -> str:
    left = 'style="text-align: left; padding: 1px 12px; vertical-align: top"'
    pairs = list(_flat(table))
    if len(pairs) > _MOST_ROWS:
        pairs[_MOST_ROWS:] = [("…", f"{len(pairs) - _MOST_ROWS:,} more")]
    rows = "".join(
        f"<tr><td {left}>{html.escape(key)}</td><td {left}>{html.escape(text)}</td></tr>" for key, text in pairs
    )
    return f"<table>{rows}</table>" if rows else ""


def _flat(table: Mapping[str, Any], path: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{path}{key}.")
        elif isinstance(value, list) and len(value) > 8:
            yield f"{path}{key}", f"{len(value):,} items, from {quoted(value[0])} to {quoted(value[-1])}"
        elif value not in ("", []):
            yield f"{path}{key}", f"{value:.6g}" if isinstance(value, float) else quoted(value, 300)
