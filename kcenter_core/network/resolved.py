"""`Network`: where warehouses may stand, and what each trip from there takes and costs."""

from copy import copy
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints, distinct_rows
from kcenter_core.errors import InputError
from kcenter_core.model.costs import CostModel
from kcenter_core.model.orders import label_key
from kcenter_core.model.plan import handling_at
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import TabulatedTravel, Travel, Trips, Warehouses
from kcenter_core.network.supply import Supply
from kcenter_core.places.region import allowed_sites
from kcenter_core.travel.sources import travel_of

NO_GROUP = -1


class Network:
    """Solving, analysis and export all read this, so each question is decided in one place.

    An origin is a row of `travel`: first the sites on offer, then the existing warehouses. Tables
    have a row for each of the warehouses given and a column for each store. Where a method takes
    `costs`, the existing warehouses must come first. Each array is worked out on first use.
    """

    def __init__(self, problem: Problem, travel: Travel) -> None:
        self._problem, self.travel = problem, travel
        self.every_origin = self.on_sites(np.arange(len(travel.coordinates)))
        self.existing = self.on_sites(travel.site_count + np.arange(problem.existing_count))
        self.supply = None if problem.sources is None else Supply(problem, travel)

    def on_sites(self, origins: Ints) -> Warehouses:
        rows = np.asarray(origins, dtype=np.int64)
        return Warehouses(rows, self.travel.coordinates[rows])

    @cached_property
    def site_numbers(self) -> Ints:
        """For each origin, the first origin that is the same site.

        Some listed rows are existing warehouses: see `Problem.existing_rows`. Other rows on one
        spot are the same site only if nothing but their names could tell them apart.
        """
        problem, travel = self._problem, self.travel
        has_figures = problem.has_capacity or problem.has_site_costs or problem.has_site_handling
        has_rules = problem.has_minimums or problem.has_groups
        if travel.spots is not None and not (has_figures or has_rules):
            first, group = distinct_rows(travel.spots)
            return first[group]
        numbers = np.arange(len(travel.coordinates))
        for origin, rows in enumerate(problem.existing_rows, travel.site_count):
            numbers[[*rows, origin]] = min(rows, default=origin)
        return numbers

    @cached_property
    def existing_sites(self) -> Ints:
        """The site on offer that each existing warehouse is, or -1 where it is none of them."""
        count = self.travel.site_count
        numbers = self.site_numbers[count:] if self._problem.existing else np.empty(0, np.int64)
        return np.where(numbers < count, numbers, -1)

    @cached_property
    def group_labels(self) -> list[str]:
        """Each origin's group, or "". An existing warehouse may have that of its listed row."""
        problem, listed = self._problem, self._problem.listed_sites
        assert listed is not None
        labels = list(listed.site_group)
        if problem.existing is not None:
            for own, rows in zip(problem.existing.site_group, problem.existing_rows, strict=True):
                labels.append(own or (labels[rows[0]] if rows else ""))
        return labels

    @cached_property
    def groups(self) -> Ints:
        """A number for each origin's group."""
        if not self._problem.has_groups:
            return np.full(len(self.travel.coordinates), NO_GROUP)
        keys = np.array([label_key(label) for label in self.group_labels])
        return np.where(keys == "", NO_GROUP, np.unique(keys, return_inverse=True)[1])

    @cached_property
    def in_area(self) -> Bools:
        return allowed_sites(self._problem, self.travel.coordinates[: self.travel.site_count])

    @cached_property
    def unsupplied(self) -> Bools:
        """Sites in the area that the sources cannot reach. Whatever the goal, they stay closed."""
        unsupplied, sites = np.zeros_like(self.in_area), np.flatnonzero(self.in_area)
        if self.supply is not None and isinstance(self.travel, TabulatedTravel) and len(sites):
            unsupplied[sites] = ~self.supply.reaches(self.on_sites(sites))
        return unsupplied

    def taken_by(self, origins: Ints) -> Bools:
        """Which of the sites on offer the warehouses at these origins stand on."""
        numbers = self.site_numbers
        return np.isin(numbers[: self.travel.site_count], numbers[origins])

    def shares_a_group(self, origins: Ints) -> Bools:
        """Which of the sites on offer are in a group with a warehouse at these origins."""
        groups = self.groups[: self.travel.site_count]
        taken = self.groups[origins[origins >= 0]]
        return np.isin(groups, taken[taken != NO_GROUP])

    def vacant_sites(self, standing: Ints) -> Bools:
        """The sites that may take one more warehouse, beside those at the `standing` origins."""
        barred = self.unsupplied | self.taken_by(standing) | self.shares_a_group(standing)
        return self.in_area & ~barred

    def distinct_vacant_sites(self, standing: Ints) -> Ints:
        """The first row of each vacant site."""
        rows = np.flatnonzero(self.vacant_sites(standing))
        first: Ints = rows[self.site_numbers[rows] == rows]
        return first

    @cached_property
    def band_prices(self) -> Floats:
        """What the rate card charges a unit of each store's demand, in each distance band."""
        card, stores = self._problem.rate_card, self._problem.stores
        assert card is not None
        return card.unit_prices(stores.order_lines, len(stores))

    def trips(self, warehouses: Warehouses, assignment: Ints) -> Trips:
        """Each store's trip from its warehouse, with its price where a rate card gives one."""
        trips, card = self.travel.trips(warehouses, assignment), self._problem.rate_card
        if card is None:
            return trips
        km = trips.costs * (self.travel.km_per_unit or 1.0) if trips.km is None else trips.km
        prices = self.band_prices[card.bands(km), np.arange(len(km))]
        return trips._replace(costs=np.where(np.isinf(prices), np.inf, trips.costs), prices=prices)

    def outbound_costs(self, warehouses: Warehouses, costs: CostModel) -> Floats:
        """What one unit costs on the way to each store. Infinite where there is no lane."""
        travel, card = self.travel, self._problem.rate_card
        if travel.lane_prices is not None:
            return travel.lane_prices[warehouses.origins]
        km = travel.km(warehouses) if card or costs.transport_cost else travel.costs(warehouses)
        if km is None:
            raise InputError(
                "Transport is priced per km, but these trips are known only in minutes."
            )
        if card is not None:
            return np.take_along_axis(self.band_prices, card.bands(km), axis=0)
        priced: Floats = np.multiply(costs.transport_cost, km, out=km.copy(), where=np.isfinite(km))
        return priced

    def surcharges(self, warehouses: Warehouses, costs: CostModel) -> Floats:
        """Handling one unit in each warehouse, and its inbound leg unless that is routed."""
        handling = handling_at(self._problem, warehouses.origins, costs)
        if self.supply is None or self.supply.is_routed or costs.inbound_cost == 0:
            return handling
        return handling + costs.inbound_cost * self.supply.average_km(warehouses)

    def unit_costs(self, warehouses: Warehouses, costs: CostModel) -> Floats:
        """The whole cost of one unit to each store, but for a routed inbound leg."""
        return self.outbound_costs(warehouses, costs) + self.surcharges(warehouses, costs)[:, None]


_resolved: WeakKeyDictionary[Problem, Network] = WeakKeyDictionary()


def network_of(problem: Problem) -> Network:
    """The same object for as long as the problem lives."""
    if problem not in _resolved:
        # The network gets a copy, since a reference to its key would keep both alive for ever.
        _resolved[problem] = Network(copy(problem), travel_of(problem))
    return _resolved[problem]
