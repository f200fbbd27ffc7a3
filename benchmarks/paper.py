"""Reproduces the paper's comparisons: `python -m benchmarks.paper [part ...]`.

Prints the tables of docs/paper.md. Only the run times depend on the machine.
"""

import sys
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.harness import heading, row
from benchmarks.paper_scenarios import Scenario, more_uniform, scenarios
from kcenter_core.analysis.compare import USUAL_ALGORITHMS, compare
from kcenter_core.analysis.cost_curve import saturation_point
from kcenter_core.analysis.restriction import restriction_cost
from kcenter_core.solvers.registry import ALGORITHMS

KS = (5, 10, 20, 40, 80)
KINDS = ("uniform", "clustered", "towns")
REFERENCE_SEEDS = 20
MOST_K = 200
"""For saturation: well past the k at which the paper finds it."""

TABLE_III = {
    ("two-approx", "candidates"): (46.8, 29.8, 19.8, 12.6, 8.1),
    ("monte-carlo", "candidates"): (48.4, 36.9, 27.8, 21.3, 12.9),
    ("greedy", "candidates"): (47.1, 33.3, 21.9, 14.4, 9.6),
    ("macqueen", "candidates"): (41.4, 28.4, 22.6, 17.8, 13.5),
    ("macqueen", "free"): (40.1, 26.2, 20.5, 15.9, 11.5),
    ("grasp", "candidates"): (36.0, 24.5, 17.7, 12.1, 8.0),
    ("genetic", "candidates"): (46.9, 35.6, 27.3, 20.8, 15.3),
    ("dragoon", "candidates"): (35.0, 22.0, 15.5, 10.9, 7.5),
    ("dragoon", "free"): (34.0, 21.2, 14.7, 10.1, 7.1),
}
"""The paper's longest distances at `KS`."""
ALLOWANCE = 0.03
MORE_UNIFORM = 60


def papers_ratios(algorithm: str, placement: str) -> np.ndarray:
    return np.round(
        np.divide(TABLE_III[algorithm, placement], TABLE_III["two-approx", "candidates"]), 2
    )


def ratios_of(scenario: Scenario, algorithms: Iterable[str], placement: str) -> pd.DataFrame:
    """Each algorithm's longest trip over that of 2-Approx, which is averaged over many seeds."""
    reference = compare(scenario.on_stores, KS, "two-approx", seeds=REFERENCE_SEEDS).table()
    problem = replace(scenario.on_stores, placement=placement)
    table = compare(problem, KS, algorithms, seeds=1).table()
    ratio = table["value"] / table["k"].map(reference.set_index("k")["value"])
    return table.assign(ratio=ratio, kind=scenario.kind, placement=placement)


def ratios(cases: list[Scenario]) -> None:
    on_stores = [name for name in USUAL_ALGORITHMS if name != "two-approx"]
    runs = {"candidates": on_stores, "free": ["dragoon-plus", "dragoon", "macqueen"]}
    found = pd.concat(ratios_of(case, runs[place], place) for case in cases for place in runs)
    assert found["ratio"].notna().all(), found["note"].unique()

    columns = [f"k = {k}" for k in KS]
    start_table("Longest trip over 2-Approx's; the paper's in brackets", "Algorithm", *columns)
    for key, group in found.groupby(["algorithm", "placement"], sort=False):
        cells = [f"{ratio:.2f}" for ratio in group.groupby("k")["ratio"].mean()]
        if key in TABLE_III:
            cells = [f"{a} ({b:.2f})" for a, b in zip(cells, papers_ratios(*key), strict=True)]
        line(ALGORITHMS[key[0]].label + (", free" if key[1] == "free" else ""), *cells)

    dragoon = found.query("algorithm == 'dragoon' and placement == 'candidates'")
    by_kind = dragoon.groupby(["kind", "k"])["ratio"].mean()
    papers = papers_ratios("dragoon", "candidates")
    start_table("Dragoon on candidates", "Scenarios", *columns)
    line("The paper", *(f"{ratio:.2f}" for ratio in papers))
    for kind in KINDS:
        line(kind.capitalize(), *(f"{ratio:.2f}" for ratio in by_kind[kind]))

    heading("Run times with k = 80 and up to 1,200 stores")
    slowest = found.query("k == 80").groupby("algorithm", sort=False)["seconds"].max()
    for name, seconds in slowest.items():
        row(f"{name}, slowest run", f"{seconds:.1f} s", "seconds", seconds < 10)


def uniform(cases: list[Scenario]) -> None:
    """One scenario's ratio varies by as much as the allowance, so this takes many more."""
    many = [case for case in cases if case.kind == "uniform"] + more_uniform(MORE_UNIFORM)
    found = pd.concat(ratios_of(case, ["dragoon"], "candidates") for case in many)
    heading(f"Dragoon on candidates over 2-Approx, on {len(many)} uniform scenarios")
    limits = papers_ratios("dragoon", "candidates") + ALLOWANCE
    for (k, each), most in zip(found.groupby("k")["ratio"], limits, strict=True):
        measured = f"{each.mean():.3f} ± {each.sem():.3f}"
        row(f"k = {k}", measured, f"at most {most:.2f}", each.mean() <= most)


def restriction(cases: list[Scenario]) -> None:
    columns = ("Average", "Worst", "More warehouses, average", "More warehouses, worst")
    start_table("Candidates against free placement, with Dragoon", "Scenarios", *columns)
    line("The paper", "4%", "11%", "2", "6")
    found = pd.concat(
        restriction_cost(case.on_stores, KS, algorithm="dragoon").table().assign(kind=case.kind)
        for case in cases
    ).query("placement == 'candidates'")
    assert found["extra_warehouses"].notna().all()
    groups = {kind.capitalize(): found[found["kind"] == kind] for kind in KINDS}
    groups["All"] = found
    groups["All, averaged for each k first"] = found.groupby("k").mean(numeric_only=True)
    for name, group in groups.items():
        cost, extra = group["cost_percent"], group["extra_warehouses"]
        percentages = f"{cost.mean():.1f}%", f"{cost.max():.1f}%"
        line(name, *percentages, f"{extra.mean():.1f}", f"{extra.max():.0f}")


def saturation(cases: list[Scenario]) -> None:
    """On each kind's average curve, as the paper does: a single curve falls in uneven steps."""
    ks = range(1, MOST_K + 1)
    start_table(
        "The k past which one more warehouse gains under 1%", "Scenarios", "2-Approx", "Dragoon"
    )
    line("The paper", "58 (about 6%)", "58 (about 6%)")
    curves = {
        name: np.array([compare(c.on_stores, ks, name, seeds=1).table()["value"] for c in cases])
        for name in ("two-approx", "dragoon")
    }
    sizes = np.array([len(case.on_stores.stores) for case in cases])
    groups = {kind.capitalize(): [case.kind == kind for case in cases] for kind in KINDS}
    groups |= {f"{size:,} stores": sizes == size for size in (sizes.min(), sizes.max())}
    for name, chosen in (groups | {"All": sizes > 0}).items():
        averages = (np.exp(np.log(values[chosen]).mean(axis=0)) for values in curves.values())
        points = [saturation_point(ks, average.tolist()) for average in averages]
        line(name, *(f"{k} ({k / sizes[chosen].mean():.1%})" if k else "none" for k in points))


def start_table(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    line(*columns)
    print("|---" * len(columns) + "|")


def line(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


PARTS = {part.__name__: part for part in (ratios, uniform, restriction, saturation)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(f"Name any of {', '.join(PARTS)}, or nothing to run them all.")
    all_cases = list(scenarios())
    for part in sys.argv[1:] or PARTS:
        PARTS[part](all_cases)
