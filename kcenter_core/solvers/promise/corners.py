"""Where two stores are both exactly at the limit.

Which stores a free warehouse brings within the limit changes only at their circles, so the corners
of those circles stand for every such set.
"""

import math

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.promise.parameters import PROMISE


def corners_near(instance: Instance, spots: Floats, most: int) -> Floats:
    """About `most` places, from the circles that pass nearest to each spot."""
    assert instance.promise is not None
    limit, stores = instance.promise.limit, instance.space.stores
    count = min(len(stores), 2 + math.isqrt(most // len(spots)))
    margins = np.abs(instance.block(spots, np.arange(len(stores))) - limit)
    nearest = np.argsort(margins, axis=1, kind="stable")[:, :count]
    pairs = nearest[:, np.transpose(np.triu_indices(count, 1))].reshape(-1, 2)
    first, second = stores[np.unique(np.sort(pairs), axis=0).T]
    radius = limit * (1 - 1e-8) / instance.space.scale
    crossings = _crossings(first, second, radius, on_sphere=instance.on_sphere)
    centres = stores[np.unique(nearest)]
    rims = _rims(centres, radius, on_sphere=instance.on_sphere)
    return instance.allowed(np.vstack([crossings, rims, centres]))


def _rims(centres: Floats, radius: float, *, on_sphere: bool) -> Floats:
    """Points round each circle, since the best place on an arc may lie far from its corners."""
    up = centres if on_sphere else np.tile((0.0, 0.0, 1.0), (len(centres), 1))
    first = np.cross(up, np.eye(3)[np.abs(up).argmin(axis=1)])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    angles = np.linspace(0, 2 * math.pi, PROMISE.rim_points, endpoint=False)[:, None, None]
    outward = np.cos(angles) * first + np.sin(angles) * np.cross(up, first)
    inner, outer = (math.cos(radius), math.sin(radius)) if on_sphere else (1.0, radius)
    return np.reshape(inner * centres + outer * outward, (-1, 3))


def _crossings(first: Floats, second: Floats, radius: float, *, on_sphere: bool) -> Floats:
    """Both crossings of each pair of circles that has any."""
    middle, half = (first + second) / 2, np.linalg.norm(second - first, axis=1) / 2
    reach = math.sin(min(radius, math.pi / 2)) if on_sphere else radius
    meet = (half > 0) & (half < reach)
    middle, half, along = middle[meet], half[meet, None], (second - first)[meet]
    aside = np.sqrt(reach**2 - half**2)
    if on_sphere:
        height = np.linalg.norm(middle, axis=1, keepdims=True)
        across, aside = np.cross(middle / height, along), aside / height
        middle = middle / height * np.sqrt(np.maximum(0.0, 1 - aside**2))
    else:
        across = np.cross((0.0, 0.0, 1.0), along)
    step = across / (2 * half) * aside
    return np.vstack([middle + step, middle - step])
