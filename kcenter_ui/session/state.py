"""The one owner of session state: a visitor's places, settings and results."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple, TypeVar, cast

import streamlit as st

from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.analysis.tradeoff import Tradeoff
from kcenter_core.model.area import Area
from kcenter_core.model.locations import Locations
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.model.rate_card import RateCard
from kcenter_core.model.travel import TripData, TripTable
from kcenter_core.study.contents import Answers
from kcenter_ui.session import presence
from kcenter_ui.session.samples import GERMANY
from kcenter_ui.session.settings import Settings

PageState = TypeVar("PageState")

_DEFAULTS = asdict(Settings())


class TravelChoice(NamedTuple):
    """The `Problem` arguments that the travel panel gives."""

    roads: TripData | None = None
    table: TripTable | None = None
    travel: str | None = None
    detour: float | None = None
    speed: float | None = None


@dataclass(eq=False)
class Tab:
    """What stays with a browser tab when other work is opened in it."""

    id: str = field(default_factory=presence.this_tab)
    is_new: bool = False
    """Nothing has been opened in it yet, not even the sample."""
    lock: threading.RLock = field(default_factory=threading.RLock)
    states: dict[type, object] = field(default_factory=dict)
    """See `tab_state`."""


@dataclass(eq=False)
class Session:
    """What one visitor is working on. For the settings, see `settings` and `value`."""

    stores: Locations
    read_from: bytes | None = None
    """The uploaded file of which the stores are a reading, if there is one."""
    candidates: Locations | None = None
    existing: Locations | None = None
    sources: Locations | None = None
    rate_card: RateCard | None = None
    area: Area | None = None
    avoid: Area | None = None
    """The planner's own polygons."""
    travel: TravelChoice | None = field(default_factory=TravelChoice)
    """None while the travel panel's choices are incomplete."""
    plan: Plan | None = None
    earlier_plans: list[Plan] = field(default_factory=list)
    sweep: Sweep | None = None
    tradeoff: Tradeoff | None = None
    answers: Answers = field(default_factory=Answers)
    questions: dict[str, str] = field(default_factory=dict)
    """By the name of an answer, a digest of the settings that it is for."""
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
    shown: dict[str, object] = field(default_factory=dict)
    """The settings whose widgets have been drawn on that page, as the widgets last had them."""
    unconfirmed: dict[str, object] = field(default_factory=dict)
    """The widgets that were set since a run last reached its end, each with its value before.

    A run that is cut short may never have told the browser, which then still sends that value.
    """
    tab: Tab = field(default_factory=Tab)


_held: ContextVar[Session | None] = ContextVar("the session that is held", default=None)


def session() -> Session:
    if (current := _held.get()) is not None:
        return current
    if "session" not in st.session_state:
        st.session_state["session"] = Session(GERMANY.stores(), tab=Tab(is_new=True))
    return cast(Session, st.session_state["session"])


@contextmanager
def held(given: Session | None = None) -> Iterator[Session]:
    """Have this visitor's session, or from any thread the `given` one, to oneself.

    At a click, Streamlit ends the running script at its next use of Streamlit, and starts another
    beside it. Inside this block only `kept` uses Streamlit to reach the session, so no click can
    leave a change half made. Every run of a page is inside one. A callback comes before that run,
    so one that takes several steps needs a block of its own.
    """
    current = given or session()
    with current.tab.lock:
        if given is None and _held.get() is None:
            for key in current.shown:
                if key in st.session_state and not is_outdated(key, current):
                    current.shown[key] = st.session_state[key]
        before = _held.set(current)
        try:
            yield current
        finally:
            _held.reset(before)


def is_outdated(key: str, of: Session | None = None) -> bool:
    """Whether the browser has sent what that widget held before the program set it."""
    earlier = (of or session()).unconfirmed
    return key in earlier and bool(earlier[key] == st.session_state.get(key))


def is_held() -> bool:
    return _held.get() is not None


def become(other: Session) -> None:
    """Put the other session's work in this tab, in place of all that was there."""
    current = session()
    vars(current).update(vars(other) | {"tab": current.tab})


def page_state(kind: type[PageState], name: str = "") -> PageState:
    """What a page must find again after a page switch: this work's one `kind` of that name."""
    states = session().page_states
    if (kind, name) not in states:
        states[kind, name] = kind()
    return cast(PageState, states[kind, name])


def tab_state(kind: type[PageState], of: Session | None = None) -> PageState:
    """This tab's one `kind`, whichever work is open in it."""
    states = (of or session()).tab.states
    if kind not in states:
        states[kind] = kind()
    return cast(PageState, states[kind])


def settings() -> Settings:
    with held() as current:
        chosen: dict[str, Any] = _DEFAULTS | current.shown | current.pending
    return Settings(**{name: chosen[name] for name in _DEFAULTS})


def value(key: str, default: Any = None) -> Any:
    """A setting, whether or not its widget is on this page."""
    with held() as current:
        return current.pending.get(key, current.shown.get(key, _DEFAULTS.get(key, default)))


def put(key: str, setting: Any) -> None:
    """Change a setting. Safe even after its widget was drawn, which shows it on the next run."""
    session().pending[key] = setting


def kept(key: str, default: Any = None) -> str:
    """The key for a widget that also has `persist_state="session"`, and no `value=` of its own."""
    current = session()
    is_set = key in current.pending or key not in current.shown or key not in st.session_state
    if is_set or key in current.unconfirmed:
        current.unconfirmed.setdefault(key, st.session_state.get(key))
        st.session_state[key] = current.shown[key] = value(key, default)
        current.pending.pop(key, None)
    return key


def turn_to(page: str) -> None:
    """Carry the settings over. Streamlit would give each page its own value for the same key."""
    current = session()
    if page != current.page:
        current.page, current.pending, current.shown = page, current.shown | current.pending, {}


def miles() -> bool:
    return settings().units == "miles"
