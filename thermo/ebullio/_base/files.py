"""Reading text as people really save it, and writing without ever leaving half a file."""

import codecs
import json
import math
import os
import re
import tomllib
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ebullio._base.errors import InputError, quoted
from ebullio._base.lock import locked

MAX_TOML_BYTES = 20_000_000

_STRING_COMMENT_OR_ODD_SPACE = re.compile(r"""\xa0|#.*|'[^'\n]*'|"(?:[^"\\\n]|\\.)*+"?""")
_LOOKS_LIKE_PATH = re.compile(
    r"""\.\w{1,5}"$|^"(?:[A-Za-z]:|\.{1,2})\\|\\[^btnfru"]|^"[\w-]+(?:\\[\w-]+)*\\(?:frame|run|test)"""
)
_LIST_OF_NUMBERS = re.compile(r"\[\n((?: +[-+.\de]+,\n)+) *\]")
_FORMULA_AFTER_SEPARATOR = re.compile(r"""(?<=[;\t\r\n])(?=(?:[^\S\t\r\n]|")*+[=+\-@])""")
_JAPANESE = "時間 時刻 日時 電流 電圧 温度 速度 車速 容量 サイクル 測定 ℃ °C"
_CHINESE = "时间 电流 电压 温度 速度 车速 容量 循环 ℃"
_WORDS = {
    "utf-8": f"{_JAPANESE} {_CHINESE}",
    "gb18030": _CHINESE,
    "cp932": _JAPANESE,
    "cp949": "시간 전류 전압 온도 속도 용량 ℃",
    "cp950": "時間 電流 電壓 溫度 速度 容量",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """A whole file, or an error that says why not."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'this is not a file' if path.exists() else 'there is no such file'}.")
        size = path.stat().st_size
        if size > max_bytes:
            raise InputError(f"{path}: {size / 1e6:,.0f} MB is past the limit of {max_bytes / 1e6:,.0f} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from error


def decode(data: bytes) -> tuple[str, str]:
    """Text and its encoding: by the byte-order mark, else UTF-16 by its zeros, else UTF-8, else a code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace").lstrip("\ufeff"), encoding
    head = data[:2000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[0::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros):
            return data.decode(encoding, errors="replace"), encoding
    try:
        return data.decode("utf-8"), "utf-8"
    except UnicodeDecodeError:
        head = data[:200_000]
    # Nearly any bytes are valid in these code pages, so only words tell them apart. UTF-8 may have a stray byte.
    encodings = {
        page: sum(len(word) for word in words.split() if word.encode(page) in head) for page, words in _WORDS.items()
    }
    encoding = max(encodings, key=encodings.__getitem__) if any(encodings.values()) else "cp1252"
    return data.decode(encoding, errors="replace"), encoding


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file in any usual encoding and with any line ends."""
    text, _ = decode(read_bytes(path, MAX_TOML_BYTES))
    text = re.sub(r"\r+\n?", "\n", text).rstrip("\0\x1a")
    text = _STRING_COMMENT_OR_ODD_SPACE.sub(_as_meant, text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: its lists or tables are nested too deeply.") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        raise InputError(f"{path}: this is not valid TOML. {error}: {quoted(line.strip())}.") from None


def _as_meant(match: re.Match[str]) -> str:
    """Mend what pasting leaves: a no-break space, or "data\\new.csv", in which TOML would read a line break."""
    text = match[0]
    if text == "\xa0":
        return " "
    if not text.startswith('"') or "\\\\" in text[2:] or '\\"' in text or not _LOOKS_LIKE_PATH.search(text):
        return text
    return re.sub(r"\\(?!u[0-9a-fA-F]{4})", "/", text)


def write_toml(path: Path, table: Mapping[str, Any], heading: str = "") -> None:
    write_text(path, "".join(f"# {line}\n" for line in heading.splitlines()) + as_toml(table))


def as_toml(table: Mapping[str, Any]) -> str:
    import tomli_w

    # One number a line would make an OCV table pages long.
    return _LIST_OF_NUMBERS.sub(lambda match: f"[{' '.join(match[1].split()).rstrip(',')}]", tomli_w.dumps(table))


def write_json(path: Path, value: Any) -> None:
    write_text(path, as_json(value) + "\n")


def as_json(value: Any) -> str:
    return json.dumps(json_ready(value), indent=2, default=str)


def json_ready(value: Any) -> Any:
    """As strict JSON holds it: with no NumPy types, and None for a number that is not finite."""
    if isinstance(value, Mapping):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if hasattr(value, "tolist"):
        return json_ready(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name to write to, which becomes `path` only once the writing has succeeded."""
    temporary = path.with_name(f".{path.stem}-{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with locked(path.with_name(f".{path.name}.lock")):
            left_by_a_kill = re.compile(rf"\.{re.escape(path.stem)}-[0-9a-f]{{8}}{re.escape(path.suffix)}")
            with suppress(OSError):
                for name in filter(left_by_a_kill.fullmatch, os.listdir(path.parent)):  # noqa: PTH208
                    path.with_name(name).unlink()
            try:
                yield temporary
                temporary.replace(path)
            finally:
                temporary.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from error


def cannot_write(path: Path, error: OSError) -> InputError:
    # This is how Windows refuses a file that a spreadsheet has open.
    mend = "Close any program that has it open, or choose" if isinstance(error, PermissionError) else "Choose"
    return InputError(f"{path}: cannot be written: {error.strerror}. {mend} another place with --out.")


def files_under(folder: Path) -> list[Path]:
    """At any depth, relative to the folder. A link is a file, and is not followed."""
    files: list[Path] = []
    with os.scandir(folder) as entries:
        for entry in entries:
            inner = files_under(Path(entry)) if entry.is_dir(follow_symlinks=False) else [Path()]
            files += [entry.name / name for name in inner]
    return sorted(files)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet will show, not run as a formula, whichever list separator it splits on.

    Quotes alone are not enough: where Excel splits on semicolons, a quote that follows a comma is only a character.
    """
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return "'" * is_formula + _FORMULA_AFTER_SEPARATOR.sub("'", text)
