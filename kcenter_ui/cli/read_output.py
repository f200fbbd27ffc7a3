"""What `kcenter read` reads, prints and writes."""

from pathlib import Path
from typing import Any

import numpy as np

from kcenter_core.errors import InputError, counted
from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.files import write_file
from kcenter_core.model.locations import Locations
from kcenter_core.model.provenance import Reading
from kcenter_core.reading.choices import AMOUNTS, quote_some
from kcenter_core.reading.company.lists import opened_lists
from kcenter_core.reading.company.parts import Part, having
from kcenter_core.reading.company.rules import rules_in
from kcenter_core.reading.place_lists import clean_table, rows_to_check
from kcenter_core.reading.rate_card import demand_header
from kcenter_core.reading.read import opened
from kcenter_ui.cli import auto, terminal
from kcenter_ui.cli.flags.inputs import ReadFlags
from kcenter_ui.cli.sources import store_options

_LABELS = {"lat": "Latitude", "lon": "Longitude"}


def read_and_report(
    file: Path,
    reading: ReadFlags,
    amounts: dict[str, Any],
    targets: tuple[Path | None, Path | None],
    as_json: bool,
) -> None:
    """`targets` are the files for the places, and for the skipped and flagged rows."""
    options, parts = store_options(reading) | amounts, []
    if auto.is_asked_for(reading):
        parts = auto.parts_for(file, reading, options, {})
        lists, faults = _read_all(parts, options)
    else:
        lists, faults = {"stores": opened(file, **options).read()}, []
    places, (output, skipped) = lists["stores"], targets
    if output is not None:
        write_file(output, to_csv(clean_table(places)))
    if skipped is not None:
        write_file(skipped, to_csv(rows_to_check(_reading_of(places))))
    if as_json:
        others = {role: _as_json(each) for role, each in lists.items() if each is not places}
        roles = {"roles": {part.label: part.role for part in parts}, "lists": others}
        said = {"warnings": [*_reading_of(places).warnings, *faults]}
        terminal.print_json(_as_json(places) | said | (roles if parts else {}))
        return
    for role, each in lists.items():
        _describe(each, role if len(lists) > 1 else "")
    notes, warnings = (
        [
            text if each is places else f"{each.source}: {text}"
            for each in lists.values()
            for text in getattr(_reading_of(each), kind)
        ]
        for kind in ("notes", "warnings")
    )
    terminal.say_closing(notes, [path for path in targets if path is not None])
    for warning in (*warnings, *faults):
        terminal.warn(warning)
    if len(_reading_of(places).flagged):
        terminal.inform("To act on flagged rows, add --fix flagged, --exclude flagged or both.")


def _read_all(parts: list[Part], options: dict[str, Any]) -> tuple[dict[str, Locations], list[str]]:
    """The flags are for the stores, so what is unclear in another list is left to `solve`."""
    lists, faults, by_name = {}, [], bool(having(parts, "distances"))
    for role, each in opened_lists(parts, {"stores": options}, None).items():
        try:
            lists[role] = each.read(unplaced=by_name)
        except InputError as error:
            if role == "stores":
                raise
            faults.append(f"{each.label} could not be read. {getattr(error, 'question', error)}")
    card = rules_in(parts, demand_header(lists["stores"]), options.get("decimal")).rate_card
    faults += [f"{card.source}: {each}" for each in card.warnings] if card else []
    return lists, faults


def _reading_of(places: Locations) -> Reading:
    assert places.reading is not None
    return places.reading


def _bbox(places: Locations) -> list[float] | None:
    if np.isnan(places.coordinates).all():
        return None
    low, high = np.nanmin(places.coordinates, axis=0), np.nanmax(places.coordinates, axis=0)
    return [*low.tolist(), *high.tolist()]


def _totals(places: Locations, reading: Reading) -> dict[str, float]:
    summed = (
        role for role in AMOUNTS if role in reading.used and role not in ("priority", "handling")
    )
    return {role: float((each := getattr(places, role))[each >= 0].sum()) for role in summed}


def _products(places: Locations) -> list[str]:
    is_named = "product" in _reading_of(places).used
    return list(places.order_lines.product_names) if is_named else []


def _as_json(places: Locations) -> dict[str, Any]:
    reading = _reading_of(places)
    entries = (*reading.ledger.entries, *reading.ledger.looked_in)
    return {
        "rows": reading.rows,
        "usable": len(places),
        "bbox": _bbox(places),
        "format": reading.format,
        "sheet": reading.sheet or None,
        "crs": reading.crs,
        "columns": reading.used,
        "totals": _totals(places, reading),
        **({"products": products} if (products := _products(places)) else {}),
        "warnings": list(reading.warnings),
        "notes": list(reading.notes),
        "skipped": terminal.records(reading.skipped),
        "flagged": terminal.records(reading.flagged),
        "unmatched": terminal.records(reading.unmatched),
        "covered": reading.ledger.covered,
        "ledger": [entry._asdict() for entry in entries],
    }


def _describe(places: Locations, role: str) -> None:
    reading = _reading_of(places)
    totals = _totals(places, reading)
    facts = {"Role": role, "Format": reading.format, "Sheet": reading.sheet}
    for use, column in reading.used.items():
        total = f", in total {totals[use]:,.12g}" if use in totals else ""
        facts[_LABELS.get(use, use.replace("_", " ").capitalize())] = f'column "{column}"{total}'
    if products := _products(places):
        facts["Product"] += f": {quote_some(products, 6)}"
    facts["System"] = reading.crs
    y, x = ("y", "x") if places.plane else ("latitude", "longitude")
    if (bbox := _bbox(places)) is not None:
        west, south, east, north = bbox
        facts["Extent"] = f"{y} {south:.5f} to {north:.5f}, {x} {west:.5f} to {east:.5f}"
    facts["Ledger"] = reading.ledger.words or "Every row is accounted for, and none is missing"
    terminal.say(f"{places.source}: {len(places):,} usable of {counted(reading.rows, 'row')}")
    for label, fact in facts.items():
        if fact:
            terminal.say(f"  {label:<10} {fact}")
