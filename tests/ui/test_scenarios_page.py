from pathlib import Path

import pytest

from kcenter_core import Problem
from kcenter_core.analysis.sweep import Sweep
from kcenter_core.reading.read import read_locations
from kcenter_core.study import Study, open_study, study_bytes
from tests import small_company as company
from tests.ui.app import open_app, session, settled

KEPT = (Path(__file__).parents[1] / "study" / "version-1.json").read_bytes()


@pytest.fixture
def app():
    return open_app("pages/scenarios.py")


def press(app, label):
    next(button for button in app.button if button.label == label).click()
    return settled(app)


def upload(app, content):
    app.file_uploader[0].upload("study.json", content)
    return settled(app)


def mappable():
    study = open_study(KEPT)
    del study.scenarios["Matrix"]
    return study


def test_a_name_is_never_taken_twice(app):
    for _ in range(2):
        app.text_input("scenario name").set_value("Base")
        press(app, "Keep")
    assert list(session(app).scenarios) == ["Base"]
    assert "already called Base" in app.error[0].value


def test_a_scenario_is_renamed_and_deleted(app):
    press(app, "Keep")
    (name,) = session(app).scenarios
    app.text_input(f"rename {name}").set_value("**Lean**")
    assert list(session(settled(app)).scenarios) == ["**Lean**"]
    assert session(press(app, "Delete this scenario")).scenarios == {}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Free", "Yards", "Table", "Road", "Estimate"])
def test_an_opened_scenario_sets_the_controls_to_its_own_question(app, name):
    upload(app, study_bytes(mappable()))
    plan = session(app).scenarios[name]
    app.button(f"open {name}").click()
    settled(settled(app).switch_page("pages/plan.py"))
    assert session(app).plan is plan
    assert not app.error
    assert not [warning.value for warning in app.warning if "changed" in warning.value]


def test_opening_a_study_can_be_undone(app):
    before = session(press(app, "Keep")).plan
    upload(app, study_bytes(Study(problem=Problem(company.stores()))))
    assert (len(session(app).stores), session(app).plan, session(app).scenarios) == (8, None, {})
    press(app, "Undo")
    assert session(app).plan is before
    assert list(session(app).scenarios.values()) == [before]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (KEPT[:2000], "damaged"),
        (KEPT.replace(b'"format_version":1', b'"format_version":7'), "newer release"),
        (KEPT, "cannot map"),
    ],
    ids=["damaged", "newer", "matrix"],
)
def test_a_file_that_cannot_be_opened_leaves_the_study_alone(app, content, message):
    before = dict(vars(session(press(app, "Keep"))))
    assert message in upload(app, content).error[0].value
    assert all(
        getattr(session(app), name) is before[name] for name in ("plan", "stores", "scenarios")
    )


def test_an_opened_study_repeats_its_warnings_and_works_on_the_other_pages(app):
    stores = read_locations(b"name,lat,lon\nA,50,10\nB,,\nC,51,11\n", filename="gaps.csv")
    plan = company.placed(Problem(stores), [company.DEPOT])
    upload(app, study_bytes(Study(plan=plan, sweep=Sweep({1: plan}, company.PRICES))))
    assert "row 3" in app.warning[0].value
    opened = session(app).plan
    for page in ("plan", "how_many", "service", "stores"):
        assert not settled(app.switch_page(f"pages/{page}.py")).error
    assert session(app).plan is opened
    assert session(app).stores.names.tolist() == ["A", "C"]
    assert session(app).sweep.costs == company.PRICES
