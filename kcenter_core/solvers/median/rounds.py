"""How long the p-median search goes on, and when the integer program is worth a try."""

import math
from dataclasses import replace

from kcenter_core.control import Progress
from kcenter_core.solvers.contract import Run, Solution
from kcenter_core.solvers.instance import Instance
from kcenter_core.solvers.median.aggregation import aggregated
from kcenter_core.solvers.median.disaggregation import bound_for_all, fitted
from kcenter_core.solvers.median.free_coverage import cells_as_sites, well_inside
from kcenter_core.solvers.median.pair_program import default_pairs
from kcenter_core.solvers.median.pairs import total_of
from kcenter_core.solvers.median.parameters import MEDIAN
from kcenter_core.solvers.median.search import MedianSearch
from kcenter_core.solvers.space import COVERAGE, MEAN

NO_PROOF = (
    "A full proof is out of reach for this problem, so the search ended once neither the plan nor "
    "its bound improved. Set a time limit to make it go on."
)


def solve_p_median(
    instance: Instance, starts: list[Solution], run: Run, budget: float, *, prove: bool
) -> Solution:
    """The best solution found from `starts`, with a bound. `prove` goes on past `budget`.

    A bound that comes with a start must hold for this instance.
    """
    listed = None
    if instance.free and instance.space.objective == COVERAGE:
        listed = cells_as_sites(instance, starts, budget * (8 if prove else 0.4))
    if listed is not None:
        found = solve_p_median(*listed, run, budget, prove=prove)
        spots = well_inside(instance, found.spots)
        spots = min([spots, *(start.spots for start in starts)], key=lambda s: instance.score(s)[0])
        return replace(found, spots=spots, sites=None)

    k = len(starts[0].spots)
    by_mean = instance.space.objective == MEAN
    most = MEDIAN.most_stores if by_mean else MEDIAN.most_stores_for_coverage
    most = max(most, MEDIAN.stores_per_warehouse * k)
    bound = max(start.lower_bound or 0.0 for start in starts)
    if instance.store_count > 1.2 * most and not instance.tabulated and instance.plain:
        found = _through_aggregates(instance, starts, run, budget, most)
        starts, bound = [found], max(bound, found.lower_bound or 0.0)
        if not prove:
            return replace(found, lower_bound=bound)
    search = MedianSearch(instance, starts, run)
    search.bound = bound
    spend(search, instance, run, budget)
    if search.by_pairs and not prove and _goes_on(search, run, 1.0):
        most_pairs = default_pairs(instance, 1 - search.bound / search.value, run.effort)
        search.prove(most_pairs, MEDIAN.last_program_nodes)
    notes = _until_proof(search, run, budget / MEDIAN.rounds) if prove else ()
    _goes_on(search, run, 1.0)
    return replace(search.best, lower_bound=min(search.bound, search.value), notes=notes)


def _through_aggregates(
    instance: Instance, starts: list[Solution], run: Run, budget: float, count: int
) -> Solution:
    def without_figures(step: Progress) -> None:
        run.control.report(0.7 * step.fraction, step.message)

    small, aggregate = aggregated(instance, count)
    control = run.control.redirect(without_figures, time_limit=0.6 * run.control.seconds_left)
    early = replace(run, control=control, enough=-math.inf, hopeless=math.inf)
    search = MedianSearch(small, starts, early)
    spend(search, small, early, min(0.6 * budget, MEDIAN.most_work_on_aggregates))
    best, bound = fitted(instance, [search.best, *starts], 0.1 * budget, run.control), 0.0
    value = total_of(instance, best)
    run.control.report(0.8, "Proving how good the plan is", value)
    if search.multipliers is not None and not run.control.expired:
        bound = bound_for_all(instance, small, aggregate, search.multipliers, best, 0.3 * budget)
    return replace(best, lower_bound=min(max(0.0, bound), value))


def spend(
    search: MedianSearch, instance: Instance, run: Run, budget: float, *, programs: bool = True
) -> None:
    """Rounds that start small, so that an easy problem is proven early."""
    pairs = instance.store_count * instance.site_count / len(search.best.spots)
    size, tried_at = (
        min(budget / MEDIAN.rounds, MEDIAN.first_round + MEDIAN.first_round_per_pair * pairs),
        math.inf,
    )
    rows = MEDIAN.quick_program_rows * min(4.0, run.effort) if programs else 0
    while search.work < budget - size / 2 and _goes_on(search, run, search.work / budget):
        search.round(size)
        size, gap = min(budget / MEDIAN.rounds, 2 * size), search.value - search.bound
        if (
            rows
            and not search.proven
            and gap < tried_at / 3
            and search.prove(rows, MEDIAN.quick_program_nodes)
        ):
            tried_at = gap


def _goes_on(search: MedianSearch, run: Run, done: float) -> bool:
    bound = min(search.bound, search.value)
    run.control.report(done, "Searching for a better plan", search.value, bound)
    decided = search.proven or search.value <= run.enough or bound > run.hopeless
    return not decided and not run.control.expired


def _until_proof(search: MedianSearch, run: Run, size: float) -> tuple[str, ...]:
    idle, tried = 0, False
    while _goes_on(search, run, search.bound / (search.value or 1.0)):
        if not tried and (tried := search.prove(MEDIAN.largest_program_rows, None)):
            continue
        if idle >= MEDIAN.idle_rounds and math.isinf(run.control.seconds_left):
            return (NO_PROOF,)
        gap = search.value - search.bound
        search.round(size)
        idle = idle + 1 if search.value - search.bound > 0.97 * gap else 0
    return ()
