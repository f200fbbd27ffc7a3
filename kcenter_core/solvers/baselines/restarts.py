"""The best of several independent tries, for the baselines that start at random."""

from collections.abc import Callable

import numpy as np

from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance

_MOST_REPORTS = 50


def best_of(
    count: int, attempt: Callable[[np.random.Generator], Solution], instance: Instance, run: Run
) -> Solution:
    """The first try is always made, so that there is a plan however little time is left."""
    rng = np.random.default_rng(run.seed)
    best = attempt(rng)
    least = instance.score(best.spots)
    for done in range(1, count):
        if done % (1 + count // _MOST_REPORTS) == 0:
            run.control.report(done / count, f"Try {done + 1:,} of {count:,}", least[0])
        if run.control.expired:
            break
        solution = attempt(rng)
        score = instance.score(solution.spots)
        if score < least:
            best, least = solution, score
    return best


def random_sites(instance: Instance, k: int, rng: np.random.Generator) -> Solution:
    return Solution.on(instance, rng.choice(instance.site_count, k, replace=False))
