"""Every search keeps and saves its result by itself, and only for the stores that it was for."""

import pytest
from streamlit.runtime.scriptrunner import get_script_run_ctx

from kcenter_ui.session import jobs, work
from tests.ui import tabs
from tests.ui.app import jobs_of, session, settled, words
from tests.ui.tabs import at_work, click, go_to, key_of, on_disk, shops, slow_searches, upload

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("folder")]

# The page, its settings, its button, and where a session or its saved study has the result.
SEARCHES = {
    "plan": ("plan", {"k": 3}, "Place warehouses", lambda it, _: it.plan.k == 3),
    "sweep": ("how_many", {"k_to": 3}, "Try each number", lambda it, _: it.sweep),
    "trade-off": (
        "service",
        {"k": 2, "service_question": "Cost against the longest trip"},
        "Draw the trade-off",
        lambda it, _: it.tradeoff,
    ),
    "fewest": (
        "service",
        {"limit_km": 120.0, "service_question": "The fewest warehouses"},
        "Find the fewest warehouses",
        lambda _, desk: desk.answers.fewest,
    ),
    "comparison": (
        "compare",
        {
            "compare_question": "Algorithms side by side",
            "compare_algorithms": ["greedy", "dragoon"],
        },
        "Compare algorithms",
        lambda _, desk: desk.answers.comparison,
    ),
    "restriction": (
        "compare",
        {"compare_question": "What a restriction costs", "compare_k": 2},
        "Compare placements",
        lambda _, desk: desk.answers.restriction,
    ),
    "firmness": ("plan", {}, "Work it out", lambda _, desk: desk.answers.firmness),
}


def start(app, name):
    page, settings, button, _ = SEARCHES[name]
    session(app).pending.update(settings)
    return click(go_to(app, page), button)


def is_saved(name, key):
    study = on_disk(key)
    return bool(SEARCHES[name][-1](study, study.desk))


def shown(app):
    return words(app), [table.value.to_csv() for table in app.dataframe]


@pytest.mark.parametrize("name", SEARCHES)
def test_a_result_is_kept_and_saved_on_another_page_with_no_click(name):
    app = at_work()
    with slow_searches():
        go_to(start(app, name), "stores")
        assert not is_saved(name, key_of(app))
    tabs.searches_end(app)
    assert SEARCHES[name][-1](session(app), session(app)) and is_saved(name, key_of(app))

    page = SEARCHES[name][0]
    before = shown(settled(go_to(app, page)))
    assert shown(settled(go_to(tabs.reload(app), page))) == before


def test_a_result_is_saved_after_its_tab_has_closed():
    app = at_work()
    with slow_searches():
        tabs.close(start(app, "sweep"))
    tabs.searches_end(app)
    assert is_saved("sweep", key_of(app))


def test_a_search_goes_on_through_a_reload():
    app = at_work()
    with slow_searches():
        tabs.close(start(app, "sweep"))
        again = go_to(tabs.new_tab(key_of(app)).run(), "how_many")
        assert again.get("progress")
    tabs.searches_end(again)
    assert is_saved("sweep", key_of(app)) and tabs.every_key() == {key_of(app)}


def test_a_click_between_the_end_of_a_search_and_the_keeping_of_its_plan_drops_nothing(monkeypatch):
    app, set_plan = go_to(at_work(), "plan"), work.set_plan

    def after_a_click(plan):
        get_script_run_ctx().script_requests.request_stop()
        set_plan(plan)

    with monkeypatch.context() as patch:
        patch.setattr(jobs, "_PATIENCE", 300)
        patch.setattr(work, "set_plan", after_a_click)
        app.number_input("k").set_value(3)
        assert not click(app, "Place warehouses").metric
    assert session(app).plan.k == on_disk(key_of(app)).plan.k == 3


@pytest.mark.parametrize("change", ["a file", "a column"])
def test_new_stores_stop_every_search_and_get_none_of_their_results(change):
    app = at_work()
    with slow_searches():
        for name in reversed(SEARCHES):
            start(app, name)
        running = list(jobs_of(app).values())
        if change == "a file":
            upload(app, shops(7))
        else:
            go_to(app, "stores").selectbox(key="stores_demand").set_value("aa").run()
        assert [job.control.stopped for job in running] == [True] * len(SEARCHES)
    for job in running:
        job.thread.join(300)
    study = on_disk(key_of(settled(app)))
    assert (study.sweep, study.tradeoff, *study.desk.answers) == (None,) * 6
    assert study.plan is None or study.plan.k != 3
