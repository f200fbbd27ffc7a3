"""DataFrames, sheets named after a #, flat grids, and the GIS files that GDAL writes."""

import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import kcenter_core as kc
from tests.reading.files import (
    CLEAN,
    NAMES,
    POINTS,
    ROWS,
    assert_cities,
    read,
    refusal,
    warned,
    workbook,
)
from tests.shared_data import SMALL

FRAME = pd.DataFrame(ROWS, columns=["name", "lat", "lon"])


def shaped():
    return gpd.GeoDataFrame(
        {"name": NAMES}, geometry=gpd.points_from_xy(*np.array(POINTS).T), crs=4326
    )


def test_a_frame_reads_as_a_file_does_and_is_left_as_it_was():
    frame = FRAME.assign(kg=[1.234, 1 / 3, None], id=[10**15, 7, 8], zip=["01067", None, 5])
    before = frame.copy()
    places = kc.read_locations(frame, demand="kg")
    assert_cities(places, 0)
    assert places.demand.tolist() == [1.234, 1 / 3, 0]
    assert places.columns.loc[0, ["id", "zip"]].tolist() == ["1000000000000000", "01067"]
    pd.testing.assert_frame_equal(frame, before)
    assert_cities(kc.read_locations(FRAME.set_index("name")))
    assert_cities(kc.read_locations(shaped().to_crs(25832)), 1e-7)


@pytest.mark.parametrize("source", [FRAME.iloc[:0], [1, 2], None, np.zeros((2, 2))])
def test_other_objects_get_a_plain_message(source):
    with pytest.raises(kc.KCenterError, match=r"empty|Give a path"):
        kc.read_locations(source)


def test_a_sheet_may_follow_the_file_s_name_unless_that_is_a_file(tmp_path):
    (tmp_path / "a#1.xlsx").write_bytes(workbook({"A": ROWS[:2], "B#2": ROWS}))
    assert_cities(kc.read_locations(tmp_path / "a#1.xlsx#b#2"))
    (tmp_path / "a#1.xlsx#A").write_text(CLEAN, encoding="utf-8")
    assert_cities(kc.read_locations(tmp_path / "a#1.xlsx#A"))


@pytest.mark.parametrize(
    "points",
    [
        [(10, 50), (11, 49)],
        [(0, 0), (4.5, 11.2), (9.1, 6.3), (13.4, 2.2)],
        np.random.default_rng(0).uniform(0, 100, (30, 2)).tolist(),
        np.random.default_rng(0).uniform(-50, 50, (30, 2)).tolist(),
        [(1200, 40), (300, 9000), (5000, 5000)],
    ],
)
def test_x_and_y_that_could_be_a_grid_are_asked_about(points):
    text = "x,y\n" + "".join(f"{x},{y}\n" for x, y in points)
    assert set(refusal(text).options) == {"plane", "crs"}
    places = read(text, plane="km")
    assert places.plane == "km" and not places.reading.warnings
    np.testing.assert_array_equal(places.coordinates, points)


def test_x_and_y_can_be_called_degrees():
    assert read("x,y\n10,50\n11,49\n", crs=4326).coordinates.tolist() == [[10, 50], [11, 49]]


def test_a_kmz_whose_link_stays_inside_and_a_curved_surface_are_read():
    assert len(kc.read_locations(SMALL / "gis" / "from_gdal.kmz")) == 4
    ((lon, lat),) = kc.read_locations(SMALL / "gis" / "multisurface.gpkg").coordinates
    assert 20 < lon < 20.1 and 50 < lat < 50.1


def test_edits_that_are_still_in_the_log_are_warned_of(tmp_path):
    shaped().to_file(path := tmp_path / "a.gpkg", layer="stores")
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("UPDATE gpkg_contents SET description = 'edited'")
        database.commit()
        assert "-wal" in warned(kc.read_locations(path))
    assert not warned(kc.read_locations(path))


def test_a_plan_s_geopackage_reads_back_as_its_stores(tmp_path):
    kc.export(kc.solve(kc.Problem(read(CLEAN)), 1, algorithm="two-approx"), tmp_path / "plan.gpkg")
    again = kc.read_locations(tmp_path / "plan.gpkg")
    assert_cities(again)
    assert "warehouse" not in again.columns


def test_a_large_file_reads_as_a_small_one_does():
    rows = "".join(f' Süd\xa0{at} ,52.5,13.4,="0{at}"\r\n' for at in range(40_000))
    places = read(f"\ufeffname,lat,lon,zip\r\n{rows}")
    assert (places.names[-1], places.columns["zip"].iloc[-1]) == ("Süd 39999", "039999")


def test_degrees_are_not_taken_for_a_grid_unless_their_columns_are_chosen():
    sites = pd.DataFrame({"name": ["Westgate", "Eastgate"], "lat": [50.2, 50.3], "lon": [8.2, 9.0]})
    with pytest.raises(kc.KCenterError, match="look like degrees, not mi on a flat grid"):
        kc.read_locations(sites, plane="mi")
    chosen = kc.read_locations(sites, plane="mi", lat="lat", lon="lon")
    assert chosen.coordinates.tolist() == [[8.2, 50.2], [9.0, 50.3]]
    shapes = gpd.GeoDataFrame(geometry=gpd.points_from_xy(sites["lon"], sites["lat"]))
    assert "could be degrees" in " ".join(kc.read_locations(shapes, plane="mi").reading.warnings)


def test_a_question_about_prices_names_their_column():
    sites = 'name,lat,lon,rent\nA,50.21,8.21,"€1,000"\nB,50.31,9.01,"€2,000"\n'.encode()
    with pytest.raises(kc.KCenterError, match='Column "rent"'):
        kc.read_locations(sites, cost="rent")
