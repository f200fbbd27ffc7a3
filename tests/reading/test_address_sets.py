"""Tables with more than one address in a row."""

import pytest

import kcenter_core as kc
from kcenter_core.reading.addresses import address_columns, has_addresses
from kcenter_core.reading.choices import Choices, NeedsChoice
from kcenter_core.reading.read import opened
from tests.shared_data import SMALL

BILLING_FIRST = SMALL / "addresses" / "02_billing_first.csv"


def table_with(header, *rows):
    """Each column holds a postcode if its header says so, and otherwise a name."""
    coded = ("zip", "plz", "postal", "cep", "cap")
    cells = ("20095" if any(it in name.lower() for it in coded) else "Aa" for name in header)
    lines = [",".join(header), ",".join(cells), *rows]
    return opened("\n".join(lines).encode(), header_row=1).table


def chosen(header, **choices):
    return set(address_columns(table_with(header.split(",")), Choices(**choices)).values())


@pytest.mark.parametrize(
    ("name", "used", "passed_over"),
    [
        ("02_billing_first.csv", "Shipping Zip", "Billing Zip"),
        ("02_origin_first.csv", "Destination ZIP", "Origin ZIP"),
    ],
)
def test_the_destination_is_taken_and_a_remark_says_so(name, used, passed_over):
    places = kc.read_locations(SMALL / "addresses" / name, country="US")
    assert places.reading.used["postcode"] == used and (places.coordinates[:, 0] < -110).all()
    assert any(used in note and passed_over in note for note in places.reading.notes)
    assert not places.reading.warnings


def test_naming_one_column_brings_the_rest_of_its_set():
    places = kc.read_locations(BILLING_FIRST, postcode="Billing Zip")
    assert places.reading.used["town"] == "Billing City" and not places.reading.warnings
    assert places.reading.used["country"] == "Country" and (places.coordinates[:, 0] > -75).all()


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Rechnungsort,RechnungsPLZ,Lieferort,LieferPLZ", "Lieferort,LieferPLZ"),
        ("Ville facturation,Ville livraison,Pays", "Ville livraison,Pays"),
        ("Ciudad origen,Ciudad destino", "Ciudad destino"),
        ("CEP cobrança,CEP entrega", "CEP entrega"),
        ("ShipFromZip,ShipToZip,BillToCity", "ShipToZip"),
        ("City,Zip,Country,Ship City", "Ship City"),
        ("Billing State,Billing Zip,Shipping City", "Shipping City"),
        ("Billing State,Shipping City", "Shipping City"),
        ("Billing City,Billing Zip,City", "City"),
        ("Supplier City,Customer City", "Customer City"),
        ("Address 1,Address 2,City,Zip,Zip 4", "Address 1,City,Zip"),
        ("Customer City,State,Zip", "Customer City,State,Zip"),
        ("Billing City,Billing Zip,Billing Country", "Billing City,Billing Zip,Billing Country"),
    ],
)
def test_parts_come_from_one_set(header, expected):
    assert chosen(header) == set(expected.split(","))


@pytest.mark.parametrize(
    ("header", "option", "offers"),
    [
        ("Customer City,Order City", "town", ("Customer City", "Order City")),
        ("Billing Zip,Origin Zip", "postcode", ("Billing Zip", "Origin Zip")),
        ("Zip 1,City 1,Zip 2,City 2", "postcode", ("Zip 1", "Zip 2")),
        ("Shipping Zip,Delivery Zip", "postcode", ("Shipping Zip", "Delivery Zip")),
    ],
)
def test_sets_with_no_plain_destination_are_a_question(header, option, offers):
    with pytest.raises(NeedsChoice) as asked:
        chosen(header)
    assert asked.value.options == (option,) and asked.value.offers == offers
    assert has_addresses(table_with(header.split(",")))
    assert offers[1] in chosen(header, **{option: offers[1]})


def test_a_delivery_address_that_is_often_blank_is_a_question():
    with pytest.raises(NeedsChoice):
        address_columns(table_with(["Zip", "Shipping Zip"], "10115,", "80331,"), Choices())


def test_for_sources_the_destination_is_not_assumed():
    with pytest.raises(NeedsChoice):
        chosen("Origin Zip,Destination Zip", role="sources")


def test_sales_regions_are_no_part_of_an_address():
    places = kc.read_locations(b"name,city,region\nA,Boston,NE\nB,Atlanta,SE\n", country="US")
    assert len(places) == 2 and "region" not in places.reading.used
