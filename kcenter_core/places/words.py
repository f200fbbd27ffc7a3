"""Names of places reduced to what stays the same however they are typed."""

import re
import unicodedata
import zlib
from functools import lru_cache

_LETTERS = str.maketrans(
    {"ß": "ss", "ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "þ": "th"}
    | dict.fromkeys("'’‘`ʻ", "")
)
_ACCENTS = re.compile("[\u0300-\u036f]")
_NO_WORD = re.compile(r"[\W_]+")
_SHORT = {"saint": "st", "sainte": "ste", "sankt": "st", "sint": "st", "fort": "ft", "mount": "mt"}
_SHORT |= {"north": "n", "south": "s", "east": "e", "west": "w", "heights": "hts"}
_OF = r"( (of|de la|de l|del|des|de|du|di|do|da|d|van)\b)?"
_KIND_OF_AREA = re.compile(
    r"\b(state|estado|provinc(e|ia|ie)|prefecture|regione?|county|co|departe?ment|departamento|"
    rf"canton|kanton|oblast|voivodeship|wojewodztwo|powiat|parish|tinh|sheng|ken)\b{_OF}| do$"
)
_KIND_OF_TOWN = re.compile(
    r"\b(city( and)?|citta metropolitana|royal|metropolitan|borough|district|council|municipality|"
    rf"gemeente|regierungsbezirk|greater|shi|si|gun)\b{_OF}"
)


def words_of(name: str) -> list[str]:
    """In lower case and without accents, with "Saint" as "st" and the like."""
    plain = name.casefold()
    if not plain.isascii():
        plain = _ACCENTS.sub("", unicodedata.normalize("NFKD", plain))
    return [_SHORT.get(word, word) for word in _NO_WORD.split(plain.translate(_LETTERS)) if word]


@lru_cache(50_000)
def key_of(name: str) -> str:
    """The same for "Saint-Étienne" and "ST ETIENNE", and for "La Salle" and "LaSalle"."""
    return "".join(words_of(name))


def area_keys(name: str) -> tuple[str, str]:
    """The same for "Provincia di Brescia" and "Brescia", and for "Co. Cork" and "County Cork".

    Only the second, looser key also makes "City of York" into "York": Kansas City is not Kansas.
    """
    if name.isalpha():
        return key_of(name), key_of(name)
    plain = _KIND_OF_AREA.sub(" ", " ".join(words_of(name.replace("&", " and "))))
    return plain.replace(" ", ""), _KIND_OF_TOWN.sub(" ", plain).replace(" ", "")


def short_key(key: str) -> int:
    """Two bytes: enough to tell whether a postcode's few places include this one."""
    return zlib.crc32(key.encode()) & 0xFFFF


def postcode_key(country: str, text: str) -> str:
    """A postcode as the gazetteer lists it, which is without leading zeros."""
    code = plain_postcode(country, text)
    return code.lstrip("0") if code.isdigit() else code


@lru_cache(1_000)
def plain_postcode(country: str, text: str) -> str:
    """The part of a postcode that the gazetteer knows, without spaces or dashes."""
    if country in ZIP_COUNTRIES and text[5:6] in ("", "-") and text[:5].isdecimal():
        return text[:5]  # The usual form, which long lists should not have to wait for.
    code = re.sub(r"\.0+$", "", text.strip().upper())
    code = re.sub(r"\s*CEDEX.*|^[A-Z]{1,3} ?- ?(?=\d{3})", "", code)
    if country in ZIP_COUNTRIES:
        code = code.split("-")[0].split(" ")[0]
        code = code[:-4] if len(code) > 6 else code
    spaced, code = code, re.sub(r"[^0-9A-Z]", "", code)
    if country in _BRITISH:
        code = code[:-3] if re.search(r".{2}\d[A-Z]{2}$", code) else spaced.partition(" ")[0]
    elif re.fullmatch(rf"{country}\d{{3,}}", code):
        code = code[2:]
    elif country == "AR" and (lettered := re.fullmatch(r"[A-Z](\d{4})([A-Z]{3})?", code)):
        code = lettered[1]
    return code[: _KNOWN_LENGTH.get(country)]


ZIP_COUNTRIES = {"US", "PR", "VI", "GU", "AS", "MP"}
_BRITISH = {"GB", "IM", "JE", "GG"}
_KNOWN_LENGTH = {"CA": 3, "IE": 3, "MT": 3, "NL": 4}
