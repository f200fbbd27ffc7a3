"""Arrays inside a study: readable when short, compressed when long, and exact either way."""

import base64
import json
import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kcenter_core.errors import InputError

READABLE_UP_TO = 10_000
MOST_UNPACKED_BYTES = 4 * 10**9
_CELLS = "cells"
"""The type of an array of JSON values: text, numbers, truth values and nulls."""
_NUMBER_TYPES = {
    *("bool", "float32", "float64"),
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
}


def packed(array: NDArray[Any]) -> dict[str, Any]:
    kind = _CELLS if array.dtype.kind in "OUT" else array.dtype.name
    record: dict[str, Any] = {"type": kind, "shape": list(array.shape)}
    if array.size <= READABLE_UP_TO and (kind == _CELLS or np.isfinite(array).all()):
        return record | {"values": array.ravel().tolist()}
    if kind == _CELLS:
        raw = json.dumps(array.ravel().tolist(), allow_nan=False, separators=(",", ":")).encode()
    else:
        raw = array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes()
    return record | {"zlib": base64.b64encode(zlib.compress(raw, 1)).decode()}


class Unpacker:
    """Reads the arrays of one file, and refuses to let them together fill the memory."""

    def __init__(self) -> None:
        self._room = MOST_UNPACKED_BYTES

    def __call__(self, record: dict[str, Any]) -> NDArray[Any]:
        kind, shape = record["type"], record["shape"]
        if kind != _CELLS and kind not in _NUMBER_TYPES:
            raise ValueError(f"unknown array type {kind!r}")
        dtype = np.dtype(object if kind == _CELLS else kind)
        if "values" in record:
            array = np.array(record["values"], dtype=dtype)
        elif kind == _CELLS:
            array = np.array(json.loads(self._inflated(record["zlib"])), dtype=dtype)
        else:
            array = np.frombuffer(self._inflated(record["zlib"]), dtype.newbyteorder("<"))
        if array.shape != (math.prod(shape),):
            raise ValueError("an array is not of its stated size")
        return array.astype(dtype).reshape(shape)

    def _inflated(self, text: str) -> bytes:
        stream = zlib.decompressobj()
        raw = stream.decompress(base64.b64decode(text, validate=True), self._room + 1)
        self._room -= len(raw)
        if self._room < 0:
            raise InputError(f"it unpacks to more than {MOST_UNPACKED_BYTES / 1e9:g} GB")
        if not stream.eof:
            raise ValueError("an array is cut short")
        return raw
