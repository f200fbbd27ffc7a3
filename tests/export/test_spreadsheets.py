import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from kcenter_core import KCenterError, Problem
from kcenter_core.analysis.sweep import Sweep
from kcenter_core.export import workbook
from kcenter_core.export.briefing import Briefing
from kcenter_core.export.by_extension import export
from kcenter_core.export.own_columns import typed
from kcenter_core.export.spreadsheet_csv import to_csv
from kcenter_core.export.tables import assignment_table, warehouse_table
from kcenter_core.files import write_file
from tests import small_company as company

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "\t=1", "\r=1", "  =1", "{=1+1}"]


def csv_rows(frame):
    return list(csv.reader(io.StringIO(to_csv(frame).decode("utf-8-sig"), newline="")))


def book(plan, *more, **options):
    return openpyxl.load_workbook(
        io.BytesIO(workbook.briefing_workbook(Briefing(plan, *more, **options)))
    )


def columns(sheet):
    return {name: cells for name, *cells in sheet.iter_cols(values_only=True)}


def labelled(sheet):
    return {label: cells for label, *cells in sheet.iter_rows(values_only=True)}


def with_columns(**own):
    return company.placed(Problem(company.stores(columns=pd.DataFrame(own))), company.SITE_POINTS)


@pytest.mark.parametrize("text", FORMULAS[:-1])
def test_csv_defuses_formulas_in_cells_and_headers(text):
    assert csv_rows(pd.DataFrame({text: [text]})) == [[f"'{text}"]] * 2


def test_csv_keeps_numbers_zeros_and_accents():
    frame = pd.DataFrame({"n": [-3.5, np.nan], "t": ["-7", 'Zoë "A",\nB'], "zip": ["007", None]})
    assert csv_rows(frame)[1:] == [["-3.5", "-7", "007"], ["", 'Zoë "A",\nB', ""]]
    assert to_csv(frame).startswith(b"\xef\xbb\xbf")


@pytest.mark.parametrize(
    "cells",
    [["01", "2"], ["1E5"], ["+49"], ["1234567890123456"], ["1,5"], ["1.250", "980"], ["1", "a"]],
)
def test_text_that_only_looks_like_numbers_stays_text(cells):
    assert typed(pd.Series(cells)).tolist() == cells


def test_a_column_of_plain_numbers_becomes_numbers_with_every_digit():
    assert typed(pd.Series(["-122.48865310100001", "0"])).tolist() == [-122.48865310100001, 0]
    assert typed(pd.Series(["12", ""])).tolist() == [12, pd.NA]


def test_a_clashing_column_is_renamed_unless_it_only_repeats_ours():
    repeated = [str(demand) for demand in company.DEMAND]
    table = assignment_table(with_columns(demand=repeated, warehouse=list("abcdefgh")))
    assert "input_demand" not in table
    assert table["input_warehouse"].tolist() == list("abcdefgh")


def test_warehouses_carry_their_status_load_cost_and_own_columns():
    yards = company.sites(cost=[7, np.nan, 1, 1], columns=pd.DataFrame({"lot": list("ABCD")}))
    problem = Problem(company.stores(), "candidates", candidates=yards, existing=company.depot())
    plan = company.placed(problem, [1, 0])
    table = warehouse_table(plan, company.PRICES)
    served = assignment_table(plan).groupby("warehouse")
    assert table["name"].tolist() == ["Old depot", "North yard", "South yard"]
    assert table["status"].tolist() == ["existing", "new", "new"]
    assert table["lot"].tolist()[1:] == ["B", "A"]
    assert table["yearly_cost"].tolist() == [50, 150, 107]
    assert table["longest_km"].dropna().tolist() == served["distance_km"].max().tolist()
    means = [np.average(rows["distance_km"], weights=rows["demand"]) for _, rows in served]
    assert table["mean_km"].dropna().tolist() == pytest.approx(means)


def test_a_trip_that_passes_the_limit_by_rounding_alone_is_within_it():
    plan = company.placed(Problem.from_matrix([[0.1 + 0.2], [0.4]], service_limit=0.3), [0])
    assert assignment_table(plan)["within_limit"].tolist() == [True, False]
    assert plan.share_within(0.3) == 0.5


def test_workbook_text_is_never_a_formula_a_link_or_markup():
    markup = ["<r><t>x</t></r>", "<r>&</r>", "https://example.org", *"abcde"]
    plan = with_columns(**{"=head()": FORMULAS, "markup": markup})
    sheets = book(plan)
    cells = [cell for sheet in sheets for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    written = columns(sheets["Assignments"])
    assert [text.replace("_x000D_", "\r") for text in written["=head()"]] == FORMULAS
    assert written["markup"] == markup
    assert written["name"] == company.STORE_NAMES


def test_workbook_keeps_numbers_as_numbers_and_leading_zeros():
    plan = company.two_warehouses()
    written = columns(book(plan, miles=True)["Assignments"])
    assert (written["postcode"][1], written["area"][1]) == ("01234", 2)
    assert written["distance_km"] == pytest.approx(plan.distances)
    assert written["distance_miles"] == pytest.approx(plan.distances / 1.609344)


def test_workbook_shows_today_the_changes_and_the_cost_by_k():
    problem = Problem(company.stores(), existing=company.depot())
    plans = {k: company.placed(problem, company.SITE_POINTS[: k - 1]) for k in (2, 3)}
    sheets = book(plans[3], Sweep(plans), company.PRICES)
    today = company.haversine_km(company.DEPOT, company.STORE_POINTS)
    summary = labelled(sheets["Summary"])
    longest = [today.max(), plans[3].value, plans[3].value - today.max()]
    assert summary["Longest trip (km)"] == pytest.approx(longest)
    assert summary["Total cost a year"][0] == pytest.approx(50 + 4 * today @ company.DEMAND)
    assert columns(sheets["Cost by k"])["warehouse_cost"] == [200, 350]
    assert len(columns(sheets["Changes from today"])["name"]) == (plans[3].assignment > 0).sum()


def test_a_sweep_of_other_stores_stays_out_of_the_workbook():
    other = company.placed(Problem(company.stores().take(np.arange(4))), [company.DEPOT])
    assert "Cost by k" not in book(company.two_warehouses(), Sweep({1: other})).sheetnames


def test_rows_beyond_excels_limit_go_on_further_sheets(monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_PER_SHEET", 3)
    sheets = book(company.two_warehouses())
    parts = [columns(sheets[f"Assignments{part}"])["name"] for part in ("", " 2", " 3")]
    assert [name for part in parts for name in part] == company.STORE_NAMES
    assert any("fills 3" in str(label) for label in labelled(sheets["Summary"]))


def test_text_beyond_excels_limit_is_cut_and_the_summary_says_so():
    sheets = book(with_columns(essay=["x" * 40_000, "😀" * 20_000, *"abcdef"]))
    for text in columns(sheets["Assignments"])["essay"][:2]:
        assert len(text.encode("utf-16-le")) // 2 == 32_767
        assert text.endswith("…")
    assert any("32,767" in str(label) for label in labelled(sheets["Summary"]))


def test_a_cost_matrix_exports_without_coordinates():
    plan = company.placed(Problem.from_matrix([[1, 5], [4, 2]]), [0, 1])
    written = columns(book(plan)["Assignments"])
    assert written["distance"] == [1, 2]
    assert "longitude" not in written


def test_export_goes_by_the_name(tmp_path):
    for name in ("a.csv", "a-Warehouses.CSV"):
        export(company.two_warehouses(), tmp_path / name)
    assert [len(pd.read_csv(path)) for path in sorted(tmp_path.iterdir())] == [2, 8]
    with pytest.raises(KCenterError, match=r"\.geojson"):
        export(company.two_warehouses(), tmp_path / "a.pdf")


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    def failing():
        yield b"half"
        raise OSError(28, "No space left on device")

    write_file(tmp_path / "plan.csv", b"earlier")
    with pytest.raises(KCenterError, match="No space left"):
        write_file(tmp_path / "plan.csv", failing())
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]
