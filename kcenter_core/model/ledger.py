"""Where every row of a list's tables, and every unit of its demand, ended up."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from kcenter_core.errors import counted

IN_PLAN = "in the plan"
SUMMED = "summed into a place of the plan"
LOOKED_IN = "referred to by another table"
SPARE = "not referred to"
HEADING = "header, title or note"
TOTAL = "total"
OTHER_ROLE = "in another role"
RETURNED = "outweighed by returns"
FILTERED = "filtered out on request"
EXCLUDED = "excluded on request"
NOT_PLACED = "not placed"
UNMATCHED = "for no known store"
SHIFTED = "not readable"
FOLLOWED = "for a store that is not in the plan"
GOES_UNSERVED = "unserved"
PARTLY_UNSERVED = "partly unserved"

MISSING = (NOT_PLACED, UNMATCHED, SHIFTED, EXCLUDED, FILTERED)
"""The fates of rows that a reader of the plan could expect to be in it."""
_OUTSIDE = (*MISSING, FOLLOWED, GOES_UNSERVED, PARTLY_UNSERVED)


class Entry(NamedTuple):
    """The `rows` of one table that share a fate.

    `demand` is their total as the file states it, before any scaling to a year. It is None for a
    table that has no demand. `unknown` counts those of the rows whose demand could not be read.
    """

    table: str
    fate: str
    rows: int
    demand: float | None = None
    unknown: int = 0


@dataclass(frozen=True)
class Ledger:
    """Each row with any text, of each table that a list was read from, is in exactly one entry.

    `entries` are those of the list itself and of its demand rows. `looked_in` are those of the
    tables that only lend it columns, such as positions or costs.
    """

    entries: tuple[Entry, ...] = ()
    looked_in: tuple[Entry, ...] = ()

    @property
    def missing(self) -> dict[str, int]:
        """For each reason, how many rows are not in the plan."""
        return {fate: count for fate in MISSING if (count := self._rows(fate))}

    @property
    def has_losses(self) -> bool:
        """Whether rows are missing that the planner did not ask to leave out."""
        return bool(self.missing.keys() - {EXCLUDED, FILTERED})

    @property
    def covered(self) -> float:
        """The share of the demand that is in the plan. With no demand, the share of the rows."""
        inside, outside = self._amount(IN_PLAN, SUMMED), self._amount(*_OUTSIDE)
        return inside / (inside + outside) if outside else 1.0

    @property
    def reasons(self) -> str:
        """Such as "7 rows are not placed, and 2 stores go unserved"."""
        rows = [
            f"{counted(count, 'row')} {'is' if count == 1 else 'are'} {fate}"
            for fate, count in self.missing.items()
        ]
        stores = [
            f"{counted(count, 'store')} {'goes' if count == 1 else 'go'} {fate}"
            for fate in (GOES_UNSERVED, PARTLY_UNSERVED)
            if (count := self._rows(fate))
        ]
        return ", and ".join(rows + stores)

    @property
    def words(self) -> str | None:
        """Such as "Covers 96% of demand; 7 rows are not placed". None if nothing is missing."""
        if not self.reasons:
            return None
        # Rounded down, so that a loss never shows as 100%.
        share = f"{math.floor(self.covered * 1000 + 1e-9) / 10:g}%"
        at_most = "at most " * any(
            it.unknown for it in self.entries if it.fate in (*MISSING, FOLLOWED)
        )
        whole = "demand" if self._has_demand else "the rows"
        return f"Covers {at_most}{share} of {whole}; {self.reasons}"

    def leaving_out(self, shortfalls: dict[str, tuple[int, float]]) -> "Ledger":
        """A plan's ledger: for each fate, so many stores, and that share of the demand in the plan.

        Each store takes its own row along. Rows that were summed into it stay where they are, and
        give up demand in proportion.
        """
        # Where no table has a demand, each row counts as one unit of it.
        by_rows = () if self._has_demand else (IN_PLAN, SUMMED, *_OUTSIDE)
        weighed = [it._replace(demand=it.rows) if it.fate in by_rows else it for it in self.entries]
        inside, table = self._amount(IN_PLAN, SUMMED), self.entries[0].table
        stores, lost = (sum(each) for each in zip(*shortfalls.values(), strict=True))
        entries = []
        for it in weighed:
            rows = it.rows - int(stores) * (it.fate == IN_PLAN)
            kept = 1 - lost if it.fate in (IN_PLAN, SUMMED) else 1
            entries.append(it._replace(rows=rows, demand=it.demand and round(it.demand * kept, 9)))
        for fate, (count, share) in shortfalls.items():
            entries.append(Entry(table, fate, count, round(inside * share, 9)))
        return replace(self, entries=tuple(it for it in entries if it.rows or it.demand))

    def _rows(self, fate: str) -> int:
        return sum(entry.rows for entry in self.entries if entry.fate == fate)

    @property
    def _has_demand(self) -> bool:
        return any(entry.demand is not None for entry in self.entries)

    def _amount(self, *fates: str) -> float:
        entries = [entry for entry in self.entries if entry.fate in fates]
        if self._has_demand:
            return sum(max(entry.demand or 0.0, 0.0) for entry in entries)
        return sum(entry.rows for entry in entries)
