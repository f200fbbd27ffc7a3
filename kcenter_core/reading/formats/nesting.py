"""Refuse geometry nested without end. GEOS parses it recursively, and would crash the process."""

import struct

import numpy as np

from kcenter_core.reading import limits

_POINT, _POLYGON, _LINES = 1, 3, (2, 8)


def check_text(wkt: str) -> None:
    if wkt.count("(") > limits.MAX_NESTING:
        letters = np.frombuffer(wkt.encode(), dtype=np.uint8)
        steps = (letters == ord("(")).astype(np.int8) - (letters == ord(")"))
        if steps[steps != 0].cumsum().max() > limits.MAX_NESTING:
            raise limits.too_deep()


def is_sound_binary(wkb: bytes) -> bool:
    """Whether the well-known binary is complete."""
    try:
        return _skip(wkb, 0, 0) <= len(wkb)
    except (struct.error, LookupError):
        return False


def _skip(wkb: bytes, at: int, depth: int) -> int:
    """The offset after the geometry that starts at `at`."""
    if depth > limits.MAX_NESTING:
        raise limits.too_deep()
    integer = (">I", "<I")[wkb[at]]
    (code,) = struct.unpack_from(integer, wkb, at + 1)
    dimensions, kind = divmod(code & 0xFFFF, 1000)
    has_z, has_m = dimensions in (1, 3) or code >> 31, dimensions in (2, 3) or code >> 30 & 1
    vertex = 8 * (2 + has_z + has_m)
    at += 9 if code >> 29 & 1 else 5
    if kind == _POINT:
        return int(at + vertex)
    (count,) = struct.unpack_from(integer, wkb, at)
    at += 4
    if kind in _LINES:
        return int(at + count * vertex)
    for _ in range(count):
        if kind == _POLYGON:
            at += 4 + vertex * struct.unpack_from(integer, wkb, at)[0]
        else:
            at = _skip(wkb, at, depth + 1)
    return at
