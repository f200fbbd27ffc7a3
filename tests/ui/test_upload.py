from dataclasses import fields

import numpy as np
import pytest

from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.reading.choices import AMOUNTS, Choices
from kcenter_core.reading.place_lists import template
from kcenter_ui.session.samples import GERMANY
from kcenter_ui.widgets.upload.corrections import COLUMN_LABELS, OTHER_OPTIONS
from tests.reading.files import CLEAN, ROWS, assert_cities, csv_of, read, workbook
from tests.ui.app import open_app, press, scattered, session, settled, words


@pytest.fixture
def app():
    return open_app("pages/stores.py", scattered(), k=2, algorithm="two-approx")


def give(app, content, key="stores"):
    data = content.encode() if isinstance(content, str) else content
    app.file_uploader(key=f"{key}_file").set_value(("mine.csv", data, "text/csv"))
    return settled(app)


def pick(app, option, value):
    app.selectbox(key=f"stores_{option}").set_value(value)
    return settled(app)


def test_every_option_has_a_control():
    offered = {*COLUMN_LABELS, *OTHER_OPTIONS, "fix", "exclude"}
    assert offered == {field.name for field in fields(Choices)}


def test_the_template_reads_without_a_warning():
    places = read(to_csv(template(AMOUNTS)), **{role: role for role in AMOUNTS})
    assert len(places) == 3 and not places.reading.warnings


def test_an_upload_is_used_at_once_and_a_bad_one_loses_nothing(app):
    assert_cities(session(give(app, CLEAN)).stores)
    assert app.selectbox(key="stores_lat").value == "lat"
    for bad, cause in (("", "empty"), ("name,street\nA,High St\n", "coordinates are needed")):
        assert cause in words(give(app, bad))
        assert_cities(session(app).stores)


def test_demand_is_suggested_asked_about_and_kept_across_pages(app):
    give(app, 'lat,lon,pallets\n52.5,13.4,"1,234"\n50.9,6.9,5\n')
    assert session(app).stores.demand.tolist() == [1, 1]
    assert "could be 1234" in words(press(app, 'Use "pallets" as demand'))
    assert session(pick(app, "decimal", ".")).stores.demand.tolist() == [1234, 5]
    settled(settled(app.switch_page("pages/scenarios.py")).switch_page("pages/stores.py"))
    assert app.selectbox(key="stores_demand").value == "pallets"


def test_a_coordinate_system_and_a_sheet_are_asked_for(app):
    give(app, "name,easting,northing\nManchester,384979,396212\n")
    assert "27700" in app.selectbox(key="stores_crs").options[0]
    stores = session(pick(app, "crs", "EPSG:27700")).stores
    assert stores.coordinates[0] == pytest.approx([-2.228, 53.462], abs=0.001)
    give(app, workbook({"A": ROWS[:2], "B": ROWS}))
    assert_cities(session(pick(app, "sheet", "B")).stores)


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
