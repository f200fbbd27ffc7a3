import base64
import json
import re
from itertools import pairwise

import numpy as np
import pytest
import shapely

import kcenter_core as kc
from kcenter_core.model.travel import at_coordinates
from kcenter_core.solving.allocate import plan_for
from kcenter_ui.bundled import DATA
from kcenter_ui.maps.colours import territory_colours
from kcenter_ui.maps.drawing import places_drawing, plan_drawing
from kcenter_ui.maps.folium_map import plan_html, tile_server
from kcenter_ui.maps.thinning import MOST_STORES, distinct_stretches


def plan_at(stores, warehouses, **settings):
    places = stores if isinstance(stores, kc.Locations) else kc.Locations.of(stores)
    return plan_for(kc.Problem(places, **settings), at_coordinates(warehouses), algorithm="given")


def test_fiji_is_drawn_in_one_piece():
    fiji = [[177.4, -17.6], [178.4, -18.1], [-179.9, -16.8], [-178.8, -18.2]]
    drawing = plan_drawing(plan_at(fiji, [[-179.95, -17.5]]))
    assert drawing["bounds"] == [177.4, -18.2, 181.2, -16.8]
    assert drawing["warehouses"][0]["at"] == [180.05, -17.5]


def test_stores_all_over_the_world_keep_the_usual_map():
    world = [[lon, 0] for lon in (-158, -122, -74, -43, 0, 37, 77, 139, 175)]
    assert places_drawing(kc.Locations.of(world))["bounds"] == [-158, 0, 175, 0]


def test_thinning_says_so_and_keeps_the_remote_stores_and_the_true_counts():
    crowd = np.random.default_rng(0).normal((10, 50), 0.5, (100_000, 2))
    plan = plan_at(np.vstack([crowd, [[20, 60], [4, 47]]]), [[9.5, 50], [10.5, 50]])
    drawing = plan_drawing(plan)
    names = drawing["stores"]["names"]
    assert len(names) == MOST_STORES
    assert "30,000 of 100,002" in drawing["note"]
    assert names[drawing["longest"]["pair"][0]] == "Row 100001"
    assert "Row 100002" in names
    assert drawing["warehouses"][0]["lines"][1] == f"{(plan.assignment == 0).sum():,} stores"


def test_territories_that_share_a_border_differ_in_colour():
    random = np.random.default_rng(1)
    plan = plan_at(random.random((20_000, 2)), random.random((60, 2)))
    colours = territory_colours(plan.coordinates, plan.problem.stores.coordinates, plan.assignment)
    cells = shapely.voronoi_polygons(shapely.multipoints(plan.coordinates), ordered=True).geoms
    cells = [cell & shapely.box(0, 0, 1, 1) for cell in cells]
    borders = [(a, b) for a in range(60) for b in range(a) if (cells[a] & cells[b]).length > 0.02]
    assert len(borders) > 100
    assert all(colours[a] != colours[b] for a, b in borders)


def test_a_shared_road_is_drawn_once_and_none_is_lost():
    routes = [
        [(0, 0), (1, 0), (2, 0)],
        [(0, 0), (1, 0), (1, 1), (1, 2)],
        [(0, 0)],
        [(0, 0), (0, 1)],
    ]
    lines = distinct_stretches([np.array(route, dtype=float) for route in routes])
    drawn = [piece for line in lines for piece in pairwise(map(tuple, line.tolist()))]
    assert sorted(drawn) == sorted({piece for route in routes for piece in pairwise(route)})


def test_estimates_and_miles_reach_the_tooltips():
    drawing = plan_drawing(plan_at([[0, 0], [1, 0]], [[0, 0]], detour=1.5), miles=True)
    assert drawing["trips"][1] == pytest.approx(1.5 * 69.093, abs=0.01)
    assert drawing["longest"]["trip"] == "103.6 mi (estimate)"


def test_a_saved_map_links_to_nothing_and_holds_names_as_data():
    names = ["</script><img src=x onerror=alert(1)>", "{{ 7*7 }} ${x} map_div _0 Köln"]
    html = plan_html(plan_at(kc.Locations.of([[0, 0], [1, 1]], names=names), [[0, 0]]))
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)"', html)} == {"data:"}
    assert "://" not in html
    assert "onerror" not in html
    drawing = json.loads(base64.b64decode(re.search(r"kcenter\.draw\(\w+, '(.*?)'", html)[1]))
    assert drawing["stores"]["names"] == names
    assert "tiles" not in drawing


def test_the_tile_server_is_a_setting(monkeypatch):
    monkeypatch.setenv("KCENTER_TILE_URL", "http://127.0.0.1/{z}/{x}/{y}.png")
    assert tile_server()["url"] == "http://127.0.0.1/{z}/{x}/{y}.png"
    monkeypatch.setenv("KCENTER_TILE_URL", "none")
    assert tile_server() is None


@pytest.mark.parametrize(
    ("lon", "lat", "is_land"),
    [(13.4, 52.5, True), (178, -17.8, True), (100, 60, True), (0, -80, True), (-30, 66, False)],
)
def test_the_outlines_hold_land_and_no_band_across_the_sea(lon, lat, is_land):
    outlines = json.loads((DATA / "outlines.json").read_text())
    rings = [np.reshape(ring, (-1, 2)).cumsum(axis=0) for ring in outlines["rings"]]
    land = [shapely.Polygon(ring / outlines["stepsPerDegree"]) for ring in rings]
    copies = [shapely.contains_xy(land, lon + shift, lat).any() for shift in (-360, 0, 360)]
    assert any(copies) == is_land
