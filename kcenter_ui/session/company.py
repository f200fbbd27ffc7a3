"""The files given to the Stores page, the role of each of their sheets, and the lists they give."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from kcenter_core.reading import roles
from kcenter_core.reading.choices import AMOUNTS, Choices
from kcenter_core.reading.combining.joins import Others
from kcenter_core.reading.combining.keys import likely_keys
from kcenter_core.reading.combining.siblings import positions_for
from kcenter_core.reading.coordinates.choose import has_coordinates
from kcenter_core.reading.formats.source import open_sheets
from kcenter_core.reading.roles import LISTS, Part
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
    asked: tuple[object, ...] = ()
    """What those settings were made for. While it holds, the planner's changes to them stand."""
    is_changed: bool = False

    def having(self, role: str) -> list[Part]:
        return [part for part in self.parts if part.role == role]

    @property
    def is_one_list(self) -> bool:
        return sum(part.role != "ignore" for part in self.parts) <= 1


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
    parts = roles.parts_of(earlier | sheets)
    is_update = len(earlier) < len(held.sheets)
    if earlier and not is_update and not _goes_with(parts, alone := roles.parts_of(sheets)):
        earlier, parts = {}, alone
    if not earlier or len(earlier) < len(held.sheets):
        before_replacing()
    held.asked = ()
    held.files = {name: (held.files | arrived)[name] for name in earlier | sheets}
    held.sheets = earlier | sheets
    _adopt(parts)


def _goes_with(together: list[Part], alone: list[Part]) -> bool:
    """Whether the new sheets have a use beside the earlier stores, and bring none of their own."""
    role_of = {part.sheet: part.role for part in together}
    uses = {role_of[part.sheet] for part in alone}
    rivals = [part for part in alone if part.role == "stores" and role_of[part.sheet] == "ignore"]
    return not rivals and "stores" not in uses and uses != {"ignore"}


@state.held()
def remove(filename: str) -> None:
    held = company()
    del held.files[filename], held.sheets[filename]
    held.parts = [part for part in held.parts if part.file != filename]
    share_out()


def _adopt(parts: list[Part]) -> None:
    """Where the planner has settled a sheet's role, that stands."""
    held = company()
    held.parts, before = [], held.parts
    is_several = sum(part.role != "ignore" for part in parts) > 1
    for part in parts:
        earlier = [it for it in before if it.sheet is part.sheet]
        if any(it.is_chosen for it in earlier):
            held.parts += earlier
        else:
            held.parts += roles.split(part) if is_several else [part]
    _one_sheet_each(sorted(held.parts, key=lambda it: (not it.is_chosen, it.rows is not None)))
    share_out()


@state.held()
def split_stores() -> None:
    held = company()
    held.parts = [
        replace(each, is_chosen=True) if part.role == "stores" else each
        for part in held.parts
        for each in (roles.split(part) if part.role == "stores" else [part])
    ]
    _one_sheet_each(sorted(held.parts, key=lambda it: it.rows is None))
    share_out()


@state.held()
def set_role(at: int, role: str) -> None:
    held = company()
    held.parts[at] = replace(held.parts[at], role=role, is_chosen=True, remark="")
    _one_sheet_each([held.parts[at], *held.parts])
    share_out()


def _one_sheet_each(by_right: list[Part]) -> None:
    holders = {part.role: part for part in reversed(by_right)}
    company().parts = [
        part
        if part.role == "ignore" or part.sheet is holders[part.role].sheet
        else replace(part, role="ignore", remark=f"{holders[part.role].title} has its role.")
        for part in company().parts
    ]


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
            file = GivenFile(f"{held.drops} {part.title}", _source(part), b"")
            table_file().file = file
            table_state().load(file, [part.sheet])


def _source(part: Part) -> str:
    return part.file + (f"#{part.sheet.name}" if len(company().sheets[part.file]) > 1 else "")


def _share_list(role: str, demand: str) -> None:
    held, upload, parts = company(), upload_for(role), company().having(role)
    if not parts:
        if held.given.pop(role, None) and upload.others is not None:
            upload.clear()
        return
    first = parts[0]
    joined = _joined_parts(first, role)
    values, sheets = [it.values for it in parts], [it and it.sheet for it in joined]
    made_from = (first.sheet, values, sheets, held.is_one_list)
    if made_from == held.given.get(role) and upload.data is not None:
        return
    same_sheet = upload.data is not None and held.given.get(role, (None,))[0] is first.sheet
    held.given[role], corrected = made_from, upload.choices
    upload.load(held.files[first.file], first.file if held.is_one_list else _source(first))
    upload.sheets = held.sheets[first.file]
    lines, positions, costs = (None if part is None else part.table for part in joined)
    upload.others = Others(lines, positions, costs)
    if first.rows is not None:
        upload.rows = np.concatenate([part.rows for part in parts if part.rows is not None])
    options = {}
    if not held.is_one_list and first.table is not None:
        own = first.table
        own = own if upload.rows is None else own.take(np.isin(own.rows, upload.rows))
        options = roles.proposed(lines or own, role, demand)
        options |= roles.proposed(costs, "candidates", demand) if costs else {}
    fresh = Choices(sheet=first.sheet.name if len(upload.sheets) > 1 else None)
    kept = {name: getattr(corrected, name) for name in _OF_THE_SHEET if same_sheet}
    # An amount that the planner chose stays for as long as its column is there.
    columns = {it for table in (lines or first.table, costs) if table for it in table.headers}
    named = {it: getattr(corrected, it) for it in AMOUNTS if same_sheet}
    upload.choices = replace(
        fresh, **kept, **options | {it: v for it, v in named.items() if v in columns}
    )


def _joined_parts(part: Part, role: str) -> tuple[Part | None, Part | None, Part | None]:
    """Those with the list's demand, positions and site costs."""
    held, table = company(), part.table
    demand, positions, costs = (
        next((it for it in held.having(kind) if it.table), None)
        for kind in ("demand", "positions", "costs")
    )
    if table is None:
        return None, None, None
    if has_coordinates(table):
        positions = None
    elif positions is None or roles.is_placed(table):
        # Sites may be some of the stores, and have their positions there.
        others = [positions, *held.having("stores")]
        tables = {it.table: it for it in others if it and it.table and it.sheet is not part.sheet}
        found = positions_for(table, list(tables))
        positions = None if found is None else tables[found]
    leads = role == next((it for it in ("candidates", "existing", "stores") if held.having(it)), "")
    if costs and costs.table and not leads:
        keys = likely_keys(costs.table, table, "candidates") if role == "existing" else []
        costs = costs if any(key.is_sure for key in keys) else None
    return demand if role == "stores" else None, positions, costs
