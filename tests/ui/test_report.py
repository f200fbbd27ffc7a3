import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from kcenter_core import Problem
from kcenter_core.analysis.sweep import Sweep
from kcenter_ui.report import plan_report
from kcenter_ui.report import svg as layout
from tests import small_company as company


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.words = [], []
        self.feed(content.decode())
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)

    def handle_data(self, data):
        self.words.append(data)


def test_it_holds_today_the_charts_the_bound_and_the_credits():
    problem = Problem(company.stores(credit="Places: a made-up survey"), existing=company.depot())
    plans = {k: company.placed(problem, company.SITE_POINTS[: k - 1]) for k in (2, 3)}
    plan = replace(plans[3], lower_bound=plans[3].value * 0.9819)
    page = Page(plan_report(plan, Sweep(plans), company.PRICES))
    today = company.haversine_km(company.DEPOT, company.STORE_POINTS).max()
    assert f"Longest trip (km) {today:.2f} {plan.value:.2f}" in page.text
    assert "No placement can beat this by more than 1.9%" in page.text
    assert "500 per new warehouse, written off over 5 years" in page.text
    assert "Places: a made-up survey" in page.text
    assert (page.tags.count("iframe"), page.tags.count("polyline")) == (2, 8)


def test_users_text_stays_text():
    nasty = "<img src=x onerror=alert(1)>"
    problem = Problem(company.stores(source=nasty, credit=nasty), "candidates")
    page = Page(plan_report(company.placed(problem, range(5)), caveats=(nasty,)))
    assert not {"img", "script"} & set(page.tags)
    assert all(" ".join(name.split()) in page.text for name in company.AWKWARD_NAMES)


def test_estimates_and_miles_are_labelled():
    plan = company.two_warehouses(detour=1.3)
    page = Page(plan_report(plan, miles=True))
    assert f"Longest trip (mi, estimated) {plan.value / 1.609344:.2f}" in page.text
    assert not re.search(r"\((mi|km)\)", page.text)


def test_a_plan_without_a_map_or_any_distance_still_has_a_report():
    page = Page(plan_report(company.placed(Problem.from_matrix([[0.0]]), [0])))
    assert "1 warehouse for 1 store" in page.text
    assert "iframe" not in page.tags


def test_a_chart_puts_values_at_their_ticks():
    chart = layout.line_chart("Cost", "k", {"Total": ([2, 4], [3e6, 1e6])}, whole_x=True)
    across, up = ({label: at for at, label in ticks} for ticks in (chart.x_ticks, chart.y_ticks))
    assert chart.lines["Total"] == f"{across['2']},{up['3M']} {across['4']},{up['1M']}"
    assert up["0"] == pytest.approx(layout.BOTTOM)
