"""The cost line and the trade-off, against every choice of sites."""

from itertools import combinations

import numpy as np
import pytest

import kcenter_core as kc
from kcenter_core.analysis.cheapest import sweep_with_cost_line
from kcenter_core.control import Control
from kcenter_core.export.briefing import sweep_findings
from kcenter_core.model.problem import Promise
from kcenter_core.study import open_study, study_bytes
from tests import small_company as company

RNG = np.random.default_rng(5)
DEMAND, RENTS = RNG.integers(1, 30, 30) ** 2, RNG.integers(1, 9, 10) * 20_000
STORES = kc.Locations.of(RNG.uniform((8, 48), (12, 51), (30, 2)), demand=DEMAND)
SITES = kc.Locations.of(RNG.uniform((8, 48), (12, 51), (10, 2)), cost=RENTS)
TRIPS = np.array([company.haversine_km(at, STORES.coordinates) for at in SITES.coordinates])
PROBLEM = kc.Problem(STORES, "candidates", candidates=SITES)
PRICES, HOW = kc.CostModel(transport_cost=1), ("dragoon-plus", 0, None)


def networks(k):
    """The longest trip and the cost of each."""
    for chosen in map(list, combinations(range(10), k)):
        trips = TRIPS[chosen].min(axis=0)
        yield trips.max(), RENTS[chosen].sum() + trips @ DEMAND


def cheapest(k, limit=np.inf):
    return min((cost for trip, cost in networks(k) if trip <= limit * (1 + 1e-9)), default=None)


@pytest.mark.parametrize("promise", [None, Promise(140, 1)])
def test_the_cost_line_is_the_cheapest_network_that_keeps_the_promise(promise):
    sweep = sweep_with_cost_line(PROBLEM, range(1, 6), PRICES, promise, HOW, Control()).priced(
        PRICES
    )
    best = {k: cheapest(k, promise.limit if promise else np.inf) for k in range(1, 6)}
    line = sweep.cost_line.table().set_index("k")["total_cost"].to_dict()
    assert line == pytest.approx({k: cost for k, cost in best.items() if cost is not None})
    assert sweep.table()["longest"].tolist() == pytest.approx([min(networks(k))[0] for k in best])
    assert sweep_findings(sweep)[0].startswith("The cheapest is")
    again = open_study(study_bytes(kc.Study(sweep=sweep))).sweep
    assert again.cost_line.table().equals(sweep.cost_line.table())


def test_plans_not_chosen_for_cost_are_never_called_the_cheapest():
    for problem in (PROBLEM, kc.Problem(STORES, "candidates", "mean", candidates=SITES)):
        sweep = kc.sweep(problem, [2, 3], PRICES)
        assert "not chosen for cost" in sweep.notes[-1]
        assert "cheapest" not in sweep_findings(sweep)[0].lower()
    by_km = kc.sweep(kc.Problem(STORES, "candidates", "mean"), [2, 3], PRICES)
    assert by_km.chosen_for_cost and not by_km.notes


def test_a_trade_off_runs_from_end_to_end_and_no_network_beats_a_point():
    curve = kc.tradeoff(PROBLEM, 3, PRICES, points=12)
    table = curve.table()
    assert len(curve) > 2
    assert (np.diff(table["longest"]) > 0).all() and (np.diff(table["total_cost"]) < 0).all()
    assert table["longest"].iloc[0] == pytest.approx(min(networks(3))[0])
    assert table["total_cost"].iloc[-1] == pytest.approx(cheapest(3))
    assert table["total_cost"].tolist() == pytest.approx(
        [cheapest(3, at) for at in table["longest"]]
    )
    again = open_study(study_bytes(kc.Study(tradeoff=curve))).tradeoff
    assert again.table().equals(table)


@pytest.mark.slow
def test_with_no_prices_the_average_trip_stands_in():
    curve = kc.tradeoff(kc.Problem(STORES), 2, points=4)
    assert curve.plans[0].figures.longest == pytest.approx(kc.solve(kc.Problem(STORES), 2).value)
    assert curve.problem.objective == "mean" and curve.table()["mean"].is_monotonic_decreasing


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_trade_off_with_tight_capacities_fits_them_at_every_point(seed):
    rng = np.random.default_rng(seed)
    demand = rng.integers(1, 30, 20)
    stores = kc.Locations.of(rng.uniform(0, 100, (20, 2)), demand=demand, plane="km")
    sites = kc.Locations.of(rng.uniform(0, 100, (10, 2)), plane="km")
    room = np.ceil(1.03 * demand.sum() / 4)
    curve = kc.tradeoff(
        kc.Problem(stores, "candidates", candidates=sites, capacity=room), 4, points=3
    )
    assert max(plan.loads.max() for plan in curve.plans) <= room
