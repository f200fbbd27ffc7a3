"""The roads with one problem's places joined to them, and the sites that they offer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.errors import InputError, name_some
from kcenter_core.model.geometry import great_circle_km
from kcenter_core.model.locations import Locations
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.network import MOTORWAY, SLIP_ROAD, STREET, RoadNetwork
from kcenter_core.travel.roads.osm.ways import elsewhere
from kcenter_core.travel.roads.routing.attach import (
    FARTHEST_KM,
    Joins,
    nearest_points,
    with_nodes_at,
)
from kcenter_core.travel.roads.routing.paths import Graph, Search, mark_spaced, quantised
from kcenter_core.travel.roads.routing.usable import networks

MOST_TABLE_ENTRIES = 125_000_000
"""Sites times stores: 1 GB of costs."""
FEWEST_SITES = 500
"""Thinning the junctions further than this would make the plan a poor one."""
ELSEWHERE_KM, ELSEWHERE_FROM_MAJOR_KM = 2.0, 10.0
"""When most stores are farther than this from a road, the roads are not theirs."""

ROLES = ("stores", "candidate sites", "existing warehouses")
Groups = tuple[Locations, Locations | None, Locations | None]


class Joined(NamedTuple):
    """Places, each with its node and the straight leg to that node."""

    coordinates: Floats
    nodes: Ints
    access_km: Floats

    def take(self, which: Ints | slice) -> "Joined":
        return Joined(self.coordinates[which], self.nodes[which], self.access_km[which])


@dataclass(frozen=True, eq=False, kw_only=True)
class JoinedRoads:
    """Depends on coordinates only, never on names or demand, so that problems can share it."""

    roads: RoadNetwork
    """Cut at the joins, with quantised costs."""
    graph: Graph
    stores: Joined
    origins: Joined
    """The sites on offer, then the existing warehouses."""
    site_count: int
    network: Ints
    """Each node's network; see `usable.networks`."""
    allowed_sites: int
    """How many there were before thinning."""
    slack: float


def lay_out(
    roads: RoadNetwork,
    stores: Locations,
    sites: Locations | None,
    existing: Locations | None,
    *,
    by_time: bool,
    tabulated: bool = True,
) -> JoinedRoads:
    """With no `sites`, the junctions are on offer: thinned if `tabulated` and too many."""
    groups = (stores, sites, existing)
    places = np.vstack([group.coordinates for group in groups if group is not None])
    network = networks(roads)
    joins = _joins(roads, network, groups, places)
    cut, nodes = with_nodes_at(roads, joins)
    network = np.pad(network, (0, len(cut.junctions) - len(network)))
    network[nodes] = network[roads.ends[joins.links, 0]]
    joined = Joined(places, nodes, quantised(great_circle_km(places, cut.nodes[nodes])))
    at_stores, given = joined.take(slice(len(stores))), joined.take(slice(len(stores), None))
    graph = graph_of(cut, by_time=by_time)
    room = MOST_TABLE_ENTRIES // len(stores) - (0 if existing is None else len(existing))

    if sites is not None:
        if len(sites) > room:
            raise _too_many(len(stores), f"{len(sites):,} candidate sites", "fewer sites")
        origins, allowed, count, slack = given, len(sites), len(sites), 0.0
    else:
        offered = _allowed_sites(cut, network, at_stores)
        allowed, slack = len(offered), 0.0
        if tabulated and allowed > room:
            offered, slack = _thinned(graph, offered, room, len(stores))
        count = len(offered)
        on_road = Joined(cut.nodes[offered], offered, np.zeros(count))
        origins = Joined(*(np.concatenate(pair) for pair in zip(on_road, given, strict=True)))
    return JoinedRoads(
        roads=cut,
        graph=graph,
        stores=at_stores,
        origins=origins,
        site_count=count,
        network=network,
        allowed_sites=allowed,
        slack=slack,
    )


def graph_of(
    roads: RoadNetwork, *, by_time: bool, backwards: bool = False, with_km: bool = True
) -> Graph:
    """By time and `with_km`, the shortest of equally quick drives is taken, and its km known."""
    sides = slice(None, None, -1 if backwards else 1)
    km = roads.km[:, sides]
    if not by_time:
        return Graph.of(roads.ends, km)
    return Graph.of(roads.ends, roads.minutes[:, sides], km if with_km else None)


def with_sources(joined: JoinedRoads, places: Floats) -> tuple[RoadNetwork, Joined] | None:
    """The roads cut once more, at these places. None if one of them lies beyond the roads."""
    roads = joined.roads
    joins = nearest_points(roads, np.flatnonzero(_joinable(roads, joined.network)), places)
    limit = ELSEWHERE_FROM_MAJOR_KM if roads.major_only else ELSEWHERE_KM
    if (joins.links < 0).any() or great_circle_km(places, joins.coordinates).max() > limit:
        return None
    cut, nodes = with_nodes_at(roads, joins)
    return cut, Joined(places, nodes, quantised(great_circle_km(places, cut.nodes[nodes])))


def _joinable(roads: RoadNetwork, network: Ints) -> Bools:
    start, end = network[roads.ends.T]
    return np.asarray((start >= 0) & (start == end) & (roads.kinds <= SLIP_ROAD))


def _joins(roads: RoadNetwork, network: Ints, groups: Groups, places: Floats) -> Joins:
    usable = _joinable(roads, network)
    if not usable.any():
        raise InputError(
            f"No street in {roads.source} can be driven to and back from, so no store can join "
            "it. Use an extract that includes the local streets."
        )
    in_reach = Area.of(places).widened(2 * FARTHEST_KM).holds(roads.points)
    links = np.flatnonzero(usable & np.logical_or.reduceat(in_reach, roads.starts[:-1]))
    stores = groups[0]
    if not len(links):
        raise elsewhere(roads.source, Area.of(stores.coordinates))
    joins = nearest_points(roads, links, places)
    apart = np.where(joins.links >= 0, great_circle_km(places, joins.coordinates), np.inf)
    limit = ELSEWHERE_FROM_MAJOR_KM if roads.major_only else ELSEWHERE_KM
    off_road = apart[: len(stores)] > limit
    if off_road.mean() > 0.5:
        raise InputError(
            f"The stores and the roads are in different places: {off_road.sum():,} of "
            f"{len(stores):,} stores are over {limit:g} km from any road in {roads.source}. The "
            f"stores are around {Area.of(stores.coordinates).centre_in_words} and the roads "
            f"around {Area.of(roads.nodes).centre_in_words}. Use roads for the stores' area."
        )
    for role, group in zip(ROLES, groups, strict=True):
        if group is not None:
            lost, apart = np.isinf(apart[: len(group)]), apart[len(group) :]
            if lost.any():
                raise InputError(
                    f"These {role} are over {FARTHEST_KM:g} km from any road in {roads.source}: "
                    f"{name_some(group.names[lost], int(lost.sum()))}. Correct their "
                    "coordinates, or use roads that cover them."
                )
    return joins


def _allowed_sites(roads: RoadNetwork, network: Ints, stores: Joined) -> Ints:
    """The nodes where stores join, in the stores' order, and then the junctions around them."""

    def touching(links: Bools) -> Bools:
        return np.bincount(roads.ends[links].ravel(), minlength=len(network)) > 0

    allowed = touching(roads.kinds == STREET) & ~touching(roads.kinds == MOTORWAY)
    allowed &= np.isin(network, network[stores.nodes])
    joins = stores.nodes[np.sort(np.unique(stores.nodes, return_index=True)[1])]
    around = Area.around(np.vstack([stores.coordinates, roads.nodes[joins]]))
    junctions = allowed & roads.junctions & around.holds(roads.nodes)
    junctions[joins] = False
    sites = np.concatenate([joins[allowed[joins]], np.flatnonzero(junctions)])
    if not len(sites):
        raise InputError(
            f"There is no street near the stores in {roads.source} on which a warehouse could "
            "stand. Use an extract that includes the local streets."
        )
    return sites


def _thinned(graph: Graph, sites: Ints, room: int, store_count: int) -> tuple[Ints, float]:
    """At most `room` evenly spread sites, and the longest drive from them to one left out.

    Moving a warehouse to the kept site that reaches it adds no more than that to any trip.
    """
    fitting = None
    low, high = 1e-3, 1e4
    while room >= FEWEST_SITES and high > 1.02 * low:
        radius = (low * high) ** 0.5
        search, kept = Search.on(graph), np.empty(len(sites), dtype=np.bool_)
        mark_spaced(graph, search, sites, radius, kept)
        if kept.sum() <= room:
            high, fitting = radius, (sites[kept], float(search.best[sites].max()))
        else:
            low = radius
    if fitting is None:
        raise _too_many(store_count, "the junctions around them", "a list of candidate sites")
    return fitting


def _too_many(store_count: int, sites: str, remedy: str) -> InputError:
    return InputError(
        f"The drives between {store_count:,} stores and {sites} would take over 1 GB of memory. "
        f"Use {remedy}, plan one region at a time, or estimate with a detour factor."
    )
