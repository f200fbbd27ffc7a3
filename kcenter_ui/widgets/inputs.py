"""Number fields for amounts that are kept in km, whichever unit the planner sees."""

import streamlit as st

from kcenter_ui import text
from kcenter_ui.session import question, state


def scaled_input(
    label: str,
    key: str,
    *,
    factor: float = 1.0,
    default: float | None = None,
    placeholder: str | None = None,
    help: str | None = None,
    icon: str | None = None,
) -> float | None:
    """Shows the setting `key` times `factor`. It changes only when the planner types.

    Switching between km and miles therefore never rounds it, and `default` stays a default.
    """
    shown_key = f"{key}_shown"
    stored = state.value(key)
    amount: float | None = default if stored is None else stored
    shown = None if amount is None else float(f"{amount * factor:.10g}")
    if state.value(shown_key) != shown:
        state.put(shown_key, shown)

    def keep() -> None:
        typed = st.session_state[shown_key]
        if not state.is_outdated(shown_key):
            state.put(key, None if typed is None else typed / factor)

    st.number_input(
        label,
        min_value=0.0,
        value=None,
        step=_step(shown),
        format="%g",
        key=state.kept(shown_key),
        # Without it, a field that the browser draws late starts blank, and sends that as typed.
        persist_state="session",
        on_change=keep,
        placeholder=placeholder,
        help=help,
        icon=icon,
    )
    return amount


def _step(shown: float | None) -> float:
    return 10.0 ** (int(f"{shown:e}".split("e")[1]) - 1) if shown else 1.0


def limit_input(label: str, help: str | None = None) -> float | None:
    """The service limit, in km or minutes as trips are measured."""
    key = question.limit_key()
    own_unit, plan = question.trip_unit(), state.session().plan
    factor, unit = text.shown_unit(own_unit, state.miles())
    if state.value(key) is None and plan is not None and plan.unit == own_unit:
        # A round limit that the plan on the map just misses is a fair first question.
        state.put(key, float(f"{0.8 * plan.figures.p95 * factor:.1g}") / factor)
    return scaled_input(f"{label} ({unit})", key, factor=factor, help=help)


def share_input(label: str) -> float:
    percent = st.number_input(
        label,
        min_value=0.1,
        max_value=100.0,
        step=1.0,
        format="%g",
        key=state.kept("service_percent"),
        persist_state="session",
        help="100 means every store. Leaving out a few remote stores often saves a great deal.",
    )
    return float(percent) / 100


def switch(label: str, key: str, help: str | None = None) -> bool:
    return st.toggle(label, key=state.kept(key), persist_state="session", help=help)
