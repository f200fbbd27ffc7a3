"""The roads with one problem's places joined to them, and the sites that they offer."""

from dataclasses import dataclass, replace

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.errors import InputError, name_some
from kcenter_core.model.geometry import great_circle_km
from kcenter_core.model.locations import Locations
from kcenter_core.travel.roads.area import Area, elsewhere
from kcenter_core.travel.roads.network import FERRY, MOTORWAY, STREET, RoadNetwork
from kcenter_core.travel.roads.routing.attach import (
    FARTHEST_KM,
    Joins,
    nearest_points,
    with_nodes_at,
)
from kcenter_core.travel.roads.routing.legs import Joined, with_van_legs
from kcenter_core.travel.roads.routing.paths import Graph, Search, mark_spaced
from kcenter_core.travel.roads.routing.usable import joinable, networks, truck_networks
from kcenter_core.travel.roads.routing.zones import between_equals, in_zones, keeping_out

MOST_TABLE_ENTRIES = 125_000_000
"""Sites times stores: 1 GB of costs."""
FEWEST_SITES = 500
"""Thinning the junctions further than this would make the plan a poor one."""
ELSEWHERE_KM, ELSEWHERE_FROM_MAJOR_KM = 2.0, 10.0
"""When most stores are farther than this from a road, the roads are not theirs."""
CARRY_KM = 0.1
"""A truck serves a place from its own road, unless a van gets nearer by more than this."""
ACCESS_SPEED = 15.0
"""In km/h, on the straight leg between a place and its street."""

ROLES = ("stores", "candidate sites", "existing warehouses")
Groups = tuple[Locations, Locations | None, Locations | None]


@dataclass(frozen=True, eq=False, kw_only=True)
class JoinedRoads:
    """Depends on coordinates only, never on names or demand, so that problems can share it."""

    roads: RoadNetwork
    """Cut at the joins, with quantised costs, and with the minutes that are really driven."""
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
    leg_speed: float


def lay_out(
    roads: RoadNetwork,
    groups: Groups,
    *,
    by_time: bool,
    speed: float | None = None,
    tabulated: bool = True,
) -> JoinedRoads:
    """With no listed sites, the junctions are on offer: thinned if `tabulated` and too many."""
    stores, sites, existing = groups
    roads, leg_speed = _timed(roads, speed)
    places = np.vstack([group.coordinates for group in groups if group is not None])
    network = networks(roads)
    joins = _joins(roads, network, groups, places)
    cut, network, nodes = _cut_at(roads, network, joins, places)
    joined = Joined.at(cut, places, nodes, leg_speed)
    at_stores, given = joined.take(slice(len(stores))), joined.take(slice(len(stores), None))
    if roads.for_truck:
        if (network < 0).all():
            raise InputError(
                f"No street in {roads.source} is open to a {roads.vehicle.description}. Only a van "
                f"can reach {name_some(stores.names, len(stores))}. Choose a smaller vehicle."
            )
        at_stores = with_van_legs(at_stores, cut, network >= 0, by_time=by_time, leaving=False)
        given = with_van_legs(given, cut, network >= 0, by_time=by_time, leaving=True)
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
        on_road = Joined.at(cut, cut.nodes[offered], offered, leg_speed)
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
        leg_speed=leg_speed,
    )


def graph_of(
    roads: RoadNetwork, *, by_time: bool, backwards: bool = False, with_km: bool = True
) -> Graph:
    """By time and `with_km`, the shortest of equally quick drives is taken, and its km known."""
    sides = slice(None, None, -1 if backwards else 1)
    costs = roads.minutes if by_time else roads.km
    if roads.for_truck:
        costs = np.where(roads.van_only, np.inf, costs)
    km = roads.km[:, sides] if by_time and with_km else None
    graph = Graph.of(roads.ends, costs[:, sides], km)
    if not len(roads.destination_only):
        return graph
    restricted = roads.destination_only[:, sides].ravel()[graph.sides]
    return keeping_out(graph, restricted, in_zones(roads))


def with_sources(
    joined: JoinedRoads, places: Floats, *, by_time: bool
) -> tuple[RoadNetwork, Joined, Bools] | None:
    """The roads cut once more, at those of the places that lie within them; and which those are.

    None if all lie beyond the roads.
    """
    roads = joined.roads
    network = networks(roads) if roads.for_truck else joined.network
    joins = nearest_points(roads, joinable(roads, network), places)
    limit = FARTHEST_KM if roads.main else ELSEWHERE_FROM_MAJOR_KM
    within = (joins.links >= 0) & (great_circle_km(places, joins.coordinates) <= limit)
    if not within.any():
        return None
    joins = Joins(joins.links[within], joins.segments[within], joins.coordinates[within])
    places = places[within]
    cut, network, nodes = _cut_at(roads, network, joins, places)
    sources = Joined.at(cut, places, nodes, joined.leg_speed)
    if roads.for_truck:
        sources = with_van_legs(sources, cut, network >= 0, by_time=by_time, leaving=True)
    return cut, sources, within


def _timed(roads: RoadNetwork, speed: float | None) -> tuple[RoadNetwork, float]:
    """The roads with their minutes as driven, and the speed on the legs to them."""
    if roads.main and speed is not None:
        return replace(roads, minutes=roads.km * (60.0 / speed)), speed
    if roads.slowdown == 1:
        return roads, ACCESS_SPEED
    factors = np.where(roads.kinds == FERRY, 1.0, roads.slowdown)[:, None]
    return replace(roads, minutes=roads.minutes * factors), ACCESS_SPEED / roads.slowdown


def _cut_at(
    roads: RoadNetwork, network: Ints, joins: Joins, places: Floats
) -> tuple[RoadNetwork, Ints, Ints]:
    """From the van's joins and networks: the cut roads, the vehicle's networks, and the nodes."""
    if roads.for_truck:
        links = joinable(roads, truck_networks(roads, network), by_truck=True)
        off = np.flatnonzero(~np.isin(joins.links, links))
        own = nearest_points(roads, links, places[off])
        van_km, truck_km = (
            great_circle_km(places[off], at) for at in (joins.coordinates[off], own.coordinates)
        )
        close = (own.links >= 0) & (truck_km <= van_km + CARRY_KM)
        for whole, part in zip(joins, own, strict=True):
            whole[off[close]] = part[close]
    cut, nodes = with_nodes_at(roads, joins)
    network = np.pad(network, (0, len(cut.junctions) - len(network)))
    network[nodes] = network[roads.ends[joins.links, 0]]
    return cut, truck_networks(cut, network) if roads.for_truck else network, nodes


def _joins(roads: RoadNetwork, network: Ints, groups: Groups, places: Floats) -> Joins:
    links, stores = joinable(roads, network), groups[0]
    if not len(links):
        raise InputError(
            f"No street in {roads.source} can be driven to and back from, so no store can join "
            "it. Use an extract that includes the local streets."
        )
    if not Area.of(places).widened(2 * FARTHEST_KM).holds(roads.points).any():
        raise elsewhere(roads.source, Area.of(stores.coordinates))
    joins = nearest_points(roads, links, places)
    apart = np.where(joins.links >= 0, great_circle_km(places, joins.coordinates), np.inf)
    limit = ELSEWHERE_FROM_MAJOR_KM if roads.major_only or roads.street_km else ELSEWHERE_KM
    off_road = apart[: len(stores)] > limit
    if off_road.mean() > 0.5 and not roads.main:
        raise InputError(
            f"The stores and the roads are in different places: {off_road.sum():,} of "
            f"{len(stores):,} stores are over {limit:g} km from any road in {roads.source}. The "
            f"stores are around {Area.of(stores.coordinates).centre_in_words} and the roads "
            f"around {Area.of(roads.nodes).centre_in_words}. Use roads for the stores' area."
        )
    remedy = "give them to main_roads(near=) too" if roads.main else "use roads that cover them"
    for role, group in zip(ROLES, groups, strict=True):
        if group is not None:
            lost, apart = np.isinf(apart[: len(group)]), apart[len(group) :]
            if lost.any():
                raise InputError(
                    f"These {role} are over {FARTHEST_KM:g} km from any road in {roads.source}: "
                    f"{name_some(group.names[lost], int(lost.sum()))}. Correct their "
                    f"coordinates, or {remedy}."
                )
    return joins


def _allowed_sites(roads: RoadNetwork, network: Ints, stores: Joined) -> Ints:
    """The nodes where stores join, in the stores' order, and then the junctions around them."""

    def touching(links: Bools) -> Bools:
        return np.bincount(roads.ends[links].ravel(), minlength=len(network)) > 0

    streets = roads.kinds <= STREET
    if roads.for_truck:
        streets &= roads.drivable.any(axis=1)
    allowed = touching(streets) & ~touching(roads.kinds == MOTORWAY)
    allowed &= np.isin(network, network[stores.nodes]) & (network >= 0)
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
    fitting, graph, starts = None, between_equals(graph), graph.starts[sites]
    low, high = 1e-3, 1e4
    while room >= FEWEST_SITES and high > 1.02 * low:
        radius = (low * high) ** 0.5
        search, kept = Search.on(graph), np.empty(len(sites), dtype=np.bool_)
        mark_spaced(graph, search, starts, radius, kept)
        if kept.sum() <= room:
            high, fitting = radius, (sites[kept], float(search.best[starts].max()))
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
