"""Small files after faults met in real ones: headers, totals, merged cells and formulas."""

from pathlib import Path

import pytest

import kcenter_core as kc
from tests.reading.files import refusal

SMALL = Path(__file__).parents[1] / "small"


def stores(name, **options):
    return kc.read_locations(f"{SMALL}/{name}", **options)


@pytest.mark.parametrize(
    ("name", "country", "count", "km"),
    [
        ("addresses/01_header_uk.csv", None, 5, 130.7),
        ("addresses/01_header_us.csv", None, 5, 177.5),
        ("workbooks/01b_town_high_point.csv", "US", 6, 2033),
    ],
)
def test_no_word_in_a_cell_makes_its_row_the_header(name, country, count, km):
    places = stores(name, country=country)
    assert len(places) == count
    assert kc.solve(kc.Problem(places), k=1).value == pytest.approx(km, rel=0.002)


def test_a_point_in_an_address_is_no_header():
    places = stores("workbooks/01_point_in_address.csv", demand="pallets")
    assert places.demand.tolist() == [100, 200, 50, 60, 70, 80]


def test_compass_letters_in_a_name_and_an_address_are_no_header():
    assert len(stores("workbooks/07_erp.xlsx#Customers")) == 4


@pytest.mark.parametrize("name", ["01_header_orders.xlsx", "08_merged_orders.xlsx"])
def test_every_order_line_reaches_its_customer(name):
    orders = f"{SMALL}/addresses/{name}#Orders"
    places = stores(f"addresses/{name}#Customers", demand_from=orders, demand="kg")
    assert (places.demand.tolist(), places.reading.warnings) == ([30, 70, 110, 150], ())


def test_subtotals_are_no_stores():
    places = stores("addresses/07_subtotals.xlsx", country="US", demand="kg")
    assert places.demand.tolist() == [10, 20, 30, 40]


def test_a_merged_state_holds_for_all_its_towns():
    places = stores("addresses/08_merged_state.xlsx", country="US")
    longitudes = places.coordinates[[1, 2, 4], 0]
    assert longitudes == pytest.approx([-89.0, -89.1, -76.1], abs=0.1)


def test_formulas_with_no_stored_value_are_named_as_the_cause():
    book = f"{SMALL}/addresses/09_no_cached_values.xlsx"
    fault = refusal(Path(f"{book}#Customers"), demand_from=f"{book}#Orders", demand="kg")
    assert 'Column "kg" has formulas with no stored value, in rows 2, 3, 4, 5' in str(fault)


def test_the_header_that_r_writes_is_found():
    weights = SMALL / "workbooks/13_weights.csv"
    options = {"lat": "V2", "lon": "V1", "plane": "km", "demand_from": weights, "demand": "x"}
    assert stores("workbooks/13_points.csv", **options).demand.sum() == pytest.approx(21.9)


def test_thousands_and_millions_may_be_abbreviated():
    assert stores("workbooks/15_money_k.csv", cost="rent").cost.tolist() == [300_000, 1_200_000]
