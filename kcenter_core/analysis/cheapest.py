"""The cheapest network for each k, beside the plans for another goal."""

from collections.abc import Iterable
from dataclasses import replace

from kcenter_core.analysis.cost_curve import Sweep, only_km_count
from kcenter_core.analysis.restating import no_worse_than
from kcenter_core.analysis.sweep import sweep
from kcenter_core.control import Control
from kcenter_core.errors import InputError, StoppedError
from kcenter_core.model.costs import CostModel
from kcenter_core.model.objectives import COST, MEAN
from kcenter_core.model.problem import Problem, Promise
from kcenter_core.solvers.registry import DEFAULT_ALGORITHM, algorithm_named
from kcenter_core.travel.sources import variant


def for_cost(problem: Problem, costs: CostModel | None, promise: Promise | None) -> Problem:
    """The question of the cheapest network for these places.

    Where only km count it asks for the shortest average trip, whose answer holds at any price.
    """
    by_price = costs is not None and not only_km_count(problem, costs)
    return variant(
        problem,
        stores=problem.stores.without_priorities(),
        objective=COST.name if by_price else MEAN.name,
        costs=costs if by_price else None,
        unserved_cost=problem.unserved_cost if by_price else None,
        service_limit=promise and promise.limit,
        service_share=promise and promise.share,
    )


def sweep_with_cost_line(
    problem: Problem,
    ks: Iterable[int],
    costs: CostModel,
    promise: Promise | None,
    settings: tuple[str, int, float | None],
    control: Control,
) -> Sweep:
    """`sweep` by this algorithm, seed and time limit, and `by_cost` unless it is that already."""
    (algorithm, seed, time_limit), wanted = settings, list(ks)
    thorough = COST.name in algorithm_named(algorithm).objectives

    def swept(question: Problem, method: str, part: Control) -> Sweep:
        return sweep(
            question, wanted, algorithm=method, seed=seed, time_limit=time_limit, control=part
        )

    is_for_cost = problem.goal.is_money or (
        problem.goal.sums_trips and only_km_count(problem, costs)
    )
    if thorough and is_for_cost:
        return swept(problem, algorithm, control)
    own = swept(problem, algorithm, control.part(0.0, 0.5))
    try:
        question = for_cost(problem, costs, promise)
        line = swept(question, algorithm if thorough else DEFAULT_ALGORITHM, control.part(0.5, 1.0))
    except (InputError, StoppedError) as error:
        return replace(own, notes=(*own.notes, f"The cheapest networks were not found. {error}"))
    plans = {k: no_worse_than(plan, own.plans.get(k)) for k, plan in line.plans.items()}
    return replace(own, by_cost=replace(line, plans=plans))
