"""A control for each option of the reader. The `Upload` holds the values."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from kcenter_core.places import gazetteer
from kcenter_core.reading import meanings
from kcenter_core.reading.choices import ADDRESS_PARTS, NeedsChoice
from kcenter_core.reading.coordinates.projection import all_systems
from kcenter_core.reading.formats.encoding import ENCODINGS
from kcenter_ui import text
from kcenter_ui.session.upload import Upload, upload_for
from kcenter_ui.widgets.upload.filters import filter_input

COLUMN_LABELS = {
    "lat": "Latitude (or northing)",
    "lon": "Longitude (or easting)",
    "name": "Name",
    "demand": "Demand",
    "priority": "Priority",
    "capacity": "Capacity",
    "cost": "Yearly cost",
    "handling": "Handling cost per unit",
    "supply": "Supply",
    "supply_limit": "Supply limit",
    "product": "Product",
    "site_minimum": "Minimum throughput",
    "site_group": "Site group",
    "merge": "Merge rows with the same",
    "date": "Dates or periods of the demand",
    "postcode": "Postcode",
    "town": "Town",
    "region": "State or province",
    "address": "Address on one line",
}
_HELP = {
    "lat": "Where one column holds both numbers, choose it for latitude and for longitude.",
    "demand": "A year's volume, in any unit. With none, every store counts as 1.",
    "priority": "A trip to a store of priority 2 counts double in the longest trip.",
    "capacity": "The most demand that the site can serve.",
    "cost": "What the site costs each year.",
    "handling": "What the site charges for each unit of demand that passes through it.",
    "supply": "With this, each source feeds every warehouse in proportion. Without it, the "
    "nearest does.",
    "supply_limit": "The most that the row ships in a year. The flows are then chosen for cost.",
    "product": "Each product comes only from the sources that make it. A source with a blank "
    "makes them all.",
    "site_minimum": "The least demand that the site must serve if it opens.",
    "site_group": "Of the rows with the same value, at most one opens: the sizes of one site, say.",
    "merge": "For order lines: each customer becomes one store, with their demand summed.",
}
_DECIMAL_MARKS = {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}
_PLANES = {"km": "Kilometres", "mi": "Miles", "m": "Metres"}
RULES = ("supply_limit", "product", "site_minimum", "site_group")
ROW_OPTIONS = ("where", "merge", "join", "to_year", "date", "periods_per_year")
LOOK_UP_OPTIONS = ("country", *ADDRESS_PARTS, "look_up", "unplaced")
OTHER_OPTIONS = ("sheet", "crs", "plane", "swap", "decimal", "header_row", "encoding")


def control(upload: Upload, option: str) -> None:
    """Draw the option's control, if it has a meaning for this file."""
    if option in COLUMN_LABELS and _is_offered(upload, option):
        _column(upload, option)
    elif option in _OTHERS:
        _OTHERS[option](upload)


def _is_offered(upload: Upload, option: str) -> bool:
    """A rule has a control only where the files have a column that could state it."""
    if option not in RULES or getattr(upload.choices, option) or option in upload.asked:
        return True
    if option == "site_group" and upload.key == "existing":
        return False
    if option == "product" and upload.key == "stores":
        tables = (upload.table, *upload.joined, upload_for("sources").table)
        return any(meanings.product_columns(table) for table in tables if table is not None)
    # The sizes of one site may be told by its name, and a supply may be meant as a limit.
    twin = {"site_group": "name", "supply_limit": "supply"}.get(option)
    taken = {column for role, column in upload.used.items() if role != twin}
    if twin == "name" and upload.places and len({*upload.places.names}) == len(upload.places):
        taken.add(upload.used.get("name", ""))
    return not taken.issuperset(upload.columns_for(option))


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
        elif option in ("crs", "plane"):
            upload.choose(**{"crs": None, "plane": None, option: value})
        else:
            upload.choose(**{option: value})

    return {"key": key, "on_change": changed}


def _pick(
    upload: Upload, option: str, label: str, offered: Sequence[str], empty: str, **more: Any
) -> None:
    shown = getattr(upload.choices, option)
    shown = (
        shown
        if shown in offered and option not in ("lat", "lon")
        else upload.used.get(option, shown)
    )
    bound = _bound(upload, option, shown if shown in offered else None)
    st.selectbox(label, offered, index=None, placeholder=empty, **bound, **more)


def _column(upload: Upload, role: str) -> None:
    if upload.table is None or (role == "date" and not _is_scaled(upload)):
        return
    from_geometry = upload.table.points is not None
    position = (
        "From the geometry" if from_geometry else "Choose a column" if upload.error else "None"
    )
    empty = position if role in ("lat", "lon") else "Row numbers" if role == "name" else "None"
    is_found = role == "date" or (upload.error is not None and role in ("lat", "lon", "name"))
    if is_found and role not in upload.asked:
        empty = "Automatic"
    _pick(upload, role, COLUMN_LABELS[role], upload.columns_for(role), empty, help=_HELP.get(role))


def _is_scaled(upload: Upload) -> bool:
    return upload.choices.scales_to_year or upload.choices.date is not None


def _periods_per_year(upload: Upload) -> None:
    count = upload.choices.periods_per_year
    if count is not None or "periods_per_year" in upload.asked:
        st.number_input(
            "Periods in a year",
            min_value=0.01,
            value=None,
            step=1.0,
            format="%g",
            help="12 if each period is a month, and 1 if each is a year.",
            **_bound(upload, "periods_per_year", count),
        )


def _sheet(upload: Upload) -> None:
    if len(upload.sheets) > 1 and upload.others is None:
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


def _place(upload: Upload) -> None:
    """Only when the last answer could not be used."""
    earlier = dict(list(upload.choices.place.items())[:-1])
    st.button(
        "Choose again", key=f"{upload.key}_place", on_click=lambda: upload.choose(place=earlier)
    )


def _plane(upload: Upload) -> None:
    if upload.table is not None:
        label, units = "Flat grid, in", list(_PLANES)
        _pick(upload, "plane", label, units, "No grid", format_func=_PLANES.get)


def _where(upload: Upload) -> None:
    tables = [table for table in (upload.table, *upload.joined) if table is not None]
    if tables:
        filter_input(
            upload.key,
            upload.choices.where,
            upload.columns_for("where"),
            lambda column: [
                it for t in tables if t.find(column) for it in t.cells[t.find(column)].unique()
            ],
            lambda where: upload.choose(where=where),
        )


def _join(upload: Upload) -> None:
    if upload.table is None:
        return
    through = upload.others and upload.others.through
    for at, other in enumerate(upload.joined):
        # Order lines are tied to their orders, and only those to the list.
        is_lines = through is not None and upload.others and other is upload.others.demand
        first = through if is_lines and through else upload.table
        pairs = [(own, its) for own in first.headers[:40] for its in other.headers[:40]]
        key = f"{upload.key}_join_{at}"
        st.session_state[key] = next((it for it in upload.choices.join if it in pairs), None)
        rest = tuple(pair for pair in upload.choices.join if pair not in pairs)
        st.selectbox(
            text.plain(
                f"Columns that tie {first.name if is_lines else 'the list'} to {other.name}"
            ),
            pairs,
            index=None,
            format_func=" = ".join,
            placeholder="Whichever match",
            key=key,
            on_change=partial(_joined_by, upload, key, rest),
        )


def _joined_by(upload: Upload, key: str, rest: tuple[tuple[str, str], ...]) -> None:
    upload.choose(join=(*filter(None, [st.session_state[key]]), *rest))


def _switch(option: str, label: str, upload: Upload) -> None:
    if upload.table is not None:
        st.toggle(label, **_bound(upload, option, getattr(upload.choices, option)))


def _country(upload: Upload) -> None:
    if upload.table is None:
        return
    names = gazetteer.countries()["name"].sort_values()
    likely = upload.error.offers if isinstance(upload.error, NeedsChoice) else ()
    codes = list(dict.fromkeys([*(code for code in likely if code in names), *names.index]))
    _pick(
        upload, "country", "Country", codes, "As the file or the places show", format_func=names.get
    )


_OTHERS: dict[str, Callable[[Upload], None]] = {
    "sheet": _sheet,
    "crs": _crs,
    "plane": _plane,
    "place": _place,
    "where": _where,
    "join": _join,
    "periods_per_year": _periods_per_year,
    "country": _country,
    "swap": partial(_switch, "swap", "Swap latitude and longitude"),
    "to_year": partial(_switch, "to_year", "Scale to a year"),
    "look_up": partial(_switch, "look_up", "Look up rows without coordinates"),
    "unplaced": partial(_switch, "unplaced", "No coordinates: my own table gives the trips"),
    "decimal": _decimal,
    "header_row": _header_row,
    "encoding": _encoding,
}
