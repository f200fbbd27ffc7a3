"""k-means from Lloyd's start: k points anywhere in the area, drawn at random."""

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.model.geometry import to_coordinates, to_points
from kcenter_core.solvers.baselines.embedding import Embedding
from kcenter_core.solvers.baselines.kmeans import best_kmeans
from kcenter_core.solvers.baselines.restarts import random_sites
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance


def lloyd(instance: Instance, k: int, run: Run) -> Solution:
    return best_kmeans("lloyd", anywhere, instance, k, run)


def anywhere(embedding: Embedding, rng: np.random.Generator) -> Floats:
    """Evenly over the box around the stores. A bare matrix has no area but its sites."""
    instance, k = embedding.instance, embedding.k
    stores = instance.store_points
    if stores is None:
        return embedding.points_of(random_sites(instance, k, rng))
    if not instance.on_globe:
        return rng.uniform(stores.min(axis=0), stores.max(axis=0), (k, 3))
    # Turn the globe to put the stores around 0°, 0°, far from the poles and the antimeridian.
    lon, lat = to_coordinates(stores.mean(axis=0, keepdims=True))[0]
    frame = to_points(np.array([[lon, lat], [lon + 90, 0], [lon, lat + 90]]))
    turned = stores @ frame.T
    east, height = np.arctan2(turned[:, 1], turned[:, 0]), np.clip(turned[:, 2], -1, 1)
    east, height = (rng.uniform(axis.min(), axis.max(), k) for axis in (east, height))
    ring = np.sqrt(1 - height**2)
    drawn: Floats = np.column_stack([ring * np.cos(east), ring * np.sin(east), height]) @ frame
    return drawn
