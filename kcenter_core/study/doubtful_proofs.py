"""Withdraws the proofs in studies of format versions 1 and 2 that may be false.

The releases that wrote them left some sites and inbound legs out of the search. Every figure of
such a plan is kept, but its bound goes, and a note says why.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.network.plans import opens_a_site_twice
from kcenter_core.network.resolved import network_of
from kcenter_core.network.supply import ALL_IN_STRAIGHT_LINES
from kcenter_core.study.contents import Study
from kcenter_core.travel.sources import source_of

_WITHDRAWN = "The release that made this {what} {fault}, so nothing is proven about it. {remedy}"


def without_doubtful_proofs(study: Study) -> Study:
    fault_of = cache(_fault)

    @cache
    def reviewed(plan: Plan) -> Plan:
        if not (fault := fault_of(plan)):
            return plan
        note = _WITHDRAWN.format(what="plan", fault=fault, remedy="Solve it again.")
        return replace(plan, lower_bound=None, notes=(*plan.notes, note))

    def notes_on(plans: list[Plan]) -> list[str]:
        faults = dict.fromkeys(filter(None, map(fault_of, plans)))
        remedy = "Run it again."
        return [_WITHDRAWN.format(what="chart", fault=it, remedy=remedy) for it in faults]

    def reviewed_sweep(sweep: Sweep | None) -> Sweep | None:
        return sweep and replace(
            sweep,
            plans={k: reviewed(plan) for k, plan in sweep.plans.items()},
            by_cost=reviewed_sweep(sweep.by_cost),
            notes=(
                *sweep.notes,
                *notes_on([*sweep.plans.values(), *sweep.cost_line.plans.values()]),
            ),
        )

    curve = study.tradeoff
    if curve is not None:
        notes = (*curve.notes, *notes_on(list(curve)))
        curve = replace(curve, plans=tuple(map(reviewed, curve)), notes=notes)
    return replace(
        study,
        plan=study.plan and reviewed(study.plan),
        scenarios={name: reviewed(plan) for name, plan in study.scenarios.items()},
        sweep=reviewed_sweep(study.sweep),
        tradeoff=curve,
    )


def _fault(plan: Plan) -> str:
    if plan.lower_bound is None:
        return ""
    if opens_a_site_twice(plan):
        return "opened an existing warehouse a second time"
    if _dropped_a_site(plan.problem):
        return "overlooked a site on the same spot as an existing warehouse"
    if _merged_namesakes(plan.problem):
        return "took a site for an existing warehouse of the same name"
    # Sources had no products or limits then, so only prices in a lane table can route them.
    if (supply := network_of(plan.problem).supply) is not None and supply.is_routed:
        return "ignored the table's prices from the sources to the sites"
    return "overlooked trips from the sources" if _mismeasured_inbound(plan) else ""


def _dropped_a_site(problem: Problem) -> bool:
    """The first site on each existing warehouse's spot was dropped, unless there were capacities
    or a table. That can change the lowest cost, but not the shortest trips."""
    if problem.existing is None or problem.placement == "free" or not problem.goal.is_money:
        return False
    if problem.has_capacity or source_of(problem).by_name:
        return False
    network = network_of(problem)
    travel, existing = network.travel, network.existing
    sites, taken = travel.coordinates[: travel.site_count], network.taken_by(existing.origins)
    on_its_spot = ((sites == place).all(axis=1) for place in existing.coordinates)
    return any(rows.any() and not taken[rows.argmax()] for rows in on_its_spot)


def _merged_namesakes(problem: Problem) -> bool:
    """The name and the position decided, even where a table had other trips for the two."""
    sites, existing = problem.listed_sites, problem.existing
    if problem.table is None or sites is None or existing is None:
        return False
    return sites.namesakes(existing) != list(problem.existing_rows)


def _mismeasured_inbound(plan: Plan) -> bool:
    """A source with no trips either cost all the others theirs, or was itself ignored."""
    problem, sources = plan.problem, plan.problem.sources
    is_priced = problem.goal.is_money and problem.costs and problem.costs.inbound_cost > 0
    if sources is None or len(sources) == 1 or not is_priced or problem.placement == "free":
        return False
    legs = network_of(problem).travel.km_from(sources, network_of(problem).every_origin)
    if legs is None:
        return False
    return ALL_IN_STRAIGHT_LINES in plan.notes or bool(np.isnan(legs).all(axis=0).any())
