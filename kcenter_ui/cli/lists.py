"""Reads the lists of places that the flags name: stores, candidates, existing and sources."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from kcenter_core.errors import InputError, counted
from kcenter_core.model.locations import Locations
from kcenter_core.model.problem import Problem
from kcenter_core.model.provenance import as_argument
from kcenter_core.reading import meanings
from kcenter_core.reading.choices import SITE_AMOUNTS, SITE_COLUMNS, Choices, quoted
from kcenter_core.reading.combining.keys import likely_keys
from kcenter_core.reading.combining.siblings import sheets_having
from kcenter_core.reading.company.columns import likely_minimum, supply_among_demand, sure_group
from kcenter_core.reading.company.lists import beside_stores, others_for, with_products
from kcenter_core.reading.company.parts import LISTS, Part, having, split
from kcenter_core.reading.read import Opened, opened, other_table
from kcenter_core.reading.row_roles import role_columns
from kcenter_core.reading.rule_columns import NOT_FOR
from kcenter_core.reading.table import Table
from kcenter_ui.cli import sources, terminal
from kcenter_ui.cli.flags.inputs import ProblemFlags

_SITES = ("candidates", "existing")
_WORDS = {
    "stores": "store",
    "candidates": "candidate site",
    "existing": "existing warehouse",
    "sources": "source",
}
# Of the stores' options, those that are not about the file as a whole, at their defaults.
_STORES_ONLY: dict[str, Any] = {
    name: getattr(Choices(), name)
    for name in (
        "demand",
        "priority",
        "product",
        "to_year",
        "date",
        "periods_per_year",
        "exclude",
        "place",
        "where",
        "merge",
    )
}


def named_lists(flags: ProblemFlags, shared: dict[str, Any]) -> dict[str, Opened]:
    """Those other than the stores, by role. `shared` are options for every file."""
    files = {}
    for role in LISTS[1:]:
        path, options = getattr(flags, role), sources.list_options(flags, role)
        if path is not None:
            with sources.speaking_of(path, role):
                files[role] = opened(path, **shared | options)
        elif options:
            raise InputError(f"--{role}-option is for the file that --{role} names. Give that too.")
    return files


def read_lists(
    files: dict[str, Opened],
    flags: ProblemFlags,
    *,
    on_stores: bool = False,
    base: Problem | None = None,
) -> dict[str, Locations]:
    """By role. `on_stores` if the stores may be the sites. `base` has them, if they are saved."""
    files = _by_roles(files, flags.roles or [], has_limit=flags.supply_limit is not None)
    of_sources: dict[str, Any] = sources.named_columns(flags, ("supply", "supply_limit"))
    for flag in (sources.OWN_FLAGS[it] for it in of_sources if "sources" not in files):
        raise InputError(f"{flag} names a column of the sources. Give them with --sources.")
    with_figures = [role for role in _SITES if role in files]
    with_figures[:0] = ["stores"] * (on_stores and "candidates" not in files)
    lists = {}
    for role, file in files.items():
        path = getattr(flags, role, None) or Path(file.label)
        with nullcontext() if role == "stores" else sources.speaking_of(path, role):
            if role in with_figures:
                file = _with_site_columns(file, flags, leads=role == with_figures[0])
            if role != "stores" and "stores" in files:
                file = beside_stores(file, role, files["stores"])
            elif role == "sources" and base and base.products and not file.choices.product:
                file = with_products(file, "", base.products)
            lists[role] = file.read(role=role, **(of_sources if role == "sources" else {}))
        _point_out(lists[role], file, role, flags)
    return lists


def _by_roles(
    files: dict[str, Opened], columns: list[str], *, has_limit: bool
) -> dict[str, Opened]:
    """With the rows of the stores' or the candidates' file shared out by those columns."""
    unused, result = set(columns), dict(files)
    for own, file in ((role, files[role]) for role in LISTS[:2] if role in files):
        found = {column: it for column in columns if (it := file.table.find(column))}
        unused -= found.keys()
        if not found:
            continue
        whole = Part(file.label, file.table, replace(file.table, name=file.label), own)
        parts = split(whole, list(found.values()), file.choices.demand)
        counts = {role: sum(part.size for part in having(parts, role)) for role in LISTS}
        counts = {role: count for role, count in counts.items() if count}
        said = ", ".join(counted(count, _WORDS[role]) for role, count in counts.items())
        terminal.tell(f"{file.label}: by {' and '.join(map(quoted, found.values()))}, {said}.")
        del result[own]
        for role in counts:
            if role in result:
                raise InputError(
                    f"{file.label} has rows of {role}, and so has {result[role].label}."
                )
            every = (*file.others.warnings, *(part.remark for part in parts if part.remark))
            doubts = every if role == next(iter(counts)) else ()
            others = replace(file.others, rows=others_for(parts, role).rows, warnings=doubts)
            result[role] = replace(file, others=others)
            if own == "candidates" != role:
                grouped: dict[str, Any] = dict.fromkeys(NOT_FOR.get(role, ()))
                result[role] = replace(result[role], choices=replace(file.choices, **grouped))
            if role != "stores" == own:
                choices = replace(file.choices, **_STORES_ONLY)
                others = replace(others, demand=None, through=None)
                if role == "sources":
                    supply = supply_among_demand(file.table, others, file.choices.demand)
                    choices = replace(choices, supply=None if has_limit else supply)
                result[role] = replace(file, choices=choices, others=others)
    if unused:
        raise InputError(f"--roles names {quoted(min(unused))}, which no list has as a column.")
    if "stores" in files and "stores" not in result:
        raise InputError("By --roles, no row is a store. Choose the stores' rows with --where.")
    return result


def _with_site_columns(file: Opened, flags: ProblemFlags, *, leads: bool) -> Opened:
    """With those of the named columns that the list has, or can be joined to.

    A table of site costs is for the list that `leads`, and for another only if a key is sure.
    """
    wanted, others = sources.named_columns(flags, SITE_COLUMNS), file.others
    if flags.site_costs_from is not None and others.costs is None:
        named = Choices(cost=next(iter(wanted.values()), None))
        costs = other_table(flags.site_costs_from, "costs", file.table, named)
        if leads or any(key.is_sure for key in likely_keys(costs, file.table, "candidates")):
            others = replace(others, costs=costs)
    tables = [each for each in (file.table, others.costs) if each is not None]
    present: dict[str, Any] = {
        amount: column
        for amount, column in wanted.items()
        if getattr(file.choices, amount) is None
        and (
            any(each.find(column) for each in tables)
            or (leads and sheets_having(others.siblings, column))
        )
    }
    return replace(file, choices=replace(file.choices, **present), others=others)


def _point_out(places: Locations, file: Opened, role: str, flags: ProblemFlags) -> None:
    assert places.reading is not None
    used, table = places.reading.used, file.others.own_rows(file.table)
    for note in places.reading.notes:
        terminal.tell(f"{places.source}: {note}")
    said = " ".join(file.others.warnings)
    for option, column in _unused_columns(table, role, used).items():
        if column is not None and option not in used and quoted(column) not in said:
            flag = sources.OWN_FLAGS.get(option, f"--{option}")
            terminal.warn(f"{places.source}: add {flag} {as_argument(column)} to use that column.")
    if role == "candidates" and file.others.rows is None and not file.choices.where:
        for column in role_columns(table, role):
            terminal.warn(
                f"{places.source}: column {quoted(column)} seems to mark existing warehouses or "
                f"plants, but every row was read as a candidate. Add --roles {as_argument(column)}."
            )


def _unused_columns(table: Table, role: str, used: dict[str, str]) -> dict[str, str | None]:
    """For each option that suits the list, the likeliest column that is not in use."""

    def likely(amount: str) -> str | None:
        return next(iter(meanings.likely_amounts(table, amount, used.values())), None)

    if role == "stores":
        return {"priority": likely("priority")}
    if role == "sources":
        found = {"product": next(iter(meanings.product_columns(table)), None)}
        if not used.keys() & {"supply", "supply_limit"}:
            found["supply_limit"], supply = likely("supply_limit"), likely("supply")
            found["supply"] = None if supply == found["supply_limit"] else supply
        return found
    found = {amount: likely(amount) for amount in SITE_AMOUNTS}
    found["site_minimum"] = likely_minimum(table)
    return found | {"site_group": sure_group(table) if role == "candidates" else None}


def check_site_columns(problem: Problem, flags: ProblemFlags) -> None:
    """A column that no file has is a mistake. One that only some have is worth a warning."""
    lists = {"candidate sites": problem.listed_sites, "existing warehouses": problem.existing}
    files = {kind: places for kind, places in lists.items() if places is not None}
    named = sources.named_columns(flags, SITE_COLUMNS)
    if flags.site_costs_from is not None and not named:
        raise InputError("Name the columns of --site-costs-from, with --site-cost or the like.")
    if (group := named.pop("site_group", None)) is not None and not problem.has_groups:
        raise InputError(
            f'--site-group names the column "{group}", but no list of candidate sites has values '
            "under that name."
        )
    for option, column in named.items():
        lacking = [
            kind for kind, places in files.items() if np.isnan(getattr(places, option)).all()
        ]
        if len(lacking) == len(files):
            raise InputError(
                f'{sources.OWN_FLAGS[option]} names the column "{column}", but no file of '
                "candidate sites or existing warehouses has figures under that name."
            )
        for kind in lacking:
            what = option.removeprefix("site_")
            terminal.warn(f'The {kind} have no "{column}", so they state no {what} of their own.')
