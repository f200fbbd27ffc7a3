"""What the first screen adds for a newcomer, for as long as the stores are a sample."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import streamlit as st

from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.errors import KCenterError
from kcenter_core.export.briefing import cheapest_in_words
from kcenter_ui import text
from kcenter_ui.session import question, state
from kcenter_ui.session.samples import is_sample
from kcenter_ui.widgets import saved_work


def introduction() -> None:
    if not is_sample(state.session().stores):
        return
    stores = state.session().stores
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(
            "**kcenter finds where your warehouses should stand, and how many you need.** "
            f"This is a sample: {stores.source}.",
            width="stretch",
        )
        saved_work.offer()
        if st.button("Use your own file", icon=":material/upload:"):
            st.switch_page("pages/stores.py")


@contextmanager
def beside_the_chart(sweep: Sweep | None) -> Iterator[None]:
    """Room for the map, with the sample's cost chart next to it."""
    if not is_sample(state.session().stores) or state.session().sweep is None:
        yield
        return
    left, right = st.columns([5, 3])
    with left:
        yield
    # Only now, so that the browser draws the map while Altair loads.
    from kcenter_ui.widgets import charts, picking

    with right, suppress(KCenterError):
        if sweep is None:
            st.page_link("pages/how_many.py", label="Draw the cost chart for these settings")
            return
        sweep = sweep.priced(question.costs())
        mark = " :orange-badge[Example prices]" * bool(question.costs().example_names)
        opening = "Cheapest" if sweep.cost_line.chosen_for_cost else "Lowest cost here"
        st.markdown(
            f"**{opening}: {text.plain(cheapest_in_words(sweep.cost_line, state.miles()))}.**{mark}"
        )
        chart = charts.cost_chart(sweep, parts=False).properties(height=380)
        picking.cost_chart(chart, sweep, "sample_chart")
        st.caption("Click a number of warehouses to open that plan.")
