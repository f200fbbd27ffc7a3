"""What qualifies a plan's proof: rows that are not in the plan, and doubts about its inputs."""

import numpy as np

from kcenter_core.errors import name_some
from kcenter_core.model.ledger import Ledger
from kcenter_core.model.locations import Locations
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import LANE_UNITS
from kcenter_core.reading.meanings import stated_unit
from kcenter_core.travel.named_table import DistanceTable


def input_files(problem: Problem) -> dict[str, Locations]:
    given = {
        "Stores": problem.stores,
        "Candidate sites": problem.candidates,
        "Existing warehouses": problem.existing,
        "Sources": problem.sources,
    }
    return {role: places for role, places in given.items() if places is not None}


def ledger_of(places: Locations) -> Ledger:
    return Ledger() if places.reading is None else places.reading.ledger


def coverage_words(problem: Problem) -> str | None:
    """With no full stop. None if every row is in the plan."""
    others = (
        f"{role}: {ledger_of(places).reasons}"
        for role, places in input_files(problem).items()
        if places is not problem.stores and ledger_of(places).has_losses
    )
    return ". ".join(filter(None, (ledger_of(problem.stores).words, *others))) or None


def coverage_sentences(problem: Problem) -> list[str]:
    return [f"{words}."] if (words := coverage_words(problem)) else []


def input_warnings(problem: Problem) -> list[str]:
    """What the reader skipped or doubted, in each of the problem's files."""
    return [
        f"{places.source or role}: {warning}"
        for role, places in input_files(problem).items()
        if places.reading is not None
        for warning in (*places.reading.warnings, *_other_units(places, problem.stores))
    ]


def _other_units(places: Locations, stores: Locations) -> list[str]:
    """Capacity and supply are set against the demand, so they must be in its unit."""
    used, demand = (it.reading.used if it.reading else {} for it in (places, stores))
    theirs = stated_unit(demand.get("demand", ""))
    return [
        f'Column "{used[amount]}" is in {own}, but the demand "{demand["demand"]}" is in {theirs}. '
        "Nothing was converted, so give both in one unit."
        for amount in ("capacity", "supply")
        if theirs and (own := stated_unit(used.get(amount, ""))) not in (None, theirs)
    ]


def plan_warnings(*plans: Plan) -> list[str]:
    """For plans of one problem: those about its files, and about figures that are no real trip."""
    own = (warning for plan in plans for warning in _closed_lanes(plan))
    return [*input_warnings(plans[0].problem), *dict.fromkeys(own)]


def _closed_lanes(plan: Plan) -> list[str]:
    table, stores, flows = plan.problem.table, plan.problem.stores, plan.flows
    if not isinstance(table, DistanceTable) or (stand_in := table.no_lane_figure) is None:
        return []
    figures = flows.trips.prices if table.unit in LANE_UNITS else flows.trips.costs
    if figures is None:
        return []
    figures = figures * (stores.demand[flows.stores] if table.unit == "cost" else 1)
    names = stores.names[np.unique(flows.stores[figures >= stand_in * (1 - 1e-6)])]
    if not len(names):
        return []
    return [
        f"With k = {plan.k}, the plan serves {name_some(names, len(names))} at {stand_in:,.0f}, a "
        'figure in your table that seems to mean "no lane". If so, this plan cannot be run and its '
        "figures are not real. Leave such cells blank, or try more warehouses."
    ]
