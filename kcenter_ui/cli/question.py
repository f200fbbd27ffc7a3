"""The `Problem` that the flags describe."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.model.costs import CostModel
from kcenter_core.model.locations import Locations
from kcenter_core.model.objectives import COST, DEFAULT_OBJECTIVE, MAX, OBJECTIVES
from kcenter_core.model.problem import Problem
from kcenter_core.model.provenance import as_argument
from kcenter_core.model.travel import LANE_UNITS
from kcenter_core.places.towns import towns
from kcenter_core.reading.company.parts import Part, having
from kcenter_core.reading.company.rules import RATE_CARD, rules_in
from kcenter_core.reading.rate_card import demand_header, read_rate_card
from kcenter_core.reading.read import opened
from kcenter_core.travel.named_table import DistanceTable
from kcenter_core.travel.sources import TRIP_SETTINGS
from kcenter_ui.cli import auto, lists, sources, terminal
from kcenter_ui.cli.flags.groups import given
from kcenter_ui.cli.flags.inputs import ProblemFlags, ReadFlags

_PLAIN_SETTINGS = (
    "area",
    "avoid",
    "split",
    "service_limit",
    "capacity",
    "travel",
    "detour",
    "speed",
)


def from_file(
    flags: ProblemFlags, file: Path, reading: ReadFlags, costs: CostModel | None, control: Control
) -> Problem:
    parts: list[Part] = []
    if auto.is_asked_for(reading):
        files, table, parts = auto.opened(flags, file, reading)
        if table is not None or files["stores"].others.costs is not None:
            flags = replace(flags, placement=flags.placement or "candidates")
    else:
        table = sources.table(flags)
        shared = {"table": table, "plane": reading.plane, "country": reading.country}
        files = {"stores": opened(file, **shared | sources.store_options(reading))}
        files |= lists.named_lists(flags, shared)
    on_stores = _placement(flags, "free", False) == "candidates" and flags.towns is None
    places = lists.read_lists(files, flags, on_stores=on_stores)
    stated = rules_in(parts, demand_header(places["stores"]), reading.decimal)
    rules = {"rate_card": stated.rate_card, "promises": stated.promises}
    rules |= _rules(flags, places["stores"], reading.decimal)
    problem = _asked(flags, None, places | rules, table, costs, control)
    if problem.has_own_prices and costs is not None and costs.transport_cost:
        own = "the lane prices replace" if problem.rate_card is None else "the rate card replaces"
        sheets = having(parts, "distances" if problem.rate_card is None else RATE_CARD)
        ways = (
            f" To use it, add --sheet-role {as_argument(f'{it.label}=ignore')}."
            for it in sheets
            if not it.is_chosen
        )
        terminal.warn(f"--transport-cost plays no part, as {own} it.{''.join(ways)}")
    return stated.in_its_unit(problem)


def from_saved(
    flags: ProblemFlags, base: Problem, costs: CostModel | None, control: Control
) -> Problem:
    table = sources.table(flags)
    files = lists.named_lists(flags, {"table": table or base.table, "plane": base.stores.plane})
    changes = lists.read_lists(files, flags, base=base) | _rules(flags, base.stores, None)
    return _asked(flags, base, changes, table, costs, control)


def _rules(flags: ProblemFlags, stores: Locations, decimal: str | None) -> dict[str, Any]:
    rules: dict[str, Any] = {"promises": sources.promises(flags.promise)} if flags.promise else {}
    if flags.rate_card is not None:
        rules["rate_card"] = read_rate_card(flags.rate_card, decimal=decimal, stores=stores)
    return rules


def _asked(
    flags: ProblemFlags,
    base: Problem | None,
    read: dict[str, Any],
    table: DistanceTable | None,
    costs: CostModel | None,
    control: Control,
) -> Problem:
    """`read` holds the lists and rules that were read, as keywords of `Problem`."""
    stores = read["stores"] if base is None else base.stores
    settings = {name: value for name, value in given(flags).items() if name in _PLAIN_SETTINGS}
    placement = _placement(flags, "free" if base is None else base.placement, "candidates" in read)
    settings |= {"placement": placement} | (
        {} if placement == "candidates" else {"candidates": None}
    )
    settings |= read
    if flags.towns is not None:
        if "candidates" in read:
            raise InputError("Give --towns or --candidates, not both.")
        settings["candidates"] = towns(near=stores, population=flags.towns)
    others = [
        settings.get(it, getattr(base, it, None)) for it in ("candidates", "existing", "sources")
    ]
    settings = _trips(flags, base, [stores, *others], table, costs, control) | settings
    trips = settings.get("table", base and base.table)
    # Asked first in a form that always holds, since the default objective depends on the sites.
    by_price = (
        trips is not None and trips.unit in LANE_UNITS and flags.objective in (None, COST.name)
    )
    settings |= {
        "objective": COST.name if by_price else MAX.name,
        "costs": None,
        "service_share": None,
        "unserved_cost": None,
    }
    draft = Problem(**settings) if base is None else replace(base, **settings)
    lists.check_site_columns(draft, flags)
    objective = flags.objective or (DEFAULT_OBJECTIVE if base is None else base.objective)
    is_new = base is None or flags.site_cost or table is not None or not base.has_site_costs
    keeps_own = base is not None and base.has_own_prices and table is None
    is_priced = is_new and not keeps_own and draft.usual_objective(costs) == COST.name
    prices_unserved = base is None and flags.unserved_cost is not None and costs is not None
    if flags.objective is None and (is_priced or prices_unserved or flags.rate_card):
        objective = COST.name
    goal = OBJECTIVES.get(objective)
    keeps_promise = goal is not None and goal.sums_trips
    unserved_cost = flags.unserved_cost
    if unserved_cost is None and base and goal and (goal.is_money or goal.is_share):
        unserved_cost = base.unserved_cost
    return replace(
        draft,
        objective=objective,
        costs=costs if objective == COST.name else None,
        service_share=base.service_share if base is not None and keeps_promise else None,
        unserved_cost=unserved_cost,
    )


def _placement(flags: ProblemFlags, otherwise: str, has_candidates: bool) -> str:
    if flags.placement is not None:
        return flags.placement
    if has_candidates or any(it is not None for it in (flags.candidates, flags.table, flags.towns)):
        return "candidates"
    return "road" if flags.on_roads and otherwise == "free" else otherwise


def _trips(
    flags: ProblemFlags,
    base: Problem | None,
    places: list[Locations | None],
    table: DistanceTable | None,
    costs: CostModel | None,
    control: Control,
) -> dict[str, Any]:
    """A new source of trips takes the place of any earlier one. A study's lane prices stay beside
    an estimate, and beside roads unless a price per km or another goal is there to replace them."""
    found: dict[str, Any] = {} if table is None else {"table": table}
    if (roads := flags.network(places, control)) is not None:
        found["roads"] = roads
    straight = flags.travel == "straight" and flags.placement not in (None, "road")
    if not (found or straight or flags.detour is not None):
        return {}
    if table is None and not straight and base is not None and base.has_lane_prices:
        needs_prices = (flags.objective or base.objective) == COST.name
        if not found or (needs_prices and not (costs and costs.transport_cost)):
            found["table"] = base.table
    return dict.fromkeys(TRIP_SETTINGS) | found
