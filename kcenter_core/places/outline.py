"""A region as searches see it: which points it holds, and its edge near some places.

Points are in three dimensions, as in `model.geometry`, and lengths are chords. The edge is kept
only where it can matter: whatever lies farther out is worse, for every one of the places, than an
allowed point that is kept.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.model.geometry import to_coordinates, to_points

_BATCH = 32
_AT_ONCE = 2000
_NUDGES = (0.0, 1e-13, 1e-11, 1e-9, 1e-7)
"""Steps inwards, as shares of the coordinates, for a point that rounding puts just outside."""


class Edges(NamedTuple):
    """Segments in coordinates, with the region on their left. A lone point has no length."""

    starts: Floats
    ends: Floats
    first: Bools
    """Marks the lone points, and one segment of each ring."""


def edges_of(shape: Any, lone: Floats) -> Edges:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    joined = np.flatnonzero(ring[1:] == ring[:-1])
    first = np.append(np.diff(ring[joined], prepend=-1) != 0, np.ones(len(lone), np.bool_))
    return Edges(np.vstack([corners[joined], lone]), np.vstack([corners[joined + 1], lone]), first)


class _Near(NamedTuple):
    """The edge in short segments, with neighbours mostly following each other."""

    edges: Edges
    starts: Floats
    steps: Floats
    tree: Any
    """Of the segments' middles."""
    longest: float
    refuge: Floats
    """An allowed point."""


class Outline:
    """`around` are the coordinates of the places to serve. Safe to share among threads."""

    def __init__(
        self,
        edges: Callable[[], Edges],
        holds: Callable[[Floats], Bools],
        around: Floats,
        *,
        on_globe: bool,
    ) -> None:
        self._edges, self._holds, self._around, self._on_globe = edges, holds, around, on_globe

    def holds(self, points: Floats) -> Bools:
        return self._holds(to_coordinates(points, on_globe=self._on_globe))

    def nearest(self, points: Floats) -> Floats:
        """The points, with those outside moved to the nearest that the region holds."""
        moved, outside = points.copy(), np.flatnonzero(~self.holds(points))
        for low in range(0, len(outside), _AT_ONCE):
            some = outside[low : low + _AT_ONCE]
            moved[some] = self._inside(*self._closest(points[some])[:2])
        return moved

    @property
    def error(self) -> float:
        """The most by which a segment strays from the edge, which curves on the globe."""
        return self._near.longest**2 / 4 if self._on_globe else 0.0

    def touches(self, points: Floats, reach: float) -> Bools:
        """False only where nothing that matters of the edge is within `reach`."""
        near, reach = self._near, reach + self.error
        apart = near.tree.query(points, distance_upper_bound=reach + near.longest)[0]
        unsure = np.flatnonzero((apart > reach) & (apart <= reach + near.longest / 2))
        if len(unsure):
            apart[unsure] = self._closest(points[unsure])[2]
        return np.asarray(apart <= reach * (1 + 1e-9), dtype=np.bool_)

    def crossings(self, centres: Floats, radii: Floats) -> Floats:
        """Where these balls cut the segments, and a point of each ring and each lone point.

        Whatever set of balls holds some point of a segment also holds one of these.
        """
        near, (middles, spreads) = self._near, self._batches
        found = [near.starts[near.edges.first]]
        for low in range(0, len(centres), _BATCH):
            own, radius = centres[low : low + _BATCH], radii[low : low + _BATCH]
            ball, batch = np.nonzero(np.abs(cdist(own, middles) - radius[:, None]) <= spreads)
            segment = (batch[:, None] * _BATCH + np.arange(_BATCH)).ravel()
            real = segment < len(near.starts)
            ball, segment = np.repeat(ball, _BATCH)[real], segment[real]
            offset, step = near.starts[segment] - own[ball], near.steps[segment]
            with np.errstate(divide="ignore", invalid="ignore"):
                foot = -_dot(offset, step) / _dot(step, step)
                across = offset + foot[:, None] * step
                half = np.sqrt((radius[ball] ** 2 - _dot(across, across)) / _dot(step, step))
            for along in (foot - half, foot + half):
                on = (along >= -1e-9) & (along <= 1 + 1e-9)
                found.append(near.starts[segment[on]] + along[on, None].clip(0, 1) * step[on])
        return np.vstack(found)

    def best_on_edge(self, value: Callable[[Floats], Floats], near_to: Floats) -> Floats:
        """An allowed point of low `value`, on the stretches of edge beside these points."""
        near = self._near
        nearby = near.tree.query(near_to, list(range(1, min(128, len(near.starts)) + 1)))[1]
        segments = np.unique(nearby)
        values = value(self._on_surface(segments, np.full(len(segments), 0.5)))
        segments = segments[np.argsort(values, kind="stable")[:6]]
        middle = half = 0.5
        for _ in range(4):
            along = np.tile(np.linspace(middle - half, middle + half, 17).clip(0, 1), len(segments))
            segments = np.repeat(segments, 17)
            best = int(value(self._on_surface(segments, along)).argmin())
            segments, middle, half = segments[best : best + 1], float(along[best]), half / 8
        spot: Floats = self._inside(segments, np.array([middle]))[0]
        return spot

    def _on_surface(self, segments: Ints, along: Floats) -> Floats:
        starts, ends = self._near.edges.starts[segments], self._near.edges.ends[segments]
        return to_points(starts + along[:, None] * (ends - starts), on_globe=self._on_globe)

    def _inside(self, segments: Ints, along: Floats) -> Floats:
        """Those points of the segments, each as little inside as it takes to count as allowed."""
        starts, ends = self._near.edges.starts[segments], self._near.edges.ends[segments]
        lengths = np.maximum(np.hypot(*(ends - starts).T), 1e-300)[:, None]
        ahead, size = (ends - starts) / lengths, np.abs(starts).max(axis=1, keepdims=True) + lengths
        left = ahead[:, ::-1] * (-1, 1)
        points, waiting = np.tile(self._near.refuge, (len(along), 1)), np.ones(len(along), np.bool_)
        for nudge in _NUDGES:
            # Away from the corners too, where a step to the left could cross the next segment.
            margin = np.minimum(20 * nudge * size, lengths / 2)
            way = np.clip(along[:, None] * lengths, margin, lengths - margin)
            trials = to_points(starts + way * ahead + nudge * size * left, on_globe=self._on_globe)
            good = np.flatnonzero(waiting)[self.holds(trials[waiting])]
            points[good], waiting[good] = trials[good], False
            if not waiting.any():
                break
        return points

    def _closest(self, points: Floats) -> tuple[Ints, Floats, Floats]:
        """For each point: the nearest segment, how far along it, and the distance."""
        near = self._near
        lists = near.tree.query_ball_point(points, near.tree.query(points)[0] + near.longest / 2)
        owner = np.repeat(np.arange(len(points)), [len(each) for each in lists])
        segment = np.fromiter(chain.from_iterable(lists), np.int64, len(owner))
        offset, step = points[owner] - near.starts[segment], near.steps[segment]
        along = (_dot(offset, step) / np.maximum(_dot(step, step), 1e-300)).clip(0, 1)
        apart = np.linalg.norm(offset - along[:, None] * step, axis=1)
        best = np.lexsort((apart, owner))[np.searchsorted(owner, np.arange(len(points)))]
        return segment[best], along[best], apart[best]

    @cached_property
    def _batches(self) -> tuple[Floats, Floats]:
        """A ball round each run of segments."""
        middles = self._near.starts + self._near.steps / 2
        padded = np.pad(middles, ((0, -len(middles) % _BATCH), (0, 0)), "edge")
        runs = padded.reshape(-1, _BATCH, 3)
        centres = runs.mean(axis=1)
        spreads = np.linalg.norm(runs - centres[:, None], axis=2).max(axis=1)
        return centres, spreads + self._near.longest

    @cached_property
    def _near(self) -> _Near:
        edges, on_globe = self._edges(), self._on_globe
        places = to_points(self._around, on_globe=on_globe)
        middle = places.mean(axis=0)
        spread = np.linalg.norm(places - middle, axis=1)
        options = np.vstack([self._around[self._holds(self._around)], edges.starts])
        apart = np.linalg.norm(to_points(options, on_globe=on_globe) - middle, axis=1)
        refuge = options[[apart.argmin()]]
        size = np.linalg.norm(places - to_points(refuge, on_globe=on_globe), axis=1).max() or 1e-5
        longest = float(min(np.sqrt(2e-7 * size), size / 100) if on_globe else size / 500)
        edges = _cut_up(edges, middle, float(spread.max() + size), longest, on_globe)
        edges = Edges(
            np.vstack([edges.starts, refuge]),
            np.vstack([edges.ends, refuge]),
            np.append(edges.first, True),
        )
        starts, ends = (to_points(each, on_globe=on_globe) for each in edges[:2])
        order = KDTree((starts + ends) / 2, balanced_tree=False).indices
        starts, steps = starts[order], (ends - starts)[order]
        tree = KDTree(starts + steps / 2, balanced_tree=False)
        edges = Edges(edges.starts[order], edges.ends[order], edges.first[order])
        return _Near(edges, starts, steps, tree, longest, self._allowed(refuge, options))

    def _allowed(self, refuge: Floats, options: Floats) -> Floats:
        """The refuge as a point, or another option if the conversion's rounding puts it outside."""
        points = to_points(np.vstack([refuge, options[:1000]]), on_globe=self._on_globe)
        point: Floats = points[self.holds(points).argmax()]
        return point


def _cut_up(edges: Edges, middle: Floats, reach: float, longest: float, on_globe: bool) -> Edges:
    """What comes within `reach` of `middle`, in pieces no longer than `longest`."""
    starts, ends, first = edges
    while True:
        lengths = np.hypot(*(ends - starts).T) * (np.pi / 180 if on_globe else 1.0)
        apart = np.linalg.norm(to_points((starts + ends) / 2, on_globe=on_globe) - middle, axis=1)
        pieces = np.ceil(lengths / longest).clip(1, 64).astype(np.int64)
        pieces[apart > reach * (1 + 1e-9) + lengths / 2] = 0
        whole = np.repeat(np.arange(len(pieces)), pieces)
        rank = (np.arange(len(whole)) - (np.cumsum(pieces) - pieces)[whole])[:, None]
        step = (ends - starts)[whole] / pieces[whole, None]
        starts, ends = starts[whole] + rank * step, starts[whole] + (rank + 1) * step
        first = first[whole] & (rank[:, 0] == 0)
        if pieces.max(initial=0) < 64:
            return Edges(starts, ends, first)


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", a, b), dtype=np.float64)
