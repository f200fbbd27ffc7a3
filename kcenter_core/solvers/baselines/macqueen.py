"""k-means from MacQueen's start: k of the stores, drawn at random."""

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.solvers.baselines.kmeans import best_kmeans
from kcenter_core.solvers.baselines.terrain import Terrain
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance


def macqueen(instance: Instance, k: int, run: Run) -> Solution:
    return best_kmeans("macqueen", random_stores, instance, k, run)


def random_stores(terrain: Terrain, rng: np.random.Generator) -> Floats:
    stores = terrain.store_points
    return stores[rng.choice(len(stores), terrain.k, replace=terrain.k > len(stores))]
