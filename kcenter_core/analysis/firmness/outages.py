"""What happens while one warehouse is out, and the others take on its stores."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kcenter_core.analysis.firmness.moves import Tables
from kcenter_core.control import Control
from kcenter_core.model.costs import CostModel
from kcenter_core.model.objectives import lenient
from kcenter_core.model.plan import Flows
from kcenter_core.model.travel import Trips
from kcenter_core.network.resolved import network_of
from kcenter_core.solving.inbound import inbound_flows
from kcenter_core.solving.modelling import needs_program
from kcenter_core.solving.nearly import allocate_without
from kcenter_core.solving.shortfall import Allocation, allocate_most


class Outage(NamedTuple):
    """Trips are of the demand that is still served.

    So is the cost, with any unserved cost for the rest. Every warehouse is still paid for.
    """

    longest: float
    mean: float
    yearly_cost: float
    share_within_limit: float
    unserved_demand: float
    unserved_stores: int


def _served_without(tables: Tables, slot: int, control: Control) -> Allocation:
    plan, problem = tables.plan, tables.plan.problem
    if needs_program(problem):
        return Allocation.of(allocate_without(problem, plan.warehouses, slot, control))
    rest = np.delete(np.arange(plan.k), slot)
    served = allocate_most(problem, tables.charges[rest], plan.capacities[rest], control)
    return served._replace(warehouses=rest[served.warehouses])


def _routed_cost(tables: Tables, served: Allocation, costs: CostModel) -> float:
    """Of the flows from the sources, where those are not part of a unit's cost."""
    if tables.plan.inbound_flows is None:
        return 0.0
    trips = Trips(tables.trips[served.warehouses, served.stores], None, None)
    flows = Flows(served.stores, served.warehouses, served.shares, trips)
    return float(inbound_flows(replace(tables.plan, split_flows=flows)).costs(costs).sum())


def outages(tables: Tables, costs: CostModel | None, control: Control) -> list[Outage]:
    plan, problem = tables.plan, tables.plan.problem
    demand, limit = problem.stores.demand, problem.service_limit
    money = None
    if costs is not None and plan.can_be_priced(costs):
        money = network_of(problem).unit_costs(plan.warehouses, costs)
    found = []
    for slot in range(plan.k):
        control.check()
        control.report(slot / plan.k, f"Closing {plan.names[slot]}")
        served = _served_without(tables, slot, control)
        lanes, carried = (served.warehouses, served.stores), demand[served.stores] * served.shares
        trips, weights = tables.trips[lanes], carried if carried.any() else served.shares
        known = problem.has_trips and len(trips) > 0
        yearly = within = np.nan
        if money is not None and costs is not None:
            yearly = plan.warehouse_costs(costs).sum() + carried @ money[lanes]
            yearly += (problem.unserved_cost or 0.0) * (demand @ served.missing)
            yearly += _routed_cost(tables, served, costs)
        if limit is not None and demand.any():
            within = carried[trips <= lenient(limit)].sum() / demand.sum()
        found.append(
            Outage(
                float(trips.max()) if known else np.nan,
                float(np.average(trips, weights=weights)) if known else np.nan,
                float(yearly),
                float(within),
                float(demand @ served.missing),
                int((served.missing > 0).sum()),
            )
        )
    return found
