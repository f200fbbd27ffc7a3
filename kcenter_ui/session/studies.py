"""The session as a study, and a study as the session."""

from dataclasses import asdict
from typing import Any

from kcenter_core.errors import KCenterError
from kcenter_core.model.problem import Problem
from kcenter_core.study import Study
from kcenter_core.study.contents import Desk
from kcenter_ui.session import jobs, question, state, work
from kcenter_ui.session.settings import Settings

_PLACES, _AREAS = ("stores", "candidates", "existing", "sources"), ("area", "avoid")


def current_study() -> Study:
    session = state.session()
    try:
        problem = question.current_problem()
    except KCenterError:
        # The settings are half made, so those of the last plan for these stores are kept.
        fitting = session.plan is not None and work.is_for_these_stores(session.plan)
        problem = session.plan.problem if session.plan and fitting else Problem(session.stores)
    plans = [plan for plan in (session.plan, *session.scenarios.values()) if plan is not None]
    priced = (
        not question.costs_are_examples()
        or session.sweep is not None
        or state.settings().currency is not None
        or any(each.costs is not None for each in (problem, *(plan.problem for plan in plans)))
    )
    return Study(
        problem=problem,
        plan=session.plan,
        scenarios=session.scenarios,
        sweep=session.sweep,
        tradeoff=session.tradeoff,
        costs=question.costs() if priced else None,
        miles=state.miles(),
    )


def adopt_study(study: Study) -> None:
    session, plan = state.session(), study.plan or study.leading_plan
    for result in (study.question, *(each.problem for each in study.scenarios.values())):
        _check_mappable(result)
    if plan is not None:
        _check_mappable(plan.problem)
    for job in ("plan", "sweep", "tradeoff"):
        jobs.cancel(job)
    session.candidates = session.existing = session.sources = session.plan = None
    if plan is not None:
        work.adopt(plan)
    if plan is None or plan.problem is not study.problem:
        work.adopt_problem(study.question)
    session.earlier_plans, session.wants_plan = [], plan is None
    session.scenarios, session.sweep = dict(study.scenarios), study.sweep
    session.tradeoff = study.tradeoff
    if study.sweep is not None:
        promise = study.sweep.cost_line.problem.promise
        if promise is not None and not study.question.goal.sums_trips:
            work.adopt_promise(promise)
        state.put("k_from", min(study.sweep.plans))
        state.put("k_to", max(study.sweep.plans))
    state.put("units", "miles" if study.miles else "km")
    costs = study.costs or study.question.costs or (study.sweep.costs if study.sweep else None)
    work.adopt_prices(costs)


def _check_mappable(problem: Problem) -> None:
    if not problem.on_globe:
        raise KCenterError(
            "This study has plain coordinates or a cost matrix, which the dashboard cannot map. "
            "Open it in Python or with kcenter solve."
        )


def current_desk() -> Desk:
    session = state.session()

    def given(roles: tuple[str, ...]) -> dict[str, Any]:
        return {role: it for role in roles if (it := getattr(session, role)) is not None}

    return Desk(asdict(state.settings()), given(_PLACES), given(_AREAS))


def adopt_desk(desk: Desk) -> None:
    """After `adopt_study`: also the settings that were half made, or changed since the plan."""
    session = state.session()
    things: dict[str, Any] = {**desk.places, **desk.areas}
    for role, thing in things.items():
        own = getattr(session, role) if role in _PLACES + _AREAS else thing
        # The plans' own objects stay where they are the same, with their trips worked out.
        if own is None or own.fingerprint != thing.fingerprint:
            setattr(session, role, thing)
    for name in asdict(Settings()).keys() & desk.settings.keys():
        state.put(name, desk.settings[name])
    session.wants_plan = session.plan is None or not work.is_for_these_stores(session.plan)
