"""Reads the planner's own polygons, from a GIS file or from Python objects."""

import io
import json
import os
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from kcenter_core.arrays import Bools
from kcenter_core.errors import InputError

_YES, _NO = {"true", "yes", "y", "x", "1", "1.0"}, {"false", "no", "n", "0", "0.0"}
_OUT = {"exclude", "excluded", "exclusion", "avoid", "forbidden", "no-go", "not allowed"}
_KIND_COLUMNS = {"role", "type", "kind", "status", "rule", "use", "zone", "area"}
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_MOST_BYTES = 500 * 2**20
_FORMATS = "GeoJSON, a zipped shapefile, a GeoPackage, KML or KMZ"


@dataclass(frozen=True)
class Upload:
    """A file that is held in memory."""

    name: str
    data: bytes


def read_polygons(given: Any, *, geographic: bool) -> tuple[Any, Bools, str]:
    """Valid polygons, which of them their own columns mark as excluded, and the file's name."""
    import geopandas as gpd

    name = ""
    if isinstance(given, str | os.PathLike | Upload):
        name, frame = _from_file(given)
    elif isinstance(given, shapely.Geometry):
        frame = gpd.GeoDataFrame(geometry=[given])
    elif isinstance(given, gpd.GeoSeries | gpd.GeoDataFrame):
        frame = gpd.GeoDataFrame(geometry=given) if isinstance(given, gpd.GeoSeries) else given
    else:
        raise InputError(f'Give an area as "land", a file or polygons, not {type(given).__name__}.')
    if geographic and frame.crs is not None:
        frame = frame.to_crs(4326)
    shapes = shapely.force_2d(np.array(frame.geometry.array, dtype=object))
    shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    kept = shapely.area(shapes) > 0
    label = name or "The area"
    if not kept.any():
        raise InputError(f"{label} holds no polygons. An area needs shapes, not points or lines.")
    if geographic and (np.abs(shapely.total_bounds(shapes[kept])) > (180.1, 90, 180.1, 90)).any():
        raise InputError(f"{label} is not in degrees and names no coordinate system. Add one.")
    return shapes[kept], _marked_excluded(frame)[kept], name


def _marked_excluded(frame: Any) -> Bools:
    marked = np.zeros(len(frame), dtype=np.bool_)
    for header in frame.columns.drop(frame.geometry.name):
        name = str(header).strip().casefold()
        words = _OUT if name in _KIND_COLUMNS else _YES if name in _OUT else set()
        words = _NO if name in ("allow", "allowed") else words
        marked |= frame[header].astype(str).str.strip().str.casefold().isin(words).to_numpy()
    return marked


def _from_file(given: Any) -> tuple[str, Any]:
    try:
        file = given if isinstance(given, Upload) else _on_disk(Path(given))
    except OSError as error:
        raise InputError(
            f'Cannot open the area {given}: {error.strerror}. Or give "land".'
        ) from None
    try:
        return file.name, _frame(file.data)
    except InputError:
        raise
    except Exception as error:  # Each parser has errors of its own.
        raise InputError(f"{file.name} cannot be read as an area. Give {_FORMATS}.") from error


def _on_disk(path: Path) -> Upload:
    if path.suffix.lower() != ".shp" or not path.exists():
        return Upload(path.name, path.read_bytes())
    parts = {suffix: path.with_suffix(suffix) for suffix in _SHAPEFILE_PARTS}
    found = {suffix: part.read_bytes() for suffix, part in parts.items() if part.exists()}
    return Upload(path.name, _zipped(found))


def _zipped(parts: dict[str, bytes]) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for suffix, content in parts.items():
            archive.writestr(f"area{suffix}", content)
    return out.getvalue()


def _frame(data: bytes) -> Any:
    """The format is settled here, as GDAL would also follow files that point to other files."""
    import geopandas as gpd
    import pandas as pd
    import pyogrio

    if data.startswith(b"PK"):
        data = _unpacked(data)
    if not data.startswith((b"PK", b"SQLite format 3\0")):
        return _from_kml(data) if b"<kml" in data[:4096] else _from_geojson(json.loads(data))
    with warnings.catch_warnings(action="ignore"):
        names = [name for name, kind in pyogrio.list_layers(data) if kind is not None]
        layers = [gpd.read_file(io.BytesIO(data), layer=name, on_invalid="fix") for name in names]
    system = layers[0].crs
    return pd.concat([each.to_crs(system) if system else each for each in layers])


def _unpacked(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        files = [entry for entry in archive.infolist() if "__MACOSX" not in entry.filename]
        if sum(entry.file_size for entry in files) > _MOST_BYTES:
            raise InputError(f"The area unpacks to over {_MOST_BYTES // 2**20} MB. Simplify it.")
        by_suffix = {Path(entry.filename).suffix.lower(): entry for entry in files}
        if sum(entry.filename.lower().endswith(".shp") for entry in files) > 1:
            raise InputError("The zip file holds several shapefiles. Give one at a time.")
        if ".shp" in by_suffix:
            present = (suffix for suffix in _SHAPEFILE_PARTS if suffix in by_suffix)
            return _zipped({suffix: archive.read(by_suffix[suffix]) for suffix in present})
        return archive.read(by_suffix[".kml"])


def _from_geojson(document: dict[str, Any]) -> Any:
    import geopandas as gpd

    lone = document if "geometry" in document else {"geometry": document}
    features = [{"properties": {}} | feature for feature in document.get("features", [lone])]
    system = (document.get("crs") or {}).get("properties", {}).get("name")
    return gpd.GeoDataFrame.from_features(features, crs=system)


def _from_kml(data: bytes) -> Any:
    import geopandas as gpd
    from defusedxml import ElementTree

    def rings(polygon: Any, side: str) -> list[list[list[float]]]:
        found = polygon.iterfind(f"{{*}}{side}BoundaryIs//{{*}}coordinates")
        return [[[*map(float, at.split(",")[:2])] for at in it.text.split()] for it in found]

    rows = [
        {field.get("name"): "".join(field.itertext()) for field in mark.iterfind(".//*[@name]")}
        | {"geometry": shapely.Polygon(rings(polygon, "outer")[0], rings(polygon, "inner"))}
        for mark in ElementTree.fromstring(data).iterfind(".//{*}Placemark")
        for polygon in mark.iterfind(".//{*}Polygon")
    ]
    return gpd.GeoDataFrame(rows or {"geometry": []})
