"""The one owner of session state: a visitor's places, settings and results."""

from dataclasses import asdict, dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import streamlit as st

from kcenter_core.analysis.variants import variant
from kcenter_core.arrays import frozen
from kcenter_core.errors import InputError
from kcenter_core.model.costs import CostModel
from kcenter_core.model.locations import Locations
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.solvers.registry import ALGORITHMS, DEFAULT_ALGORITHM
from kcenter_ui import jobs
from kcenter_ui.example_prices import example_prices
from kcenter_ui.samples import GERMANY, SAMPLES, Sample

if TYPE_CHECKING:
    from kcenter_core.analysis.sweep import Sweep

_UNDO_STEPS = 30
_TRAVEL = ("roads", "table", "travel", "detour", "speed")
_TRIP_SETTINGS = ("stores", "placement", "candidates", "existing", *_TRAVEL)
_DEFAULTS: dict[str, Any] = {
    "k": GERMANY.k,
    "placement": "free",
    "objective": "max",
    "algorithm": DEFAULT_ALGORITHM,
    "seed": 0,
    "time_limit": None,
    "units": "km",
    "tiles": True,
    "own_candidates": False,
    "keep_existing": False,
    "use_priorities": True,
    "capacity": None,
    "limit_km": None,
    "limit_min": None,
}


class Unfinished(InputError):
    """The planner is part of the way through a setting, which is no mistake."""


@dataclass
class Session:
    """What one visitor is working on. Settings live with their widgets: see `value`."""

    stores: Locations
    candidates: Locations | None = None
    existing: Locations | None = None
    travel: dict[str, Any] | None = field(default_factory=dict)
    """The travel panel's `Problem` arguments, or None while they are incomplete."""
    plan: Plan | None = None
    earlier_plans: list[Plan] = field(default_factory=list)
    sweep: "Sweep | None" = None
    scenarios: dict[str, Plan] = field(default_factory=dict)
    wants_plan: bool = True
    """The stores are new, so the Plan page solves with no click."""
    problem: Problem | None = None
    levelled: tuple[Locations, Locations] | None = None
    """Stores, and the same stores with every priority 1."""
    results: dict[str, Any] = field(default_factory=dict)
    """Anything else that a page must find again after a page switch."""
    pending: dict[str, Any] = field(default_factory=dict)
    """Settings changed by the program, until their widget is next drawn."""
    page: str = ""
    drawn: set[str] = field(default_factory=set)
    """The settings whose widgets have been drawn on that page."""


def session() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = Session(GERMANY.stores())
    current: Session = st.session_state["session"]
    return current


def value(key: str, default: Any = None) -> Any:
    """A setting, whether or not its widget is on this page."""
    pending = session().pending
    if key in pending:
        return pending[key]
    return st.session_state.get(key, _DEFAULTS.get(key, default))


def put(key: str, setting: Any) -> None:
    """Change a setting. Safe even after its widget was drawn, which shows it on the next run."""
    session().pending[key] = setting


def kept(key: str, default: Any = None) -> str:
    """The key for a widget that also has `persist_state="session"`, and no `value=` of its own."""
    if key in session().pending or key not in st.session_state:
        st.session_state[key] = value(key, default)
        session().pending.pop(key, None)
    session().drawn.add(key)
    return key


def turn_to(page: str) -> None:
    """Carry the settings over. Streamlit would give each page its own value for the same key."""
    current = session()
    if page != current.page:
        current.pending |= {key: value(key) for key in current.drawn if key in st.session_state}
        current.page, current.drawn = page, set()


def miles() -> bool:
    return bool(value("units") == "miles")


def costs() -> CostModel:
    """The planner's prices, with examples to suit the stores for any not yet entered."""
    examples = example_prices(session().stores)
    names = [entry.name for entry in fields(CostModel)]
    return replace(examples, **{name: value(name) for name in names if value(name) is not None})


def costs_are_examples() -> bool:
    """The planner has entered no price at all."""
    return all(value(entry.name) is None for entry in fields(CostModel))


def set_stores(stores: Locations) -> None:
    """Work on these stores from now on. The last plan stays until they have their own."""
    current = session()
    before = current.stores
    if stores.fingerprint != before.fingerprint or not stores.columns.equals(before.columns):
        jobs.cancel("plan")
        current.wants_plan = True
        if any(before.source == sample.title for sample in SAMPLES if sample.placement == "road"):
            put("placement", "free")
        if len(stores) < (value("k") or 0):
            put("k", max(1, len(stores) // 3))
    current.stores = stores


def use_sample(sample: Sample) -> None:
    set_stores(sample.stores())
    session().wants_plan = True
    for key in ("objective", "own_candidates", "keep_existing", "capacity", "limit_km"):
        put(key, _DEFAULTS[key])
    put("k", sample.k)
    put("placement", sample.placement)


def search_settings() -> tuple[str, int, float | None]:
    """The algorithm, seed and time limit."""
    return value("algorithm"), value("seed"), value("time_limit")


def limit_key() -> str:
    """Limits in km and in minutes are kept apart, so that one is never read as the other."""
    travel = session().travel or {}
    in_minutes = getattr(travel.get("table"), "unit", "") == "min"
    return "limit_min" if in_minutes or travel.get("travel") == "time" else "limit_km"


def current_problem(objective: str | None = None) -> Problem:
    """The question that the settings ask. Raises a KCenterError that says what is missing.

    A page that sets its own `objective` gets the stores without their priorities.
    """
    current = session()
    prioritised = objective is None and value("use_priorities")
    placement, objective = value("placement"), objective or value("objective")
    listed = placement == "candidates" and value("own_candidates")
    if listed and current.candidates is None:
        raise Unfinished("Upload your candidate sites, or let the stores be the sites.")
    if value("keep_existing") and current.existing is None:
        raise Unfinished("Upload your existing warehouses, or switch them off.")
    if current.travel is None:
        if placement == "road" or value("trips_from") == "roads":
            raise Unfinished("There are no roads yet. Download them or give a file, on the left.")
        if value("trips_from") == "table":
            raise Unfinished("Give your distance table and choose its unit, on the left.")
        raise Unfinished("Finish choosing how trips are measured, in the settings on the left.")
    problem = Problem(
        current.stores if prioritised else _without_priorities(current),
        placement,
        objective,
        candidates=current.candidates if listed else None,
        existing=current.existing if value("keep_existing") else None,
        service_limit=value(limit_key()) if objective == "coverage" else None,
        capacity=value("capacity"),
        costs=costs() if objective == "cost" else None,
        **current.travel,
    )
    current.problem = _reusing(current.problem, problem)
    return current.problem


def _reusing(earlier: Problem | None, problem: Problem) -> Problem:
    """A problem holds the road searches made for it, which a change of goal need not repeat."""
    if earlier is None or any(getattr(earlier, n) != getattr(problem, n) for n in _TRIP_SETTINGS):
        return problem
    if earlier.fingerprint == problem.fingerprint:
        return earlier
    if "travel_model" not in vars(earlier):
        return problem
    goal = ("objective", "service_limit", "capacity", "costs")
    return variant(earlier, **{name: getattr(problem, name) for name in goal})


def same_question(answered: Problem, asked: Problem | None) -> bool:
    """A limit that only marks stores on the map does not make another question."""
    if answered.service_limit is not None and answered.objective != "coverage":
        answered = replace(answered, service_limit=None)
    return asked is not None and answered.fingerprint == asked.fingerprint


def _without_priorities(current: Session) -> Locations:
    stores = current.stores
    if (stores.priority == 1).all():
        return stores
    if current.levelled is None or current.levelled[0] is not stores:
        current.levelled = stores, replace(stores, priority=frozen(np.ones(len(stores))))
    return current.levelled[1]


def is_for_these_stores(plan: Plan) -> bool:
    return np.array_equal(plan.problem.stores.coordinates, session().stores.coordinates)


def set_plan(plan: Plan) -> None:
    """Show this plan. `undo` returns to the one before, if that was for the same stores."""
    current = session()
    before = current.plan
    if before is None or before.problem.stores.fingerprint != plan.problem.stores.fingerprint:
        current.earlier_plans = []
    elif before is not plan:
        current.earlier_plans = [*current.earlier_plans, before][-_UNDO_STEPS:]
    current.plan = plan


def undo() -> None:
    current = session()
    if current.earlier_plans:
        current.plan = current.earlier_plans.pop()
        adopt(current.plan)


def adopt(plan: Plan) -> None:
    """Make this the plan on the map, and set the stores and every setting to its own."""
    jobs.cancel("plan")
    set_plan(plan)
    adopt_problem(plan.problem)
    put("k", plan.k)
    put("seed", plan.seed)
    if plan.algorithm in ALGORITHMS:
        put("algorithm", plan.algorithm)
    session().wants_plan = False


def adopt_problem(problem: Problem) -> None:
    """Set the stores and settings so that `current_problem` asks this question."""
    from kcenter_ui import travel_panel

    current = session()
    # A plan made without the priorities must not take them from the stores.
    is_levelled = bool((current.stores.priority != 1).any()) and (
        _without_priorities(current).fingerprint == problem.stores.fingerprint
    )
    put("use_priorities", not is_levelled)
    if not is_levelled:
        set_stores(problem.stores)
    current.problem = problem
    current.candidates = problem.candidates or current.candidates
    current.existing = problem.existing or current.existing
    current.travel = {name: getattr(problem, name) for name in _TRAVEL}
    travel_panel.adopt(problem)
    put("placement", problem.placement)
    put("objective", problem.objective)
    put("own_candidates", problem.candidates is not None)
    put("keep_existing", problem.existing is not None)
    put("capacity", problem.capacity)
    if problem.service_limit is not None:
        put(limit_key(), problem.service_limit)
    if problem.costs is not None:
        examples = example_prices(current.stores)
        for name, price in asdict(problem.costs).items():
            # A price that was only ever an example must go on being called one.
            if value(name) is not None or price != getattr(examples, name):
                put(name, price)
