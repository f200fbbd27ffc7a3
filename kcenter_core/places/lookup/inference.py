"""The country of addresses that name none, judged by where they fit best."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np
import pyarrow.parquet as pq

from kcenter_core.arrays import Floats
from kcenter_core.errors import InputError, name_some
from kcenter_core.places import gazetteer
from kcenter_core.places.lookup.country import country_name
from kcenter_core.places.lookup.lists import matches_in
from kcenter_core.places.lookup.parts import Address
from kcenter_core.places.lookup.splitting import LONGEST_NAME, POSTCODE, segments
from kcenter_core.places.lookup.towns import town_keys
from kcenter_core.places.words import area_keys, postcode_key

_SAMPLE, _PLENTY, _MOST_TRIED = 200, 20, 12
# Countries that cut a postcode short, each in its own way.
_POSTCODE_STYLES = ("", "US", "GB", "CA", "NL", "AR")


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


def inferred(addresses: list[Address], known: Floats) -> list[str]:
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
    first = [each.weight for each in matches_in(codes[0], sample)]
    # No other country will rival one in which so many addresses agree with themselves.
    if first.count(1.0) >= max(_PLENTY, 0.9 * len(sample)):
        return codes[:1]
    others = ([each.weight for each in matches_in(code, sample)] for code in codes[1:])
    weights = np.array([first, *others])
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
    """The countries that know most of these postcodes, towns and regions."""
    names: set[str] = set()
    codes: set[str] = set()
    regions: set[str] = set()
    for each in sample:
        line = f"{each.town}, {each.postcode}" if each.town or each.postcode else each.address
        names.update(key for text in (each.town, *phrases(line)) for key in town_keys(text))
        regions.update(area_keys(text)[0] for text in (each.region, *segments(line)[-1:]))
        for text in (each.postcode, *POSTCODE.findall(line.upper())):
            codes.update(postcode_key(style, text) for style in _POSTCODE_STYLES)
    hits = Counter(
        code for key in sorted(regions) for code in _countries_with_region().get(key, ())
    )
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


def phrases(line: str) -> list[str]:
    """Everything in a line that could be a town's name."""
    runs = [it.split() for it in segments(re.sub("[()/]", ",", POSTCODE.sub(",", line)))]
    ends = [" ".join(run[-size:]) for run in runs for size in range(1, LONGEST_NAME + 1)]
    return ends + [" ".join(run[-size - 1 : -1]) for run in runs for size in (1, 2)]


@cache
def _countries_with_region() -> dict[str, list[str]]:
    """By the key of each name and code of a region."""
    found = defaultdict(list)
    table = gazetteer.regions().reset_index()
    for country, code, name, others in table.itertuples(index=False):
        names = [name, *others, *([code] if code.isalpha() else [])]
        for key in {area_keys(each)[0] for each in names} - {""}:
            found[key].append(country)
    return dict(found)


def are_regions(names: Sequence[str]) -> bool:
    """Whether most of the names are those of one country's states or provinces."""
    known = _countries_with_region()
    hits = Counter(code for name in names for code in set(known.get(area_keys(name)[0], ())))
    return max(hits.values(), default=0) >= max(0.7 * len(names), 1)
