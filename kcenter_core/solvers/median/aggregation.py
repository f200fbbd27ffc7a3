"""Demand point aggregation for very many stores, and a spread of sites from very many."""

from dataclasses import replace

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.solvers.instance import Instance


def grouped(points: Floats, weight: Floats, count: int) -> tuple[Ints, Floats]:
    """Each point's group, of up to `count`, and the groups' centres of weight.

    The groups whose points lie farthest from their centre are halved along their widest axis.
    """
    weight = weight + 1e-6 * weight.mean()
    group, made, axes = np.zeros(len(points), dtype=np.int64), 1, np.ascontiguousarray(points.T)
    while True:
        total = np.bincount(group, weight, made)
        centres = np.array([np.bincount(group, weight * axis, made) / total for axis in axes])
        offsets = axes - centres[:, group]
        spread = np.array([np.bincount(group, weight * offset**2, made) for offset in offsets])
        upper = offsets[spread.argmax(axis=0)[group], np.arange(len(group))] > 0
        moving = np.bincount(group, upper, made)
        error = spread.sum(axis=0) * total * ((moving > 0) & (moving < np.bincount(group)))
        worst = np.argsort(-error, kind="stable")[: min(count - made, made // 2 + 1)]
        worst = worst[error[worst] > 0]
        if len(worst) == 0:
            return group, np.ascontiguousarray(centres.T)
        renamed = np.arange(made)
        renamed[worst] = made + np.arange(len(worst))
        group, made = np.where(upper, renamed[group], group), made + len(worst)


def aggregated(instance: Instance, count: int) -> tuple[Instance, Ints]:
    """The instance with about `count` stores and the same sites, and each store's aggregate."""
    space = instance.space
    group, centres = grouped(space.stores, space.weight, count)
    points = instance.on_surface(centres)
    space = space._replace(
        stores=points,
        weight=np.bincount(group, space.weight).astype(np.float64),
        priority=np.ones(len(points)),
        base=np.full(len(points), space.far),
    )
    small = replace(instance, space=space, store_points=points)
    space = space._replace(base=small.nearest(instance.fixed)[1])
    if instance.free:
        sites = instance.allowed(points)
        small = replace(small, sites=sites, site_points=sites)
    return replace(small, space=space), group


def spread_of_sites(instance: Instance, count: int, at_least: int) -> Ints:
    return spread_of_points(instance.site_points, instance.site_count, count, at_least)


def spread_of_points(points: Floats | None, m: int, count: int, at_least: int) -> Ints:
    """Up to about `count` of m places, from all over. Their points may be unknown."""
    if m <= count:
        return np.arange(m)
    if points is None:
        return np.linspace(0, m - 1, count).astype(np.int64)
    group, centres = grouped(points, np.ones(m), count)
    order = np.argsort(np.linalg.norm(points - centres[group], axis=1), kind="stable")
    spread = order[np.unique(group[order], return_index=True)[1]]
    return spread if len(spread) >= at_least else np.union1d(spread, np.arange(at_least))
