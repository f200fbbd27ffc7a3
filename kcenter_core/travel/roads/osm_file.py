"""Reads OpenStreetMap extracts, as PBF or XML, through osmium."""

from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.osm import rules
from kcenter_core.travel.roads.osm.ways import Stop, Ways, elsewhere

_UNITS_PER_DEGREE = 10_000_000
_REPORT_EVERY = 2_000


def read_osm(
    path: Path, file_format: str, name: str, area: Area | None, control: Control
) -> RoadNetwork:
    """The ways that a van may use, and with an `area` only those that touch it."""
    # An absolute path, because osmium fetches a name that looks like a URL.
    file = osmium.io.File(str(path.resolve()), file_format)
    ways, inside, outside = Ways(), 0, 0
    try:
        for passage, stops in _usable_ways(file, ways.barriers, control):
            if area is None or _touches(area, stops):
                ways.add(passage, stops)
                inside += 1
            else:
                outside += 1
        date = _date(file)
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{name} is damaged or incomplete ({error}). Download or export it again."
        ) from error
    if area is not None and outside and not inside:
        raise elsewhere(name, area)
    control.report(0.9, "Joining the roads")
    return ways.network(name, date=date, clipped=outside > 0)


def _usable_ways(
    file: osmium.io.File, barriers: set[int], control: Control
) -> Iterator[tuple[rules.Passage, list[Stop | None]]]:
    """Nodes and ways get a pass each, because some exports list the ways first."""
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    control.report(0.0, "Reading the road file")
    for node in _objects(file, osmium.osm.NODE, locations, osmium.filter.KeyFilter("barrier")):
        control.check()
        if rules.blocks(dict(node.tags)):
            barriers.add(node.id)

    drafts = cache(partial(_draft_nodes, file))
    wanted = osmium.filter.TagFilter(
        ("route", "ferry"), *(("highway", road_class) for road_class in rules.CLASS_SPEEDS)
    )
    for count, way in enumerate(_objects(file, osmium.osm.WAY, wanted, locations)):
        if count % _REPORT_EVERY == 0:
            control.check()
            # The total is unknown until the end, so the bar slows as it goes.
            control.report(0.2 + 0.7 * count / (count + 50_000), f"Read {count:,} roads")
        passage = rules.passage(dict(way.tags))
        if passage is not None and way.visible:
            stops = [
                drafts().get(node.ref) if node.ref < 0 else _stop(node.ref, node.location)
                for node in way.nodes
            ]
            yield passage, stops


def _objects(file: osmium.io.File, kind: Any, *steps: Any) -> Iterator[Any]:
    processor = osmium.FileProcessor(file, kind)
    for step in steps:
        processor.with_filter(step)
    return iter(processor)


def _stop(node: int, location: Any) -> Stop | None:
    if not location.valid():
        return None
    return node, location.x / _UNITS_PER_DEGREE, location.y / _UNITS_PER_DEGREE


def _draft_nodes(file: osmium.io.File) -> dict[int, Stop | None]:
    """Nodes drawn in an editor have negative ids, which osmium's index does not hold."""
    nodes = _objects(file, osmium.osm.NODE)
    return {node.id: _stop(node.id, node.location) for node in nodes if node.id < 0}


def _touches(area: Area, stops: list[Stop | None]) -> bool:
    level = [stop[1:] for stop in stops if stop and area.south <= stop[2] <= area.north]
    return bool(level) and bool(area.holds(np.array(level)).any())


def _date(file: osmium.io.File) -> str:
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        return str(reader.header().get("osmosis_replication_timestamp"))[:10]
