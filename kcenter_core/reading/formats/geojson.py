"""GeoJSON, one feature a line or as a collection, and plain JSON lists of places."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from kcenter_core.errors import InputError
from kcenter_core.model.columns import PLAN_ROLES, STORE_FIGURES
from kcenter_core.reading import limits
from kcenter_core.reading.formats.shapes import points_of_geojson, shapes_warning
from kcenter_core.reading.table import Table, table_of_records

# Figures of the old plan would be mistaken for the planner's own columns in the next one.
_PLAN_FIGURES = ("role", *STORE_FIGURES)
_BETWEEN_DOCUMENTS = re.compile(r"[\s\x1e]*")


def read_json(text: str) -> list[Table]:
    document = _parse(text)
    top = document if isinstance(document, dict) else {}
    if top.get("type") == "Topology" or "spatialReference" in top:
        raise InputError("This is TopoJSON or Esri JSON. Export the places as GeoJSON instead.")
    items = _items(document)
    limits.check_shape(len(items) // (2 if "summary" in top else 1), spare=0)
    if not any(isinstance(item, dict) and _is_spatial(item) for item in items):
        return [table_of_records([_flat(item) for item in items], "JSON")]
    features = [_as_feature(item) for item in items]
    if not _is_plan(features):
        return [_table(features, top)]
    return [_plan_part(features, top, role) for role in ("store", "warehouse")]


def _parse(text: str) -> Any:
    decoder, documents, at = json.JSONDecoder(strict=False), [], 0
    try:
        while (gap := _BETWEEN_DOCUMENTS.match(text, at)) and gap.end() < len(text):
            document, at = decoder.raw_decode(text, gap.end())
            documents.append(document)
    except RecursionError:
        raise limits.too_deep() from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"The JSON is damaged at line {error.lineno}, column {error.colno} ({error.msg}). "
            "Export the file again."
        ) from error
    except ValueError as error:
        raise InputError("The JSON holds a number too long to read. Export it again.") from error
    return documents[0] if len(documents) == 1 else documents


def _items(document: Any) -> list[Any]:
    if isinstance(document, list):
        if any(
            isinstance(item, dict) and "features" in item and "type" in item for item in document
        ):
            raise InputError("The file holds several collections. Save each as a file of its own.")
        return document
    if isinstance(document.get("features"), list):
        return list(document["features"])
    if document.get("type") == "GeometryCollection" and isinstance(
        document.get("geometries"), list
    ):
        return list(document["geometries"])
    if document.get("type") == "MultiPoint" and isinstance(document.get("coordinates"), list):
        return [{"type": "Point", "coordinates": each} for each in document["coordinates"]]
    lists = [
        value
        for value in document.values()
        if isinstance(value, list) and value and isinstance(value[0], dict)
    ]
    return lists[0] if len(lists) == 1 and not _is_spatial(document) else [document]


def _is_spatial(item: dict[str, Any]) -> bool:
    geometry = item.get("geometry", item)
    return item.get("type") == "Feature" or (
        isinstance(geometry, dict)
        and "type" in geometry
        and ("coordinates" in geometry or "geometries" in geometry)
    )


def _flat(record: Any) -> dict[str, Any]:
    """{"position": {"lat": 1}} has the column "position.lat"."""
    flat: dict[str, Any] = {}
    for key, value in record.items() if isinstance(record, dict) else [("value", record)]:
        if isinstance(value, dict):
            flat.update({f"{key}.{inner}": each for inner, each in value.items()})
        else:
            flat[key] = value
    return flat


def _as_feature(item: Any) -> tuple[Any, dict[str, Any]]:
    if not isinstance(item, dict):
        return item, {}
    if "geometry" not in item and "properties" not in item:
        return item, {key: item[key] for key in item if key not in ("type", "coordinates")}
    beside = {key: item[key] for key in item if key not in ("type", "geometry", "bbox")}
    properties = beside.pop("properties", None)
    return item.get("geometry"), (properties if isinstance(properties, dict) else {}) | {
        key: value
        for key, value in beside.items()
        if not isinstance(properties, dict) or (key == "id" and key not in properties)
    }


def _is_plan(features: list[tuple[Any, dict[str, Any]]]) -> bool:
    return all(own.get("role") in PLAN_ROLES and "warehouse" in own for _, own in features) and any(
        own["role"] == "store" for _, own in features
    )


def _plan_part(features: list[tuple[Any, dict[str, Any]]], top: dict[str, Any], role: str) -> Table:
    stale = _PLAN_FIGURES if role == "store" else ("role",)
    part = [
        (geometry, {key: value for key, value in own.items() if key not in stale})
        for geometry, own in features
        if own["role"] == role
    ]
    note = f"This is an exported plan, and its {role}s were read."
    return replace(_table(part, top), name=f"{role}s", aside=role != "store", notes=(note,))


def _table(features: list[tuple[Any, dict[str, Any]]], top: dict[str, Any]) -> Table:
    points, reduced = points_of_geojson([geometry for geometry, _ in features])
    stated = {_crs_name(each.get("crs")) for each, _ in features if isinstance(each, dict)} - {None}
    if len(stated) > 1:
        raise InputError("The features use several coordinate systems. Export them in one.")
    summary = top.get("summary")
    credits = summary.get("credits") if isinstance(summary, dict) else None
    credit = "; ".join(map(str, credits)) if isinstance(credits, list) else top.get("copyright")
    return table_of_records(
        [own for _, own in features],
        "GeoJSON",
        points=np.asarray(points),
        crs=stated.pop() if stated else _crs_name(top.get("crs")),
        credit=credit.encode(errors="replace").decode() if isinstance(credit, str) else "",
        warnings=shapes_warning(reduced),
    )


def _crs_name(member: Any) -> str | None:
    """The `crs` member of GeoJSON before RFC 7946. A link is never followed."""
    if not member:
        return None
    about = member.get("properties") if isinstance(member, dict) else None
    if not isinstance(about, dict):
        return str(member)
    return f"EPSG:{about['code']}" if "code" in about else str(about.get("name", about.get("href")))
