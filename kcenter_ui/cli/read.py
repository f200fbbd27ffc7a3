"""`kcenter read`: say what a file of places is understood to hold."""

from pathlib import Path
from typing import Annotated, Any

import typer

from kcenter_core.errors import InputError, counted
from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.files import write_file
from kcenter_core.model.locations import Locations
from kcenter_core.model.provenance import Reading
from kcenter_core.reading.choices import AMOUNTS
from kcenter_core.reading.place_lists import clean_table, rows_to_check
from kcenter_ui.cli import terminal
from kcenter_ui.cli.options import AsJson, ReadOptions

_LABELS = {"lat": "Latitude", "lon": "Longitude"}


def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Stores, sites or warehouses.")],
    reading: ReadOptions,
    site_capacity: Annotated[
        str | None, typer.Option(metavar="COL", help="A site's own capacity.")
    ] = None,
    site_cost: Annotated[
        str | None, typer.Option(metavar="COL", help="A site's own yearly cost.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="CSV", help="Write the places as a clean file."),
    ] = None,
    skipped: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Write the skipped and flagged rows.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check a file of places, and say what was understood."""
    written = [path for path in (output, skipped) if path is not None]
    _check_targets(file, written)
    places = reading.read(file, capacity=site_capacity, cost=site_cost)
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


def _check_targets(file: Path, targets: list[Path]) -> None:
    for target in targets:
        if target.suffix.lower() != ".csv":
            raise InputError(f"{target} would hold CSV. Give a name that ends in .csv.")
    if len({path.resolve() for path in (file, *targets)}) <= len(targets):
        raise InputError("One file would overwrite another. Give each a name of its own.")


def _bbox(places: Locations) -> list[float]:
    return [*places.coordinates.min(axis=0).tolist(), *places.coordinates.max(axis=0).tolist()]


def _totals(places: Locations, reading: Reading) -> dict[str, float]:
    summed = (role for role in AMOUNTS if role in reading.used and role != "priority")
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
    }


def _describe(places: Locations, reading: Reading) -> None:
    west, south, east, north = _bbox(places)
    totals = _totals(places, reading)
    facts = {"Format": reading.format, "Sheet": reading.sheet}
    for role, column in reading.used.items():
        total = f", in total {totals[role]:,.12g}" if role in totals else ""
        facts[_LABELS.get(role, role.title())] = f'column "{column}"{total}'
    facts["System"] = reading.crs
    facts["Extent"] = f"latitude {south:.5f} to {north:.5f}, longitude {west:.5f} to {east:.5f}"
    terminal.say(f"{places.source}: {len(places):,} usable of {counted(reading.rows, 'row')}")
    for label, fact in facts.items():
        if fact:
            terminal.say(f"  {label:<10} {fact}")
