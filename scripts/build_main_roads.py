"""Rebuild the bundled main roads: `python -m scripts.build_main_roads`.

The highways are © OpenStreetMap contributors, under the ODbL, as simplified in the package
scgraph-data. They have holes, and lack most bridges to islands, so estimated links are added.
"""

import json
import re
from collections.abc import Iterator

import numpy as np
from scipy.spatial import Delaunay, KDTree

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.model.geometry import EARTH_RADIUS_KM, great_circle_km, to_points
from kcenter_core.places import gazetteer
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.main.around import network_of
from kcenter_core.travel.roads.main.links import (
    SITE_SPACING_KM,
    STEPS_PER_DEGREE,
    Links,
    one_per_cell,
    store,
)
from kcenter_core.travel.roads.main.shores import Shores, water_km
from kcenter_core.travel.roads.network import STREET
from kcenter_core.travel.roads.routing.attach import nearest_points, with_nodes_at
from kcenter_core.travel.roads.routing.paths import Graph, Search, fill_costs, pieces_of
from scripts.registry import from_pypi

PACKAGE, MEMBER = "scgraph-data==2.0.0", "scgraph_data/world_highways.py"
BENDS = 1.04
"""What simplifying took off the highways' lengths."""
TOWN_POPULATION, LONE_VILLAGE_KM = 5_000, 20.0
"""Smaller places are linked too if they lie this far from every town and highway node."""
NEAREST_TOWNS, NEAREST_NODES, LONGEST_LINK_KM = 8, 2, 300.0
PASSING_KM = 3.0
"""A highway that passes a town gets a node there, unless it has one this near."""
MOST_WATER_KM = 2.0
"""The coasts are only this exact, so a link over land may seem to run over so much water."""
DEAD_END_GAP_KM = 10.0
DETOUR_FACTOR, DETOUR_KM = 3.0, 40.0
"""A gap is closed if the way round is longer than this many times the link, and so many km."""
MOST_LENGTHENING_KM, SHORT_CUT_REACH_KM, MOST_LANDINGS = 30.0, 600.0, 4_000
BRIDGE_KM = 12.0


def highways(source: str) -> Links:
    """From the text of the module, which is never run."""
    lines = dict(line.split("=", 1) for line in source.splitlines() if "=" in line)
    nodes = np.array(json.loads(lines["nodes"]))[:, ::-1]
    counts = [entry.count(":") for entry in lines["graph"].split("}")[:-1]]
    head, km = np.array(re.findall(r"[\d.e+-]+", lines["graph"]), dtype=float).reshape(-1, 2).T
    ends = np.column_stack([np.repeat(np.arange(len(nodes)), counts), head.astype(np.int64)])
    junctions = np.array(counts) > 2
    both_ways = Links(nodes, junctions, ends, km * BENDS, np.full(len(km), STREET))
    return both_ways.take(ends[:, 0] < ends[:, 1])


def on_grid(points: Floats) -> Floats:
    return np.rint(points * STEPS_PER_DEGREE) / STEPS_PER_DEGREE


def chosen_towns(links: Links) -> Floats:
    table = gazetteer.towns().sort_values("population", ascending=False, kind="stable")
    places = on_grid(gazetteer.coordinates_of(table))
    large = table["population"].to_numpy() >= TOWN_POPULATION
    known = KDTree(to_points(np.vstack([links.nodes, places[large]])))
    villages = places[~large]
    villages = villages[known.query(to_points(villages))[0] * EARTH_RADIUS_KM > LONE_VILLAGE_KM]
    towns = places[large][one_per_cell(places[large], 1.0)]
    return np.vstack([towns, villages[one_per_cell(villages, LONE_VILLAGE_KM)]])


def with_nodes_beside(links: Links, towns: Floats) -> Links:
    """Long stretches of highway have no node, even where they pass a town."""
    roads = network_of(links)
    joins = nearest_points(roads, np.arange(len(links.km)), towns)
    to_node = KDTree(to_points(links.nodes)).query(to_points(joins.coordinates))[0]
    passing = np.flatnonzero((joins.links >= 0) & (to_node * EARTH_RADIUS_KM > PASSING_KM))
    passing = passing[one_per_cell(joins.coordinates[passing], PASSING_KM)]
    cut = with_nodes_at(roads, type(joins)(*(each[passing] for each in joins)))[0]
    return Links(on_grid(cut.nodes), cut.junctions, cut.ends, cut.km[:, 0], cut.kinds)


def over_land(links: Links, ends: Ints, landmass: Ints) -> Bools:
    dry = landmass[ends[:, 0]] == landmass[ends[:, 1]]
    # In batches from west to east, so that each is tested against few countries.
    asked = np.flatnonzero(dry)
    for batch in np.array_split(asked[np.argsort(links.nodes[ends[asked, 0], 0])], 60):
        dry[batch] = water_km(*links.nodes[ends[batch].T]) <= MOST_WATER_KM
    return dry


def town_links(links: Links, first_town: int, landmass: Ints) -> Ints:
    points, towns = to_points(links.nodes), np.arange(first_town, len(links.nodes))
    to_towns = first_town + KDTree(points[towns]).query(points[towns], NEAREST_TOWNS + 1)[1][:, 1:]
    to_nodes = KDTree(points[:first_town]).query(points[towns], NEAREST_NODES)[1]
    others = np.hstack([to_towns, to_nodes])
    ends = np.column_stack([np.repeat(towns, others.shape[1]), others.ravel()])
    ends = np.unique(np.sort(ends), axis=0)
    ends = ends[links.line_km(ends) <= LONGEST_LINK_KM]
    return ends[over_land(links, ends, landmass)]


def gaps(links: Links) -> Ints:
    """Pairs of neighbouring nodes that a link might be missing between, the nearest first."""
    piece = pieces_of(links.ends, len(links.nodes))
    dead_end = np.bincount(links.ends.ravel(), minlength=len(piece)) == 1
    lon, lat = links.nodes.T
    mercator = np.column_stack([np.radians(lon), np.arcsinh(np.tan(np.radians(lat)))])
    triangles = Delaunay(mercator).simplices.astype(np.int64)
    ends = np.sort(np.vstack([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]]))
    ends = np.unique(ends[(np.diff(piece[ends])[:, 0] != 0) | dead_end[ends].any(axis=1)], axis=0)
    km = links.line_km(ends)
    wanted = km <= np.where(np.diff(piece[ends])[:, 0] != 0, LONGEST_LINK_KM, DEAD_END_GAP_KM)
    return ends[wanted][np.argsort(km[wanted], kind="stable")]


class Trial:
    """The links with some more on offer, which stay shut until they are accepted."""

    def __init__(self, links: Links, offered: Links) -> None:
        self.links, self.accepted = offered, np.arange(len(offered.km)) < len(links.km)
        self.piece = pieces_of(links.ends, len(links.nodes))
        """Each node's network, before any was accepted."""
        self._group = np.arange(self.piece.max() + 1)
        self._graph = Graph.of(offered.ends, np.column_stack([offered.km, offered.km]))
        self._arcs = np.argsort(self._graph.sides).reshape(-1, 2)
        self._graph.costs[self._arcs[~self.accepted]] = np.inf
        self._search = Search.on(self._graph)

    def km(self, start: int, ends: Ints) -> Floats:
        joined = self._group[self.piece[ends]] == self._group[self.piece[start]]
        km, found = np.full(len(ends), np.inf), np.empty(joined.sum())
        fill_costs(self._graph, self._search, start, ends[joined], found)
        km[joined] = found
        return km

    def wanted(self) -> Iterator[int]:
        """Those on offer that, when their turn comes, have no way round or a very long one."""
        for link in np.flatnonzero(~self.accepted):
            ends, km = self.links.ends[link], self.links.km[link]
            if self.km(ends[0], ends[1:])[0] > DETOUR_FACTOR * km + DETOUR_KM:
                yield link

    def accept(self, link: int, km: float) -> None:
        tail, head = self._group[self.piece[self.links.ends[link]]]
        self._group[self._group == tail] = head
        self._graph.costs[self._arcs[link]] = self.links.km[link] = km
        self.accepted[link] = True


def with_holes_mended(links: Links, ends: Ints) -> Links:
    trial = Trial(links, links.with_estimates(ends))
    for link in trial.wanted():
        trial.accept(link, trial.links.km[link])
    return trial.links.take(trial.accepted)


def with_crossings(links: Links, ends: Ints) -> Links:
    """Water is crossed only where it must be.

    So a crossing is lengthened, or else left out, if with the earlier ones it would be a short cut
    between two landings that the roads join. Only a gap narrow enough for a bridge is exempt.
    """
    piece = pieces_of(links.ends, len(links.nodes))
    trial = Trial(links, links.with_estimates(ends[np.diff(piece[ends])[:, 0] != 0], True))
    landings, by_road = np.empty(0, dtype=np.int64), np.zeros((MOST_LANDINGS, MOST_LANDINGS))
    for link in trial.wanted():
        own, count = trial.links.ends[link], len(landings)
        apart = great_circle_km(links.nodes[own[0]], links.nodes[landings])
        near = np.append(np.flatnonzero(apart < SHORT_CUT_REACH_KM), (count, count + 1))
        nodes = np.append(landings, own)[near]
        reach = np.array([trial.km(node, nodes) for node in own])
        by_road[count : count + 2] = by_road[:, count : count + 2] = 0.0
        for at, node, km in zip(near[-2:], own, reach, strict=True):
            by_road[at, near] = by_road[near, at] = np.where(piece[nodes] == piece[node], km, 0.0)
        least = (by_road[np.ix_(near, near)] - reach[0][:, None] - reach[1]).max()
        if links.line_km(own[None])[0] <= BRIDGE_KM:
            least = 0.0
        if least <= trial.links.km[link] + MOST_LENGTHENING_KM:
            trial.accept(link, max(least, trial.links.km[link]))
            landings = np.append(landings, own)
    return trial.links.take(trial.accepted)


def build(source: str) -> Links:
    links = highways(source)
    towns = chosen_towns(links)
    links = with_nodes_beside(links, towns)
    first_town, links = len(links.nodes), links.with_nodes(towns)
    landmass = Shores(Area(-180.0, -90.0, 180.0, 90.0)).landmasses(links.nodes)
    links = links.with_estimates(town_links(links, first_town, landmass))
    ends = gaps(links)
    dry = over_land(links, ends, landmass)
    links = with_holes_mended(links, ends[dry])
    links = with_crossings(links, ends[~dry])

    # An interchange is many nodes, and a city many towns. Larger towns come first.
    offered = np.append(
        np.arange(first_town, len(links.nodes)), np.flatnonzero(links.sites[:first_town])
    )
    sites = np.zeros(len(links.nodes), dtype=np.bool_)
    sites[offered[one_per_cell(links.nodes[offered], SITE_SPACING_KM)]] = True
    return links._replace(sites=sites)


if __name__ == "__main__":
    store(build(from_pypi(PACKAGE, MEMBER).decode()))
