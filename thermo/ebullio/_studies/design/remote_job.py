"""A run in a form that can be sent to another process or machine."""

import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ebullio._base.errors import InputError
from ebullio._base.progress import progress
from ebullio._base.schema import Family, Model
from ebullio._base.version import VERSION
from ebullio._studies.case import Case
from ebullio._studies.design.inputs import Input, is_users_class, parts_of
from ebullio._studies.design.trial import Trial, attempt, failed

_one_at_a_time = threading.Lock()  # a Dask worker has threads, and CoolProp's states must not be shared between them
_unpacked: dict[str, tempfile.TemporaryDirectory[str]] = {}


class CannotUnpack(Exception):
    """The fault lies with the worker, and not with the case."""


@dataclass(frozen=True)
class RemoteJob:
    """A run in a form that a worker can open."""

    version: str
    table: dict[str, Any]
    classes: bytes
    """The user's own strategies and models, which the worker may have no way to import."""
    with_series: bool
    places: tuple[tuple[str, str, str], ...] = ()
    """For each input that is sent along: its path here, its digest, and its name among the files sent."""

    @classmethod
    def of(cls, case: Case, with_series: bool, inputs: list[Input] | None = None) -> "RemoteJob":
        import cloudpickle

        foreign = {type(part) for part in parts_of(case) if isinstance(part, Family) and is_users_class(type(part))}
        for kind in (
            base for own in foreign for base in own.__mro__ if issubclass(base, Model) and is_users_class(base)
        ):
            kind.__pydantic_parent_namespace__ = None  # or every local of the function that defined it would be sent
        try:
            classes = cloudpickle.dumps(list(foreign)) if foreign else b""
        except Exception as error:
            raise CannotUnpack(f"your own class cannot be sent: {error}") from error
        places = [
            (source.source.as_posix(), source.digest, source.source.relative_to(source.root).as_posix())
            for source in inputs or ()
        ]
        return cls(VERSION, case.to_dict(), classes, with_series, tuple(places))


def run_job(job: RemoteJob, *contents: Mapping[str, bytes]) -> Trial:
    """What a worker does. `contents` holds the files of each of the job's places."""
    if job.version != VERSION:
        raise CannotUnpack(f"a worker has Ebullio {VERSION}, and not {job.version}")
    # This bar is never shown, and keeps the run's own from being drawn over the study's.
    with _one_at_a_time, progress("Working"), _registered(job.classes):
        moved = {
            path: (_unpack(f"{digest}/{name}", files) / name).as_posix()
            for (path, digest, name), files in zip(job.places, contents, strict=True)
        }
        try:
            trial = attempt(Case.parse(_renamed(job.table, moved)), job.with_series)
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
