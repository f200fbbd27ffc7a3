"""The bundled towns, regions and countries, from GeoNames. Each file is read on first use."""

from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from scipy.spatial import KDTree

from kcenter_core.arrays import Floats, Ints
from kcenter_core.model.geometry import great_circle_km, to_points

DATA = Path(__file__).with_name("data")
CREDIT = "Towns and postcodes: GeoNames (geonames.org), CC BY 4.0"
STEPS_PER_DEGREE = 100_000


def read(name: str, country: str | None = None) -> pd.DataFrame:
    """One of the files, or its part for a country, with `lon` and `lat` in degrees."""
    only = None if country is None else [("country", "==", country)]
    table: pd.DataFrame = pq.read_table(DATA / f"{name}.parquet", filters=only).to_pandas()
    for axis in table.columns.intersection(["lon", "lat"]):
        table[axis] = table[axis] / STEPS_PER_DEGREE
    return table


def part_for(name: str, country: str) -> Any:
    """A country's part of one of the files, as an Arrow table with the numbers as stored."""
    return pq.read_table(DATA / f"{name}.parquet", filters=[("country", "==", country)])


@cache
def towns() -> pd.DataFrame:
    """Every place of 500 people or more: country, region (a code), name, population, lon, lat."""
    return read("towns")


@cache
def countries() -> pd.DataFrame:
    """By two-letter code: its name, and its other names."""
    return read("countries").set_index("country")


@cache
def regions() -> pd.DataFrame:
    """By country and code: its name, and its other names."""
    return read("regions").set_index(["country", "region"])


def coordinates_of(table: pd.DataFrame) -> Floats:
    return np.column_stack([table["lon"], table["lat"]])


@lru_cache(8)
def town_tree(population: int = 0) -> tuple[Any, Ints]:
    """A k-d tree of the towns of at least that size, and their rows in `towns()`."""
    rows = np.flatnonzero(towns()["population"].to_numpy() >= population)
    points = to_points(coordinates_of(towns())[rows])
    return KDTree(points, balanced_tree=False, compact_nodes=False), rows


def nearest_towns(coordinates: Floats, population: int = 0) -> tuple[Ints, Floats]:
    """For each place, the row of its nearest town of at least that size, and the km to it."""
    tree, rows = town_tree(population)
    found = rows[tree.query(to_points(coordinates))[1]]
    return found, great_circle_km(coordinates, coordinates_of(towns().iloc[found]))
