"""A whole case: one simulation's tables, the studies' tables, and the means to change it."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, PrivateAttr, model_validator

from ebullio._base import overrides
from ebullio._base.errors import InputError, quoted
from ebullio._base.files import read_toml, write_toml
from ebullio._base.schema import current_folder, dump, noting_paths, paths_relative_to
from ebullio._base.table_help import as_html
from ebullio._simulation.scenario import Scenario
from ebullio._studies.characterise.schema import Characterise
from ebullio._studies.design.schema import Size, Sweep, Variant
from ebullio._studies.fit.schema import Fit
from ebullio._studies.life.schema import Life

STUDIES = ("fit", "characterise", "compare", "size", "sweep", "life")


class Case(Scenario):
    """A cell or pack, its load and its cooling. Each table can be a dict with the keys of a case file.

    A case cannot be altered: `replace` makes a changed copy.

    Raises
    ------
    InputError
        If a key or a value is wrong. The message names it.

    Examples
    --------
    >>> case = ebullio.Case(
    ...     cell={"preset": "lg-m50"},
    ...     load={"steps": ["Discharge at 1C for 10 minutes"]},
    ...     cooling={"kind": "air", "emissivity": 0.9},
    ... )
    >>> ebullio.simulate(case).summary["duration_s"]
    600.0
    """

    fit: Fit | None = None
    """What `ebullio fit` fits, and to which runs."""
    characterise: Characterise | None = None
    """The tests from which `ebullio characterise` builds a cell."""
    compare: tuple[Variant, ...] | None = Field(None, min_length=1, max_length=200)
    """The strategies that `ebullio compare` runs."""
    size: Size | None = None
    """The value that `ebullio size` finds."""
    sweep: Sweep | None = None
    """The points that `ebullio sweep` runs."""
    life: Life | None = None
    """The ageing model of `ebullio life`."""

    # The tables as they were written, so that a change meets presets and shorthands as an edit of the file would.
    _written: dict[str, Any] = PrivateAttr(default_factory=dict)
    _folder: Path = PrivateAttr(default_factory=Path.cwd)
    _inputs: frozenset[Path] = PrivateAttr(frozenset())

    if TYPE_CHECKING:

        def __init__(self, **keys: Any) -> None: ...  # they can be dicts, shorthands and presets

    @model_validator(mode="wrap")
    @classmethod
    def _remember(cls, given: Any, validate: Any) -> Any:
        if not isinstance(given, Mapping):
            return validate(given)
        with noting_paths() as named:
            case = validate(given)
        case._written, case._folder, case._inputs = dump(given, given_only=True), current_folder(), frozenset(named)
        return case

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Case) and self.to_dict() == other.to_dict()

    def _repr_html_(self) -> str:
        tables = {name: table for name, table in self.to_dict().items() if name not in ("format", "name")}
        return as_html(self.name or "Case", tables)

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """A copy with values changed, as if the file had been edited.

        Parameters
        ----------
        changes
            Values by dotted path. None removes a key. A table is merged into the one that is there, unless it names
            another `kind`, `model` or `preset`.

        Raises
        ------
        InputError
            If a path is not known, or the changed case is not valid.

        Examples
        --------
        >>> ebullio.load_case("boiling-3c").replace({"cooling.fluid": "SF33"}).cooling.fluid
        'R1336mzz(Z)'
        """
        if not isinstance(changes, Mapping):
            raise InputError(f'{quoted(changes)}: give a dict of paths and values, as in {{"cooling.liquid_l": 0.5}}.')
        with paths_relative_to(self._folder):
            case = self.parse(_changed(self._written, changes, self.to_dict()))
        case._inputs |= self._inputs
        return case

    def to_dict(self) -> dict[str, Any]:
        """Every table, with presets and defaults written out and paths made absolute."""
        return dump(self)

    def save(self, path: str | Path) -> None:
        """Write a case file with every preset and default written out. Logs and frames are named by their paths.

        Parameters
        ----------
        path
            The TOML file.

        Raises
        ------
        InputError
            If it cannot be written, or is one of the case's own inputs.

        Examples
        --------
        >>> ebullio.load_case("air-3c").save("mine.toml")
        >>> ebullio.load_case("mine.toml") == ebullio.load_case("air-3c")
        True
        """
        refuse_to_overwrite(self, [Path(path)])
        write_toml(Path(path), self.to_dict())


def read_case(path: Path, changes: Mapping[str, Any] | None = None) -> Case:
    """The changes are made first, so that they can complete or mend the file."""
    written = {"name": path.stem[:200]} | read_toml(path)
    try:
        with paths_relative_to(path.absolute().parent):
            if changes:
                written = _changed(written, changes, _filled_if_valid(written))
            case = Case.parse(written)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: its tables are nested too deeply.") from None
    case._inputs |= {path.resolve()}
    return case


def without_studies(case: Case) -> Case:
    """Just the simulation, which is quicker to change many times."""
    return case.replace(dict.fromkeys(STUDIES))


def inputs_of(case: Case) -> frozenset[Path]:
    """The case's own file, and every file, folder or pattern that it names."""
    return case._inputs


def refuse_to_overwrite(case: Case, outputs: Iterable[Path]) -> None:
    for output in outputs:
        if output.exists() and any(source.exists() and output.samefile(source) for source in inputs_of(case)):
            raise InputError(f"{output} is an input of this case, and would be overwritten. Choose another --out.")


def _changed(written: dict[str, Any], changes: Mapping[str, Any], filled: dict[str, Any] | None) -> dict[str, Any]:
    # A new kind, model or preset starts its table afresh, so it must come before the values that go into it.
    def starts_a_table(path: str) -> bool:
        return isinstance(changes[path], Mapping) or overrides.split_path(str(path))[-1] in ("kind", "model", "preset")

    for path in sorted(changes, key=lambda path: (not starts_a_table(path), len(overrides.split_path(str(path))))):
        table = overrides.split_path(str(path))[0]
        if changes[path] is None and table == "cell" and path != table and filled and table in filled:
            # A preset would put the key back, so write the preset out.
            as_is = Case.parse({"cell": written["cell"]}).to_dict()
            written = written | {"cell": as_is["cell"]}
        try:
            written = overrides.merge(written, overrides.nest(str(path), _as_table(changes[path])), filled, model=Case)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    return written


def _as_table(value: Any) -> Any:
    if isinstance(value, Mapping):  # unlike `dump`, this keeps a None, which removes its key
        return {key: _as_table(item) for key, item in value.items()}
    return dump(value, given_only=True)


def _filled_if_valid(written: dict[str, Any]) -> dict[str, Any] | None:
    try:
        return Case.parse(written).to_dict()
    except InputError:
        return None
