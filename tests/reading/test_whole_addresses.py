"""Each part of an address agrees with its place, or else the row is flagged or skipped."""

import numpy as np
import pytest

import kcenter_core as kc
from benchmarks import lookups
from tests.reading.files import read, skipped, warned
from tests.shared_data import ROOT, SMALL, shared
from tests.small_company import haversine_km

HOUSTON_MS, PHILADELPHIA_MS, TUPELO = (-89.0, 33.9), (-89.12, 32.77), (-88.7, 34.26)
BRESCIA, SAO_PAULO = (10.22, 45.54), (-46.63, -23.55)


def small(name, **options):
    return kc.read_locations(SMALL / name, **options)


def listed(*cells, header="address", **options):
    rows = "".join(f'Row {at},"{cell}"\n' for at, cell in enumerate(cells))
    return read(f"name,{header}\n{rows}", header_row=1, **options)


def off(places, *expected):
    assert len(places) == len(expected)
    return haversine_km(places.coordinates, np.array(expected)).max()


def doubts(places):
    """The look-up's own flags by row. Lying far from the rest is judged for every list alike."""
    flagged = places.reading.flagged[["row", "kind"]].to_numpy()
    return {row: kind for row, kind in flagged if kind != "far from the rest"}


def stated_km(places):
    return places.columns["placed_within_km"].astype(float).tolist()


def test_a_state_in_the_town_s_cell_counts():
    places = small("addresses/03_city_and_state.csv", country="US")
    assert off(places, TUPELO, HOUSTON_MS, PHILADELPHIA_MS, (-89.29, 31.33)) < 3
    assert not places.reading.warnings
    places = small("workbooks/02_city_with_state.csv", country="US", demand="pallets")
    assert off(places, HOUSTON_MS, (-90.72, 33.74), PHILADELPHIA_MS, (-90.18, 32.3), TUPELO) < 3
    assert not places.reading.warnings


@pytest.mark.parametrize("country", ["BR", None])
def test_a_state_s_code_is_not_taken_for_a_country(country):
    places = small("addresses/04_brazil.csv", country=country)
    expected = (-47.06, -22.91), (-40.34, -20.32), (-40.31, -20.13), (-49.27, -25.43)
    assert off(places, *expected) < 5 and not doubts(places)


def test_neither_a_province_s_code_nor_a_street_moves_an_italian_address():
    places = small("addresses/04_italy.csv", country="IT")
    expected = (9.19, 45.47), BRESCIA, (8.21, 44.9), (7.68, 45.07), (13.34, 41.64)
    assert off(places, *expected) < 5 and not doubts(places)


def test_three_digit_zips_are_areas_with_one_warning():
    places = small("addresses/05_zip3.csv", country="US")
    expected = (-87.66, 41.87), (-90.27, 38.63), (-104.98, 39.73), (-122.33, 47.61), (-96.8, 32.8)
    assert off(places, *expected) < 12 and not doubts(places)
    assert all(8 < km < 30 for km in stated_km(places))
    assert warned(places).count("only the first digits of postcodes") == 1


def test_short_postcodes_are_judged_by_the_rest_of_the_list():
    assert off(listed("184", "186", header="zip", country="IT"), *[(12.48, 41.9)] * 2) < 5
    zones = listed("21", "100", "9", header="zip", country="US")
    assert off(zones, (-71.07, 42.35), (-73.98, 40.76), (-66.08, 18.41)) < 15
    mixed = listed("606", "10001", header="zip", country="US")
    assert list(doubts(mixed)) == [2] and "Puerto Rico" in warned(mixed)


def test_a_rural_canadian_code_is_flagged_with_its_real_extent():
    places = small("addresses/06_canada_rural.csv", country="CA")
    assert doubts(places) == {2: "a postcode that covers a wide area"}
    assert stated_km(places)[0] > 150 and max(stated_km(places)[1:]) < 10
    humboldt = read("name,postcode,town\nA,S0K 2A0,Humboldt\n", country="CA")
    assert off(humboldt, (-105.12, 52.2)) < 3 and not doubts(humboldt)


def test_a_town_outside_its_county_is_flagged_and_the_county_is_offered():
    places = small("addresses/10_uk_county.csv", country="GB")
    assert doubts(places) == {2: "the county or district lies elsewhere"}
    assert "the middle of Kent" in warned(places)


def test_an_unknown_county_is_flagged_unless_its_other_towns_are_near():
    text = "name,town,county\nA,Oxford,Oxon\nB,Banbury,Oxon\nC,Abingdon,Oxon\nD,Leeds,Oxon\n"
    places = read(text + "E,Liverpool,Merseyside\nF,Chatham,Kent\n", country="GB")
    assert doubts(places) == {5: "a part of the address was not understood"}


def test_a_country_whose_postcodes_are_not_in_the_data_is_named():
    with pytest.raises(kc.KCenterError, match="no postcodes for Greece"):
        small("addresses/11_greece.csv")
    places = read("name,zip,city\nA,105 57,Athens\nB,546 24,\n", country="GR")
    assert skipped(places) == {3: "the data has no postcodes for its country"}
    assert "no postcodes for Greece" in warned(places)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("portugal", [(-9.14, 38.73), (-8.61, 41.15)]),
        ("brazil", [SAO_PAULO, (-43.94, -19.92)]),
        ("argentina", [(-64.18, -31.42), (-60.65, -32.95)]),
    ],
)
def test_postcodes_in_a_longer_or_shorter_form_than_the_data_s(name, expected):
    places = small(f"addresses/11_{name}.csv")
    assert off(places, *expected) < 10 and not places.reading.warnings


def test_a_brazilian_postcode_is_no_finer_than_its_city():
    assert stated_km(small("addresses/11_brazil.csv"))[0] > 15


def test_provinces_are_not_taken_for_villages_in_silence():
    places = small("workbooks/03_provinces.csv", country="Vietnam", demand="demand")
    assert list(doubts(places)) == [5, 6, 7]
    assert haversine_km(places.coordinates[5:], np.array([(109.1, 12.1)])) < 50


def test_the_start_of_a_brazilian_postcode_picks_among_namesakes():
    places = small("workbooks/17_brazil.csv", country="BR")
    expected = (-48.63, -27.61), (-46.9, -22.74), (-47.06, -22.91), (-49.27, -25.43)
    assert off(places, *expected) < 8 and not doubts(places)


def test_a_state_that_contradicts_the_postcode_is_flagged():
    places = small("workbooks/19_zip_in_other_state.csv")
    assert doubts(places) == {4: "the state or province lies elsewhere"}


@pytest.mark.parametrize(
    "text",
    [
        "state,kg\nTX,1\nNY,2\nWA,3\nOH,4\n",
        "market,kg\nTexas,1\nNew York,2\nWashington,3\nOhio,4\n",
    ],
)
def test_a_list_of_states_stands_at_their_middles_with_one_warning(text):
    places = read(text, country="US")
    assert off(places, (-97.4, 30.9), (-74.4, 41.2), (-121.6, 47.3), (-82.8, 40.5)) < 100
    assert set(places.columns["placed_by"]) == {"region"} and stated_km(places)[0] > 250
    assert not doubts(places) and warned(places).count("only states or provinces") == 1


def test_a_state_among_towns_is_flagged():
    places = listed("Dallas, TX", "Texas", "Austin, TX", country="US")
    assert doubts(places) == {3: "only a state or province, placed at its middle"}


def test_names_beside_states_are_towns_if_they_lie_in_those_states():
    places = read("name,state\nHouston,MS\nTupelo,MS\nPhiladelphia,MS\n", country="US")
    assert off(places, HOUSTON_MS, TUPELO, PHILADELPHIA_MS) < 3


def test_a_state_is_no_stand_in_for_missing_coordinates():
    places = read("name,lat,lon,state\nA,32.78,-96.8,TX\nB,,,TX\n")
    assert skipped(places) == {3: "no coordinates"}


@pytest.mark.parametrize(
    ("country", "cell", "expected"),
    [
        ("US", "Houston MS", HOUSTON_MS),
        ("US", "Houston (Mississippi)", HOUSTON_MS),
        ("US", "12 Main St Houston MS", HOUSTON_MS),
        ("US", "PO Box 12345, Houston, Mississippi, USA", HOUSTON_MS),
        ("US", "Athens, Georgia", (-83.38, 33.96)),
        ("US", "Wichita (NE), KS", (-97.34, 37.69)),
        ("US", "San Juan, PR", (-66.1, 18.46)),
        ("IT", "Brescia BS", BRESCIA),
        ("IT", "Castro (BG)", (10.06, 45.8)),
        ("BR", "Av. Paulista, 1000, São Paulo - SP, 01310-100", SAO_PAULO),
        ("KR", "INCHEON-SI", (126.71, 37.46)),
        ("BR", "Santos/SP", (-46.33, -23.96)),
        ("DE", "Frankfurt (Oder)", (14.55, 52.35)),
        ("FR", "Saint-Denis (93)", (2.36, 48.94)),
        ("FR", "19 Avenue du 19 Mars 1946, 97420 Le Port", (55.29, -20.94)),
        ("AR", "Calle 7 776, 1900 La Plata", (-57.95, -34.92)),
        ("AR", "Defensa 1102, Rosario", (-60.64, -32.95)),
    ],
)
@pytest.mark.parametrize("header", ["address", "city"])
def test_parts_that_agree_place_a_row_wherever_they_stand(country, cell, expected, header):
    places = listed(cell, header=header, country=country)
    assert off(places, expected) < 10 and not places.reading.warnings


@pytest.mark.parametrize(
    ("country", "cell"),
    [
        ("US", "Houston, MS 77001"),
        ("US", "Vancouver, BC"),
        ("US", "Quillhaven, New York"),
        ("US", "Washington"),
        ("IT", "Via Dante 4, 25121 Brescia (PA)"),
        ("IT", "Calle Mayor 1, 28013 Madrid, ES"),
        ("IT", "Calle Mayor 1, 28013 Madrid"),
        ("TR", "Şenbolluk (Ordu)"),
    ],
)
def test_a_part_that_contradicts_or_might_gives_a_flag(country, cell):
    assert list(doubts(listed(cell, country=country))) == [2]


@pytest.mark.parametrize("cell", ["Houston, DE", "Quillhaven, Indiana", "5 Via Roma"])
def test_a_namesake_in_another_state_or_a_street_places_nothing(cell):
    assert list(skipped(listed("Dallas, TX", cell, country="US"))) == [3]


def test_a_whole_address_beside_the_town_adds_its_state():
    places = read('name,city,address\nA,Houston,"1 Main St, Houston, MS"\n', country="US")
    assert off(places, HOUSTON_MS) < 3


def test_a_row_that_plainly_names_another_country_goes_there_with_a_warning():
    places = read("name,ort,land\nA,München,BY\nB,Wien,AT\nC,Berlin,BE\nD,Kassel,\n", country="DE")
    assert off(places, (11.58, 48.14), (16.37, 48.21), (13.4, 52.52), (9.49, 51.32)) < 3
    assert "given as Germany" in warned(places) and "Austria" in warned(places)
    places = listed("Dallas, TX", "Guadalajara, Mexico", country="US")
    assert off(places, (-96.8, 32.78), (-103.35, 20.67)) < 6 and "Mexico" in warned(places)


def test_the_sample_workbook_gets_remarks_and_no_warning():
    reading = kc.read_locations(ROOT / "data" / "sample_company.xlsx", sheet="Customers").reading
    assert not reading.warnings and "Placed 60 rows" in " ".join(reading.notes)


@pytest.mark.slow
@pytest.mark.parametrize("title", ["Walmart", "French fuel stations", "UK pharmacies"])
def test_samples_of_public_lists_meet_the_target(title):
    shared(f"stores/{lookups.FILES[title]}")
    table, truth = lookups.stripped(lookups.FILES[title])
    header = title != "UK pharmacies"
    assert lookups.sampled(table, truth, 4, header=header, header_row=int(header)).is_met
    assert lookups.sampled(lookups.on_one_line(title, table), truth, 4, header_row=1).is_met


@pytest.mark.slow
def test_samples_of_a_worldwide_list_are_read_with_few_flags():
    """Its own coordinates are often wrong, so it is held to the whole file's limit of 1%."""
    shared(f"stores/{lookups.FILES['Starbucks']}")
    tally = lookups.sampled(*lookups.stripped(lookups.FILES["Starbucks"]), 4, header_row=1)
    assert not tally.refused and tally.placed >= 0.97
    assert tally.flagged <= 0.05 and tally.silent <= 0.01


def test_the_planner_s_own_answer_has_to_agree_with_itself():
    with pytest.raises(kc.KCenterError, match="is not one known place"):
        listed("Maidstone", "Quillhaven", country="GB", place={3: "Leeds, Kent"})
