"""The header is the row that is unlike the columns below it."""

import numpy as np
import pandas as pd
import pytest

from kcenter_core.model.ledger import HEADING, TOTAL
from kcenter_core.reading.formats.source import open_sheets
from kcenter_core.reading.layout import with_header
from tests.reading.files import BODY, CLEAN, read, refusal, table_of, warned

TOWNS = "Seattle,WA\nSacramento,CA\nHigh Point,NC\nTampa,FL\n"
LINES = "Alder,10\nBirch Point,25\nCedar,40\n"
# The text, the number of its first row of data, and its headers.
SHEETS = {
    "only words": ("city,state\n" + TOWNS, 2, "city,state"),
    "only words, in capitals": ("CITY,ST\n" + TOWNS.upper(), 2, "CITY,ST"),
    "only words, in Finnish": ("Paikkakunta,Osavaltio\n" + TOWNS, 2, "Paikkakunta,Osavaltio"),
    "only words, under a title": ("Our towns\ncity,state\n" + TOWNS, 3, "city,state"),
    "only words, no header": (TOWNS, 1, None),
    "only words, one that heads columns": (
        "name,town\nAlder,Hull\nStore,York\nElm,Rye",
        2,
        "name,town",
    ),
    "one column": ("town\nHull\nPoint\nYork\n", 2, "town"),
    "Japanese": ("得意先,重量\n青木,10\n山田,25\n", 2, "得意先,重量"),
    "one row": ("Asiakas,Paino\nAlder,10\n", 2, "Asiakas,Paino"),
    "one row, no header": ("Alder,52.52,13.405\n", 1, None),
    "one row of words": ("city,state\nHigh Point,NC\n", 2, "city,state"),
    "numbers, no header": (LINES, 1, None),
    "a year's worth, no header": ("Alder,2024\n" + LINES, 1, None),
    "postcodes, no header": ("Alder,Hull,HU1 1AA\nBirch,York,YO1 7HH\nElm,Rye,TN31 7LA", 1, None),
    "postcodes of several lands, no header": (
        "Alder,CA,V6G 2V4\nBirch,US,10001\nElm,US,60601\nFir,CA,H2X1Y4\nOak,US,80202\n",
        1,
        None,
    ),
    "from R": ('"","x"\n"1",7.3\n"2",10.5\n', 2, "Column 1,x"),
    "years": ("Asiakas,2024,2025\nAlder,10,20\nBirch,2024,15\n", 2, "Asiakas,2024,2025"),
    "years above 1 and 2": ("Asiakas,2024,2025\nAlder,1,2\nElm,7,5\n", 2, "Asiakas,2024,2025"),
    "no name, and a unit": ("name,kg\n,12 kg\n" + LINES, 2, "name,kg"),
    "a year": ("customer,2025\n" + LINES, 2, "customer,2025"),
    "months": ("Asiakas,2025-01,2025-02\nAlder,10,20\nBirch,5,15\n", 2, "Asiakas,2025-01,2025-02"),
    "months by name": (
        "Asiakas,Jan-25,Feb-25\nAlder,10,20\nElm,5,15\n",
        2,
        "Asiakas,Jan-25,Feb-25",
    ),
    "months by number": ("customer,1,2,3\nAlder,10,20,4\nBirch,5,15,3\n", 2, "customer,1,2,3"),
    "keys and values": (
        "Report,Sales\nYear,2025\nPages,3\n\ncustomer,kg\n" + LINES,
        6,
        "customer,kg",
    ),
    "keys and values, no gap": (
        "Laatija:,Aino\nVuosi:,2025\nAsiakas,Paino\n" + LINES,
        4,
        "Asiakas,Paino",
    ),
    "keys and values above words": (
        "Author,Ann\nVersion,2\n\ncity,state\n" + TOWNS,
        5,
        "city,state",
    ),
    "two pairs a line": ("Date:,2025-01-05,User:,Ann\n\nname,lat,lon\n" + BODY, 4, "name,lat,lon"),
    "two rows": (
        "id,name,city,Position,\n,,,lat,lon\n1,A,Hull,53.74,-0.33\n",
        3,
        "id,name,city,lat,lon",
    ),
    "two rows, with groups": (
        ",Bill to,,Ship to,\nname,city,zip,city,zip\nAlder,Erie,16501,Tampa,33602\n",
        3,
        "name,Bill to city,Bill to zip,Ship to city,Ship to zip",
    ),
    "underlined": ("name,lat,lon\n----,---,---\n" + BODY, 3, "name,lat,lon"),
    "numbered columns": ("List 1,List 2,List 3\nA,B,C\nD,E,F\n", 2, "List 1,List 2,List 3"),
    "units below": ("name,lat,lon\n,deg,deg\n" + BODY, 3, "name,lat,lon"),
    "words for figures": (
        "Nimi,Leveys,Pituus\nBonn,closed,moved\n" + BODY,
        2,
        "Nimi,Leveys,Pituus",
    ),
    "no places": (
        "From,To,Type,Cost\nAll,Port location,FTL,3\nAll,Hub location,FTL,4\n",
        2,
        "From,To,Type,Cost",
    ),
}


@pytest.mark.parametrize(("text", "first", "headers"), SHEETS.values(), ids=SHEETS)
def test_the_header_is_found_without_a_warning(text, first, headers):
    table = table_of(text)
    assert (None if table.headerless else ",".join(table.headers)) == headers
    assert table.rows.tolist() == list(range(first, len(text.splitlines()) + 1))
    assert table.warnings == ()


def test_a_header_that_reads_like_its_rows_is_doubted_until_it_is_chosen():
    text = "Seattle,Washington\nSacramento,California\nTampa,Florida\n"
    assert "Row 1" in table_of(text).warnings[0]
    assert table_of(text, 1).warnings == table_of(text, 0).warnings == ()


def test_a_row_above_the_header_that_looks_like_data_is_a_warning():
    places = read("Our stores\nBonn,50.7374,7.0982\n" + CLEAN)
    assert "looks like data: row 2" in warned(places)
    assert "Left out above the table: row 1." in places.reading.notes


def test_a_row_above_the_header_with_only_a_name_and_an_amount_is_a_warning():
    table = table_of("Bonn,,,50\nname,lat,lon,kg\nA,52.52,13.405,40\nB,50.93,6.96,60\n")
    assert "looks like data: row 1" in table.warnings[0]


def test_a_small_table_above_a_larger_one_is_a_warning():
    text = "Hub,Town,Doors\nA,Hull,4\nB,York,6\n\nname,lat,lon,kg\n" + "A,52.52,13.405,1\n" * 40
    table = table_of(text)
    assert table.headers[0] == "name" and "rows 2, 3" in table.warnings[0]


def test_a_missing_column_that_stands_in_another_row_points_to_the_header_row():
    text = "name,lat,lon,kg\nA,52.52,13.405,1\n"
    assert "stands in row 1" in str(fault := refusal(text, header_row=0, demand="kg"))
    assert "--header-row" in str(fault)
    assert "--header-row" not in str(refusal(text, demand="pallets"))


@pytest.mark.parametrize(
    "footer",
    ["Printed on 3 May 2025", "Page 1 of 1", "Source: our ERP", "Stand:,03.05.2025", "(3 rows)"],
)
def test_a_footer_is_a_note(footer):
    places = read(f"{CLEAN}{footer}\n")
    assert places.reading.warnings == ()
    assert "Left out below the table: row 5." in places.reading.notes


@pytest.mark.parametrize(
    "last", ["Bonn", "\nBonn", "Birch North East Trading Company", "Page Ltd", "Export,Hull"]
)
def test_a_last_store_with_only_a_name_is_no_footer(last):
    assert len(table_of(f"{CLEAN}{last}\n").rows) == 4


def test_a_footer_with_an_amount_is_a_warning():
    table = table_of("name,town,kg\nAlder,Hull,10\nBirch,York,25\nOther:,,7\n")
    assert "has an amount: row 4" in table.warnings[0]


def test_every_filled_row_is_data_or_is_left_out_once():
    header = "name,town,kg\n"
    table = table_of(f"Title\n\n{header}A,Hull,1\n{header}B,York,2\n,,\nTotal,,3\nPage 1\n")
    fates = sorted((row, part.fate) for part in table.left_out for row in part.rows.tolist())
    assert fates == [(1, HEADING), (3, HEADING), (5, HEADING), (8, TOTAL), (9, HEADING)]
    assert (table.rows.tolist(), table.filled_rows) == ([4, 6], 7)
    assert with_header(table, None) is table


def test_a_data_frame_is_accounted_for_in_the_same_way():
    frame = pd.DataFrame({"name": ["A", None, "B", "Total"], "kg": [1, np.nan, 2, 3]})
    table = with_header(open_sheets(frame)[0], None)
    assert (table.rows.tolist(), table.filled_rows) == ([1, 3], 3)
    assert [(part.fate, part.rows.tolist()) for part in table.left_out] == [(TOTAL, [4])]
    assert with_header(table, None) is table
