"""What a plan was asked for and priced at, in words."""

import numpy as np

from kcenter_core.analysis.changes import TODAY
from kcenter_core.analysis.what_if import EDITED
from kcenter_core.export import wording
from kcenter_core.export.cautions import input_files
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.registry import ALGORITHMS


def settings_in_words(plan: Plan, miles: bool = False) -> dict[str, str]:
    problem = plan.problem
    said = {
        role: f"{len(places):,}" + (f", from {places.source}" if places.source else "")
        for role, places in input_files(problem).items()
    }
    demand = problem.stores.demand
    said["Demand"] = "1 for every store" if (demand == 1).all() else f"{demand.sum():,.12g} in all"
    said["Aim"] = problem.goal.label
    if problem.has_priorities:
        said["Priorities"] = "Each store's trip counts times its priority"
    said["Placement"] = wording.PLACEMENTS[problem.placement]
    if problem.listed_sites is problem.stores and problem.candidates is None:
        said["Placement"] += " (the stores themselves)"
    if area := wording.area_words(problem):
        said["Area"] = area
    said["Trips"] = f"{plan.travel_label[:1].upper()}{plan.travel_label[1:]}, one way"
    if problem.promise is not None:
        said["Promise"] = wording.promise_words(problem.promise, plan.unit, miles).capitalize()
    elif problem.service_limit is not None:
        said["Service limit"] = wording.length(problem.service_limit, plan.unit, miles)
    if problem.capacity is not None:
        said["Capacity"] = f"{problem.capacity:,.12g} per warehouse, unless a site states its own"
    elif problem.has_capacity:
        said["Capacity"] = "As stated for each site"
    if problem.split:
        said["Split supply"] = "A store may be served by several warehouses"
    if (supply := network_of(problem).supply) is not None:
        nearest = supply.shares is None
        said["Inbound"] = (
            "From the nearest source" if nearest else "From every source, by its supply"
        )
    return said


def reading_in_words(problem: Problem) -> dict[str, str]:
    """What was done to the files, such as joins, filters and look-ups."""
    return {
        f"{role}, as read": " ".join(places.reading.notes)
        for role, places in input_files(problem).items()
        if places.reading is not None and places.reading.notes
    }


def method_in_words(plan: Plan) -> str:
    if plan.algorithm in ALGORITHMS:
        return f"{ALGORITHMS[plan.algorithm].label}, seed {plan.seed}"
    others = {EDITED: "Placed or changed by hand", TODAY: "The existing warehouses alone"}
    return others.get(plan.algorithm, plan.algorithm)


def prices_in_words(costs: CostModel | None, problem: Problem) -> dict[str, str]:
    if costs is None:
        return {}
    sites = (problem.listed_sites, problem.existing)
    own = any(places is not None and not np.isnan(places.cost).all() for places in sites)
    unless = ", unless a site states its own"

    def price(amount: float) -> str:
        return wording.with_currency(f"{amount:,.12g}", costs.currency)

    said = {
        "Set-up cost": f"{price(costs.setup_cost)} per new warehouse, written off over "
        f"{costs.write_off_years:g} years",
        "Operating cost": f"{price(costs.operating_cost)} per warehouse and year{unless * own}",
        "Transport cost": f"{price(costs.transport_cost)} per unit of demand and km",
    }
    if problem.has_lane_prices:
        said["Transport cost"] = "The lane prices in your table"
    if problem.sources is not None:
        said["Inbound cost"] = f"{price(costs.inbound_cost)} per unit of demand and km"
    if costs.handling_cost > 0 or problem.has_site_handling:
        handling = f"{price(costs.handling_cost)} per unit of demand"
        said["Handling cost"] = handling + unless * problem.has_site_handling
    return said
