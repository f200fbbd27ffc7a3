"""`kcenter read`: say what a file of places is understood to hold."""

from pathlib import Path
from typing import Annotated

import typer

from kcenter_core.errors import InputError
from kcenter_ui.cli.options import AsJson, ReadOptions


def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Stores, sites or warehouses.")],
    reading: ReadOptions,
    site_capacity: Annotated[
        str | None, typer.Option(metavar="COL", help="A site's own capacity.")
    ] = None,
    site_cost: Annotated[
        str | None, typer.Option(metavar="COL", help="A site's own yearly cost.")
    ] = None,
    site_handling: Annotated[
        str | None, typer.Option(metavar="COL", help="A site's own cost per unit.")
    ] = None,
    site_minimum: Annotated[
        str | None, typer.Option(metavar="COL", help="The least that an open site handles.")
    ] = None,
    site_group: Annotated[
        str | None, typer.Option(metavar="COL", help="At most one site of each group opens.")
    ] = None,
    site_costs_from: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The table that has those.")
    ] = None,
    supply: Annotated[
        str | None, typer.Option(metavar="COL", help="What a source supplies.")
    ] = None,
    supply_limit: Annotated[
        str | None, typer.Option(metavar="COL", help="The most that a source's row ships.")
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
    from kcenter_ui.cli.read_output import read_and_report
    from kcenter_ui.cli.sources import real_paths

    inputs = [*reading.files(file), *real_paths([site_costs_from])]
    _check_targets(inputs, [path for path in (output, skipped) if path is not None])
    amounts = {
        "capacity": site_capacity,
        "cost": site_cost,
        "handling": site_handling,
        "site_minimum": site_minimum,
        "site_group": site_group,
        "supply": supply,
        "supply_limit": supply_limit,
        "costs_from": site_costs_from,
    }
    given = {name: value for name, value in amounts.items() if value is not None}
    read_and_report(file, reading, given, (output, skipped), as_json)


def _check_targets(inputs: list[Path | None], targets: list[Path]) -> None:
    for target in targets:
        if target.suffix.lower() != ".csv":
            raise InputError(f"{target} would hold CSV. Give a name that ends in .csv.")
    own = {path.resolve() for path in inputs if path is not None}
    if len({path.resolve() for path in targets} - own) < len(targets):
        raise InputError("One file would overwrite another. Give each a name of its own.")
