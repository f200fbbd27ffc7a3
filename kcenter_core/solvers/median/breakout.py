"""Interchange where pairs are forbidden: a store may be stranded on the way, at a penalty.

Under a tight limit the allowed plans lie too far apart for swaps to join them. So a stranded
store's penalty grows until some swap is worth making for it, and all penalties fall again once
every store is served (Morris's breakout method).
"""

from collections.abc import Iterator

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.solvers.center.cover import members
from kcenter_core.solvers.median.pairs import Pairs
from kcenter_core.solvers.median.parameters import MEDIAN
from kcenter_core.solvers.median.swaps import swap_search


def breakout(
    pairs: Pairs, exposed: Bools, multipliers: Floats, start: Ints, rng: Ints, budget: float
) -> Iterator[Ints]:
    """Local optima that pair every exposed store. No penalty passes the ceiling in `pairs`."""
    dearest = np.zeros(len(exposed))
    np.maximum.at(dearest, pairs.sets.items, pairs.terms)
    usual = float(multipliers.mean())
    floor = np.maximum(dearest, multipliers)
    extra, each = np.full(len(exposed), usual), MEDIAN.breakout_passes * len(pairs.terms) + 3e5
    for _ in range(2 + int(budget / each)):
        ceiling = np.where(exposed, np.minimum(floor + extra, pairs.ceiling), pairs.ceiling)
        start = swap_search(pairs._replace(ceiling=ceiling), start, rng, each)
        stranded = exposed.copy()
        for place in start:
            stranded[members(pairs.sets, place)] = False
        if stranded.any():
            grown = MEDIAN.penalty_growth * extra + floor + usual
            extra = np.where(stranded, np.minimum(grown, pairs.ceiling), extra)
        else:
            yield start
            extra *= MEDIAN.penalty_decay
