"""The binary forms that `pbf` does not decode, read through osmium."""

from pathlib import Path

import osmium

from kcenter_core.control import Control
from kcenter_core.travel.roads.osm.elements import Elements
from kcenter_core.travel.roads.osm.ways import Ways


def check_o5m_end(path: Path) -> None:
    """osmium reads a file that lacks its closing byte as far as it goes."""
    with path.open("rb") as file:
        file.seek(-1, 2)
        if file.read() != b"\xfe":
            raise ValueError("it lacks the byte that ends an .o5m file")


def is_history(path: Path, file_format: str) -> bool:
    with osmium.io.Reader(_file(path, file_format), osmium.osm.NOTHING) as reader:
        return reader.header().has_multiple_object_versions


def read_history(path: Path, file_format: str, control: Control) -> Ways:
    """The newest roads of a file that holds several versions of its nodes and ways."""
    elements = Elements()
    objects = osmium.FileProcessor(_file(path, file_format), osmium.osm.NODE | osmium.osm.WAY)
    elements.dates.append(objects.header.get("osmosis_replication_timestamp"))
    for each in objects:
        control.check()
        if isinstance(each, osmium.osm.Node):
            if each.visible and each.location.valid():
                elements.node(each.id, each.lon, each.lat, dict(each.tags), each.version)
            else:
                elements.delete_node(each.id, each.version)
        elif isinstance(each, osmium.osm.Way):
            if each.visible:
                nodes = [
                    elements.place(at.ref, at.lon, at.lat) if at.location.valid() else at.ref
                    for at in each.nodes
                ]
                elements.way(each.id, nodes, dict(each.tags), each.version)
            else:
                elements.delete_way(each.id, each.version)
    return elements.ways()


def repack(path: Path, file_format: str, target: Path) -> None:
    """Write the file again as the usual kind of PBF."""
    with osmium.io.Reader(_file(path, file_format)) as reader:
        header = reader.header()
        features = [header.get(f"pbf_optional_feature_{at}") for at in range(8)]
        located = ",locations_on_ways=true" if "LocationsOnWays" in features else ""
        usual = _file(target, f"pbf,add_metadata=false{located}")
        with osmium.SimpleWriter(usual, header=header) as writer:
            osmium.apply(reader, writer)


def _file(path: Path, file_format: str) -> osmium.io.File:
    # An absolute path, because osmium fetches a name that looks like a URL.
    return osmium.io.File(str(path.resolve()), file_format)
