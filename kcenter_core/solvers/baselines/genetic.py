"""A genetic algorithm: 25 plans bred over 80 generations, as in the paper."""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.solvers.baselines.embedding import Embedding, paired_with, without_repeats
from kcenter_core.solvers.baselines.restarts import random_sites
from kcenter_core.solvers.baselines.workload import refuse_if_too_large
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.space import score_costs

POPULATION = 25
GENERATIONS = 80
TOURNAMENT = 3


class Individual(NamedTuple):
    score: tuple[float, float]
    solution: Solution
    costs: Floats


def genetic(instance: Instance, k: int, run: Run) -> Solution:
    """Each generation breeds 25 children, and the best 25 of parents and children live on."""
    plans = POPULATION * GENERATIONS
    trips = plans * k * instance.store_count
    refuse_if_too_large("genetic", instance, k, trips, f"measures {plans:,} whole plans")
    rng, embedding = np.random.default_rng(run.seed), Embedding(instance, k)
    founders = [embedding.points_of(random_sites(instance, k, rng)) for _ in range(POPULATION)]
    population = _fittest([_born(embedding, points) for points in founders])
    generations = round(GENERATIONS * run.effort)
    for done in range(generations):
        if run.control.expired:
            break
        children = [_child(embedding, population, rng) for _ in range(POPULATION)]
        population = _fittest(population + children)
        message = f"Generation {done + 1} of {generations}"
        run.control.report((done + 1) / generations, message, population[0].score[0])
    return without_repeats(instance, population[0].solution)


def crossover(mother: Floats, father: Floats, rng: np.random.Generator) -> Floats:
    """Pair the parents' warehouses by position, and take one of each pair at random."""
    return np.where(rng.random((len(mother), 1)) < 0.5, mother, paired_with(mother, father))


def _child(
    embedding: Embedding, population: list[Individual], rng: np.random.Generator
) -> Individual:
    # The population is in order of fitness, so the lowest place drawn wins a tournament.
    winners = rng.integers(len(population), size=(2, TOURNAMENT)).min(axis=1)
    mother, father = (population[place] for place in winners)
    points = crossover(
        embedding.points_of(mother.solution), embedding.points_of(father.solution), rng
    )
    slots, targets = embedding.random_moves(points, mother.costs, int(rng.geometric(0.6)), rng)
    points[slots] = targets
    return _born(embedding, points)


def _born(embedding: Embedding, points: Floats) -> Individual:
    solution = embedding.settle(points)
    costs = embedding.instance.nearest(solution.spots)[1]
    return Individual(score_costs(embedding.instance.space, costs), solution, costs)


def _fittest(individuals: list[Individual]) -> list[Individual]:
    """Best first, and only one of any that score alike, so that clones do not take over."""
    by_score = {individual.score: individual for individual in individuals}
    return [by_score[score] for score in sorted(by_score)[:POPULATION]]
