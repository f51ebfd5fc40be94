"""All that decides a run, gathered up: to know the run again later, or to send it to another machine."""

import hashlib
import inspect
import json
import tempfile
import threading
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import ebullio
from ebullio._base.errors import InputError
from ebullio._base.files import read_bytes
from ebullio._base.progress import progress
from ebullio._base.schema import Family, Model, dump
from ebullio._studies.case import Case
from ebullio._studies.design.trial import Trial, attempt, failed

MOST_SHIPPED_BYTES = 2_000_000_000

_one_at_a_time = threading.Lock()  # a Dask worker has threads, and CoolProp's states must not be shared between them
_unpacked: dict[str, tempfile.TemporaryDirectory[str]] = {}


class CannotUnpack(Exception):
    """The fault lies with the worker, and not with the case."""


class Input(NamedTuple):
    """A file, folder or pattern that a case names, and the files that it stands for."""

    source: Path
    root: Path
    files: tuple[Path, ...]
    digest: str

    def contents(self) -> dict[str, bytes]:
        if sum(file.stat().st_size for file in self.files) > MOST_SHIPPED_BYTES:
            raise InputError(
                f"{self.source} is past the {MOST_SHIPPED_BYTES / 1e9:g} GB that can be sent to a cluster."
            )
        return {file.relative_to(self.root).as_posix(): read_bytes(file, MOST_SHIPPED_BYTES) for file in self.files}


class Inputs:
    """Reads each of a study's input files once."""

    def __init__(self) -> None:
        self._known: dict[Path, Input] = {}
        self._code: dict[type, str] = {}

    def of(self, case: Case) -> list[Input]:
        return [self._input(one) for one in dict.fromkeys(one for one in _parts(case) if isinstance(one, Path))]

    def identity(self, case: Case) -> str:
        """It changes with the case and with its files' contents, and not with their names or places.

        Stored sweeps hold it, so a change in how it is worked out makes every user run their points again.
        """
        essence = {key: value for key, value in self._essence(case).items() if key != "name"}
        return _digest(json.dumps(essence, sort_keys=True, default=str).encode())

    def _essence(self, value: Any) -> Any:
        if isinstance(value, Model):
            kind = type(value)
            if _is_foreign(kind):
                return {"class": self._code_of(kind), **self._essence(dict(value))}
            # Defaults are left out, so that a key that a later release adds changes nothing.
            defaults = {key: about.get_default(call_default_factory=True) for key, about in kind.model_fields.items()}
            tag = kind.tag if issubclass(kind, Family) else None
            return self._essence({key: item for key, item in value if key == tag or item != defaults.get(key)})
        if isinstance(value, Mapping):
            return {str(key): self._essence(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self._essence(item) for item in value]
        return self._input(value).digest if isinstance(value, Path) else dump(value)

    def _code_of(self, kind: type) -> str:
        """A user's class is known by the files that define it. One with no file is never taken for the same."""
        if kind not in self._code:
            try:
                files = [
                    Path(inspect.getfile(one)) for one in kind.__mro__ if issubclass(one, Model) and _is_foreign(one)
                ]
                self._code[kind] = _digest(b"".join(file.read_bytes() for file in files))
            except (OSError, TypeError):
                self._code[kind] = uuid.uuid4().hex
        return self._code[kind]

    def _input(self, source: Path) -> Input:
        if source not in self._known:
            self._known[source] = _read_input(source)
        return self._known[source]


def _read_input(source: Path) -> Input:
    from ebullio._lab.camera.listing import files_at

    root = next(folder for folder in source.parents if folder.is_dir())
    is_one = source.is_file() or not (source.is_dir() or any(mark in str(source) for mark in "*?["))
    files = (source,) if is_one else tuple(sorted(file.path for file in files_at(source)))
    digest = hashlib.sha256()
    for file in files:
        try:
            with file.open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
        except OSError as error:
            raise InputError(f"{file}: cannot be read: {error.strerror}.") from None
        # Frames are ordered and timed by their names, and a reader may go by the suffix.
        digest.update((file.suffix if is_one else file.name).encode(errors="replace"))
    return Input(source, root, files, digest.hexdigest()[:32])


@dataclass(frozen=True)
class Parcel:
    """A run in a form that a worker can open."""

    version: str
    table: dict[str, Any]
    classes: bytes
    """The user's own strategies and models, which the worker may have no way to import."""
    with_series: bool
    places: tuple[tuple[str, str, str], ...] = ()
    """For each input that is sent along: its path here, its digest, and its name among the files sent."""

    @classmethod
    def of(cls, case: Case, with_series: bool, inputs: list[Input] | None = None) -> "Parcel":
        import cloudpickle

        foreign = {type(part) for part in _parts(case) if isinstance(part, Family) and _is_foreign(type(part))}
        for kind in (one for own in foreign for one in own.__mro__ if issubclass(one, Model) and _is_foreign(one)):
            kind.__pydantic_parent_namespace__ = None  # or every local of the function that defined it would be sent
        try:
            classes = cloudpickle.dumps(list(foreign)) if foreign else b""
        except Exception as error:
            raise CannotUnpack(f"your own class cannot be sent: {error}") from error
        places = [
            (one.source.as_posix(), one.digest, one.source.relative_to(one.root).as_posix()) for one in inputs or ()
        ]
        return cls(ebullio.__version__, case.to_dict(), classes, with_series, tuple(places))


def run_parcel(parcel: Parcel, *contents: Mapping[str, bytes]) -> Trial:
    """What a worker does. `contents` holds the files of each of the parcel's places."""
    if parcel.version != ebullio.__version__:
        raise CannotUnpack(f"a worker has Ebullio {ebullio.__version__}, and not {parcel.version}")
    # This bar is never shown, and keeps the run's own from being drawn over the study's.
    with _one_at_a_time, progress("Working"), _registered(parcel.classes):
        moved = {
            path: (_unpack(f"{digest}/{name}", files) / name).as_posix()
            for (path, digest, name), files in zip(parcel.places, contents, strict=True)
        }
        try:
            trial = attempt(Case.parse(_renamed(parcel.table, moved)), parcel.with_series)
        except InputError as error:
            trial = failed(error)
    back = {str(Path(there).parent): str(Path(here).parent) for here, there in moved.items()}
    return replace(trial, summary=_renamed(trial.summary, back, True), error=_renamed(trial.error, back, True))


@contextmanager
def _registered(classes: bytes) -> Iterator[None]:
    """Only for this run: a worker outlives the study, and the next one may mean a built-in by the same name."""
    import cloudpickle

    before = {family: dict(family.members) for family in Family.__subclasses__()}
    try:
        for kind in cloudpickle.loads(classes) if classes else ():
            kind.members[kind.model_fields[kind.tag].default] = kind
    except Exception as error:
        raise CannotUnpack(f"a worker could not rebuild your own class ({error})") from None
    try:
        yield
    finally:
        for family, members in before.items():
            family.members.update(members)


def _unpack(key: str, files: Mapping[str, bytes]) -> Path:
    if key not in _unpacked:
        folder = tempfile.TemporaryDirectory(prefix="ebullio-")
        for name, data in files.items():
            path = Path(folder.name, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        _unpacked[key] = folder
    return Path(_unpacked[key].name).resolve()


def _renamed(value: Any, names: Mapping[str, str], within_text: bool = False) -> Any:
    if isinstance(value, dict):
        return {key: _renamed(item, names, within_text) for key, item in value.items()}
    if isinstance(value, list):
        return [_renamed(item, names, within_text) for item in value]
    if isinstance(value, str):
        for old, new in names.items():
            value = value.replace(old, new) if within_text or value == old else value
    return value


def _parts(value: Any) -> Iterator[Any]:
    """Every table and path in a case."""
    if isinstance(value, Model | Path):
        yield value
    inside = dict(value) if isinstance(value, Model) else value
    for item in inside.values() if isinstance(inside, Mapping) else inside if isinstance(inside, list | tuple) else ():
        if not isinstance(item, float):
            yield from _parts(item)


def _is_foreign(kind: type[Model]) -> bool:
    return not kind.is_built_in()


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]
