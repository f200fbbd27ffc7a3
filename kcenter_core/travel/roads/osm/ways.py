"""Joins OpenStreetMap ways, from a file or a download, into a network."""

import math
from array import array
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.errors import InputError
from kcenter_core.model.geometry import great_circle_km
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.network import FERRY, RoadNetwork
from kcenter_core.travel.roads.osm.rules import Passage

Stop = tuple[int, float, float]
"""A node's id, longitude and latitude."""

_BARRIER_GAP_DEGREES = 1e-5
_FIRST_OWN_ID = 2**62


class Ways:
    """Collects ways one by one, in compact arrays. `barriers` holds the nodes that stop a van."""

    def __init__(self) -> None:
        self.barriers: set[int] = set()
        self._ids = array("q")
        self._coordinates = array("d")
        self._sizes = array("q")
        self._passages: list[Passage] = []
        self._distinct: dict[Passage, Passage] = {}

    def __len__(self) -> int:
        return len(self._sizes)

    def add(self, passage: Passage, stops: Sequence[Stop | None]) -> None:
        """None stands for a node beyond the extract's edge: the way is cut there, not bridged."""
        if None in stops:
            passage = passage._replace(minutes=None)
        for known, group in groupby(stops, key=lambda stop: stop is not None):
            if known:
                run = [stop for stop, _ in groupby(group) if stop is not None]
                for stretch in self._between_barriers(run):
                    self._append(passage, stretch)

    def _between_barriers(self, run: list[Stop]) -> list[list[Stop]]:
        if self.barriers.isdisjoint(stop[0] for stop in run):
            return [run]
        stretches = [[] if run[0][0] in self.barriers else [run[0]]]
        for here, there in pairwise(run):
            if here[0] in self.barriers:
                stretches.append([_short_of(here, there)])
            stretches[-1].append(_short_of(there, here) if there[0] in self.barriers else there)
        return stretches

    def _append(self, passage: Passage, stretch: list[Stop]) -> None:
        if len(stretch) < 2:
            return
        for node, lon, lat in stretch:
            self._ids.append(node + len(self._ids) if node == _FIRST_OWN_ID else node)
            self._coordinates.extend((lon, lat))
        self._sizes.append(len(stretch))
        self._passages.append(self._distinct.setdefault(passage, passage))

    def network(self, source: str, **about: Any) -> RoadNetwork:
        """Links between the nodes where ways meet or end."""
        ids, sizes = np.array(self._ids, dtype=np.int64), np.array(self._sizes, dtype=np.int64)
        way = np.repeat(np.arange(len(sizes)), sizes)
        kinds = np.array([passage.kind for passage in self._passages], dtype=np.int64)
        if (kinds == FERRY).all():
            raise no_roads(source)
        kept = self._plausible(ids, sizes, kinds[way] != FERRY)[way]
        ids, way = ids[kept], way[kept]
        points = np.array(self._coordinates).reshape(-1, 2)[kept]

        first, last = np.diff(way, prepend=-1) != 0, np.diff(way, append=-1) != 0
        _, node, uses = np.unique(ids, return_inverse=True, return_counts=True)
        meeting = (uses[node] > 1) & ~first & ~last
        begins, finishes = np.flatnonzero(first | meeting), np.flatnonzero(last | meeting)
        steps = np.append(great_circle_km(points[:-1], points[1:]), 0.0)
        km = np.add.reduceat(np.where(last, 0.0, steps), begins)

        speeds = self._speeds(np.bincount(way[begins], km, len(sizes)))[way[begins]]
        with np.errstate(divide="ignore", invalid="ignore"):
            minutes = np.where(speeds > 0, 60.0 * km[:, None] / speeds, np.inf)
        ends = numbered_by_place(np.column_stack([node[begins], node[finishes]]), points[begins])
        return RoadNetwork(
            points=np.repeat(points, 1 + meeting, axis=0),
            starts=np.concatenate([[0], np.cumsum(finishes - begins + 1)]),
            ends=ends,
            km=np.where(speeds > 0, km[:, None], np.inf),
            minutes=minutes,
            kinds=kinds[way[begins]],
            junctions=np.bincount(ends.ravel()) != 2,
            source=source,
            **about,
        )

    def _plausible(self, ids: Ints, sizes: Ints, on_land: Bools) -> Bools:
        """A ferry silent about cars is taken to carry them only if a road runs onto both ends."""
        kept = np.ones(len(sizes), dtype=np.bool_)
        doubtful = np.flatnonzero([passage.unconfirmed for passage in self._passages])
        last = np.cumsum(sizes)[doubtful] - 1
        landings = ids[np.column_stack([last - sizes[doubtful] + 1, last])]
        kept[doubtful] = np.isin(landings, ids[on_land]).all(axis=1)
        return kept

    def _speeds(self, way_km: NDArray[Any]) -> Floats:
        speeds = np.array([(passage.forward, passage.backward) for passage in self._passages])
        for at, passage in enumerate(self._passages):
            if passage.minutes and way_km[at] > 0:
                speeds[at] = np.where(speeds[at] > 0, 60.0 * way_km[at] / passage.minutes, 0.0)
        return speeds


def numbered_by_place(ends: Ints, first_points: Floats) -> Ints:
    """Nodes renumbered from 0 so that neighbours get close numbers, which speeds up searches."""
    order = np.lexsort((first_points[:, 0], np.floor(first_points[:, 1] * 100)))
    _, seen_at, node = np.unique(ends[order].ravel(), return_index=True, return_inverse=True)
    numbered = np.empty_like(ends)
    numbered[order] = np.argsort(np.argsort(seen_at))[node].reshape(-1, 2)
    return numbered


def no_roads(source: str) -> InputError:
    return InputError(
        f"There are no roads that a delivery van may use in {source}. "
        "Use an OpenStreetMap extract that includes the streets around the stores."
    )


def elsewhere(source: str, area: Area) -> InputError:
    return InputError(
        f"The stores and the roads are in different places: {source} has no roads near "
        f"{area.centre_in_words}. Use roads for the stores' area, and check that latitude and "
        "longitude are not swapped."
    )


def _short_of(barrier: Stop, neighbour: Stop) -> Stop:
    """A new dead end about a metre from the barrier."""
    run, rise = (neighbour[1] - barrier[1] + 180.0) % 360.0 - 180.0, neighbour[2] - barrier[2]
    share = _BARRIER_GAP_DEGREES / max(math.hypot(run, rise), 3 * _BARRIER_GAP_DEGREES)
    return (
        _FIRST_OWN_ID,
        min(180.0, max(-180.0, barrier[1] + share * run)),
        barrier[2] + share * rise,
    )
