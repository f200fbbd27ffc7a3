"""Angles as people write them: 52.52, 52,52, 52°31'12"N, S 33 51.4, -22:34:30,18."""

import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from kcenter_core.arrays import Bools, Floats
from kcenter_core.reading.numbers import plain_numbers

# O is Ost in German and Dutch, but Oeste, Ouest or Ovest elsewhere. L is Leste.
_COMPASS = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W", "L": "E"}
_SIDE = "NORTH|SOUTH|EAST|WEST|[NSEWOL]"
_LONGEST = 60
_NUMBER = r"[0-9]+(?:\.[0-9]+)?"
_DECIMAL = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+][0-9]{1,2})?")
# Accounting formats and ERP exports write -1.5 as (1.5) or 1.5-.
_LEDGER_MINUS = re.compile(r"\(([0-9]+[.,]?[0-9]*)\)|([0-9]+[.,]?[0-9]*)-")
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})?\s*(?P<sign>[-+]?)\s*(?P<degrees>{_NUMBER})"
    rf"(?:(?:\s*[°:]\s*|\s+|(?P<dash>-))(?P<minutes>{_NUMBER})"
    rf"(?:(?:\s*[':]\s*|\s+|-)(?P<seconds>{_NUMBER})(?:\s*[\"'])?|\s*')?|\s*°)?"
    rf"\s*(?P<after>{_SIDE})?"
)
_MARKS = str.maketrans(
    dict.fromkeys("º˚", "°")
    | dict.fromkeys("′’‘´`", "'")
    | dict.fromkeys("″”“¨", '"')
    | dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("\u200b\u200e\u200f\u202a\u202c\u202dÂ", "")
    | {chr(ord(letter) + 0xFEE0): letter for letter in "0123456789.,-"}
)


class Angle(NamedTuple):
    """Signed degrees, and the compass letter if there was one. An O is taken as east."""

    degrees: float
    side: str = ""


NO_ANGLE = Angle(math.nan)


def tidy(text: str) -> str:
    """One spelling for each mark."""
    text = text.translate(_MARKS).strip().strip("'").replace("''", '"')
    lettered = r"(\d)\s*d(?:eg)?\s*([\d.,]+)\s*[m']\s*(?:([\d.,]+)\s*[s\"])?"
    return re.sub(lettered, r"\1°\2'\3", text).upper()


def parse_angle(text: str) -> Angle:
    if len(text) > _LONGEST:
        return NO_ANGLE  # The patterns below take quadratic time on a long run of digits.
    if _DECIMAL.fullmatch(text):
        return Angle(float(text.replace(",", ".")))
    if ledger := _LEDGER_MINUS.fullmatch(text):
        return Angle(-float((ledger[1] or ledger[2]).replace(",", ".")))
    match = _ANGLE.fullmatch(tidy(text).strip(",; ").replace(",", "."))
    if not match or (match["before"] and match["after"]):
        return NO_ANGLE
    side = match["before"] or match["after"] or ""
    side = _COMPASS.get(side, side)
    parts = [part for part in match.group("degrees", "minutes", "seconds") if part]
    if side and len(parts) == 1:
        parts = _unpack(parts[0], side)
    numbers = [float(part) for part in parts]
    is_date = match["dash"] and not side
    if is_date or any("." in part for part in parts[:-1]) or any(n > 60 for n in numbers[1:]):
        return NO_ANGLE
    if match["sign"] == "-" and side in ("N", "E"):
        return NO_ANGLE
    size = sum(number / 60**place for place, number in enumerate(numbers))
    if match["sign"] == "-" and side == "O":
        side = "W"
    return Angle(-size if match["sign"] == "-" or side in ("S", "W") else size, side)


def _unpack(number: str, side: str) -> list[str]:
    """523112N and 01324.3E carry minutes and seconds without any marks."""
    lead = "[0-9]{2}" if side in "NS" else "[0-9]{2,3}"
    packed = re.fullmatch(rf"({lead})(?:([0-9]{{2}}))??([0-9]{{2}}(?:\.[0-9]+)?)", number)
    return [part for part in packed.groups() if part] if packed else [number]


def parse_angles(cells: "pd.Series[str]", *, is_latitude: bool) -> tuple[Floats, Bools]:
    """Degrees, NaN where a cell holds none for this axis, and which cells are marked O."""
    degrees = plain_numbers(cells.str.replace(",", "."))
    marked_o = np.zeros(len(cells), dtype=bool)
    if np.isnan(degrees).any():
        rest = np.isnan(degrees)
        codes, texts = pd.factorize(cells[rest])
        angles = [parse_angle(text) for text in texts.tolist()]
        allowed = ("", "N", "S") if is_latitude else ("", "E", "W", "O")
        values = [angle.degrees if angle.side in allowed else np.nan for angle in angles]
        degrees[rest] = np.array(values, dtype=np.float64)[codes]
        marked_o[rest] = np.array([angle.side == "O" for angle in angles], dtype=bool)[codes]
    return degrees, marked_o


def looks_precise(text: str, decimals: int = 3) -> bool:
    """Whether a cell is written as only an angle would be: many decimals, or compass marks."""
    angle = parse_angle(text)
    if not abs(angle.degrees) <= 180:
        return False
    marked = "°" in tidy(text) or (bool(angle.side) and bool(re.search(r"\d[.,: ]\d", text)))
    return marked or bool(re.search(rf"[.,]\d{{{decimals}}}|\d:\d+:\d+[.,]\d", text))
