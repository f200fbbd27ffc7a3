"""Monte Carlo: the best of many sets of sites drawn at random."""

from functools import partial

from kcenter_core.solvers.baselines.restarts import best_of, random_sites
from kcenter_core.solvers.baselines.workload import refuse_if_too_large
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance

DRAWS = 2000
"""As many plans as the genetic algorithm breeds, so that the two compare like with like."""


def monte_carlo(instance: Instance, k: int, run: Run) -> Solution:
    trips = DRAWS * k * instance.store_count
    refuse_if_too_large("monte-carlo", instance, k, trips, f"measures {DRAWS:,} whole plans")
    return best_of(round(DRAWS * run.effort), partial(random_sites, instance, k), instance, run)
