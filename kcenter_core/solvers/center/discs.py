"""The places worth trying for a freely placed warehouse, when each store has a disc to reach.

The discs cut the surface into cells. Only cells that lie in a largest set of discs matter, and a
walk round a circle meets each as an arc that begins by entering a disc and ends by leaving one.
"""

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.compiled import inner, kernel, whole
from kcenter_core.solvers.center.circle_walk import (
    GENEROSITY,
    Discs,
    Walk,
    arc_after,
    event_at,
    find_crossings,
    find_near,
    new_walk,
    offset_on_arc,
)
from kcenter_core.solvers.center.cover import Sets
from kcenter_core.solvers.shared.surface import put

_TIE = 1e-6


def disc_cells(discs: Discs) -> tuple[Sets, Floats]:
    """A point in each cell that matters, with the discs it lies in. Some cells come twice."""
    count = len(discs.reach)
    walk, seen = new_walk(count), np.empty((4, count))
    cells = Sets(np.zeros(32 * count + 2, np.uint32), np.empty(2048 * count, np.uint32))
    spots, widest = np.empty((len(cells.start), 3)), float(discs.reach.max(initial=0.0))
    circle = found = 0
    while True:
        circle, found = _walk_circles(discs, widest, circle, found, walk, seen, cells, spots)
        if circle == count:
            return Sets(cells.start[: found + 1], cells.items[: cells.start[found]]), spots[:found]
        cells = Sets(*(np.concatenate([array, np.empty_like(array)]) for array in cells))
        spots = np.concatenate([spots, np.empty_like(spots)])


@inner
def _is_cell(walk: Walk, events: int, rank: int, own: int) -> bool:
    """Whether to report the arc after the event of that rank."""
    enter, leave = event_at(walk, events, rank), event_at(walk, events, rank + 1)
    if enter & 1 or not leave & 1:
        return False
    # The lowest-numbered circle round a cell reports it. Where crossings all but coincide, who
    # borders the cell is unsure, and everyone reports.
    if enter >> 1 > own and leave >> 1 > own:
        return True
    beside = min(arc_after(walk, events, rank + events - 1), arc_after(walk, events, rank + 1))
    return min(beside, arc_after(walk, events, rank)) < _TIE


@kernel
def _walk_circles(
    discs: Discs,
    widest: float,
    first: int,
    found: int,
    walk: Walk,
    seen: Floats,
    cells: Sets,
    spots: Floats,
) -> tuple[int, int]:
    """Report cells from circle `first` on. Returns the circle that found no room, and the count."""
    xs, ys, zs, limits = seen[0], seen[1], seen[2], seen[3]
    for own in range(first, len(discs.reach)):
        count = find_near(discs, own, widest, walk.near)
        events = find_crossings(discs, own, count, walk)
        cx, cy, cz, before = discs.x[own], discs.y[own], discs.z[own], found
        for at in range(count):
            other = walk.near[at]
            xs[at], ys[at], zs[at] = discs.x[other] - cx, discs.y[other] - cy, discs.z[other] - cz
            limits[at] = discs.reach[other] * (1 + GENEROSITY) ** 2
        for rank in range(max(events, 1)):
            if events and not _is_cell(walk, events, rank, own):
                continue
            end = whole(cells.start[found])
            if found + 2 > len(cells.start) or end + count >= len(cells.items):
                return own, before
            x, y, z = offset_on_arc(discs, own, walk, events, rank)
            for at in range(count):
                cells.items[np.uint64(end)] = walk.near[at]
                end += (xs[at] - x) ** 2 + (ys[at] - y) ** 2 + (zs[at] - z) ** 2 <= limits[at]
            put(spots, found, (cx + x, cy + y, cz + z))
            found += 1
            cells.start[found] = end
    return len(discs.reach), found
