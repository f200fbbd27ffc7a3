"""Which row is the header: the one that is most unlike the columns below it.

Each cell near the top is compared with the cells under it. A word above numbers speaks for a
header, and a number above numbers speaks for data. A row is chosen for the sum of its cells, less
the price of the rows above it that would be lost.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from kcenter_core.reading.structure import labels
from kcenter_core.reading.structure.cells import (
    FIGURES,
    MOST_LIKENESS,
    Signs,
    compared,
    holds_position,
    kind_of,
    periods_in,
    share,
)

SEARCHED_ROWS = 100
COMPARED_ROWS = 30
_COMPARED_COLUMNS = 60
# The search ends after this many rows of data, which no header below them could pay for.
_ENOUGH_DATA = 12


class Header(NamedTuple):
    """The positions of the header, if there is one, and of the first row of data.

    `like_data` are the rows above that seem to be data. A header is `doubtful` when nothing but its
    place at the top sets it apart.
    """

    at: int | None
    start: int
    like_data: tuple[int, ...] = ()
    doubtful: bool = False


class Top:
    """The first filled rows of a sheet, with their row numbers."""

    def __init__(self, rows: list[list[str]], numbers: Sequence[int]) -> None:
        self.rows, self._numbers = rows, numbers
        used = [at for at, column in enumerate(zip(*rows, strict=True)) if any(column)]
        self._cells = [[row[at] for at in used[:_COMPARED_COLUMNS]] for row in rows]
        self._kinds = [list(map(kind_of, row)) for row in self._cells]
        self._counts = [sum(map(bool, row)) for row in rows]
        self._usual = sorted(self._counts)[len(rows) * 3 // 4] if rows else 0
        self._judged: dict[int, Signs] = {}

    def header(self) -> Header:
        first = self._first_of_table
        scores: dict[int, float] = {}
        data = 0
        for at in range(min(len(self.rows), SEARCHED_ROWS)):
            if self._may_head(at):
                scores[at] = self._signs(at).weight - self._price_above(at)
            elif (data := data + self._is_data(at)) > _ENOUGH_DATA:
                break
        best = max(scores, key=lambda at: scores[at], default=None)
        if best is None or (best != first and scores[best] <= 0):
            return Header(None, first, self._like_data(first))
        if self._continues(best + 1) and any(
            lower and not upper for upper, lower in zip(*self.rows[best : best + 2], strict=True)
        ):
            # A heading that spans several columns leaves it to the row below to name each.
            return self.under(best + 1)
        doubtful = self._signs(best).weight < 0.5
        if doubtful and best + 2 < len(self.rows):
            # Above a single column, only its label tells the header from a title.
            best += self._signs(best + 1).known == self._counts[best + 1]
        return self.under(best)._replace(doubtful=doubtful)

    def under(self, at: int) -> Header:
        """With the header in that row. A row of units or translations below it belongs to it."""
        return Header(at, at + 1 + self._continues(at + 1), self._like_data(at))

    @cached_property
    def _first_of_table(self) -> int:
        rows = range(len(self.rows))
        return next((at for at in rows if self._is_wide(at) or self._is_data(at)), 0)

    def _is_wide(self, at: int) -> bool:
        """A title fills few of the columns. A header may leave the first one blank, as R does."""
        cornered = self._counts[at] == self._usual - 1 and not self._cells[at][0]
        return self._counts[at] > self._usual / 2 or cornered

    def _is_key_and_value(self, at: int) -> bool:
        cells = [cell for cell in self._cells[at] if cell]
        return 0 < len(cells) <= 4 and all(map(labels.is_key, cells[::2]))

    def _is_data(self, at: int) -> bool:
        if holds_position(self.rows[at]):
            return True
        return self._signs(at).weight <= -1 and not self._is_key_and_value(at)

    def _may_head(self, at: int) -> bool:
        if holds_position(self.rows[at]):
            return False
        found = self._signs(at)
        if at == self._first_of_table:
            # In a table of nothing but words, the first row is the header unless it is like them.
            worded = all(kind == "word" for kind in self._kinds[at] if kind)
            return found.weight > 0 or (found.weight == 0 and worded and not self._has_figures(at))
        plain = found.known > 1 or (found.contrast >= 1 and self._is_wide(at))
        return plain and found.weight >= 1 and at < len(self.rows) - 1

    def _has_figures(self, at: int) -> bool:
        columns = zip(*(self._kinds[row] for row in self._below(at)), strict=True)
        return any(share([kind in FIGURES for kind in column]) > 0.5 for column in columns)

    def _price_above(self, header: int) -> float:
        """What it costs to take the rows above for titles. A blank row below them lowers it."""
        apart = header > 0 and self._numbers[header] > self._numbers[header - 1] + 1
        price = 0.0
        for at in range(header):
            if holds_position(self.rows[at]):
                price += MOST_LIKENESS
            elif self._is_key_and_value(at):
                price -= 0.5 * (self._counts[at] > 1)
            elif self._is_wide(at):
                as_full = len(set(self.rows[at]) - {""}) >= self._counts[header]
                price += 1.0 if as_full and not apart else 0.1
                price += max(0.0, -self._signs(at).weight)
        return price

    def _like_data(self, end: int) -> tuple[int, ...]:
        """The rows above `end` that fit the columns, or that form a small table of their own."""
        rows = range(min(end, len(self.rows)))
        records = {at: self._kinds[at] for at in rows if self._is_record(at)}
        # A lone cell is a title, unless many rows of the table have no more than that.
        least = 1 if share([count == 1 for count in self._counts[end:]]) > 0.2 else 2
        return tuple(
            at
            for at in rows
            if (self._counts[at] > 1 and (self._is_data(at) or self._has_amount(at)))
            or self._counts[at] == least == 1 < self._usual
            or (at in records and records[at] in (records.get(at - 1), records.get(at + 1)))
        )

    def _has_amount(self, at: int) -> bool:
        found = self._signs(at)
        return found.likeness >= 1 > found.contrast and not self._is_key_and_value(at)

    def _is_record(self, at: int) -> bool:
        is_full = self._counts[at] > 2 and self._is_wide(at)
        return is_full and not self._is_key_and_value(at) and self._signs(at).known < 2

    def _continues(self, at: int) -> bool:
        """Whether this row completes the header above it, or underlines it."""
        if at >= len(self.rows) - 1 or holds_position(self.rows[at]):
            return False
        if set(self._kinds[at]) & set(FIGURES) or any(map(labels.is_amount, self._cells[at])):
            return False
        if not "".join(self.rows[at]).strip("-=_+"):
            return True
        found, first = self._signs(at), self._cells[at][0]
        # A store with words in the place of its figures still has a name, which is no label.
        is_unnamed = not first or labels.is_label(first)
        return (
            is_unnamed
            and found.contrast >= 1
            and found.weight >= len(set(self._cells[at]) - {""}) * 0.6
        )

    def _below(self, at: int) -> list[int]:
        """The rows to compare with. Where many have figures, rows of mere words may be headings."""
        own = [cell.lower() for cell in self._cells[at]]
        rows = range(at + 1, min(len(self.rows), at + 1 + COMPARED_ROWS))
        others = [row for row in rows if [cell.lower() for cell in self._cells[row]] != own]
        if share([bool(set(self._kinds[row]) & set(FIGURES)) for row in others]) < 1 / 3:
            return others
        return [row for row in others if set(self._kinds[row]) - {"", "word"}]

    def _signs(self, at: int) -> Signs:
        if at not in self._judged:
            below, cells = self._below(at), self._cells[at]
            counts_too = below and any(periods_in(self._cells[below[0]]).values())
            periods = {} if counts_too else periods_in(cells)
            said = {}
            for place, (cell, kind) in enumerate(zip(cells, self._kinds[at], strict=True)):
                column = [(self._cells[row][place], self._kinds[row][place]) for row in below]
                if place in periods:
                    said[cell, place] = Signs(periods[place], 0, 0, 0)
                elif kind:
                    # A word that fills many cells, such as "closed", is one piece of evidence.
                    once = cell, place * (kind != "word")
                    said[once] = compared(cell, kind, [each for each in column if each[1]])
            self._judged[at] = Signs(*map(sum, zip((0, 0, 0, 0), *said.values(), strict=True)))
        return self._judged[at]
