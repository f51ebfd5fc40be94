"""Leaving the process that uses Ebullio as it was, whatever the libraries underneath would change."""

import logging
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

SETTINGS_LOCK = threading.RLock()
"""Held while a setting of the whole process is changed for a time. Threads that overlap restore each other's change."""


@contextmanager
def ignoring_warnings(category: type[Warning] = Warning) -> Iterator[None]:
    with SETTINGS_LOCK, warnings.catch_warnings(action="ignore", category=category):
        yield


@contextmanager
def silenced(*names: str) -> Iterator[None]:
    """These loggers say nothing, and then have the level that they had."""
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def arguments_hidden() -> Iterator[None]:
    given, sys.argv = sys.argv, sys.argv[:1]
    try:
        yield
    finally:
        sys.argv = given


@contextmanager
def environment_kept() -> Iterator[None]:
    """The import of threadpoolctl, which scipy.io brings in, turns off a check in Intel's OpenMP."""
    name = "KMP_DUPLICATE_LIB_OK"
    was_set = name in os.environ
    try:
        yield
    finally:
        if not was_set:
            os.environ.pop(name, None)
