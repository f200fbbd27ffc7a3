"""Takes from a country's extract its main roads, and its streets near the places."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.model.geometry import EARTH_RADIUS_KM, to_points
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.osm import rules
from kcenter_core.travel.roads.osm.nearness import (
    IN_AREA,
    OUTSIDE,
    RADII_KM,
    Nearness,
    Rings,
    Unsorted,
)
from kcenter_core.travel.roads.osm.passes import Batch, Passes
from kcenter_core.travel.roads.osm.pbf import PbfFile
from kcenter_core.travel.roads.osm.signs import Tags
from kcenter_core.travel.roads.osm.ways import Ways
from kcenter_core.travel.roads.routing.paths import components

LARGE_BLOCKS, LARGE_BYTES = 600, 64_000_000
"""Past either a file is large. A block holds up to 8,000 nodes or ways."""
MOST_STREET_POINTS = 2_000_000
"""Streets are kept in the widest ring in which they have no more points than this."""
MOST_MAIN_POINTS = 12_000_000
"""Past this, fewer roads count as main ones: see `_DETAILS`."""

_OVERDRAFT = 3
"""Even the narrowest ring may hold only this many times as many."""
_NEARER_KM = 0.25
_STREET, _MAJOR, _TRUNK, _CARRIER = range(4)


class TooManyRoads(InputError):
    def __init__(self) -> None:
        super().__init__(
            "The roads around these places are too many to hold in memory. Plan one region at a "
            "time, or use the bundled main roads."
        )


class _Detail(NamedTuple):
    major: tuple[str, ...]
    """The classes below primary that are kept in the whole area."""
    trunk_ring: int
    """How far out primary roads and larger are kept."""


_DETAILS = (
    _Detail(("secondary", "tertiary"), OUTSIDE),
    _Detail(("secondary", "tertiary"), IN_AREA),
    _Detail(("secondary",), IN_AREA),
    _Detail((), IN_AREA),
)
"""The first that fits is used."""


class Selection(NamedTuple):
    ways: Ways
    street_km: float
    """How far around the places streets were kept, or 0 if in the whole area."""
    cut_ends: Ints
    """The nodes at which a street was cut off."""
    detail: _Detail

    @property
    def caution(self) -> str:
        if not self.street_km or self.detail.major == _DETAILS[0].major:
            return ""
        smallest = ("primary", *self.detail.major)[-1]
        return f"Away from your places, only {smallest} roads and larger fitted in memory."


class _Ringed(NamedTuple):
    batch: Batch
    rings: Rings
    cut: Bools

    def within(self, ring: int | Ints) -> "_Ringed":
        """The stretches inside that ring, with the step that leaves it."""
        inside, first = self.rings <= ring, self.batch.first
        last = np.roll(first, -1)
        kept = inside | (np.roll(inside, 1) & ~first) | (np.roll(inside, -1) & ~last)
        opens, closes = ~np.roll(kept, 1) & ~first, ~np.roll(kept, -1) & ~last
        # A way that ends outside the ring may run on as another, which is left out.
        return self._replace(
            batch=self.batch._replace(first=first | opens), cut=self.cut | opens | closes | ~inside
        ).take(kept)

    def take(self, kept: Bools) -> "_Ringed":
        return _Ringed(
            Batch._make(each[kept] for each in self.batch), self.rings[kept], self.cut[kept]
        )


def is_large(file: PbfFile) -> bool:
    return len(file) > LARGE_BLOCKS or file.size > LARGE_BYTES


def roads_around(
    file: PbfFile, area: Area, places: Floats, control: Control, *, count_side_roads: bool
) -> Selection:
    """Primary roads and ferries everywhere, tertiary ones in the `area`, streets near `places`.

    If that leaves a place or a ferry on streets that meet no main road, the file is read once
    more, with wider rings around those.
    """
    passes = Passes(file)
    chosen = _select(passes, area, places, np.empty((0, 2)), control.part(0.0, 0.7))
    if not chosen.street_km:
        return chosen
    cut_off, remote = _cut_off(chosen, area, places)
    if len(remote):
        with suppress(TooManyRoads):
            chosen = _select(passes, area, places, remote, control.part(0.7, 0.95))
            cut_off = _cut_off(chosen, area, places)[0]
    ways = chosen.ways.take(~cut_off)
    if count_side_roads:
        ways = replace(
            ways, side_roads=_side_roads(passes, ways, chosen.detail, control.part(0.95, 1.0))
        )
    return chosen._replace(ways=ways)


def _select(
    passes: Passes, area: Area, places: Floats, remote: Floats, control: Control
) -> Selection:
    try:
        nearness = Nearness(area, places, remote, in_order=True)
        passes.survey(control.part(0.0, 0.45), nearness)
    except Unsorted:
        nearness = Nearness(area, places, remote, in_order=False)
        passes.survey(control.part(0.0, 0.45), nearness)
    for detail in _DETAILS:
        if gathered := _gather(passes, nearness, detail, control.part(0.45, 0.7)):
            break
    else:
        raise TooManyRoads
    del nearness
    batches, cut_ends, ring = gathered
    ways = passes.located(batches, control.part(0.7, 1.0))
    return Selection(ways, RADII_KM[ring] if ring < IN_AREA else 0.0, cut_ends, detail)


def _gather(
    passes: Passes, nearness: Nearness, detail: _Detail, control: Control
) -> tuple[list[Batch], Ints, int] | None:
    """The roads, the streets' cut ends and their ring. None if the main roads do not fit."""
    main: list[Batch] = []
    streets: list[_Ringed] = []
    ring, main_points, street_points, ranks = IN_AREA, 0, 0, _ranks([], detail)
    for batch in passes.roads(control):
        ranks = np.append(ranks, _ranks(passes.tag_sets.listed[len(ranks) :], detail))
        located = not np.isnan(batch.points[:, 0]).all()
        rings = nearness.at(batch.points) if located else nearness.of(batch.ids)
        ringed = _Ringed(batch, rings, np.zeros(len(rings), dtype=np.bool_))
        rank = ranks[batch.tagging]
        limits = np.array([ring, IN_AREA, detail.trunk_ring, OUTSIDE])[rank[rank != _STREET]]
        main.append(ringed.take(rank != _STREET).within(limits).batch)
        streets.append(ringed.take(rank == _STREET).within(ring))
        main_points += len(main[-1].ids)
        street_points += len(streets[-1].rings)
        if main_points > MOST_MAIN_POINTS:
            return None
        while street_points > MOST_STREET_POINTS and ring > 0:
            ring -= 1
            streets = [each.within(ring) for each in streets]
            street_points = sum(len(each.rings) for each in streets)
        if street_points > _OVERDRAFT * MOST_STREET_POINTS:
            raise TooManyRoads
    cut_ends = np.concatenate([ranks[:0], *(each.batch.ids[each.cut] for each in streets)])
    return main + [each.batch for each in streets], cut_ends, ring


def _ranks(tag_sets: list[Tags], detail: _Detail) -> Ints:
    def rank(tags: Tags) -> int:
        if tags.get("route") in rules.CARRIERS:
            return _CARRIER
        if tags["highway"].startswith(("motorway", "trunk", "primary")):
            return _TRUNK
        return _MAJOR if tags["highway"].startswith(detail.major) else _STREET

    return np.array([rank(tags) for tags in tag_sets], dtype=np.int64)


def _cut_off(chosen: Selection, area: Area, places: Floats) -> tuple[Bools, Floats]:
    """The points of streets that the rings cut off from all main roads, and who needs more.

    Such streets would pass for islands. Those that a place or a ferry depends on are not marked.
    """
    ways = chosen.ways
    rank, known = _ranks(ways.tag_sets, chosen.detail)[ways.tagging], ~np.isnan(ways.points[:, 0])
    on_land = known & (rank != _CARRIER)
    if not on_land.any():
        return on_land, places
    numbers, node = np.unique(ways.ids, return_inverse=True)
    steps = np.flatnonzero(~ways.first & on_land & np.roll(on_land, 1))
    piece = components(node[steps - 1], node[steps], len(numbers), "weak")[node]
    linked = np.bincount(piece, on_land & (rank != _STREET))[piece] > 0
    loose = ~linked & (np.bincount(piece, np.isin(ways.ids, chosen.cut_ends))[piece] > 0)

    # A landing with no road at all may have lost it to the rings, unless it is out at sea.
    ferry_end = known & ~on_land & (ways.first | np.roll(ways.first, -1))
    alone = np.bincount(node)[node] == 1
    landings = np.flatnonzero(ferry_end & (loose | alone))
    landings = landings[area.holds(ways.points[landings])]

    to_loose, nearest = _nearest(ways.points, np.flatnonzero(loose & on_land), places)
    to_sound = _nearest(ways.points, np.flatnonzero(~loose & on_land), places)[0]
    stranded = to_loose + _NEARER_KM < to_sound
    needed = np.isin(piece, piece[np.concatenate([nearest[stranded], landings])])
    remote = places[stranded | (to_sound > chosen.street_km)]
    return loose & on_land & ~needed, np.vstack([remote, ways.points[landings]])


def _nearest(points: Floats, among: Ints, places: Floats) -> tuple[Floats, Ints]:
    """The km from each place to the nearest of those points, and which that is."""
    km, nearest = np.full(len(places), np.inf), np.zeros(len(places), dtype=np.int64)
    for at in range(0, len(among), 1_000_000):
        part = among[at : at + 1_000_000]
        tree = KDTree(to_points(points[part]), 64, balanced_tree=False, compact_nodes=False)
        apart, found = tree.query(to_points(places))
        closer = apart * EARTH_RADIUS_KM < km
        km[closer], nearest[closer] = apart[closer] * EARTH_RADIUS_KM, part[found[closer]]
    return km, nearest


def _side_roads(passes: Passes, ways: Ways, detail: _Detail, control: Control) -> Ints:
    """The nodes of the main roads that any street touches, kept or not."""
    ranks = _ranks(ways.tag_sets, detail)
    main = np.unique(ways.ids[ranks[ways.tagging] != _STREET])
    touched = np.zeros(len(main), dtype=np.bool_)
    for batch in passes.roads(control) if len(main) else ():
        ids = batch.ids[ranks[batch.tagging] == _STREET]
        slots = np.minimum(np.searchsorted(main, ids), len(main) - 1)
        touched[slots[main[slots] == ids]] = True
    return np.asarray(main[touched])
