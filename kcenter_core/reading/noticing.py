"""Point out what a list seems to hold and the planner has not asked for. Nothing is changed."""

import numpy as np
import pandas as pd

from kcenter_core.arrays import Floats
from kcenter_core.errors import name_some
from kcenter_core.model.provenance import Hint
from kcenter_core.reading import headers, meanings
from kcenter_core.reading.choices import AMOUNTS, Choices, quote_some, quoted
from kcenter_core.reading.table import Table

_LOOKED_AT_ROWS = 50_000


def hints_about(table: Table, points: Floats, used: dict[str, str], choices: Choices) -> list[Hint]:
    """For a list of stores: mixed roles, repeated customers, and demand that goes unused."""
    if choices.role != "stores" or (used.keys() & AMOUNTS) - {"demand", "priority"}:
        return []
    hints = []
    if kinds := meanings.role_column(table):
        counts = table.cells[kinds].value_counts()
        roles = meanings.roles_by_value(table, kinds, "stores")
        each = ", ".join(f"{count:,} × {quoted(str(value))}" for value, count in counts.items())
        wanted = next((it for it in counts.index if roles[it] == "stores"), counts.index[0])
        text = f"Column {quoted(kinds)} seems to give rows their roles ({each}), but all were read"
        hints.append(Hint(f"{text} as one list.", "where", f"{kinds}={wanted}"))
    if choices.merge is None and (repeats := repeated_customers(table, points, used.get("name"))):
        cells = table.cells[repeats]
        again = cells[cells.duplicated() & (cells != "")].unique()
        text = (
            f"Column {quoted(repeats)} repeats {name_some(map(quoted, again), len(again), 3)}, and "
            "each row counts as a store of its own. If these are order lines, merge them."
        )
        hints.append(Hint(text, "merge", repeats))
    if "demand" not in used and (likely := meanings.likely_amounts(table, "demand", used.values())):
        also = f" So does {quote_some(likely[1:], 3)}." if likely[1:] else ""
        text = f"Column {quoted(likely[0])} looks like demand but is not used, so each store counts"
        hints.append(Hint(f"{text} as 1.{also}", "demand", likely[0]))
    return hints


def repeated_customers(table: Table, points: Floats, name: str | None) -> str | None:
    """A column that names the same customer on several rows.

    A chain's name also repeats, but at a new position each time.
    """
    labels = [
        column
        for column in table.headers[:100]
        if meanings.role_named(column) == "stores"
        and (headers.name_column([column]) or len(headers.words(column)) == 1)
        and not meanings.names_amount(column)
    ]
    spots = pd.DataFrame(np.nan_to_num(points[:_LOOKED_AT_ROWS]))
    for column in dict.fromkeys([*labels, *filter(None, [name])]):
        cells = table.cells[column].iloc[:_LOOKED_AT_ROWS]
        named = (cells != "").to_numpy(bool)
        if repeats := int((cells.duplicated() & named).sum()):
            in_place = int((spots.assign(key=pd.factorize(cells)[0]).duplicated() & named).sum())
            if in_place >= repeats / 2:
                return column
    return None
