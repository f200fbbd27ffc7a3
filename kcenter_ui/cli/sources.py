"""Reads the files that flags name besides the stores: sites, roads and distance tables."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from kcenter_core.errors import InputError
from kcenter_core.model.locations import Locations
from kcenter_core.model.problem import Problem
from kcenter_core.reading.choices import NeedsChoice
from kcenter_core.reading.read import read_locations
from kcenter_ui.cli import terminal

if TYPE_CHECKING:
    from kcenter_core.travel.named_table import DistanceTable


def read_sites(path: Path, columns: Mapping[str, str]) -> Locations:
    """Candidates or existing warehouses, with those of the named columns that the file has."""
    try:
        sites = read_locations(path)
        present = columns_in(sites, columns)
        for role, header in columns_in(sites, {"capacity": "capacity", "cost": "cost"}).items():
            if role not in columns:
                terminal.warn(f"{path.name}: add --site-{role} {header} to use that column.")
        return read_locations(path, **present) if present else sites
    except NeedsChoice as error:
        flags = " ".join(f"--{option.replace('_', '-')} ..." for option in error.options)
        raise InputError(
            f"{path}: {error.question} The reading flags here are for the stores only, so first "
            f"make a clean file: kcenter read {path} {flags} -o clean.csv"
        ) from error
    except InputError as error:
        if path.name in str(error):
            raise
        raise InputError(f"{path}: {error}") from error


def columns_in(places: Locations, columns: Mapping[str, str]) -> dict[str, Any]:
    headers = {str(header).strip().casefold(): str(header) for header in places.columns.columns}
    wanted = {role: column.strip().casefold() for role, column in columns.items()}
    return {role: headers[column] for role, column in wanted.items() if column in headers}


def check_site_columns(problem: Problem, columns: Mapping[str, str]) -> None:
    """A column that no file has is a mistake. One that only some have is worth a warning."""
    lists = {"candidate sites": problem.listed_sites, "existing warehouses": problem.existing}
    files = {kind: places for kind, places in lists.items() if places is not None}
    for role, column in columns.items():
        lacking = [kind for kind, places in files.items() if np.isnan(getattr(places, role)).all()]
        if len(lacking) == len(files):
            raise InputError(
                f'--site-{role} names the column "{column}", but no file of candidate sites or '
                "existing warehouses has figures under that name."
            )
        for kind in lacking:
            terminal.warn(f'The {kind} have no "{column}", so they state no {role} of their own.')


def table(
    path: Path, unit: str | None, columns: str | None, decimal: str | None
) -> "DistanceTable":
    from kcenter_core.reading.distance_table import UNITS, read_distance_table

    if unit is None:
        raise InputError(f"Say what {path.name} is in, with --table-unit: {', '.join(UNITS)}.")
    names = None if columns is None else [name.strip() for name in columns.split(",")]
    try:
        return read_distance_table(path, unit=unit, columns=names, decimal=decimal)
    except NeedsChoice as error:
        flags = " and ".join(f"--table-{option}" for option in error.options)
        raise InputError(f"{error.question} (Use {flags}.)") from error
