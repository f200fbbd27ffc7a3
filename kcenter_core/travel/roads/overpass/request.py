"""What a download would ask for, worked out before anything is sent."""

from typing import NamedTuple

from kcenter_core.errors import InputError, KCenterError
from kcenter_core.travel.roads.area import Area, Places, coordinates_of

ALL_STREETS_SQUARE_KM = 2_500
"""Past this, only major roads are fetched."""
MOST_SQUARE_KM = 50_000
OTHER_SOURCES = (
    "Use a road file instead (an .osm.pbf extract, as from download.geofabrik.de), the bundled "
    "main roads, your own distance table, or an estimate with a detour factor."
)
PUBLIC_SERVER_TERMS = (
    "The public Overpass server asks commercial users to look elsewhere: "
    "use a road file, or a server of your own."
)

_STEPS_PER_DEGREE = 50


class DownloadError(KCenterError):
    """The roads could not be fetched in full. Part of a reply is never used."""


class Request(NamedTuple):
    area: Area
    major_only: bool

    @property
    def description(self) -> str:
        roads = "Major roads only, as the area is wide" if self.major_only else "All streets"
        return f"{roads}: {_size(self.area)} around {self.area.centre_in_words}."


def is_too_large(places: Places) -> bool:
    return _area(places).square_km > MOST_SQUARE_KM


def request_for(places: Places) -> Request:
    """The places' area with a margin. Refuses one too large for a shared server."""
    area = _area(places)
    if area.square_km > MOST_SQUARE_KM:
        raise InputError(
            f"The area is too large to download: {_size(area)} with its margin, and the limit "
            f"is {MOST_SQUARE_KM:,} km². {OTHER_SOURCES}"
        )
    return Request(area, area.square_km > ALL_STREETS_SQUARE_KM)


def _area(places: Places) -> Area:
    return Area.around(coordinates_of(places)).snapped(_STEPS_PER_DEGREE)


def _size(area: Area) -> str:
    width, height = area.sides_km
    return f"{width:,.0f} × {height:,.0f} km ({area.square_km:,.0f} km²)"
