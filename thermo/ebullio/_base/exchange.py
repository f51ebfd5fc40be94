"""Many changes to a folder, shown all at once, where the system can exchange two folders in one step.

A copy made of hard links takes the folder's place while the folder is changed, and then the two change back. So the
folder stays the one that its owner's terminals and other programs have open.
"""

import ctypes
import json
import os
import shutil
import stat
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ebullio._base.files import files_under

_MOST_ENTRIES = 1000
_AT_FDCWD, _EXCHANGE = -100, 2  # Linux's RENAME_EXCHANGE and macOS's RENAME_SWAP are the same number
_COPY, _LINKED = "folder", "linked.json"


@contextmanager
def out_of_sight(folder: Path, own_subfolders: Collection[str]) -> Iterator[Path]:
    """Where to change the folder: a hidden place if it can safely be moved there, and otherwise where it is."""
    aside, original = _aside(folder), folder.stat()
    copy, is_copied = aside / _COPY, False
    try:
        place = folder
        with suppress(OSError, NotImplementedError):
            if _can_move(folder, own_subfolders):
                aside.mkdir(mode=0o700)
                shutil.copytree(folder, copy, symlinks=True, copy_function=os.link)
                os.chown(copy, -1, original.st_gid)
                linked = [_identity(copy / name) for name in files_under(copy)]
                (aside / _LINKED).write_text(json.dumps(linked), encoding="ascii")
                is_copied = True
                _exchange(folder, copy)
                place = copy
        yield place
    finally:
        if is_copied and os.path.samestat(copy.stat(), original):
            _exchange(folder, copy)
        remove_copy(folder)


def remove_copy(folder: Path) -> None:
    """Also one that a kill has left. A file that another program has put there goes to the folder."""
    with suppress(OSError):
        aside = _aside(folder)
        if sys.platform == "win32" or aside.is_symlink() or aside.stat().st_uid != os.geteuid():
            return
        with suppress(FileNotFoundError, ValueError):  # without the whole list, the copy was never shown
            linked = json.loads((aside / _LINKED).read_bytes())
            for name in files_under(aside / _COPY):
                if _identity(path := aside / _COPY / name) not in linked:
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    path.replace(folder / name)
        shutil.rmtree(aside)


def _aside(folder: Path) -> Path:
    return folder.parent / f".{folder.name}.ebullio-copy"


def _identity(path: Path) -> str:
    return f"{path.lstat().st_ino} {path.name}"


def _can_move(folder: Path, own_subfolders: Collection[str]) -> bool:
    """Not a folder in which others may be at work: a shared one, the current one, or one with other folders in it."""
    if sys.platform not in ("linux", "darwin") or os.path.ismount(folder) or Path.cwd().is_relative_to(folder):
        return False
    status, entries = folder.stat(), list(folder.iterdir())
    if status.st_uid != os.geteuid() or status.st_mode & stat.S_ISVTX or len(entries) > _MOST_ENTRIES:
        return False
    return all(entry.name in own_subfolders or entry.is_symlink() or not entry.is_dir() for entry in entries)


def _exchange(first: Path, other: Path) -> None:
    library = ctypes.CDLL(None, use_errno=True)
    if hasattr(library, "renameat2"):
        failed = library.renameat2(_AT_FDCWD, bytes(first), _AT_FDCWD, bytes(other), _EXCHANGE)
    elif hasattr(library, "renamex_np"):
        failed = library.renamex_np(bytes(first), bytes(other), _EXCHANGE)
    else:
        raise NotImplementedError
    if failed:
        raise OSError(code := ctypes.get_errno(), os.strerror(code))
