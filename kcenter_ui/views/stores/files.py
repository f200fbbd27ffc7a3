"""The upload box, the files in use, and the role of each of their sheets."""

from functools import partial

import streamlit as st

from kcenter_core.errors import KCenterError
from kcenter_core.reading import limits
from kcenter_core.reading.choices import NeedsChoice
from kcenter_core.reading.company.lists import open_question
from kcenter_core.reading.company.parts import IGNORE, ROLES
from kcenter_core.reading.row_roles import BOTH
from kcenter_ui import text
from kcenter_ui.session import company
from kcenter_ui.widgets import notices
from kcenter_ui.widgets.upload.controls import FORMATS
from kcenter_ui.widgets.upload.in_use import file_in_use

ROLE_LABELS = {
    "stores": "Stores",
    "demand": "Demand",
    "links": "Links demand to stores",
    "candidates": "Candidate sites",
    BOTH: "Stores that may be sites",
    "existing": "Existing warehouses",
    "sources": "Plants or ports",
    "supply": "Supply of the plants",
    "distances": "Distances or prices",
    "positions": "Positions",
    "costs": "Site costs",
    "rates": "Rate card",
    "promises": "Service tiers",
    IGNORE: "Ignore",
}


def upload_box() -> None:
    held = company.company()
    key = f"stores_file_{held.drops}"

    def changed() -> None:
        for file in st.session_state[key] or []:
            company.give(file.getvalue(), file.name)
        held.drops += 1

    st.file_uploader(
        "Add a file, or replace the stores" if held.files else "Your stores",
        accept_multiple_files=True,
        key=key,
        on_change=changed,
        max_upload_size=limits.MAX_BYTES // 2**20,
        help=f"{FORMATS}. A whole workbook, or several files at once, may also hold orders, "
        "sites, plants and distances.",
    )
    for at, name in enumerate(held.files):
        file_in_use(name, f"stores_file_in_use_{at}", partial(company.remove, name))
    if not held.files:
        st.caption(
            f"{FORMATS}. Each store needs coordinates, a postcode or a town. Name and demand are "
            "optional, and may be on other sheets or in other files."
        )


def faults() -> None:
    for name, fault in company.company().faults.items():
        if isinstance(fault, KCenterError):
            said = fault.question if isinstance(fault, NeedsChoice) else str(fault)
            notices.error(said if name in said else f"{name}: {said}")
        else:
            notices.error(fault)


def sheet_roles() -> None:
    """Shown only where there is more than one sheet, or no sheet of stores."""
    held = company.company()
    if len(held.parts) == len(held.having("stores")) <= 1:
        return
    st.subheader("What each sheet is for")
    if held.having("stores"):
        st.caption("Change any role that is wrong.")
    elif (question := open_question(held.parts)) is not None:
        notices.question(question.question)
    parts = sorted(
        enumerate(held.parts),
        key=lambda it: -1 if it[1].is_asked_about else ROLES.index(it[1].role),
    )
    idle = [at for at, part in parts if part.role == IGNORE and not (part.remark or part.is_chosen)]
    folded = idle if len(idle) > 2 else []
    for at in (at for at, _ in parts if at not in folded):
        _role_input(at)
    if folded:
        with st.expander(f"{text.count(len(folded), 'other sheet')}, ignored"):
            for at in folded:
                _role_input(at)


def _role_input(at: int) -> None:
    part, key = company.company().parts[at], f"role_{at}"
    st.session_state[key] = None if part.is_asked_about else part.role
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        remark = "" if part.is_asked_about else part.remark
        about = text.plain(f"{text.count(part.size, 'row')}. {remark}".rstrip(". "))
        st.markdown(f"{text.plain(part.label)} :gray[· {about}]", width="stretch")
        st.selectbox(
            text.plain(f"Role of {part.label}"),
            ROLES,
            index=None if part.is_asked_about else 0,
            placeholder="Choose its role",
            format_func=ROLE_LABELS.__getitem__,
            key=key,
            on_change=lambda: company.set_role(at, st.session_state[key]),
            label_visibility="collapsed",
            width=210,
        )
