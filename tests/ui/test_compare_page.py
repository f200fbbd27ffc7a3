import pytest

import kcenter_core as kc
from tests.ui.app import open_app, settled, words

TOWNS = kc.Locations.of([[8, 50], [8.2, 50], [10, 52], [10.2, 52], [11.5, 48.5]])


def compared(algorithms, **settings):
    app = open_app(
        "pages/compare.py", TOWNS, compare_algorithms=algorithms, compare_k=2, **settings
    )
    next(button for button in app.button if button.label == "Compare algorithms").click()
    return settled(app)


def test_distances_follow_the_chosen_unit():
    table = compared(["greedy"], units="miles").dataframe[0].value
    km = kc.solve(kc.Problem(TOWNS), 2, "greedy").value
    assert table["Longest (mi)"].tolist() == pytest.approx([km / 1.609344])


def test_algorithms_that_all_refuse_still_get_their_rows():
    app = compared(["greedy", "swarm"], capacity=3.0)
    assert len(app.dataframe[0].value) == words(app).count("cannot honour capacities") == 2
    assert not app.error


def test_choosing_no_algorithm_gets_a_plain_message():
    assert "at least one algorithm" in compared([]).error[0].value
