"""Shapefiles: the only format that GDAL sees.

It gets three parts under fixed names in an empty folder, and only when they start as a shapefile
does, so no other driver takes them and no name from the archive becomes a path.
"""

import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from kcenter_core.errors import InputError
from kcenter_core.reading import limits
from kcenter_core.reading.choices import quoted
from kcenter_core.reading.formats.encoding import decode
from kcenter_core.reading.formats.shapes import points_of_encoded, shapes_warning
from kcenter_core.reading.table import Table, table_of_records

MAGIC = b"\0\0\x27\x0a"
PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
# Byte 29 of a .dbf file. Writers put the Western values there whatever the text is.
_LANGUAGE_DRIVERS = {0x02: "cp850", 0x64: "cp852", 0xC8: "cp1250", 0xC9: "cp1251", 0xCB: "cp1253"}


def read_shapefile(name: str, parts: Mapping[str, bytes], encoding: str | None) -> Table:
    """`parts` maps a suffix to that file's bytes."""
    if ".shx" not in parts:
        raise InputError(f"The shapefile {quoted(name)} lacks its .shx file. Zip all its parts.")
    damaged = InputError(f"The shapefile {quoted(name)} is damaged. Export it again.")
    if not parts[".shp"].startswith(MAGIC) or not parts[".shx"].startswith(MAGIC):
        raise damaged
    count = (len(parts[".shx"]) - 100) // 8
    limits.check_shape(count, spare=0)
    fields, shapes, columns = _through_gdal(parts, damaged)
    if shapes is None or len(shapes) > count:
        raise damaged
    texts = [*fields, *(cell for column in columns for cell in column if isinstance(cell, str))]
    joined = "\n".join(text.replace("\n", " ") for text in texts).encode("latin-1", "replace")
    # The dashes keep the first and last cells from being taken for marks or padding of a file.
    decoded, guessed = decode(b"-" * 4096 + joined + b"-", encoding or _declared_encoding(parts))
    spelled = dict(zip(texts, decoded[4096:-1].split("\n"), strict=False))
    records = [
        {
            spelled.get(field, field): spelled.get(column[at], column[at])
            for field, column in zip(fields, columns, strict=True)
        }
        for at in range(len(shapes))
    ]
    points, reduced = points_of_encoded(shapes, binary=True)
    found = shapes_warning(reduced) + guessed
    if len(shapes) < count:
        found += (f"Only {len(shapes):,} of the shapefile's {count:,} records could be read.",)
    crs = parts.get(".prj", b"").decode("utf-8-sig", errors="replace").strip() or None
    return table_of_records(records, "shapefile", name=name, points=points, crs=crs, warnings=found)


def _through_gdal(
    parts: Mapping[str, bytes], damaged: InputError
) -> tuple[list[str], Any, list[list[Any]]]:
    from pyogrio import errors, raw

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for suffix in parts.keys() & {".shp", ".shx", ".dbf"}:
            Path(folder, "places" + suffix).write_bytes(parts[suffix])
        try:
            # Latin-1 keeps every byte, so the text can be decoded as it is for other formats.
            about, _, shapes, columns = raw.read(
                Path(folder, "places.shp"), encoding="ISO-8859-1", datetime_as_string=True
            )
        except (errors.DataSourceError, errors.DataLayerError, ValueError) as error:
            raise damaged from error
    return list(about["fields"]), shapes, [column.tolist() for column in columns]


def _declared_encoding(parts: Mapping[str, bytes]) -> str | None:
    page = parts.get(".cpg", b"").decode("ascii", errors="ignore").strip().removeprefix("ANSI ")
    if page.isdigit():
        page = f"iso8859-{page[4:]}" if page.startswith("8859") else f"cp{page}"
    try:
        # UTF-8 is tried first anyway, and fields are often cut in the middle of a character.
        return None if "é".encode(page, "replace") == "é".encode() else page
    except (LookupError, ValueError):
        return _LANGUAGE_DRIVERS.get(int.from_bytes(parts.get(".dbf", b"")[29:30]))
