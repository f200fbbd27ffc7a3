"""Finds saved road warehouses again by position, however this release numbers its junctions."""

import numpy as np
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats, Ints
from kcenter_core.model.geometry import EARTH_RADIUS_KM, to_points
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Trips
from kcenter_core.network.resolved import network_of

_SAME_SPOT = 1e-6 / EARTH_RADIUS_KM
"""A millimetre, as a chord of the unit sphere."""
_NOTICEABLE_METRES = 1.0


def junctions_at(
    problem: Problem, coordinates: Floats, assignment: Ints, trips: Trips | None
) -> tuple[Ints, list[str]]:
    """The site of each new warehouse, and a note for any whose place is no longer a site."""
    travel = network_of(problem).travel
    sites = KDTree(to_points(travel.coordinates[: travel.site_count]))
    found, notes = [], []
    for at in range(problem.existing_count, len(coordinates)):
        point = to_points(coordinates[at])[0]
        apart = sites.query(point)[0]
        nearest = np.array(sorted(sites.query_ball_point(point, apart + _SAME_SPOT)))
        choice = 0
        if len(nearest) > 1 and trips is not None:
            # A bridge and the street under it share a position, but not their trips.
            served = assignment == at
            options = travel.costs(network_of(problem).on_sites(nearest))[:, served]
            choice = int(np.abs(options - trips.costs[served]).sum(axis=1).argmin())
        found.append(nearest[choice])
        if (metres := apart * EARTH_RADIUS_KM * 1000) > _NOTICEABLE_METRES:
            notes.append(
                f"Warehouse {at + 1} stands where this release offers no site. Its figures are as "
                f"saved; routes and further changes start from a site {metres:,.0f} m away."
            )
    return np.array(found, dtype=np.int64), notes
