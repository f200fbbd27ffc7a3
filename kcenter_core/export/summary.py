"""A plan's settings and figures for programs: the GeoJSON `summary` and `--json`."""

import math
from typing import Any

import pandas as pd

from kcenter_core.analysis.figures import trip_figures
from kcenter_core.export import flows, wording
from kcenter_core.export.cautions import coverage_sentences, input_files, plan_warnings
from kcenter_core.export.promises import promise_table
from kcenter_core.export.unserved import unserved_table
from kcenter_core.model.costs import CostModel, YearlyCost
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.places import gazetteer
from kcenter_core.travel.sources import source_of


def plan_summary(plan: Plan, costs: CostModel | None = None) -> dict[str, Any]:
    """Plain JSON values only, with null where a key does not apply. A rule in use adds its keys."""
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
        "keeps_promise": plan.keeps_promise if problem.tiers else None,
        "capacity": problem.capacity,
        "split": bool(problem.split),
        "sources": 0 if problem.sources is None else len(problem.sources),
        "area": wording.area_words(problem) or None,
        "currency": (costs and costs.currency) or None,
        "costs": prices_record(costs, problem),
        "notes": [
            *coverage_sentences(plan),
            *plan.notes,
            *example_price_caveats(problem, costs),
        ],
        "warnings": plan_warnings(plan),
        "credits": _input_credits(problem),
        "town_credit": gazetteer.CREDIT if problem.geographic else None,
        **_rules_in_use(plan, costs),
    }


def _rules_in_use(plan: Plan, costs: CostModel | None) -> dict[str, Any]:
    problem = plan.problem
    keys: dict[str, Any] = {}
    if problem.promises:
        keys["promises"] = records(promise_table(plan))
    if problem.unserved_cost is not None:
        keys["unserved_cost"] = problem.unserved_cost
    if _may_be_short(plan):
        keys["unserved"] = records(unserved_table(plan))
    if problem.products:
        keys["products"] = records(flows.product_table(plan, costs))
        keys["warehouse_products"] = records(flows.warehouse_product_table(plan))
    if problem.rate_card is not None:
        keys["rate_card"] = {"source": problem.rate_card.source, "shipments": shipments(problem)}
    return keys


def _may_be_short(plan: Plan) -> bool:
    return plan.problem.unserved_cost is not None or bool(plan.unserved.any())


def shipments(problem: Problem) -> int:
    """The demand rows that a rate card prices. A return is none."""
    return int((problem.stores.order_lines.amounts > 0).sum())


def prices_record(costs: CostModel | None, problem: Problem) -> dict[str, float | None] | None:
    """Under a rate card there is no price per km."""
    unused = {} if problem.rate_card is None else {"transport_cost": None}
    return None if costs is None else {**costs.prices, **unused}


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows as plain values for JSON, with null for what is missing."""
    return [
        {str(name): None if pd.isna(value) else value for name, value in row.items()}
        for row in table.to_dict("records")
    ]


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
        **({"unserved_demand": plan.unserved_demand} if _may_be_short(plan) else {}),
    }


def yearly_cost_if_known(plan: Plan, costs: CostModel | None) -> YearlyCost | None:
    """None with no prices, or when transport is priced per km and trips have only minutes."""
    if costs is None or not plan.can_be_priced(costs):
        return None
    return plan.yearly_cost(costs)


def examples_in_use(problem: Problem, costs: CostModel | None) -> list[str]:
    """Of these prices and the problem's own, those that count and only stand in for real ones."""
    names = (name for each in (costs, problem.costs) if each for name in each.example_names)
    unused = "transport_cost" if problem.has_own_prices else None
    return [name for name in dict.fromkeys(names) if name != unused]


def example_price_caveats(problem: Problem, costs: CostModel | None) -> tuple[str, ...]:
    names = examples_in_use(problem, costs)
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
