"""A rate card's bands as people write them: "≤ 100 km", "0-50", "up to 500 kg", "over 1000"."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from kcenter_core.errors import InputError
from kcenter_core.reading import meanings
from kcenter_core.reading.choices import quoted
from kcenter_core.reading.headers import says

UP_TO = r"up ?to|to|max|maximum|under|below|less than|upper|bis|jusqu a|hasta|fino a|ate|tot"
FROM = r"from|min|minimum|over|above|more than|lower|von|ab|uber|desde|plus de|mas de"
DISTANCE, WEIGHT = "distance", "weight"

_KINDS = {
    DISTANCE: r"km|kms|kilomet(er|re)s?|mi|miles?|dist|distances?|entfernung\w*|distan[zc]i?a?",
    WEIGHT: rf"{meanings.DEMAND[1]}|t|lb|kilos?|units|demand|load|ldm",
}
_NUMBER = r"\d{1,3}(?:[ ']\d{3})+(?!\d)|\d[\d.,]*(?:e\+?\d+)?"
_GROUPED = r"[1-9]\d{0,2}([ ',.])\d{3}(\1\d{3})*"
_ENDLESS = r"inf|infinity|any|unlimited|no limit|more|above|over|max"
_WORDS = re.compile(
    rf"(\b({UP_TO}|{FROM}|{'|'.join(_KINDS.values())}|pallet|ton|tonne|and|or|more|less|up)\b|\W)*"
)


class Band(NamedTuple):
    """`start` is NaN where only the upper end is given. A bare number may be either end."""

    end: float
    start: float = math.nan
    is_bare: bool = False


def kinds_in(text: str) -> list[str]:
    """Whether a header or a cell speaks of distance or of weight, in the order that it does."""
    pieces = re.split(r"[\\/|×]| x | by ", text)
    said = (kind for piece in pieces for kind, words in _KINDS.items() if says(piece, words))
    return list(dict.fromkeys(said))


def band_in(cell: str, *, is_typed: bool = False) -> Band | None:
    """None if the cell is no band. Unless it was stored as a number, 1,000 and 1.000 are 1000."""
    text = re.sub(r"m[3³]", " cbm ", cell.casefold().replace("_", " ")).strip()
    if text in ("∞", "+") or re.fullmatch(_ENDLESS, text):
        return Band(math.inf)
    rest = re.sub(_NUMBER, " ", text)
    try:
        numbers = [_number(each, is_typed) for each in re.findall(_NUMBER, text)]
    except ValueError:
        return None
    if not 1 <= len(numbers) <= 2 or not _WORDS.fullmatch(re.sub("['’ü]", "u", rest)):
        return None
    if len(numbers) == 2:
        return Band(numbers[1], numbers[0])
    if re.search(r"[>≥+]", rest) or says(rest, f"{FROM}|(and|or) (more|up)"):
        return Band(math.inf, numbers[0])
    return Band(numbers[0], is_bare=not (re.search("[<≤-]", rest) or says(rest, f"{UP_TO}|less")))


def _number(text: str, is_typed: bool) -> float:
    if not is_typed and re.fullmatch(_GROUPED, text):
        return float(re.sub(r"\D", "", text))
    return float(text.replace(",", "."))


def band_ends(bands: Sequence[Band], kind: str) -> list[float]:
    """The distinct upper ends, rising. Where starts are given too, the bands must meet."""
    ordered = sorted(bands, key=lambda band: band.end)
    if len({band.start for band in bands if band.end == math.inf and band.start >= 0}) > 1:
        raise InputError(
            f"The rate card's {kind} bands say only where they start. Give their upper ends, as "
            'in "up to 500". Only the last may be open, as in "over 1000".'
        )
    if ordered[0].end <= 0:
        raise InputError(
            f"The rate card has a {kind} band that ends at 0. Give each band's upper end, and not "
            "where it starts."
        )
    ends = sorted({band.end for band in bands})
    previous = {end: before for before, end in pairwise([0.0, *ends])}
    for band in ordered:
        before = previous[band.end]
        # "51-100" follows "0-50", as carriers round up to whole km and kg.
        if band.start > before + 1:
            raise InputError(
                f"The rate card has no {kind} band between {before:g} and {band.start:g}. Add it."
            )
        if band.start < before:
            raise InputError(
                f"The rate card's {kind} bands overlap between {band.start:g} and {before:g}. "
                "Give each shipment one price."
            )
    return ends


def required_band(cell: str, kind: str, row: int, *, is_typed: bool) -> Band:
    if (band := band_in(cell, is_typed=is_typed)) is None:
        raise InputError(
            f"Row {row} of the rate card: {quoted(cell)} is no {kind} band. Write its upper end, "
            'such as "100", "0-100" or "up to 100", or for the last band "over 100".'
        )
    return band
