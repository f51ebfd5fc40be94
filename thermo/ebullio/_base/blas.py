"""One BLAS thread while any simulation runs. On matrices this small, more threads only wait for each other."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from ebullio._base.host import environment_kept

_lock = threading.Lock()
_shared_limits = ExitStack()
_users = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Where the setting is the whole process's, the first thread in changes it and the last one out restores it."""
    global _users
    with ExitStack() as own_limits:
        with _lock:
            for library, is_shared in _libraries():
                if not (is_shared and _users):
                    limits = _shared_limits if is_shared else own_limits
                    limits.callback(library.set_num_threads, library.get_num_threads())
                    library.set_num_threads(1)
            _users += 1
        try:
            yield
        finally:
            with _lock:
                _users -= 1
                if not _users:
                    _shared_limits.close()


@cache
def _libraries() -> list[tuple[Any, bool]]:
    with environment_kept():
        from threadpoolctl import ThreadpoolController

    libraries = ThreadpoolController().select(user_api="blas").lib_controllers
    return [(library, _is_shared(library)) for library in libraries if library.get_num_threads()]


def _is_shared(library: Any) -> bool:
    """Whether a limit that one thread sets holds for the others. It depends on how the library was built."""
    before = library.get_num_threads()
    other = threading.Thread(target=library.set_num_threads, args=(1,))
    other.start()
    other.join()
    is_shared = library.get_num_threads() == 1
    library.set_num_threads(before)
    return bool(is_shared)
