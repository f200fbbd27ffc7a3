"""Puts a problem to the general program: its network as tables, and its rules as `Rule`s."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.errors import name_some
from kcenter_core.model.costs import CostModel
from kcenter_core.model.locations import Locations
from kcenter_core.model.objectives import MAX, Objective, lenient
from kcenter_core.model.plan import Plan, capacities_at, handling_at, minimums_at, yearly_costs_at
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Warehouses
from kcenter_core.network.resolved import NO_GROUP, network_of
from kcenter_core.solvers.program.model import Model, Rule
from kcenter_core.solvers.program.rules import Capacity, Minimum, OneOfEachGroup, Tier
from kcenter_core.solvers.program.supply_limits import SupplyLimits
from kcenter_core.travel.sources import variant

_EVERY_STORE = slice(None)


def general_rules(problem: Problem) -> list[str]:
    """The names of the problem's rules that only the general program knows."""
    is_routed = False
    if problem.sources is not None:
        is_routed = bool(problem.sources.product.any()) or problem.has_supply_limits
        # Only a table of lane prices is looked into, so that no roads are searched for this.
        if problem.has_lane_prices and (supply := network_of(problem).supply) is not None:
            is_routed = supply.is_routed
    in_use = {
        "site minimums": problem.has_minimums,
        "site groups": problem.has_groups,
        "service tiers": bool(problem.promises),
        "an unserved cost": problem.unserved_cost is not None,
        "a rate card": problem.rate_card is not None,
        "sources with products, limits or lane prices": is_routed,
    }
    return [name for name, is_used in in_use.items() if is_used]


def needs_program(problem: Problem) -> bool:
    """For any of the `general_rules`, and for a promised share with capacities."""
    has_share = problem.promise is not None and problem.promise.share < 1
    return (has_share and problem.has_capacity) or bool(general_rules(problem))


def simplified(problem: Problem) -> Problem:
    """The same question, with a lone promise in the form that the special searches take."""
    if not problem.promises or len(problem.tiers) > 1 or not problem.goal.sums_trips:
        return problem
    limit, share = problem.tiers[0]
    return variant(problem, promises=(), service_limit=limit, service_share=share)


def without_rules(problem: Problem, goal: Objective) -> Problem:
    """The same places under that goal, as the special searches can take them.

    They ignore minimums and groups, and the rest is taken away here. Under the problem's own goal
    no plan is then dearer, unless demand could go unserved or a rate card set the prices.
    """
    costs = problem.costs if goal.is_money else None
    sources = None
    if problem.placement == "free" and problem.sources is not None:
        sources = Locations.of(problem.sources.coordinates, plane=problem.sources.plane)
    elif costs is not None:
        costs = replace(costs, inbound_cost=0.0)
    return variant(
        problem,
        stores=problem.stores.without_priorities() if goal.is_sum else problem.stores,
        objective=goal.name,
        costs=costs,
        sources=sources,
        split=problem.split and problem.has_capacity,
        service_share=None,
        promises=(),
        unserved_cost=None,
        rate_card=None,
    )


def places_of(problem: Problem) -> Problem:
    """A problem with the same sites on offer, which `prepare` can take."""
    if not needs_program(problem):
        return problem
    if problem.placement == "free":
        return without_rules(problem, MAX)
    goal = MAX.name if problem.has_trips else problem.objective
    return variant(problem, objective=goal, service_share=None, unserved_cost=None)


def may_fall_short(problem: Problem) -> bool:
    """Under coverage, demand goes unserved without a price where no plan can hold all of it."""
    is_limited = problem.has_capacity or problem.has_supply_limits
    return problem.goal.is_share and is_limited and problem.unserved_cost is None


def newly_falls_short(plan: Plan, other: Plan) -> bool:
    """Whether `other` leaves demand out for lack of room, where `plan` shows that none need be."""
    return may_fall_short(plan.problem) and bool(other.unserved.any() > plan.unserved.any())


class Reach(NamedTuple):
    """What the network says of some warehouses (rows), the existing ones first."""

    origins: Ints
    trips: Floats
    """To each store, infinite where there is no way or no lane."""
    outbound: Floats | None
    """The cost of one unit on each trip, under the cost objective."""
    legs: Floats | None
    """The cost of one unit from each source."""


@dataclass(frozen=True, eq=False)
class Modeller:
    """The first `kept` warehouses of each model stay, and `to_open` more are chosen.

    The longest trip is no sum, so it is searched for by asking, for one `radius` after another,
    how little demand need lie beyond it. With no radius, its model weighs long trips heavily.
    """

    problem: Problem
    kept: int
    to_open: int
    falls_short: bool = False
    """Demand may go unserved though it has no price."""
    radius: float | None = None
    amend: Callable[[Model, Reach], Model] = lambda model, reach: model

    @cached_property
    def weight(self) -> Floats:
        demand = self.problem.stores.demand
        return demand / demand.sum() if demand.any() else np.zeros(len(demand))

    def reach(self, warehouses: Warehouses) -> Reach:
        problem, network = self.problem, network_of(self.problem)
        trips, outbound, legs = network.travel.costs(warehouses), None, None
        if problem.goal.is_money or problem.rate_card is not None:
            outbound = network.outbound_costs(warehouses, problem.costs or CostModel())
            trips = np.where(np.isinf(outbound), np.inf, trips)
        if network.supply is not None:
            legs = network.supply.legs(warehouses).costs(network.supply.per_km)
        return Reach(warehouses.origins, trips, outbound, legs)

    def model(self, reach: Reach, stores: Ints | slice = _EVERY_STORE) -> Model:
        """`stores` says which stores the tables of `reach` have columns for."""
        problem, weight = self.problem, self.weight[stores]
        opening, total = np.zeros(len(reach.origins)), float(problem.stores.demand.sum())
        if problem.goal.is_money:
            assert problem.costs is not None
            opening = yearly_costs_at(problem, reach.origins, problem.costs)
        closed = np.isinf(reach.trips)
        costs = self._costs(reach._replace(trips=np.where(closed, 0.0, reach.trips)), stores)
        supply = network_of(problem).supply
        if supply is not None and reach.legs is not None:
            each, taken = supply.product_costs(reach.legs), supply.mix[:, stores] * weight
            closed = closed | (np.isinf(each) @ (taken > 0))
            if problem.goal.is_money and not problem.has_supply_limits:
                # With no limits each product comes the cheapest way, whatever else is planned.
                costs = costs + total * np.where(np.isinf(each), 0.0, each) @ taken
        model = Model(
            costs=np.where(closed, np.inf, costs),
            weight=weight,
            opening=opening,
            kept=self.kept,
            to_open=self.to_open,
            leaving=self._leaving(stores),
            rules=self._rules(reach, stores),
            split=problem.split,
        )
        return self.amend(model, reach)

    def _costs(self, reach: Reach, stores: Ints | slice) -> Floats:
        """What serving all of a store adds to the objective, but for the inbound leg."""
        problem, trips, weight = self.problem, reach.trips, self.weight[stores]
        if problem.goal.is_money:
            assert problem.costs is not None and reach.outbound is not None
            handling = handling_at(problem, reach.origins, problem.costs)[:, None]
            outbound = np.where(np.isinf(reach.outbound), 0.0, reach.outbound)
            return (outbound + handling) * problem.stores.demand[stores]
        if problem.goal.is_share:
            return (trips > lenient(problem.service_limit or 0.0)) * weight
        if problem.goal.is_sum:
            return trips * weight
        radii = trips * problem.stores.priority[stores] / self._usual_trip
        if self.radius is None:
            return radii**4 / len(self.weight)
        # The farther beyond, the dearer, so that a search is led towards the radius.
        radius = self.radius / self._usual_trip
        beyond = np.minimum(radii / (radius or 1.0), 3.0)
        return np.where(radii > radius, beyond - 0.7 * (radius > 0), 0.0) / len(self.weight)

    @cached_property
    def _usual_trip(self) -> float:
        return network_of(self.problem).travel.longest / math.sqrt(self.kept + self.to_open)

    def _leaving(self, stores: Ints | slice) -> Floats:
        problem, weight = self.problem, self.weight[stores]
        if problem.unserved_cost is None and not self.falls_short:
            return np.full(len(weight), np.inf)
        if problem.goal.is_money:
            return (problem.unserved_cost or 0.0) * problem.stores.demand[stores]
        return weight.copy()

    def _rules(self, reach: Reach, stores: Ints | slice) -> tuple[Rule, ...]:
        """Every rule of the problem. A new one is added here."""
        problem, network, origins = self.problem, network_of(self.problem), reach.origins
        total = float(problem.stores.demand.sum()) or 1.0
        rules: list[Rule] = [Tier.of(tier, reach.trips, problem.unit) for tier in problem.tiers]
        if problem.has_capacity:
            rules.append(Capacity(room=capacities_at(problem, origins) / total))
        if problem.has_minimums:
            rules.append(Minimum(least=minimums_at(problem, origins) / total))
        if problem.has_groups:
            is_new = np.arange(len(origins)) >= self.kept
            rules.append(OneOfEachGroup(groups=np.where(is_new, network.groups[origins], NO_GROUP)))
        if problem.has_supply_limits:
            assert reach.legs is not None
            rule = supply_rule(problem, reach.legs * total)
            rule = rule if problem.goal.is_money else rule.costless()
            rules.append(replace(rule, mix=rule.mix[:, stores]))
        return tuple(rules)


def supply_rule(problem: Problem, legs: Floats) -> SupplyLimits:
    """Products that the same sources make count as one, which keeps programs small."""
    supply = network_of(problem).supply
    assert supply is not None
    makes, kind = np.unique(supply.makes, axis=1, return_inverse=True)
    members = np.arange(makes.shape[1])[:, None] == kind.ravel()
    names = np.array(problem.products or [""], dtype=object)
    return SupplyLimits(
        legs=legs,
        makes=makes,
        mix=members @ supply.mix,
        limits=supply.limits / problem.stores.demand.sum(),
        products=tuple(name_some(names[own], int(own.sum()), 3) for own in members),
    )
