"""Frames in NumPy and MATLAB files: which array holds them, which axis is time, and what their times are."""

import re
import struct
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from ebullio._base.errors import InputError, quoted, suggestion
from ebullio._lab.camera.clock import DAY_S, SECONDS
from ebullio._lab.camera.matlab import matlab_arrays
from ebullio._lab.camera.names import natural_order, series
from ebullio._lab.camera.raw import (
    MAX_FRAMES,
    MAX_PIXELS,
    MAX_SIDE_PX,
    RawFrame,
    Stamp,
    Warn,
    check_shape,
    cut_short,
    runs_like_a_log,
)
from ebullio._lab.camera.schema import Camera
from ebullio._lab.camera.stacks import Stored

NUMPY_MARK, ZIP_MARK = b"\x93NUMPY", b"PK\x03\x04"
_TIME_NAME = re.compile(r"(?:.*\.)?(?:frame_?)?(?:(?-i:t)|times?|time_?stamps?|seconds)(?:_?(ms|s|sec|min|h))?", re.I)
_DATENUMS = (693_962, 767_011)  # MATLAB's count of days, from 1900 to 2100
_DETECTORS = {
    *((24, 32), (60, 80), (120, 160), (192, 256), (240, 320), (256, 320), (256, 336)),
    *((288, 382), (288, 384), (348, 464), (480, 640), (512, 640), (768, 1024), (1024, 1280)),
}
_DAMAGE = (
    *(ValueError, TypeError, LookupError, EOFError, OSError, RuntimeError, SyntaxError),
    *(struct.error, zlib.error, zipfile.BadZipFile, tokenize.TokenError),
)


def read_arrays(path: Path, camera: Camera, warn: Warn) -> Iterator[RawFrame]:
    try:
        format, arrays = _arrays(path)
        chosen = [arrays[name] for name in _chosen(path, arrays, camera.variable)]
        if len(chosen[0].shape) == 3:
            last = _time_is_last(chosen[0], arrays, camera, format == "MATLAB", warn)
            count, *plane = np.roll(chosen[0].shape, last).tolist()
            frames = chosen[0].along(last)
        else:
            count, plane = len(chosen), list(chosen[0].shape)
            frames = (array.whole() for array in chosen)
        check_shape(path, *plane)
        if count > MAX_FRAMES:
            raise InputError(f"{path}: {count:,} frames are past the limit of {MAX_FRAMES:,}. Keep every tenth, say.")
        stamps = _stamps(arrays, count, warn) if camera.interval_s is None else None
        for index, values in enumerate(frames):
            yield RawFrame(values, format, "counts" if chosen[0].counts else None, stamps[index] if stamps else None)
    except InputError:
        raise
    except _DAMAGE as error:
        raise cut_short(path, "in its arrays") from error


def holds_frames(path: Path) -> bool:
    """Whether any array is a stack or an image, as opposed to a log's vectors and columns."""
    try:
        for array in _arrays(path)[1].values():
            if len(array.shape) == 3 and sorted(array.shape)[1] >= 8:
                return True
            if _is_image(array, 16) and not any(map(runs_like_a_log, (table := array.whole(), table.T))):
                return True
    except _DAMAGE:
        pass
    return False


def _is_image(array: Stored, fewest: int) -> bool:
    shape = array.shape
    return len(shape) == 2 and fewest <= min(shape) <= max(shape) <= MAX_SIDE_PX and shape[0] * shape[1] <= MAX_PIXELS


def _arrays(path: Path) -> tuple[str, dict[str, Stored]]:
    with path.open("rb") as stream:
        mark = stream.read(6)
    members: list[str | None] = [None]
    if mark.startswith(ZIP_MARK):
        with zipfile.ZipFile(path) as archive:
            members = [name for name in archive.namelist() if name.endswith(".npy")]
    elif mark != NUMPY_MARK:
        if path.suffix.casefold() != ".mat" and mark != b"MATLAB":
            raise InputError(f"{path}: this is not a NumPy file. Save the frames with numpy.save.")
        return "MATLAB", matlab_arrays(path)
    arrays = {}
    for member in members:
        with _npy(path, member) as (_, (shape, column_major, dtype)):
            if dtype.kind in "fiu":  # objects above all are left alone: they are pickles
                shape = tuple(length for length in shape if length != 1)
                stored = Stored(path, shape, dtype, column_major, partial(_values, path, member), dtype.kind != "f")
                arrays[(member or path.name).removesuffix(".npy")] = stored
    return "NumPy", arrays


@contextmanager
def _npy(path: Path, member: str | None) -> Iterator[tuple[IO[bytes], tuple[tuple[int, ...], bool, np.dtype[Any]]]]:
    with ExitStack() as opened:
        source = opened.enter_context(zipfile.ZipFile(path)).open(member) if member else path.open("rb")
        stream = opened.enter_context(source)
        old = np.lib.format.read_magic(stream) == (1, 0)
        yield stream, (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(stream)


@contextmanager
def _values(path: Path, member: str | None) -> Iterator[IO[bytes]]:
    with _npy(path, member) as (stream, _):
        yield stream


def _chosen(path: Path, arrays: dict[str, Stored], variable: str | None) -> list[str]:
    """The name of the one stack, or the names of a series of images such as Frame1, Frame2, ..."""
    names = [name for name, array in arrays.items() if len(array.shape) in (2, 3) and min(array.shape) > 0]
    if variable is not None:
        named = [name for name in names if name == variable or name.startswith((f"{variable}{{", f"{variable}."))]
        if not named:
            raise InputError(f"{path}: camera.variable {quoted(variable)} is no image. {suggestion(variable, names)}")
        names = named
    stacks = [name for name in names if len(arrays[name].shape) == 3]
    names = stacks or [name for name in names if _is_image(arrays[name], 8)] or names
    if not names:
        present = ", ".join(f"{name} {array.shape}" for name, array in list(arrays.items())[:8]) or "no numeric array"
        raise InputError(f"{path}: frames are an array of two or three dimensions, but it holds {present}.")
    if len(stacks) > 1 or len({series(name) for name in names}) > 1:
        raise InputError(f"{path}: it holds several arrays ({', '.join(names[:8])}). Name one in camera.variable.")
    return [names[index] for index in natural_order(names)]


def _time_is_last(stack: Stored, arrays: dict[str, Stored], camera: Camera, by_custom: bool, warn: Warn) -> bool:
    """NumPy's custom is time first and MATLAB's time last, but each often holds the other's arrays."""
    if camera.time_axis:
        return camera.time_axis == "last"
    shape = stack.shape
    if shape[2] in (3, 4) and stack.dtype == np.uint8:
        raise InputError(f"{stack.path}: this is a colour picture, which holds no temperatures. Export those instead.")
    timed = {array.shape for name, array in arrays.items() if _TIME_NAME.fullmatch(name)}
    for first, last in ((shape[:1] in timed, shape[2:] in timed), (shape[0] > MAX_SIDE_PX, shape[2] > MAX_SIDE_PX)):
        if first != last:
            return last
    # Each sign is +1 for last, -1 for first. A shape can mislead: 60 frames of 80 × 40 hold a detector's 60 × 80.
    by_shape = (tuple(sorted(shape[:2])) in _DETECTORS) - (tuple(sorted(shape[1:])) in _DETECTORS)
    across = _crosses_an_object(stack)
    lead = across[0] - across[1]
    by_values = (lead > 0.5) - (lead < -0.5)
    beyond_doubt = abs(lead) > 1 and max(across) > 0.5
    verdict = by_values if beyond_doubt else by_values + by_shape
    last = verdict > 0 if verdict else by_custom
    if not verdict or by_shape * by_values < 0 or (last != by_custom and not by_shape):
        warn(
            f"The array's shape is {shape}, and its {'last' if last else 'first'} axis was taken as time. "
            "Set camera.time_axis to confirm or change that."
        )
    return last


def _crosses_an_object(stack: Stored) -> tuple[float, float]:
    """How like a line across a scene the first and last axes are: that has sharp edges and ends as it began."""
    slow, fast = [], np.zeros(1)
    for slab in stack.slabs():
        means = np.nan_to_num(slab, posinf=0, neginf=0).mean(axis=int(stack.column_major), dtype=float)
        slow.append(means.mean())
        fast = fast + means
    slow_score, fast_score = (
        float((np.abs(np.diff(line)).max() - abs(line[-1] - line[0])) / (np.ptp(line) or 1))
        for line in (np.array(slow), fast)
    )
    return (fast_score, slow_score) if stack.column_major else (slow_score, fast_score)


def _stamps(arrays: dict[str, Stored], count: int, warn: Warn) -> list[Stamp] | None:
    for name, array in arrays.items():
        if (match := _TIME_NAME.fullmatch(name)) and array.shape == ((count,) if count > 1 else ()):
            times = array.whole().astype(float).ravel()
            if not match[1] and _DATENUMS[0] < times[0] < _DATENUMS[1]:
                warn(f"The times in {name!r} were taken as MATLAB date numbers.")
                return [Stamp(days * DAY_S, dated=True) for days in times]
            if not match[1]:
                warn(f"The times in {name!r} were taken as seconds. If they are not, set camera.interval_s.")
            seconds = times * SECONDS[(match[1] or "s").lower()]
            return [Stamp(time, dated=bool(seconds[0] > 1e8)) for time in seconds]
    return None
