"""What each spelling of a restriction means for a van and for trucks of several sizes."""

import re

import pytest

from kcenter_core.travel.roads.osm import laws, rules, speeds
from kcenter_core.travel.roads.osm.values import speed_limit
from kcenter_core.travel.roads.vehicle import TRUCK, VAN
from tests.shared_data import ROOT

RIGID = TRUCK._replace(weight=7.5, height=3.3, width=2.3, length=8.0)


def tags(text):
    """From "key=value | key=value", less what no reader would keep."""
    return rules.relevant(pair.strip().split("=", 1) for pair in text.split("|"))


def verdict(text, vehicle, side=0, country=""):
    passage = rules.passage(tags(f"highway=primary | {text}"), vehicle, country)
    if passage is None or passage.van_only[side] or not passage[1 + side]:
        return "no"
    return "destination" if passage.destination_only[side] else "yes"


ONLY_THE_RIGID_TRUCK = [
    *(
        f"{key}:conditional=no @ (weight>7.5)"
        for key in ("hgv", "goods", "motorcar", "motor_vehicle", "vehicle", "access")
    ),
    *(
        f"hgv:conditional={clauses}"
        for clauses in (
            *("no@weight>7.5", "no @ (weight > 7,5 t)", "no @ (weight>=12000 kg)"),
            *("no @ (maxweight > 12)", "no @ (weightrating>12)", "no @ (weight>26,000 lbs)"),
            *("no @ (length>10)", "no @ (length>32')", "no @ (height>3.5m)", "no @ (width>2.4)"),
            *("no @ (axleload>8)", "no @ (axles>2)", "private @ (weight>12)", "no @ trailer"),
            *("no @ (weight>7.5 AND length>10)", "no @ (weight>5 and length>10)"),
            *("no @ (weight>12) AND (length>7)", "no @ (weight>50 OR length>10)"),
            *("no @ (weight>50; length>10)", "no @ (22:00-06:00); no @ (weight>12)"),
            *("no @ (Sa 10:00-12:00; Su); no @ (weight>12)", "no @ weight>3.5; yes @ weight<12"),
            "no @ (weight>12 AND 24/7)",
        )
    ),
    *("hgv=no | hgv:conditional=yes @ (weight<=7.5)", "hgv=yes | hgv:conditional=no @ weight>12"),
    "access=no | access:conditional=yes @ (weight<12)",
    "motor_vehicle=yes | access:conditional=no @ (weight>12)",
    *(
        f"{key}{mode}=7.5"
        for key in ("maxweight", "maxweightrating", "maxgcweight", "maxgcweightrating")
        for mode in ("", ":hgv", ":goods", ":motor_vehicle", ":hgv_articulated")
    ),
    *("maxaxleload=8", "maxaxles=3", "maxbogieweight=16", "maxunladenweight=5"),
    *("maxlength:hgv=10", "maxheight:legal=3.5", "maxlength:physical=10"),
    *("hgv_articulated=no", "access:hgv_articulated=no", "hgv=yes | hgv_articulated=no"),
    *("trailer=no", "hgv:trailer=no", "hgv=designated | trailer=no"),
    *("maxweight:conditional=7.5 @ (length>10)", "maxweight:conditional=7.5 @ hgv"),
    "maxweight=7.5 | maxweight:conditional=none @ (destination AND 22:00-06:00)",
    "maxweight=7.5 | maxweight:conditional=none @ (psv;agricultural)",
    "maxweight=7.5 | maxweight:conditional=18 @ delivery",
    "maxheight=below_default | maxheight:physical=3.6",
    "maxheight=3.5 | maxheight:conditional=none @ delivery | maxheight:physical=3.8",
]


@pytest.mark.parametrize("text", ONLY_THE_RIGID_TRUCK)
def test_a_restriction_stops_the_large_truck_on_a_way_and_at_a_node(text):
    assert [verdict(text, each) for each in (TRUCK, RIGID, VAN)] == ["no", "yes", "yes"]
    for node in (tags(text), tags(f"barrier=gate | {text}")):
        assert any(map(rules.may_stop, node))
        states = [rules.at_node(node, each) for each in (TRUCK, RIGID, VAN)]
        assert states == [rules.VAN_ONLY, rules.OPEN, rules.OPEN]


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"hgv:conditional={clauses}"
            for clauses in (
                *("no @ (22:00-06:00)", "no @ (7:30-19:00 AND weight>7.5)", "no @ wet"),
                *("no @ (weight>7.5 AND Mo-Fr 06:00-09:00; Sa 08:00-12:00)", "no @ (weight>40)"),
                *("no @ (weight>7.5, 22:00-06:00)", "no @ (weight>7.5 AND length>18)"),
                *("no @ hazmat", "no @ (weight>heavy)", "no", "@", "no @ (", ""),
            )
        ),
        *("bus:conditional=no @ (weight>7.5)", "maxweight:bus=7.5", "maxaxleload=11.5"),
        *("maxweight:conditional=3.5 @ (6:00-9:00)", "maxweight=20 | maxweight:hgv_articulated=40"),
        *("hgv=no | hgv_articulated=yes", "hgv=designated | access=destination"),
        *("maxheight=default", "maxheight=below_default | maxheight:physical=4.1"),
    ],
)
def test_what_does_not_stop_the_large_truck(text):
    assert verdict(text, TRUCK) == "yes"


@pytest.mark.parametrize(
    ("text", "verdicts"),
    [
        *((f"hgv={errand}", "destination destination yes") for errand in ("delivery", "customers")),
        ("hgv=agricultural;destination", "destination destination yes"),
        ("hgv=no | hgv:conditional=yes @ delivery", "destination destination yes"),
        ("hgv=no | hgv:conditional=delivery @ (06:00-11:00)", "no no yes"),
        ("hgv=no | hgv:conditional=destination @ (weight<12)", "no destination yes"),
        ("hgv:conditional=destination;delivery @ (weight>7.5)", "destination yes yes"),
        ("vehicle:conditional=destination @ (weight>7.5)", "destination yes yes"),
        ("hgv_articulated=destination", "destination yes yes"),
        *(
            (f"maxweight=7.5 | maxweight:{exemption}", "destination yes yes")
            for exemption in (
                *("conditional=none @ destination", "conditional=no @ (delivery, psv)"),
                *("conditional=none @ psv; delivery", "destination=none"),
                "hgv:conditional=44 @ delivery",
            )
        ),
        ("access=destination", "destination destination destination"),
        ("access=private | hgv=delivery", "destination destination destination"),
        ("access=destination | access:conditional=no @ weight>12", "no destination destination"),
        ("access=destination | hgv=no", "no no destination"),
        ("maxheight=below_default", "no no yes"),
    ],
)
def test_who_may_only_reach_or_leave_a_place(text, verdicts):
    assert [verdict(text, each) for each in (TRUCK, RIGID, VAN)] == verdicts.split()


@pytest.mark.parametrize(
    "text",
    [
        *("hgv:backward:conditional=no @ (weight>12)", "hgv:conditional:backward=no @ weight>12"),
        *("maxweight:hgv:backward=12", "maxweightrating:backward:hgv=12", "trailer:backward=no"),
        *("oneway:conditional=yes @ (weight>12)", "oneway:hgv_articulated=yes"),
        "maxweight=12 | maxweight:forward:conditional=none @ hgv",
    ],
)
def test_a_restriction_in_one_direction(text):
    assert [verdict(text, TRUCK, side) for side in (0, 1)] == ["yes", "no"]
    assert verdict(text, RIGID, 1) == "yes"


def test_the_default_height_is_the_countrys():
    tall = TRUCK._replace(height=4.5)
    verdicts = [verdict("maxheight=default", tall, country=code) for code in ("DE", "GB", "")]
    assert verdicts == ["no", "yes", "no"]


@pytest.mark.parametrize(
    ("country", "text", "large", "rigid"),
    [
        ("DE", "highway=primary | maxspeed=100", 60, 80),
        ("", "highway=primary | maxspeed=DE:rural", 60, 80),
        ("FR", "highway=primary | maxspeed=100 | zone:traffic=DE:rural", 60, 80),
        ("DE", "highway=trunk", 60, 80),
        ("DE", "highway=trunk | motorroad=yes | maxspeed=100", 60, 80),
        ("DE", "highway=trunk | oneway=yes | maxspeed=120", 60, 80),
        ("DE", "highway=trunk | motorroad=yes | oneway=yes | maxspeed=120", 80, 80),
        ("DE", "highway=motorway | maxspeed=none", 80, 80),
        ("DE", "highway=primary | maxspeed=50", 42.5, 42.5),
        ("AT", "highway=primary | maxspeed=100", 70, 70),
        ("PL", "highway=primary | maxspeed=90", 70, 70),
        ("IT", "highway=motorway | maxspeed=130", 80, 100),
        ("FR", "highway=primary | maxspeed=80", 60, 68),
        ("", "highway=primary | maxspeed=60 mph | maxspeed:type=UK:nsl_single", 80.467, 80.467),
        ("", "highway=primary | maxspeed=GB:nsl_dual", 95.756, 95.756),
        ("", "highway=primary | maxspeed=SA:urban", 30, 30),
        ("", "highway=primary | maxspeed=100", 85, 85),
        ("", "highway=primary | maxspeed=100 | maxspeed:hgv:conditional=60 @ weight>7.5", 51, 85),
        ("", "highway=primary | maxspeed=100 | maxspeed:conditional=40 @ (weight>12)", 34, 85),
        ("", "highway=primary | maxspeed=100 | maxspeed:conditional=40 @ wet", 85, 85),
        ("", "highway=primary | maxspeed=100 | maxspeed:trailer=60", 51, 85),
    ],
)
def test_a_trucks_speed_by_the_law_and_the_signs(country, text, large, rigid):
    trucks = (each._replace(top_speed=120.0) for each in (TRUCK, RIGID))
    driven = [rules.passage(tags(text), truck, country).forward for truck in trucks]
    assert driven == pytest.approx([large, rigid], abs=1e-3)


@pytest.mark.parametrize("road_class", speeds.CLASS_SPEEDS)
def test_with_no_mapped_limit_a_truck_is_never_quicker_than_a_van(road_class):
    road = {"highway": road_class, "motor_vehicle": "yes"}
    assert rules.passage(road, TRUCK).forward <= rules.passage(road).forward


def test_every_clause_of_every_law_is_understood_and_the_manual_lists_the_countries():
    kinds = {"other", "urban", "trunk", "divided", "motorroad", "divided motorroad", "motorway"}
    for country, law in laws.SPEEDS.items():
        assert "other" in law and kinds.issuperset(law)
        for kind, stated in law.items():
            # The large truck meets every condition, so its limit is the lowest of all.
            lowest = min(speed_limit(clause.split("@")[0]) for clause in stated.split(";"))
            assert laws.legal_speed(country, (kind,), TRUCK) == lowest
    manual = (ROOT / "docs" / "roads.md").read_text(encoding="utf-8")
    listed = manual.partition("are known for")[2].partition(".")[0]
    assert re.findall(r"\b[A-Z]{2}\b", listed) == list(laws.SPEEDS)
