"""A made-up company in a made-up town, small enough to check by eye."""

import csv

import numpy as np
import pandas as pd

from kcenter_core import CostModel, Locations, Problem
from kcenter_core.model.travel import at_coordinates
from kcenter_core.network.resolved import network_of
from kcenter_core.solving.allocate import plan_for

PRICES = CostModel(setup_cost=500, write_off_years=5, operating_cost=50, transport_cost=4)
AWKWARD_NAMES = ["=1+1", "<img src=x onerror=alert(1)>", "${x}", 'Zoë "Ltd", 東京\nWest', "{{7*7}}"]

_CORNERS = [(0, 0), (1, 0), (0, 1), (4, 4), (3, 4), (4, 3), (0, 4), (4, 0)]
STORE_POINTS = np.array([(round(10 + x / 100, 2), round(50 + y / 100, 2)) for x, y in _CORNERS])
STORE_NAMES = [*AWKWARD_NAMES, "Mill", "Quay", "Hill"]
DEMAND = [5, 3, 2, 8, 1, 4, 6, 7]
SITE_POINTS = np.array([(10.01, 50.01), (10.03, 50.03), (10.0, 50.03), (10.03, 50.0)])
SITE_NAMES = ["South yard", "North yard", "West yard", "East yard"]
DEPOT = (10.02, 50.02)


def stores(**changed):
    own = pd.DataFrame({"postcode": [f"0{n}234" for n in range(8)], "area": list("12345678")})
    given = {"names": STORE_NAMES, "demand": DEMAND, "columns": own, "source": "stores.csv"}
    return Locations.of(STORE_POINTS, **given | changed)


def sites(**changed):
    return Locations.of(SITE_POINTS, names=SITE_NAMES, source="sites.csv", **changed)


def depot():
    return Locations.of([DEPOT], names=["Old depot"], source="depot.csv")


def placed(problem, where):
    """The plan with new warehouses at coordinates, or on site numbers. No solver is involved."""
    where = np.array(where)
    new = at_coordinates(where) if where.ndim == 2 else network_of(problem).on_sites(where)
    return plan_for(problem, new, algorithm="edited")


def two_warehouses(**settings):
    return placed(Problem(stores(), **settings), SITE_POINTS[:2])


def haversine_km(start, end):
    (lon1, lat1), (lon2, lat2) = np.radians(start).T, np.radians(end).T
    rise, run = np.sin((lat2 - lat1) / 2), np.sin((lon2 - lon1) / 2)
    return 2 * 6371.0088 * np.arcsin(np.sqrt(rise**2 + np.cos(lat1) * np.cos(lat2) * run**2))


def write_files(folder):
    """stores.csv, sites.csv, depot.csv, trips.csv (km, 1.5 × the straight line) and town.osm."""
    places = zip(STORE_NAMES, STORE_POINTS.tolist(), DEMAND, strict=True)
    rows = [(name, lat, lon, load, 1 + 4 * (name == "Hill")) for name, (lon, lat), load in places]
    _write(folder / "stores.csv", ["name", "lat", "lon", "pallets", "urgency"], rows)
    yards = zip(SITE_NAMES, SITE_POINTS.tolist(), (20, 20, 9, 9), (900, 10, 20, 30), strict=True)
    rows = [(name, lat, lon, room, rent) for name, (lon, lat), room, rent in yards]
    _write(folder / "sites.csv", ["name", "lat", "lon", "room", "rent"], rows)
    _write(folder / "depot.csv", ["name", "lat", "lon"], [("Old depot", DEPOT[1], DEPOT[0])])
    trips = [
        (site, store, 1.5 * float(haversine_km(start, end)))
        for site, start in zip(SITE_NAMES, SITE_POINTS, strict=True)
        for store, end in zip(STORE_NAMES, STORE_POINTS, strict=True)
    ]
    _write(folder / "trips.csv", ["site", "store", "distance"], trips)
    (folder / "town.osm").write_text(_street_grid())
    return folder


def _write(path, header, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])


def _street_grid():
    """Five streets each way, a hundredth of a degree apart."""
    ids = np.arange(1, 26).reshape(5, 5)
    nodes = [
        f'<node id="{node}" version="1" lon="{10 + x / 100:.2f}" lat="{50 + y / 100:.2f}"/>'
        for (y, x), node in np.ndenumerate(ids)
    ]
    ways = [
        f'<way id="{way}" version="1">'
        + "".join(f'<nd ref="{node}"/>' for node in street)
        + '<tag k="highway" v="residential"/><tag k="maxspeed" v="30"/></way>'
        for way, street in enumerate([*ids, *ids.T], 1)
    ]
    return '<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(nodes + ways) + "\n</osm>\n"


def on_grid(*positions, **amounts):
    """Places on a flat grid in km."""
    return Locations.of(positions, plane="km", **amounts)
