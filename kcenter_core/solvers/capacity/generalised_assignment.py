"""The generalised assignment problem, by shifts and swaps with strategic oscillation.

Overload is allowed at a penalty. Penalties rise where a warehouse is overfull and fall once all
fits, so the search keeps crossing the boundary of the feasible region.

Costs are reduced by the transportation problem's duals. An assignment's cost above that bound is
then a sum of terms that are never negative: each store's reduced cost, and each warehouse's slack
cost (dual × unused capacity, or penalty × overload). No move can gain more than the terms that it
touches, which rules out nearly all moves at a glance.
"""

from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.compiled import kernel


class OscillationParameters(NamedTuple):
    """How the penalties move. Each factor has a random part, of up to its spread."""

    first_penalty: float = 0.1
    """As a share of the mean cost of a unit of demand."""
    rise: float = 1.3
    """The factor for an overfull warehouse."""
    rise_spread: float = 2.0
    """What may be added to that."""
    fall: float = 0.03
    """The factor for all, once the assignment is feasible."""
    fall_spread: float = 0.5
    """What may be added to that."""
    passes: int = 50
    """The most passes over the stores between two updates."""


OSCILLATION = OscillationParameters()


class _State(NamedTuple):
    reduced: Floats
    """Stores × warehouses: cost plus dual, above the store's least; infinite if not allowed."""
    runner_up: Floats
    """Each store's second least reduced cost."""
    demand: Floats
    duals: Floats
    penalties: Floats
    over: Floats
    """Each warehouse's load minus its capacity."""
    assignment: Ints
    members: Ints
    counts: Ints
    changed: Ints
    """The pass in which each warehouse's stores or penalty last changed."""


class Stopping(NamedTuple):
    rounds: int
    """Of changing the penalties."""
    enough: float
    """Stop at a cost this low."""
    most_work: int
    notable: float
    """The first penalties are in proportion to the cost, or to this if it is more."""


def solve_generalised_assignment(
    costs: Floats,
    blocked: float,
    demand: Floats,
    capacity: Floats,
    duals: Floats,
    start: Ints,
    stopping: Stopping,
    rng: np.random.Generator,
) -> tuple[Ints, float, int]:
    """The best assignment found that fits, its cost (infinite if none did), and the work done."""
    n, k = costs.shape
    state = _State(
        np.empty((n, k)),
        np.empty(n),
        demand,
        duals,
        np.empty(k),
        -capacity,
        start.copy(),
        np.empty((k, n), dtype=np.int64),
        np.zeros(k, dtype=np.int64),
        np.zeros(k, dtype=np.int64),
    )
    best = start.copy()
    _set_up(state, costs, blocked, stopping.notable)
    total, work = _oscillate(
        state, costs, blocked, stopping, rng.random((stopping.rounds, k)), best
    )
    return best, total, work + 2 * n * k


@kernel
def _set_up(state: _State, costs: Floats, blocked: float, notable: float) -> None:
    n, k = costs.shape
    reduced, typical, demand = state.reduced, 0.0, 0.0
    for i in range(n):
        best, least, second = 0, np.inf, np.inf
        for a in range(k):
            adjusted = costs[i, a] + state.duals[a] * state.demand[i]
            reduced[i, a] = adjusted if costs[i, a] < blocked else np.inf
            second = min(second, max(least, reduced[i, a]))
            if reduced[i, a] < least:
                best, least = a, reduced[i, a]
        for a in range(k):
            reduced[i, a] -= least
        state.runner_up[i] = second - least
        if costs[i, state.assignment[i]] >= blocked:
            state.assignment[i] = best
        a = state.assignment[i]
        state.members[a, state.counts[a]] = i
        state.counts[a] += 1
        state.over[a] += state.demand[i]
        typical, demand = typical + least, demand + state.demand[i]
    typical = max(typical, notable)
    for a in range(k):
        state.penalties[a] = (
            OSCILLATION.first_penalty * (typical if typical > 0 else 1.0) / max(demand, 1e-300)
        )


@kernel
def _slack_cost(over: float, dual: float, penalty: float) -> float:
    return over * penalty if over > 0 else -over * dual


@kernel
def _move(state: _State, store: int, b: int, now: int) -> None:
    a, at = state.assignment[store], 0
    while state.members[a, at] != store:
        at += 1
    state.counts[a] -= 1
    state.members[a, at] = state.members[a, state.counts[a]]
    state.members[b, state.counts[b]] = store
    state.counts[b] += 1
    state.over[a] -= state.demand[store]
    state.over[b] += state.demand[store]
    state.assignment[store] = b
    state.changed[a] = state.changed[b] = now


@kernel
def _one_pass(state: _State, first: int, now: int) -> tuple[bool, int]:
    """Give each store its best shift or swap, if that gains. Tells whether any moved."""
    reduced, runner_up, demand, duals, penalties, over, assignment, members, counts, changed = state
    n, k = reduced.shape
    moved, work, most_slack_cost = False, n, 0.0
    for a in range(k):
        most_slack_cost = max(most_slack_cost, _slack_cost(over[a], duals[a], penalties[a]))
    for turn in range(first, first + n):
        i = turn - n if turn >= n else turn
        a = assignment[i]
        slack_cost_here = _slack_cost(over[a], duals[a], penalties[a])
        if reduced[i, a] == 0 and runner_up[i] >= slack_cost_here + most_slack_cost:
            continue
        work += k
        best, target, partner = 0.0, -1, -1
        for b in range(k):
            if b == a or max(changed[a], changed[b]) < now - 1:
                continue
            slack_cost, loss = (
                slack_cost_here + _slack_cost(over[b], duals[b], penalties[b]),
                reduced[i, b],
            )
            stake = (slack_cost + reduced[i, a]) * (1 - 1e-9)
            # Of two stores that gain by a swap, one passes this test.
            swaps = counts[b] if 2 * (loss - reduced[i, a]) < slack_cost else 0
            work += 2 * swaps
            for at in range(-1 if loss < stake else 0, swaps):
                j, handed, change = -1, demand[i], loss - stake
                if at >= 0:
                    j = members[b, at]
                    handed -= demand[j]
                    change += reduced[j, a] - reduced[j, b] * (1 - 1e-9)
                change += _slack_cost(over[a] - handed, duals[a], penalties[a])
                change += _slack_cost(over[b] + handed, duals[b], penalties[b])
                if change < best:
                    best, target, partner = change, b, j
        if target >= 0:
            moved = True
            _move(state, i, target, now)
            if partner >= 0:
                _move(state, partner, a, now)
    return moved, work


@kernel
def _oscillate(
    state: _State, costs: Floats, blocked: float, stopping: Stopping, noise: Floats, best: Ints
) -> tuple[float, int]:
    n, k = costs.shape
    over, penalties, assignment = state.over, state.penalties, state.assignment
    least, work, now = np.inf, 0, 1
    lowest_penalty, highest_penalty = 1e-3 * penalties[0], 1e15 * penalties[0]
    for turn in range(stopping.rounds):
        # The first turn only looks at the start, which may already fit.
        for _ in range(OSCILLATION.passes if turn else 0):
            moved, spent = _one_pass(state, int(noise[turn, 0] * n), now)
            work, now = work + spent, now + 1
            if not moved:
                break
        fits, total, top = True, 0.0, 0.0
        for a in range(k):
            fits, top = fits and over[a] <= 0, max(top, penalties[a])
        if fits:
            for i in range(n):
                total += costs[i, assignment[i]]
            if total < min(least, blocked):
                least = total
                for i in range(n):
                    best[i] = assignment[i]
        if least <= stopping.enough or work > stopping.most_work:
            break
        for a in range(k):
            if turn and (fits or over[a] > 0):
                fall = OSCILLATION.fall + OSCILLATION.fall_spread * noise[turn, a] ** 2
                rise = OSCILLATION.rise + OSCILLATION.rise_spread * noise[turn, a]
                penalties[a] *= fall if fits else rise
                state.changed[a] = now
            penalties[a] = max(lowest_penalty, penalties[a] * min(1.0, highest_penalty / top))
    return least, work
