"""Warnings of rows and columns that state a rule in a way that the plan would mistake."""

import re

import numpy as np
import pandas as pd

from kcenter_core.arrays import Floats
from kcenter_core.errors import InputError, name_some
from kcenter_core.model.orders import OrderLines, label_key
from kcenter_core.model.provenance import name_rows
from kcenter_core.reading import meanings
from kcenter_core.reading.amounts import amounts_or_nothing, read_labels
from kcenter_core.reading.choices import figure, quote_some, quoted
from kcenter_core.reading.combining.repeats import spots_of
from kcenter_core.reading.headers import says, words
from kcenter_core.reading.table import Table

_SIZES = (
    r"small\w*|medium|large\w*|big|s|m|l|xl|klein|mittel|gro(ss|ß)|petit|grande?|sizes?|options?|"
    rf"variants?|sqm|m 2|sq ?ft|pallets|{meanings.UNITS}"
)
_FILL = r"min(imum)? (utili[sz]ation|fill|occupancy)|mindestauslastung"


def check_no_percent(table: Table, column: str, role: str) -> None:
    """Demand, supply and priority weigh against each other, so only they may be shares."""
    if role in ("demand", "supply", "priority"):
        return
    if re.search(r"(?<!\d)(?<!\d )%", column) or table.cells[column].str.endswith("%").any():
        raise InputError(
            f"Column {quoted(column)} is in percent, but a {role.replace('_', ' ')} is an amount. "
            "Work it out for each row, or leave the column out."
        )


def about_columns(table: Table, used: dict[str, str]) -> list[str]:
    said = []
    for role in (it for it in ("capacity", "supply_limit", "site_minimum") if it in used):
        others = meanings.likely_amounts(table, role, used.values())
        if rivals := [it for it in others if _measure(it, role) == _measure(used[role], role)]:
            said.append(
                f"Only {quoted(used[role])} counts as the {role.replace('_', ' ')}, for all goods "
                f"together, and not {quote_some(rivals, 4)}."
            )
    if "capacity" not in used:
        return said
    shares = [it for it in table.headers[:100] if says(it, _FILL) and it not in used.values()]
    said += [f"Column {quoted(it)} is not used. Give a minimum as an amount." for it in shares]
    if "site_minimum" in used:
        least, most = (
            np.nan_to_num(amounts_or_nothing(table, used[it], None, None)).max(initial=0)
            for it in ("site_minimum", "capacity")
        )
        if 0 < least < 1 and most >= 100:
            said.append(
                f"Column {quoted(used['site_minimum'])} looks like a share of the capacity, but "
                "was taken as an amount of demand."
            )
    return said


def _measure(header: str, role: str) -> tuple[object, ...]:
    """A weight and a volume state one limit twice, but "Jam" and "Tea" are two limits."""
    quantities = {it for it in words(header) if says(it, meanings.DEMAND[1])}
    return meanings.tier_of(header, role), meanings.stated_unit(header), quantities


def about_repeated_sources(table: Table, points: Floats, used: dict[str, str]) -> list[str]:
    if (column := used.get("supply_limit") or used.get("supply")) is None:
        return []
    products = [used["product"]] if "product" in used else meanings.product_columns(table)
    keys = table.cells[[*filter(None, [used.get("name")]), *products]].map(label_key)
    again = keys.assign(**{"\0": spots_of(points)}).duplicated().to_numpy(bool)
    if not again.any():
        return []
    return [
        f"A source{' and its product' * bool(products)} is listed again in "
        f"{name_rows(table.rows[again].tolist())}, so its figures in {quoted(column)} add up. If "
        "those are other years or copies, keep one row of each."
    ]


def about_sizes(table: Table, points: Floats, used: dict[str, str]) -> list[str]:
    """Sites at one spot. Those that share a name are pointed out where a group is guessed."""
    if not used.keys() & {"capacity", "cost"}:
        return []
    blank = pd.Series("", table.cells.index, dtype="str")
    names = table.cells[used["name"]] if "name" in used else blank
    groups = read_labels(table, used["site_group"], "site_group") if "site_group" in used else blank
    spots, sized = spots_of(points), meanings.size_columns(table.headers)
    found: list[int] = []
    for spot in np.flatnonzero(np.bincount(spots[spots >= 0]) > 1):
        rows = np.flatnonzero(spots == spot)
        own = names.iloc[rows]
        if (groups.iloc[rows] != "").all() or (own.nunique() == 1 and own.iloc[0]):
            continue
        by_name = own.nunique() > 1 and any(not it or says(it, _SIZES) for it in own)
        if by_name or any(table.cells[it].iloc[rows].nunique() > 1 for it in sized):
            found += table.rows[rows].tolist()
    if not found:
        return []
    return [
        f"The sites in {name_rows(sorted(found))} share their spots and look like sizes, but may "
        "all open together. To open one size at most, name the site on each row, in a column "
        '"Site group".'
    ]


def about_returns(lines: OrderLines | None, names: list[str]) -> list[str]:
    """A store's demand is the sum of all its lines, whatever their products."""
    if lines is None or len(lines.product_names) < 2 or (lines.amounts >= 0).all():
        return []
    net = pd.Series(lines.amounts).groupby([lines.stores, lines.products]).sum().round(9)
    stores, products = (net.index.get_level_values(it).to_numpy() for it in (0, 1))
    sums = net.to_numpy()
    over = np.flatnonzero((sums < 0) & np.isin(stores, stores[sums > 0]))
    each = (
        f"{quoted(lines.product_names[products[at]])} at {names[stores[at]]} by {figure(-sums[at])}"
        for at in over
    )
    return [
        f"Returns exceed the orders of {name_some(each, len(over))}. That was taken off the same "
        "store's other products, so their demand is too low. Remove those returns to avoid it."
    ] * bool(len(over))
