"""Look a list of addresses up, each in the country that it names or that the list is in."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.errors import name_some
from kcenter_core.places.lookup.country import TERRITORIES, country, country_code, country_name
from kcenter_core.places.lookup.inference import UnclearCountry, inferred
from kcenter_core.places.lookup.lists import matches_in
from kcenter_core.places.lookup.matching import (
    NO_POSTCODES,
    SEVERAL,
    UNKNOWN,
    Match,
    respelt,
    suggestions,
)
from kcenter_core.places.lookup.parts import Address
from kcenter_core.places.lookup.splitting import country_ending

_MOST_SUGGESTED = 200
_NOWHERE = Match(doubt=UNKNOWN)


class Found(NamedTuple):
    """A match for each address, with what may be wrong and what was only done."""

    matches: list[Match]
    warnings: list[str]
    notes: list[str]


def look_up(addresses: list[Address], given: str | None, known: Floats) -> Found:
    """`given` is the planner's country. `known` are the list's places with coordinates."""
    found = Found([_NOWHERE] * len(addresses), [], [])
    for label, rows in _grouped(each.country for each in addresses).items():
        group = [addresses[at] for at in rows]
        try:
            if named := country_code(label) if label else None:
                matches = _in_named(named, label, group, given, known, found)
            elif given:
                matches = _in_given(given, group)
            else:
                matches = _in_inferred(label, group, known, found)
        except UnclearCountry:
            if not label and len(rows) > len(addresses) / 2:
                raise
            continue
        for at, one in zip(rows, matches, strict=True):
            found.matches[at] = one
    _suggest(addresses, found.matches, given)
    _tell_of_countries(addresses, given, found)
    return found


def _grouped(labels: Iterable[str]) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for at, label in enumerate(labels):
        groups[label].append(at)
    return groups


def _in_named(
    named: str, label: str, group: list[Address], given: str | None, known: Floats, found: Found
) -> list[Match]:
    """In the country of the row's own cell, unless that plainly means something else."""
    matches = matches_in(named, group)
    if given and given != named and country(given).areas.named(label):
        # Under a header such as "Land", BY is Bavaria and not Belarus.
        home = matches_in(given, [it._replace(region=it.region or label) for it in group])
        return [
            ours if ours.spot and ours.support >= theirs.support else theirs
            for ours, theirs in zip(home, matches, strict=True)
        ]
    if any(each.weight or each.doubt == NO_POSTCODES for each in matches):
        return matches
    try:
        guessed = _in_any(inferred(group, known), group)
    except UnclearCountry:
        return matches
    if np.mean([each.weight for each in guessed]) <= 0.7:
        return matches
    found.warnings.append(_taken_for(label, guessed))
    return guessed


def _in_given(given: str, group: list[Address]) -> list[Match]:
    """Only a country's full name at the end of an address can take it out of the given one."""
    matches = matches_in(given, group)
    for at, (ending, abroad) in _where_they_end(group, given).items():
        home = matches[at]
        is_code = len(ending) == 2 and ending.isascii() and ending != "UK"
        if abroad.spot and abroad.support > home.support + 0.5 * (not home.doubt) and not is_code:
            matches[at] = abroad
        elif abroad.spot and home.doubt:
            matches[at] = home._replace(choices=(*home.choices, abroad.spot))
    return matches


def _in_inferred(label: str, group: list[Address], known: Floats, found: Found) -> list[Match]:
    """Where each address plainly says. The rest are where they fit best, taken together."""
    ends = _where_they_end(group, None)
    matches = [ends[at][1] if at in ends else _NOWHERE for at in range(len(group))]
    rows = [at for at in range(len(group)) if at not in ends or not _is_plain(*ends[at])]
    if not rows:
        return matches
    rest = [group[at] for at in rows]
    try:
        codes = inferred(rest, known)
    except UnclearCountry as unclear:
        if sum(at not in ends for at in rows) > len(group) / 2:
            raise
        codes, rows = list(unclear.likely), [at for at in rows if at in ends]
        rest = [group[at] for at in rows]
    guessed = []
    for at, home in zip(rows, _in_any(codes, rest) if codes else [], strict=False):
        if at not in ends or _stays_home(*ends[at], home, codes):
            matches[at] = home
            guessed.append(home)
    if any(each.country for each in guessed):
        # Where the parts of nearly every address agree, the country is beyond doubt.
        sure = sum(each.support >= 2 and not each.doubt for each in guessed)
        is_sure = not label and sure >= max(3, 0.8 * len(guessed))
        (found.notes if is_sure else found.warnings).append(_taken_for(label, guessed))
    return matches


def _where_they_end(group: list[Address], home: str | None) -> dict[int, tuple[str, Match]]:
    """For each address that may end in another country: those words, and its match there."""
    endings, ends = [country_ending(each) for each in group], {}
    for code, rows in _grouped(code or "" for _, code in endings).items():
        if code and code != home:
            for at, one in zip(rows, matches_in(code, [group[at] for at in rows]), strict=True):
                ends[at] = (endings[at][0], one)
    return ends


def _is_plain(ending: str, there: Match) -> bool:
    """A code such as CA or ES may be a state's, so it takes a postcode and a town to confirm it."""
    needed = 3 if len(ending) == 2 else 2
    return there.spot is not None and not there.doubt and there.support >= needed


def _stays_home(ending: str, there: Match, home: Match, codes: list[str]) -> bool:
    """Whether the last words are a state or a town of the list's country, and not a country."""
    lands = [country(code) for code in ([home.country] if home.country else codes)]
    is_local = any(land.areas.named(ending) or land.towns.has(ending) for land in lands)
    if home.doubt == SEVERAL and not home.country:
        return is_local
    return home.support >= there.support and (is_local or bool(home.spot and not home.doubt))


def _in_any(codes: list[str], group: list[Address]) -> list[Match]:
    """Each in the one country that fits it far better than the others."""
    each = [matches_in(code, group) for code in codes]
    return each[0] if len(each) == 1 else [_best(rivals) for rivals in zip(*each, strict=True)]


def _best(rivals: Iterable[Match]) -> Match:
    best, second, *_ = sorted(rivals, key=lambda it: -it.weight)
    if best.weight >= 2.5 * second.weight:
        return best
    choices = (spot for it in (best, second) for spot in it.choices or filter(None, [it.spot]))
    return Match(doubt=SEVERAL, choices=tuple(choices))


def _names(codes: Iterable[str]) -> str:
    counts = Counter(filter(None, codes))
    return name_some((country_name(code) for code, _ in counts.most_common()), len(counts))


def _taken_for(label: str, matches: list[Match]) -> str:
    what = f'The country "{label[:40]}"' if label else "The country"
    return f"{what} was taken to be {_names(it.country for it in matches)}, judging by the places."


def _suggest(addresses: list[Address], matches: list[Match], given: str | None) -> None:
    usual = given or next((each.country for each in matches if each.country), None)
    unknown = [at for at, each in enumerate(matches) if each.doubt in (UNKNOWN, NO_POSTCODES)]
    for at in unknown[:_MOST_SUGGESTED]:
        if code := country_code(addresses[at].country) or usual:
            similar = suggestions(country(code), addresses[at])
            offered = matches[at]._replace(choices=(*similar, *matches[at].choices))
            matches[at] = respelt(country(code), addresses[at]) or offered


def _tell_of_countries(addresses: list[Address], given: str | None, found: Found) -> None:
    """Says which rows are outside the given country, and whose postcodes the data lacks."""
    used = {each.country for each in found.matches}
    if given and (others := used - {"", given, *TERRITORIES.get(given, ())}):
        found.warnings.append(
            f"The country was given as {country_name(given)}, but some rows name their own, and "
            f"were placed there: {_names(sorted(others))}. Filter or correct them if that is wrong."
        )
    coded = {
        each.country
        for address, each in zip(addresses, found.matches, strict=True)
        if each.country and (address.postcode or each.doubt == NO_POSTCODES)
    }
    if lacking := sorted(code for code in coded if not len(country(code).postcodes)):
        is_lost = any(each.doubt == NO_POSTCODES for each in found.matches)
        (found.warnings if is_lost else found.notes).append(
            f"The data has no postcodes for {_names(lacking)}, so only towns can place rows there."
        )
