"""A lock between threads and processes, which the system frees if its holder is killed."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait for the lock file, and remove it afterwards. A file system that has no locks is used without."""
    while True:
        with path.open("ab") as file:
            if not _acquired(file.fileno(), path):
                continue
            try:
                yield
            finally:
                if sys.platform == "win32":  # where a file cannot be removed while anyone has it open
                    file.close()
                with suppress(OSError):
                    path.unlink()
            return


def _acquired(descriptor: int, path: Path) -> bool:
    if sys.platform == "win32":
        import msvcrt

        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except OSError as error:
            time.sleep(0.05)
            return error.errno != errno.EACCES
        return True
    import fcntl

    with suppress(OSError):
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    try:
        # The last holder removes the file that was waited for, and another may have taken its name.
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False
