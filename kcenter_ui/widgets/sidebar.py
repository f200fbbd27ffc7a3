"""The settings that every page which solves has in its sidebar."""

from contextlib import suppress
from dataclasses import dataclass

import streamlit as st

from kcenter_core.errors import KCenterError
from kcenter_core.model.locations import Locations
from kcenter_core.model.objectives import MAX, OBJECTIVES
from kcenter_core.model.problem import Problem
from kcenter_core.solvers.registry import ALGORITHMS
from kcenter_ui import text
from kcenter_ui.maps.folium_map import tile_server
from kcenter_ui.session import question, rules, state
from kcenter_ui.session.upload import upload_for
from kcenter_ui.widgets import inputs, notices, prices
from kcenter_ui.widgets.area import area_settings
from kcenter_ui.widgets.inputs import switch
from kcenter_ui.widgets.rules import rate_card_switch, tiers_input, unserved_input
from kcenter_ui.widgets.travel.panel import travel_settings
from kcenter_ui.widgets.upload.controls import locations_input

_PLACEMENT_HELP = (
    "Anywhere: free placement, on any point of the globe. On listed sites: on your candidate "
    "sites, or on the stores. On the road network: on junctions, with trips along the roads."
)
_OBJECTIVE_HELP = (
    "Longest trip: the k-center objective, max. Average trip, weighted by demand: k-median, mean. "
    "Demand within a limit: coverage. Yearly cost: warehouses plus transport."
)


def ask(
    *, objective: bool = True, algorithm: bool = True, promise: bool = False, fields: bool = True
) -> Problem | None:
    """Draw the settings and give their problem. If there is none, the page says why.

    A page that sets its own goal turns `objective` off, and gets the longest-trip objective. One
    that shows the price fields itself turns `fields` off. A `promise` is then offered for any goal.
    """
    with st.sidebar:
        _stores()
        _placement()
        # The goal stands first, but the unit of its limit follows from how trips are measured.
        goal = st.container()
        area_settings()
        _travel()
        with goal:
            has_promise = objective and _objective(promise)
            tiers_input(has_promise)
        aim = OBJECTIVES[state.settings().objective]
        may_leave_out = objective and (aim.is_money or aim.is_share)
        _network(may_leave_out)
        _prices(objective and OBJECTIVES[state.settings().objective].is_money, fields)
        _in_force(may_leave_out)
        _expert(algorithm)
    _suspicious_stores()
    with notices.shown_errors():
        try:
            problem = question.current_problem(None if objective else MAX.name)
        except question.Unfinished as missing:
            notices.note(str(missing))
        else:
            notices.note(*rules.left_out(problem))
            return problem
    return None


def _stores() -> None:
    stores = state.session().stores
    source = f" from {stores.source.replace('#', ', ')}" if stores.source else ""
    st.page_link(
        "pages/stores.py",
        label=text.plain(text.count(len(stores), "store") + source),
        icon=":material/storefront:",
    )


def _suspicious_stores() -> None:
    """A plan can be proven best and still be useless, if it serves a mistyped place."""
    reading = state.session().stores.reading
    if reading is not None and len(reading.flagged):
        st.page_link(
            "pages/stores.py",
            label=f":orange[**{text.count(len(reading.flagged), 'store')} may be in the wrong "
            "place,** and one can decide the whole plan. Check on the Stores page.]",
            icon=":material/warning:",
        )


def _placement() -> None:
    placement = st.selectbox(
        "Where warehouses may stand",
        text.PLACEMENTS,
        format_func=text.PLACEMENTS.__getitem__,
        key=state.kept("placement"),
        persist_state="session",
        help=_PLACEMENT_HELP,
    )
    if placement != "candidates":
        return
    stores = state.session().stores
    if switch("My own list of sites", "own_candidates"):
        with st.expander("The list", expanded=_list_is_awaited()):
            if _uploaded("candidates", "Candidate sites") is not None:
                _suggest_goal()
    elif stores.has_positions and not stores.plane and switch("Towns are the sites", "town_sites"):
        st.number_input(
            "With at least this many people",
            min_value=0,
            step=5_000,
            key=state.kept("town_population"),
            persist_state="session",
            help="Towns in the countries that have a store, from a list that comes with kcenter.",
        )
    else:
        st.caption("Every store is a possible site.")


@dataclass
class _Unfolded:
    page: str = ""


def _list_is_awaited() -> bool:
    """A list given on this page stays in sight here. One given elsewhere is folded away."""
    current, unfolded = state.session(), state.page_state(_Unfolded)
    if current.candidates is None:
        unfolded.page = current.page
    return unfolded.page == current.page


def _suggest_goal() -> None:
    with suppress(KCenterError):
        state.put("objective", question.current_problem().usual_objective(question.costs()))


def _uploaded(role: str, label: str) -> Locations | None:
    """Take a file's places into the session. Gives them on the run in which they are new."""
    current = state.session()
    uploaded = locations_input(role, label)
    seen = upload_for(role).taken
    if uploaded is not None and (seen is None or seen.fingerprint != uploaded.fingerprint):
        upload_for(role).taken = uploaded
        setattr(current, role, uploaded)
        return uploaded
    in_use: Locations | None = getattr(current, role)
    if in_use is not None and (uploaded is None or in_use.fingerprint != uploaded.fingerprint):
        st.caption(f"In use: the {text.count(len(in_use), 'place')} of the plan that you opened.")
    return None


def _objective(always_promise: bool) -> bool:
    """Gives whether a promise is made."""
    objective = st.selectbox(
        "Goal",
        OBJECTIVES,
        format_func=lambda name: OBJECTIVES[name].label,
        key=state.kept("objective"),
        persist_state="session",
        help=_OBJECTIVE_HELP,
    )
    if OBJECTIVES[objective].is_share:
        inputs.limit_input("Service limit")
    if state.session().stores.has_priorities:
        st.toggle(
            "Use the stores' priorities",
            key=state.kept("use_priorities"),
            persist_state="session",
            help="Each trip counts times its store's priority. For the longest-trip goal only.",
        )
    can_promise = always_promise or OBJECTIVES[objective].sums_trips
    return can_promise and _promise(OBJECTIVES[objective].is_share)


def _promise(has_limit: bool) -> bool:
    meaning = "Only plans that bring every store, or a share of demand, within a limit count."
    if is_made := switch("Keep a service promise", "use_promise", meaning):
        if not has_limit:
            inputs.limit_input("Service limit")
        inputs.share_input("Demand within it (%)")
    return is_made


def _prices(expanded: bool, fields: bool) -> None:
    with st.expander("Prices" if fields else "Handling and plants", expanded=expanded and fields):
        rate_card_switch()
        if fields:
            prices.price_inputs()
        prices.handling_input()
        meaning = "Adds the leg from your plants or ports to each warehouse."
        if switch("Goods come from plants or ports", "use_sources", meaning):
            prices.inbound_input()
            if _uploaded("sources", "Plants or ports") is not None:
                _suggest_goal()


def _travel() -> None:
    current, travel = state.session(), None
    with notices.shown_errors():
        travel = travel_settings(current.stores, state.settings().placement)
    current.travel = travel


def _network(may_leave_out: bool) -> None:
    with st.expander("Existing warehouses and capacity"):
        if st.toggle(
            "Keep existing warehouses",
            key=state.kept("keep_existing"),
            persist_state="session",
            help="They stay open, count in the number of warehouses and pay no set-up cost.",
        ):
            new = _uploaded("existing", "Existing warehouses")
            if new is not None and state.settings().k <= len(new):
                state.put("k", len(new) + 1)
        total = text.amount(float(state.session().stores.demand.sum()))
        inputs.scaled_input(
            "Capacity of each warehouse",
            "capacity",
            placeholder="No limit",
            help=f"In units of demand, of which there are {total}. A site's own capacity, from "
            "its file, replaces this.",
        )
        if rules.can_split():
            meaning = "A store may be served by several warehouses, such as when one is full."
            switch("Split supply", "split", meaning)
        if (may_leave_out and rules.can_run_short()) or state.settings().unserved_cost is not None:
            unserved_input()


def _in_force(may_leave_out: bool) -> None:
    """These shape every plan, so they stay in sight when their fields are folded away."""
    current, chosen, in_force = state.session(), state.settings(), []
    if chosen.placement == "candidates" and chosen.own_candidates and current.candidates:
        in_force.append(text.count(len(current.candidates), "candidate site"))
    if chosen.keep_existing and current.existing is not None:
        in_force.append(text.count(len(current.existing), "existing warehouse"))
    if chosen.capacity is not None:
        in_force.append(f"a capacity of {text.amount(chosen.capacity)} each")
    if chosen.use_sources and current.sources is not None:
        unpriced = "" if chosen.inbound_cost else " with no inbound price yet"
        in_force.append(text.count(len(current.sources), "source") + unpriced)
    in_force += ["your rate card"] * (rules.rate_card() is not None)
    if may_leave_out and chosen.unserved_cost is not None:
        in_force.append(f"a cost of {text.amount(chosen.unserved_cost)} for a unit not served")
    in_force += ["split supply"] * (chosen.split and rules.can_split())
    in_force += ["your own area"] * chosen.own_area
    if in_force:
        st.caption(f"In force: {', '.join(in_force)}.")


def _expert(algorithm: bool) -> None:
    with st.expander("Algorithm and display" if algorithm else "Display"):
        if algorithm:
            _search_settings()
        st.segmented_control(
            "Distances in",
            ("km", "miles"),
            required=True,
            key=state.kept("units"),
            persist_state="session",
        )
        if tile_server() is not None:
            st.toggle(
                "Street map from the internet",
                key=state.kept("tiles"),
                persist_state="session",
                help="The tile server learns which area you look at, but nothing of your stores.",
            )


def _search_settings() -> None:
    name = st.selectbox(
        "Algorithm",
        ALGORITHMS,
        format_func=lambda name: ALGORITHMS[name].label,
        key=state.kept("algorithm"),
        persist_state="session",
    )
    st.caption(text.plain(ALGORITHMS[name].summary))
    inputs.scaled_input(
        "Time limit (seconds)",
        "time_limit",
        placeholder="None",
        help="Cuts a search short, and keeps the best plan found until then.",
    )
    st.number_input(
        "Seed",
        min_value=0,
        key=state.kept("seed"),
        persist_state="session",
        help="The same seed gives the same plan. Another may find a different one.",
    )
