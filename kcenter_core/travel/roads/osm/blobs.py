"""Finds the blocks of an .osm.pbf file, checks that they are whole, and unpacks them.

The format is at wiki.openstreetmap.org/wiki/PBF_Format; the numbers below are its protobuf fields.
It has no checksum but the one that a block's packing brings, so every byte around the blocks is
held to the format. A damaged file raises ValueError.
"""

import lzma
import zlib
from collections.abc import Iterator
from typing import IO, NamedTuple

from kcenter_core.travel.roads.osm.protobuf import SIZED, VARINT, Message

HEADER, DATA = "OSMHeader", "OSMData"

_MOST_LABEL_BYTES, _MOST_BLOCK_BYTES = 1 << 16, 1 << 25
_RAW, _SIZE, _ZLIB, _LZMA, _BZIP2, _LZ4, _ZSTD = range(1, 8)


class Blob(NamedTuple):
    """Where one packed block lies in the file."""

    kind: str
    at: int
    size: int


def blobs_in(file: IO[bytes]) -> Iterator[Blob]:
    at, end = 0, file.seek(0, 2)
    while at < end:
        length = int.from_bytes(_read(file, at, 4))
        if length == 0:
            raise ValueError(f"it has zeros where a block should begin, at byte {at:,}")
        if length > _MOST_LABEL_BYTES:
            raise ValueError(f"no block begins at byte {at:,}")
        label = Message.of(_read(file, at + 4, length))
        blob = Blob("".join(label.parts(1).texts()), at + 4 + length, label.number(3))
        # The format lets a reader skip a kind that it does not know, but no writer has another.
        if blob.kind not in (HEADER, DATA) or not 0 < blob.size <= _MOST_BLOCK_BYTES:
            raise ValueError(f"the block at byte {at:,} has no valid kind or size")
        at = blob.at + blob.size
        if at > end:
            raise ValueError("it ends in the middle of a block")
        yield blob


def checksum(file: IO[bytes], blob: Blob) -> int:
    """Where a block is its size and then a zlib stream, it ends in a checksum already."""
    if blob.size > 16:
        head = _read(file, blob.at, 8)
        after_size = next((end + 1 for end in range(1, 6) if head[end] < 128), 0)
        if head[0] == _SIZE << 3 | VARINT and head[after_size] == _ZLIB << 3 | SIZED:
            return int.from_bytes(_read(file, blob.at + blob.size - 4, 4))
    return zlib.crc32(_read(file, blob.at, blob.size))


def unpacked(file: IO[bytes], blob: Blob) -> bytes:
    fields = Message.of(_read(file, blob.at, blob.size))
    found = {each: fields.parts(each) for each in (_RAW, _ZLIB, _LZMA, _BZIP2, _LZ4, _ZSTD)}
    contents = [(each, part.item(0)) for each, part in found.items() if len(part.starts)]
    if len(contents) != 1:
        raise ValueError(f"the block at byte {blob.at:,} has no valid contents")
    (packing, packed), size = contents[0], fields.number(_SIZE, -1)
    if packing == _BZIP2:
        raise ValueError("a block says that it is packed with bzip2, which PBF no longer allows")
    data = packed if packing == _RAW else _decompressed(packing, packed, size)
    if data is None or size not in (-1, len(data)):
        raise ValueError(f"the block at byte {blob.at:,} cannot be unpacked")
    return data


def write_unpacked(file: IO[bytes], target: IO[bytes]) -> None:
    """Writes the same blocks with no packing, which every reader knows."""
    for blob in blobs_in(file):
        contents = _sized_field(_RAW, unpacked(file, blob))
        label = _sized_field(1, blob.kind.encode()) + bytes([3 << 3]) + _varint(len(contents))
        target.write(len(label).to_bytes(4) + label + contents)


def _decompressed(packing: int, packed: bytes, size: int) -> bytes | None:
    """None unless these bytes are one whole stream."""
    if packing in (_LZ4, _ZSTD):
        codec = "lz4_raw" if packing == _LZ4 else "zstd"
        # Arrow pads an LZ4 block that is short of its size. One that is not fits no smaller room.
        is_short = packing == _LZ4 and _by_arrow(codec, packed, size - 1) is not None
        return None if is_short else _by_arrow(codec, packed, size)
    stream = zlib.decompressobj() if packing == _ZLIB else lzma.LZMADecompressor()
    try:
        data = stream.decompress(packed, _MOST_BLOCK_BYTES)
    except (zlib.error, lzma.LZMAError):
        return None
    return data if stream.eof and not stream.unused_data else None


def _by_arrow(codec: str, packed: bytes, size: int) -> bytes | None:
    import pyarrow

    if not 0 < size <= _MOST_BLOCK_BYTES:
        return None
    try:
        return bytes(pyarrow.decompress(packed, size, codec, asbytes=True))
    except OSError:
        return None


def _read(file: IO[bytes], at: int, size: int) -> bytes:
    file.seek(at)
    if len(data := file.read(size)) < size:
        raise ValueError("it ends in the middle of a block")
    return data


def _sized_field(number: int, data: bytes) -> bytes:
    return bytes([number << 3 | SIZED]) + _varint(len(data)) + data


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)
