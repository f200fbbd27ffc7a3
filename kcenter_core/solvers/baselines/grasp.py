"""GRASP: several randomised greedy starts, each improved by local search."""

import numpy as np

from kcenter_core.arrays import Ints
from kcenter_core.control import Control
from kcenter_core.solvers.baselines.restarts import best_of
from kcenter_core.solvers.baselines.swaps import (
    Served,
    empty_slots,
    exchange_until_stable,
    put,
    ranked_additions,
)
from kcenter_core.solvers.baselines.workload import refuse_if_too_large, repeats
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance

SAMPLE = 64
"""Sites weighed for each addition."""
SHORTLIST = 8
"""The best of the sample, from which one is drawn with a chance of 1 / rank."""
FEWEST_STARTS, MOST_STARTS = 4, 32
_PASSES_PER_START = 8


def grasp(instance: Instance, k: int, run: Run) -> Solution:
    trips = (_PASSES_PER_START * instance.site_count + SAMPLE * k) * instance.store_count
    why = "tries every site against every store many times over"
    refuse_if_too_large("grasp", instance, k, FEWEST_STARTS * trips, why)

    def attempt(rng: np.random.Generator) -> Solution:
        chosen, served = construct(instance, k, rng, run.control)
        order = rng.permutation(instance.site_count)
        exchange_until_stable(instance, chosen, served, order, run.control)
        return Solution.on(instance, chosen)

    return best_of(repeats(trips, FEWEST_STARTS, MOST_STARTS, run.effort), attempt, instance, run)


def construct(
    instance: Instance, k: int, rng: np.random.Generator, control: Control
) -> tuple[Ints, Served]:
    """The weighted, randomised greedy start."""
    chosen, served = np.empty(k, dtype=np.int64), empty_slots(instance, k)
    for slot in range(k):
        closed = np.delete(np.arange(instance.site_count), chosen[:slot])
        sample = rng.choice(closed, min(SAMPLE, len(closed)), replace=False)
        shortlist = ranked_additions(instance, sample, served, control)[:SHORTLIST]
        chances = 1.0 / np.arange(1, len(shortlist) + 1)
        chosen[slot] = rng.choice(shortlist, p=chances / chances.sum())
        put(served, instance.space.base, slot, instance.costs(instance.sites[chosen[slot]]))
    return chosen, served
