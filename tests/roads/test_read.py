import bz2
import gzip
import json
import pickle

import numpy as np
import pytest
from pytest import approx

import kcenter_core as kc
from kcenter_core.control import Control
from kcenter_core.errors import InputError, StoppedError
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.read import read_road_file, read_roads
from tests.roads.towns import drive, drives, grid, osm_xml, places, town, way
from tests.shared_data import shared

TOWN = osm_xml(grid())


def total_km(roads):
    return roads.km.min(axis=1).sum()


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(TOWN),
        bz2.compress(TOWN),
        osm_xml(grid(), ways_first=True),
        osm_xml(grid(), sign=-1),
    ],
    ids=["gzip", "bzip2", "ways before nodes", "drawn in an editor"],
)
def test_every_form_of_a_file_gives_the_same_roads(data):
    roads = read_road_file(data)
    assert total_km(roads) == approx(12, abs=1e-3)
    assert roads.fingerprint == read_road_file(TOWN).fingerprint


@pytest.mark.parametrize("name", ["north-bayreuth.osm.gz", "west-oakland.osm.bz2"])
def test_published_extracts_can_be_planned_on(name):
    roads = read_roads(shared(f"roads/{name}"))
    stores = kc.Locations.of(roads.nodes[:: len(roads.nodes) // 20])
    assert 0 < kc.solve(kc.Problem(stores, "road", roads=roads), 3, "two-approx").value < 20


def test_a_river_is_not_a_road():
    roads = town(*grid(), (((0, 0), (2, 2)), {"waterway": "river"}))
    assert drive(roads, (0, 0), (2, 2)) == approx(4, abs=1e-3)


def test_a_way_cut_at_the_edge_keeps_its_known_parts_and_is_not_bridged():
    leaves_and_returns = way((0, 0), (0, -1), (1, -9), (2, -1), (2, 0))
    roads = town(*grid(), leaves_and_returns, missing=[(1, -9)])
    assert total_km(roads) == approx(14, abs=1e-3)
    assert drive(roads, (0, -1), (2, -1)) == approx(4, abs=1e-3)


@pytest.mark.parametrize(
    ("tags", "km"),
    [
        ({"barrier": "bollard"}, 3.6),
        ({"barrier": "gate", "access": "private"}, 3.6),
        ({"barrier": "gate"}, 0.4),
        ({"barrier": "bollard", "motor_vehicle": "delivery"}, 0.4),
    ],
)
def test_barriers(tags, km):
    ring = way((0, 0), (0.5, 0), (1, 0), (1, 1), (0, 1), (0, 0))
    roads = town(ring, node_tags={(0.5, 0): tags})
    assert drive(roads, (0.3, 0), (0.7, 0)) == approx(km, abs=1e-3)


def test_near_clips_to_the_places_with_a_margin():
    data = osm_xml([*grid(), *grid(x=10), *grid(x=200)])
    assert total_km(read_road_file(data, near=places((1, 1)))) == approx(24, abs=1e-2)
    both = [places((1, 1)), None, places((201, 1))]
    assert total_km(read_road_file(data, near=both)) == approx(36, abs=1e-2)
    with pytest.raises(InputError, match="different places"):
        read_road_file(data, near=places((100, 1)))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "is empty"),
        (b"name,lat,lon\nA,1,2\n", "not a road file"),
        (TOWN[:-300], "damaged or incomplete"),
        (gzip.compress(TOWN)[:-40], "cannot be read"),
        (b"BZh9 nonsense", "cannot be read"),
        (TOWN.replace(b'lat="0.0000000"', b'lat="north"'), "damaged or incomplete"),
        (osm_xml([way((0, 0), (1, 0), highway="footway")]), "no roads"),
        (b"<graphml><graph><node id='1'/></graph></graphml>", "'x' is missing"),
        (b"<graphml><graph edgedefault='undirected'/></graphml>", "undirected"),
        (b"<graphml><graph>", "not a complete OSMnx graph"),
        (b"<!DOCTYPE g [<!ENTITY a 'b'>]><graphml>&a;</graphml>", "not a complete OSMnx graph"),
    ],
    ids=range(11),
)
def test_bad_files_get_a_plain_message(data, words):
    with pytest.raises(InputError, match=words):
        read_road_file(data, filename="roads.osm")


def test_a_truncated_pbf_is_not_read_in_part():
    with pytest.raises(InputError, match="damaged or incomplete"):
        read_road_file(shared("roads/malta.osm.pbf").read_bytes()[:-5000])


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="no road file at"):
        read_roads(tmp_path / "absent.pbf")
    with pytest.raises(InputError, match="cannot be read"):
        read_roads(tmp_path)


def test_reading_can_be_stopped():
    control = Control()
    control.stop()
    with pytest.raises(StoppedError):
        read_road_file(TOWN, control=control)


def test_roads_survive_pickling_and_storing():
    roads = town(*grid(), way((0, 0), (1, 1), oneway="yes"))
    stored = RoadNetwork.from_arrays(roads.to_arrays(), json.loads(json.dumps(roads.about())))
    for copy in (stored, pickle.loads(pickle.dumps(roads))):
        assert (copy.fingerprint, copy.about()) == (roads.fingerprint, roads.about())


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("ends", lambda ends: ends + 1),
        ("ends", lambda ends: ends - 1),
        ("ends", lambda ends: ends.astype(float)),
        ("starts", lambda starts: starts[::-1]),
        ("km", lambda km: -km),
        ("km", lambda km: km * np.nan),
        ("minutes", lambda minutes: minutes[1:]),
        ("points", lambda points: points * 100),
        ("junctions", lambda junctions: np.append(junctions, True)),
        ("kinds", lambda kinds: None),
    ],
)
def test_damaged_stored_roads_are_refused(name, damage):
    arrays = town(*grid()).to_arrays()
    with pytest.raises(InputError, match="damaged"):
        RoadNetwork.from_arrays({**arrays, name: damage(arrays[name])}, {})


@pytest.mark.parametrize("form", ["plain", "simplified", "projected"])
def test_a_graph_from_osmnx_gives_the_drives_of_the_file_it_was_made_from(form, tmp_path):
    import osmnx

    ways = [
        *grid(),
        way((0, 0), (0.4, 0.6), (1, 1), oneway="yes", maxspeed="60"),
        way((2, 0), (0, 2), highway="motorway"),
        way((2, 2), (1, 0), highway="footway"),
        (((0, 1), (2, 2)), {"waterway": "river"}),
    ]
    (tmp_path / "town.osm").write_bytes(osm_xml(ways))
    graph = osmnx.graph_from_xml(tmp_path / "town.osm", simplify=form != "plain")
    saved = tmp_path / "town.graphml"
    osmnx.save_graphml(osmnx.project_graph(graph) if form == "projected" else graph, saved)
    stores = places((0, 0), (2, 0), (0, 2), (2, 2), (0.4, 0.6), (1.5, 1.1), (1.2, 0.9))
    for travel in ("distance", "time"):
        expected = drives(town(*ways), stores, stores, travel)
        assert drives(read_roads(saved), stores, stores, travel) == approx(expected, abs=1e-5)
