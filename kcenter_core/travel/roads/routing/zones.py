"""Keeps through traffic off the roads that are open only for reaching or leaving a place.

A zone is a stretch of such roads, with the small pockets of open road that it encloses. A drive may
leave the zone where it begins, and enter the one where it ends. So each node of a zone is in the
graph three times: for leaving, for driving on open roads, and for arriving.

Some places lie beyond a zone, with no other way there. For their sake a drive may also arrive and
leave again, at a penalty that outweighs any trip. It thus passes through as few zones as it can,
and every place that the roads reach stays in reach.
"""

import numpy as np

from kcenter_core.arrays import Bools
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.routing.paths import Graph, components
from kcenter_core.travel.roads.routing.usable import OWN_NETWORK_SHARE

PENALTY = 2.0**15
"""In km or minutes: over three weeks of driving. Sums with up to three of them stay exact."""
POCKET_KM = 2.0
"""Open roads that only a zone leads to are part of it, if they are shorter than this in all."""


def in_zones(roads: RoadNetwork) -> Bools:
    """The nodes that lie off the open network, or on restricted links alone."""
    drivable, count = roads.drivable, len(roads.junctions)
    is_open = drivable & ~roads.destination_only
    sides, ends = np.flatnonzero(is_open), roads.ends.ravel()
    part = components(ends[sides], ends[sides ^ 1], count, "strong")
    start, end = part[roads.ends.T]
    inner = (start == end) & is_open.any(axis=1)
    km = np.bincount(start[inner], roads.km[inner].min(axis=1), part.max() + 1)
    is_pocket = km <= min(POCKET_KM, OWN_NETWORK_SHARE * km.max())
    unrestricted = is_open.any(axis=1) & (is_open == drivable).all(axis=1)
    touched = np.bincount(roads.ends[unrestricted].ravel(), minlength=count) > 0
    return np.asarray(is_pocket[part] | ~touched)


def keeping_out(graph: Graph, restricted: Bools, in_zone: Bools) -> Graph:
    """`restricted` marks arcs. The nodes keep their numbers as the ends of drives."""
    zone, count = np.flatnonzero(in_zone), len(in_zone)
    arriving, driving, leaving = (np.arange(count) for _ in range(3))
    driving[zone] = count + np.arange(len(zone))
    leaving[zone] = driving[zone] + len(zone)

    out_of, into = in_zone[graph.tails], in_zone[graph.heads]
    # A restricted link between two junctions of the open network is a zone with no node inside.
    short_cut = restricted & ~out_of & ~into
    layers = (
        (leaving, np.flatnonzero(out_of)),
        (driving, np.flatnonzero(~restricted | short_cut)),
        (arriving, np.flatnonzero(into)),
    )
    copied = np.concatenate([arcs for _, arcs in layers])
    # At each node of a zone a drive may change to the next layer, or from the last to the first.
    before = [leaving[zone], driving[zone], arriving[zone]]
    after, change_costs = before[1:] + before[:1], np.repeat([0.0, 0.0, PENALTY], len(zone))

    tails = np.concatenate([number[graph.tails[arcs]] for number, arcs in layers] + before)
    heads = np.concatenate([number[graph.heads[arcs]] for number, arcs in layers] + after)
    costs = np.concatenate([(graph.costs + PENALTY * short_cut)[copied], change_costs])
    sides = np.concatenate([graph.sides[copied], np.full(len(change_costs), -1)])
    order, lengths = np.argsort(tails, kind="stable"), graph.lengths
    if len(lengths):
        lengths = np.concatenate([lengths[copied], np.zeros(len(change_costs))])[order]
    pieces = np.concatenate([graph.pieces, graph.pieces[zone], graph.pieces[zone]])
    return Graph(
        first=np.searchsorted(tails[order], np.arange(len(pieces) + 1)),
        tails=tails[order],
        heads=heads[order],
        costs=costs[order],
        sides=sides[order],
        pieces=pieces,
        lengths=lengths,
        starts=leaving,
        penalty=PENALTY,
    )


def between_equals(graph: Graph) -> Graph:
    """Only the arcs between nodes that reach each other with no penalty.

    Two such nodes need the same number of penalties to get anywhere, so a drive from one is never
    longer than by way of the other. Only then can one site stand in for another.
    """
    if not graph.penalty:
        return graph
    free = graph.costs < graph.penalty
    part = components(graph.tails[free], graph.heads[free], len(graph.pieces), "strong")
    within = free & (part[graph.tails] == part[graph.heads])
    return graph._replace(costs=np.where(within, graph.costs, np.inf))
