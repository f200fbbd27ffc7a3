"""A company's own rules as the settings hold them, and which of them the question leaves out."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from kcenter_core.errors import KCenterError
from kcenter_core.model.locations import Locations
from kcenter_core.model.problem import Problem
from kcenter_core.model.provenance import without_options
from kcenter_core.model.rate_card import RateCard
from kcenter_ui.session import state
from kcenter_ui.session.company import company


class Tier(NamedTuple):
    """A promise that holds under every goal. Its limit is None until the planner enters it."""

    limit: float | None
    percent: float
    unit: str
    """Empty if the limit is in whatever the trips are measured in."""


def tiers() -> list[Tier]:
    """Whether or not they are switched on. Saved settings hold each as a plain list."""
    return [Tier(*entry) for entry in state.settings().tiers]


def tiers_of(promises: Iterable[tuple[float, float]], unit: str) -> tuple[Tier, ...]:
    return tuple(Tier(limit, round(100 * share, 10), unit) for limit, share in promises)


def rate_card() -> RateCard | None:
    return state.session().rate_card if state.settings().use_rate_card else None


def can_run_short() -> bool:
    """Some warehouse has a capacity, or some source a limit."""
    current, chosen = state.session(), state.settings()
    limits = [sites.capacity for sites in _site_lists()]
    if chosen.use_sources and current.sources is not None:
        limits.append(current.sources.supply_limit)
    return chosen.capacity is not None or any(not np.isnan(each).all() for each in limits)


def can_split() -> bool:
    return can_run_short() or any((sites.site_minimum > 0).any() for sites in _site_lists())


def _site_lists() -> list[Locations]:
    current = state.session()
    return [it for it in (current.stores, current.candidates, current.existing) if it is not None]


def left_out(problem: Problem) -> list[str]:
    """A sentence for each rule that was given, and that this problem does not have."""
    current, chosen, said = state.session(), state.settings(), []
    own_list = current.candidates if chosen.own_candidates else None
    sites = own_list or current.stores
    is_listed = problem.listed_sites is not None and problem.listed_sites.same_places(sites)
    if not is_listed and (stated := _site_rules(sites)):
        said.append(
            f"Your sites' {stated} do not apply, because warehouses are not placed on those sites."
        )
    if chosen.unserved_cost is not None and problem.unserved_cost is None:
        said.append(
            "The cost of a unit not served does not apply here. It counts only when the goal is "
            "the yearly cost or the demand within a limit."
        )
    faults = (it for it in company().rules.values() if isinstance(it, KCenterError))
    return said + [f"A sheet of rules is not used. {without_options(str(it))}" for it in faults]


def _site_rules(sites: Locations) -> str:
    stated = {
        "yearly costs": not np.isnan(sites.cost).all(),
        "handling costs": not np.isnan(sites.handling).all(),
        "capacities": not np.isnan(sites.capacity).all(),
        "minimums": (sites.site_minimum > 0).any(),
        "groups": sites.site_group.any(),
    }
    names = [name for name, is_stated in stated.items() if is_stated]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
