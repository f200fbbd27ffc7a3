"""Where new warehouses may stand: on land, or within the planner's own polygons."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import shapely

from kcenter_core.arrays import digest
from kcenter_core.errors import InputError
from kcenter_core.polygons import read_polygons

LAND = "land"
AreaGiven = Any
"""None, "land", a path, a shapely geometry, a GeoDataFrame, an `Area`, or a list of these."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Area:
    """A warehouse must meet every part: be on `land`, inside `allowed` and outside `excluded`."""

    land: bool = False
    allowed: Any = None
    excluded: Any = None
    """Shapely polygons, in the stores' coordinates."""
    source: str = ""

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.land, *shapely.to_wkb([self.allowed, self.excluded]))


def area_from(given: AreaGiven, setting: str, geographic: bool) -> Area | None:
    """`setting` is "area" or "avoid". Polygons of several files add up."""
    parts = given if isinstance(given, list | tuple) else [given]
    areas = [_one(part, setting, geographic) for part in parts if part is not None]
    if any(area.land for area in areas) and (setting == "avoid" or not geographic):
        raise InputError("Only places with longitudes and latitudes can be kept to the area land.")
    if len(areas) < 2:
        return areas[0] if areas else None
    return Area(
        land=any(area.land for area in areas),
        allowed=_union([area.allowed for area in areas]),
        excluded=_union([area.excluded for area in areas]),
        source=", ".join(area.source for area in areas if area.source),
    )


def _one(given: AreaGiven, setting: str, geographic: bool) -> Area:
    if isinstance(given, Area):
        return given
    if isinstance(given, str) and given == LAND:
        return Area(land=True)
    shapes, marked, source = read_polygons(given, geographic=geographic)
    excluded = marked | (setting == "avoid")
    return Area(allowed=_union(shapes[~excluded]), excluded=_union(shapes[excluded]), source=source)


def _union(shapes: Any) -> Any:
    present = [shape for shape in shapes if shape is not None]
    return shapely.union_all(present) if present[1:] else next(iter(present), None)
