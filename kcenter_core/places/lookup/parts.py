"""The parts of an address, each with all that it could mean."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from kcenter_core.places.lookup.areas import Area
from kcenter_core.places.lookup.country import TERRITORIES, Country, country_written
from kcenter_core.places.lookup.towns import Town, town_keys
from kcenter_core.places.words import key_of, short_key


class Address(NamedTuple):
    """The cells of a row, by what their headers say that they hold."""

    address: str = ""
    postcode: str = ""
    town: str = ""
    region: str = ""
    country: str = ""


@dataclass(eq=False, slots=True)
class Part:
    """A name in an address, with all that it could mean in one country.

    `hashes` are its short keys, as a postcode lists its places. A part that is not `is_firm` is a
    number, a letter or a free abbreviation: it can agree with a place, but not contradict one.
    `abroad` is the other country that it names. `is_label` marks what stands in the region's cell.
    `regions` are the states among its areas, or the country itself. It `may_be_town` if it is a
    town's name, or could be that of a village that the data lacks.
    """

    text: str
    hashes: tuple[int, ...]
    towns: tuple[Town, ...]
    areas: tuple[Area, ...]
    is_firm: bool
    abroad: str | None
    is_label: bool
    regions: tuple[Area, ...]
    may_be_town: bool

    def is_among(self, hashes: tuple[int, ...]) -> bool:
        return any(each in hashes for each in self.hashes)


def is_code(text: str) -> bool:
    return len(text) <= 3 and text.isupper() and text.isascii()


@lru_cache(200_000)
def part_named(land: Country, text: str, is_label: bool = False, whole: str = "") -> Part:
    """`whole` is the longer name that the text was cut from, which a postcode may list."""
    areas, code = land.areas.named(text), country_written(text)
    if code == land.code:
        areas = (land.areas.whole, *areas)
    is_short = is_code(text)
    towns = () if is_short and areas else land.towns.named(text)
    key = key_of(text)
    is_firm = not any(map(str.isdigit, text)) or bool(towns) or (len(key) > 1 and bool(areas))
    is_firm &= len(key) > 1 or not key.isascii()
    if code and land.code in TERRITORIES.get(code, ()):
        # "France" is true of an address in Martinique, but does not speak for Martinique.
        code, is_firm = None, False
    if (
        not areas
        and (is_label or is_short or not towns)
        and (areas := land.areas.abbreviated(text))
    ):
        is_firm = False
    # In the region's cell, a code is far more often a region's than a country's.
    abroad = None if areas or (is_label and is_short) else code
    hashes = tuple(map(short_key, town_keys(text) + town_keys(whole)))
    regions = tuple(area for area in areas if area.level != "district" and is_firm)
    is_other = regions or abroad or not is_firm or len(text) < 3
    may_be_town = not is_label and bool(towns or not is_other)
    return Part(text, hashes, towns, areas, is_firm, abroad, is_label, regions, may_be_town)
