"""Every objective as a price for each trip, so that one search can minimise the sum of them."""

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


class Tariff(NamedTuple):
    """What a trip costs, given the store's `reach`.

    MEAN prices distance, and forbids trips beyond reach. COVERAGE prices the demand beyond reach.
    MAX charges 1 or more for each store beyond reach, and next to nothing for the others.
    """

    kind: int
    weight: Floats
    reach: Floats
    slope: float
    """A slight price on distance, which steers the search where the objective is flat."""
    far: float
    blocked: float
    """The price of a trip that is not allowed, above that of any whole plan."""


def by_distance(instance: Instance, reach: Floats | None = None) -> Tariff:
    space = instance.space
    reach = np.full(instance.store_count, np.inf) if reach is None else reach
    opening = 0.0 if instance.opening is None else float(instance.opening.sum())
    return Tariff(MEAN, space.weight, reach, 1.0, space.far, space.far + opening)


def by_coverage(instance: Instance, slope: float) -> Tariff:
    space = instance.space
    reach = np.full(instance.store_count, space.limit)
    return Tariff(COVERAGE, space.weight, reach, slope, space.far, 1e4)


def by_radius(instance: Instance, radius: float) -> Tariff:
    space, count = instance.space, instance.store_count
    reach = np.maximum(radius / space.priority, 1e-300)
    return Tariff(
        MAX, space.weight, reach, ALL_WITHIN / count, space.far, 1e3 * _STEEPEST**2 * count
    )


@kernel
def price(kind: int, cost: float, weight: float, reach: float, slope: float) -> float:
    """Of one trip; infinite if it is forbidden."""
    if kind == MEAN:
        return weight * cost if cost <= reach else np.inf
    if kind == COVERAGE:
        return weight * (slope * cost + (1.0 if cost > reach else 0.0))
    share = min(cost / reach, _STEEPEST)
    if cost <= reach:
        return slope * (share * share) * (share * share)
    return (1.0 + 20.0 * (share - 1.0)) ** 2


@kernel
def fill_prices(tariff: Tariff, costs: Floats, demand: Floats, room: Floats, out: Floats) -> None:
    """Price a table with a row for each store and a column for each warehouse."""
    for i in range(costs.shape[0]):
        weight, reach = tariff.weight[i], tariff.reach[i]
        for j in range(costs.shape[1]):
            if costs[i, j] >= tariff.far or demand[i] > room[j]:
                out[i, j] = tariff.blocked
            else:
                asked = price(tariff.kind, costs[i, j], weight, reach, tariff.slope)
                out[i, j] = min(asked, tariff.blocked)
