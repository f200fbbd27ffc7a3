import numpy as np
import pytest
from pyproj import Transformer

from kcenter_core.reading.choices import NeedsChoice
from kcenter_core.reading.read import opened
from tests.reading.files import (
    BODY,
    CLEAN,
    NAMES,
    POINTS,
    ROWS,
    assert_cities,
    read,
    refusal,
    skipped,
    warned,
)

UTM = np.column_stack(
    Transformer.from_crs(4326, 25832, always_xy=True).transform(*np.transpose(POINTS))
)


def table(header, cells):
    rows = (cells(lat, lon) for _, lat, lon in ROWS)
    return f"name;{header}\n" + "".join(f"{n};{row}\n" for n, row in zip(NAMES, rows, strict=True))


def projected(header, cells=lambda x, y: f"{x:.2f};{y:.2f}"):
    rows = (f"{name};{cells(x, y)}\n" for name, (x, y) in zip(NAMES, UTM, strict=True))
    return f"name;{header}\n" + "".join(rows)


@pytest.mark.parametrize(
    "header",
    [
        "LATITUDE,LONGITUDE",
        "Lat.,Long.",
        "lat,lng",
        "Breitengrad,Längengrad",
        "Breite,Laenge",
        "Latitud,Longitud",
        "Latitudine,Longitudine",
        "breedtegraad,lengtegraad",
        "Szerokość geograficzna,Długość geograficzna",
        "Широта,Долгота",
        "Enlem,Boylam",
        "纬度,经度",
        "store_lat,store_lon",
        "storeLatitude,storeLongitude",
        "GEOLAT,GEOLON",
        "INTPTLAT,INTPTLONG",
        "Latitude (WGS84),Longitude (WGS84)",
        "lat_dd,long_dd",
        "Y,X",
        "POINT_Y,POINT_X",
        "ycoord,xcoord",
        "Ylatitude,Xlongitude",
        "COORDENADA-Y,COORDENADA-X",
        "@lat,@lon",
        "Latitude (deg),Long",
        "geo.lat,geo.lon",
        "Lattitude,Longtitude",
        "Nord,Ost",
        "gpsLat,gpsLng",
        "LAT84,LON84",
        "Zeměpisná šířka,Zeměpisná délka",
        "Geogr. Breite,Geogr. Länge",
        "Latitude (Y),Longitude (X)",
    ],
)
def test_headers_are_recognised(header):
    assert_cities(read(f"name,{header}\n{BODY}"))


@pytest.mark.parametrize(
    ("lat", "lon", "expected"),
    [
        ("52°31'12\"N", "13°24'18\"E", (13.405, 52.52)),
        ("52º 31′ 12″ N", "13º 24′ 18″ O", (13.405, 52.52)),
        ("N 52° 31.2'", "E 013° 24.3'", (13.405, 52.52)),
        ("52 31 12 N", "13 24 18 E", (13.405, 52.52)),
        ("52-31-12N", "013-24-18E", (13.405, 52.52)),
        ("52d31m12s", "13d24m18s", (13.405, 52.52)),
        ("523112N", "0132418E", (13.405, 52.52)),
        ("52.52°", "13,405 °", (13.405, 52.52)),
        ("'52.52", "+13.405", (13.405, 52.52)),
        ("5,252E+01", "1.3405e1", (13.405, 52.52)),
        ("-22:54:00,0", "-43:12:00,0", (-43.2, -22.9)),
        ("22°54'S", "43°12'O", (-43.2, -22.9)),
        ("22.9 South", "43.2 west", (-43.2, -22.9)),
        ("-22.9 S", "−43.2", (-43.2, -22.9)),
        ("22.9-", "(43.2)", (-43.2, -22.9)),
        ("51°30'00''N", "-0°07'30\"", (-0.125, 51.5)),
    ],
)
def test_angles_are_read(lat, lon, expected):
    places = read(f"name\tlat\tlon\nA\t{lat}\t{lon}\n")
    np.testing.assert_allclose(places.coordinates, [expected], atol=1e-9)


@pytest.mark.parametrize(
    "lat",
    ["52°75'N", "13.4 E", "2024-03-04", "52.520.008", "-52.5 N", "ca. 52", "52.5 13.4", "inf"],
)
def test_a_cell_that_is_no_latitude_costs_its_row(lat):
    assert skipped(read(f"{CLEAN}A,{lat},13.4\n")) == {5: "coordinates that cannot be read"}


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("coordinates", "{lat},{lon}"),
        ("Koordinaten", "{lat}, {lon}"),
        ("location", "({lat}, {lon})"),
        ("location", "1 High St ({lat}, {lon})"),
        ("where", "{lat} {lon}"),
        ("latlng", "{lat}/{lon}"),
        ("lon_lat", "{lon},{lat}"),
        ("coordinates", "[{lon}, {lat}]"),
        ("coordinates", "{lon},{lat},0"),
        ("GPS", "{lat}N {lon}E"),
        ("GPS", "E{lon} N{lat}"),
        ("position", "{{'lng': {lon}, 'lat': {lat}}}"),
        ("WKT", "POINT ({lon} {lat})"),
        ("the_geom", "Point Z({lon} {lat} 30)"),
        ("geom", '"SRID=4326;POINT({lon} {lat})"'),
        ("geo_shape", "{{'type': 'Point', 'coordinates': [{lon}, {lat}]}}"),
    ],
)
def test_both_numbers_in_one_column(header, form):
    assert_cities(read(table(header, lambda lat, lon: form.format(lat=lat, lon=lon))))


@pytest.mark.parametrize("gap", [" ", ", ", ",", " / "])
def test_one_column_with_decimal_commas(gap):
    assert_cities(read(table("GPS", lambda lat, lon: f"{lat}{gap}{lon}".replace(".", ","))))


def test_one_column_of_degrees_minutes_and_seconds():
    places = read("name\tposition\nSydney\t33°52'12\"S 151°12'36\"E\nLima\t12°03′S, 77°03′W")
    np.testing.assert_allclose(places.coordinates, [[151.21, -33.87], [-77.05, -12.05]])


def test_places_on_the_equator():
    assert read("lat,lon\n0,32.5\n0,37.1").coordinates.tolist() == [[32.5, 0], [37.1, 0]]


def test_a_list_of_bare_pairs():
    assert read("52.52, 13.405\n50.9375, 6.9603\n").coordinates.tolist() == POINTS[:2]


def test_an_angle_spread_over_columns_is_put_together():
    header = "name,lat_deg,lat_min,lat_sec,lat_dir,lon_deg,lon_min,lon_sec,lon_dir\n"
    places = read(header + "Rio,22,54,36,S,43,12,18,W\n")
    np.testing.assert_allclose(places.coordinates, [[-43.205, -22.91]])


def test_a_header_may_give_the_hemisphere():
    places = read("name,Latitude (°N),Longitude (°W)\nDenver,39.74,104.99\n")
    assert places.coordinates.tolist() == [[-104.99, 39.74]]
    assert_cities(read("name,Latitude (S is negative),Longitude (W/E)\n" + BODY))


def test_degrees_are_preferred_to_a_grid():
    assert_cities(read(table("X;Y;lat;lon", lambda lat, lon: f"798000;5828000;{lat};{lon}")))
    assert_cities(read(table("X;Y;GPS", lambda lat, lon: f"798000;5828000;{lat} {lon}")))


def test_a_building_s_length_and_width_are_not_coordinates():
    assert_cities(read(table("Länge;Breite;Y;X", lambda lat, lon: f"12,5;48,5;{lat};{lon}")))
    assert refusal("name;Länge;Breite\nA;12;48\nB;11,5;49,5\n").options == ("lat", "lon")


@pytest.mark.parametrize(
    "text",
    [
        "name,phone,id\nA,01638 428022,12\nB,01228533915,47\n",
        "name,floor area,sales area\nA,48.1234,11.2345\nB,50.4321,8.5432\n",
        "A,48,11\nB,50,8\n",
        "name,phone\nA,01.42.68.53.00\nB,030 1234\n",
        "name,opening hours\nA,8.30 18.30\nB,9.00 20.00\n",
    ],
)
def test_other_numbers_are_never_taken_for_coordinates(text):
    with pytest.raises(NeedsChoice) as raised:
        opened(text.encode()).read()
    assert raised.value.options == ("lat", "lon")


def test_columns_can_be_named():
    text = "name,a,b\n" + BODY
    assert '"a" and "b" could be coordinates' in str(refusal(text))
    assert_cities(read(text, lat="A", lon="b"))
    assert 'no column "c"' in str(refusal(text, lat="c", lon="b"))


def test_two_sets_of_coordinates_are_asked_about():
    text = table("from_lat;from_lon;to_lat;to_lon", lambda lat, lon: f"50.1;8.7;{lat};{lon}")
    assert "more than one set" in str(refusal(text))
    assert_cities(read(text, lat="to_lat"))


def test_plain_coordinates_win_over_another_place_s_with_a_warning():
    places = read(table("depot lat;depot lon;lat;lon", lambda lat, lon: f"50.1;8.7;{lat};{lon}"))
    assert_cities(places)
    assert "depot lat" in warned(places)


@pytest.mark.parametrize("header", ["x;y", "Easting;Northing", "Rechtswert;Hochwert", "lon;lat"])
def test_a_grid_without_a_name_is_asked_about(header):
    question = refusal(projected(header))
    assert question.options[0] == "crs" and "EPSG:25832" in question.offers
    assert_cities(read(projected(header), crs="EPSG:25832"), 1e-6)


@pytest.mark.parametrize(
    "text",
    [
        projected("x_epsg25832;y_epsg25832"),
        projected("x;y;EPSG", lambda x, y: f"{x};{y};25832"),
        "Coordinates in EPSG:25832\n" + projected("x;y"),
        projected("geom", lambda x, y: f'"SRID=25832;POINT({x} {y})"'),
    ],
)
def test_a_stated_grid_is_honoured(text):
    assert_cities(read(text), 1e-6)


def test_metres_may_have_thousands_separators():
    text = projected("x;y", lambda x, y: f"{x:,.0f};{y:,.0f}")
    assert refusal(text).options == ("decimal",)
    assert_cities(read(text, crs=25832, decimal="."), 1e-4)


def test_zero_on_a_grid_is_unknown_too():
    assert skipped(read(projected("x;y") + "A;0;0\n", crs=25832)) == {5: "coordinates 0,0"}


def test_a_system_that_does_not_suit_the_numbers_is_refused():
    assert "look like degrees" in str(refusal(CLEAN, crs="EPSG:27700"))
    assert "not one that can be used" in str(refusal(projected("x;y"), crs="EPSG:999999"))


def test_streets_alone_say_what_is_needed():
    message = str(refusal("Filiale;Adresse\n1;Hauptstr. 1\n"))
    assert "addresses" in message and "postcodes, towns or coordinates" in message
