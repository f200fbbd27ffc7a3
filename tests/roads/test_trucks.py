import numpy as np
import pandas as pd
import pytest
from pytest import approx

import kcenter_core as kc
from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.model.geometry import great_circle_km
from kcenter_core.network.plans import routes_of
from kcenter_core.network.resolved import network_of
from kcenter_core.travel.roads.area import KM_PER_DEGREE
from kcenter_core.travel.roads.osm import country
from kcenter_core.travel.roads.vehicle import TRUCK
from kcenter_core.travel.sources import travel_of
from tests.cli.command import Command
from tests.roads.towns import converted, drive, drives, grid, osm_xml, places, small_trip, town, way
from tests.shared_data import SMALL, shared

WAY_ROUND = way((0, 0), (0, 2), (1, 2), (1, 0))
VILLAGE = [*grid(size=5), way((4, 0), (6, -2), (8, 0), maxweight="7.5"), *grid(8, 0, 2, 0.5)]


def about(figure):
    return approx(figure, abs=2e-3)


@pytest.mark.parametrize(
    ("limit", "smaller"),
    [
        ({"maxweight": "12"}, {"truck_weight": 12}),
        ({"maxheight": "3.5"}, {"truck_height": 3.4}),
        ({"maxwidth": "2.3"}, {"truck_width": 2.2}),
        ({"maxlength": "10"}, {"truck_length": 9}),
    ],
)
def test_a_truck_goes_round_a_limit_that_a_smaller_one_fits(limit, smaller, tmp_path):
    (file := tmp_path / "town.osm").write_bytes(osm_xml([WAY_ROUND, way((0, 0), (1, 0), **limit)]))
    vehicles = {}, {"vehicle": "truck"}, {"vehicle": "truck", **smaller}
    assert [drive(kc.read_roads(file, **each), (0, 0), (1, 0)) for each in vehicles] == about(
        [1, 5, 1]
    )


@pytest.mark.parametrize(
    ("name", "smaller"),
    [
        ("weight_condition", {"truck_weight": 7.5}),
        ("goods_rating", {"truck_weight": 3.5}),
        ("no_articulated", {"truck_length": 12}),
        ("below_default", None),
        ("hgv_destination", None),
    ],
)
def test_a_truck_goes_round_what_a_van_may_pass(name, smaller):
    def km(**vehicle):
        return small_trip(kc.read_roads(SMALL / "roads" / f"{name}.osm", **vehicle))

    assert [km(), km(vehicle="truck")] == approx([0.71, 11.83], abs=0.005)
    assert smaller is None or km(vehicle="truck", **smaller) == km()


def test_a_heavy_truck_keeps_to_60_on_a_german_country_road():
    def minutes(**vehicle):
        roads = kc.read_roads(SMALL / "roads" / "de_rural.osm", **vehicle)
        return small_trip(roads, travel="time")

    vehicles = {"vehicle": "truck"}, {"vehicle": "truck", "truck_weight": 7.5}, {}
    assert [minutes(**each) for each in vehicles] == about(0.7147 * 60 / np.array([60, 80, 100]))


def test_each_side_of_a_border_has_its_own_law_and_an_unknown_law_is_named():
    def near(lon, lat):
        x, y = np.array([lon - 10, lat]) * KM_PER_DEGREE
        return way((x, y), (x, y + 1), highway="primary", maxspeed="100")

    germany, austria, belgium = near(11.6, 48.1), near(14.3, 48.2), near(4.4, 50.8)
    roads = town(germany, austria, belgium, vehicle=TRUCK)
    assert 60 * roads.km[:, 0] / roads.minutes[:, 0] == approx([60, 70, 80])
    assert "No general speed limit for trucks is applied in Belgium" in roads.caution
    assert not town(germany, austria, vehicle=TRUCK).caution and not town(belgium).caution


@pytest.mark.parametrize("form", ["pbf", "large pbf", "graphml", "simplified", "projected"])
def test_every_form_of_file_gives_the_truck_the_same_drives(form, tmp_path, monkeypatch):
    import osmnx

    def at(x, y):
        """In Germany."""
        return x, 50 * KM_PER_DEGREE + y

    signs = [
        {"hgv:conditional": "no @ (length&gt;12)"},
        {"maxweight": "7.5", "maxweight:conditional": "none @ destination"},
        {"hgv_articulated:backward": "no"},
        {"maxaxleload": "8"},
        {"highway": "trunk", "maxspeed": "100"},
        {"maxheight": "12'6&quot;"},
    ]
    ways = [
        *(way(at(x, y), at(x, y + 1)) for x in (0, 1) for y in range(8)),
        *(way(at(0, y), at(0.5, y), **tags) for y, tags in enumerate(signs, 1)),
        *(way(at(0.5, y), at(1, y), **tags) for y, tags in enumerate(signs[:-1], 1)),
        way(at(0.5, 6), at(1, 6), maxheight="14'0&quot;"),
        *(way(at(0, y), at(0.5, y), at(1, y)) for y in (0, 7, 8)),
    ]
    bars = {} if form in ("simplified", "projected") else {at(0.5, 7): {"maxlength:hgv": "10"}}
    (file := tmp_path / "town.osm").write_bytes(osm_xml(ways, node_tags=bars))
    stores = places(*(at(x, y) for x in (0, 1) for y in range(9)), at(0.3, 2))
    expected = drives(kc.read_roads(file, vehicle="truck"), stores, stores, "time")
    if "pbf" in form:
        monkeypatch.setattr(country, "LARGE_BLOCKS", 0 if "large" in form else 9)
        file.write_bytes(converted(file.read_bytes(), tmp_path))
    else:
        keys = {key for _, tags in ways for key in tags}
        monkeypatch.setattr(osmnx.settings, "useful_tags_way", [*keys, "oneway"])
        monkeypatch.setattr(osmnx.settings, "useful_tags_node", ["maxlength:hgv"])
        graph = osmnx.graph_from_xml(file, simplify=form != "graphml")
        osmnx.save_graphml(osmnx.project_graph(graph) if form == "projected" else graph, file)
    roads = kc.read_roads(file, near=stores, vehicle="truck")
    assert drives(roads, stores, stores, "time") == approx(expected, abs=0.02)
    assert (expected.diagonal(9)[[1, 2, 4, 6]] > 4).all()


def test_a_height_bar_stops_the_truck_only_at_the_bar():
    bar = {(0.5, 0): {"barrier": "height_restrictor", "maxheight": "2.5"}}
    roads = town(WAY_ROUND, way((0, 0), (0.5, 0), (1, 0)), node_tags=bar, vehicle=TRUCK)
    assert drive(roads, (0.3, 0), (0.7, 0)) == about(5.6)


def test_a_truck_loses_time_below_the_limit_and_at_junctions():
    main = way(*((x, 0) for x in range(11)), highway="primary", maxspeed="60")
    roads = town(main, *(way((x, 0), (x, 1)) for x in range(1, 10)), vehicle=TRUCK)
    assert drive(roads, (0, 0), (10, 0), "time") == about(10 / 0.85 + 9 * 0.7 / 60)


@pytest.mark.parametrize("vehicle", ["van", "truck"])
def test_top_speed_and_slowdown_change_the_driving_but_not_the_ferry(vehicle, tmp_path):
    ferry = way((10, 0), (12, 0), route="ferry", motorcar="yes", duration="30")
    ways = [way((0, 0), (10, 0), highway="trunk", maxspeed="100"), ferry, way((12, 0), (12, 9))]
    (file := tmp_path / "town.osm").write_bytes(osm_xml(ways))
    plain, slowed = (
        kc.read_roads(file, vehicle=vehicle, top_speed=50, slowdown=f) for f in (1, 1.5)
    )
    assert drive(plain, (0, 0.2), (12, 0), "time") == about(0.8 + 12 + 30)
    assert drive(slowed, (0, 0.2), (12, 0), "time") == about(1.5 * (0.8 + 12) + 30)
    assert drive(slowed, (0, 0.2), (12, 0)) == about(12.2)
    assert plain.fingerprint != slowed.fingerprint


@pytest.mark.parametrize("by", ["distance", "time"])
def test_a_store_that_only_a_van_can_reach_is_named_and_measured_along_the_road(by):
    stores, roads = places((0, 0), (4, 4), (8.5, 0)), town(*VILLAGE, vehicle=TRUCK)
    problem = kc.Problem(stores, "candidates", candidates=places((3, 0)), roads=roads, travel=by)
    plan = kc.solve(problem, 1, "two-approx")
    assert plan.km[2] == about(1 + 2 * np.hypot(2, 2) + 0.5)
    assert (plan.distances == travel_of(problem).table(Control())[0]).all()
    assert any("Only a van can reach 1 of the stores: P2." in note for note in plan.notes)
    route = routes_of(plan)[2]
    assert great_circle_km(route[:-1], route[1:]).sum() == approx(plan.km[2], abs=1e-6)
    assert "truck" in plan.travel_label


def test_no_warehouse_is_offered_where_the_truck_cannot_get():
    model = travel_of(
        kc.Problem(places((0, 0), (8.5, 0)), "road", roads=town(*VILLAGE, vehicle=TRUCK))
    )
    assert model.coordinates[:, 0].max() == places((4, 0)).coordinates[0, 0]


def test_a_site_and_a_plant_beyond_the_truck_leave_by_van():
    one_way = way((8, 0), (4, 0), oneway="yes", hgv="no")
    roads, village = town(*VILLAGE, one_way, vehicle=TRUCK), places((8.5, 0))
    problem = kc.Problem(places((3, 0)), "candidates", candidates=village, roads=roads)
    plan = kc.solve(problem, 1, "two-approx")
    assert plan.value == about(5.5) and "1 of the candidate sites: P0" in plan.notes[-1]
    route = routes_of(plan)[0]
    assert great_circle_km(route[:-1], route[1:]).sum() == about(5.5)
    problem = kc.Problem(places((3, 0)), "candidates", roads=roads)
    assert travel_of(problem).km_from(village, network_of(problem).on_sites(np.array([0])))[
        0, 0
    ] == about(5.5)


def test_a_van_only_road_is_no_short_cut_though_a_store_is_on_it():
    roads = town(WAY_ROUND, way((0, 0), (1, 0), hgv="no"), vehicle=TRUCK)
    assert drives(roads, places((0, 0)), places((0.4, 0), (1, 0)))[0] == about([0.4, 5])


def test_a_store_at_the_corner_is_served_from_the_trucks_own_road():
    roads = town(WAY_ROUND, way((0, 1), (1, 1), hgv="no"), vehicle=TRUCK)
    model = travel_of(kc.Problem(places((0.06, 1.01)), "road", roads=roads))
    assert model.access_km == about([0.06]) and not any("van" in note for note in model.notes)


def test_with_no_road_for_the_truck_the_stores_are_named():
    with pytest.raises(InputError, match="Only a van can reach P0"):
        drive(town(way((0, 0), (1, 0), hgv="no"), vehicle=TRUCK), (0, 0), (1, 0))


def test_a_graph_without_limits_says_so():
    roads = kc.read_roads(SMALL / "roads" / "tunnel.graphml", vehicle="truck")
    notes = travel_of(kc.Problem(kc.Locations.of([(8, 50)]), "road", roads=roads)).notes
    assert any("no limits on weight or size" in note for note in notes)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"vehicle": "lorry"}, "van, truck"),
        ({"truck_weight": 12}, "truck weight was given for a van"),
        ({"vehicle": "truck", "truck_weight": 40_000}, "in tonnes"),
        ({"vehicle": "truck", "truck_height": -1}, "above 0"),
        ({"slowdown": 20}, "give 1.2"),
        ({"slowdown": 0}, "above 0"),
    ],
)
def test_unusable_vehicles_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        kc.read_roads(SMALL / "roads" / "wall.osm", **settings)


def test_a_saved_study_keeps_the_truck_and_its_slowdown(tmp_path):
    roads = town(*VILLAGE, vehicle=TRUCK._replace(weight=18.0)).slowed(1.2)
    problem = kc.Problem(places((0, 0), (8.5, 0)), "road", roads=roads, travel="time")
    plan = kc.solve(problem, 1, "two-approx")
    kc.save_study(kc.Study(plan=plan), tmp_path / "study.json")
    again = kc.open_study(tmp_path / "study.json").plan
    assert again.problem.fingerprint == problem.fingerprint and again.notes == plan.notes
    assert "truck of 18 t" in plan.notes[0] and "multiplied by 1.2" in plan.notes[0]


def test_the_flags_choose_the_vehicle_or_are_refused_by_name(tmp_path, monkeypatch, capsys):
    text = (SMALL / "roads" / "impassable.osm").read_text()
    (tmp_path / "a.osm").write_text(
        text.replace('"smoothness" v="impassable"', '"maxweight" v="20"')
    )
    kcenter, folder = Command(tmp_path, monkeypatch, capsys), SMALL / "roads"
    line = (
        f"solve '{folder}/store.csv' -k 1 --candidates '{folder}/site.csv' --algorithm two-approx"
    )
    truck = f"{line} --roads a.osm --vehicle truck"
    assert kcenter.json(truck)["value"] == approx(11.83, abs=0.005)
    timed = kcenter.json(f"{truck} --truck-weight 18 --top-speed 30 --slowdown 2 --travel time")
    assert timed["value"] == approx(0.7147 * 4, abs=0.005)
    for flags, words in (
        ("--vehicle truck", "--vehicle needs roads"),
        ("--main-roads --slowdown 1.2", "--slowdown cannot be used with --main-roads"),
        ("--roads a.osm --no-crossings", "--no-crossings is for the main roads"),
        ("--roads a.osm --main-roads", "not both"),
    ):
        assert words in kcenter.refusal(f"{line} {flags}")


@pytest.mark.slow
@pytest.mark.parametrize("extract", ["malta.osm.pbf", "rhein-neckar.osm.pbf"])
def test_truck_times_agree_with_osrm_and_valhalla(extract):
    known = pd.read_csv(shared("roads/truck_minutes.csv")).query("extract == @extract")
    starts, start = np.unique(known[["from_lon", "from_lat"]], axis=0, return_inverse=True)
    roads, ends = (
        kc.read_roads(shared(f"roads/{extract}"), vehicle="truck"),
        known[["to_lon", "to_lat"]],
    )
    ours = drives(roads, kc.Locations.of(starts), kc.Locations.of(ends), "time")
    ratios = ours[start, np.arange(len(known))] / known.filter(like="minutes").mean(axis=1)
    assert 0.9 < ratios.median() < 1.1
