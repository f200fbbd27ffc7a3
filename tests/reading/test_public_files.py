"""Files as their owners published them, against model-labelled counts and extents."""

import csv

import pytest

from kcenter_core.reading.read import read_locations
from tests.reading.files import refusal
from tests.shared_data import DATA, shared

TRUTH = DATA / "stores" / "truth.csv"
FILES = list(csv.DictReader(TRUTH.read_text("utf-8").splitlines())) if TRUTH.exists() else []


@pytest.mark.parametrize("truth", FILES, ids=lambda truth: truth["file"])
def test_count_extent_and_strays(truth):
    path, options = shared(f"stores/{truth['file']}"), {"look_up": False}
    if truth["usable_rows"] == "0":
        assert not read_locations(path, **options).has_positions
        return
    if "CRS not named" in truth["quirk"]:
        assert refusal(path).offers[0] == truth["crs"]
        options |= {"crs": truth["crs"]}
    places = read_locations(path, **options)
    extent = [*places.coordinates.min(axis=0), *places.coordinates.max(axis=0)]
    assert (places.reading.rows, len(places)) == (
        int(truth["total_rows"]),
        int(truth["usable_rows"]),
    )
    assert extent == pytest.approx(list(map(float, truth["bbox_wgs84"].split(","))), abs=5e-5)
    west, south, east, north = map(float, truth["bbox_without_outliers"].split(","))
    low, high = (
        places.coordinates < [west - 1, south - 1],
        places.coordinates > [east + 1, north + 1],
    )
    strays = set(places.rows[(low | high).any(axis=1)])
    flagged = places.reading.flagged.set_index("row")
    assert strays <= set(flagged.index)
    # A true place may lie far from the rest, as the three Starbucks in South Africa do.
    others = flagged.drop(index=list(strays))
    assert len(others) <= len(places) / 1000 and others["fixed_latitude"].isna().all()


def test_names_are_those_that_the_distance_table_uses():
    stores = read_locations(shared("sf/SF_demand_205_centroid_uniform_weight.csv"))
    sites = read_locations(shared("sf/SF_store_site_16_longlat.csv"))
    assert (stores.names[0], sites.names[0]) == ("060816029.00", "Store_1")
