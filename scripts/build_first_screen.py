"""Solve the sample that the dashboard opens on: `python -m scripts.build_first_screen`."""

from dataclasses import replace

from kcenter_core.analysis.cheapest import sweep_with_cost_line
from kcenter_core.control import Control
from kcenter_core.model.area import LAND
from kcenter_core.model.example_prices import example_prices
from kcenter_core.model.problem import Problem
from kcenter_core.solving.search import solve
from kcenter_core.study import Study, save_study
from kcenter_ui.session.samples import GERMANY, SOLVED
from kcenter_ui.session.settings import Settings

KS = range(4, 13)


def solved_sample() -> Study:
    problem = Problem(GERMANY.stores(), area=LAND)
    costs = replace(example_prices(problem.stores), currency="€")
    sweep = sweep_with_cost_line(problem, KS, costs, None, Settings().search, Control())
    return Study(plan=solve(problem, GERMANY.k), sweep=sweep.priced(costs), costs=costs)


if __name__ == "__main__":
    save_study(solved_sample(), SOLVED)
