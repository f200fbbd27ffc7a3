"""`sweep`: a plan for each number of warehouses in a range."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from itertools import groupby, islice, pairwise
from numbers import Integral
from typing import NamedTuple

import numpy as np

from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.analysis.executors import run_all
from kcenter_core.analysis.growth import grown
from kcenter_core.analysis.restating import restated
from kcenter_core.control import Control, Progress
from kcenter_core.errors import InfeasibleError, InputError, StoppedError
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.registry import DEFAULT_ALGORITHM, algorithm_named
from kcenter_core.solving.modelling import may_fall_short, places_of
from kcenter_core.solving.prepare import prepare
from kcenter_core.solving.search import check_request, most_warehouses, search
from kcenter_core.travel.sources import source_of, variant

__all__ = ["Sweep", "sweep"]

SWEEP_EFFORT = 0.2
"""The share of a single solve's work that each k gets, for algorithms that start warm."""
_CHAINS = 8
_SHORTEST_CHAIN = 4
"""Chains depend on the ks alone, never on the cores, so that every machine gets the same plans."""
_MOST_KS = 10_000


class _Chain(NamedTuple):
    """Neighbouring ks that one worker solves in turn, each starting from the one before."""

    problem: Problem
    ks: list[int]
    algorithm: str
    seed: int
    time_limit: float | None


def sweep(
    problem: Problem,
    ks: Iterable[int],
    costs: CostModel | None = None,
    *,
    algorithm: str = DEFAULT_ALGORITHM,
    seed: int = 0,
    time_limit: float | None = None,
    executor: Executor | None = None,
    control: Control | None = None,
) -> Sweep:
    """Solve for every k in `ks`, and price the plans.

    The objective never rises with k, unless it is the total cost or sites have minimums or groups.

    Args:
        problem: Its objective chooses the sites. Under "cost" each plan is the cheapest for its k.
        ks: Numbers of warehouses, existing ones included. One that cannot work gets a note.
        costs: Prices for the yearly cost. By default the problem's.
        algorithm, seed: As for `solve`.
        time_limit: In seconds, for each k.
        executor: Where to run. The plans are the same on any; without one, all cores are used.

    Returns:
        The `plans` by k, their `table()`, and with prices the `cheapest_k` among them.

    Raises:
        KCenterError: No k gives a plan.

    Example:
        >>> prices = kc.CostModel(operating_cost=50, transport_cost=4)
        >>> list(kc.sweep(problem, range(1, 4), prices).plans)
        [1, 2, 3]
    """
    control, wanted = control or Control(), checked_ks(ks)
    method = algorithm_named(algorithm)
    check_request(problem, max(wanted[-1], getattr(problem, "existing_count", 0)), method)
    costs = problem.costs if costs is None else costs
    if costs is not None and not isinstance(costs, CostModel):
        raise InputError("Give costs as a CostModel.")
    if problem.goal.is_money and costs != problem.costs:
        problem = variant(problem, costs=costs)

    setup_share = source_of(problem).setup_share(0.2)
    existing, kept = network_of(problem).existing, problem.existing_count
    instance = prepare(places_of(problem), existing, control.part(0.0, setup_share))
    sites = most_warehouses(problem) - kept if problem.has_groups else instance.site_count
    usable, notes = _within_room(wanted, kept, sites)
    chains = [_Chain(problem, part, algorithm, seed, time_limit) for part in _split(usable)]
    outcomes: dict[int, Plan | InfeasibleError] = {}
    for found in run_all(_solve_chain, chains, executor, control.part(setup_share, 1.0)):
        outcomes |= found or {}

    plans = {k: _brought_home(p, problem) for k, p in outcomes.items() if isinstance(p, Plan)}
    failed = {k: error for k, error in outcomes.items() if isinstance(error, InfeasibleError)}
    if not plans:
        control.check()
        raise failed[max(failed)]
    # A further warehouse must be given its minimum, and with enough room none may go unserved.
    falls_short = may_fall_short(problem) and any(plan.unserved.any() for plan in plans.values())
    is_monotone = not (problem.has_minimums or falls_short)
    if is_monotone and not problem.has_groups:
        plans = _never_rising(plans, sorted(outcomes), instance)
    notes += _failure_notes({k: error for k, error in failed.items() if k not in plans})
    if unsolved := [k for k in usable if k not in outcomes]:
        notes.append(f"The work was stopped, so k = {_spans(unsolved)} was not tried.")
    plans = _sharing_bounds(plans) if is_monotone and not problem.goal.is_money else plans
    return Sweep(plans, costs, (*notes,), failed=tuple(sorted(failed.keys() - plans.keys())))


def checked_ks(ks: Iterable[int]) -> list[int]:
    given = list(islice(ks, _MOST_KS + 1)) if isinstance(ks, Iterable) else []
    if not 0 < len(given) <= _MOST_KS:
        raise InputError(f"Give from 1 to {_MOST_KS:,} values of k, such as range(1, 21).")
    for k in given:
        if not isinstance(k, Integral) or isinstance(k, bool) or k < 1:
            raise InputError(f"The number of warehouses k must be a whole number from 1, not {k}.")
    return sorted({int(k) for k in given})


def _within_room(ks: list[int], existing: int, sites: int) -> tuple[list[int], list[str]]:
    most, notes = existing + sites, []
    if too_few := [k for k in ks if k < existing]:
        notes.append(
            f"Left out k = {_spans(too_few)}: k counts the {existing} existing warehouses too."
        )
    if too_many := [k for k in ks if k > most]:
        notes.append(f"Left out k = {_spans(too_many)}: there are only {most:,} distinct sites.")
    usable = [k for k in ks if existing <= k <= most]
    if not usable:
        raise InputError(f"{' '.join(notes)} Choose k from {max(1, existing)} to {most:,}.")
    return usable, notes


def _split(ks: list[int]) -> list[list[int]]:
    count = min(_CHAINS, math.ceil(len(ks) / _SHORTEST_CHAIN))
    return [part.tolist() for part in np.array_split(ks, count)]


def _solve_chain(chain: _Chain, control: Control) -> dict[int, Plan | InfeasibleError]:
    problem, ks, algorithm, seed, time_limit = chain
    effort = SWEEP_EFFORT if algorithm_named(algorithm).warm_start else 1.0
    outcomes: dict[int, Plan | InfeasibleError] = {}
    plan = None
    for done, k in enumerate(ks):

        def forward(step: Progress, done: int = done, k: int = k) -> None:
            control.report((done + step.fraction) / len(ks), f"Solving for k = {k}")

        forward(Progress(0.0, ""))
        own = control.redirect(forward)
        outcome: Plan | InfeasibleError
        try:
            plan = outcome = search(
                problem, k, algorithm, seed, time_limit, control=own, effort=effort, start=plan
            )
        except InfeasibleError as error:
            outcome = error
        except StoppedError:
            break
        if control.stopped:
            # A search broken off would stand in the chart as a needlessly poor k.
            break
        outcomes[k] = outcome
    return outcomes


def _brought_home(plan: Plan, problem: Problem) -> Plan:
    """A plan from another process has its own copy of the problem, and writeable arrays."""
    for entry in vars(plan).values():
        if isinstance(entry, np.ndarray):
            entry.flags.writeable = False
    return replace(plan, problem=problem)


def _never_rising(plans: dict[int, Plan], ks: list[int], instance: Instance) -> dict[int, Plan]:
    """Each k also gets the plan before it with warehouses added, and keeps the better."""
    kept = dict(plans)
    for smaller, k in pairwise(k for k in ks if k >= min(plans)):
        if smaller not in kept:
            continue
        rival, own = grown(kept[smaller], k, instance), plans.get(k)
        if not rival.keeps_promise:
            continue
        if own is None:
            kept[k] = rival
        elif rival.value < own.value:
            of_the_sites = {*restated(own, own.problem).notes}
            of_the_search = (note for note in own.notes if note not in of_the_sites)
            added_to = f"This is the plan for k = {smaller}, added to."
            kept[k] = replace(
                rival,
                lower_bound=None if own.lower_bound is None else min(own.lower_bound, rival.value),
                dragoon_value=own.dragoon_value,
                notes=(*dict.fromkeys([*rival.notes, *of_the_search]), added_to),
                seconds=own.seconds,
            )
    return kept


def _sharing_bounds(plans: dict[int, Plan]) -> dict[int, Plan]:
    """What more warehouses cannot beat, fewer cannot either."""
    shared = dict(plans)
    for larger, k in pairwise(sorted(plans, reverse=True)):
        bound, own = shared[larger].lower_bound, plans[k].lower_bound
        if bound is not None and own is not None and bound > own:
            shared[k] = replace(plans[k], lower_bound=min(bound, plans[k].value))
    return shared


def _failure_notes(failed: dict[int, InfeasibleError]) -> list[str]:
    """One note for each kind of failure, with the reason at its largest k."""
    groups = (list(ks) for _, ks in groupby(sorted(failed), key=lambda k: type(failed[k])))
    return [f"Left out k = {_spans(ks)}. {failed[ks[-1]]}" for ks in groups]


def _spans(ks: list[int]) -> str:
    """Such as "1 to 4, 7"."""
    runs = ([k for _, k in run] for _, run in groupby(enumerate(ks), key=lambda p: p[1] - p[0]))
    return ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)
