import datetime
import gzip
import io
import json
import struct
from pathlib import Path

import pyogrio
import pytest
import shapely
import xlsxwriter

from kcenter_core import Problem, solve
from kcenter_core.export.geojson import plan_geojson
from kcenter_core.reading import limits
from kcenter_core.reading.read import read_locations
from tests.reading.files import (
    CLEAN,
    HEADER,
    POINTS,
    ROWS,
    assert_cities,
    frame,
    geojson,
    kml,
    read,
    refusal,
    shapefile_parts,
    skipped,
    warned,
    workbook,
    zipped,
)

SHEET = [["name", "lat", "lon"], *ROWS]


def test_the_sheet_with_places_is_found():
    sheets = {"Cover": [["Stores 2024"]], "Data": [[], ["Title"], *SHEET], "Old": SHEET[:2]}
    places = read(workbook(sheets, hidden=["Old"]))
    assert_cities(places)
    assert (places.reading.sheet, places.rows.tolist()) == ("Data", [4, 5, 6])


def test_two_sheets_with_places_are_asked_about():
    book = workbook({"Depots": SHEET[:2], "Stores": SHEET})
    assert refusal(book).offers == ("Depots", "Stores")
    assert_cities(read(book, sheet="stores"))
    assert "no sheet" in str(refusal(book, sheet="Shops"))


def test_old_excel():
    assert_cities(read_locations(Path(__file__).with_name("three_cities.xls")))


def test_open_document(tmp_path):
    cells = frame().assign(lat=lambda f: f.geometry.y, lon=lambda f: f.geometry.x)
    pyogrio.write_dataframe(cells.drop(columns="geometry"), tmp_path / "cities.ods")
    assert_cities(read_locations(tmp_path / "cities.ods"))


def test_a_csv_left_in_a_workbook_s_first_column():
    assert_cities(read(workbook({"S": [[line] for line in CLEAN.split()]})))


def test_an_angle_that_excel_stored_as_a_duration():
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": "[h]:mm:ss"})
        sheet.write_row(0, 0, ["lat", "lon"])
        for at, hours in enumerate([52.52, 13.405]):
            sheet.write(1, at, datetime.timedelta(hours=hours), style)
    assert read(out.getvalue()).coordinates[0] == pytest.approx(POINTS[0])


@pytest.mark.parametrize("crs", [4326, 25832, 3857])
@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_gis_files_honour_their_system(tmp_path, suffix, crs):
    frame(crs).to_file(tmp_path / f"cities.{suffix}")
    places = read((tmp_path / f"cities.{suffix}").read_bytes())
    assert_cities(places, 1e-7)
    assert places.columns["postcode"][0] == "01067"


@pytest.mark.parametrize(
    ("crs", "encoding"), [(4326, "utf-8"), (25832, "cp1252"), (31467, "cp850")]
)
def test_shapefiles(tmp_path, crs, encoding):
    parts = shapefile_parts(tmp_path, crs, encoding=encoding)
    packed = {f"Export/{name.upper()}": part for name, part in parts.items()}
    assert_cities(read(zipped(packed | {"readme.txt": "Hello", "__MACOSX/._a.shp": "x"})), 1e-4)
    assert_cities(read_locations(tmp_path / "cities.shp"), 1e-4)


def test_a_shapefile_that_lacks_parts(tmp_path):
    parts = shapefile_parts(tmp_path, 25832)
    del parts["cities.prj"], parts["cities.cpg"]
    assert refusal(zipped(parts)).options == ("crs", "plane")
    assert_cities(read(zipped(parts), crs=25832), 1e-7)
    assert "Zip the .shp" in str(refusal(parts["cities.shp"]))


def test_layers_are_asked_about(tmp_path):
    frame().iloc[:1].to_file(tmp_path / "a.gpkg", layer="depots")
    frame().to_file(tmp_path / "a.gpkg", layer="stores")
    data = (tmp_path / "a.gpkg").read_bytes()
    assert refusal(data).offers == ("depots", "stores")
    assert_cities(read(data, sheet="stores"))


@pytest.mark.parametrize(
    "content",
    [
        kml(),
        kml(prolog='<?xml version="1.0" encoding="ISO-8859-1"?>').encode("latin-1"),
        kml("<gx:undeclared/>").replace(",0<", " , 0<"),
        zipped({"doc.kml": kml(), "files/icon.png": b"\x89PNG"}),
        zipped({"stores.csv": CLEAN}),
        gzip.compress(CLEAN.encode(), mtime=0),
        geojson().encode("utf-16"),
        "\n".join(map(json.dumps, json.loads(geojson())["features"])),
        json.dumps([{"name": n, "geo": {"lat": lat, "lng": lon}} for n, lat, lon in ROWS]),
    ],
    ids=range(9),
)
def test_other_containers(content):
    assert_cities(read(content, filename="misnamed.xlsx"))


def test_a_shape_becomes_a_point_on_it():
    bent = shapely.Polygon([(8, 50), (9, 50), (9, 50.1), (8.1, 50.1), (8.1, 51), (8, 51)])
    line = {"type": "LineString", "coordinates": [[7, 50], [7, 51]]}
    flat = {"type": "Polygon", "coordinates": [[[9, 49], [9, 49]]]}
    places = read(geojson([bent.__geo_interface__, line, flat]))
    assert bent.contains(shapely.Point(places.coordinates[0]))
    assert places.coordinates[1:].tolist() == [[7, 50.5], [9, 49]]
    assert "3 rows" in warned(places) and "representative point" in warned(places)


def test_a_null_or_broken_geometry_costs_its_row_only():
    good = {"type": "Point", "coordinates": POINTS[0]}
    broken = [{"type": "Point", "coordinates": c} for c in ([1], ["a", "b"], [None, None], "12")]
    places = read(geojson([good, None, *broken, {"type": "Polygon", "coordinates": [[["x"]]]}]))
    assert skipped(places) == {2: "no coordinates"} | dict.fromkeys(range(3, 8), "broken geometry")
    mark = "<Placemark><Point><coordinates>13,4,52,5</coordinates></Point></Placemark>"
    assert skipped(read(kml(mark))) == {4: "broken geometry"}


def test_an_exported_plan_reads_back_as_its_stores():
    stores = read("name,lat,lon,zip,qty\nA,52.5,13.4,01067,1.234\nB,50.9,6.9,50667,7", demand="qty")
    plan = solve(Problem(stores), k=1, algorithm="two-approx")
    again = read(plan_geojson(plan), demand="demand")
    assert again.fingerprint == stores.fingerprint
    assert again.columns["zip"].tolist() == ["01067", "50667"]
    assert "distance_km" not in again.columns
    sites = read(plan_geojson(plan), sheet="warehouses")
    assert sites.coordinates.tolist() == plan.coordinates.tolist()


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("MAX_BYTES", 20, CLEAN),
        ("MAX_BYTES", 200, gzip.compress(CLEAN.encode() * 50)),
        ("MAX_BYTES", 400, zipped({"a.csv": CLEAN * 50})),
        ("MAX_UNPACKED_BYTES", 20, workbook({"S": SHEET})),
        ("MAX_ARCHIVE_MEMBERS", 1, zipped({"a.csv": CLEAN, "b.txt": ""})),
        ("MAX_ROWS", 2, CLEAN),
        ("MAX_ROWS", 2, geojson()),
        ("MAX_ROWS", 2, workbook({"S": SHEET})),
        ("MAX_COLUMNS", 2, CLEAN),
    ],
    ids=range(9),
)
def test_a_file_past_a_limit_is_refused(monkeypatch, limit, value, content):
    monkeypatch.setattr(limits, limit, value)
    assert "limit" in str(refusal(content))


@pytest.mark.parametrize(
    "content",
    [
        "[" * 100_000,
        kml("<Folder>" * 500 + "</Folder>" * 500),
        "wkt\n" + "GEOMETRYCOLLECTION(" * 5000 + "POINT(1 1)" + ")" * 5000,
        "wkb\n" + (struct.pack("<BII", 1, 7, 1) * 5000 + shapely.Point(1, 1).wkb).hex(),
    ],
    ids=["json", "kml", "wkt", "wkb"],
)
def test_endless_nesting_is_refused(content):
    assert "nested deeper" in str(refusal(content))


def test_an_archive_in_an_archive_is_refused():
    assert "unpack it first" in str(refusal(zipped({"a.zip": zipped({"a.csv": CLEAN})})))


def test_one_far_off_cell_does_not_end_the_program():
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "lat")
        sheet.write("XFD1048576", 1)
    assert "as CSV" in str(refusal(out.getvalue()))


def test_a_file_cannot_make_the_reader_open_another(tmp_path):
    other = tmp_path / "other.csv"
    other.write_text(HEADER + "Private,52.5,13.4\n")
    vrt = (
        f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    parts = shapefile_parts(tmp_path)
    entity = f'<!DOCTYPE kml [<!ENTITY x SYSTEM "{other.as_uri()}">]>'
    link = f"<NetworkLink><Link><href>{other.as_uri()}</href></Link></NetworkLink>"
    grid = f'GEOGCS["x",EXTENSION["PROJ4","+proj=longlat +nadgrids={other}"]]'
    for content, words in [
        (vrt, "XML file other than KML"),
        (zipped(parts | {"cities.shp": vrt}), "damaged"),
        (zipped(parts | {"cities.prj": grid}), "not one that can be used"),
        (kml("<name>&x;</name>", entity), "never read"),
        (f"<kml>{link}</kml>", "never opened"),
        (geojson(crs={"type": "link", "properties": {"href": str(other)}}), "not one that can"),
        (geojson(crs={"type": "name", "properties": {"name": f"+init={other}:1"}}), "not one that"),
    ]:
        assert words in str(refusal(content))


def test_a_path_in_an_archive_is_only_a_label(tmp_path):
    parts = shapefile_parts(tmp_path)
    target = tmp_path / "elsewhere"
    assert_cities(read(zipped({f"../..{target}/{name}": part for name, part in parts.items()})))
    assert not target.exists()


def test_a_missing_file_is_named(tmp_path):
    assert "absent.csv" in str(refusal(tmp_path / "absent.csv"))
