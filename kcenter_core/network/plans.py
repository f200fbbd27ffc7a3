"""A finished plan on its network: its new warehouses, its routes, and its match in another plan."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from weakref import WeakKeyDictionary

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Warehouses, one_at_a_time, picked
from kcenter_core.network.resolved import network_of

_routes: WeakKeyDictionary[Plan, list[Floats] | None] = WeakKeyDictionary()


def new_warehouses(plan: Plan) -> Warehouses:
    return picked(plan.warehouses, slice(plan.problem.existing_count, None))


def routes_of(plan: Plan) -> list[Floats] | None:
    """The path of each of the plan's flows, or None where trips do not follow known roads."""
    if plan not in _routes:
        _routes[plan] = _traced(plan)
    return _routes[plan]


def _traced(plan: Plan) -> list[Floats] | None:
    travel, flows = network_of(plan.problem).travel, plan.flows
    turns, assignments = one_at_a_time(flows.stores, flows.warehouses, len(plan.assignment))
    rounds = [travel.routes(plan.warehouses, each) or [] for each in assignments]
    trips = zip(turns.tolist(), flows.stores.tolist(), strict=True)
    return [rounds[turn][store] for turn, store in trips] if rounds[0] else None


def opens_a_site_twice(plan: Plan) -> bool:
    """Whether a new warehouse is on an existing one's site. Only a saved plan can have that."""
    problem = plan.problem
    if problem.placement == "free" or problem.existing is None:
        return False
    existing, new = np.split(plan.origins, [problem.existing_count])
    return bool(network_of(problem).taken_by(existing)[new].any())


def counterparts(before: Plan, after: Plan) -> Ints:
    """For each warehouse of `after`, the same one in `before`, or -1."""
    plans = before, after
    if _lists_of(before.problem) == _lists_of(after.problem) and after.problem.listed_sites:
        then, now = (
            network_of(after.problem).site_numbers[plan.origins].tolist() for plan in plans
        )
    else:
        crowded = {place for plan in plans for place in _with_several_sites(plan)}
        then, now = (list(_by_place(plan, crowded)) for plan in plans)
    earlier = {key: at for at, key in enumerate(_counted(then))}
    return np.array([earlier.get(key, -1) for key in _counted(now)], dtype=np.int64)


def _lists_of(problem: Problem) -> list[str | None]:
    lists = problem.listed_sites, problem.existing
    return [None if places is None else places.fingerprint for places in lists]


def _with_several_sites(plan: Plan) -> Iterator[Hashable]:
    problem = plan.problem
    if problem.listed_sites is not None:
        network = network_of(problem)
        numbers, coordinates = network.site_numbers, network.travel.coordinates
        for place in plan.coordinates:
            if len(np.unique(numbers[(coordinates == place).all(axis=1)])) > 1:
                yield tuple(place.tolist())


def _by_place(plan: Plan, crowded: set[Hashable]) -> Iterator[Hashable]:
    """Between different lists a warehouse is known by its place. Its name counts too where that
    place holds several sites, and where places have no coordinates."""
    for name, coordinates in zip(plan.names, plan.coordinates.tolist(), strict=True):
        place = tuple(coordinates) if plan.problem.has_positions else None
        yield place, name if place is None or place in crowded else None


def _counted(keys: Iterable[Hashable]) -> Iterator[Hashable]:
    """Warehouses that share a key are told apart by their order."""
    seen: Counter[Hashable] = Counter()
    for key in keys:
        seen[key] += 1
        yield key, seen[key]
