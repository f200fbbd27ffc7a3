"""`main_roads`: the bundled highways around some places, with every place linked to them."""

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats, Ints
from kcenter_core.errors import InputError
from kcenter_core.model.geometry import great_circle_km, to_points
from kcenter_core.travel.roads.area import Area, Places, coordinates_of, groups_of
from kcenter_core.travel.roads.main.links import SITE_SPACING_KM, Links, load, one_per_cell
from kcenter_core.travel.roads.main.shores import Shores, water_km
from kcenter_core.travel.roads.network import CROSSING, OSM_CREDIT, STREET, RoadNetwork
from kcenter_core.travel.roads.routing.attach import nearest_points
from kcenter_core.travel.roads.routing.paths import pieces_of

CREDIT = f"{OSM_CREDIT}; links to towns from GeoNames, CC BY 4.0"
LEAST_MARGIN_KM, MOST_MARGIN_KM, MARGIN_SHARE = 150.0, 500.0, 0.25
BESIDE_KM, REMOTE_KM = 1.0, 25.0
"""A place this near a road joins it as it is. One this far gets links of its own."""
MOST_SITES = 6_500
"""Across a continent sites are spaced more widely. Finer ones gain less than the roads' error."""

_NEIGHBOURS_ASKED, _NEIGHBOURS_LINKED = 32, 3
_WATER_SHARE = 1 / 3
"""A link within one landmass is a crossing if more of it than this is over water."""


def main_roads(*, near: Places, crossings: bool = True) -> RoadNetwork:
    """The bundled main roads around some places, anywhere in the world, for `Problem(roads=)`.

    Lengths are estimates, good for trips over about 50 km. Times need `Problem(speed=)`.

    Args:
        near: The stores, or a list of them and then candidates, existing warehouses and sources.
        crossings: Where water must be crossed and the map has no bridge or ferry, estimate a
            crossing. If false, each island needs a warehouse of its own.

    Returns:
        The road network. Plans on it are marked as estimates, and their notes give the error.

    Raises:
        KCenterError: The places have no longitudes and latitudes.

    Example:
        >>> roads = kc.main_roads(near=stores)
        >>> kc.solve(kc.Problem(stores, "road", roads=roads, speed=65), k=1).estimated
        True
    """
    if not isinstance(crossings, bool | np.bool_):
        raise InputError(f"Give crossings as True or False, not {crossings!r}.")
    groups = groups_of(near)
    places = np.unique(coordinates_of(groups), axis=0)
    box = Area.of(places)
    area = box.widened(min(MOST_MARGIN_KM, max(LEAST_MARGIN_KM, MARGIN_SHARE * max(box.sides_km))))
    links, shores = load(area), Shores(area)
    if not crossings:
        links = links.take(links.kinds != CROSSING)
    links, nodes = _with_remote_places(links, places, shores)
    stores = coordinates_of(groups[0])
    links, spacing = _with_sites_spaced(_connected(links, nodes, shores, crossings), stores)
    caution = f"Across so wide an area, the junctions on offer are about {spacing:.0f} km apart."
    return network_of(
        links, crossings=bool(crossings), caution=caution * (spacing > SITE_SPACING_KM)
    )


def network_of(links: Links, *, crossings: bool = True, caution: str = "") -> RoadNetwork:
    used, ends = np.unique(links.ends, return_inverse=True)
    km = np.column_stack([links.km, links.km])
    return RoadNetwork(
        points=links.nodes[links.ends.ravel()],
        starts=2 * np.arange(len(km) + 1),
        ends=ends.reshape(-1, 2),
        km=km,
        minutes=km,
        kinds=links.kinds,
        junctions=links.sites[used],
        source="the bundled main roads",
        credit=CREDIT,
        main=True,
        crossings=crossings,
        caution=caution,
    )


def _with_sites_spaced(links: Links, stores: Floats) -> tuple[Links, float]:
    """Of sites close together, the one where most highways meet is kept."""
    sites = np.flatnonzero(links.sites & Area.around(stores).holds(links.nodes))
    if len(sites) <= MOST_SITES:
        return links, SITE_SPACING_KM
    highways = np.bincount(links.ends[links.kinds == STREET].ravel(), minlength=len(links.nodes))
    kept = sites = sites[np.argsort(-highways[sites], kind="stable")]
    spacing = SITE_SPACING_KM
    while len(kept) > MOST_SITES:
        spacing *= 1.2
        kept = sites[one_per_cell(links.nodes[sites], spacing)]
    return links._replace(sites=np.isin(np.arange(len(links.nodes)), kept)), spacing


def _with_remote_places(links: Links, places: Floats, shores: Shores) -> tuple[Links, Ints]:
    """Gives a node to each place that is far from the roads, or across water from the nearest.

    Also returns a node for every place: its own, or one of the link that it will join.
    """
    nodes, km = np.zeros(len(places), dtype=np.int64), np.full(len(places), np.inf)
    if len(on_land := np.flatnonzero(links.kinds != CROSSING)):
        joins = nearest_points(network_of(links), on_land, places)
        nodes = links.ends[joins.links, 0]
        km = np.where(joins.links >= 0, great_circle_km(places, joins.coordinates), np.inf)
        unsure = np.flatnonzero((km > BESIDE_KM) & (km <= REMOTE_KM))
        here, there = shores.landmasses(
            np.vstack([places[unsure], joins.coordinates[unsure]])
        ).reshape(2, -1)
        # A simplified coast road may run through the sea, which says nothing of the place.
        km[unsure[(here != there) & ((there >= 0) | (here < 0))]] = np.inf
    remote = np.flatnonzero(km > REMOTE_KM)
    if not len(remote):
        return links, nodes
    nodes[remote] = own = len(links.nodes) + np.arange(len(remote))
    # A link from a node to itself lets a place join the network even if it stays alone.
    pairs = [np.column_stack([own, own])]
    mapped = np.unique(links.ends[on_land])
    links = links.with_nodes(places[remote])
    for others in (mapped, own):
        if len(others):
            pairs.append(_to_neighbours(links.nodes, own, others, shores))
    return links.with_estimates(np.unique(np.sort(np.vstack(pairs)), axis=0)), nodes


def _to_neighbours(points: Floats, nodes: Ints, others: Ints, shores: Shores) -> Ints:
    """Pairs of each node with the nearest few of the others that are on its landmass."""
    ranks = range(1, 1 + min(_NEIGHBOURS_ASKED, len(others)))
    tree = KDTree(to_points(points[others]), balanced_tree=False)
    nearest = others[tree.query(to_points(points[nodes]), k=list(ranks))[1]]
    asked, slots = np.unique(np.column_stack([nodes, nearest]), return_inverse=True)
    landmass = shores.landmasses(points[asked])[slots.reshape(len(nodes), -1)]
    same = landmass[:, 1:] == landmass[:, :1]
    row, column = np.nonzero(same & (same.cumsum(axis=1) <= _NEIGHBOURS_LINKED))
    pairs = np.column_stack([nodes[row], nearest[row, column]])
    # Of the ways across a bay, only the one is kept that a place would be lost without.
    wet = water_km(points[pairs[:, 0]], points[pairs[:, 1]]) > 2 * BESIDE_KM
    return np.asarray(pairs[~wet | (np.diff(row, prepend=-1) != 0)])


def _connected(links: Links, nodes: Ints, shores: Shores, crossings: bool) -> Links:
    """Joins the networks that hold these nodes by their shortest gaps, as Prim's algorithm does."""
    piece = pieces_of(links.ends, len(links.nodes))
    wanted = np.unique(piece[nodes])
    if len(wanted) == 1:
        return links
    members = np.flatnonzero(np.isin(piece, wanted))
    cells = np.column_stack([piece[members], np.rint(links.nodes[members] * 20)])
    outside = members[np.unique(cells, axis=0, return_index=True)[1]]
    points, newest = to_points(links.nodes), np.bincount(piece[outside]).argmax()
    gaps, partners, pairs = np.full(len(outside), np.inf), np.zeros_like(outside), []
    for _ in wanted[1:]:
        inside = piece[outside] == newest
        joined, outside, gaps, partners = (
            outside[inside],
            outside[~inside],
            gaps[~inside],
            partners[~inside],
        )
        apart, nearest = KDTree(points[joined]).query(
            points[outside], distance_upper_bound=gaps.max()
        )
        closer = apart < gaps
        gaps[closer], partners[closer] = apart[closer], joined[nearest[closer]]
        best = gaps.argmin()
        pairs.append((partners[best], outside[best]))
        newest = piece[outside[best]]
    ends = np.array(pairs)
    here, there = shores.landmasses(links.nodes[ends.T.ravel()]).reshape(2, -1)
    wet = water_km(*links.nodes[ends.T]) > _WATER_SHARE * links.line_km(ends)
    over_water = (here != there) | wet
    kept = ~over_water | crossings
    return links.with_estimates(ends[kept], over_water[kept])
