"""A promised share under free placement, against a fine grid."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import kcenter_core as kc
from kcenter_core.control import Control
from kcenter_core.model.geometry import to_coordinates
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.promise.corners import corners_near
from kcenter_core.solving.prepare import prepare
from tests.solvers.optima import haversine_km


def test_the_best_place_on_an_arc_far_from_its_corners_is_found():
    at = np.array([[47, 51], [75, 95], [3, 14], [82, 94], [24, 31], [86, 42]], dtype=float)
    demand, depot = np.array([8, 25, 8, 12, 19, 16]), [[8.0, 2.0]]
    problem = kc.Problem(
        kc.Locations.of(at, demand=demand, plane="km"),
        objective="mean",
        existing=kc.Locations.of(depot, plane="km"),
        service_limit=39,
        service_share=0.86,
    )
    grid = np.mgrid[0:100:0.25, 0:100:0.25].reshape(2, -1).T
    trips, weight = np.minimum(cdist(grid, at), cdist(depot, at)), demand / demand.sum()
    best = (trips @ weight)[(trips <= 39) @ weight >= 0.86].min()
    plan = kc.solve(problem, 2)
    assert plan.keeps_promise and plan.lower_bound <= plan.value <= best


def test_on_the_globe_two_places_are_at_the_limit_of_both_stores():
    stores = kc.Locations.of([(10.0, 50.0), (14.0, 53.0)])
    problem = kc.Problem(stores, objective="mean", service_limit=300, service_share=0.5)
    instance = prepare(problem, network_of(problem).existing, Control())
    corners = to_coordinates(corners_near(instance, instance.sites[:1], 100))
    at_limit = np.isclose(haversine_km(corners, stores.coordinates), 300)
    assert at_limit.all(axis=1).sum() == 2
    assert at_limit.any(axis=1).mean() == pytest.approx(1 - 2 / len(corners))
