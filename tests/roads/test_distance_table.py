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


@pytest.mark.parametrize(
    "text",
    [
        f"Road distances,,|as of May,,||site,store,km|{LONG}|Total,,21.5",
        "Distances,,,|,A,B,C|North,1,2,3|South,4.5,5,6||Source: our own,,,",
        "no,site,A,B,C|1,North,1,2,3|2,South,4.5,5,6",
        LONG,
        f"Trip,,Figure|site,store,km|{LONG}",
        "km,store,site|1,A,North|2,B,North|3,C,North|4.5,A,South|5,B,South|6,C,South",
        "site,store,km|North,A,1|North,B,2|North,C,3||site,store,km|South,C,6|South,B,5|South,A,4.5",
        "site,store,km,cost per km,toll cost|" + LONG.replace("|", ",7,8|") + ",7,8",
        "site,A,B,C,,site,A,B,C|North,0.6214,1.243,1.864,,North,1,2,3|South,2.8,3.107,3.728,,South,4.5,5,6",
    ],
)
def test_titles_totals_and_other_tables_are_told_from_the_trips(text):
    assert (table(text).between(SITES, STORES) == EXPECTED).all()


def test_tables_that_disagree_are_asked_about():
    text = "site,A,,site,A|North,1,,North,7"
    with pytest.raises(InputError, match="Choose one by its number"):
        table(text)
    assert table(text, block=2).values == 7


def test_rows_can_be_filtered():
    text = "site,store,mode,km|North,A,road,1|North,A,rail,2"
    assert table(text, where={"mode": "rail"}).values == 2


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("cost", "km"),
        ("Price (EUR)", "min"),
        ("cost_per_km", "km"),
        ("cost_per_km", "cost"),
        ("unit cost", "cost"),
        ("distance", "cost"),
        ("minutes", "cost-per-unit"),
    ],
)
def test_money_and_trips_are_never_taken_for_each_other(header, unit):
    with pytest.raises(InputError, match="does not seem to be in"):
        table(f"site,store,{header}|{LONG}", unit)


def test_a_place_s_lane_to_itself_is_not_free():
    stores = named("A", "B")
    assert np.isinf(table("from,to,cost|A,B,2|B,A,3", "cost").between(stores, stores)[0, 0])


def test_frames_are_read_long_or_as_a_grid():
    grid = pd.DataFrame(EXPECTED, ["North", "South"], ["A", "B", "C"])
    long = grid.rename_axis(index="site", columns="store").stack().rename("km").reset_index()
    for frame in (grid, long):
        assert (read_distance_table(frame, unit="km").between(SITES, STORES) == EXPECTED).all()
    numbered = read_distance_table(pd.DataFrame(EXPECTED), unit="km")
    assert (numbered.between(named("0", "1"), named("0", "1", "2")) == EXPECTED).all()


def with_columns(places, **columns):
    return kc.Locations.of(places.coordinates, names=places.names, columns=pd.DataFrame(columns))


def test_places_are_matched_by_a_key_but_not_by_any_small_numbers():
    read = table("store_no,Depot 1,Depot 2|1,1,4.5|2,2,5|3,3,6")
    sites = with_columns(SITES, name=SITES.names, rank=[2, 1], id=[1, 2])
    stores = with_columns(STORES, name=STORES.names, region_id=[3, 2, 1], store_no=[1, 2, 3])
    assert (read.between(sites, stores) == EXPECTED).all()
    assert any('"store_no"' in note for note in read.notes(sites, stores))


def test_two_keys_that_both_fit_are_asked_about_and_the_answer_is_stored():
    text, stores = (
        "site,1,2,3|North,1,2,3|South,4.5,5,6",
        with_columns(STORES, a_id=[3, 2, 1], b_id=[1, 2, 3]),
    )
    with pytest.raises(InputError, match='"a_id" or by "b_id"'):
        table(text).between(SITES, stores)
    read = table(text, keys=("", "b_id"))
    again = DistanceTable.from_arrays(read.to_arrays(), json.loads(json.dumps(read.about())))
    assert (again.between(SITES, stores) == EXPECTED).all()


def test_trips_from_sources_are_found_but_source_1_is_not_store_1():
    read = table(f"from,to,km|{LONG}|Mill,North,10|Mill,South,20")
    assert read.from_sources(named("Mill"), SITES, STORES).tolist() == [[10, 20]]
    assert read.from_sources(named("Port"), SITES, STORES) is None
    numbered = table("store,North,South|1,1,2|2,3,4")
    assert numbered.from_sources(named("1"), SITES, named("1", "2")) is None


def test_a_row_without_coordinates_stays_if_the_table_lists_it():
    read, text = table(f"site,store,km|{LONG}"), b"name,lat,lon\nA,50,0\nB,,\nC,50,2\nD,,\n"
    assert kc.read_locations(text, table=read).names.tolist() == ["A", "B", "C"]
    assert any("lists B, left out" in note for note in read.notes(SITES, kc.read_locations(text)))


def test_a_figure_in_the_first_column_makes_no_grid_of_numbered_places():
    assert table("km,store,site|17.4,101,1|40.4,102,1").starts == ("1",)
