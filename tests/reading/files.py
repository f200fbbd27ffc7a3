"""Three cities, and ways to put them in a file."""

import io
import json
import zipfile

import geopandas
import numpy as np
import pytest
import xlsxwriter

from kcenter_core.errors import KCenterError
from kcenter_core.reading.formats.source import open_sheets
from kcenter_core.reading.layout import with_header
from kcenter_core.reading.read import read_locations

NAMES = ["Berlin", "Köln", "München"]
POINTS = [[13.405, 52.52], [6.9603, 50.9375], [11.5756, 48.1372]]
ROWS = [[name, lat, lon] for name, (lon, lat) in zip(NAMES, POINTS, strict=True)]
HEADER = "name,lat,lon\n"
BODY = "Berlin,52.52,13.405\nKöln,50.9375,6.9603\nMünchen,48.1372,11.5756\n"
CLEAN = HEADER + BODY


def read(content, **options):
    return read_locations(content.encode() if isinstance(content, str) else content, **options)


def table_of(content, header_row=None):
    sheets = open_sheets(content.encode() if isinstance(content, str) else content)
    return with_header(sheets[0], header_row)


def refusal(content, **options):
    with pytest.raises(KCenterError) as raised:
        read(content, **options)
    return raised.value


def assert_cities(places, tolerance=1e-9):
    assert places.names.tolist() == NAMES
    np.testing.assert_allclose(places.coordinates, POINTS, atol=tolerance, rtol=0)


def warned(places):
    return " ".join(places.reading.warnings)


def skipped(places):
    return dict(places.reading.skipped[["row", "reason"]].to_numpy().tolist())


def csv_of(points):
    return HEADER + "".join(f"S{at},{lat:.5f},{lon:.5f}\n" for at, (lon, lat) in enumerate(points))


def workbook(sheets, hidden=()):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
            if name in hidden:
                sheet.hide()
    return out.getvalue()


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def geojson(geometries=None, **top):
    geometries = geometries or [{"type": "Point", "coordinates": point} for point in POINTS]
    names = NAMES + ["other"] * len(geometries)
    features = [
        {"type": "Feature", "geometry": geometry, "properties": {"name": name}}
        for name, geometry in zip(names, geometries, strict=False)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **top})


def kml(more="", prolog=""):
    marks = "".join(
        f"<Placemark><name>{name}</name><Point><coordinates>{lon},{lat},0</coordinates></Point>"
        "</Placemark>"
        for name, lat, lon in ROWS
    )
    return f'{prolog}<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}{more}</Document></kml>'


def frame(crs=4326):
    geometry = geopandas.points_from_xy(*np.transpose(POINTS))
    columns = {"name": NAMES, "postcode": ["01067", "50667", "80331"]}
    return geopandas.GeoDataFrame(columns, geometry=geometry, crs=4326).to_crs(crs)


def shapefile_parts(folder, crs=4326, **options):
    frame(crs).to_file(folder / "cities.shp", **options)
    return {path.name: path.read_bytes() for path in folder.glob("cities.*")}
