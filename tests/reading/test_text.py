import pytest

from tests.reading.files import (
    BODY,
    CLEAN,
    HEADER,
    ROWS,
    assert_cities,
    read,
    refusal,
    skipped,
    warned,
)

GERMAN = CLEAN.replace(",", ";").replace(".", ",")
DIALECTS = {
    "clean": CLEAN,
    "semicolons and decimal commas": GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "sep line": "sep=;\n" + GERMAN,
    "rare separator declared": "sep=~\n" + CLEAN.replace(",", "~"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled carriage returns": CLEAN.replace("\n", "\r\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "titles": "Our stores, with lat and lon\nPrinted 1.2.2024\n\nVersion 1.5,2.5\n" + CLEAN,
    "padded titles": "Stores;;\nCoordinates: GPS;;\n;;\n" + GERMAN,
    "more notes than rows": "# a note\n" * 9 + CLEAN,
    "two-row header": "name,Position,\n,lat,lon\n" + BODY,
    "no header": BODY,
    "no header, semicolons": GERMAN.partition("\n")[2],
    "no header, under a title": "Our stores\n" + BODY,
    "no header, longitude first": "".join(f"{n},{lon},{lat}\n" for n, lat, lon in ROWS),
    "repeated header": CLEAN.replace("Köln", "NAME,LAT,LON\nKöln"),
    "blank rows": "\n\n" + CLEAN.replace("Köln", "\n,,\n  \nKöln") + ",,\n\n",
    "totals": CLEAN + "Total,,\n",
    "totals that sum the coordinates": CLEAN + "Summe,151.5947,31.9409\n",
    "averages": CLEAN + "Average,50.53157,10.64697\n",
    "trailing separators": HEADER + BODY.replace("\n", ",\n"),
    "blank first column": "".join("," + line for line in CLEAN.splitlines(True)),
    "spaces after commas": CLEAN.replace(",", ", ").replace("52.52", '"52.52"'),
    "quoted decimal commas": '"' + GERMAN.rstrip().replace(";", '","').replace("\n", '"\n"') + '"',
    "unquoted decimal commas": CLEAN.replace(".", ","),
    "whole lines quoted": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "row numbers from R": HEADER + "".join(f"{i},{x}\n" for i, x in enumerate(BODY.split(), 1)),
    "remarks without a header": HEADER + BODY.replace("\n", ",new\n"),
    "padded with NUL": CLEAN.replace("Berlin", "Berlin\0\0"),
    "in a fence": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("text", DIALECTS.values(), ids=DIALECTS)
def test_a_dialect_reads_like_the_clean_file(text):
    places = read(text)
    assert_cities(places)
    assert places.reading.rows == 3


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac-roman"],
)
def test_an_encoding_reads_like_the_clean_file(encoding):
    assert_cities(read(CLEAN.encode(encoding)))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Besançon", "Málaga", "Århus", "São Paulo", "Göteborg"]),
        ("cp1252", ["Café"]),
        ("cp1250", ["Łódź", "Wrocław", "Gdańsk", "Częstochowa"]),
        ("cp1250", ["Plzeň", "České Budějovice", "Přerov"]),
        ("cp1254", ["İstanbul", "Eskişehir", "Diyarbakır", "Muğla"]),
        ("cp1251", ["Москва", "Санкт-Петербург", "Новосибирск", "Екатеринбург"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη", "Πάτρα", "Ηράκλειο"]),
    ],
)
def test_a_code_page_is_recognised_and_the_guess_reported(encoding, names):
    places = read((HEADER + "".join(f"{name},52.5,13.4\n" for name in names)).encode(encoding))
    assert places.names.tolist() == names
    assert encoding in warned(places)


def test_the_first_accent_may_be_far_into_the_file():
    text = HEADER + "Plain,52.5,13.4\n" * 30_000 + "Köln,50.9,6.9\n"
    assert read(text.encode("cp1252")).names[-1] == "Köln"


def test_one_row_in_another_encoding_spoils_no_other():
    assert read(CLEAN.encode() + "Fürth,49.5,11.0".encode("cp1252")).names[1::2].tolist() == [
        "Köln",
        "Fürth",
    ]


def test_the_encoding_can_be_chosen():
    assert read((HEADER + "Ő,47.5,19").encode("cp1250"), encoding="cp1250").names[0] == "Ő"
    assert "--encoding" in str(refusal(CLEAN, encoding="klingon"))


def test_own_columns_stay_text():
    places = read('id,zip,note,lat,lon\n007,="01067",NA,52.5,13.4\n1e5,00501,,50.9,6.9')
    assert places.columns[["id", "zip", "note"]].to_numpy().tolist() == [
        ["007", "01067", "NA"],
        ["1e5", "00501", ""],
    ]


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    places = read('Title\n\nname,lat,lon\n"Two\nlines",52.5,13.4\n\nB,,\nC,50.9,6.9\n')
    assert places.names.tolist() == ["Two\nlines", "C"]
    assert places.rows.tolist() == [4, 7]
    assert skipped(places) == {6: "no coordinates"}


@pytest.mark.parametrize("last", ["München", '"München"', 'München 12"', '"München'])
def test_a_stray_quote_swallows_no_rows(last):
    places = read(CLEAN.replace("Berlin", '"Berlin').replace("München", last))
    assert places.coordinates[:, 1].tolist() == [52.52, 50.9375, 48.1372]


def test_a_row_shifted_by_an_unquoted_comma_is_skipped():
    text = "name,area,lat,lon\nA,40,52.5,13.4\nB, Ltd,45,50.9,6.9\nC,50,48.1,11.5\n"
    assert "more cells than the header" in skipped(read(text))[3]


def test_odd_rows_deep_in_a_file_keep_their_places():
    plain = "A,52.5,13.4\n" * 150
    places = read(f'{HEADER}{plain}B,7,50.9,6.9\n{plain}C\n "D, Ltd",52.4,13.3\n{plain}')
    assert list(skipped(places)) == [152, 303]
    assert (places.names[300], places.rows[300], len(places)) == ("D, Ltd", 304, 451)


def test_an_unquoted_thousands_comma_never_becomes_a_small_demand():
    text = "name,lat,lon,demand\nA,52.5,13.4,900\nB,52.4,13.3,1,200\nC,52.6,13.5,800\n"
    assert len(read(text)) == 3
    assert list(skipped(read(text, demand="demand"))) == [3]


def test_rows_that_are_all_too_long_are_refused():
    assert "more cells" in str(refusal("name,lat,lon\nA,7,52.5,13.4\nB,9,50.9,6.9\n"))


def test_a_second_table_in_another_order_is_refused():
    assert "Row 5 starts a second table" in str(refusal(CLEAN + "name,lon,lat\nBonn,7.1,50.7\n"))


def test_a_second_list_under_its_own_title_is_pointed_out():
    assert "Row 6 looks like the title" in warned(read(CLEAN + "\nWarehouses\n" + CLEAN))


def test_a_no_break_space_is_a_space():
    assert read(HEADER + "\xa0Köln\xa0Süd,50.9,6.9").names[0] == "Köln Süd"


def test_a_filling_station_called_total_stays():
    assert len(read(CLEAN + "Total,50.7374,7.0982\n")) == 4


def test_a_first_row_without_coordinates_is_not_taken_for_a_header():
    places = read("Bonn,n/a,n/a\n" + BODY)
    assert skipped(places) == {1: "no coordinates"}


def test_the_header_row_can_be_chosen():
    assert_cities(read("x,y,z\n" + CLEAN, header_row=2))
    assert_cities(read(BODY, header_row=0, lat="2", lon="Column 3"))
    assert "--header-row" in str(refusal(CLEAN, header_row=40))


@pytest.mark.parametrize("text", ["", "\n \n", "\ufeff", ",,\n,,\n", HEADER])
def test_an_empty_file_is_called_so(text):
    assert "empty" in str(refusal(text))
