"""Yearly cost and trip length against the number of warehouses."""

import streamlit as st

from kcenter_ui.session import jobs, state
from kcenter_ui.views.how_many import curve
from kcenter_ui.widgets import frame, notices, prices, progress, rules, sidebar

frame.enter()
session = state.session()
problem = sidebar.ask(fields=False, promise=True)

with st.container(horizontal=True, wrap=False):
    prices.price_inputs()
with st.container(horizontal=True, vertical_alignment="bottom"):
    fewest = st.number_input(
        "Warehouses from",
        min_value=1,
        key=state.kept("k_from"),
        persist_state="session",
        width=150,
    )
    most = st.number_input(
        "Up to", min_value=1, key=state.kept("k_to"), persist_state="session", width=150
    )
    asked = progress.start_button("Try each number", disabled=problem is None)

with st.container(gap="xsmall"):
    if asked and fewest > most:
        notices.error(f"The range runs from {fewest} down to {most}. Put the smaller number first.")
    elif asked and problem is not None:
        curve.start(problem, range(fewest, most + 1))
    rules.offer_serving_what_fits(progress.watch("sweep"))
    if session.sweep is not None:
        session.sweep = curve.priced(session.sweep)
        if curve.is_stale(session.sweep, problem):
            notices.warning(
                "The settings have changed since these charts were made. "
                "Press Try each number to bring them up to date."
            )
    elif not jobs.running("sweep"):
        notices.note(
            "More warehouses cost more to run, and less in transport. Enter your prices and press "
            "Try each number to see where the total is lowest."
        )

if session.sweep is not None:
    curve.show(session.sweep)
