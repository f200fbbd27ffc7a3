"""Uploaded files are saved beside the work, and come back as they were read."""

import json
import os

import pytest
import shapely

from kcenter_core.study import study_bytes
from kcenter_ui.session import saved_uploads, state, store, studies
from kcenter_ui.session.samples import WORKBOOKS
from tests.reading import files
from tests.shared_data import SMALL
from tests.ui import tabs
from tests.ui.app import press, session, settled, words
from tests.ui.tabs import at_work, go_to, key_of, on_disk, reload, shops, upload, visit

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("folder")]

TRIPS = b"site,store,trip\n" + b"".join(
    f"Shop {a},Shop {b},{abs(a - b)}\n".encode() for a in range(12) for b in range(12)
)


def small(*names):
    return [(name, (SMALL / name).read_bytes()) for name in names]


def pick(app, key, value):
    return settled(app.selectbox(key=key).set_value(value))


def controls(app):
    """What the Stores page says, and the value of each of its controls."""
    boxes = (*go_to(app, "stores").selectbox, *app.multiselect, *app.toggle)
    return words(app), {box.key: box.value for box in boxes}


def uploads_of(folder):
    tabs.all_written()
    return sorted(folder.glob("*.files/*"))


def test_a_column_can_be_changed_after_a_reload():
    app = pick(go_to(at_work(), "stores"), "stores_demand", "bb")
    again = go_to(reload(app), "stores")
    assert again.selectbox(key="stores_demand").value == "bb"
    assert session(pick(again, "stores_demand", "aa")).stores.demand.sum() == 78
    assert tabs.every_key() == {key_of(app)}


def workbook(app):
    press(go_to(app, "stores"), WORKBOOKS[0].title)
    plants = next(box for box in app.selectbox if box.value == "sources")
    pick(app, plants.key, "ignore")


def rows_with_roles(app):
    upload(app, *small("02_mixed_roles.csv"))


def stores_that_are_sites(app):
    upload(app, ("flags.csv", (SMALL / "workbooks" / "04_candidate_flag.csv").read_bytes()))


def undecided_sheets(app):
    upload(app, ("two.xlsx", files.workbook({"A": files.ROWS, "B": files.ROWS})))


def order_lines(app):
    upload(app, ("erp.xlsx", (SMALL / "workbooks" / "07_erp.xlsx").read_bytes()))


def filtered_orders(app):
    upload(app, *small("08_demand_on_other_sheet.xlsx"))
    settled(app.multiselect(key="stores_where").set_value(["Product"]))
    settled(app.multiselect(key="stores_where_Product").set_value(["Jam"]))


def lane_prices(app):
    upload(app, *small("09_names_only.csv", "13_lane_costs.csv", "09_sites_names_only.csv"))
    pick(app, "table_unit", "cost")


def settled_town(app):
    upload(app, ("towns.csv", b"name,city,country\nA,Chicago,US\nB,Springfield,US\n"))
    box = app.selectbox(key="stores_place_3")
    pick(app, box.key, next(option for option in box.options if "Illinois" in option))


def open_question(app):
    upload(app, *small("05_plane_miles.csv"))


@pytest.mark.parametrize(
    "give",
    [
        workbook,
        rows_with_roles,
        stores_that_are_sites,
        order_lines,
        filtered_orders,
        lane_prices,
        settled_town,
        open_question,
        undecided_sheets,
    ],
)
def test_roles_and_corrections_come_back_as_they_were(give):
    give(app := visit())
    settled(go_to(app, "plan"))
    before, again = controls(app), reload(app)
    assert controls(again) == before
    assert session(again).stores.fingerprint == session(app).stores.fingerprint
    assert words(settled(go_to(again, "plan"))) == words(go_to(app, "plan"))


def test_the_planners_own_settings_outlast_a_correction_after_a_reload():
    app = press(go_to(visit(), "stores"), WORKBOOKS[0].title)
    session(app).pending["keep_existing"] = False
    again = pick(go_to(reload(settled(app)), "stores"), "stores_demand", None)
    assert on_disk(key_of(again)).desk.settings["keep_existing"] is False


def test_files_that_were_waiting_for_a_column_set_the_question_after_a_reload():
    stores = ("stores.csv", b'name,lat,lon,demand\nA,50,8,"1,234"\nB,51,9,5\n')
    app = upload(visit(), stores, ("sites.csv", b"site,lat,lon\nYard,50,9\nDock,49,10\n"))
    assert "could be 1234" in words(app)
    again = pick(go_to(reload(settled(app)), "stores"), "stores_decimal", ".")
    assert on_disk(key_of(again)).desk.settings["own_candidates"]


def test_an_area_can_be_given_its_other_meaning_after_a_reload():
    box = json.dumps(shapely.geometry.mapping(shapely.box(8, 48, 10, 51))).encode()
    app = at_work()
    session(app).pending["own_area"] = True
    go_to(app, "plan").file_uploader(key="area_file").set_value(("a.geojson", box, "text/csv"))
    again = reload(settled(app))
    assert session(again).area.fingerprint == session(app).area.fingerprint
    session(again).pending["area_meaning"] = "avoid"
    assert session(settled(again)).area is None and session(again).avoid is not None


def test_files_given_in_the_sidebar_come_back_too():
    app = at_work()
    session(app).pending.update(placement="candidates", trips_from="table", keep_existing=True)
    go_to(app, "plan").file_uploader(key="table_file").set_value(("t.csv", TRIPS, "text/csv")).run()
    pick(app, "table_unit", "km")
    depot = ("depot.csv", b"name,lat,lon,room\nShop 0,50,9,70\n", "text/csv")
    settled(app.file_uploader(key="existing_file").set_value(depot))
    again = reload(app)
    assert session(pick(again, "existing_capacity", "room")).existing.capacity.tolist() == [70]
    assert session(pick(again, "table_unit", "min")).travel.table.unit == "min"


def test_a_file_is_written_once_and_goes_with_its_work(folder):
    app = at_work()
    (file,) = uploads_of(folder)
    os.utime(file, (5, 5))
    tabs.keep(app, "Another")
    assert uploads_of(folder) == [file] and file.stat().st_mtime == 5
    assert "files that you upload are saved" in words(app)
    press(go_to(app, "stores"), "Remove")
    assert not uploads_of(folder)

    upload(app, shops(7))
    press(go_to(app, "scenarios"), "Delete this saved work")
    assert not uploads_of(folder)

    expiring = key_of(at_work())
    assert uploads_of(folder)
    os.utime(folder / f"{expiring}.json", (0, 0))
    store.tidy()
    assert not list(folder.glob(f"{expiring}*"))


def test_files_that_do_not_fit_are_left_out_and_the_work_is_saved(folder, monkeypatch):
    monkeypatch.setenv("KCENTER_AUTOSAVE_MB", "0.2")
    name, data = shops(12)
    app = upload(visit(), (name, data + b"\n" * 60_000))
    assert not uploads_of(folder)
    assert "Your work is saved, but not all of your uploaded files are" in words(settled(app))
    again = reload(app)
    assert len(session(again).stores) == 12 and "back without shops12.csv" in words(again)


def test_files_that_cannot_be_read_again_are_not_saved_over(folder, monkeypatch):
    key = key_of(app := at_work())
    monkeypatch.setattr(saved_uploads, "open_sheets", lambda *_: bytes(2**62))
    again = reload(app)
    assert "files could not be read" in words(again) and list(session(again).scenarios) == ["Mine"]
    assert key_of(again) != key and [path.parent.stem for path in uploads_of(folder)] == [key]


def test_a_downloaded_study_has_nothing_of_the_files_but_the_stores():
    orders = ("orders.csv", b"name,pallets,buyer\nShop 0,3,Confidential\nShop 1,4,Confidential\n")
    app = upload(visit(), shops(2), orders)
    with state.held(session(app)):
        study = studies.current_study()
    assert study.question.stores.demand.tolist() == [3, 4]
    assert study.desk is None and b"Confidential" not in study_bytes(study)
