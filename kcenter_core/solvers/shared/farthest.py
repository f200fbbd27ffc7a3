"""Farthest-first placement, which `two-approx` is and several other methods start from."""

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.instance import Instance


def nearest_site(instance: Instance, store: int, taken: Bools) -> int:
    """The site that serves `store` best, among those not taken."""
    costs = instance.block(instance.sites, np.array([store]))[:, 0]
    return int(np.where(taken, np.inf, costs).argmin())


def farthest_first(
    instance: Instance,
    count: int,
    costs: Floats,
    taken: Ints | None = None,
    *,
    guide: Floats | None = None,
) -> Ints:
    """`count` more sites, each the nearest to the store that is then worst served.

    `costs` are the stores' costs so far. If `guide` is given, it stands in for them when the
    first store is picked, and then plays no further part.
    """
    used = np.zeros(instance.site_count, dtype=np.bool_)
    if taken is not None:
        used[taken] = True
    chosen = np.empty(count, dtype=np.int64)
    for slot in range(count):
        urgency = costs if guide is None or slot > 0 else guide
        store = int((instance.space.priority * urgency).argmax())
        on_store = instance.free and not used[store]
        chosen[slot] = store if on_store else nearest_site(instance, store, used)
        used[chosen[slot]] = True
        costs = np.minimum(costs, instance.costs(instance.sites[chosen[slot]]))
    return chosen


def extended(instance: Instance, solution: Solution, k: int) -> Solution:
    """The solution with warehouses added farthest-first, or the last ones dropped, to make k."""
    spots = solution.spots[:k]
    sites = None if solution.sites is None else solution.sites[:k]
    more = farthest_first(instance, k - len(spots), instance.nearest(spots)[1], sites)
    if sites is None:
        return Solution(np.vstack([spots, instance.sites[more]]))
    return Solution.on(instance, np.concatenate([sites, more]))
