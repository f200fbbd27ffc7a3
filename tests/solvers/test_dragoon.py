"""Dragoon against a slow, plain version written from section VI of the paper."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import kcenter_core as kc
from kcenter_core.errors import UnsupportedError
from tests.solvers.optima import best_on_sites, haversine_km

seeds = st.integers(0, 2**31)
objectives = st.sampled_from(["max", "mean"])


class Paper:
    """Every move is judged by measuring all stores against all centres again."""

    def __init__(self, stores, demand, objective):
        self.stores, self.weight, self.objective = stores, demand / demand.sum(), objective

    def judge(self, centres):
        trips = cdist(self.stores, centres).min(axis=1)
        figures = (trips.max(), self.weight @ trips)
        return figures if self.objective == "max" else figures[::-1]

    def start(self, k):
        orientation = self.stores.mean(axis=0)
        centres = [self.stores[cdist(self.stores, [orientation]).argmax()]]
        while len(centres) < k:
            centres.append(self.stores[cdist(self.stores, centres).min(axis=1).argmax()])
        return np.array(centres)

    def round(self, centres, places_for):
        trips = cdist(self.stores, centres)
        member = trips.argmin(axis=1)[:, None] == np.arange(len(centres))
        own = trips * member
        badness = own.max(axis=0) if self.objective == "max" else self.weight @ own
        moved = False
        for slot in np.argsort(-badness, kind="stable"):
            best = self.judge(centres)
            for place in places_for(slot):
                trial = centres.copy()
                trial[slot] = place
                value, tie = self.judge(trial)
                if value < best[0] * (1 - 1e-12) or (
                    value <= best[0] and tie < best[1] * (1 - 1e-12)
                ):
                    best, centres[slot], moved = (value, tie), place, True
        return moved

    def on_stores(self, k):
        centres = self.start(k)

        def cluster(slot):
            return self.stores[cdist(self.stores, centres).argmin(axis=1) == slot]

        while self.round(centres, cluster):
            pass
        return centres

    def freely(self, k):
        centres = self.start(k)
        step = coarsest = cdist(self.stores, centres).min(axis=1).max() / 2
        grid = np.array([(x, y) for x in range(-2, 3) for y in range(-2, 3) if x or y])
        while step > 1e-6 * np.ptp(self.stores, axis=0).max():
            rounds = (
                self.round(centres, lambda at, by=step: centres[at] + grid * by) for _ in range(60)
            )
            step = coarsest if all(rounds) else step / 2
        return centres


def scenario(seed, most):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(6, most))
    return rng.random((count, 2)) * 100, rng.uniform(1, 9, count), int(rng.integers(1, 6))


@given(seeds, objectives)
def test_candidate_placement_picks_the_same_sites_as_the_plain_version(seed, objective):
    stores, demand, k = scenario(seed, 60)
    plan = kc.solve(
        kc.Problem.from_points(stores, "candidates", objective, demand=demand), k, "dragoon"
    )
    assert plan.coordinates.tolist() == Paper(stores, demand, objective).on_stores(k).tolist()


@pytest.mark.slow
@settings(max_examples=20)
@given(seeds, objectives)
def test_free_placement_ends_where_the_plain_version_does(seed, objective):
    stores, demand, k = scenario(seed, 40)
    plan = kc.solve(kc.Problem.from_points(stores, "free", objective, demand=demand), k, "dragoon")
    paper = Paper(stores, demand, objective)
    assert plan.value == pytest.approx(paper.judge(paper.freely(k))[0], rel=1e-4)


@given(seeds, objectives, st.sampled_from(["free", "candidates"]))
def test_never_worse_than_its_start(seed, objective, placement):
    stores, demand, k = scenario(seed, 200)
    plan = kc.solve(
        kc.Problem.from_points(stores, placement, objective, demand=demand), k, "dragoon"
    )
    paper = Paper(stores, demand, objective)
    assert plan.value <= paper.judge(paper.start(k))[0] * (1 + 1e-12)


@given(seeds, st.sampled_from(["dragoon", "two-approx"]))
def test_within_twice_the_optimum(seed, algorithm):
    stores, demand, k = scenario(seed, 14)
    plan = kc.solve(kc.Problem.from_points(stores, "candidates"), k, algorithm)
    optimum = best_on_sites(cdist(stores, stores), k, "max", demand, 1.0)
    assert optimum * (1 - 1e-12) <= plan.value <= 2 * optimum


@given(seeds, objectives, st.sampled_from(["free", "candidates"]), st.sampled_from([0.01, 5, 180]))
def test_every_store_goes_to_its_nearest_warehouse(seed, objective, placement, span):
    rng = np.random.default_rng(seed)
    lon = (rng.uniform(-span, span, 50) + 360) % 360 - 180
    stores = np.column_stack([lon, rng.uniform(-span, span, 50) / 2])
    plan = kc.solve(kc.Problem(kc.Locations.of(stores), placement, objective), 5, "dragoon")
    trips = haversine_km(stores, plan.coordinates)
    assert plan.distances == pytest.approx(trips.min(axis=1), abs=1e-8)
    assert plan.distances == pytest.approx(trips[np.arange(50), plan.assignment], abs=1e-8)


@pytest.mark.parametrize("algorithm", ["dragoon", "dragoon-plus"])
@pytest.mark.parametrize("placement", ["free", "candidates"])
def test_stores_across_the_antimeridian_get_the_plan_they_would_get_anywhere(algorithm, placement):
    offsets = np.random.default_rng(3).uniform(-2, 2, (80, 2))
    values = []
    for middle in (10, 180):
        stores = np.column_stack([(offsets[:, 0] + middle + 180) % 360 - 180, offsets[:, 1] - 17])
        values.append(kc.solve(kc.Problem(kc.Locations.of(stores), placement), 4, algorithm).value)
    assert values[0] == pytest.approx(values[1], rel=1e-4)


def test_a_ring_round_the_pole_is_served_from_the_pole():
    ring = kc.Locations.of([(lon, 89.0) for lon in range(-180, 180, 30)])
    plan = kc.solve(kc.Problem(ring), 1, "dragoon")
    assert plan.value == pytest.approx(111.195, abs=0.005)


def test_existing_warehouses_stay_and_the_new_one_goes_where_they_are_not():
    stores = [(0, 0), (1, 0), (10, 0), (12, 0)]
    plan = kc.solve(kc.Problem.from_points(stores, existing=[(0.5, 0)]), 2, "dragoon")
    assert plan.coordinates == pytest.approx(np.array([(0.5, 0), (11, 0)]), abs=1e-3)


def test_the_seed_plays_no_part():
    problem = kc.Problem.from_points(np.random.default_rng(0).random((300, 2)))
    first, second = (kc.solve(problem, 9, "dragoon", seed=seed) for seed in (0, 1))
    assert first.coordinates.tolist() == second.coordinates.tolist()


def test_refuses_at_once_what_would_take_hours():
    problem = kc.Problem.from_points(np.random.default_rng(0).random((200_000, 2)), "candidates")
    with pytest.raises(UnsupportedError, match="200,000 stores"):
        kc.solve(problem, 3, "dragoon")
