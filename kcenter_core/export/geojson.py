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
from pandas.api import types

from kcenter_core.arrays import Floats
from kcenter_core.errors import InputError
from kcenter_core.export.antimeridian import cut_at_antimeridian
from kcenter_core.export.own_columns import with_own_columns
from kcenter_core.export.summary import plan_summary
from kcenter_core.export.tables import site_columns, store_figures, warehouse_figures
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan
from kcenter_core.travel.warehouses import routes_of

FORMAT_VERSION = 1
_BATCH = 50_000
_POSITION = ["longitude", "latitude"]
_ON_LINES = ("name", "source_row", "warehouse", "distance_km", "minutes", "estimated")
_ROUTE_DECIMALS = 7
"""About a centimetre, and what OpenStreetMap stores."""

_to_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def plan_geojson(plan: Plan, costs: CostModel | None = None) -> bytes:
    return b"".join(geojson_pieces(plan, costs))


def geojson_pieces(plan: Plan, costs: CostModel | None = None) -> Iterator[bytes]:
    """The file in order: the summary, warehouses, stores, then assignments."""
    if not plan.problem.geographic:
        raise InputError(
            "GeoJSON holds longitudes and latitudes, and this plan has none. Export CSV or Excel."
        )
    summary = _to_json({"format_version": FORMAT_VERSION, **plan_summary(plan, costs)})
    yield f'{{"type":"FeatureCollection","summary":{summary},"features":['.encode()
    for number, features in enumerate(_batches(plan, costs)):
        together = pa.LargeListArray.from_arrays([0, len(features)], features)
        yield b",\n" if number else b"\n"
        yield pc.binary_join(together, _literal(",\n"))[0].as_buffer().to_pybytes()
    yield b"\n]}\n"


def _batches(plan: Plan, costs: CostModel | None) -> Iterator[pa.Array]:
    stores = plan.problem.stores
    of_warehouses = warehouse_figures(plan, costs).drop(columns=_POSITION)
    of_stores = store_figures(plan).drop(columns=_POSITION)
    of_lines = of_stores[[name for name in _ON_LINES if name in of_stores]]
    # A GIS shows all roles in one table, so a name that any role uses is taken for all of them.
    taken = {"role", "geometry", "minutes", "estimated", *of_warehouses, *of_stores}
    of_warehouses = with_own_columns(of_warehouses, site_columns(plan).add_prefix("site_"), taken)
    of_stores = with_own_columns(of_stores, stores.columns, {*taken, *of_warehouses})

    yield _features("warehouse", _points(plan.coordinates), of_warehouses)
    batches = [slice(start, start + _BATCH) for start in range(0, len(stores), _BATCH)]
    for batch in batches:
        yield _features("store", _points(stores.coordinates[batch]), of_stores.iloc[batch])
    for batch in batches:
        yield _features("assignment", _lines(plan, batch), of_lines.iloc[batch])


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


def _points(coordinates: Floats) -> pa.Array:
    return _joined('{"type":"Point","coordinates":', _positions(coordinates), "}")


def _lines(plan: Plan, batch: slice) -> pa.Array:
    starts = plan.coordinates[plan.assignment[batch]]
    ends = plan.problem.stores.coordinates[batch]
    if (paths := routes_of(plan)) is not None:
        routes = zip(starts, paths[batch], ends, strict=True)
        return pa.array([_line(_route(*trip)) for trip in routes], pa.large_string())
    lines = _joined(
        '{"type":"LineString","coordinates":[', _positions(starts), ",", _positions(ends), "]}"
    )
    crossing = np.abs(starts[:, 0] - ends[:, 0]) > 180
    cut = [_line(path) for path in np.stack([starts[crossing], ends[crossing]], axis=1)]
    return pc.replace_with_mask(lines, crossing, pa.array(cut, pa.large_string()))


def _route(start: Floats, route: Floats, end: Floats) -> Floats:
    """From the warehouse's own position to the store's, with no point twice in a row."""
    inner = route[(route != start).any(axis=1) & (route != end).any(axis=1)]
    return np.vstack([start, inner.round(_ROUTE_DECIMALS), end])


def _line(path: Floats) -> str:
    crosses = (np.abs(np.diff(path[:, 0])) > 180).any()
    parts = cut_at_antimeridian(path) if crosses else [path.tolist()]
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
