"""Which row is the header: the one that is most unlike the columns below it.

Each cell near the top is compared with the cells under it. A word above numbers speaks for a
header, and a number above numbers speaks for data. A row is chosen for the sum of its cells, less
the price of the rows above it that would be lost.
"""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from kcenter_core.reading.coordinates.angles import looks_precise
from kcenter_core.reading.coordinates.pairs import is_geometry, parse_pair
from kcenter_core.reading.numbers import is_blank_cell
from kcenter_core.reading.structure import labels

SEARCHED_ROWS = 100
COMPARED_ROWS = 30
_COMPARED_COLUMNS = 60
# However many numbers a row has, they count as this many, since a header may have many too.
_MOST_LIKENESS = 3.0
# The search ends after this many rows of data, which no header below them could pay for.
_ENOUGH_DATA = 12
_NUMBER = re.compile(r"[^\w\s]{0,2} ?\d[\d.,'’\s]*([eE][-+]?\d+)? ?[^\w\s]?")
_YEAR = re.compile(r"(19[89]|20[0-6])\d")
_NUMBERED = re.compile(r"(\D{1,20})(\d{1,3})")
_FIGURES = ("whole", "fraction", "date")


class Header(NamedTuple):
    """The positions of the header, if there is one, and of the first row of data.

    `like_data` are the rows above that seem to be data. A header is `doubtful` when nothing but its
    place at the top sets it apart.
    """

    at: int | None
    start: int
    like_data: tuple[int, ...] = ()
    doubtful: bool = False


class _Evidence(NamedTuple):
    """What a row's cells say: words above figures, known labels, and a different way of writing.

    `likeness` counts against these: it is the cells that are like those below them.
    """

    contrast: float
    known: int
    style: float
    likeness: float

    @property
    def weight(self) -> float:
        # One known word proves little, because towns and customers have such names too.
        known = self.known if self.known > 1 else self.known / 2
        return self.contrast + known + min(self.style, 1) - min(self.likeness, _MOST_LIKENESS)


class Top:
    """The first filled rows of a sheet, with their row numbers."""

    def __init__(self, rows: list[list[str]], numbers: Sequence[int]) -> None:
        self.rows, self._numbers = rows, numbers
        used = [at for at, column in enumerate(zip(*rows, strict=True)) if any(column)]
        self._cells = [[row[at] for at in used[:_COMPARED_COLUMNS]] for row in rows]
        self._kinds = [list(map(_kind, row)) for row in self._cells]
        self._counts = [sum(map(bool, row)) for row in rows]
        self._usual = sorted(self._counts)[len(rows) * 3 // 4] if rows else 0
        self._judged: dict[int, _Evidence] = {}

    def header(self) -> Header:
        first = self._first_of_table
        scores: dict[int, float] = {}
        data = 0
        for at in range(min(len(self.rows), SEARCHED_ROWS)):
            if self._may_head(at):
                scores[at] = self._evidence(at).weight - self._price_above(at)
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
        return self.under(best)._replace(doubtful=self._evidence(best).weight < 0.5)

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
        if _holds_position(self.rows[at]):
            return True
        return self._evidence(at).weight <= -1 and not self._is_key_and_value(at)

    def _may_head(self, at: int) -> bool:
        if _holds_position(self.rows[at]):
            return False
        found = self._evidence(at)
        if at == self._first_of_table:
            # In a table of nothing but words, the first row is the header unless it is like them.
            worded = all(kind == "word" for kind in self._kinds[at] if kind)
            return found.weight > 0 or (found.weight == 0 and worded and not self._has_figures(at))
        plain = found.known > 1 or (found.contrast >= 1 and self._is_wide(at))
        return plain and found.weight >= 1 and at < len(self.rows) - 1

    def _has_figures(self, at: int) -> bool:
        columns = zip(*(self._kinds[row] for row in self._below(at)), strict=True)
        return any(_share([kind in _FIGURES for kind in column]) > 0.5 for column in columns)

    def _price_above(self, header: int) -> float:
        """What it costs to take the rows above for titles. A blank row below them lowers it."""
        apart = header > 0 and self._numbers[header] > self._numbers[header - 1] + 1
        price = 0.0
        for at in range(header):
            if _holds_position(self.rows[at]):
                price += _MOST_LIKENESS
            elif self._is_key_and_value(at):
                price -= 0.5 * (self._counts[at] > 1)
            elif self._is_wide(at):
                as_full = len(set(self.rows[at]) - {""}) >= self._counts[header]
                price += 1.0 if as_full and not apart else 0.1
                price += max(0.0, -self._evidence(at).weight)
        return price

    def _like_data(self, end: int) -> tuple[int, ...]:
        """The rows above `end` that fit the columns, or that form a small table of their own."""
        rows = range(min(end, len(self.rows)))
        records = {at: self._kinds[at] for at in rows if self._is_record(at)}
        return tuple(
            at
            for at in rows
            if (self._counts[at] > 1 and self._is_data(at))
            or (at in records and records[at] in (records.get(at - 1), records.get(at + 1)))
        )

    def _is_record(self, at: int) -> bool:
        is_full = self._counts[at] > 2 and self._is_wide(at)
        return is_full and not self._is_key_and_value(at) and self._evidence(at).known < 2

    def _continues(self, at: int) -> bool:
        """Whether this row completes the header above it."""
        if at >= len(self.rows) - 1 or set(self._kinds[at]) & set(_FIGURES):
            return False
        found, first = self._evidence(at), self._cells[at][0]
        # A store with words in the place of its figures still has a name, which is no label.
        is_unnamed = not first or labels.is_label(first)
        return (
            is_unnamed
            and found.contrast >= 1
            and found.weight >= len(set(self._cells[at]) - {""}) * 0.6
        )

    def _below(self, at: int) -> list[int]:
        """The rows to compare with. Where many have digits, the others may be headings too."""
        own = [cell.lower() for cell in self._cells[at]]
        rows = range(at + 1, min(len(self.rows), at + 1 + COMPARED_ROWS))
        others = [row for row in rows if [cell.lower() for cell in self._cells[row]] != own]
        figured = [row for row in others if set(self._kinds[row]) - {"", "word"}]
        return figured if len(figured) >= len(others) / 3 else others

    def _evidence(self, at: int) -> _Evidence:
        if at not in self._judged:
            below, cells = self._below(at), self._cells[at]
            periods = _periods(cells) if not below or not _periods(self._cells[below[0]]) else {}
            said = {}
            for place, (cell, kind) in enumerate(zip(cells, self._kinds[at], strict=True)):
                column = [(self._cells[row][place], self._kinds[row][place]) for row in below]
                if place in periods:
                    said[cell, place] = _Evidence(periods[place], 0, 0, 0)
                elif kind:
                    # A word that fills many cells, such as "closed", is one piece of evidence.
                    once = cell, place * (kind != "word")
                    said[once] = _compared(cell, kind, [each for each in column if each[1]])
            self._judged[at] = _Evidence(*map(sum, zip((0, 0, 0, 0), *said.values(), strict=True)))
        return self._judged[at]


def _kind(cell: str) -> str:
    """One of `_FIGURES`, "word", "" for a blank, or a pattern such as "a9 9a" for a code."""
    if is_blank_cell(cell):
        return ""
    if not re.search(r"\d", cell[:200]):
        return "word"
    if labels.DATE.fullmatch(cell):
        return "date"
    if len(cell) < 40 and _NUMBER.fullmatch(cell):
        return "fraction" if re.search(r"[.,]\d", cell) else "whole"
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+( [^\W\d]+)*", "a", cell[:40]))


def _compared(cell: str, kind: str, column: list[tuple[str, str]]) -> _Evidence:
    """One cell against the filled cells below it, each given with its kind."""
    cells, kinds = [text for text, _ in column], [each for _, each in column]
    figures = _share([each in _FIGURES for each in kinds])
    if kind in _FIGURES:
        if kind == "date" and figures > 0.5 and kind not in kinds:
            return _Evidence(1, 0, 0, 0)
        if _YEAR.fullmatch(cell) and column and not any(map(_YEAR.fullmatch, cells)):
            return _Evidence(0, 0, 0, 0)
        return _Evidence(0, 0, 0, 1 if kind in kinds else 0.25 * (kind != "date"))
    known = labels.is_label(cell)
    if cell in cells:
        return _Evidence(0, 0, 0, 0 if known else 1)
    if kind != "word" and kind in kinds and not known:
        return _Evidence(0, 0, 0, 1 if kinds.count(kind) > len(kinds) / 4 else 0.5)
    coded = _share([each != "word" for each in kinds])
    if figures > 0.5 or (kind == "word" and coded > 0.8):
        return _Evidence(1, known, 0, 0)
    if known or kind != "word":
        return _Evidence(0, known, 0, 0 if known or coded <= 0.5 else 0.5)
    if "_" in cell and not any("_" in text for text in cells):
        return _Evidence(0, 0, 1, 0)
    styles = set(map(_style, cells))
    if len(cells) < 2 or len(styles) > 1:
        return _Evidence(0, 0, 0, 0)
    (style,) = styles
    if _style(cell) != style:
        return _Evidence(0, 0, 0.5 if style.isdigit() else 0.2, 0)
    return _Evidence(0, 0, 0, 0.5 * style.isdigit())


def _style(word: str) -> str:
    """The length of a short code in capitals, such as a state's, or else the case of a word."""
    if word.isupper():
        return str(len(word)) if len(word) <= 3 else "capitals"
    return "capitalised" if word[0].isupper() else "plain"


def _periods(cells: list[str]) -> dict[int, float]:
    """The cells that count across a row, as years do, and how much each speaks for a header."""
    series = {at: found for at, it in enumerate(cells) if (found := _NUMBERED.fullmatch(it))}
    if len(series) > 2 and len({found[1] for found in series.values()}) == 1:
        numbers = [int(found[2]) for found in series.values()]
        return dict.fromkeys(series, 1.0) if numbers == list(range(1, len(series) + 1)) else {}
    whole = {at: int(it) for at, it in enumerate(cells) if it.isdecimal() and len(it) <= 6}
    if {after - before for before, after in pairwise(whole.values())} - {89} not in ({1}, {-1}):
        return {}
    first = str(min(whole.values()))
    if _YEAR.fullmatch(first[:4]):  # The step of 89 above leads from 202412 to 202501.
        return dict.fromkeys(whole, 1.0)
    return dict.fromkeys(whole, 0.1) if len(whole) > 2 and int(first) <= 1 else {}


def _holds_position(row: list[str]) -> bool:
    return sum(_coordinates_in(cell) for cell in row[:300] if re.search(r"\d", cell[:200])) >= 2


def _coordinates_in(cell: str) -> int:
    if looks_precise(cell, 2):
        return 1
    fractions = len(re.findall(r"\d[.,]\d|°", cell[-200:]))
    is_pair = fractions > 1 and not math.isnan(parse_pair(cell).first)
    return 2 if is_pair or is_geometry(cell) else 0


def _share(tests: list[bool]) -> float:
    return sum(tests) / len(tests) if tests else 0.0
