"""The "cost" objective in the solvers' terms: a mean over demand, and a constant.

A solver's unit is the trip's where transport is in proportion to it, and otherwise money per unit
of demand. What every plan pays is left out, and added back to the figures that solvers report.

Where transport has no price, the search gives it a token one, too small to outweigh any real price.
The same searches then apply, and prefer short trips where plans cost the same. The most that the
token can add is taken off every bound.
"""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from kcenter_core.arrays import Floats, Ints
from kcenter_core.errors import InfeasibleError, name_some
from kcenter_core.model.costs import CostModel
from kcenter_core.model.geometry import to_points
from kcenter_core.model.plan import yearly_costs_at
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Travel, Warehouses, joined
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.instance import Instance, Surcharge

TOKEN_SHARE = 1e-11
"""Far below the rounding that a proof allows for."""

_last_table: WeakKeyDictionary[Travel, tuple[float, Floats]] = WeakKeyDictionary()
"""With its price per km. It takes a search of the roads, but is too large to keep several of."""


def transport_is_free(problem: Problem) -> bool:
    """Whether the goal is the lowest cost, and the trips to the stores are no part of that."""
    has_no_rate = problem.costs is not None and problem.costs.transport_cost == 0
    return problem.goal.is_money and has_no_rate and not problem.has_own_prices


def in_proportion(problem: Problem) -> bool:
    """Whether the search can work on the trips themselves."""
    travel = network_of(problem).travel
    priced_by_trip = travel.lane_prices is None and travel.km_per_unit is not None
    return priced_by_trip or not problem.goal.is_money or transport_is_free(problem)


def cost_table(problem: Problem) -> Floats:
    """Where not `in_proportion`: what one unit costs from each origin to each store."""
    assert problem.costs is not None
    travel, rate = network_of(problem).travel, problem.costs.transport_cost
    kept = _last_table.get(travel)
    if kept is None or kept[0] != rate:
        table = network_of(problem).outbound_costs(network_of(problem).every_origin, problem.costs)
        kept = rate, np.ascontiguousarray(table)
        _last_table.clear()
        _last_table[travel] = kept
    return kept[1]


def cost_per_mean(problem: Problem) -> float:
    """The yearly cost of one more solver's unit for all demand."""
    return _price_of_unit(problem) * float(problem.stores.demand.sum())


def _price_of_unit(problem: Problem) -> float:
    if not in_proportion(problem):
        return 1.0
    if transport_is_free(problem):
        most_carried = float(problem.stores.demand.sum()) * network_of(problem).travel.longest
        return _token_total(problem) / most_carried
    rate = 0.0 if problem.costs is None else problem.costs.transport_cost
    return rate * (network_of(problem).travel.km_per_unit or 1.0)


def _token_total(problem: Problem) -> float:
    """The most that the token price adds to a plan: a tiny share of the smallest real price."""
    costs, demand = problem.costs, problem.stores.demand.sum()
    assert costs is not None
    per_unit = [costs.handling_cost, costs.inbound_cost * network_of(problem).travel.longest]
    yearly = [
        [costs.operating_cost, costs.setup_cost / costs.write_off_years],
        demand * np.array(per_unit),
    ]
    for sites in filter(None, (problem.listed_sites, problem.existing)):
        yearly += [sites.cost, demand * sites.handling]
    prices = np.concatenate(yearly)
    return TOKEN_SHARE * float(min(prices[prices > 0], default=1.0))


def opening_costs(problem: Problem, origins: Ints) -> Floats | None:
    """Site costs in the solver's unit, above those of the cheapest site."""
    sites = problem.listed_sites
    if sites is None or not problem.has_site_costs or problem.goal.site_costs == "ignored":
        return None
    if not len(origins):
        return None
    yearly = (problem.costs or CostModel()).per_warehouse(sites.cost[origins], False)
    # With no transport price, the tie-breaker is site cost first and distance only after that.
    per_mean = cost_per_mean(problem) or 1e-6 * float(yearly.max() or 1.0)
    return (yearly - float(yearly.min())) / per_mean


def has_surcharges(problem: Problem) -> bool:
    """Whether a unit may cost more through one warehouse than through another."""
    costs = problem.costs
    if costs is None or not problem.goal.is_money:
        return False
    return costs.inbound_cost > 0 or problem.has_site_handling


def surcharge_of(
    problem: Problem, fixed: Warehouses, offered: Warehouses
) -> tuple[Surcharge | None, float]:
    """Inbound and handling in the solver's unit, above the least of them; and that least."""
    costs = problem.costs
    if costs is None or not problem.goal.is_money:
        return None, 0.0
    unit = _price_of_unit(problem)
    if not has_surcharges(problem):
        return None, costs.handling_cost / unit
    each, kept = (
        network_of(problem).surcharges(joined(fixed, offered), costs) / unit,
        len(fixed.origins),
    )
    if problem.existing is not None and (unfed := np.isinf(each[: problem.existing_count])).any():
        names = name_some(problem.existing.names[unfed], int(unfed.sum()))
        raise InfeasibleError(f"There is no way from the sources to {names}.")
    free = problem.placement == "free"
    least = float(each.min(initial=costs.handling_cost / unit if free else np.inf))
    least = least if np.isfinite(least) else 0.0
    surcharge = Surcharge(each[:kept] - least, each[kept:] - least)
    if free:
        surcharge = surcharge._replace(constant=costs.handling_cost / unit - least)
    if free and (supply := network_of(problem).supply) is not None and costs.inbound_cost > 0:
        shares = supply.shares
        surcharge = surcharge._replace(
            sources=to_points(supply.sources.coordinates, on_globe=problem.geographic),
            shares=np.empty(0) if shares is None else shares,
            rate=costs.inbound_cost * (network_of(problem).travel.km_per_unit or 1.0) / unit,
        )
    return surcharge, least


def converter(
    problem: Problem, instance: Instance, fixed: Warehouses, count: int
) -> Callable[[float | None], float | None]:
    """From a solver's figures to the plan's. They differ only for the "cost" objective."""
    scale, offset = 1.0, 0.0
    if problem.goal.is_money and problem.costs is not None:
        offered = np.full(1, -1) if instance.free else instance.origins
        yearly = yearly_costs_at(problem, np.concatenate([fixed.origins, offered]), problem.costs)
        kept, rest = np.split(yearly, [len(fixed.origins)])
        scale = cost_per_mean(problem)
        offset = float(kept.sum() + (count * rest.min() if count else 0.0))
        offset += scale * instance.least_surcharge
        offset -= _token_total(problem) if transport_is_free(problem) else 0.0
    return lambda figure: None if figure is None else figure * scale + offset
