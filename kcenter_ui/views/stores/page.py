"""The Stores page: where the stores come from on the left, and where they are on the right."""

from collections.abc import Iterator, Sequence

import streamlit as st

from kcenter_core.errors import KCenterError
from kcenter_core.export.wording import promise_words
from kcenter_core.model.locations import Locations
from kcenter_core.reading.choices import ADDRESS_PARTS, SITE_COLUMNS, Choices
from kcenter_core.reading.company.parts import LISTS
from kcenter_ui import text
from kcenter_ui.maps.on_page import preview_map
from kcenter_ui.session import company, question, state, work
from kcenter_ui.session.handover import hand_over
from kcenter_ui.session.samples import SAMPLES, WORKBOOKS, Sample
from kcenter_ui.session.table import table_state
from kcenter_ui.session.upload import Upload, upload_for
from kcenter_ui.views.stores import files
from kcenter_ui.widgets import notices
from kcenter_ui.widgets.rules import rate_card_table
from kcenter_ui.widgets.travel.table import table_controls
from kcenter_ui.widgets.upload import controls
from kcenter_ui.widgets.upload.corrections import (
    LOOK_UP_OPTIONS,
    OTHER_OPTIONS,
    ROW_OPTIONS,
    RULES,
    control,
)

_AMOUNTS = ("demand", "priority")
_PREVIEW_ROWS = 200


def show() -> None:
    file = upload_for("stores")
    left, right = st.columns([2, 3], gap="large")
    with left:
        _read(file)
        _sources(file)
        files.faults()
        stores = state.session().stores
        controls.question(file, stores)
        is_open = file.data is None or file.error is not None or _is_in_use(file, stores)
        if is_open:
            controls.hints(file)
            files.sheet_roles()
            _understood(file)
        elif file.places is not None:
            st.button(text.plain(f"Go back to {file.filename}"), on_click=_go_back, args=(file,))
    with right:
        has_findings = file.data is not None and file.error is None and is_open
        _in_use(stores, has_findings)
        trips = st.container()
        if stores.has_positions:
            preview_map(stores, "stores_map", height=400)
        if has_findings:
            controls.findings(file)
        if is_open:
            _other_lists()
            _rules()
            with trips:
                _trips()
    if is_open and file.table is not None:
        with st.expander("The first rows, as read", expanded=file.error is not None):
            first = file.table.take(slice(_PREVIEW_ROWS))
            st.dataframe(first.cells.set_axis(first.rows).rename_axis("Row"))


def _read(file: Upload) -> None:
    """Everything that has changed, in the order in which each depends on the other."""
    held, table = company.company(), table_state()
    is_wanted = bool(held.arrived) or held.is_changed or file.is_stale or file.error is not None
    if held.arrived:
        with st.spinner("Reading"):
            company.take_in(lambda: work.branch(on_trial=True))
    if not (is_wanted or _is_in_use(file, state.session().stores)):
        return
    if table.is_stale:
        table.refresh()
        held.is_changed = True
    # Noted first, so that a click during the reading cannot keep its result from being used.
    held.is_changed |= file.needs_reading
    if controls.read_if_changed(file):
        _use(file)
    for upload in _lists():
        held.is_changed |= upload.needs_reading
        controls.read_if_changed(upload)
    if held.is_changed and file.error is None:
        _use(file)
        hand_over()


def _use(file: Upload) -> None:
    """Another reading of the file in use is the same work. Any other file begins new work."""
    if file.places is None or file.places is state.session().stores:
        return
    if file.data is None or file.data is state.session().read_from:
        work.set_stores(file.places)
    else:
        work.replace_stores(file.places)
    state.session().read_from = file.data


@state.held()
def _go_back(file: Upload) -> None:
    company.company().asked = None
    _use(file)
    hand_over()


def _lists() -> Iterator[Upload]:
    uploads = (upload_for(role) for role in LISTS[1:] if company.company().having(role))
    return (upload for upload in uploads if upload.data is not None)


def _is_in_use(file: Upload, stores: Locations) -> bool:
    return file.places is not None and file.places.fingerprint == stores.fingerprint


def _sources(file: Upload) -> None:
    own, pasted, samples = st.tabs(["Upload a file", "Paste", "Samples"])
    with own:
        files.upload_box()
        if file.data is None:
            controls.template_download(file, _AMOUNTS)
    with pasted:
        controls.paste_input(file.key, company.give)
    with samples:
        for sample in SAMPLES:
            st.button(sample.title, key=f"sample_{sample.file}", on_click=_sample, args=(sample,))
            st.caption(text.plain(sample.description))
        for book in WORKBOOKS:
            data, name = book.path.read_bytes(), book.path.name
            with st.container(horizontal=True, vertical_alignment="center"):
                st.button(
                    book.title, key=f"sample_{name}", on_click=company.give, args=(data, name)
                )
                st.download_button(
                    "Download it",
                    data,
                    name,
                    icon=":material/download:",
                    type="tertiary",
                    key=f"download_{name}",
                    on_click="ignore",
                )
            st.caption(text.plain(book.description))


@state.held()
def _sample(sample: Sample) -> None:
    work.use_sample(sample)
    held = company.company()
    for name in list(held.files) if upload_for("stores").error is not None else ():
        company.remove(name)
    held.rules = {}
    held.faults, held.handed, held.asked, held.is_changed = {}, set(), None, False


def _understood(file: Upload) -> None:
    if file.table is not None:
        st.subheader("What was understood")
        sheet = f", {file.table.name}" if file.table.name and "#" not in file.filename else ""
        own = file.others.rows if file.others else None
        rows = text.count(len(file.table.rows if own is None else own), "row")
        st.caption(text.plain(f"{file.filename}{sheet}: {file.table.format}, {rows}."))
        by_address = [
            part for part in ADDRESS_PARTS if part in file.used and "lat" not in file.used
        ]
        position = by_address[:2] or ["lat", "lon"]
        amounts = _AMOUNTS + SITE_COLUMNS * bool(file.others and file.others.costs)
        roles = [it for it in (*position, "name", *amounts, "product") if it not in file.asked]
        unused = [it for it in roles if it in RULES and getattr(file.choices, it) is None]
        roles = [it for it in roles if it not in unused]
        for start in range(0, len(roles), 2):
            for column, role in zip(st.columns(2), roles[start : start + 2], strict=False):
                with column:
                    control(file, role)
        if file.error is None:
            controls.suggestions(file, _AMOUNTS)
        _folded(file, "Filter, merge and join", (*ROW_OPTIONS, *unused))
        rest = [it for it in (*LOOK_UP_OPTIONS, "lat", "lon") if it not in position]
        _folded(file, "Rows without coordinates", rest)
    if file.sheets or file.choices.encoding:
        _folded(file, "Coordinate system and other corrections", OTHER_OPTIONS)


def _folded(file: Upload, title: str, options: Sequence[str]) -> None:
    usual = Choices(sheet=file.choices.sheet)
    is_set = any(getattr(file.choices, it) != getattr(usual, it) for it in options)
    with st.expander(title, expanded=is_set):
        controls.corrections(file, options)


def _other_lists() -> None:
    # The answer about the stores' coordinate system usually settles that of the other lists too.
    waits = "crs" in upload_for("stores").asked
    for upload in (it for it in _lists() if not (waits and "crs" in it.asked)):
        st.subheader(files.ROLE_LABELS[upload.key])
        controls.list_controls(upload)


def _rules() -> None:
    for role, stated in company.company().rules.items():
        st.subheader(files.ROLE_LABELS[role])
        if isinstance(stated, KCenterError):
            notices.error(stated)
        elif stated.rate_card is not None:
            rate_card_table(stated.rate_card)
            notices.warnings(stated.rate_card.warnings)
        else:
            unit = stated.unit or question.trip_unit()
            words = "; ".join(promise_words(it, unit, state.miles()) for it in stated.promises)
            st.markdown(f"Promised: {text.plain(words)}.")
            st.caption("You can change them, or switch them off, on the left of the Plan page.")


def _trips() -> None:
    """Above the map, since a plan may be waiting for the unit."""
    current, held = state.session(), table_state()
    if not company.company().having("distances"):
        return
    with st.container(border=True):
        st.markdown(f"**Your table of trips:** {text.plain(held.name)}")
        table_controls(held)
        sites = current.candidates if state.settings().own_candidates else current.stores
        if held.table is None or sites is None or upload_for("stores").error is not None:
            return
        try:
            facts, doubts = held.table.findings(sites, current.stores)
        except KCenterError as error:
            notices.error(error)
        else:
            st.caption(text.plain(" ".join(facts)))
            for doubt in doubts:
                notices.warning(doubt)


def _in_use(stores: Locations, has_findings: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.metric("Stores", f"{len(stores):,}")
        has_demand = stores.has_demand
        st.metric(
            "Total demand", text.amount(float(stores.demand.sum())) if has_demand else "1 each"
        )
        if (reading := stores.reading) and len(reading.skipped) + len(reading.flagged):
            st.metric("Skipped rows", f"{len(reading.skipped):,}")
            st.metric("Flagged rows", f"{len(reading.flagged):,}")
        if st.button("Place warehouses", type="primary", icon=":material/arrow_forward:"):
            st.switch_page("pages/plan.py")
    if stores.source:
        warned = has_findings and reading and len(reading.warnings) > len(reading.hints)
        below = " :orange-badge[See the warnings below]" if warned else ""
        covers = f" **{reading.ledger.words}.**" if reading and reading.ledger.words else ""
        st.markdown(f":gray[In use: {text.plain(stores.source)}.]{covers}{below}")
