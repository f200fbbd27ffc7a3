import io
import json
from itertools import pairwise

import geopandas
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kcenter_core import KCenterError, Locations, Problem
from kcenter_core.export import geojson
from kcenter_core.export.antimeridian import cut_at_antimeridian
from kcenter_core.reading.distance_table import read_distance_table
from kcenter_core.reading.read import read_locations
from kcenter_core.travel.roads.read import read_roads
from tests import small_company as company


def exported(plan, costs=None):
    return json.loads(geojson.plan_geojson(plan, costs), parse_constant=pytest.fail)


def with_role(collection, role):
    return [each for each in collection["features"] if each["properties"]["role"] == role]


def test_geopandas_reads_it_and_the_geometry_gives_the_stated_figures():
    plan = company.two_warehouses()
    frame = geopandas.read_file(io.BytesIO(geojson.plan_geojson(plan)))
    stores, warehouses = (frame[frame.role == role] for role in ("store", "warehouse"))
    starts = warehouses.set_index("warehouse").loc[stores.warehouse].get_coordinates()
    trips = company.haversine_km(starts.to_numpy(), stores.get_coordinates().to_numpy())
    assert frame.crs == "EPSG:4326"
    assert frame.role.value_counts().to_dict() == {"store": 8, "assignment": 8, "warehouse": 2}
    assert stores.distance_km.tolist() == pytest.approx(trips)
    assert stores.name.tolist() == company.STORE_NAMES
    assert stores.postcode.iloc[1] == "01234"
    assert warehouses.demand.tolist() == stores.groupby("warehouse").demand.sum().tolist()
    assert warehouses.stores.tolist() == stores.groupby("warehouse").size().tolist()
    assert exported(plan)["summary"]["value"] == pytest.approx(trips.max())


def test_the_summary_holds_version_settings_and_costs():
    plan = company.two_warehouses(existing=company.depot(), service_limit=1.0)
    summary = exported(plan, company.PRICES)["summary"]
    assert (summary["format_version"], summary["k"], summary["existing"]) == (1, 3, 1)
    assert (summary["placement"], summary["objective"], summary["unit"]) == ("free", "max", "km")
    assert summary["yearly_cost"]["warehouses"] == 50 + 2 * (50 + 500 / 5)
    assert summary["lower_bound"] is None
    assert summary["optimal"] is False


def test_own_columns_survive_whatever_they_are_called():
    names = ["role", "warehouse", "input_role", "geometry", "stores", "name", "NAME", "id", 'a"b']
    own = pd.DataFrame({name: [f"{name} {row}" for row in range(8)] for name in names})
    plan = company.placed(Problem(company.stores(columns=own)), company.SITE_POINTS)
    frame = geopandas.read_file(io.BytesIO(geojson.plan_geojson(plan)))
    first = frame[frame.role == "store"].iloc[0]
    assert {f"{name} 0" for name in names} <= {cell for cell in first if isinstance(cell, str)}
    assert (first["input_role"], first["input_input_role"]) == ("input_role 0", "role 0")
    assert (first["warehouse"], first["name"]) == (1, "=1+1")


def test_missing_and_infinite_values_become_null():
    own = pd.DataFrame({"size": [np.nan, np.inf, *range(6)], "note": [None, *"abcdefg"]})
    idle = [*company.SITE_POINTS, (0, 0)]
    collection = exported(company.placed(Problem(company.stores(columns=own)), idle))
    first, second = (each["properties"] for each in with_role(collection, "store")[:2])
    assert (first["size"], first["note"], second["size"]) == (None, None, None)
    assert with_role(collection, "warehouse")[-1]["properties"]["longest_km"] is None


def test_a_line_across_the_antimeridian_is_cut_there():
    plan = company.placed(Problem(Locations.of([(-179, -18), (178, -16)])), [(179.0, -16.0)])
    across, beside = (each["geometry"] for each in with_role(exported(plan), "assignment"))
    assert across == {
        "type": "MultiLineString",
        "coordinates": [[[179, -16], [180, -17]], [[-180, -17], [-179, -18]]],
    }
    assert beside == {"type": "LineString", "coordinates": [[179, -16], [178, -16]]}


@given(
    st.lists(
        st.tuples(st.sampled_from([-180, -179.5, -90, 0, 91, 179, 180]), st.integers(-90, 90)),
        min_size=2,
        max_size=6,
    )
)
def test_cut_lines_go_the_short_way_and_lose_no_length(points):
    parts = cut_at_antimeridian(np.array(points, dtype=float))
    steps = [abs(b[0] - a[0]) for part in parts for a, b in pairwise(part)]
    whole = [abs(b[0] - a[0]) for a, b in pairwise(points)]
    assert all(len(part) >= 2 for part in parts)
    assert max(steps) <= 180
    assert sum(steps) == pytest.approx(sum(min(step, 360 - step) for step in whole))


def test_road_assignments_follow_the_streets(tmp_path):
    roads = read_roads(company.write_files(tmp_path) / "town.osm")
    problem = Problem(company.stores(), "candidates", candidates=company.sites(), roads=roads)
    collection = exported(company.placed(problem, [0]))
    for line, store in zip(with_role(collection, "assignment"), company.STORE_POINTS, strict=True):
        path = np.array(line["geometry"]["coordinates"])
        assert path[[0, -1]].tolist() == [company.SITE_POINTS[0].tolist(), store.tolist()]
        assert (np.abs(np.diff(path, axis=0)).min(axis=1) < 1e-6).all()
        driven = company.haversine_km(path[:-1], path[1:]).sum()
        assert line["properties"]["distance_km"] == pytest.approx(driven, rel=1e-4)
        assert line["properties"]["minutes"] == pytest.approx(driven / 30 * 60, rel=1e-4)
    assert "OpenStreetMap" in collection["summary"]["credits"][0]


def test_a_table_of_minutes_gives_no_kilometres(tmp_path):
    trips = (company.write_files(tmp_path) / "trips.csv").read_bytes().replace(b"distance", b"time")
    table = read_distance_table(trips, unit="min")
    problem = Problem(company.stores(), "candidates", candidates=company.sites(), table=table)
    collection = exported(company.placed(problem, [0]), company.PRICES)
    store = with_role(collection, "store")[0]["properties"]
    assert store["distance_km"] is None
    assert store["minutes"] > 0
    assert collection["summary"]["yearly_cost"] is None


def test_an_estimate_is_labelled_on_every_feature():
    collection = exported(company.two_warehouses(detour=1.3, speed=60))
    assert collection["summary"]["estimated"] is True
    assert all(each["properties"]["estimated"] is True for each in collection["features"])


def test_batches_join_into_the_same_file(monkeypatch):
    whole = geojson.plan_geojson(company.two_warehouses())
    monkeypatch.setattr(geojson, "_BATCH", 3)
    assert geojson.plan_geojson(company.two_warehouses()) == whole


def test_an_exported_plan_reads_back_as_its_stores():
    content = geojson.plan_geojson(company.two_warehouses())
    stores = read_locations(content, filename="plan.geojson", demand="demand")
    assert stores.coordinates.tolist() == company.STORE_POINTS.tolist()
    assert stores.demand.tolist() == company.DEMAND


def test_points_on_a_plane_are_refused_rather_than_passed_off_as_degrees():
    with pytest.raises(KCenterError, match="longitudes and latitudes"):
        geojson.plan_geojson(company.placed(Problem.from_points([(0, 0), (3, 4)]), [(0.0, 0.0)]))
