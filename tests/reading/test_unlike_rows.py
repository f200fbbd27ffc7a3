"""Figures that must not simply be summed, or taken as yearly, get a warning."""

import pytest

import kcenter_core as kc
from kcenter_core.export.cautions import input_warnings

STORES = b"id,lat,lon\nA,50,8\nB,51,9\n"


def about_orders(text):
    stores = kc.read_locations(STORES, demand_from=text.encode(), demand="qty")
    return " ".join(stores.reading.warnings)


@pytest.mark.parametrize(
    ("header", "values", "words"),
    [
        ("Product", ("Jam", "Tea", "Jam"), None),
        ("Status", ("Closed", "Open", "Closed"), None),
        ("UoM", ("kg", "kg", "kg"), None),
        ("UoM", ("kg", "t", "kg"), "different units"),
        ("Set", ("Actual", "Budget", "Actual"), "alternatives"),
        ("Product", ("Jam", "Tea", "All products"), "sums"),
        ("Status", ("Shipped", "Cancelled", "Shipped"), '"Cancelled" in 1 row'),
        ("Cancelled", ("N", "Y", "Y"), '"Y" in 2 rows'),
        ("Fiscal year", ("2022/23", "2023/24", "2024/25"), "covers 3 years"),
        ("WADAT_IST", ("20250105", "20250118", "20250203"), "covers 30 days"),
        ("Date", ("01/02/2025", "03/04/2025", "02/12/2025"), "day or the month first"),
    ],
)
def test_a_column_of_the_lines_shows_that_they_differ(header, values, words):
    rows = "".join(
        f"{key},{value},{qty}\n" for key, value, qty in zip("ABA", values, (5, 7, 31), strict=True)
    )
    said = about_orders(f"customer,{header},qty\n{rows}")
    assert words in said if words else not said


def test_lines_that_were_pasted_twice_and_totals_on_each_line_are_noticed():
    head, lines = "order,customer,item,qty\n", "1,A,x,5\n2,B,y,17\n3,A,x,9\n"
    assert not about_orders(head + lines)
    assert "3 rows repeat an earlier row" in about_orders(head + lines * 2)
    assert "same on all lines" in about_orders(
        head + lines + lines.replace("x", "u").replace("y", "v")
    )


def test_a_stray_date_is_noticed():
    days = ["2024-02-01", *(f"2025-01-{day:02}" for day in range(10, 22))]
    rows = "".join(f"{'AB'[at % 2]},{day},{at + 20}\n" for at, day in enumerate(days))
    assert "no date between 2024-02-01 and" in about_orders(f"customer,date,qty\n{rows}")


@pytest.mark.parametrize(
    ("title", "headers", "values", "cost", "words"),
    [
        ("", "Rent (pcm)", ("10", "10"), 120, None),
        ("", "Miete mtl.", ("10", "10"), 120, None),
        ("All costs are per month\n", "Rent", ("10", "10"), 10, "counts as yearly"),
        ("", "Rent (k€)", ("10", "10"), 10, "thousands or millions"),
        ("", "Rent,Labour cost", ("10,3", "10,4"), 10, 'and not "Labour cost"'),
        ("", "Rent,Currency", ("10,EUR", "10,PLN"), 10, "one currency"),
        ("", "Rent,Cost period", ("10,monthly", "10,monthly"), 10, "taken as yearly"),
        ("", "Rent,Active", ("10,Y", "10,N"), 10, '"N" in 1 row'),
    ],
)
def test_what_qualifies_a_sites_cost_is_said(title, headers, values, cost, words):
    text = f"{title}site,lat,lon,{headers}\nN,50.1,8.2,{values[0]}\nS,51.3,9.4,{values[1]}\n"
    sites = kc.read_locations(text.encode(), cost=headers.split(",")[0])
    said = " ".join(sites.reading.warnings)
    assert sites.cost[0] == cost and (words in said if words else not said)


@pytest.mark.parametrize(("unit", "count"), [("kg", 1), ("t", 0)])
def test_capacity_in_another_unit_than_the_demand_is_a_warning(unit, count):
    stores = kc.read_locations(b"lat,lon,Demand (t)\n50,8,4\n", demand="Demand (t)")
    sites = kc.read_locations(
        f"lat,lon,Room ({unit})\n50,9,90\n".encode(), capacity=f"Room ({unit})"
    )
    assert len(input_warnings(kc.Problem(stores, "candidates", candidates=sites))) == count
