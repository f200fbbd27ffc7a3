"""Keeps a tab's work under a key as it changes, and under a new key once it is other work.

Nothing here uses Streamlit, so a job's thread can save, and so can a run that is being cut short.
"""

import threading
import time
from concurrent.futures import Future, wait
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from weakref import WeakValueDictionary

from kcenter_ui import text
from kcenter_ui.session import presence, saved_uploads, state, store, studies
from kcenter_ui.session.settings import OF_ONE_PAGE
from kcenter_ui.session.state import Session, TravelChoice
from kcenter_ui.session.store import Faults, Work

_PATIENCE = 0.25
"""Seconds that the drawn page waits to hear of a failure. It polls for a slower one."""
MOST_UNSAVED = 10
"""How many pieces of earlier work a tab holds in memory when they are not on disk."""


class _Moment(NamedTuple):
    """Equal for two moments exactly when nothing changed. Plans and places compare by identity."""

    work: tuple[object, ...]
    uploads: object
    proposed: tuple[object, ...]
    """Settings that a page fills in by itself, which do not make the sample anyone's work."""


@dataclass(eq=False)
class Earlier:
    """Work that was set aside in this tab."""

    work: Work | None
    """In memory until it is on disk and other work has been set aside since."""
    outcome: "Future[Faults] | None"
    """None if it was never meant to be saved."""
    changed: float = field(default_factory=time.time)

    @property
    def is_saved(self) -> bool:
        return self.outcome is not None and self.outcome.done() and not self.has_failed

    @property
    def has_failed(self) -> bool:
        return bool(_faults_of(self.outcome, Faults()).work)


@dataclass(eq=False)
class Saving:
    key: str = ""
    """Empty until there is something to keep."""
    saved: _Moment | None = None
    """The work as it was last saved or opened."""
    is_due: bool = False
    """The next `save` writes even if nothing has changed."""
    on_trial: tuple[object, ...] | None = None
    """The work as it was when it was copied on trial. See `branch`."""
    outcome: "Future[Faults] | None" = None
    known_faults: Faults = field(default_factory=Faults)
    paused: bool = False
    earlier: dict[str, Earlier] = field(default_factory=dict)

    @property
    def address(self) -> str:
        """The key, unless the work is in memory only."""
        return self.key if store.is_on() and not self.paused else ""

    @property
    def faults(self) -> Faults:
        """Of the last save that has ended."""
        return _faults_of(self.outcome, self.known_faults)

    @property
    def is_writing(self) -> bool:
        outcomes = (self.outcome, *(each.outcome for each in self.earlier.values()))
        return any(outcome is not None and not outcome.done() for outcome in outcomes)


_owners: WeakValueDictionary[str, Session] = WeakValueDictionary()
"""The last session to have each key. No other may write to it."""
_claiming = threading.Lock()


def saving(of: Session | None = None) -> Saving:
    return state.tab_state(Saving, of)


def save() -> None:
    """Start to save if anything has changed. It never raises: a fault shows in `Saving.faults`."""
    mine = saving()
    try:
        _save(mine)
    except Exception as error:
        mine.outcome, mine.known_faults = _ended(Faults(store.reason(error))), Faults()


def _save(mine: Saving) -> None:
    now = _moment()
    mine.saved = before = mine.saved or now
    if not (mine.key or mine.is_due) and (now.work, now.uploads) == (before.work, before.uploads):
        return
    if not is_mine(mine.key):
        _take(store.new_key())
        mine.is_due = True
    if mine.address and (mine.is_due or now != before or _is_not_on_disk(mine)):
        mine.known_faults = mine.faults
        mine.outcome = store.save(mine.key, _current_work())
    mine.saved, mine.is_due = now, False


def _is_not_on_disk(mine: Saving) -> bool:
    """The last save failed, or the work has expired while its tab stood open."""
    is_idle = mine.outcome is None or mine.outcome.done()
    return is_idle and (bool(mine.faults.work) or store.described(mine.key) is None)


def wait_briefly() -> None:
    if (outcome := saving().outcome) is not None:
        wait([outcome], _PATIENCE)


def set_aside() -> str:
    """Save the work and leave it under its key, which this gives. The sample has none."""
    save()
    mine = saving()
    key = mine.key
    if key:
        unsaved = [each for each in mine.earlier.values() if each.work and not each.is_saved]
        for each in list(mine.earlier.values()):
            if each not in unsaved[1 - MOST_UNSAVED :]:
                each.work = None
        outcome = (mine.outcome or _ended(Faults())) if mine.address else None
        mine.earlier[key] = Earlier(_current_work(), outcome)
        mine.key, mine.outcome, mine.known_faults, mine.is_due = "", None, Faults(), True
    mine.on_trial = None
    return key


def branch(*, on_trial: bool) -> None:
    """Go on with a copy of the work.

    A copy for files that may not be readable is `on_trial`. If nothing else happens to it, it
    serves for the next files or stores too, so that a few failed uploads leave no trail.
    """
    mine, now = saving(), _moment().work
    if mine.on_trial != now:
        set_aside()
    mine.on_trial = now if on_trial else None


def begin_unsaved(*, is_sample: bool) -> None:
    """The session now holds work that has no key. The sample gets none until it is changed."""
    saving().saved, saving().is_due = _moment(), not is_sample


def begin_saved(key: str, *, as_copy: bool, is_on_disk: bool) -> None:
    """The session now holds the work of that key. If another tab has it open, this gets a copy."""
    mine = saving()
    with _claiming:
        owner = open_in(key)
        is_copy = as_copy or (owner is not None and presence.is_connected(owner.tab.id))
        _take(store.new_key() if is_copy else key)
    mine.saved, mine.is_due = _moment(), is_copy or not is_on_disk
    mine.earlier.pop(mine.key, None)


def is_mine(key: str) -> bool:
    """False once another tab has opened the work, and so may have changed it."""
    return _owners.get(key) is state.session() and not store.was_changed_elsewhere(key)


def open_in(key: str) -> Session | None:
    """The other session in which that work is open, though its tab may have closed."""
    owner = _owners.get(key)
    is_other = owner is not None and owner is not state.session()
    return owner if is_other and saving(owner).key == key else None


def unsaved_work_of(other: Session) -> Work | None:
    """The work of a tab that has closed, if its last save failed."""
    with state.held(other):
        if (outcome := saving().outcome) is not None:
            wait([outcome])
        return _current_work() if saving().faults.work else None


def delete(key: str) -> None:
    """A tab that has the work open goes on with it, and saves no more until `resume`."""
    store.delete(key)
    saving().earlier.pop(key, None)
    if (owner := _owners.pop(key, None)) is None:
        return
    theirs = saving(owner)
    theirs.earlier.pop(key, None)
    if theirs.key == key:
        fault = "" if theirs is saving() else "It was deleted in another tab."
        theirs.paused, theirs.outcome, theirs.known_faults = True, None, Faults(fault)


def resume() -> None:
    mine = saving()
    mine.paused, mine.is_due, mine.known_faults = False, True, Faults()


def _take(key: str) -> None:
    saving().key, _owners[key] = key, state.session()


def _ended(faults: Faults) -> "Future[Faults]":
    outcome: Future[Faults] = Future()
    outcome.set_result(faults)
    return outcome


def _faults_of(outcome: "Future[Faults] | None", otherwise: Faults) -> Faults:
    has_ended = outcome is not None and outcome.done() and not outcome.cancelled()
    return outcome.result() if outcome is not None and has_ended else otherwise


def _moment() -> _Moment:
    now, desk = state.session(), studies.current_desk()
    settings = dict(desk.settings)
    names = [name for name in settings if name.startswith("limit_") or name in OF_ONE_PAGE]
    proposed = tuple((name, settings.pop(name)) for name in names)
    # Straight lines are spelt in one way by an opened plan, and in another by the sidebar.
    is_straight = now.travel is not None and now.travel._replace(travel=None) == TravelChoice()
    travel = "straight" if is_straight else now.travel
    results = now.plan, list(now.scenarios.items()), now.sweep and now.sweep.plans, now.tradeoff
    work = settings, desk.places, desk.areas, travel, desk.answers, *results
    return _Moment(work, desk.uploads, proposed)


def _current_work() -> Work:
    now = state.session()
    parts = [now.stores.source or "Your stores", text.count(len(now.stores), "store")]
    parts += [] if now.plan is None else [text.count(now.plan.k, "warehouse")]
    parts += [text.count(len(now.scenarios), "scenario")] if now.scenarios else []
    study = replace(studies.current_study(), desk=studies.current_desk())
    return Work(study, saved_uploads.files(), ", ".join(parts))
