import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kcenter_core as kc
from kcenter_core.analysis import what_if
from kcenter_core.errors import InfeasibleError, InputError
from tests.solvers.capacity.cases import town

XY = np.random.default_rng(0).random((30, 2)) * 100


@pytest.fixture(scope="module")
def plan():
    return kc.solve(kc.Problem.from_points(XY, existing=[[50, 50]]), 4)


def test_each_edit_is_measured_afresh_and_carries_no_bound(plan):
    old = plan.coordinates.tolist()
    for edited, expected in (
        (what_if.add(plan, (1, 2)), [*old, [1, 2]]),
        (what_if.move(plan, 2, (1, 2)), [*old[:2], [1, 2], old[3]]),
        (what_if.remove(plan, 2), [*old[:2], old[3]]),
    ):
        assert edited.coordinates.tolist() == expected
        trips = np.linalg.norm(XY[:, None] - expected, axis=2).min(axis=1)
        assert edited.distances == pytest.approx(trips)
        assert edited.value == pytest.approx(trips.max())
        assert (edited.lower_bound, edited.dragoon_value, edited.optimal) == (None, None, False)
    assert plan.lower_bound is not None


def test_pins_follow_their_warehouses_through_edits(plan):
    pinned = what_if.pin(what_if.pin(plan, 3), 2)
    assert what_if.move(pinned, 3, (0, 0)).pinned == what_if.add(pinned, (0, 0)).pinned == (2, 3)
    assert what_if.remove(pinned, 1).pinned == (1, 2)
    assert what_if.remove(pinned, 3).pinned == what_if.unpin(pinned, 3).pinned == (2,)


def test_a_bound_that_relied_on_a_pin_goes_with_it(plan):
    held = what_if.reoptimise(what_if.pin(what_if.move(plan, 2, (500, 500)), 2))
    assert held.lower_bound > plan.value
    assert what_if.unpin(held, 2).lower_bound is None


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from(["max", "mean"]))
def test_reoptimising_finds_the_best_plan_that_keeps_the_pins(seed, objective):
    rng = np.random.default_rng(seed)
    costs = rng.integers(0, 50, (15, 8)).astype(float)
    start = kc.solve(kc.Problem.from_matrix(costs, objective, existing=[5]), 3, "two-approx")
    site = int(rng.choice(np.setdiff1d(np.arange(8), start.sites)))
    result = what_if.reoptimise(what_if.pin(what_if.add(start, site), 3))
    pairs = itertools.combinations(set(range(8)) - {5, site}, 2)
    best = min(getattr(np, objective)(costs[:, [5, site, *pair]].min(axis=1)) for pair in pairs)
    assert result.value == pytest.approx(best)
    assert result.lower_bound <= best + 1e-9
    assert (result.sites[0], result.sites[3], result.pinned) == (5, site, (3,))


def test_reoptimising_never_worsens_the_plan_or_its_proof(plan):
    again = what_if.reoptimise(plan, "two-approx")
    assert (again.value, again.lower_bound) == (plan.value, plan.lower_bound)
    assert what_if.reoptimise(plan, seed=3, effort=0.01).lower_bound >= plan.lower_bound


@pytest.mark.parametrize(
    "edit", [what_if.remove, what_if.pin, lambda p, at: what_if.move(p, at, (0, 0))]
)
def test_existing_and_unknown_warehouses_cannot_be_edited(plan, edit):
    with pytest.raises(InputError, match="Row 1 is an existing warehouse"):
        edit(plan, 0)
    for at in (-1, 4, 1.0):
        with pytest.raises(InputError, match="no warehouse at position"):
            edit(plan, at)


def test_the_last_warehouse_cannot_be_removed():
    with pytest.raises(InputError, match="at least one"):
        what_if.remove(kc.solve(kc.Problem.from_points(XY), 1), 0)


def test_a_click_snaps_to_the_nearest_site_without_a_warehouse():
    sites = kc.Locations.of([[179.9, 0], [-170, 0], [100, 0], [100, 0]])
    problem = kc.Problem(kc.Locations.of([[100, 1]]), "candidates", candidates=sites)
    start = kc.solve(problem, 1)
    assert what_if.add(start, (-179.0, 0)).sites.tolist() == [2, 0]
    assert what_if.add(start, (191.0, 0)).sites.tolist() == [2, 1]
    assert what_if.add(start, (100, 0)).sites.tolist() == [2, 0]
    assert what_if.move(start, 0, (101, 0)).sites.tolist() == [2]
    with pytest.raises(InputError, match="already has a warehouse"):
        what_if.add(start, 2)
    with pytest.raises(InputError, match="Every allowed site"):
        what_if.add(what_if.add(what_if.add(start, 0), 1), (0, 0))


def test_a_click_on_a_map_panned_round_the_globe_is_brought_back():
    start = kc.solve(kc.Problem(kc.Locations.of([[10, 50]])), 1)
    assert what_if.add(start, (372, 50)).coordinates[1].tolist() == [12, 50]
    for place in ((0, 95), (np.nan, 0), (1, 2, 3), "here", 3):
        with pytest.raises(InputError, match="atitude"):
            what_if.add(start, place)


def test_edits_keep_within_capacity_or_are_refused_with_the_numbers():
    start = kc.solve(town(0, 30, 0.1, 3), 3)
    moved = what_if.pin(what_if.move(start, 2, (100, 100)), 2)
    again = what_if.reoptimise(moved)
    assert max(moved.loads.max(), again.loads.max()) <= start.problem.capacity
    assert again.coordinates[2].tolist() == [100, 100]
    assert again.value <= moved.value
    with pytest.raises(InfeasibleError, match=f"Total demand is {start.loads.sum():.0f}, but 2"):
        what_if.remove(start, 0)
