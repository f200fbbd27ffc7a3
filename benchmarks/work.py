"""Recalibrates `solvers/work.py`: the CPU time of each kind of step against the work it counts.

It prints a `SCALE` that would make a unit one nanosecond here. Only the ratios among its factors
matter to the searches. Paste it in if they are far apart, and then run `benchmarks.quality`.
"""

import statistics
import time
from collections.abc import Callable, Iterator

import numpy as np

import kcenter_core as kc
from benchmarks.capacity import capacity_steps
from benchmarks.harness import ROOT, heading, row
from kcenter_core.control import Control
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers import work
from kcenter_core.solvers.center.free_swaps import FreeSwaps
from kcenter_core.solvers.center.primal_search import polish
from kcenter_core.solvers.center.relaxation import relax
from kcenter_core.solvers.center.set_cover import CoverBuilder
from kcenter_core.solvers.center.site_swaps import SiteSwaps
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.dragoon import dragoon_start
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.continuous_pricing import price_surface
from kcenter_core.solvers.median.lagrangian import volume_ascent
from kcenter_core.solvers.median.pairs import gains, pairs_within, total_of
from kcenter_core.solvers.median.pool import horizon_of, pairs_work
from kcenter_core.solvers.median.swaps import swap_search
from kcenter_core.solvers.shared.rng import new_rng
from kcenter_core.solving.prepare import prepare

BUDGET = 1e8
Steps = Iterator[tuple[str, Callable[[], float]]]
"""Each kind of step, and a call that takes it and returns the work that it counted."""


def instance_of(problem: kc.Problem) -> Instance:
    return prepare(problem, network_of(problem).existing, Control())


def center_steps(stores: kc.Locations, k: int) -> Steps:
    instance, rng = instance_of(kc.Problem(stores, "candidates")), new_rng(0)
    start, builder = dragoon_start(instance, k), CoverBuilder(instance)
    chosen = np.arange(instance.store_count) % 3 == 0
    # Too short to be met, so that the searches spend all they are given.
    radius = 0.5 * instance.score(start.spots)[0]
    set_cover = builder.build(chosen, radius)
    cover, rows = set_cover.cover, set_cover.cover.row_ids
    columns, weight = builder.columns_like(start.spots, cover, radius), np.ones_like(rows)
    yield "polish", lambda: polish(instance, start, radius, chosen.copy())[1]
    yield "set_cover", lambda: builder.build(chosen, radius).work
    yield "relaxation", lambda: relax(cover, 10 * k, np.zeros(len(rows)), rounds=20).work
    yield "site_swaps", lambda: SiteSwaps(set_cover, cover, columns, weight).run(rng, BUDGET)
    free = FreeSwaps(instance.space, rows, radius, start.spots, weight)
    yield "free_swaps", lambda: free.run(rng, BUDGET)


def median_steps(stores: kc.Locations, k: int) -> Steps:
    instance = instance_of(kc.Problem(stores, "candidates", "mean"))
    start, finder = dragoon_start(instance, k), CoverBuilder(instance).finder
    horizon, places = horizon_of(instance, start), np.arange(instance.site_count)
    value, pool = total_of(instance, start), Solution.on(instance, places)
    pairs = pairs_within(finder, pool, horizon.radius)

    def ascent():
        settings = {"target": value, "step_size": 0.5, "budget": BUDGET, "control": Control()}
        return volume_ascent(pairs, k, horizon.multipliers, horizon.scale, **settings)

    def interchange() -> float:
        swap_search(pairs._replace(ceiling=horizon.penalty), start.sites, new_rng(0), BUDGET)
        return BUDGET

    multipliers = ascent().multipliers
    level = float(gains(pairs, multipliers).max())
    yield "pairs", lambda: pairs_work(instance, pairs_within(finder, pool, horizon.radius))
    yield "ascent", lambda: ascent().work
    yield "interchange", interchange
    # It runs on two cores, and counts the work of one.
    surface = (instance, multipliers, level, 1e-4 * level, BUDGET)
    yield "continuous_pricing", lambda: 2 * price_surface(*surface).work


def nanoseconds_per_unit(step: Callable[[], float]) -> float:
    step()
    began, counted = time.process_time(), 0.0
    while counted < BUDGET / 2:
        counted += step()
    return 1e9 * (time.process_time() - began) / counted


def main() -> None:
    towns = kc.read_locations(ROOT / "data" / "german_towns.csv", demand="population")
    measured: dict[str, list[float]] = {name: [] for name in work.Scale._fields}
    for k in (10, 40):
        for name, step in (
            *center_steps(towns, k),
            *median_steps(towns, k),
            *capacity_steps(towns, k),
        ):
            measured[name].append(nanoseconds_per_unit(step))
    heading("Work estimates")
    factors = {}
    for name, times in measured.items():
        mean = statistics.geometric_mean(times)
        factors[name] = float(f"{mean * getattr(work.SCALE, name):.2g}")
        row(name, f"{mean:.2f} ns of CPU a unit")
    print(f"\nSCALE = {work.Scale(**factors)}")


if __name__ == "__main__":
    main()
