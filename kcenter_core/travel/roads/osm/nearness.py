"""How near the places each node of a large file lies, in far less memory than its position."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats, Ints
from kcenter_core.model.geometry import EARTH_RADIUS_KM, to_points
from kcenter_core.travel.roads.area import Area

Rings = NDArray[np.int8]

RADII_KM = (0.5, 1.0, 2.0, 5.0)
"""Of the first rings around the places."""
IN_AREA, OUTSIDE = len(RADII_KM), len(RADII_KM) + 1
"""The last two rings."""
REMOTE_FACTOR = 10.0
"""How much wider the rings are around a place whose streets met no main road."""

_CELLS_PER_DEGREE = 500


class Unsorted(Exception):
    """The file's nodes are not in the order of their numbers."""


class Nearness:
    """Each node's ring. Nodes with neighbouring numbers mostly share one, so runs are kept."""

    def __init__(self, area: Area, places: Floats, remote: Floats, *, in_order: bool) -> None:
        self._area, self._in_order = area, in_order
        groups = ((places, 1.0), (remote, REMOTE_FACTOR))
        self._trees = [(KDTree(to_points(each)), factor) for each, factor in groups if len(each)]
        self._starts: list[Ints] = [np.array([np.iinfo(np.int64).min])]
        self._rings: list[Rings] = [np.array([OUTSIDE], dtype=np.int8)]
        self._last = int(self._starts[0][0])

    def at(self, points: Floats) -> Rings:
        """To within the 200 m of a grid's cell."""
        cells = np.rint(np.nan_to_num(points) * _CELLS_PER_DEGREE)
        fresh = np.diff(cells[:, 0] * 1e6 + cells[:, 1], prepend=np.nan) != 0
        middles = cells[fresh] / _CELLS_PER_DEGREE
        inside = self._area.holds(middles)
        km, vectors = np.full(inside.sum(), np.inf), to_points(middles[inside])
        for tree, factor in self._trees:
            reach = factor * RADII_KM[-1] / EARTH_RADIUS_KM
            apart = tree.query(vectors, distance_upper_bound=reach)[0]
            km = np.minimum(km, apart * EARTH_RADIUS_KM / factor)
        rings = np.full(len(middles), OUTSIDE, dtype=np.int8)
        rings[inside] = np.searchsorted(RADII_KM, km)
        return np.asarray(rings[np.cumsum(fresh) - 1])

    def add(self, ids: Ints, points: Floats) -> None:
        rings = self.at(points)
        if self._in_order:
            if ids[0] < self._last or (np.diff(ids) < 0).any():
                raise Unsorted
            changes, self._last = np.diff(rings, prepend=-1) != 0, int(ids[-1])
            ids, rings = ids[changes], rings[changes]
        self._starts.append(ids)
        self._rings.append(rings)

    def of(self, ids: Ints) -> Rings:
        """Once every node has been added."""
        if len(self._starts) > 1:
            starts, rings = np.concatenate(self._starts), np.concatenate(self._rings)
            order = slice(None) if self._in_order else np.argsort(starts)
            self._starts, self._rings = [starts[order]], [rings[order]]
        return self._rings[0][np.searchsorted(self._starts[0], ids, side="right") - 1]
