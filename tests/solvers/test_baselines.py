"""What makes each baseline the algorithm that it is named for."""

from itertools import combinations

import numpy as np
import pytest
from scipy.cluster.vq import kmeans2
from scipy.spatial.distance import cdist

import kcenter_core as kc
from kcenter_core.control import Control
from kcenter_core.errors import UnsupportedError
from kcenter_core.model.geometry import to_coordinates
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.baselines import annealing, genetic, grasp, kmeans, monte_carlo, swarm
from kcenter_core.solvers.baselines.embedding import Embedding
from kcenter_core.solvers.baselines.entries import BASELINES
from kcenter_core.solvers.baselines.kmeans_plus_plus import spread_stores
from kcenter_core.solvers.baselines.lloyd import anywhere
from kcenter_core.solvers.baselines.macqueen import random_stores
from kcenter_core.solvers.baselines.restarts import random_sites
from kcenter_core.solving.prepare import prepare
from kcenter_core.solving.search import search

POINTS = np.random.default_rng(3).random((70, 2)) * 100
ON_STORES = kc.Problem.from_points(POINTS, "candidates")
FREE = kc.Problem.from_points(POINTS)
APART = cdist(POINTS, POINTS)


def instance_of(problem):
    return prepare(problem, network_of(problem).existing, Control())


def on_a_line(*xs, **options):
    return kc.Problem.from_points([[x, 0] for x in xs], **options)


def values_reported(problem, k, name):
    steps = []
    plan = search(problem, k, name, control=Control(steps.append))
    return plan, [step.value for step in steps if step.value is not None]


def spy_on(monkeypatch, module, name):
    results, real = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: results.append(real(*given)) or results[-1])
    return results


def test_two_approx_starts_anywhere_and_then_always_takes_the_farthest_store():
    firsts = set()
    for seed in range(8):
        sites = kc.solve(ON_STORES, 6, "two-approx", seed).sites
        firsts.add(sites[0])
        for placed in range(1, 6):
            assert sites[placed] == APART[sites[:placed]].min(axis=0).argmax()
    assert len(firsts) > 4


def test_two_approx_stays_within_twice_the_optimum():
    best = min(APART[list(sites), :16].min(axis=0).max() for sites in combinations(range(16), 3))
    problem = kc.Problem.from_points(POINTS[:16], "candidates")
    assert max(kc.solve(problem, 3, "two-approx", seed).value for seed in range(30)) <= 2 * best


def test_greedy_takes_back_the_central_site_that_it_chose_first():
    problem = on_a_line(0, 1, 2, 10, 18, 19, 20, placement="candidates", objective="mean")
    assert kc.solve(problem, 1, "greedy").sites.tolist() == [3]
    assert 3 not in kc.solve(problem, 2, "greedy").sites


@pytest.mark.parametrize("name", ["greedy", "grasp"])
@pytest.mark.parametrize("objective", ["max", "mean", "coverage"])
def test_no_single_exchange_improves_a_greedy_or_grasp_plan(name, objective):
    rng = np.random.default_rng(4)
    costs, demand = rng.integers(1, 99, (40, 25)).astype(float), rng.integers(0, 9, 40)
    priority = rng.integers(1, 4, 40) if objective == "max" else np.ones(40)
    problem = kc.Problem.from_matrix(
        costs, objective, demand, priority=priority, existing=[2], service_limit=12
    )
    plan = search(problem, 5, name, effort=0.05)
    for slot in range(1, 5):
        for site in range(25):
            trips = costs[:, [*np.delete(plan.sites, slot), site]].min(axis=1)
            value = {
                "max": (priority * trips).max(),
                "mean": np.average(trips, weights=demand),
                "coverage": np.average(trips > 12, weights=demand),
            }[objective]
            assert value >= plan.value - 1e-9


def test_grasp_draws_each_site_from_the_best_few_and_favours_the_better():
    instance, rng = instance_of(kc.Problem.from_matrix(APART[:40, :40])), np.random.default_rng(0)
    rank = APART[:40, :40].max(axis=0).argsort().argsort()
    drawn = np.bincount(
        [rank[grasp.construct(instance, 1, rng, Control())[0][0]] for _ in range(900)]
    )
    chances = 1 / np.arange(1, grasp.SHORTLIST + 1)
    assert drawn / 900 == pytest.approx(chances / chances.sum(), abs=0.04)


def test_grasp_keeps_the_best_of_many_starts(monkeypatch):
    starts = spy_on(monkeypatch, grasp, "construct")
    plan = kc.solve(ON_STORES, 8, "grasp")
    values = [APART[sites].min(axis=0).max() for sites, _ in starts]
    assert len(values) == 32
    assert plan.value == pytest.approx(min(values))
    assert max(values) > plan.value


def test_kmeans_ends_where_scipy_does_from_the_same_start():
    start = np.column_stack([POINTS[:6], np.zeros(6)])
    ended = kmeans.lloyd_iterations(Embedding(instance_of(FREE), 6), start, Control())
    assert ended.spots[:, :2] == pytest.approx(kmeans2(POINTS, POINTS[:6], 200, minit="matrix")[0])


@pytest.mark.parametrize("name", ["macqueen", "lloyd", "kmeans++"])
def test_kmeans_keeps_the_best_of_several_runs_and_says_what_it_steers_by(name, monkeypatch):
    runs = spy_on(monkeypatch, kmeans, "lloyd_iterations")
    demand = np.arange(1.0, 71.0)
    plan = kc.solve(kc.Problem.from_points(POINTS, "free", "mean", demand=demand), 5, name)
    trips = [cdist(run.spots[:, :2], POINTS).min(axis=0) for run in runs]
    assert len(runs) == 30
    assert plan.value == pytest.approx(np.average(trips, axis=1, weights=demand).min())
    for slot, place in enumerate(plan.coordinates):
        own = plan.assignment == slot
        assert place == pytest.approx(np.average(POINTS[own], axis=0, weights=demand[own]))
    assert "squared distances" in plan.notes[0]


def test_kmeans_on_a_bare_matrix_uses_medoids():
    plan = kc.solve(kc.Problem.from_matrix(APART), 4, "lloyd")
    for slot, site in enumerate(plan.sites):
        squares = (APART[plan.assignment == slot] ** 2).sum(axis=0)
        assert squares[site] == pytest.approx(squares.min())
    assert "most central site" in plan.notes[1]


def starts_of(start, problem, k):
    embedding, rng = Embedding(instance_of(problem), k), np.random.default_rng(0)
    return np.array([start(embedding, rng) for _ in range(1500)])


def test_macqueen_starts_on_distinct_stores_with_equal_chances():
    xs = starts_of(random_stores, on_a_line(0, 1, 2, 100), 2)[:, :, 0]
    assert (xs[:, 0] != xs[:, 1]).all()
    assert [(xs == x).mean() for x in (0, 1, 2, 100)] == pytest.approx([0.25] * 4, abs=0.03)


def test_lloyd_starts_evenly_over_the_area_and_not_on_stores():
    xs = starts_of(anywhere, on_a_line(0, 1, 2, 100), 2)[:, :, 0]
    assert np.percentile(xs, [0, 25, 50, 100]) == pytest.approx([0, 25, 50, 100], abs=3)
    assert not np.isin(xs, [0, 1, 2, 100]).any()


def test_lloyds_area_spans_the_antimeridian_the_short_way():
    fiji = kc.Problem(kc.Locations.of([[178, -19], [-178, -19], [178, -16], [-178, -16]]))
    lon, lat = to_coordinates(starts_of(anywhere, fiji, 1)[:, 0]).T
    assert np.abs(lon).min() > 177.9
    assert (lon > 0).mean() == pytest.approx(0.5, abs=0.05)
    assert (lat.min(), lat.max()) == pytest.approx((-19, -16), abs=0.1)


def test_kmeans_plus_plus_draws_by_squared_distance():
    xs = starts_of(spread_stores, on_a_line(0, 1, 3), 2)[:, :, 0]
    assert (xs[:, 0] == 0).mean() == pytest.approx(1 / 3, abs=0.04)
    assert (xs[xs[:, 0] == 0, 1] == 3).mean() == pytest.approx(9 / 10, abs=0.03)


def test_genetic_breeds_25_individuals_for_80_generations_and_never_loses_the_best(monkeypatch):
    born = spy_on(monkeypatch, genetic, "_born")
    plan, values = values_reported(FREE, 6, "genetic")
    assert (len(born), len(values)) == (25 + 80 * 25, 80)
    assert values == sorted(values, reverse=True)
    assert plan.value == pytest.approx(min(one.score[0] for one in born))
    assert plan.value < 0.8 * min(one.score[0] for one in born[:25])


def test_a_child_has_one_parents_warehouse_in_each_region():
    mother = np.array([[10.0 * region, 0, 0] for region in range(12)])
    father = (mother + np.array([0, 1, 0]))[::-1]
    child = genetic.crossover(mother, father, np.random.default_rng(0))
    assert (child[:, 0] == mother[:, 0]).all()
    assert set(child[:, 1]) == {0, 1}


@pytest.mark.parametrize(("heat", "climbs"), [(0.1, True), (0.0, False)])
def test_annealing_accepts_setbacks_only_while_it_is_hot(heat, climbs):
    instance = instance_of(kc.Problem.from_points(POINTS, "free", "mean"))
    rng = np.random.default_rng(0)
    chain, served = annealing.begin(instance, random_sites(instance, 4, rng))
    means = []
    for _ in range(12):
        annealing.metropolis_stage(Embedding(instance, 4), chain, served, heat, rng)
        means.append(cdist(chain.spots[0, :, :2], POINTS).min(axis=0).mean())
    assert (np.diff(means) > 1e-9).any() == climbs
    assert cdist(chain.spots[1, :, :2], POINTS).min(axis=0).mean() <= min(means) + 1e-9


def test_annealing_cools_steadily_and_finds_the_optimum_of_a_small_case(monkeypatch):
    heats, metropolis_stage = [], annealing.metropolis_stage
    monkeypatch.setattr(
        annealing,
        "metropolis_stage",
        lambda *given: heats.append(given[3]) or metropolis_stage(*given),
    )
    plan = kc.solve(ON_STORES, 3, "annealing")
    assert (np.diff(heats) < 0).all()
    assert heats[0] / heats[-1] == pytest.approx(100)
    best = min(APART[list(sites)].min(axis=0).max() for sites in combinations(range(70), 3))
    assert plan.value == pytest.approx(best)


def test_a_particle_keeps_momentum_and_is_drawn_to_its_own_best_and_the_swarms():
    here = np.zeros((4000, 1, 3))
    east, north, up = np.eye(3)
    pushed = swarm.steered(here + up, here, here + east, north[None], np.random.default_rng(0))
    assert pushed.mean(axis=(0, 1)) == pytest.approx([0.748, 0.748, 0.730], abs=0.02)


def test_the_swarm_closes_in_on_the_centre_of_a_ring():
    turns = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    ring = kc.Problem.from_points(np.column_stack([np.cos(turns), np.sin(turns)]))
    plan, values = values_reported(ring, 1, "swarm")
    assert values == sorted(values, reverse=True)
    assert plan.coordinates[0] == pytest.approx([0, 0], abs=0.01)


def test_monte_carlo_keeps_the_best_of_2000_blind_draws(monkeypatch):
    draws = spy_on(monkeypatch, monte_carlo, "random_sites")
    plan = kc.solve(ON_STORES, 7, "monte-carlo")
    counts = np.bincount(np.concatenate([draw.sites for draw in draws]))
    assert len(draws) == 2000
    assert counts == pytest.approx(np.full(70, 200), abs=55)
    assert plan.value == pytest.approx(min(APART[draw.sites].min(axis=0).max() for draw in draws))


@pytest.mark.parametrize("name", [entry.name for entry in BASELINES])
def test_refuses_an_input_too_large_for_it_before_any_work(name):
    problem = kc.Problem.from_points(np.random.default_rng(0).random((100_000, 2)))
    steps = []
    with pytest.raises(UnsupportedError, match=r"too large.*100,000 stores") as refusal:
        search(problem, 700, name, control=Control(steps.append))
    assert name in str(refusal.value)
    assert not steps
