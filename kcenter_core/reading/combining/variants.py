"""A joined table that has several rows for one place: a site's sizes, or a source's products.

Each such row is a row of the finished list. So the two tables change places: the detailed one is
read as the list, and the planner's list gives it the positions.
"""

from dataclasses import replace

import numpy as np

from kcenter_core.errors import InputError, name_some
from kcenter_core.model import ledger
from kcenter_core.reading.choices import Choices, quoted
from kcenter_core.reading.combining.joins import tie_to
from kcenter_core.reading.combining.keys import likely_keys, positions
from kcenter_core.reading.combining.others import Others, title
from kcenter_core.reading.combining.pairing import Tie, named_tie, only_tie
from kcenter_core.reading.table import Table


def as_the_list(table: Table, others: Others, choices: Choices) -> tuple[Table, Others, Choices]:
    """The same three, unless a joined table has the rows that the rules are about."""
    if others.demand is not None and choices.is_of_sources:
        kind, detail, asked = "demand", others.demand, (choices.product, choices.supply_limit)
    elif others.costs is not None and choices.demand is None:
        kind, detail, asked = "costs", others.costs, (choices.product, choices.site_group)
    else:
        return table, others, choices
    # What is summed from joined rows is never by product, wherever the products are named.
    columns = [it for it in asked if it and (kind == "demand" or detail.find(it))]
    if not columns:
        return table, others, choices
    tie = (_tie if kind == "demand" else tie_to)(others.own_rows(table), detail, choices)
    if kind == "costs" and detail.cells[tie.their].is_unique:
        return table, others, choices
    if others.positions is not None:
        raise InputError(
            f"{title(detail)} has a row for each {quoted(columns[0])}, and the positions are two "
            f"tables away, in {title(others.positions)}. Read {title(detail)} as the list itself."
        )
    if others.rows is not None:
        table = table.without(~np.isin(table.rows, others.rows), ledger.OTHER_ROLE)
    keys, warnings = table.cells[tie.own], others.warnings
    if len(lost := keys[positions(keys, detail.cells[tie.their].drop_duplicates()) < 0]):
        names = name_some(map(quoted, lost), len(lost))
        warnings += (f"Left out, for having no row in {title(detail)}: {names}.",)
    costs = others.costs if kind == "demand" else None
    turned = replace(
        others, demand=None, costs=costs, positions=table, rows=None, warnings=warnings
    )
    return detail, turned, replace(choices, join=((tie.their, tie.own), *choices.join))


def _tie(sources: Table, lines: Table, choices: Choices) -> Tie:
    return named_tie(sources, lines, choices) or only_tie(
        sources, lines, likely_keys(sources, lines, "sources"), own_is_one=True
    )
