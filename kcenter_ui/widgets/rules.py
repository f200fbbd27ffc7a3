"""The controls for service tiers, a rate card and unserved demand. None is drawn unasked."""

from typing import Any

import pandas as pd
import streamlit as st

from kcenter_core.errors import InfeasibleError
from kcenter_core.model.objectives import COST, OBJECTIVES
from kcenter_core.model.rate_card import RateCard
from kcenter_ui import text
from kcenter_ui.session import question, rules, state
from kcenter_ui.session.rules import Tier
from kcenter_ui.widgets import inputs, notices

UNSERVED_LABEL = "Cost of a unit not served"


def tiers_input(has_promise: bool) -> None:
    """Folded away under a promise until there is a tier, and absent if there is neither."""
    tiers = rules.tiers()
    if not (tiers or has_promise):
        return
    with st.expander("Service tiers", expanded=bool(tiers)):
        meaning = "Each tier is one more promise, and holds under every goal."
        if not tiers:
            st.caption(f"{meaning} For example, 60% of demand within half the limit.")
        elif not inputs.switch("Keep these tiers", "use_tiers", meaning):
            return
        for at, tier in enumerate(tiers):
            _tier_input(at, tier)
        st.button("Add a tier", icon=":material/add:", type="tertiary", on_click=_add_tier)


def _tier_input(at: int, tier: Tier) -> None:
    factor, unit = text.shown_unit(tier.unit or question.trip_unit(), state.miles())
    share, limit = f"tier_{at}_percent", f"tier_{at}_limit"
    st.session_state[share] = float(tier.percent)
    st.session_state[limit] = None if tier.limit is None else float(f"{tier.limit * factor:.10g}")

    def set_share() -> None:
        _change_tier(at, percent=st.session_state[share])

    def set_limit() -> None:
        typed = st.session_state[limit]
        _change_tier(at, limit=None if typed is None else typed / factor)

    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
        st.number_input(
            "Demand (%)", 0.1, 100.0, step=1.0, format="%g", key=share, on_change=set_share
        )
        st.number_input(
            f"Within ({unit})", 0.0, value=None, format="%g", key=limit, on_change=set_limit
        )
        st.button(
            ":material/close:",
            key=f"tier_{at}_remove",
            type="tertiary",
            help="Remove this tier",
            on_click=_remove_tier,
            args=(at,),
        )


@state.held()
def _add_tier() -> None:
    state.put("tiers", (*rules.tiers(), Tier(None, 60.0, question.trip_unit())))
    state.put("use_tiers", True)


@state.held()
def _change_tier(at: int, **changes: Any) -> None:
    tiers = enumerate(rules.tiers())
    state.put("tiers", tuple(it._replace(**changes) if n == at else it for n, it in tiers))


@state.held()
def _remove_tier(at: int) -> None:
    state.put("tiers", tuple(tier for n, tier in enumerate(rules.tiers()) if n != at))


def rate_card_switch() -> None:
    if (card := state.session().rate_card) is not None:
        meaning = "Each demand row is one shipment, and is priced by its weight and its distance."
        if inputs.switch("Use my rate card", "use_rate_card", meaning):
            with st.popover("Show the rate card", width="stretch"):
                rate_card_table(card)


def rate_card_table(card: RateCard) -> None:
    factor, unit = text.shown_unit("km", state.miles())

    def band(end: float, unit: str = "") -> str:
        return "Any more" if end == float("inf") else f"Up to {end:,.6g} {unit}".strip()

    rows = pd.Index([band(km * factor, unit) for km in card.up_to_km], name="Distance")
    st.caption("The price of one shipment, by its distance (rows) and its weight (columns).")
    st.dataframe(pd.DataFrame(card.prices, rows, [band(end) for end in card.up_to_weight]))


def offer_serving_what_fits(error: BaseException | None) -> None:
    """After a refusal that short capacity or supply may have caused."""
    chosen = state.settings()
    goal = OBJECTIVES[chosen.objective]
    is_open = rules.can_run_short() and chosen.unserved_cost is None and not goal.is_share
    if isinstance(error, InfeasibleError) and is_open:
        first = "" if goal.is_money else f"choose the goal “{COST.label}” and "
        notices.note(
            f"If capacity or supply is short, you can serve what fits: {first}enter a "
            f"“{UNSERVED_LABEL}” on the left, under “Existing warehouses and capacity”."
        )


def unserved_input() -> None:
    inputs.scaled_input(
        UNSERVED_LABEL,
        "unserved_cost",
        placeholder="Serve every store",
        help="With a price here, the plan serves what fits and names the stores that it leaves "
        "out. It also leaves out a store that costs more than this a unit to serve.",
    )
