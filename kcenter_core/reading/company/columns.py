"""The columns that hold a list's amounts and rules, where its headers leave no doubt."""

import re
from typing import Any

import numpy as np

from kcenter_core.reading import meanings
from kcenter_core.reading.amounts import amounts_or_nothing
from kcenter_core.reading.choices import SITE_AMOUNTS
from kcenter_core.reading.combining.others import Others
from kcenter_core.reading.combining.repeats import spots_of
from kcenter_core.reading.headers import axis, name_column, names_address, names_both, says, words
from kcenter_core.reading.table import SAMPLE_ROWS, Table

STAND_IN = len(meanings.DEMAND) - 1
"""The tier of headers such as "sales" or "population", which may or may not be the demand."""
_SITE_GROUP = r"(site|size|option|exclusive|exclusion) group|^one of$|standortgruppe"
_HARMLESS = (
    r"total|net|gross|annual|yearly|monthly|weekly|per|pro|par|in|year|month|week|jahr|an|a|p|"
    r"sold|shipped|ordered|delivered"
)


def likely_columns(table: Table, others: Others, role: str, demand: str = "") -> dict[str, Any]:
    """As options of the reader. A site's capacity is preferably worded like the `demand`.

    An amount that is in doubt is left out, and the reader then asks for it or warns of it.
    """
    own = others.own_rows(table)
    found: dict[str, str | None] = {}
    if role == "stores":
        found["demand"] = sure_demand(others.demand or own, is_required=others.demand is not None)
    elif role == "sources" and "supply_limit" not in others.guessed:
        lines = others.demand and meanings.likely_amounts(others.demand, "supply")
        found["supply"] = lines[0] if lines else supply_among_demand(table, others, demand)
    figures = [own] * (role in ("candidates", "existing")) + [others.costs]
    for each in filter(None, figures):
        like = demand or found.get("demand") or ""
        found |= site_columns(each, like)
        if like and (minimum := likely_minimum(each, like)):
            found["site_minimum"] = minimum
        group = sure_group(each)
        if group and (role == "candidates" or says(group, _SITE_GROUP)):
            found["site_group"] = group
    tables = [*filter(None, [others.demand]), table]
    found |= {name: it for name, it in others.guessed.items() if any(t.find(it) for t in tables)}
    return {name: column for name, column in found.items() if column}


def supply_columns(table: Table) -> list[str]:
    """Those that may say how much each source ships, or which products."""
    amounts = (meanings.likely_amounts(table, role) for role in ("supply", "supply_limit"))
    return [column for each in (*amounts, meanings.product_columns(table)) for column in each]


def likely_minimum(table: Table, demand: str = "") -> str | None:
    """Templates often have a column of minimums that are all 0, and so state no rule."""
    likely = meanings.likely_amounts(table, "site_minimum", like=demand)[:1]
    return next(
        (it for it in likely if (amounts_or_nothing(table, it, None, None) > 0).any()), None
    )


def sure_group(table: Table) -> str | None:
    """A column that is named for groups of sites, or whose groups are plainly one site's sizes."""
    for column in table.headers[:100]:
        is_named = says(column, _SITE_GROUP) and len(table.sample(column))
        if is_named or (
            says(column, "group|gruppe|groupe|grupo") and _repeats_places(table, column)
        ):
            return column
    return repeated_site(table) if meanings.size_columns(table.headers) else None


def repeated_site(table: Table) -> str | None:
    """The column of names, if a site has several rows. They may be sizes, or halls side by side."""
    name = meanings.place_column(table.headers[:100])
    return name if name and _repeats_places(table, name) else None


def _repeats_places(table: Table, column: str) -> bool:
    """Whether its values repeat, and the rows with one value all say the same of where they are."""
    named = table.cells[table.cells[column] != ""]
    if named[column].is_unique:
        return False
    where = [it for it in table.headers[:100] if axis(it) or names_both(it) or names_address(it)]
    places = named[
        list(dict.fromkeys([column, *(where or filter(None, [name_column(table.headers)]))]))
    ]
    if table.points is not None:
        places = places.assign(**{"\0": spots_of(table.points)[named.index]})
    return bool(places.drop_duplicates()[column].is_unique)


def supply_among_demand(table: Table, others: Others, demand: str | None) -> str | None:
    """Where rows are marked "Supply" and "Demand", one column holds the volumes of both."""
    if others.rows is None or not (column := table.find(demand or "")):
        return None
    own = others.own_rows(table)
    is_marked = any(own.cells[it].str.fullmatch("(?i)supply").all() for it in own.headers)
    return column if is_marked and meanings.holds_numbers(own, column) else None


def site_columns(table: Table, demand: str = "") -> dict[str, str]:
    found: dict[str, str] = {}
    for amount in SITE_AMOUNTS:
        if likely := meanings.likely_amounts(table, amount, found.values(), demand):
            found[amount] = likely[0]
    return found


def demand_tier(table: Table) -> int | None:
    """How plainly the table has a column of demand, from 0. None if it has none."""
    likely = meanings.likely_amounts(table, "demand")
    return meanings.tier_of(likely[0], "demand") if likely else None


def sure_demand(table: Table, *, is_required: bool) -> str | None:
    """Weight and volume measure the same goods, so the first will do. But "Demand 2024" and
    "Demand 2025" are different goods, and only a column that sums the others settles that."""
    tier = demand_tier(table)
    if tier is None or (tier == STAND_IN and not is_required):
        return None
    likely = meanings.likely_amounts(table, "demand")
    if not is_required and _is_only_a_unit(likely[0]):
        return None
    same_tier = [it for it in likely if meanings.tier_of(it, "demand") == tier]
    rivals = [it for it in same_tier if _measures(it, tier) == _measures(likely[0], tier)]
    if len(rivals) == 1:
        return rivals[0]
    top = table.take(slice(SAMPLE_ROWS))
    figures = {it: np.nan_to_num(amounts_or_nothing(top, it, None, None)) for it in rivals}
    whole = sum(figures.values())
    sums = [it for it in rivals if np.allclose(2 * figures[it], whole, rtol=1e-3)]
    named = [it for it in rivals if says(it, r"total|gesamt\w*|annual|yearly")]
    return sums[0] if sums else named[0] if len(named) == 1 else None


def _is_only_a_unit(header: str) -> bool:
    """As in "Tank size (m3)", where the words that say what is measured are not known."""
    rest = re.sub(rf"\b({meanings.UNITS}|{_HARMLESS}|\d+)\b", "", " ".join(words(header))).strip()
    return bool(rest) and not says(rest, "|".join((*meanings.DEMAND, meanings.ORDERS)))


def _measures(header: str, tier: int) -> set[str]:
    return {word for word in words(header) if re.fullmatch(meanings.DEMAND[tier], word)}
