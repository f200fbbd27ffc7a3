"""`read_workbook`: a company's data as a whole, as the Stores page takes it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

from kcenter_core.errors import InputError
from kcenter_core.model.locations import Locations
from kcenter_core.model.objectives import COST
from kcenter_core.model.problem import Problem, Promise
from kcenter_core.model.rate_card import RateCard
from kcenter_core.model.travel import LANE_UNITS
from kcenter_core.reading.choices import NeedsChoice, quote_some, quoted
from kcenter_core.reading.combining.others import JOINED
from kcenter_core.reading.company.guess import split_if_sure, with_roles
from kcenter_core.reading.company.lists import opened_lists, trips_in
from kcenter_core.reading.company.parts import (
    IGNORE,
    ROLES,
    Part,
    having,
    one_sheet_each,
    part_of,
    parts_of,
)
from kcenter_core.reading.company.rules import Rules, rules_in
from kcenter_core.reading.distance_table import table_choices
from kcenter_core.reading.formats.source import Source, open_sheets, resolved
from kcenter_core.reading.rate_card import demand_header
from kcenter_core.reading.read import OPTION_FOR
from kcenter_core.reading.sheets import sheet_named
from kcenter_core.reading.table import Table
from kcenter_core.travel.named_table import DistanceTable

Options = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Workbook:
    """The lists, the table of trips and the rules in a company's data, and each sheet's role."""

    stores: Locations
    candidates: Locations | None
    existing: Locations | None
    sources: Locations | None
    table: DistanceTable | None
    roles: dict[str, str]
    rules: Rules = field(default_factory=Rules)

    @property
    def rate_card(self) -> RateCard | None:
        return self.rules.rate_card

    @property
    def promises(self) -> tuple[Promise, ...]:
        return self.rules.promises

    def problem(self, **settings: Any) -> Problem:
        """A `Problem` about these lists, which takes any of its keywords."""
        own = ("candidates", "existing", "sources", "table", "rate_card", "promises")
        given, takes_promises = (
            {name: getattr(self, name) for name in own},
            "promises" not in settings,
        )
        has_sites = self.candidates or self.table or "costs" in self.roles.values()
        settings = {"placement": "candidates" if has_sites else "free"} | settings
        if settings["placement"] != "candidates":
            given |= {"candidates": None, "table": None}
        settings = {"stores": self.stores} | given | settings
        by_lane = settings["table"] is not None and settings["table"].unit in LANE_UNITS
        if by_lane or settings["rate_card"] is not None:
            settings.setdefault("objective", COST.name)
        problem = Problem(**settings)
        return self.rules.in_its_unit(problem) if takes_promises else problem


def read_workbook(
    source: Source | Sequence[Source],
    *,
    filename: str | None = None,
    sheet_role: Mapping[str, str] | None = None,
    candidates: Options | None = None,
    existing: Options | None = None,
    sources: Options | None = None,
    table_unit: str | None = None,
    table: Options | None = None,
    **options: Any,
) -> Workbook:
    """A whole workbook or several files, with the roles, columns and joins that an upload gets.

    Args:
        source: What `read_locations` takes, or a list of those. "FILE#SHEET" names the stores.
        filename: What to call a file that is given as bytes.
        sheet_role: {sheet: role}, to answer a question or overrule a guess. The roles are
            "stores", "demand", "links", "candidates", "existing", "sources", "supply",
            "distances", "positions", "costs", "rates", "promises" and "ignore".
        candidates, existing, sources: Keywords of `read_locations` for that list.
        table_unit: What the table of trips is in, if it does not say.
        table: Other keywords of `read_distance_table` for that table.
        options: Keywords of `read_locations` for the stores. They override what was guessed.

    Returns:
        Its `stores`, `candidates`, `existing`, `sources`, `table` and `rate_card`, each None if it
        has none, its `promises`, and the `roles` of its sheets. `problem(**settings)` makes a
        `Problem` of them. Look at each list's `.reading.warnings`, and the rate card's `warnings`.

    Raises:
        KCenterError: A guess is not sure. The message names the keyword that settles it.

    Example:
        >>> book = kc.read_workbook(["stores.csv", "sites.csv"])
        >>> book.roles
        {'stores.csv': 'stores', 'sites.csv': 'candidates'}
    """
    if not isinstance(table, Mapping | None):
        raise InputError('Give table as keywords of read_distance_table, such as {"block": 2}.')
    files = list(source) if isinstance(source, list | tuple) else [source]
    parts = company_parts(files, filename, sheet_role or {}, options, {})
    with _asking_about("table"):
        trips = trips_in(parts, table_choices(**{"unit": table_unit, **(table or {})}))
    others = {"candidates": candidates, "existing": existing, "sources": sources}
    for role in (role for role, given in others.items() if given and not having(parts, role)):
        raise InputError(f"No sheet has the role {quoted(role)}. Give it one with sheet_role=.")
    given = {role: each or {} for role, each in others.items()} | {"stores": options}
    lists = {}
    for role, each in opened_lists(parts, given, trips).items():
        with nullcontext() if role == "stores" else _asking_about(role):
            lists[role] = each.read()
    roles = {part.label: part.role for part in parts}
    rules = rules_in(parts, demand_header(lists["stores"]), options.get("decimal"))
    return Workbook(
        lists["stores"],
        **{it: lists.get(it) for it in others},
        table=trips,
        roles=roles,
        rules=rules,
    )


@contextmanager
def _asking_about(role: str) -> Iterator[None]:
    """A question about anything but the stores is answered within that role's keyword."""
    try:
        yield
    except NeedsChoice as error:
        inner = ", ".join(f'"{option}": ...' for option in error.options)
        keyword = "table_unit=" if error.options == ("unit",) else f"{role}={{{inner}}}"
        raise InputError(f"In the {role}: {error.question} (Use {keyword}.)") from error


def company_parts(
    files: Sequence[Any],
    filename: str | None,
    sheet_roles: Mapping[str, str],
    options: dict[str, Any],
    own_files: Mapping[str, tuple[Source, str | None] | None],
) -> list[Part]:
    """Every sheet with its role. The options that choose sheets and files are taken from `options`.

    `own_files` gives roles a file and sheet of their own. A role that has None there is not wanted.
    """
    stores, sheets = options.pop("sheet", None), {}
    for at, file in enumerate(files, 1):
        file, sheet, label = resolved(file, stores if at == 1 else None)
        name = (filename if at == 1 else None) or label.removesuffix(f"#{sheet}")
        name = name or ("the list" if len(files) == 1 else f"file {at}")
        name += f" ({at})" * (name in sheets)
        sheets[name] = open_sheets(file, name, options.get("encoding"))
        if (named := sheet_named(sheets[name], sheet)) is not None:
            stores = named
    parts = parts_of(sheets)
    if isinstance(stores, Table) or len(parts) == 1:
        at = next(at for at, it in enumerate(parts) if it.sheet is stores or len(parts) == 1)
        part = parts[at]
        if (header_row := options.get("header_row")) is not None:
            part = part_of(part.file, part.sheet, part.title, header_row)
        parts[at : at + 1] = split_if_sure(part.chosen_as("stores"))
    joined = {
        kind.replace("through", "links"): (file, None)
        for kind in JOINED
        if (file := options.pop(OPTION_FOR[kind], None)) is not None
    }
    for role, own in {**joined, **own_files}.items():
        parts = parts if own is None else _with_own_file(parts, role, *own)
    parts, later = _with_chosen(parts, sheet_roles)
    parts, unknown = _with_chosen(with_roles(parts), later)
    for name in unknown:
        raise NeedsChoice(
            f"There is no sheet {quoted(name)} with any rows. Choose one of: "
            f"{quote_some([part.label for part in parts], 30)}.",
            ["sheet_role"],
        )
    unwanted = [role for role, own in own_files.items() if own is None]
    return [it.chosen_as(IGNORE) if it.role in unwanted else it for it in one_sheet_each(parts)]


def _with_chosen(
    parts: list[Part], sheet_roles: Mapping[str, str]
) -> tuple[list[Part], dict[str, str]]:
    """Also gives the choices that name no part, as those of a sheet's rows do until it is split."""
    rest: dict[str, str] = {}
    for name, role in sheet_roles.items():
        if role not in ROLES:
            raise NeedsChoice(
                f"{quoted(role)} is no role. Choose one of: {', '.join(ROLES)}.", ["sheet_role"]
            )
        key = name.strip().casefold()
        meant = [it for it in parts if key in (it.label.casefold(), it.sheet.name.casefold())]
        parts = [part.chosen_as(role) if part in meant else part for part in parts]
        rest |= {} if meant else {name: role}
    for role in (role for role in ROLES if role != IGNORE):
        if len({it.sheet for it in parts if it.role == role and it.is_chosen}) > 1:
            raise InputError(f"Two sheets are given the role {quoted(role)}. Only one can have it.")
    return parts, rest


def _with_own_file(parts: list[Part], role: str, source: Source, wanted: str | None) -> list[Part]:
    source, wanted, label = resolved(source, wanted)
    sheets, file = open_sheets(source, label), label.removesuffix(f"#{wanted}")
    sheet = sheet_named(sheets, wanted)
    if sheet is None and len(sheets) > 1:
        names = quote_some([each.name for each in sheets])
        raise InputError(
            f"Name the sheet of {quoted(file)} for the {role}, as FILE#SHEET: {names}."
        )
    sheet = sheet or sheets[0]
    twins = [it for it in parts if (it.file, it.sheet.name) == (file, sheet.name)]
    if twins and not twins[0].is_chosen:
        return [it.chosen_as(role) if it is twins[0] else it for it in parts]
    name = f"{file}#{sheet.name}" if len(sheets) > 1 else file or f"the {role}"
    return [*parts, replace(part_of(name, sheet, name), role=role, is_chosen=True)]
