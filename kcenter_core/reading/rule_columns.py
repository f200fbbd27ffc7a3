"""What a list adds to its places for a company's rules: order lines, products and site sizes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kcenter_core.arrays import Bools, Floats, frozen
from kcenter_core.errors import InputError
from kcenter_core.model.locations import Locations
from kcenter_core.model.orders import OrderLines, labels_of
from kcenter_core.reading import meanings
from kcenter_core.reading.accounts import unbalanced
from kcenter_core.reading.amounts import read_labels
from kcenter_core.reading.choices import LABELS, Choices, NeedsChoice, quoted
from kcenter_core.reading.combining.merging import Lines
from kcenter_core.reading.combining.rows import Rows
from kcenter_core.reading.numbers import plain_numbers
from kcenter_core.reading.table import Table

NOT_FOR = {
    "candidates": ("product", "supply_limit"),
    "existing": ("product", "supply_limit"),
    "sources": ("site_group", "site_minimum"),
}
"""The options that mean nothing in a list of that role."""


def check_honoured(choices: Choices) -> None:
    for option in NOT_FOR.get(choices.role, ()):
        if (column := getattr(choices, option)) is not None:
            raise InputError(
                f"A {option.replace('_', ' ')} means nothing in the {choices.role}, so the column "
                f"{quoted(column)} cannot be honoured. Leave it out."
            )
    rule = choices.site_group or choices.supply_limit or (choices.is_of_sources and choices.product)
    if choices.merge is not None and rule and choices.demand is None:
        raise NeedsChoice(
            f"Each row has its own {quoted(rule)}, which merging would lose. Rows may share a name "
            "and a position, so leave them unmerged.",
            ["merge"],
        )


def order_lines(
    rows: Rows, kept: Bools, demand: Floats | None, choices: Choices
) -> OrderLines | None:
    """The lines of the places that are `kept`, checked against their `demand` before scaling."""
    lines = rows.lines
    if choices.is_of_sources or (lines is None and rows.yearly.get("demand", 1.0) == 1):
        return None
    if lines is None:
        assert demand is not None
        column = rows.used.get("product")
        products = None if column is None else read_labels(rows.table, column, "product")[kept]
        return OrderLines.of(np.arange(len(demand)), demand, products)
    lines = _of_kept(lines, kept)
    totals = np.bincount(lines.places, lines.amounts, int(kept.sum())).clip(0)
    if demand is not None and not np.allclose(totals, demand, rtol=1e-9, atol=1e-8):
        raise unbalanced("the order lines")
    return OrderLines.of(*lines)


def _of_kept(lines: Lines, kept: Bools) -> Lines:
    if kept.all():
        return lines
    stays = kept[lines.places]
    products = None if lines.products is None else lines.products[stays]
    return Lines((np.cumsum(kept) - 1)[lines.places[stays]], lines.amounts[stays], products)


def labels(table: Table, used: dict[str, str], *, has_lines: bool) -> dict[str, Any]:
    """Each place's product and group. Where there are lines, it is they that have products."""
    roles = (it for it in LABELS if it in used and not (it == "product" and has_lines))
    return {role: read_labels(table, used[role], role) for role in roles}


def by_product(sources: Locations, table: Table, limits: Mapping[str, str]) -> Locations:
    """A row for each product that a source makes. `limits` gives each product's column."""
    figures = np.column_stack([plain_numbers(table.cells[it]) for it in limits.values()])
    rows, products = np.nonzero(~np.isnan(figures))
    return replace(
        sources.take(rows),
        product=labels_of(np.array([*limits], dtype=object)[products]),
        supply_limit=frozen(figures[rows, products]),
        reading=sources.reading,
    )


def with_sizes(names: NDArray[np.object_], table: Table, used: dict[str, str]) -> Any:
    """Sizes of one site that share its name become "Leeds (small)" or "Leeds (Capacity 500)"."""
    if "site_group" not in used:
        return names
    worded = [it for it in meanings.size_columns(table.headers) if it != used.get("name")]
    figures = [used[it] for it in ("capacity", "cost", "site_minimum", "handling") if it in used]
    names = names.copy()
    for rows in pd.Series(names).groupby(names).indices.values():
        if len(rows) == 1:
            continue
        sizes = [f"row {row}" for row in table.rows[rows]]
        for column in (*worded, *figures):
            cells = table.cells[column].iloc[rows]
            if cells.is_unique and (cells != "").all():
                is_figure = meanings.holds_numbers(table, column)
                sizes = [f"{column} {cell}" if is_figure else cell for cell in cells]
                break
        names[rows] = [f"{name} ({size})" for name, size in zip(names[rows], sizes, strict=True)]
    return names
