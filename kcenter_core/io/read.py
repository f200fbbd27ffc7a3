"""Read stores, candidate sites or existing warehouses from a file."""

import io
import os
from pathlib import Path

import numpy as np
import pandas as pd

from kcenter_core.errors import InputError
from kcenter_core.io.reading import Reading
from kcenter_core.locations import Locations


def read_locations(
    source: str | os.PathLike[str] | bytes,
    *,
    filename: str | None = None,
    lat: str | None = None,
    lon: str | None = None,
    crs: str | None = None,
    name: str | None = None,
    demand: str | None = None,
    priority: str | None = None,
    capacity: str | None = None,
    cost: str | None = None,
    sheet: str | None = None,
) -> Locations:
    """The places in a comma-separated file with latitude and longitude columns."""
    data = source if isinstance(source, bytes) else Path(source).read_bytes()
    label = filename or ("" if isinstance(source, bytes) else Path(source).name)
    table = pd.read_csv(io.BytesIO(data), dtype=str, keep_default_na=False)
    headers = {str(column).lower(): str(column) for column in table.columns}
    lat = lat or headers.get("lat") or headers.get("latitude")
    lon = lon or headers.get("lon") or headers.get("long") or headers.get("longitude")
    name = name or headers.get("name")
    if lat is None or lon is None:
        raise InputError("No latitude and longitude columns were found.")
    points = table[[lon, lat]].apply(pd.to_numeric, errors="coerce").to_numpy(float)
    usable = np.isfinite(points).all(axis=1)
    kept = table[usable]
    return Locations.of(
        points[usable],
        names=kept[name].to_numpy(object) if name else None,
        demand=kept[demand].to_numpy(float) if demand else None,
        priority=kept[priority].to_numpy(float) if priority else None,
        capacity=kept[capacity].to_numpy(float) if capacity else None,
        cost=kept[cost].to_numpy(float) if cost else None,
        columns=kept,
        rows=np.flatnonzero(usable) + 2,
        source=label,
        reading=Reading(len(table)),
    )
