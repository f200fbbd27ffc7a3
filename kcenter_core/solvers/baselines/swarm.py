"""Particle swarm optimisation: each particle is a whole plan that flies over the map."""

from dataclasses import replace

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.solvers.baselines.embedding import Embedding, paired_with, without_repeats
from kcenter_core.solvers.baselines.restarts import random_sites
from kcenter_core.solvers.baselines.workload import refuse_if_too_large, repeats
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance

PARTICLES = 30
FEWEST_FLIGHTS, MOST_FLIGHTS = 70, 250
INERTIA, ATTRACTION = 0.7298, 1.4962
TOP_SPEED = 0.5
"""Along each axis in one flight, as a share of the spacing between warehouses."""

_LAYOUT_NOTE = "A matrix has no geography, so the swarm flew over a map drawn from its costs."


def swarm(instance: Instance, k: int, run: Run) -> Solution:
    trips = PARTICLES * k * instance.store_count
    why = "measures thousands of whole plans"
    refuse_if_too_large("swarm", instance, k, FEWEST_FLIGHTS * trips, why)
    flights = repeats(trips, FEWEST_FLIGHTS, min(MOST_FLIGHTS, 30 * k), run.effort)
    rng, embedding = np.random.default_rng(run.seed), Embedding(instance, k)

    def score(points: Floats) -> tuple[float, float]:
        return instance.score(embedding.settle(points).spots)

    starts = [embedding.points_of(random_sites(instance, k, rng)) for _ in range(PARTICLES)]
    leader = min(starts, key=score)
    positions = np.array([paired_with(leader, points) for points in starts])
    own_best, own_scores = positions.copy(), [score(points) for points in positions]
    velocities = np.zeros_like(positions)
    top_speed = TOP_SPEED * embedding.spacing
    for flight in range(flights):
        if run.control.expired:
            break
        leader = own_best[own_scores.index(min(own_scores))]
        velocities = steered(velocities, positions, own_best, leader, rng)
        velocities = velocities.clip(-top_speed, top_speed)
        positions = instance.on_surface(positions + velocities)
        for particle, points in enumerate(positions):
            reached = score(points)
            if reached < own_scores[particle]:
                own_best[particle], own_scores[particle] = points, reached
        run.control.report((flight + 1) / flights, "The swarm is flying", min(own_scores)[0])
    best = without_repeats(instance, embedding.settle(own_best[own_scores.index(min(own_scores))]))
    return replace(best, notes=(_LAYOUT_NOTE,) if instance.site_points is None else ())


def steered(
    velocities: Floats,
    positions: Floats,
    own_best: Floats,
    leader: Floats,
    rng: np.random.Generator,
) -> Floats:
    """Momentum, plus random pulls towards each particle's own best plan and the swarm's."""
    own, shared = ATTRACTION * rng.random((2, *positions.shape))
    pulls = own * (own_best - positions) + shared * (leader - positions)
    return np.asarray(INERTIA * velocities + pulls, dtype=np.float64)
