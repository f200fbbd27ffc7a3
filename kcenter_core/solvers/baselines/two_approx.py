"""2-Approx (Gonzalez 1985): a random first store, then always the farthest one."""

import numpy as np

from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.shared.farthest import farthest_first


def two_approx(instance: Instance, k: int, run: Run) -> Solution:
    guide = None
    if not len(instance.fixed):
        guide = np.zeros(instance.store_count)
        guide[np.random.default_rng(run.seed).integers(instance.store_count)] = 1.0
    return Solution.on(instance, farthest_first(instance, k, instance.space.base, guide=guide))
