"""The sources on a plan's map, and the lines along which they feed the warehouses."""

from typing import Any

import numpy as np
import pandas as pd

from kcenter_core.arrays import Floats
from kcenter_core.export import flows
from kcenter_core.model.plan import Plan
from kcenter_ui import text
from kcenter_ui.maps.sheet import flat

_MOST_PRODUCTS = 6
"""As many as `extras.js` has kinds of line. Beyond that, one line carries all products."""
_MOST_LINES = 10


def sources_drawing(plan: Plan, coordinates: Floats, miles: bool) -> dict[str, Any]:
    """The rows of one source, such as a row for each product, share a marker."""
    rows, legs = flows.source_table(plan), flows.inbound_table(plan)
    rows["x"], rows["y"] = coordinates.T
    markers = rows.groupby(["name", "x", "y"], sort=False, dropna=False)
    marker_of = markers.ngroup().to_numpy()
    first = np.unique(marker_of, return_index=True)[1]
    legs = legs.assign(marker=marker_of[legs.index], slot=legs["warehouse"] - 1)
    drawing: dict[str, Any] = {
        "at": flat(coordinates[first]),
        "names": rows["name"].iloc[first].tolist(),
        "lines": [cut([_sends(row) for row in own.to_dict("records")]) for _, own in markers],
    }
    if not flows.has_inbound_rules(plan):
        return drawing | {"feeds": legs[["marker", "slot"]].to_numpy().tolist()}
    products = flows.product_names(plan.problem)
    products = products if len(products) <= _MOST_PRODUCTS else []
    legs["kind"] = legs["product"].map(products.index) if products else 0
    lines = [_line(plan, own, miles) for _, own in legs.groupby(["marker", "slot", "kind"])]
    return drawing | {"flows": lines, "products": [*map(flows.product_label, products)]}


def cut(lines: list[str]) -> list[str]:
    """As many as a tooltip holds."""
    rest = len(lines) - _MOST_LINES
    return lines if rest <= 1 else [*lines[:_MOST_LINES], f"and {rest:,} more"]


def _sends(row: dict[Any, Any]) -> str:
    words = f"Sends {text.amount(row['demand'])}"
    if np.isfinite(limit := row.get("supply_limit", np.nan)):
        words += f" of at most {text.amount(limit)}"
    product = flows.product_label(row.get("product", ""))
    return f"{product}: {words.lower()}" if product else words


def _line(plan: Plan, legs: pd.DataFrame, miles: bool) -> dict[str, Any]:
    first = legs.iloc[0]
    named = zip(legs.get("product", ["Amount"] * len(legs)), legs["demand"], strict=True)
    lines = cut([f"{flows.product_label(name)}: {text.amount(amount)}" for name, amount in named])
    if np.isfinite(first["distance_km"]):
        lines.append(text.length(first["distance_km"], "km", miles))
    # Only under the cost goal are the problem's prices sure to be those that the plan is shown at.
    if "inbound_cost" in legs and plan.problem.goal.is_money:
        lines.append(f"{text.money(legs['inbound_cost'].sum(), plan.problem.costs)} a year")
    return {
        "pair": [int(first["marker"]), int(first["slot"])],
        "kind": int(first["kind"]),
        "amount": float(legs["demand"].sum()),
        "lines": lines,
    }
