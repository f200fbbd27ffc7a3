"""Number fields for amounts that are kept in km, whichever unit the planner sees."""

import streamlit as st

from kcenter_ui import state, text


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
    if st.session_state.get(shown_key, "unset") != shown:
        st.session_state[shown_key] = shown

    def keep() -> None:
        typed = st.session_state[shown_key]
        state.put(key, None if typed is None else typed / factor)

    st.number_input(
        label,
        min_value=0.0,
        value=None,
        step=_step(shown),
        format="%g" if shown is None or shown < 1e5 else "%.0f",
        key=shown_key,
        on_change=keep,
        placeholder=placeholder,
        help=help,
    )
    return amount


def _step(shown: float | None) -> float:
    return 10.0 ** (int(f"{shown:e}".split("e")[1]) - 1) if shown else 1.0


def limit_input(label: str, help: str | None = None) -> float | None:
    """The service limit, in km or minutes as trips are measured."""
    key = state.limit_key()
    factor, unit = text.shown_unit(key.removeprefix("limit_"), state.miles())
    return scaled_input(f"{label} ({unit})", key, factor=factor, help=help)


def price_inputs() -> None:
    """The four prices of the cost model, one below the other."""
    prices = state.costs()
    factor, unit = text.shown_unit("km", state.miles())
    scaled_input(
        "Set-up cost per warehouse",
        "setup_cost",
        default=prices.setup_cost,
        help="Paid once for each new warehouse. Use the same currency for all prices.",
    )
    scaled_input("Written off over (years)", "write_off_years", default=prices.write_off_years)
    scaled_input(
        "Yearly operating cost per warehouse",
        "operating_cost",
        default=prices.operating_cost,
        help="A site's own yearly cost, from its file, replaces this.",
    )
    scaled_input(
        f"Transport per unit of demand and {unit}",
        "transport_cost",
        factor=1 / factor,
        default=prices.transport_cost,
        help="One way, for a year's demand. With no demand column, each store is one unit.",
    )
