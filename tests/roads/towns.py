"""Small made-up road maps. Positions are km east and north of a point on the equator."""

import numpy as np
import osmium
import pandas as pd

import kcenter_core as kc
from kcenter_core.control import Control
from kcenter_core.travel.roads.area import KM_PER_DEGREE
from kcenter_core.travel.roads.read import read_road_file
from kcenter_core.travel.roads.vehicle import VAN
from kcenter_core.travel.sources import travel_of
from tests.shared_data import SMALL, shared


def degrees(positions, east_of=10.0):
    lon, lat = np.array(positions, dtype=float).reshape(-1, 2).T / KM_PER_DEGREE
    return np.column_stack([(lon + east_of + 180) % 360 - 180, lat]).round(7)


def places(*positions, east_of=10.0, **amounts):
    names = [f"P{at}" for at in range(len(positions))]
    return kc.Locations.of(degrees(positions, east_of), names=names, **amounts)


def way(*positions, **tags):
    return positions, tags if "route" in tags else {"highway": "residential", **tags}


def grid(x=0, y=0, size=3, step=1.0):
    lines = [[(x + step * i, y + step * j) for i in range(size)] for j in range(size)]
    return [way(*line) for line in [*lines, *zip(*lines, strict=True)]]


def osm_xml(ways, *, node_tags=None, missing=(), ways_first=False, sign=1, east_of=10.0):
    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    positions = dict.fromkeys(position for line, _ in ways for position in line)
    ids = {position: sign * number for number, position in enumerate(positions, 1)}
    nodes = [
        f'<node id="{ids[at]}" lon="{lon:.7f}" lat="{lat:.7f}">'
        f"{tagged((node_tags or {}).get(at, {}))}</node>"
        for at, (lon, lat) in zip(ids, degrees(list(ids), east_of), strict=True)
        if at not in missing
    ]
    lines = []
    for number, (line, tags) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{ids[at]}"/>' for at in line)
        lines.append(f'<way id="{sign * number}">{refs}{tagged(tags)}</way>')
    body = "\n".join(lines + nodes if ways_first else nodes + lines)
    return f'<?xml version="1.0"?>\n<osm version="0.6">\n{body}\n</osm>'.encode()


def town(*ways, vehicle=VAN, **options):
    return read_road_file(osm_xml(ways, **options), filename="town.osm", vehicle=vehicle)


def converted(xml, folder, file_format="pbf"):
    """The same data in another form, as osmium writes it."""
    target = osmium.io.File(str(folder / "converted"), file_format)
    with osmium.SimpleWriter(target, overwrite=True) as writer:
        for each in osmium.FileProcessor(osmium.io.FileBuffer(xml, "osm")).with_locations():
            writer.add(each)
    return (folder / "converted").read_bytes()


def drives(roads, sites, stores, travel="distance"):
    """The table from candidate sites to stores."""
    problem = kc.Problem(stores, "candidates", candidates=sites, roads=roads, travel=travel)
    return travel_of(problem).table(Control())


def drive(roads, start, end, travel="distance"):
    return drives(roads, places(start), places(end), travel)[0, 0]


def small_trip(roads, store="store.csv", travel="distance"):
    """In the files of tests/small/roads, the direct way is 0.71 km and the way round 11.83 km."""
    ends = (kc.read_locations(SMALL / "roads" / name) for name in ("site.csv", store))
    return drives(roads, *ends, travel)[0, 0]


def shared_stores(name):
    table = pd.read_csv(shared(f"roads/{name}"))
    return kc.Locations.of(table[["lon", "lat"]], names=table["name"])
