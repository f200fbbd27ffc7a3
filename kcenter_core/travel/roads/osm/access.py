"""Whether a vehicle may drive through, may only reach or leave a place, or may not enter at all."""

from collections.abc import Callable, Iterable

from kcenter_core.travel.roads.osm import laws
from kcenter_core.travel.roads.osm.conditions import ERRANDS
from kcenter_core.travel.roads.osm.signs import (
    ANY_MODE,
    LIMITS,
    TRAILER_MODES,
    VAN_MODES,
    Signs,
    truck_modes,
)
from kcenter_core.travel.roads.vehicle import VAN, Vehicle

NO, DESTINATION, YES = range(3)

_OPEN = {"yes", "designated", "permissive"}
_CLOSED = {
    *("no", "private", "agricultural", "forestry", "emergency", "military", "permit"),
    *("psv", "bus", "taxi", "residents"),
}


def for_van(signs: Signs, side: str, by_default: bool) -> int:
    def may_enter(on_errand: bool) -> bool:
        # A road signed for lorries takes vans. A ban on lorries is no ban on vans.
        own = _signed(signs, (*VAN_MODES, ANY_MODE), side, VAN, on_errand)
        lorries = _signed(signs, ["hgv"], side, VAN, on_errand)
        return lorries or (by_default if own is None else own)

    return _level(may_enter) if "access" in signs.restrictions else YES * by_default


def for_truck(signs: Signs, side: str, truck: Vehicle, country: str) -> int:
    """By the signs that concern a truck. It is also bound by `for_van`."""

    def may_enter(on_errand: bool) -> bool:
        return _admits(signs, side, truck, on_errand) and all(
            _fits(signs, limit, side, truck, on_errand, country)
            for limit in signs.restrictions
            if limit in LIMITS
        )

    return _level(may_enter)


def is_signed_open(signs: Signs, side: str = "") -> bool:
    """Whether a sign expressly admits vans or lorries, if only those on an errand."""
    return any(_signed(signs, modes, side, VAN, True) for modes in (VAN_MODES, ["hgv"]))


def _level(may_enter: Callable[[bool], bool]) -> int:
    """`may_enter` is asked for a vehicle on an errand there, and for one that is not."""
    if not may_enter(True):
        return NO
    return YES if may_enter(False) else DESTINATION


def _verdict(text: str, on_errand: bool) -> bool | None:
    values = {value.strip() for value in text.split(";")}
    if values & _OPEN:
        return True
    if not values.isdisjoint(ERRANDS):
        return on_errand
    return False if values & _CLOSED else None


def _signed(
    signs: Signs, modes: Iterable[str], side: str, vehicle: Vehicle, on_errand: bool
) -> bool | None:
    """What the most specific access sign says, or None if none says anything."""
    for text in signs.values("access", modes, side, vehicle, on_errand):
        if (verdict := _verdict(text, on_errand)) is not None:
            return verdict
    return None


def _admits(signs: Signs, side: str, truck: Vehicle, on_errand: bool) -> bool:
    if truck.is_articulated and _signed(signs, TRAILER_MODES, side, truck, on_errand) is False:
        return False
    if (own := _signed(signs, truck_modes(truck), side, truck, on_errand)) is not None:
        return own
    # A sign that shuts out a truck but not a van binds, whatever a more specific one tells vans.
    modes = (*VAN_MODES, ANY_MODE)
    return not signs.has_conditions or not any(
        _signed(signs, chain, side, truck, on_errand) is False
        and _signed(signs, chain, side, VAN, on_errand) is not False
        for chain in (modes, *([mode] for mode in modes))
    )


def _fits(
    signs: Signs, limit: str, side: str, truck: Vehicle, on_errand: bool, country: str
) -> bool:
    modes = (*(ERRANDS if on_errand else ()), *truck_modes(truck), *VAN_MODES, ANY_MODE)
    text, (figure, read) = signs.value(limit, modes, side, truck, on_errand), LIMITS[limit]
    if figure == "height" and text in ("default", "below_default"):
        # Neither states the clearance, so a measured one decides in their place.
        if read(signs.value("maxheight:physical", modes, side, truck)):
            return True
        return text == "default" and truck.height <= laws.legal_height(country)
    most = read(text)
    return most is None or bool(getattr(truck, figure) <= most)
