"""Totals are told by label, shape and arithmetic together."""

import pytest

from tests.reading.files import read, table_of

ZIPS = "customer,zip,kg\nAlder,60601,10\nBirch,60601,20\n{}\nCedar,46204,35\nElm,46204,40\n{}\n"
PAIRS = "customer,kg\nAlder,10\nBirch,20\n"
# The text, and the rows that are totals.
PROVEN = {
    "Excel's subtotals": (
        ZIPS.format(",60601 Total,30", ",46204 Total,75\n,Grand Total,105"),
        [4, 7, 8],
    ),
    "in German": (ZIPS.format(",60601 Ergebnis,30", ",46204 Ergebnis,75"), [4, 7]),
    "in Japanese": (ZIPS.format("小計,,30", "小計,,75\n合計,,105"), [4, 7, 8]),
    "named for a region": (ZIPS.format("Total Illinois,,30", "Total Indiana,,75"), [4, 7]),
    "beside their key": (ZIPS.format("Zwischensumme,60601,30", "Zwischensumme,46204,75"), [4, 7]),
    "bare, beside their key": (ZIPS.format("Total,60601,30", "Total,46204,75"), [4, 7]),
    "only their key": (ZIPS.format(",60601,30", ",46204,75"), [4, 7]),
    "no label": (ZIPS.format(",,30", ",,75\n,,105"), [4, 7, 8]),
    "one, with no label": (ZIPS.format("", ",,105"), [7]),
    "unlabelled, with a labelled total": (ZIPS.format(",,30", ",,75\nTotal,,105"), [4, 7, 8]),
    "an unknown word": (
        ZIPS.format("Kokku 1,,30", "Kokku 2,,75\nFir,10001,1\nOak,10001,3\nKokku 3,,4"),
        [4, 7, 10],
    ),
    "above their rows": (
        "customer,zip,kg\nTotal,,105\n,60601 Total,30\nA,60601,10\nB,60601,20\n"
        ",46204 Total,75\nC,46204,35\nD,46204,40\n",
        [2, 3, 6],
    ),
    "two columns": (PAIRS + "Total,30\n", [4]),
    "two columns, by region": (PAIRS + "Total Texas,30\nElm,5\nFir,6\nTotal Ohio,11\n", [4, 7]),
    "blocks of one": ("customer,kg\nAlder,10\nAlder Total,10\nElm,5\nElm Total,5\n", [3, 5]),
    "beside a real Total Wine": (PAIRS + "Total Wine,7\nTotal,37\n", [5]),
    "with a count": ("name,town,kg\nA,Hull,1\nB,York,5\nTotal: 2 stores,,6\n", [4]),
    "rounded": ("customer,town,kg\nA,Hull,1000\nB,York,2000\nTotal,,3001\n", [4]),
    "thousands": ('customer,town,kg\nA,Hull,"1,200"\nB,York,900\nTotal,,"2,100"\n', [4]),
    "decimal commas": ("Kunde;Ort;kg\nA;Ulm;1.200,5\nB;Hof;900\nSumme;;2.100,5\n", [4]),
    "with returns": ("customer,town,kg\nA,Hull,50\nB,York,-20\nTotal,,30\n", [4]),
    "beside prices": ("name,town,price,kg\nA,Hull,3,10\nB,York,4,20\nTotal,,3.5,30\n", [4]),
}
CUSTOMERS = {
    "Total": ZIPS.format("Total,10001,7", "Fir,10001,8"),
    "Total Wine": ZIPS.format("Total Wine,60601,90", "Total Wine,46204,8"),
    "named for its town": "name,town,kg\nAral,Ulm,10\nTotal Ulm,Ulm,9\nEsso,Hof,4\n",
    "lines of Total": PAIRS + "Total,5\nElm,8\nTotal,2\n",
    "a sum by chance": ZIPS.format("Fir,60601,30", ""),
}
DOUBTFUL = {
    "a brand without a town": ("brand,town,kg\nTotal,Ulm,10\nAral,Hof,25\nTotal,,4\n", 4),
    "Total Wine, equal to the sum": (PAIRS + "Total Wine,30\nElm,4\n", 4),
    "Total, with an address, equal to the sum": (ZIPS.format("Total,10001,30", ""), 4),
    "Total, last, not the sum": (PAIRS + "Total,45\n", 4),
    "an unknown word": (ZIPS.format("", "Kokku,,105"), 7),
    "an unknown word, two columns": (PAIRS + "C,1\nD,2\nE,3\nKokku,36\n", 7),
    "a line without a date": ("name,date,kg\nA,2025-01-05,10\nA,2025-02-05,20\nA,,30\n", 4),
}


def totals(table):
    return [row for part in table.left_out if part.fate == "total" for row in part.rows.tolist()]


@pytest.mark.parametrize(("text", "rows"), PROVEN.values(), ids=PROVEN)
def test_a_proven_total_leaves_with_a_note(text, rows):
    table = table_of(text)
    assert (totals(table), table.warnings) == (rows, ())
    assert table.notes[0].startswith("Left out as a total")


@pytest.mark.parametrize("text", CUSTOMERS.values(), ids=CUSTOMERS)
def test_a_customer_stays(text):
    table = table_of(text)
    assert (totals(table), table.warnings) == ([], ())


@pytest.mark.parametrize(("text", "row"), DOUBTFUL.values(), ids=DOUBTFUL)
def test_a_row_that_may_be_either_stays_with_a_warning(text, row):
    table = table_of(text)
    assert totals(table) == []
    assert f"may be a total: row {row}." in table.warnings[0]


def test_a_total_that_does_not_add_up_leaves_with_a_warning():
    table = table_of(ZIPS.format("", "Total,,500"))
    assert totals(table) == [7]
    assert "do not prove it: row 7" in table.warnings[0]


def test_subtotals_among_joined_order_lines_are_no_demand():
    stores = "customer,lat,lon\nAlder,52.52,13.405\nBirch,50.94,6.96\n"
    lines = b"customer,date,kg\nAlder,2025-01-05,10\nAlder,2025-12-05,20\nAlder,Total,30\n"
    lines += b"Birch,2025-03-05,5\nBirch,Total,5\n"
    assert read(stores, demand_from=lines, demand="kg").demand.tolist() == [30, 5]


def test_a_customer_among_subtotals_stays_although_it_equals_its_neighbour():
    table = table_of(ZIPS.format(",60601 Total,30", "Total Wine,46204,75\n,46204 Total,150"))
    assert totals(table) == [4, 8]
