"""The Compare page's two questions: their controls, their jobs and their kept results."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from kcenter_core.analysis.compare import USUAL_ALGORITHMS, USUAL_SEEDS, compare
from kcenter_core.analysis.restriction import restriction_cost
from kcenter_core.arrays import digest
from kcenter_core.model.problem import Problem
from kcenter_core.solvers.registry import ALGORITHMS, DEFAULT_ALGORITHM
from kcenter_core.travel.sources import source_of
from kcenter_ui.session import jobs, state, work
from kcenter_ui.views.compare import results
from kcenter_ui.widgets import notices, progress

_FIELD_WIDTH = 130
_USUAL_TIME_LIMIT = 60


def algorithms(problem: Problem | None) -> None:
    names = st.multiselect(
        "Algorithms",
        ALGORITHMS,
        format_func=lambda name: ALGORITHMS[name].label,
        key=state.kept("compare_algorithms", list(USUAL_ALGORITHMS)),
        persist_state="session",
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        ks = _ks()
        seeds = _whole_number(
            "Seeds", "compare_seeds", USUAL_SEEDS, "Runs of each random algorithm."
        )
        settings = {"ks": ks, "algorithms": names, "seeds": seeds, "time_limit": _time_limit()}
        asked = progress.start_button("Compare algorithms", disabled=problem is None)
    invitation = "Run the algorithms on your stores to see how their plans and run times differ."
    result = _result("comparison", compare, problem, settings, asked, invitation)
    if result is not None:
        results.show_algorithms(result)


def restriction(problem: Problem | None) -> None:
    own_sites = state.session().candidates if state.settings().own_candidates else None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        settings: dict[str, Any] = {"ks": _ks(), "candidates": own_sites}
        settings["algorithm"] = st.selectbox(
            "Algorithm",
            [name for name, entry in ALGORITHMS.items() if entry.free],
            format_func=lambda name: ALGORITHMS[name].label,
            key=state.kept("restriction_algorithm", DEFAULT_ALGORITHM),
            persist_state="session",
            width=190,
        )
        settings["time_limit"] = _time_limit()
        if problem is not None and source_of(problem).follows_roads:
            settings["straight"] = st.toggle(
                "Measure with straight lines",
                key=state.kept("restriction_straight", False),
                persist_state="session",
                help="Shows the cost of the restriction alone. By road, the free plan also "
                "suffers from having been made with straight lines.",
            )
        asked = progress.start_button("Compare placements", disabled=problem is None)
    if problem is not None and source_of(problem).roads is None:
        st.caption("To include placement on the road network, choose it in the settings.")
    invitation = (
        "See how much longer trips get when warehouses may stand only on listed sites or on "
        "roads, and how many more warehouses make up for it."
    )
    result = _result("restriction", restriction_cost, problem, settings, asked, invitation)
    if result is not None:
        results.show_restriction(result)


def _ks() -> range:
    first = _whole_number("Warehouses", "compare_k", state.settings().k or 1)
    last = st.number_input(
        "Up to",
        min_value=1,
        value=None,
        placeholder="Just one",
        key=state.kept("compare_k_to"),
        persist_state="session",
        width=_FIELD_WIDTH,
    )
    if last is None:
        return range(first, first + 1)
    step = _whole_number("In steps of", "compare_k_step", 1)
    return range(min(first, last), max(first, last) + 1, step)


def _time_limit() -> int:
    words = "A run that takes longer gives its best plan so far, and its row says so."
    return _whole_number("Seconds per run", "compare_seconds", _USUAL_TIME_LIMIT, words, width=150)


def _whole_number(
    label: str, key: str, default: int, help: str | None = None, width: int = _FIELD_WIDTH
) -> int:
    return st.number_input(
        label,
        min_value=1,
        key=state.kept(key, default),
        persist_state="session",
        help=help,
        width=width,
    )


def _result(
    name: str,
    analysis: Callable[..., Any],
    problem: Problem | None,
    settings: dict[str, Any],
    asked: bool,
    invitation: str,
) -> Any:
    """Start the work if `asked`, and give the latest result, marked if it is out of date."""
    question = digest(*(getattr(it, "fingerprint", it) for it in (problem, *settings.values())))
    with st.container(gap="xsmall"):
        if asked and problem is not None:
            jobs.start(
                name,
                lambda control: analysis(problem, **settings, control=control),
                lambda found: work.set_answer(name, found, question),
                "Comparing",
            )
        progress.watch(name)
        current = state.session()
        answered, result = current.questions.get(name), getattr(current.answers, name)
        if jobs.running(name):
            return None
        if result is None:
            notices.note(invitation)
        elif answered != question:
            notices.warning(
                "The settings have changed since this comparison was made. "
                "Compare again to bring it up to date."
            )
    return result
