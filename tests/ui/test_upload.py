from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.reading.choices import AMOUNTS, Choices
from kcenter_core.reading.place_lists import template
from kcenter_ui.session.samples import GERMANY, WORKBOOKS
from kcenter_ui.widgets.upload.corrections import (
    COLUMN_LABELS,
    LOOK_UP_OPTIONS,
    OTHER_OPTIONS,
    ROW_OPTIONS,
)
from tests.reading.files import CLEAN, ROWS, assert_cities, csv_of, read, workbook
from tests.shared_data import SMALL
from tests.ui.app import open_app, press, scattered, session, settled, words

BOOKS = SMALL / "workbooks"


@pytest.fixture
def app():
    return open_app("pages/stores.py", scattered(), k=2, algorithm="two-approx")


def give(app, content, key="stores"):
    data = content.encode() if isinstance(content, str) else content
    if key == "stores":
        return drop(app, ("mine.csv", data))
    app.file_uploader(key=f"{key}_file").set_value(("mine.csv", data, "text/csv"))
    return settled(app)


def drop(app, *files):
    named = [(each.name, each.read_bytes()) if isinstance(each, Path) else each for each in files]
    app.main.file_uploader[0].set_value([(name, data, "text/csv") for name, data in named])
    return settled(app)


def roles(app):
    boxes = [box for box in app.selectbox if box.key.startswith("role_") and box.value != "ignore"]
    return {box.label.removeprefix("Role of ").replace("\\", ""): box.value for box in boxes}


def setting(app, key):
    return session(app).pending[key]


def pick(app, option, value):
    app.selectbox(key=f"stores_{option}").set_value(value)
    return settled(app)


def test_every_option_has_a_control():
    offered = {*COLUMN_LABELS, *OTHER_OPTIONS, *ROW_OPTIONS, *LOOK_UP_OPTIONS}
    assert offered | {"fix", "exclude", "place", "role"} == {
        field.name for field in fields(Choices)
    }


def test_the_template_reads_without_a_warning():
    places = read(to_csv(template(AMOUNTS)), **{role: role for role in AMOUNTS})
    assert len(places) == 3 and not places.reading.warnings


def test_an_upload_is_used_at_once_and_a_bad_one_loses_nothing(app):
    assert_cities(session(give(app, CLEAN)).stores)
    assert app.selectbox(key="stores_lat").value == "lat"
    for bad, cause in (("", "empty"), ("name,street\nA,High St\n", "No coordinates")):
        assert cause in words(give(app, bad))
        assert_cities(session(app).stores)


def test_demand_is_taken_asked_about_and_kept_across_pages(app):
    give(app, 'lat,lon,pallets\n52.5,13.4,"1,234"\n50.9,6.9,5\n')
    assert "could be 1234" in words(app) and not app.warning
    assert session(pick(app, "decimal", ".")).stores.demand.tolist() == [1234, 5]
    settled(settled(app.switch_page("pages/scenarios.py")).switch_page("pages/stores.py"))
    assert app.selectbox(key="stores_demand").value == "pallets"


def test_a_coordinate_system_and_a_sheet_are_asked_for(app):
    give(app, "name,easting,northing\nManchester,384979,396212\n")
    assert "27700" in app.selectbox(key="stores_crs").options[0]
    stores = session(pick(app, "crs", "EPSG:27700")).stores
    assert stores.coordinates[0] == pytest.approx([-2.228, 53.462], abs=0.001)
    give(app, workbook({"A": ROWS[:2], "B": ROWS}))
    assert 'Each of "A", "B" could hold the stores' in words(app) and session(app).stores is stores
    app.selectbox(key="role_0").set_value("stores")
    assert len(session(settled(app)).stores) == 2 and roles(app) == {"A": "stores"}
    assert "It has places too" in app.warning[0].value
    app.selectbox(key="role_1").set_value("stores")
    assert_cities(session(settled(app)).stores)


def test_columns_are_chosen_one_at_a_time(app):
    give(app, CLEAN.replace("lat,lon", "a,b"))
    assert_cities(session(pick(pick(app, "lat", "a"), "lon", "b")).stores)


def test_a_flagged_row_is_fixed_excluded_or_left(app):
    right = scattered().coordinates.round(5)
    give(app, csv_of(np.vstack([right[:1, ::-1], right[1:]])))
    assert session(app).stores.coordinates[0].tolist() == right[0, ::-1].tolist()
    np.testing.assert_allclose(session(press(app, "Fix 1 row")).stores.coordinates, right)
    press(app, "Undo fixes and exclusions")
    assert len(session(press(app, "Exclude 1 row")).stores) == len(right) - 1


def test_pasted_cells_and_samples_take_turns(app):
    app.text_area(key="stores_pasted").set_value(CLEAN.replace(",", "\t"))
    assert_cities(session(press(app, "Read these")).stores)
    assert session(press(app, GERMANY.title)).stores.source == GERMANY.title
    assert_cities(session(press(app, "Go back to Pasted text")).stores)


def test_sites_bring_their_capacity():
    settings = {"placement": "candidates", "own_candidates": True, "algorithm": "two-approx"}
    app = open_app(None, scattered(), k=1, **settings)
    give(app, "lat,lon,capacity\n50.1,8.7,500\n49.5,11.1,\n", "candidates")
    sites = session(press(app, 'Use "capacity" as capacity')).candidates
    np.testing.assert_array_equal(sites.capacity, [500, np.nan])


def test_the_sample_workbook_gets_all_its_roles_on_one_click(app):
    current = session(press(app, WORKBOOKS[0].title))
    assert sorted(roles(app).values()) == ["demand", "existing", "sources", "stores"]
    orders = pd.read_excel(WORKBOOKS[0].path, "Orders", engine="calamine")["Pallets"]
    assert current.stores.demand.sum() == orders.sum() and current.stores.has_positions
    assert (len(current.existing), len(current.sources)) == (2, 1)
    assert setting(app, "keep_existing") and setting(app, "use_sources") and setting(app, "k") > 2
    assert not app.warning

    give(app, CLEAN)
    assert_cities(current.stores)
    assert not setting(app, "keep_existing") and not setting(app, "use_sources")


def test_files_are_added_one_by_one_and_prices_wait_for_their_unit(app):
    drop(app, SMALL / "09_names_only.csv")
    assert "No coordinates" in words(app) and len(session(app).stores) == 40
    current = session(
        drop(drop(app, SMALL / "13_lane_costs.csv"), SMALL / "09_sites_names_only.csv")
    )
    assert current.stores.demand.sum() == 120 and current.candidates.cost.tolist() == [1000, 1000]
    assert current.travel.table is None
    app.selectbox(key="table_unit").set_value("cost")
    assert session(settled(app)).travel.table.unit == "cost"
    assert (setting(app, "objective"), setting(app, "k")) == ("cost", 1)
    assert current.problem.has_lane_prices and not current.problem.has_positions


def test_demand_on_another_sheet_is_joined_and_can_be_filtered(app):
    drop(app, SMALL / "08_demand_on_other_sheet.xlsx")
    assert session(app).stores.demand.sum() == 120 and '"Customer ID"' in words(app)
    settled(app.multiselect(key="stores_where").set_value(["Product"]).run())
    settled(app.multiselect(key="stores_where_Product").set_value(["Jam"]).run())
    assert session(app).stores.demand.tolist()[:2] == [24, 6]


def test_what_was_noticed_is_one_click_away(app):
    current = session(drop(app, SMALL / "02_mixed_roles.csv"))
    assert [len(each) for each in (current.stores, current.existing, current.sources)] == [5, 1, 1]
    give(app, "lat,lon,type,sales\n50,8,Kiosk,3\n51,9,Kiosk,4\n52,9,Depot,\n")
    press(press(app, "Give the rows their roles"), 'Use "sales" as demand')
    assert current.stores.demand.tolist() == [3, 4] and len(current.existing) == 1
    press(drop(app, SMALL / "03_order_lines.csv"), 'Merge rows by "customer"')
    assert current.stores.demand.tolist() == [120, 40, 20, 20]
    press(app, "Scale demand to a year")
    assert current.stores.demand[0] == pytest.approx(120 * 365.25 / 22)


def test_a_grid_is_asked_about_and_an_ambiguous_town_is_settled(app):
    assert "flat grid" in words(drop(app, SMALL / "05_plane_miles.csv"))
    assert session(pick(app, "plane", "mi")).stores.plane == "mi"
    give(app, "name,city,country\nA,Chicago,US\nB,Springfield,US\n")
    assert len(session(app).stores) == 1
    box = app.selectbox(key="stores_place_3")
    box.set_value(next(option for option in box.options if "Illinois" in option))
    stores = session(settled(app)).stores
    assert stores.coordinates[1] == pytest.approx([-89.64, 39.8], abs=0.05)
    assert stores.columns["placed_by"].tolist() == ["town", "planner"]


def test_a_file_in_use_is_shown_after_a_page_switch_and_can_be_removed(app):
    drop(app, SMALL / "shops.csv", SMALL / "sites.csv")
    settled(app.switch_page("pages/service.py"))
    assert any("sites.csv" in each.value for each in app.sidebar.markdown)
    settled(app.switch_page("pages/stores.py"))
    assert "draft: sites.csv" in words(app)
    app.button(key="stores_file_in_use_1_remove").click()
    assert not setting(settled(app), "own_candidates") and "sites.csv" not in words(app)


def plan_page(app):
    return settled(app.switch_page("pages/plan.py"))


def test_an_erp_export_is_planned_for_its_customers(app):
    stores = session(drop(app, BOOKS / "07_erp.xlsx")).stores
    assert roles(app) == {"Customers": "stores", "Orders": "links", "Order_Details": "demand"}
    assert stores.demand.tolist() == [60, 40, 50, 60] and not app.warning


def test_a_sheet_of_fixed_costs_lists_candidates(app):
    current = session(drop(app, BOOKS / "10_fixed_costs_sheet.xlsx"))
    assert current.existing is None and current.candidates.cost.tolist() == [3e5, 3e5, 4e5]


def test_a_set_up_cost_is_no_yearly_cost(app):
    current = session(drop(app, BOOKS / "18_customers.csv", BOOKS / "18_candidates.csv"))
    assert current.candidates.cost.tolist() == [500_000, 400_000]
    assert '"Setup cost" seems to be paid once' in app.warning[0].value


def test_a_monthly_cost_is_scaled_and_no_other_stores_plan_shows_before_the_unit():
    app = open_app("pages/stores.py")
    drop(app, *(BOOKS / it for it in ("18_customers.csv", "22_sites.csv", "22_no_lane.csv")))
    assert session(app).candidates.cost.tolist() == [12_000, 12_000]
    assert session(plan_page(app)).plan is None and not app.metric


def test_numbered_periods_are_asked_about(app):
    drop(app, BOOKS / "06_stores.csv", BOOKS / "06_periods.csv")
    assert "how many periods make a year" in words(press(app, "Scale demand to a year"))
    app.number_input(key="stores_periods_per_year").set_value(1)
    assert session(settled(app)).stores.demand.sum() == pytest.approx(300)


def test_the_share_that_is_covered_stands_beside_the_proof():
    app = open_app("pages/stores.py", scattered(), k=1)
    give(app, "name,lat,lon,demand\nA,50,8,60\nB,51,9,36\nC,,,4\n")
    press(plan_page(app), "Place warehouses")
    verdict = next(each.value for each in app.markdown if "Proven" in each.value)
    assert "Covers 96% of demand; 1 row is not placed" in verdict and "verified" not in verdict
    assert "Skipped 1 row" in app.warning[0].value
