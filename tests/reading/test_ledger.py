"""Every row and every unit of demand ends in one named place."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kcenter_core as kc
from kcenter_core.model import ledger
from kcenter_core.reading.accounts import Account
from kcenter_core.reading.combining import merging

STORES = b"id,lat,lon,area\nA,50,8,N\nB,51,9,N\nC,,,N\nD,52,9,S\nE,52,10,N\n"
ORDERS = b"customer,kg\nA,50\nA,10\nB,30\nC,4\nX,6\nD,100\nE,5\nE,-9\n"


def fates(places):
    found = places.reading.ledger.entries
    return {(it.fate, it.demand): it.rows for it in found if it.fate != ledger.HEADING}


def test_each_line_shares_the_fate_of_its_store():
    places = kc.read_locations(STORES, demand_from=ORDERS, demand="kg", where={"area": "N"})
    assert fates(places) == {
        (ledger.FILTERED, None): 1,
        (ledger.IN_PLAN, None): 3,
        (ledger.NOT_PLACED, None): 1,
        (ledger.SUMMED, 90): 3,
        (ledger.FOLLOWED, 104): 2,
        (ledger.UNMATCHED, 6): 1,
        (ledger.RETURNED, -4): 2,
    }
    assert places.reading.ledger.words == (
        "Covers 45% of demand; 1 row is not placed, and 1 row is for no known store, and 1 row "
        "is filtered out on request"
    )


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ("A,50,8,1\nB,51,9,1\n", {"demand": "kg"}, None),
        ("A,50,8,99999\nB,,,1\n", {"demand": "kg"}, "Covers 99.9% of demand; 1 row is not placed"),
        ("A,50,8,9\nB,,,lots\n", {"demand": "kg"}, "Covers at most 100% of demand; 1 row is not"),
        ("A,50,8,3\nB,,,1\n", {}, "Covers 50% of the rows; 1 row is not placed"),
        ("A,50,8,3\nB,51,9,1\n", {"demand": "kg", "exclude": [3]}, "75% of demand; 1 row is excl"),
        ("A,50,8,3\nB,,,1\nB,,,1\n", {"demand": "kg", "merge": "name"}, "60% of demand; 2 rows"),
    ],
)
def test_the_share_never_flatters(rows, options, words):
    said = kc.read_locations(f"name,lat,lon,kg\n{rows}".encode(), **options).reading.ledger.words
    assert said is None if words is None else words in said


@settings(max_examples=40, deadline=None)
@given(
    st.lists(st.tuples(st.sampled_from("ABCDX"), st.integers(0, 50)), min_size=1, max_size=12),
    st.booleans(),
)
def test_the_share_is_what_pandas_gives(lines, is_filtered):
    orders = pd.DataFrame([("A", 1), *lines], columns=["customer", "kg"])
    options = {"where": {"area": "N"}} if is_filtered else {}
    places = kc.read_locations(
        STORES, demand_from=orders, demand="kg", join="id=customer", **options
    )
    inside = orders["kg"][orders["customer"].isin(list("AB" if is_filtered else "ABD"))].sum()
    assert places.demand.sum() == inside
    assert places.reading.ledger.covered == pytest.approx(inside / orders["kg"].sum())


def test_a_step_that_loses_demand_stops_the_reading(monkeypatch):
    summed = merging.summed
    monkeypatch.setattr(merging, "summed", lambda *given: np.floor(summed(*given) * 0.9))
    with pytest.raises(kc.KCenterError, match="cannot account for the demand"):
        kc.read_locations(b"name,lat,lon,kg\nA,50,8,30\nA,50,8,10\n", demand="kg", merge="name")


def test_a_step_that_loses_rows_stops_the_reading(monkeypatch):
    monkeypatch.setattr(Account, "without", lambda _, table, which, fate: table.take(~which))
    with pytest.raises(kc.KCenterError, match="cannot account for the rows"):
        kc.read_locations(STORES, where={"area": "N"})
