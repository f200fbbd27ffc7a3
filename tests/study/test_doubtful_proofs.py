"""false-proofs.json was saved by release 14e3648, which called every plan in it optimal."""

from pathlib import Path

import pytest

import kcenter_core as kc
from kcenter_core.export.wording import bound_words
from kcenter_core.study import study_bytes


@pytest.fixture(scope="module", params=["as saved", "saved again"])
def study(request):
    opened = kc.open_study(Path(__file__).with_name("false-proofs.json"))
    return opened if request.param == "as saved" else kc.open_study(study_bytes(opened))


@pytest.mark.parametrize(
    ("name", "saved", "right", "reason"),
    [
        ("Dropped", 1100, 300, "overlooked a site"),
        ("Twice", 200, 160, "a second time"),
        ("Missing source", 1300, 4200, "trips from the sources"),
        ("Namesake", 1000, 300, "of the same name"),
    ],
)
def test_a_plan_keeps_its_figures_and_loses_its_false_proof(study, name, saved, right, reason):
    plan = study.scenarios[name]
    assert plan.value == saved and not plan.optimal and "Nothing is proven" in bound_words(plan)
    assert sum(reason in note for note in plan.notes) == 1
    again = kc.solve(plan.problem, plan.k)
    assert again.value == right and again.optimal
    assert kc.open_study(study_bytes(kc.Study(plan=again))).plan.optimal


@pytest.mark.parametrize("name", ["Listed source", "Itself listed", "Longest trip"])
def test_a_proof_that_the_faults_could_not_touch_stays(study, name):
    plan = study.scenarios[name]
    assert plan.optimal and plan.value == kc.solve(plan.problem, plan.k).value


def test_the_charts_lose_theirs_too(study):
    assert study.plan is study.scenarios["Dropped"]
    for chart in (study.sweep, study.tradeoff):
        assert not chart.table()["optimal"].any()
        assert sum("overlooked a site" in note for note in chart.notes) == 1


@pytest.mark.parametrize("name", ["Dropped", "Twice", "Missing source"])
def test_searching_on_from_such_a_plan_gives_the_right_one(study, name):
    plan = study.scenarios[name]
    again, fresh = kc.what_if.reoptimise(plan), kc.solve(plan.problem, plan.k)
    assert (again.names, again.value, again.optimal) == (fresh.names, fresh.value, True)


def test_roads_that_were_read_for_a_truck_ask_to_be_loaded_again(study):
    plan = study.scenarios["Truck"]
    assert plan.value == pytest.approx(0.71, abs=0.01)
    for each in (plan, kc.solve(plan.problem, 1)):
        assert sum("Load the roads again" in note for note in each.notes) == 1
