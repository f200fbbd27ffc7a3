"""Upload or paste a list of places, see how it was read, and correct that."""

from collections.abc import Callable, Iterable

import streamlit as st

from kcenter_core.errors import counted
from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.model.locations import Locations
from kcenter_core.model.provenance import Hint
from kcenter_core.reading import limits, meanings
from kcenter_core.reading.choices import SITE_COLUMNS, SOURCE_COLUMNS, NeedsChoice, quoted
from kcenter_core.reading.company.columns import likely_minimum, sure_group
from kcenter_core.reading.place_lists import template
from kcenter_core.reading.table import Table
from kcenter_ui import text
from kcenter_ui.maps.on_page import preview_map
from kcenter_ui.session import company, state
from kcenter_ui.session.upload import Upload, upload_for
from kcenter_ui.widgets import notices
from kcenter_ui.widgets.upload.corrections import (
    COLUMN_LABELS,
    LOOK_UP_OPTIONS,
    OTHER_OPTIONS,
    ROW_OPTIONS,
    RULES,
    control,
)
from kcenter_ui.widgets.upload.in_use import file_in_use
from kcenter_ui.widgets.upload.rows import (
    doubtful_places,
    flagged_rows,
    ledger_table,
    skipped_rows,
    unmatched_rows,
)

FORMATS = "CSV, Excel, ODS, GeoJSON, zipped shapefile, GeoPackage, KML or KMZ"


def locations_input(key: str, label: str) -> Locations | None:
    """The whole control, narrow enough for the sidebar. Gives the last good result."""
    upload = upload_for(key)
    file_input(upload, label)
    with st.popover("Paste, or get a template", width="stretch"):
        paste_input(key, upload.load)
        template_download(upload, tuple(it for it in _columns_of(upload) if it not in RULES))
    read_if_changed(upload)
    if upload.data is None:
        return None
    list_controls(upload)
    return upload.places


def _columns_of(upload: Upload) -> tuple[str, ...]:
    return SOURCE_COLUMNS if upload.key == "sources" else SITE_COLUMNS


def list_controls(upload: Upload) -> None:
    """How a list of sites or sources was read, and the controls that correct that."""
    amounts = _columns_of(upload)
    question(upload, upload.places)
    if upload.places is not None and upload.error is None:
        used = "".join(
            f" {COLUMN_LABELS[role]}: {quoted(upload.used[role])}."
            for role in amounts
            if role in upload.used
        )
        count = counted(len(upload.places), "place")
        st.caption(text.plain(f"{count} from {upload.filename}.{used}"))
        hints(upload)
        suggestions(upload, amounts)
        findings(upload)
        if st.toggle("Show on a map", key=f"{upload.key}_shows_map"):
            preview_map(upload.places, f"{upload.key}_map", height=240)
    with st.expander("Columns and other corrections"):
        options = ("lat", "lon", "name", *amounts, *ROW_OPTIONS, *OTHER_OPTIONS, *LOOK_UP_OPTIONS)
        corrections(upload, options)


def corrections(upload: Upload, options: Iterable[str]) -> None:
    """Without those that `question` has drawn."""
    for option in options:
        if option not in upload.asked:
            control(upload, option)


def file_input(upload: Upload, label: str) -> None:
    key = f"{upload.key}_file"

    def changed() -> None:
        if (file := st.session_state[key]) is not None:
            upload.load(file.getvalue(), file.name)

    def remove() -> None:
        upload.clear()
        setattr(state.session(), upload.key, None)

    shown = st.file_uploader(
        label,
        key=key,
        on_change=changed,
        max_upload_size=limits.MAX_BYTES // 2**20,
        help=f"{FORMATS}, with coordinates, a postcode or a town for each place.",
    )
    if shown is None and upload.data is not None:
        file_in_use(upload.filename, key, remove)


def paste_input(role: str, take: Callable[[bytes, str], None]) -> None:
    key = f"{role}_pasted"
    with st.form(f"{key}_form", border=False):
        st.text_area(
            "Cells copied from a spreadsheet",
            key=key,
            placeholder="name\tlatitude\tlongitude\nBerlin\t52.52\t13.405",
        )
        st.form_submit_button(
            "Read these",
            key=f"{key}_read",
            on_click=lambda: take(st.session_state[key].encode(), "Pasted text"),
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
    if not upload.needs_reading:
        return False
    with st.spinner("Reading"):
        return upload.refresh()


def question(upload: Upload, in_use: Locations | None) -> None:
    """What stops the file from being read, with the controls that settle it."""
    if upload.error is None:
        return
    if isinstance(upload.error, NeedsChoice):
        notices.question(upload.error.question)
    else:
        notices.error(upload.error)
    for option in upload.asked:
        control(upload, option)
    if in_use is not None:
        source = f" from {in_use.source}" if in_use.source else ""
        st.caption(text.plain(f"Still in use: {counted(len(in_use), 'place')}{source}."))


def suggestions(upload: Upload, amounts: tuple[str, ...]) -> None:
    """Offer the columns that sound like amounts or rules. None is used unasked."""
    for role in amounts:
        if upload.table is None or role in upload.used or role == "demand":
            continue
        for column in _likely(upload, upload.table, role)[:1]:
            st.button(
                text.plain(f"Use {quoted(column)} as {COLUMN_LABELS[role].lower()}"),
                icon=":material/add:",
                key=f"{upload.key}_suggested_{role}",
                on_click=upload.choose,
                kwargs={role: column},
            )


def _likely(upload: Upload, table: Table, role: str) -> list[str]:
    if role == "product":
        return meanings.product_columns(table) if upload_for("stores").choices.product else []
    if role in ("site_group", "site_minimum"):
        column = sure_group(table) if role == "site_group" else likely_minimum(table)
        return [column] if column else []
    if role in SOURCE_COLUMNS and upload.used.keys() & {"supply", "supply_limit"}:
        return []
    return meanings.likely_amounts(table, role, upload.used.values())


def hints(upload: Upload) -> None:
    """What the reader noticed, each with the button that acts on it."""
    reading = upload.places.reading if upload.places and upload.error is None else None
    for at, hint in enumerate(reading.hints if reading else ()):
        notices.warning(hint.text)
        label, act = _action(upload, hint)
        key = f"{upload.key}_hint_{at}"
        st.button(text.plain(label), icon=":material/add:", key=key, on_click=act)


def _action(upload: Upload, hint: Hint) -> tuple[str, Callable[[], None]]:
    if hint.option in ("where", "roles"):
        return "Give the rows their roles", company.split_stores
    labels = {
        "demand": f"Use {quoted(hint.value)} as demand",
        "merge": f"Merge rows by {quoted(hint.value)}",
        "to_year": f"Scale {'demand' if upload.key == 'stores' else 'it'} to a year",
    }
    return labels[hint.option], lambda: upload.choose(**{hint.option: hint.value or True})


def findings(upload: Upload) -> None:
    """The warnings, flagged rows and skipped rows of a good reading. Its remarks are folded."""
    reading = upload.places.reading if upload.places else None
    if reading is None:
        return
    for doubt in reading.doubts:
        notices.warning(doubt)
    unmatched_rows(upload, reading)
    doubtful_places(upload, reading)
    flagged_rows(upload, reading)
    skipped_rows(upload, reading)
    with st.expander("What was done, and where every row went"):
        for note in reading.notes:
            st.caption(text.plain(note))
        ledger_table(reading.ledger)
