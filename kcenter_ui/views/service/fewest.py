"""The work behind the Service targets page, and what it shows of the answer."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd
import streamlit as st

from kcenter_core.analysis.service import Fewest, OutOfReachError, fewest_warehouses
from kcenter_core.arrays import digest
from kcenter_core.control import Control
from kcenter_core.export.cautions import coverage_sentences
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_ui import text
from kcenter_ui.maps.on_page import plan_map
from kcenter_ui.session import jobs, question, state, work
from kcenter_ui.widgets import charts, inputs, notices, progress
from kcenter_ui.widgets.figures import headline, service_lines

_MOST_ROWS = 20_000


class Target(NamedTuple):
    problem: Problem
    limit: float
    share: float
    algorithm: str

    @property
    def fingerprint(self) -> str:
        return digest(self.problem.fingerprint, float(self.limit), self.share, self.algorithm)


@dataclass
class _Refusal:
    last: tuple[Target, OutOfReachError] | None = None


def page(problem: Problem | None) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=190):
            limit = inputs.limit_input("Service limit", "The longest trip that counts as served.")
        with st.container(width=190):
            share = inputs.share_input("Demand to serve (%)")
        target = None
        if problem is not None and limit is not None:
            target = Target(problem, limit, share, state.settings().algorithm)
        asked = progress.start_button("Find the fewest warehouses", disabled=target is None)
        if asked and target is not None:
            start(target)
    with st.container(gap="xsmall"):
        answer, plan = last_answer(target), state.session().plan
    if answer is not None:
        show(answer)
    elif plan is not None and work.is_for_these_stores(plan) and plan.problem.has_trips:
        show_current(plan, limit)


def start(target: Target) -> None:
    algorithm, seed, time_limit = state.settings().search

    def find(control: Control) -> Fewest | OutOfReachError:
        try:
            return fewest_warehouses(
                target.problem,
                target.limit,
                share=target.share,
                algorithm=algorithm,
                seed=seed,
                time_limit=time_limit,
                control=control,
            )
        except OutOfReachError as error:
            return error

    def keep(found: Fewest | OutOfReachError) -> None:
        if isinstance(found, Fewest):
            work.set_answer("fewest", found, target.fingerprint)
        else:
            state.page_state(_Refusal).last = target, found

    state.page_state(_Refusal).last = None
    jobs.start("service", find, keep, "Looking for the fewest warehouses")


def last_answer(asked: Target | None) -> Fewest | None:
    """Shows the progress, a refusal, or that the answer is out of date."""
    progress.watch("service")
    current, refused = state.session(), state.page_state(_Refusal).last
    fingerprint = None if asked is None else asked.fingerprint
    if refused is not None and refused[0].fingerprint == fingerprint:
        _out_of_reach(*refused)
    if current.answers.fewest is not None and current.questions.get("fewest") != fingerprint:
        notices.warning("The answer below is for an earlier target or earlier settings.")
    return current.answers.fewest


def _out_of_reach(target: Target, error: OutOfReachError) -> None:
    notices.error(error)
    problem = target.problem
    st.button(
        "Use the smallest limit that works",
        on_click=state.put,
        args=(question.limit_key(), error.smallest_limit),
    )
    missed = problem.stores.take(error.stores[:_MOST_ROWS])
    with st.expander(f"{text.count(len(error.stores), 'store')} out of reach, farthest first"):
        table = pd.DataFrame({"Store": missed.names, "Row": missed.rows, "Demand": missed.demand})
        st.dataframe(table, hide_index=True)


def show(fewest: Fewest) -> None:
    plan = fewest.plan
    whom = "every store" if fewest.share == 1 else f"{fewest.share * 100:g}% of demand"
    limit = text.length(fewest.limit, plan.unit, state.miles())
    verb = "brings" if plan.k == 1 else "bring"
    if fewest.proven:
        proof = "Proven: no fewer can."
    elif fewest.fewest_possible > max(1, plan.problem.existing_count):
        proof = f"Fewer than {fewest.fewest_possible} cannot."
    else:
        proof = "It is not proven that fewer cannot."
    proof = " ".join([proof, *coverage_sentences(plan)])
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(
            f"**{text.count(plan.k, 'warehouse')} {verb} {whom} within {limit}.** {proof} "
            f":gray[Trips: {text.plain(plan.travel_label)}.]",
            width="stretch",
        )
        if st.button("Open on the Plan page"):
            work.open_plan(plan)
            st.switch_page("pages/plan.py")
    headline(plan)
    service_lines(plan)
    map_and_curve(plan, fewest.limit)


def map_and_curve(plan: Plan, limit: float | None) -> None:
    left, right = st.columns([3, 2], gap="medium")
    with left:
        plan_map(plan, "service_map", height=440)
    with right:
        st.altair_chart(charts.service_chart(plan, state.miles(), limit), height=440)
    for note in plan.notes:
        st.caption(f":material/info: {text.plain(note)}")


def show_current(plan: Plan, limit: float | None) -> None:
    """How the Plan page's plan does against the limit, until there is an answer."""
    if limit is None or question.trip_unit() != plan.unit:
        limit, words = None, "."
    else:
        within = text.length(limit, plan.unit, state.miles())
        words = f" and brings {text.share(plan.share_within(limit))} of demand within {within}."
    st.markdown(
        f"Your last plan has {text.count(plan.k, 'warehouse')}{words} "
        f":gray[Trips: {text.plain(plan.travel_label)}.]"
    )
    map_and_curve(plan, limit)
