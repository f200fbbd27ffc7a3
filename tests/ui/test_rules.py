"""A company's rules, from its workbook or a saved study to the plan on the page."""

import json
from unittest.mock import patch

import numpy as np
import pytest
from streamlit.proto.WidgetStates_pb2 import WidgetStates

import kcenter_core as kc
from kcenter_core.model.rate_card import RateCard
from kcenter_core.study import study_bytes
from kcenter_ui.cli import main
from kcenter_ui.session import question, state
from kcenter_ui.widgets.rules import UNSERVED_LABEL
from tests.reading.files import workbook
from tests.ui import tabs
from tests.ui.app import figures, open_app, press, scattered, session, settled, words

# All on one meridian, where a degree is 111.2 km.
BOOK = {
    "Customers": [
        ("Name", "Latitude", "Longitude", "Product", "Demand"),
        ("Ash", 50.0, 10, "Beer", 10),
        ("Ash", 50.0, 10, "Wine", 20),
        ("Birch", 50.1, 10, "Beer", 30),
        ("Cedar", 52.0, 10, "Wine", 40),
    ],
    "Candidates": [
        ("Name", "Latitude", "Longitude", "Capacity", "Fixed cost", "Minimum", "Site group"),
        ("South small", 50.0, 10, 40, 100, 0, "South"),
        ("South large", 50.0, 10, 70, 150, 50, "South"),
        ("North", 52.0, 10, 70, 200, 10, "North"),
    ],
    "Plants": [
        ("Name", "Latitude", "Longitude", "Product", "Supply limit"),
        ("Brewery", 49.0, 10, "Beer", 50),
        ("Winery", 53.0, 10, "Wine", 60),
    ],
    "Rate card": [
        ("up_to_km", "up_to_weight", "price"),
        *[(50, 25, 7), (50, 50, 11), (500, 25, 70), (500, 50, 110)],
    ],
    "Service tiers": [("Within km", "Share"), (5, 0.6), (300, 1)],
}
TIERS = ((5, 0.6), (300, 1))


def with_book(**sheets):
    return settled(tabs.upload(tabs.visit(), ("firm.xlsx", workbook(BOOK | sheets))))


def on(app, page):
    return settled(tabs.go_to(app, page))


def asked(app):
    with state.held(session(app)):
        return question.current_problem()


def labels(app):
    kinds = (app.selectbox, app.number_input, app.toggle, app.button, app.expander, app.subheader)
    return {getattr(each, "label", None) or each.value for kind in kinds for each in kind}


def table_with(app, column):
    return next(each.value for each in app.main.dataframe if column in each.value)


def test_someone_with_no_rules_sees_no_control_for_them(folder):
    sites = [row[:5] for row in BOOK["Candidates"]]
    stores = [("Name", "Latitude", "Longitude", "Demand"), ("A", 50, 10, 1), ("B", 51, 10, 2)]
    book = workbook({"Customers": stores, "Candidates": [row[:3] for row in sites[::3]]})
    app = settled(tabs.upload(tabs.visit(), ("plain.xlsx", book)))
    new = {"Product", "Supply limit", "Minimum throughput", "Site group", "Service tiers"}
    new |= {"Add a tier", "Use my rate card", UNSERVED_LABEL, "Split supply", "Not served"}
    assert not new & labels(app)
    session(app).pending["objective"] = "cost"
    assert not new & labels(on(app, "plan"))


def test_a_workbook_of_rules_gives_a_costed_plan_by_product(folder):
    app = with_book()
    chosen = {"stores_product": "Product", "sources_supply_limit": "Supply limit"}
    chosen |= {"candidates_site_minimum": "Minimum", "candidates_site_group": "Site group"}
    assert {key: app.selectbox(key=key).value for key in chosen} == chosen
    assert "60% of demand within 5.00 km; every store within 300" in words(app)

    plan = session(on(app, "plan")).plan
    assert set(plan.names) == {"South large", "North"} and plan.problem.tiers == TIERS
    assert figures(app)["Yearly cost"] == f"{150 + 200 + 7 + 7 + 11 + 11}"
    products = table_with(app, "Transport").set_index("Product")
    assert products["Transport"].to_dict() == pytest.approx({"Beer": 7 + 11, "Wine": 7 + 11})
    used = table_with(app, "Used (%)").set_index("Source")["Used (%)"]
    assert used.to_dict() == pytest.approx({"Brewery": 80, "Winery": 100})
    assert "60% of demand within 5.00 km (**70%** achieved)" in words(app)
    assert not [it for it in labels(app) if it.startswith("Transport per")]
    assert "transport" not in plan.problem.costs.example_names and not app.warning


def test_the_rules_reach_every_page_and_come_back_after_a_reload(folder):
    app = on(with_book(), "plan")
    for page in ("how_many", "service", "compare", "plan"):
        problem = session(on(app, page)).problem
        assert problem.tiers == TIERS and problem.rate_card and problem.has_groups
    app.number_input(key="tier_0_limit").set_value(20.0).run()
    app.toggle(key="use_rate_card").set_value(False)
    press(app, "Place warehouses")
    assert "transport_cost" in asked(app).costs.example_names

    app = tabs.reload(app)
    assert asked(app).tiers == ((20, 0.6), (300, 1)) and asked(app).rate_card is None
    on(app, "stores").selectbox(key="candidates_site_minimum").set_value(None).run()
    assert asked(app).tiers == ((20, 0.6), (300, 1)) and not asked(app).has_minimums
    on(app, "plan").toggle(key="use_rate_card").set_value(True).run()
    assert asked(app).rate_card.prices.tolist() == [[7, 11], [70, 110]]


def test_a_scenario_without_the_rate_card_is_still_priced_by_the_km(folder):
    app = on(with_book(), "plan")
    app.toggle(key="use_rate_card").set_value(False).run()
    app.number_input(key="transport_cost_shown").set_value(3.0)
    tabs.keep(press(app, "Place warehouses"), "By km")
    on(app, "plan").toggle(key="use_rate_card").set_value(True)
    table = on(press(app, "Place warehouses"), "scenarios").table[0].value
    (transport,) = (row for name, row in table.iterrows() if "Transport" in name)
    assert transport.tolist() == ["1,001", "36"]


def test_the_first_k_counts_each_group_of_sizes_once(folder):
    header = BOOK["Candidates"][0]
    sizes = [
        (f"{it}{size}", at, 10, size, size, 0, it)
        for it, at in (("S", 50), ("N", 52))
        for size in (50, 51, 52)
    ]
    assert session(with_book(Candidates=[header, *sizes])).pending["k"] == 2


def test_the_suppliers_may_come_after_the_stores(folder):
    first = {name: BOOK[name] for name in ("Customers", "Candidates")}
    app = settled(tabs.upload(tabs.visit(), ("firm.xlsx", workbook(first))))
    settled(tabs.upload(app, ("plants.xlsx", workbook({"Plants": BOOK["Plants"]}))))
    assert asked(app).products == ("Beer", "Wine") and asked(app).has_supply_limits
    app.selectbox(key="sources_supply").set_value("Supply limit").run()
    assert not asked(app).has_supply_limits and asked(app).sources.supply.tolist() == [50, 60]


def test_ignoring_a_sheet_takes_its_rule_away_and_a_wrong_role_is_said(folder):
    app = with_book()
    for role, instead in (("promises", "ignore"), ("rates", "promises")):
        next(box for box in app.selectbox if box.value == role).set_value(instead).run()
    assert not asked(app).tiers and asked(app).rate_card is None
    assert "one column of limits" in app.error[0].value
    assert "A sheet of rules is not used" in words(on(app, "plan"))


def test_the_sources_products_follow_those_of_the_demand(folder):
    app = with_book()
    app.selectbox(key="stores_product").set_value(None).run()
    assert not asked(app).products and not asked(app).sources.product.any()
    app.selectbox(key="stores_product").set_value("Product").run()
    assert asked(app).sources.product.tolist() == ["Beer", "Wine"]


def test_a_rule_that_cannot_apply_is_named(folder):
    app = with_book()
    session(app).pending.update(placement="free", objective="mean", unserved_cost=5.0)
    session(app).wants_plan = False
    said = words(on(app, "plan"))
    assert "minimums and groups do not apply" in said and "not served does not apply" in said


def test_a_further_tier_is_offered_once_a_promise_is_made():
    app = open_app(stores=scattered(), objective="mean", k=3, limit_km=200)
    assert "Add a tier" not in labels(app)
    app.toggle(key="use_promise").set_value(True).run()
    assert "Enter the limit of each service tier" in words(press(app, "Add a tier"))
    app.number_input(key="tier_0_limit").set_value(100.0).run()
    assert asked(app).tiers == ((100, 0.6), (200, 1))
    app.button(key="tier_0_remove").click().run()
    assert asked(app).tiers == ((200, 1),)


def short_of_room(**settings):
    places = [(10, 50), (10, 50.1), (10, 52)]
    stores = kc.Locations.of(places, names=["Ash", "Birch", "*Cedar*"], demand=[30, 20, 40])
    prices = {"setup_cost": 0.0, "operating_cost": 0.0, "transport_cost": 1.0}
    usual = {"placement": "candidates", "objective": "cost", "k": 1, "capacity": 50.0}
    return open_app(stores=stores, **usual | prices | settings)


def test_short_capacity_leads_to_a_price_and_the_unserved_are_named():
    app = short_of_room()
    assert app.error and UNSERVED_LABEL in words(app) and "--" not in words(app)
    app.number_input(key="unserved_cost_shown").set_value(100.0)
    press(app, "Place warehouses")
    assert r"50 of 90 served. Not served: \*Cedar\*" in words(app)
    assert figures(app)["Demand served"] == "55.5%" and "unserved demand 4,000" in words(app)
    assert figures(app)["Longest trip"] == "11.1 km"
    assert table_with(app, "Unserved")["Store"].tolist() == ["*Cedar*"]

    session(on(app, "how_many")).pending.update(k_from=1, k_to=2)
    press(app, "Try each number")
    assert "Not served" not in words(app)
    table = table_with(app, "Demand served")
    assert table["Unserved demand cost"].tolist() == [4000, 0]
    assert table["Demand served"].tolist() == ["55.5%", "100%"]


def test_the_cheapest_number_says_whom_it_leaves_out():
    app = short_of_room(unserved_cost=100.0, operating_cost=9000.0, k_to=2)
    said = words(press(on(app, "how_many"), "Try each number"))
    assert "Cheapest: 1 warehouse" in said and "50 of 90 served" in said


def test_a_plan_that_serves_nobody_has_no_trips():
    app = short_of_room(capacity=5.0, unserved_cost=2.0)
    assert figures(app)["Longest trip"] == "None" and figures(app)["Yearly cost"] == "180"
    for page in ("service", "scenarios", "compare"):
        assert not on(app, page).error


def test_a_study_from_the_command_line_opens_with_its_rules(folder):
    card = RateCard.of([100, np.inf], [np.inf], [[1], [3]])
    rules = {"promises": [(150, 0.55), (400, 0.9)], "unserved_cost": 2.5, "rate_card": card}
    rules["costs"] = kc.CostModel(operating_cost=1)
    plan = kc.solve(kc.Problem(scattered(12), "candidates", "cost", **rules), 2)
    app = on(tabs.open_study(tabs.visit(), study_bytes(kc.Study(plan=plan))), "plan")
    for each in (app, tabs.reload(app)):
        assert asked(each).fingerprint == plan.problem.fingerprint and not each.warning
        assert each.number_input(key="unserved_cost_shown").value == 2.5


def test_a_store_unserved_today_is_not_given_to_the_last_warehouse(folder):
    stores = kc.Locations.of([(10, 50), (10, 52)], names=["Ash", "Cedar"], demand=[30, 40])
    old = kc.Locations.of([(10, 50)], names=["Old"])
    costs = kc.CostModel(transport_cost=1)
    given = {"existing": old, "capacity": 40, "costs": costs, "unserved_cost": 100}
    plan = kc.solve(kc.Problem(stores, "candidates", "cost", **given), 2)
    app = on(tabs.open_study(tabs.visit(), study_bytes(kc.Study(plan=plan))), "plan")
    moved = table_with(app, "Served today by")
    assert moved.iloc[:, :3].to_numpy().tolist() == [["Cedar", "Not served", "Cedar"]]


def test_rules_that_conflict_are_named_on_the_page(folder):
    app = on(with_book(**{"Service tiers": [("Within km", "Share"), (5, 0.9)]}), "plan")
    press(app, "Place warehouses")
    assert "90% of demand within 5 km" in app.error[0].value and "70%" in app.error[0].value


def test_the_other_pages_answer_under_the_rules(folder):
    app = on(with_book(), "how_many")
    session(app).pending.update(k_from=1, k_to=3, limit_km=20.0, compare_seeds=1)
    assert "Cheapest: 2 warehouses" in words(press(app, "Try each number"))
    press(on(app, "service"), "Find the fewest warehouses")
    assert session(app).answers.fewest.plan.problem.tiers == TIERS
    assert "(**70%** achieved)" in words(app) and not app.error


def test_a_price_is_sent_again_to_a_browser_that_has_not_drawn_its_field():
    app = short_of_room(unserved_cost=2.0)
    # As after a reload, a run begins for which the browser reports no field.
    field = app._run(WidgetStates()).number_input(key="unserved_cost_shown").proto
    assert field.set_value and field.value == 2


def test_leaving_the_listed_sites_names_their_costs_and_warns_of_free_warehouses(folder):
    header, *sites = BOOK["Candidates"]
    sites = [(*header[:5], "Handling cost"), *((*row[:5], 1) for row in sites[1:])]
    stores = [row for row in BOOK["Customers"] if row[3:] != ("Beer", 10)]
    book = workbook({"Customers": stores, "Candidates": sites})
    app = on(settled(tabs.upload(tabs.visit(), ("firm.xlsx", book))), "plan")
    assert "cost nothing" not in words(app) and ":material/verified:" in words(app)
    session(app).pending.update(placement="free", k=2)
    said = words(press(app, "Place warehouses"))
    assert "yearly costs, handling costs and capacities do not apply" in said
    assert "cost nothing" in app.warning[0].value and ":material/verified:" not in said


def short_today():
    stores = kc.Locations.of([(10, 50), (10, 52)], names=["Ash", "Cedar"], demand=[30, 70])
    old = kc.Locations.of([(10, 50)], names=["Old"], capacity=[30])
    costs = kc.CostModel(operating_cost=3000, transport_cost=1)
    problem = kc.Problem(stores, "candidates", "cost", existing=old, costs=costs, unserved_cost=100)
    return study_bytes(kc.Study(plan=kc.solve(problem, 2)))


def test_a_saving_on_demand_unserved_today_is_explained(folder, tmp_path, capsys):
    said = "serves only 30% of demand. The unserved cost of the rest is 7,000, or 70.0% of"
    app = on(tabs.open_study(tabs.visit(), short_today()), "plan")
    shown = [each.type for each in app.main if each.type in ("metric", "warning", "subheader")]
    assert said in app.warning[0].value and shown[shown.index("warning") - 1] == "metric"

    study, report = tmp_path / "short.kcenter", tmp_path / "report.html"
    study.write_bytes(short_today())
    main(["solve", str(study), "--output", str(report)])
    assert " ".join(capsys.readouterr().out.split()).count(said) == 1
    assert said in report.read_text(encoding="utf-8").partition("Today and the proposal</h2>")[2]


def test_a_step_to_other_settings_shows_no_change_figures():
    app = open_app(stores=scattered(), k=3, placement="candidates", what_if=True)
    assert {metric.delta for metric in app.metric} == {"no change"}
    session(app).pending.update(placement="free", k=2)
    assert {metric.delta for metric in press(app, "Place warehouses").metric} == {""}


def test_the_cost_breakdown_is_shown_whole(folder):
    app = on(tabs.open_study(tabs.visit(), short_today()), "plan")
    with patch("streamlit.dataframe") as drawn:
        app.run()
    (call,) = (it for it in drawn.call_args_list if "Figure" in it.args[0])
    assert call.kwargs["height"] == "content"


def test_thousands_are_written_alike_in_every_column():
    app = short_of_room(unserved_cost=100.01)
    table = next(each for each in app.main.dataframe if "Unserved" in each.value)
    assert json.loads(table.proto.columns)["Cost of unserved"]["type_config"]["format"] == "%,.0f"
