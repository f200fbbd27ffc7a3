"""Straight two-way links between nodes, and their files in the package."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from kcenter_core.arrays import Bools, Floats, Ints
from kcenter_core.model.geometry import EARTH_RADIUS_KM, great_circle_km, to_points
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.network import CROSSING, UNMAPPED

DATA = Path(__file__).with_name("data")
STEPS_PER_DEGREE = 1_000
SITE_SPACING_KM = 5.0
UNMAPPED_DETOUR = 1.5
"""A road that the map lacks is taken to be this many times the straight line."""
MOST_CROSSING_EXTRA_KM = 50.0
"""A crossing is longer than the straight line in the same way, but by no more than this."""

_TILE_DEGREES = 5
_STEPS_PER_RATIO = 200


class Links(NamedTuple):
    nodes: Floats
    sites: Bools
    """The nodes that are offered to warehouses."""
    ends: Ints
    km: Floats
    kinds: Ints

    def take(self, links: Bools | Ints) -> "Links":
        return self._replace(ends=self.ends[links], km=self.km[links], kinds=self.kinds[links])

    def with_nodes(self, nodes: Floats) -> "Links":
        sites = np.append(self.sites, np.ones(len(nodes), dtype=np.bool_))
        return self._replace(nodes=np.vstack([self.nodes, nodes]), sites=sites)

    def line_km(self, ends: Ints) -> Floats:
        return great_circle_km(self.nodes[ends[:, 0]], self.nodes[ends[:, 1]])

    def with_estimates(self, ends: Ints, over_water: Bools | bool = False) -> "Links":
        line = self.line_km(ends)
        most = np.where(over_water, MOST_CROSSING_EXTRA_KM, np.inf)
        kinds = np.where(over_water, CROSSING, np.full(len(ends), UNMAPPED))
        return self._replace(
            ends=np.vstack([self.ends, ends]),
            km=np.append(self.km, line + np.minimum((UNMAPPED_DETOUR - 1) * line, most)),
            kinds=np.append(self.kinds, kinds),
        )


def one_per_cell(points: Floats, km: float) -> Ints:
    """The first point in each cell of that size."""
    cells = np.floor(to_points(points) * EARTH_RADIUS_KM / km).astype(np.int64)
    return np.sort(np.unique(cells @ (1, 2**20, 2**40), return_index=True)[1])


def load(area: Area) -> Links:
    """The bundled links with an end in the area. Only the tiles around it are read."""
    steps = np.arange(-180, 180, _TILE_DEGREES), np.arange(-90, 90, _TILE_DEGREES)
    middles = np.stack(np.meshgrid(*steps), axis=2, dtype=float).reshape(-1, 2) + _TILE_DEGREES / 2
    west, south, east, north = np.add(area, np.array([-1, -1, 1, 1]) * _TILE_DEGREES)
    tiles = _tiles(middles[Area(west, south, east, north).holds(middles)])
    nodes, links = _read("nodes", tiles), _read("links", tiles)
    numbers = np.column_stack([links["tail"], links["tail"] + links["step"]])
    known = np.isin(numbers[:, 1], nodes["number"])
    ends = np.searchsorted(nodes["number"], numbers[known])
    points = np.column_stack([nodes["lon"], nodes["lat"]]) / STEPS_PER_DEGREE
    ratios = 1 + links["excess"][known] / _STEPS_PER_RATIO
    near = Links(points, nodes["site"] > 0, ends, ratios, links["kind"][known])
    near = near.take(np.flatnonzero(area.holds(points)[ends].any(axis=1)))
    used, ends = np.unique(near.ends, return_inverse=True)
    km = (near.km * near.line_km(near.ends)).round(3)
    return Links(points[used], near.sites[used], ends.reshape(-1, 2), km, near.kinds)


def store(links: Links) -> None:
    """Nodes must lie on the grid of `STEPS_PER_DEGREE`. Neighbours get close numbers."""
    whole = np.rint(links.nodes * STEPS_PER_DEGREE).astype(np.int64)
    tiles, cells = _tiles(links.nodes), whole + 180 * STEPS_PER_DEGREE
    z_order = np.sum([((cells >> bit) & 1) @ (1, 2) << 2 * bit for bit in range(19)], axis=0)
    order = np.lexsort((z_order, tiles))
    lon, lat = whole[order].T
    numbers = np.arange(len(order))
    _write("nodes", tile=tiles[order], number=numbers, lon=lon, lat=lat, site=links.sites[order])
    ratios = links.km / np.maximum(links.line_km(links.ends), 1e-9)
    excess = np.rint(np.clip(ratios - 1, 0, 1e4) * _STEPS_PER_RATIO)
    tail, head = np.sort(np.argsort(order)[links.ends], axis=1).T
    columns = {"tile": tiles[order][tail], "tail": tail, "step": head - tail, "excess": excess}
    by_tail = np.lexsort((head, tail))
    _write(
        "links", **{name: each[by_tail] for name, each in (columns | {"kind": links.kinds}).items()}
    )


def _tiles(points: Floats) -> Ints:
    column, row = (np.add(points, (180, 90)) // _TILE_DEGREES).astype(np.int64).T
    return np.asarray(column % (360 // _TILE_DEGREES) * 100 + row)


def _read(name: str, tiles: Ints) -> dict[str, Ints]:
    with pq.ParquetFile(DATA / f"{name}.parquet") as file:
        groups = range(file.num_row_groups)
        spans = [file.metadata.row_group(at).column(0).statistics for at in groups]
        wanted = [
            at for at in groups if ((spans[at].min <= tiles) & (tiles <= spans[at].max)).any()
        ]
        table = file.read_row_groups(wanted, use_threads=False)
    columns = {name: table[name].to_numpy().astype(np.int64) for name in table.column_names}
    kept = np.isin(columns["tile"], tiles)
    return {name: column[kept] for name, column in columns.items()}


def _write(name: str, **columns: Ints | Floats | Bools) -> None:
    stepwise = ("tile", "number", "lon", "lat", "tail")
    DATA.mkdir(exist_ok=True)
    pq.write_table(
        pa.table({name: column.astype(np.int32) for name, column in columns.items()}),
        DATA / f"{name}.parquet",
        row_group_size=30_000,
        compression="zstd",
        compression_level=15,
        use_dictionary=False,
        column_encoding={
            name: "DELTA_BINARY_PACKED" if name in stepwise else "BYTE_STREAM_SPLIT"
            for name in columns
        },
    )
