"""Tables with a planner's headings, to be read in the terminal, on a page or in the report."""

from typing import NamedTuple

import pandas as pd

from kcenter_core.export import flows, wording
from kcenter_core.export.unserved import NOBODY, unserved_table
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan

_HEADINGS = {
    "warehouse": "No.",
    "warehouse_name": "Warehouse",
    "product": "Product",
    "demand": "Demand",
    "unserved_demand": "Unserved",
    "supply_limit": "Limit",
}
_MONEY = {
    "lane_price": "Price a unit",
    "transport_cost": "Transport",
    "inbound_cost": "Inbound",
    "handling_cost": "Handling",
    "unserved_cost": "Cost of unserved",
    "cost": "Cost a year",
}
_MOST_PRODUCT_COLUMNS = 6


class Section(NamedTuple):
    title: str
    explanation: str
    table: pd.DataFrame

    def shortened(self, most: int) -> "Section":
        """With only the first rows, and a word on where the rest are."""
        if len(self.table) <= most:
            return self
        rest = f"These are the first {most} of {len(self.table):,} rows; the workbook has them all."
        return Section(self.title, f"{self.explanation} {rest}", self.table.head(most))


def rule_sections(plan: Plan, costs: CostModel | None = None, miles: bool = False) -> list[Section]:
    """Unserved stores and flows by product. There are none for a plan that has neither."""
    costs, sections = costs or plan.problem.costs, [_unserved(plan)]
    if plan.problem.products:
        sections += [_products(plan, costs), _warehouse_products(plan)]
    if flows.has_inbound_rules(plan):
        sections += [_sources(plan), _inbound(plan, costs, miles)]
    headings = _HEADINGS | {name: wording.in_currency(it, costs) for name, it in _MONEY.items()}
    return [
        Section(title, words, table.rename(columns=headings).reset_index(drop=True))
        for title, words, table in sections
        if len(table)
    ]


def _unserved(plan: Plan) -> Section:
    table = unserved_table(plan).drop(columns=["source_row", "unserved_share"])
    words = "The stores that get none or only part of their demand, the largest shortfall first."
    return Section(NOBODY, words, table.rename(columns={"name": "Store"}))


def _products(plan: Plan, costs: CostModel | None) -> Section:
    table, words = flows.product_table(plan, costs), "What the stores ask for."
    if "cost" in table:
        words = (
            "What each product costs a year. The warehouses' own costs are shared, and come on top."
        )
    return Section("Products", words, table)


def _warehouse_products(plan: Plan) -> Section:
    names, table = flows.product_names(plan.problem), flows.warehouse_product_table(plan)
    # A product called "Warehouse" or "demand" could not be told from our own headings.
    taken = {*_HEADINGS, *_HEADINGS.values(), *_MONEY}
    if len(names) <= _MOST_PRODUCT_COLUMNS and not taken.intersection(names):
        table = pd.DataFrame({"warehouse": range(1, plan.k + 1), "warehouse_name": plan.names})
        table[[*map(flows.product_label, names)]] = plan.product_loads
    return Section("Products by warehouse", "What each warehouse sends to its stores.", table)


def _sources(plan: Plan) -> Section:
    table, words = flows.source_table(plan), "What each source ships."
    if "product" in table:
        table["product"] = table["product"].replace("", "All")
    if "limit_used" in table:
        table["Used (%)"] = 100 * table.pop("limit_used")
        words = "What each source ships, the fullest first."
        table = table.sort_values("Used (%)", ascending=False, kind="stable")
    return Section("Sources", words, table.rename(columns={"name": "Source", "demand": "Ships"}))


def _inbound(plan: Plan, costs: CostModel | None, miles: bool) -> Section:
    factor, unit = wording.shown_unit("km", miles)
    table = flows.inbound_table(plan, costs).drop(columns="warehouse")
    table["distance_km"] *= factor
    table = table.sort_values("demand", ascending=False, kind="stable")
    named = {"name": "Source", "demand": "Amount", "distance_km": f"Trip ({unit})"}
    words = "From the sources to the warehouses, the largest flow first."
    return Section("Inbound", words, table.dropna(axis="columns", how="all").rename(columns=named))
