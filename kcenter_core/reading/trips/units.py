"""The units that a table's figures may be in, and what a header says of its own."""

from typing import NamedTuple

from kcenter_core.model.geometry import KM_PER_MILE
from kcenter_core.model.travel import LANE_UNITS
from kcenter_core.reading.headers import says
from kcenter_core.reading.meanings import MONEY, PER_UNIT


class Unit(NamedTuple):
    label: str
    becomes: str
    times: float = 1
    over: float = 1
    spellings: str = ""

    @property
    def kind(self) -> str:
        return "money" if self.becomes in LANE_UNITS else self.becomes


UNITS = {
    "km": Unit("kilometres", "km", 1, 1, "km|kms|kilomet(er|re)s?"),
    "m": Unit("metres", "km", 1, 1000, "m(?! [23])|met(er|re)s?"),
    "mi": Unit("miles", "km", KM_PER_MILE, 1, "mi|miles?|mileage"),
    "min": Unit("minutes", "min", 1, 1, "mins?|minute[ns]?"),
    "s": Unit("seconds", "min", 1, 60, "s|secs?|seconds?"),
    "h": Unit("hours", "min", 60, 1, "h|hrs?|hours?|stunden"),
    "cost": Unit("money, for a store's whole yearly demand", "cost"),
    "cost-per-unit": Unit("money, for one unit of demand", "cost-per-unit"),
}
_KINDS = {
    "money": MONEY,
    "km": r"dist|distances?|length|distanz|entfernung\w*|strecke|distancia|distanza|afstand|mesafe",
    "min": r"times?|duration|traveltime|drivetime|\w*zeit|dauer|duree|temps|tiempo|tempo",
}
_RATE = r"(per|pro|par|por|je) (\w+ )?(km|kilomet\w+|miles?|mi|hours?|h|min\w*)|tkm|km h|kmh|mph"


def stated_units(header: str) -> list[str]:
    """Of distance or time. A price "per km" states none."""
    if says(header, MONEY):
        return []
    return [key for key, unit in UNITS.items() if unit.spellings and says(header, unit.spellings)]


def kind_of(header: str) -> str | None:
    """ "km", "min" or "money", or "rate" for a price or a speed that no trip is measured in."""
    if says(header, _RATE) or (says(header, MONEY) and says(header, "km|miles?")):
        return "rate"
    if stated := stated_units(header):
        return UNITS[stated[0]].kind
    return next((kind for kind, words in _KINDS.items() if says(header, words)), None)


def fit(header: str, unit: str) -> int:
    """2 if the header states the unit, 1 if its kind, 0 if nothing, and -1 if something else."""
    kind, stated = kind_of(header), stated_units(header)
    if kind is None:
        return 0
    if kind == "money" == UNITS[unit].kind:
        per_unit = says(header, PER_UNIT) and not says(header, "per (year|annum|lane)")
        return (2 if unit == "cost-per-unit" else -1) if per_unit else 1
    if unit in stated and kind != "rate":
        return 2
    return 1 if kind == UNITS[unit].kind and not stated else -1
