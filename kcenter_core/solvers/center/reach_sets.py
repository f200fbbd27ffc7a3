"""Which of some stores each place can reach, when every store allows a cost of its own."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import kernel
from kcenter_core.places.outline import Outline
from kcenter_core.solvers import work as estimate
from kcenter_core.solvers.center.circle_walk import GENEROSITY, new_discs
from kcenter_core.solvers.center.cover import Sets, selected
from kcenter_core.solvers.center.discs import disc_cells
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.shared.surface import point, squared_gap
from kcenter_core.solvers.space import SPHERE, TABLE, Space

_BATCH = 32


class Reach(NamedTuple):
    """The places that reach any store: their sets, spots and sites (None when free)."""

    sets: Sets
    spots: Floats
    sites: Ints | None
    work: float


def spatial_order(points: Floats | None, count: int) -> Ints:
    """An order in which neighbours mostly follow each other."""
    if points is None:
        return np.arange(count)
    return np.asarray(KDTree(points, leafsize=4).indices, dtype=np.int64)


class ReachFinder:
    """Holds the sites in spatial order, so that a batch of them can skip far stores together."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        scattered = not instance.free and not instance.tabulated
        self.order = spatial_order(instance.sites if scattered else None, instance.site_count)
        self._sites = instance.sites[self.order]

    def everywhere(self, stores: Ints, allowed: Floats) -> Reach:
        """Every site or, under free placement, a point in every cell that matters."""
        space = self.instance.space
        if self.instance.free:
            discs = new_discs(space.kind, space.stores[stores], allowed / space.scale)
            sets, spots = disc_cells(discs)
            cells = Reach(sets, spots, None, estimate.disc_cells(len(stores), len(sets.items)))
            area = self.instance.area
            return cells if area is None else self._in_area(area, cells, stores, allowed)
        sets = self.from_spots(self._sites, stores, allowed)
        sizes = len(self._sites), len(stores), len(sets.items)
        work = estimate.reach_sets(*sizes, tabulated=space.kind == TABLE)
        return Reach(sets, self._sites, self.order, work)

    @property
    def area_error(self) -> float:
        """The most by which a place on the area's edge may overstate its reach, as a cost."""
        area = self.instance.area
        return 0.0 if area is None else 4 * area.error * self.instance.space.scale

    def _in_area(self, area: Outline, cells: Reach, stores: Ints, allowed: Floats) -> Reach:
        """The cells whose point is allowed, and the places where circles cross the area's edge.

        From any allowed point, a path to a cell's point loses no disc. If that point is outside,
        the path meets the edge, and can follow the edge to a crossing.
        """
        space, count = self.instance.space, len(stores)
        inside = np.flatnonzero(area.holds(cells.spots))
        kept = selected(cells.sets, inside, np.arange(count), count)
        radii = allowed / space.scale
        if space.kind == SPHERE:
            radii = 2 * np.sin(np.minimum(radii, math.pi) / 2)
        radii = radii * (1 + 1.5 * GENEROSITY) + area.error
        crossings = area.crossings(space.stores[stores], radii)
        edge = self._within(crossings, stores, radii * (1 + 0.5 * GENEROSITY))
        sets = Sets(
            np.concatenate([kept.start[:-1], edge.start + kept.start[-1]]),
            np.concatenate([kept.items, edge.items]),
        )
        spots = np.vstack([cells.spots[inside], self.instance.on_surface(crossings)])
        work = estimate.area_cells(count, len(cells.spots), len(edge.items))
        return Reach(sets, spots, None, cells.work + work)

    def from_spots(self, spots: Floats, stores: Ints, allowed: Floats) -> Sets:
        """For each spot, the positions in `stores` of those that it reaches."""
        space, limits = self.instance.space, allowed
        if space.kind != TABLE:
            limits = allowed / space.scale
        if space.kind == SPHERE:
            limits = np.where(limits >= math.pi, 3.0, 2 * np.sin(limits / 2))
        return self._within(spots, stores, limits)

    def _within(self, spots: Floats, stores: Ints, limits: Floats) -> Sets:
        space, spots = self.instance.space, np.ascontiguousarray(spots)
        room = (_BATCH + 1) * len(stores) + 16 * len(spots)
        sets = Sets(np.zeros(len(spots) + 1, np.uint32), np.empty(room, np.uint32))
        points, near, done = space.stores[stores], np.empty(len(stores) + 1, np.int64), 0
        while (done := _scan(space, spots, stores, points, limits, done, near, sets)) < len(spots):
            grown = np.empty(3 * len(sets.items), np.uint32)
            grown[: len(sets.items)] = sets.items
            sets = Sets(sets.start, grown)
        return Sets(sets.start, sets.items[: sets.start[-1]])


@kernel
def _scan(
    space: Space,
    spots: Floats,
    stores: Ints,
    points: Floats,
    limits: Floats,
    first: int,
    near: Ints,
    sets: Sets,
) -> int:
    """Fill `sets` from spot `first` on, until it is full. `limits` are chords, or table costs."""
    start, items = sets
    table = space.table
    for low in range(first, len(spots), _BATCH):
        high, end = min(low + _BATCH, len(spots)), int(start[low])
        if end + _BATCH * len(stores) >= len(items):
            return low
        if space.kind == TABLE:
            for j in range(low, high):
                origin = int(spots[j, 0])
                for at in range(len(stores)):
                    items[end] = at
                    end += table[origin, stores[at]] <= limits[at]
                start[j + 1] = end
            continue
        middle, spread, count = point(spots, (low + high) // 2), 0.0, 0
        for j in range(low, high):
            spread = max(spread, squared_gap(middle, point(spots, j)))
        spread = math.sqrt(spread)
        for at in range(len(stores)):
            near[count] = at
            count += squared_gap(middle, point(points, at)) <= (limits[at] + spread) ** 2 * 1.000001
        for j in range(low, high):
            spot = point(spots, j)
            for found in range(count):
                at = near[found]
                items[end] = at
                end += squared_gap(spot, point(points, at)) <= limits[at] ** 2
            start[j + 1] = end
    return len(spots)
