"""A company's own rules: against HiGHS on the plain formulation, on a whole study, and at scale.

`python -m benchmarks.rules [PART[:CASE,...] ...]` runs the named parts and cases, or all. For
example: `mixes:0,5 scot:cheap-capacities-6 towns free:max`. `--list` names every case.
"""

import argparse
import itertools
from functools import partial

import numpy as np

import kcenter_core as kc
from benchmarks import rule_instances as instances
from benchmarks.harness import clocked, heading, in_fresh_process, peak_gb, row
from tests.combinations import truth

PEER_SECONDS = 120
PEER_GAP = 1e-4
"""HiGHS's own default."""
LARGE_K = 15


def mix(number, *, peer_seconds):
    case = instances.mixed(number)
    country, count, site_count, k, products, goal, rules = instances.MIXES[number]
    plan, seconds, ours = clocked(partial(kc.solve, case.problem(), k))
    checked = truth.Network(case, case.sites.iloc[plan.sites[len(case.existing) :]]).value_of(plan)
    assert np.isclose(plan.value, checked, rtol=1e-6), "the plan's value is not what it states"
    peer = instances.plain(case)
    result, peer_took, theirs = clocked(partial(peer.solve, peer_seconds, PEER_GAP))
    best, kind = np.inf, "optimum" if result.status == 0 else "best"
    compared = "HiGHS found no plan"
    if result.fun is not None:
        best, compared = result.fun, f"{plan.value / result.fun - 1:+.3%} on HiGHS's {kind}"
    assert plan.lower_bound <= best * (1 + 1e-6), "a bound is above a value that can be met"
    row(
        f"{count} towns of {country}, {site_count} sites, {products} products, k={k}, {goal}: "
        + ", ".join(rules.split()),
        f"{compared}, proven within {plan.gap:.2%} in {ours}; HiGHS {theirs}",
        "0.1%; 1%; no slower",
        plan.value <= 1.001 * best and plan.gap <= 0.01 and seconds <= peer_took,
    )


def _measured(build, k):
    """The value, the gap, the seconds and the peak memory. Runs in a process of its own."""
    plan, seconds, took = clocked(partial(kc.solve, build(), k))
    assert plan.keeps_promise
    return plan.value, plan.gap, seconds, took, peak_gb()


def large(work, build, k, most_gap, *, most_seconds=np.inf, most_gb=np.inf):
    value, gap, seconds, took, gb = in_fresh_process(_measured, build, k)
    targets = {f"{most_gap:.0%}": most_gap, f"{most_seconds} s": most_seconds}
    targets[f"{most_gb} GB"] = most_gb
    row(
        f"{work}, k={k}",
        f"{value:,.6g}, proven within {gap:.2%}, in {took} and {gb:.1f} GB",
        "; ".join(words for words, figure in targets.items() if np.isfinite(figure)),
        gap <= most_gap and seconds < most_seconds and gb < most_gb,
    )


def scot(price, sizes, k):
    build = partial(instances.scot, price, capacities=sizes == "capacities")
    large(f"scot, {price} transport, {sizes}", build, k, 0.02, most_seconds=120, most_gb=4)


def towns():
    work = "2,000 towns, 200 sites, capacities, minimums and two tiers"
    large(work, partial(instances.many_towns, LARGE_K), LARGE_K, 0.05, most_seconds=120)


def free(goal):
    work = f"2,000 towns placed freely with capacities, {goal}"
    build = partial(instances.placed_freely, goal, LARGE_K)
    large(work, build, LARGE_K, 0.03 if goal == "cost" else 0.1)


def parts(peer_seconds):
    """Each part's cases by name."""
    studies = itertools.product(instances.SCOT_PRICES, ("capacities", "unlimited"), range(5, 11))
    return {
        "mixes": {
            str(number): partial(mix, number, peer_seconds=peer_seconds)
            for number in range(len(instances.MIXES))
        },
        "scot": {
            f"{price}-{sizes}-{k}": partial(scot, price, sizes, k)
            for price, sizes, k in studies
            if (sizes, k) != ("capacities", 5)
        },
        "towns": {"cost": towns},
        "free": {goal: partial(free, goal) for goal in instances.FREE_GOALS},
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chosen", nargs="*", metavar="PART[:CASE,...]")
    parser.add_argument("--peer-seconds", type=float, default=PEER_SECONDS, help="HiGHS's limit")
    parser.add_argument("--list", action="store_true")
    options = parser.parse_args()
    every, chosen = parts(options.peer_seconds), []
    listing = "\n".join(f"{part}: {' '.join(cases)}" for part, cases in every.items())
    if options.list:
        print(listing)
        return
    for words in options.chosen or every:
        part, _, names = words.partition(":")
        try:
            chosen += [every[part][name] for name in (names.split(",") if names else every[part])]
        except KeyError as unknown:
            parser.error(f"There is no {unknown}. Choose from:\n{listing}")

    heading("A company's own rules")
    # Compiles the kernels, which is not what is timed.
    kc.solve(instances.mixed(0).problem(), 2)
    for run in chosen:
        run()


if __name__ == "__main__":
    main()
