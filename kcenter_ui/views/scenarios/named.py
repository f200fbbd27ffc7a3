"""The named plans of the Scenarios page: keeping, reopening, comparing and handing over."""

from itertools import count

import streamlit as st

from kcenter_core.analysis.changes import changes
from kcenter_core.errors import InputError
from kcenter_core.export.briefing import changes_in_words
from kcenter_core.export.side_by_side import side_by_side
from kcenter_core.export.tables import changed_stores
from kcenter_core.export.unserved import served_share
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan
from kcenter_ui import text
from kcenter_ui.maps.on_page import plan_map
from kcenter_ui.session import question, state, work
from kcenter_ui.widgets import notices, prices
from kcenter_ui.widgets.downloads import plan_downloads

_ON_THE_MAP = "Plan on the map"
_LONGEST_NAME = 60
_MOST_LISTED = 5_000


def keep() -> None:
    session = state.session()
    if session.plan is None:
        notices.note("There is no plan yet. Make one on the Plan page, then keep it here by name.")
        return
    st.caption(text.plain(f"On the map now: {_in_brief(session.plan)}."))
    usual = _free_name(text.count(session.plan.k, "warehouse"))
    with (
        st.form("keep", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        name = st.text_input(
            "Name for this plan", placeholder=usual, max_chars=_LONGEST_NAME, key="scenario name"
        )
        asked = st.form_submit_button("Keep", type="primary", icon=":material/bookmark_add:")
    if asked:
        with notices.shown_errors():
            session.scenarios[_checked(name.strip() or usual)] = session.plan
            st.rerun()


def kept() -> None:
    session = state.session()
    for name, plan in list(session.scenarios.items()):
        with st.container(horizontal=True, vertical_alignment="center", border=True, wrap=False):
            lines = f"**{text.plain(name)}**  \n:gray[{text.plain(_in_brief(plan))}]"
            st.markdown(lines, width="stretch")
            if st.button("Open on the map", key=f"open {name}"):
                work.open_plan(plan)
                st.switch_page("pages/plan.py")
            with st.popover("Edit", key=f"edit {name}"):
                _edit(name)


def _edit(name: str) -> None:
    session = state.session()
    renamed = st.text_input("New name", name, max_chars=_LONGEST_NAME, key=f"rename {name}").strip()
    if renamed and renamed != name:
        with notices.shown_errors():
            _checked(renamed)
            session.scenarios = {
                renamed if each == name else each: plan for each, plan in session.scenarios.items()
            }
            st.rerun()
    if st.button("Delete this scenario", key=f"delete {name}", icon=":material/delete:"):
        del session.scenarios[name]
        st.rerun()


def hand_over() -> None:
    session, plans = state.session(), _all_plans()
    if not plans:
        return
    st.subheader("Hand over", anchor=False)
    shown = next((at for at, plan in enumerate(plans.values()) if plan is session.plan), 0)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        plan = plans[st.selectbox("Plan to hand over", list(plans), shown, width=300)]
        plan_downloads(
            plan, session.sweep, _entered_costs(plan), miles=state.miles(), key="scenario"
        )


def compare() -> None:
    plans = _all_plans()
    st.subheader("Side by side", anchor=False)
    if len(plans) < 2:
        st.caption("Keep a plan, then make another, and they are compared here.")
        return
    costs = _entered_costs(*plans.values())
    table = side_by_side(plans, costs, state.miles()).map(text.plain)
    st.table(table.rename(index=text.plain, columns=text.plain))
    if costs is None:
        st.caption("To compare yearly costs too, enter your prices under How many warehouses.")
    else:
        prices.example_prices_note(costs)

    pair = []
    choices = (("From", 0), ("To", len(plans) - 1))
    for column, (label, first) in zip(st.columns(2), choices, strict=True):
        with column:
            pair.append(plans[st.selectbox(label, list(plans), first)])
            plan_map(pair[-1], f"scenario map {label}", height=420)
    try:
        found = changes(pair[0], pair[1])
    except InputError as error:
        notices.note(str(error))
        return
    st.markdown(text.plain(changes_in_words(found)))
    if len(found.moved):
        with st.expander("Stores that change warehouse"):
            listed = changed_stores(found, miles=state.miles())
            if len(listed) > _MOST_LISTED:
                st.caption(f"The {_MOST_LISTED:,} with the most demand.")
                listed = listed.nlargest(_MOST_LISTED, "demand")
            headers = {name: name.replace("_", " ").capitalize() for name in listed.columns}
            st.dataframe(listed.rename(columns=headers).round(2), hide_index=True)


def _all_plans() -> dict[str, Plan]:
    """The scenarios, and the plan on the map unless it is one of them."""
    session = state.session()
    if session.plan is None or session.plan in session.scenarios.values():
        return dict(session.scenarios)
    return session.scenarios | {_free_name(_ON_THE_MAP): session.plan}


def _entered_costs(*plans: Plan) -> CostModel | None:
    problems = (plan.problem for plan in plans)
    return None if question.costs_are_examples() else question.costs(*problems)


def _in_brief(plan: Plan) -> str:
    reached = text.objective_value(plan.problem, plan.value, state.miles())
    if plan.problem.costs is not None and plan.problem.costs.example_names:
        reached += " at example prices"
    reached += " (estimated)" * plan.estimated
    if plan.unserved.any():
        reached += f", {text.share(served_share(plan))} of demand served"
    return f"{text.count(plan.k, 'warehouse')}, {reached}"


def _free_name(wanted: str) -> str:
    names = (wanted if number == 1 else f"{wanted} ({number})" for number in count(1))
    return next(name for name in names if name not in state.session().scenarios)


def _checked(name: str) -> str:
    if name in state.session().scenarios:
        raise InputError(f"A scenario is already called {name}. Choose another name.")
    return name
