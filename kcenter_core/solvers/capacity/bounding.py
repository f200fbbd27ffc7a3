"""Raises a search's lower bound: by Lagrangian relaxation, then by the integer program."""

import math
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.solvers.capacity.formulation import Facilities, solve_formulation
from kcenter_core.solvers.capacity.lagrangian import lagrangian_bound
from kcenter_core.solvers.capacity.local_search import IteratedLocalSearch
from kcenter_core.solvers.capacity.perturbation import MOVES
from kcenter_core.solvers.capacity.surrogate import (
    coverage_surrogate,
    median_surrogate,
    within_radius,
)
from kcenter_core.solvers.space import COVERAGE, MAX, MEAN


class BoundingParameters(NamedTuple):
    """Sizes are in pairs of a store and a site."""

    bound_pairs: int = 10_000_000
    """The most for which the bound takes in the capacities."""
    proof_pairs: int = 250_000
    """The most for which the integer program is tried when a proof is asked for."""
    quick_pairs: int = 400
    """Up to this size it is tried unasked."""
    quick_nodes: int = 200
    """Its node limit then."""
    work: float = 1e9
    """For the subgradient steps."""
    radius_trials: int = 6
    """Steps of the bisection under MAX."""


BOUNDING = BoundingParameters()


def raise_bound(search: IteratedLocalSearch, effort: float, *, prove: bool) -> tuple[str, ...]:
    """Improve `search.bound`, and the incumbent on the way. Gives notes on what was left out."""
    allocator, count = search.allocator, len(search.best.sites)
    instance = allocator.instance
    trips = instance.store_count * (allocator.fixed + (instance.site_count if count else 0))
    if search.finished:
        return ()
    if instance.free and count:
        note = "With free placement the bound ignores capacities, so the true gap may be less."
        return (f"{note} A proof needs candidate sites or roads." if prove else note,)
    too_large = (
        f"With capacities, a proof is tried for up to {BOUNDING.proof_pairs:,} pairs of a store "
        f"and a site. There are {trips:,}, so this is the best plan found, with its bound."
    )
    if trips > BOUNDING.bound_pairs / (BOUNDING.radius_trials if search.objective == MAX else 1):
        note = "At this size the bound ignores capacities, so the true gap may be less."
        return (too_large, note) if prove else (note,)
    facilities = Facilities.of(allocator, count)
    steps = int(min(400, min(effort, 4.0) * BOUNDING.work / trips))
    if search.objective == MAX:
        _radius_by_multipliers(search, facilities, steps)
    else:
        _sum_by_multipliers(search, facilities, steps)
    if not search.finished and trips <= (BOUNDING.proof_pairs if prove else BOUNDING.quick_pairs):
        by_program = _radius_by_program if search.objective == MAX else _sum_by_program
        by_program(search, facilities, None if prove else BOUNDING.quick_nodes)
    elif prove and not search.finished:
        return (too_large,)
    return ()


def _exact_costs(search: IteratedLocalSearch, facilities: Facilities) -> tuple[Floats, Floats]:
    """The objective itself, with no slope to steer by: each trip's cost, and each site's."""
    allocator = search.allocator
    instance = allocator.instance
    surrogate = (
        coverage_surrogate(instance, 0.0)
        if search.objective == COVERAGE
        else median_surrogate(instance)
    )
    costs = allocator.surrogate_costs(surrogate, facilities.distances, facilities.capacity)
    costs[costs >= surrogate.blocked] = np.inf
    return costs, allocator.opening[facilities.sites] * (search.objective == MEAN)


def _sum_by_multipliers(search: IteratedLocalSearch, facilities: Facilities, steps: int) -> None:
    allocator, config, surrogate = search.allocator, search.best.copy(), search.surrogate()
    allocator.transport(config, surrogate)
    adjusted = allocator.surrogate_costs(surrogate, config.distances, config.capacity) + np.outer(
        allocator.demand, config.duals
    )
    costs, opening = _exact_costs(search, facilities)
    multipliers, goal = adjusted.min(axis=1), search.score[0]
    bound = lagrangian_bound(
        allocator, facilities, costs, opening, multipliers, goal, steps, search.control
    )
    search.raise_bound(bound)


def _sum_by_program(
    search: IteratedLocalSearch, facilities: Facilities, node_limit: int | None
) -> None:
    costs, opening = _exact_costs(search, facilities)
    search.report(0.9, "Proving the plan")
    answer = solve_formulation(
        search.allocator, facilities, costs, opening, search.surrogate(), search.control,
        start=search.best, node_limit=node_limit,
    )  # fmt: skip
    if answer.config is not None:
        search.consider(answer.config)
    if math.isfinite(answer.bound):
        search.raise_bound(answer.bound)


def _trip_radii(search: IteratedLocalSearch, facilities: Facilities) -> Floats:
    """Priority × cost of each trip; infinite where it cannot be made."""
    space = search.allocator.instance.space
    allowed = (facilities.distances < space.far) & (
        search.allocator.indivisible[:, None] <= facilities.capacity
    )
    return np.where(allowed, facilities.distances * space.priority[:, None], np.inf)


def _radius_by_multipliers(search: IteratedLocalSearch, facilities: Facilities, steps: int) -> None:
    """A radius is too short if some store is sure to stay beyond it."""
    allocator, radii = search.allocator, _trip_radii(search, facilities)
    search.raise_bound(float(radii.min(axis=1).max()))
    high, opening = search.score[0] * (1 - 1e-12), np.zeros(len(facilities.sites))
    multipliers = 1.0 + allocator.demand / (allocator.demand.mean() or 1.0)
    for _ in range(BOUNDING.radius_trials):
        if search.finished or high <= search.bound:
            return
        radius = (search.bound + high) / 2
        costs, goal = np.where(radii <= radius, 0.0, np.inf), 0.02 * float(multipliers.sum())
        some = steps if radii.size < 1e5 else steps // 3
        if (
            lagrangian_bound(
                allocator, facilities, costs, opening, multipliers, goal, some, search.control
            )
            > 0
        ):
            search.raise_bound(float(radii[radii > radius].min()))
        else:
            high = radius


def _radius_by_program(
    search: IteratedLocalSearch, facilities: Facilities, node_limit: int | None
) -> None:
    """Tests radii near the best first, since the search has usually found the optimum."""
    radii, opening = _trip_radii(search, facilities), np.zeros(len(facilities.sites))
    while not search.finished:
        search.report(0.9, "Proving the plan")
        open_radii = np.unique(radii[(radii >= search.bound) & (radii < search.score[0])])
        if not len(open_radii):
            search.raise_bound(search.score[0])
            return
        radius = open_radii[len(open_radii) * 7 // 8]
        costs = np.where(radii <= radius, 0.0, np.inf)
        answer = solve_formulation(
            search.allocator,
            facilities,
            costs,
            opening,
            within_radius(search.allocator.instance, radius),
            search.control,
            node_limit=node_limit,
        )
        if answer.config is not None:
            search.consider(answer.config)
            search.polish(MOVES.quick_rounds)
        elif answer.bound == math.inf:
            search.raise_bound(float(radii[radii > radius].min()))
        else:
            return
