"""Refuse geometry nested without end. GEOS parses it recursively, and would crash the process."""

import struct

import numpy as np

from kcenter_core.reading import limits

_POINT, _POLYGON, _LINES = 1, 3, (2, 8)
_CURVED = range(8, 13)
_Run = tuple[int, int, int, str]
"""How many vertices, their offset, the bytes in each, and their byte order."""


def check_text(wkt: str) -> None:
    if wkt.count("(") > limits.MAX_NESTING:
        letters = np.frombuffer(wkt.encode(), dtype=np.uint8)
        steps = (letters == ord("(")).astype(np.int8) - (letters == ord(")"))
        if steps[steps != 0].cumsum().max() > limits.MAX_NESTING:
            raise limits.too_deep()


def plain_binary(wkb: bytes) -> bytes:
    """Well-known binary that GEOS can take, or bytes that it will call broken.

    Of a curved shape, which it cannot take, the longest run of vertices stands for the whole.
    """
    runs: list[_Run] = []
    try:
        if _skip(wkb, 0, 0, runs) > len(wkb):
            return b"broken"
    except (struct.error, LookupError):
        return b"broken"
    code = int.from_bytes(wkb[1:5], "little" if wkb[0] else "big")
    if (code & 0xFFFF) % 1000 not in _CURVED or not runs:
        return wkb
    count, at, vertex, order = max(runs)
    xy = np.frombuffer(wkb, f"{order}f8", count * vertex // 8, at).reshape(count, vertex // 8)[
        :, :2
    ]
    closed = count > 3 and (xy[0] == xy[-1]).all()
    head = struct.pack("<BII", 1, _POLYGON, 1) if closed else struct.pack("<BI", 1, _LINES[0])
    return head + struct.pack("<I", count) + xy.astype("<f8").tobytes()


def _skip(wkb: bytes, at: int, depth: int, runs: list[_Run]) -> int:
    """The offset after the geometry that starts at `at`. Its runs of vertices are noted."""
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
        runs.append((count, at, vertex, integer[0]))
        return int(at + count * vertex)
    for _ in range(count):
        if kind == _POLYGON:
            (length,) = struct.unpack_from(integer, wkb, at)
            runs.append((length, at + 4, vertex, integer[0]))
            at += 4 + vertex * length
        else:
            at = _skip(wkb, at, depth + 1, runs)
    return at
