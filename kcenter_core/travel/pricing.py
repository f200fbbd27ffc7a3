"""What trips cost in money. Figures and service limits use the trip; the search uses this."""

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.errors import InputError, counted
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import handling_at
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Warehouses
from kcenter_core.travel.sources import travel_of
from kcenter_core.travel.straight import StraightTravel


def supply_shares(problem: Problem) -> Floats | None:
    """Each source's share of every warehouse's goods. None where the nearest source feeds it."""
    if problem.sources is None or np.isnan(problem.sources.supply).all():
        return None
    shares: Floats = problem.sources.supply / problem.sources.supply.sum()
    return shares


def inbound_legs(problem: Problem, warehouses: Warehouses) -> tuple[Floats, tuple[str, ...]]:
    """The km to each warehouse (rows) from each source, and what to know about them."""
    sources = problem.sources
    assert sources is not None
    travel, at = travel_of(problem), warehouses.coordinates
    legs, notes = travel.km_from(sources, warehouses), travel.about_sources(sources)
    legs = np.full((len(at), len(sources)), np.nan) if legs is None else legs
    # A missing leg is closed, as a missing trip is, unless the warehouse cannot do without it.
    missing = np.isnan(legs)
    lost = missing.all(axis=1, keepdims=True)
    needed = missing & (lost | (supply_shares(problem) is not None))
    legs = np.where(missing, np.inf, legs)
    if not needed.any():
        return legs, notes
    if not sources.has_positions or np.isnan(at[needed.any(axis=1)]).any():
        raise InputError(
            "The inbound leg cannot be measured: the table lacks km from the sources to sites, "
            "and not all of them have coordinates. Add those trips, or the coordinates."
        )
    plane = sources.plane
    lines = StraightTravel(at, at, 0, on_globe=problem.on_globe and plane is None, plane=plane)
    which = "" if needed.all() else f" for {counted(int(needed.any(axis=1).sum()), 'warehouse')}"
    note = f"The trips do not include the inbound leg{which}, so it is measured in straight lines."
    return np.where(needed, lines.km_from(sources, warehouses), legs), (*notes, note)


def inbound_km(problem: Problem, warehouses: Warehouses) -> Floats:
    """How far the average unit travels to each warehouse. Infinite where it cannot get there."""
    if problem.sources is None:
        return np.zeros(len(warehouses.origins))
    legs, shares = inbound_legs(problem, warehouses)[0], supply_shares(problem)
    km: Floats = legs.min(axis=1) if shares is None else legs[:, shares > 0] @ shares[shares > 0]
    return km


def surcharges(problem: Problem, warehouses: Warehouses, costs: CostModel) -> Floats:
    """Inbound and handling for one unit through each warehouse, the existing ones first."""
    handling = handling_at(problem, warehouses.origins, costs)
    if costs.inbound_cost == 0:
        return handling
    return handling + costs.inbound_cost * inbound_km(problem, warehouses)


def outbound_costs(problem: Problem, warehouses: Warehouses, costs: CostModel) -> Floats:
    """What one unit costs on the way from each warehouse (rows) to each store."""
    travel = travel_of(problem)
    if travel.lane_prices is not None:
        return travel.lane_prices[warehouses.origins]
    if (km := travel.km(warehouses)) is None:
        raise InputError("Transport is priced per km, but these trips are known only in minutes.")
    priced: Floats = np.multiply(costs.transport_cost, km, out=km.copy(), where=np.isfinite(km))
    return priced


def unit_costs(problem: Problem, warehouses: Warehouses, costs: CostModel) -> Floats:
    """The whole cost of one unit from each warehouse (rows, the existing first) to each store."""
    outbound = outbound_costs(problem, warehouses, costs)
    return outbound + surcharges(problem, warehouses, costs)[:, None]
