"""`--auto`: the lists and the table of trips that an upload of FILE would give."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from kcenter_core.errors import InputError, counted
from kcenter_core.model.objectives import COVERAGE
from kcenter_core.reading.choices import COLUMNS, SITE_COLUMNS, quoted
from kcenter_core.reading.company.lists import opened_lists, supplies_in, trips_in
from kcenter_core.reading.company.parts import IGNORE, LISTS, Part, having
from kcenter_core.reading.company.workbook import company_parts
from kcenter_core.reading.distance_table import table_choices
from kcenter_core.reading.read import Opened
from kcenter_core.travel.named_table import DistanceTable
from kcenter_ui.cli import sources, terminal
from kcenter_ui.cli.flags.inputs import ProblemFlags, ReadFlags


def is_asked_for(reading: ReadFlags) -> bool:
    if reading.sheet_role and not reading.auto:
        raise InputError("--sheet-role overrules a guess of --auto. Add that.")
    return reading.auto


def parts_for(
    file: Path, reading: ReadFlags, options: dict[str, Any], own_files: dict[str, Any]
) -> list[Part]:
    """Says what each sheet is taken for. The flags that choose sheets leave `options`."""
    texts = reading.sheet_role or []
    if faulty := [text for text in texts if "=" not in text]:
        raise InputError(f'Give --sheet-role as SHEET=ROLE, not "{faulty[0]}".')
    chosen = {name: role.strip().lower() for name, _, role in (it.rpartition("=") for it in texts)}
    parts = company_parts([file], None, chosen, options, own_files)
    if len(parts) > 1 and not any(part.is_asked_about for part in parts):
        roles = (f"{quoted(it.label)} as {it.role}" for it in parts if it.role != IGNORE)
        ignored = len(having(parts, IGNORE))
        rest = f"; {counted(ignored, 'other')} ignored" if ignored else ""
        terminal.tell(f"Taken: {', '.join(roles)}{rest}.")
    return parts


def opened(
    flags: ProblemFlags, file: Path, reading: ReadFlags
) -> tuple[dict[str, Opened], DistanceTable | None, list[Part]]:
    """A list or table that has a flag of its own comes from there, and a guess gives way."""
    options = {role: sources.list_options(flags, role) for role in LISTS[1:]}
    options["stores"], of_table = sources.store_options(reading), sources.table_options(flags)
    options["distances"] = of_table
    paths = {role: getattr(flags, role) for role in LISTS[1:]}
    paths |= {"distances": flags.table, "costs": flags.site_costs_from}
    own_files: dict[str, Any] = dict.fromkeys(_unwanted_roles(flags))
    own_rules = {"rates": flags.rate_card, "promises": flags.promise}
    own_files |= {role: None for role, given in own_rules.items() if given}
    for role, path in paths.items():
        if path is not None:
            own_files[role] = (path, options.get(role, {}).pop("sheet", None))
    parts = parts_for(file, reading, options["stores"], own_files)
    parts = _whole_again(parts, flags.roles or [])
    for role in (it for it in options if any(options[it].values()) and not having(parts, it)):
        if not any(part.is_asked_about for part in parts) and role != "stores":
            raise InputError(f"Flags are given for the {role}, but no sheet has that role.")
    for role in (it for it in options if it != "stores" and "encoding" in options[it]):
        raise InputError(f"With --auto, an encoding cannot be chosen for the {role} alone.")
    with sources.speaking_of_the_table():
        table = trips_in(parts, table_choices(**of_table))
    named = sources.named_columns(flags, SITE_COLUMNS)
    for role, own in (("sources", ("supply", "supply_limit")), ("candidates", ("site_group",))):
        options[role] = sources.named_columns(flags, own) | options[role]
    may_fall_short = flags.unserved_cost is not None or flags.objective == COVERAGE.name
    if (
        may_fall_short
        and "supply" not in options["sources"]
        and (limit := supplies_in(parts).short_limit)
    ):
        options["sources"].setdefault("supply_limit", limit)
    lists = opened_lists(parts, options, table)
    for role, each in lists.items():
        guessed: dict[str, Any] = {amount: None for amount in named if amount not in options[role]}
        lists[role] = replace(each, choices=replace(each.choices, **guessed))
        if taken := [
            it for it in COLUMNS if getattr(lists[role].choices, it) and it not in options[role]
        ]:
            said = (
                f"{quoted(getattr(each.choices, it))} as {it.replace('_', ' ')}" for it in taken
            )
            terminal.tell(f"Taken for the {role}: {', '.join(said)}.")
    if lists["stores"].choices.demand is None and lists["stores"].others.demand is None:
        terminal.tell("No column was taken as the demand, so each store counts as 1.")
    return lists, table, parts


def _whole_again(parts: list[Part], columns: list[str]) -> list[Part]:
    """The rows of a sheet that has one of the columns of --roles get their roles from those."""
    result, stores = [], [part.sheet for part in having(parts, "stores")]
    for part in parts:
        if part.rows is None or not (part.table and any(map(part.table.find, columns))):
            result.append(part)
        elif not any(it.sheet is part.sheet for it in result):
            role = "stores" if part.sheet in stores else "candidates"
            result.append(replace(part.chosen_as(role), rows=None, values=""))
    return result


def _unwanted_roles(flags: ProblemFlags) -> list[str]:
    """The sheets that another kind of placement, or other trips, leave no use for."""
    if flags.placement in ("free", "road") or flags.towns is not None:
        return ["candidates", "distances", "costs"]
    has_other_trips = flags.on_roads or flags.travel == "straight"
    return ["distances"] if has_other_trips and flags.table_unit is None else []
