"""What `kcenter read` prints and writes."""

from pathlib import Path
from typing import Any

import numpy as np

from kcenter_core.errors import counted
from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.files import write_file
from kcenter_core.model.locations import Locations
from kcenter_core.model.provenance import Reading
from kcenter_core.reading.choices import AMOUNTS
from kcenter_core.reading.place_lists import clean_table, rows_to_check
from kcenter_ui.cli import terminal

_LABELS = {"lat": "Latitude", "lon": "Longitude"}


def report(places: Locations, output: Path | None, skipped: Path | None, as_json: bool) -> None:
    written = [path for path in (output, skipped) if path is not None]
    understood = places.reading
    assert understood is not None
    if output is not None:
        write_file(output, to_csv(clean_table(places)))
    if skipped is not None:
        write_file(skipped, to_csv(rows_to_check(understood)))
    if as_json:
        terminal.print_json(_as_json(places, understood))
        return
    _describe(places, understood)
    terminal.say_closing(understood.notes, written)
    for warning in understood.warnings:
        terminal.warn(warning)
    if len(understood.flagged):
        terminal.inform("To act on flagged rows, add --fix flagged, --exclude flagged or both.")


def _bbox(places: Locations) -> list[float]:
    low, high = np.nanmin(places.coordinates, axis=0), np.nanmax(places.coordinates, axis=0)
    return [*low.tolist(), *high.tolist()]


def _totals(places: Locations, reading: Reading) -> dict[str, float]:
    summed = (
        role for role in AMOUNTS if role in reading.used and role not in ("priority", "handling")
    )
    return {role: float((each := getattr(places, role))[each >= 0].sum()) for role in summed}


def _as_json(places: Locations, reading: Reading) -> dict[str, Any]:
    return {
        "rows": reading.rows,
        "usable": len(places),
        "bbox": _bbox(places),
        "format": reading.format,
        "sheet": reading.sheet or None,
        "crs": reading.crs,
        "columns": reading.used,
        "totals": _totals(places, reading),
        "warnings": list(reading.warnings),
        "notes": list(reading.notes),
        "skipped": terminal.records(reading.skipped),
        "flagged": terminal.records(reading.flagged),
        "unmatched": terminal.records(reading.unmatched),
    }


def _describe(places: Locations, reading: Reading) -> None:
    west, south, east, north = _bbox(places)
    totals = _totals(places, reading)
    facts = {"Format": reading.format, "Sheet": reading.sheet}
    for role, column in reading.used.items():
        total = f", in total {totals[role]:,.12g}" if role in totals else ""
        facts[_LABELS.get(role, role.title())] = f'column "{column}"{total}'
    facts["System"] = reading.crs
    y, x = ("y", "x") if places.plane else ("latitude", "longitude")
    facts["Extent"] = f"{y} {south:.5f} to {north:.5f}, {x} {west:.5f} to {east:.5f}"
    terminal.say(f"{places.source}: {len(places):,} usable of {counted(reading.rows, 'row')}")
    for label, fact in facts.items():
        if fact:
            terminal.say(f"  {label:<10} {fact}")
