"""A walk round one store's circle, noting where it enters and leaves the other stores' discs.

Bearings run from 0 to 4 round a diamond. They sort as angles do, and need no trigonometry.
"""

import math
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.compiled import inner, whole
from kcenter_core.solvers.shared.surface import Vector, compass
from kcenter_core.solvers.space import SPHERE

GENEROSITY = 2e-7
"""A proof counts a store as reached this share beyond its radius, so rounding loses no place."""


class Discs(NamedTuple):
    """Centres by axis, and each radius as a squared chord."""

    kind: int
    x: Floats
    y: Floats
    z: Floats
    reach: Floats


class Walk(NamedTuple):
    """Event 2n enters the disc of store n, and 2n + 1 leaves it."""

    near: Ints
    inside: Bools
    """For each entry of `near`: whether the walk starts in its disc."""
    bearings: Floats
    events: Ints
    order: Ints
    buckets: Ints


def new_discs(kind: int, centres: Floats, radii: Floats) -> Discs:
    """On the sphere radii are angles. One of half a turn or more is made a hair less."""
    chords = 2 * np.sin(np.minimum(radii, math.pi - 1e-5) / 2) if kind == SPHERE else radii
    x, y, z = np.ascontiguousarray(centres.T)
    return Discs(kind, x, y, z, chords**2)


def new_walk(count: int) -> Walk:
    events, order, buckets = np.empty((3, 2 * count + 1), np.int64)
    near, inside = np.empty(count + 1, np.int64), np.empty(count, np.bool_)
    return Walk(near, inside, np.empty(2 * count), events, order, buckets)


@inner
def find_near(discs: Discs, own: int, widest: float, near: Ints) -> int:
    """List the discs that may meet this one. `widest` is the largest `reach`."""
    xs, ys, zs, count = discs.x, discs.y, discs.z, 0
    x, y, z = xs[own], ys[own], zs[own]
    limit = (math.sqrt(discs.reach[own]) + math.sqrt(widest)) ** 2 * (1 + 4 * GENEROSITY)
    for other in range(len(xs)):
        if (xs[other] - x) ** 2 + (ys[other] - y) ** 2 + (zs[other] - z) ** 2 <= limit:
            near[count] = other
            count += 1
    return count


@inner
def _bearing(east: float, north: float) -> float:
    share = east / (abs(east) + abs(north))
    return 1.0 - share if north >= 0.0 else 3.0 + share


@inner
def find_crossings(discs: Discs, own: int, count: int, walk: Walk) -> int:
    """Fill in and sort the events for the first `count` discs of `walk.near`. Returns how many."""
    centre, mine = (discs.x[own], discs.y[own], discs.z[own]), discs.reach[own]
    (ex, ey, _), (nx, ny, nz) = compass(discs.kind, centre)
    curve = 0.25 if discs.kind == SPHERE else 0.0
    events = whole(0)
    for at in range(count):
        other = walk.near[at]
        x, y, z = discs.x[other] - centre[0], discs.y[other] - centre[1], discs.z[other] - centre[2]
        east, north, apart = x * ex + y * ey, x * nx + y * ny + z * nz, x * x + y * y + z * z
        # The law of cosines for half the arc inside, in chords: small circles lose no digits.
        cosine = (mine + apart - discs.reach[other]) / 2 - curve * mine * apart
        hypotenuse = mine * (1 - curve * mine) * (east * east + north * north)
        generous = cosine - discs.reach[other] * GENEROSITY / 2
        walk.inside[at] = generous <= 0.0 and generous * generous >= hypotenuse
        if cosine * cosine < hypotenuse and not walk.inside[at]:
            sine = math.sqrt(hypotenuse - cosine * cosine)
            enter = _bearing(east * cosine + north * sine, north * cosine - east * sine)
            leave = _bearing(east * cosine - north * sine, north * cosine + east * sine)
            walk.bearings[events], walk.bearings[events + 1] = enter, leave
            walk.events[events], walk.events[events + 1] = 2 * other, 2 * other + 1
            walk.inside[at] = enter > leave
            events += 2
    _sort_events(walk, events)
    return events


@inner
def _sort_events(walk: Walk, events: int) -> None:
    """Bucket sort, finished by insertion: bearings are spread well enough for that to be linear."""
    bearings, order, buckets = walk.bearings, walk.order, walk.buckets
    scale = events / 4.0 * (1 - 1e-12)
    for at in range(events + 1):
        buckets[at] = 0
    for at in range(events):
        buckets[int(bearings[at] * scale) + 1] += 1
    for at in range(events):
        buckets[at + 1] += buckets[at]
    for at in range(events):
        bucket = int(bearings[at] * scale)
        order[buckets[bucket]] = at
        buckets[bucket] += 1
    for at in range(1, events):
        event, hole = order[at], at
        while hole > 0 and bearings[order[hole - 1]] > bearings[event]:
            order[hole] = order[hole - 1]
            hole -= 1
        order[hole] = event


@inner
def event_at(walk: Walk, events: int, rank: int) -> int:
    """The event of that rank, where rank `events` is the first again."""
    return int(walk.events[walk.order[rank if rank < events else 0]])


@inner
def arc_after(walk: Walk, events: int, rank: int) -> float:
    """The bearings from the event of that rank to the next."""
    here, following = rank % events, (rank + 1) % events
    span = walk.bearings[walk.order[following]] - walk.bearings[walk.order[here]]
    return float(span + 4.0 if following == 0 else span)


@inner
def offset_on_arc(discs: Discs, own: int, walk: Walk, events: int, rank: int) -> Vector:
    """From the circle's centre to the middle of the arc after the event of that rank."""
    bearing = 0.0
    if events:
        bearing = (walk.bearings[walk.order[rank]] + arc_after(walk, events, rank) / 2) % 4.0
    east = 1.0 - bearing if bearing <= 2.0 else bearing - 3.0
    north = (1.0 - abs(east)) * (1.0 if bearing <= 2.0 else -1.0)
    centre, mine = (discs.x[own], discs.y[own], discs.z[own]), discs.reach[own]
    down = mine / 2 if discs.kind == SPHERE else 0.0
    out = math.sqrt((mine - down * down) / (east * east + north * north))
    e, n = compass(discs.kind, centre)
    return (
        out * (east * e[0] + north * n[0]) - down * centre[0],
        out * (east * e[1] + north * n[1]) - down * centre[1],
        out * north * n[2] - down * centre[2],
    )
