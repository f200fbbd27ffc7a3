"""Find among a workbook's other sheets what the chosen one lacks."""

from dataclasses import replace

from kcenter_core.reading import addresses, meanings
from kcenter_core.reading.choices import SITE_COLUMNS, Choices, NeedsChoice, quote_some, quoted
from kcenter_core.reading.combining.keys import leads_through, likely_keys
from kcenter_core.reading.combining.others import Others
from kcenter_core.reading.combining.pairing import named_tie
from kcenter_core.reading.coordinates.choose import has_coordinates
from kcenter_core.reading.headers import says
from kcenter_core.reading.sheets import readable
from kcenter_core.reading.table import Table


def completed(table: Table, others: Others, choices: Choices) -> Others:
    """`others`, with the siblings that hold the positions or a named column of amounts."""
    if not others.siblings:
        return others
    flow = getattr(choices, choices.flow) or choices.supply_limit
    tables = (table, *others.joined.values())
    if others.demand is None and flow and not any(each.find(flow) for each in tables):
        others = replace(others, demand=_having(others, flow, "demand_from"))
    lines = others.demand
    if lines is not None and others.through is None and not named_tie(table, lines, choices):
        others = replace(others, through=link_for(table, lines, readable(others.siblings)))
    lacking = [it for role in SITE_COLUMNS if (it := getattr(choices, role)) and not table.find(it)]
    if others.costs is None and lacking:
        others = replace(others, costs=_having(others, lacking[0], "costs_from"))
    named = choices.lat is not None and table.find(choices.lat) is not None
    if others.positions is None and not named and not has_coordinates(table):
        in_use = [each.name for each in others.joined.values()]
        spare = [each for each in readable(others.siblings) if each.name not in in_use]
        others = replace(others, positions=positions_for(table, spare))
    return others


def sheets_having(siblings: tuple[Table, ...], column: str) -> list[Table]:
    """A sheet with coordinates is a list in its own right, and its figures are its own."""
    return [each for each in readable(siblings) if each.find(column) and not has_coordinates(each)]


def _having(others: Others, column: str, option: str) -> Table | None:
    having = sheets_having(others.siblings, column)
    if len(having) > 1:
        names = [each.name for each in having]
        raise NeedsChoice(
            f"Several sheets have a column {quoted(column)}: {quote_some(names)}. Choose one.",
            [option],
            names,
        )
    return having[0] if having else None


def link_for(table: Table, lines: Table, siblings: list[Table]) -> Table | None:
    """The sibling that ties the lines to the table's rows, if they have no key of their own."""
    if any(key.is_sure for key in likely_keys(table, lines, "stores")):
        return None
    links = [
        each for each in siblings if each.name != lines.name and leads_through(table, each, lines)
    ]
    # Reviews and payments name orders too, but it is the orders that list them all.
    return max(links, key=lambda it: (says(it.name, meanings.ORDERS), len(it.rows)), default=None)


def positions_for(table: Table, siblings: list[Table]) -> Table | None:
    """The sibling that places most of the table's rows, if a key leaves no doubt."""
    has_addresses = addresses.has_addresses(table)
    best, most = None, 0.8 if has_addresses else 0.5
    for other in siblings:
        if has_coordinates(other) or (not has_addresses and addresses.has_addresses(other)):
            keys = likely_keys(other, table, meanings.role_named(other.name))
            if len(keys) == 1 and keys[0].is_sure and keys[0].share > most:
                best, most = other, keys[0].share
    return best
