"""Why demand does not fit, in numbers. What is proven is kept apart from what was not found."""

import numpy as np
from numpy.typing import NDArray

from kcenter_core.arrays import Floats
from kcenter_core.errors import InfeasibleError, NotFoundError, name_some
from kcenter_core.model.plan import capacities_at
from kcenter_core.model.problem import Problem

ROUNDING = 1e-10
"""A load may pass its capacity by this share, so that 0.1 + 0.2 fits in 0.3."""
_ALLOW_SPLIT = "let several warehouses serve a store (--split)"


def check_fit(
    demand: Floats,
    capacities: Floats,
    names: NDArray[np.object_] | None = None,
    *,
    split: bool = False,
) -> None:
    """Refuse where counting alone shows that warehouses of these capacities cannot do."""
    room = capacities * (1 + ROUNDING)
    large = np.flatnonzero(demand > room.max())
    if len(large) and not split:
        who = "Some stores have" if len(large) > 1 else "One store has"
        which = "" if names is None else f" ({name_some(names[large], len(large))})"
        raise InfeasibleError(
            f"{who} more demand than any warehouse can hold{which}: "
            f"{_number(demand.max())} against a capacity of {_number(capacities.max())}. Each "
            f"store has a single warehouse, so raise the capacity or {_ALLOW_SPLIT}."
        )
    if demand.sum() > room.sum():
        raise InfeasibleError(
            f"Total demand is {_number(demand.sum())}, but {_warehouses(capacities)} can hold "
            f"only {_number(capacities.sum())}. Use more warehouses, or raise the capacity."
        )
    if split:
        return
    # Of the n largest stores, a warehouse holds no more than if all were as small as the last.
    sizes, counts = np.unique(demand[demand > 0], return_counts=True)
    rooms, repeats = np.unique(room, return_counts=True)
    places = np.zeros(len(sizes))
    for each, repeat in zip(rooms, repeats, strict=True):
        places += repeat * np.floor(each / sizes)
    at_least = np.cumsum(counts[::-1])[::-1]
    for at in np.flatnonzero(at_least > places)[-1:]:
        raise InfeasibleError(
            f"{at_least[at]:,} stores have a demand of {_number(sizes[at])} or more, but "
            f"{_warehouses(capacities)} can hold only {places[at]:,.0f} such stores, as no store "
            f"is split. Use more warehouses, raise the capacity, or {_ALLOW_SPLIT}."
        )


def no_fit(
    demand: Floats, capacities: Floats, *, proven: bool, split: bool = False
) -> InfeasibleError:
    """The error for demand that passes `check_fit` and still could not be shared out."""
    total = capacities.sum()
    held = f"a capacity of {_number(total)}" if np.isfinite(total) else "partly limited capacity"
    figures = f"a demand of {_number(demand.sum())} into {_warehouses(capacities)} with {held}"
    advice = f"Use more warehouses, raise the capacity, or {_ALLOW_SPLIT}."
    needs = "a single warehouse"
    if split:
        advice, needs = "Use more warehouses, or raise the capacity.", "warehouses"
    if proven:
        return InfeasibleError(
            f"It is impossible to fit {figures}, as each store needs {needs} that can "
            f"reach it. {advice}"
        )
    return NotFoundError(
        f"The search found no way to fit {figures}, with each store served by {needs} in reach. "
        f"There may still be one. {advice}"
    )


def roomiest(fixed: Floats, offered: Floats, count: int) -> Floats:
    """The capacities of the fixed warehouses and of the `count` largest on offer."""
    return np.concatenate([fixed, np.sort(offered)[::-1][:count]])


def check_capacity(problem: Problem, k: int) -> None:
    """Refuse, naming the stores, a k at which even the largest sites cannot hold the demand."""
    if not problem.has_capacity:
        return
    kept, listed = problem.existing_count, problem.listed_sites
    offered = np.arange(k - kept if listed is None else len(listed))
    capacities = capacities_at(problem, np.concatenate([np.full(kept, -1), offered]))
    largest = roomiest(capacities[:kept], capacities[kept:], k - kept)
    check_fit(problem.stores.demand, largest, problem.stores.names, split=problem.split)


def _warehouses(capacities: Floats) -> str:
    return "1 warehouse" if len(capacities) == 1 else f"{len(capacities):,} warehouses"


def _number(amount: float) -> str:
    return f"{amount:,.12g}"
