"""Which listed or road sites a new warehouse may take, and why not the others."""

from weakref import WeakKeyDictionary

import numpy as np

from kcenter_core.arrays import Bools, Ints
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import TabulatedTravel
from kcenter_core.places.region import allowed_sites
from kcenter_core.travel.pricing import inbound_km
from kcenter_core.travel.sites import site_numbers, taken_by
from kcenter_core.travel.sources import travel_of
from kcenter_core.travel.warehouses import on_sites

_in_area: WeakKeyDictionary[Problem, Bools] = WeakKeyDictionary()


def sites_in_area(problem: Problem) -> Bools:
    if problem not in _in_area:
        travel = travel_of(problem)
        _in_area[problem] = allowed_sites(problem, travel.coordinates[: travel.site_count])
    return _in_area[problem]


def unsupplied_sites(problem: Problem) -> Bools:
    """Those in the area that the sources cannot reach. Whatever the goal, they stay closed."""
    unsupplied = np.zeros_like(sites_in_area(problem))
    sites = np.flatnonzero(sites_in_area(problem))
    if isinstance(travel_of(problem), TabulatedTravel) and len(sites):
        unsupplied[sites] = np.isinf(inbound_km(problem, on_sites(problem, sites)))
    return unsupplied


def vacant_sites(problem: Problem, standing: Ints) -> Bools:
    """The sites that may take one more warehouse, beside those at the `standing` origins."""
    return sites_in_area(problem) & ~unsupplied_sites(problem) & ~taken_by(problem, standing)


def distinct_vacant_sites(problem: Problem, standing: Ints) -> Ints:
    """The first row of each vacant site."""
    rows = np.flatnonzero(vacant_sites(problem, standing))
    first: Ints = rows[site_numbers(problem)[rows] == rows]
    return first
