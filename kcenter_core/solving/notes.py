"""What a planner should know about how a plan was searched for, and where it stands."""

import numpy as np

from kcenter_core.errors import counted, name_some
from kcenter_core.model.objectives import COST
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.places.region import in_water
from kcenter_core.solvers.contract import Algorithm
from kcenter_core.solving.prepare import sites_in_area


def water_notes(plan: Plan) -> list[str]:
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
        role = "only break ties" if breaks_ties else "played no part"
        notes.append(
            f"The sites' own costs {role} in choosing these sites. "
            "The cost objective weighs them against transport."
        )
    return [*notes, *_area_notes(problem), *_price_notes(problem)]


def _area_notes(problem: Problem) -> list[str]:
    if problem.placement == "free" or not any(problem.areas):
        return []
    allowed = sites_in_area(problem)
    if allowed.all():
        return []
    kind = "road site" if problem.placement == "road" else "candidate site"
    return [f"The area rules out {(~allowed).sum():,} of the {counted(len(allowed), kind)}."]


def _price_notes(problem: Problem) -> list[str]:
    if problem.goal.is_money:
        if problem.sources is not None and problem.costs and problem.costs.inbound_cost == 0:
            return ["The inbound cost is 0, so the sources played no part in choosing these sites."]
        return []
    given = {
        "sources": problem.sources is not None,
        "sites' handling costs": problem.has_site_handling,
        "lane prices": problem.has_lane_prices,
    }
    if not (idle := [name for name, present in given.items() if present]):
        return []
    return [
        f"The {' and the '.join(idle)} only price this plan, and played no part in choosing it. "
        "The cost objective weighs them too."
    ]
