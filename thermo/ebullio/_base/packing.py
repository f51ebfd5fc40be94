"""Dicts, lists, numbers, text and arrays as one string, exactly and without pickle.

The string is Base64 of: a CRC-32 of the rest, the length of a JSON document, that document, and the arrays' bytes.
In the document an array is `{"@array": [dtype, shape, offset]}`.
"""

import base64
import json
import math
import struct
import zlib
from typing import Any

import numpy as np

_WORD = struct.Struct("<Q")
_DTYPE_KINDS = "biuf"


def pack(value: Any) -> str:
    arrays = bytearray()

    def to_json(item: Any) -> Any:
        if isinstance(item, np.generic):
            return item.item()
        if not is_numeric_array(item):
            raise TypeError(f"{type(item).__name__} cannot be packed")
        offset = len(arrays)
        arrays.extend(item.tobytes())
        return {"@array": [item.dtype.str, item.shape, offset]}

    document = json.dumps(value, default=to_json).encode()
    body = _WORD.pack(len(document)) + document + arrays
    return base64.b64encode(_WORD.pack(zlib.crc32(body)) + body).decode()


def unpack(text: str) -> Any:
    """Raises ValueError if the text has been cut or altered."""
    data = memoryview(base64.b64decode(text))
    body = data[_WORD.size :]
    if len(body) < _WORD.size or _WORD.unpack_from(data)[0] != zlib.crc32(body):
        raise ValueError("its checksum is wrong")
    end = _WORD.size + _WORD.unpack_from(body)[0]

    def from_json(table: dict[str, Any]) -> Any:
        match table:
            case {"@array": [str(dtype), list(shape), int(offset)]} if np.dtype(dtype).kind in _DTYPE_KINDS:
                return np.frombuffer(body[end:], dtype, math.prod(shape), offset).reshape(shape).copy()
        return table

    return json.loads(bytes(body[_WORD.size : end]), object_hook=from_json)


def is_numeric_array(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in _DTYPE_KINDS
