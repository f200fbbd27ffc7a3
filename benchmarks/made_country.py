"""Writes an .osm.pbf of a made-up country, as no real one of that size is at hand.

Its streets form a crooked grid, 400 m apart, with three bends between junctions and three
buildings to a block. Every 10th is tertiary and every 50th primary. It is encoded with NumPy,
because osmium takes minutes to be handed so many objects.
"""

import math
import zlib
from pathlib import Path
from typing import IO

import numpy as np

from kcenter_core.arrays import Floats, Ints

WEST, SOUTH, STEPS = 8.0, 48.0, np.array([0.0056, 0.0036])
STRINGS = ["", "highway", "building", "yes", "residential", "tertiary", "primary"]

_BENDS = np.array([0.25, 0.5, 0.75])
_HOUSE = np.array([(0, 0), (0.04, 0), (0.04, 0.04), (0, 0.04)])
_BLOCK = np.vstack(
    [(0, 0), np.outer(_BENDS, (1, 0)), np.outer(_BENDS, (0, 1)), *(_HOUSE + at for at in _BENDS)]
)
"""A block's nodes: its junction, the bends to the east and to the north, and the buildings."""
_PER_BLOB = 8_000


def side_for(nodes: int) -> int:
    return math.ceil(math.sqrt(nodes / len(_BLOCK)))


def places_in(side: int, count: int) -> Floats:
    return np.add((WEST, SOUTH), np.random.default_rng(1).uniform(0, side - 1, (count, 2)) * STEPS)


def write_country(path: Path, side: int) -> int:
    """Returns the number of nodes."""
    size, random = len(_BLOCK), np.random.default_rng(0)
    with path.open("wb") as file:
        _blob(file, b"OSMHeader", _sized(4, b"OsmSchema-V0.6") + _sized(4, b"DenseNodes"))
        for first in range(0, side * side * size, _PER_BLOB):
            ids = np.arange(first, min(first + _PER_BLOB, side * side * size))
            at = np.column_stack(np.divmod(ids // size, side)[::-1]) + _BLOCK[ids % size]
            degrees = np.add((WEST, SOUTH), (at + random.normal(0, 0.01, at.shape)) * STEPS)
            lon, lat = np.rint(degrees * 1e7).astype(np.int64).T
            fields = ((1, ids + 1), (8, lat), (9, lon))
            _data(file, _sized(2, b"".join(_sized(n, _varints(_steps(v))) for n, v in fields)))
        for first in range(0, side * side, _PER_BLOB // 5):
            _data(file, _ways(np.arange(first, min(first + _PER_BLOB // 5, side * side)), side))
    return side * side * size


def _ways(blocks: Ints, side: int) -> bytes:
    """Two streets and three buildings for each block, with five nodes and one tag each."""
    size, (row, column) = len(_BLOCK), np.divmod(blocks, side)
    houses = [[at, at + 1, at + 2, at + 3, at] for at in (7, 11, 15)]
    shapes = np.array([[0, 1, 2, 3, size], [0, 4, 5, 6, size * side], *houses])
    refs = _steps((1 + size * blocks[:, None, None] + shapes).reshape(-1, 5))
    classes = [4 + (line % 10 == 0) + (line % 50 == 0) for line in (row, column)]
    values = np.column_stack([*classes, np.full((len(blocks), 3), 3)]).ravel()
    ids, keys = 1 + 5 * blocks[0] + np.arange(len(values)), np.where(values == 3, 2, 1)
    head = (8, ids, 18, 1, keys, 26, 1, values, 66, _lengths(refs).sum(axis=1))
    body = np.column_stack([*np.broadcast_arrays(*head), refs])
    messages = np.column_stack([np.full(len(body), 26), _lengths(body).sum(axis=1), body])
    inside = np.column_stack([column < side - 1, row < side - 1, np.ones((len(blocks), 3), bool)])
    return _varints(messages[inside.ravel()].ravel())


def _steps(values: Ints) -> Ints:
    steps = np.diff(values, prepend=0)
    return (steps << 1) ^ (steps >> 63)


def _lengths(values: Ints) -> Ints:
    return 1 + np.searchsorted(128 ** np.arange(1, 6), values, side="right")


def _varints(values: Ints) -> bytes:
    place, lengths = np.arange(6), _lengths(values)[:, None]
    groups = (values[:, None] >> 7 * place) & 127 | (place < lengths - 1) << 7
    return groups[place < lengths].astype(np.uint8).tobytes()


def _sized(field: int, data: bytes) -> bytes:
    return _varints(np.array([field << 3 | 2, len(data)])) + data


def _data(file: IO[bytes], group: bytes) -> None:
    strings = b"".join(_sized(1, each.encode()) for each in STRINGS)
    _blob(file, b"OSMData", _sized(1, strings) + _sized(2, group))


def _blob(file: IO[bytes], kind: bytes, data: bytes) -> None:
    blob = _varints(np.array([16, len(data)])) + _sized(3, zlib.compress(data, 1))
    header = _sized(1, kind) + _varints(np.array([24, len(blob)]))
    file.write(len(header).to_bytes(4) + header + blob)
