"""A trade-off in words."""

from kcenter_core.analysis.tradeoff import Tradeoff
from kcenter_core.export import wording
from kcenter_core.export.cautions import coverage_sentences
from kcenter_core.export.unserved import unserved_among
from kcenter_core.model.plan import Plan


def tradeoff_findings(curve: Tradeoff, miles: bool = False) -> list[str]:
    def figures(plan: Plan) -> str:
        longest = wording.length(plan.figures.longest, plan.unit, miles)
        about = " (estimated)" if plan.estimated else ""
        reached = wording.objective_value(plan.problem, plan.value, miles)
        return f"longest trip {longest} and {reached}{about}"

    first, last = curve.plans[0], curve.plans[-1]
    network = wording.count(first.k, "warehouse")
    covers = unserved_among(curve.plans) + coverage_sentences(curve.problem)
    if first is last:
        return [f"With {network}, one plan is best on both counts: {figures(first)}.", *covers]
    return [
        f"With {network}, the tightest plan has {figures(first)}.",
        f"The loosest has {figures(last)}.",
        *covers,
    ]
