"""Closes the gap with a variable for each pair, where pairs are forbidden or penalised.

With so few pairs left this is quicker than the form by levels, and it can hold a promised share.
"""

import math

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control
from kcenter_core.solvers import effective
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.lagrangian import bound_of
from kcenter_core.solvers.median.pairs import opening_of
from kcenter_core.solvers.median.parameters import MEDIAN
from kcenter_core.solvers.program.assignment import solve_program
from kcenter_core.solvers.program.pairings import Pairings
from kcenter_core.solvers.shared.mip import Limits

LARGEST_TABLE = 2e7


def pairings_of(instance: Instance, places: Solution) -> Pairings:
    """Of the fixed warehouses and then the places, in costs before any penalty."""
    kept = len(instance.fixed)
    opening = np.concatenate([np.zeros(kept), opening_of(instance, places)])
    excess = 0.0 if instance.promise is None else instance.promise.excess
    return Pairings(
        *effective.tables(instance, places), instance.space.weight, excess, kept, opening
    )


def default_pairs(instance: Instance, gap: float, effort: float) -> float:
    """The largest program that the default search ends with, when that share is still unproven."""
    most = MEDIAN.quick_program_rows
    if instance.store_count <= MEDIAN.small_instance:
        # A promised share makes for far more branching than forbidden pairs do.
        slow = 0 < instance.penalty < math.inf
        most = MEDIAN.share_pairs if slow and gap <= MEDIAN.wide_gap else MEDIAN.wide_gap_pairs
    return most * min(4.0, effort)


def solve_by_pairs(
    instance: Instance,
    best: Ints,
    value: float,
    multipliers: Floats,
    gained: Floats,
    *,
    most_rows: float,
    node_limit: int | None,
    control: Control,
) -> tuple[Ints, float] | None:
    """The best sites for the mean, and a bound. With a finite penalty the share is kept too.

    A plan costs at least the multipliers' bound, plus the gain that its sites forgo, plus what its
    stores pay above their multipliers.
    """
    k, promise, forbidding = len(best), instance.promise, math.isinf(instance.penalty)
    penalty = 0.0 if forbidding else instance.penalty
    bound = bound_of(multipliers, gained, k) - (
        0.0 if promise is None else penalty * promise.excess
    )
    gap = max(0.0, value - bound) + 1e-9 * value
    forgone = np.maximum(0.0, np.partition(gained, -k)[-k] - gained)
    sites = np.union1d(np.flatnonzero(forgone <= gap), best)
    if len(sites) * instance.store_count > min(LARGEST_TABLE, 300 * most_rows):
        return None
    pairings = pairings_of(instance, Solution.on(instance, sites))
    kept, costs = pairings.kept, pairings.costs
    finite = np.where(np.isinf(costs), 0.0, costs)
    above = pairings.weight * (finite + penalty * pairings.beyond) - multipliers
    costs[above > gap - np.concatenate([np.zeros(kept), forgone[sites]])[:, None]] = np.inf
    costs[pairings.beyond & forbidding] = np.inf
    if np.isfinite(costs).sum() > most_rows:
        return None
    start = np.concatenate([np.arange(kept), kept + np.searchsorted(sites, best)])
    # Where the nearest is also the cheapest, the best shares are whole of their own accord.
    whole = pairings.beyond & (not effective.nearest_is_cheapest(instance))
    limits = Limits(nodes=node_limit, lean=True)
    choice, bound, _ = solve_program(pairings.model(k), control, limits, start=start, whole=whole)
    return best if choice is None else sites[choice.sites[kept:] - kept], min(value, bound)
