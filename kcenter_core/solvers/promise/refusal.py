"""Why a promise cannot be kept, and what would help. Proof is kept apart from a vain search."""

import math
from decimal import ROUND_CEILING, Context
from typing import NamedTuple

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.errors import InfeasibleError, NotFoundError, counted
from kcenter_core.model.objectives import lenient
from kcenter_core.solvers.instance import Promise


class PromiseError(InfeasibleError):
    """No plan with this many warehouses keeps the service promise."""

    proven: bool
    smallest_limit: float
    """The smallest limit found that this many can keep, in the plans' unit."""
    fewest_warehouses: int | None
    """The fewest found that keep the promise. None if no number can, or none was looked for."""


class PromiseNotFoundError(PromiseError, NotFoundError):
    """The search found no plan that keeps the promise, but there may be one."""


class Advice(NamedTuple):
    """A figure that is known to work, and whether anything smaller is proven not to."""

    figure: float
    proven: bool


def limit_kept(promise: Promise, trips: Floats, weight: Floats) -> float:
    """The smallest limit at which these trips keep the promised share."""
    if promise.for_all:
        return float(trips.max())
    order = np.argsort(-trips, kind="stable")
    return float(trips[order[np.searchsorted(np.cumsum(weight[order]), promise.excess, "right")]])


def refusal(
    promise: Promise, k: int, limit: Advice, fewest: Advice | None = None, *, proven: bool
) -> PromiseError:
    """`k` and `fewest` count the fixed warehouses. An infinite `fewest` says that no number can."""
    sure = promise.all_sites
    who = "every store" if promise.for_all else f"{100 * promise.share:g}% of demand"
    what = f"{who} within {promise.limit / lenient(1.0):,g} {promise.unit}".strip()
    count = counted(k, "warehouse")
    words = [f"No plan with {count} can keep the promise of {what}."]
    if not (proven and sure):
        words = [f"The search found no plan with {count} that has {what}. There may still be one."]
    if math.isfinite(limit.figure):
        # Rounded up, so that the limit works as it is written.
        figure = repr(limit.figure * (1 - 1e-12))
        written = (
            f"{Context(6, ROUND_CEILING).create_decimal(figure).normalize():,f} {promise.unit}"
        )
        found = "that works" if limit.proven and sure else "found to work"
        words.append(f"The smallest limit {found} with {count} is {written.strip()}.")
    number = None if fewest is None or math.isinf(fewest.figure) else int(fewest.figure)
    if fewest is None:
        words.append("Raise the limit, or use more warehouses.")
    elif number is None:
        words.append("More warehouses would not help, as the sites on offer are too far away.")
    else:
        found = "that can keep" if fewest.proven and sure else "found to keep"
        words.append(f"The smallest number of warehouses {found} the promise is {number:,}.")
    error = (PromiseError if proven and sure else PromiseNotFoundError)(" ".join(words))
    error.proven, error.smallest_limit, error.fewest_warehouses = (
        proven and sure,
        limit.figure,
        number,
    )
    return error
