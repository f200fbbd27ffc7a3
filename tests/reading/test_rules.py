"""Order lines, products, supply limits and the sizes of sites: as named, and as guessed."""

import numpy as np
import pytest

import kcenter_core as kc
from tests.reading.files import read, refusal, warned, workbook
from tests.shared_data import shared

BERLIN, COLOGNE, MUNICH = (52.52, 13.405), (50.9375, 6.9603), (48.1372, 11.5756)
STORES = [["Customer", "lat", "lon"], ["A", *BERLIN], ["B", *COLOGNE], ["C", *MUNICH]]
ORDERS = [["Customer", "Product", "kg"], ["A", "Jam", 10], ["B", "Tea", 5], ["A", "tea", 30]]
ORDERS += [["C", "Jam", 7]]
PLANTS = [["Plant", "lat", "lon", "Product group", "Capacity"], ["North", *BERLIN, "Jam", 20]]
PLANTS += [["North", *BERLIN, "Tea", 15], ["South", *MUNICH, "Tea", 25]]
SIZES = [["Site", "lat", "lon", "Size", "Capacity", "Min throughput"]]
SIZES += [["Hall", *BERLIN, "small", 30, ""], ["Hall", *BERLIN, "large", 90, 40]]
SIZES += [["Yard", *MUNICH, "small", 30, 5]]
RATES = [["up_to_km", "up_to_weight", "price"], [300, 50, 40], [900, 50, 70]]
TIERS = [["Within km", "Share"], [100, "60%"], [600, "100%"]]


def csv(rows):
    return "\n".join(",".join(map(str, row)) for row in rows).encode()


def flat(orders=ORDERS):
    at = {name: position for name, *position in STORES}
    return csv([[*row, *at.get(row[0], ("", ""))] for row in orders])


def lines_of(stores):
    lines = stores.order_lines
    products = np.array(lines.product_names or [""])[lines.products]
    return list(zip(stores.names[lines.stores], products, lines.amounts, strict=True))


def book(**sheets):
    return kc.read_workbook(workbook({"Customers": STORES, "Orders": ORDERS} | sheets))


def test_a_customers_rows_for_several_products_are_one_store():
    for stores in (
        read(flat(), demand="kg", product="Product"),
        read(csv(STORES), demand_from=csv(ORDERS), demand="kg", product="product"),
    ):
        assert stores.demand.tolist() == [40, 5, 7] and not stores.reading.warnings
        assert lines_of(stores) == [
            ("A", "Jam", 10),
            ("B", "Tea", 5),
            ("A", "Tea", 30),
            ("C", "Jam", 7),
        ]


def test_products_move_no_demand_from_one_delivery_point_to_another():
    rows = [["Customer", "Product", "kg", "lat", "lon"], ["Aldi", "Jam", 1, *BERLIN]]
    rows += [["Aldi", "Jam", 2, *MUNICH], ["Aldi", "Tea", 4, *BERLIN]]
    assert read(csv(rows), demand="kg", product="Product").demand.tolist() == [5, 2]
    nameless = read(csv([row[1:] for row in rows]), demand="kg", product="Product")
    assert (nameless.demand.tolist(), nameless.names.tolist()) == ([5, 2], ["Row 2", "Row 3"])


def test_lines_follow_their_stores_past_skipped_filtered_and_excluded_rows():
    orders = [ORDERS[0], ["Nowhere", "Jam", 99], *ORDERS[1:], ["C", "Jam", -2]]
    stores = read(flat(orders), demand="kg", merge="Customer", exclude=[4])
    assert lines_of(stores) == [("A", "", 10), ("A", "", 30), ("C", "", 7), ("C", "", -2)]
    options = {"demand": "kg", "where": {"Product": "Jam"}, "exclude": [3]}
    stores = read(csv(STORES), demand_from=csv(orders), **options)
    assert lines_of(stores) == [("A", "", 10), ("C", "", 7), ("C", "", -2)]


def test_scaled_demand_keeps_its_shipments_as_the_file_states_them():
    text = "name,lat,lon,monthly kg,Product\nA,52.5,13.4,10,Jam\nB,,,3,Jam\nC,48.1,11.5,7,Tea\n"
    stores = read(text, demand="monthly kg", to_year=True, product="Product", look_up=False)
    assert stores.demand.tolist() == [120, 84]
    assert lines_of(stores) == [("A", "Jam", 10), ("C", "Tea", 7)]
    assert read(text, demand="monthly kg").lines is None


def test_a_source_keeps_a_row_for_each_product():
    plants = [["Plant", "lat", "lon"], ["North", *BERLIN], ["South", *MUNICH], ["Idle", *COLOGNE]]
    output = csv([[row[0], *row[3:]] for row in PLANTS])
    columns = {"product": "Product group", "supply_limit": "Capacity"}
    listed, joined = read(csv(PLANTS), **columns), read(csv(plants), demand_from=output, **columns)
    for sources in (listed, joined):
        assert sources.names.tolist() == ["North", "North", "South"]
        assert sources.product.tolist() == ["Jam", "Tea", "Tea"]
        assert sources.supply_limit.tolist() == [20, 15, 25]
        assert sources.coordinates[:, 1].tolist() == [52.52, 52.52, 48.1372]
    assert not warned(listed) and '"Idle"' in warned(joined)
    assert len(read(csv(PLANTS), product="Product group")) == 3
    assert "merging would lose" in str(refusal(csv(PLANTS), merge="Plant", **columns))


def test_sizes_are_told_apart_and_join_a_table_by_their_site():
    columns = {"site_group": "Site", "capacity": "Capacity", "site_minimum": "Min throughput"}
    places = csv([row[:3] for row in (SIZES[0], *SIZES[2:])])
    figures = csv([[row[0], *row[3:]] for row in SIZES])
    trips = kc.read_distance_table(b"site,A,B,C\nYard,4,5,6\nHall,1,2,3\n", unit="km")
    for sites in (read(csv(SIZES), **columns), read(places, costs_from=figures, **columns)):
        assert sites.names.tolist() == ["Hall (small)", "Hall (large)", "Yard"]
        assert sites.site_group.tolist() == ["Hall", "Hall", "Yard"] and not warned(sites)
        np.testing.assert_equal(sites.site_minimum, [np.nan, 40, 5])
        assert trips.between(sites, read(csv(STORES)))[:, 0].tolist() == [1, 1, 4]
        assert sites.namesakes(read(places)) == [[0, 1], [2]]
    unsized = read(csv([[*row[:3], *row[4:]] for row in SIZES]), **columns)
    assert unsized.names[1] == "Hall (Capacity 90)"


def test_sites_of_one_group_at_different_places_may_not_share_a_key():
    rows = [["Site", "lat", "lon", "Region"], ["Hall", *BERLIN, "X"], ["Hall", *MUNICH, "X"]]
    trips = kc.read_distance_table(b"site,A,B,C\nYard,4,5,6\nHall,1,2,3\n", unit="km")
    with pytest.raises(kc.KCenterError, match="share a name: Hall"):
        trips.between(read(csv(rows), site_group="Region"), read(csv(STORES)))


def test_each_row_of_a_source_has_its_trips_from_the_table():
    text = "from,to,km\nHall,A,1\nHall,B,2\nHall,C,3\nNorth,Hall,8\nSouth,Hall,9\n"
    trips, site = kc.read_distance_table(text.encode(), unit="km"), read(csv(SIZES[:2]))
    sources = read(csv(PLANTS), product="Product group")
    assert trips.from_sources(sources, site, read(csv(STORES))).tolist() == [[8], [8], [9]]


def test_a_workbook_with_every_rule_needs_no_answer():
    whole = book(Plants=PLANTS, Sites=SIZES, Tariff=RATES, Service=TIERS)
    problem = whole.problem()
    assert (whole.roles["Tariff"], whole.roles["Service"]) == ("rates", "promises")
    assert (problem.objective, problem.products) == ("cost", ("Jam", "Tea"))
    assert problem.promises == ((100, 0.6), (600, 1))
    assert problem.rate_card.prices.tolist() == [[40], [70]]
    assert whole.sources.supply_limit.tolist() == [20, 15, 25]
    assert np.isnan(whole.sources.supply).all() and problem.has_groups and problem.has_minimums
    assert not any(map(warned, (whole.stores, whole.sources, whole.candidates)))


def test_the_plants_products_may_be_on_a_sheet_of_their_own():
    plants = [["Plant", "lat", "lon"], ["North", *BERLIN], ["South", *MUNICH]]
    for last in (5, 4):
        whole = book(Plants=plants, Production=[[row[0], *row[3:last]] for row in PLANTS])
        assert whole.sources.product.tolist() == ["Jam", "Tea", "Tea"]
        assert whole.problem().has_supply_limits == (last == 5)
        plain = [[row[0], row[2]] for row in ORDERS]
        whole = book(
            Plants=plants, Production=[[row[0], *row[3:last]] for row in PLANTS], Orders=plain
        )
        assert whole.problem().products == () and "making everything" in warned(whole.sources)


def test_products_are_left_alone_where_no_source_names_any():
    assert book().problem().products == ()
    assert book(Plants=[row[:3] for row in PLANTS]).problem().products == ()


@pytest.mark.parametrize(
    ("sheets", "doubt"),
    [
        ({"Orders": [[row[0], row[2]] for row in ORDERS]}, "the demand names none"),
        ({"Orders": [*ORDERS, ["B", "Rum", 1]]}, 'none makes "Rum"'),
        (
            {"Orders": [*ORDERS, ["B", "Jam", 4]]},
            'its 20 for "Jam" would not meet the demand of 21',
        ),
    ],
)
def test_a_guess_that_would_be_refused_is_a_warning(sheets, doubt):
    whole = book(Plants=PLANTS, **sheets)
    problem = whole.problem()
    assert doubt in warned(whole.sources)
    assert not (problem.products and problem.has_supply_limits)


def test_supply_keeps_its_meaning():
    output = [["Plant", "Product", "Supply"], *([row[0], *row[3:]] for row in PLANTS[1:])]
    sources = book(Plants=[row[:3] for row in (PLANTS[0], *PLANTS[2:])], Production=output).sources
    assert sources.supply.tolist() == [20, 15, 25] and np.isnan(sources.supply_limit).all()


def test_a_repeated_site_without_sizes_may_be_two_halls():
    sites = book(Sites=[[*row[:3], row[4]] for row in SIZES]).candidates
    assert not sites.site_group.any() and "choose it as the site group" in warned(sites)


@pytest.mark.parametrize(
    ("sheet", "doubt"),
    [
        ({"Rates": [*RATES, [900, 80, 90]]}, "no price for"),
        ({"Service": [["Within km", "Share"], [100, 0.6], [300, 0.4]]}, "falls as the limit rises"),
        ({"Service": [["Within km", "Share"], [100, 0.6], [300, 95]]}, "in one way"),
        ({"Service": [["Within hours", "Share"], [2, 0.6]]}, "limits the drive time"),
        ({"Service": [["Region", "Within km", "Share"], ["West", 90, 0.6]]}, '"Region"'),
    ],
)
def test_a_sheet_of_rules_that_cannot_be_used_is_a_warning(sheet, doubt):
    whole = book(**sheet)
    assert (whole.rate_card, whole.promises) == (None, ()) and doubt in warned(whole.stores)


def test_tiers_are_converted_to_the_unit_of_the_trips():
    miles = book(Service=[["Tier", "Within", "% of demand"], ["Gold", "100 miles", 60]])
    assert miles.promises == ((pytest.approx(160.9344), 0.6),)
    sheets = {"Customers": STORES, "Service": [["Within hours", "Share"], [2, 0.6]]}
    hours = kc.read_workbook(workbook(sheets), sheet_role={"Service": "promises"})
    assert hours.problem(travel="time", detour=1.3, speed=60).promises == ((120, 0.6),)
    with pytest.raises(kc.KCenterError, match="limits the drive time"):
        hours.problem()


def test_past_shipments_are_no_rate_card():
    shipments = [["Customer", "km", "kg", "Freight cost"], ["A", 5, 10, 3], ["B", 5, 20, 4]]
    whole = kc.read_workbook(workbook({"Customers": STORES, "Freight": shipments}))
    assert whole.rate_card is None


@pytest.mark.parametrize("corner", ["", "km"])
def test_a_grid_between_numbered_places_is_no_rate_card(corner):
    stores = [["ID", "lat", "lon"], [1, *BERLIN], [2, *COLOGNE], [3, *MUNICH]]
    grid = [[corner, 1, 2, 3], [1, 0, 570, 590], [2, 570, 0, 580], [3, 590, 580, 0]]
    whole = kc.read_workbook(workbook({"Stores": stores, "Freight": grid}), table_unit="km")
    assert whole.roles["Freight"] == "distances"


def test_another_list_takes_the_stores_grid_only_if_it_fits():
    stores = [["name", "easting", "northing"], ["Leeds", 430000, 433500], ["York", 460300, 452000]]

    def plant_at(*position):
        sheets = {"Stores": stores, "Plants": [stores[0], ["Mill", *position]]}
        return kc.read_workbook(workbook(sheets), crs=27700).sources.coordinates[0]

    assert plant_at(383800, 398100) == pytest.approx([-2.245, 53.479], abs=0.01)
    with pytest.raises(kc.KCenterError, match="does not name their coordinate system"):
        plant_at(691600, 5334700)


def test_the_scottish_study_asks_only_for_its_grid():
    names = ("districts", "demand", "candidates", "suppliers", "miles")
    whole = kc.read_workbook([shared(f"planners/scot_{it}.csv") for it in names], crs=27700)
    problem = whole.problem()
    assert (len(whole.stores), len(whole.stores.lines.amounts)) == (440, 1760)
    assert problem.products == ("1", "2", "3", "4") and whole.sources.supply_limit[0] == 1708198
    assert whole.table.between(whole.candidates, whole.stores)[0, 1] == 1.25 * 1.609344
    assert whole.table.from_sources(whole.sources, whole.candidates, whole.stores) is None


def test_the_spanish_study_has_products_and_tiers_that_cannot_be_honoured():
    whole = kc.read_workbook(shared("planners/es_customers_and_sources.xlsx"))
    assert whole.problem().products == ("Industrial Goods", "Home Appliances")
    assert whole.sources.product.tolist() == ["Industrial Goods", ""]
    assert '"productGroupName", which cannot be honoured' in warned(whole.stores)
