"""The files given to the Stores page, the role of each of their sheets, and the lists they give."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from kcenter_core.errors import KCenterError
from kcenter_core.reading.choices import COLUMNS, Choices
from kcenter_core.reading.company.columns import likely_columns
from kcenter_core.reading.company.guess import with_roles
from kcenter_core.reading.company.lists import label_of, others_for, unused_rules
from kcenter_core.reading.company.parts import (
    IGNORE,
    LISTS,
    OPEN,
    Part,
    having,
    one_sheet_each,
    parts_of,
    split,
)
from kcenter_core.reading.company.rules import PROMISES, RATE_CARD, Rules, rules_in
from kcenter_core.reading.formats.source import open_sheets
from kcenter_core.reading.rate_card import demand_header
from kcenter_core.reading.table import Table
from kcenter_ui.session import state
from kcenter_ui.session.files import GivenFile
from kcenter_ui.session.table import table_file, table_state
from kcenter_ui.session.upload import upload_for

# The corrections that outlast a change in what a sheet is joined to.
_OF_THE_SHEET = (
    "lat",
    "lon",
    "crs",
    "swap",
    "plane",
    "country",
    "name",
    "decimal",
    "header_row",
    "merge",
)


class Asked(NamedTuple):
    """The settings that the files ask for, and the table of trips and the lists behind them."""

    settings: dict[str, object]
    table: object
    lists: object


@dataclass
class Company:
    files: dict[str, bytes] = field(default_factory=dict)
    sheets: dict[str, list[Table]] = field(default_factory=dict)
    parts: list[Part] = field(default_factory=list)
    arrived: dict[str, bytes] = field(default_factory=dict)
    """Files that have been given and not yet opened."""
    faults: dict[str, Exception] = field(default_factory=dict)
    drops: int = 0
    """Counts the uploads, so that each has a fresh box."""
    given: dict[str, tuple[object, ...]] = field(default_factory=dict)
    """For each role, what its list or table was last made from."""
    handed: set[str] = field(default_factory=set)
    """The settings that these files switched on, which go off with them."""
    asked: Asked | None = None
    """What those settings were made for. While it holds, the planner's changes to them stand."""
    is_changed: bool = False
    rules: dict[str, Rules | KCenterError] = field(default_factory=dict)
    """By role: what the sheet with the rate card or the service tiers states, or its fault."""

    def having(self, role: str) -> list[Part]:
        return having(self.parts, role)

    def stated(self, role: str) -> Rules:
        found = self.rules.get(role)
        return found if isinstance(found, Rules) else Rules()


def company() -> Company:
    return state.page_state(Company)


def give(data: bytes, filename: str) -> None:
    """Hand a file to the Stores page, as an upload does. It is read when the page is next drawn."""
    company().arrived[filename] = data


def take_in(before_replacing: Callable[[], None]) -> None:
    """New stores replace the earlier files. Anything that goes with those is added to them."""
    held = company()
    arrived, held.arrived, held.faults, sheets = held.arrived, {}, {}, {}
    for name, data in arrived.items():
        try:
            sheets[name] = open_sheets(data, name)
        except Exception as error:  # The page shows it, whatever it is, and keeps what it had.
            held.faults[name] = error
    if not sheets:
        return
    earlier = {name: each for name, each in held.sheets.items() if name not in sheets}
    parts = with_roles(parts_of(earlier | sheets))
    is_update = len(earlier) < len(held.sheets)
    if earlier and not is_update and not _goes_with(parts, alone := with_roles(parts_of(sheets))):
        earlier, parts = {}, alone
    if not earlier or len(earlier) < len(held.sheets):
        before_replacing()
    held.asked = None
    held.files = {name: (held.files | arrived)[name] for name in earlier | sheets}
    held.sheets = earlier | sheets
    _adopt(parts)


def _goes_with(together: list[Part], alone: list[Part]) -> bool:
    """Whether the new sheets have a use beside the earlier stores, and bring none of their own."""
    sheets = {part.sheet for part in alone}
    uses = {role.removesuffix(OPEN) for it in together if it.sheet in sheets for role in it.roles}
    idle = {part.sheet for part in together} - {it.sheet for it in together if it.role != IGNORE}
    rivals = [part for part in having(alone, "stores") if part.sheet in idle]
    return not rivals and "stores" not in uses and uses != {IGNORE}


@state.held()
def remove(filename: str) -> None:
    held = company()
    del held.files[filename], held.sheets[filename]
    held.parts = [part for part in held.parts if part.file != filename]
    if held.parts and any(part.is_asked_about or part.remark for part in held.parts):
        held.parts = with_roles(held.parts)
    share_out()


def _adopt(parts: list[Part]) -> None:
    """Where the planner has settled a sheet's role, that stands."""
    held = company()
    present = {part.sheet for part in parts}
    settled = {part.sheet for part in held.parts if part.is_chosen} & present
    if settled:
        kept = [part for part in held.parts if part.sheet in settled]
        parts = with_roles(kept + [part for part in parts if part.sheet not in settled])
    held.parts = parts
    share_out()


@state.held()
def split_stores() -> None:
    held = company()
    pieces = (split(it.chosen_as(it.role)) if it.role == "stores" else [it] for it in held.parts)
    held.parts = one_sheet_each([piece for each in pieces for piece in each])
    share_out()


@state.held()
def set_role(at: int, role: str) -> None:
    """Other stores, or the answer to a question, may give the other sheets other roles."""
    held = company()
    is_decisive = held.parts[at].is_asked_about or role in ("stores", "demand")
    held.parts[at] = held.parts[at].chosen_as(role)
    held.parts = one_sheet_each(held.parts, held.parts[at])
    if is_decisive:
        held.parts = with_roles(held.parts)
    share_out()


def share_out() -> None:
    """Give each role's upload its sheet. One whose sheets are the same keeps its corrections."""
    held = company()
    held.is_changed = True
    demand = ""
    for role in LISTS:
        _share_list(role, demand)
        demand = upload_for("stores").choices.demand or ""
    trips = held.having("distances")
    made_from = tuple(part.sheet for part in trips[:1])
    if made_from != held.given.get("distances", ()):
        held.given["distances"], table_file().file = made_from, None
        table_state().clear()
        for part in trips[:1]:
            file = GivenFile(f"{held.drops} {part.title}", label_of(part, held.parts), b"")
            table_file().file = file
            table_state().load(file, [part.sheet])


def read_rules() -> None:
    """After the stores, since a rate card's weights are checked against their demand."""
    held, decimal = company(), upload_for("stores").choices.decimal
    held.rules, demand = {}, demand_header(state.session().stores)
    for role in filter(held.having, (RATE_CARD, PROMISES)):
        try:
            held.rules[role] = rules_in(held.having(role), demand, decimal)
        except KCenterError as error:
            held.rules[role] = error


def _share_list(role: str, demand: str) -> None:
    held, upload, parts = company(), upload_for(role), company().having(role)
    if not parts:
        if held.given.pop(role, None) and upload.others is not None:
            upload.clear()
        return
    first, others = parts[0], others_for(held.parts, role)
    sheet_of = {part.table: part.sheet for part in held.parts}
    made_from = (
        first.sheet,
        [part.values for part in parts],
        {kind: sheet_of[table] for kind, table in others.joined.items()},
        others.guessed,
    )
    unused = partial(unused_rules, list(held.parts), role)
    if made_from == held.given.get(role) and upload.data is not None and upload.others is not None:
        doubts = [(it.warnings, str(it.question)) for it in (others, upload.others)]
        upload.is_stale |= doubts[0] != doubts[1] or role == "sources"
        upload.others, upload.unused_rules = others, unused
        return
    same_sheet = upload.data is not None and held.given.get(role, (None,))[0] is first.sheet
    held.given[role], corrected = made_from, upload.choices
    upload.load(held.files[first.file], label_of(first, held.parts))
    upload.sheets, upload.others, upload.unused_rules = held.sheets[first.file], others, unused
    options = {} if first.table is None else likely_columns(first.table, others, role, demand)
    fresh = Choices(sheet=first.sheet.name if len(upload.sheets) > 1 else None)
    kept = {name: getattr(corrected, name) for name in _OF_THE_SHEET if same_sheet}
    # A column that the planner chose stays for as long as it is there.
    tables = (others.demand or first.table, others.costs)
    columns = {it for table in tables if table for it in table.headers}
    named = {it: getattr(corrected, it) for it in COLUMNS if same_sheet}
    upload.choices = replace(fresh, **kept, **options)
    upload.choose(**{it: v for it, v in named.items() if v in columns})
