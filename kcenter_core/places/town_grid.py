"""Where people live, as the evidence that tells 52 N 13 E from 13 N 52 E.

towns.npz marks the cells of a quarter-degree grid that hold or touch a place of 500 or more people.
It is derived from GeoNames (geonames.org, CC BY 4.0) by scripts/build_town_grid.py.
"""

from functools import cache
from pathlib import Path

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints

GRID_FILE = Path(__file__).with_name("towns.npz")
CELLS_PER_DEGREE = 4
SHAPE = (180 * CELLS_PER_DEGREE, 360 * CELLS_PER_DEGREE)


def is_given(points: Floats) -> Bools:
    """Which pairs are numbers, other than the 0,0 that stands for unknown."""
    x, y = points.T
    return np.asarray(np.isfinite(x) & np.isfinite(y) & ((x != 0) | (y != 0)))


def on_globe(points: Floats) -> Bools:
    """Which longitude-latitude pairs are given and in range."""
    lon, lat = points.T
    return np.asarray((np.abs(lon) <= 180) & (np.abs(lat) <= 90) & is_given(points))


def cells_of(points: Floats) -> tuple[Ints, Ints]:
    column, row = ((points + np.array([180, 90])) * CELLS_PER_DEGREE).astype(np.int64).T
    return np.minimum(row, SHAPE[0] - 1), column % SHAPE[1]


def near_town(points: Floats) -> Bools:
    near = on_globe(points)
    near[near] = _grid()[cells_of(points[near])]
    return near


def share_near_towns(points: Floats) -> float:
    """Among the points that are given at all."""
    sample = points[:: len(points) // 20_000 + 1]
    given = sample[is_given(sample)]
    return float(near_town(given).mean()) if len(given) else 0.0


def is_likelier(other: Floats, points: Floats) -> bool:
    """Whether another reading of the same numbers is clearly the more believable one."""
    share = share_near_towns(other)
    return share >= 0.85 and share - share_near_towns(points) >= 0.3


@cache
def _grid() -> Bools:
    with np.load(GRID_FILE) as stored:
        return np.unpackbits(stored["bits"]).reshape(SHAPE).astype(bool)
