"""How a look-up is recorded in a list's own columns, and when it is too rough for a plan."""

import numpy as np
import pandas as pd

from kcenter_core.arrays import Floats
from kcenter_core.errors import counted
from kcenter_core.model.locations import Locations

PLACED_BY, PLACED_AT, PLACED_KM = "placed_by", "placed_at", "placed_within_km"
_TRIP_OVER_ERROR = 5.0


def likely_error_km(places: Locations) -> Floats:
    """How far each place may well be from its true position: 0 where it has coordinates."""
    if PLACED_KM not in places.columns:
        return np.zeros(len(places))
    stated = pd.to_numeric(places.columns[PLACED_KM], errors="coerce")
    return np.nan_to_num(stated.to_numpy(np.float64, na_value=0.0), posinf=0.0)


def precision_note(stores: Locations, km: Floats) -> str | None:
    """A warning if the trips, `km` for each store, are too short for postcode or town centres."""
    errors, known = likely_error_km(stores), np.isfinite(km)
    rough = (errors > 0) & known
    if not rough.any() or km[known].mean() >= _TRIP_OVER_ERROR * errors[known].mean():
        return None
    return (
        f"Trips average only {km[known].mean():.1f} km, and {counted(int(rough.sum()), 'store')} "
        f"placed at the centre of a postcode or town may be about {errors[rough].mean():.0f} km "
        "off. That is too rough for a plan on this scale: give their coordinates."
    )
