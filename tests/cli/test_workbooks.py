"""Small company files that each once gave a wrong or misleading answer, and `--auto`."""

import json
import shutil

import pandas as pd
import pytest
from pytest import approx

import kcenter_core as kc
from tests.cli.command import Command
from tests.shared_data import ROOT, SMALL, shared

PERIODS = "06_stores.csv --demand-from 06_periods.csv --demand Demand"
LANES = "18_customers.csv --candidates 22_sites.csv --table 22_no_lane.csv --table-unit cost"
INBOUND = "-k 1 --transport-cost 1 --inbound-cost 1"


@pytest.fixture
def kcenter(tmp_path, monkeypatch, capsys):
    command = Command(tmp_path, monkeypatch, capsys)
    for folder in ("workbooks", "addresses"):
        shutil.copytree(SMALL / folder, tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
    return command


def warnings(result):
    return " ".join(result["warnings"])


def demand_of(kcenter, line):
    kcenter.text(f"read {line} -o out.csv")
    return pd.read_csv("out.csv").set_index("name")["demand"].to_dict()


@pytest.mark.parametrize("how", ["--demand demand --roles is_candidate", "--auto"])
def test_stores_that_are_flagged_as_candidates_stay_stores(kcenter, how):
    result = kcenter.json(f"solve 04_candidate_flag.csv -k 2 --objective mean {how}")
    assert (result["stores"], result["demand"], result["existing"]) == (6, 1200, 0)
    assert result["value"] == approx(25.5, abs=0.05) and not result["warnings"]
    assert sorted(each["name"] for each in result["warehouses"]) == ["Alder", "Cedar"]


def test_a_column_of_roles_is_noticed_under_any_header_and_unknown_values_are_named(kcenter):
    assert "--where Layer=Buyers" in warnings(kcenter.json("solve 05_layer.csv -k 1"))
    buyers = kcenter.json("solve 05_layer.csv -k 1 --where Layer=Buyers")
    assert buyers["value"] == approx(6.81, abs=0.005)
    for how in ("--roles Layer", "--auto"):
        result = kcenter.json(f"solve 05_layer.csv -k 2 {how}")
        assert '"routes" in column "Layer" is no known role' in warnings(result)


@pytest.mark.parametrize("how", ["--demand volume --roles type", "--auto"])
@pytest.mark.parametrize("supply", ["", "--supply volume"])
def test_rows_of_supply_are_sources(kcenter, how, supply):
    result = kcenter.json(f"solve 12_roles_supply.csv {INBOUND} {how} {supply}")
    assert (result["stores"], result["sources"]) == (2, 2)
    assert result["value"] == approx(97_314, abs=1)


def test_a_required_site_stays_open(kcenter):
    result = kcenter.json(
        "solve 16_short_supply.csv -k 2 --candidates 20_required.csv --roles status"
    )
    assert result["warehouses"][0]["name"] == "Far" and result["value"] == approx(65.2, abs=0.05)


def test_numbered_periods_are_noticed_and_scaled_once_their_length_is_known(kcenter):
    said = warnings(kcenter.json(f"read {PERIODS}"))
    assert '"Period" has 10 values' in said and "300 a period" in said
    assert "--periods-per-year" in kcenter.refusal(f"read {PERIODS} --to-year")
    for count, total in ((1, 300), (12, 3600)):
        result = kcenter.json(f"read {PERIODS} --periods-per-year {count}")
        assert result["totals"]["demand"] == approx(total) and not result["warnings"]


def test_demand_is_scaled_by_the_date_of_the_order_or_by_the_chosen_one(kcenter):
    line = "read 21_two_dates.csv --demand qty --to-year"
    assert kcenter.json(line)["totals"]["demand"] == approx(200 * 365.25 / 366)
    assert kcenter.json(f"{line} --date ProcuredDate")["totals"]["demand"] == approx(
        100.07, abs=0.01
    )


@pytest.mark.parametrize("line", ["07_erp.xlsx --auto", "07_erp.xlsx#Customers --demand Quantity"])
def test_order_lines_reach_their_customers_through_the_orders(kcenter, line):
    assert list(demand_of(kcenter, line).values()) == [60, 40, 50, 60]
    assert not kcenter.json(f"read {line}")["warnings"]


def test_the_three_tables_may_be_three_files(kcenter):
    for name, sheet in pd.read_excel("07_erp.xlsx", None, engine="calamine").items():
        sheet.to_csv(f"{name}.csv", index=False)
    line = "Customers.csv --demand-from Order_Details.csv --demand Quantity"
    assert "--join" in kcenter.refusal(f"read {line}")
    assert list(demand_of(kcenter, f"{line} --through Orders.csv").values()) == [60, 40, 50, 60]


@pytest.mark.parametrize("join", ["", '--join "Order ID=Order ID"'])
def test_lines_are_joined_before_their_orders_are_merged(kcenter, join):
    found = demand_of(kcenter, f"08_header_and_lines.xlsx --merge City --demand Quantity {join}")
    assert found == {"Leeds": 6, "York": 4, "Hull": 5}


def test_an_identical_header_is_the_key(kcenter):
    assert demand_of(kcenter, "09_same_header.xlsx --demand Quantity") == {1: 3, 2: 3, 3: 4, 4: 11}


def test_leading_zeros_do_not_part_one_customer(kcenter):
    assert list(demand_of(kcenter, "12_merge_zeros.csv --merge customer --demand kg").values()) == [
        30,
        70,
    ]


def test_the_advice_on_merging_moves_no_demand(kcenter):
    line = "solve 11_ship_to.csv -k 1 --objective mean --demand Quantity"
    assert '--merge "Postal Code"' in warnings(kcenter.json(line))
    assert kcenter.json(f'{line} --merge "Postal Code"')["value"] == approx(1211, abs=1)
    assert 'merge by "Postal Code"' in warnings(kcenter.json(f'{line} --merge "Customer ID"'))


def test_a_source_takes_its_supply_from_another_table(kcenter):
    kcenter.text(
        f"solve 18_customers.csv {INBOUND} --demand demand --sources 06_stores.csv "
        "--sources-option demand-from=06_periods.csv --supply Demand -o study.json"
    )
    assert kc.open_study("study.json").question.sources.supply.tolist() == [1000] * 3


def test_a_price_that_means_no_lane_is_warned_of_only_where_it_is_used(kcenter):
    assert 'Cedar at 999,999,999, a figure in your table that seems to mean "no lane"' in warnings(
        kcenter.json(f"solve {LANES} -k 1")
    )
    assert "no lane" not in warnings(kcenter.json(f"solve {LANES} -k 2"))
    assert "k = 1, the plan" in warnings(kcenter.json(f"sweep {LANES} --k-max 2"))


def test_a_monthly_cost_counts_twelve_times(kcenter):
    assert '--site-cost "Monthly Running Cost"' in kcenter.run(f"solve {LANES} -k 2")[2]
    result = kcenter.json(f'solve {LANES} -k 2 --site-cost "Monthly Running Cost"')
    assert result["value"] == approx(24_000 + 30 + 20 + 40)


def test_a_set_up_cost_is_never_silently_yearly(kcenter):
    line = "solve 18_customers.csv --candidates 18_candidates.csv -k 1 --transport-cost 1 --auto"
    result = kcenter.json(line)
    assert result["warehouses"][0]["name"] == "South"
    assert result["value"] - result["yearly_cost"]["transport"] == approx(400_000)
    assert "counts in full every year" in warnings(kcenter.json(f'{line} --site-cost "Setup cost"'))


def test_a_list_that_cannot_be_placed_says_so(kcenter):
    assert "No row has usable coordinates" in kcenter.refusal("read 14_codes.csv --country US")


def test_a_flag_that_is_given_twice_is_never_dropped_in_silence(kcenter):
    line = "solve 16_short_supply.csv --demand demand"
    targets = "--service-limit 2 --share 0.5 --service-limit 100 --share 1"
    assert "only one service target" in kcenter.refusal(f"{line} {targets}")
    status, out, err = kcenter.run(f"{line} -k1 --seed=3 -k 2 --seed 3 --json")
    assert (status, json.loads(out)["k"]) == (0, 2)
    assert (
        err
        == "Warning: -k holds one value, but is given as 1 and as 2. Only the last, 2, counts.\n"
    )


@pytest.mark.parametrize(
    "command", ["solve -k 1", "sweep --k-max 2", "tradeoff -k 1", "compare -k 1", "read"]
)
def test_every_command_says_what_share_is_covered(kcenter, tmp_path, command):
    (tmp_path / "gap.csv").write_text("name,lat,lon,kg\nA,50,8,60\nB,51,9,36\nC,,,4\n")
    status, out, err = kcenter.run(f"{command} gap.csv --auto")
    assert status == 0 and "Covers 96% of demand; 1 row is not placed" in out
    assert "Warning" in err


def test_the_share_outlasts_a_study_and_stands_in_the_report(kcenter, tmp_path):
    (tmp_path / "gap.csv").write_text("name,lat,lon,kg\nA,50,8,60\nB,51,9,36\nC,,,4\n")
    assert kcenter.json("solve gap.csv --auto -k 1 -o study.json")["covered"] == 0.96
    beside = "0.01%. Covers 96% of demand; 1 row is not placed."
    assert "Covers 96% of demand" in kcenter.text("solve study.json -k 2 -o report.html")
    kcenter.text("solve study.json -o report.html")
    assert beside.partition(". ")[2] in (tmp_path / "report.html").read_text()


def test_flags_override_what_auto_would_take(kcenter):
    book = "10_fixed_costs_sheet.xlsx"
    assert kcenter.json(f"solve {book} --auto -k 2")["placement"] == "candidates"
    assert kcenter.json(f"solve {book} --auto -k 2 --placement free")["placement"] == "free"
    for flag in (
        "--sheet-role 'fixed & variable costs=existing'",
        f"--existing '{book}#fixed & variable costs'",
    ):
        assert kcenter.json(f"solve {book} --auto -k 4 {flag}")["existing"] == 3
    sites = kcenter.json(f"solve {book} --auto -k 1 --candidates 18_candidates.csv")["warehouses"]
    assert sites[0]["name"] == "South" and sites[0]["latitude"] == 55.9


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--sheet-role Orders=demand", "Add that"),
        ("--auto --sheet-role Orders", "SHEET=ROLE"),
        ("--auto --sheet-role Orders=lines", "is no role"),
        ("--auto --sheet-role Invoices=demand", 'no sheet "Invoices"'),
        ("--auto --sheet Customers --sheet-role Employees=stores", "Only one"),
        ("--auto --table-unit km", "no sheet has that role"),
        ("--auto --demand Weight", "--demand"),
    ],
)
def test_what_auto_cannot_honour_is_refused_by_name(kcenter, flags, words):
    assert words in kcenter.refusal(f"solve 07_erp.xlsx -k 1 {flags}")


def test_the_sample_workbook_gets_no_warning(kcenter):
    status, _, err = kcenter.run(f"solve {ROOT}/data/sample_company.xlsx --auto -k 3")
    assert status == 0 and "Warning" not in err


@pytest.mark.parametrize(
    ("book", "sheet", "demand", "sites", "existing", "sources"),
    [
        ("us_food_bank", "DemandPoints", "Demand_poor_people", 9, 0, 1),
        ("eu_sites_and_costs", "customers", "weight", 35, 0, 0),
        ("es_customers_and_sources", "customers", "weight", 0, 3, 2),
        ("in_coordinates", "coordinates", "weight", 0, 0, 0),
        ("in_postcodes", "addresses", "weight", 0, 0, 0),
        ("anylogistix_scenario", "Customers", None, 12, 4, 1),
    ],
)
def test_planners_workbooks_need_no_flag_but_auto(
    kcenter, book, sheet, demand, sites, existing, sources
):
    path = shared(f"planners/{book}.xlsx")
    result = kcenter.json(f"solve {path} --auto -k 5 -o study.json")
    rows, problem = (
        pd.read_excel(path, sheet, engine="calamine"),
        kc.open_study("study.json").question,
    )
    whole = len(rows) if demand is None else rows[demand].sum()
    assert result["demand"] == approx(whole * result["covered"]) and result["covered"] > 0.99
    assert (len(problem.candidates or ()), result["existing"], result["sources"]) == (
        sites,
        existing,
        sources,
    )


def test_a_named_column_of_roles_overrides_the_guessed_one(kcenter, tmp_path):
    rows = "A,50,8,Customer,Customer\nB,51,9,Customer,Plant\nC,52,9,Depot,Customer\n"
    (tmp_path / "both.csv").write_text(f"name,lat,lon,type,next_year\n{rows}")
    for flag, counts in (("", (1, 0)), ("--roles next_year", (0, 1))):
        result = kcenter.json(f"solve both.csv --auto -k 2 {flag}")
        assert (result["existing"], result["sources"]) == counts


def test_demand_that_leaves_the_stores_with_its_role_is_a_warning(kcenter, tmp_path):
    (tmp_path / "own.csv").write_text("lat,lon,type,kg\n50,8,Shop,5\n51,9,Shop,6\n52,9,Depot,70\n")
    result = kcenter.json("solve own.csv -k 2 --demand kg --roles type")
    assert "demand of 70 is not in the plan" in warnings(result)


def test_auto_honours_or_refuses_the_options_of_another_list(kcenter, tmp_path):
    (tmp_path / "rents.csv").write_text("Candidate,rent\nNorth,7\nSouth,9\n")
    line = "solve 18_customers.csv --auto -k 1 --candidates 18_candidates.csv --candidates-option"
    kcenter.text(f"{line} costs-from=rents.csv -o study.json")
    assert kc.open_study("study.json").question.candidates.cost.tolist() == [7, 9]
    assert "encoding cannot be chosen" in kcenter.refusal(f"{line} encoding=cp1250")


def test_a_column_of_roles_keeps_the_warnings_about_other_sheets(kcenter):
    rows = pd.read_csv("12_roles_supply.csv")
    with pd.ExcelWriter("two.xlsx") as book:
        rows.to_excel(book, sheet_name="North", index=False)
        rows.to_excel(book, sheet_name="South", index=False)
    result = kcenter.json("solve two.xlsx#North --auto -k 1 --roles type")
    assert '"South": It has places too' in warnings(result)
