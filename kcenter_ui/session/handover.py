"""Set the question from what the Stores page was given, so that one click gives a plan."""

from contextlib import suppress

import numpy as np
import pandas as pd

from kcenter_core.arrays import Floats
from kcenter_core.errors import KCenterError
from kcenter_core.model.locations import Locations
from kcenter_core.model.objectives import COST
from kcenter_core.model.orders import numbered
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import LANE_UNITS
from kcenter_core.reading.company.rules import PROMISES, RATE_CARD
from kcenter_core.travel.named_table import DistanceTable
from kcenter_ui.session import question, rules, state
from kcenter_ui.session.company import Asked, company, read_rules
from kcenter_ui.session.settings import Settings
from kcenter_ui.session.state import TravelChoice
from kcenter_ui.session.table import table_state
from kcenter_ui.session.upload import upload_for

_SWITCHES = {"candidates": "own_candidates", "existing": "keep_existing", "sources": "use_sources"}
_SPARE_CAPACITY = 1.1


def hand_over() -> None:
    """Settings that earlier files brought go back to their defaults. The planner's own stay."""
    read_rules()
    held, current, wanted = company(), state.session(), _wanted()
    if "use_rate_card" in held.handed | wanted.keys():
        current.rate_card = held.stated(RATE_CARD).rate_card
    for role in _given_lists():
        upload = upload_for(role)
        upload.taken = upload.places if upload.error is None else None
        setattr(current, role, upload.taken)
    if held.having("distances"):
        if current.travel is None or current.travel.table is not table_state().table:
            current.travel = TravelChoice(table=table_state().table)
    elif "trips_from" in held.handed:
        current.travel = TravelChoice()
    before = held.asked
    take_as_handed_over()
    if held.asked == before:
        return
    for key in held.handed - wanted.keys():
        state.put(key, getattr(Settings(), key))
    # Correcting some other column must not undo the planner's edits to the same tiers.
    has_same_tiers = before is not None and before.settings.get("tiers") == wanted.get("tiers")
    for key, setting in wanted.items():
        if not (has_same_tiers and key in ("tiers", "use_tiers")):
            state.put(key, setting)
    held.handed = set(wanted)
    if wanted:
        current.wants_plan = True
        with suppress(KCenterError):
            _suit(question.current_problem())


def take_as_handed_over() -> None:
    """From now on the settings stand, until the files ask for others."""
    held = company()
    table = table_state().table if held.having("distances") else None
    lists = (upload_for(role) for role in _SWITCHES if held.having(role))
    held.asked = Asked(_wanted(), table, [(len(it.taken or ()), it.used) for it in lists])
    held.is_changed = False


def _given_lists() -> list[str]:
    return [it for it in _SWITCHES if company().having(it) and upload_for(it).data is not None]


def _wanted() -> dict[str, object]:
    held, table = company(), table_state().table
    wanted: dict[str, object] = {_SWITCHES[role]: True for role in _given_lists()}
    if held.having("candidates") or held.having("distances") or held.having("costs"):
        wanted |= {"placement": "candidates", "town_sites": False}
        wanted.setdefault("own_candidates", False)
    if held.having("distances"):
        wanted["trips_from"] = "table"
        if table is not None and table.unit in LANE_UNITS:
            wanted["objective"] = COST.name
    if held.stated(RATE_CARD).rate_card is not None:
        wanted["use_rate_card"] = True
    if (stated := held.stated(PROMISES)).promises:
        wanted |= {"tiers": rules.tiers_of(stated.promises, stated.unit), "use_tiers": True}
    return wanted


def _suit(problem: Problem) -> None:
    usual = problem.usual_objective(question.costs())
    if usual != problem.objective:
        state.put("objective", usual)
        company().handed.add("objective")
    k, existing, sites = state.settings().k, problem.existing_count, problem.listed_sites
    k = max(k, existing + 1)
    if sites is not None:
        room = _capacities_on_offer(sites)
        # Opening nearly every site would leave nothing to choose.
        k = k if k - existing <= len(room) / 2 else existing + max(1, len(room) // 3)
        k = min(max(k, _enough_room(problem, room), _enough_reach(problem)), existing + len(room))
    state.put("k", k)


def _capacities_on_offer(sites: Locations) -> Floats:
    """Of a group only one site can open, so only its largest counts."""
    order = np.argsort(-np.nan_to_num(sites.capacity, nan=np.inf), kind="stable")
    groups = sites.site_group[order]
    is_first = ~pd.Series(numbered(groups)[0]).duplicated().to_numpy()
    return sites.take(order[is_first | (groups == "")]).capacity


def _enough_room(problem: Problem, on_offer: Floats) -> int:
    own = np.empty(0) if problem.existing is None else problem.existing.capacity
    room = np.nan_to_num(np.r_[own, -np.sort(-on_offer)], nan=np.inf)
    return int(np.searchsorted(room.cumsum(), _SPARE_CAPACITY * problem.stores.demand.sum())) + 1


def _enough_reach(problem: Problem) -> int:
    """How many sites it takes, chosen greedily, for every store to have a lane."""
    if not isinstance(problem.table, DistanceTable) or problem.listed_sites is None:
        return 0
    lanes, count = np.isfinite(problem.table.between(problem.listed_sites, problem.stores)), 0
    while lanes.any():
        lanes, count = lanes[:, ~lanes[lanes.sum(axis=1).argmax()]], count + 1
    return count + problem.existing_count
