"""The search for large models, run on problems small enough for the plain integer program."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pytest

import kcenter_core as kc
from benchmarks import rule_instances
from kcenter_core.control import Control
from kcenter_core.solvers.contract import CUT_SHORT, Run
from kcenter_core.solvers.program import search
from kcenter_core.solvers.program.model import Model, Rule
from kcenter_core.solvers.program.parameters import PROGRAM
from kcenter_core.solving import pools
from kcenter_core.solving.search import search as solve_with
from tests.combinations import truth
from tests.combinations.rule_cases import draw_with_rules
from tests.combinations.test_combinations import SEEDS, at_most, check, solved, value_of


@pytest.mark.parametrize("seed", SEEDS)
def test_branching_finds_and_proves_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(search, "PROGRAM", PROGRAM._replace(small_pairs=0))
    case = draw_with_rules(10_000 + seed)
    check(case if case.placement != "free" else draw_with_rules(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_bound_from_a_pool_holds_for_all_sites(seed, monkeypatch):
    monkeypatch.setattr(pools, "PROGRAM", PROGRAM._replace(most_pairs=1))
    case = draw_with_rules(20_000 + seed)
    if case.placement == "free" or isinstance(plan := solved(case), kc.KCenterError):
        return
    network = truth.Network(case, truth.offered(case, case.problem()))
    if not (case.may_fall_short and plan.unserved.any() and not network.falls_short):
        assert at_most(plan.lower_bound, network.optimum())
    assert plan.value == pytest.approx(value_of(case, plan))


@pytest.mark.slow
@pytest.mark.parametrize("number", [0, 2, 7])
def test_hundreds_of_towns_under_several_rules_match_the_plain_program(number):
    case = rule_instances.mixed(number)
    plan, best = kc.solve(case.problem(), case.k), rule_instances.plain(case).least()
    assert plan.lower_bound <= best * (1 + 1e-9) and plan.value <= best * 1.0001
    assert plan.gap < 2e-4
    assert kc.solve(case.problem(), case.k, "exact").optimal


def ruled_towns(count, placement="candidates", objective="mean"):
    rng = np.random.default_rng(count)
    stores = kc.Locations.of(
        rng.random((count, 2)) * 100, demand=rng.integers(1, 9, count), plane="km"
    )
    limits = {"capacity": 0.3 * stores.demand.sum(), "promises": [(20, 0.45), (50, 1)]}
    return kc.Problem(stores, placement, objective, service_limit=18, **limits)


@pytest.mark.parametrize("objective", ["mean", "coverage", "max"])
def test_a_free_bound_is_close_below_the_best_plan_on_a_fine_grid(objective):
    problem = ruled_towns(40, "free", objective)
    grid = kc.Locations.of(np.mgrid[0:101:5, 0:101:5].reshape(2, -1).T, plane="km")
    on_grid = kc.solve(replace(problem, placement="candidates", candidates=grid), 4)
    free = kc.solve(problem, 4)
    assert 0.8 * free.value < free.lower_bound <= on_grid.value
    assert free.value <= on_grid.value * 1.03 and free.keeps_promise


def test_the_same_input_gives_the_same_plan():
    first, second = (kc.solve(ruled_towns(90), 4) for _ in range(2))
    assert (first.fingerprint, first.lower_bound) == (second.fingerprint, second.lower_bound)


def test_a_stopped_search_gives_its_best_plan_so_far():
    def stop(step):
        control.stop()

    control = Control(lambda step: step.message.startswith("Searching") and stop(step))
    plan = solve_with(replace(ruled_towns(150), promises=[(30, 0.3), (90, 1)]), 4, control=control)
    assert plan.keeps_promise and CUT_SHORT in plan.notes


@dataclass(frozen=True, eq=False, kw_only=True)
class AtMostOneMarked(Rule):
    """A rule with only what docs/architecture.md asks for, which the relaxation does not know."""

    marked: np.ndarray
    words = "the marks"

    def only(self, sites):
        return replace(self, marked=self.marked[sites])

    def add_rows(self, matrix):
        matrix.put(matrix.add_rows(1, 1.0, fine=self.fine), matrix.sites[self.marked], 1.0)

    def breach(self, choice, weight):
        return max(0.0, self.marked[choice.sites].sum() - 1.0)

    def concession(self, choice, weight, demand):
        return "allow more marked sites"


def test_a_new_rule_needs_no_new_search():
    rng = np.random.default_rng(0)
    costs, marked = rng.random((12, 100)), np.arange(12) < 6
    costs[marked] *= 0.7
    model = Model(
        costs=costs, weight=np.full(100, 0.01), opening=np.zeros(12), kept=0, to_open=3,
        leaving=np.full(100, np.inf), rules=(AtMostOneMarked(marked=marked),),
    )  # fmt: skip
    allowed = (list(sites) for sites in combinations(range(12), 3) if marked[list(sites)].sum() < 2)
    best = min(costs[sites].min(axis=0).sum() for sites in allowed)
    found = search.minimise(model, Run())
    assert (found.value, found.bound) == pytest.approx((best, best))
