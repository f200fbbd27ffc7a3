"""Whatever takes the place of a planner's work, the work is still there."""

import os
import shutil
from pathlib import Path

import pytest

import kcenter_core as kc
from kcenter_core.export.cautions import input_warnings
from kcenter_core.study import study_bytes
from kcenter_ui.session import opening, state, store
from kcenter_ui.session.samples import GERMANY, WORKBOOKS
from kcenter_ui.text import plain
from tests.ui import tabs
from tests.ui.app import press, scattered, session, settled, words
from tests.ui.tabs import (
    at_work,
    click,
    every_key,
    go_to,
    key_of,
    on_disk,
    reload,
    shops,
    upload,
    visit,
)

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("folder")]

RELEASED = Path(__file__).parents[1] / "released/14e3648/studies/autosave_main_roads.json"
STUDY = study_bytes(kc.Study(problem=kc.Problem(scattered(7))))


def paste(app):
    go_to(app, "stores").text_area(key="stores_pasted").set_value(shops(7)[1].decode())
    return click(app, "Read these")


REPLACEMENTS = {
    "another file": lambda app: upload(app, shops(7)),
    "a file of the same name": lambda app: upload(app, shops(7, "shops12.csv")),
    "pasted cells": paste,
    "a sample": lambda app: click(go_to(app, "stores"), GERMANY.title),
    "the sample workbook": lambda app: click(go_to(app, "stores"), WORKBOOKS[0].title),
    "a study": lambda app: tabs.open_study(app, STUDY),
}


def assert_is_the_first_work(study):
    assert (len(study.question.stores), list(study.scenarios)) == (12, ["Mine"])
    assert len(study.plan.problem.stores) == 12


def reopen(app, key):
    return settled(go_to(app, "scenarios").button(f"reopen {key}").click())


@pytest.mark.parametrize("replace", REPLACEMENTS.values(), ids=REPLACEMENTS)
def test_earlier_work_stays_at_its_address_and_in_this_tabs_list(replace):
    first = key_of(app := at_work())
    second = key_of(replace(app))
    assert_is_the_first_work(on_disk(first))
    assert len(on_disk(second).question.stores) == len(session(app).stores) != 12
    assert every_key() == {first, second}
    assert key_of(reopen(app, first)) == first and len(session(app).stores) == 12
    assert "draft: shops12.csv" in words(go_to(app, "stores"))
    assert every_key() == {first, second}


def test_a_sample_that_was_clicked_twice_is_not_written_over():
    app = go_to(at_work(), "stores")
    key = key_of(click(click(app, GERMANY.title), GERMANY.title))
    assert key_of(upload(app, shops(7))) != key
    assert on_disk(key).question.stores.source == GERMANY.title


def test_back_and_forward_move_between_the_two():
    first = key_of(app := at_work())
    second = key_of(upload(app, shops(7)))
    for key, count in ((first, 12), (second, 7), (first, 12)):
        assert (key_of(tabs.back_to(app, key)), len(session(app).stores)) == (key, count)
    assert every_key() == {first, second}


def test_opening_the_work_that_is_open_changes_nothing():
    key = key_of(app := at_work())
    with state.held(session(app)) as current:
        current.scenarios["Not yet saved"] = current.plan
        opening.open_saved(key)
    assert list(on_disk(key_of(settled(app))).scenarios) == ["Mine", "Not yet saved"]


def test_a_click_that_still_carries_the_old_address_does_not_lead_back():
    first = key_of(app := at_work())
    second = key_of(upload(app, shops(7)))
    app.query_params["work"] = first
    assert len(session(settled(app)).stores) == 7 and len(on_disk(second).question.stores) == 7


def test_corrections_added_files_and_retried_uploads_make_no_more_entries():
    first = key_of(app := at_work())
    for column in ("aa", "bb"):
        go_to(app, "stores").selectbox(key="stores_demand").set_value(column).run()
    upload(app, ("sites.csv", b"site,lat,lon,capacity\nYard,50,9,100\nDock,49,10,100\n"))
    assert len(session(app).candidates) == 2 and every_key() == {first}

    second = key_of(upload(app, shops(7)))
    for name in ("a.csv", "b.csv", "c.csv"):
        upload(app, (name, b"name,a,b\nA,50.123,9.456\nB,51.789,10.012\n"))
    for option, column in (("lat", "a"), ("lon", "b")):
        app.selectbox(key=f"stores_{option}").set_value(column).run()
    assert len(session(app).stores) == 2 and every_key() == {first, second, key_of(app)}


def test_a_scenario_of_other_stores_does_not_cost_the_plan_on_the_map():
    app = press(upload(at_work(), shops(7)), "Place warehouses")
    second = key_of(app)
    settled(go_to(app, "scenarios").button("open Mine").click())
    assert len(session(app).stores) == 12 and len(on_disk(second).plan.problem.stores) == 7


def test_a_change_that_comes_with_the_switch_is_saved_in_the_earlier_work():
    first = key_of(app := at_work())
    second = key_of(upload(app, shops(7)))
    settled(go_to(app, "plan")).number_input("k").set_value(5)
    tabs.back_to(app, first)
    assert on_disk(second).desk.settings["k"] == 5 != app.number_input("k").value


def test_a_change_is_saved_even_if_its_run_is_cut_short():
    app = settled(go_to(at_work(), "plan"))
    key = key_of(app)
    with tabs.cut_short(60):
        app.number_input("k").set_value(5).run()
    assert not app.metric and on_disk(key).desk.settings["k"] == 5


@pytest.mark.parametrize("cause", ["KCENTER_AUTOSAVE_MB", "KCENTER_AUTOSAVE"])
def test_work_that_is_not_on_disk_stays_in_the_tab(cause, monkeypatch):
    monkeypatch.setenv(cause, {"KCENTER_AUTOSAVE_MB": "0.001", "KCENTER_AUTOSAVE": "off"}[cause])
    app = upload(upload(at_work(), shops(7)), shops(8))
    tabs.all_written()
    said = words(go_to(app, "scenarios"))
    assert "shops12.csv, 12 stores, 8 warehouses, 1 scenario, only in this tab" in said
    assert ("earlier work could not be saved" in said) == (cause == "KCENTER_AUTOSAVE_MB")
    settled([button for button in app.button if button.label == "Open"][-1].click())
    assert len(session(app).plan.problem.stores) == 12 and not every_key()


def test_a_reload_brings_back_what_a_full_folder_could_not_take(monkeypatch):
    app = at_work()
    monkeypatch.setenv("KCENTER_AUTOSAVE_MB", "0.001")
    again = reload(tabs.keep(app, "Later"))
    assert list(session(again).scenarios) == ["Mine", "Later"]
    assert list(on_disk(key_of(again)).scenarios) == ["Mine"]


def test_work_that_fails_to_open_keeps_its_address_and_is_not_saved_over(folder, monkeypatch):
    tabs.close(app := at_work())
    key = key_of(app)
    with monkeypatch.context() as patch:
        patch.setattr(store, "open_study", lambda _: bytes(2**62))
        again = visit(key)
    assert "could not be opened" in words(again) and key_of(go_to(again, "scenarios")) == key
    assert key_of(tabs.keep(again, "On the sample")) != key
    assert_is_the_first_work(on_disk(key))


@pytest.mark.parametrize("steps", [3, 10, 20, 40, 80])
def test_a_restore_that_is_cut_short_is_finished(steps):
    tabs.close(app := at_work())
    again = tabs.restore_cut_short(key := key_of(app), steps)
    assert (len(session(again).stores), list(session(again).scenarios)) == (12, ["Mine"])
    assert key_of(again) == key and every_key() == {key}


def test_a_second_tab_has_its_own_address_at_once_and_the_two_are_told_apart():
    first = at_work()
    second = visit(key_of(first))
    assert every_key() == {key_of(first), key_of(second)} and len(every_key()) == 2
    tabs.keep(second, "Theirs")
    assert_is_the_first_work(on_disk(key_of(first)))
    copy = key_of(second)
    assert f"no. {copy[:5]}" in words(go_to(upload(second, shops(7)), "scenarios"))


def test_earlier_work_that_another_tab_has_gone_on_with_opens_as_that_tab_left_it():
    first = key_of(app := at_work())
    upload(app, shops(7))
    tabs.close(tabs.keep(visit(first), "Theirs"))
    assert list(session(reopen(app, first)).scenarios) == ["Mine", "Theirs"]


def test_work_that_another_dashboard_has_changed_is_not_written_over(folder):
    key = key_of(app := at_work())
    tabs.all_written()
    (folder / f"{key}.json").write_bytes(STUDY)
    assert_is_the_first_work(on_disk(key_of(settled(app))))
    assert (folder / f"{key}.json").read_bytes() == STUDY


def test_deleting_takes_only_this_work_and_it_stays_deleted():
    first = key_of(app := at_work())
    press(go_to(upload(app, shops(7)), "scenarios"), "Delete this saved work")
    reopen(app, first)
    press(app, "Open")
    assert len(session(app).stores) == 7 and every_key() == {first}
    assert_is_the_first_work(on_disk(first))


def test_a_tab_is_told_when_another_deletes_its_work():
    first = key_of(app := at_work())
    upload(app, shops(7))
    other = visit(first)
    settled(go_to(app, "scenarios").button(f"discard {first}").click())
    assert "deleted in another tab" in words(settled(other)) and first not in every_key()


def test_work_that_expires_while_its_tab_is_open_is_saved_again(folder):
    key = key_of(app := at_work())
    tabs.all_written()
    os.utime(folder / f"{key}.json", (0, 0))
    store.tidy()
    settled(app)
    assert_is_the_first_work(on_disk(key))


def test_what_the_last_release_saved_opens_whole(folder):
    folder.mkdir()
    shutil.copy(RELEASED, folder / f"{'b' * 32}.json")
    (folder / f"{'b' * 32}.txt").write_text("As it was labelled")
    then, app = kc.open_study(RELEASED), visit("b" * 32)
    assert key_of(app) == "b" * 32 and not app.error
    (about_files,) = app.warning
    assert about_files.value == "\n\n".join(map(plain, input_warnings(then.plan.problem)))
    now = on_disk(key_of(tabs.keep(app, "One more")))
    assert now.plan.fingerprint == then.plan.fingerprint
    assert list(now.scenarios) == [*then.scenarios, "One more"]
    assert now.desk.settings.items() >= then.desk.settings.items()
    assert now.desk.places.keys() == then.desk.places.keys()
