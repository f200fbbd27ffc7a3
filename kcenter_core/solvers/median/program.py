"""Closes the gap with an integer program, on what reduced-cost fixing leaves possible."""

import numpy as np
from scipy import sparse

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.control import Control
from kcenter_core.solvers.center.cover import sizes
from kcenter_core.solvers.center.reach_sets import ReachFinder
from kcenter_core.solvers.contract import Solution
from kcenter_core.solvers.effective import serving
from kcenter_core.solvers.median.lagrangian import bound_of
from kcenter_core.solvers.median.pairs import (
    Pairs,
    cheaper_than,
    pairs_within,
    radius_for,
    terms_at,
    trips_within,
)
from kcenter_core.solvers.shared.mip import Program, run_program
from kcenter_core.solvers.space import COVERAGE

_TYPICAL_OBJECTIVE = 1e6
"""Terms are scaled to about this in all, which puts the solver's tolerances far below ours."""


def solve_program(
    finder: ReachFinder,
    best: Ints,
    value: float,
    multipliers: Floats,
    gained: Floats,
    *,
    most_rows: float,
    node_limit: int | None,
    control: Control,
) -> tuple[Ints, float] | None:
    """The program's sites and a lower bound, or None if it would have more than `most_rows`.

    `gained` is every site's gain at `multipliers`. A plan costs at least their bound plus whatever
    it forgoes in gain or pays above a multiplier, so few choices can lead below `value`.
    """
    instance, k = finder.instance, len(best)
    space, ranked = instance.space, np.sort(gained)[::-1]
    gap = max(0.0, value - bound_of(multipliers, gained, k)) + 1e-9 * value
    sites = np.union1d(np.flatnonzero(gained >= ranked[k - 1] - gap), best)
    forced = gained[sites] > (ranked[k] if len(ranked) > k else -np.inf) + gap
    spots = instance.sites[sites]
    served = serving(instance, Solution.on(instance, sites[forced]))[1]
    ceiling = np.minimum(multipliers + 2 * gap, terms_at(space, served))
    if space.objective == COVERAGE:
        ceiling = np.where(instance.exposed, ceiling, np.minimum(ceiling, space.weight))
    radius = np.minimum(radius_for(space, ceiling), served)
    sample = slice(None, None, len(sites) // 200 + 1)
    longest = trips_within(instance, radius)
    listed = len(finder.from_spots(spots[sample], np.arange(len(radius)), longest).items)
    if listed * sample.step > 6 * most_rows + 2e5:
        return None
    pairs = pairs_within(finder, Solution(spots, sites), radius)
    pairs = cheaper_than(pairs, np.arange(len(sites)), ceiling)
    if len(pairs.terms) > (6 if space.objective == COVERAGE else 1) * most_rows:
        return None
    scale = _TYPICAL_OBJECTIVE / value
    program, constant = _by_levels(pairs, k, forced, scale)
    outcome = run_program(program, control, node_limit=node_limit)
    if outcome.x is not None:
        best = sites[np.argsort(-outcome.x[: len(sites)], kind="stable")[:k]]
    return best, min(value, outcome.bound / scale + constant)


def _by_levels(pairs: Pairs, k: int, forced: Bools, scale: float) -> tuple[Program, float]:
    """Elloumi's form: a variable for each store and distinct term, 1 while the store pays more."""
    m, stores = len(pairs.opening), pairs.sets.items.astype(np.int64)
    order = np.lexsort((pairs.terms, stores))
    stores, terms = stores[order], pairs.terms[order]
    places = np.repeat(np.arange(m), sizes(pairs.sets))[order]
    fresh = np.ones(len(terms), dtype=np.bool_)
    fresh[1:] = (stores[1:] != stores[:-1]) | (terms[1:] != terms[:-1])
    level, stores, terms = np.cumsum(fresh) - 1, stores[fresh], terms[fresh]
    count = len(terms)
    first = np.diff(stores, prepend=-1) != 0
    rise = np.where(np.roll(first, -1), pairs.ceiling[stores], np.roll(terms, -1)) - terms
    lowest = pairs.ceiling.copy()
    lowest[stores[first]] = terms[first]

    later = np.flatnonzero(~first)
    opened = sparse.coo_matrix((np.ones(len(level)), (level, places)), (count, m))
    carried = sparse.coo_matrix((np.ones(len(later)), (later, later - 1)), (count, count))
    totals = sparse.coo_matrix(np.array([np.ones(m), forced]))
    rows = sparse.bmat([[opened, sparse.identity(count) - carried], [totals, None]])
    program = Program(
        costs=np.concatenate([pairs.opening, rise]) * scale,
        rows=rows,
        lower=np.concatenate([first, [k, forced.sum()]]),
        upper=np.concatenate([np.full(count, np.inf), [k, np.inf]]),
        integer=np.arange(m + count) < m,
    )
    return program, float(lowest.sum())
