"""The `Problem` and the prices that a visitor's settings describe."""

from kcenter_core.errors import InputError
from kcenter_core.model.costs import PRICES, CostModel
from kcenter_core.model.example_prices import example_prices
from kcenter_core.model.objectives import OBJECTIVES
from kcenter_core.model.problem import Problem
from kcenter_core.travel.sources import reusing
from kcenter_ui.session.state import TravelChoice, session, settings, value


class Unfinished(InputError):
    """The planner is part of the way through a setting, which is no mistake."""


def costs() -> CostModel:
    """The planner's prices, with examples to suit the stores for any not yet entered."""
    return examples().entering(**_entered_prices())


def examples() -> CostModel:
    usual, opened = example_prices(session().stores), session().examples
    return usual.entering(**opened).with_examples((*usual.example_names, *opened))


def costs_are_examples() -> bool:
    """The planner has entered no price at all."""
    return not _entered_prices()


def _entered_prices() -> dict[str, float]:
    return {name: value(name) for name in PRICES if value(name) is not None}


def limit_key() -> str:
    """Limits in km and in minutes are kept apart, so that one is never read as the other."""
    travel = session().travel or TravelChoice()
    in_minutes = travel.travel == "time" or (travel.table and travel.table.unit == "min")
    return "limit_min" if in_minutes else "limit_km"


def current_problem(objective: str | None = None) -> Problem:
    """The question that the settings ask. Raises a KCenterError that says what is missing.

    A page that sets its own `objective` gets the stores without their priorities.
    """
    current, chosen = session(), settings()
    prioritised = objective is None and chosen.use_priorities
    goal = OBJECTIVES[objective or chosen.objective]
    listed = chosen.placement == "candidates" and chosen.own_candidates
    if listed and current.candidates is None:
        raise Unfinished("Upload your candidate sites, or let the stores be the sites.")
    if chosen.keep_existing and current.existing is None:
        raise Unfinished("Upload your existing warehouses, or switch them off.")
    if current.travel is None:
        if chosen.placement == "road" or chosen.trips_from == "roads":
            raise Unfinished("There are no roads yet. Download them or give a file, on the left.")
        if chosen.trips_from == "table":
            raise Unfinished("Give your distance table and choose its unit, on the left.")
        raise Unfinished("Finish choosing how trips are measured, in the settings on the left.")
    problem = Problem(
        current.stores if prioritised else current.stores.without_priorities(),
        chosen.placement,
        goal.name,
        candidates=current.candidates if listed else None,
        existing=current.existing if chosen.keep_existing else None,
        service_limit=value(limit_key()) if goal.is_share else None,
        sources=current.sources if chosen.use_sources else None,
        capacity=chosen.capacity,
        costs=costs() if goal.is_money else None,
        **current.travel._asdict(),
    )
    current.problem = reusing(current.problem, problem)
    return current.problem
