"""Every objective as a surrogate cost for each trip, so that one search minimises their sum."""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.compiled import kernel
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.space import COVERAGE, MAX, MEAN

ALL_WITHIN = 0.01
"""Under MAX, the most that a plan costs with every store within reach."""
_STEEPEST = 100.0
"""Trips count as no more than this many times their reach."""


class Surrogate(NamedTuple):
    """What a trip costs, given the store's `reach`.

    MEAN counts distance, and forbids trips beyond reach. COVERAGE counts the demand beyond reach.
    MAX charges 1 or more for each store beyond reach, and next to nothing for the others.
    """

    kind: int
    weight: Floats
    reach: Floats
    slope: float
    """A slight cost on distance, which steers the search where the objective is flat."""
    far: float
    blocked: float
    """The cost of a trip that is not allowed, above that of any whole plan."""


def median_surrogate(instance: Instance, reach: Floats | None = None) -> Surrogate:
    space = instance.space
    reach = np.full(instance.store_count, np.inf) if reach is None else reach
    opening = 0.0 if instance.opening is None else float(instance.opening.sum())
    return Surrogate(MEAN, space.weight, reach, 1.0, space.far, space.far + opening)


def within_radius(instance: Instance, radius: float) -> Surrogate:
    """The mean trip, with every priority × trip above `radius` forbidden."""
    return median_surrogate(instance, radius * (1 + 1e-12) / instance.space.priority)


def coverage_surrogate(instance: Instance, slope: float) -> Surrogate:
    space = instance.space
    reach = np.full(instance.store_count, space.limit)
    return Surrogate(COVERAGE, space.weight, reach, slope, space.far, 1e4)


def radius_surrogate(instance: Instance, radius: float) -> Surrogate:
    space, count = instance.space, instance.store_count
    reach = np.maximum(radius / space.priority, 1e-300)
    return Surrogate(
        MAX, space.weight, reach, ALL_WITHIN / count, space.far, 1e3 * _STEEPEST**2 * count
    )


@kernel
def trip_cost(kind: int, distance: float, weight: float, reach: float, slope: float) -> float:
    """Of one trip; infinite if it is forbidden."""
    if kind == MEAN:
        return weight * distance if distance <= reach else np.inf
    if kind == COVERAGE:
        return weight * (slope * distance + (1.0 if distance > reach else 0.0))
    share = min(distance / reach, _STEEPEST)
    if distance <= reach:
        return slope * (share * share) * (share * share)
    return (1.0 + 20.0 * (share - 1.0)) ** 2


@kernel
def fill_surrogate_costs(
    surrogate: Surrogate, distances: Floats, demand: Floats, capacity: Floats, out: Floats
) -> None:
    """Fill a table with a row for each store and a column for each warehouse."""
    for i in range(distances.shape[0]):
        weight, reach = surrogate.weight[i], surrogate.reach[i]
        for j in range(distances.shape[1]):
            if distances[i, j] >= surrogate.far or demand[i] > capacity[j]:
                out[i, j] = surrogate.blocked
            else:
                cost = trip_cost(surrogate.kind, distances[i, j], weight, reach, surrogate.slope)
                out[i, j] = min(cost, surrogate.blocked)
