"""Products and supply limits, which show themselves only in the demand and the sources together.

A guess must not turn data that could be planned into a refusal. So where the sources could not
meet the demand as it is stated, the columns are left unused, with a warning.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from kcenter_core.arrays import Floats
from kcenter_core.errors import name_some
from kcenter_core.model.objectives import lenient
from kcenter_core.model.orders import label_key, labels_of, made_by, numbered
from kcenter_core.reading import meanings
from kcenter_core.reading.amounts import amounts_or_nothing
from kcenter_core.reading.choices import figure, quoted
from kcenter_core.reading.company.columns import sure_demand
from kcenter_core.reading.table import Table


class Supplies(NamedTuple):
    """The columns for each list, as options of the reader, and why an option was left unused."""

    stores: dict[str, str]
    sources: dict[str, str]
    doubts: dict[str, str]
    short_limit: str | None = None
    """The column of limits, if it was left unused only because they do not meet the demand."""


def supplies_of(demand: Sequence[Table], sources: Sequence[Table]) -> Supplies:
    """Each side is a list's own rows, after any table of lines that is joined to it."""
    found, lines, rows = Supplies({}, {}, {}), demand[0], sources[0]
    if made := [(table, it) for table in sources for it in meanings.product_columns(table)]:
        _pair_products(demand, made, found)
    limits = meanings.likely_amounts(rows, "supply_limit")
    shares = meanings.likely_amounts(rows, "supply", limits)
    if not limits:
        return found
    limit, amount = limits[0], sure_demand(lines, is_required=len(demand) > 1)
    is_plain = meanings.tier_of(limit, "supply_limit") == 0
    has_shares = len(sources) > 1 and shares and meanings.tier_of(shares[0], "supply") == 0
    if has_shares and not is_plain:
        reason = f"{quoted(shares[0])} already fixes each one's share of the goods"
    elif amount is None:
        reason = "no column is sure to be the demand"
    elif reason := "" if is_plain else _shortage(lines, amount, rows, limit, found):
        found = found._replace(short_limit=limit)
    if reason:
        found.doubts["supply_limit"] = (
            f"Column {quoted(limit)} was not taken as a limit on what the sources ship, as "
            f"{reason}. To plan with it, choose it as the supply limit."
        )
    else:
        found.sources["supply_limit"] = limit
    return found


def matching_products(sources: Sequence[Table], wanted: str, products: Sequence[str]) -> str | None:
    """The sources' column for the demand's column `wanted`, which holds those `products`."""
    if same := next(filter(None, (table.find(wanted) for table in sources)), None):
        return same
    named = [(table, it) for table in sources for it in meanings.product_columns(table)]
    # Under any other header only words count, as a column of IDs would match numbered products.
    worded = [
        (table, it)
        for table in sources
        for it in table.headers[:40]
        if not meanings.holds_numbers(table, it) and _share_known(table, it, products) > 0.5
    ]
    best = max(named + worded, key=lambda it: _share_known(it[0], it[1], products), default=None)
    return None if best is None else best[1]


def distinct_products(table: Table, column: str) -> tuple[str, ...]:
    return numbered(labels_of(table.cells[column].unique()))[1]


def _share_known(table: Table, column: str, products: Sequence[str]) -> float:
    """Of the distinct labels in a column of the sources, those that name one of the products."""
    labels = labels_of(table.sample(column).unique())
    return float(made_by(labels, tuple(products)).any(axis=1).mean()) if len(labels) else 0.0


def _pair_products(demand: Sequence[Table], made: list[tuple[Table, str]], found: Supplies) -> None:
    taken = {
        it: distinct_products(table, it)
        for table in demand[::-1]
        for it in meanings.product_columns(table)
    }
    pairs = [(ours, table, theirs) for ours in taken for table, theirs in made]
    merits = [
        (_share_known(table, theirs, taken[ours]), label_key(ours) == label_key(theirs))
        for ours, table, theirs in pairs
    ]
    column, reason = made[0][1], "the demand names none"
    if pairs:
        ours, table, column = pairs[merits.index(max(merits))]
        makes = made_by(labels_of(table.cells[column]), taken[ours])
        unmade = [quoted(name) for at, name in enumerate(taken[ours]) if not makes[:, at].any()]
        if max(merits)[0] == 0:
            reason = f"none of them is in the demand's {quoted(ours)}"
        elif unmade:
            reason = (
                f"none makes {name_some(unmade, len(unmade), 4)} of the demand's {quoted(ours)}"
            )
        else:
            found.stores["product"], found.sources["product"] = ours, column
            return
    found.doubts["product"] = (
        f"The sources name products in {quoted(column)}, but {reason}. So products play no part, "
        "and every source counts as making everything."
    )


def _shortage(lines: Table, amount: str, sources: Table, limit: str, found: Supplies) -> str:
    """Why the limits cannot meet the demand, in all or for one product, or else ""."""
    wanted: Floats = np.nan_to_num(amounts_or_nothing(lines, amount, None, None))
    limits = np.nan_to_num(amounts_or_nothing(sources, limit, None, None), nan=np.inf)
    sums = {"": (limits.sum(), wanted.sum())}
    ours, theirs = found.stores.get("product", ""), found.sources.get("product", "")
    if ours in lines.headers and theirs in sources.headers:
        by_product = pd.Series(wanted).groupby(lines.cells[ours]).sum()
        makes = made_by(labels_of(sources.cells[theirs]), tuple(by_product.index))
        for at, (name, total) in enumerate(by_product.items()):
            sums[f" for {quoted(str(name))}"] = limits[makes[:, at]].sum(), total
    short = (
        f"its {figure(supply)}{which} would not meet the demand of {figure(total)}"
        for which, (supply, total) in sums.items()
        if lenient(supply) < total
    )
    return next(short, "")
