"""The objective with one warehouse moved and the others in place, for many places at once."""

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.model.objectives import lenient
from kcenter_core.model.plan import Plan
from kcenter_core.model.travel import Warehouses, joined
from kcenter_core.network.resolved import network_of


class Tables:
    """From each of the plan's warehouses to each store: the trip, and what the goal charges."""

    def __init__(self, plan: Plan) -> None:
        problem = plan.problem
        self.plan = plan
        self.prices = problem.costs if problem.goal.is_money else None
        self.trips = network_of(problem).travel.costs(plan.warehouses)
        self.charges = self.trips
        if self.prices is not None:
            self.charges = network_of(problem).unit_costs(plan.warehouses, self.prices)

    def surcharges(self, new: Warehouses) -> Floats:
        problem = self.plan.problem
        if self.prices is None:
            return np.zeros(len(new.origins))
        every = joined(network_of(problem).existing, new)
        return network_of(problem).surcharges(every, self.prices)[problem.existing_count :]


class Moves:
    """But for `at_best`, each value is that of a real assignment, so it is never too hopeful.

    Two are tried: every store stays with its warehouse, or, with no capacities, takes its best.
    """

    def __init__(self, tables: Tables, slot: int) -> None:
        plan, self._tables = tables.plan, tables
        self._problem, self._slot, flows = plan.problem, slot, plan.flows
        own, everyone = flows.warehouses == slot, np.arange(len(plan.assignment))
        self.own, self._carried = flows.stores[own], plan.flow_demand[own]
        rest = flows.warehouses[~own], flows.stores[~own]
        self._rest = self._totals(
            tables.trips[rest], tables.charges[rest], rest[1], plan.flow_demand[~own]
        )
        others = self._allowed(tables.trips, tables.charges).copy()
        others[slot] = np.inf
        best = others.argmin(axis=0)
        self.rival_charges, self._rival_trips = others[best, everyone], tables.trips[best, everyone]

    def staying(self, trips: Floats, charges: Floats) -> Floats:
        """The arguments have a row for each place, and a column for each of its `own` stores."""
        return self._value(self._rest, self._totals(trips, charges, self.own, self._carried))

    def switching(self, trips: Floats, charges: Floats, stores: Ints) -> Floats:
        """The columns are for `stores`. All others are known to be better off elsewhere."""
        demand = self._problem.stores.demand
        rest = np.ones(len(demand), dtype=np.bool_)
        rest[stores] = False
        far = self._totals(self._rival_trips[rest], self.rival_charges[rest], rest, demand[rest])
        charges, rivals = self._allowed(trips, charges), self.rival_charges[stores]
        trips = np.where(charges <= rivals, trips, self._rival_trips[stores])
        near = self._totals(trips, np.minimum(charges, rivals), stores, demand[stores])
        return self._value(far, near)

    def at_best(self, trips: Floats, charges: Floats) -> Floats:
        """Under a promised share: a value that no assignment beats, or infinity if none keeps it.

        The arguments have a column for every store.
        """
        everyone, demand = np.arange(trips.shape[1]), self._problem.stores.demand
        shortest = np.minimum(
            trips, np.delete(self._tables.trips, self._slot, 0).min(0, initial=np.inf)
        )
        totals = self._totals(shortest, np.minimum(charges, self.rival_charges), everyone, demand)
        return self._value((np.zeros(1),) * 3, totals)

    def _allowed(self, trips: Floats, charges: Floats) -> Floats:
        promise = self._problem.promise
        if promise is None or promise.share < 1:
            return charges
        return np.where(trips <= lenient(promise.limit), charges, np.inf)

    def _totals(
        self, trips: Floats, charges: Floats, stores: Ints | Bools, demand: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The worst trip, the sum of charges, and the demand beyond the limit."""
        limit, priority = self._problem.service_limit, self._problem.stores.priority[stores]
        charges = self._allowed(trips, charges)
        cut_off = np.isinf(charges)
        worst = np.where(cut_off, np.inf, trips * priority).max(axis=-1, initial=0.0)
        beyond = (trips > lenient(np.inf if limit is None else limit)) @ demand
        return worst, np.where(cut_off, 0.0, charges) @ demand, beyond

    def _value(self, one: tuple[Floats, ...], other: tuple[Floats, ...]) -> Floats:
        problem, prices = self._problem, self._tables.prices
        worst, charged, beyond = np.maximum(one[0], other[0]), one[1] + other[1], one[2] + other[2]
        total, broken = problem.stores.demand.sum(), np.isinf(worst)
        if problem.promise is not None:
            broken |= lenient(1.0) * (1 - beyond / total) < problem.promise.share
        if prices is not None:
            value = charged + self._tables.plan.warehouse_costs(prices).sum()
        elif problem.goal.is_sum:
            value = (beyond if problem.goal.is_share else charged) / total
        else:
            value = worst
        return np.where(broken, np.inf, value)
