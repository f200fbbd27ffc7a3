"""Upload or paste a list of places, see how it was read, and correct that."""

import streamlit as st

from kcenter_core.errors import counted
from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.model.locations import Locations
from kcenter_core.reading import headers, limits
from kcenter_core.reading.choices import NeedsChoice, quoted
from kcenter_core.reading.place_lists import template
from kcenter_ui import text
from kcenter_ui.maps.on_page import preview_map
from kcenter_ui.session.upload import Upload, upload_for
from kcenter_ui.widgets import notices
from kcenter_ui.widgets.upload.corrections import COLUMN_LABELS, OTHER_OPTIONS, control
from kcenter_ui.widgets.upload.rows import flagged_rows, skipped_rows

FORMATS = "CSV, Excel, ODS, GeoJSON, zipped shapefile, GeoPackage, KML or KMZ"


def locations_input(
    key: str, label: str, *, amounts: tuple[str, ...] = ("capacity", "cost")
) -> Locations | None:
    """The whole control, narrow enough for the sidebar. Gives the last good result."""
    upload = upload_for(key)
    file_input(upload, label)
    with st.popover("Paste, or get a template", width="stretch"):
        paste_input(upload)
        template_download(upload, amounts)
    read_if_changed(upload)
    if upload.data is None:
        return None
    question(upload, upload.places)
    if upload.places is not None and upload.error is None:
        st.caption(text.plain(f"{counted(len(upload.places), 'place')} from {upload.filename}."))
        suggestions(upload, amounts)
        findings(upload)
        if st.toggle("Show on a map", key=f"{key}_shows_map"):
            preview_map(upload.places, f"{key}_map", height=240)
    with st.expander("Columns and other corrections"):
        for option in ("lat", "lon", "name", *amounts, *OTHER_OPTIONS):
            if option not in upload.asked:
                control(upload, option)
    return upload.places


def file_input(upload: Upload, label: str) -> None:
    key = f"{upload.key}_file"

    def changed() -> None:
        if (file := st.session_state[key]) is not None:
            upload.load(file.getvalue(), file.name)

    st.file_uploader(
        label,
        key=key,
        on_change=changed,
        max_upload_size=limits.MAX_BYTES // 2**20,
        help=f"{FORMATS}, with coordinates for each place.",
    )


def paste_input(upload: Upload) -> None:
    key = f"{upload.key}_pasted"
    with st.form(f"{key}_form", border=False):
        st.text_area(
            "Cells copied from a spreadsheet",
            key=key,
            placeholder="name\tlatitude\tlongitude\nBerlin\t52.52\t13.405",
        )
        st.form_submit_button(
            "Read these",
            key=f"{key}_read",
            on_click=lambda: upload.load(st.session_state[key].encode(), "Pasted text"),
        )


def template_download(upload: Upload, amounts: tuple[str, ...]) -> None:
    st.download_button(
        "Template (CSV)",
        to_csv(template(amounts)),
        f"{upload.key}_template.csv",
        "text/csv",
        icon=":material/download:",
        type="tertiary",
        key=f"{upload.key}_template",
        on_click="ignore",
    )


def read_if_changed(upload: Upload) -> bool:
    """True on the run in which the upload gave new places."""
    if not upload.is_stale:
        return False
    with st.spinner("Reading"):
        return upload.refresh()


def question(upload: Upload, in_use: Locations | None) -> None:
    """What stops the file from being read, with the controls that settle it."""
    if upload.error is None:
        return
    if isinstance(upload.error, NeedsChoice):
        notices.warning(upload.error.question)
    else:
        notices.error(upload.error)
    for option in upload.asked:
        control(upload, option)
    if in_use is not None:
        source = f" from {in_use.source}" if in_use.source else ""
        st.caption(text.plain(f"Still in use: {counted(len(in_use), 'place')}{source}."))


def suggestions(upload: Upload, amounts: tuple[str, ...]) -> None:
    """Offer the columns that sound like amounts. None is used until the planner says so."""
    free = (
        [each for each in upload.table.headers if each not in upload.used.values()]
        if upload.table
        else []
    )
    for role in amounts:
        if role not in upload.used and (column := headers.likely_amount(free, role)):
            st.button(
                text.plain(f"Use {quoted(column)} as {COLUMN_LABELS[role].lower()}"),
                icon=":material/add:",
                key=f"{upload.key}_suggested_{role}",
                on_click=upload.choose,
                kwargs={role: column},
            )


def findings(upload: Upload) -> None:
    """The warnings, notes, flagged rows and skipped rows of a good reading."""
    reading = upload.places.reading if upload.places else None
    if reading is None:
        return
    for doubt in reading.doubts:
        notices.warning(doubt)
    flagged_rows(upload, reading)
    skipped_rows(upload, reading)
    for note in reading.notes:
        st.caption(text.plain(note))
