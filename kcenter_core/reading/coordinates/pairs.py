"""Both coordinates in one cell: "52.52, 13.40", "(52,52; 13,40)", 52°31'N 13°24'E, or WKT."""

import json
import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from kcenter_core.arrays import Bools, Floats
from kcenter_core.reading.coordinates.angles import parse_angle, tidy
from kcenter_core.reading.formats.shapes import BROKEN, points_of_encoded, points_of_geojson
from kcenter_core.reading.numbers import is_blank, plain_numbers

_WKT = (
    r"(?i:(SRID=\d+;\s*)?(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)"
    r"\s*[ZM]*\s*(\(|EMPTY))"
)
_HEX_WKB = r"(01|00)[0-9A-Fa-f]{40,}$"
_GEOJSON = r"\{.*[\"']coordinates[\"']"
_DECIMAL = r"[-+]?[0-9]+\.[0-9]+"
_SIMPLE = rf"^[(\[]?({_DECIMAL}) *[,; ] *({_DECIMAL})[)\]]?$"
_AFTER_ADDRESS = re.compile(rf"\(({_DECIMAL}, *{_DECIMAL})\)$")
_LABELLED = re.compile(r"(LAT|LO?NG?)[A-Z]*[\"']?\s*[:=]?\s*[\"']?([-+]?[0-9]+(?:[.,][0-9]+)?)")
_WITH_HEIGHT = re.compile(rf"({_DECIMAL} ?[, ] ?{_DECIMAL}) ?[, ] ?-?[0-9.]+")
# Where to cut, surest first. A cut counts when it is the only one of its kind to give two angles.
_CUTS = tuple(
    map(re.compile, (r"[;/|]", r",\s+", r"(?<=[NSEWO])[\s,]*|[\s,]+(?=[NSEWO])", r"\s+", ","))
)


class Pair(NamedTuple):
    """Two numbers. When `ordered`, the cell itself says which is which, and longitude is first."""

    first: float = math.nan
    second: float = math.nan
    ordered: bool = False
    marked_o: bool = False


def parse_pair(text: str) -> Pair:
    if inside := _AFTER_ADDRESS.search(text[-80:]):
        text = inside[1]
    if not 3 <= len(text) < 120:
        return Pair()
    text = tidy(text).removeprefix("GEO:").removeprefix("C(").strip("()[]{} ")
    labelled = {label[:2] == "LA": number for label, number in _LABELLED.findall(text)}
    if len(labelled) == 2:
        return Pair(parse_angle(labelled[False]).degrees, parse_angle(labelled[True]).degrees, True)
    if flat := _WITH_HEIGHT.fullmatch(text):
        text = flat[1]
    if re.fullmatch(r"[-+]?[0-9]+,[0-9]+", text):
        return Pair()  # One number with a decimal comma.
    for cut in _CUTS:
        halves = ((text[: gap.start()], text[gap.end() :]) for gap in cut.finditer(text))
        found = {pair for each in halves if (pair := _pair_of(*each))}
        if len(found) == 1:
            return found.pop()
    return Pair()


def _pair_of(left: str, right: str) -> Pair | None:
    first, second = parse_angle(left), parse_angle(right)
    if math.isnan(first.degrees + second.degrees) or bool(first.side) != bool(second.side):
        return None
    if not first.side:
        # 52 31.2 and 52° 31' are one angle each, not two.
        parts = {len(re.findall(r"[0-9][0-9.,]*(?:E[-+][0-9]+)?", half)) for half in (left, right)}
        alike = len(parts) == 1 and ("°" in left) == ("°" in right)
        return Pair(first.degrees, second.degrees) if alike else None
    if (first.side in "NS") == (second.side in "NS"):
        return None
    lon, lat = (second, first) if first.side in "NS" else (first, second)
    return Pair(lon.degrees, lat.degrees, True, lon.side == "O")


def parse_pairs(cells: "pd.Series[str]") -> tuple[Floats, Bools, Bools]:
    """Each cell's two numbers, whether it is `ordered`, and whether it is marked O."""
    simple = cells.str.fullmatch(_SIMPLE).to_numpy(bool)
    pairs = np.zeros((len(cells), 4))
    for at in (0, 1):
        pairs[simple, at] = plain_numbers(
            cells[simple].str.replace(_SIMPLE, rf"\{at + 1}", regex=True)
        )
    codes, texts = pd.factorize(cells[~simple])
    parsed = np.array([parse_pair(text) for text in texts.tolist()], dtype=np.float64)
    pairs[~simple] = parsed.reshape(-1, 4)[codes]
    return pairs[:, :2], pairs[:, 2] > 0, pairs[:, 3] > 0


def is_geometry(text: str) -> bool:
    return bool(re.match(f"{_WKT}|{_HEX_WKB}|{_GEOJSON}", text))


def parse_geometries(cells: "pd.Series[str]") -> tuple[Floats, int, set[str]]:
    """Points from WKT, hex WKB or GeoJSON cells; how many stand for a shape; the CRSs stated."""
    points = np.tile(BROKEN, (len(cells), 1))
    points[is_blank(cells)] = np.nan
    is_text, is_hex, is_json = (
        cells.str.match(pattern).to_numpy(bool) for pattern in (_WKT, _HEX_WKB, _GEOJSON)
    )
    text = cells[is_text].str.upper()
    codes = set(text[text.str.startswith("SRID")].str.replace(r"(?s)SRID=|;.*", "", regex=True))
    text = text.str.replace(r"^SRID=\d+;\s*", "", regex=True)
    text = text.str.replace(r"^(POINT ?\( ?-?\d+),(\d+ +-?\d+),", r"\1.\2.", regex=True)
    binary = [bytes.fromhex(cell[: len(cell) // 2 * 2]) for cell in cells[is_hex].tolist()]
    codes |= {str(int.from_bytes(b[5:9], "little")) for b in binary if b[0] and b[4] & 0x20}
    points[is_text], from_text = points_of_encoded(text.tolist(), binary=False)
    points[is_hex], from_hex = points_of_encoded(binary, binary=True)
    points[is_json], from_json = points_of_geojson([_loads(cell) for cell in cells[is_json]])
    return points, from_text + from_hex + from_json, {f"EPSG:{code}" for code in codes - {"0"}}


def _loads(cell: str) -> object:
    try:
        return json.loads(cell.replace("'", '"'))
    except (ValueError, RecursionError):
        return "broken"
