"""What speaks for a row's being a total: its label, its shape and its arithmetic."""

from contextlib import suppress

import numpy as np

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.errors import InputError
from kcenter_core.reading.numbers import parse_numbers, plain_numbers
from kcenter_core.reading.structure import labels
from kcenter_core.reading.structure.sums import rows_summed
from kcenter_core.reading.structure.total_words import BARE, NONE, total_labels
from kcenter_core.reading.table import Table

_MOST_AMOUNTS, _MOST_SHAPES = 12, 4
_ROUNDING = 0.006
# A labelled total may be further off, as its parts were rounded after it was worked out.
_ROUNDING_SHARE = 0.001


class Evidence:
    """A table's columns either hold amounts, or describe a row: who, where or when.

    For each row, `label` is how plainly it calls itself a total. It is `gapped` if it lacks a
    description that most rows have. Apart from its label, it may have a description of its `own`,
    and may be `echoing` one of the rows beside it, as a subtotal repeats the key of its block.
    """

    def __init__(self, table: Table) -> None:
        self._table, self._count = table, len(table.rows)
        self._amounts = labels.amount_columns(table)
        self._parsed: dict[str, Floats] = {}
        self._filled = {it: (table.cells[it] != "").to_numpy(bool) for it in table.headers}
        describing = [column for column in table.headers if column not in self._amounts]
        self._usual = [column for column, filled in self._filled.items() if filled.mean() >= 0.5]
        self.gapped: Bools = np.zeros(self._count, dtype=bool)
        for column in set(describing) & set(self._usual):
            self.gapped |= ~self._filled[column]
        self.label, self._label_at = total_labels(table, self.gapped)
        self.echoing: Bools = np.zeros(self._count, dtype=bool)
        # How many descriptions of its own each row has, counted up to 2.
        ordinary = ~self.gapped & (self.label == NONE)
        self._said = np.where(ordinary, np.int8(min(len(describing), 2)), np.int8(0))
        for column in describing:
            self._weigh(column, ~ordinary & (self._said < 2))
        self.own: Bools = ordinary | (self._said > 0)

    def _weigh(self, column: str, asked: Bools) -> None:
        is_label = self._label_at == self._table.headers.index(column)
        if is_label.any():
            others = self._table.cells[column][~is_label].head(200)
            # A word in a column of dates or numbers leaves its row without a date or a number.
            self.gapped |= is_label & (others.str.fullmatch("[-0-9./: ]+").mean() > 0.6)
        at = np.flatnonzero(asked & self._filled[column] & ~is_label)
        if not len(at):
            return
        cells = self._table.cells[column].array
        same = np.zeros(len(at), dtype=bool)
        for beside in (at - 1, at + 1):
            inside = (beside >= 0) & (beside < self._count)
            same |= inside & np.asarray(cells[at] == cells[beside % self._count], dtype=bool)
        self.echoing[at[same]] = True
        at = at[~same]
        worked_out = self._worked_out(column, at)[at]
        self.gapped[at[worked_out]] = True
        self._said[at[~worked_out]] += 1

    def _worked_out(self, column: str, at: Ints) -> Bools:
        """A total may add up or average even coordinates, which then describe nothing."""
        marked = self.label >= BARE
        found = np.zeros(self._count, dtype=bool)
        if any(map(labels.is_amount, self._table.cells[column].iloc[at[marked[at]][:50]])):
            values = self._values(column)
            found[marked] = rows_summed(values, marked, _ROUNDING) > 1
            averaged = rows_summed(values, marked, 0.0001, mean=True) > 1
            found[marked] |= averaged & (values[marked] != values[marked].round(2))
        return found

    def summed(self, *markings: Bools) -> Ints:
        """How many rows each marked row is the sum of, or 0, by the marking that suits it best."""
        sizes = np.zeros(self._count, dtype=np.int64)
        for at, marked in enumerate(markings):
            if not sizes[marked].all() and not (at and (marked == markings[at - 1]).all()):
                sizes[marked] = np.maximum(sizes[marked], self._summed(marked))
        return sizes

    def _summed(self, marked: Bools) -> Ints:
        labelled = self.label[marked] > NONE
        best, all_fit = np.zeros(len(labelled), dtype=np.int64), np.ones(len(labelled), dtype=bool)
        for column in self._amounts[:_MOST_AMOUNTS]:
            if not (labelled | all_fit).any():
                break
            values = self._values(column)
            slack = _ROUNDING + _ROUNDING_SHARE * np.abs(values[marked]) * labelled
            found = rows_summed(values, marked, slack)
            best = np.maximum(best, found)
            all_fit &= (found > 0) | ~(np.abs(values[marked]) > 0)
        # With a label, one column that adds up will do, since others may be prices or shares.
        return best * (all_fit | (labelled & (best > 1)))

    def sparse_shapes(self) -> list[Bools]:
        """Rows that say little of their own, grouped by the cells they lack, emptiest first."""
        shapes = np.zeros(self._count, dtype=np.int64)
        for at, column in enumerate(self._usual):
            shapes[~self._filled[column] & (self._said < 2)] |= 1 << at
        distinct = sorted(np.unique(shapes[shapes > 0]).tolist(), key=int.bit_count, reverse=True)
        return [shapes == shape for shape in distinct[:_MOST_SHAPES]]

    def shares_name_with(self, others: Bools) -> Bools:
        """The rows whose label is also that of one of the `others`."""
        found = np.zeros(self._count, dtype=bool)
        for at in np.unique(self._label_at[others & (self.label > NONE)]).tolist():
            cells, here = self._table.cells.iloc[:, at], self._label_at == at
            found[here] = cells[here].isin(cells[here & others]).to_numpy(bool)
        return found

    def have_amounts(self, asked: Bools) -> Bools:
        found = np.zeros(self._count, dtype=bool)
        for column in self._amounts if asked.any() else ():
            found[asked] |= self._table.cells[column][asked].str.contains("[1-9]").to_numpy(bool)
        return found

    def exceed_previous(self, asked: Bools) -> Bools:
        """Those with an amount above that of the row before, as nearly any total has."""
        found = np.zeros(self._count, dtype=bool)
        for column in self._amounts[:_MOST_AMOUNTS] if asked.any() else ():
            values = self._values(column)
            found |= values > np.roll(values, 1)
        return found & asked

    def _values(self, column: str) -> Floats:
        if column not in self._parsed:
            self._parsed[column] = _numbers(self._table, column)
        return self._parsed[column]


def _numbers(table: Table, column: str) -> Floats:
    """This asks no question. Where "1,200" could be read in two ways, it takes the likelier."""
    mark = "," if table.delimiter == ";" else "."
    for decimal in (None, mark):
        with suppress(InputError):
            return parse_numbers(table.cells[column], decimal, None, table.typed_in(column))[0]
    return plain_numbers(table.cells[column])
