import pytest

from kcenter_core.travel.roads.network import FERRY
from kcenter_core.travel.roads.osm import rules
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
        "route=ferry motorcar=no",
        "route=ferry foot=yes",
        "route=ferry ferry=tourist",
        "route=ferry access=private",
    ],
)
def test_a_van_may_not_use(text):
    assert rules.passage(tags(text)) is None


@pytest.mark.parametrize(
    ("text", "speeds"),
    [
        ("highway=motorway", (100, 0)),
        ("highway=motorway oneway=no", (100, 100)),
        ("highway=primary junction=roundabout", (60, 0)),
        ("highway=primary oneway=-1 maxspeed=70", (0, 70)),
        ("highway=primary maxspeed=70 maxspeed:backward=50", (70, 50)),
        ("highway=motorway maxspeed=none", (100, 0)),
    ],
)
def test_directions_and_speeds(text, speeds):
    passage = rules.passage(tags(text))
    assert (passage.forward, passage.backward) == speeds


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("30 mph", 48.28032),
        ("50;30", 30),
        ("DE:zone30", 30),
        ("walk", 5),
        *((text, None) for text in ("", "0", "-5", "signals", "999", "nan")),
    ],
)
def test_speed_limits(text, limit):
    assert rules.speed_limit(text) == pytest.approx(limit)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("25", 25), ("1:45", 105), ("00:20:30", 20.5), ("PT1H5M", 65), ("0", None), ("ages", None)],
)
def test_crossing_times(text, minutes):
    assert rules.crossing_minutes(text) == minutes


def test_a_car_ferry_is_a_ferry():
    assert rules.passage(tags("route=ferry foot=yes motorcar=yes")).kind == FERRY


def test_the_manual_gives_the_speeds_in_use():
    manual = (ROOT / "docs" / "roads.md").read_text(encoding="utf-8").splitlines()
    for road_class, speed in rules.CLASS_SPEEDS.items():
        assert any(f"`{road_class}`" in line and f"| {speed:g} |" in line for line in manual)
