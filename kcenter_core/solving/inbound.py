"""The cheapest flows from the sources once the loads are known, and whether there can be any."""

from dataclasses import replace

import numpy as np

from kcenter_core.arrays import Floats, frozen
from kcenter_core.errors import InfeasibleError, name_some
from kcenter_core.model.plan import InboundFlows, Plan
from kcenter_core.model.problem import Problem
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.program.model import Choice
from kcenter_core.solving.modelling import supply_rule


def check_supply(problem: Problem) -> None:
    """Refuse, wherever the warehouses stand, if the sources' limits are below the demand."""
    if not problem.has_supply_limits or problem.sources is None:
        return
    demand = problem.stores.demand
    rule = supply_rule(problem, np.zeros((1, len(problem.sources))))
    from_anywhere = Choice(np.zeros(1, dtype=np.int64), np.ones((1, len(demand))))
    if rule.breach(from_anywhere, demand / demand.sum()) > 0:
        more = rule.concession(from_anywhere, demand / demand.sum(), float(demand.sum()))
        raise InfeasibleError(
            "No plan can keep the supply limits, as the demand is above them. The least that must "
            f"give: {more}. With an unserved cost, the rest could be left out instead."
        )


def inbound_flows(plan: Plan) -> InboundFlows:
    """For a plan whose supply is routed. Where no leg has a price, the flows are the shortest."""
    problem, needed = plan.problem, plan.product_loads
    supply = network_of(problem).supply
    assert supply is not None
    legs = supply.legs(plan.warehouses)
    costs = legs.costs(supply.per_km or 1.0)
    if (unfed := (np.isinf(supply.product_costs(costs)) & (needed > 0)).any(axis=1)).any():
        names = name_some(np.array(plan.names)[unfed], int(unfed.sum()))
        raise InfeasibleError(f"There is no way from the sources to {names} for every product.")
    if supply.product_shares is not None:
        amounts = needed[:, None, :] * supply.product_shares
    else:
        cheapest = np.where(supply.makes, costs[:, :, None], np.inf).argmin(axis=1)
        amounts = needed[:, None, :] * (
            cheapest[:, None, :] == np.arange(len(supply.limits))[:, None]
        )
    if (amounts.sum(axis=(0, 2)) > supply.limits).any():
        amounts = _within_limits(plan, costs)
    warehouses, sources, products = np.nonzero(amounts)
    return InboundFlows(
        sources=frozen(sources, np.int64),
        warehouses=frozen(warehouses, np.int64),
        products=frozen(products, np.int64),
        amounts=frozen(amounts[warehouses, sources, products]),
        km=frozen(legs.km[warehouses, sources]),
        prices=frozen(legs.prices[warehouses, sources]),
    )


def _within_limits(plan: Plan, costs: Floats) -> Floats:
    problem, supply = plan.problem, network_of(plan.problem).supply
    assert supply is not None
    total = problem.stores.demand.sum()
    by_product = replace(supply_rule(problem, costs), makes=supply.makes, mix=supply.mix)
    if (shares := by_product.flows(plan.product_loads / total)) is None:
        raise InfeasibleError("The sources cannot feed these warehouses within their limits.")
    amounts: Floats = shares * total
    return amounts


def average_km(flows: InboundFlows, count: int) -> Floats:
    """How far the average unit travels to each of `count` warehouses. 0 for one that gets none."""
    loads = np.bincount(flows.warehouses, flows.amounts, count)
    carried = np.bincount(flows.warehouses, flows.amounts * flows.km, count)
    return frozen(carried / np.where(loads > 0, loads, 1.0))
