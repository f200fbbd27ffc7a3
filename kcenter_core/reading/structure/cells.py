"""What one cell says about its row, when it is compared with the cells below it."""

import math
import re
from itertools import pairwise
from typing import NamedTuple

from kcenter_core.reading.coordinates.angles import looks_precise
from kcenter_core.reading.coordinates.pairs import is_geometry, parse_pair
from kcenter_core.reading.numbers import is_blank_cell
from kcenter_core.reading.structure import labels

# However many numbers a row has, they count as this many, since a header may have many too.
MOST_LIKENESS = 3.0
_CODE_LENGTH = 14
_NUMBER = re.compile(r"[^\w\s]{0,2} ?\d[\d.,'’\s]*([eE][-+]?\d+)? ?[^\w\s]?")
_YEAR = re.compile(r"(19[89]|20[0-6])\d")
_NUMBERED = re.compile(r"(\D{1,20})(\d{1,3})")
FIGURES = ("whole", "fraction", "date")


class Signs(NamedTuple):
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
        return self.contrast + known + min(self.style, 1) - min(self.likeness, MOST_LIKENESS)


def kind_of(cell: str) -> str:
    """One of `FIGURES`, "word", "" for a blank, or a pattern such as "A9 9A" for a code."""
    if is_blank_cell(cell):
        return ""
    if not re.search(r"\d", cell[:200]):
        return "word"
    if labels.DATE.fullmatch(cell):
        return "date"
    if len(cell) < 40 and _NUMBER.fullmatch(cell):
        return "fraction" if re.search(r"[.,]\d", cell) else "whole"
    letters = "a" if cell.islower() else "A"
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+( [^\W\d]+)*", letters, cell[:40]))


def compared(cell: str, kind: str, column: list[tuple[str, str]]) -> Signs:
    """One cell against the filled cells below it, each given with its kind."""
    cells, kinds = [text for text, _ in column], [each for _, each in column]
    figures = share([each in FIGURES for each in kinds])
    if kind in FIGURES:
        if kind == "date" and figures > 0.5 and kind not in kinds:
            return Signs(1, 0, 0, 0)
        if _YEAR.fullmatch(cell) and column and not any(map(_YEAR.fullmatch, cells)):
            return Signs(0, 0, 0, 0)
        return Signs(0, 0, 0, 1 if kind in kinds else 0.25 * (kind != "date"))
    known = labels.is_label(cell)
    if cell in cells:
        return Signs(0, 0, 0, 0 if known else 1)
    if kind != "word" and kind in kinds and not known:
        return Signs(0, 0, 0, 1 if kinds.count(kind) > len(kinds) / 4 else 0.5)
    coded = share([each != "word" for each in kinds])
    if figures > 0.5 or (kind == "word" and coded > 0.8):
        # "12 pallets" may be one of the numbers below it, and "Mill Lane" one of the addresses.
        is_weak = labels.is_amount(cell) or (figures <= 0.5 and max(map(len, cells)) > _CODE_LENGTH)
        # A foreign postcode is no label if it has no letters, or if its column has other codes.
        is_weak |= kind != "word" and (coded > figures or not any(map(str.isalpha, cell)))
        return Signs(0.2 if is_weak and not known else 1, known, 0, 0)
    if known or kind != "word":
        return Signs(0, known, 0, 0 if known or coded <= 0.5 else 0.25)
    if "_" in cell and not any("_" in text for text in cells):
        return Signs(0, 0, 1, 0)
    styles = set(map(_style, cells))
    if len(cells) < 2 or len(styles) > 1:
        return Signs(0, 0, 0, 0)
    (style,) = styles
    if _style(cell) != style:
        return Signs(0, 0, 0.5 if style.isdigit() else 0.2, 0)
    return Signs(0, 0, 0, 0.5 * style.isdigit())


def _style(word: str) -> str:
    """The length of a short code in capitals, such as a state's, or else the case of a word."""
    if word.isupper():
        return str(len(word)) if len(word) <= 3 else "capitals"
    return "capitalised" if word[0].isupper() else "plain"


def periods_in(cells: list[str]) -> dict[int, float]:
    """The cells that count across a row, as years do, and how much each speaks for a header."""
    series = {at: found for at, it in enumerate(cells) if (found := _NUMBERED.fullmatch(it))}
    if len(series) > 2 and len({found[1] for found in series.values()}) == 1:
        numbers = [int(found[2]) for found in series.values()]
        counts = all(after == before + 1 for before, after in pairwise(numbers))
        return dict.fromkeys(series, 1.0) if counts else {}
    whole = {at: int(it) for at, it in enumerate(cells) if it.isdecimal() and len(it) <= 6}
    if {after - before for before, after in pairwise(whole.values())} - {89} not in ({1}, {-1}):
        return {}
    first = str(min(whole.values()))
    if _YEAR.fullmatch(first[:4]):  # The step of 89 above leads from 202412 to 202501.
        return dict.fromkeys(whole, 1.0)
    # A short run such as 1, 2, 3 speaks for neither a header nor data.
    return dict.fromkeys(whole, 0.1 * (len(whole) > 4)) if int(first) <= 1 else {}


def holds_position(row: list[str]) -> bool:
    return sum(_coordinates_in(cell) for cell in row[:300] if re.search(r"\d", cell[:200])) >= 2


def _coordinates_in(cell: str) -> int:
    if looks_precise(cell, 2):
        return 1
    fractions = len(re.findall(r"\d[.,]\d|°", cell[-200:]))
    is_pair = fractions > 1 and not math.isnan(parse_pair(cell).first)
    return 2 if is_pair or is_geometry(cell) else 0


def share(tests: list[bool]) -> float:
    return sum(tests) / len(tests) if tests else 0.0
