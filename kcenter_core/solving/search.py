"""`solve`: from a problem and a number of warehouses to a measured plan."""

import math
import time
from dataclasses import replace
from numbers import Integral

import numpy as np

from kcenter_core.arrays import Ints
from kcenter_core.control import Control, Progress
from kcenter_core.errors import InfeasibleError, InputError, UnsupportedError, counted
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.model.problem_checks import amount
from kcenter_core.model.travel import NOWHERE, Warehouses, joined, picked
from kcenter_core.solvers.capacity.refusals import check_capacity
from kcenter_core.solvers.contract import CUT_SHORT, Algorithm, Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.promise.refusal import PromiseError
from kcenter_core.solvers.registry import DEFAULT_ALGORITHM, algorithm_named
from kcenter_core.solvers.shared.farthest import extended
from kcenter_core.solvers.shared.reach import few_patterns, reaching_all, sites_needed
from kcenter_core.solving import money
from kcenter_core.solving.allocate import allocate, idle_to_nearest
from kcenter_core.solving.measure import measure
from kcenter_core.solving.notes import caveats, gap_notes, position_notes, site_notes
from kcenter_core.solving.offer import sites_in_area, unsupplied_sites
from kcenter_core.solving.prepare import prepare, to_solution, to_warehouses
from kcenter_core.travel.sources import source_of, travel_of, variant
from kcenter_core.travel.warehouses import existing_warehouses, new_warehouses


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
        capacities and service promise.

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
) -> Plan:
    """`solve` with what the pages and analyses need besides.

    `control` gets the progress and can stop the search, which then gives its best so far.
    `effort` multiplies the work. `start` is a plan of any k to improve on, for the algorithms
    that can. `pinned` are new warehouses held in place, and count in k.
    """
    began = time.perf_counter()
    method = algorithm_named(algorithm)
    check_request(problem, k, method, pinned_count=len(pinned.origins))
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed must be a whole number of 0 or more, not {seed!r}.")
    control = (control or Control()).part(time_limit=amount("time_limit", time_limit))

    fixed = joined(existing_warehouses(problem), pinned)
    setup_share = source_of(problem).setup_share(0.3)
    instance = prepare(problem, fixed, control.part(0.0, setup_share))
    count = int(k) - len(fixed.origins)
    _check_room(problem, instance, count)
    check_capacity(problem, int(k))
    in_plan_units = money.converter(problem, instance, fixed, count)

    def forward(step: Progress) -> None:
        done = setup_share + step.fraction * (1 - setup_share)
        control.report(done, step.message, in_plan_units(step.value), in_plan_units(step[3]))

    run = Run(seed=int(seed), control=control.redirect(forward), effort=effort)
    if start is not None and method.warm_start and count > 0:
        earlier = to_solution(problem, instance, _unpinned(start, pinned))
        run = replace(run, start=extended(instance, earlier, count))
    try:
        solution = _run(problem, method, instance, count, run)
    except InfeasibleError as error:
        error.args = (" ".join([str(error), *site_notes(problem)]),)
        raise

    placed = to_warehouses(problem, instance, solution)
    assignment = solution.assignment
    if assignment is None:
        assignment = allocate(problem, joined(fixed, placed), control)
    else:
        assignment = idle_to_nearest(problem, joined(fixed, placed), assignment)
    plan = measure(problem, joined(pinned, placed), assignment, algorithm=method.name)
    if not plan.keeps_promise:
        raise AssertionError("The search returned a plan that breaks its promise.")
    bound = in_plan_units(_allowing_for_slack(problem, solution.lower_bound))
    if count == 0 and solution.lower_bound is None:
        bound = plan.value
    elif problem.promise is not None and travel_of(problem).slack > 0 and not control.expired:
        # A site that was left out may keep the promise where its neighbour does not.
        loose, quiet = variant(problem, service_share=None), control.redirect(None)
        bound = search(
            loose, k, seed=seed, control=quiet, effort=effort / 3, pinned=pinned
        ).lower_bound
    if bound is not None and start is not None and _asks_the_same(start, plan, pinned):
        bound = max(bound, start.lower_bound or 0.0)
    notes = [*plan.notes, *caveats(problem, method), *solution.notes, *position_notes(plan)]
    plan = replace(
        plan,
        seed=int(seed),
        lower_bound=_checked_bound(bound, plan),
        dragoon_value=in_plan_units(solution.dragoon_value),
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
    }
    refused = [what for what, unmet in demands.items() if unmet]
    if refused:
        raise UnsupportedError(
            f"The {method.name} algorithm cannot honour {' or '.join(refused)}. "
            f"Use {DEFAULT_ALGORITHM}."
        )


def most_warehouses(problem: Problem) -> int:
    """The largest k that `solve` accepts. For road travel this computes the travel table."""
    return (
        problem.existing_count
        + prepare(problem, existing_warehouses(problem), Control()).site_count
    )


def _check_room(problem: Problem, instance: Instance, count: int) -> None:
    if count <= instance.site_count:
        return
    if not instance.free:
        allowed, wanted = sites_in_area(problem), counted(count, "new warehouse")
        left = f"{counted(instance.site_count, 'site')} of the {len(allowed):,} on offer"
        if unsupplied := int(unsupplied_sites(problem).sum()):
            raise InfeasibleError(
                f"The sources cannot reach {counted(unsupplied, 'site')}. That leaves {left}, too "
                f"few for {wanted}. Add trips from the sources, or lower k."
            )
        if not allowed.all():
            raise InfeasibleError(
                f"The area leaves {left}, too few for {wanted}. Allow more, or lower k."
            )
    fixed = len(instance.fixed)
    most = instance.site_count + fixed
    what = "store locations" if problem.placement == "free" else "sites"
    raise InputError(
        f"k is {count + fixed:,}, but there are only {most:,} distinct {what}"
        f"{' with the existing warehouses' if fixed else ''}. Choose k from "
        f"{max(1, fixed)} to {most:,}."
    )


def _run(problem: Problem, method: Algorithm, instance: Instance, count: int, run: Run) -> Solution:
    def needed() -> Ints:
        return sites_needed(problem, instance, count, run.control)

    # A few islands are counted at once. With many missing pairs that is as hard as the search.
    counted_first = needed() if count == 0 or few_patterns(instance) else None
    if count == 0 and instance.capacity is None and instance.promise is None:
        return Solution.on(instance, np.empty(0, dtype=np.int64))
    try:
        solution = method.solve(instance if method.free else instance.on_stores(), count, run)
    except InfeasibleError as error:
        reached = isinstance(error, PromiseError) and math.isfinite(error.smallest_limit)
        if counted_first is None and not reached:
            needed()
        raise
    if instance.cut_off(solution.spots):
        solution = reaching_all(
            instance, solution, needed() if counted_first is None else counted_first
        )
    return solution if method.area else _into_area(instance, solution, method)


def _into_area(instance: Instance, solution: Solution, method: Algorithm) -> Solution:
    if instance.area is None or (inside := instance.area.holds(solution.spots)).all():
        return solution
    note = (
        f"{method.label} does not know the area, so {counted(int((~inside).sum()), 'warehouse')} "
        "had to be moved to the nearest allowed point."
    )
    return Solution(instance.allowed(solution.spots), notes=(*solution.notes, note))


def _unpinned(start: Plan, pinned: Warehouses) -> Warehouses:
    """Pinned sites are no longer on offer, so only free warehouses need taking out."""
    new = new_warehouses(start)
    held = [(pinned.coordinates == at).all(axis=1).any() for at in new.coordinates]
    return picked(new, np.flatnonzero(~np.array(held, dtype=np.bool_) | (new.origins >= 0)))


def _asks_the_same(start: Plan, plan: Plan, pinned: Warehouses) -> bool:
    """Whether the bound of `start` holds for `plan`."""
    if start.k != plan.k or start.problem.fingerprint != plan.problem.fingerprint:
        return False
    held = picked(start.warehouses, np.array(start.pinned, dtype=np.int64))
    return all(map(np.array_equal, held, pinned))


def _allowing_for_slack(problem: Problem, bound: float | None) -> float | None:
    """A bound for the sites searched, weakened to hold for the sites left out too."""
    slack = travel_of(problem).slack
    if bound is None or slack == 0:
        return bound
    if problem.goal.is_share or problem.has_capacity or problem.promise is not None:
        return 0.0
    if not money.in_proportion(problem) or not sites_in_area(problem).all():
        return 0.0
    if problem.goal.is_money and problem.costs is not None and problem.costs.inbound_cost > 0:
        # The way from a source to the site that stands in is not known to be nearly as short.
        return 0.0
    return max(0.0, bound - slack * float(problem.stores.priority.max()))


def _checked_bound(bound: float | None, plan: Plan) -> float | None:
    """A bound may pass the measured value by rounding only; more would be a false proof."""
    if plan.value == 0 and bound is not None:
        return 0.0
    if bound is not None and bound > plan.value * (1 + 1e-6) + 1e-9:
        raise AssertionError(f"The bound {bound!r} is above the measured value {plan.value!r}.")
    if bound is None:
        return None
    return plan.value if bound >= plan.value * (1 - 1e-10) else max(0.0, float(bound))
