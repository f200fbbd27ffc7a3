"""Tells real road networks from one-way traps and stray fragments."""

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats, Ints
from kcenter_core.model.geometry import EARTH_RADIUS_KM
from kcenter_core.travel.roads.network import SLIP_ROAD, RoadNetwork
from kcenter_core.travel.roads.routing.attach import Pieces
from kcenter_core.travel.roads.routing.paths import components

OWN_NETWORK_KM = 25.0
OWN_NETWORK_SHARE = 0.25
"""This much street, or this share of the largest network's, is a network wherever it lies."""
ISLAND_GAP_KM = 0.5
"""A smaller piece is an island if it lies this far from the others, and else a fragment."""
STUB_KM, STUB_GAP_KM = 2.0, 3.0
"""A short piece with no loop in it is most likely a cut-off stub, and must lie farther out."""


def networks(roads: RoadNetwork) -> Ints:
    """Each node's network, within which a van can drive there and back; -1 if it has none."""
    sides = np.flatnonzero(np.isfinite(roads.km))
    arcs = roads.ends.ravel()[sides], roads.ends.ravel()[sides ^ 1], len(roads.junctions)
    if roads.main:
        return components(*arcs, "weak")
    part, piece = components(*arcs, "strong"), components(*arcs, "weak")
    start, end = part[roads.ends.T]
    inner = (start == end) & (roads.kinds <= SLIP_ROAD)
    street_km = np.bincount(start[inner], roads.km[inner].min(axis=1), part.max() + 1)
    enough = min(OWN_NETWORK_KM, OWN_NETWORK_SHARE * street_km.max())
    usable = (street_km > 0) & (street_km >= enough)

    # A part that hangs on a larger one by one-way streets only is a trap, however far it lies.
    piece_of_part = np.empty(len(street_km), dtype=np.int64)
    piece_of_part[part] = piece
    by_size = np.argsort(-street_km, kind="stable")
    leaders = by_size[np.sort(np.unique(piece_of_part[by_size], return_index=True)[1])]
    small = leaders[~usable[leaders] & (street_km[leaders] > 0)]
    if len(small):
        has_loop = np.bincount(start[start == end], minlength=len(usable)) >= np.bincount(part)
        gap_km = np.where(has_loop | (street_km >= STUB_KM), ISLAND_GAP_KM, STUB_GAP_KM)
        link_part = np.where(inner, start, -1)
        usable[_islands(roads, link_part, np.flatnonzero(usable), small, gap_km)] = True
    return np.where(usable[part], part, -1)


def truck_networks(roads: RoadNetwork, van_network: Ints) -> Ints:
    """`networks` for the truck: within each of the van's, the largest part that it can drive.

    A second large part counts as an island. Every smaller one is reached by van.
    """
    open_sides = roads.drivable
    sides, ends = np.flatnonzero(open_sides), roads.ends.ravel()
    part = components(ends[sides], ends[sides ^ 1], len(roads.junctions), "strong")
    start, end = part[roads.ends.T]
    inner = (start == end) & (roads.kinds <= SLIP_ROAD) & open_sides.any(axis=1)
    street_km = np.bincount(start[inner], roads.km[inner].min(axis=1), part.max() + 1)
    within = np.empty(len(street_km), dtype=np.int64)
    within[part] = van_network
    most = np.zeros(van_network.max() + 2)
    np.maximum.at(most, within, street_km)
    enough = np.minimum(most, np.maximum(OWN_NETWORK_KM, OWN_NETWORK_SHARE * most))
    usable = (within >= 0) & (street_km > 0) & (street_km >= enough[within])
    return np.where(usable[part], part, -1)


def joinable(roads: RoadNetwork, network: Ints, *, by_truck: bool = False) -> Ints:
    """The links that a place may join."""
    start, end = network[roads.ends.T]
    driven = roads.drivable if by_truck else np.isfinite(roads.km)
    inner = (start >= 0) & (start == end) & driven.any(axis=1)
    return np.flatnonzero(inner & (roads.kinds <= SLIP_ROAD))


def _islands(
    roads: RoadNetwork, link_part: Ints, large: Ints, small: Ints, gap_km: Floats
) -> list[int]:
    """Those of the `small` parts, given largest first, that lie clear of every larger network."""
    gaps, widest = gap_km / EARTH_RADIUS_KM, STUB_GAP_KM / EARTH_RADIUS_KM
    offshore = Pieces.of(roads, np.flatnonzero(np.isin(link_part, small)))
    points, owner = offshore.middles, link_part[offshore.links]
    mainland, apart = np.flatnonzero(np.isin(link_part, large)), np.full(len(points), np.inf)
    for links in np.array_split(mainland, 1 + len(roads.points) // 1_000_000):
        shore = KDTree(Pieces.of(roads, links).middles, balanced_tree=False)
        apart = np.minimum(apart, shore.query(points, distance_upper_bound=widest)[0])
    fragments = set(owner[apart < gaps[owner]].tolist())
    tree, islands = KDTree(points), []
    for part in small.tolist():
        if part not in fragments:
            islands.append(part)
            own = KDTree(points[owner == part])
            pairs = own.sparse_distance_matrix(tree, widest, output_type="ndarray")
            others = owner[pairs["j"]]
            fragments.update(others[pairs["v"] < gaps[others]].tolist())
    return islands
