"""What a planner should know about how a plan was searched for, and where it stands."""

import numpy as np

from kcenter_core.errors import counted, name_some
from kcenter_core.model.objectives import COST
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.network.resolved import network_of
from kcenter_core.places.region import in_water
from kcenter_core.solvers.contract import Algorithm
from kcenter_core.solving.modelling import needs_program
from kcenter_core.solving.money import transport_is_free


def position_notes(plan: Plan) -> list[str]:
    """What to know about where these very warehouses stand."""
    return [*_water_notes(plan), *_namesake_notes(plan)]


def _water_notes(plan: Plan) -> list[str]:
    """Names the new warehouses that stand in water, if they were free to stand anywhere."""
    problem, kept = plan.problem, plan.problem.existing_count
    if problem.placement != "free" or not problem.geographic or plan.k == kept:
        return []
    if problem.area is not None:
        return []
    wet = kept + np.flatnonzero(in_water(plan.coordinates[kept:], problem.stores.coordinates))
    if not len(wet):
        return []
    names = name_some((plan.names[at] for at in wet), len(wet))
    return [
        f"{names} {'stands' if len(wet) == 1 else 'stand'} in the sea or a lake. To keep "
        'warehouses on land, use --area land (in Python, area="land").'
    ]


def _namesake_notes(plan: Plan) -> list[str]:
    """An existing warehouse may be among the sites too, with slightly different coordinates."""
    existing, kept = plan.problem.existing, plan.problem.existing_count
    if existing is None or plan.problem.listed_sites is None:
        return []
    if not (twice := sorted(set(existing.names[existing.named]) & set(plan.names[kept:]))):
        return []
    differing = "coordinates" if plan.problem.table is None else "coordinates and key in your table"
    return [
        f"The plan opens a site with an existing warehouse's name: {name_some(twice, len(twice))}. "
        f"If the two are one building, give both the same {differing}, so that it is not counted "
        "twice."
    ]


def caveats(problem: Problem, method: Algorithm) -> list[str]:
    notes = []
    if problem.placement == "free" and not method.free:
        notes.append(f"{method.label} has no free form, so its warehouses stand on stores.")
    if method.steers_by is not None and problem.objective not in method.steers_by:
        notes.append(
            f"{method.label} does not steer by the {problem.objective} objective. "
            "Its plan is only measured by it."
        )
    stores = problem.stores
    if problem.listed_sites is None and not np.isnan([stores.capacity, stores.cost]).all():
        notes.append(
            "The stores' own capacities and yearly costs count only where the stores are the "
            f"candidate sites, so they play no part in {problem.placement} placement."
        )
    if problem.has_site_costs and problem.goal.site_costs != "decide":
        breaks_ties = problem.goal.site_costs == "break ties" and COST.name in method.objectives
        breaks_ties = breaks_ties and not needs_program(problem)
        role = "only break ties" if breaks_ties else "played no part"
        notes.append(
            f"The sites' own costs {role} in choosing these sites. "
            "The cost objective weighs them against transport."
        )
    return [*notes, *site_notes(problem), *_price_notes(problem)]


def site_notes(problem: Problem) -> list[str]:
    """The listed or road sites that were not on offer."""
    if problem.placement == "free":
        return []
    allowed, listed, notes = network_of(problem).in_area, problem.listed_sites, []
    every = counted(len(allowed), "road site" if listed is None else "candidate site")
    if not allowed.all():
        notes.append(f"The area rules out {(~allowed).sum():,} of the {every}.")
    if len(cut_off := np.flatnonzero(network_of(problem).unsupplied)):
        names = "" if listed is None else f": {name_some(listed.names[cut_off], len(cut_off))}"
        notes.append(
            f"For lack of a way from the sources, {len(cut_off):,} of the {every} could not be "
            f"chosen{names}."
        )
    return notes


def _price_notes(problem: Problem) -> list[str]:
    # Sources that rule a site out have played a part, whatever the goal and the prices.
    rule_out = problem.placement != "free" and network_of(problem).unsupplied.any()
    supply = network_of(problem).supply
    sources, notes = supply is not None and not (rule_out or supply.is_routed), []
    if problem.rate_card is not None and len(problem.stores.order_lines.stores) == len(
        problem.stores
    ):
        notes.append(
            "Each store has one demand row, so the rate card prices that as one shipment. If you "
            "deliver more often, give the order lines."
        )
    if transport_is_free(problem):
        notes.append("Transport to the stores has no price, so long trips cost this plan nothing.")
    if problem.goal.is_money:
        if supply is not None and supply.is_routed and not (supply.per_km or supply.has_prices):
            notes.append("The inbound cost is 0, so the flows from the sources cost nothing.")
        if sources and problem.costs and problem.costs.inbound_cost == 0:
            notes.append(
                "The inbound cost is 0, so the sources played no part in choosing these sites."
            )
        return notes
    given = {
        "sources": sources,
        "sites' handling costs": problem.has_site_handling,
        "lane prices": problem.has_lane_prices,
        "rate card's prices": problem.rate_card is not None,
    }
    if idle := [name for name, present in given.items() if present]:
        lanes = ", except that a lane with no price stays closed" * problem.has_own_prices
        notes.append(
            f"The {' and the '.join(idle)} only price this plan, and played no part in choosing "
            f"it{lanes}. The cost objective weighs them too."
        )
    return notes


def gap_notes(plan: Plan) -> list[str]:
    """Why a plan may be much nearer to the best than its bound shows."""
    problem = plan.problem
    if plan.lower_bound is None or plan.optimal:
        return []
    if network_of(problem).travel.slack > 0:
        return ["The bound allows for the junctions left out, so the true gap may be far less."]
    placed = plan.k - problem.existing_count - len(plan.pinned)
    if problem.placement == "free" and placed and (problem.has_capacity or needs_program(problem)):
        return [
            "Free placement is hard to prove under capacities and other rules, so the true gap may "
            "be less. A proof needs candidate sites or roads."
        ]
    return []
