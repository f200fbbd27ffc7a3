import contextlib
import csv
import io
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from kcenter_core.errors import KCenterError
from tests.reading import files
from tests.reading.files import read

EFFORT = int(os.environ.get("KCENTER_TEST_EFFORT", "1"))
NAMES = st.text("abcXYZ äéñß,;|\t\"'\n#.019", min_size=1, max_size=12).map(lambda text: f"S{text}z")
PLACES = st.lists(
    st.tuples(
        NAMES,
        st.integers(0, 99_999).map("{:05}".format),
        st.floats(-89, 89).filter(lambda value: abs(value) > 0.001),
        st.floats(-179, 179),
        st.integers(0, 10**9),
    ),
    min_size=1,
    max_size=8,
)


@pytest.mark.slow
@settings(max_examples=120 * EFFORT, derandomize=True, deadline=None, phases=[Phase.generate])
@given(
    places=PLACES,
    delimiter=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    grouped=st.booleans(),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
    order=st.permutations(range(5)),
    extras=st.sets(st.sampled_from(["sep", "title", "blank", "repeat", "total"])),
)
def test_a_table_reads_back_equal_in_any_dialect(
    places, delimiter, decimal, grouped, quoting, ending, encoding, order, extras
):
    marks = str.maketrans(".,", ",." if decimal == "," else ".,")
    header = ["Name", "ZIP", "Latitude", "Longitude", "Demand"]
    rows = [header]
    for name, code, lat, lon, cents in places:
        numbers = (f"{lat:.6f}", f"{lon:.6f}", format(cents / 100, ",.2f" if grouped else ".2f"))
        rows.append([name, code, *(number.translate(marks) for number in numbers)])
        rows += [[""] * 5] * ("blank" in extras) + [header] * ("repeat" in extras)
    rows += [["Total", "", "", "", "1"]] * ("total" in extras)
    out = io.StringIO()
    out.write(f"sep={delimiter}\n" * ("sep" in extras) + "Stores, 2024\n\n" * ("title" in extras))
    writer = csv.writer(out, delimiter=delimiter, quoting=quoting, lineterminator="\n")
    writer.writerows([row[at] for at in order] for row in rows)

    found = read(out.getvalue().replace("\n", ending).encode(encoding), demand="Demand")

    names, codes, lats, lons, cents = map(list, zip(*places, strict=True))
    assert (found.names.tolist(), found.columns["ZIP"].tolist()) == (names, codes)
    np.testing.assert_allclose(found.coordinates, np.transpose([lons, lats]), atol=1e-6, rtol=0)
    assert found.demand.tolist() == [each / 100 for each in cents]
    assert found.reading.rows == len(places)


def written(folder, name):
    files.frame(25832).to_file(folder / name)
    return (folder / name).read_bytes()


POLYGON = {"type": "Polygon", "coordinates": [[[8, 50], [9, 50], [9, 51], [8, 50]]]}
SOUND = {
    "csv": lambda _: ("Title\n" + files.CLEAN + "Total,,\n").encode(),
    "headerless": lambda _: files.BODY.encode("cp1252"),
    "utf-16": lambda _: files.CLEAN.encode("utf-16"),
    "angles": lambda _: "n;GPS\nA;52°31'12\"N 13°24'E\nB;(50,9, 6,9)\nC;48.1 11.5".encode(),
    "wkt": lambda _: b'n,wkt\nA,POINT (13 52)\nB,"POLYGON ((8 50, 9 50, 9 51, 8 50))"\n',
    "grid": lambda _: b"n;x;y;epsg\nA;798.000,5;5828000;25832\nB;356000;5645000;25832\n",
    "geojson": lambda folder: written(folder, "a.geojson"),
    "polygons": lambda _: files.geojson([POLYGON, None, POLYGON]).encode(),
    "kml": lambda _: files.kml().encode(),
    "kmz": lambda _: files.zipped({"doc.kml": files.kml()}),
    "gpkg": lambda folder: written(folder, "a.gpkg"),
    "xlsx": lambda _: files.workbook({"S": [["name", "lat", "lon"], *files.ROWS]}),
    "xls": lambda _: Path(__file__).with_name("three_cities.xls").read_bytes(),
}


def damaged(data, random):
    data = bytearray(data)
    for _ in range(random.integers(1, 5)):
        filled = np.flatnonzero(np.frombuffer(bytes(data), np.uint8))
        at, other = random.choice(filled, 2) if len(filled) else (0, 0)
        span = int(random.integers(1, 20))
        match random.integers(6):
            case 0:
                data[at : at + 1] = random.bytes(1)
            case 1 | 2:
                data[at : at + 1] = bytes([random.choice(list(b'",;\n\t.-09eE[]{}<> '))])
            case 3:
                del data[at : at + span]
            case 4:
                data[at:at] = data[other : other + span]
            case 5:
                data[at : at + span] = data[other : other + span]
    return bytes(data[: random.integers(len(data) + 1)] if random.random() < 0.1 else data)


def assert_result_or_own_error(data):
    with contextlib.suppress(KCenterError):
        places = read(data)
        if places.has_positions:
            assert (np.abs(places.coordinates) <= [180, 90]).all()
        else:
            assert np.isnan(places.coordinates).all() and "no coordinates" in files.warned(places)
        assert len(places) + len(places.reading.skipped) == places.reading.rows


@pytest.mark.slow
@pytest.mark.parametrize("kind", SOUND)
def test_damaged_bytes_give_a_result_or_the_product_s_error(kind, tmp_path):
    sound, random = SOUND[kind](tmp_path), np.random.default_rng(0)
    assert len(read(sound)) >= 2
    for _ in range((10 if kind == "xls" else 25) * EFFORT):
        assert_result_or_own_error(damaged(sound, random))


@pytest.mark.parametrize("suffix", ["shp", "shx", "dbf", "prj", "cpg"])
def test_so_does_a_damaged_part_of_a_shapefile(suffix, tmp_path):
    parts, random = files.shapefile_parts(tmp_path, 25832), np.random.default_rng(0)
    name = f"cities.{suffix}"
    for _ in range(10 * EFFORT):
        assert_result_or_own_error(files.zipped(parts | {name: damaged(parts[name], random)}))
