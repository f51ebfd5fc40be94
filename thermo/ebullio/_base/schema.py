"""The base of every table in a case: frozen, strict about keys, and plain in its errors."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, get_args, get_origin

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from ebullio._base.errors import InputError, as_chosen, quoted, suggestion
from ebullio._base.explain import explain
from ebullio._base.overrides import Keys, join_path, split_path
from ebullio._base.table_help import as_html, signature_of, with_keys

FORMAT = 1
"""The version of what is stored: cases, cells, results and sweeps."""

Celsius = Annotated[float, Field(ge=-80, le=200)]
Fraction = Annotated[float, Field(ge=0, le=1)]

_folder: ContextVar[Path | None] = ContextVar("case_folder", default=None)
_named: ContextVar[set[Path] | None] = ContextVar("named_paths", default=None)


@contextmanager
def noting_paths() -> Iterator[set[Path]]:
    """Collects every path that is resolved meanwhile, so that no output is later written over one."""
    named: set[Path] = set()
    token = _named.set(named)
    try:
        yield named
    finally:
        _named.reset(token)


@contextmanager
def paths_relative_to(folder: Path | None) -> Iterator[None]:
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def current_folder() -> Path:
    return _folder.get() or Path.cwd()


def resolve_path(text: Any) -> Path:
    """A path in a case: relative to the case file or, where only that exists, to the working folder."""
    if not isinstance(text, str | Path) or not str(text).strip() or "\0" in str(text) or len(str(text)) > 4000:
        raise ValueError(f"{quoted(text)} is not a path")
    path = Path(str(text).replace("\\", "/"))
    try:
        path = path.expanduser()
        beside_case = current_folder() / path
        path = (path if path.exists() and not beside_case.exists() else beside_case).resolve()
    except (OSError, RuntimeError) as error:
        raise ValueError(f"{quoted(text)} is not a usable path") from error
    if (named := _named.get()) is not None:
        named.add(path)
    return path


FilePath = Annotated[Path, BeforeValidator(resolve_path)]


def check_format(version: object) -> None:
    if version != FORMAT or isinstance(version, bool):
        raise InputError(
            f"format = {quoted(version)} is not known to this Ebullio, which reads format {FORMAT}. Upgrade it."
        )


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _TableClass(ModelMetaclass):
    """With a metaclass of its own, mypy also lets a table take dicts and shorthands, as it does when it runs."""

    if not TYPE_CHECKING:

        def __call__(cls, /, *arguments, **keys):
            # A table built in Python fails as one in a file does. An `__init__` would also catch nested tables.
            try:
                return super().__call__(*arguments, **keys)
            except ValidationError as error:
                raise InputError(explain(error)) from None

    def __dir__(cls) -> list[str]:
        """Without the machinery of pydantic and of the schema, which would fill `help`."""
        return [name for name in super().__dir__() if name[0] != "_" and name not in _machinery()]

    @property
    def __signature__(cls) -> inspect.Signature:
        """Without the annotations, which are not what a caller may give, and which fill pages."""
        return signature_of(cls.model_fields, _sources_of(cls))  # type: ignore[attr-defined]

    @__signature__.setter
    def __signature__(cls, pydantics: object) -> None:
        pass


def _sources_of(table: Any) -> Mapping[str, str]:
    """Keys that are not fields, but say where the starting values come from, with the meaning of each."""
    return table.sources if "sources" in table.__class_vars__ else {}


@cache
def _machinery() -> set[str]:
    return {*type.__dir__(Family), *Family.__annotations__, "sources"}


class Model(BaseModel, metaclass=_TableClass):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    drops: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """Alternatives: an override that sets one of these keys in a table of this class drops the keys listed for it."""

    _adjustable: ClassVar[tuple[str, ...]] = ()
    """The keys that can change during a run."""
    _irreversible: ClassVar[tuple[str, ...]] = ()
    """Those of them that can only fall."""

    @classmethod
    def __pydantic_init_subclass__(cls, **keys: Any) -> None:
        super().__pydantic_init_subclass__(**keys)
        cls.__doc__ = with_keys(cls.__doc__, cls.model_fields, _sources_of(cls))

    def _repr_html_(self) -> str:
        return as_html(type(self).__name__, dump(self))

    @classmethod
    def is_built_in(cls) -> bool:
        return cls.__module__.startswith("ebullio.")

    def _is_adjustable(self, key: str) -> bool:
        """Whether a key can change during a run. Any key that a user's class has added can."""
        built_in = next(base for base in type(self).__mro__ if issubclass(base, Model) and base.is_built_in())
        return key in self._adjustable or key not in built_in.model_fields

    @classmethod
    def extra_keys_of(cls) -> "type[Model] | None":
        """For a table that takes keys besides its own: the class whose keys those are."""
        return None

    @classmethod
    def parse(cls, table: Any, where: str = "") -> Self:
        """Check a table that was found at the dotted path `where`."""
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            raise InputError(explain(error, where)) from None

    @classmethod
    def expand(cls, given: Any) -> Any:
        """Turn a shorthand, preset or file into the full table. Tables that have any override this."""
        return given

    @classmethod
    def known_keys(cls) -> list[str]:
        return list(cls.model_fields)

    @model_validator(mode="wrap")
    @classmethod
    def _read(cls, given: Any, validate: Any) -> Any:
        if isinstance(given, cls):
            return validate(given)
        chosen = cls._class_for(given)
        if chosen is not cls:
            return chosen.model_validate(given)
        table = cls.expand(cls._spelled(given))
        if isinstance(table, Mapping):
            cls._check_keys(table)
            table = {key: _plain(value) for key, value in table.items()}
        return validate(table)

    @classmethod
    def _class_for(cls, given: Any) -> type["Model"]:
        return cls

    @classmethod
    def _spelled(cls, given: Any) -> Any:
        """With each word that is one of a key's choices, apart from letter case and spaces, written as that choice."""
        if not isinstance(given, Mapping):
            return given
        return {
            key: as_chosen(value, cls._choices(key)) if isinstance(value, str) else value
            for key, value in given.items()
        }

    @classmethod
    def _choices(cls, key: str) -> list[Any]:
        annotation = cls.model_fields[key].annotation if key in cls.model_fields else None
        return [
            word
            for choice in (annotation, *get_args(annotation))
            if get_origin(choice) is Literal
            for word in get_args(choice)
        ]

    @classmethod
    def _check_keys(cls, table: Mapping[str, Any]) -> None:
        fields = cls.model_fields
        for key, value in table.items():
            if key not in fields:
                if cls.model_config.get("extra") == "forbid":
                    raise ValueError(f"unknown key {quoted(key)}. {suggestion(str(key), cls.known_keys())}")
            elif isinstance(value, bool) and not any(word in str(fields[key].annotation) for word in ("bool", "Any")):
                raise ValueError(f"{key} = {str(value).lower()}: this key does not take true or false")


class Family(Model):
    """A table that is one of several kinds. Each subclass joins by giving the key `tag` a default, its name.

    A user's class keeps its name even if a built-in has it too, so that a new built-in breaks nobody's program.
    """

    tag: ClassVar[str]
    members: ClassVar[dict[str, type["Family"]]]
    built_ins: ClassVar[dict[str, type["Family"]]]

    @classmethod
    def __pydantic_init_subclass__(cls, **keys: Any) -> None:
        super().__pydantic_init_subclass__(**keys)
        if "tag" in vars(cls):
            cls.members, cls.built_ins = {}, {}
        elif isinstance(name := cls.model_fields[cls.tag].default, str):
            # A case that is changed or saved finds its class again by this name.
            if {cls.members.get(name), cls.built_ins.get(name)} & set(cls.__mro__):
                raise TypeError(f'{cls.__name__} needs a name of its own, as in {cls.tag}: str = "mine".')
            if cls.is_built_in():
                cls.built_ins[name] = cls
                cls.members.setdefault(name, cls)
            else:
                cls.members[name] = cls

    @classmethod
    def _choices(cls, key: str) -> list[Any]:
        return [cls.model_fields[key].default] if key == cls.tag else super()._choices(key)

    @classmethod
    def member_for(cls, table: Mapping[str, Any]) -> type["Family"] | None:
        """The class that a table names. A hidden built-in still takes what only it can read, such as a preset."""
        name = as_chosen(str(table[cls.tag]), cls.members)
        member, hidden = cls.members.get(name), cls.built_ins.get(name)
        if member and hidden and member is not hidden and set(table) - set(member.model_fields):
            return hidden if set(table) <= set(hidden.model_fields) else member
        return member

    @classmethod
    def _class_for(cls, given: Any) -> type[Model]:
        if "tag" not in vars(cls) or not isinstance(given, Mapping):
            return cls
        if cls.tag not in given:
            raise ValueError(f"the key {cls.tag!r} is missing. It is one of: {', '.join(cls.members)}")
        if (member := cls.member_for(given)) is None:
            name = str(given[cls.tag])
            raise ValueError(f"unknown {cls.tag} {quoted(name)}. {suggestion(name, cls.members)}")
        return member


def dump(value: Any, *, given_only: bool = False) -> Any:
    """Plain tables, lists, text and numbers, as TOML and JSON hold them. What is absent is left out."""
    if isinstance(value, Model):
        tag = getattr(value, "tag", None) if isinstance(value, Family) else None
        kept = {key: item for key, item in value if not given_only or key in value.model_fields_set or key == tag}
        return dump(kept, given_only=given_only)
    if isinstance(value, Mapping):
        return {key: dump(item, given_only=given_only) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [dump(item, given_only=given_only) for item in value]
    return value.as_posix() if isinstance(value, Path) else _plain(value)


def leaves(tables: Mapping[Any, Any], keys: Keys = ()) -> Iterator[tuple[str, Any]]:
    """Each single value with its whole path. The keys at the top are dotted paths themselves."""
    for key, given in tables.items():
        below = (*keys, str(key)) if keys else split_path(str(key))
        value = given if isinstance(given, Mapping) else dump(given, given_only=True)
        if isinstance(value, Mapping):
            yield from leaves(value, below)
        else:
            yield join_path(below), value


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
