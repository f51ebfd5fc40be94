"""Which files a path, folder or pattern stands for, in what order, and which reader takes each."""

import fnmatch
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from stat import S_ISREG
from typing import NamedTuple

from ebullio._base.errors import InputError
from ebullio._lab.camera.arrays import NUMPY_MARK, holds_frames, read_arrays
from ebullio._lab.camera.clock import stamps_in_names
from ebullio._lab.camera.flir import MARK, is_radiometric, read_jpeg, read_sequence
from ebullio._lab.camera.images import read_images
from ebullio._lab.camera.names import natural_order, series
from ebullio._lab.camera.raw import MAX_FRAMES, RawFrame, Warn
from ebullio._lab.camera.schema import Camera
from ebullio._lab.camera.text import looks_like_frame, read_text

Reader = Callable[[Path, Camera, Warn], Iterator[RawFrame]]

_BY_MARK: dict[tuple[bytes, ...], Reader] = {
    (b"\xff\xd8\xff",): read_jpeg,
    (MARK, b"AFF\0"): read_sequence,
    (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"\x89PNG"): read_images,
    (NUMPY_MARK, b"MATLAB 5", b"MATLAB 7"): read_arrays,
}
_BY_SUFFIX: dict[str, Reader] = {
    **dict.fromkeys((".jpg", ".jpeg"), read_jpeg),
    **dict.fromkeys((".seq", ".fff", ".csq"), read_sequence),
    **dict.fromkeys((".tif", ".tiff", ".png"), read_images),
    **dict.fromkeys((".npy", ".npz", ".mat"), read_arrays),
    **dict.fromkeys((".csv", ".tsv", ".txt", ".dat", ".asc"), read_text),
}
_FEWEST_COLUMNS = 8  # of a text file that must be told from a log by its content alone


class File(NamedTuple):
    """A file's identity, which changes when it is rewritten."""

    location: str  # not a Path, which costs more to make and hash than the file does to look up
    size: int
    modified_ns: int
    inode: int

    @property
    def path(self) -> Path:
        return Path(self.location)


def files_at(source: Path) -> tuple[File, ...]:
    """Every file that the source names. None is opened, so this is quick enough to key a cache."""
    try:
        if source.is_dir():
            names = [name for name in _matches(source / "*") if name[name.rfind(".") :].casefold() in _BY_SUFFIX]
        else:
            names = _matches(source)
        if len(names) > MAX_FRAMES:
            raise InputError(f"{source}: {len(names):,} files are past the limit of {MAX_FRAMES:,}. Use a pattern.")
        statuses = zip(names, map(os.stat, names), strict=True)
        files = tuple(File(name, s.st_size, s.st_mtime_ns, s.st_ino) for name, s in statuses if S_ISREG(s.st_mode))
    except OSError as error:
        raise InputError(f"{error.filename or source}: cannot be read: {error.strerror}.") from error
    if not files:
        raise InputError(
            f"{source}: there are no camera files here. camera.frames is a file, a folder or a pattern such as "
            "ir/frame*.csv, of text, TIFF, NumPy, MATLAB, or FLIR JPEG or .seq files."
        )
    return files


def _matches(pattern: Path) -> list[str]:
    """Whatever exists is taken literally, so a folder may be called `run [2]`. The rest matches in any letter case."""
    if pattern.exists():
        return [str(pattern)]
    if pattern.parent == pattern:
        return []
    wanted = re.compile(fnmatch.translate(pattern.name), re.I)
    return [
        entry.path
        for folder in _matches(pattern.parent)
        if Path(folder).is_dir()
        for entry in os.scandir(folder)
        if wanted.match(entry.name) and not entry.name.startswith((".", "~$"))
    ]


def reader_of(path: Path) -> Reader:
    """By the file's first bytes, else by its suffix."""
    with path.open("rb") as stream:
        head = stream.read(16)
    if not head:
        raise InputError(f"{path}: the file is empty. Copy or export it again.")
    marked = (reader for marks, reader in _BY_MARK.items() if head.startswith(marks))
    return next(marked, _BY_SUFFIX.get(path.suffix.casefold(), read_text))


def is_frame_file(path: Path, numbered: bool = False) -> bool:
    """Whether it is for this package and not a log. One of a numbered series gets the benefit of the doubt."""
    try:
        reader = reader_of(path)
    except (InputError, OSError):
        reader = _BY_SUFFIX.get(path.suffix.casefold(), read_text)
    if reader is read_text:
        return looks_like_frame(path, 3 if numbered else _FEWEST_COLUMNS)
    return reader is not read_arrays or path.suffix.casefold() != ".mat" or holds_frames(path)


def frame_series(files: Sequence[File]) -> list[list[Path]]:
    """The files that hold frames, grouped by what their names share."""
    groups = defaultdict(list)
    for file in sorted(files):
        groups[series(file.path.name)].append(file.path)
    return [
        paths
        for paths in groups.values()
        if any(is_frame_file(path, len(paths) > 1) for path in {*paths[:2], paths[-1]})
    ]


def recording_paths(source: Path, files: Sequence[File], warn: Warn) -> list[Path]:
    """The recording's files in order, without the log, the notes and the photographs that lie beside them."""
    if len(files) == 1:
        return [files[0].path]
    groups = frame_series(files) or [[file.path for file in files]]  # with no frames, the reader will say what is wrong
    groups = [kept for paths in groups if (kept := _without_pictures(paths))] or groups
    numbered = [paths for paths in groups if len(paths) > 1]
    if len(numbered) > 1 or (not numbered and len({paths[0].suffix.casefold() for paths in groups}) > 1):
        patterns = ", ".join(series(paths[0].name).replace("#", "*") for paths in (numbered or groups)[:6])
        raise InputError(f"{source}: it holds several recordings. Choose one in camera.frames by its name: {patterns}.")
    if not numbered and len(groups) > 1:
        warn("The files are not numbered as one series. They were taken in the order of their names.")
    paths = numbered[0] if numbered else [paths[0] for paths in groups]
    if others := sorted({file.path for file in files} - set(paths)):
        names = ", ".join(path.name for path in others[:4]) + (", …" if len(others) > 4 else "")
        warn(f"{len(others)} file(s) that are not frames of this recording were left out: {names}.")
    if stamps := stamps_in_names(paths):
        return [path for _, path in sorted(zip((stamp.seconds for stamp in stamps), paths, strict=True))]
    return [paths[index] for index in natural_order([str(path) for path in paths])]


def _without_pictures(paths: list[Path]) -> list[Path]:
    """FLIR cameras number their photographs in among their thermal images, and exporters add PNG previews."""
    suffix = paths[0].suffix.casefold()
    if suffix == ".png":
        with paths[0].open("rb") as stream:
            return paths if stream.read(26)[24:] == b"\x10\x00" else []  # 16 bits of grey
    return [path for path in paths if is_radiometric(path)] if _BY_SUFFIX.get(suffix) is read_jpeg else paths
