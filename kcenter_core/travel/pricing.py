"""What trips cost in money. Figures and service limits use the trip; the search uses this."""

import numpy as np

from kcenter_core.arrays import Bools, Floats
from kcenter_core.errors import InputError, counted, name_some
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import handling_at
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import TabulatedTravel, Warehouses
from kcenter_core.travel.sources import travel_of
from kcenter_core.travel.straight import StraightTravel
from kcenter_core.travel.warehouses import every_origin

ALL_IN_STRAIGHT_LINES = (
    "The trips do not include the inbound leg, so it is measured in straight lines."
)


def supply_shares(problem: Problem) -> Floats | None:
    """Each source's share of every warehouse's goods. None where the nearest source feeds it."""
    if problem.sources is None or np.isnan(problem.sources.supply).all():
        return None
    shares: Floats = problem.sources.supply / problem.sources.supply.sum()
    return shares


def inbound_legs(problem: Problem, warehouses: Warehouses) -> Floats:
    """The km to each warehouse (rows) from each source."""
    sources, at = problem.sources, warehouses.coordinates
    assert sources is not None
    legs, straight = _known_legs(problem, warehouses)
    legs = np.where(np.isnan(legs), np.inf, legs)
    if not straight.any():
        return legs
    plane = sources.plane
    lines = StraightTravel(at, at, 0, on_globe=problem.on_globe and plane is None, plane=plane)
    legs = np.where(straight, lines.km_from(sources, warehouses), legs)
    if len(lost := np.flatnonzero(np.isnan(legs).any(axis=0))):
        raise InputError(
            "The inbound leg cannot be measured: the table lacks km to sites from "
            f"{name_some(sources.names[lost], len(lost))}, and not all of these places have "
            "coordinates. Add those trips, or the coordinates."
        )
    return legs


def inbound_notes(problem: Problem) -> tuple[str, ...]:
    """Which legs were not known. Those to sites that stay closed have steered the plan too."""
    sources, travel = problem.sources, travel_of(problem)
    if sources is None or not isinstance(travel, TabulatedTravel):
        return ()
    legs, straight = _known_legs(problem, every_origin(problem))
    notes, closed = (
        list(travel.about_sources(sources)),
        np.isnan(legs) & ~straight & _ships(problem),
    )

    def named(marked: Bools) -> str:
        which = sources.names[marked.any(axis=0)]
        return f"{counted(int(marked.sum()), 'inbound leg')} from {name_some(which, len(which))}"

    if np.isnan(legs).all():
        notes.append(ALL_IN_STRAIGHT_LINES)
    elif straight.any():
        notes.append(f"The trips do not include {named(straight)}, so straight lines stand in.")
    if closed.any():
        notes.append(
            f"Your table has no figure for {named(closed)}. Such legs count as impossible."
        )
    return tuple(notes)


def _known_legs(problem: Problem, warehouses: Warehouses) -> tuple[Floats, Bools]:
    """The legs as the trips give them, NaN where they do not; and where straight lines stand in.

    A missing leg is closed, as a missing trip is, unless its source has no leg at all or the
    warehouse cannot do without it.
    """
    sources, travel = problem.sources, travel_of(problem)
    assert sources is not None
    legs = travel.km_from(sources, warehouses)
    legs = np.full((len(warehouses.origins), len(sources)), np.nan) if legs is None else legs
    missing = np.isnan(legs)
    if supply_shares(problem) is not None or missing.all() or not missing.any():
        return legs, missing & _ships(problem)
    everywhere = travel.km_from(sources, every_origin(problem))
    assert everywhere is not None
    return legs, missing & (np.isnan(everywhere).all(axis=0) | missing.all(axis=1, keepdims=True))


def _ships(problem: Problem) -> Bools | bool:
    """A source whose supply is 0 needs no legs."""
    shares = supply_shares(problem)
    return True if shares is None else shares > 0


def inbound_km(problem: Problem, warehouses: Warehouses) -> Floats:
    """How far the average unit travels to each warehouse. Infinite where it cannot get there."""
    if problem.sources is None:
        return np.zeros(len(warehouses.origins))
    legs, shares = inbound_legs(problem, warehouses), supply_shares(problem)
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
    if (km := travel.km(warehouses) if costs.transport_cost else travel.costs(warehouses)) is None:
        raise InputError("Transport is priced per km, but these trips are known only in minutes.")
    priced: Floats = np.multiply(costs.transport_cost, km, out=km.copy(), where=np.isfinite(km))
    return priced


def unit_costs(problem: Problem, warehouses: Warehouses, costs: CostModel) -> Floats:
    """The whole cost of one unit from each warehouse (rows, the existing first) to each store."""
    outbound = outbound_costs(problem, warehouses, costs)
    return outbound + surcharges(problem, warehouses, costs)[:, None]
