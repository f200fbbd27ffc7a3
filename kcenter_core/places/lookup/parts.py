"""An address split into its postcode and its names, whichever cells they stand in."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from kcenter_core.places.lookup.areas import Area
from kcenter_core.places.lookup.country import TERRITORIES, Country, country_written
from kcenter_core.places.lookup.towns import Town, town_keys
from kcenter_core.places.words import key_of, short_key

POSTCODE = re.compile(
    r"(?<![\w-])(?:[A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z]{2}|[A-Z]\d[A-Z] ?\d[A-Z]\d|"
    r"[A-Z]\d{4}(?:[A-Z]{3})?|[A-Z]\d[\dW] ?[A-Z][A-Z\d]{3}|"
    r"(?:[A-Z]{1,2}-)?(?:\d{2,5}-\d{3,4}|\d{3} \d{2,3}(?!\d)|\d{4} ?[A-Z]{2}(?= |$)|\d{3,9}))"
    r"(?![\w-])"
)
LONGEST_NAME = 4
"""The most words that are tried as a name at the end of other words."""
_COMMAS = re.compile(r"\s*(?:[,;|\n]| [-–] )[\s,]*")
_BRACKETS = re.compile(r"\s*[()/]\s*|-(?=[A-Z]{2}$)")
_DIGIT = re.compile(r"\d")
_STREET = re.compile(
    r"(?i)^(rue|avenue|av|avda|avenida|boulevard|bd|route|chemin|calle|rua|via|viale|corso|piazza|"
    r"ul)\b|\b(street|st|road|rd|avenue|ave|lane|drive|blvd)\.?$|(stra(ss|ß)e|str\.|straat)$"
)
_LINKS = {"de", "di", "du", "da", "do", "del", "des", "la", "le", "of"}


class Address(NamedTuple):
    """The cells of a row, by what their headers say that they hold."""

    address: str = ""
    postcode: str = ""
    town: str = ""
    region: str = ""
    country: str = ""


@dataclass(frozen=True, eq=False, slots=True)
class Part:
    """A name in an address, with all that it could mean in one country.

    `hashes` are its short keys, as a postcode lists its places. A part that is not `is_firm` is a
    number, a letter or a free abbreviation: it can agree with a place, but not contradict one.
    `abroad` is the other country that it names. `is_label` marks what stands in the region's cell.
    """

    text: str
    hashes: frozenset[int]
    towns: tuple[Town, ...]
    areas: tuple[Area, ...]
    is_firm: bool
    abroad: str | None
    is_label: bool

    @property
    def regions(self) -> tuple[Area, ...]:
        """The states that it names, or the country itself."""
        return tuple(area for area in self.areas if area.level != "district" and self.is_firm)

    @property
    def may_be_town(self) -> bool:
        """Whether it is a town's name, or could be that of a village that the data lacks."""
        is_other = self.regions or self.abroad or not self.is_firm or len(self.text) < 3
        return not self.is_label and bool(self.towns or not is_other)


def split(land: Country, address: Address) -> tuple[str, tuple[Part, ...]]:
    """The postcode, and the names from the finest to the coarsest. Streets are left out."""
    postcode, parts = _in_line(land, address.town) if address.town else ("", ())
    if address.address and not (address.town and (postcode or address.postcode)):
        # Beside a town or a postcode, the address may be a mere street or the whole line again.
        code, names = _in_line(land, address.address)
        if address.town:
            is_whole = bool(parts) and any(it.hashes == parts[0].hashes for it in names)
        else:
            is_whole = not address.postcode or "," in address.address
        if is_whole:
            postcode, parts = code, (*names, *(it for it in parts[1:] if it not in names))
    if address.postcode:
        postcode, names = _in_postcode_cell(land, address.postcode)
        parts += tuple(it for it in names if it not in parts)
    return postcode, parts + _labels(land, address.region) if address.region else parts


def is_code(text: str) -> bool:
    return len(text) <= 3 and text.isupper() and text.isascii()


def segments(line: str) -> list[str]:
    return list(filter(None, _COMMAS.split(line.strip(" ,."))))


def country_ending(address: Address) -> tuple[str, str | None]:
    """The last words of an address that could name a country, and that country."""
    line = address.town or ("" if address.postcode else address.address)
    is_open = line and not address.region and not line[-1].isdigit()
    return _country_ending(line[-60:]) if is_open else ("", None)


def _country_ending(line: str) -> tuple[str, str | None]:
    *rest, last = segments(line.replace("(", ",").replace(")", "")) or [""]
    words = last.split()
    for start in range(max(0 if rest else 1, len(words) - LONGEST_NAME), len(words)):
        if code := country_written(text := " ".join(words[start:])):
            return text, code
    return "", None


@lru_cache(200_000)
def _part(land: Country, text: str, is_label: bool = False) -> Part:
    areas, code = land.areas.named(text), country_written(text)
    if code == land.code:
        areas = (land.areas.whole, *areas)
    is_short = is_code(text)
    towns = () if is_short and areas else land.towns.named(text)
    key = key_of(text)
    is_firm = not _DIGIT.search(text) or bool(towns) or (len(key) > 1 and bool(areas))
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
    hashes = frozenset(map(short_key, town_keys(text)))
    return Part(text, hashes, towns, areas, is_firm, abroad, is_label)


@lru_cache(20_000)
def _labels(land: Country, cell: str) -> tuple[Part, ...]:
    if (whole := _part(land, cell, True)).areas:
        return (whole,)
    texts = (text for each in segments(cell) for text in _BRACKETS.split(each) if text)
    return tuple(_part(land, text, True) for text in texts)


def _in_postcode_cell(land: Country, cell: str) -> tuple[str, tuple[Part, ...]]:
    if land.postcodes.find(cell) and len(cell) <= 10:
        return cell, ()
    code, parts = _in_line(land, cell)
    return (code, parts) if code or any(it.towns for it in parts) else (cell, ())


def _in_line(land: Country, line: str) -> tuple[str, tuple[Part, ...]]:
    if not _DIGIT.search(line):
        return "", _in_words(land, line)
    texts, postcode = segments(line), ""
    for at in reversed(range(len(texts))):
        if found := _postcode_in(land, texts[at], is_first=at == 0, is_last=at == len(texts) - 1):
            postcode, around = found[0], (texts[at][: found.start()], texts[at][found.end() :])
            texts[at : at + 1] = filter(None, (it.strip(" -") for it in around))
            break
    return postcode, _without_street(land, texts)


@lru_cache(200_000)
def _in_words(land: Country, line: str) -> tuple[Part, ...]:
    return _without_street(land, segments(line))


def _postcode_in(
    land: Country, text: str, *, is_first: bool, is_last: bool
) -> re.Match[str] | None:
    """The last code in a segment that is not the number of a house or a box."""
    for found in reversed(list(POSTCODE.finditer(text.upper() if text.isascii() else text))):
        code, before, rest = found[0], text[: found.start()].strip(), text[found.end() :].strip()
        may_lack_zero = code == text or not (is_first or (before and rest))
        if len(code) < land.postcodes.digits - may_lack_zero:
            continue
        if rest and not before and (is_first or _STREET.search(rest)):
            is_postcode = any(part.towns for part in _names(land, (rest,)))
        elif is_first and before and not rest and code.isdigit() and not before[-1].isdigit():
            is_postcode = any(it.towns or it.areas for it in _without_street(land, [before]))
        elif is_first:
            is_postcode = bool(land.postcodes.find(code)) or land.towns.has(rest)
        else:
            is_postcode = is_last or not rest or land.towns.has(rest)
            is_postcode = is_postcode or bool(land.postcodes.find(code))
        if is_postcode:
            return found
    return None


def _without_street(land: Country, texts: list[str]) -> tuple[Part, ...]:
    """The names after the street. If none can be the town, it ends the street or precedes it."""
    at = next((at for at in reversed(range(len(texts))) if _is_street(land, texts, at)), -1)
    parts = _names(land, tuple(texts[at + 1 :]))
    if at < 0 or any(part.may_be_town for part in parts):
        return parts
    street, *areas = _peeled(land, texts[at]) if not parts else [texts[at]]
    parts = (*(_part(land, text) for text in areas), *parts)
    if town := _town_after_street(land, street):
        return (_part(land, town), *parts)
    return (*_without_street(land, texts[:at]), *parts)


def _is_street(land: Country, texts: list[str], at: int) -> bool:
    """At the start "Reforma 222" is a street, and further on "Dublin 2" is a town."""
    text = texts[at]
    if _DIGIT.search(text):
        return (at == 0 and len(texts) > 1) or not (land.towns.has(text) or land.areas.named(text))
    return at < len(texts) - 1 and bool(_STREET.search(text)) and not land.towns.has(text)


def _town_after_street(land: Country, text: str) -> str:
    """The town in "10 Downing Street London", but none in "5 Via Roma" or "3 Rue de Paris"."""
    if land.towns.has(text):
        return text
    words = text.split()
    for start in range(max(1, len(words) - LONGEST_NAME), len(words)):
        before = words[start - 1]
        is_complete = before[0].isdigit() if start < 3 else before.lower() not in _LINKS
        if is_complete and land.towns.has(town := " ".join(words[start:])):
            return town
    return ""


@lru_cache(200_000)
def _names(land: Country, texts: tuple[str, ...]) -> tuple[Part, ...]:
    """Each text whole if it is a known name, and otherwise in its pieces."""
    parts: list[Part] = []
    for text in reversed(texts):
        pieces = list(filter(None, _BRACKETS.split(text)))
        # "Frankfurt (Oder)" is one name, but "St. Joseph (S)" is not St. Josephs.
        if len(pieces) > 1 and len(pieces[-1]) > 2 and _is_known(land, text):
            pieces = [text]
        if pieces and not any(part.may_be_town and not part.areas for part in parts):
            pieces[-1:] = _peeled(land, pieces[-1])
        parts[:0] = (_part(land, piece) for piece in pieces)
    return tuple(parts) or tuple(_part(land, text) for text in texts)


def _is_known(land: Country, text: str) -> bool:
    return land.towns.has(text) or bool(land.areas.named(text) or country_written(text))


def _peeled(land: Country, text: str) -> list[str]:
    """With the areas at its end set apart, as in "Houston MS USA"."""
    words = text.split()
    if len(words) < 2 or _is_known(land, text):
        return [text]
    for start in range(max(1, len(words) - LONGEST_NAME), len(words)):
        head, end = " ".join(words[:start]), " ".join(words[start:])
        if len(end) <= 3 and end.isascii() and not end.isupper() and not land.towns.has(head):
            continue
        part = _part(land, end)
        is_area = bool(part.areas or part.abroad or is_code(end))
        if part.regions or (is_area and land.towns.has(_peeled(land, head)[0])):
            return [*_peeled(land, head), end]
    return [text]
