"""Countries by name, and each one's part of the gazetteer."""

import re
from functools import cache, lru_cache

from kcenter_core.places import gazetteer
from kcenter_core.places.lookup.areas import Areas
from kcenter_core.places.lookup.postcodes import Postcodes
from kcenter_core.places.lookup.towns import Towns
from kcenter_core.places.words import key_of

TERRITORIES = {
    "US": ("PR", "VI", "GU"),
    "FR": ("RE", "GP", "MQ", "GF", "YT", "MC"),
    "GB": ("IM", "JE", "GG"),
    "CN": ("HK", "MO"),
}
"""Their addresses are often filed under the larger country, and the gazetteer lists them apart."""


@cache
def _country_codes() -> dict[str, str]:
    table = gazetteer.countries()
    codes = {key_of(name): str(code) for code, names in table["others"].items() for name in names}
    codes |= {key_of(name): str(code) for code, name in table["name"].items()}
    return codes | {str(code).lower(): str(code) for code in table.index}


@lru_cache(4096)
def country_code(text: str) -> str | None:
    """From a name in any of 35 languages, or a code of two or three letters."""
    forms = (text, re.sub(r"(?i)^the |,? \(?the\)?$", "", text), *re.split(r"[(),/]| - ", text))
    return next((code for form in forms if (code := _country_codes().get(key_of(form)))), None)


def country_written(text: str) -> str | None:
    """The country that this part of an address names. There a code has to be in capitals."""
    key = key_of(text)
    if key.isascii() and (len(key) < 2 or (len(key) < 4 and not text.isupper())):
        return None
    return _country_codes().get(key) or _country_codes().get(key.removeprefix("the"))


def country_name(code: str) -> str:
    return str(gazetteer.countries()["name"].get(code, code))


class Country:
    """Each of its indexes is built on first use."""

    def __init__(self, code: str) -> None:
        self.code, self.name = code, country_name(code)
        self.towns = Towns(code)
        self.postcodes = Postcodes(code)
        self.areas = Areas(code, self.name)


@lru_cache(100)
def country(code: str) -> Country:
    return Country(code)
