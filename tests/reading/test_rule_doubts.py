"""Rules that are stated in other ways are read rightly, or else warned of or refused by name."""

import pytest

import kcenter_core as kc
from kcenter_core.export.cautions import input_warnings
from tests.reading.files import read, warned, workbook
from tests.reading.test_rules import (
    BERLIN,
    MUNICH,
    ORDERS,
    PLANTS,
    RATES,
    SIZES,
    book,
    csv,
    flat,
)


def wide(jam, tea, most=35):
    rows = [["Plant", "lat", "lon", jam, tea], ["North", *BERLIN, 20, 15]]
    return [*rows, ["South", *MUNICH, "", most]]


@pytest.mark.parametrize("headers", [("Capacity Jam", "Capacity Tea"), ("jam", "TEA")])
def test_a_column_for_each_product_is_a_row_for_each(headers):
    whole = book(Plants=wide(*headers))
    assert whole.sources.names.tolist() == ["North", "North", "South"]
    assert whole.sources.product.tolist() == ["Jam", "Tea", "Tea"]
    assert whole.sources.supply_limit.tolist() == [20, 15, 35]
    assert whole.problem().products == ("Jam", "Tea")
    assert "a blank as not making it" in warned(whole.sources)


@pytest.mark.parametrize(
    "plants",
    [
        wide("Capacity Jam", "Capacity Tea", 1),
        wide("Capacity Jam (t)", "Capacity Tea (t)"),
        wide("Jam", "Tea", "x"),
        wide("Supply Jam", "Supply Tea"),
    ],
)
def test_columns_by_product_that_are_in_doubt_are_not_used(plants):
    whole = book(Plants=plants)
    assert not whole.problem().has_supply_limits and "were not used" in warned(whole.sources)


def test_one_of_two_limits_is_not_taken_in_silence():
    sources = book(Plants=wide("Capacity A", "Capacity B"), Orders=ORDERS[:2]).sources
    assert 'and not "Capacity B"' in warned(sources)


def lanes(*products):
    rows = [
        ["Hall", store, it, 2] for store, own in zip("ABC", products, strict=True) for it in own
    ]
    header = ["from", "to", "product", "cost per kg"]
    return kc.read_distance_table(csv([header, *rows]), unit="cost-per-unit")


def test_lane_prices_by_product_are_refused_or_warned_of():
    stores = read(flat(), demand="kg", product="Product")
    settings = {"candidates": read(csv(SIZES[:2])), "placement": "candidates", "objective": "cost"}
    both, mixed = ("Jam", "tea"), lanes(["Jam"], ["Jam", "Tea"], [""])
    assert "Each price counts for all goods" in mixed.warnings[0]
    with pytest.raises(kc.KCenterError, match='"Tea" would travel at another'):
        kc.Problem(stores=stores, table=mixed, **settings)
    for table in (lanes(both, both, [""]), lanes(["All"], ["All"], ["All"])):
        assert not table.warnings and kc.Problem(stores=stores, table=table, **settings).products
    with pytest.raises(kc.KCenterError, match='prices go by "sku"'):
        kc.read_distance_table(b"from,to,sku,cost\nH,A,Jam,1\nH,A,Tea,2", unit="cost")


def test_a_surcharge_is_never_dropped_in_silence():
    rates = [[*row, it] for row, it in zip(RATES, ("Fuel surcharge %", 18, 18), strict=True)]
    for sheet in (rates, [["Fuel surcharge 18%"], *RATES]):
        card = book(Rates=sheet).rate_card
        assert card.prices.tolist() == [[40], [70]] and "surcharge" in card.warnings[0]
    table = kc.read_distance_table(b"from,to,cost,surcharge\nH,A,1,3\nH,B,2,3", unit="cost")
    assert "surcharge" in table.warnings[0]


@pytest.mark.parametrize(
    ("name", "rows", "doubt"),
    [
        ("Service", [["Within km", "Share"], [9, "at least 50%"], [99, "all"]], '"at least 50%"'),
        (
            "Goals",
            [["Tier", "Within km", "Actual share", "Target"], ["a", 9, 0.3, 0.5]],
            "of shares",
        ),
        ("Service levels", [["From km", "To km", "Share"], [0, 200, 0.5]], '"From km", "To km"'),
        ("Service", [["Within km", "% of customers"], [200, "50%"]], "share of demand"),
        ("Service", [["Within km", "Actual share"], [200, "50%"]], "share of demand"),
        ("Freight rates", [["Zone", "Price"], ["Near", 4], ["Far", 9]], "like a rate card"),
        ("Extras", [["Month", "Fuel surcharge"], ["May", 4], ["June", 9]], "like a rate card"),
    ],
)
def test_an_unused_sheet_of_rates_or_service_says_why(name, rows, doubt):
    whole = book(**{name: rows})
    assert (whole.rate_card, whole.promises) == (None, ()) and doubt in warned(whole.stores)


def test_other_rates_are_no_freight_rates():
    duties = [["From", "To", "Ad valorem", "Fixed"], ["All", "Port", 0.3, 0]]
    assert "rate card" not in warned(book(Tariffs=duties).stores)
    rows = [["Currency", "Rate"], ["USD", 1.1], ["GBP", 0.9]]
    assert not warned(book(**{"Exchange rates": rows, "Tariffs": [["From", "To"]]}).stores)


@pytest.mark.parametrize(
    ("names", "size", "is_doubted"),
    [
        (("Hall - small", "Hall - large"), "Note", True),
        (("Hall", ""), "Size", True),
        (("Acme park", "Dock road"), "Note", False),
    ],
)
def test_sizes_with_no_group_are_pointed_out(names, size, is_doubted):
    rows = [["Site", "lat", "lon", size, "Capacity"], [names[0], *BERLIN, "a", 30]]
    rows += [[names[1], *BERLIN, "b", 90], ["Yard", *MUNICH, "a", 30]]
    assert ("rows 2, 3 share their spots" in warned(book(Sites=rows).candidates)) == is_doubted


def test_a_repeated_source_and_product_is_pointed_out():
    assert "listed again in row 5" in warned(book(Plants=[*PLANTS, PLANTS[1]]).sources)


def test_a_minimum_is_no_share():
    with pytest.raises(kc.KCenterError, match='"Min throughput" is in percent'):
        book(Sites=[SIZES[0], *([*row[:5], "50%"] for row in SIZES[1:])])
    sites = book(Sites=[SIZES[0], *([*row[:4], 900, 0.5] for row in SIZES[1:])]).candidates
    assert "looks like a share" in warned(sites)


@pytest.mark.parametrize(("unit", "count"), [("t", 1), ("kg", 0)])
def test_a_unit_in_the_cells_is_set_against_the_demands(unit, count):
    plants = [PLANTS[0], *([*row[:4], f"{row[4]} {unit}"] for row in PLANTS[1:])]
    said = input_warnings(book(Plants=plants).problem())
    assert ["is in tonnes, but the demand" in it for it in said] == [True] * count


def test_a_return_that_comes_off_another_product_is_named():
    stores = read(
        flat([*ORDERS, ["C", "Tea", -2], ["A", "Tea", -9]]), demand="kg", product="Product"
    )
    assert stores.demand.tolist() == [31, 5, 5]
    assert 'orders of "Tea" at C by 2. That was taken off' in warned(stores)


@pytest.mark.parametrize(("plane", "limit"), [("m", 100_000), ("mi", 62.137119), ("km", 100)])
def test_tiers_in_km_are_converted_to_the_unit_of_a_grid(plane, limit):
    sheets = {"Customers": [["Customer", "x", "y"], ["A", 0, 0], ["B", 900, 400]]}
    sheets["Service"] = [["Within km", "Share"], [100, 0.6]]
    problem = kc.read_workbook(workbook(sheets), plane=plane).problem()
    assert problem.promises == ((pytest.approx(limit), 0.6),)


def test_products_that_a_site_handles_are_warned_of():
    sites = [["Site", "lat", "lon", "Products handled"], ["A", *BERLIN, "Jam"], ["B", *MUNICH, ""]]
    assert "every warehouse may handle every product" in warned(book(Candidates=sites).candidates)
