"""Changes to a visitor's stores and plan, with the settings that go with them."""

from dataclasses import replace
from typing import Any

from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.model.costs import CostModel
from kcenter_core.model.locations import Locations
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem, Promise
from kcenter_core.solvers.registry import ALGORITHMS
from kcenter_core.study.contents import Answers
from kcenter_ui.session import autosave, jobs, rules
from kcenter_ui.session.question import (
    TownSites,
    costs_are_examples,
    examples,
    has_own_prices,
    limit_key,
)
from kcenter_ui.session.samples import SAMPLES, Sample, is_sample
from kcenter_ui.session.settings import Settings
from kcenter_ui.session.state import TravelChoice, held, page_state, put, session, settings
from kcenter_ui.session.trips import adopt_trips

_UNDO_STEPS = 30


def branch(*, on_trial: bool = False) -> None:
    """Leave the work so far under its own address, with every result that has come in."""
    jobs.collect()
    autosave.branch(on_trial=on_trial)


def replace_stores(stores: Locations) -> None:
    """Begin new work on other stores. The settings and scenarios come along, and no result does."""
    branch()
    jobs.cancel_all()
    set_stores(stores)
    current = session()
    current.read_from = current.plan = current.sweep = current.tradeoff = None
    current.earlier_plans, current.answers, current.wants_plan = [], Answers(), True


def set_stores(stores: Locations) -> None:
    """Go on with the same work on these stores. The last plan stays until they have their own."""
    current = session()
    before = current.stores
    if stores.fingerprint != before.fingerprint or not stores.columns.equals(before.columns):
        jobs.cancel_all()
        current.wants_plan, current.examples = True, {}
        if any(before.source == sample.title for sample in SAMPLES if sample.placement == "road"):
            put("placement", "free")
        if is_sample(before):
            current.sweep = current.tradeoff = None
            put("k_from", Settings.k_from)
            put("k_to", Settings.k_to)
            if costs_are_examples():
                put("currency", None)
        if len(stores) < settings().k:
            put("k", max(1, len(stores) // 3))
    current.stores = stores


def use_sample(sample: Sample) -> None:
    replace_stores(sample.stores())
    lists = ("own_candidates", "town_sites", "keep_existing", "use_sources", "own_area")
    for key in (
        "objective",
        "capacity",
        "limit_km",
        "use_promise",
        "tiers",
        "unserved_cost",
        "use_rate_card",
        "trips_from",
        "lane_lengths_from",
        *lists,
    ):
        put(key, getattr(Settings(), key))
    session().rate_card = None
    put("k", sample.k)
    put("placement", sample.placement)


def is_for_these_stores(plan: Plan) -> bool:
    return plan.problem.stores.same_places(session().stores)


def set_plan(plan: Plan) -> None:
    """Show this plan. `undo` returns to the one before, if that was for the same stores."""
    current = session()
    before = current.plan
    if before is None or before.problem.stores.fingerprint != plan.problem.stores.fingerprint:
        current.earlier_plans = []
    elif before is not plan:
        current.earlier_plans = [*current.earlier_plans, before][-_UNDO_STEPS:]
    current.plan = plan


def set_answer(name: str, answer: Any, question: str = "") -> None:
    """`name` is a field of `Answers`, and `question` a digest of the settings that it is for."""
    current = session()
    current.answers = current.answers._replace(**{name: answer})
    current.questions[name] = question


@held()
def undo() -> None:
    current = session()
    if current.earlier_plans:
        current.plan = current.earlier_plans.pop()
        adopt(current.plan)


def open_plan(plan: Plan) -> None:
    """`adopt` a plan that may be for other stores, without losing the work on the present ones."""
    current = session()
    if not _are_in_use(plan.problem.stores):
        kept = current.scenarios.values()
        is_kept = any(it is current.plan and _are_in_use(it.problem.stores) for it in kept)
        loses_charts = is_sample(current.stores) and (current.sweep or current.tradeoff)
        if loses_charts or not is_kept:
            branch()
        current.read_from = None
    adopt(plan)


def _are_in_use(stores: Locations) -> bool:
    own = session().stores
    return stores.fingerprint in (own.fingerprint, own.without_priorities().fingerprint)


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
    current = session()
    # A plan made without the priorities must not take them from the stores.
    is_levelled = current.stores.has_priorities and (
        current.stores.without_priorities().fingerprint == problem.stores.fingerprint
    )
    put("use_priorities", not is_levelled)
    if not is_levelled:
        set_stores(problem.stores)
    current.problem = problem
    current.sources = problem.sources or current.sources
    current.existing = problem.existing or current.existing
    current.travel = TravelChoice(*(getattr(problem, name) for name in TravelChoice._fields))
    adopt_trips(problem)
    put("placement", problem.placement)
    put("objective", problem.objective)
    are_towns = problem.candidates is not None and problem.candidates is page_state(TownSites).towns
    put("town_sites", are_towns)
    put("own_candidates", problem.candidates is not None and not are_towns)
    if not are_towns:
        current.candidates = problem.candidates or current.candidates
    put("use_sources", problem.sources is not None)
    put("split", problem.split)
    _adopt_areas(problem)
    if problem.goal.sums_trips:
        put("use_promise", problem.promise is not None)
    if problem.promise is not None:
        adopt_promise(problem.promise)
    put("keep_existing", problem.existing is not None)
    put("capacity", problem.capacity)
    _adopt_rules(problem)
    if problem.service_limit is not None:
        put(limit_key(), problem.service_limit)
    if problem.costs is not None:
        adopt_prices(problem.costs)


def adopt_promise(promise: Promise) -> None:
    put("use_promise", True)
    put(limit_key(), promise.limit)
    put("service_percent", round(promise.share * 100, 10))


def _adopt_rules(problem: Problem) -> None:
    """Tiers and a rate card that the problem lacks are switched off, and can be switched on."""
    session().rate_card = problem.rate_card or session().rate_card
    put("use_rate_card", problem.rate_card is not None)
    put("use_tiers", bool(problem.promises))
    if problem.promises:
        put("tiers", rules.tiers_of(problem.promises, problem.unit))
    if problem.goal.is_money or problem.goal.is_share:
        put("unserved_cost", problem.unserved_cost)


def _adopt_areas(problem: Problem) -> None:
    area, avoid = problem.areas
    put("on_land" if problem.placement == "free" else "sites_on_land", bool(area and area.land))
    own = None
    if area is not None and (area.allowed is not None or area.excluded is not None):
        own = replace(area, land=False)
    put("own_area", own is not None or avoid is not None)
    if own is not None or avoid is not None:
        session().area, session().avoid = own, avoid


def adopt_prices(prices: CostModel | None) -> None:
    """A price that was only ever an example must go on being called one."""
    session().examples = {}
    usual = examples()
    prices = prices or usual
    session().examples = {name: getattr(prices, name) for name in prices.example_names}
    put("currency", prices.currency or None)
    for name, price in prices.prices.items():
        is_default = name not in usual.example_names and price == getattr(usual, name)
        # The 0 that stands in for a rate card or lane prices is no price per km of the planner's.
        if name == "transport_cost" and price == 0 and has_own_prices():
            continue
        put(name, None if name in prices.example_names or is_default else price)


def current_sweep(problem: Problem | None) -> Sweep | None:
    """The session's sweep, if either of its lines answers this question."""
    sweep = session().sweep
    lines = () if sweep is None else (sweep, sweep.cost_line)
    fits = problem is not None and any(problem.asks_the_same_as(line.problem) for line in lines)
    return sweep if fits else None
