"""k-means++ (Arthur and Vassilvitskii): stores drawn by squared distance from those before."""

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.solvers.baselines.embedding import Embedding
from kcenter_core.solvers.baselines.kmeans import best_kmeans, pull
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance


def kmeans_plus_plus(instance: Instance, k: int, run: Run) -> Solution:
    return best_kmeans("kmeans++", spread_stores, instance, k, run)


def spread_stores(embedding: Embedding, rng: np.random.Generator) -> Floats:
    instance = embedding.instance
    weights, costs = pull(instance), instance.space.base
    points = np.empty((embedding.k, 3))
    for slot in range(embedding.k):
        chances = weights * costs**2
        store = rng.choice(len(costs), p=chances / chances.sum() if chances.any() else None)
        spot = points[slot] = embedding.store_points[store]
        if instance.tabulated:
            spot = instance.sites[embedding.nearest_sites(points[slot : slot + 1])[0]]
        costs = np.minimum(costs, instance.costs(spot))
    return points
