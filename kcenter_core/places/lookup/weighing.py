"""The places that an address could mean, and what each of its parts says about each of them.

A part agrees with a place, contradicts it, or stays unexplained. Agreement adds to the place's
support. Contradiction gives a doubt, and so does an unexplained part that might contradict.
"""

import math
from typing import NamedTuple

from kcenter_core.model.geometry import EARTH_RADIUS_KM
from kcenter_core.places.lookup.areas import Area
from kcenter_core.places.lookup.country import Country
from kcenter_core.places.lookup.parts import Part
from kcenter_core.places.lookup.postcodes import Postcode
from kcenter_core.places.lookup.towns import CITY, Town, city_keys, town_keys

DISAGREE = "postcode and town disagree"
OTHER_REGION = "the state or province lies elsewhere"
OTHER_DISTRICT = "the county or district lies elsewhere"
ABROAD = "the address seems to be in another country"
UNEXPLAINED = "a part of the address was not understood"
CONFLICTS = (ABROAD, DISAGREE, OTHER_REGION, OTHER_DISTRICT, UNEXPLAINED)
"""The doubts that arise between the parts of an address, the gravest first."""

WIDE_KM = 40.0
ROUGH_KM = {"BR": 0.0, "CN": 0.0, "IN": 50.0}
"""Where a town's position is surer than its postcode's, and how far off that may be. Of Brazil's
and China's codes only those for a whole town are known, and India's are often estimated."""

# The support that agreement gives. A postcode counts for a little more than a name, and being
# beside an area for a little less than being in it.
_BY_POSTCODE = {"listed": 1.1, "zone": 0.9, "similar": 0.9}
_INSIDE, _BESIDE = 1.0, 0.8
_BESIDE_KM = 20.0
_COMPASS = {"NE", "NW", "SE", "SW"}


class Weighed(NamedTuple):
    """A place that could be meant. `at` is the part that names it, or -1 for the postcode."""

    place: Town | Postcode
    at: int
    support: float
    doubt: str
    has_postcode: bool
    has_town: bool
    has_area: bool


def weighed(land: Country, code: Postcode | None, parts: tuple[Part, ...]) -> list[Weighed]:
    """Every town that a part names, and then the postcode's own place."""
    named = [
        (at, town, code is not None and _fits_postcode(land, town, code))
        for at, part in enumerate(parts)
        if not part.is_label
        for town in part.towns
    ]
    places = [_as_town(town, at, code, parts, fits) for at, town, fits in named if fits]
    # Such a town cannot be beaten, unless its name may stand for its province.
    if any(not each.doubt and not (each.at and parts[each.at].regions) for each in places):
        return places
    places += [_as_town(town, at, code, parts, fits) for at, town, fits in named if not fits]
    return places if code is None else [*places, _as_postcode(code, parts)]


def km_between(start: Postcode | Town, end: Postcode | Town) -> float:
    """Flat, which is good enough to tell near from far, and many times quicker."""
    east = ((start.lon - end.lon + 180) % 360 - 180) * math.cos(math.radians(start.lat))
    return math.radians(math.hypot(east, start.lat - end.lat)) * EARTH_RADIUS_KM


def is_wide(area: Area, km: float = WIDE_KM) -> bool:
    return not len(area.rows) or area.middle[2] > km


def _fits_postcode(land: Country, town: Town, code: Postcode) -> bool:
    if abs(town.lat - code.lat) > 1.5 + code.km / 50:
        return False  # Most namesakes are ruled out by their latitude, which is quicker.
    km = km_between(code, town) - 20 - ROUGH_KM.get(land.code, 0.0)
    if code.kind != "listed":
        extent = code.km + WIDE_KM
    else:
        extent = 2 * code.km if code.km > max(WIDE_KM, code.spread_km) else code.spread_km
    return km <= extent + 30 and km <= extent + 3 * town.km


def _as_town(
    town: Town, own: int, code: Postcode | None, parts: tuple[Part, ...], fits: bool
) -> Weighed:
    agreed = [
        _INSIDE if at == own else _agreement(part, town, has_postcode=fits)
        for at, part in enumerate(parts)
    ]
    areas = _areas_agreeing(parts, agreed, own)
    doubts = [DISAGREE] if code is not None and not fits else []
    for at, part in enumerate(parts):
        if agreed[at]:
            continue
        if at > own and (doubt := _contradiction(part, parts, areas, is_sure=fits)):
            doubts.append(doubt)
        elif not fits and not (areas and at > own) and _might_contradict(parts, at, own, town):
            doubts.append(UNEXPLAINED)
    support = sum(agreed) + (_BY_POSTCODE[code.kind] if code is not None and fits else 0)
    return Weighed(town, own, support, _gravest(doubts), fits, True, bool(areas))


def _as_postcode(code: Postcode, parts: tuple[Part, ...]) -> Weighed:
    """The postcode's own list of places knows many a village that is too small to be a town."""
    listed = (at for at, it in enumerate(parts) if not it.is_label and it.is_among(code.places))
    own = next(listed, -1)
    agreed = [
        _INSIDE if at == own else _agreement(part, code, has_postcode=True)
        for at, part in enumerate(parts)
    ]
    first = next((at for at, part in enumerate(parts) if part.may_be_town), own)
    if own < 0 <= first and parts[first].towns:
        # The town is not near, and does not agree just because its province has the same name.
        agreed[first] = 0.0
    areas, doubts = _areas_agreeing(parts, agreed, own), []
    town_at = max((at for at, it in enumerate(parts) if it.may_be_town and not it.areas), default=0)
    for at, part in enumerate(parts):
        if agreed[at]:
            continue
        if own < 0 and part.towns and not part.is_label:
            doubts += [DISAGREE] if any(_is_rival(town, areas) for town in part.towns) else []
        elif at >= town_at and (doubt := _contradiction(part, parts, areas, is_sure=own >= 0)):
            doubts.append(doubt)
        elif at == town_at and not any(agreed) and code.is_number and _is_city(part):
            doubts.append(ABROAD)
    support = sum(agreed) + _BY_POSTCODE[code.kind]
    return Weighed(code, -1, support, _gravest(doubts), True, own >= 0, bool(areas))


def _areas_agreeing(parts: tuple[Part, ...], agreed: list[float], own: int) -> list[Part]:
    """The parts after the town's that agree as a state or county. The country does not count."""
    return [
        part
        for at, part in enumerate(parts)
        if at > own and agreed[at] and part.areas and part.areas[0].level != "country"
    ]


def _is_rival(town: Town, areas: list[Part]) -> bool:
    """Outside the state that postcode and address agree on, only a city is more than a namesake."""
    is_inside = all(any(area.holds(town) for area in part.areas) for part in areas)
    return is_inside or town.size >= CITY


def _agreement(part: Part, place: Town | Postcode, *, has_postcode: bool) -> float:
    """The support that a part gives to a place which another part names.

    A state has to hold the town, since namesakes often lie just across a border. Only a postcode
    rules that out. Counties have changed so much that lying beside one is always enough.
    """
    areas = part.regions if part.regions and not has_postcode else part.areas
    for area in areas:
        if area.holds(place):
            return _INSIDE
    if part.regions and not has_postcode:
        return 0.0
    reach = _BESIDE_KM + place.km
    near_area = (part.is_firm and area.is_near(place, reach) for area in areas)
    near_town = (km_between(town, place) <= reach + 2 * town.km for town in part.towns)
    return _BESIDE if any(near_town) or any(near_area) else 0.0


def _contradiction(part: Part, parts: tuple[Part, ...], areas: list[Part], *, is_sure: bool) -> str:
    """What is wrong if a part does not agree. `is_sure` says that postcode and town agree."""
    if areas and part.text in _COMPASS and not part.is_label:
        return ""  # In "Wichita (NE), KS" it is the side of town, and not Nebraska.
    if part.regions:
        return OTHER_REGION
    if is_sure and part.towns:
        return ""
    if part.abroad and part is parts[-1]:
        return ABROAD
    return OTHER_DISTRICT if part.is_firm and any(len(it.rows) for it in part.areas) else ""


def _might_contradict(parts: tuple[Part, ...], at: int, own: int, town: Town) -> bool:
    """Whether an unexplained part could move a town that no postcode confirms.

    A name after the town may be the county of a namesake. A province whose position the data
    lacks is less of a risk, so a city with no namesake is trusted there. A name before the town is
    a quarter or a building, unless it is a town itself or the supposed town may be its state.
    """
    part = parts[at]
    if at < own:
        is_state = any(is_wide(area, _BESIDE_KM) for area in parts[own].regions)
        return at == own - 1 and (bool(part.towns) or is_state)
    if part.is_firm and part.areas and town.population >= CITY:
        return sum(each.is_own for each in parts[own].towns) > 1
    return part.is_firm or (bool(part.areas) and len(part.text) > 1)


def _is_city(part: Part) -> bool:
    """Whether a name that this country lacks is that of a city elsewhere in the world."""
    return part.may_be_town and not city_keys().isdisjoint(town_keys(part.text)[:1])


def _gravest(doubts: list[str]) -> str:
    return min(doubts, key=CONFLICTS.index) if doubts else ""
