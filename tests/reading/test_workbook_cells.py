"""Merged cells, formulas with no stored value, and errors."""

import io
import re
import zipfile

import pytest
import xlsxwriter

from kcenter_core.errors import KCenterError
from kcenter_core.reading.distance_table import read_distance_table
from tests.reading.files import read, refusal, skipped, table_of, warned, zipped

STORES = [
    ["name", "lat", "lon", "kg"],
    ["Alder", 52.52, 13.405, 10],
    ["Birch", 50.94, 6.96, 25],
    ["Cedar", 48.14, 11.58, 40],
]


def sheet(rows, merged=None, formulas=None, corner=(0, 0)):
    """`merged` gives the value of each range, and `formulas` the stored value of each cell."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        page = book.add_worksheet()
        for at, row in enumerate(rows):
            page.write_row(corner[0] + at, corner[1], row)
        for span, value in (merged or {}).items():
            page.merge_range(span, value, book.add_format())
        for cell, value in (formulas or {}).items():
            page.write_formula(cell, "=1+1", None, value)
    return out.getvalue()


def test_a_merged_amount_counts_once():
    places = read(sheet(STORES, {"D2:D3": 35}), demand="kg")
    assert places.demand.tolist() == [35, 0, 40]
    assert "blank in row 3" in warned(places)
    assert 'Merged numbers in "kg" count once' in " ".join(places.reading.notes)


@pytest.mark.parametrize("header", ["No of pallets", "Number of drops", "Paino", "City demand"])
def test_a_merged_number_is_not_copied_under_a_header_that_may_mean_an_amount(header):
    table = table_of(sheet([["name", "lat", "lon", header], *STORES[1:]], {"D2:D3": 35}))
    assert table.cells[header].tolist() == ["35", "", "40"]


def test_merged_coordinates_count_for_all_their_rows_wherever_the_table_lies():
    book = sheet(STORES, {"C4:C5": 52.52, "D4:D5": 13.405}, corner=(2, 1))
    assert read(book).coordinates[:, 1].tolist() == [52.52, 52.52, 48.14]


def test_a_copied_column_that_is_used_as_an_amount_is_a_warning():
    book = sheet([["name", "lat", "lon", "Store"], *STORES[1:]], {"D2:D3": 35})
    assert "has merged cells" in warned(read(book, demand="Store"))


def test_a_title_merged_across_the_columns_is_no_header():
    table = table_of(sheet([[], *STORES], {"A1:D1": "Store latitude and longitude"}))
    assert (table.headers, table.warnings) == (STORES[0], ())


def test_a_header_merged_downwards_is_not_copied_into_the_data():
    rows = [["", "", "", ""], ["", "lat", "lon", ""], *STORES[1:]]
    table = table_of(sheet(rows, {"A1:A2": "name", "B1:C1": "Position", "D1:D2": "kg"}))
    assert (table.headers, table.rows.tolist()) == (STORES[0], [3, 4, 5])


def test_labels_that_a_pivot_table_leaves_blank_are_a_warning():
    table = table_of("state,city\nMississippi,Jackson\n,Houston\nPennsylvania,Erie\n,Denver\n")
    assert table.cells["state"].tolist() == ["Mississippi", "", "Pennsylvania", ""]
    assert "pivot table" in table.warnings[0]


@pytest.mark.parametrize("stored", ["", 0])
def test_a_formula_with_no_stored_value_is_named_where_it_is_needed(stored):
    assert "no stored value, in row 3" in str(
        refusal(sheet(STORES, formulas={"D3": stored}), demand="kg")
    )
    assert "no stored value, in row 3" in str(refusal(sheet(STORES, formulas={"B3": stored})))
    assert "no stored value, in row 3" in warned(read(sheet(STORES, formulas={"A3": stored})))


def test_a_stored_zero_among_other_stored_values_is_a_zero():
    places = read(sheet(STORES, formulas={"D2": 0, "D3": 2}), demand="kg")
    assert (places.demand.tolist(), places.reading.warnings) == ([0, 2, 40], ())


def test_a_formula_whose_stored_value_is_empty_text_is_a_blank():
    packed = zipfile.ZipFile(io.BytesIO(sheet(STORES, formulas={"D9": ""})))
    parts = {name: packed.read(name) for name in packed.namelist()}
    page = "xl/worksheets/sheet1.xml"
    parts[page] = re.sub(b'<c r="D9"[^>]*>', b'<c r="D9" t="str">', parts[page])
    assert read(zipped(parts), demand="kg").reading.warnings == ()


def test_an_error_stops_an_amount_and_skips_a_position():
    book = sheet(STORES, formulas={"D3": "#REF!"})
    assert "an error such as #REF!, in row 3" in str(refusal(book, demand="kg"))
    places = read(sheet(STORES, formulas={"B3": "#VALUE!"}))
    assert list(skipped(places)) == [3] and "an error such as #VALUE!" in warned(places)


def test_a_trip_with_no_stored_value_is_not_taken_for_no_way():
    book = sheet([["", "Alder", "Birch"], ["Hub", 5, 7], ["Port", 6, 8]], formulas={"C2": ""})
    with pytest.raises(KCenterError, match="no stored value, in row 2"):
        read_distance_table(book, unit="km")


def test_a_length_is_never_read_as_millions():
    with pytest.raises(KCenterError, match="is not a number"):
        read_distance_table(b"from,to,distance\nHub,A,500M\nHub,B,20\nHub,C,30\n", unit="m")
