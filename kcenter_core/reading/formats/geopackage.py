"""GeoPackage, read as the SQLite database it is, in memory.

Only plain tables are queried. A view or a virtual table is a program, and can name other files.
"""

import sqlite3
from contextlib import closing
from dataclasses import replace

from kcenter_core.errors import InputError
from kcenter_core.model.columns import STORE_FIGURES
from kcenter_core.reading import limits
from kcenter_core.reading.formats.shapes import points_of_encoded, shapes_warning
from kcenter_core.reading.table import Table, table_of_records

_ENVELOPE_BYTES = {0: 0, 1: 32, 2: 48, 3: 48, 4: 64}
_NEEDED = {"gpkg_contents", "gpkg_spatial_ref_sys"}


def read_geopackage(data: bytes) -> list[Table]:
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            # Bytes 18 and 19 may ask for a write-ahead log, which a database in memory cannot have.
            database.deserialize(data[:18] + b"\1\1" + data[20:])
            database.text_factory = lambda text: text.decode(errors="replace")
            database.execute("PRAGMA trusted_schema = OFF")
            return _layers(database)
    except (sqlite3.Error, UnicodeError, MemoryError) as error:
        raise InputError("The GeoPackage is damaged. Export it again.") from error


def _layers(database: sqlite3.Connection) -> list[Table]:
    query = "SELECT name FROM sqlite_master WHERE type = 'table' AND sql LIKE 'CREATE TABLE%'"
    plain = {name for (name,) in database.execute(query) if isinstance(name, str)}
    if not plain >= _NEEDED:
        raise InputError("This database is not a GeoPackage. Export the places as one, or as CSV.")
    geometry = {}
    if "gpkg_geometry_columns" in plain:
        query = """SELECT table_name, column_name, organization, organization_coordsys_id,
            definition FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)"""
        geometry = {name: (column, _crs(*crs)) for name, column, *crs in database.execute(query)}
    names = [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
    layers = [
        _layer(database, name, *geometry.get(name, (None, None)))
        for name in dict.fromkeys(names)
        if name in plain
    ]
    named = {layer.name: layer for layer in layers}
    is_plan = all(
        it in named and "warehouse" in named[it].headers for it in ("stores", "warehouses")
    )
    return list(map(_of_plan, layers)) if is_plan else layers


def _of_plan(layer: Table) -> Table:
    """An exported plan reads back as its stores, without the figures of the old plan."""
    note = f"This is an exported plan, and its {layer.name} were read."
    stale = ("fid", "role", *(STORE_FIGURES if layer.name == "stores" else ()))
    kept = layer.only([header for header in layer.headers if header not in stale])
    return replace(kept, aside=layer.name != "stores", notes=(note,))


def _crs(organization: object, code: object, definition: object) -> str | None:
    if str(organization).upper() in ("EPSG", "ESRI"):
        return f"{organization}:{code}"
    undefined = not definition or "undefined" in str(definition).lower()[:40]
    return None if undefined else str(definition)


def _layer(database: sqlite3.Connection, name: str, column: str | None, crs: str | None) -> Table:
    # table_info leaves out generated columns, which are programs too.
    fields = [row[1] for row in database.execute(f"PRAGMA table_info({_identifier(name)})")]
    (count,) = database.execute(f"SELECT count(*) FROM {_identifier(name)}").fetchone()
    limits.check_shape(count, len(fields), spare=0)
    query = f"SELECT {', '.join(map(_identifier, fields))} FROM {_identifier(name)}"
    records = [dict(zip(fields, row, strict=True)) for row in database.execute(query)]
    column = next((each for each in fields if column and each.lower() == str(column).lower()), None)
    if column is None:
        return table_of_records(records, "GeoPackage", name=name)
    points, reduced = points_of_encoded([_wkb(each.pop(column)) for each in records], binary=True)
    warnings = shapes_warning(reduced)
    return table_of_records(
        records, "GeoPackage", name=name, points=points, crs=crs, warnings=warnings
    )


def _identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _wkb(blob: object) -> bytes | None:
    """The geometry after GeoPackage's own header."""
    if blob is None:
        return None
    if not isinstance(blob, bytes) or len(blob) < 8 or not blob.startswith(b"GP"):
        return b"broken"
    return blob[8 + _ENVELOPE_BYTES.get(blob[3] >> 1 & 7, 0) :]
