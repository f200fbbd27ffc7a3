"""What a company's own rules need from the rest of a problem. Each is refused by name."""

import math
from numbers import Real
from typing import Any

import numpy as np

from kcenter_core.errors import InputError, name_some
from kcenter_core.model.objectives import OBJECTIVES
from kcenter_core.model.orders import label_key, made_by
from kcenter_core.model.problem_view import Settings
from kcenter_core.model.rate_card import RateCard


def promise_pairs(given: Any) -> list[tuple[float, float]]:
    """The distinct pairs of a limit and a share, by rising limit."""
    try:
        pairs = [(limit, share) for limit, share in (() if given is None else given)]
    except (TypeError, ValueError):
        raise InputError(
            f"Give promises as pairs of a limit and a share, such as [(100, 0.6)], not {given!r}."
        ) from None
    for limit, share in pairs:
        if not isinstance(limit, Real) or not 0 <= float(limit) < math.inf:
            raise InputError(f"A promise's limit must be a number of 0 or more, not {limit!r}.")
        if not isinstance(share, Real) or not 0 < float(share) <= 1:
            raise InputError(
                f"A promise's share must be above 0 and at most 1, such as 0.6, not {share!r}."
            )
    return sorted({(float(limit), float(share)) for limit, share in pairs})


def check_rules(problem: Settings) -> None:
    if problem.promises and not problem.has_trips:
        raise InputError("A promise needs the lengths of trips, and your table gives only prices.")
    weighs_demand = problem.promises or problem.has_minimums or problem.has_supply_limits
    if weighs_demand and not problem.stores.demand.any():
        raise InputError("Every demand is 0, but promises, minimums and supply limits need some.")
    goal = OBJECTIVES[problem.objective]
    if problem.unserved_cost is not None and not (goal.is_money or goal.is_share):
        raise InputError(
            f"An unserved cost is money, which the {problem.objective} objective does not weigh. "
            "Choose the cost or the coverage objective, or leave it out."
        )
    _check_lines(problem)
    _check_rate_card(problem)
    _check_sources(problem)
    _check_lanes(problem)


def _check_lanes(problem: Settings) -> None:
    if problem.table is None or (priced := problem.table.only_for) is None:
        return
    if others := [f'"{name}"' for name in problem.products if label_key(name) not in priced]:
        raise InputError(
            "Your table's prices go by product, which cannot be honoured: a lane has one price for "
            f"all products, so {name_some(others, len(others))} would travel at another's. Give "
            "prices with no product, or plan one product at a time."
        )


def _check_lines(problem: Settings) -> None:
    """Demand with no order line behind it would travel for nothing."""
    stores = problem.stores
    if stores.lines is None or not (problem.products or problem.rate_card):
        return
    ordered = np.bincount(stores.lines.stores, stores.lines.amounts, len(stores))
    if len(names := stores.names[(stores.demand > 0) & (ordered <= 0)]):
        raise InputError(
            f"There is demand at {name_some(names, len(names))}, but no order line that gives its "
            "products and shipments."
        )


def _check_rate_card(problem: Settings) -> None:
    if problem.rate_card is None:
        return
    if not isinstance(problem.rate_card, RateCard):
        raise InputError("Give rate_card as the result of read_rate_card().")
    if problem.has_lane_prices:
        raise InputError("A rate card and lane prices both price the same trips. Give only one.")
    if problem.table is not None and problem.travel == "time":
        raise InputError("A rate card goes by km, but your table gives only minutes.")


def _check_sources(problem: Settings) -> None:
    sources, products = problem.sources, problem.products
    if sources is None:
        return
    if problem.has_supply_limits and not np.isnan(sources.supply).all():
        raise InputError(
            "The sources have both a supply, which fixes each one's share of every warehouse's "
            "goods, and a supply limit, under which the flows are chosen for cost. Give only one."
        )
    if not sources.product.any():
        return
    if not products:
        raise InputError(
            "The sources name their products, but the demand names none. Give the column of "
            "products for the demand too (--product), or for neither."
        )
    makes = made_by(sources.product, products) & (sources.supply != 0)[:, None]
    is_wanted = problem.stores.order_lines.mix(len(problem.stores)).any(axis=1)
    if unmade := [products[at] for at in np.flatnonzero(is_wanted & ~makes.any(axis=0))]:
        names = (f'"{name}"' if name else "the demand with no product" for name in unmade)
        raise InputError(
            f"No source makes {name_some(names, len(unmade))}. Check the spelling, or add a source "
            "for it. A source whose product is blank makes them all."
        )
