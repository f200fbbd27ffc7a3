"""Conditional restrictions, such as `no @ (weight>7.5)` or `none @ destination`.

The syntax is at wiki.openstreetmap.org/wiki/Conditional_restrictions. A condition that the vehicle
and its errand do not settle, such as a time of day or the weather, is taken not to hold.
"""

import operator
import re
from functools import lru_cache

from kcenter_core.travel.roads.osm.values import metres, tonnes
from kcenter_core.travel.roads.vehicle import Vehicle

ERRANDS = ("destination", "delivery", "customers")
"""The words for traffic that has business on a road, and is not just passing through."""
MEASURES = {
    **dict.fromkeys(("weight", "weightrating", "gcweight", "gcweightrating"), ("weight", tonnes)),
    **dict.fromkeys(("unladenweight", "emptyweight"), ("empty_weight", tonnes)),
    "axleload": ("axle_load", tonnes),
    "bogieweight": ("bogie_load", tonnes),
    # A count is read like a weight that has no unit.
    "axles": ("axles", tonnes),
    "height": ("height", metres),
    "width": ("width", metres),
    "length": ("length", metres),
}
"""By OpenStreetMap's name: the vehicle's figure, and the function that reads a value of it."""

_TRUCKS = ("hgv", "goods")
_TOWING = ("trailer", "semi_trailer", "articulated", "hgv_articulated")
_ALWAYS = ("24/7", "00:00-24:00", "mo-su", "mo-su 00:00-24:00")
_COMPARE = {
    **{">": operator.gt, ">=": operator.ge, "≥": operator.ge, "=": operator.eq},
    **{"<": operator.lt, "<=": operator.le, "≤": operator.le},
}
_COMPARISON = re.compile(r"(?:max)?([a-z]+) *([<>]=?|[=≥≤]) *(.+)")
_OUTER_SEMICOLON = re.compile(r";(?![^(]*\))")


@lru_cache(10_000)
def values_that_hold(text: str, vehicle: Vehicle, on_errand: bool = False) -> tuple[str, ...]:
    """The value of each clause whose condition holds, in order."""
    return tuple(
        value for value, condition in _clauses(text) if _holds(condition, vehicle, on_errand)
    )


def _clauses(text: str) -> list[tuple[str, str]]:
    """Semicolons part the clauses, but also a list of values, or of conditions with no brackets."""
    clauses: list[tuple[str, str]] = []
    leading: list[str] = []
    for part in _OUTER_SEMICOLON.split(text.lower()):
        value, at, condition = map(str.strip, part.partition("@"))
        if at:
            clauses.append((";".join([*leading, value]), condition))
            leading = []
        elif clauses:
            clauses[-1] = clauses[-1][0], f"{clauses[-1][1]};{value}"
        else:
            leading.append(value)
    return clauses


def _holds(condition: str, vehicle: Vehicle, on_errand: bool) -> bool:
    def any_holds(terms: str) -> bool:
        # Among figures a comma is a decimal point, or part of the opening hours.
        listed = re.split(";" if re.search(r"\d", terms) else "[;,]", terms)
        return any(_term_holds(term.strip(), vehicle, on_errand) for term in listed)

    choices = re.split(r"\bor\b", re.sub(r"[()]", " ", condition))
    return any(all(map(any_holds, re.split(r"\band\b|&+", choice))) for choice in choices)


def _term_holds(term: str, vehicle: Vehicle, on_errand: bool) -> bool:
    if (found := _COMPARISON.fullmatch(term)) and found[1] in MEASURES:
        figure, read = MEASURES[found[1]]
        bound = read(found[3])
        return bound is not None and bool(_COMPARE[found[2]](getattr(vehicle, figure), bound))
    return (
        term in _ALWAYS
        or (term in ERRANDS and on_errand)
        or (term in _TRUCKS and vehicle.is_truck)
        or (term in _TOWING and vehicle.is_articulated)
    )
