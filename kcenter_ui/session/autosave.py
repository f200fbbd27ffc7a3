"""Keeps a visitor's work as it changes, and brings it back by the key in the page's address."""

from concurrent.futures import Future, wait
from dataclasses import dataclass, replace
from weakref import WeakValueDictionary

import streamlit as st

from kcenter_core.errors import KCenterError
from kcenter_ui import text
from kcenter_ui.session import presence, samples, state, store, studies

PARAMETER = "work"
_PATIENCE = 0.25
"""Seconds that the drawn page waits to hear of a failure. A slower one shows after a click."""


@dataclass(eq=False)
class Saving:
    key: str = ""
    """Empty until there is something to keep."""
    tab: str = ""
    saved: tuple[object, ...] | None = None
    """What the work was when last saved or opened."""
    outcome: "Future[str] | None" = None
    fault: str = ""
    """Why the work is not being saved."""
    lost: str = ""
    """Why the work in the address could not be opened."""
    paused: bool = False


_owners: WeakValueDictionary[str, Saving] = WeakValueDictionary()
"""Only one tab writes to a key. Any other that has it goes on under a new one."""


def saving() -> Saving:
    return state.page_state(Saving)


def begin() -> None:
    """At the start of each run. A new visitor gets their own work back, or else the sample."""
    if not state.has_session():
        _open_the_sample()
        if store.is_on():
            store.tidy()
            if key := st.query_params.get(PARAMETER):
                reopen(key)


def _open_the_sample() -> None:
    study = samples.first_screen()
    state.new_session(study.question.stores)
    studies.adopt_study(study)


def reopen(key: str) -> None:
    mine = saving()
    try:
        study = store.load(key)
    except KCenterError as error:
        mine.lost = f"Your saved work could not be opened. {error}"
        return
    if study is None:
        mine.lost = "The work at this address is no longer kept, so this is the sample."
        return
    studies.adopt_study(study)
    if study.desk is not None:
        studies.adopt_desk(study.desk)
    owner = _owners.get(key)
    in_use = owner is not None and owner is not mine and presence.is_connected(owner.tab)
    mine.lost, mine.paused = "", False
    # A copy is saved at once, so that its own address works.
    _take(mine, store.new_key() if in_use else key)
    mine.saved = () if in_use else _work()


def end() -> str:
    """At the end of each run: save if anything changed. Gives the reason if saving fails."""
    mine = saving()
    if not store.is_on() or mine.paused:
        return ""
    now = _work()
    # A page proposes a service limit by itself, which does not make the sample anyone's work.
    if mine.saved is None or (not mine.key and now[1:] == mine.saved[1:]):
        mine.saved = now
    if now != mine.saved or (mine.key and _owners.get(mine.key) is not mine) or mine.fault:
        if _owners.get(mine.key) is not mine:
            _take(mine, store.new_key())
        study = replace(studies.current_study(), desk=studies.current_desk())
        mine.saved, mine.outcome = now, store.save(mine.key, study, _label())
        wait([mine.outcome], _PATIENCE)
    if mine.outcome is not None and mine.outcome.done() and not mine.outcome.cancelled():
        mine.fault = mine.outcome.result()
    return mine.fault


def forget() -> None:
    """Delete this tab's saved work, and save no more until `resume`."""
    mine = saving()
    if mine.key:
        store.delete(mine.key)
    mine.key, mine.paused, mine.outcome, mine.fault = "", True, None, ""


def resume() -> None:
    saving().paused, saving().saved = False, ()


def _take(mine: Saving, key: str) -> None:
    if _owners.get(mine.key) is mine:
        del _owners[mine.key]
    mine.key, mine.tab, _owners[key] = key, presence.this_tab(), mine


def _work() -> tuple[object, ...]:
    """Equal for two moments exactly when nothing changed. Plans and places compare by identity."""
    now, desk = state.session(), studies.current_desk()
    results = now.plan, list(now.scenarios.items()), now.sweep and now.sweep.plans, now.tradeoff
    settings = dict(desk.settings)
    limits = [settings.pop(name) for name in desk.settings if name.startswith("limit_")]
    return limits, settings, desk.places, desk.areas, now.travel, *results


def _label() -> str:
    now = state.session()
    parts = [now.stores.source or "Your stores", text.count(len(now.stores), "store")]
    parts += [] if now.plan is None else [text.count(now.plan.k, "warehouse")]
    parts += [text.count(len(now.scenarios), "scenario")] if now.scenarios else []
    return ", ".join(parts)
