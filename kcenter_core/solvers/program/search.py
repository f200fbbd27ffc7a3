"""`minimise`: the best plan of a model that can be found in a set amount of work, and a bound.

A small model goes to HiGHS whole. For any other, dives in the Lagrangian relaxation give sets of
sites, swaps improve them, and branching on the sites raises the bound. HiGHS then sees only one
set of sites at a time. Every rule is in its programs, so the search needs to know none of them.
"""

import math
from collections.abc import Sequence

import numpy as np

from kcenter_core.arrays import Ints
from kcenter_core.solvers.contract import Run
from kcenter_core.solvers.program.assignment import solve_program
from kcenter_core.solvers.program.branching import branch
from kcenter_core.solvers.program.lagrangian import CLOSED, OPEN, UNDECIDED
from kcenter_core.solvers.program.model import Model
from kcenter_core.solvers.program.open_sites import Assigned
from kcenter_core.solvers.program.parameters import PROGRAM
from kcenter_core.solvers.program.relaxation import best_sites
from kcenter_core.solvers.program.standing import Standing
from kcenter_core.solvers.program.swaps import improve
from kcenter_core.solvers.shared.mip import Limits


def minimise(
    model: Model,
    run: Run,
    starts: Sequence[Ints] = (),
    *,
    prove: bool = False,
    only_improve: bool = False,
    tolerance: float | None = None,
) -> Assigned:
    """The bound is infinite where it is proven that no plan keeps the rules.

    Each of the `starts` lists sites, the kept ones first. With `only_improve` the search stays near
    them. It ends early at a value of `run.enough`, or at a bound above `run.hopeless`. A caller
    that has the start's own plan gives its value as `run.hopeless`, and gets only a better one.
    A `tolerance` asks for a quick answer, within that share of the best.
    """
    model = model.tightened()
    if model.costs.size <= PROGRAM.small_pairs and not run.control.expired:
        gap = tolerance if tolerance and model.costs.size > PROGRAM.tiny_pairs else 0.0
        nodes = PROGRAM.settling.nodes if gap else PROGRAM.small_nodes
        limits = Limits(nodes=None if prove else nodes, gap=gap)
        choice, bound, _ = solve_program(model, run.control, limits)
        value = math.inf if choice is None else model.value_of(choice)
        if math.isfinite(value) or bound == math.inf:
            return Assigned(choice, value, min(max(0.0, bound), value))
    tolerance = tolerance or (
        PROGRAM.tolerance if model.costs.size > PROGRAM.exact_pairs else 1e-10
    )
    standing = Standing(model, run, prove=prove, tolerance=tolerance)
    completed = [_completed(standing, sites) for sites in starts or [np.arange(model.kept)]]
    given = [
        standing.tried(sites, standing.root.prices, math.inf)
        for sites in completed
        if len(sites) == standing.count
    ]
    is_large = model.costs.size >= PROGRAM.few_pairs
    explores = model.to_open > 0 and not only_improve
    if explores:
        _raise_root(standing, PROGRAM.root_steps // 3)
    given.sort(key=lambda each: each.value)
    for found in given[:2] if model.to_open and (only_improve or (starts and is_large)) else []:
        improve(standing, found.sites, found.prices)
    is_known = only_improve and 0 < run.hopeless < math.inf
    if is_known and given and standing.target > given[0].value * (1 - tolerance):
        return standing.best
    if explores:
        _dive(standing, None)
        _raise_root(standing, PROGRAM.root_steps)
        _dive_again(standing)
    for rank, found in enumerate(standing.leaders):
        if standing.best.choice is None or (rank < PROGRAM.settled_sets and standing.goes_on(1.0)):
            standing.settle(found)
    if not only_improve:
        branch(standing)
    bound = min(standing.bound, standing.best.value)
    return standing.best._replace(bound=math.inf if bound >= standing.dearest else bound)


def _completed(standing: Standing, sites: Ints) -> Ints:
    """Each site that is lacking is the one that gains most, if the others had no capacity."""
    relaxation = standing.relaxation
    if len(sites) < standing.count:
        prices = relaxation.no_prices
        table = relaxation.reduced_costs(prices)
        worst = np.where(np.isinf(table).any(axis=0), relaxation.terms.leaving, table.max(axis=0))
        for _ in range(standing.count - len(sites)):
            prices[: len(worst)] = np.minimum(worst, table[sites].min(axis=0, initial=np.inf))
            values = np.where(standing.barred(sites), np.inf, relaxation.site_values(prices))
            sites = np.append(sites, best_sites(values, standing.groups, 1))
    return np.sort(sites)


def _raise_root(standing: Standing, steps: int) -> None:
    relaxation, target = standing.relaxation, standing.target
    enough = min(standing.cutoff, target * (1 - standing.tolerance / 2))
    prices, control = standing.root.prices, standing.run.control
    standing.root = relaxation.ascend(prices, relaxation.undecided, steps, target, control, enough)
    standing.bound = max(standing.bound, standing.root.bound)


def _dive_again(standing: Standing) -> None:
    """With chance in the first choices, until several dives in a row have gained nothing."""
    rng, idle = np.random.default_rng(standing.run.seed), 0
    patience = PROGRAM.dives(standing.model.costs.size)
    while idle < patience or (patience and not standing.leaders):
        before = standing.target * (1 - standing.tolerance)
        share = PROGRAM.dive_share if standing.leaders else 0.9
        if standing.bound >= before or not standing.goes_on(share):
            return
        _dive(standing, rng)
        idle = 0 if standing.target < before else idle + 1


def _dive(standing: Standing, rng: np.random.Generator | None) -> None:
    """Open the sites that the relaxation favours, a few at a time, and then improve on them."""
    relaxation, to_open = standing.relaxation, standing.model.to_open
    states, ascent = relaxation.undecided.copy(), standing.root
    at_once = math.ceil(to_open / PROGRAM.dive_rounds)
    while waiting := standing.count - int((states == OPEN).sum()):
        favour = ascent.opened + 1e-9
        if rng is not None and waiting > to_open / 2:
            favour = favour / rng.exponential(size=len(favour))
        values = np.where(states == UNDECIDED, -favour, np.inf)
        if not len(sites := best_sites(values, standing.groups, min(waiting, at_once))):
            # The groups allow too few sites, so no further work can find a plan.
            standing.work += standing.budget
            return
        states[standing.barred(sites)], states[sites] = CLOSED, OPEN
        if len(sites) < waiting:
            target, control = 1.01 * standing.target, standing.run.control
            ascent = relaxation.ascend(ascent.prices, states, PROGRAM.dive_steps, target, control)
    improve(standing, np.flatnonzero(states == OPEN), ascent.prices)
