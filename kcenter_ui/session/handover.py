"""Set the question from what the Stores page was given, so that one click gives a plan."""

from contextlib import suppress

import numpy as np

from kcenter_core.errors import KCenterError
from kcenter_core.model.objectives import COST
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import LANE_UNITS
from kcenter_core.travel.named_table import DistanceTable
from kcenter_ui.session import question, state
from kcenter_ui.session.company import company
from kcenter_ui.session.settings import Settings
from kcenter_ui.session.state import TravelChoice
from kcenter_ui.session.table import table_state
from kcenter_ui.session.upload import upload_for

_SWITCHES = {"candidates": "own_candidates", "existing": "keep_existing", "sources": "use_sources"}
_SPARE_CAPACITY = 1.1


def hand_over() -> None:
    """Settings that earlier files brought go back to their defaults. The planner's own stay."""
    held, current = company(), state.session()
    wanted: dict[str, object] = {}
    for role, switch in _SWITCHES.items():
        if held.having(role) and upload_for(role).data is not None:
            upload, wanted[switch] = upload_for(role), True
            upload.taken = upload.places if upload.error is None else None
            setattr(current, role, upload.taken)
    table = table_state().table if held.having("distances") else None
    if held.having("candidates") or held.having("distances") or held.having("costs"):
        wanted |= {"placement": "candidates", "town_sites": False}
        wanted.setdefault("own_candidates", False)
    if held.having("distances"):
        wanted["trips_from"], current.travel = "table", TravelChoice(table=table)
    elif "trips_from" in held.handed:
        current.travel = TravelChoice()
    if table is not None and table.unit in LANE_UNITS:
        wanted["objective"] = COST.name
    lists = (upload_for(role) for role in _SWITCHES if held.having(role))
    asked = (wanted, table, [(len(it.taken or ()), it.used) for it in lists])
    held.is_changed, is_known, held.asked = False, asked == held.asked, asked
    if is_known:
        return
    for key in held.handed - wanted.keys():
        state.put(key, getattr(Settings(), key))
    for key, setting in wanted.items():
        state.put(key, setting)
    held.handed = set(wanted)
    if wanted:
        current.wants_plan = True
        with suppress(KCenterError):
            _suit(question.current_problem())


def _suit(problem: Problem) -> None:
    usual = problem.usual_objective(question.costs())
    if usual != problem.objective:
        state.put("objective", usual)
        company().handed.add("objective")
    k, existing, sites = state.settings().k, problem.existing_count, problem.listed_sites
    k = max(k, existing + 1)
    if sites is not None:
        # Opening nearly every site would leave nothing to choose.
        k = k if k - existing <= len(sites) / 2 else existing + max(1, len(sites) // 3)
        k = min(max(k, _enough_room(problem), _enough_reach(problem)), existing + len(sites))
    state.put("k", k)


def _enough_room(problem: Problem) -> int:
    assert problem.listed_sites is not None
    own = np.empty(0) if problem.existing is None else problem.existing.capacity
    room = np.nan_to_num(np.r_[own, -np.sort(-problem.listed_sites.capacity)], nan=np.inf)
    return int(np.searchsorted(room.cumsum(), _SPARE_CAPACITY * problem.stores.demand.sum())) + 1


def _enough_reach(problem: Problem) -> int:
    """How many sites it takes, chosen greedily, for every store to have a lane."""
    if not isinstance(problem.table, DistanceTable) or problem.listed_sites is None:
        return 0
    lanes, count = np.isfinite(problem.table.between(problem.listed_sites, problem.stores)), 0
    while lanes.any():
        lanes, count = lanes[:, ~lanes[lanes.sum(axis=1).argmax()]], count + 1
    return count + problem.existing_count
