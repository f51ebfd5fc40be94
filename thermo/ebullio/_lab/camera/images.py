"""TIFF frames and stacks, and 16-bit PNG frames, through Pillow."""

import itertools
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ebullio._base.errors import InputError
from ebullio._base.host import ignoring_warnings
from ebullio._lab.camera.clock import stamp_in_text
from ebullio._lab.camera.raw import RawFrame, Stamp, Warn, check_shape, cut_short
from ebullio._lab.camera.schema import Camera

_SUBFILE_KIND, _DESCRIPTION, _EXIF, _TAKEN, _TAKEN_FRACTION = 254, 270, 34665, 36867, 37521
_IMAGEJ_SECONDS = {"sec": 1.0, "s": 1.0, "ms": 1e-3, "msec": 1e-3, "min": 60.0}


def read_images(path: Path, camera: Camera, warn: Warn) -> Iterator[RawFrame]:
    from PIL import Image, TiffImagePlugin

    # Pillow can unpack doubles, which NumPy users write by default, but does not list them as a kind of TIFF.
    for order, layout in ((TiffImagePlugin.II, "F;64F"), (TiffImagePlugin.MM, "F;64BF")):
        TiffImagePlugin.OPEN_INFO.setdefault((order, 1, (3,), 1, (64,), ()), ("F", layout))

    with path.open("rb") as stream:  # by name, Pillow would map the whole stack into memory
        with _strictly(path, "in its header, or is of a kind that cannot be read"):
            image = Image.open(stream, formats=("TIFF", "PNG"))
        imagej = _imagej_settings(image)
        for page in itertools.count():
            with _strictly(path, f"in frame {page + 1}"):
                try:
                    image.seek(page)
                except EOFError:
                    break
                if getattr(image, "tag_v2", {}).get(_SUBFILE_KIND, 0) & 1:  # a thumbnail
                    continue
                frame = _frame(image, path, _imagej_stamp(imagej, page))
            yield frame
    if imagej.get("images", "").isdecimal() and int(imagej["images"]) > page:
        raise InputError(
            f"{path}: only {page} of its {imagej['images']} frames are listed in it. It is cut short, or an ImageJ "
            "stack past 4 GB: save it as an image sequence."
        )


@contextmanager
def _strictly(path: Path, where: str) -> Iterator[None]:
    """Pillow only warns of a stack that is cut short, and then ends it early."""
    from PIL import Image

    try:
        with ignoring_warnings():
            warnings.filterwarnings("error", message=".*(corrupt|truncated)")
            yield
    except InputError:
        raise
    except Image.DecompressionBombError as error:
        raise InputError(f"{path}: the image is far past the limit on a frame's size. Crop it to the cell.") from error
    except (OSError, ValueError, TypeError, LookupError, SyntaxError, OverflowError, struct.error, Warning) as error:
        raise cut_short(path, where) from error


def _frame(image: Any, path: Path, stamp: Stamp | None) -> RawFrame:
    check_shape(path, image.height, image.width)
    if image.mode not in ("F", "L") and not image.mode.startswith("I"):
        raise InputError(
            f"{path}: this is a colour picture ({image.mode}), which holds no temperatures. Export the frames as "
            "32-bit TIFF or CSV temperatures."
        )
    values = np.asarray(image)
    return RawFrame(values, image.format, "counts" if values.dtype.kind in "iu" else None, stamp or _taken(image))


def _taken(image: Any) -> Stamp | None:
    """When the frame was taken. The plain DateTime tag is not used: it tells when the file was written."""
    if _EXIF not in getattr(image, "tag_v2", {}):
        return None
    exif = image.getexif().get_ifd(_EXIF)
    return stamp_in_text(f"{exif.get(_TAKEN, '')}.{str(exif.get(_TAKEN_FRACTION, 0)).strip()}")


def _imagej_settings(image: Any) -> dict[str, str]:
    description = str(getattr(image, "tag_v2", {}).get(_DESCRIPTION, ""))
    return dict(re.findall(r"^(\w+)=(\S{1,30})", description, re.M)) if description.startswith("ImageJ") else {}


def _imagej_stamp(settings: dict[str, str], page: int) -> Stamp | None:
    seconds = _IMAGEJ_SECONDS.get(settings.get("tunit", "sec"))
    return Stamp(page * float(settings["finterval"]) * seconds, False) if seconds and "finterval" in settings else None
