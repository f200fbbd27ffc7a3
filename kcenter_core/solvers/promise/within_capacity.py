"""A promise together with capacities, by way of any search that takes a table of costs."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.control import Control
from kcenter_core.errors import InfeasibleError
from kcenter_core.solvers.program.assignment import Answer, solve_program
from kcenter_core.solvers.program.pairings import Pairings
from kcenter_core.solvers.promise.parameters import PROMISE
from kcenter_core.solvers.shared.mip import Limits


class Fitted(NamedTuple):
    """The open rows of some `Pairings`, the kept ones first, and their shares of each store."""

    rows: Ints
    shares: Floats
    bound: float = 0.0
    notes: tuple[str, ...] = ()


Search = Callable[[Floats], Fitted]
"""Fits the capacities at the least cost by that table, or raises an InfeasibleError."""


def keeping_share(
    pairings: Pairings, k: int, search: Search, control: Control, *, prove: bool = False
) -> Fitted:
    """The cheapest found that keeps the share or, failing that, the one that comes closest.

    Its bound is infinite where no plan can keep the share.
    """
    excess, bound = pairings.excess, 0.0

    def measured(fitted: Fitted) -> tuple[float, float]:
        own = pairings.only(fitted.rows)
        return own.cost_of(fitted.shares) + float(own.opening.sum()), own.beyond_of(fitted.shares)

    def rank(fitted: Fitted) -> tuple[float, float]:
        cost, late = measured(fitted)
        return max(0.0, late - excess), cost

    def under(penalty: float) -> Fitted:
        nonlocal bound
        fitted = search(pairings.costs + penalty * pairings.beyond)
        bound = max(bound, fitted.bound - penalty * excess)
        return fitted

    cheap = best = under(0.0)
    if rank(best)[0] > 0:
        dearest = pairings.costs.max(initial=0.0, where=np.isfinite(pairings.costs))
        with suppress(InfeasibleError):
            best = min(
                best, under(100 * (float(dearest + pairings.opening.max()) or 1.0)), key=rank
            )
            keeping = best
            for _ in range(PROMISE.penalties_with_capacities if rank(best)[0] == 0 else 0):
                (low, over), (high, within) = measured(cheap), measured(keeping)
                if high <= low or control.expired:
                    break
                fitted = under((high - low) / (over - within))
                if measured(fitted) in ((low, over), (high, within)):
                    break
                cheap, keeping = (fitted, keeping) if rank(fitted)[0] > 0 else (cheap, fitted)
                best = min(best, fitted, key=rank)

    most = PROMISE.largest_program_pairs if prove else PROMISE.capacity_program_pairs
    nodes = None if prove else PROMISE.program_nodes
    if (rank(best)[0] > 0 or bound < rank(best)[1] * (1 - 1e-10)) and not control.expired:
        if np.isfinite(pairings.costs).sum() <= most:
            answer = solve_program(_with_margin(pairings).model(k), control, Limits(nodes=nodes))
            bound = max(bound, answer.bound * (1 - 1e-10))
            best = min(best, _checked(pairings, answer) or best, key=rank)
        elif best.shares.size <= most * (30 if pairings.split else 2):
            # A penalty seldom uses up the share, so the assignment alone can still gain.
            own = pairings.only(best.rows)
            answer = solve_program(_with_margin(own).model(0), control, Limits(nodes=1))
            if fitted_anew := _checked(own, answer):
                best = min(best, fitted_anew._replace(rows=best.rows), key=rank)
    return best._replace(bound=bound if rank(best)[0] > 0 else min(bound, rank(best)[1]))


def keeps(pairings: Pairings, fitted: Fitted) -> bool:
    return pairings.only(fitted.rows).beyond_of(fitted.shares) <= pairings.excess


def _with_margin(pairings: Pairings) -> Pairings:
    """Split stores use up the share to the last digit, so they must stop a hair short."""
    return pairings._replace(excess=pairings.excess - 1e-11) if pairings.split else pairings


def _checked(pairings: Pairings, answer: Answer) -> Fitted | None:
    """The program's plan, unless its tolerances let a warehouse overflow."""
    if answer.choice is None:
        return None
    rows, shares = answer.choice
    room = math.inf if pairings.room is None else pairings.room[rows]
    return Fitted(rows, shares) if (shares @ pairings.weight <= room * (1 + 5e-10)).all() else None
