"""--share beside a number of warehouses: the service promise."""

from kcenter_core.errors import InputError
from kcenter_core.model.problem import Problem
from kcenter_core.travel.sources import variant


def with_promise(problem: Problem, share: float | None) -> Problem:
    if share is None:
        return problem
    if problem.service_limit is None:
        raise InputError("--share promises a share of demand within a limit. Add --service-limit.")
    if not problem.goal.sums_trips:
        raise InputError(
            "With a number of warehouses, --share is a promise to keep at the lowest cost or "
            "average trip. Add --objective cost or mean, or leave -k out for the fewest warehouses."
        )
    return variant(problem, service_share=share)
