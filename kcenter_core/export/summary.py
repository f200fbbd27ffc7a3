"""A plan's settings and figures for programs: the GeoJSON `summary` and `--json`."""

import math
from typing import Any

from kcenter_core.analysis.figures import trip_figures
from kcenter_core.export import wording
from kcenter_core.export.cautions import coverage_sentences, input_files, plan_warnings
from kcenter_core.model.costs import CostModel, YearlyCost
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.places import gazetteer
from kcenter_core.travel.sources import source_of


def plan_summary(plan: Plan, costs: CostModel | None = None) -> dict[str, Any]:
    """Plain JSON values only. Every key is always there, with null where it does not apply."""
    problem, source = plan.problem, source_of(plan.problem)
    costs = costs or problem.costs
    return {
        **plan_figures(plan, costs),
        "stores": len(problem.stores),
        "demand": float(problem.stores.demand.sum()),
        "existing": problem.existing_count,
        "pinned": [at + 1 for at in plan.pinned],
        "placement": problem.placement,
        "objective": problem.objective,
        "algorithm": plan.algorithm,
        "seed": plan.seed,
        "travel": problem.travel,
        "travel_label": plan.travel_label,
        "estimated": plan.estimated,
        "detour": source.detour,
        "speed": source.speed,
        "service_limit": problem.service_limit,
        "service_share": problem.service_share,
        "keeps_promise": None if problem.promise is None else plan.keeps_promise,
        "capacity": problem.capacity,
        "split": bool(problem.split),
        "sources": 0 if problem.sources is None else len(problem.sources),
        "area": wording.area_words(problem) or None,
        "currency": (costs and costs.currency) or None,
        "costs": None if costs is None else costs.prices,
        "notes": [
            *coverage_sentences(problem),
            *plan.notes,
            *example_price_caveats(costs, problem.costs),
        ],
        "warnings": plan_warnings(plan),
        "credits": _input_credits(problem),
        "town_credit": gazetteer.CREDIT if problem.geographic else None,
    }


def plan_figures(plan: Plan, costs: CostModel | None = None) -> dict[str, Any]:
    limit = plan.problem.service_limit
    yearly = yearly_cost_if_known(plan, costs)
    return {
        "k": plan.k,
        "value": plan.value,
        "lower_bound": plan.lower_bound,
        "optimal": bool(plan.optimal),
        "gap": plan.gap,
        "dragoon_value": plan.dragoon_value,
        "unit": plan.unit,
        **{name: None if math.isnan(it) else it for name, it in trip_figures(plan).items()},
        "share_within_limit": None if limit is None else plan.share_within(limit),
        "yearly_cost": None if yearly is None else {**yearly.parts, "total": yearly.total},
    }


def yearly_cost_if_known(plan: Plan, costs: CostModel | None) -> YearlyCost | None:
    """None with no prices, or when transport is priced per km and trips have only minutes."""
    if costs is None or not plan.can_be_priced(costs):
        return None
    return plan.yearly_cost(costs)


def example_price_caveats(*models: CostModel | None) -> tuple[str, ...]:
    """A warning if any of these prices only stand in for real ones."""
    names = dict.fromkeys(name for costs in models if costs for name in costs.example_names)
    words = [name.removesuffix("_cost").replace("setup", "set-up") for name in names]
    if not words:
        return ()
    return (f"Some prices are only examples ({', '.join(words)}), so do not rely on the costs.",)


def data_credits(problem: Problem) -> list[str]:
    """Of the planner's data, and of the towns that name the warehouses."""
    towns = [gazetteer.CREDIT] if problem.geographic else []
    return list(dict.fromkeys(_input_credits(problem) + towns))


def _input_credits(problem: Problem) -> list[str]:
    credits = [places.credit for places in input_files(problem).values()]
    if (roads := source_of(problem).roads) is not None:
        credits.append(roads.credit)
    return [credit for credit in dict.fromkeys(credits) if credit]
