"""Prices that stand in until the planner enters real ones."""

from weakref import WeakKeyDictionary

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.model.costs import CostModel
from kcenter_core.model.geometry import KM_PER_UNIT, great_circle_km, to_coordinates, to_points
from kcenter_core.model.locations import Locations

_SETUP, _YEARS, _OPERATING = 2_000_000.0, 10.0, 500_000.0
_BALANCED_AT = 9
_USUAL_KM = 200.0

_known: WeakKeyDictionary[Locations, CostModel] = WeakKeyDictionary()


def example_prices(stores: Locations) -> CostModel:
    """Round prices whose trade-off shows, whatever the unit of demand and the size of the area.

    Trips shrink about as 1/√k, so the total is least where transport is twice the warehouses' cost.
    """
    if stores not in _known:
        hauled = float(stores.demand @ _km_from_the_middle(stores))
        warehouses = _BALANCED_AT * (_SETUP / _YEARS + _OPERATING)
        price = 2 * warehouses * np.sqrt(_BALANCED_AT) / hauled if hauled > 0 else 1.0
        _known[stores] = CostModel(
            setup_cost=_SETUP,
            write_off_years=_YEARS,
            operating_cost=_OPERATING,
            transport_cost=float(f"{price:.1g}"),
        ).with_examples(("setup_cost", "operating_cost", "transport_cost"))
    return _known[stores]


def _km_from_the_middle(stores: Locations) -> Floats:
    places = stores.coordinates
    if not stores.has_positions:
        return np.full(len(stores), _USUAL_KM)
    if stores.plane is not None:
        return np.asarray(np.hypot(*(places - places.mean(axis=0)).T) * KM_PER_UNIT[stores.plane])
    return great_circle_km(to_coordinates(to_points(places).mean(axis=0, keepdims=True)), places)
