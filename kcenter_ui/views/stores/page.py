"""The Stores page: where the stores come from on the left, and where they are on the right."""

import streamlit as st

from kcenter_core.model.locations import Locations
from kcenter_ui import text
from kcenter_ui.maps.on_page import preview_map
from kcenter_ui.session import state, work
from kcenter_ui.session.samples import SAMPLES
from kcenter_ui.session.upload import Upload, upload_for
from kcenter_ui.widgets.upload import controls
from kcenter_ui.widgets.upload.corrections import OTHER_OPTIONS, control

_AMOUNTS = ("demand", "priority")
_PREVIEW_ROWS = 200


def show() -> None:
    file = upload_for("stores")
    left, right = st.columns([2, 3], gap="large")
    with left:
        _sources(file)
        if controls.read_if_changed(file) and file.places is not None:
            work.set_stores(file.places)
        stores = state.session().stores
        controls.question(file, stores)
        is_open = file.error is not None or _is_in_use(file, stores)
        if is_open:
            _understood(file)
        elif file.places is not None:
            again = text.plain(f"Go back to {file.filename}")
            st.button(again, on_click=work.set_stores, args=(file.places,))
    with right:
        has_findings = file.error is None and is_open
        _in_use(stores, has_findings)
        preview_map(stores, "stores_map", height=400)
        if has_findings:
            controls.findings(file)
    if is_open and file.table is not None:
        with st.expander("The first rows, as read", expanded=file.error is not None):
            first = file.table.take(slice(_PREVIEW_ROWS))
            st.dataframe(first.cells.set_axis(first.rows).rename_axis("Row"))


def _is_in_use(file: Upload, stores: Locations) -> bool:
    return file.places is not None and file.places.fingerprint == stores.fingerprint


def _sources(file: Upload) -> None:
    own, pasted, samples = st.tabs(["Upload a file", "Paste", "Samples"])
    with own:
        controls.file_input(file, "Your stores")
        st.caption(
            f"{controls.FORMATS}. Each store needs coordinates; name and demand are optional."
        )
        controls.template_download(file, _AMOUNTS)
    with pasted:
        controls.paste_input(file)
    with samples:
        for sample in SAMPLES:
            if st.button(sample.title, key=f"sample_{sample.file}"):
                work.use_sample(sample)
                file.set_aside()
            st.caption(text.plain(sample.description))


def _understood(file: Upload) -> None:
    if file.table is not None:
        st.subheader("What was understood")
        sheet = f", {file.table.name}" if file.table.name else ""
        rows = text.count(len(file.table.rows), "row")
        st.caption(text.plain(f"{file.filename}{sheet}: {file.table.format}, {rows}."))
        roles = [role for role in ("lat", "lon", "name", *_AMOUNTS) if role not in file.asked]
        for start in range(0, len(roles), 2):
            for column, role in zip(st.columns(2), roles[start : start + 2], strict=False):
                with column:
                    control(file, role)
        if file.error is None:
            controls.suggestions(file, _AMOUNTS)
    if file.sheets or file.choices.encoding:
        is_set = any(getattr(file.choices, option) for option in OTHER_OPTIONS)
        with st.expander("Coordinate system, sheet and other corrections", expanded=is_set):
            for option in OTHER_OPTIONS:
                if option not in file.asked:
                    control(file, option)


def _in_use(stores: Locations, has_findings: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.metric("Stores", f"{len(stores):,}")
        has_demand = bool((stores.demand != 1).any())
        st.metric(
            "Total demand", text.amount(float(stores.demand.sum())) if has_demand else "1 each"
        )
        if (reading := stores.reading) and len(reading.skipped) + len(reading.flagged):
            st.metric("Skipped rows", f"{len(reading.skipped):,}")
            st.metric("Flagged rows", f"{len(reading.flagged):,}")
        if st.button("Place warehouses", type="primary", icon=":material/arrow_forward:"):
            st.switch_page("pages/plan.py")
    if stores.source:
        warned = has_findings and stores.reading is not None and stores.reading.warnings
        below = " :orange-badge[See the warnings under the map]" if warned else ""
        st.markdown(f":gray[In use: {text.plain(stores.source)}.]{below}")
