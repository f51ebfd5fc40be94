"""Cases by path or by the name of a built-in example."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ebullio import _examples
from ebullio._base.errors import InputError, quoted, suggestion
from ebullio._base.staging import staging
from ebullio._studies.case import Case, inputs_of, read_case


def load_case(source: str | Path, changes: Mapping[str, Any] | None = None) -> Case:
    """Read a case file or a built-in example.

    Parameters
    ----------
    source
        The path of a TOML file, or the name of an example. `ebullio list` shows the names.
    changes
        Values to change by dotted path, as in `Case.replace`. They are applied before the case is checked.

    Raises
    ------
    InputError
        If the file cannot be read, or a key or a value is wrong. The message names it.

    Examples
    --------
    >>> ebullio.load_case("boiling-3c", {"cooling.liquid_l": 0.5}).cooling.liquid_l
    0.5
    """
    path = Path(source)
    try:
        is_file = path.is_file()
    except (OSError, ValueError):
        is_file = False
    if not is_file:
        example = _examples.find(str(source))
        if example is None:
            hint = "" if path.suffix or len(path.parts) > 1 else suggestion(str(source), _examples.descriptions())
            raise InputError(
                f"{quoted(str(source), 300)} is neither a case file nor a built-in example. {hint}".strip()
            )
        path = example
    return read_case(path, changes)


def as_case(case: Case | str | Path) -> Case:
    if isinstance(case, Case):
        return case
    if not isinstance(case, str | Path):
        raise InputError(f"Expected a Case, a path or an example's name, and not {quoted(case)}.")
    return load_case(case)


def copy_example(name: str, target: Path | None) -> list[Path]:
    """Copy an example, and any data that it reads, without overwriting a file that differs."""
    example = _examples.find(name)
    if example is None:
        raise InputError(f"There is no example {quoted(name)}. {suggestion(name, _examples.descriptions())}")
    target = Path(example.name) if target is None else target / example.name if target.is_dir() else target
    data = sorted(inputs_of(read_case(example)) - {example.resolve()})
    copies = {target: example} | {target.parent / file.relative_to(_examples.FOLDER.resolve()): file for file in data}
    with staging(target.parent, [target.name]) as new:
        if target.exists():
            raise InputError(f"{target} exists already. Give another path.")
        for copy, original in copies.items():
            if not copy.exists():
                staged = new / copy.relative_to(target.parent)
                staged.parent.mkdir(parents=True, exist_ok=True)
                staged.write_bytes(original.read_bytes())
            elif not copy.is_file() or copy.read_bytes() != original.read_bytes():
                raise InputError(f"{copy} exists already. Give a path in another folder.")
    return list(copies)
