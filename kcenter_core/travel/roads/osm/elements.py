"""Gathers nodes and ways that come one by one, in any order and in several versions."""

import math
from array import array
from collections.abc import Iterable

import numpy as np

from kcenter_core.travel.roads.osm import rules
from kcenter_core.travel.roads.osm.signs import Tags
from kcenter_core.travel.roads.osm.ways import TagSets, Ways

_FIRST_PLACE_ID = -(2**62)


class Elements:
    """The highest version of each counts. Of equal versions the first does, unless deleted."""

    def __init__(self) -> None:
        self.dates: list[str] = []
        self._tag_sets = TagSets()
        self._nodes, self._coordinates = array("q"), array("d")
        self._node_tags: dict[int, tuple[int, Tags]] = {}
        self._ways: dict[int, tuple[int, int, array[int] | None]] = {}
        self._by_place: dict[tuple[float, float], int] = {}

    @property
    def road_count(self) -> int:
        return sum(refs is not None for *_, refs in self._ways.values())

    def node(self, number: int, lon: float, lat: float, tags: Tags, version: int = 0) -> None:
        self._nodes.extend((number, 2 * version + math.isnan(lon)))
        self._coordinates.extend((lon, lat))
        if any(map(rules.may_stop, tags)) and version >= self._node_tags.get(number, (0,))[0]:
            self._node_tags[number] = version, rules.relevant(tags.items())

    def delete_node(self, number: int, version: int) -> None:
        self.node(number, math.nan, math.nan, {}, version)

    def place(self, number: int | None, lon: float, lat: float) -> int:
        """A node's position as a way states it. One with no number is known by its position."""
        if number is None:
            number = self._by_place.setdefault((lon, lat), _FIRST_PLACE_ID + len(self._by_place))
        self.node(number, lon, lat, {}, -1)
        return number

    def way(self, number: int, nodes: Iterable[int], tags: Tags, version: int = 0) -> None:
        if number not in self._ways or version > self._ways[number][0]:
            tagging = self._tag_sets.number(rules.relevant(tags.items()))
            if tagging >= 0:
                self._ways[number] = version, tagging, array("q", nodes)
            elif version > 1 or number in self._ways:
                self.delete_way(number, version)

    def delete_way(self, number: int, version: int) -> None:
        if version >= self._ways.get(number, (0,))[0]:
            self._ways[number] = version, -1, None

    def ways(self) -> Ways:
        roads = [(tagging, refs) for _, tagging, refs in self._ways.values() if refs]
        sizes = np.array([len(refs) for _, refs in roads], dtype=np.int64)
        ids = np.frombuffer(b"".join(refs for _, refs in roads), dtype=np.int64)
        first = np.zeros(len(ids), dtype=np.bool_)
        first[np.cumsum(sizes) - sizes] = True

        # A last entry, above every number, answers for the nodes that are absent.
        numbers, ranks = np.append(self._nodes, (2**63 - 1, 0)).reshape(-1, 2).T
        coordinates = np.append(self._coordinates, (np.nan, np.nan)).reshape(-1, 2)
        order = np.lexsort((-ranks, numbers))
        ranked = numbers[order]
        found = order[np.searchsorted(ranked, ids)]
        points = coordinates[np.where(numbers[found] == ids, found, -1)]
        points[(np.abs(points) > (180.0, 90.0)).any(axis=1) | np.isnan(points[:, 1])] = np.nan
        newest = ranks[order[np.searchsorted(ranked, [*self._node_tags])]] // 2
        tagged = zip(self._node_tags.items(), newest, strict=True)
        return Ways(
            ids=ids,
            points=points,
            first=first,
            tagging=np.repeat(np.array([tagging for tagging, _ in roads], dtype=np.int64), sizes),
            tag_sets=self._tag_sets.listed,
            node_tags={node: tags for (node, (version, tags)), last in tagged if version == last},
            date=min(filter(None, self.dates), default="")[:10],
        )
