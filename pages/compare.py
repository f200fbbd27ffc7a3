"""Algorithms side by side, and what a restriction on placement costs."""

import streamlit as st

from kcenter_ui.session import state
from kcenter_ui.views.compare import questions
from kcenter_ui.widgets import frame, sidebar

frame.enter()

QUESTIONS = {
    "Algorithms side by side": questions.algorithms,
    "What a restriction costs": questions.restriction,
}

problem = sidebar.ask(algorithm=False)
question = st.segmented_control(
    "What to compare",
    QUESTIONS,
    required=True,
    key=state.kept("compare_question", next(iter(QUESTIONS))),
    persist_state="session",
    label_visibility="collapsed",
)
QUESTIONS[str(question)](problem)
