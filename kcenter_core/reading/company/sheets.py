"""What one sheet shows by itself, and whether it refers to another."""

from kcenter_core.reading import meanings
from kcenter_core.reading.addresses import has_addresses
from kcenter_core.reading.combining.keys import likely_keys, short_name
from kcenter_core.reading.company.columns import demand_tier, site_columns
from kcenter_core.reading.company.parts import Part
from kcenter_core.reading.coordinates.choose import has_coordinates
from kcenter_core.reading.headers import says
from kcenter_core.reading.table import Table

_FEW_KINDS = 3


def is_placed(table: Table) -> bool:
    return has_coordinates(table) or has_addresses(table)


def name_of(part: Part, table: Table) -> str:
    return short_name(part.file if table.name == part.file else part.sheet.name)


class Sheet:
    """What one sheet shows by itself."""

    def __init__(self, part: Part, table: Table) -> None:
        self.part, self.table = part, table
        self.name = name_of(part, table)
        self.is_placed, self.demand_tier = is_placed(table), demand_tier(table)
        self.has_figures = bool(site_columns(table))
        self.is_of_orders = says(self.name, meanings.ORDERS) and not says(self.name, meanings.MONEY)
        self.is_summary = says(
            self.name, r"summary|pivot|overview|ubersicht|overzicht|podsumowanie|resum\w+|totals"
        )
        is_of_shipments = self.is_placed and says(self.name, r"transport\w*|freight")
        self.is_of_other_things = meanings.names_other_things(self.name) and not is_of_shipments
        first = "" if self.is_of_orders else table.headers[0]
        said = [meanings.role_named(text) for text in (self.name, first)]
        # A name such as "Warehouses" leaves open what a header such as "Candidate site" settles.
        said = said[1:] if said[0] == "sites" and said[1] in meanings.STATES else said
        by_figures = "sites" if self.has_figures and self.demand_tier is None else None
        self.named = next(filter(None, said), None if self.is_of_orders else by_figures)
        self.anchor: Sheet | None = None
        """The sheet that has this one's positions."""

    @property
    def can_stand(self) -> bool:
        return self.is_placed or self.anchor is not None


def refers(sheet: Sheet, to: Sheet, role: str, *, by_numbering: bool = False) -> bool:
    """Numbering alone counts only if asked for, and if both tables list each number once."""
    keys = likely_keys(to.table, sheet.table, role)
    if keys and keys[0].is_by_numbering:
        alike = keys[0].one.casefold() == keys[0].many.casefold()
        return by_numbering and alike and sheet.part.size == to.part.size and keys[0].share == 1
    return bool(keys) and keys[0].is_telling


def offers_sites(table: Table) -> bool:
    kinds = (table.sample(column).unique() for column in table.headers[:40])
    values = (value for each in kinds if len(each) <= _FEW_KINDS for value in each)
    return any(meanings.role_named(value) == "candidates" for value in values)
