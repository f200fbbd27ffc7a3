"""The one owner of session state: a visitor's places, settings and results."""

from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple, TypeVar, cast

import streamlit as st

from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.analysis.tradeoff import Tradeoff
from kcenter_core.model.area import Area
from kcenter_core.model.locations import Locations
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import TripData
from kcenter_ui.session.samples import GERMANY
from kcenter_ui.session.settings import Settings

PageState = TypeVar("PageState")

_DEFAULTS = asdict(Settings())


class TravelChoice(NamedTuple):
    """The `Problem` arguments that the travel panel gives."""

    roads: TripData | None = None
    table: TripData | None = None
    travel: str | None = None
    detour: float | None = None
    speed: float | None = None


@dataclass
class Session:
    """What one visitor is working on. Settings live with their widgets: see `settings`."""

    stores: Locations
    candidates: Locations | None = None
    existing: Locations | None = None
    sources: Locations | None = None
    area: Area | None = None
    avoid: Area | None = None
    """The planner's own polygons."""
    travel: TravelChoice | None = field(default_factory=TravelChoice)
    """None while the travel panel's choices are incomplete."""
    plan: Plan | None = None
    earlier_plans: list[Plan] = field(default_factory=list)
    sweep: Sweep | None = None
    tradeoff: Tradeoff | None = None
    scenarios: dict[str, Plan] = field(default_factory=dict)
    wants_plan: bool = True
    """The stores are new, so the Plan page solves with no click."""
    problem: Problem | None = None
    examples: dict[str, float] = field(default_factory=dict)
    """The example prices of an opened plan, in place of those made up for the stores."""
    page_states: dict[tuple[type, str], object] = field(default_factory=dict)
    """See `page_state`."""
    pending: dict[str, object] = field(default_factory=dict)
    """Settings changed by the program, until their widget is next drawn."""
    page: str = ""
    drawn: set[str] = field(default_factory=set)
    """The settings whose widgets have been drawn on that page."""


def has_session() -> bool:
    return "session" in st.session_state


def new_session(stores: Locations) -> None:
    st.session_state["session"] = Session(stores)


def session() -> Session:
    if not has_session():
        new_session(GERMANY.stores())
    current: Session = st.session_state["session"]
    return current


def page_state(kind: type[PageState], name: str = "") -> PageState:
    """What a page must find again after a page switch: this visitor's one `kind` of that name."""
    states = session().page_states
    if (kind, name) not in states:
        states[kind, name] = kind()
    return cast(PageState, states[kind, name])


def settings() -> Settings:
    return Settings(**{name: value(name) for name in _DEFAULTS})


def value(key: str, default: Any = None) -> Any:
    """A setting, whether or not its widget is on this page."""
    pending = session().pending
    if key in pending:
        return pending[key]
    return st.session_state.get(key, _DEFAULTS.get(key, default))


def put(key: str, setting: Any) -> None:
    """Change a setting. Safe even after its widget was drawn, which shows it on the next run."""
    session().pending[key] = setting


def kept(key: str, default: Any = None) -> str:
    """The key for a widget that also has `persist_state="session"`, and no `value=` of its own."""
    if key in session().pending or key not in st.session_state:
        st.session_state[key] = value(key, default)
        session().pending.pop(key, None)
    session().drawn.add(key)
    return key


def turn_to(page: str) -> None:
    """Carry the settings over. Streamlit would give each page its own value for the same key."""
    current = session()
    if page != current.page:
        current.pending |= {key: value(key) for key in current.drawn if key in st.session_state}
        current.page, current.drawn = page, set()


def miles() -> bool:
    return settings().units == "miles"
