"""Reading an area's polygons, and keeping to it in what-if and service targets."""

import zipfile

import geopandas
import numpy as np
import pytest
import shapely

import kcenter_core as kc
from tests import small_company as company

WEST, HOLE = shapely.box(9.9, 49.9, 10.02, 50.1), shapely.box(9.99, 49.99, 10.005, 50.005)
FRAME = geopandas.GeoDataFrame({"rule": ["allowed", "Excluded"]}, geometry=[WEST, HOLE], crs=4326)
DRIVERS = {"a.geojson": 4326, "old.geojson": 25832, "a.gpkg": 3857, "a.shp": 25832, "a.kml": 4326}


def area_of(given):
    return kc.Problem(company.stores(), area=given).area


@pytest.mark.parametrize("name", [*DRIVERS, "a.zip", "a.kmz"])
def test_every_format_gives_the_same_polygons(name, tmp_path):
    inner = {"a.zip": "a.shp", "a.kmz": "a.kml"}.get(name, name)
    FRAME.to_crs(DRIVERS[inner]).to_file(tmp_path / inner, driver="KML" if "kml" in inner else None)
    if inner != name:
        parts = list(tmp_path.iterdir())
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for part in parts:
                archive.write(part, f"folder/{part.name}")
    area = area_of(tmp_path / name)
    assert area.allowed.hausdorff_distance(WEST) < 1e-6 > area.excluded.hausdorff_distance(HOLE)


def test_python_objects_are_areas_too():
    assert area_of(FRAME.to_crs(3857)).allowed.hausdorff_distance(WEST) < 1e-9
    both = area_of(["land", WEST])
    assert both.land and both.allowed.equals(WEST)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "Cannot open"),
        ("name,lat,lon", "cannot be read as an area"),
        ("<OGRVRTDataSource></OGRVRTDataSource>", "cannot be read as an area"),
        (shapely.to_geojson(shapely.Point(1, 2)), "holds no polygons"),
        (shapely.to_geojson(shapely.box(5e5, 5e6, 6e5, 6e6)), "not in degrees"),
    ],
)
def test_a_file_that_is_no_area_says_why(content, message, tmp_path):
    if content is not None:
        (tmp_path / "area").write_text(content)
    with pytest.raises(kc.KCenterError, match=message):
        area_of(tmp_path / "area")


@pytest.mark.parametrize("placement", ["free", "candidates"])
def test_a_warehouse_moved_by_hand_stays_in_the_area(placement):
    plan = kc.solve(kc.Problem(company.stores(), placement, area=WEST), 1)
    for edited in (kc.what_if.move(plan, 0, (10.04, 50.04)), kc.what_if.add(plan, (10.04, 50.0))):
        assert shapely.intersects_xy(WEST.buffer(1e-9), *edited.coordinates.T).all()


def test_a_listed_site_outside_the_area_is_refused():
    plan = kc.solve(kc.Problem(company.stores(), "candidates", area=WEST), 1)
    with pytest.raises(kc.KCenterError, match="outside the area"):
        kc.what_if.move(plan, 0, 3)


def test_a_service_target_knows_how_near_the_area_lets_a_warehouse_come():
    problem = kc.Problem(company.stores(), area=WEST)
    nearest = company.haversine_km((10.02, 50.0), np.array([(10.04, 50.0)]))[0]
    with pytest.raises(kc.KCenterError) as refusal:
        kc.fewest_warehouses(problem, 1.0)
    assert refusal.value.smallest_limit == pytest.approx(nearest, rel=1e-3)
    plan = kc.fewest_warehouses(problem, 1.01 * nearest).plan
    assert plan.coordinates[:, 0].max() <= 10.02 + 1e-9 and plan.value <= 1.01 * nearest
