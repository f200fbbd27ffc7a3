"""`solve`: from a problem and a number of warehouses to a measured plan."""

import time
from dataclasses import replace
from numbers import Integral

import numpy as np

from kcenter_core.control import Control
from kcenter_core.errors import InputError, UnsupportedError
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.model.problem_checks import amount
from kcenter_core.model.travel import NOWHERE, TabulatedTravel, Warehouses, joined, picked
from kcenter_core.network.plans import new_warehouses
from kcenter_core.network.resolved import NO_GROUP, network_of
from kcenter_core.solvers.contract import CUT_SHORT, Algorithm
from kcenter_core.solvers.registry import DEFAULT_ALGORITHM, algorithm_named
from kcenter_core.solving.allocate import allocate
from kcenter_core.solving.measure import measure
from kcenter_core.solving.methods import found_for
from kcenter_core.solving.modelling import (
    general_rules,
    needs_program,
    newly_falls_short,
    places_of,
    simplified,
)
from kcenter_core.solving.notes import caveats, gap_notes, position_notes
from kcenter_core.solving.prepare import prepare
from kcenter_core.solving.task import Task
from kcenter_core.travel.sources import source_of, variant


def solve(
    problem: Problem,
    k: int,
    algorithm: str = DEFAULT_ALGORITHM,
    seed: int = 0,
    time_limit: float | None = None,
) -> Plan:
    """Place k warehouses, and assign every store to one.

    The same input gives the same plan on any machine, unless `time_limit` cuts the search short.

    Args:
        problem: The stores, where warehouses may stand, and what makes a plan good.
        k: The number of warehouses, existing ones included.
        algorithm: "dragoon-plus" searches for a set amount of work and proves a lower bound.
            "exact" goes on until the plan is proven best. "dragoon" is the published method, and
            docs/algorithms.md lists the baselines.
        seed: Another seed gives another search, for the algorithms that use random numbers.
        time_limit: Seconds after which the best plan so far is returned, with a note.

    Returns:
        The plan, measured afresh. `value` is its objective, `lower_bound` a value that no allowed
        plan can beat, and `notes` what to know before relying on it. It keeps the problem's area,
        capacities, promises and other rules.

    Raises:
        KCenterError: k is out of range, the algorithm cannot honour a setting, or no plan was
            found that reaches every store, fits the capacities and keeps the promise. The message
            says which, and whether that is proven.

    Example:
        >>> best = kc.solve(kc.Problem(stores, "candidates"), 2)
        >>> best.k, best.optimal
        (2, True)
    """
    return search(problem, k, algorithm, seed, time_limit)


def search(
    problem: Problem,
    k: int,
    algorithm: str = DEFAULT_ALGORITHM,
    seed: int = 0,
    time_limit: float | None = None,
    *,
    control: Control | None = None,
    effort: float = 1.0,
    start: Plan | None = None,
    pinned: Warehouses = NOWHERE,
    serves_all: bool = False,
) -> Plan:
    """`solve` with what the pages and analyses need besides.

    `control` gets the progress and can stop the search, which then gives its best so far.
    `effort` multiplies the work. `start` is a plan of any k to improve on, for the algorithms
    that can. `pinned` are new warehouses held in place, and count in k. `Task` explains
    `serves_all`.
    """
    began = time.perf_counter()
    method = algorithm_named(algorithm)
    check_request(problem, k, method, pinned_count=len(pinned.origins))
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed must be a whole number of 0 or more, not {seed!r}.")
    control = (control or Control()).part(time_limit=amount("time_limit", time_limit))

    network, setup_share = network_of(problem), source_of(problem).setup_share(0.3)
    if isinstance(network.travel, TabulatedTravel):
        # This is the slow step, so it comes first, where it can show progress and be stopped.
        network.travel.table(control.part(0.0, setup_share))
    fixed = joined(network.existing, pinned)
    count = int(k) - len(fixed.origins)
    earlier = _unpinned(start, pinned) if start is not None and method.warm_start else None
    own = control.part(setup_share, 1.0)
    found = found_for(
        Task(problem, fixed, count, method, int(seed), effort, own, earlier, serves_all)
    )
    placed, assignment, bound = found[:3]
    if assignment is None:
        assignment = allocate(problem, joined(fixed, placed), control)
    plan = measure(problem, joined(pinned, placed), assignment, algorithm=method.name)
    if not plan.keeps_promise:
        raise AssertionError("The search returned a plan that breaks its promise.")
    if count == 0 and bound is None:
        bound = plan.value
    elif network.travel.slack > 0 and _has_one_promise(problem) and not control.expired:
        # A site that was left out may keep the promise where its neighbour does not.
        loose, quiet = variant(problem, service_share=None, promises=()), control.redirect(None)
        bound = search(
            loose, k, seed=seed, control=quiet, effort=effort / 3, pinned=pinned
        ).lower_bound
    if bound is not None and start is not None and _asks_the_same(start, plan, pinned):
        bound = max(bound, start.lower_bound or 0.0)
    notes = [*plan.notes, *caveats(problem, method), *found.notes, *position_notes(plan)]
    plan = replace(
        plan,
        seed=int(seed),
        lower_bound=_checked_bound(bound, plan),
        dragoon_value=found.dragoon_value,
        pinned=tuple(range(problem.existing_count, len(fixed.origins))),
    )
    notes += gap_notes(plan)
    if control.expired and not plan.optimal:
        notes.append(CUT_SHORT)
    return replace(plan, notes=tuple(dict.fromkeys(notes)), seconds=time.perf_counter() - began)


def check_request(problem: Problem, k: int, method: Algorithm, *, pinned_count: int = 0) -> None:
    """Refuse, before any work, a k that makes no sense or a setting that `method` would ignore."""
    if not isinstance(problem, Problem):
        raise InputError("Give a Problem, such as Problem(read_locations(path)).")
    if not isinstance(k, Integral) or isinstance(k, bool) or k < 1:
        raise InputError(f"The number of warehouses k must be a whole number from 1, not {k}.")
    kept = problem.existing_count + pinned_count
    if k < kept:
        raise InputError(
            f"k is {k}, but it counts the {kept} existing or pinned warehouses too. "
            f"Choose {kept} or more."
        )
    demands = {
        f"the {problem.objective} objective": problem.objective not in method.objectives,
        "existing or pinned warehouses": kept > 0 and not method.fixed,
        "priorities": problem.has_priorities and not method.priorities,
        "capacities": problem.has_capacity and not method.capacity,
        "a service promise": problem.promise is not None and not method.promise,
        **dict.fromkeys(general_rules(problem), not method.rules),
    }
    refused = [what for what, unmet in demands.items() if unmet]
    if refused:
        raise UnsupportedError(
            f"The {method.name} algorithm cannot honour {' or '.join(refused)}. "
            f"Use {DEFAULT_ALGORITHM}."
        )


def most_warehouses(problem: Problem, control: Control | None = None) -> int:
    """The largest k that `solve` accepts. For road travel this computes the travel table."""
    network = network_of(problem)
    if problem.has_groups:
        groups = network.groups[network.distinct_vacant_sites(network.existing.origins)]
        count = int((groups == NO_GROUP).sum()) + len(np.unique(groups[groups != NO_GROUP]))
    else:
        count = prepare(places_of(problem), network.existing, control or Control()).site_count
    return problem.existing_count + count


def _has_one_promise(problem: Problem) -> bool:
    """And no rule for the general program, which allows for the sites left out by itself."""
    return bool(problem.tiers) and not needs_program(simplified(problem))


def _unpinned(start: Plan, pinned: Warehouses) -> Warehouses:
    """Pinned sites are no longer on offer, so only free warehouses need taking out."""
    new = new_warehouses(start)
    held = [(pinned.coordinates == at).all(axis=1).any() for at in new.coordinates]
    return picked(new, np.flatnonzero(~np.array(held, dtype=np.bool_) | (new.origins >= 0)))


def _asks_the_same(start: Plan, plan: Plan, pinned: Warehouses) -> bool:
    """Whether the bound of `start` holds for `plan`."""
    if start.k != plan.k or start.problem.fingerprint != plan.problem.fingerprint:
        return False
    if newly_falls_short(start, plan) or newly_falls_short(plan, start):
        return False
    held = picked(start.warehouses, np.array(start.pinned, dtype=np.int64))
    return all(map(np.array_equal, held, pinned))


def _checked_bound(bound: float | None, plan: Plan) -> float | None:
    """A bound may pass the measured value by rounding only; more would be a false proof."""
    if plan.value == 0 and bound is not None:
        return 0.0
    if bound is not None and bound > plan.value * (1 + 1e-6) + 1e-9:
        raise AssertionError(f"The bound {bound!r} is above the measured value {plan.value!r}.")
    if bound is None:
        return None
    return plan.value if bound >= plan.value * (1 - 1e-10) else max(0.0, float(bound))
