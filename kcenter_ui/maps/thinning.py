"""What a browser can draw of a plan: fewer stores, shared roads once, and no tear at 180°."""

import numpy as np

from kcenter_core.arrays import Floats, Ints

MOST_STORES = 30_000
_GRID = 128


def thinned(coordinates: Floats, always: Ints | None = None, most: int = MOST_STORES) -> Ints:
    """The places to draw: `always`, one in each cell of a grid, and the rest at random.

    The grid keeps remote stores, which decide the longest trips, and the rest keeps the density.
    """
    if len(coordinates) <= most:
        return np.arange(len(coordinates))
    size = np.maximum(np.ptp(coordinates, axis=0), 1e-9)
    cells = ((coordinates - coordinates.min(axis=0)) / size * (_GRID - 1)).astype(np.int64)
    rank = np.random.default_rng(0).random(len(coordinates))
    rank[np.unique(cells @ (_GRID, 1), return_index=True)[1]] -= 1
    if always is not None:
        rank[always] -= 2
    return np.sort(np.argpartition(rank, most)[:most])


def western_edge(longitudes: Floats) -> float:
    """Where to cut the world open: at 180°, unless the places lie closer across it."""
    ordered = np.unique(np.floor(longitudes))
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = int(gaps.argmax())
    if gaps[widest] < 2 * gaps[-1] or gaps[widest] < 90:
        return -180.0
    return float(ordered[widest] + gaps[widest] / 2)


def eastwards_of(edge: float, coordinates: Floats) -> Floats:
    """The same places, with longitudes from `edge` to `edge` + 360."""
    shifted = np.array(coordinates, dtype=np.float64)
    shifted[shifted[:, 0] < edge, 0] += 360
    return shifted


def distinct_stretches(routes: list[Floats]) -> list[Floats]:
    """The routes with every shared piece of road kept only once."""
    if not routes:
        return []
    points = np.vstack(routes)
    fresh = np.zeros(len(points), dtype=np.bool_)
    within = np.ones(len(points), dtype=np.bool_)
    within[np.cumsum([len(route) for route in routes]) - 1] = False
    starts = np.flatnonzero(within)
    numbers = np.unique(points @ (1, 1j), return_inverse=True)[1]
    pieces = numbers[starts] * len(points) + numbers[starts + 1]
    fresh[starts[np.unique(pieces, return_index=True)[1]]] = True
    runs = np.flatnonzero(np.diff(fresh, prepend=False)).reshape(-1, 2)
    return [points[first : last + 1] for first, last in runs]
