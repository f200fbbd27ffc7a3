"""A problem's warehouses as rows of its travel model, and the routes from them."""

from weakref import WeakKeyDictionary

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Warehouses, one_at_a_time, picked
from kcenter_core.travel.sources import travel_of

_routes: WeakKeyDictionary[Plan, list[Floats] | None] = WeakKeyDictionary()


def on_sites(problem: Problem, sites: Ints) -> Warehouses:
    """New warehouses on the travel model's sites."""
    origins = np.asarray(sites, dtype=np.int64)
    return Warehouses(origins, travel_of(problem).coordinates[origins])


def every_origin(problem: Problem) -> Warehouses:
    """A warehouse on each site on offer, and then the existing ones."""
    return on_sites(problem, np.arange(len(travel_of(problem).coordinates)))


def existing_warehouses(problem: Problem) -> Warehouses:
    return on_sites(problem, travel_of(problem).site_count + np.arange(problem.existing_count))


def new_warehouses(plan: Plan) -> Warehouses:
    return picked(plan.warehouses, slice(plan.problem.existing_count, None))


def routes_of(plan: Plan) -> list[Floats] | None:
    """The path of each of the plan's flows, or None where trips do not follow known roads."""
    if plan not in _routes:
        _routes[plan] = _traced(plan)
    return _routes[plan]


def _traced(plan: Plan) -> list[Floats] | None:
    travel, flows = travel_of(plan.problem), plan.flows
    turns, assignments = one_at_a_time(flows.stores, flows.warehouses, len(plan.assignment))
    rounds = [travel.routes(plan.warehouses, each) or [] for each in assignments]
    trips = zip(turns.tolist(), flows.stores.tolist(), strict=True)
    return [rounds[turn][store] for turn, store in trips] if rounds[0] else None
