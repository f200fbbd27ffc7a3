"""Whether texts that no header explains are addresses at all, judged against the gazetteer."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow.parquet as pq

from kcenter_core.places import gazetteer
from kcenter_core.places.lookup.country import country
from kcenter_core.places.lookup.inference import UnclearCountry, phrases
from kcenter_core.places.lookup.matching import NEARBY, ZONE, Match
from kcenter_core.places.lookup.parts import Address
from kcenter_core.places.lookup.search import look_up
from kcenter_core.places.lookup.towns import town_keys
from kcenter_core.places.lookup.weighing import CONFLICTS

# The support that it takes two parts of an address to give.
_TWO_PARTS = 1.7
_MOST, _NEARLY_ALL = 0.7, 0.9
_FEWEST_TOWNS, _FEWEST_VILLAGES, _FEWEST_POSTCODES = 5, 15, 12
_LARGE_TOWN = 20_000
# Where most common surnames and first names are also the names of small towns.
_NAMED_FOR_PEOPLE = {"US", "CA", "AU", "NZ", "GB", "PH", "AR", "MX", "BR"}


def town_shares(columns: Mapping[str, Sequence[str]], *, within: bool) -> dict[str, float]:
    """The share of each column's texts that name a town anywhere, whole or `within` a line."""
    keys = {
        text: {key for name in (phrases(text) if within else [text]) for key in town_keys(name)}
        for texts in columns.values()
        for text in texts
    }
    known: set[str] = set()
    if wanted := set().union(*keys.values()):
        path = gazetteer.DATA / "town_names.parquet"
        found = pq.read_table(path, columns=["key"], filters=[("key", "in", wanted)])
        known.update(found["key"].to_pylist())
    return {
        column: sum(not known.isdisjoint(keys[text]) for text in texts) / max(len(texts), 1)
        for column, texts in columns.items()
    }


def are_postcodes_of(code: str, texts: Sequence[str]) -> bool:
    """Whether most are that country's listed postcodes, and some have their full length."""
    postcodes = country(code).postcodes
    listed = [it for it in texts if (found := postcodes.find(it)) and found.kind == "listed"]
    return len(listed) >= _MOST * len(texts) and any(len(it) >= postcodes.digits for it in listed)


def tried(addresses: list[Address], given: str | None) -> list[Match]:
    """Their matches, in the likeliest country if that is unclear. Empty if none fits."""
    try:
        return look_up(addresses, given, np.empty((0, 2))).matches
    except UnclearCountry as unclear:
        return tried(addresses, unclear.likely[0]) if unclear.likely and not given else []


def strength(addresses: list[Address], matches: list[Match]) -> float:
    """About how many parts of an address agree on average, or 0 if chance could explain that."""
    found = dict(zip(addresses, matches, strict=False))
    sound = {
        address: it
        for address, it in found.items()
        if it.country and it.by != "region" and it.doubt not in (*CONFLICTS, NEARBY, ZONE)
    }
    filled = {part for it in found for part in Address._fields if getattr(it, part)} - {"country"}
    if filled == {"town"}:
        is_shown = len(sound) >= _NEARLY_ALL * len(found) and _are_no_surnames(sound)
    elif filled == {"postcode"}:
        listed = sum(it.by == "postcode" for it in sound.values())
        is_shown = listed >= max(_NEARLY_ALL * len(found), _FEWEST_POSTCODES)
    else:
        agreeing = sum(it.support >= _TWO_PARTS for it in sound.values())
        is_shown = agreeing >= max(_MOST * len(found), 2)
    return sum(it.support for it in sound.values()) / len(found) if is_shown else 0.0


def _are_no_surnames(towns: dict[Address, Match]) -> bool:
    """People share their names with many small towns, but with few large ones."""
    sizes = [
        max((town.size for town in country(it.country).towns.named(address.town)), default=0)
        for address, it in towns.items()
    ]
    if len(sizes) >= _FEWEST_TOWNS and np.quantile(sizes, 0.25) >= _LARGE_TOWN:
        return True
    return sum(it.country not in _NAMED_FOR_PEOPLE for it in towns.values()) >= _FEWEST_VILLAGES
