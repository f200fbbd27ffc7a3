"""Raises the bound of a search: by fees, and by the integer program where the size allows."""

import math

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.solvers.capacity.bound import fee_bound
from kcenter_core.solvers.capacity.improve import Improver
from kcenter_core.solvers.capacity.program import Choice, best_fit
from kcenter_core.solvers.capacity.tariff import by_coverage, by_distance
from kcenter_core.solvers.capacity.wander import QUICK_ROUNDS
from kcenter_core.solvers.space import COVERAGE, MAX, MEAN

BOUND_TRIPS = 10_000_000
"""The most pairs of a store and a site for which the bound takes in the capacities."""
PROOF_TRIPS = 250_000
"""The most for which the integer program is tried when a proof is asked for."""
_QUICK_TRIPS, _QUICK_NODES = 400, 200
"""Up to this size it is tried unasked, for so many nodes."""
_BOUND_WORK = 1e9
_RADIUS_TRIALS = 6


def raise_bound(search: Improver, effort: float, *, prove: bool) -> tuple[str, ...]:
    """Improve `search.bound`, and its best layout on the way. Gives notes on what was left out."""
    fitter, count = search.fitter, len(search.best.sites)
    instance = fitter.instance
    trips = instance.store_count * (fitter.fixed + (instance.site_count if count else 0))
    if search.finished:
        return ()
    if instance.free and count:
        note = "With free placement the bound ignores capacities, so the true gap may be less."
        return (f"{note} A proof needs candidate sites or roads." if prove else note,)
    too_large = (
        f"With capacities, a proof is tried for up to {PROOF_TRIPS:,} pairs of a store and a "
        f"site. There are {trips:,}, so this is the best plan found, with its bound."
    )
    if trips > BOUND_TRIPS / (_RADIUS_TRIALS if search.objective == MAX else 1):
        note = "At this size the bound ignores capacities, so the true gap may be less."
        return (too_large, note) if prove else (note,)
    choice = Choice.of(fitter, count)
    steps = int(min(400, min(effort, 4.0) * _BOUND_WORK / trips))
    if search.objective == MAX:
        _radius_by_fees(search, choice, steps)
    else:
        _sum_by_fees(search, choice, steps)
    if not search.finished and trips <= (PROOF_TRIPS if prove else _QUICK_TRIPS):
        by_program = _radius_by_program if search.objective == MAX else _sum_by_program
        by_program(search, choice, None if prove else _QUICK_NODES)
    elif prove and not search.finished:
        return (too_large,)
    return ()


def _exact_prices(search: Improver, choice: Choice) -> tuple[Floats, Floats]:
    """The objective itself, with no slope to steer by: each trip's price, and each site's."""
    fitter = search.fitter
    instance = fitter.instance
    tariff = by_coverage(instance, 0.0) if search.objective == COVERAGE else by_distance(instance)
    prices = fitter.prices(tariff, choice.costs, choice.room)
    prices[prices >= tariff.blocked] = np.inf
    return prices, fitter.opening[choice.sites] * (search.objective == MEAN)


def _sum_by_fees(search: Improver, choice: Choice, steps: int) -> None:
    fitter, layout, tariff = search.fitter, search.best.copy(), search.tariff()
    fitter.split(layout, tariff)
    tolled = fitter.prices(tariff, layout.costs, layout.room) + np.outer(
        fitter.demand, layout.tolls
    )
    prices, opening = _exact_prices(search, choice)
    fees, goal = tolled.min(axis=1), search.score[0]
    bound = fee_bound(fitter, choice, prices, opening, fees, goal, steps, search.control)
    search.raise_bound(bound)


def _sum_by_program(search: Improver, choice: Choice, node_limit: int | None) -> None:
    prices, opening = _exact_prices(search, choice)
    search.report(0.9, "Proving the plan")
    answer = best_fit(
        search.fitter, choice, prices, opening, search.control,
        start=search.best, node_limit=node_limit,
    )  # fmt: skip
    if answer.layout is not None:
        search.consider(answer.layout)
    if math.isfinite(answer.bound):
        search.raise_bound(answer.bound)


def _trip_radii(search: Improver, choice: Choice) -> Floats:
    """Priority × cost of each trip; infinite where it cannot be made."""
    space = search.fitter.instance.space
    allowed = (choice.costs < space.far) & (search.fitter.demand[:, None] <= choice.room)
    return np.where(allowed, choice.costs * space.priority[:, None], np.inf)


def _radius_by_fees(search: Improver, choice: Choice, steps: int) -> None:
    """A radius is too short if some store is sure to stay beyond it."""
    fitter, radii = search.fitter, _trip_radii(search, choice)
    search.raise_bound(float(radii.min(axis=1).max()))
    high, opening = search.score[0] * (1 - 1e-12), np.zeros(len(choice.sites))
    fees = 1.0 + fitter.demand / (fitter.demand.mean() or 1.0)
    for _ in range(_RADIUS_TRIALS):
        if search.finished or high <= search.bound:
            return
        radius = (search.bound + high) / 2
        prices, goal = np.where(radii <= radius, 0.0, np.inf), 0.02 * float(fees.sum())
        some = steps if radii.size < 1e5 else steps // 3
        if fee_bound(fitter, choice, prices, opening, fees, goal, some, search.control) > 0:
            search.raise_bound(float(radii[radii > radius].min()))
        else:
            high = radius


def _radius_by_program(search: Improver, choice: Choice, node_limit: int | None) -> None:
    """Tests radii near the best first, since the search has usually found the optimum."""
    radii, opening = _trip_radii(search, choice), np.zeros(len(choice.sites))
    while not search.finished:
        search.report(0.9, "Proving the plan")
        open_radii = np.unique(radii[(radii >= search.bound) & (radii < search.score[0])])
        if not len(open_radii):
            search.raise_bound(search.score[0])
            return
        radius = open_radii[len(open_radii) * 7 // 8]
        prices = np.where(radii <= radius, 0.0, np.inf)
        answer = best_fit(
            search.fitter, choice, prices, opening, search.control, node_limit=node_limit
        )
        if answer.layout is not None:
            search.consider(answer.layout)
            search.polish(QUICK_ROUNDS)
        elif answer.bound == math.inf:
            search.raise_bound(float(radii[radii > radius].min()))
        else:
            return
