"""Writing files that belong together, so that a fault or a kill leaves the old set or the new one.

The files are written to `new`, in a hidden folder. Then every old file is moved to `old`, `new` is renamed `ready`, and
its files are moved in. So old and new never lie side by side, and these names are the journal: a swap that was killed
is undone while `new` is there, and finished once it is `ready`.
"""

import os
import shutil
import stat
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from ebullio._base.errors import InputError
from ebullio._base.exchange import out_of_sight, remove_copy
from ebullio._base.files import cannot_write, files_under
from ebullio._base.lock import locked

_WORK, _LOCK = ".ebullio-save", ".ebullio-lock"


@contextmanager
def staging(folder: Path, last: Sequence[str], obsolete: Callable[[], Iterable[Path]] = tuple) -> Iterator[Path]:
    """An empty folder to write to, whose files go into `folder` only once all the writing has succeeded.

    The files named in `last` are the last to come and the first to go, so the set is whole wherever they are seen.
    `obsolete` names, relative to `folder`, the old files that must go even if nothing replaces them.
    """
    real = Path(os.path.realpath(folder))
    new = real / _WORK / "new"
    try:
        with _made(real), locked(real / _LOCK):
            try:
                remove_copy(real)
                _recover(real)
                new.mkdir(parents=True)
                yield new
                _commit(real, last, obsolete())
            finally:
                with suppress(OSError, InputError):  # the next save tries again
                    _recover(real)
    except OSError as error:
        raise cannot_write(folder, error) from error
    except InputError as error:
        raise InputError(str(error).replace(str(new), str(folder))) from error.__cause__


def recover(folder: Path) -> None:
    """Before reading: make the set whole if a save was killed during its swap."""
    with suppress(OSError):  # the reader will say what is missing
        if (folder / _WORK / "old").exists():
            with locked(folder / _LOCK):
                _recover(folder)


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    """A first save that fails leaves no empty folder."""
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        raise


def _commit(folder: Path, last: Sequence[str], obsolete: Iterable[Path]) -> None:
    new = folder / _WORK / "new"
    written = files_under(new)
    coming = [name for name in written if str(name) not in last] + [Path(name) for name in last]
    going = [name for name in dict.fromkeys([*reversed(coming), *obsolete]) if os.path.lexists(folder / name)]
    for name in going:
        mode = (folder / name).lstat().st_mode
        if stat.S_ISDIR(mode) or not mode & stat.S_IWUSR:
            what = "a folder" if stat.S_ISDIR(mode) else "read-only"
            raise InputError(f"{folder / name} is {what}, and cannot be replaced. Choose another place with --out.")
    for name in written:
        with (new / name).open("r+b") as file:
            os.fsync(file.fileno())  # a full disk or a lost server may show only now
    subfolders = {_WORK, *(name.parts[0] for name in coming)}
    is_one_step = not going and len(last) == 1  # nothing is lost, and the set appears with its last file
    with nullcontext(folder) if is_one_step else out_of_sight(folder, subfolders) as place:
        _swap(place, going, coming, folder)


def _swap(place: Path, going: list[Path], coming: list[Path], folder: Path) -> None:
    new, old, ready = (place / _WORK / name for name in ("new", "old", "ready"))
    name = Path()
    try:
        old.mkdir()
        for name in going:
            _move(name, place, old)
        new.rename(ready)
        for name in coming:
            _move(name, ready, place)
    except BaseException as error:
        if ready.exists():
            for moved in reversed(coming):
                if not (ready / moved).exists():
                    _move(moved, place, ready)
            ready.rename(new)
        for moved in reversed(going):
            if os.path.lexists(old / moved):
                _move(moved, old, place)
        if isinstance(error, OSError):
            raise cannot_write(folder / name, error) from error
        raise


def _recover(folder: Path) -> None:
    work = folder / _WORK
    if work.is_symlink():
        work.unlink()
    elif work.exists():
        _move_all(work / ("old" if "new" in os.listdir(work) else "ready"), folder)  # noqa: PTH208
        shutil.rmtree(work)


def _move_all(source: Path, target: Path) -> None:
    if source.is_dir() and not source.is_symlink():
        for name in files_under(source):
            _move(name, source, target)


def _move(name: Path, source: Path, target: Path) -> None:
    if len(name.parts) > 1:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
    (source / name).replace(target / name)
