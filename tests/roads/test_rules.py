import pytest

from kcenter_core.travel.roads.network import FERRY
from kcenter_core.travel.roads.osm import rules, speeds, values
from kcenter_core.travel.roads.vehicle import TRUCK
from tests.shared_data import ROOT


def tags(text):
    return dict(pair.split("=") for pair in text.split())


@pytest.mark.parametrize(
    "text",
    [
        "highway=service",
        "highway=residential access=destination",
        "highway=residential access=no motor_vehicle=delivery",
        "highway=residential hgv=no",
        "highway=service motorcar=no hgv=designated",
        "highway=pedestrian motor_vehicle=delivery",
        "highway=track motor_vehicle=agricultural;destination",
    ],
)
def test_a_van_may_use(text):
    assert rules.passage(tags(text)) is not None


@pytest.mark.parametrize(
    "text",
    [
        "waterway=river",
        "highway=footway",
        "highway=construction",
        "highway=track",
        "highway=pedestrian access=yes",
        "highway=residential access=private",
        "highway=residential access=yes motor_vehicle=no",
        "highway=service area=yes",
        "highway=service service=parking_aisle",
        "highway=primary oneway=reversible",
        "highway=primary smoothness=impassable",
        "route=shuttle_train motor_vehicle=no",
        "route=train",
        "route=ferry motorcar=no",
        "route=ferry foot=yes",
        "route=ferry ferry=tourist",
        "route=ferry access=private",
    ],
)
def test_a_van_may_not_use(text):
    assert rules.passage(tags(text)) is None


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("highway=motorway", (100, 0)),
        ("highway=motorway oneway=no", (100, 100)),
        ("highway=primary junction=roundabout", (60, 0)),
        ("highway=primary oneway=-1 maxspeed=70", (0, 70)),
        ("highway=primary maxspeed=70 maxspeed:backward=50", (70, 50)),
        ("highway=motorway maxspeed=none", (130, 0)),
        ("highway=primary maxspeed=DE:rural", (100, 100)),
        ("highway=primary maxspeed=signals maxspeed:type=FR:rural", (80, 80)),
        ("highway=primary source:maxspeed=DE:urban", (50, 50)),
        ("highway=primary maxspeed=70 source:maxspeed=DE:rural", (70, 70)),
        ("highway=primary motor_vehicle:forward=no", (0, 60)),
        ("highway=primary access:backward=private", (60, 0)),
        ("highway=primary vehicle=no motorcar:backward=yes", (0, 60)),
        ("highway=primary oneway=yes oneway:motor_vehicle=no", (60, 60)),
        ("highway=primary oneway:vehicle=-1", (0, 60)),
        ("highway=primary oneway:hgv=yes oneway:bicycle=yes", (60, 60)),
        ("route=shuttle_train foot=yes", (50, 50)),
    ],
)
def test_directions_and_speeds(text, expected):
    passage = rules.passage(tags(text))
    assert (passage.forward, passage.backward) == expected


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("30 mph", 48.28032),
        ("50;30", 30),
        ("DE:zone30", 30),
        ("walk", 5),
        ("DE:zone:30", 30),
        ("DE:motorway", 130),
        ("RU:urban", 60),
        ("IT:rural", 90),
        ("GB:nsl_single", 96.56064),
        ("GB:zone20", 32.18688),
        ("none|100", 100),
        *((text, None) for text in ("", "0", "-5", "signals", "999", "nan")),
    ],
)
def test_speed_limits(text, limit):
    assert values.speed_limit(text) == pytest.approx(limit)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("25", 25), ("1:45", 105), ("00:20:30", 20.5), ("PT1H5M", 65), ("0", None), ("ages", None)],
)
def test_crossing_times(text, minutes):
    assert values.crossing_minutes(text) == minutes


def test_a_car_ferry_is_a_ferry():
    assert rules.passage(tags("route=ferry foot=yes motorcar=yes")).kind == FERRY


def test_the_manual_gives_the_speeds_in_use():
    manual = (ROOT / "docs" / "roads.md").read_text(encoding="utf-8").splitlines()
    for road_class, speed in speeds.CLASS_SPEEDS.items():
        cells = f"| {speed:g} | {min(speeds.TRUCK_SPEEDS[road_class], TRUCK.top_speed):g} |"
        assert any(f"`{road_class}`" in line and cells in line for line in manual)


@pytest.mark.parametrize(
    ("text", "state"),
    [
        *((f"barrier={kind}", rules.CLOSED) for kind in ("rope", "yes", "log", "gate;bollard")),
        ("barrier=gate locked=yes", rules.CLOSED),
        ("barrier=kerb", rules.CLOSED),
        ("barrier=kerb kerb=lowered", rules.OPEN),
        ("barrier=wall motor_vehicle=yes", rules.OPEN),
        *((f"barrier={kind}", rules.OPEN) for kind in ("toll_booth", "cattle_grid", "lift_gate")),
        ("barrier=height_restrictor maxheight=2.2", rules.VAN_ONLY),
        ("barrier=gate hgv=no", rules.VAN_ONLY),
    ],
)
def test_what_a_node_means_for_a_truck(text, state):
    assert rules.at_node(tags(text), TRUCK) == state
    assert rules.at_node(tags(text)) == min(state, rules.OPEN)


@pytest.mark.parametrize(
    ("text", "closed"),
    [
        *(
            (limit, (True, True))
            for limit in (
                *("hgv=no", "hgv=private", "maxweight=7.5", "maxweight=3,5t", "maxweight=12000kg"),
                *("maxweight=80,000lbs", "maxweightrating:hgv=12", "maxheight=3.9", "maxwidth=2.5"),
                *("maxheight=13'0\"", "maxheight:physical=380cm", "maxlength=12", "maxlength=40ft"),
            )
        ),
        *(
            (limit, (False, False))
            for limit in (
                *("hgv=designated", "maxweight=40", "maxweight=45st", "maxheight=13'6\""),
                *("maxheight=default", "maxheight=none", "maxwidth=0", "width=2"),
                "maxweight=7.5 maxweight:hgv=none",
            )
        ),
        ("hgv:backward=no", (False, True)),
        ("maxweight:forward=7.5", (True, False)),
        ("oneway:hgv=yes", (False, True)),
    ],
)
def test_the_directions_closed_to_a_truck(text, closed):
    read = rules.relevant(tags(f"highway=primary {text}").items())
    assert rules.passage(read, TRUCK).van_only == closed
    assert rules.passage(read).van_only == (False, False)


@pytest.mark.parametrize(
    ("text", "speed"),
    [
        ("highway=motorway maxspeed=none", 80),
        ("highway=primary maxspeed=50", 42.5),
        ("highway=primary maxspeed=100 maxspeed:hgv=60", 51),
        ("highway=motorway maxspeed:hgv=60", 51),
        ("highway=primary surface=gravel", 30),
    ],
)
def test_a_trucks_speed(text, speed):
    assert rules.passage(tags(text), TRUCK).forward == pytest.approx(speed)
