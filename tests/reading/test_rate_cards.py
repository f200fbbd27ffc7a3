"""A rate card is read as it is written, or refused. No price is ever filled in."""

import math

import pandas as pd
import pytest

import kcenter_core as kc
from tests.reading.files import read, workbook

LONG = "up_to_km,up_to_weight,price\n100,500,40\n100,1000,60\n300,500,70\n300,1000,95\n"
PRICES = [[40, 60], [70, 95]]


def card(text, **options):
    return kc.read_rate_card(text.encode() if isinstance(text, str) else text, **options)


def figures(read_card):
    return read_card.up_to_km.tolist(), read_card.up_to_weight.tolist(), read_card.prices.tolist()


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        "price,up_to_weight,up_to_km\n95,1000,300\n40,500,100\n70,500,300\n60,1000,100\n40,500,100",
        "From km,To km,From kg,To kg,Price EUR\n"
        "0,100,0,500,40\n0,100,501,1000,60\n101,300,0,500,70\n101,300,501,1000,95\n",
        "Distance,Weight,Rate\n0-100 km,0-500 kg,€40\n0-100 km,500-1000 kg,€60\n"
        "100-300 km,0-500 kg,€70\n100-300 km,500-1000 kg,€95\n",
        "up_to_km,500,1000\n100,40,60\n300,70,95\n",
        "up_to_weight,100 km or less,300 km or less\n500,40,70\n1000,60,95\n",
        ',up to 500 kg,"up to 1,000 kg"\n≤ 100 km,40,60\n≤ 300 km,70,95\n',
        ",0-100 km,101–300 km\n0-500,40,70\n501-1000,60,95\n",
        "Tarif 2026;;\nkm \\ kg;bis 500;bis 1.000\nbis 100;40,00;60,00\nbis 300;70,00;95,00\n",
        ",Weight (kg),\nkm,0-500,500-1000\n0-100,40,60\n100-300,70,95\n",
    ],
)
def test_each_layout_gives_the_same_card(text):
    assert figures(card(text)) == ([100, 300], [500, 1000], PRICES)
    assert card(text).warnings == ()


def test_a_sheet_and_a_frame_may_hold_the_card():
    grid = [["up_to_km", 500, 1000], [100, 40, 60], [300, 70, 95]]
    book = workbook({"Stores": [["name"], ["A"]], "Freight rates": grid})
    for source in (book, pd.DataFrame(grid[1:], columns=grid[0])):
        assert figures(card(source)) == ([100, 300], [500, 1000], PRICES)


def test_miles_are_converted_and_the_last_band_may_be_open():
    km, weights, prices = figures(card("miles,0-1000,over 1000\n0-100,40,60\n100+,70,95\n"))
    assert km == [pytest.approx(160.9344), math.inf]
    assert (weights, prices) == ([1000, math.inf], PRICES)


def test_a_price_may_go_by_distance_alone():
    assert figures(card("up_to_km,price\n50,9\n80,12\n")) == ([50, 80], [math.inf], [[9], [12]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LONG.replace("300,500,70\n", ""), "no price for a distance of up to 300 and a weight of"),
        (LONG + "100,500,41\n", "two prices for a distance of up to 100"),
        (LONG.replace("70", ""), "Row 4 of the rate card: a blank"),
        (LONG.replace("70", "on request"), '"on request" is no price'),
        (LONG.replace("70", "-70"), '"-70" is no price'),
        (LONG.replace("price", "price_per_kg"), "for a whole shipment"),
        (LONG.replace("price", "EUR/100kg"), "for a whole shipment"),
        ("Rates in EUR per kg\nup_to_km,500,1000\n100,4,6\n", "for a whole shipment"),
        ("up_to_km,up_to_weight,price,fuel charge\n100,500,40,4\n", "several prices"),
        ("from_km,from_kg,price\n0,0,40\n100,0,50\n", "upper end of each distance band"),
        ("km,kg,price\n0,500,40\n100,500,50\n", "ends at 0"),
        (",500,1000\n100,40,60\n300,70,95\n", "whether its rows are distances or weights"),
        ("km,0-500,600-1000\n0-100,40,60\n", "no weight band between 500 and 600"),
        ("km,0-500,400-1000\n0-100,40,60\n", "overlap"),
        ("km,0-500\n50-100,40\n", "no distance band between 0 and 50"),
        ("km,100+,500+\n0-100,40,60\n", "only where they start"),
        ("km,500 kg,2 t\n0-100,40,60\n", "mixes kg and tonnes"),
        ("up_to_km,500,1000\n100,40,60\n300,,\n", "Row 3 of the rate card has no price"),
        ("up_to_km,500,1000\n100,40,60\nZone B,70,95\n", '"Zone B" is no distance band'),
        ("name,lat,lon\nA,50,10\n", "no rate card"),
    ],
)
def test_what_would_need_a_guess_is_refused(text, cause):
    with pytest.raises(kc.KCenterError, match=cause):
        card(text)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("km \\ kg,500,1000\n100,40,60\n", "upper end"),
        ("up_to_km,500,1000\n100,0.4,0.3\n", "per kg"),
        ("up_to_km,rate\n100,1.4\n300,1.1\n", "per km"),
        (LONG + "Fuel surcharge 12%\n", "Fuel surcharge"),
        (LONG.replace("up_to_km", "max distance"), "read as km"),
    ],
)
def test_what_was_assumed_is_a_warning(text, doubt):
    assert doubt in " ".join(card(text).warnings)


def test_another_unit_than_the_demands_is_a_warning():
    stores = read("name,lat,lon,tonnes,kg\nA,52.5,13.4,2,2000\n", demand="tonnes")
    in_kg = LONG.replace("up_to_weight", "up_to_kg")
    assert "Nothing was converted" in card(in_kg, stores=stores).warnings[0]
    assert card(LONG, stores=stores).warnings == ()
