"""The same network as an answer to another question about the same places."""

import math
from contextlib import suppress
from dataclasses import replace

from kcenter_core.errors import InfeasibleError
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.network.plans import new_warehouses, opens_a_site_twice
from kcenter_core.solving.measure import assignment_of, measure
from kcenter_core.solving.notes import position_notes


def restated(plan: Plan, problem: Problem) -> Plan:
    """With the same assignment, measured afresh."""
    again = measure(problem, new_warehouses(plan), assignment_of(plan), algorithm=plan.algorithm)
    return replace(again, seed=plan.seed, notes=(*again.notes, *position_notes(again)))


def still_stands(plan: Plan) -> bool:
    """Whether a search could give this plan. An edited one may break the promise, and a saved one
    may have figures or sites that this release would not give it."""
    if not plan.keeps_promise or opens_a_site_twice(plan):
        return False
    try:
        return math.isclose(restated(plan, plan.problem).value, plan.value, rel_tol=1e-6)
    except InfeasibleError:
        return False


def no_worse_than(plan: Plan, rival: Plan | None) -> Plan:
    """`plan`, or a rival made for another goal if that happens to answer its question better."""
    if rival is not None:
        with suppress(InfeasibleError):
            rival = restated(rival, plan.problem)
            if rival.keeps_promise and rival.value < plan.value:
                bound = None if plan.lower_bound is None else min(plan.lower_bound, rival.value)
                return replace(rival, lower_bound=bound, algorithm=plan.algorithm)
    return plan
