"""`compare`: several algorithms on one problem."""

from collections.abc import Iterable
from concurrent.futures import Executor
from numbers import Integral

from kcenter_core.analysis.compare_runs import Trial, run_trials, work_out_trips
from kcenter_core.analysis.compare_table import Comparison
from kcenter_core.analysis.sweep import checked_ks
from kcenter_core.control import Control
from kcenter_core.errors import InputError, UnsupportedError
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.model.problem_checks import amount
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.registry import ALGORITHMS, algorithm_named
from kcenter_core.travel.sources import source_of

__all__ = ["Comparison", "compare"]

USUAL_ALGORITHMS = tuple(name for name in ALGORITHMS if name != "exact")
"""`exact` runs only when asked for: without a time limit it may not end."""
USUAL_SEEDS, MOST_SEEDS = 3, 1000
NOT_RUN = "The work was stopped before this had run."


def compare(
    problem: Problem,
    ks: int | Iterable[int],
    algorithms: str | Iterable[str] | None = None,
    *,
    seeds: int = USUAL_SEEDS,
    seed: int = 0,
    time_limit: float | None = None,
    executor: Executor | None = None,
    control: Control | None = None,
) -> Comparison:
    """Run each algorithm (by default all but `exact`) for each k.

    Args:
        ks: One number of warehouses, or several.
        algorithms: Their names.
        seeds: How often the random ones run, from `seed` upwards.
        time_limit: In seconds, for each run.
        executor: Where to run. Each plan is the one that `solve` gives, on any.

    Returns:
        A `table()` with a row for each, and its `plan(algorithm, k)`. An algorithm that refuses
        gets a row with its reason.

    Raises:
        KCenterError: The question has no answer, whatever the algorithm.

    Example:
        >>> kc.compare(problem, 2, ["dragoon", "greedy"]).table()["algorithm"].tolist()
        ['dragoon', 'greedy']
    """
    control, wanted = control or Control(), checked_request(problem, ks, seed, time_limit)
    if not isinstance(seeds, Integral) or not 1 <= seeds <= MOST_SEEDS:
        raise InputError(f"The number of seeds must be from 1 to {MOST_SEEDS:,}, not {seeds!r}.")
    methods = [algorithm_named(name) for name in _checked_names(algorithms)]
    trials = [
        Trial(problem, k, method.name, int(seed) + repeat, time_limit)
        for k in wanted
        for method in methods
        for repeat in range(seeds if method.random else 1)
    ]
    setup_share = source_of(problem).setup_share(0.1)
    work_out_trips(problem, control.part(0.0, setup_share))
    outcomes = run_trials(trials, executor, control.part(setup_share, 1.0))

    plans: dict[tuple[str, int], tuple[Plan, ...]] = {(t.algorithm, t.k): () for t in trials}
    reasons = {}
    for trial, outcome in zip(trials, outcomes, strict=True):
        if isinstance(outcome, Plan):
            plans[trial.algorithm, trial.k] += (outcome,)
        elif outcome is not None:
            reasons[trial.algorithm, trial.k] = outcome
    refusals = {key: str(reasons.get(key, NOT_RUN)) for key, found in plans.items() if not found}
    if len(refusals) == len(plans):
        control.check()
        # With no plan at all, a fault of the question rather than of an algorithm is an error.
        faults = [error for error in reasons.values() if not isinstance(error, UnsupportedError)]
        if faults:
            raise faults[-1]
    notes = list(network_of(problem).travel.notes)
    if undone := outcomes.count(None):
        notes.append(f"The work was stopped with {undone:,} of {len(trials):,} runs not done.")
    return Comparison(problem, plans, refusals, tuple(notes))


def checked_request(
    problem: Problem, ks: int | Iterable[int], seed: int, time_limit: float | None
) -> list[int]:
    """The ks in order. A fault that all runs would share is an error, not a row for each."""
    if not isinstance(problem, Problem):
        raise InputError("Give a Problem, such as Problem(read_locations(path)).")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed must be a whole number of 0 or more, not {seed!r}.")
    amount("time_limit", time_limit)
    return checked_ks(ks if isinstance(ks, Iterable) else [ks])


def _checked_names(algorithms: str | Iterable[str] | None) -> list[str]:
    if algorithms is None:
        return list(USUAL_ALGORITHMS)
    several = isinstance(algorithms, Iterable) and not isinstance(algorithms, str)
    names = list(dict.fromkeys(map(str, algorithms if several else [algorithms])))
    if not names:
        raise InputError(f"Choose at least one algorithm of: {', '.join(ALGORITHMS)}.")
    return names
