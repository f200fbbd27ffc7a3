"""An address split into its postcode and its names, whichever cells they stand in."""

import re
from functools import lru_cache

from kcenter_core.places.lookup.country import Country, country_written
from kcenter_core.places.lookup.parts import Address, Part, is_code, part_named

_CODES = (
    r"[A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z]{2}|[A-Z]\d[A-Z] ?\d[A-Z]\d|[A-Z]\d{4}(?:[A-Z]{3})?|"
    r"[A-Z]\d[\dW] ?[A-Z][A-Z\d]{3}|(?:[A-Z]{1,2}-)?(?:\d{2,5}-\d{3,4}|\d{3} \d{2,3}|\d{3,9})"
)
POSTCODE = re.compile(rf"(?<![\w-])(?:(?:NL-)?\d{{4}} ?[A-Z]{{2}}(?= |$)|{_CODES})(?![\w-])")
# Outside the Netherlands the letters in "5250 La Rinconada" belong to the town.
_NOT_DUTCH = re.compile(rf"(?<![\w-])(?:{_CODES})(?![\w-])")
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


def split(land: Country, address: Address) -> tuple[str, tuple[Part, ...]]:
    """The postcode, and the names from the finest to the coarsest. Streets are left out."""
    if address.town and address.postcode.replace("-", "").isdecimal():
        # The commonest case needs the least work.
        return address.postcode, _beside_postcode(land, address.town, address.region)
    postcode, parts = _in_line(land, address.town) if address.town else ("", ())
    if address.address and not (address.town and (postcode or address.postcode)):
        # Beside a town or a postcode, the address may be a mere street or the whole line again.
        code, names = _in_line(land, address.address, has_street=True)
        if address.town:
            same = (at for at, it in enumerate(names) if parts and it.is_among(parts[0].hashes))
            names = names[next(same, len(names)) :]
        if names if address.town else not address.postcode or "," in address.address:
            postcode, parts = code, (*names, *(it for it in parts[1:] if it not in names))
    if address.postcode:
        postcode, names = _in_postcode_cell(land, address.postcode)
        parts += tuple(it for it in names if it not in parts)
    return postcode, parts + _labels(land, address.region) if address.region else parts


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


@lru_cache(20_000)
def _labels(land: Country, cell: str) -> tuple[Part, ...]:
    if (whole := part_named(land, cell, True)).areas:
        return (whole,)
    texts = (text for each in segments(cell) for text in _BRACKETS.split(each) if text)
    return tuple(part_named(land, text, True) for text in texts)


def _in_postcode_cell(land: Country, cell: str) -> tuple[str, tuple[Part, ...]]:
    if cell.replace("-", "").isdecimal() or (len(cell) <= 10 and land.postcodes.find(cell)):
        return cell, ()
    code, parts = _in_line(land, cell)
    return (code, parts) if code or any(it.towns for it in parts) else (cell, ())


def _in_line(land: Country, line: str, *, has_street: bool = False) -> tuple[str, tuple[Part, ...]]:
    if not _DIGIT.search(line):
        return "", _without_street(land, tuple(segments(line)))
    texts, postcode = segments(line), ""
    for at in reversed(range(len(texts))):
        is_first = at == 0 and (has_street or len(texts) > 1)
        if found := _postcode_in(land, texts[at], is_first=is_first, is_last=at == len(texts) - 1):
            postcode, around = found[0], (texts[at][: found.start()], texts[at][found.end() :])
            texts[at : at + 1] = filter(None, (it.strip(" -") for it in around))
            break
    # Rows mostly differ by their street alone, so the rest is worked out once.
    if len(texts) > 1 and _DIGIT.search(texts[0]):
        parts = _without_street(land, tuple(texts[1:]))
        if parts and parts[0].may_be_town and not _DIGIT.search(texts[1]):
            return postcode, parts
    return postcode, _without_street(land, tuple(texts))


@lru_cache(200_000)
def _beside_postcode(land: Country, town: str, region: str) -> tuple[Part, ...]:
    return _in_line(land, town)[1] + (_labels(land, region) if region else ())


def _postcode_in(
    land: Country, text: str, *, is_first: bool, is_last: bool
) -> re.Match[str] | None:
    """The last code in a segment that is not the number of a house or a box."""
    pattern = POSTCODE if land.code == "NL" else _NOT_DUTCH
    for found in reversed(list(pattern.finditer(text.upper() if text.isascii() else text))):
        code, before, rest = found[0], text[: found.start()].strip(), text[found.end() :].strip()
        may_lack_zero = code == text or not (is_first or (before and rest))
        if len(code) < land.postcodes.digits - may_lack_zero:
            continue
        if rest and not before and (is_first or _STREET.search(rest)):
            places = known.places if (known := land.postcodes.find(code)) else ()
            is_postcode = any(it.towns or it.is_among(places) for it in _names(land, (rest,)))
        elif is_first and before and not rest and code.isdigit() and not before[-1].isdigit():
            is_postcode = any(it.towns or it.areas for it in _without_street(land, (before,)))
        elif is_first:
            is_postcode = bool(land.postcodes.find(code)) or land.towns.has(rest)
        else:
            is_postcode = is_last or not rest or land.towns.has(rest)
            is_postcode = is_postcode or bool(land.postcodes.find(code))
        if is_postcode:
            return found
    return None


@lru_cache(200_000)
def _without_street(land: Country, texts: tuple[str, ...]) -> tuple[Part, ...]:
    """The names after the street. If none can be the town, it ends the street or precedes it."""
    at = next((at for at in reversed(range(len(texts))) if _is_street(land, texts, at)), -1)
    parts = _names(land, texts[at + 1 :])
    if at < 0 or any(part.may_be_town for part in parts):
        return parts
    street, *areas = _peeled(land, texts[at]) if not parts else [texts[at]]
    parts = (*(part_named(land, text) for text in areas), *parts)
    if town := _town_after_street(land, street):
        return (part_named(land, town), *parts)
    return (*_without_street(land, texts[:at]), *parts)


def _is_street(land: Country, texts: tuple[str, ...], at: int) -> bool:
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


def _names(land: Country, texts: tuple[str, ...]) -> tuple[Part, ...]:
    """Each text whole if it is a known name, and otherwise in its pieces."""
    parts: list[Part] = []
    for text in reversed(texts):
        pieces = list(filter(None, _BRACKETS.split(text)))
        # "Frankfurt (Oder)" is one name, but "St. Joseph (S)" is not St. Josephs.
        if len(pieces) > 1 and "(" not in text[-4:] and _is_known(land, text):
            pieces = [text]
        if pieces and not any(part.may_be_town and not part.areas for part in parts):
            pieces[-1:] = _peeled(land, pieces[-1])
        parts[:0] = (
            part_named(land, it, False, text) if it != text and not at else part_named(land, it)
            for at, it in enumerate(pieces)
        )
    return tuple(parts) or tuple(part_named(land, text) for text in texts)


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
        part = part_named(land, end)
        is_area = bool(part.areas or part.abroad or is_code(end))
        if part.regions or (is_area and land.towns.has(_peeled(land, head)[0])):
            return [*_peeled(land, head), end]
    return [text]
