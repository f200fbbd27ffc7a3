"""The numbers in OpenStreetMap's tags: speed limits, durations, weights and sizes."""

import re
from functools import lru_cache

from kcenter_core.model.geometry import KM_PER_MILE

NO_LIMIT_SPEED = 130.0
"""Where a road has no limit: the speed advised on the Autobahn."""

_NAMED_LIMITS = {"walk": 5.0, "none": NO_LIMIT_SPEED}
_USUAL_LIMITS = {
    **{"urban": 50, "rural": 90, "trunk": 100, "expressway": 110, "motorway": 130},
    **{"living_street": 10, "bicycle_road": 30, "walk": 5},
    **{"nsl_restricted": 30 * KM_PER_MILE, "nsl_single": 60 * KM_PER_MILE},
    "nsl_dual": 70 * KM_PER_MILE,
}
_NATIONAL_LIMITS: dict[str, dict[float, str]] = {
    "urban": {30: "be-bru", 60: "ru by kz", 30 * KM_PER_MILE: "gb uk"},
    "rural": {
        70: "se be-vlg be-bru",
        80: "ch dk fi fr nl no",
        100: "at de za",
        60 * KM_PER_MILE: "gb uk",
    },
    "motorway": {
        110: "by no ru se",
        120: "be be-vlg be-wal ch es fi pt tr za",
        140: "bg pl",
        70 * KM_PER_MILE: "gb uk",
    },
}
_KM_PER_UNIT = {"mph": KM_PER_MILE, "knots": 1.852}
_POUND = 0.00045359237
_TONNES = {"t": 1.0, "kg": 0.001, "st": 0.90718474, "lt": 1.0160469, "lbs": _POUND, "lb": _POUND}
_METRES = {"m": 1.0, "cm": 0.01, "ft": 0.3048, "'": 0.3048}

_LIMIT = re.compile(r"(?:[a-z]{2}:(?:zone:?)?)?(\d{1,3}(?:\.\d+)?) ?(mph|knots|km/h|kmh|kph)?")
_IMPLIED = re.compile(r"([a-z]{2}(?:-[a-z]{2,3})?):([a-z_]+)")
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4})(?::(\d\d))?")
_PERIOD = re.compile(r"PT(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,6})S)?")
_MEASURE = re.compile(r"(\d{1,6}(?:\.\d+)?) ?([a-z']*) ?(?:(\d{1,2}(?:\.\d+)?) ?(?:\"|''|in)?)?")


@lru_cache(10_000)
def speed_limit(text: str) -> float | None:
    """A `maxspeed` in km/h, the lowest if it lists several. None if it tells no speed."""
    limits = []
    for part in map(str.strip, re.split(r"[;|]", text.lower())) if text else ():
        if found := _LIMIT.fullmatch(part):
            unit = found[2] or ("mph" if part.startswith(("gb:", "uk:")) else "")
            limits.append(float(found[1]) * _KM_PER_UNIT.get(unit, 1.0))
        elif found := _IMPLIED.fullmatch(part):
            limits.append(_implied_limit(found[1], found[2]))
        elif part in _NAMED_LIMITS:
            limits.append(_NAMED_LIMITS[part])
    return min((limit for limit in limits if 1 <= limit <= 200), default=None)


def zone_of(text: str) -> tuple[str, str] | None:
    """The country's code and the kind of zone in a limit such as `DE:rural`."""
    found = _IMPLIED.match(text.lower())
    return (found[1][:2].upper().replace("UK", "GB"), found[2]) if found else None


def _implied_limit(country: str, zone: str) -> float:
    for limit, countries in _NATIONAL_LIMITS.get(zone, {}).items():
        if country in countries.split():
            return float(limit)
    return float(_USUAL_LIMITS.get(zone, 0))


def crossing_minutes(text: str) -> float | None:
    """A `duration` written as mm, h:mm, h:mm:ss or PT1H30M."""
    found = _CLOCK.fullmatch(text.strip()) or _PERIOD.fullmatch(text.strip())
    if found is None:
        return None
    hours, minutes, seconds = (int(part or 0) for part in found.groups())
    return hours * 60 + minutes + seconds / 60 or None


def tonnes(text: str) -> float | None:
    """A weight such as 7.5, "3,5 t" or "10000 lbs", the lowest if it lists several."""
    return _lowest(re.sub(r",(?=\d{3}\b)", "", text), _TONNES)


def metres(text: str) -> float | None:
    """A size such as 3.8, "380 cm" or 12'6", the lowest if it lists several."""
    return _lowest(text, _METRES)


def _lowest(text: str, units: dict[str, float]) -> float | None:
    figures = []
    for part in re.split(r"[;|]", text.lower().replace(",", ".").replace("’", "'")):
        if found := _MEASURE.fullmatch(part.strip()):
            inches = float(found[3] or 0) if found[2] in ("ft", "'") else 0.0
            figures.append((float(found[1]) + inches / 12) * units.get(found[2], 1.0))
    return min(filter(None, figures), default=None)
