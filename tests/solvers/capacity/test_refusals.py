import numpy as np
import pytest

import kcenter_core as kc
from kcenter_core.errors import InfeasibleError, NotFoundError
from kcenter_core.solvers.capacity import construction
from kcenter_core.solvers.shared.mip import Limits
from tests.solvers.capacity.cases import fitted


def in_a_row(demand, capacity, placement="free"):
    names = [f"Store {at}" for at in range(len(demand))]
    stores = kc.Locations.of([[at, 0] for at in range(len(demand))], demand=demand, names=names)
    return kc.Problem(stores, placement, capacity=capacity)


@pytest.mark.parametrize("placement", ["free", "candidates"])
def test_too_much_demand_is_refused_with_both_numbers(placement):
    with pytest.raises(InfeasibleError, match=r"demand is 2,100, but 2 warehouses .* only 2,000"):
        kc.solve(in_a_row([700, 700, 700], 1000, placement), 2)


def test_only_the_largest_sites_count_towards_the_capacity():
    problem = kc.Problem.from_matrix(np.ones((6, 3)), capacity=[1, 3, 2])
    with pytest.raises(InfeasibleError, match=r"demand is 6, .* only 5"):
        kc.solve(problem, 2)


def test_a_store_larger_than_any_warehouse_is_named():
    with pytest.raises(InfeasibleError, match=r"\(Store 1\): 12 against a capacity of 10"):
        kc.solve(in_a_row([1, 12, 1], 10), 3)


def test_too_many_large_stores_are_counted():
    with pytest.raises(InfeasibleError, match=r"3 stores have a demand of 6 .* only 2 such"):
        fitted(in_a_row([6, 6, 6, 1], 10), 2)


def test_a_packing_that_cannot_exist_is_proven_impossible():
    with pytest.raises(InfeasibleError, match=r"impossible .* demand of 20 .* capacity of 20"):
        fitted(in_a_row([7, 7, 4, 2], 10), 2)


def test_a_failed_search_is_not_called_a_proof(monkeypatch):
    monkeypatch.setattr(
        construction,
        "CONSTRUCTION",
        construction.CONSTRUCTION._replace(quick=Limits(0, patterns=0)),
    )
    monkeypatch.setattr(construction.Decision, "refute", lambda _: False)
    with pytest.raises(NotFoundError, match="There may still be one"):
        fitted(in_a_row([7, 7, 4, 2], 10), 2)


def test_fractions_that_add_up_to_the_capacity_fit():
    assert fitted(in_a_row([0.1, 0.2, 0.3], 0.3), 2).loads == pytest.approx([0.3, 0.3])


@pytest.mark.parametrize("seed", range(3))
def test_demand_that_fills_every_warehouse_exactly_is_fitted(seed):
    rng = np.random.default_rng(seed)
    demand = rng.permutation((rng.multinomial(94, rng.dirichlet([1] * 6, 10)) + 1).ravel())
    assert fitted(in_a_row(demand, 100), 10, effort=0.01).loads.tolist() == [100] * 10


def test_each_island_gets_room_for_its_own_demand():
    rng = np.random.default_rng(0)
    costs = np.full((150, 100), np.inf)
    costs[:120, :50], costs[120:, 50:] = rng.random((120, 50)), 100 * rng.random((30, 50))
    plan = fitted(kc.Problem.from_matrix(costs, "mean", capacity=30), 5, effort=0.02)
    assert (plan.sites < 50).sum() == 4
