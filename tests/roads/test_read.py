import bz2
import gzip
import json
import pickle

import numpy as np
import osmium
import pytest
from pytest import approx

import kcenter_core as kc
from kcenter_core.control import Control
from kcenter_core.errors import InputError, StoppedError
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.read import read_road_file, read_roads
from kcenter_core.travel.roads.vehicle import TRUCK
from tests.roads.towns import converted, drive, drives, grid, osm_xml, places, small_trip, town, way
from tests.shared_data import SMALL, shared

TOWN = osm_xml(grid())
BARRED = osm_xml(
    [*grid(), way((0, 0), (0.5, 0.5), (1, 1), maxweight="7.5", name="Zoë"), way((2, 2), (3, 3))],
    node_tags={(1, 0): {"barrier": "wall", "note": ""}, (2, 1): {"maxheight": "3"}},
)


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
        ({"barrier": "bollard", "motor_vehicle": "yes"}, 0.4),
        ({"barrier": "bollard", "motor_vehicle": "delivery"}, 3.6),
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
        (b"<!DOCTYPE o [<!ENTITY a 'b'>]><osm>&a;</osm>", "XML entities"),
        (b"<osmChange><delete/></osmChange>", "not a road file"),
        (b"<graphml><graph>", "not a complete OSMnx graph"),
        (b"<!DOCTYPE g [<!ENTITY a 'b'>]><graphml>&a;</graphml>", "not a complete OSMnx graph"),
    ],
    ids=range(13),
)
def test_bad_files_get_a_plain_message(data, words):
    with pytest.raises(InputError, match=words):
        read_road_file(data, filename="roads.osm")


@pytest.mark.parametrize(
    "form",
    [
        "pbf",
        "pbf,pbf_compression=none",
        "pbf,pbf_compression=lz4",
        "pbf,pbf_dense_nodes=false",
        "pbf,locations_on_ways=true",
        "pbf,history=true",
        "osm,locations_on_ways=true",
    ],
)
def test_every_packing_by_osmium_gives_the_roads_of_the_xml(form, tmp_path):
    data, expected = converted(BARRED, tmp_path, form), read_road_file(BARRED, vehicle=TRUCK)
    assert expected.van_only.any() and len(expected.ends) > len(read_road_file(TOWN).ends)
    for packed in (data, gzip.compress(data)):
        assert read_road_file(packed, vehicle=TRUCK).fingerprint == expected.fingerprint


def test_our_pbf_decoder_agrees_with_osmium_on_the_helsinki_sample(tmp_path):
    sample = SMALL.parents[1] / "data" / "helsinki_roads.osm.pbf"
    with osmium.SimpleWriter(tmp_path / "same.osm") as writer:
        osmium.apply(sample, writer)
    ours, theirs = (read_roads(path, vehicle="truck") for path in (sample, tmp_path / "same.osm"))
    assert ours.fingerprint == theirs.fingerprint and ours.date.startswith("2019-04")


@pytest.mark.parametrize(
    ("name", "km"),
    [
        *((f"{name}.osm", 11.83) for name in ("wall", "fence", "debris", "chain", "impassable")),
        *((f"{name}.osm", 11.83) for name in ("mv_backward", "oneway_motorcar", "josm_delete")),
        *((name, 11.83) for name in ("history.osm", "circular.graphml")),
        ("locations_on_ways.osm.pbf", 11.83),
        ("shuttle.osm", 0.71),
        ("out_geom.osm", 0.71),
    ],
)
def test_the_direct_way_is_taken_only_where_it_is_open(name, km):
    assert small_trip(read_roads(SMALL / "roads" / name)) == approx(km, abs=0.005)


def test_a_store_does_not_join_a_tunnel_in_a_graph():
    roads = read_roads(SMALL / "roads" / "tunnel.graphml")
    assert small_trip(roads, "store_above_tunnel.csv") == approx(1.0, abs=0.005)


def test_a_way_deleted_in_a_history_pbf_is_gone(tmp_path):
    data = converted((SMALL / "roads" / "history.osm").read_bytes(), tmp_path, "pbf,history=true")
    assert small_trip(read_road_file(data)) == approx(11.83, abs=0.005)


@pytest.mark.parametrize(
    ("later", "km"),
    [
        ('<node id="5" version="2" lon="8.005" lat="50.0"/>', 0.71),
        ('<node id="5" lon="8.005" lat="50.0"/>', 11.83),
        ('<node id="5" version="2" visible="false"/>', 11.83),
    ],
    ids=["wall removed", "repeated without tags", "node deleted"],
)
def test_the_newest_version_of_a_node_counts(later, km):
    text = (SMALL / "roads" / "wall.osm").read_text().replace("</osm>", f"{later}</osm>")
    assert small_trip(read_road_file(text.encode())) == approx(km, abs=0.005)


def test_a_saved_overpass_reply_is_read_unless_it_was_cut_short():
    shape = [{"lon": 8.0, "lat": 50.0}, {"lon": 8.01, "lat": 50.0}]
    reply = {"elements": [{"type": "way", "id": 1, "geometry": shape, "tags": {"highway": "road"}}]}
    assert small_trip(read_road_file(json.dumps(reply).encode())) == approx(0.71, abs=0.005)
    for cut in (json.dumps(reply | {"remark": "timed out"}).encode(), SMALL / "roads/remark.osm"):
        with pytest.raises(InputError, match=r"cut short.*timed out"):
            read_road_file(cut)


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
    roads = town(*grid(), way((0, 0), (1, 1), oneway="yes", hgv="no"), vehicle=TRUCK).slowed(1.2)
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
        ("kinds", lambda kinds: kinds + 7),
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
        way((2, 1), (1.6, 1.3), (1, 2), junction="circular"),
        way((1, 0), (2, 1), tunnel="yes"),
        way((0, 2), (1, 1), oneway="-1", maxspeed="none"),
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
