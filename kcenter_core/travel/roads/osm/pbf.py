"""Decodes the blocks of an .osm.pbf file into arrays.

osmium hands Python one object at a time, which takes hours for a country, and can locate a way
only from an index of every node. The format is at wiki.openstreetmap.org/wiki/PBF_Format; the
numbers below are its protobuf fields. A damaged file raises ValueError or IndexError.
"""

import time
import zlib
from collections.abc import Callable, Iterator
from typing import IO

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Floats, Ints, digest
from kcenter_core.compiled import kernel
from kcenter_core.travel.roads.osm import rules
from kcenter_core.travel.roads.osm.protobuf import SIZED, VARINT, Message

_MOST_HEADER_BYTES, _MOST_BLOCK_BYTES = 1 << 16, 1 << 25
_KNOWN_FEATURES = {"OsmSchema-V0.6", "DenseNodes", "LocationsOnWays"}


class RareForm(Exception):
    """A file with its history, or packed in an unusual way. See `rare_forms`."""


class Block:
    """Up to some thousands of nodes or ways, with the strings of their tags."""

    def __init__(self, data: bytes) -> None:
        self._own = Message.of(data)
        groups = self._own.parts(2)
        if len(groups.parts(1).starts):
            raise RareForm
        self.nodes, self.ways = groups.parts(2), groups.parts(3)

    def node_ids(self) -> Ints:
        return self.nodes.sums(1)[0]

    def node_points(self) -> Floats:
        return self._degrees(self.nodes.sums(9)[0], self.nodes.sums(8)[0])

    def way_nodes(self) -> tuple[Ints, Ints]:
        """The nodes of all the ways, and the way that each is in."""
        return self.ways.sums(8)

    def way_points(self) -> Floats:
        """Empty, unless the file states its ways' positions."""
        return self._degrees(self.ways.sums(10)[0], self.ways.sums(9)[0])

    def node_tags(self, ids: Ints, wanted: NDArray[np.bool_]) -> Iterator[tuple[int, rules.Tags]]:
        """Those of the wanted nodes that may stop a vehicle."""
        entries, group = self.nodes.numbers(10)
        firsts = np.searchsorted(self.nodes.numbers(1)[1], np.arange(len(self.nodes.starts)))
        keys, values, node = _node_tags(entries, group, firsts)
        keys, values, node = (each[wanted[node]] for each in (keys, values, node))
        if len(keys):
            strings = self._own.parts(1).parts(1)
            marked = _chosen(strings, keys, rules.NODE_KEYS.__contains__)
            for at in np.unique(node[marked]).tolist():
                own = slice(*np.searchsorted(node, (at, at + 1)))
                yield int(ids[at]), rules.relevant(_tags(strings, keys[own], values[own]).items())

    def way_tagging(self, number: Callable[[rules.Tags], int]) -> Ints:
        """`number` of each way's relevant tags, asked once for all the ways that share them."""
        strings = self._own.parts(1).parts(1)
        (keys, way), values = self.ways.numbers(2), self.ways.numbers(3)[0]
        relevant = _chosen(strings, keys, rules.matters)
        keys, values, way = keys[relevant], values[relevant], way[relevant]
        hashes = np.zeros(len(self.ways.starts), dtype=np.uint64)
        np.add.at(hashes, way, _scrambled((keys << 32) + values + 1))
        _, examples, group = np.unique(hashes, return_index=True, return_inverse=True)
        spans = map(slice, np.searchsorted(way, examples), np.searchsorted(way, examples + 1))
        numbers = [number(_tags(strings, keys[own], values[own])) for own in spans]
        return np.array(numbers, dtype=np.int64)[group]

    def _degrees(self, lons: Ints, lats: Ints) -> Floats:
        step, origin = self._own.number(17, 100), (self._own.number(20), self._own.number(19))
        points = (np.column_stack([lons, lats]) * step + origin) / 1e9
        points[(np.abs(points[:, 0]) > 180.0) | (np.abs(points[:, 1]) > 90.0)] = np.nan
        return np.asarray(points)


class PbfFile:
    """Finds the blocks without unpacking them, so that each can be read when it is needed."""

    def __init__(self, file: IO[bytes], check: Callable[[], None]) -> None:
        self._file, self.size = file, file.seek(0, 2)
        self._spans: list[tuple[int, int]] = []
        checksums, at, stamp = [], 0, 0
        while at < self.size:
            check()
            length = int.from_bytes(self._read(at, 4, 4))
            header = Message.of(self._read(at + 4, length, _MOST_HEADER_BYTES))
            span, kind = (at + 4 + length, header.number(3)), header.parts(1).texts()
            checksums.append(self._checksum(*span))
            if kind == ["OSMData"]:
                self._spans.append(span)
            elif kind == ["OSMHeader"]:
                about = Message.of(self._unpacked(*span))
                if not _KNOWN_FEATURES.issuperset(about.parts(4).texts()):
                    raise RareForm
                stamp = about.number(32)
            at = sum(span)
        self.fingerprint = digest(self._spans, checksums)
        self.date = time.strftime("%Y-%m-%d", time.gmtime(stamp)) if 0 < stamp < 2**33 else ""

    def __len__(self) -> int:
        return len(self._spans)

    def block(self, at: int) -> Block:
        return Block(self._unpacked(*self._spans[at]))

    def _read(self, at: int, size: int, most: int = _MOST_BLOCK_BYTES) -> bytes:
        if not 0 <= size <= most or at + size > self.size:
            raise ValueError("it ends in the middle of a block")
        self._file.seek(at)
        return self._file.read(size)

    def _checksum(self, at: int, size: int) -> int:
        """Where a block is its size and then a zlib stream, it ends in a checksum already."""
        if size > 16:
            head = self._read(at, 8)
            after_size = next((end + 1 for end in range(1, 6) if head[end] < 128), 0)
            if head[0] == 2 << 3 | VARINT and head[after_size] == 3 << 3 | SIZED:
                return int.from_bytes(self._read(at + size - 4, 4))
        return zlib.crc32(self._read(at, size))

    def _unpacked(self, at: int, size: int) -> bytes:
        blob = Message.of(self._read(at, size))
        if len((raw := blob.parts(1)).starts):
            return raw.item(0)
        if not len((packed := blob.parts(3)).starts):
            raise RareForm
        stream = zlib.decompressobj()
        try:
            data = stream.decompress(packed.item(0), _MOST_BLOCK_BYTES)
        except zlib.error as error:
            raise ValueError(str(error)) from error
        if not stream.eof:
            raise ValueError("a block is cut short")
        return data


def _chosen(strings: Message, keys: Ints, test: Callable[[str], bool]) -> NDArray[np.bool_]:
    used = np.unique(keys)
    passed = np.zeros(len(strings.starts), dtype=np.bool_)
    passed[used] = [test(strings.item(key).decode(errors="replace")) for key in used.tolist()]
    return passed[keys]


def _tags(strings: Message, keys: Ints, values: Ints) -> dict[str, str]:
    return {
        strings.item(key).decode(errors="replace"): strings.item(value).decode(errors="replace")
        for key, value in zip(keys.tolist(), values.tolist(), strict=True)
    }


def _scrambled(numbers: Ints) -> NDArray[np.uint64]:
    """SplitMix64's finaliser, so that sums of different numbers do not coincide."""
    mixed = numbers.astype(np.uint64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return mixed


@kernel
def _node_tags(entries: Ints, group: Ints, firsts: Ints) -> tuple[Ints, Ints, Ints]:
    """Keys, values and their nodes, from pairs in which a lone 0 ends each node's tags."""
    keys, values, owners = np.empty_like(entries), np.empty_like(entries), np.empty_like(entries)
    at = count = node = 0
    while at < len(entries) - 1:
        if at == 0 or group[at] != group[at - 1]:
            node = firsts[group[at]]
        if entries[at] == 0:
            at, node = at + 1, node + 1
        else:
            keys[count], values[count], owners[count] = entries[at], entries[at + 1], node
            at, count = at + 2, count + 1
    return keys[:count], values[:count], owners[:count]
