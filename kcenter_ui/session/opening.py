"""Opens the sample, a study or saved work in a tab, and sets aside the work that was there.

The new session is built apart and then put in place whole, so a failure changes nothing.
"""

import logging
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import asdict, dataclass, field
from typing import Any

from kcenter_core.errors import InputError, KCenterError, name_some
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.study import Study
from kcenter_core.study.contents import Desk
from kcenter_ui.session import autosave, jobs, presence, samples, saved_uploads, state, store, work
from kcenter_ui.session.settings import OF_ONE_PAGE, Settings
from kcenter_ui.session.state import Session
from kcenter_ui.session.store import Work
from kcenter_ui.session.studies import AREAS, PLACES

_log = logging.getLogger("kcenter")


@dataclass
class Opening:
    wanted: str = ""
    """The key that the address asks for, until it has been tried. No click can drop it."""
    tried: set[str] = field(default_factory=set)
    unopened: str = ""
    """A key that could not be opened. It stays in the address until there is new work."""
    copied: tuple[str, str] = ("", "")
    """The key that was last opened, and the key under which this tab went on with it."""
    remark: str = ""
    """What went wrong at the last opening."""
    remarked_at: tuple[str, str] | None = None
    """The page and the work on which that was first shown. It goes when either does."""


def opening() -> Opening:
    return state.tab_state(Opening)


def note_address(key: str, *, by_history: bool) -> None:
    """Only Back and Forward lead away from work. Any other click may carry an outdated address."""
    mine, own = opening(), autosave.saving().key
    is_asked = by_history or not (own or key in mine.tried or key in autosave.saving().earlier)
    if key and is_asked and key != own and (key, own) != mine.copied and store.is_on():
        mine.wanted = key


def begin() -> None:
    """At the start of each run. A new tab gets the work in its address, or else the sample."""
    tab, mine = state.session().tab, opening()
    if tab.is_new:
        open_sample()
        tab.is_new = False
        if store.is_on():
            store.tidy()
    if mine.wanted:
        open_saved(mine.wanted)
        mine.wanted = ""


def address() -> str:
    """The key that belongs in the page's address."""
    saving = autosave.saving()
    return saving.address if saving.key else opening().unopened


def remark() -> str:
    mine, here = opening(), (state.session().page, autosave.saving().key)
    mine.remarked_at = mine.remarked_at or here
    if mine.remarked_at != here:
        mine.remark = ""
    return mine.remark


def open_sample() -> None:
    _put_in_place(_session_of(samples.first_screen()))
    autosave.begin_unsaved(is_sample=True)


def open_study(study: Study) -> str:
    """Gives the key of the work that was in the tab, which is empty for the untouched sample."""
    before = _put_in_place(_session_of(study))
    autosave.begin_unsaved(is_sample=False)
    return before


@state.held()
def open_saved(key: str) -> None:
    """Whatever goes wrong becomes the `remark`, and the work under that key is left alone."""
    mine = opening()
    if key == autosave.saving().key:
        # After a double click. What is on disk may be older than what is in the tab.
        return
    mine.tried.add(key)
    try:
        words = _open_saved(key)
        mine.copied = key, autosave.saving().key
    except Exception as error:
        mine.unopened, words = key, f"Your saved work could not be opened. {_reason(error)}"
    mine.remark, mine.remarked_at = words, None


def _open_saved(key: str) -> str:
    owner = autosave.open_in(key)
    closed = owner if owner and not presence.is_connected(owner.tab.id) else None
    # While a closed tab's session is held, none of its searches can save a result behind our back.
    with closed.tab.lock if closed else nullcontext():
        earlier = autosave.saving().earlier.get(key)
        is_mine, is_unsaved = autosave.is_mine(key), earlier is not None and not earlier.is_saved
        in_memory = earlier.work if earlier and (is_mine or is_unsaved) else None
        if closed and in_memory is None:
            in_memory, is_mine = autosave.unsaved_work_of(closed), True
        found = in_memory or (store.load(key) if store.is_on() else None)
        if found is None:
            raise InputError("The work at this address is no longer kept.")
        fresh, words, is_whole = _restored(found)
        _put_in_place(fresh)
        # Work that the planner deleted is not saved again unless they ask.
        autosave.saving().paused = store.is_on() and earlier is not None and earlier.outcome is None
        # What could not be read, or has been changed by another tab, must not be written over.
        as_copy = not is_whole or (in_memory is not None and not is_mine)
        autosave.begin_saved(key, as_copy=as_copy, is_on_disk=in_memory is None)
        if closed and autosave.saving().key == key:
            jobs.take_over(closed)
            state.session().wants_plan &= jobs.named("plan") is None
    return words


def _restored(found: Work) -> tuple[Session, str, bool]:
    """The session, what to say of its uploads, and whether all that was saved could be read."""
    desk = found.study.desk
    fresh = _session_of(found.study, desk)
    if desk is None or desk.uploads is None:
        return fresh, "", True
    try:
        with state.held(fresh):
            missing = saved_uploads.restore(desk.uploads, found.files)
    except Exception as error:
        words = f"Your work is back, but its uploaded files could not be read. {_reason(error)}"
        return _session_of(found.study, desk), words, False
    if not missing:
        return fresh, "", True
    words = f"Your work is back without {name_some(missing, len(missing))}."
    return fresh, f"{words} To change how a file is read, upload it again.", True


def _reason(error: Exception) -> str:
    if isinstance(error, KCenterError):
        return str(error)
    _log.error("Could not open a visitor's work", exc_info=error)
    return f"Opening failed ({type(error).__name__})."


def _put_in_place(fresh: Session) -> str:
    jobs.collect()
    before = autosave.set_aside()
    jobs.cancel_all()
    state.become(fresh)
    opening().unopened = opening().remark = ""
    return before


def _session_of(study: Study, desk: Desk | None = None) -> Session:
    # A visitor who has switched the street map off must not have it switched on by a study.
    fresh = Session(samples.GERMANY.stores(), pending={"tiles": state.settings().tiles})
    with state.held(fresh):
        _adopt_study(study, study.leading_plan if desk is None else study.plan)
        if desk is not None:
            _adopt_desk(desk)
    return fresh


def _adopt_study(study: Study, plan: Plan | None) -> None:
    """With `plan` on the map."""
    session = state.session()
    for result in (study.question, *(each.problem for each in study.scenarios.values())):
        _check_mappable(result)
    if plan is not None:
        _check_mappable(plan.problem)
        work.adopt(plan)
    if plan is None or plan.problem is not study.problem:
        work.adopt_problem(study.question)
    session.wants_plan = plan is None
    session.scenarios, session.sweep = dict(study.scenarios), study.sweep
    session.tradeoff = study.tradeoff
    if study.sweep is not None:
        promise = study.sweep.cost_line.problem.promise
        if promise is not None and not study.question.goal.sums_trips:
            work.adopt_promise(promise)
        state.put("k_from", min(study.sweep.plans))
        state.put("k_to", max(study.sweep.plans))
    state.put("units", "miles" if study.miles else "km")
    costs = study.costs or study.question.costs or (study.sweep.costs if study.sweep else None)
    work.adopt_prices(costs)


def _check_mappable(problem: Problem) -> None:
    if not problem.on_globe:
        raise KCenterError(
            "This study has plain coordinates or a cost matrix, which the dashboard cannot map. "
            "Open it in Python or with kcenter solve."
        )


def _adopt_desk(desk: Desk) -> None:
    """After `_adopt_study`: also the settings that were half made, or changed since the plan."""
    session = state.session()
    things: Mapping[str, Any] = {**desk.places, **desk.areas}
    for role, thing in things.items():
        own = getattr(session, role) if role in PLACES + AREAS else thing
        # The plans' own objects stay where they are the same, with their trips worked out.
        if own is None or own.fingerprint != thing.fingerprint:
            setattr(session, role, thing)
    for name in {*asdict(Settings()), *OF_ONE_PAGE} & desk.settings.keys():
        state.put(name, desk.settings[name])
    session.answers, session.questions = desk.answers, dict(desk.questions)
    session.wants_plan = session.plan is None or not work.is_for_these_stores(session.plan)
