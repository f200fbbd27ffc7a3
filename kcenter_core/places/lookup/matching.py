"""One address within one country: the place with the most support, and any doubt about it."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from kcenter_core.model.provenance import Spot
from kcenter_core.places.lookup import weighing
from kcenter_core.places.lookup.areas import Area
from kcenter_core.places.lookup.country import Country
from kcenter_core.places.lookup.parts import Address, Part
from kcenter_core.places.lookup.postcodes import Postcode
from kcenter_core.places.lookup.splitting import split
from kcenter_core.places.lookup.towns import CITY, Town, town_km
from kcenter_core.places.lookup.weighing import WIDE_KM, Weighed, is_wide, km_between
from kcenter_core.places.words import key_of

SEVERAL = "several towns fit"
UNKNOWN = "no known postcode or town"
NO_POSTCODES = "the data has no postcodes for its country"
NOT_PLACED = (SEVERAL, UNKNOWN, NO_POSTCODES)
LARGEST = "the largest of several towns of that name"
WIDE = "a postcode that covers a wide area"
NEARBY = "unknown postcode, placed among similar ones"
ZONE = "only the start of a postcode, placed at the middle of its area"
REGION = "only a state or province, placed at its middle"
TOWN_OR_REGION = "the name of both a town and a province"
RESPELT = "placed at a town that is spelt slightly differently"

# A town is taken over its namesakes if it is this many times larger: with a flag, and without.
_LARGER, _FAR_LARGER = 8, 100
_SAME_TOWN_KM, _FAR_KM = 15.0, 300.0
_SMALL_TOWN = 20_000
_MOST_CHOICES = 6


class Match(NamedTuple):
    """`km` is how far off it may well be. `weight` is how much it says for the country, up to 1.

    `support` is about the number of parts that agree. `unexplained` is a name that was neither
    understood nor ruled out.
    """

    spot: Spot | None = None
    by: str = ""
    km: float = 0.0
    doubt: str = ""
    choices: tuple[Spot, ...] = ()
    country: str = ""
    weight: float = 0.0
    support: float = 0.0
    unexplained: str = ""


def match(land: Country, address: Address, width: int = 0) -> Match:
    """`width` is the number of digits to which the list cuts its postcodes, if it does."""
    postcode, parts = split(land, address)
    code = land.postcodes.find(postcode, width) if postcode else None
    return _match(land, code, parts, bool(postcode.strip("0-")))


def suggestions(land: Country, address: Address) -> tuple[Spot, ...]:
    """Towns that are spelt nearly so. They are offered, and never taken."""
    names = [part.text for part in split(land, address)[1] if part.may_be_town and not part.towns]
    return _spots(land, (town for name in names[-2:] for town in land.towns.spelt_like(name)))


def respelt(land: Country, address: Address) -> Match | None:
    """At the one town in the given state whose name differs only by a doubled letter."""
    if not (address.town and address.region):
        return None
    towns = land.towns.spelt_like(address.town)
    names = {it.name for it in towns if _undoubled(it.name) == _undoubled(address.town)}
    found = match(land, address._replace(town=names.pop())) if len(names) == 1 else Match()
    if found.spot is None or found.doubt or found.support < 2:
        return None
    return found._replace(doubt=RESPELT, choices=(found.spot,))


def _undoubled(name: str) -> str:
    return re.sub(r"(.)\1", r"\1", key_of(name))


@lru_cache(100_000)
def _match(land: Country, code: Postcode | None, parts: tuple[Part, ...], is_coded: bool) -> Match:
    places = [it for it in weighing.weighed(land, code, parts) if _is_possible(it, parts)]
    if not places:
        return _without_town(land, parts, is_coded)
    best = places[0] if len(places) == 1 else _best(places, code)
    if code is not None and best.has_postcode:
        found = _at_postcode(land, code, best, parts)
    else:
        found = _among_namesakes(land, best, places, parts)
    return _doubted(land, found, best, code, parts) if best.doubt else found


def _doubted(
    land: Country, found: Match, best: Weighed, code: Postcode | None, parts: tuple[Part, ...]
) -> Match:
    """With the doubt, and with what each of the parts would mean on its own as the choices."""
    towns = (town for part in parts if not part.is_label for town in part.towns)
    choices = (
        *found.choices[:1],
        *([_spot(land, code)] if code else []),
        *_spots(land, towns),
        *(_spot(land, area) for area in _areas_in(parts[1:])[-2:]),
    )
    is_mild = best.doubt == weighing.UNEXPLAINED
    weight = found.weight / 2 if is_mild else min(found.weight / 2, 0.05)
    found = found._replace(choices=tuple(dict.fromkeys(choices)), weight=weight)
    if found.spot is None or (is_mild and found.doubt):
        return found
    unknown = (it.text for it in parts[best.at + 1 :] if is_mild and not _areas_in((it,)))
    return found._replace(doubt=best.doubt, unexplained=next(unknown, ""))


def _is_possible(each: Weighed, parts: tuple[Part, ...]) -> bool:
    """A town well outside the given state is a namesake, unless the postcode confirms it."""
    if each.has_postcode or not isinstance(each.place, Town):
        return True
    if not each.has_area and each.at and _is_outside(each.place, parts[each.at].regions):
        return False  # In "Quillhaven, Indiana", Indiana is not the town in Pennsylvania.
    if each.doubt != weighing.OTHER_REGION:
        return True
    return not any(_is_outside(each.place, part.regions) for part in parts[each.at + 1 :])


def _is_outside(town: Town, regions: tuple[Area, ...]) -> bool:
    return bool(regions) and not any(it.holds(town) or it.is_near(town, WIDE_KM) for it in regions)


def _best(places: list[Weighed], code: Postcode | None) -> Weighed:
    best = max(places, key=lambda it: _rank(it, code))
    if code is None or best.has_town:
        return best
    # If town and state agree on one place far from the postcode, the postcode has a slip in it.
    rivals = [it for it in places if it.has_town and it.has_area]
    return rivals[0] if len(rivals) == 1 and km_between(code, rivals[0].place) > _FAR_KM else best


def _rank(each: Weighed, code: Postcode | None) -> tuple[float, ...]:
    """By support. Among equals the finest part wins if all agree, and else the largest town."""
    place, support = each.place, round(each.support, 1)
    if not isinstance(place, Town):
        return support, not each.doubt, -math.inf
    if code is not None and each.has_postcode:
        return support, not each.doubt, -km_between(code, place)
    return support, not each.doubt, 0 if each.doubt else -each.at, place.size


def _at_postcode(land: Country, code: Postcode, best: Weighed, parts: tuple[Part, ...]) -> Match:
    """At the postcode, or at its town if that is the finer of the two."""
    km, town, weight = code.km, best.place, 1.0 if code.kind == "listed" else 0.9
    if isinstance(town, Town):
        is_rough = code.kind != "listed" or km > WIDE_KM or land.code in weighing.ROUGH_KM
        if is_rough or town.km < code.spread_km / 2:
            return Match(
                _spot(land, town), "town", town.km, "", (), land.code, weight, best.support
            )
        km = min(km, max(km_between(code, town) + town.km, 2.0))
    elif not best.has_town:
        weight = 0.1 if any(part.may_be_town for part in parts) and not best.has_area else 0.5
        weight *= 1.0 if code.places else 0.2
    if land.code in weighing.ROUGH_KM and not best.has_town:
        # Such a code stands for the whole of its town.
        km = max(km, town_km(land.areas.whole.largest_near(code, _SAME_TOWN_KM)))
    spot = _spot(land, code)
    doubt = {"zone": ZONE, "similar": NEARBY}.get(code.kind, WIDE if km > WIDE_KM else "")
    if doubt == NEARBY and km > WIDE_KM:
        return Match(doubt=UNKNOWN, choices=(spot,))
    choices = (spot,) if doubt else ()
    return Match(spot, "postcode", km, doubt, choices, land.code, weight, best.support)


def _among_namesakes(
    land: Country, best: Weighed, places: list[Weighed], parts: tuple[Part, ...]
) -> Match:
    """At a town that no postcode confirms."""
    equals = (it.place for it in places if it.at == best.at and it.support == best.support)
    towns = [town for town in equals if isinstance(town, Town)]
    town = max(towns, key=lambda it: it.size)
    rivals = [it for it in towns if km_between(town, it) > _SAME_TOWN_KM + town.km]
    rivals = [it for it in rivals if not _is_mere_alias(it, town)]
    lead = town.size / max(it.size for it in rivals) if rivals else math.inf
    weight = min(math.sqrt(max(town.population, 500) / 2e6), 0.8)
    if best.has_area:
        weight = max(weight, 1.0 if len(parts[-1].text) > 3 else 0.6)
    found = Match(_spot(land, town), "town", town.km, "", (), land.code, weight, best.support)
    if not best.has_area and (regions := _confusable(town, parts[best.at])):
        return _town_or_region(land, found, town, regions)
    if lead >= _FAR_LARGER:
        return found._replace(choices=_spots(land, [town])) if best.doubt else found
    choices = _spots(land, (town, *rivals))
    if lead >= _LARGER:
        return found._replace(doubt=LARGEST, choices=choices)
    return found._replace(spot=None, by="", km=0.0, doubt=SEVERAL, choices=choices)


def _is_mere_alias(rival: Town, town: Town) -> bool:
    """Whether a far smaller town has a city's name only as an alias, as Kehl has Kiel's."""
    is_city = town.is_own and town.population >= CITY and town.size >= _LARGER * rival.size
    return is_city and not rival.is_own and key_of(town.name)[:4] not in key_of(rival.name)


def _confusable(town: Town, part: Part) -> tuple[Area, ...]:
    """The provinces of the town's name, unless the town is plainly their chief place."""
    if _is_outside(town, part.regions):
        return part.regions
    provinces = (it for it in part.areas if it in part.regions or not len(it.rows))
    return tuple(filter(is_wide, provinces)) if town.population < _SMALL_TOWN else ()


def _town_or_region(land: Country, found: Match, town: Town, regions: tuple[Area, ...]) -> Match:
    known = [area for area in regions if len(area.rows) and area.level != "country"]
    choices = (*(_spot(land, area) for area in known), *_spots(land, [town]))
    if known and town.population < CITY:
        found = _at_area(land, known[0])
    return found._replace(doubt=TOWN_OR_REGION, choices=choices)


def _without_town(land: Country, parts: tuple[Part, ...], is_coded: bool) -> Match:
    """An address that names only areas stands at the smallest. An unknown town is not placed."""
    parts = tuple(part for part in parts if part.is_firm or part.areas)
    areas = _areas_in(parts)
    if areas and all(part.areas for part in parts) and not any(it.towns for it in parts[:-1]):
        around = [it for it in areas if all(_overlaps(it, part) for part in parts)]
        if len(around) == 1 or (around and around[0].level == "region"):
            found = _at_area(
                land, min(around, key=lambda it: len(it.rows)) if parts[1:] else around[0]
            )
            return found._replace(weight=0.8 if len(parts[0].text) > 3 else 0.3, support=len(parts))
    towns = (town for part in parts if not part.is_label for town in part.towns)
    choices = (*_spots(land, towns), *(_spot(land, area) for area in _areas_in(parts[1:])[:1]))
    doubt = NO_POSTCODES if is_coded and not len(land.postcodes) else UNKNOWN
    code = land.code if doubt == NO_POSTCODES else ""
    return Match(doubt=doubt, choices=choices, country=code, support=0.5 * bool(areas))


def _areas_in(parts: tuple[Part, ...]) -> list[Area]:
    """Those with a position, that the parts name for certain."""
    named = (area for part in parts if part.is_firm for area in part.regions or part.areas)
    return [area for area in named if len(area.rows) and area.level != "country"]


def _overlaps(area: Area, part: Part) -> bool:
    return any(
        area.members <= other.members or other.members <= area.members for other in part.areas
    )


def _at_area(land: Country, area: Area) -> Match:
    spot = _spot(land, area)
    return Match(spot, "region", area.middle[2], REGION, (spot,), land.code, 0.3, 1.0)


def _spot(land: Country, place: Postcode | Town | Area) -> Spot:
    if isinstance(place, Area):
        return Spot(f"the middle of {place.name}, {land.name}", *place.middle[:2])
    if isinstance(place, Postcode):
        return Spot(f"{place.label}, {land.name}", place.lon, place.lat)
    names = filter(None, (place.name, land.areas.region_name(place.region), land.name))
    return Spot(", ".join(dict.fromkeys(names)), place.lon, place.lat)


def _spots(land: Country, towns: Iterable[Town]) -> tuple[Spot, ...]:
    largest = list({it.row: it for it in sorted(towns, key=lambda town: -town.size)}.values())
    return tuple(
        (spot := _spot(land, town))._replace(label=f"{spot.label} ({town.population:,} people)")
        for town in largest[:_MOST_CHOICES]
    )
