"""What the k-means family shares: from a start, move each warehouse to its stores' centre."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control
from kcenter_core.solvers.baselines.embedding import Embedding, without_repeats
from kcenter_core.solvers.baselines.restarts import best_of
from kcenter_core.solvers.baselines.workload import refuse_if_too_large, repeats
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.space import MAX

Start = Callable[[Embedding, np.random.Generator], Floats]
"""Gives the k points that one run begins with."""

FEWEST_RUNS, MOST_RUNS = 5, 30
MOST_STEPS = 300
_USUAL_STEPS = 100

_NOTE = (
    "k-means shortens squared distances whatever the objective. "
    "The objective only picks the best of its runs."
)
_MEDOID_NOTE = "A matrix has no geography, so each group's most central site is its centre."


def best_kmeans(name: str, start: Start, instance: Instance, k: int, run: Run) -> Solution:
    by_medoids = instance.store_points is None
    trips = _USUAL_STEPS * k * instance.store_count
    if by_medoids:
        trips += 10 * instance.site_count * instance.store_count
    why = "assigns every store anew in each step of several runs"
    refuse_if_too_large(name, instance, k, FEWEST_RUNS * trips, why)
    embedding = Embedding(instance, k)

    def attempt(rng: np.random.Generator) -> Solution:
        return lloyd_iterations(embedding, start(embedding, rng), run.control)

    best = best_of(repeats(trips, FEWEST_RUNS, MOST_RUNS, run.effort), attempt, instance, run)
    notes = (_NOTE, _MEDOID_NOTE) if by_medoids else (_NOTE,)
    return replace(without_repeats(instance, best), notes=notes)


def pull(instance: Instance) -> Floats:
    """Each store's weight in the sum of squares: its demand, or for MAX its priority squared."""
    space = instance.space
    return space.priority**2 if space.objective == MAX else space.weight


def lloyd_iterations(embedding: Embedding, points: Floats, control: Control) -> Solution:
    """Assign and recentre until nothing changes.

    With straight lines the centres move freely and go to sites at the end, as going there in
    every step stalls early. A table gives trips from sites only, so there they must.
    """
    instance = embedding.instance
    solution = embedding.settle(points) if instance.tabulated else Solution(points)
    seen: set[bytes] = set()
    while len(seen) < MOST_STEPS and not control.expired:
        slots, costs = instance.nearest(solution.spots)
        state = solution.spots.tobytes()
        if state in seen:
            break
        seen.add(state)
        if instance.store_points is None:
            solution = _medoids(instance, solution, slots)
        else:
            points = _centres(embedding, embedding.points_of(solution), slots, costs)
            solution = embedding.settle(points) if instance.tabulated else Solution(points)
    return solution if instance.tabulated else embedding.settle(solution.spots)


def _centres(embedding: Embedding, points: Floats, slots: Ints, costs: Floats) -> Floats:
    """Each group's centre of gravity. A warehouse with no stores goes to a badly served one."""
    weights, bins = pull(embedding.instance), len(points) + 1
    mass = np.bincount(slots + 1, weights, bins)[1:]
    sums = [np.bincount(slots + 1, weights * axis, bins)[1:] for axis in embedding.store_points.T]
    used = mass > 0
    points[used] = embedding.instance.on_surface(np.column_stack(sums)[used] / mass[used, None])
    if not used.all():
        need = weights * costs**2
        worst = np.argsort(-need, kind="stable")[: np.count_nonzero(~used)]
        worst = worst[need[worst] > 0]
        points[np.flatnonzero(~used)[: len(worst)]] = embedding.store_points[worst]
    return points


def _medoids(instance: Instance, solution: Solution, slots: Ints) -> Solution:
    """For each group, the site with the least sum of squared costs that no other group holds."""
    assert solution.sites is not None
    sites, weights = solution.sites.copy(), pull(instance)
    for slot in range(len(sites)):
        group = np.flatnonzero(slots == slot)
        squares = (instance.block(instance.sites, group) ** 2 * weights[group]).sum(axis=1)
        squares[np.delete(sites, slot)] = np.inf
        if squares.min() < squares[sites[slot]]:
            sites[slot] = squares.argmin()
    return Solution.on(instance, sites)
