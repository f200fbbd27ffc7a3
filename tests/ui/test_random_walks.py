"""Seeded walks through everything that can replace work. Nothing that was kept may vanish."""

import random

import pytest

import kcenter_core as kc
from kcenter_core.study import study_bytes
from kcenter_ui.session.samples import GERMANY
from tests.ui import tabs
from tests.ui.app import jobs_of, scattered, session
from tests.ui.tabs import click, go_to, key_of, on_disk

STEPS = 30


class Walk:
    """A planner with several tabs, and a record of what each address must give back."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.app, self.other_tabs = tabs.at_work(), []
        self.promised = {}
        self.count = 12

    def fresh_count(self):
        """Every set of stores has a number of its own."""
        self.count += 1
        return self.count

    def upload(self):
        name = self.random.choice(["shops.csv", None])
        tabs.upload(self.app, tabs.shops(self.fresh_count(), name))

    def click_a_sample(self):
        click(go_to(self.app, "stores"), GERMANY.title)

    def open_a_study(self):
        plan = kc.solve(kc.Problem(scattered(self.fresh_count())), 2, "two-approx")
        tabs.open_study(self.app, study_bytes(kc.Study(plan=plan, scenarios={"Theirs": plan})))

    def change_a_column(self):
        for box in go_to(self.app, "stores").selectbox:
            if box.key == "stores_demand":
                box.set_value(self.random.choice(["aa", "bb"])).run()

    def keep_a_scenario(self):
        self.search("plan", "Place warehouses")
        tabs.keep(self.app, f"Scenario {self.fresh_count()}")

    def sweep(self):
        self.search("how_many", "Try each number")
        assert on_disk(key_of(self.app)).sweep is not None

    def search(self, page, button):
        """The planner does something else meanwhile, and does not click when it ends."""
        session(self.app).pending.update(algorithm="two-approx", k=2, k_from=1, k_to=2)
        with tabs.slow_searches():
            click(go_to(self.app, page), button)
            self.random.choice([self.switch_page, self.reload, self.reload_and_click])()
        tabs.searches_end(self.app)

    def upload_during_a_search(self):
        with tabs.slow_searches():
            running = list(jobs_of(click(go_to(self.app, "how_many"), "Try each number")).values())
            self.note_what_is_kept()
            self.upload()
            assert running and all(job.control.stopped for job in running)

    def switch_page(self):
        go_to(self.app, self.random.choice(["stores", "how_many", "service", "scenarios"]))

    def reload(self):
        tabs.close(self.app)
        self.app = self.same_work_in(tabs.new_tab(key_of(self.app)))

    def reload_and_click(self):
        tabs.close(self.app)
        again = tabs.restore_cut_short(key_of(self.app), self.random.randrange(3, 60))
        self.app = self.same_work_in(again)

    def same_work_in(self, again):
        go_to(again, "scenarios")
        assert key_of(again) == key_of(self.app)
        assert kept_in(session(again)) == kept_in(session(self.app))
        return again

    def open_a_second_tab(self):
        self.other_tabs.append(self.app)
        self.app = go_to(tabs.new_tab(key_of(self.app)), "scenarios")
        assert key_of(self.app) != key_of(self.other_tabs[-1])

    def change_tabs(self):
        self.other_tabs.append(self.app)
        self.app = go_to(self.other_tabs.pop(0), "scenarios")

    def go_back(self):
        key = self.random.choice(list(self.promised))
        tabs.back_to(go_to(self.app, "scenarios"), key)
        assert kept_in(session(self.app)) == self.promised[key]

    def note_what_is_kept(self):
        """At an address the stores never change, and the scenarios only grow."""
        count, scenarios = now = kept_in(session(self.app))
        before = self.promised.get(key_of(self.app), now)
        assert count == before[0] and scenarios >= before[1]
        self.promised[key_of(self.app)] = now

    def check_every_address(self):
        for key, (count, scenarios) in self.promised.items():
            study = on_disk(key)
            assert (len(study.question.stores), named(study.scenarios)) == (count, scenarios)
            results = (study.plan, study.sweep)
            assert {len(it.problem.stores) for it in results if it is not None} <= {count}


def named(scenarios):
    return {(name, plan.fingerprint) for name, plan in scenarios.items()}


def kept_in(work):
    return len(work.stores), named(work.scenarios)


ACTIONS = (
    Walk.upload,
    Walk.click_a_sample,
    Walk.open_a_study,
    Walk.change_a_column,
    Walk.keep_a_scenario,
    Walk.keep_a_scenario,
    Walk.sweep,
    Walk.upload_during_a_search,
    Walk.switch_page,
    Walk.reload,
    Walk.reload_and_click,
    Walk.open_a_second_tab,
    Walk.change_tabs,
    Walk.go_back,
)


@pytest.mark.slow
@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("seed", range(3))
def test_no_kept_work_ever_vanishes(seed):
    walk = Walk(seed)
    walk.note_what_is_kept()
    for action in walk.random.choices(ACTIONS, k=STEPS):
        print(action.__name__)  # pytest shows the steps that led to a failure.
        action(walk)
        walk.note_what_is_kept()
        walk.check_every_address()
