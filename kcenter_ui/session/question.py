"""The `Problem` and the prices that a visitor's settings describe."""

from dataclasses import dataclass, replace

import numpy as np

from kcenter_core.errors import InputError
from kcenter_core.model.area import LAND, AreaGiven
from kcenter_core.model.costs import PRICES, CostModel
from kcenter_core.model.example_prices import example_prices
from kcenter_core.model.geometry import KM_PER_UNIT
from kcenter_core.model.locations import Locations
from kcenter_core.model.objectives import OBJECTIVES
from kcenter_core.model.problem import Problem, Promise
from kcenter_core.model.travel import LANE_UNITS
from kcenter_core.places.towns import towns
from kcenter_core.travel.sources import reusing
from kcenter_ui.session import rules
from kcenter_ui.session.state import TravelChoice, page_state, session, settings, value
from kcenter_ui.session.table import table_state


class Unfinished(InputError):
    """The planner is part of the way through a setting, which is no mistake."""


def costs(*problems: Problem) -> CostModel:
    """The planner's prices, with examples to suit the stores for any not yet entered.

    They are for the current settings, or for earlier `problems`, which may need a price per km.
    """
    chosen = settings()
    unused = {} if chosen.use_sources else {"inbound_cost": 0.0}
    prices = replace(examples(), currency=chosen.currency or "").entering(
        **_entered_prices() | unused
    )
    is_priced = all(it.has_own_prices for it in problems) if problems else has_own_prices()
    return prices.entering(transport_cost=0.0) if is_priced else prices


def has_own_prices() -> bool:
    """Lane prices or a rate card replace the price per km."""
    return has_lane_prices() or rules.rate_card() is not None


def has_lane_prices() -> bool:
    table = (session().travel or TravelChoice()).table
    return table is not None and table.unit in LANE_UNITS


def examples() -> CostModel:
    usual, opened = example_prices(session().stores), session().examples
    sites = session().candidates if settings().own_candidates else None
    if sites is not None and not np.isnan(sites.cost).any():
        # The sites state what they cost, and no made-up sum may be added to that.
        usual = usual.entering(setup_cost=0.0)
        existing = session().existing if settings().keep_existing else None
        if existing is None or not np.isnan(existing.cost).any():
            usual = usual.entering(operating_cost=0.0)
    return usual.entering(**opened).with_examples((*usual.example_names, *opened))


def costs_are_examples() -> bool:
    """The planner has entered no price at all."""
    return not _entered_prices()


def _entered_prices() -> dict[str, float]:
    return {name: value(name) for name in PRICES if value(name) is not None}


def trip_unit() -> str:
    """What `current_problem` would give its trips in, known even while it is unfinished."""
    travel = session().travel or TravelChoice()
    table_unit = travel.table and travel.table.unit
    if travel.travel == "time" or table_unit == "min":
        return "min"
    return "km" if table_unit == "km" else session().stores.plane or "km"


def limit_key() -> str:
    """Limits in different units are kept apart, so that one is never read as another."""
    return f"limit_{trip_unit()}"


def promise() -> Promise | None:
    if not settings().use_promise:
        return None
    if value(limit_key()) is None:
        raise Unfinished("Enter the limit of your service promise, or switch it off.")
    return Promise(value(limit_key()), round(settings().service_percent / 100, 12))


def further_promises() -> list[Promise]:
    promises, own = [], trip_unit()
    for limit, percent, unit in rules.tiers() if settings().use_tiers else ():
        if limit is None:
            raise Unfinished("Enter the limit of each service tier, or remove that tier.")
        if unit not in ("", own):
            if "min" in (unit, own):
                raise Unfinished(
                    f"A service tier is in {unit}, but trips are measured in {own}. Change how "
                    "trips are measured, or remove that tier and add it again."
                )
            limit *= KM_PER_UNIT[unit] / KM_PER_UNIT[own]
        promises.append(Promise(limit, round(percent / 100, 12)))
    return promises


@dataclass
class TownSites:
    asked: tuple[Locations, int] | None = None
    towns: Locations | None = None


def candidate_sites() -> Locations | None:
    current, chosen = session(), settings()
    if chosen.placement != "candidates":
        return None
    if chosen.own_candidates and current.candidates is None:
        raise Unfinished("Upload your candidate sites, or let the stores be the sites.")
    if chosen.own_candidates or not chosen.town_sites:
        return current.candidates if chosen.own_candidates else None
    held, asked = page_state(TownSites), (current.stores, chosen.town_population)
    if held.asked != asked:
        held.asked, held.towns = asked, towns(near=asked[0], population=asked[1])
    return held.towns


def _areas() -> dict[str, AreaGiven]:
    current, chosen = session(), settings()
    on_globe = current.stores.has_positions and current.stores.plane is None
    on_land = chosen.on_land if chosen.placement == "free" else chosen.sites_on_land
    land = [LAND] * (on_land and on_globe)
    if not chosen.own_area:
        return {"area": land}
    if current.area is None and current.avoid is None:
        raise Unfinished("Upload the polygons of your area, or switch it off.")
    return {"area": [*land, current.area], "avoid": current.avoid}


def current_problem(objective: str | None = None) -> Problem:
    """The question that the settings ask. Raises a KCenterError that says what is missing.

    A page that sets its own `objective` gets the stores without their priorities.
    """
    current, chosen = session(), settings()
    prioritised = objective is None and chosen.use_priorities
    goal = OBJECTIVES[objective or chosen.objective]
    candidates, promised = candidate_sites(), promise() if goal.sums_trips else None
    if chosen.use_sources and current.sources is None:
        raise Unfinished("Upload your plants or ports under Prices, or switch them off.")
    if chosen.keep_existing and current.existing is None:
        raise Unfinished("Upload your existing warehouses, or switch them off.")
    if current.travel is None:
        by_lane = chosen.trips_from == "table" and table_state().table is not None
        lengths = chosen.lane_lengths_from if by_lane else chosen.trips_from
        if chosen.placement == "road" or lengths == "roads":
            raise Unfinished("There are no roads yet. Download them or give a file, on the left.")
        if lengths == "table":
            raise Unfinished("Give your distance table and choose its unit, on the left.")
        raise Unfinished("Finish choosing how trips are measured, in the settings on the left.")
    problem = Problem(
        current.stores if prioritised else current.stores.without_priorities(),
        chosen.placement,
        goal.name,
        candidates=candidates,
        existing=current.existing if chosen.keep_existing else None,
        service_limit=value(limit_key()) if goal.is_share or promised else None,
        service_share=promised and promised.share,
        sources=current.sources if chosen.use_sources else None,
        capacity=chosen.capacity,
        costs=costs() if goal.is_money else None,
        promises=further_promises(),
        unserved_cost=chosen.unserved_cost if goal.is_money or goal.is_share else None,
        rate_card=rules.rate_card(),
        **_areas(),
        **current.travel._asdict(),
    )
    if chosen.split and (problem.has_capacity or problem.has_minimums or problem.has_supply_limits):
        problem = replace(problem, split=True)
    current.problem = reusing(current.problem, problem)
    return current.problem
