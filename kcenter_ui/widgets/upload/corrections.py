"""A control for each option of the reader. The `Upload` holds the values."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from kcenter_core.reading.coordinates.projection import all_systems
from kcenter_core.reading.formats.encoding import ENCODINGS
from kcenter_ui.session.upload import Upload

COLUMN_LABELS = {
    "lat": "Latitude (or northing)",
    "lon": "Longitude (or easting)",
    "name": "Name",
    "demand": "Demand",
    "priority": "Priority",
    "capacity": "Capacity",
    "cost": "Yearly cost",
}
_HELP = {
    "lat": "Where one column holds both numbers, choose it for latitude and for longitude.",
    "demand": "A year's volume, in any unit. With none, every store counts as 1.",
    "priority": "A trip to a store of priority 2 counts double in the longest trip.",
    "capacity": "The most demand that the site can serve.",
    "cost": "What the site costs each year.",
}
_DECIMAL_MARKS = {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}
OTHER_OPTIONS = ("sheet", "crs", "swap", "decimal", "header_row", "encoding")


def control(upload: Upload, option: str) -> None:
    """Draw the option's control, if it has a meaning for this file."""
    if option in COLUMN_LABELS:
        _column(upload, option)
    else:
        _OTHERS[option](upload)


def _bound(upload: Upload, option: str, shown: Any) -> dict[str, Any]:
    """Widget arguments that show a value, and pass a change on to the upload."""
    key = f"{upload.key}_{option}"
    st.session_state[key] = shown
    # With one coordinate column changed, the other stays as it was found.
    both = {each: upload.used[each] for each in ("lat", "lon") if each in upload.used}

    def changed() -> None:
        value = st.session_state[key]
        if option in ("lat", "lon") and value is None:
            upload.choose(lat=None, lon=None, swap=False)
        elif option in ("lat", "lon"):
            upload.choose(**(both | {option: value}), swap=False)
        else:
            upload.choose(**{option: value})

    return {"key": key, "on_change": changed}


def _pick(
    upload: Upload, option: str, label: str, offered: Sequence[str], empty: str, **more: Any
) -> None:
    shown = upload.used.get(option) or getattr(upload.choices, option)
    bound = _bound(upload, option, shown if shown in offered else None)
    st.selectbox(label, offered, index=None, placeholder=empty, **bound, **more)


def _column(upload: Upload, role: str) -> None:
    if upload.table is None:
        return
    from_geometry = upload.table.points is not None
    position = "From the geometry" if from_geometry else "Choose a column"
    empty = position if role in ("lat", "lon") else "Row numbers" if role == "name" else "None"
    if upload.error is not None and role in ("lat", "lon", "name") and role not in upload.asked:
        empty = "Automatic"
    _pick(upload, role, COLUMN_LABELS[role], upload.table.headers, empty, help=_HELP.get(role))


def _sheet(upload: Upload) -> None:
    if len(upload.sheets) > 1:
        names = list(dict.fromkeys(sheet.name for sheet in upload.sheets))
        empty = upload.table.name if upload.table else "Choose one"
        _pick(upload, "sheet", "Sheet or layer", names, empty)


def _crs(upload: Upload) -> None:
    if upload.table is None:
        return
    systems, likely = all_systems(), upload.likely_systems
    reading = upload.places.reading if upload.places and upload.error is None else None
    _pick(
        upload,
        "crs",
        "Coordinate system",
        list(dict.fromkeys([*likely, *systems])),
        reading.crs if reading else "Type a country, name or EPSG code",
        format_func=lambda code: f"{systems.get(code, code)}{' (fits)' if code in likely else ''}",
        help="Systems that fit the numbers come first. Check your choice on the map.",
    )


def _swap(upload: Upload) -> None:
    if upload.table is not None:
        st.toggle("Swap latitude and longitude", **_bound(upload, "swap", upload.choices.swap))


def _decimal(upload: Upload) -> None:
    if upload.table is not None:
        marks = list(_DECIMAL_MARKS)
        _pick(upload, "decimal", "Decimal mark", marks, "Automatic", format_func=_DECIMAL_MARKS.get)


def _header_row(upload: Upload) -> None:
    if any(not sheet.named for sheet in upload.sheets):
        st.number_input(
            "Row of the header",
            min_value=0,
            value=None,
            placeholder="Automatic",
            help="0 when the file has no header.",
            **_bound(upload, "header_row", upload.choices.header_row),
        )


def _encoding(upload: Upload) -> None:
    is_text = any(sheet.format not in ("workbook", "GeoPackage") for sheet in upload.sheets)
    if is_text or "encoding" in upload.asked or upload.choices.encoding:
        _pick(upload, "encoding", "Text encoding", ENCODINGS, "Automatic")


_OTHERS: dict[str, Callable[[Upload], None]] = {
    "sheet": _sheet,
    "crs": _crs,
    "swap": _swap,
    "decimal": _decimal,
    "header_row": _header_row,
    "encoding": _encoding,
}
