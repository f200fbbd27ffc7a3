"""Decodes the blocks of an .osm.pbf file into arrays.

osmium hands Python one object at a time, which takes hours for a country, and can locate a way
only from an index of every node. The format is at wiki.openstreetmap.org/wiki/PBF_Format; the
numbers below are its protobuf fields. A damaged file raises ValueError or IndexError.
"""

import time
from collections.abc import Callable, Iterator
from typing import IO

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Floats, Ints, digest
from kcenter_core.compiled import kernel
from kcenter_core.travel.roads.osm import blobs, rules
from kcenter_core.travel.roads.osm.protobuf import Message
from kcenter_core.travel.roads.osm.signs import Tags

_KNOWN_FEATURES = {"OsmSchema-V0.6", "DenseNodes", "LocationsOnWays"}


class RareForm(Exception):
    """A file with its history, or with its nodes written one by one. See `rare_forms`."""


class RepeatedObjects(Exception):
    """A file that holds a node or a way more than once, though it declares no history."""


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

    def way_ids(self) -> Ints:
        return self.ways.numbers(1)[0]

    def node_points(self) -> Floats:
        return self._degrees(self.nodes.sums(9)[0], self.nodes.sums(8)[0])

    def way_nodes(self) -> tuple[Ints, Ints]:
        """The nodes of all the ways, and the way that each is in."""
        return self.ways.sums(8)

    def way_points(self) -> Floats:
        """Empty, unless the file states its ways' positions."""
        return self._degrees(self.ways.sums(10)[0], self.ways.sums(9)[0])

    def node_tags(self, ids: Ints, wanted: NDArray[np.bool_]) -> Iterator[tuple[int, Tags]]:
        """Those of the wanted nodes that may stop a vehicle."""
        entries, group = self.nodes.numbers(10)
        firsts = np.searchsorted(self.nodes.numbers(1)[1], np.arange(len(self.nodes.starts)))
        keys, values, node = _node_tags(entries, group, firsts)
        keys, values, node = (each[wanted[node]] for each in (keys, values, node))
        if len(keys):
            strings = self._own.parts(1).parts(1)
            marked = _chosen(strings, keys, rules.may_stop)
            for at in np.unique(node[marked]).tolist():
                own = slice(*np.searchsorted(node, (at, at + 1)))
                yield int(ids[at]), rules.relevant(_tags(strings, keys[own], values[own]).items())

    def way_tagging(self, number: Callable[[Tags], int]) -> Ints:
        """`number` of each way's relevant tags, asked once for all the ways that share them."""
        strings = self._own.parts(1).parts(1)
        (keys, way), (values, same_way) = self.ways.numbers(2), self.ways.numbers(3)
        if not np.array_equal(way, same_way):
            raise ValueError("a way's keys and values differ in number")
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
        self._blobs: list[blobs.Blob] = []
        checksums, features, stamp = [], set(), 0
        for blob in blobs.blobs_in(file):
            check()
            checksums.append(blobs.checksum(file, blob))
            if blob.kind == blobs.DATA:
                self._blobs.append(blob)
            else:
                about = Message.of(blobs.unpacked(file, blob))
                features.update(about.parts(4).texts())
                stamp = about.number(32)
        if not _KNOWN_FEATURES.issuperset(features):
            raise RareForm
        self.fingerprint = digest(self._blobs, checksums)
        self.date = time.strftime("%Y-%m-%d", time.gmtime(stamp)) if 0 < stamp < 2**33 else ""

    def __len__(self) -> int:
        return len(self._blobs)

    def block(self, at: int) -> Block:
        return Block(blobs.unpacked(self._file, self._blobs[at]))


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
