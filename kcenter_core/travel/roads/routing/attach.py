"""Finds where each place joins the roads, and makes a node there."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats, Ints
from kcenter_core.model.geometry import (
    EARTH_RADIUS_KM,
    great_circle_km,
    to_coordinates,
    to_points,
)
from kcenter_core.travel.roads.network import RoadNetwork, step_lengths
from kcenter_core.travel.roads.routing.paths import quantised

FARTHEST_KM = 50.0
"""No place is joined to a road farther away than this."""

_REACHES_KM = (1.0, 10.0, FARTHEST_KM)
_SAME_SPOT_KM = 2e-5
"""Two centimetres: the rounding of OpenStreetMap's coordinates."""
_PAIRS_AT_ONCE = 500_000


def runs(firsts: Ints, sizes: Ints) -> Ints:
    """The ranges that start at `firsts`, end to end."""
    return np.repeat(firsts - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())


class Pieces(NamedTuple):
    """Roads in short straight pieces, so that a k-d tree of their middles finds them."""

    links: Ints
    segments: Ints
    """The index in `roads.points` of the point before each piece."""
    tails: Floats
    heads: Floats
    """As unit vectors."""

    @classmethod
    def of(cls, roads: RoadNetwork, links: Ints, most_km: float = 0.1) -> "Pieces":
        sizes = np.diff(roads.starts)[links] - 1
        segments = runs(roads.starts[links], sizes)
        tails, heads = to_points(roads.points[segments]), to_points(roads.points[segments + 1])
        chord_km = np.linalg.norm(heads - tails, axis=1) * EARTH_RADIUS_KM
        counts = 1 + (chord_km / most_km).astype(np.int64)
        owner = np.repeat(np.arange(len(segments)), counts)
        strides = ((heads - tails) / counts[:, None])[owner]
        begins = tails[owner] + strides * runs(np.zeros_like(counts), counts)[:, None]
        link = np.repeat(links, sizes)[owner]
        return cls(link, segments[owner], _on_sphere(begins), _on_sphere(begins + strides))

    @property
    def middles(self) -> Floats:
        return (self.tails + self.heads) / 2


class Joins(NamedTuple):
    """The nearest point of road to each place. `links` is -1 if none is within `FARTHEST_KM`."""

    links: Ints
    segments: Ints
    coordinates: Floats


def nearest_points(roads: RoadNetwork, links: Ints, places: Floats) -> Joins:
    """The exact nearest point on any of the given links.

    Most places are close to a road, so the links farther out are searched only for the rest.
    """
    joins = Joins(np.full(len(places), -1), np.zeros(len(places), dtype=np.int64), places.copy())
    low, high = (
        edge.reduceat(roads.points, roads.starts[:-1])[links] for edge in (np.minimum, np.maximum)
    )
    middles, radii = to_points((low + high) / 2), 0.6 * np.radians(np.hypot(*(high - low).T))
    for reach_km in _REACHES_KM:
        left = np.flatnonzero(joins.links < 0)
        if not len(left):
            break
        gaps = KDTree(to_points(places[left])).query(middles)[0] - radii
        near = links[gaps * EARTH_RADIUS_KM <= reach_km]
        if len(near):
            step_km = roads.km[near].min(axis=1).sum() / (np.diff(roads.starts)[near] - 1).sum()
            piece_km = max(reach_km / 10, min(step_km / 4, 2.0))
            found = _nearest(Pieces.of(roads, near, piece_km), places[left], reach_km, piece_km)
            close = great_circle_km(found.coordinates, places[left]) <= reach_km
            for whole, part in zip(joins, found, strict=True):
                whole[left[close]] = part[close]
    return joins


def _nearest(pieces: Pieces, places: Floats, reach_km: float, piece_km: float) -> Joins:
    points, tree = to_points(places), KDTree(pieces.middles, balanced_tree=False)
    reach = tree.query(points, distance_upper_bound=(reach_km + piece_km) / EARTH_RADIUS_KM)[0]
    found, feet = np.full(len(points), -1), points.copy()
    near = np.flatnonzero(np.isfinite(reach))
    # No piece whose middle lies beyond this radius can hold a point nearer than the nearest middle.
    radii = reach[near] + 0.51 * piece_km / EARTH_RADIUS_KM
    counts = tree.query_ball_point(points[near], radii, return_length=True)
    batch = np.cumsum(counts) // _PAIRS_AT_ONCE
    for number in np.unique(batch):
        chosen = batch == number
        lists = tree.query_ball_point(points[near[chosen]], radii[chosen], return_sorted=True)
        place, piece = np.repeat(near[chosen], counts[chosen]), np.concatenate(lists)
        foot = _foot(points[place], pieces.tails[piece], pieces.heads[piece])
        order = np.lexsort((np.linalg.norm(foot - points[place], axis=1), place))
        best = order[np.diff(place[order], prepend=-1) != 0]
        found[place[best]], feet[place[best]] = piece[best], foot[best]
    # Rounded far below a millimetre, so that sites do not depend on a machine's trigonometry.
    coordinates = to_coordinates(feet).round(10)
    on_road = great_circle_km(coordinates, places) < _SAME_SPOT_KM / 20
    coordinates[on_road] = places[on_road]
    return Joins(np.where(found >= 0, pieces.links[found], -1), pieces.segments[found], coordinates)


def with_nodes_at(roads: RoadNetwork, joins: Joins) -> tuple[RoadNetwork, Ints]:
    """The roads with their links cut at the joins and their costs quantised, and each join's node.

    The parts of a link sum exactly to the whole, so no trip depends on where other places join.
    """
    steps = step_lengths(roads.points)
    steps[roads.starts[1:-1] - 1] = 0.0
    travelled = np.concatenate([[0.0], np.cumsum(steps)])
    begin, end = travelled[roads.starts[joins.links]], travelled[roads.starts[joins.links + 1] - 1]
    beyond_point = great_circle_km(roads.points[joins.segments], joins.coordinates)
    along = travelled[joins.segments] - begin + beyond_point
    left = end - begin - along
    nodes = roads.ends[joins.links, (left < along).astype(np.int64)]

    inner = np.flatnonzero(np.minimum(along, left) > _SAME_SPOT_KM)
    inner = inner[np.lexsort((along[inner], joins.segments[inner]))]
    fresh = np.diff(joins.links[inner], prepend=-1) != 0
    fresh |= np.diff(along[inner], prepend=-1.0) > _SAME_SPOT_KM / 20
    nodes[inner] = len(roads.junctions) + np.cumsum(fresh) - 1
    cuts = inner[fresh]
    shares = np.clip(along[cuts] / (end - begin)[cuts], 0.0, 1.0)
    return _cut(roads, Joins(*(values[cuts] for values in joins)), shares), nodes


def _cut(roads: RoadNetwork, cuts: Joins, shares: Floats) -> RoadNetwork:
    """`cuts` are in order along the links, each at a share of its link's length."""
    links, count = cuts.links, len(cuts.links)
    new_nodes = len(roads.junctions) + np.arange(count)
    parent = np.insert(np.arange(len(roads.ends)), links, links)
    share_from = np.insert(np.zeros(len(roads.ends)), links + 1, shares)[:, None]
    share_to = np.insert(np.ones(len(roads.ends)), links, shares)[:, None]

    def shared_out(costs: Floats) -> Floats:
        passable = np.isfinite(costs[parent])
        whole = np.where(passable, costs[parent], 0.0)
        parts = quantised(whole * share_to) - quantised(whole * share_from)
        return np.where(passable, np.maximum(parts, 0.0), np.inf)

    # A cut's point is entered twice: it ends one part and starts the next.
    before = np.repeat(cuts.segments + 1, 2)
    shifted = roads.starts + np.searchsorted(before, roads.starts, side="right")
    tails = np.insert(roads.ends[:, 0], links + 1, new_nodes)
    heads = np.insert(roads.ends[:, 1], links, new_nodes)
    restricted = roads.destination_only
    return replace(
        roads,
        points=np.insert(roads.points, before, np.repeat(cuts.coordinates, 2, axis=0), axis=0),
        starts=np.insert(shifted, links + 1, cuts.segments + 2 + 2 * np.arange(count)),
        ends=np.column_stack([tails, heads]),
        km=shared_out(roads.km),
        minutes=shared_out(roads.minutes),
        kinds=roads.kinds[parent],
        van_only=roads.van_only[parent] if roads.for_truck else roads.van_only,
        destination_only=restricted[parent] if len(restricted) else restricted,
        junctions=np.concatenate([roads.junctions, np.zeros(count, dtype=np.bool_)]),
    )


def _foot(points: Floats, tails: Floats, heads: Floats) -> Floats:
    strides = heads - tails
    squared = np.maximum((strides * strides).sum(axis=1), 1e-40)
    shares = np.clip(((points - tails) * strides).sum(axis=1) / squared, 0.0, 1.0)
    return _on_sphere(tails + strides * shares[:, None])


def _on_sphere(points: Floats) -> Floats:
    return np.asarray(points / np.linalg.norm(points, axis=1, keepdims=True))
