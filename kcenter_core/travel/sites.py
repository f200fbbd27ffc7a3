"""Which rows are the same site. Solving, editing and comparing plans all ask here.

Some listed rows are existing warehouses: see `Problem.existing_rows`. Other rows on one spot are
the same site only if nothing but their names could tell them apart.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from weakref import WeakKeyDictionary

import numpy as np

from kcenter_core.arrays import Bools, Ints, distinct_rows
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.travel.sources import travel_of

_numbers: WeakKeyDictionary[Problem, Ints] = WeakKeyDictionary()


def site_numbers(problem: Problem) -> Ints:
    """For each origin of the travel model, the first origin that is the same site."""
    if problem not in _numbers:
        travel = travel_of(problem)
        # Two halls on one spot may add room, or differ in what they cost.
        has_figures = problem.has_capacity or problem.has_site_costs or problem.has_site_handling
        if travel.spots is not None and not has_figures:
            first, group = distinct_rows(travel.spots)
            numbers = first[group]
        else:
            numbers = np.arange(len(travel.coordinates))
            for origin, rows in enumerate(problem.existing_rows, travel.site_count):
                numbers[[*rows, origin]] = min(rows, default=origin)
        _numbers[problem] = numbers
    return _numbers[problem]


def existing_sites(problem: Problem) -> Ints:
    """The site on offer that each existing warehouse is, or -1 where it is none of them."""
    if problem.existing is None:
        return np.empty(0, dtype=np.int64)
    count = travel_of(problem).site_count
    numbers = site_numbers(problem)[count:]
    return np.where(numbers < count, numbers, -1)


def taken_by(problem: Problem, origins: Ints) -> Bools:
    """Which of the sites on offer the warehouses at these origins stand on."""
    numbers = site_numbers(problem)
    return np.isin(numbers[: travel_of(problem).site_count], numbers[origins])


def opens_a_site_twice(plan: Plan) -> bool:
    """Whether a new warehouse is on an existing one's site. Only a saved plan can have that."""
    problem = plan.problem
    if problem.placement == "free" or problem.existing is None:
        return False
    existing, new = np.split(plan.origins, [problem.existing_count])
    return bool(taken_by(problem, existing)[new].any())


def counterparts(before: Plan, after: Plan) -> Ints:
    """For each warehouse of `after`, the same one in `before`, or -1."""
    plans = before, after
    if _lists_of(before.problem) == _lists_of(after.problem) and after.problem.listed_sites:
        then, now = (site_numbers(after.problem)[plan.origins].tolist() for plan in plans)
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
        numbers, coordinates = site_numbers(problem), travel_of(problem).coordinates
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
