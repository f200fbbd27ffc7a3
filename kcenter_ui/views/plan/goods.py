"""The stores that a plan leaves unserved, and where each product goes and what it costs."""

import streamlit as st

from kcenter_core.export.sections import Section, rule_sections
from kcenter_core.export.unserved import NOBODY
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan
from kcenter_ui import text
from kcenter_ui.session import state
from kcenter_ui.widgets import figures, prices

_MOST_ROWS = 20_000


def show(plan: Plan, costs: CostModel | None) -> None:
    """Nothing, for a plan that serves every store and has no products or routed supply."""
    sections = {each.title: each for each in rule_sections(plan, costs, state.miles())}
    if (unserved := sections.pop(NOBODY, None)) is not None:
        st.subheader(NOBODY, anchor=False)
        _table(unserved)
    if not sections:
        return
    st.subheader("The plan by product" if plan.problem.products else "Supply", anchor=False)
    for tab, section in zip(st.tabs(list(sections)), sections.values(), strict=True):
        with tab:
            _table(section)
    if costs is not None:
        prices.example_prices_note(costs)


def _table(section: Section) -> None:
    _, explanation, table = section.shortened(_MOST_ROWS)
    st.caption(text.plain(explanation))
    figures.number_table(table)
