"""Keeps the ledger while a list is read, and checks that its sums come out."""

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.errors import KCenterError
from kcenter_core.model import ledger
from kcenter_core.model.ledger import Entry, Ledger
from kcenter_core.reading.amounts import amounts_or_nothing, usual_decimal_mark
from kcenter_core.reading.choices import figure, quoted
from kcenter_core.reading.numbers import is_blank
from kcenter_core.reading.table import Table

_ROWS_FOR_THE_MARK = 10_000


class Account:
    """The fate of each row of one table. Every step that takes rows away must say so here.

    Rows are given by their numbers. A row that is summed into a place shares that place's fate,
    which is known only at the end.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self._fates: list[str] = []
        self._fate_of = np.full(len(table.rows), -1, dtype=np.int8)
        self._times_settled = np.zeros(len(table.rows), dtype=np.int8)
        self._summed: tuple[Ints, Ints] = (np.empty(0, np.int64), np.empty(0, np.int64))
        self._demand: Floats | None = None
        self._column = ""

    def settle(self, rows: Ints, fate: str) -> None:
        at = self._at(rows)
        if fate not in self._fates:
            self._fates.append(fate)
        self._fate_of[at] = self._fates.index(fate)
        self._times_settled[at] += 1

    def without(self, table: Table, which: Bools, fate: str) -> Table:
        """Those of this account's rows that go on, with the others settled."""
        if not which.any():
            return table
        self.settle(table.rows[which], fate)
        return table.take(~which)

    def sum_into(self, rows: Ints, places: Ints) -> None:
        """Each of `rows` is now part of the list's row with that number in `places`."""
        self._summed = rows, places

    def weigh(self, column: str, rows: Ints, demand: Floats, decimal: str | None) -> None:
        """Note the demand that was read. That of the other rows is read as far as it can be."""
        whole = np.full(len(self.table.rows), np.nan)
        read = self._at(rows)
        if len(rows) < len(whole) and column in self.table.headers:
            # Some of the rows that were read go along, as they may settle the decimal mark.
            rest = np.ones(len(whole), dtype=bool)
            rest[read[_ROWS_FOR_THE_MARK:]] = False
            some = self.table.only([column]).take(rest)
            whole[rest] = amounts_or_nothing(some, column, decimal, usual_decimal_mark(some, None))
            whole[slice(0) if self.table.spilled is None else self.table.spilled] = np.nan
        whole[read] = demand
        self._demand, self._column = whole, column

    def follow(self, own: "Account") -> None:
        """Settle the summed rows, once the places in the list's `own` account are settled."""
        rows, places = self._summed
        fates = own._fate_of[own._at(places)]
        for code, fate in enumerate(list(own._fates)):
            missing = fate if self is own else ledger.FOLLOWED
            self.settle(rows[fates == code], ledger.SUMMED if fate == ledger.IN_PLAN else missing)

    def entries(self) -> list[Entry]:
        table = self.table
        aside = sum(len(rows) for _, rows in table.left_out)
        if (self._times_settled != 1).any() or table.filled_rows not in (
            None,
            len(table.rows) + aside,
        ):
            raise unbalanced(f"the rows of {quoted(table.name or 'the list')}")
        entries = [self._entry(fate) for fate in self._fates]
        for fate in dict.fromkeys(fate for fate, _ in table.left_out):
            count = sum(len(rows) for its, rows in table.left_out if its == fate)
            entries.append(Entry(table.name, fate, count))
        return [entry for entry in entries if entry.rows]

    def demand_in_plan(self, returned: Ints) -> float:
        """Without that of the places whose returns exceed their orders, which count as 0."""
        assert self._demand is not None
        kept = [at for at, it in enumerate(self._fates) if it in (ledger.IN_PLAN, ledger.SUMMED)]
        places = self.table.rows.copy()
        places[self._at(self._summed[0])] = self._summed[1]
        inside = np.isin(self._fate_of, kept)
        clipped = inside & np.isin(places, returned)
        self._times_settled[clipped] -= 1
        self.settle(self.table.rows[clipped], ledger.RETURNED)
        return float(np.nansum(self._demand[inside & ~clipped]))

    def _entry(self, fate: str) -> Entry:
        which = self._fate_of == self._fates.index(fate)
        if self._demand is None:
            return Entry(self.table.name, fate, int(which.sum()))
        unread = which & np.isnan(self._demand)
        if unread.any() and self._column in self.table.headers:
            unread[unread] = ~is_blank(self.table.cells[self._column][unread])
        total = round(float(np.nansum(self._demand[which])), 9)
        return Entry(self.table.name, fate, int(which.sum()), total, int(unread.sum()))

    def _at(self, rows: Ints) -> Ints:
        return np.asarray(np.searchsorted(self.table.rows, rows), dtype=np.int64)


class Books:
    """The accounts of one list: its own, that of its demand rows, and those that it looks in."""

    def __init__(self, table: Table) -> None:
        self.own = Account(table)
        self.lines: Account | None = None
        self.looked_in: dict[str, Account] = {}
        self.returned: Ints = np.empty(0, np.int64)
        """The places whose returns exceed their orders."""

    def closed(self, demand: float | None) -> Ledger:
        """The ledger, if it accounts for every row and for the `demand` of the finished list."""
        accounts = [self.own] if self.lines is None else [self.own, self.lines]
        for account in accounts:
            account.follow(self.own)
        if demand is not None:
            booked = accounts[-1].demand_in_plan(self.returned)
            if not np.isclose(booked, demand, rtol=1e-9, atol=1e-9 * len(self.own.table.rows)):
                raise unbalanced(f"the demand ({figure(demand)} against {figure(booked)})")
        return Ledger(
            tuple(entry for account in accounts for entry in account.entries()),
            tuple(entry for account in self.looked_in.values() for entry in account.entries()),
        )


def unbalanced(what: str) -> KCenterError:
    return KCenterError(
        f"The reader cannot account for {what}, so nothing was used. This is a fault in the "
        "program. Please report it; a plain list with one row for each place should still work."
    )
