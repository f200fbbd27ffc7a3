"""Filters, joins and order lines, against sums that pandas works out."""

import numpy as np
import pandas as pd
import pytest

import kcenter_core as kc
from tests.reading.files import CLEAN, ROWS, assert_cities, read, refusal, warned, workbook

CUSTOMERS = (
    "id,name,lat,lon,area\n1,Berlin,52.52,13.405,N\n2,Köln,50.9375,6.9603,S\n"
    "3,München,48.1372,11.5756,S\n"
)
ORDERS = b"id,customer_no,product,kg\n1,002,Jam,5\n2,2,Tea,7.5\n3,1,Jam,1\n4,9,Jam,100\n"


def test_demand_is_summed_by_the_key_that_names_a_customer_and_the_rest_is_listed():
    places = read(CUSTOMERS, demand_from=ORDERS, demand="kg")
    assert places.demand.tolist() == [1, 12.5, 0]
    assert '100 of "kg" is not in the plan: "9" (100)' in warned(places)
    assert places.reading.unmatched["key"].tolist() == ["9", "3"]


def test_a_filter_holds_in_whichever_table_has_its_column():
    joined = {"demand_from": ORDERS, "demand": "kg"}
    assert read(CUSTOMERS, **joined, where={"product": "jam"}).demand.tolist() == [1, 5, 0]
    south = read(CUSTOMERS, **joined, where={"area": ["S"], "product": ["Jam", "Tea"]})
    assert south.demand.tolist() == [12.5, 0]
    assert "The stores filtered out have 1." in south.reading.notes
    assert "It holds" in str(refusal(CUSTOMERS, **joined, where={"product": ["Jam", "Gin"]}))


def test_two_keys_that_pair_rows_differently_are_asked_about():
    moves = "a,b,kg\nBerlin,Köln,1\nKöln,München,2\nMünchen,Berlin,4\n".encode()
    assert refusal(CLEAN, demand_from=moves, demand="kg").options == ("join",)
    for join in ("name=b", {"name": "b"}, ("name", "b")):
        assert read(CLEAN, demand_from=moves, demand="kg", join=join).demand.tolist() == [4, 1, 2]


def test_demand_is_never_counted_twice():
    twice = CUSTOMERS + "2,Bonn,50.7,7.1,S\n"
    assert "share" in str(refusal(twice, demand_from=ORDERS, demand="kg"))


def test_positions_are_found_on_another_sheet_but_not_by_row_numbers():
    places = [["code", "lat", "lon"], *([f"L{at}", *row[1:]] for at, row in enumerate(ROWS))]
    names = [["name", "location"], *([row[0], f"l{at}"] for at, row in enumerate(ROWS))]
    assert_cities(read(workbook({"Customers": names, "Geo": places}), sheet="Customers"))
    numbered = {
        "Customers": [["id", "lat", "lon"], *([at, *row[1:]] for at, row in enumerate(ROWS))],
        "Sites": [["id", "rent"], [0, 5], [1, 6]],
    }
    assert not read(workbook(numbered), sheet="Sites").has_positions


def test_site_costs_come_from_another_table():
    costs = "site,year,rent\nköln,2024,1\nköln,2025,2\nBerlin,2025,3\nUlm,2025,9\n".encode()
    assert "different site figures" in str(refusal(CLEAN, costs_from=costs, cost="rent"))
    sites = read(CLEAN, costs_from=costs, cost="rent", where={"year": 2025})
    np.testing.assert_array_equal(sites.cost, [3, 2, np.nan])
    assert "München" in warned(sites) and "Ulm" in warned(sites)


def test_merged_lines_give_the_sums_of_a_group_by():
    random = np.random.default_rng(0)
    who = random.integers(0, 40, 500)
    lines = pd.DataFrame(
        {
            "order": np.arange(500),
            "customer": [f"C{at}" for at in who],
            "lat": 50 + who / 100,
            "lon": 8 + who / 50,
            "qty": random.uniform(0, 9, 500),
        }
    )
    places = kc.read_locations(lines, demand="qty", merge="customer")
    sums = lines.groupby("customer", sort=False)["qty"].sum()
    assert places.names.tolist() == sums.index.tolist() and "order" not in places.columns
    np.testing.assert_allclose(places.demand, sums)
    assert not places.reading.warnings


def test_a_customer_with_several_positions_stands_at_the_usual_one():
    text = "customer,lat,lon,kg\nA,51,9,1\nA,50,8,5\na ,50,8,-2\nB,,,3\nB,50.5,8,4\nC,,,9\n"
    places = read(text, demand="kg", merge="customer")
    assert places.coordinates.tolist() == [[8, 50], [8, 50.5]] and places.demand.tolist() == [4, 7]
    for words in ("Several positions are given for A.", "returns", "A demand of 9"):
        assert words in warned(places)


@pytest.mark.parametrize(
    ("header", "periods", "factor"),
    [
        ("date", ["2025-01-03", "2025-06-30", "2025-12-29"], None),
        ("Datum", ["03.01.2025", "17.02.2025", "31.03.2025"], 365.25 / 88),
        ("shipped", ["1/3/2024", "7/25/2024", "12/31/2025"], 365.25 / 729),
        ("period", [f"2025-{month:02}-01" for month in range(1, 13)], None),
        ("period", ["2025-01", "2025-02", "2025-03"], 4),
        ("date", [45658, 45700, 45745], 365.25 / 88),
        ("month", ["Jan", "Feb"], 6),
        ("Quarter", ["Q1 2025", "Q2 2025"], 2),
        ("week", list(range(1, 14)), 52.18 / 13),
        ("Year", [2023, 2024, 2025], 1 / 3),
        ("Year", [2025], None),
    ],
)
def test_a_span_other_than_a_year_is_pointed_out_and_scaled_on_request(header, periods, factor):
    lines = (f"customer,{header},kg\n" + "".join(f"Berlin,{it},1\n" for it in periods)).encode()
    options = {"demand_from": lines, "demand": "kg"}
    places = read(CLEAN, **options)
    assert places.demand[0] == len(periods) and ("--to-year" in warned(places)) == bool(factor)
    if factor:
        assert read(CLEAN, **options, to_year=True).demand[0] == pytest.approx(
            len(periods) * factor
        )


def test_a_year_picks_its_dates():
    lines = b"customer,date,kg\nBerlin,2024-05-01,1\nBerlin,2025-01-02,2\nBerlin,2025-12-30,4\n"
    places = read(CLEAN, demand_from=lines, demand="kg", where={"date": 2025})
    assert places.demand[0] == 6 and "--to-year" not in warned(places)


@pytest.mark.parametrize("header", ["weight", "Volume (m³)", "qty", "Tonnes", "Jahresmenge"])
def test_unused_demand_is_pointed_out(header):
    text = f"name,lat,lon,{header}\nA,50.1,8.1,3\nB,50.2,8.2,4\n"
    assert f'"{header}" looks like demand' in warned(read(text))
    assert not warned(read(text, demand=header))


def test_a_chain_s_name_and_its_kinds_of_shop_are_not_remarked_on():
    text = "name,type,lat,lon,max weight\nAldi,Store,50.1,8.1,3\nAldi,Outlet,50.2,8.2,4\n"
    assert not warned(read(text))


def test_one_name_in_two_spellings_is_one_customer():
    text = "customer,lat,lon,kg\nZo\u00eb,50,8,1\nZOE\u0308,50,8,2\n"
    assert read(text, merge="customer", demand="kg").demand.tolist() == [3]


@pytest.mark.parametrize("top", ["name,pallets", "Details,Values\nname,pallets", "name,pallets\n,"])
def test_a_list_of_names_alone_reads_with_a_warning(top):
    places = read(f"{top}\nAlder,4\nBirch,1\nTotal,5\n", demand="pallets")
    assert (places.names.tolist(), places.demand.tolist()) == (["Alder", "Birch"], [4, 1])
    assert not places.has_positions and "your own table" in warned(places)
