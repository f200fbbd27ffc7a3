"""Where the goods go, product by product: from sources to warehouses, and on to the stores."""

from typing import Any

import numpy as np
import pandas as pd

from kcenter_core.arrays import Floats, Ints
from kcenter_core.model.costs import CostModel
from kcenter_core.model.orders import OrderLines
from kcenter_core.model.plan import InboundFlows, Plan, handling_at
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import UNSERVED
from kcenter_core.network.resolved import network_of

NO_PRODUCT = "(no product)"


def product_names(problem: Problem) -> list[str]:
    return [name or NO_PRODUCT for name in problem.products]


def product_label(name: str) -> str:
    """For a name that stands alone, where a bare number would say nothing."""
    return f"Product {name}" if name.isdecimal() else name


def has_inbound_rules(plan: Plan) -> bool:
    """Whether products, supply limits or lane prices shape what the sources send."""
    by_product = plan.problem.sources is not None and bool(plan.problem.products)
    return by_product or plan.inbound_flows is not None


def warehouse_columns(plan: Plan, slots: Ints) -> dict[str, Any]:
    """The number and the name of each of these warehouses. Both are empty for `UNSERVED`."""
    nobody = slots == UNSERVED
    numbers = pd.arrays.IntegerArray(slots + 1, nobody) if nobody.any() else slots + 1
    names = pd.array(plan.names, dtype="str").take(slots, allow_fill=True)
    return {"warehouse": numbers, "warehouse_name": names}


def inbound_table(plan: Plan, costs: CostModel | None = None) -> pd.DataFrame:
    """A row for each source, warehouse and product, indexed by the source's position."""
    sources, flows, costs = plan.problem.sources, _inbound(plan), costs or plan.problem.costs
    assert sources is not None
    columns = {
        "name": pd.array(sources.names[flows.sources], dtype="str"),
        **warehouse_columns(plan, flows.warehouses),
        **_product_column(plan.problem, flows.products),
        "demand": flows.amounts,
        "distance_km": flows.km,
    }
    if not np.isnan(flows.prices).all():
        columns["lane_price"] = flows.prices
    if costs is not None and has_inbound_rules(plan):
        columns["inbound_cost"] = flows.costs(costs)
    return pd.DataFrame(columns, index=flows.sources)


def source_table(plan: Plan) -> pd.DataFrame:
    """A row for each row of the sources: the `demand` that it sends, and its limit."""
    sources, flows = plan.problem.sources, _inbound(plan)
    assert sources is not None
    table = pd.DataFrame({"name": pd.array(sources.names, dtype="str")})
    if sources.product.any():
        table["product"] = pd.array(sources.product, dtype="str")
    table["demand"] = np.bincount(flows.sources, flows.amounts, len(sources)).astype(np.float64)
    if plan.problem.has_supply_limits:
        table["supply_limit"] = sources.supply_limit
        table["limit_used"] = table["demand"] / table["supply_limit"].replace(0.0, np.nan)
    return table


def _inbound(plan: Plan) -> InboundFlows:
    """Where no flows were chosen, each warehouse draws all its products in the same way."""
    if plan.inbound_flows is not None:
        return plan.inbound_flows
    supply = network_of(plan.problem).supply
    assert supply is not None
    legs, shares = supply.km(plan.warehouses), supply.shares
    parts = np.eye(legs.shape[1])[legs.argmin(axis=1)] if shares is None else shares
    slots, sources = np.nonzero(plan.loads[:, None] * parts)
    loads = plan.product_loads if plan.problem.products else plan.loads[:, None]
    carried = loads[slots] * np.broadcast_to(parts, legs.shape)[slots, sources, None]
    pairs, products = np.nonzero(carried)
    slots, sources, unpriced = slots[pairs], sources[pairs], np.full(len(pairs), np.nan)
    amounts = carried[pairs, products]
    return InboundFlows(sources, slots, products, amounts, legs[slots, sources], unpriced)


def warehouse_product_table(plan: Plan) -> pd.DataFrame:
    """A row for each warehouse and each product that it handles."""
    slots, products = np.nonzero(plan.product_loads)
    named = warehouse_columns(plan, slots) | _product_column(plan.problem, products)
    return pd.DataFrame(named | {"demand": plan.product_loads[slots, products]})


def outbound_table(plan: Plan) -> pd.DataFrame:
    """A row for each product on each trip to a store, indexed by the position in `plan.flows`."""
    stores, flows = plan.problem.stores, plan.flows
    carried = (stores.order_lines.mix(len(stores))[:, flows.stores] * plan.flow_demand).T
    trips, products = np.nonzero(carried)
    columns = {
        "name": pd.array(stores.names[flows.stores[trips]], dtype="str"),
        "source_row": stores.rows[flows.stores[trips]],
        **warehouse_columns(plan, flows.warehouses[trips]),
        **_product_column(plan.problem, products),
        "demand": carried[trips, products],
    }
    return pd.DataFrame(columns, index=trips)


def product_table(plan: Plan, costs: CostModel | None = None) -> pd.DataFrame:
    """A row for each product: its demand, what of that is unserved, and its yearly costs.

    Each cost column adds up to that part of the plan's cost. What the warehouses themselves cost
    belongs to no one product, so it is not here.
    """
    problem, stores, costs = plan.problem, plan.problem.stores, costs or plan.problem.costs
    mix = stores.order_lines.mix(len(stores))
    table = pd.DataFrame(_product_column(problem, np.arange(len(mix))))
    table["demand"], left_out = mix @ stores.demand, mix @ (stores.demand * plan.unserved)
    if plan.unserved.any():
        table["unserved_demand"] = left_out
    # A price for serving a whole store says nothing about what each of its products costs.
    by_whole_store = problem.table is not None and problem.table.unit == "cost"
    if costs is None or not plan.can_be_priced(costs) or by_whole_store:
        return table
    parts: dict[str, Any] = {"transport_cost": _transport(plan, costs, mix)}
    if problem.sources is not None:
        flows = _inbound(plan)
        parts["inbound_cost"] = np.bincount(flows.products, flows.costs(costs), len(mix))
    if costs.handling_cost > 0 or problem.has_site_handling:
        parts["handling_cost"] = handling_at(problem, plan.origins, costs) @ plan.product_loads
    if problem.unserved_cost is not None:
        parts["unserved_cost"] = problem.unserved_cost * left_out
    return table.assign(**parts, cost=sum(parts.values()))


def _transport(plan: Plan, costs: CostModel, mix: Floats) -> Floats:
    """What each product costs on the way to the stores."""
    card, stores, (served, _, _, trips) = plan.problem.rate_card, plan.problem.stores, plan.flows
    km = trips.costs if trips.km is None else trips.km
    paid = plan.flow_demand * (costs.transport_cost * km if trips.prices is None else trips.prices)
    if card is None:
        return mix[:, served] @ paid
    # Each shipment has its own price, so a product that goes in small lots costs more a unit.
    lines, bands, bills = stores.order_lines, card.bands(km), []
    for product in range(len(mix)):
        own = (lines.products == product) & (lines.amounts > 0)
        shipped = OrderLines.of(lines.stores[own], lines.amounts[own])
        weights = np.bincount(shipped.stores, shipped.amounts, len(stores))
        bills.append(card.unit_prices(shipped, len(stores))[bands, served] * weights[served])
    whole = np.sum(bills, axis=0)
    shares: Floats = np.divide(bills, whole, out=np.zeros(np.shape(bills)), where=whole > 0)
    return shares @ paid


def _product_column(problem: Problem, products: Ints) -> dict[str, Any]:
    names = pd.array(product_names(problem), dtype="str")
    return {"product": names.take(products)} if problem.products else {}
