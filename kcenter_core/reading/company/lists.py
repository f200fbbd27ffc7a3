"""From sheets with roles to the lists and the table of trips that they give."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kcenter_core.reading import meanings
from kcenter_core.reading.choices import Choices, NeedsChoice, quoted
from kcenter_core.reading.combining.keys import likely_keys
from kcenter_core.reading.combining.others import Others
from kcenter_core.reading.combining.siblings import positions_for
from kcenter_core.reading.company.columns import likely_columns, repeated_site
from kcenter_core.reading.company.parts import IGNORE, LISTS, Part, having
from kcenter_core.reading.company.products import (
    Supplies,
    distinct_products,
    matching_products,
    supplies_of,
)
from kcenter_core.reading.company.sheets import is_placed
from kcenter_core.reading.coordinates.choose import has_coordinates
from kcenter_core.reading.distance_table import TableChoices, table_in
from kcenter_core.reading.read import OPTION_FOR, Opened, choices_of, other_table
from kcenter_core.reading.sheets import choose_sheet, readable
from kcenter_core.reading.table import Table
from kcenter_core.reading.trips.finding import stated_unit
from kcenter_core.reading.trips.units import UNITS
from kcenter_core.travel.named_table import DistanceTable

_LINES = {"stores": "demand", "sources": "supply"}


def open_question(parts: Sequence[Part]) -> NeedsChoice | None:
    asked = [part for part in parts if part.is_asked_about]
    if asked:
        return NeedsChoice(asked[0].remark, ["sheet_role"], [part.title for part in asked])
    if not having(parts, "stores"):
        return NeedsChoice(
            "No sheet seems to hold the stores. Choose the one that does.", ["sheet"]
        )
    return None


def label_of(part: Part, parts: Sequence[Part]) -> str:
    """What to call a list. Its sheet is named only where other sheets are in use too."""
    has_sheets = any(it.file == part.file and it.sheet is not part.sheet for it in parts)
    is_alone = all(it.sheet is part.sheet or it.role == IGNORE for it in parts)
    return f"{part.file}#{part.sheet.name}" if has_sheets and not is_alone else part.file


def others_for(parts: Sequence[Part], role: str) -> Others:
    """What the other sheets add to the list of that role."""
    own = having(parts, role)
    table, is_stores = own[0].table, role == "stores"
    rows = [part.rows for part in own if part.rows is not None]
    doubts = (f"{quoted(it.label)}: {it.remark}" for it in parts if it.remark and is_stores)
    others = Others(
        rows=np.concatenate(rows) if rows else None,
        warnings=tuple(doubts),
        question=open_question(parts) if is_stores else None,
    )
    if table is None:
        return others
    lines = _table(parts, _LINES.get(role, ""))
    others = replace(
        others,
        demand=lines,
        through=_table(parts, "links") if lines is not None and is_stores else None,
        positions=_positions(parts, own[0].sheet, table),
        costs=_costs(parts, role, table),
    )
    if role not in _LINES:
        return others
    supplies = supplies_in(parts)
    if not (is_stores or lines is None or supplies.sources or having(parts, "supply")[0].is_chosen):
        # A sheet that only lists products has nothing to add while those play no part.
        others = (
            others if meanings.likely_amounts(lines, "supply") else replace(others, demand=None)
        )
    if is_stores:
        return replace(others, guessed=supplies.stores)
    return replace(others, guessed=supplies.sources, limits=supplies.limits)


def unused_rules(parts: Sequence[Part], role: str, choices: Choices) -> tuple[str, ...]:
    """Warnings of the columns that seem to state a rule, and that these choices leave unused."""
    if role == "sources":
        supplies = supplies_in(parts)
        doubts = dict(supplies.doubts)
        if supplies.limits and (choices.product or choices.supply):
            doubts = {}
        if (column := supplies.sources.get("product")) is not None:
            doubts["product"] = (
                f"Column {quoted(column)} is not used, so each source makes all products."
            )
        return tuple(text for option, text in doubts.items() if not getattr(choices, option))
    limited = tuple(
        f"Column {quoted(column)} is not used, so every warehouse may handle every product."
        for table in (_rows_of(parts, role) if role in ("candidates", "existing") else [])
        for column in meanings.product_columns(table)
    )
    if role != "candidates" or choices.site_group or not (choices.capacity or choices.cost):
        return limited
    return limited + tuple(
        f"Column {quoted(column)} lists some sites several times, and all their rows may open "
        "together. If those are sizes of one site, choose it as the site group."
        for table in _rows_of(parts, role)
        if (column := repeated_site(table))
    )


def _rows_of(parts: Sequence[Part], role: str) -> list[Table]:
    """Any table of lines that is joined to the list of that role, and then the list's own rows."""
    own = having(parts, role)
    if not own or own[0].table is None:
        return []
    rows = [part.rows for part in own if part.rows is not None]
    table = Others(rows=np.concatenate(rows) if rows else None).own_rows(own[0].table)
    return [*filter(None, [_table(parts, _LINES.get(role, ""))]), table]


def supplies_in(parts: Sequence[Part]) -> Supplies:
    sources = _rows_of(parts, "sources")
    demand = _rows_of(parts, "stores") if sources else []
    return supplies_of(demand, sources) if demand else Supplies({}, {}, {})


def opened_lists(
    parts: Sequence[Part], options: Mapping[str, Mapping[str, Any]], trips: DistanceTable | None
) -> dict[str, Opened]:
    """By role. `options` are the keywords of `read_locations` for each, which override guesses."""
    if (question := open_question(parts)) is not None:
        raise question
    lists: dict[str, Opened] = {}
    for role in (role for role in LISTS if having(parts, role)):
        part, given = having(parts, role)[0], dict(options.get(role, {}))
        others = replace(others_for(parts, role), trips=trips)
        table = _under_header(part, given.get("header_row"))
        if (wanted := given.get("demand")) is not None:
            others = _with_demand_column(parts, table, others, wanted)
        for kind, option in OPTION_FOR.items():
            if (source := given.pop(option, None)) is not None:
                named = choices_of({k: v for k, v in given.items() if k not in OPTION_FOR.values()})
                joined: dict[str, Any] = {kind: other_table(source, kind, table, named)}
                others = replace(others, **joined)
        stores = lists["stores"].choices if lists else choices_of(given)
        shared = {"plane": None if "crs" in given else stores.plane, "country": stores.country}
        likely = likely_columns(table, others, role, stores.demand or "")
        if given.keys() & {"supply", "supply_limit"}:
            likely |= {"supply": None, "supply_limit": None}
        if role == "sources" and stores.product != lists["stores"].others.guessed.get("product"):
            likely["product"] = None
        choices = choices_of({**shared, **likely, **given, "role": role})
        each = Opened(table, choices, label_of(part, parts), others)
        each = beside_stores(each, role, lists["stores"]) if lists else each
        warnings = (*each.others.warnings, *unused_rules(parts, role, each.choices))
        lists[role] = replace(each, others=replace(each.others, warnings=warnings))
    return lists


def beside_stores(own: Opened, role: str, stores: Opened) -> Opened:
    """Another list, with what it takes from the stores: their grid, and a column for products."""
    own = replace(own, others=replace(own.others, crs=stores.choices.crs))
    wanted, others = stores.choices.product, stores.others
    if role != "sources" or wanted is None or own.choices.product is not None:
        return own
    demand = [*filter(None, [others.demand]), stores.table, *readable(others.siblings)]
    products = next((distinct_products(it, name) for it in demand if (name := it.find(wanted))), ())
    return with_products(own, wanted, products)


def with_products(own: Opened, wanted: str, products: Sequence[str]) -> Opened:
    """The sources with their column for the demand's `products`, whose header is `wanted`."""
    tables = [*filter(None, [own.others.demand, own.others.costs]), own.others.own_rows(own.table)]
    if own.others.limits and not (own.choices.supply or own.choices.supply_limit):
        return own
    if (column := matching_products(tables, wanted, products)) is not None:
        return replace(own, choices=replace(own.choices, product=column))
    warning = "No column of the sources names products, so each of them counts as making all."
    warnings = tuple(dict.fromkeys((*own.others.warnings, warning)))
    return replace(own, others=replace(own.others, warnings=warnings))


def trips_in(parts: Sequence[Part], choices: TableChoices) -> DistanceTable | None:
    for part in having(parts, "distances"):
        unit = choices.unit or stated_unit(part.sheet, part.file)
        if unit is None:
            raise NeedsChoice(
                f"{quoted(part.title)} is a table of trips. Say what its figures are in: "
                f"{', '.join(UNITS)}.",
                ["unit"],
            )
        return table_in([part.sheet], replace(choices, unit=unit), label_of(part, parts))
    return None


def _under_header(part: Part, header_row: int | None) -> Table:
    if part.table is None or header_row is not None:
        return choose_sheet([part.sheet], Choices(header_row=header_row))
    return replace(part.table, name=part.sheet.name)


def _table(parts: Sequence[Part], role: str) -> Table | None:
    return next((part.table for part in having(parts, role)), None)


def _with_demand_column(parts: Sequence[Part], table: Table, others: Others, wanted: str) -> Others:
    """A demand column that the planner names is taken from whichever sheet has it."""
    if others.demand is not None and others.demand.find(wanted):
        return others
    if any(part.is_chosen for part in having(parts, "demand")):
        return others
    spare = [it.table for it in parts if it.table and it.role in (IGNORE, "demand", "links")]
    siblings = () if table.find(wanted) else tuple(spare)
    return replace(others, demand=None, through=None, siblings=siblings)


def _positions(parts: Sequence[Part], sheet: Table, table: Table) -> Table | None:
    positions = _table(parts, "positions")
    if has_coordinates(table):
        return None
    if positions is not None and not is_placed(table):
        return positions
    # Sites may be some of the stores, and have their positions there.
    stores = [it.table for it in having(parts, "stores")[:1] if it.sheet is not sheet]
    return positions_for(table, [each for each in (positions, *stores) if each is not None])


def _costs(parts: Sequence[Part], role: str, table: Table) -> Table | None:
    """They are for the sites to choose from, and for existing warehouses that they name too."""
    costs = _table(parts, "costs")
    leader = next(
        it for it in ("candidates", "existing", "stores") if having(parts, it) or it == "stores"
    )
    if costs is None or role == leader:
        return costs
    keys = likely_keys(costs, table, "candidates") if role == "existing" else []
    return costs if any(key.is_sure for key in keys) else None
