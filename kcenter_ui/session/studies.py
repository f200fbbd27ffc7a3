"""The session as a study. `opening` goes the other way."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any

from kcenter_core.errors import KCenterError
from kcenter_core.model.problem import Problem
from kcenter_core.study import Study
from kcenter_core.study.contents import Desk
from kcenter_ui.session import question, saved_uploads, state
from kcenter_ui.session.settings import OF_ONE_PAGE

PLACES, AREAS = ("stores", "candidates", "existing", "sources"), ("area", "avoid")


def current_study() -> Study:
    """What **Save study** gives. It has no desk, and so nothing of the uploaded files."""
    session = state.session()
    try:
        problem = question.current_problem()
    except KCenterError:
        # The settings are half made, so those of the last plan for these stores are kept.
        last = None if session.plan is None else session.plan.problem
        fits = last is not None and last.stores.same_places(session.stores)
        problem = last if last and fits else Problem(session.stores)
    plans = [plan for plan in (session.plan, *session.scenarios.values()) if plan is not None]
    priced = (
        not question.costs_are_examples()
        or session.sweep is not None
        or state.settings().currency is not None
        or any(each.costs is not None for each in (problem, *(plan.problem for plan in plans)))
    )
    costs = None
    # A price that is refused must not keep everything else from being saved.
    with suppress(KCenterError):
        costs = question.costs() if priced else None
    return Study(
        problem=problem,
        plan=session.plan,
        scenarios=session.scenarios,
        sweep=session.sweep,
        tradeoff=session.tradeoff,
        costs=costs,
        miles=state.miles(),
    )


def current_desk() -> Desk:
    session = state.session()

    def given(roles: tuple[str, ...]) -> dict[str, Any]:
        return {role: it for role in roles if (it := getattr(session, role)) is not None}

    of_pages = {key: it for key in OF_ONE_PAGE if (it := state.value(key)) is not None}
    return Desk(
        asdict(state.settings()) | of_pages,
        given(PLACES),
        given(AREAS),
        session.answers,
        dict(session.questions),
        saved_uploads.record(),
    )
