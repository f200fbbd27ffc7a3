"""The stores that a plan leaves unserved, wholly or in part."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from kcenter_core.errors import name_some
from kcenter_core.export import wording
from kcenter_core.model.plan import Plan

NOBODY = "Not served"
"""Stands where a reader expects the name of a store's warehouse."""


def unserved_table(plan: Plan) -> pd.DataFrame:
    """A row for each such store, the largest shortfall first, indexed by the store's position."""
    stores, short = plan.problem.stores, np.flatnonzero(plan.unserved)
    columns = {
        "name": pd.array(stores.names[short], dtype="str"),
        "source_row": stores.rows[short],
        "demand": stores.demand[short],
        "unserved_demand": stores.demand[short] * plan.unserved[short],
        "unserved_share": plan.unserved[short],
    }
    table = pd.DataFrame(columns, index=short)
    if plan.problem.unserved_cost is not None:
        table["unserved_cost"] = table["unserved_demand"] * plan.problem.unserved_cost
    return table.sort_values("unserved_demand", ascending=False, kind="stable")


def served_share(plan: Plan) -> float:
    """Of the stores' demand."""
    return 1.0 - plan.unserved_demand / (float(plan.problem.stores.demand.sum()) or 1.0)


def unserved_words(plan: Plan) -> str | None:
    """Such as "80 of 130 served. Not served: Cedar, Damson". With no full stop."""
    if not plan.unserved.any():
        return None
    table, demand = unserved_table(plan), plan.problem.stores.demand.sum()
    served = float(plan.flow_demand.sum())
    said = [f"{wording.amount(served)} of {wording.amount(demand)} served"]
    is_whole = table["unserved_share"] == 1
    if len(names := table["name"][is_whole]):
        said.append(f"{NOBODY}: {name_some(names, len(names))}")
    if len(part := table[~is_whole]):
        pairs = zip(part["name"], part["unserved_share"], strict=True)
        shares = (f"{name} ({wording.share(1 - left)})" for name, left in pairs)
        said.append(f"Served in part: {name_some(shares, len(part))}")
    return ". ".join(said)


def with_unserved(table: pd.DataFrame, plans: Iterable[Plan]) -> pd.DataFrame:
    """A table with a row for each plan, and what each leaves out if any of them does."""
    plans = list(plans)
    if not any(plan.unserved.any() for plan in plans):
        return table
    return table.assign(
        unserved_demand=[plan.unserved_demand for plan in plans],
        unserved_stores=[np.count_nonzero(plan.unserved) for plan in plans],
    )


def unserved_among(plans: Iterable[Plan]) -> list[str]:
    """For plans that stand side by side, where the one with the shortest trips may serve least."""
    shares = [served_share(plan) for plan in plans if plan.unserved.any()]
    if not shares:
        return []
    return [
        f"These plans serve as little as {wording.share(min(shares))} of demand. Their trips "
        "count only the stores that are served."
    ]
