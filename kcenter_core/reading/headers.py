"""What a column's header says that it holds, in the main European languages and a few others."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

Kind = Literal["degrees", "loose", "grid"]


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(_fold(text).split())


def _fold(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return plain.translate(str.maketrans({"ł": "l", "ø": "o", "æ": "ae", "ı": "i", "đ": "d"}))


# Per kind, the words for the x axis and for the y axis. "Loose" ones may be degrees, metres on a
# grid, or the length and width of a building.
_AXES: dict[Kind, tuple[frozenset[str], frozenset[str]]] = {
    "degrees": (
        _vocabulary(
            """lon lng long longi lngt lgt longitude longitudes longitud longitudine longtitude
            longitute logitude lontitude längengrad laengengrad lengtegraad längdgrad længdegrad
            lengdegrad pituusaste pikkuskraad ilguma boylam bujur долгота довгота
            经度 經度 経度 경도"""
        ),
        _vocabulary(
            """lat lati latt latitude latitudes latitud latitudine lattitude latitute latidude
            breitengrad breedtegraad breddgrad breddegrad leveysaste laiuskraad platuma enlem
            lintang широта 纬度 緯度 위도"""
        ),
    ),
    "loose": (
        _vocabulary(
            "x länge laenge lengte długość délka dĺžka hosszúság dužina dolžina μήκος дължина"
        ),
        _vocabulary("y breite breedte szerokość šířka szélesség širina πλάτος ширина"),
    ),
    "grid": (
        _vocabulary(
            "easting eastings east e rechtswert ostwert rechts rw ost öst este est leste itä"
        ),
        _vocabulary(
            "northing northings north nrth n hochwert nordwert hoch hw nord norte pohjoinen"
        ),
    ),
}
_AFFIX = (
    "geo|gps|wgs|gis|dec|dd|deg|degrees?|map|utm|pos|point|loc|location|site|store|os|bng|rd|"
    "coord|coords|coordinate|coordenada|koord|koordinate|koordinaat|cent|centroid|intpt|[xy]"
)
_GLUED = re.compile(rf"(?:{_AFFIX})??(lat|long|lon|lng|east|nrth|north|x|y)(?:{_AFFIX})?")
_GLUED_LONG = re.compile(
    "(latitude?|longitude?|easting|northing|breitengrad|langengrad|[纬緯经經経]度)"
)
_GLUED_PAIR = re.compile(
    r"(?:geo|gps)?(?:(lat|latitude)(lng|long?|longitude)|(lng|long?)(lat)|(x)(y))"
)
_BOTH = _vocabulary(
    """coordinates coordinate coords coord coordenadas coordonnées coordinaten koordinaten
    koordinater koordinaatit współrzędne souřadnice координаты geo gps geom geometry geometrie wkt
    geolocation geoloc geopoint geocode georeference geocoded point position posizione location
    localisation localização ubicación standort shape centroid wgs"""
)
_NAME = _vocabulary(
    """name nom nombre nome naam navn namn nimi nazwa název názov név naziv nume denumire
    bezeichnung denominazione denominación название наименование όνομα title label 名称"""
)
_PLACE = _vocabulary(
    """store shop site branch outlet location warehouse depot facility customer station place
    business dc filiale standort markt kunde lager magasin enseigne tienda sucursal estación loja
    negozio winkel sklep butik"""
)
_IDENTIFIER = _vocabulary("id no nr num number code ref key nummer numero código")
_NOT_THE_PLACE = _vocabulary(
    """street road address state county country region district province owner contact manager
    first last user file operator betreiber rue calle area"""
)
_ADDRESS = re.compile(
    r"addr|adres|street|strasse|\brue\b|direcc|calle|indirizzo|endereco|morada|post ?(code|al)|"
    r"\bzip|\bplz\b|\bcity\b|\btown\b|\bort\b|stadt|ville|ciudad|citta|cidade"
)


class Axis(NamedTuple):
    """`rest` is the header's other words, which a column shares with its partner."""

    is_y: bool
    kind: Kind
    rest: tuple[str, ...]


@lru_cache(maxsize=20_000)
def words(header: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", header[:200])
    found: list[str] = []
    for word in re.findall(r"[^\W\d_]+|\d+", _GLUED_LONG.sub(_set_apart, _fold(spaced))):
        if pair := _GLUED_PAIR.fullmatch(word):
            found += filter(None, pair.groups())
        elif glued := _GLUED.fullmatch(word):
            found += filter(None, (word[: glued.start(1)], glued[1], word[glued.end(1) :]))
        else:
            found.append(word)
    return tuple(found)


def _set_apart(match: re.Match[str]) -> str:
    whole_word = match.string[match.end() :].startswith("in")  # latitudine, but also longitudinal
    return match[0] if whole_word else f" {match[0]} "


def axis(header: str) -> Axis | None:
    """The one coordinate that a header names, if it names just one."""
    said = words(header)
    for kind, (across, up) in _AXES.items():
        is_x, is_y = not across.isdisjoint(said), not up.isdisjoint(said)
        if is_x and is_y:
            return None
        if is_x or is_y:
            side = {word for each in _AXES.values() for word in each[is_y]} | {"w", "s"}
            return Axis(is_y, kind, tuple(word for word in said if word not in side))
    return None


def longitude_first(header: str) -> bool | None:
    """The order in a header that names both coordinates, such as "lat, lon"."""
    said = words(header)
    for across, up in _AXES.values():
        if not across.isdisjoint(said) and not up.isdisjoint(said):
            return next(word for word in said if word in across | up) in across
    return None


def names_both(header: str) -> bool:
    return longitude_first(header) is not None or not _BOTH.isdisjoint(words(header))


def names_address(header: str) -> bool:
    return bool(_ADDRESS.search(" ".join(words(header))))


def name_column(headers: Sequence[str]) -> str | None:
    """The header that best says "this is what the place is called"."""
    ranked = [(rank, at) for at, each in enumerate(headers) if (rank := _name_rank(each))]
    return headers[min(ranked)[1]] if ranked else None


def _name_rank(header: str) -> int | None:
    said = {
        part
        for word in words(header)
        for part in re.split(r"(?<=...)(name|naam|num|nummer|id)$", word)
        if part and part not in ("de", "du", "del", "la", "of", "the")
    }
    if not said:
        return None
    tests = (
        said <= _NAME - {"title", "label"},
        said <= _NAME | _PLACE and bool(said & _NAME),
        said <= _PLACE,
        bool(said & _NAME) and not said & _NOT_THE_PLACE and not names_address(header),
        said <= _IDENTIFIER | _PLACE and bool(said & _PLACE),
        said <= _IDENTIFIER,
        said <= {"city", "town", "stadt", "ort", "ville", "ciudad"},
    )
    return tests.index(True) + 1 if any(tests) else None


def says(header: str, pattern: str) -> bool:
    """Whether whole words of the header match. The pattern is in lower case, without accents."""
    return bool(re.search(rf"\b(?:{pattern})\b", " ".join(words(header))))


def names_identifier(header: str) -> bool:
    return not _IDENTIFIER.isdisjoint(words(header)) or says(header, r"\w+(id|nr|num|nummer|code)")


def is_generic(header: str) -> bool:
    """Like "ID" or "name", which do not say of what."""
    return set(words(header)) <= _IDENTIFIER | _NAME
