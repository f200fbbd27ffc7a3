"""The default search against published optima and against spopt and kmedoids, in one run.

`python -m benchmarks.quality [part ...]` runs only the named parts; add `--cases` for every case.
"""

import json
import statistics
import sys
import time
from collections.abc import Callable

import kmedoids
import numpy as np
import pandas as pd
import pulp
from scipy.spatial.distance import cdist
from spopt.locate import PCenter

import kcenter_core as kc
from benchmarks.harness import ROOT, data_file, heading, row, timed
from benchmarks.instances import Case, cases
from kcenter_core.model.geometry import great_circle_km
from kcenter_core.warm import warm_kernels


def solved(case: Case, algorithm: str = "dragoon-plus", limit: float | None = None):
    """The plan, its gap to the published value, and the seconds taken."""
    problem = case.problem()
    plan, seconds = timed(lambda: kc.solve(problem, case.k, algorithm, time_limit=limit))
    gap = case.gap(case.figure(plan))
    if "--cases" in sys.argv:
        proven = f"proven within {plan.gap:.3%}" if plan.gap is not None else ""
        row(f"{case.instance} k={case.k} {algorithm}", f"{gap:.3%}, {proven}, {seconds:.2f} s")
    return plan, gap, seconds


def pmed() -> None:
    graphs = [case for case in cases("vertex-center") if case.distance == "graph"]
    for algorithm in ("dragoon-plus", "exact"):
        results = [solved(case, algorithm) for case in graphs]
        met = sum(gap == 0 and plan.optimal for plan, gap, _ in results)
        slowest = max(seconds for *_, seconds in results)
        measured = f"{met} of {len(graphs)} optimal and proven, slowest {slowest:.2f} s"
        row(f"pmed, longest trip, `{algorithm}`", measured, "all", met == len(graphs))


def tsplib() -> None:
    chosen = [c for c in cases("vertex-center") if c.distance == "real" and c.instance != "pcb3038"]
    plans, gaps, seconds = zip(*map(solved, chosen), strict=True)
    reached, middle = sum(gap <= 0 for gap in gaps), statistics.median(seconds)
    dragoon = np.mean([c.gap(p.dragoon_value) for c, p in zip(chosen, plans, strict=True)])
    row(
        "TSPLIB up to u1817, on stores",
        f"mean gap {np.mean(gaps):.3%} (plain Dragoon {dragoon:.1%}), {reached} of {len(gaps)} at "
        f"the published value, {sum(p.optimal for p in plans)} proven, median {middle:.2f} s",
        "≤ 0.1%, ≥ 90%, < 2 s",
        np.mean(gaps) <= 1e-3 and reached >= 0.9 * len(gaps) and middle < 2,
    )


def pcb3038() -> None:
    chosen = [case for case in cases("vertex-center") if case.instance == "pcb3038"]
    _, gaps, seconds = zip(*(solved(case, limit=60) for case in chosen), strict=True)
    measured = f"mean gap {np.mean(gaps):.2%} over {len(gaps)} cases, slowest {max(seconds):.1f} s"
    row("pcb3038, `time_limit=60`", measured, "≤ 1%", np.mean(gaps) <= 0.01)


def planar() -> None:
    plans, gaps, seconds = zip(*map(solved, cases("planar-center")), strict=True)
    middle, proven = statistics.median(seconds), sum(plan.optimal for plan in plans)
    measured = (
        f"mean gap {np.mean(gaps):.3%}, {proven} of {len(gaps)} proven, median {middle:.2f} s"
    )
    row("TSPLIB, free placement", measured, "≤ 0.3%, < 3 s", np.mean(gaps) <= 3e-3 and middle < 3)


def fasterpam(case: Case, seconds: float) -> float:
    """The gap of FasterPAM's best restart within that time, on all cores."""
    matrix, best, seed = case.matrix(), np.inf, 0
    end = time.perf_counter() + seconds
    while seed == 0 or time.perf_counter() < end:
        best, seed = min(best, kmedoids.fasterpam(matrix, case.k, random_state=seed).loss), seed + 1
    return case.gap(best)


def median() -> None:
    for family in ("pmed", "TSPLIB"):
        chosen = [c for c in cases("median") if (c.distance == "graph") == (family == "pmed")]
        plans, gaps, seconds = zip(*map(solved, chosen), strict=True)
        peers = np.array([fasterpam(*pair) for pair in zip(chosen, seconds, strict=True)])
        better, worse = (peers > np.add(gaps, 1e-9)).sum(), (peers < np.add(gaps, -1e-9)).sum()
        row(
            f"{family}, mean distance",
            f"mean gap {np.mean(gaps):.4%}, proven within {np.mean([p.gap for p in plans]):.2%}, "
            f"median {statistics.median(seconds):.1f} s. FasterPAM in the same time: "
            f"{peers.mean():.4%}; ours is better on {better} and worse on {worse} of {len(gaps)}",
            "≤ 0.1%, better than FasterPAM",
            np.mean(gaps) <= 1e-3 and np.mean(gaps) < peers.mean(),
        )


def spopt() -> None:
    towns = kc.read_locations(ROOT / "data" / "german_towns.csv", demand="population")
    towns = towns.take(np.argsort(-towns.demand, kind="stable")[:200])
    plan, ours = timed(lambda: kc.solve(kc.Problem(towns, "candidates"), 10, "exact"))
    matrix = cdist(towns.coordinates, towns.coordinates, lambda a, b: great_circle_km(a, b)[0])
    solver = pulp.HiGHS(msg=False)
    peer, theirs = timed(lambda: PCenter.from_cost_matrix(matrix, 10).solve(solver))
    value = peer.problem.objective.value()
    row(
        "200 towns, k=10, `exact`",
        f"{plan.value:.3f} km in {ours:.3f} s; spopt with HiGHS {value:.3f} km in {theirs:.1f} s: "
        f"{theirs / ours:,.0f} times",
        "≥ 200 times, same value",
        plan.optimal and theirs / ours >= 200 and abs(value / plan.value - 1) < 1e-6,
    )


def roads() -> None:
    table = pd.read_csv(
        data_file("sf/SF_network_distance_candidateStore_16_censusTract_205_new.csv")
    )
    stated = json.loads(data_file("sf/expected.json").read_text())["stated_by_spopt"]
    costs = table.pivot_table("distance", "DestinationName", "name")
    demand = table.groupby("DestinationName")["demand"].first()[costs.index]
    for objective, name in (("max", "p_center"), ("mean", "p_median_mean_distance")):
        plan = kc.solve(kc.Problem.from_matrix(costs, objective, demand), 4)
        met = plan.optimal and abs(plan.value - stated[name]) < 1e-3
        row(f"San Francisco, `{objective}`", f"{plan.value:.3f} m", f"{stated[name]:.3f} m", met)
    stores = kc.read_locations(data_file("roads/hanoi_stores.csv"))
    problem = kc.Problem(stores, "road", roads=kc.read_roads(data_file("roads/hanoi.graphml")))
    for k, metres in ((1, 2043.72), (3, 1209.93), (5, 940.61), (10, 609.97)):
        plan = kc.solve(problem, k)
        met = plan.optimal and abs(plan.value * 1000 - metres) <= 0.005
        row(f"Hanoi by road, k={k}", f"{plan.value * 1000:.2f} m", f"{metres} m", met)


PARTS: list[Callable[[], None]] = [pmed, tsplib, pcb3038, planar, median, spopt, roads]


def main() -> None:
    named = [word for word in sys.argv[1:] if not word.startswith("-")]
    warm_kernels()
    heading("Quality")
    for part in PARTS:
        if not named or part.__name__ in named:
            part()


if __name__ == "__main__":
    main()
