"""Promises, the trade-off, firmness and the whole cost, on the command line."""

import shutil
import subprocess
import sys

import pytest

import kcenter_core as kc
from kcenter_core.solvers.registry import DEFAULT_ALGORITHM
from kcenter_ui.cli.options import SearchOptions
from tests.cli.command import PRICES, Command
from tests.shared_data import ROOT, SMALL

MEAN = "stores.csv --demand pallets --objective mean"
SITES = "shops.csv -k 1 --demand pallets --candidates sites.csv"


@pytest.fixture
def kcenter(tmp_path, monkeypatch, capsys):
    return Command(tmp_path, monkeypatch, capsys)


@pytest.fixture
def small(kcenter, tmp_path):
    for file in SMALL.glob("*.csv"):
        shutil.copy(file, tmp_path)
    return kcenter


def test_a_share_beside_k_is_a_promise(kcenter):
    free, tight = kcenter.json(f"solve {MEAN} -k 2"), kcenter.json("solve stores.csv -k 2")
    limit = (free["longest"] + tight["longest"]) / 2
    kept = kcenter.json(f"solve {MEAN} -k 2 --service-limit {limit} --share 1 -o study.json")
    assert kept["keeps_promise"] and kept["longest"] <= limit * (1 + 1e-9) < free["longest"]
    assert free["mean"] < kept["mean"] <= tight["mean"]
    assert kcenter.json("solve study.json -k 3")["service_share"] == 1
    assert "smallest limit" in kcenter.refusal(f"solve {MEAN} -k 2 --service-limit 0.1 --share 1")
    assert "--service-limit" in kcenter.refusal(f"solve {MEAN} -k 2 --share 1")
    assert "--objective" in kcenter.refusal("solve stores.csv -k 2 --service-limit 3 --share 1")


def test_a_sweep_keeps_a_promise_and_says_when_it_was_not_for_cost(kcenter):
    swept = kcenter.json(f"sweep {MEAN} --k-max 4 --service-limit 2 --share 1 {PRICES}")
    assert max(row["longest"] for row in swept["plans"]) <= 2 + 1e-6 and swept["chosen_for_cost"]
    assert "Left out k = 1" in swept["notes"][0]
    said = kcenter.text(f"sweep stores.csv --k-max 3 {PRICES}")
    assert "not chosen for cost" in said and "The cheapest is" not in said


@pytest.mark.slow
def test_a_trade_off_is_printed_saved_and_reopened_point_by_point(kcenter):
    curve = kcenter.json(
        f"tradeoff stores.csv --demand pallets -k 2 {PRICES} -o study.json -o t.csv"
    )
    assert curve["objective"] == "cost" and len(curve["plans"]) > 2
    first = kcenter.json("solve study.json --plan 'Trade-off 1'")
    assert first["yearly_cost"]["total"] == pytest.approx(curve["plans"][0]["total_cost"])
    assert "average trip" in kcenter.text("tradeoff stores.csv -k 2")


def test_firmness_is_added_on_request(kcenter):
    firm = kcenter.json("solve stores.csv -k 2 --firmness --tolerance 0.05")["firmness"]
    assert (firm["tolerance"], len(firm["zones"]), len(firm["outages"])) == (0.05, 2, 2)
    assert "Next best sites" in kcenter.text(
        "solve stores.csv -k 2 --candidates sites.csv --firmness"
    )


def test_the_inbound_leg_chooses_the_site(small):
    inbound = "--sources 11_plants.csv --transport-cost 1 --inbound-cost 0.5"
    plan = small.json(f"solve {SITES} --table trips_km.csv --table-unit km {inbound}")
    assert (plan["warehouses"][0]["name"], round(plan["value"])) == ("Eastgate", 12_684)
    assert any("straight lines" in note for note in plan["notes"])


def test_lane_prices_and_split_supply(small):
    plan = small.json(f"solve {SITES} --site-cost rent --table 13_lane_costs.csv --table-unit cost")
    assert (plan["warehouses"][0]["name"], plan["value"]) == ("Eastgate", pytest.approx(2_100))
    big = "12_big_customer.csv -k 2 --demand pallets --objective mean --candidates sites.csv"
    assert round(small.json(f"solve {big} --capacity 70 --split")["value"], 1) == 27.4


@pytest.mark.parametrize("words", ["--help", "--version", "solve --help", "compare --help"])
def test_help_imports_no_library(words):
    script = (
        f"import sys; from kcenter_ui.cli import main; assert main({words.split()}) == 0; "
        "assert not {'numpy', 'pandas', 'numba', 'streamlit'} & sys.modules.keys()"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (kc.__version__ if words == "--version" else "Usage") in done.stdout
    assert SearchOptions().algorithm == DEFAULT_ALGORITHM


def test_reoptimising_mends_a_promise_broken_by_hand_and_names_a_pin_in_its_way(small):
    kept = small.json(
        "solve shops.csv -k 1 --objective mean --demand pallets "
        "--service-limit 44.5 --share 1 -o st.json"
    )
    moved = small.json("solve st.json --move 1=50.30,8.53 -o st.json")
    assert moved["value"] < kept["value"] and not moved["keeps_promise"]
    assert "pinned warehouses kept" in small.refusal("solve st.json --reoptimise")
    again = small.json("solve st.json --unpin 1 --reoptimise")
    assert again["keeps_promise"] and again["value"] == pytest.approx(kept["value"], 1e-4)


def test_a_tables_legs_from_the_sources_are_used_or_said_not_to_be(small, tmp_path):
    for name in ("trips_km.csv", "13_lane_costs.csv"):
        (tmp_path / name).write_text((SMALL / name).read_text() + "Quill Mill,Westgate,10\n")
    asked = f"solve {SITES} -k 2 --sources 11_plants.csv --inbound-cost 1"
    plan = small.json(f"{asked} --transport-cost 1 --table trips_km.csv --table-unit km")
    assert [row["inbound_km"] for row in plan["warehouses"]] == pytest.approx([10, 92.9], abs=0.1)
    assert any("1 inbound leg from Quill Mill, so straight" in note for note in plan["notes"])
    by_lane = small.json(f"{asked} --table 13_lane_costs.csv --table-unit cost")
    assert any("prices from the sources" in note for note in by_lane["notes"])
