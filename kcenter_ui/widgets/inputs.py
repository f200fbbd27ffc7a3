"""Number fields for amounts that are kept in km, whichever unit the planner sees."""

import streamlit as st

from kcenter_core.model.plan import Plan
from kcenter_ui import text
from kcenter_ui.session import question, state

_PRICES = {"setup_cost": "set-up", "operating_cost": "operating", "transport_cost": "transport"}


def scaled_input(
    label: str,
    key: str,
    *,
    factor: float = 1.0,
    default: float | None = None,
    placeholder: str | None = None,
    help: str | None = None,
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
        state.put(key, None if typed is None else typed / factor)

    st.number_input(
        label,
        min_value=0.0,
        value=None,
        step=_step(shown),
        format="%g",
        key=state.kept(shown_key),
        on_change=keep,
        placeholder=placeholder,
        help=help,
    )
    return amount


def _step(shown: float | None) -> float:
    return 10.0 ** (int(f"{shown:e}".split("e")[1]) - 1) if shown else 1.0


def limit_input(label: str, help: str | None = None) -> float | None:
    """The service limit, in km or minutes as trips are measured."""
    key = question.limit_key()
    own_unit, plan = key.removeprefix("limit_"), state.session().plan
    factor, unit = text.shown_unit(own_unit, state.miles())
    if state.value(key) is None and plan is not None and plan.unit == own_unit:
        # A round limit that the plan on the map just misses is a fair first question.
        state.put(key, float(f"{0.8 * plan.figures.p95 * factor:.1g}") / factor)
    return scaled_input(f"{label} ({unit})", key, factor=factor, help=help)


def price_inputs() -> None:
    """The four prices of the cost model."""
    prices = question.examples()
    factor, _ = text.shown_unit("km", state.miles())
    scaled_input(
        "Set-up cost",
        "setup_cost",
        default=prices.setup_cost,
        help="Paid once for each new warehouse. Use the same currency for all prices.",
    )
    scaled_input("Written off over (years)", "write_off_years", default=prices.write_off_years)
    scaled_input(
        "Yearly operating cost",
        "operating_cost",
        default=prices.operating_cost,
        help="For each warehouse. A site's own yearly cost, from its file, replaces this.",
    )
    scaled_input(
        f"Transport per unit per {'mile' if state.miles() else 'km'}",
        "transport_cost",
        factor=1 / factor,
        default=prices.transport_cost,
        help="The price of carrying one unit of yearly demand, one way. With no demand column, "
        "each store is one unit.",
    )


def example_prices_note(plan: Plan | None = None) -> None:
    """Name the prices that the planner has not entered, or had not when `plan` was chosen."""
    costs = (plan and plan.problem.costs) or question.costs()
    if examples := ", ".join(_PRICES[name] for name in costs.example_names):
        st.markdown(f":orange-badge[Example prices] :gray[Not yet entered: {examples}.]")
