"""The flags for a company's rules reach the `Problem`, or are refused by name."""

from pathlib import Path

import numpy as np
import pytest

import kcenter_core as kc
from tests.cli.command import Command
from tests.reading.files import workbook
from tests.reading.test_rules import ORDERS, PLANTS, RATES, SIZES, STORES, TIERS, csv, flat

DEMAND = "orders.csv --demand kg --product Product"


@pytest.fixture
def kcenter(tmp_path, monkeypatch, capsys):
    command = Command(tmp_path, monkeypatch, capsys)
    files = {"orders": flat(), "plants": csv(PLANTS), "sizes": csv(SIZES), "rates": csv(RATES)}
    for name, content in files.items():
        Path(f"{name}.csv").write_bytes(content)
    sheets = {"Customers": STORES, "Orders": ORDERS, "Plants": PLANTS, "Sites": SIZES}
    Path("book.xlsx").write_bytes(workbook(sheets | {"Tariff": RATES, "Service": TIERS}))
    return command


def asked(kcenter, line):
    kcenter.text(f"solve {line} -k 2 -o asked.json")
    return kc.open_study("asked.json").plan.problem


def test_the_flags_and_the_workbook_ask_the_same(kcenter):
    flags = (
        f"{DEMAND} --sources plants.csv --supply-limit Capacity --candidates sizes.csv "
        "--site-group Site --site-capacity Capacity --site-minimum 'Min throughput' "
        "--rate-card rates.csv --promise 600:1 --promise 100:60%"
    )
    for line in (flags, "book.xlsx --auto"):
        problem = asked(kcenter, line)
        assert (problem.objective, problem.products) == ("cost", ("Jam", "Tea"))
        assert problem.promises == ((100, 0.6), (600, 1))
        assert problem.rate_card.prices.tolist() == [[40], [70]]
        assert problem.sources.product.tolist() == ["Jam", "Tea", "Tea"]
        assert problem.sources.supply_limit.tolist() == [20, 15, 25]
        assert problem.candidates.site_group.tolist() == ["Hall", "Hall", "Yard"]
        np.testing.assert_equal(problem.candidates.site_minimum, [np.nan, 40, 5])


def test_flags_override_what_a_workbook_states(kcenter):
    problem = asked(kcenter, "book.xlsx --auto --supply Capacity --promise 900:1")
    assert problem.promises == ((900, 1),) and not problem.has_supply_limits
    assert problem.sources.supply.tolist() == [20, 15, 25]


def test_short_capacities_are_limits_where_demand_may_go_unserved(kcenter):
    sheets = {"Customers": STORES, "Orders": [*ORDERS, ["B", "Jam", 4]], "Plants": PLANTS}
    Path("short.xlsx").write_bytes(workbook(sheets))
    line = "short.xlsx --auto --placement candidates --transport-cost 1"
    assert not asked(kcenter, line).has_supply_limits
    assert asked(kcenter, f"{line} --unserved-cost 5000").has_supply_limits


def test_flags_change_a_saved_study_and_leave_its_other_rules(kcenter):
    kcenter.text(f"solve {DEMAND} -k 2 --transport-cost 1 --unserved-cost 900 -o study.json")
    problem = asked(
        kcenter, "study.json --promise 900:1 --rate-card rates.csv --sources plants.csv"
    )
    assert (problem.unserved_cost, problem.promises) == (900, ((900, 1),))
    assert problem.rate_card is not None and problem.sources.product.any()
    assert asked(kcenter, "study.json --objective max").unserved_cost is None


def test_one_list_may_hold_the_stores_and_the_sources_products(kcenter):
    rows = [["name", "type", "lat", "lon", "Product", "kg", "Most"]]
    rows += [["A", "Customer", 52.5, 13.4, product, 4, ""] for product in ("Jam", "Tea")]
    rows += [["B", "Customer", 48.1, 11.5, "Tea", 1, ""]]
    rows += [["Mill", "Plant", 50.9, 6.9, product, "", 9] for product in ("Jam", "Tea")]
    Path("all.csv").write_bytes(csv(rows))
    problem = asked(
        kcenter, "all.csv --roles type --demand kg --product Product --supply-limit Most"
    )
    assert problem.stores.demand.tolist() == [8, 1]
    assert problem.sources.product.tolist() == ["Jam", "Tea"]
    assert problem.sources.supply_limit.tolist() == [9, 9]


def test_sources_never_make_everything_in_silence(kcenter):
    assert (
        'add --product "Product group"'
        in kcenter.run("solve orders.csv -k 1 --sources plants.csv")[2]
    )
    assert "counts as making all" in kcenter.run(f"solve {DEMAND} -k 1 --sources sizes.csv")[2]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--promise 100", "LIMIT:SHARE"),
        ("--promise 100:60", "at most 1"),
        ("--supply-limit Capacity", "--supply-limit names a column of the sources"),
        ("--site-group Site", "--site-group names"),
        ("--site-minimum Least --candidates sizes.csv", "--site-minimum names"),
        ("--candidates sizes.csv --candidates-option product=Size", "cannot be honoured"),
        ("--unserved-cost 5 --objective max", "unserved cost is money"),
        ("--service-limit 1 --share 0.5 --service-limit 2 --share 1", "repeat --promise"),
        ("--rate-card rates.csv -o rates.csv", "rates.csv"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(kcenter, flags, cause):
    status, _, said = kcenter.run(f"solve {DEMAND} -k 1 {flags}")
    assert status == 2 and cause in said


def test_read_names_the_products_and_sums_the_limits(kcenter):
    said = kcenter.json("read plants.csv --product 'Product group' --supply-limit Capacity")
    assert (said["products"], said["totals"]) == (["Jam", "Tea"], {"supply_limit": 60})


def test_a_transport_cost_beside_a_rate_card_is_said_to_play_no_part(kcenter):
    said = kcenter.run("solve book.xlsx --auto -k 2 --transport-cost 99 -o study.json")[2]
    assert "--transport-cost plays no part" in said and "Tariff=ignore" in said
    _, out, err = kcenter.run("solve study.json --transport-cost 3")
    assert "--transport-cost plays no part" in err and "other prices" not in out + err
    assert "other prices" in "".join(kcenter.run("solve study.json --handling-cost 3")[1:])


def test_limits_by_product_in_columns_are_kept_in_a_study(kcenter):
    plants = [["Plant", "lat", "lon", "Capacity Jam", "Capacity Tea"], ["N", 52.5, 13.4, 20, 40]]
    Path("wide.xlsx").write_bytes(
        workbook({"Customers": STORES, "Orders": ORDERS, "Plants": plants})
    )
    sources = asked(kcenter, "wide.xlsx --auto --placement candidates").sources
    assert (sources.product.tolist(), sources.supply_limit.tolist()) == (["Jam", "Tea"], [20, 40])
