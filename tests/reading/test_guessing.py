"""The guesser weighs a whole workbook, and each guess is sure or is a question."""

import pytest

import kcenter_core as kc
from kcenter_core.reading.meanings import role_named, tier_of
from tests.reading.files import workbook

PLACES = [
    [1, "Alder", 50.1, 8.7],
    [2, "Birch", 51.2, 9.1],
    [3, "Cedar", 52.3, 9.8],
    [4, "Dell", 53.1, 9.9],
]
CUSTOMERS = [["id", "name", "lat", "lon"], *PLACES]
ORDERS = [["id", "customer_id", "qty"], [1, 2, 5], [2, 2, 6], [3, 4, 7], [4, 1, 8], [5, 3, 9]]


def book(sheets, **options):
    return kc.read_workbook(workbook(sheets), **options)


def with_columns(*headers, values):
    return [[*CUSTOMERS[0], *headers], *([*row, *values] for row in PLACES)]


def test_the_customers_key_beats_the_orders_own_numbering():
    found = book({"Orders": ORDERS, "Customers": CUSTOMERS})
    assert found.stores.demand.tolist() == [8, 11, 9, 7] and not found.stores.reading.warnings
    assert kc.solve(found.problem(objective="mean"), 4).value == 0


def test_a_key_that_both_tables_borrow_is_not_the_customers_key():
    customers = [[*row, rep] for row, rep in zip(CUSTOMERS, ["rep_id", 4, 3, 2, 1], strict=True)]
    orders = [[*row, rep] for row, rep in zip(ORDERS, ["rep_id", 1, 1, 2, 3, 4], strict=True)]
    assert book({"Customers": customers, "Orders": orders}).stores.demand.tolist() == [8, 11, 9, 7]


def test_numbering_alone_is_no_join_unless_it_is_asked_for_and_then_a_warning():
    lines = [["id", "qty"], [1, 5], [2, 6], [2, 7]]
    guessed = book({"Customers": CUSTOMERS, "Orders": lines}).stores
    assert not guessed.has_demand and "could be tied" in guessed.reading.warnings[0]
    asked = book({"Customers": CUSTOMERS, "Orders": lines}, sheet_role={"Orders": "demand"}).stores
    assert "only because" in " ".join(asked.reading.warnings)


def test_two_sheets_that_are_as_likely_are_a_question_and_the_other_stays_a_warning():
    for sheets, role in (
        ({"North": CUSTOMERS, "South": CUSTOMERS}, "stores"),
        ({"Customers": CUSTOMERS, "Orders 2024": ORDERS, "Orders 2025": ORDERS}, "demand"),
    ):
        first, last = list(sheets)[-2:]
        with pytest.raises(kc.KCenterError, match=f"could hold the {role}.*--sheet-role"):
            book(sheets)
        assert first in book(sheets, sheet_role={last: role}).stores.reading.warnings[0]
        assert not book(sheets, sheet_role={last: role, first: "ignore"}).stores.reading.warnings


def test_the_orders_tell_which_of_two_lists_has_the_stores():
    other = [
        ["code", "name", "lat", "lon"],
        *([f"P{at}", *row[1:]] for at, row in enumerate(PLACES)),
    ]
    orders = [["code", "kg"], ["P1", 5], ["P0", 2], ["P2", 1], ["P3", 1], ["P3", 1]]
    assert book({"A": CUSTOMERS, "B": other, "Orders": orders}).roles["B"] == "stores"


def test_plain_warehouses_could_be_open_or_on_offer():
    sheets = {"Customers": CUSTOMERS, "Warehouses": CUSTOMERS}
    with pytest.raises(kc.KCenterError, match="could list existing warehouses"):
        book(sheets)
    assert len(book(sheets, sheet_role={"Warehouses": "existing"}).existing) == 4


def test_lines_without_an_order_are_in_the_ledger_whatever_the_filter():
    orders = [["order_no", "customer_id", "year"], [901, 1, 2024], [902, 2, 2025]]
    lines = [["order_no", "qty"], [901, 10], [902, 30], [902, 40], [999, 20]]
    sheets = {"Customers": CUSTOMERS, "Orders": orders, "Lines": lines}
    stores = book(sheets, where={"year": 2025}).stores
    assert stores.demand.tolist() == [0, 70, 0, 0] and stores.reading.ledger.covered == 0.7
    assert '"999" (20)' in " ".join(stores.reading.warnings)


@pytest.mark.parametrize(
    ("headers", "values", "total"),
    [
        (("weight", "volume"), (7, 2), 28),
        (("demand_a", "demand_b", "demand_all"), (1, 2, 3), 12),
        (("Units in stock", "Unit weight", "Qty"), (9, 8, 2), 8),
        (("Demand 2024", "Demand 2025"), (2, 3), None),
        (("Jan", "Feb", "Mar"), (2, 3, 4), None),
        (("QUANTITYINSTOCK", "QUANTITYORDERED"), (9, 5), 20),
        (("Sales",), (5,), None),
        (("Tank size (m3)",), (5,), None),
        (("Total kg", "Sales Order"), (5, 7001), 20),
    ],
)
def test_demand_is_taken_only_where_it_is_sure(headers, values, total):
    stores = book({"Shops": with_columns(*headers, values=values)}).stores
    assert stores.demand.sum() == (total or 4)
    assert bool(stores.reading.warnings) == (total is None)


def test_a_quantity_for_a_month_is_scaled_only_on_request():
    sheets = {"Shops": with_columns("Pallets per month", values=[2])}
    assert "--to-year" in book(sheets).stores.reading.warnings[0]
    assert book(sheets, to_year=True).stores.demand.tolist() == [24] * 4


def test_no_guess_takes_demand_out_of_the_plan():
    rows = [
        [*row, *own]
        for row, own in zip(CUSTOMERS, [("is_depot", "kg"), (1, 7), *[(0, 1)] * 3], strict=True)
    ]
    stores = book({"Sheet1": rows}).stores
    assert stores.demand.sum() == 10 and "--roles is_depot" in stores.reading.warnings[0]


@pytest.mark.parametrize(
    ("text", "role"),
    [
        ("fixed & variable costs", None),
        ("Open orders", None),
        ("Current customers", "stores"),
        ("Potential suppliers", "sources"),
        ("Factory outlets", "stores"),
        ("Customer sites", "stores"),
        ("DCs and Factories", "sites"),
        ("fixedCenters", "existing"),
        ("Candidate site costs", "candidates"),
    ],
)
def test_a_name_is_read_as_a_whole(text, role):
    assert role_named(text) == role


@pytest.mark.parametrize(
    ("header", "amount"),
    [
        ("Cost per month", "cost"),
        ("Cost per pallet", "handling"),
        ("Operating", "cost"),
        ("Setup cost", None),
    ],
)
def test_kinds_of_cost_are_told_apart(header, amount):
    found = [it for it in ("cost", "handling") if tier_of(header, it) is not None]
    assert found == ([amount] if amount else [])


def test_orders_that_went_elsewhere_than_their_customers_town_are_a_warning():
    customers = [["id", "city", "country"], ["A", "Kassel", "DE"], ["B", "Bremen", "DE"]]
    for town, is_other in (("BREMEN", False), ("Passau", True)):
        orders = [["customer", "Ship City", "kg"], ["A", "Kassel", 1], ["B", town, 2], ["B", "", 2]]
        said = book({"Customers": customers, "Orders": orders}).stores.reading.warnings
        assert any('1 row of "Orders", "Ship City" is not' in it for it in said) == is_other


@pytest.mark.parametrize(
    ("name", "total"), [("Purchases", 35), ("Items", 35), ("Sheet2", 35), ("Returns", 4)]
)
def test_quantities_for_the_customers_are_their_demand_under_most_names(name, total):
    assert book({"Customers": CUSTOMERS, name: ORDERS}).stores.demand.sum() == total


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Customer", ["Depot Cafe", "Corner Shop", "Village Store", "Plant Market"]),
        ("Nearby", ["shops/flats/branch office/market", "distribution site and car park", "", ""]),
    ],
)
def test_names_and_prose_give_no_row_a_role(header, values):
    rows = [[*row, value] for row, value in zip(CUSTOMERS, [header, *values], strict=True)]
    stores = book({"Shops": rows}).stores
    assert len(stores) == 4 and not stores.reading.warnings


def test_an_exported_plan_reads_back_without_a_table_of_trips(tmp_path):
    first = book({"Customers": CUSTOMERS, "Orders": ORDERS, "Plants": CUSTOMERS[:2]})
    kc.export(kc.solve(first.problem(), 2), tmp_path / "plan.xlsx")
    again = kc.read_workbook(tmp_path / "plan.xlsx")
    assert again.table is None and again.stores.demand.tolist() == [8, 11, 9, 7]


@pytest.mark.parametrize("name", ["vehicleTypes", "Sheet3", "transportCosts"])
def test_other_figures_that_are_numbered_alike_are_not_the_sites(name):
    figures = [["id", "maxWeight", "fixedCosts"], [1, 12_000, 300]]
    depot = book({"Customers": CUSTOMERS, "Depots": CUSTOMERS[:2], name: figures}).existing
    assert depot.reading.used.keys() == {"lat", "lon", "name"}


@pytest.mark.parametrize("order", ["Sales Order", "VBELN"])
def test_orders_are_a_link_under_any_header(order):
    stores = [["Account", *CUSTOMERS[0][1:]], *PLACES]
    orders = [[order, "Store No"], [1, 2], [2, 2], [3, 4]]
    lines = [[order, "Qty"], [1, 10], [1, 20], [2, 30], [3, 40]]
    found = book({"Ship-tos": stores, "Orders": orders, "Order lines": lines})
    assert found.stores.demand.tolist() == [0, 60, 0, 40]


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("town;country;kg\nKassel;DE;1,500.25\nBremen;DE;2,499.75\n", 4000),
        ("id,town,lat,lon,kg\n1,Ulm,48.4,10.0,7\n,* Ulm,,,7\n2,Hof,50.3,11.9,5\n,* Hof,,,5\n", 12),
        ("name,lat,lon,kg\nA,50.1,8.1,7\nPage 1,,,\nname,lat,lon,kg\nB,51.2,9.2,5\n", 12),
    ],
)
def test_printed_reports_lose_nothing_and_gain_nothing(text, total):
    stores = kc.read_workbook(text.encode(), country="DE").stores
    assert (len(stores), stores.demand.sum(), stores.reading.ledger.words) == (2, total, None)


def typed(header, *values):
    return [[*row, value] for row, value in zip(CUSTOMERS, [header, *values], strict=True)]


def test_kinds_of_customer_stay_stores_and_so_does_a_sheet_that_is_chosen_as_them():
    kinds = ("Store", "Store", "DC", "Plant")
    assert len(book({"Network": typed("Type", *kinds)}).stores) == 2
    for sheets in (
        {"Network": typed("Customer type", *kinds)},
        {"Customers": typed("Type", *kinds), "Orders": ORDERS},
    ):
        stores = book(sheets).stores
        assert len(stores) == 4 and "seems to give rows their roles" in stores.reading.warnings[0]
    assert (
        len(book({"Network": typed("Type", *kinds)}, sheet_role={"Network": "stores"}).stores) == 4
    )


@pytest.mark.parametrize("name", ["Competitor warehouses", "Closed depots", "Rejected sites"])
def test_places_that_are_not_ours_get_no_role(name):
    assert book({"Customers": CUSTOMERS, name: CUSTOMERS[:3]}).roles[name] == "ignore"


def test_the_receiver_of_the_goods_beats_the_customer_that_pays():
    orders = [["Customer ID", "Ship-to ID", "qty"], [1, 2, 5], [1, 3, 6], [4, 4, 7]]
    customers = [["Customer ID", *CUSTOMERS[0][1:]], *PLACES]
    assert book({"Customers": customers, "Orders": orders}).stores.demand.tolist() == [0, 5, 6, 7]


def test_orders_do_not_replace_the_stores_own_demand_in_silence():
    found = book({"Customers": typed("Demand", 1, 2, 3, 4), "Open orders": ORDERS})
    assert '"Demand" of their own' in found.stores.reading.warnings[0]


def test_depots_are_not_taken_for_the_stores_for_want_of_any():
    with pytest.raises(kc.KCenterError, match="No sheet seems to hold the stores"):
        book({"Employees": CUSTOMERS, "Depots": CUSTOMERS})
    assert len(book({"Notes": [["read me"], ["first"]], "Facilities": CUSTOMERS}).stores) == 4


@pytest.mark.parametrize("name", ["Warehouse costs", "Candidate costs"])
def test_warehouses_that_have_a_sheet_of_costs_are_on_offer(name):
    names = ["North", "East", "South", "West"]
    sites = [
        ["warehouse", "lat", "lon"],
        *([it, *row[2:]] for it, row in zip(names, PLACES, strict=True)),
    ]
    costs = [["warehouse", "rent"], *zip(names, (10, 25, 31, 47), strict=True)]
    found = book({"Customers": CUSTOMERS, "Warehouses": sites, name: costs})
    assert found.existing is None and found.candidates.cost.tolist() == [10, 25, 31, 47]


def test_a_customer_called_grand_total_stays_though_its_number_is_a_sum():
    rows = "1,Alder,Kassel\n2,Birch,Bremen\n3,Grand Total Foods,Passau\n4,Dell,Trier\n"
    assert len(kc.read_locations(f"Account,Customer,Town\n{rows}".encode(), country="DE")) == 4


def test_a_first_row_that_passes_for_a_header_is_named_when_values_gave_the_address():
    towns = [
        "Hofbieber, Hesse",
        "Kassel, Hesse",
        "Passau, Bavaria",
        "Erfurt, Thuringia",
        "Hof, Bavaria",
    ]
    names = ["Land Markt", "Alder GmbH", "Birch AG", "Cedar KG", "Dell OHG"]
    stores = book({"A": list(zip(names, towns, strict=True))}).stores
    assert len(stores) == 5 or any("Row 1" in it for it in stores.reading.warnings)


def test_degree_signs_do_not_make_a_western_file_japanese():
    rows = "".join(
        f"{name};49°5{at}'25N;1°4{at}'59E\n" for at, name in enumerate(["Uzès", *"ABCDEFG"])
    )
    stores = kc.read_locations(f"name;lat;lon\n{rows}".encode("cp1252"))
    assert len(stores) == 8 and stores.names[0] == "Uzès"


def test_the_capacity_of_a_sites_trucks_is_not_its_own():
    sites = with_columns("outboundFtlCapacityWeight", "maxWeight", values=(24, 900))
    assert book({"Customers": CUSTOMERS, "Sites": sites}).candidates.capacity.tolist() == [900] * 4
