"""Reads OpenStreetMap XML and Overpass's JSON.

osmium reads the XML too, but passes over an editor's deletions and a server's remarks.
"""

from collections.abc import Callable
from typing import IO, Any
from xml.parsers import expat

from kcenter_core.travel.roads.osm.elements import Elements

_CHUNK_BYTES = 1 << 20


class CutShort(Exception):
    """Overpass gave up part way, and its remark is the text."""


def read_xml(file: IO[bytes], elements: Elements, between_chunks: Callable[[], None]) -> None:
    """Raises ValueError or KeyError if the file is damaged."""
    parser = expat.ParserCreate()
    reader = _XmlReader(parser, elements)
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.EntityDeclHandler = _refuse_entities
    try:
        while chunk := file.read(_CHUNK_BYTES):
            between_chunks()
            parser.Parse(chunk)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise ValueError(str(error)) from error


def read_json(reply: dict[str, Any], elements: Elements) -> None:
    """Raises ValueError, KeyError, TypeError or AttributeError if this is no such reply."""
    if "remark" in reply:
        raise CutShort(str(reply["remark"]).strip()[:200])
    for entry in reply["elements"]:
        tags, version = entry.get("tags", {}), int(entry.get("version", 0))
        if entry["type"] == "node":
            elements.node(int(entry["id"]), float(entry["lon"]), float(entry["lat"]), tags, version)
        elif entry["type"] == "way":
            nodes = entry.get("nodes", [])
            if shape := entry.get("geometry"):
                nodes = [
                    elements.place(node, float(at["lon"]), float(at["lat"])) if at else node or 0
                    for node, at in zip(nodes or [None] * len(shape), shape, strict=True)
                ]
            elements.way(int(entry["id"]), nodes, tags, version)
    elements.dates.append(str(reply.get("osm3s", {}).get("timestamp_osm_base", "")))


class _XmlReader:
    def __init__(self, parser: Any, elements: Elements) -> None:
        self._parser, self._elements = parser, elements
        self._own: dict[str, str] = {}
        self._tags: dict[str, str] = {}
        self._nodes: list[int] = []
        self._remark: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "nd":
            node = int(attributes["ref"]) if "ref" in attributes else None
            if "lon" in attributes:
                node = self._elements.place(
                    node, float(attributes["lon"]), float(attributes["lat"])
                )
            self._nodes.append(node or 0)
        elif name == "tag":
            self._tags[attributes["k"]] = attributes.get("v", "")
        elif name in ("node", "way", "relation"):
            self._own, self._tags, self._nodes = attributes, {}, []
        elif name == "remark":
            self._parser.CharacterDataHandler = self._remark.append
        elif name in ("osm", "meta"):
            self._elements.dates.append(attributes.get("timestamp", attributes.get("osm_base", "")))

    def end(self, name: str) -> None:
        if name == "node" or name == "way":
            own, elements = self._own, self._elements
            number, version = int(own["id"]), int(own.get("version", 0))
            if own.get("visible") == "false" or own.get("action") == "delete":
                (elements.delete_node if name == "node" else elements.delete_way)(number, version)
            elif name == "way":
                elements.way(number, self._nodes, self._tags, version)
            elif "lon" in own:
                elements.node(number, float(own["lon"]), float(own["lat"]), self._tags, version)
        elif name == "remark":
            raise CutShort("".join(self._remark).strip()[:200])


def _refuse_entities(*_: object) -> None:
    raise ValueError("it declares XML entities")
