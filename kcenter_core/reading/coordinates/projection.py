"""Coordinate systems: name them, convert from them, and suggest one for unlabelled numbers."""

import re
from functools import cache, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from kcenter_core.arrays import Bools, Floats
from kcenter_core.places.town_grid import is_given, share_near_towns
from kcenter_core.reading.choices import NeedsChoice, quoted

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

WGS84 = "EPSG:4326"
_WORLDWIDE = "EPSG:3857"
_CODE = re.compile(
    r"(?:(?:urn:|https?://)[\w:./-]*?)?(?:(EPSG|ESRI)(?:[:/][\d.]*[:/]|\.xml#|[: ]*))?(\d{4,6})",
    re.I,
)
_WKT = re.compile(r"(PROJ|GEOG|GEOD|BOUND|COMPOUND|COMPD_)(CS|CRS)\s*\[")
_NAMES_A_FILE = re.compile(
    r"FILE\s*[\[(]|grids|init\s*=|file\s*=|model\s*=|PROJ[- ]?(4|based| )", re.I
)
# National grids in common use, then the European UTM zones and Web Mercator.
_COMMON = (
    *(27700, 2154, 28992, 31370, 2056, 21781, 3006, 3067, 2180, 5514, 23700, 3763, 2157, 29903),
    *(31466, 31467, 31468, 31469, 31287, 3003, 3004, 2100, 3301, 3346, 3844, 3765, 2193, 3414),
    *(25832, 25833, 25830, 25831, 25829, 25834, 25835, 3035, 3857),
)


def crs_label(text: str) -> str:
    """A short name for messages: "EPSG:27700 (OSGB36 / British National Grid)"."""
    if _code(text) == WGS84:
        return f"{WGS84} (WGS 84)"
    code, name = _code(text), _crs(text).name
    return f"{code} ({name})" if code else name


def in_degrees(text: str) -> bool:
    return _code(text) == WGS84 or bool(_crs(text).is_geographic)


def to_wgs84(points: Floats, text: str) -> Floats:
    """Longitude and latitude from x and y. What cannot be converted becomes infinite."""
    if _code(text) == WGS84:
        return points
    converted = np.column_stack(_transformer(text).transform(points[:, 0], points[:, 1]))
    # 0,0 means unknown on any grid, and must not turn into that grid's origin.
    return np.where(is_given(points)[:, None], converted, points)


def within_area(degrees: Floats, text: str, margin: float) -> Bools:
    """Which points lie in the area that a coordinate system is meant for, give or take."""
    area = None if _code(text) == WGS84 else _crs(text).area_of_use
    if area is None:
        return np.ones(len(degrees), dtype=bool)
    lon, lat = np.nan_to_num(degrees, posinf=999, neginf=999).T
    span = (area.east - area.west) % 360 or 360
    inside = (lon - area.west + margin) % 360 <= span + 2 * margin
    return np.asarray(inside & (lat >= area.south - margin) & (lat <= area.north + margin))


def likely_systems(points: Floats) -> list[str]:
    """Common coordinate systems that put these numbers among towns in their own area."""
    given = points[is_given(points)]
    sample = given[:: len(given) // 300 + 1]
    fits = {}
    for code in (f"EPSG:{number}" for number in _COMMON if len(sample)):
        degrees = to_wgs84(sample, code)
        # A country often uses one zone throughout, well past that zone's edge.
        if min(share_near_towns(degrees), within_area(degrees, code, 2.5).mean()) > 0.9:
            fits[code] = code != _WORLDWIDE and within_area(degrees, code, 0.3).mean() > 0.9
    return sorted(fits, key=lambda code: not fits[code])


@cache
def all_systems() -> dict[str, str]:
    """Every current EPSG code with its name and area, for a list to search in."""
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    known = query_crs_info("EPSG", [PJType.PROJECTED_CRS, PJType.GEOGRAPHIC_2D_CRS])
    return {
        f"EPSG:{each.code}": f"EPSG:{each.code} · {each.name}"
        + (f" · {str(each.area_of_use.name)[:50]}" if each.area_of_use else "")
        for each in known
    }


def _code(text: str) -> str | None:
    text = text.strip()
    if len(text) < 80 and re.search(r"CRS:?84$|^WGS ?(19)?84$", text, re.I):
        return WGS84
    match = _CODE.fullmatch(text) if len(text) < 80 else None
    return f"{(match[1] or 'EPSG').upper()}:{match[2]}" if match else None


@lru_cache(maxsize=64)
def _crs(text: str) -> "CRS":
    """Codes and plain WKT only: a PROJ string, or WKT with a grid, makes PROJ open files."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    code = _code(text)
    try:
        if code or (_WKT.match(text) and not _NAMES_A_FILE.search(text)):
            crs = CRS.from_user_input(code) if code else CRS.from_wkt(text)
            if crs.is_projected or crs.is_geographic:
                return crs
    except (CRSError, ValueError):
        pass
    raise _unknown(text)


@lru_cache(maxsize=64)
def _transformer(text: str) -> "Transformer":
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(_crs(text), WGS84, always_xy=True)
    except (ProjError, UnicodeError) as error:
        raise _unknown(text) from error


def _unknown(text: str) -> NeedsChoice:
    return NeedsChoice(
        f"The coordinate system {quoted(text)} is not one that can be used. "
        "Choose it by its EPSG code, such as EPSG:27700.",
        ["crs"],
    )
