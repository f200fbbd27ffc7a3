"""The fields for the prices, and the mark on those that are only examples."""

import streamlit as st

from kcenter_core.export.wording import with_currency
from kcenter_core.model.costs import CostModel
from kcenter_ui import text
from kcenter_ui.session import question, state
from kcenter_ui.widgets.inputs import scaled_input

_NAMES = {"setup_cost": "set-up", "operating_cost": "operating", "transport_cost": "transport"}
_CURRENCIES = ("€", "$", "£", "¥", "₹", "CHF")


def price_inputs() -> None:
    """The prices that every cost needs."""
    _price("Set-up cost", "setup_cost", "once", "Paid once for each new warehouse.")
    years = question.examples().write_off_years
    scaled_input("Written off over (years)", "write_off_years", default=years)
    meaning = "For each warehouse. A site's own yearly cost, from its file, replaces this."
    _price("Yearly operating cost", "operating_cost", "a year", meaning)
    if question.has_lane_prices():
        st.caption("Transport is at the lane prices of your table.")
    elif question.has_own_prices():
        st.caption("Transport is at the prices of your rate card.")
    else:
        meaning = (
            "The price of carrying one unit of yearly demand, one way. With no demand column, "
            "each store is one unit."
        )
        _price_per_length("Transport", "transport_cost", meaning)
    chosen = state.settings().currency
    st.selectbox(
        "Currency",
        list(dict.fromkeys([*_CURRENCIES, *filter(None, [chosen])])),
        index=None,
        placeholder="Choose or type",
        accept_new_options=True,
        key=state.kept("currency"),
        persist_state="session",
        help="It only labels the figures. Give every price, in your files too, in this currency.",
    )


def handling_input() -> None:
    meaning = "For each unit through a warehouse. A site's own, from its file, replaces this."
    _price("Handling per unit", "handling_cost", "a unit", meaning)


def inbound_input() -> None:
    meaning = "The price of carrying one unit from a plant or port to a warehouse."
    _price_per_length("Inbound", "inbound_cost", meaning)


def _price_per_length(what: str, key: str, meaning: str) -> None:
    per = "mile" if state.miles() else "km"
    factor = 1 / text.shown_unit("km", state.miles())[0]
    _price(f"{what} per unit per {per}", key, f"a unit and {per}", meaning, factor)


def _price(label: str, key: str, per: str, meaning: str, factor: float = 1.0) -> None:
    """A browser's number field shows bare digits, so the price stands under it in full."""
    with st.container(gap="xxsmall"):
        usual = getattr(question.examples(), key)
        price = scaled_input(label, key, factor=factor, default=usual, help=meaning) or 0.0
        figure = with_currency(f"{price * factor:,.10g}", state.settings().currency or "")
        st.caption(text.plain(f"{figure} {per}"))


def example_prices_note(costs: CostModel) -> None:
    """Name those of these prices that the planner has not entered."""
    names = [_NAMES[name] for name in costs.example_names if name in _NAMES]
    if state.settings().use_sources and state.settings().inbound_cost is None:
        names.append("inbound, which alone counts as 0" if names else "inbound, which counts as 0")
    if names:
        st.markdown(f":orange-badge[Example prices] :gray[Not yet entered: {', '.join(names)}.]")
