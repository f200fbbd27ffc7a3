"""What each of a company's sheets is for, judged on all of them together.

A guess is either sure or a question. A sheet that is left out though it may matter gets a remark.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from kcenter_core.reading import meanings
from kcenter_core.reading.choices import quote_some, quoted
from kcenter_core.reading.combining.keys import leads_through
from kcenter_core.reading.combining.siblings import link_for, positions_for
from kcenter_core.reading.company.columns import STAND_IN, site_columns, supply_columns
from kcenter_core.reading.company.parts import IGNORE, OPEN, Part, one_sheet_each, split
from kcenter_core.reading.company.rules import as_rule, beside_trips, with_doubt
from kcenter_core.reading.company.sheets import Sheet, name_of, offers_sites, refers
from kcenter_core.reading.coordinates.choose import has_coordinates
from kcenter_core.reading.headers import says
from kcenter_core.reading.row_roles import BOTH, role_columns, row_groups
from kcenter_core.reading.table import Table
from kcenter_core.reading.trips.finding import looks_like_trips, may_cover

# Nobody chooses among two or three depots of which nothing else is known.
_FEW = 3


def with_roles(parts: Sequence[Part]) -> list[Part]:
    """The sheets on which the planner has chosen nothing are guessed afresh, around the others."""
    chosen = {part.sheet for part in parts if part.is_chosen}
    wholes = {part.sheet: replace(part, rows=None, values="") for part in parts}
    shown = [it for it in wholes.values() if it.sheet in chosen or not it.sheet.aside]
    taken = {role: it.sheet for it in parts if it.sheet in chosen for role in it.roles}
    free = [it for it in shown if it.sheet not in chosen and len(shown) > 1]
    rules = {rule.sheet: rule for rule in map(as_rule, free) if rule is not None}
    # A sheet that fails as a rule may yet have another role.
    shown = [it for it in shown if it.sheet not in rules or rules[it.sheet].role == IGNORE]
    guess = _Guess(shown or list(wholes.values()), taken, chosen)
    result = []
    for sheet, whole in wholes.items():
        own = [it for it in parts if it.sheet is sheet]
        for part in own if sheet in chosen else [_rather(guess.on(whole), rules.get(sheet))]:
            is_settled = part.is_chosen and part.role == "stores"
            result += [part] if is_settled else split_if_sure(part)
    return one_sheet_each(beside_trips(result))


def _rather(guessed: Part, rule: Part | None) -> Part:
    return (rule or with_doubt(guessed)) if guessed.role == IGNORE else guessed


def split_if_sure(part: Part) -> list[Part]:
    """No row leaves the stores on a guess if it may be a customer. The reader then warns.

    A "Builders warehouse" is one, if it has demand or if the sheet or column is named for them.
    """
    if part.role != "stores" or part.table is None or part.rows is not None:
        return split(part)
    columns = role_columns(part.table, "stores")
    groups = row_groups(part.table, columns, "stores") if columns else []
    leaving = [it for it in groups if it.role not in ("stores", BOTH)]
    names = (name_of(part, part.table), *columns)
    are_customers = any(meanings.role_named(name) == "stores" for name in names)
    # A plant's figure is what it makes, but a "Plant nursery" buys.
    last_words = {it.values: meanings.role_named(it.values.split()[-1]) for it in leaving}
    has_demand = any(it.demand > 0 and last_words[it.values] != "sources" for it in leaving)
    marks_stores = any(it.role in ("stores", BOTH) and not it.doubt for it in groups)
    is_sure = marks_stores and not has_demand and not (are_customers and leaving)
    return split(part) if is_sure else [part]


class _Guess:
    def __init__(self, parts: list[Part], taken: dict[str, Table], chosen: set[Table]) -> None:
        self.held = {role: sheet for role, sheet in taken.items() if role != IGNORE}
        self._asked: dict[Table, tuple[str, str]] = {}
        self._chosen = chosen
        self._sheets = {it.sheet: Sheet(it, it.table) for it in parts if it.table is not None}
        self._trips = [
            part.sheet
            for part in parts
            if part.sheet not in chosen
            and not (part.sheet in self._sheets and self._sheets[part.sheet].is_placed)
            and looks_like_trips(part.sheet)
        ]
        self._grids = list(self._trips)
        self._find_anchors()
        self._find_trips()
        if "stores" not in self.held:
            self._find_stores(parts)
        if (stores := self._holder("stores")) is not None:
            self._find_demand(stores)
            self._find_lists()

    def on(self, part: Part) -> Part:
        if part.sheet in self._asked:
            role, question = self._asked[part.sheet]
            return replace(part, role=role + OPEN, remark=question)
        role = next((role for role, sheet in self.held.items() if sheet is part.sheet), IGNORE)
        doubts = {IGNORE: self._doubt, "demand": self._doubt_of_demand}
        return replace(part, role=role, remark=doubts[role](part) if role in doubts else "")

    def _doubt_of_demand(self, part: Part) -> str:
        lines, stores = self._sheets[part.sheet], self._holder("stores")
        if stores is not None and stores.demand_tier in (0, 1):
            own = quoted(meanings.likely_amounts(stores.table, "demand")[0])
            return f"It gives the demand, though the stores have a column {own} of their own."
        if lines.demand_tier == STAND_IN:
            column = quoted(meanings.likely_amounts(lines.table, "demand")[0])
            return f"It has no quantity of goods, so {column} stands in for the demand."
        return ""

    def _doubt(self, part: Part) -> str:
        sheet, demand = self._sheets.get(part.sheet), self._holder("demand")
        if part.sheet in self._trips:
            return "It has trips too, and was not used."
        if part.sheet in self._grids:
            return "It looks like a table of trips, but does not name the stores, and was not used."
        if sheet is None or sheet.is_of_other_things or "stores" not in self.held:
            return part.remark if part.table is None and not part.sheet.aside else ""
        if demand is not None and sheet.table.headers == demand.table.headers:
            return f"It has the same columns as {quoted(demand.table.name)}, and was not used."
        stores = self._holder("stores")
        is_wanted = stores is not None and stores.demand_tier is None and not sheet.is_placed
        could_be = sheet.is_of_orders or (is_wanted and sheet.demand_tier is not None)
        if could_be and demand is None and not self._asked:
            return "No column of numbers in it could be tied to the stores as their demand."
        return "It has places too, and was not used." if sheet.is_placed else ""

    def _holder(self, role: str) -> Sheet | None:
        return self._sheets.get(self.held[role]) if role in self.held else None

    def _free(self, *, other_things: bool = False) -> list[Sheet]:
        """Those that may still get a role, the placed and large ones first."""
        busy = {*self.held.values(), *self._chosen, *self._asked, *self._trips}
        free = [it for key, it in self._sheets.items() if key not in busy]
        free = [it for it in free if other_things or not it.is_of_other_things]
        return sorted(free, key=lambda it: (not it.is_placed, -it.part.size))

    def _give(self, role: str, sheet: Sheet) -> None:
        self.held.setdefault(role, sheet.part.sheet)

    def _give_or_ask(self, role: str, sheets: list[Sheet], merit: Callable[[Sheet], Any]) -> None:
        merits = [merit(sheet) for sheet in sheets]
        best = [it for it, own in zip(sheets, merits, strict=True) if own == max(merits)]
        if len(best) == 1:
            self._give(role, best[0])
            return
        names = quote_some([it.table.name for it in self._sheets.values() if it in best])
        question = f"Each of {names} could hold the {role}. Choose the one that does."
        self._asked |= {it.part.sheet: (role, question) for it in best}

    def _find_anchors(self) -> None:
        placed = {it.table: it for it in self._sheets.values() if it.is_placed}
        placed = {table: it for table, it in placed.items() if not it.is_of_other_things}
        for sheet in self._sheets.values():
            is_wanted = sheet.named is not None or sheet.part.sheet in self._chosen
            if is_wanted and not has_coordinates(sheet.table):
                found = positions_for(sheet.table, [it for it in placed if it is not sheet.table])
                sheet.anchor = None if found is None else placed[found]

    def _find_trips(self) -> None:
        """A sheet may have a "from" and a "to" by chance, so it must mention possible stores."""
        if lists := [it for key, it in self._sheets.items() if key not in self._trips]:
            stores = (it for it in lists if it.named == "stores" or (it.can_stand and not it.named))
            lists = list(stores) or lists
            self._trips = [
                it for it in self._trips if any(may_cover(it, each.table) for each in lists)
            ]
        if self._trips:
            self.held.setdefault("distances", max(self._trips, key=lambda it: it.cells.size))

    def _find_stores(self, parts: list[Part]) -> None:
        free, has_trips = self._free(), "distances" in self.held
        fitting = [
            it
            for it in free
            if it.named == "stores" or (not it.named and (it.can_stand or has_trips))
        ]
        # Depots or plants are taken for the stores only where no other sheet has any places.
        is_plain = sum(it.is_placed for it in self._sheets.values()) <= 1
        if sheets := fitting or (free if is_plain else []):
            self._give_or_ask("stores", sheets, self._merit_as_stores)
        elif len(parts) == 1 and parts[0].sheet not in {*self._trips, *self._chosen}:
            self.held["stores"] = parts[0].sheet

    def _merit_as_stores(self, sheet: Sheet) -> tuple[bool, ...]:
        # Orders name places too, but their customers are the stores.
        is_lines = sheet.is_of_orders and not sheet.is_placed
        stands = sheet.can_stand and not (
            is_lines and sheet.anchor and sheet.anchor.named != "sites"
        )
        fits = sheet.named in ("stores", None) and (stands or "distances" in self.held)
        has_own, lines = sheet.demand_tier is not None, self._lines_for(sheet) if fits else []
        return (
            fits,
            stands,
            sheet.named == "stores" and not (sheet.is_of_orders and self._refers_to_stores(sheet)),
            bool(lines) or has_own,
            any(refers(it, sheet, "stores") for it in lines) or has_own,
            sheet.is_placed,
            has_own and sheet.demand_tier != STAND_IN,
            has_coordinates(sheet.table),
        )

    def _refers_to_stores(self, orders: Sheet) -> bool:
        lists = (it for it in self._free() if it.named == "stores" and not it.is_of_orders)
        return any(it.can_stand and refers(orders, it, "stores") for it in lists)

    def _lines_for(self, stores: Sheet) -> list[Sheet]:
        """The sheets with quantities that can be traced to these stores."""
        free = [it for it in self._free() if it is not stores]
        links = [*filter(None, [self._holder("links")]), *free]
        return [
            lines
            for lines in self._free(other_things=True)
            if lines is not stores
            and lines.demand_tier is not None
            and not says(lines.name, meanings.NOT_DELIVERED)
            and (lines.is_of_orders or lines.named in ("stores", None))
            and (lines.is_of_orders or not (lines.is_placed or stores.demand_tier in (0, 1)))
            and (
                refers(lines, stores, "stores", by_numbering=lines.is_of_orders)
                or any(
                    leads_through(stores.table, it.table, lines.table)
                    for it in links
                    if it is not lines
                )
            )
        ]

    def _find_demand(self, stores: Sheet) -> None:
        if "demand" not in self.held and (sheets := self._lines_for(stores)):
            self._give_or_ask(
                "demand",
                sheets,
                lambda it: (it.demand_tier != STAND_IN, it.is_of_orders, not it.is_summary),
            )
        if (lines := self._holder("demand")) is not None:
            free = {it.table: it for it in self._free()}
            if (link := link_for(stores.table, lines.table, list(free))) is not None:
                self._give("links", free[link])

    def _find_lists(self) -> None:
        has_trips = "distances" in self.held
        for named in ("existing", "candidates", "sources", "sites"):
            for sheet in (it for it in self._free() if it.named == named):
                if sheet.can_stand or has_trips:
                    self._give_named(sheet, named)
        anchors = [it.anchor for key, it in self._sheets.items() if key in self.held.values()]
        for sheet in self._free():
            if sheet in anchors:
                self._give("positions", sheet)
            elif has_trips and sheet.is_placed and sheet.named is None:
                if "candidates" not in self.held:
                    self._give("candidates", sheet)
                elif sheet.part.size <= _FEW:
                    self._give("sources", sheet)

    def _give_named(self, sheet: Sheet, named: str) -> None:
        own = "sources" if named == "sources" else "candidates"
        holder = self._holder(own) or (self._holder("existing") if own != "sources" else None)
        # Figures alone do not make a sheet one about sites, so its numbering proves nothing.
        is_named = meanings.role_named(sheet.name) is not None or says(sheet.name, meanings.MONEY)
        if holder and not sheet.is_placed and refers(sheet, holder, own, by_numbering=is_named):
            if own == "sources" and supply_columns(sheet.table):
                return self._give("supply", sheet)
            if own != "sources" and sheet.has_figures:
                adds = site_columns(sheet.table).keys() - site_columns(holder.table).keys()
                return self._give("costs", sheet) if adds else None
        if named != "sites":
            return self._give(named, sheet)
        if (sites := self._holder("candidates")) is not None:
            return self._give("positions" if sites.anchor is sheet else "existing", sheet)
        on_offer = (
            any(it.has_figures for it in self._sheets.values() if sheet in (it, it.anchor))
            or says(sheet.name, "sites?")
            or self.held.keys() & {"existing", "distances"}
        )
        if on_offer or role_columns(sheet.table, "candidates") or offers_sites(sheet.table):
            return self._give("candidates", sheet)
        if sheet.part.size <= _FEW:
            return self._give("existing", sheet)
        self._asked[sheet.part.sheet] = (
            "sites",
            f"{quoted(sheet.table.name)} could list existing warehouses, which stay open, or "
            "candidate sites to choose from. Choose its role.",
        )
        return None
