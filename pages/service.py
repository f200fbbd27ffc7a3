"""The fewest warehouses that bring the stores within a limit, and what each limit costs."""

import streamlit as st

from kcenter_ui.session import question, state
from kcenter_ui.views.service import fewest, tradeoff
from kcenter_ui.widgets import frame, notices, sidebar

frame.enter()

QUESTIONS = {"The fewest warehouses": fewest.page, "Cost against the longest trip": tradeoff.page}

if state.session().stores.has_positions or not question.has_lane_prices():
    problem = sidebar.ask(objective=False)
    asked = st.segmented_control(
        "What to find",
        QUESTIONS,
        required=True,
        key=state.kept("service_question", next(iter(QUESTIONS))),
        persist_state="session",
        label_visibility="collapsed",
    )
    QUESTIONS[str(asked)](problem)
else:
    notices.note("Service targets need the lengths of trips, and your table gives only prices.")
