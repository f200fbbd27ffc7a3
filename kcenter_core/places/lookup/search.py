"""Look a list of addresses up, working out their country where the list does not say."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import pyarrow.parquet as pq

from kcenter_core.arrays import Floats
from kcenter_core.errors import InputError, name_some
from kcenter_core.places import gazetteer
from kcenter_core.places.lookup import lines
from kcenter_core.places.lookup.country import country, country_code, country_name
from kcenter_core.places.lookup.matching import (
    SEVERAL,
    UNKNOWN,
    Address,
    Match,
    match,
    suggestions,
    town_keys,
)
from kcenter_core.places.words import postcode_key

_SAMPLE, _MOST_TRIED, _MOST_SUGGESTED = 200, 12, 200
# Countries that cut a postcode short, each in its own way.
_POSTCODE_STYLES = ("", "US", "GB", "CA", "NL")
# Their addresses are often filed under the larger country, and the gazetteer lists them apart.
_TERRITORIES = {
    "US": ("PR", "VI", "GU"),
    "FR": ("RE", "GP", "MQ", "GF", "YT", "MC"),
    "GB": ("IM", "JE", "GG"),
    "CN": ("HK", "MO"),
}


class UnclearCountry(InputError):
    def __init__(self, likely: Sequence[str]) -> None:
        super().__init__(likely)
        self.likely = tuple(likely)

    def __str__(self) -> str:
        if not self.likely:
            return (
                "The file has addresses but no coordinates, and no known postcode or town was "
                "found in them. Choose their country, or add postcodes, towns or coordinates."
            )
        names = name_some(map(country_name, self.likely), 0, 4)
        return f"It is not clear which country the places are in. They could be in {names}."


def look_up(
    addresses: list[Address], default: str | None, known: Floats
) -> tuple[list[Match], list[str]]:
    """A match for each address, and warnings. `known` are the list's places with coordinates."""
    groups: dict[str, list[int]] = defaultdict(list)
    addresses = [_with_country(each) for each in addresses]
    for at, each in enumerate(addresses):
        groups[each.country].append(at)
    matches, warnings = [Match(doubt=UNKNOWN)] * len(addresses), []
    for label, rows in groups.items():
        group = [addresses[at] for at in rows]
        code = (country_code(label) if label else None) or default
        found = [_match(code, each) for each in group] if code else []
        if not found or (label and not any(each.weight for each in found)):
            try:
                codes = _inferred(group, known)
            except UnclearCountry:
                if not label and len(rows) > len(addresses) / 2:
                    raise
            else:
                guessed = [_best(codes, each) for each in group]
                if not found or np.mean([each.weight for each in guessed]) > 0.7:
                    found = guessed
                    warnings += _said(label, found)
        for at, one in zip(rows, found, strict=False):
            matches[at] = one
    _suggest(addresses, matches, default)
    return matches, warnings


def _with_country(address: Address) -> Address:
    if not address.address or address.postcode or address.town:
        return address
    line, code = lines.without_country(address.address)
    return address._replace(address=line, country=address.country or code or "")


def _match(code: str, address: Address) -> Match:
    land = country(code)
    if not address.postcode and not address.town:
        postcode, town, region = lines.parsed(land, address.address)
        return match(land, postcode, town, address.region or region)
    found = match(land, address.postcode, address.town, address.region)
    if found.doubt != UNKNOWN:
        return found
    # The cells may hold more than their headers say, as "20095 Hamburg" does.
    line = ", ".join(filter(None, (address.town, address.postcode)))
    postcode, town, region = lines.parsed(land, line)
    if (again := match(land, postcode, town, address.region or region)).spot:
        return again
    abroad = (
        match(country(it), address.postcode, address.town, "") for it in _TERRITORIES.get(code, ())
    )
    return next((each for each in abroad if each.weight >= 0.5), found)


def _best(codes: list[str], address: Address) -> Match:
    """In the one country that fits it far better than the others."""
    if len(codes) == 1:
        return _match(codes[0], address)
    best, second, *_ = sorted((_match(it, address) for it in codes), key=lambda it: -it.weight)
    if best.weight >= 2.5 * second.weight:
        return best
    choices = (spot for it in (best, second) for spot in it.choices or filter(None, [it.spot]))
    return Match(doubt=UNKNOWN if not best.weight else SEVERAL, choices=tuple(choices))


def _inferred(addresses: list[Address], known: Floats) -> list[str]:
    """One country, or several where each address plainly belongs to one of them."""
    sample = addresses[:: len(addresses) // _SAMPLE + 1]
    if len(known):
        rows, _ = gazetteer.nearest_towns(known[:: len(known) // _SAMPLE + 1])
        shares = gazetteer.towns()["country"].iloc[rows].value_counts(normalize=True)
        if shares.iloc[0] >= 0.9:
            return [str(shares.index[0])]
    codes = _possible(sample)
    if not codes:
        raise UnclearCountry([])
    weights = np.array([[_match(code, each).weight for each in sample] for code in codes])
    if not weights.any():
        raise UnclearCountry([])
    # Each address has one vote, which goes whole to every country that fits it best.
    votes = (weights / np.maximum(weights.max(axis=0), 1e-9))[:, weights.any(axis=0)].mean(axis=1)
    order = np.argsort(-votes, kind="stable")
    best, second = votes[order[0]], votes[order[1]] if len(codes) > 1 else 0.0
    ranked = np.sort(np.vstack([weights, np.zeros(len(sample))]), axis=0)
    is_plain = (ranked[-1] >= 0.2) & (ranked[-1] >= 2.5 * ranked[-2])
    winners = [codes[at] for at in np.unique(weights.argmax(axis=0)[is_plain])]
    if len(winners) > 1 and is_plain.mean() >= 0.7 and best < 0.9:
        return codes
    # A few postcodes alone fit a second country by chance far more often than many do.
    margin = max(0.2, min(0.5, 1.5 / np.sqrt(len(sample))))
    # A word or two that happen to be villages somewhere show nothing.
    own = weights[order[0]]
    is_shown = (own > 0).mean() >= 0.5 and (own.sum() >= 0.15 or (own > 0).sum() >= 4)
    if best >= 0.7 and best - second >= margin and is_shown:
        return [codes[order[0]]]
    raise UnclearCountry([codes[at] for at in order if votes[at] >= best / 2])


def _possible(sample: list[Address]) -> list[str]:
    """The countries that know most of these postcodes and towns."""
    names: set[str] = set()
    codes: set[str] = set()
    for each in sample:
        line = f"{each.town}, {each.postcode}" if each.town or each.postcode else each.address
        names.update(key for text in (each.town, *lines.phrases(line)) for key in town_keys(text))
        for text in (each.postcode, *lines.POSTCODE.findall(line.upper())):
            codes.update(postcode_key(style, text) for style in _POSTCODE_STYLES)
    hits: Counter[str] = Counter()
    for file, keys in (("town_names", names - {""}), ("postcodes", codes - {""})):
        if keys:
            columns = ["country", "key", *(["town"] if file == "town_names" else [])]
            path = gazetteer.DATA / f"{file}.parquet"
            found = pq.read_table(path, columns=columns, filters=[("key", "in", keys)]).to_pandas()
            if "town" in found:
                # The home of a city counts for more than those of the villages named after it.
                sizes = gazetteer.towns()["population"].to_numpy()[found["town"]]
                largest = found.iloc[np.argsort(-sizes)].drop_duplicates("key")
                hits.update(3 * largest["country"].tolist())
            hits.update(found.drop_duplicates(["country", "key"])["country"].tolist())
    most = max(hits.values(), default=0)
    return [code for code, count in hits.most_common(_MOST_TRIED) if count > most / 20]


def _said(label: str, found: list[Match]) -> list[str]:
    counts = Counter(each.country for each in found if each.country)
    names = name_some((country_name(code) for code, _ in counts.most_common()), len(counts))
    what = f'The country "{label[:40]}"' if label else "The country"
    return [f"{what} was taken to be {names}, judging by the places."] if counts else []


def _suggest(addresses: list[Address], matches: list[Match], default: str | None) -> None:
    usual = default or next((each.country for each in matches if each.country), None)
    unknown = [at for at, each in enumerate(matches) if each.doubt == UNKNOWN and not each.choices]
    for at in unknown[:_MOST_SUGGESTED]:
        address = addresses[at]
        if code := country_code(address.country) or usual:
            town = address.town or lines.parsed(country(code), address.address)[1]
            matches[at] = matches[at]._replace(choices=suggestions(country(code), town))
