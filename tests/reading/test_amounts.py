import numpy as np
import pytest

from tests.reading.files import read, refusal, warned, workbook


def with_amounts(*cells, position="52.5\t13.4"):
    return "lat\tlon\tqty\n" + "".join(f"{position}\t{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["12", "0", "1e3", "2.5"], [12, 0, 1000, 2.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "12.5"], [1234, 12.5]),
        (["1.234", "12,5"], [1234, 12.5]),
        (["1.234,50", "1.234"], [1234.5, 1234]),
        (["1,234", "0,500"], [1.234, 0.5]),
        (["1 234", "1\u202f234,5", "1\xa0000"], [1234, 1234.5, 1000]),
        (["1'234.5", "1’000"], [1234.5, 1000]),
        (["12,34,567"], [1234567]),
        (["$1,200.00", "$ 5"], [1200, 5]),
        (["1.200,00 €", "5,- €"], [1200, 5]),
        (["12 pallets", "1 pallet"], [12, 1]),
        (["$300K", "$1.2M", "$950"], [300_000, 1_200_000, 950]),
        (["1.2k", "1.1M", "7"], [1200, 1_100_000, 7]),
        (["1,2 Mio", "3 Mio. €", "450 Tsd. €"], [1_200_000, 3_000_000, 450_000]),
        (["£5m", "£1.5bn"], [5e6, 1.5e9]),
        (["300 k€", "1,5 M€", "20 T€"], [300_000, 1_500_000, 20_000]),
        (["5 t", "2 t"], [5, 2]),
        (["5 kg", "2k kg"], [5, 2000]),
        (["5 m3", "2 m3"], [5, 2]),
    ],
)
def test_numbers_are_read_as_their_column_proves(cells, expected):
    assert read(with_amounts(*cells), demand="qty").demand.tolist() == expected


def test_a_comma_that_could_be_either_is_asked_about():
    text = with_amounts("1,234", "500")
    assert refusal(text, demand="qty").options == ("decimal",)
    assert read(text, demand="qty", decimal=".").demand.tolist() == [1234, 500]
    assert read(text, demand="qty", decimal=",").demand.tolist() == [1.234, 500]


def test_a_point_is_asked_about_where_the_file_has_decimal_commas():
    assert refusal(with_amounts("1.234", position="52,5\t13,4"), demand="qty").options == (
        "decimal",
    )
    assert refusal("lat;lon;qty\n52.5;13.4;1.234", demand="qty").options == ("decimal",)
    places = read(with_amounts("1.234"), demand="qty")
    assert places.demand.tolist() == [1.234] and "three decimals" in warned(places)


def test_a_number_stored_as_one_is_beyond_doubt():
    book = workbook({"S": [["lat", "lon", "qty"], [52.5, 13.4, 1.234], [52.5, 13.4, "2,5"]]})
    assert read(book, demand="qty").demand.tolist() == [1.234, 2.5]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["5", "-3"], 'Row 3: demand "-3" in column "qty" is negative'),
        (["5", "(3)"], "is negative"),
        (["5", "3-"], "is negative"),
        (["5", "lots"], 'Row 3: demand "lots" in column "qty" is not a number'),
        (["5 m"], "is not a number"),
        (["5m"], "is not a number"),
        (["5 M"], "is not a number"),
        (["12 km"], "is not a number"),
        (["12KM"], "is not a number"),
        (["$3K", "€4K"], "mixes $ and €"),
        (["5", "#DIV/0!"], "an error such as #DIV/0!, in row 3"),
        (["10-20"], "is not a number"),
        (["1e999"], "is not a number"),
        (["1.5", "2,5"], "mixes decimal points"),
        (["5 kg", "2 t"], "mixes kg and t"),
        (["", ""], "is blank"),
    ],
)
def test_a_bad_amount_is_named(cells, words):
    assert words in str(refusal(with_amounts(*cells), demand="qty"))


@pytest.mark.parametrize(
    ("role", "blank"), [("demand", 0), ("priority", 1), ("capacity", np.nan), ("cost", np.nan)]
)
def test_a_blank_keeps_its_place_and_is_reported(role, blank):
    places = read(with_amounts("4", "", "n/a"), **{role: "qty"})
    np.testing.assert_array_equal(getattr(places, role), [4, blank, blank])
    assert "rows 3, 4" in warned(places)


def test_amounts_are_used_only_when_named():
    places = read("lat,lon,demand,priority,capacity,cost\n52.5,13.4,5,6,7,8")
    assert (places.demand[0], places.priority[0]) == (1, 1)
    assert np.isnan([places.capacity[0], places.cost[0]]).all()


def test_a_skipped_row_s_amount_does_not_matter():
    assert read(with_amounts("4") + "\t\tunknown!\n", demand="qty").demand.tolist() == [4]
