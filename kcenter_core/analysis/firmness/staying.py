"""The objective with one warehouse moved, under rules that only the general program knows."""

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.model.objectives import lenient
from kcenter_core.model.plan import Plan, capacities_at, minimums_at
from kcenter_core.model.travel import Warehouses, joined, picked
from kcenter_core.network.resolved import network_of
from kcenter_core.solving.modelling import Modeller, Reach


class Staying:
    """The warehouse keeps its stores, so each value is that of a real plan, and never too hopeful.

    Where supply is limited, it keeps its sources too.
    """

    def __init__(self, plan: Plan, slot: int) -> None:
        problem, flows = plan.problem, plan.flows
        self._plan, self._slot, own = plan, slot, flows.warehouses == slot
        self._stores, self._shares = flows.stores[own], flows.shares[own]
        self._modeller = Modeller(problem, problem.existing_count, 1)
        self._trips, self._carried = flows.trips.costs[own], plan.flow_demand[own]
        radii = flows.trips.costs * problem.stores.priority[flows.stores]
        self._longest_of_others = float(radii[~own].max(initial=0.0))
        self._now = self._own_part(self._reach(picked(plan.warehouses, np.array([slot]))))[-1]

    def values(self, places: Warehouses) -> Floats:
        """Infinite for a place at which a rule would be broken."""
        plan, problem, reach = self._plan, self._plan.problem, self._reach(places)
        part, load = self._own_part(reach), plan.loads[self._slot]
        allowed = np.isfinite(part) & (load <= lenient(capacities_at(problem, reach.origins)))
        allowed &= lenient(load) >= minimums_at(problem, reach.origins)
        for limit, share in problem.tiers:
            beyond = reach.trips > lenient(limit)
            more = beyond @ self._carried - (self._trips > lenient(limit)) @ self._carried
            within = plan.share_within(limit) - more / problem.stores.demand.sum()
            allowed &= ~beyond.any(axis=1) if share == 1 else lenient(within) >= share
        values = plan.value - self._now + part
        if not problem.goal.is_sum:
            radii = reach.trips * problem.stores.priority[self._stores]
            values = radii.max(axis=1, initial=self._longest_of_others)
        return np.where(allowed, values, np.inf)[problem.existing_count :]

    def _reach(self, places: Warehouses) -> Reach:
        """From the existing warehouses and then the places, to this warehouse's stores."""
        reach = self._modeller.reach(joined(network_of(self._plan.problem).existing, places))
        outbound = None if reach.outbound is None else reach.outbound[:, self._stores]
        return reach._replace(trips=reach.trips[:, self._stores], outbound=outbound)

    def _own_part(self, reach: Reach) -> Floats:
        """What the warehouse adds to a sum at each place."""
        model, inbound = self._modeller.model(reach, self._stores), self._plan.inbound_flows
        part: Floats = model.costs @ self._shares + model.opening
        if inbound is not None and reach.legs is not None and self._plan.problem.has_supply_limits:
            own = inbound.warehouses == self._slot
            paid = reach.legs[:, inbound.sources[own]] @ inbound.amounts[own]
            part += np.where(self._plan.problem.goal.is_money | np.isinf(paid), paid, 0.0)
        return part
