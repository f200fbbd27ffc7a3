import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import kcenter_core as kc
from kcenter_core.errors import InputError
from kcenter_core.reading.distance_table import read_distance_table
from kcenter_core.travel.named_table import DistanceTable
from tests.shared_data import shared


def named(*names):
    return kc.Locations.of([(at, 50.0) for at in range(len(names))], names=names)


def table(text, unit="km", **options):
    return read_distance_table(text.replace("|", "\n").encode(), unit=unit, **options)


SITES, STORES = named("North", "South"), named("A", "B", "C")
LONG = "North,A,1|North,B,2|North,C,3|South,C,6|South,B,5|South,A,4.5"
EXPECTED = np.array([[1, 2, 3], [4.5, 5, 6]])


@pytest.mark.parametrize(
    "text",
    [
        f"site,store,km|{LONG}",
        f"from_store,to_store,Distance (km)|{LONG}",
        f"Lager,Filiale,Strecke|{LONG}",
        "site,A,B,C|North,1,2,3|South,4.5,5,6",
        ",C,Unused,A,B|South,6,9,4.5,5|North,3,9,1,2",
        "distance,North,South|A,1,4.5|B,2,5|C,3,6",
        "site;a;b;c|NORTH;1;2;3|south;4,5;5;6",
        "minutes,km,destination,origin|9,1,A,North|9,2,B,North|9,3,C,North|"
        "9,4.5,A,South|9,5,B,South|9,6,C,South",
    ],
)
def test_long_and_wide_tables_join_by_name(text):
    assert (table(text).between(SITES, STORES) == EXPECTED).all()


def test_a_grid_whose_names_look_like_headers_is_still_a_grid():
    grid = table("km,Depot 1,Store 1|Depot 1,0,2|Store 1,3,0")
    assert grid.between(named("Depot 1"), named("Store 1")) == 2


@pytest.mark.parametrize(("corner", "km"), [("", 2), ("from/to", 2), ("to/from", 3)])
def test_a_square_grid_runs_from_rows_to_columns_unless_its_corner_says_otherwise(corner, km):
    assert table(f"{corner},A,B|A,0,2|B,3,0").between(named("A"), named("B")) == km


@pytest.mark.parametrize(
    ("unit", "value", "kept_as"),
    [("m", 0.09, "km"), ("mi", 144.84096, "km"), ("s", 1.5, "min"), ("h", 5400, "min")],
)
def test_units_are_converted(unit, value, kept_as):
    read = table("site,A|North,90", unit)
    assert (read.values[0, 0], read.unit) == (approx(value), kept_as)


def test_columns_can_be_named():
    text = "w,x,y,z|9,A,North,1|9,B,North,2"
    with pytest.raises(InputError, match="not clear which columns"):
        table(text)
    read = table(text, columns=("y", "x", "z"))
    assert read.between(named("North"), named("A", "B")).tolist() == [[1, 2]]


def test_missing_trips_are_impossible_and_the_plan_says_so():
    read = table("site,A,B,C|North,1,,inf|South,4,5,6")
    assert read.between(SITES, STORES)[0].tolist() == [1, np.inf, np.inf]
    plan = kc.solve(kc.Problem(STORES, "candidates", candidates=SITES, table=read), 1)
    assert plan.names == ("South",)
    assert any("no figure for 1 of 6 trips" in n and "North to B" in n for n in plan.notes)


def test_an_unlisted_trip_from_a_store_to_itself_is_nothing():
    stores = named("A", "B")
    assert table("from,to,km|A,B,2|B,A,3").between(stores, stores).tolist() == [[0, 2], [3, 0]]


def test_numbers_as_names_match_without_their_zeros_only_when_that_is_unambiguous():
    assert table("site,007.50|North,1").between(named("North"), named("7.5")) == 1
    with pytest.raises(InputError, match="not in the table"):
        table("site,07,007|North,1,2").between(named("North"), named("7"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("site,store,km|North,A,-1|North,B,2", "Row 2.*not a number of 0 or more"),
        ("site,A,B|North,1,2|South,3,far", "Row 3.*far"),
        ("site,store,km|North,A,1|North,A,2", "listed again"),
        ("site,store,km|North,A,1|North,,2", "Row 3.*no site or store"),
        (f"site,store,distance_m|{LONG}", "not seem to be in kilometres"),
        (f"site,store,duration|{LONG}", "not seem to be in kilometres"),
        ("site,A,B|North,1,2|South,3,4", "1 of the 3 stores are not in the table: C"),
        ("site,A,B,C|North,,,|South,,,", "no figures"),
        ("site,store,km", "not a table of trips"),
        ("", "empty"),
    ],
)
def test_bad_tables_get_a_plain_message(text, words):
    with pytest.raises(InputError, match=words):
        table(text).between(SITES, STORES)


def test_stores_that_share_a_name_are_refused():
    with pytest.raises(InputError, match="share a name: A"):
        table(f"site,store,km|{LONG}").between(SITES, named("A", "B", "A"))


def test_a_table_survives_storing_and_damage_is_noticed():
    read = table("site,A,B,C|North,1,,inf|South,4,5,6")
    about = json.loads(json.dumps(read.about()))
    assert DistanceTable.from_arrays(read.to_arrays(), about).fingerprint == read.fingerprint
    for damage in ({"starts": ["North"]}, {"unit": "m"}, {"ends": [1, 2, 3]}):
        with pytest.raises(InputError, match="damaged"):
            DistanceTable.from_arrays(read.to_arrays(), about | damage)


@pytest.mark.parametrize(("objective", "key"), [("max", "p_center"), ("mean", "p_median")])
def test_san_francisco_gives_the_published_optima(objective, key):
    expected = json.loads(shared("sf/expected.json").read_text())["reproduced_by_enumeration"]
    tracts = pd.read_csv(
        shared("sf/SF_demand_205_centroid_uniform_weight.csv"), dtype={"NAME": str}
    )
    sites = pd.read_csv(shared("sf/SF_store_site_16_longlat.csv"))
    trips = shared("sf/SF_network_distance_candidateStore_16_censusTract_205_new.csv")
    problem = kc.Problem(
        kc.Locations.of(tracts[["long", "lat"]], names=tracts["NAME"], demand=tracts["POP2000"]),
        "candidates",
        objective,
        candidates=kc.Locations.of(sites[["long", "lat"]], names=sites["NAME"]),
        table=read_distance_table(trips, unit="m"),
    )
    plan = kc.solve(problem, 4)
    weight = tracts["POP2000"].sum() if objective == "mean" else 1
    assert plan.value * 1000 * weight == approx(expected[key], rel=1e-12)
    assert len(plan.notes) == 1 and '"distance", from "name" to "DestinationName"' in plan.notes[0]
