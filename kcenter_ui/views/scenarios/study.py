"""Saves the session as a study, and opens a study into the session."""

from dataclasses import dataclass

import streamlit as st

from kcenter_core.errors import KCenterError
from kcenter_core.export.summary import input_warnings
from kcenter_core.model.problem import Problem
from kcenter_core.study import Study, open_study, study_bytes
from kcenter_ui import text
from kcenter_ui.session import jobs, question, state, work
from kcenter_ui.widgets import notices
from kcenter_ui.widgets.downloads import download_button


@dataclass
class _Opened:
    uploads: int = 0
    name: str = ""
    work: tuple[object, ...] = ()
    replaced: Study | None = None
    """The planner's own work before, for as long as opening can be undone."""


def save_and_open() -> None:
    opened = state.page_state(_Opened)
    st.caption("One file with your stores, settings, plans and cost chart.")
    study = current_study()
    download_button("Save study", "study.json", lambda: study_bytes(study), key="study")
    # A new key empties the control, so that the same file can be opened again later.
    upload = st.file_uploader(
        "Open a saved study", type="json", key=f"study upload {opened.uploads}"
    )
    if upload is not None:
        with notices.shown_errors(), st.spinner("Opening the study"):
            adopt_study(open_study(upload.getvalue()))
            opened.uploads += 1
            opened.name, opened.work, opened.replaced = upload.name, _work(), study
            st.rerun()
    elif opened.replaced is not None and opened.work == _work():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f":material/check: Opened {text.plain(opened.name)}.")
            st.button("Undo", icon=":material/undo:", on_click=_undo, help="Back to your own work.")
        for warning in input_warnings(study.question):
            notices.warning(warning)


def _work() -> tuple[object, ...]:
    """Opening can be undone until this changes, after which undoing would lose something."""
    session = state.session()
    swept = None if session.sweep is None else session.sweep.plans
    return session.stores, session.plan, dict(session.scenarios), swept


def _undo() -> None:
    opened = state.page_state(_Opened)
    if opened.replaced is not None:
        adopt_study(opened.replaced)
    opened.replaced = None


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
        or any(each.costs is not None for each in (problem, *(plan.problem for plan in plans)))
    )
    return Study(
        problem=problem,
        plan=session.plan,
        scenarios=session.scenarios,
        sweep=session.sweep,
        costs=question.costs() if priced else None,
        miles=state.miles(),
    )


def adopt_study(study: Study) -> None:
    session, plan = state.session(), study.plan or study.leading_plan
    for result in (study.question, *(each.problem for each in study.scenarios.values())):
        _check_mappable(result)
    if plan is not None:
        _check_mappable(plan.problem)
    for job in ("plan", "sweep"):
        jobs.cancel(job)
    session.candidates = session.existing = session.plan = None
    if plan is not None:
        work.adopt(plan)
    if plan is None or plan.problem is not study.problem:
        work.adopt_problem(study.question)
    session.earlier_plans, session.wants_plan = [], plan is None
    session.scenarios, session.sweep = dict(study.scenarios), study.sweep
    if study.sweep is not None:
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
