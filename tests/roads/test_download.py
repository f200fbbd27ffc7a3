import io
import json
import os
import re
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from queue import SimpleQueue

import numpy as np
import pytest

import kcenter_core as kc
from kcenter_core.control import Control
from kcenter_core.errors import InputError, StoppedError
from kcenter_core.travel.roads import cache, download
from kcenter_core.travel.roads.download import download_roads, download_ways
from kcenter_core.travel.roads.osm.elements import Elements
from kcenter_core.travel.roads.osm.text_forms import read_xml
from kcenter_core.travel.roads.overpass import fetch
from kcenter_core.travel.roads.overpass.request import DownloadError, request_for
from kcenter_core.travel.roads.read import read_roads
from kcenter_core.travel.roads.vehicle import TRUCK, VAN
from kcenter_core.travel.sources import travel_of
from tests.roads.overpass_server import CUT_OFF, HANG, overpass
from tests.roads.towns import drives, grid, osm_xml, places, shared_stores, town
from tests.shared_data import shared

NODES = [{"type": "node", "id": n, "lon": 10 + n / 100, "lat": 0.0} for n in (1, 2)]
STREET = {"type": "way", "id": 1, "nodes": [1, 2], "tags": {"highway": "primary"}}
SMALL = request_for(places((1, 0)))
WIDE = request_for(places((0, 0), (130, 130)))
"""Four tiles, so eight requests."""


def reply(*elements, **more):
    return json.dumps({"elements": elements, **more}).encode()


@pytest.fixture
def serve(monkeypatch):
    monkeypatch.setattr(download, "BUSY_PAUSE_SECONDS", 0.05)
    with ExitStack() as stack:

        def start(*replies):
            server = stack.enter_context(overpass(*replies))
            monkeypatch.setenv("KCENTER_OVERPASS_URL", server.url)
            return server

        yield start


@pytest.fixture
def no_child(monkeypatch):
    """Does the child's work in this process, which imports OSMnx once, and undoes its settings."""
    import osmnx

    for name in dir(osmnx.settings):
        if not name.startswith("_"):
            monkeypatch.setattr(osmnx.settings, name, getattr(osmnx.settings, name))
    monkeypatch.setattr(socket, "getaddrinfo", socket.getaddrinfo)

    @contextmanager
    def here(order):
        events = SimpleQueue()
        monkeypatch.setattr(fetch, "_say", lambda **event: events.put(event))
        fetch.carry_out(json.loads(json.dumps(order)))
        yield events

    monkeypatch.setattr(download, "_child", here)


@pytest.mark.slow
def test_roads_come_through_osmnx_in_a_child_after_two_busy_replies(serve, monkeypatch, tmp_path):
    dated = reply(*NODES, STREET, osm3s={"timestamp_osm_base": "2026-06-16T08:00:00Z"})
    server, steps, lookup = serve(429, 504, dated), [], socket.getaddrinfo
    monkeypatch.chdir(tmp_path)
    roads = download_roads(SMALL, Control(steps.append))

    assert roads.date == "2026-06-16" and "as of 2026-06-16" in roads.summary
    assert roads.km.tolist() == [pytest.approx([1.112, 1.112], abs=1e-3)]
    assert len(server.queries) == 4 and all("(poly:" in query for query in server.queries)
    assert "|service|" in server.queries[0] and "ferry|shuttle_train" in server.queries[-1]
    assert all(agent.startswith("kcenter/") for agent in server.agents)
    assert sum("busy" in step.message for step in steps) == 2
    assert socket.getaddrinfo is lookup
    assert [path.name for path in tmp_path.iterdir()] == ["cache"]


def test_hanoi_as_downloaded_gives_the_drives_of_its_saved_graph(serve, no_child):
    # OSMnx dropped this tag from the saved graph, so its streets are open to through traffic there.
    whole = shared("roads/hanoi_overpass.json").read_bytes()
    serve(re.sub(rb'"motorcar": ?"destination"', b'"note": ""', whole))
    stores = shared_stores("hanoi_stores.csv")
    roads = download_roads(request_for(stores))
    # OSMnx made the saved graph from the same reply, but cut off the streets around its edge.
    saved = drives(read_roads(shared("roads/hanoi.graphml")), stores, stores)
    fetched = drives(roads, stores, stores)
    assert (np.abs(fetched - saved) < 1e-6).mean() > 0.95 and np.isfinite(fetched).all()


@pytest.mark.parametrize(
    ("replies", "words", "queries"),
    [
        ([429], r"too busy \(HTTP 429\)", 3),
        ([504], r"too busy \(HTTP 504\)", 3),
        ([406], r"refuses this client \(HTTP 406\)", 1),
        ([reply(*NODES, STREET, remark="runtime error: Query timed out")], "timed out", 1),
        ([reply(remark="runtime error: Query run out of memory")], "smaller area", 1),
        ([reply()], "sent no roads", 2),
        ([b""], "incomplete", 1),
        ([reply(NODES[0], STREET)], "incomplete", 1),
        ([CUT_OFF], "incomplete|broke off", 1),
        ([reply(*NODES, STREET), 500], "HTTP 500", 2),
    ],
    ids=[
        "429",
        "504",
        "406",
        "remark",
        "memory",
        "no roads",
        "no body",
        "no node",
        "cut off",
        "second part",
    ],
)
def test_a_failed_or_partial_reply_is_an_error_and_is_not_kept(
    serve, no_child, replies, words, queries
):
    server = serve(*replies)
    with pytest.raises(DownloadError, match=rf"({words}).*road file"):
        download_roads(SMALL)
    assert len(server.queries) == queries
    assert download.cached(SMALL, server.url) is None


@pytest.mark.slow
def test_each_request_has_retries_of_its_own(serve, no_child):
    server = serve(*[429, 504, reply(*NODES, STREET)] * 8)
    assert len(download_roads(WIDE).ends) == 1 and len(server.queries) == 24


def test_what_arrived_before_a_failure_is_not_asked_for_again(serve, no_child):
    nodes = [{"type": "node", "id": n, "lon": 10 + n / 100, "lat": 0.0} for n in range(9)]
    parts = [reply(*nodes, STREET | {"id": n, "nodes": [n, n + 1]}) for n in range(8)]
    server = serve(*parts[:6], 429, 429, 429, *parts[6:])
    with pytest.raises(DownloadError, match=r"too busy.*asks only for the rest"):
        download_roads(WIDE)
    assert len(download_roads(WIDE).ends) == 8 and len(server.queries) == 11
    assert not cache.REPLIES.files()


@pytest.mark.slow
def test_a_hang_ends_at_the_deadline(serve, monkeypatch):
    server = serve(HANG)
    monkeypatch.setattr(Control, "expired", property(lambda _: server.hanging.is_set()))
    with pytest.raises(DownloadError, match="within 300 seconds"):
        download_roads(SMALL)
    assert server.client_left.wait(60)


def test_the_deadline_is_kept_by_the_clock(serve):
    serve(HANG)
    with pytest.raises(DownloadError, match=r"within 0\.1 seconds"):
        download_ways(SMALL, deadline=0.1)


@pytest.mark.slow
def test_stop_ends_a_hanging_download_and_its_process(serve):
    server, control = serve(HANG), Control()
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(download_roads, SMALL, control)
        reached = server.hanging.wait(120)
        control.stop()
        with pytest.raises(StoppedError):
            result.result()
    assert reached and server.client_left.wait(60)


def test_with_no_server_the_other_sources_are_offered(no_child):
    with pytest.raises(DownloadError, match=r"cannot be reached.*road file.*table.*estimate"):
        download_roads(SMALL)


def test_a_wide_area_gets_major_roads_and_the_plan_says_so(serve, no_child):
    server = serve(reply(*NODES, STREET))
    request = request_for(places((0, 0), (60, 40)))
    assert "Major roads only" in request.description
    roads = download_roads(request)
    assert "residential" not in server.queries[0] and "tertiary" in server.queries[0]
    model = travel_of(kc.Problem(places((1.5, 0)), "road", roads=roads))
    assert "Only major roads" in model.notes[0]
    assert download_roads(request).fingerprint == roads.fingerprint and len(server.queries) == 2


def test_too_large_an_area_is_refused_before_any_request():
    with pytest.raises(InputError, match=r"too large.*50,000 km².*\.osm\.pbf"):
        request_for(places((0, 0), (400, 400)))


def test_a_larger_download_in_the_cache_shows_nothing_beyond_the_area_asked_for(no_child):
    ways = Elements()
    read_xml(io.BytesIO(osm_xml([*grid(), *grid(25, 25)])), ways, lambda: None)
    download.keep(request_for(places((0, 0), (27, 27))), "server", ways.ways())
    request = request_for(places((0, 0), (2, 2)))
    roads = download.network_of(download.cached(request, "server"), request, VAN)
    assert roads.fingerprint == town(*grid()).fingerprint


def test_the_cache_serves_any_vehicle_and_area_it_covers_until_it_is_old_or_damaged(
    serve, no_child
):
    server, request = (
        serve(reply(*NODES, STREET), reply(), 500),
        request_for(places((0, 0), (9, 9))),
    )
    roads, inside = download_roads(request), request_for(places((2, 2), (5, 5)))
    assert download_roads(inside).fingerprint == roads.fingerprint
    assert download_roads(inside, None, TRUCK).for_truck and len(server.queries) == 2
    assert download.cached(request_for(places((20, 20))), server.url) is None
    assert download.cached(request._replace(major_only=True), server.url) is None
    with pytest.raises(DownloadError):
        download_ways(request, refresh=True)
    (file,) = cache.DOWNLOADS.files()
    os.utime(file, (0, 0))
    assert download.cached(request, server.url) is None
    file.write_bytes(file.read_bytes()[:200])
    assert download.cached(request, server.url) is None


def test_a_download_keeps_every_tag_that_a_truck_obeys_and_older_ones_are_not_served(
    serve, no_child, monkeypatch
):
    signs = {"hgv:conditional": "no @ (weight>7.5)", "motor_vehicle": "destination"}
    server = serve(reply(*NODES, STREET | {"tags": STREET["tags"] | signs}))
    with monkeypatch.context() as earlier:
        earlier.setattr(cache, "VERSION", 2)
        download_roads(SMALL)
    assert download.cached(SMALL, server.url) is None
    assert download_roads(SMALL).destination_only.all()
    assert download_roads(SMALL, None, TRUCK).van_only.all() and len(server.queries) == 4


def test_a_server_setting_that_is_no_web_address_is_refused(monkeypatch):
    monkeypatch.setenv("KCENTER_OVERPASS_URL", "not an address")
    with pytest.raises(InputError, match="KCENTER_OVERPASS_URL"):
        download.overpass_url()
