"""Reads a graph saved by OSMnx, streaming it into arrays without building it in NetworkX."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import IO, NamedTuple

import numpy as np
from defusedxml.ElementTree import iterparse

from kcenter_core.arrays import Floats
from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.model.geometry import great_circle_km
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.network import MOTORWAY, RoadNetwork
from kcenter_core.travel.roads.osm import rules
from kcenter_core.travel.roads.osm.ways import elsewhere, no_roads, numbered_by_place

_RULE_KEYS = (
    *("highway", "route", "ferry", "area", "service", "motorroad", "maxspeed", "duration"),
    *("access", "vehicle", "motor_vehicle", "motorcar", "goods", "hgv", "foot", "bicycle"),
)
_MOST_VARIANTS = 256

Record = dict[str, str]


class _Edge(NamedTuple):
    start: int
    end: int
    shape: Floats
    km: float
    passage: rules.Passage

    @property
    def minutes(self) -> float:
        return self.passage.minutes or 60.0 * self.km / self.passage.forward


def read_graphml(file: IO[bytes], name: str, area: Area | None, control: Control) -> RoadNetwork:
    """Edges keep the file's `length` and direction. Speeds follow the same rules as for OSM."""
    control.report(0.0, "Reading the road file")
    records: dict[str, list[Record]] = defaultdict(list)
    try:
        for kind, record in _records(file):
            control.check()
            records[kind].append(record)
        graph = records["graph"][-1] if records["graph"] else {}
        if graph.get("edgedefault") == "undirected":
            raise InputError(
                f"{name} is an undirected graph, which has lost its one-way streets. "
                "Save the directed graph with osmnx.save_graphml."
            )
        edges = _in_degrees(list(_edges(records["node"], records["edge"])), graph, name)
    except InputError:
        raise
    except (SyntaxError, KeyError, ValueError) as error:
        fault = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"{name} is not a complete OSMnx graph ({fault[:200]}). "
            "Save it again with osmnx.save_graphml."
        ) from error
    near = [edge for edge in edges if area is None or area.holds(edge.shape).any()]
    if area is not None and not near:
        raise elsewhere(name, area)
    return _network(near, graph, name, clipped=len(near) < len(edges))


def _records(file: IO[bytes]) -> Iterator[tuple[str, Record]]:
    names: dict[str, str] = {}
    for _, element in iterparse(file):
        kind = element.tag.rpartition("}")[2]
        if kind == "key":
            names[element.get("id")] = element.get("attr.name", "")
        elif kind in ("node", "edge", "graph"):
            values = {names.get(data.get("key"), ""): data.text or "" for data in element}
            yield kind, {**values, **element.attrib}
            element.clear()


def _edges(nodes: list[Record], edges: list[Record]) -> Iterator[_Edge]:
    number = {node["id"]: at for at, node in enumerate(nodes)}
    places = np.array([(float(node["x"]), float(node["y"])) for node in nodes])
    classified = any("highway" in edge for edge in edges)
    for edge in edges:
        passage = _passage(edge if classified else {**edge, "highway": "road"})
        if passage is None:
            continue
        start, end = number[edge["source"]], number[edge["target"]]
        shape = places[[start, end]]
        if edge.get("geometry"):
            pairs = edge["geometry"].partition("(")[2].rstrip(") ").split(",")
            line = np.array([pair.split()[:2] for pair in pairs], dtype=np.float64).reshape(-1, 2)
            if math.dist(line[0], shape[0]) > math.dist(line[-1], shape[0]):
                line = line[::-1]
            shape = np.vstack([shape[:1], line[1:-1], shape[1:]])
        km = float(edge.get("length") or "nan") / 1000.0
        if km < 0 or math.isinf(km):
            raise ValueError(f"the edge from {edge['source']} has length {edge['length']}")
        yield _Edge(start, end, shape, km, passage)


def _passage(edge: Record) -> rules.Passage | None:
    """A simplified edge lists the tags of all the ways merged into it. All must be usable."""
    listed = {key: _values(edge[key]) for key in _RULE_KEYS if edge.get(key)}
    if math.prod(map(len, listed.values())) > _MOST_VARIANTS:
        raise ValueError(f"the edge from {edge['source']} merges too many different roads")
    parts = []
    for values in product(*listed.values()):
        part = rules.passage(dict(zip(listed, values, strict=True)))
        if part is None:
            return None
        parts.append(part)
    # OSMnx adds a way back along a motorway that is not tagged one-way.
    if listed.get("highway") == ["motorway"] and edge.get("reversed") == "True":
        return None
    kinds = [part.kind for part in parts]
    kind = max(kinds) if max(kinds) >= MOTORWAY else min(kinds)
    speed = len(parts) / sum(1.0 / part.forward for part in parts)
    return rules.Passage(kind, speed, 0.0, parts[0].minutes)


def _values(text: str) -> list[str]:
    return sorted(set(re.findall(r"'([^']*)'", text))) or [text] if text[0] == "[" else [text]


def _in_degrees(edges: list[_Edge], graph: Record, name: str) -> list[_Edge]:
    """Shapes as longitude and latitude, and lengths measured where the file states none."""
    if not edges:
        raise no_roads(name)
    points = np.vstack([edge.shape for edge in edges])
    crs = graph.get("crs", "epsg:4326")
    if crs.lower() != "epsg:4326":
        import pyproj

        try:
            transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError as error:
            raise ValueError(f"its coordinate system {crs} is unknown") from error
        # To OSM's own precision, so that a store on a junction is still on it.
        points = np.column_stack(transformer.transform(*points.T)).round(7)
    if not (np.abs(points) <= (180.0, 90.0)).all():
        raise ValueError("its coordinates are not on the globe")
    shapes = np.split(points, np.cumsum([len(edge.shape) for edge in edges])[:-1])
    return [
        edge._replace(
            shape=shape,
            km=great_circle_km(shape[:-1], shape[1:]).sum() if math.isnan(edge.km) else edge.km,
        )
        for edge, shape in zip(edges, shapes, strict=True)
    ]


def _network(edges: list[_Edge], graph: Record, name: str, *, clipped: bool) -> RoadNetwork:
    """The two edges of a two-way street become one link, so that a store is reached from both."""
    links: list[_Edge] = []
    back: list[tuple[float, float]] = []
    unpaired: dict[tuple[int, int, bytes], list[int]] = defaultdict(list)
    for edge in edges:
        if waiting := unpaired.get((edge.end, edge.start, edge.shape[::-1].tobytes())):
            back[waiting.pop(0)] = edge.km, edge.minutes
        else:
            unpaired[edge.start, edge.end, edge.shape.tobytes()].append(len(links))
            links.append(edge)
            back.append((math.inf, math.inf))
    costs = np.stack([[(link.km, link.minutes) for link in links], back], axis=2)
    ends = numbered_by_place(
        np.array([(link.start, link.end) for link in links], dtype=np.int64),
        np.array([link.shape[0] for link in links]),
    )
    degrees = np.bincount(ends.ravel())
    return RoadNetwork(
        points=np.vstack([link.shape for link in links]),
        starts=np.cumsum([0, *(len(link.shape) for link in links)]),
        ends=ends,
        km=costs[:, 0],
        minutes=costs[:, 1],
        kinds=np.array([link.passage.kind for link in links]),
        junctions=degrees > 0 if _only_junctions(graph) else degrees != 2,
        source=name,
        date=graph.get("created_date", "")[:10],
        clipped=clipped,
    )


def _only_junctions(graph: Record) -> bool:
    """Until OSMnx has simplified a graph, every bend in a road is a node."""
    return graph.get("simplified", str("created_with" not in graph)) == "True"
