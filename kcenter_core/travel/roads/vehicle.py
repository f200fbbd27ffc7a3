"""The vehicle that roads are read for."""

from typing import NamedTuple

from kcenter_core.errors import InputError
from kcenter_core.model.problem_checks import amount

LONGEST_RIGID_METRES = 12.0
"""A longer truck counts as a tractor with a semi-trailer, as it must have a joint in the EU."""


class Vehicle(NamedTuple):
    """In tonnes, metres and km/h. A van has no size, so that no limit stops it."""

    is_truck: bool = False
    weight: float = 0.0
    height: float = 0.0
    width: float = 0.0
    length: float = 0.0
    top_speed: float | None = None

    @property
    def name(self) -> str:
        return "truck" if self.is_truck else "van"

    @property
    def is_articulated(self) -> bool:
        return self.length > LONGEST_RIGID_METRES

    @property
    def axles(self) -> int:
        """The fewest that may carry its weight in the EU."""
        return 2 + sum(self.weight > most for most in (18.0, 26.0, 36.0))

    @property
    def axle_load(self) -> float:
        """On its heaviest axle: two thirds of its weight, up to the EU's limit."""
        return min(self.weight * 2 / 3, 11.5)

    @property
    def bogie_load(self) -> float:
        """On its heaviest group of axles, at the EU's limit for a pair or for three."""
        return {2: 0.0, 3: 19.0, 4: 19.0, 5: 24.0}[self.axles]

    @property
    def empty_weight(self) -> float:
        return 0.4 * self.weight

    @property
    def figures(self) -> dict[str, float | None]:
        """What `vehicle_named` needs besides the name."""
        return {key: getattr(self, key) for key in (*(SIZES if self.is_truck else ()), "top_speed")}

    @property
    def description(self) -> str:
        """Such as "van at up to 100 km/h"."""
        pace = f" at up to {self.top_speed:g} km/h" if self.top_speed else ""
        if not self.is_truck:
            return f"van{pace}"
        size = f"{self.height:g} m high, {self.width:g} m wide and {self.length:g} m long"
        return f"truck of {self.weight:g} t, {size},{pace}"


VAN = Vehicle()
TRUCK = Vehicle(True, weight=40.0, height=4.0, width=2.55, length=16.5, top_speed=80.0)
VEHICLES = {"van": VAN, "truck": TRUCK}
SIZES = ("weight", "height", "width", "length")

_MOST = {"weight": 200.0, "height": 10.0, "width": 10.0, "length": 60.0, "top_speed": 200.0}
_UNITS = {"weight": "tonnes", "top_speed": "km/h"}


def vehicle_named(name: str, **changes: float | None) -> Vehicle:
    """The usual van or truck, with those of its `SIZES` and `top_speed` that are given."""
    if not isinstance(name, str) or name not in VEHICLES:
        raise InputError(f"Unknown vehicle {name!r}. Choose one of: {', '.join(VEHICLES)}.")
    figures = VEHICLES[name]._asdict()
    for key, given in changes.items():
        words = f"truck {key}" if key in SIZES else key.replace("_", " ")
        if (figure := amount(words, given)) is None:
            continue
        if key in SIZES and name != "truck":
            raise InputError(f"A {words} was given for a van. Choose the truck as the vehicle.")
        if figure > _MOST[key]:
            raise InputError(f"Give the {words} in {_UNITS.get(key, 'metres')}, not {figure:g}.")
        figures[key] = figure
    return Vehicle(**figures)


def slowdown_factor(given: object) -> float:
    factor = amount("slowdown", given) or 1.0
    if not 0.5 <= factor <= 5:
        raise InputError(
            f"The slowdown is a factor from 0.5 to 5, not {factor:g}. "
            "For drives that take 20% longer, give 1.2."
        )
    return factor
