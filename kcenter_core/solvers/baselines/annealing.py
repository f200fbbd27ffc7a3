"""Simulated annealing: random moves, of which harmful ones pass ever more rarely."""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import kernel
from kcenter_core.solvers.baselines.embedding import Embedding
from kcenter_core.solvers.baselines.restarts import random_sites
from kcenter_core.solvers.baselines.swaps import Served, empty_slots, put
from kcenter_core.solvers.baselines.workload import refuse_if_too_large, repeats
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.space import MAX, MEAN, Space, fill_costs, score_costs

MOVES_PER_STAGE = 250
FEWEST_STAGES, MOST_STAGES = 100, 600
FIRST_HEAT, LAST_HEAT = 0.1, 0.001
"""Temperatures, as shares of the part of the energy that falls to one warehouse."""


class Chain(NamedTuple):
    """The present plan in row 0 and the best one seen in row 1. Sites are -1 when free."""

    spots: Floats
    sites: Ints
    best_score: Floats


def annealing(instance: Instance, k: int, run: Run) -> Solution:
    # Each move evaluates one warehouse, and one that passes may have to look at all k.
    trips = MOVES_PER_STAGE * instance.store_count * (2 + k // 20)
    why = "measures every store for each of many thousand moves"
    refuse_if_too_large("annealing", instance, k, FEWEST_STAGES * trips, why)
    stages = repeats(trips / 4, FEWEST_STAGES, min(MOST_STAGES, 40 * k), run.effort)
    rng, embedding = np.random.default_rng(run.seed), Embedding(instance, k)
    chain, served = begin(instance, random_sites(instance, k, rng))
    for stage, heat in enumerate(np.geomspace(FIRST_HEAT / k, LAST_HEAT / k, stages)):
        if run.control.expired:
            break
        metropolis_stage(embedding, chain, served, float(heat), rng)
        run.control.report((stage + 1) / stages, "Cooling", float(chain.best_score[0]))
    return Solution(chain.spots[1], None if instance.free else chain.sites[1])


def begin(instance: Instance, start: Solution) -> tuple[Chain, Served]:
    served = empty_slots(instance, len(start.spots))
    for slot, spot in enumerate(start.spots):
        put(served, instance.space.base, slot, instance.costs(spot))
    score = np.array(instance.score(start.spots))
    return Chain(np.array([start.spots] * 2), np.array([start.sites] * 2), score), served


def metropolis_stage(
    embedding: Embedding, chain: Chain, served: Served, heat: float, rng: np.random.Generator
) -> None:
    """One stage of moves. One that multiplies the energy by f passes with chance f^(−1/heat)."""
    instance = embedding.instance
    points = chain.spots[0] if instance.free else embedding.site_points[chain.sites[0]]
    slots, spots = embedding.random_moves(points, served.near.first_cost, MOVES_PER_STAGE, rng)
    sites = np.full(len(slots), -1, dtype=np.int64)
    if not instance.free:
        sites = embedding.nearest_sites(spots)
        # Some moves go to any site at all, so that none is out of the chain's reach.
        anywhere = rng.random(len(sites)) < 0.05
        sites[anywhere] = rng.integers(instance.site_count, size=np.count_nonzero(anywhere))
        spots = instance.sites[sites]
    allowances = np.exp(heat * rng.exponential(size=len(slots)))
    _metropolis(instance.space, chain, served, slots, spots, sites, allowances)


@kernel
def _energy(space: Space, value: float, tie: float) -> float:
    """Most moves leave the longest trip or the share covered as it is, so the mean counts too."""
    if space.objective == MEAN:
        return value
    if space.objective == MAX:
        return value + tie
    return value + 0.1 * tie / (tie + space.limit + 1e-300)


@kernel
def _occupied(spots: Floats, spot: Floats) -> bool:
    found = False
    for slot in range(len(spots)):
        found |= (
            spots[slot, 0] == spot[0] and spots[slot, 1] == spot[1] and spots[slot, 2] == spot[2]
        )
    return found


@kernel
def _metropolis(
    space: Space,
    chain: Chain,
    served: Served,
    slots: Ints,
    spots: Floats,
    sites: Ints,
    allowances: Floats,
) -> None:
    """Make each move that multiplies the energy by no more than its allowance."""
    first, first_cost, _, second_cost = served.near
    row, costs = np.empty(len(first)), np.empty(len(first))
    value, tie = score_costs(space, first_cost)
    energy = _energy(space, value, tie)
    for move in range(len(slots)):
        slot = slots[move]
        if _occupied(chain.spots[0], spots[move]):
            continue
        fill_costs(space, spots[move], row)
        for i in range(len(row)):
            costs[i] = min(row[i], second_cost[i] if first[i] == slot else first_cost[i])
        value, tie = score_costs(space, costs)
        if _energy(space, value, tie) > energy * allowances[move]:
            continue
        energy = _energy(space, value, tie)
        put(served, space.base, slot, row)
        chain.sites[0, slot] = sites[move]
        for axis in range(3):
            chain.spots[0, slot, axis] = spots[move, axis]
        if (value, tie) < (chain.best_score[0], chain.best_score[1]):
            chain.best_score[0], chain.best_score[1] = value, tie
            for kept in range(chain.sites.shape[1]):
                chain.sites[1, kept] = chain.sites[0, kept]
                for axis in range(3):
                    chain.spots[1, kept, axis] = chain.spots[0, kept, axis]
