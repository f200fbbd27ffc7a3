"""A plan as one RFC 7946 FeatureCollection.

Features are spelled a column at a time in Arrow and in batches: a dictionary for each of two
million features would take gigabytes.
"""

import json
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from pandas.api import types

from kcenter_core.analysis.firmness.assess import Firmness
from kcenter_core.arrays import Floats
from kcenter_core.errors import InputError
from kcenter_core.export.layers import Layer, layers, line_parts
from kcenter_core.export.summary import plan_summary
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan

FORMAT_VERSION = 1
_BATCH = 50_000

_to_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def plan_geojson(plan: Plan, costs: CostModel | None = None) -> bytes:
    return b"".join(geojson_pieces(plan, costs))


def geojson_pieces(
    plan: Plan, costs: CostModel | None = None, firmness: Firmness | None = None
) -> Iterator[bytes]:
    """The file in order: the summary, warehouses, stores, assignments, then any other layers."""
    if not plan.problem.geographic:
        raise InputError(
            "GeoJSON holds longitudes and latitudes, and this plan has none. Export CSV or Excel."
        )
    summary = _to_json({"format_version": FORMAT_VERSION, **plan_summary(plan, costs)})
    yield f'{{"type":"FeatureCollection","summary":{summary},"features":['.encode()
    for number, features in enumerate(_batches(layers(plan, costs, firmness))):
        together = pa.LargeListArray.from_arrays([0, len(features)], features)
        yield b",\n" if number else b"\n"
        yield pc.binary_join(together, _literal(",\n"))[0].as_buffer().to_pybytes()
    yield b"\n]}\n"


def _batches(found: list[Layer]) -> Iterator[pa.Array]:
    for layer in found:
        for batch in (slice(at, at + _BATCH) for at in range(0, len(layer.properties), _BATCH)):
            yield _features(layer.role, _geometries(layer, batch), layer.properties.iloc[batch])


def _features(role: str, geometries: pa.Array, properties: pd.DataFrame) -> pa.Array:
    parts = ['{"type":"Feature","geometry":', geometries, f',"properties":{{"role":"{role}"']
    for name, column in properties.items():
        parts += [f",{_to_json(name)}:", _values(column)]
    return _joined(*parts, "}}")


def _values(column: pd.Series) -> pa.Array:
    if types.is_numeric_dtype(column):
        spelled = pa.array(column).cast(pa.large_string())
    else:
        texts = [_to_json(text) if isinstance(text, str) else None for text in column.tolist()]
        spelled = pa.array(texts, pa.large_string())
    return spelled.fill_null("null")


def _geometries(layer: Layer, batch: slice) -> pa.Array:
    if layer.points is None:
        shapes = shapely.orient_polygons((layer.shapes or [])[batch])
        return pa.array(shapely.to_geojson(shapes), pa.large_string())
    starts = layer.points[batch]
    if layer.ends is None:
        return _joined('{"type":"Point","coordinates":', _positions(starts), "}")
    ends = layer.ends[batch]
    if layer.routes is not None:
        routes = zip(starts, layer.routes[batch], ends, strict=True)
        return pa.array([_line(*trip) for trip in routes], pa.large_string())
    lines = _joined(
        '{"type":"LineString","coordinates":[', _positions(starts), ",", _positions(ends), "]}"
    )
    crossing = np.abs(starts[:, 0] - ends[:, 0]) > 180
    cut = [_line(starts[at], None, ends[at]) for at in np.flatnonzero(crossing)]
    return pc.replace_with_mask(lines, crossing, pa.array(cut, pa.large_string()))


def _line(start: Floats, route: Floats | None, end: Floats) -> str:
    parts = line_parts(start, route, end)
    if len(parts) == 1:
        return _to_json({"type": "LineString", "coordinates": parts[0]})
    return _to_json({"type": "MultiLineString", "coordinates": parts})


def _positions(coordinates: Floats) -> pa.Array:
    lon, lat = (pa.array(axis).cast(pa.large_string()) for axis in coordinates.T)
    return _joined("[", lon, ",", lat, "]")


def _joined(*parts: str | pa.Array) -> pa.Array:
    pieces = [_literal(part) if isinstance(part, str) else part for part in parts]
    return pc.binary_join_element_wise(*pieces, _literal(""))


def _literal(text: str) -> pa.Scalar:
    return pa.scalar(text, pa.large_string())
