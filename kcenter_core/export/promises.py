"""Each tier of service: what was promised, against what a plan achieves."""

import pandas as pd

from kcenter_core.export import wording
from kcenter_core.model.plan import Plan


def promise_table(plan: Plan) -> pd.DataFrame:
    """A row for each tier. `limit` is in the plan's unit, and the shares are of all demand."""
    rows = [(*tier, plan.share_within(tier.limit), plan.keeps(tier)) for tier in plan.problem.tiers]
    return pd.DataFrame(rows, columns=["limit", "share", "achieved", "kept"])


def promise_findings(plan: Plan, miles: bool = False) -> list[str]:
    said = []
    for tier in plan.problem.tiers:
        promise, within = wording.promise_words(tier, plan.unit, miles), ""
        if plan.problem.promises:
            within = f": {wording.share(plan.share_within(tier.limit))} is within that"
        verdict = "kept" if plan.keeps(tier) else "broken"
        said.append(f"The promise of {promise} is {verdict}{within}.")
    return said
