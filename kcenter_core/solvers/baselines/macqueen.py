"""k-means from MacQueen's start: k of the stores, drawn at random."""

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.solvers.baselines.embedding import Embedding
from kcenter_core.solvers.baselines.kmeans import best_kmeans
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance


def macqueen(instance: Instance, k: int, run: Run) -> Solution:
    return best_kmeans("macqueen", random_stores, instance, k, run)


def random_stores(embedding: Embedding, rng: np.random.Generator) -> Floats:
    stores = embedding.store_points
    return stores[rng.choice(len(stores), embedding.k, replace=embedding.k > len(stores))]
