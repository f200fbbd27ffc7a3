"""The work behind the Service targets page, and what it shows of the answer."""

from typing import NamedTuple

import pandas as pd
import streamlit as st

from kcenter_core.analysis.service import Fewest, OutOfReachError, fewest_warehouses
from kcenter_core.control import Control
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_ui import charts, jobs, notices, state, text
from kcenter_ui.maps.on_page import plan_map
from kcenter_ui.plan_page.figures import headline

_MOST_ROWS = 20_000


class Target(NamedTuple):
    problem: Problem
    limit: float
    share: float
    algorithm: str

    def same_as(self, other: "Target | None") -> bool:
        return (
            other is not None
            and state.same_question(self.problem, other.problem)
            and self[1:] == other[1:]
        )


def start(target: Target) -> None:
    algorithm, seed, time_limit = state.search_settings()

    def work(control: Control) -> tuple[Target, Fewest | OutOfReachError]:
        try:
            return target, fewest_warehouses(
                target.problem,
                target.limit,
                share=target.share,
                algorithm=algorithm,
                seed=seed,
                time_limit=time_limit,
                control=control,
            )
        except OutOfReachError as error:
            return target, error

    state.session().results.pop("out of reach", None)
    jobs.start("service", work, "Looking for the fewest warehouses")


def collect(asked: Target | None) -> Fewest | None:
    """The last answer, after showing the progress, a refusal, or that the answer is out of date."""
    results = state.session().results
    finished = jobs.watch("service")
    if finished is not None:
        results["fewest" if isinstance(finished[1], Fewest) else "out of reach"] = finished
    if "out of reach" in results and results["out of reach"][0].same_as(asked):
        _out_of_reach(*results["out of reach"])
    if "fewest" not in results:
        return None
    target, fewest = results["fewest"]
    if not target.same_as(asked):
        notices.warning("The answer below is for an earlier target or earlier settings.")
    answer: Fewest = fewest
    return answer


def _out_of_reach(target: Target, error: OutOfReachError) -> None:
    notices.error(error)
    problem = target.problem
    st.button(
        "Use the smallest limit that works",
        on_click=state.put,
        args=(state.limit_key(), error.smallest_limit),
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
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(
            f"**{text.count(plan.k, 'warehouse')} {verb} {whom} within {limit}.** {proof} "
            f":gray[Trips: {text.plain(plan.travel_label)}.]",
            width="stretch",
        )
        if st.button("Open on the Plan page"):
            state.adopt(plan)
            st.switch_page("pages/plan.py")
    headline(plan)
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
    if limit is None or state.limit_key() != f"limit_{plan.unit}":
        limit, words = None, "."
    else:
        within = text.length(limit, plan.unit, state.miles())
        words = f" and brings {text.share(plan.share_within(limit))} of demand within {within}."
    st.markdown(
        f"Your last plan has {text.count(plan.k, 'warehouse')}{words} "
        f":gray[Trips: {text.plain(plan.travel_label)}.]"
    )
    map_and_curve(plan, limit)
