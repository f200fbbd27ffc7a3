"""The postcode, town, region and country in an address that is written on one line."""

import re

from kcenter_core.places.lookup.country import Country, country, country_code
from kcenter_core.places.lookup.matching import town_keys

POSTCODE = re.compile(
    r"(?<![\w-])(?:[A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z]{2}|[A-Z]\d[A-Z] ?\d[A-Z]\d|"
    r"[A-Z]\d[\dW] ?[A-Z][A-Z\d]{3}|(?:[A-Z]{1,2}-)?(?:\d{2,5}-\d{3,4}|\d{3} \d{2,3}(?!\d)|"
    r"\d{4} ?[A-Z]{2}(?= |$)|\d{3,8}))(?![\w-])"
)
_PARTS = re.compile(r"\s*(?:[,;|\n]| - )\s*")
_LONGEST_NAME = 4
_CANADA = {"NL", "PE", "SK", "NU", "YT"}


def without_country(line: str) -> tuple[str, str | None]:
    """The line, and the country that ends it. "CA" and "Georgia" may be states, so they stay."""
    if line[-1].isdigit():
        return line, None
    *rest, last = _PARTS.split(line.strip(" ,."))
    words = last.split()
    for start in range(max(0, len(words) - _LONGEST_NAME), len(words)):
        text = " ".join(words[start:])
        # After other words, only a full name counts: "New Mexico" and "Den Haag" end in none.
        if start and (
            words[start - 1].lower() == "new" or (len(text) < 4 and text not in ("UK", "USA"))
        ):
            continue
        if (
            len(text) > 1
            and not text[-1].isdigit()
            and (rest or start)
            and (code := country_code(text))
        ):
            if text in _CANADA or country("US").regions_named(text)[1]:
                break
            if code in ("SG", "HK", "LU", "MC", "MO") and start:
                return line, code
            return ", ".join(filter(None, [*rest, " ".join(words[:start])])), code
    return line, None


def phrases(line: str) -> list[str]:
    """Everything in a line that could be a town's name, to tell the country by."""
    parts = _PARTS.split(POSTCODE.sub(",", line))
    runs = [part.split() for part in parts if part.strip()]
    ends = [" ".join(run[-size:]) for run in runs for size in range(1, _LONGEST_NAME + 1)]
    return ends + [" ".join(run[-size - 1 : -1]) for run in runs for size in (1, 2)]


def parsed(land: Country, line: str) -> tuple[str, str, str]:
    """The postcode, town and region, each empty if there is none."""
    parts = [part for part in _PARTS.split(line) if part]
    if len(parts) > 1 and parts[-1] == land.code:
        parts.pop()
    postcode = ""
    for at in reversed(range(len(parts))):
        if found := _postcode_in(land, parts[at], is_first=at == 0, is_only=len(parts) == 1):
            postcode, around = found[0], (parts[at][: found.start()], parts[at][found.end() :])
            parts[at : at + 1] = filter(None, map(str.strip, around))
            break
    if len(parts) > 1 and any(map(str.isdigit, parts[0])) and not _is_town(land, parts[0]):
        parts.pop(0)
    if not parts:
        return postcode, "", ""
    words = parts[-1].split()
    for start in range(max(0, len(words) - _LONGEST_NAME), len(words)):
        region = " ".join(words[start:])
        if start and words[start - 1].lower() == "new":
            continue
        tiers, is_name = land.regions_named(region)
        if is_name or (tiers and region.isupper() and len(region) <= 3):
            before = [*parts[:-1], " ".join(words[:start])]
            if town := _town_in(land, before):
                return postcode, town, region
            if any(before) and not _is_town(land, parts[-1]):
                return postcode, next(filter(None, reversed(before))), region
    town = _town_in(land, parts) or parts[-1]
    return postcode, town, "" if parts[-1].endswith(town) else parts[-1]


def _postcode_in(
    land: Country, part: str, *, is_first: bool, is_only: bool
) -> re.Match[str] | None:
    for found in reversed(list(POSTCODE.finditer(part.upper() if part.isascii() else part))):
        if land.digits and sum(map(str.isdigit, found[0])) < land.digits - (found[0] == part):
            continue
        rest = part[found.end() :].strip()
        # A number that opens the address, with a street after it, is the house's.
        opens = is_first and not found.start() and rest and (not is_only or " " in rest)
        if opens and not _is_town(land, rest):
            continue
        if land.postcode(found[0]) or land.postcode_area(found[0]) or not (is_first or rest):
            return found
    return None


def _is_town(land: Country, text: str) -> bool:
    return any(map(land.towns_named, town_keys(text)))


def _town_in(land: Country, parts: list[str]) -> str:
    """A whole part if one is a town, the last first. Otherwise the last words of the last part."""
    parts = [part for part in parts if part]
    words = parts[-1].split() if parts else []
    ends = (" ".join(words[-size:]) for size in range(min(_LONGEST_NAME, len(words) - 1), 0, -1))
    # Without a street before it, "Little Snoring" must not be taken for "Snoring".
    has_street = len(parts) == 1 and any(map(str.isdigit, parts[0]))
    texts = (*reversed(parts), *(ends if has_street else ()))
    return next((text for text in texts if _is_town(land, text)), "")
