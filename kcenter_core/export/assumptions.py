"""What a plan was asked for and priced at, in words."""

import numpy as np

from kcenter_core.analysis.changes import TODAY
from kcenter_core.analysis.what_if import EDITED
from kcenter_core.errors import name_some
from kcenter_core.export import wording
from kcenter_core.export.cautions import input_files
from kcenter_core.export.flows import product_names
from kcenter_core.export.summary import shipments
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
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
    if problem.tiers:
        said["Promise"] = wording.tiers_words(problem, miles).capitalize()
    if problem.service_limit is not None and problem.promise is None:
        said["Service limit"] = wording.length(problem.service_limit, plan.unit, miles)
    if problem.capacity is not None:
        said["Capacity"] = f"{problem.capacity:,.12g} per warehouse, unless a site states its own"
    elif problem.has_capacity:
        said["Capacity"] = "As stated for each site"
    if problem.split:
        said["Split supply"] = "A store may be served by several warehouses"
    if problem.sources is not None:
        said["Inbound"] = _inbound_words(plan)
    return said | _rules_in_words(problem)


def _inbound_words(plan: Plan) -> str:
    problem = plan.problem
    assert problem.sources is not None
    by_product = bool(problem.sources.product.any())
    if not np.isnan(problem.sources.supply).all():
        return f"From every source{' of the product' * by_product}, by its supply"
    if problem.has_supply_limits:
        return f"At the lowest cost{', from sources of the product' * by_product}"
    best = "cheapest" if _has_priced_legs(plan) else "nearest"
    return f"From the {best} source{' of each product' * by_product}"


def _has_priced_legs(plan: Plan) -> bool:
    return plan.inbound_flows is not None and not np.isnan(plan.inbound_flows.prices).all()


def _rules_in_words(problem: Problem) -> dict[str, str]:
    said = {}
    if names := product_names(problem):
        said["Products"] = name_some(names, len(names))
    if problem.sources is not None and problem.has_supply_limits:
        limited = int(np.isfinite(problem.sources.supply_limit).sum())
        said["Supply limits"] = f"As stated for {limited:,} of the {len(problem.sources):,} sources"
    if problem.has_groups:
        said["Site groups"] = "At most one site of each group opens"
    if problem.has_minimums:
        said["Minimums"] = "A site that opens handles at least its stated minimum"
    if problem.unserved_cost is not None:
        currency = "" if problem.costs is None else problem.costs.currency
        price = wording.with_currency(f"{problem.unserved_cost:,.12g}", currency)
        whom = "Part or all of a store" if problem.split else "A whole store"
        said["Unserved cost"] = f"{whom} may go unserved, at {price} per unit of demand"
    if (card := problem.rate_card) is not None:
        said["Rate card"] = (
            f"{wording.count(len(card.up_to_km), 'distance band')} and "
            f"{wording.count(len(card.up_to_weight), 'weight band')}"
            f"{f', from {card.source}' if card.source else ''}, applied to "
            f"{wording.count(shipments(problem), 'shipment')}, one for each demand row"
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


def prices_in_words(costs: CostModel | None, plan: Plan) -> dict[str, str]:
    if costs is None:
        return {}
    problem = plan.problem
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
    if problem.has_own_prices:
        by_lane = problem.has_lane_prices
        said["Transport cost"] = "The lane prices in your table" if by_lane else "By the rate card"
    if problem.sources is not None:
        said["Inbound cost"] = f"{price(costs.inbound_cost)} per unit of demand and km"
    if plan.inbound_flows is not None and _has_priced_legs(plan):
        rest = f", or else {said['Inbound cost']}" * bool(np.isnan(plan.inbound_flows.prices).any())
        said["Inbound cost"] = f"The lane prices in your table{rest}"
    if costs.handling_cost > 0 or problem.has_site_handling:
        handling = f"{price(costs.handling_cost)} per unit of demand"
        said["Handling cost"] = handling + unless * problem.has_site_handling
    return said
