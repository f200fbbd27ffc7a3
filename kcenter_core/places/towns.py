"""`towns`: the towns around some places, as candidate sites."""

from numbers import Real

import numpy as np
import pandas as pd

from kcenter_core.errors import InputError, name_some
from kcenter_core.model.locations import Locations
from kcenter_core.places import gazetteer, land

USUAL_POPULATION = 15_000


def towns(*, near: Locations, population: float = USUAL_POPULATION) -> Locations:
    """The towns of the countries that have a store, largest first. Needs no internet.

    Args:
        near: The stores.
        population: The least that a town must have. The list begins at about 500 people.

    Returns:
        Places to give as a problem's `candidates`, with each one's population.

    Raises:
        KCenterError: The stores are not on the globe, or no town is that large.

    Example:
        >>> kc.towns(near=stores, population=1_000_000).names[0]
        'Berlin'
    """
    if not isinstance(near, Locations):
        raise InputError("Give near as the result of read_locations().")
    if not near.has_positions or near.plane is not None:
        raise InputError("Towns can be found only near stores with longitudes and latitudes.")
    if not isinstance(population, Real) or not float(population) >= 0:
        raise InputError(f"The population must be a number of 0 or more, not {population!r}.")
    codes, known = sorted(set(land.countries_of(near.coordinates)) - {""}), gazetteer.towns()
    there = known[known["country"].isin(codes)].sort_values(
        "population", ascending=False, kind="stable"
    )
    if there.empty:
        raise InputError("No store lies in a country with known towns. Check the coordinates.")
    chosen = there[there["population"] >= population]
    if chosen.empty:
        countries = name_some(gazetteer.countries()["name"][codes], len(codes))
        raise InputError(
            f"No town in {countries} has {population:,.0f} people. The largest, "
            f"{there['name'].iloc[0]}, has {there['population'].iloc[0]:,}."
        )
    return Locations.of(
        gazetteer.coordinates_of(chosen),
        names=chosen["name"].to_numpy(dtype=object),
        columns=pd.DataFrame({"population": chosen["population"].to_numpy(dtype=np.int64)}),
        source=f"towns of {population:,.0f} people or more",
        credit=gazetteer.CREDIT,
    )
