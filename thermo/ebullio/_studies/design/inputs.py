"""The files and classes that a case depends on, and a digest of it all by which a stored run is known again."""

import hashlib
import inspect
import json
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ebullio._base.errors import InputError
from ebullio._base.files import read_bytes
from ebullio._base.schema import Family, Model, dump
from ebullio._studies.case import Case

MOST_SHIPPED_BYTES = 2_000_000_000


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
        return [self._input(path) for path in dict.fromkeys(part for part in parts_of(case) if isinstance(part, Path))]

    def identity(self, case: Case) -> str:
        """It changes with the case and with its files' contents, and not with their names or places.

        Stored sweeps hold it, so a change in how it is worked out makes every user run their points again.
        """
        essence = {key: value for key, value in self._essence(case).items() if key != "name"}
        return _digest(json.dumps(essence, sort_keys=True, default=str).encode())

    def _essence(self, value: Any) -> Any:
        if isinstance(value, Model):
            kind = type(value)
            if is_users_class(kind):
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
                    Path(inspect.getfile(base))
                    for base in kind.__mro__
                    if issubclass(base, Model) and is_users_class(base)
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


def parts_of(value: Any) -> Iterator[Any]:
    """Every table and path in a case."""
    if isinstance(value, Model | Path):
        yield value
    inside = dict(value) if isinstance(value, Model) else value
    for item in inside.values() if isinstance(inside, Mapping) else inside if isinstance(inside, list | tuple) else ():
        if not isinstance(item, float):
            yield from parts_of(item)


def is_users_class(kind: type[Model]) -> bool:
    return not kind.is_built_in()


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]
