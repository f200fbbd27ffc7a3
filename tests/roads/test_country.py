"""A small made country, read as though it were a large one."""

import re

import numpy as np
import pytest
from pytest import approx

import kcenter_core as kc
from kcenter_core.control import Control
from kcenter_core.errors import InputError, StoppedError
from kcenter_core.travel.roads import cache
from kcenter_core.travel.roads.osm import country
from kcenter_core.travel.roads.read import read_road_file
from kcenter_core.travel.roads.vehicle import TRUCK
from kcenter_core.travel.sources import travel_of
from tests.roads.towns import converted, degrees, drives, grid, osm_xml, places, way

HIGHWAY = way(*((x, 0) for x in range(0, 400, 2)), highway="primary")
TOWNS = [street for x in (0, 20, 40) for street in grid(x, 0, 9, 0.5)]
STORES = places((1, 1), (41, 1.5))


@pytest.fixture(autouse=True)
def _all_files_are_large(monkeypatch):
    monkeypatch.setattr(country, "LARGE_BLOCKS", 0)
    monkeypatch.setattr(country, "MOST_STREET_POINTS", 300)


def has_point(roads, position):
    return (roads.points == degrees(position)).all(axis=1).any()


@pytest.mark.parametrize("form", ["plain", "unsorted", "located"])
def test_main_roads_are_kept_everywhere_and_streets_near_the_places(form, tmp_path):
    xml = whole = osm_xml([HIGHWAY, *TOWNS])
    if form == "unsorted":
        lines = xml.splitlines()
        nodes = [line for line in lines if line.startswith(b"<node")]
        xml = b"\n".join([*lines[:2], *nodes[::-1], *lines[2 + len(nodes) :]])
    data = converted(xml, tmp_path, f"pbf,locations_on_ways={str(form == 'located').lower()}")
    roads = read_road_file(data, near=STORES)
    assert has_point(roads, (398, 0)) and has_point(roads, (1, 2))
    assert not has_point(roads, (21, 1)) and not has_point(roads, (4, 4))
    assert drives(roads, STORES, STORES) == approx(drives(read_road_file(whole), STORES, STORES))
    notes = travel_of(kc.Problem(STORES, "road", roads=roads)).notes
    assert roads.street_km == 2 and "only within 2 km" in notes[0]


def test_all_the_streets_of_the_area_are_kept_if_they_fit(tmp_path):
    roads = read_road_file(converted(osm_xml([HIGHWAY, *TOWNS]), tmp_path), near=places((1, 1)))
    assert roads.street_km == 0 and has_point(roads, (4, 4)) and not has_point(roads, (41, 1))


def test_a_remote_store_and_a_ferry_keep_their_lanes_to_the_main_road(tmp_path):
    lanes = [way(*((x, -y) for y in range(9))) for x in (10, 30)]
    island = [way((30, -8), (30, -20), route="ferry", motorcar="yes"), *grid(30, -21, 2)]
    xml, stores = osm_xml([HIGHWAY, *TOWNS, *lanes, *island]), places((1, 1), (10, -8), (31, -21))
    roads = read_road_file(converted(xml, tmp_path), near=stores)
    assert roads.street_km > 0
    assert drives(roads, stores, stores) == approx(drives(read_road_file(xml), stores, stores))


def test_a_truck_still_loses_time_at_the_streets_left_out(tmp_path):
    xml = osm_xml(
        [HIGHWAY, *(way((x, 0), (x, -1)) for x in range(8, 36, 2)), *TOWNS[:18], *TOWNS[36:]]
    )
    roads = read_road_file(converted(xml, tmp_path), near=STORES, vehicle=TRUCK)
    expected = drives(read_road_file(xml, vehicle=TRUCK), STORES, STORES, "time")
    assert not has_point(roads, (20, -1))
    assert drives(roads, STORES, STORES, "time") == approx(expected, abs=1e-3)


def test_the_cache_knows_a_file_by_its_content_the_places_and_the_vehicle(tmp_path):
    xml = osm_xml([HIGHWAY, *TOWNS])
    data = converted(xml, tmp_path)

    def was_read(data, **settings):
        steps = []
        read_road_file(data, control=Control(steps.append), **{"near": STORES} | settings)
        assert (np.diff([step.fraction for step in steps]) >= 0).all()
        return len(steps) > 1

    assert was_read(data) and not was_read(data)
    assert was_read(data, vehicle=TRUCK) and was_read(data, near=places((21, 1)))
    assert was_read(converted(re.sub(b"primary", b"service", xml), tmp_path))
    for file in cache.EXTRACTS.files():
        file.write_bytes(file.read_bytes()[:300])
    assert was_read(data)


def test_a_stopped_reading_leaves_nothing_in_the_cache(tmp_path):
    control = Control(lambda step: step.fraction > 0.3 and control.stop())
    with pytest.raises(StoppedError):
        read_road_file(converted(osm_xml([HIGHWAY]), tmp_path), near=STORES, control=control)
    assert not cache.EXTRACTS.files()


def test_stores_elsewhere_and_too_many_streets_are_refused(tmp_path, monkeypatch):
    data = converted(osm_xml([HIGHWAY, *TOWNS]), tmp_path)
    with pytest.raises(InputError, match="different places"):
        read_road_file(data, near=places((0, 900)))
    monkeypatch.setattr(country, "MOST_STREET_POINTS", 1)
    with pytest.raises(InputError, match="too many to hold"):
        read_road_file(data, near=STORES)


def test_too_many_larger_roads_are_cut_down_by_class(tmp_path, monkeypatch):
    monkeypatch.setattr(country, "MOST_MAIN_POINTS", 100)
    lane = way(*((x / 4, 0 if x == 0 else -9) for x in range(160)), highway="tertiary")
    roads = read_road_file(converted(osm_xml([HIGHWAY, lane, *TOWNS]), tmp_path), near=STORES)
    assert has_point(roads, (20, 0)) and not has_point(roads, (398, 0))
    assert not has_point(roads, (20, -9)) and "only secondary roads and larger" in roads.caution
