"""Address columns that are told by their values, and lists that only look like addresses."""

import pytest

import kcenter_core as kc
from kcenter_core.reading.addresses import address_columns, has_addresses
from kcenter_core.reading.choices import Choices
from kcenter_core.reading.read import opened

GERMAN = [("20095", "Hamburg"), ("34117", "Kassel"), ("4109", "Leipzig"), ("89073", "Ulm")]
CITIES = ["Hamburg", "Kassel", "Leipzig", "Ulm", "Rostock", "Erfurt"]
CODES = "20095 34117 04109 89073 18055 99084 24103 28195 30159 44135 50667 54290 80331"
SURNAMES = (
    "Johnson Williams Jones Miller Davis Wilson Anderson Taylor Thomas Moore Jackson Martin Lee "
    "Thompson Clark Lewis Robinson Walker Allen Wright"
)


def file_of(rows, header=""):
    lines = [f"Shop {chr(65 + at)};{row}" for at, row in enumerate(rows)]
    return "\n".join([f"Name;{header}", *lines] if header else lines).encode()


def table_of(rows, header=""):
    return opened(file_of(rows, header), header_row=int(bool(header))).table


@pytest.mark.parametrize(
    ("rows", "parts"),
    [
        ([f"{code};{town}" for code, town in GERMAN], ["postcode", "town"]),
        ([f"Mühlweg 4, {code.zfill(5)} {town}" for code, town in GERMAN], ["address"]),
        (["Houston;MS", "Salem;OR", "Dayton;OH"], ["town", "region"]),
        (["Fresno;CA", "Salinas;CA", "Redding;CA"], ["town", "region"]),
        (["69001 Lyon;FR", "34117 Kassel;DE", "25121 Brescia;IT"], ["address", "country"]),
        ([f"{code};Germany" for code in CODES.split()], ["postcode", "country"]),
        (CITIES, ["town"]),
    ],
)
def test_a_list_with_no_header_is_placed_and_a_warning_names_the_columns(rows, parts):
    places = kc.read_locations(file_of(rows), header_row=0)
    assert len(places) == len(rows) and has_addresses(table_of(rows))
    (warning,) = (it for it in places.reading.warnings if "by their values" in it)
    for at, part in enumerate(parts, 2):
        assert places.reading.used[part] == f"Column {at}"
        assert f'"Column {at}" as the {part}' in warning


def test_unknown_headers_are_judged_by_value_only_once_the_sheet_is_chosen():
    table = table_of([f"{code};{town}" for code, town in GERMAN], "F7;F8")
    assert address_columns(table, Choices()) == {"postcode": "F7", "town": "F8"}
    assert not has_addresses(table)


@pytest.mark.parametrize(
    ("rows", "header"),
    [
        (SURNAMES.split(), ""),
        ([f"{name};USA" for name in SURNAMES.split()], "Driver;Country"),
        ([f"{name};TX" for name in SURNAMES.split()], ""),
        ([f"{10001 + at};USA" for at in range(20)], ""),
        ([f"{10001 + at};NY" for at in range(20)], ""),
        ([f"{1000 + 500 * at};Belgium" for at in range(16)], ""),
        ([f"{code};Germany" for code in CODES.split()], "Account no;Country"),
        (CITIES, "Product"),
        (["120;Italy", "150;Italy", "180;Italy"], "Cap;Country"),
        (["25000;Italy", "40000;Italy", "12000;Italy"], "Cap;Country"),
        ([f"{start};{end}" for start, end in zip(CITIES, CITIES[::-1], strict=True)], ""),
    ],
)
def test_names_numbers_and_pairs_of_towns_are_not_taken_for_an_address(rows, header):
    assert address_columns(table_of(rows, header), Choices()) == {}


@pytest.mark.parametrize(
    ("header", "row", "parts"),
    [
        ("PSTLZ;ORT01;REGIO;LAND1", "77001;Houston;TX;US", "postcode town region country"),
        ("CAP;Nazione", "25121;Italia", "postcode country"),
    ],
)
def test_the_headers_of_sap_and_of_italy_need_no_warning(header, row, parts):
    reading = kc.read_locations(file_of([row], header)).reading
    assert [reading.used[part] for part in parts.split()] == header.split(";")
    assert not reading.warnings
