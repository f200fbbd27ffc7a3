"""Products and supply limits, which show themselves only in the demand and the sources together.

A guess must not turn data that could be planned into a refusal. So where the sources could not
meet the demand as it is stated, the columns are left unused, with a warning.
"""

import re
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
from kcenter_core.reading.choices import figure, quote_some, quoted
from kcenter_core.reading.company.columns import sure_demand
from kcenter_core.reading.headers import axis, words
from kcenter_core.reading.numbers import plain_numbers
from kcenter_core.reading.table import Table


class Supplies(NamedTuple):
    """The columns for each list, as options of the reader, and why an option was left unused."""

    stores: dict[str, str]
    sources: dict[str, str]
    doubts: dict[str, str]
    short_limit: str | None = None
    """The column of limits, if it was left unused only because they do not meet the demand."""
    limits: dict[str, str] | None = None
    """Each product's column, where the sources have one of limits for each."""


def supplies_of(demand: Sequence[Table], sources: Sequence[Table]) -> Supplies:
    """Each side is a list's own rows, after any table of lines that is joined to it."""
    found, lines, rows = Supplies({}, {}, {}), demand[0], sources[0]
    by_product: list[str] = []
    if made := [(table, it) for table in sources for it in meanings.product_columns(table)]:
        _pair_products(demand, made, found)
    else:
        found, by_product = _by_columns(demand, sources)
    limits = meanings.likely_amounts(rows, "supply_limit", by_product)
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


def _headed_by_product(rows: Table, products: Sequence[str]) -> dict[str, tuple[str, str]]:
    """For headers such as "Capacity Jam" or "Jam", the product and their other words."""
    keys = {f" {' '.join(words(it))} ": it for it in products}
    worded = sorted((it for it in keys if re.search(r"[^\d ]", it)), key=len, reverse=True)
    named = {}
    for header in (it for it in rows.headers[:100] if not axis(it)):
        said = f" {' '.join(words(header))} "
        if key := next((it for it in worded if it in said), None):
            named[header] = keys[key], said.replace(key, " ").strip()
    return named if len(named) > 1 or any(meanings.holds_numbers(rows, it) for it in named) else {}


def _by_columns(demand: Sequence[Table], sources: Sequence[Table]) -> tuple[Supplies, list[str]]:
    """Also gives the columns of the sources that are headed by the demand's products."""
    rows = sources[0]
    for table, ours in ((it, column) for it in demand for column in meanings.product_columns(it)):
        products = distinct_products(table, ours)
        if not (named := _headed_by_product(rows, products)):
            continue
        limits = {product: header for header, (product, _) in named.items()}
        amount, columns = sure_demand(table, is_required=len(demand) > 1), quote_some([*named], 6)
        rests = [rest for _, rest in named.values() if rest]
        is_plain = (
            len(sources) == 1
            and len(named) == len(limits) == len(products)
            and all(meanings.tier_of(it, "supply_limit") is not None for it in rests)
            and not meanings.likely_amounts(rows, "supply_limit", named)
        )
        if is_plain and amount and _can_meet(table, ours, amount, rows, limits):
            doubt = (
                f"{columns} were read as the most that each source ships of that product, and a "
                "blank as not making it."
            )
            return Supplies({"product": ours}, {}, {"supply_limit": doubt}, None, limits), [*named]
        doubt = (
            f"The columns by product, {columns}, were not used as such, so every source counts as "
            'making everything. Give a row for each source and "Product", with any "Supply limit".'
        )
        return Supplies({}, {}, {"product": doubt}), [*named]
    return Supplies({}, {}, {}), []


def _can_meet(lines: Table, ours: str, amount: str, sources: Table, limits: dict[str, str]) -> bool:
    """Whether those are plain figures for a year, in the demand's unit, that are enough for it."""
    cells, unit = sources.cells[[*limits.values()]], meanings.stated_unit(amount)
    figures = np.column_stack([plain_numbers(cells[it]) for it in limits.values()])
    stated = figures >= 0
    wanted = pd.Series(np.nan_to_num(amounts_or_nothing(lines, amount, None, None)))
    totals = wanted.groupby(lines.cells[ours].map(label_key).to_numpy()).sum()
    return bool((stated == (cells != "").to_numpy()).all() and stated.any(axis=1).all()) and all(
        meanings.stated_unit(header) in (None, unit)
        and meanings.stated_period(header) in (None, meanings.YEAR)
        and lenient(np.nansum(figures[:, at])) >= totals.get(label_key(product), 0)
        for at, (product, header) in enumerate(limits.items())
    )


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
