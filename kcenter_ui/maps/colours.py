"""A colour for each warehouse, such that neighbouring territories differ."""

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats, Ints
from kcenter_core.model.geometry import to_points

# Okabe and Ito's colours for colour-blind readers. Their black and yellow vanish on a dark or a
# light map, so Paul Tol's purple and olive stand in.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#aa4499", "#999933")


def territory_colours(warehouses: Floats, stores: Floats, assignment: Ints) -> list[str]:
    """Territories are neighbours where a store of one has the other's warehouse next nearest."""
    count = len(warehouses)
    if count <= len(PALETTE):
        return list(PALETTE[:count])
    tree = KDTree(to_points(warehouses))
    nearby = tree.query(to_points(np.vstack([stores, warehouses])), k=3)[1]
    own = np.concatenate([assignment, np.arange(count)])
    # How strongly two territories touch: the next nearest counts far more than the third.
    contact: list[dict[int, float]] = [{} for _ in range(count)]
    for rank, weight in enumerate((1.0, 1.0, 1e-6)):
        for pair in np.unique(own * count + nearby[:, rank]).tolist():
            one, other = divmod(pair, count)
            contact[one][other] = contact[other][one] = max(weight, contact[one].get(other, 0.0))
    chosen: dict[int, int] = {}
    for warehouse in range(count):
        clash = np.zeros(len(PALETTE))
        for other, weight in contact[warehouse].items():
            if other in chosen:
                clash[chosen[other]] += weight
        # Among free colours a warehouse keeps its own, so that one change recolours little.
        chosen[warehouse] = (warehouse + int(np.roll(clash, -warehouse).argmin())) % len(PALETTE)
    return [PALETTE[colour] for colour in chosen.values()]
