"""One address within one country: postcode first, checked against the town."""

import math
import re
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from kcenter_core.model.geometry import EARTH_RADIUS_KM
from kcenter_core.model.provenance import Spot
from kcenter_core.places.lookup.country import Country, Postcode, Town
from kcenter_core.places.words import key_of, short_key

SEVERAL, UNKNOWN = NOT_PLACED = ("several towns fit", "no known postcode or town")
DISAGREE = "postcode and town disagree"
LARGEST = "the largest of several towns of that name"
WIDE = "a postcode that covers a wide area"
NEARBY = "unknown postcode, placed among similar ones"

# A town is taken over its namesakes if it is this many times larger: with a flag, and without.
_LARGER, _FAR_LARGER = 8, 100
_OTHER_NAME_WEIGHT = 0.25
_SAME_TOWN_KM, _POSTCODE_KM, _WIDEST_AREA_KM = 15.0, 2.0, 40.0
_MOST_CHOICES = 6
# Where a town's position is surer than its postcode's, and how far off that may be. Of Brazil's
# and China's codes only those for a whole town are known, and India's are often estimated.
_ROUGH_KM = {"BR": 0.0, "CN": 0.0, "IN": 50.0}
_AROUND_A_NAME = re.compile(
    r"(?i)^(city of|ciudad de|gemeinde|stadt) |"
    r"[ -](city|town|township|twp|shi|si|gun|gu|ku|cho|machi|district|county|"
    r"cedex.*|\d+\w{0,3})$|"
    r"[市县縣区區]$"
)


class Address(NamedTuple):
    address: str = ""
    postcode: str = ""
    town: str = ""
    region: str = ""
    country: str = ""


class Match(NamedTuple):
    """`km` is how far off it may well be. `weight` is how much it says for the country, up to 1."""

    spot: Spot | None = None
    by: str = ""
    km: float = 0.0
    doubt: str = ""
    choices: tuple[Spot, ...] = ()
    country: str = ""
    weight: float = 0.0


@lru_cache(200_000)
def town_keys(text: str) -> tuple[str, ...]:
    """The name as it is, then its parts without words such as "City" or "Cedex"."""
    if text.isalpha() and text.isascii():
        return (key_of(text),)
    parts = [text, *(part.strip() for part in re.split(r"[,()/]| - ", text))]
    forms = (form for part in parts for form in (part, _AROUND_A_NAME.sub("", part)))
    return tuple(key for key in map(key_of, dict.fromkeys(forms)) if key and not key.isdigit())


def match(land: Country, postcode: str, town: str, region: str) -> Match:
    if postcode and (code := land.postcode(postcode)):
        return _by_postcode(land, code, town, region)
    named = _named(land, town)
    towns, in_region = _within(land, named, region)
    area = land.postcode_area(postcode) if postcode else None
    if area is not None and (near := _near(area, named, _WIDEST_AREA_KM)):
        return _at_town(land, near)._replace(weight=0.9)
    if towns and (area is None or in_region):
        found = _by_town(land, towns)
        if in_region and not postcode:
            return found._replace(weight=max(found.weight, 1.0 if len(region) > 3 else 0.6))
        return found._replace(weight=found.weight / 2) if region and not in_region else found
    choices = _spots(land, named)
    if area is not None and area.spread_km <= _WIDEST_AREA_KM:
        if towns and (large := _by_town(land, towns)).weight > 0.3:
            return large._replace(doubt=DISAGREE, choices=(_spot(land, area), *choices))
        found = _at_postcode(land, area, 0.02)
        return found._replace(doubt=NEARBY, choices=(_spot(land, area), *choices))
    if towns:
        return _by_town(land, towns)
    return Match(doubt=UNKNOWN, choices=choices)


def suggestions(land: Country, town: str) -> tuple[Spot, ...]:
    """Towns that are spelt nearly so. They are offered, and never taken."""
    keys = town_keys(town)[:1]
    close = [it for key in keys for it in get_close_matches(key, land.own_keys[key[:2]], 3, 0.8)]
    return _spots(land, tuple(each for key in close for each in land.towns_named(key)))


def _named(land: Country, town: str) -> tuple[Town, ...]:
    return next(filter(None, map(land.towns_named, town_keys(town))), ())


def _within(land: Country, towns: tuple[Town, ...], region: str) -> tuple[tuple[Town, ...], bool]:
    """Those in the region, and whether the region had a say."""
    if not towns or not region:
        return towns, False
    tiers, is_name = land.regions_named(region)
    for codes in tiers:
        if inside := tuple(town for town in towns if town.region in codes):
            return inside, True
    return (() if is_name else towns), False


@lru_cache(50_000)
def _by_postcode(land: Country, code: Postcode, name: str, region: str) -> Match:
    keys = town_keys(name)
    # Canada's rural codes, of which only three characters are known, span hundreds of km.
    is_vast = land.code == "CA" and code.key[1:2] == "0"
    named = tuple(town for key in keys for town in land.towns_named(key))
    near = _near(code, named, 400.0 if is_vast else _ROUGH_KM.get(land.code, 0.0))
    if near is not None:
        is_finer = is_vast or land.code in _ROUGH_KM or _radius_km(near) < code.spread_km / 2
        return (_at_town(land, near) if is_finer else _at_postcode(land, code, 1.0))._replace(
            weight=1.0
        )
    if any(short_key(key) in code.places for key in keys):
        return _at_postcode(land, code, 1.0)
    towns, in_region = _within(land, _named(land, name), region)
    if not towns:
        return _at_postcode(land, code, 0.1 if keys else 0.5)
    choices = (_spot(land, code), *_spots(land, towns))
    if in_region and (town := _by_town(land, towns)).spot and _is_elsewhere(code, towns):
        return town._replace(doubt=DISAGREE, choices=choices, weight=0.1)
    return _at_postcode(land, code, 0.05)._replace(doubt=DISAGREE, choices=choices)


def _is_elsewhere(code: Postcode, towns: tuple[Town, ...]) -> bool:
    """Town and region agree with each other, and the postcode is nowhere near."""
    return min(_km(code, town) for town in towns) > 300


def _by_town(land: Country, towns: tuple[Town, ...]) -> Match:
    best = max(towns, key=_size)
    rivals = [town for town in towns if _km(best, town) > _SAME_TOWN_KM + _radius_km(best)]
    lead = _size(best) / max(map(_size, rivals)) if rivals else math.inf
    found = _at_town(land, best)
    if lead >= _FAR_LARGER:
        return found
    choices = _spots(land, (best, *rivals))
    if lead >= _LARGER:
        return found._replace(doubt=LARGEST, choices=choices)
    return Match(doubt=SEVERAL, choices=choices, country=land.code, weight=found.weight)


def _size(town: Town) -> float:
    return max(town.population, 500) * (1 if town.is_own else _OTHER_NAME_WEIGHT)


def _radius_km(town: Town) -> float:
    """How far a town's addresses usually are from its centre: 2 km at 25,000, 7 at a million."""
    return 1 + 0.006 * math.sqrt(town.population)


def _near(code: Postcode, towns: tuple[Town, ...], slack: float) -> Town | None:
    best, least = None, math.inf
    for town in towns:
        km = _km(code, town)
        if km < least and km <= 20 + slack + code.spread_km + min(3 * _radius_km(town), 30):
            best, least = town, km
    return best


def _km(start: Postcode | Town, end: Town) -> float:
    """Flat, which is good enough to tell near from far, and many times quicker."""
    east = ((start.lon - end.lon + 180) % 360 - 180) * math.cos(math.radians(start.lat))
    return math.radians(math.hypot(east, start.lat - end.lat)) * EARTH_RADIUS_KM


def _at_postcode(land: Country, code: Postcode, weight: float) -> Match:
    km = max(code.spread_km, _POSTCODE_KM)
    spot, is_wide = _spot(land, code), km > _WIDEST_AREA_KM
    return Match(spot, "postcode", km, WIDE * is_wide, (spot,) * is_wide, land.code, weight)


def _at_town(land: Country, town: Town) -> Match:
    weight = min(math.sqrt(max(town.population, 500) / 2e6), 0.8)
    return Match(_spot(land, town), "town", _radius_km(town), "", (), land.code, weight)


def _spot(land: Country, place: Postcode | Town) -> Spot:
    if isinstance(place, Postcode):
        key = place.key.zfill(land.digits) if place.key.isdecimal() else place.key
        return Spot(f"postcode {key}, {land.name}", place.lon, place.lat)
    parts = (place.name, *land.regions.get(place.region, [])[:1], land.name)
    return Spot(", ".join(dict.fromkeys(parts)), place.lon, place.lat)


def _spots(land: Country, towns: tuple[Town, ...]) -> tuple[Spot, ...]:
    largest = sorted(towns, key=_size, reverse=True)[:_MOST_CHOICES]
    return tuple(
        (spot := _spot(land, town))._replace(label=f"{spot.label} ({town.population:,} people)")
        for town in largest
    )
