import json
import os
import time
from pathlib import Path

import numpy as np
import pytest

import kcenter_core as kc
from kcenter_ui.session import own_browser, store
from tests.ui.app import open_app, press, scattered, session, settled, words
from tests.ui.tabs import all_written, key_of, new_tab, visit


@pytest.fixture(autouse=True)
def own(folder, monkeypatch):
    monkeypatch.setattr(own_browser, "is_here", lambda: True)


def worked_on(stores=None, **settings):
    app = open_app(stores=stores or scattered(), k=3, **settings)
    app.number_input("k").set_value(4)
    press(app, "Place warehouses")
    # A failure to save is shown on the run after it is known.
    all_written()
    return settled(app)


@pytest.mark.slow
def test_the_untouched_sample_is_nobodys_work(folder):
    app = settled(new_tab().switch_page("pages/stores.py"))
    for page in ("plan", "service", "how_many", "compare", "scenarios"):
        settled(app.switch_page(f"pages/{page}.py"))
    assert not folder.exists() and "work" not in app.query_params


@pytest.mark.slow
def test_settings_changed_since_the_plan_and_priorities_set_aside_come_back():
    first = worked_on(scattered(priority=np.arange(1, 41)), use_priorities=False, units="miles")
    settled(first.number_input("k").set_value(7).run())
    again = visit(key_of(first))
    assert session(again).plan.fingerprint == session(first).plan.fingerprint
    assert (again.number_input("k").value, session(again).stores.priority.max()) == (7, 40)
    assert again.metric[0].value.endswith(" mi") and "settings have changed" in words(again)


@pytest.mark.parametrize("key", ["0" * 32, "../other", "study"])
def test_a_key_that_holds_nothing_gives_the_sample_and_says_so(key, folder):
    kc.save_study(kc.Study(problem=kc.Problem(scattered())), folder.parent / "other.json")
    app = visit(key)
    assert len(session(app).stores) > 1000 and "no longer kept" in words(app)


def test_damaged_work_is_reported_and_left_alone(folder):
    file = folder / f"{key_of(worked_on())}.json"
    file.write_bytes(half := file.read_bytes()[:500])
    assert "could not be opened" in words(visit(file.stem))
    assert file.read_bytes() == half


def test_a_shared_server_lists_nobodys_work(monkeypatch):
    worked_on()
    assert "40 stores, 4 warehouses" in words(open_app("pages/scenarios.py"))
    monkeypatch.setattr(own_browser, "is_here", lambda: False)
    app = open_app("pages/scenarios.py")
    assert "40 stores" not in words(app) and str(store.folder()) not in words(app)


@pytest.mark.slow
def test_old_work_expires_and_the_planner_can_delete_their_own(folder):
    old = folder / f"{key_of(worked_on())}.json"
    os.utime(old, (0, time.time() - 31 * 86_400))
    app = settled(worked_on().switch_page("pages/scenarios.py"))
    assert [path.stem for path in folder.glob("*.json")] == [key_of(app)]
    press(press(app, "Delete this saved work"), "Keep")
    assert not list(folder.iterdir())
    press(app, "Save as I go again")
    assert len(store.load(key_of(app)).study.scenarios) == 1


def test_the_host_can_turn_it_off(folder, monkeypatch):
    monkeypatch.setenv("KCENTER_AUTOSAVE", "off")
    assert "keeps nothing" in words(settled(worked_on().switch_page("pages/scenarios.py")))
    assert not folder.exists()


@pytest.mark.slow
def test_a_full_disk_gives_a_warning_and_keeps_the_last_save(folder, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    app = worked_on()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        app.number_input("k").set_value(5)
        press(app, "Place warehouses")
        assert store.load(key_of(app)).study.plan.k == 4
        assert "not being saved" in words(settled(app)) and "No space left" in words(app)
    assert store.load(key_of(settled(app))).study.plan.k == session(app).plan.k == 5
    assert "not being saved" not in words(settled(app))


@pytest.mark.slow
def test_work_beyond_the_size_allowed_or_with_no_folder_gives_a_warning(folder, monkeypatch):
    folder.write_text("A file stands where the folder should.")
    assert "not being saved" in words(worked_on())
    monkeypatch.setenv("KCENTER_AUTOSAVE_MB", "0.001")
    assert "larger than" in words(worked_on())


def test_a_kept_file_of_saved_work_comes_back(folder):
    kept = Path(__file__).parents[1] / "study" / "version-2.json"
    folder.mkdir()
    study = kc.open_study(kept)
    del study.scenarios["Matrix"]
    kc.save_study(study, folder / f"{'a' * 32}.json")
    saved = json.loads(kept.read_bytes())["study"]["desk"]["settings"]
    assert visit("a" * 32).number_input("k").value == saved["k"] == 5
