"""Addresses in one country, matched with what only the whole list can show."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from kcenter_core.model.geometry import great_circle_km
from kcenter_core.places.lookup.country import TERRITORIES, Country, country
from kcenter_core.places.lookup.matching import NEARBY, ZONE, Match, match
from kcenter_core.places.lookup.parts import Address
from kcenter_core.places.lookup.splitting import split
from kcenter_core.places.words import key_of

_SAMPLE = 200
_NEIGHBOURS_KM = 60.0


def matches_in(code: str, addresses: Sequence[Address]) -> list[Match]:
    land = country(code)
    width = land.postcodes.cut_width(each.postcode for each in addresses if each.postcode)
    if _is_list_of_regions(land, addresses):
        addresses = [Address(region=each.town or each.address) for each in addresses]
    found = [match(land, each, width) for each in addresses]
    for at, (address, home) in enumerate(zip(addresses, found, strict=True)):
        is_listed = home.by == "postcode" and home.doubt not in (NEARBY, ZONE)
        if code in TERRITORIES and home.doubt and not is_listed:
            found[at] = _or_overseas(code, address, home, width)
    return _with_labels_explained(found)


def _is_list_of_regions(land: Country, addresses: Sequence[Address]) -> bool:
    """Whether bare names are states, so that "New York" beside "Texas" is not the city."""
    if any(each.postcode or each.region for each in addresses):
        return False
    sample = addresses[:: len(addresses) // _SAMPLE + 1]
    names = [parts[0] for each in sample if len(parts := split(land, each)[1]) == 1]
    regions = [name for name in names if name.regions]
    townless = sum(
        not any(area.holds(town) for town in name.towns for area in name.regions)
        for name in regions
    )
    return len(regions) >= max(0.9 * len(sample), 3) and townless >= 0.25 * len(regions)


def _or_overseas(code: str, address: Address, home: Match, width: int) -> Match:
    """In a territory, if more of the address agrees there. A village's name is not enough."""
    others = (match(country(it), address, width) for it in TERRITORIES[code])
    likely = (
        it
        for it in others
        if it.spot and (it.support >= 2 or it.weight >= 0.5 or (width and it.doubt == ZONE))
    )
    best = max(likely, key=lambda it: it.support, default=home)
    if best.support <= home.support or best.spot is None:
        return home
    if home.doubt == ZONE and best.support < 2:
        # A lone 606 is Chicago's zone, or Puerto Rico's 00606 without its zeros.
        return home._replace(choices=(*home.choices, best.spot))
    return best


def _with_labels_explained(found: list[Match]) -> list[Match]:
    """An unknown county agrees with a town if most other towns that are given with it are near."""
    rows = defaultdict(list)
    for at, each in enumerate(found):
        if each.unexplained and each.spot:
            rows[key_of(each.unexplained)].append((at, each.spot[1:]))
    for labelled in rows.values():
        towns = np.unique([point for _, point in labelled], axis=0)
        middle = np.median(towns, axis=0)
        is_near = great_circle_km(towns, middle) <= _NEIGHBOURS_KM
        if is_near.sum() >= max(2, 0.6 * len(towns)):
            away = great_circle_km(np.array([point for _, point in labelled]), middle)
            for (at, _), km in zip(labelled, away, strict=True):
                if km <= _NEIGHBOURS_KM:
                    found[at] = found[at]._replace(doubt="", choices=(), unexplained="")
    return found
