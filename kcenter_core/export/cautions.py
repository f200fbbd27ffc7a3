"""What qualifies a plan's proof: rows that are not in the plan, and doubts about its inputs."""

import numpy as np
import pandas as pd

from kcenter_core.errors import name_some
from kcenter_core.model.ledger import GOES_UNSERVED, IN_PLAN, PARTLY_UNSERVED, Entry, Ledger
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


def plan_ledger(plan: Plan) -> Ledger:
    """The stores' ledger, in which what the plan leaves unserved has entries of its own."""
    stores, left = plan.problem.stores, plan.unserved
    ledger, demand = ledger_of(stores), float(stores.demand.sum())
    if not ledger.entries:
        ledger = Ledger((Entry(stores.source, IN_PLAN, len(stores), demand),))
    if not left.any():
        return ledger
    fates = {GOES_UNSERVED: left == 1, PARTLY_UNSERVED: (left > 0) & (left < 1)}
    lost = left * stores.demand / (demand or 1.0)
    return ledger.leaving_out(
        {fate: (int(which.sum()), float(lost[which].sum())) for fate, which in fates.items()}
    )


def coverage_words(about: Plan | Problem) -> str | None:
    """With no full stop. None if every row is in the plan, and a plan serves every store."""
    problem = about.problem if isinstance(about, Plan) else about
    own = plan_ledger(about) if isinstance(about, Plan) else ledger_of(problem.stores)
    others = (
        f"{role}: {ledger_of(places).reasons}"
        for role, places in input_files(problem).items()
        if places is not problem.stores and ledger_of(places).has_losses
    )
    return ". ".join(filter(None, (own.words, *others))) or None


def coverage_sentences(about: Plan | Problem) -> list[str]:
    return [f"{words}."] if (words := coverage_words(about)) else []


def input_warnings(problem: Problem) -> list[str]:
    """What the reader skipped or doubted, in each of the problem's files."""
    card = problem.rate_card
    of_card = [f"{card.source or 'Rate card'}: {it}" for it in card.warnings] if card else []
    of_lists = [
        f"{places.source or role}: {warning}"
        for role, places in input_files(problem).items()
        if places.reading is not None
        for warning in (*places.reading.warnings, *_other_units(places, problem.stores))
    ]
    return of_lists + of_card


def _other_units(places: Locations, stores: Locations) -> list[str]:
    """Capacities, minimums and supplies are set against the demand, so they must be in its unit."""
    used, demand = (it.reading.used if it.reading else {} for it in (places, stores))
    theirs = _unit_of(stores, demand.get("demand", ""))
    return [
        f'Column "{used[amount]}" is in {own}, but the demand "{demand["demand"]}" is in {theirs}. '
        "Nothing was converted, so give both in one unit."
        for amount in ("capacity", "site_minimum", "supply", "supply_limit")
        if theirs and (own := _unit_of(places, used.get(amount, ""))) not in (None, theirs)
    ]


def _unit_of(places: Locations, column: str) -> str | None:
    """As its cells state it, or else its header. The reader refuses cells that mix units."""
    cells = places.columns[column].astype("str") if column in places.columns else pd.Series([""])
    worded = cells[cells.str.contains(r"\d ?[a-z]")].head(1)
    return next(filter(None, map(stated_unit, (*worded, column))), None)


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
