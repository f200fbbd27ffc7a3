"""Reads a graph saved by OSMnx, streaming it into arrays without building it in NetworkX."""

import ast
import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import IO, Any, NamedTuple

import numpy as np
from defusedxml.ElementTree import iterparse

from kcenter_core.arrays import Floats
from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.model.geometry import great_circle_km
from kcenter_core.travel.roads.area import Area, elsewhere
from kcenter_core.travel.roads.network import MOTORWAY, RoadNetwork, numbered_by_place
from kcenter_core.travel.roads.osm import laws, rules
from kcenter_core.travel.roads.osm.speeds import junction_minutes
from kcenter_core.travel.roads.osm.ways import no_roads
from kcenter_core.travel.roads.vehicle import Vehicle

NO_TRUCK_LIMITS = (
    "This graph holds no limits on weight or size, which OSMnx drops by default, so the truck may "
    "be sent where it cannot go. Use an OpenStreetMap extract to obey them."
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
    def costs(self) -> tuple[float, float, bool, bool]:
        """Its km, its minutes, and whether it is closed to the truck and to through traffic."""
        minutes = self.passage.minutes or 60.0 * self.km / self.passage.forward
        return self.km, minutes, self.passage.van_only[0], self.passage.destination_only[0]


def read_graphml(
    file: IO[bytes], name: str, area: Area | None, vehicle: Vehicle, control: Control
) -> RoadNetwork:
    """Edges keep the file's `length` and direction. Speeds follow the same rules as for OSM."""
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
        nodes = records["node"]
        places = np.array([(float(node["x"]), float(node["y"])) for node in nodes]).reshape(-1, 2)
        countries, country = laws.countries_at(_degrees(places, graph), vehicle)
        found = _edges(nodes, places, [countries[at] for at in country], records["edge"], vehicle)
        edges = _in_degrees(list(found), graph, name)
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
    keys = (key for edge in records["edge"] for key in edge)
    blind = vehicle.is_truck and not any(map(rules.may_stop_truck, keys))
    caution = f"{NO_TRUCK_LIMITS * blind} {laws.caution(countries, vehicle)}".strip()
    return _network(
        near, graph, vehicle, source=name, clipped=len(near) < len(edges), caution=caution
    )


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


def _edges(
    nodes: list[Record], places: Floats, countries: list[str], edges: list[Record], vehicle: Vehicle
) -> Iterator[_Edge]:
    """`places` and `countries` have an entry for each node."""
    number = {node["id"]: at for at, node in enumerate(nodes)}
    classified = any("highway" in edge for edge in edges)
    states = [
        rules.at_node(node, vehicle, country) if any(map(rules.may_stop, node)) else rules.OPEN
        for node, country in zip(nodes, countries, strict=True)
    ]
    dead_ends: dict[tuple[int, int], int] = {}

    def short_of_barrier(node: int, other: int) -> int:
        if states[node] != rules.CLOSED:
            return node
        return dead_ends.setdefault((node, other), len(nodes) + len(dead_ends))

    for edge in edges:
        start, end = number[edge["source"]], number[edge["target"]]
        tags = edge if classified else {**edge, "highway": "road"}
        if (passage := _passage(tags, vehicle, countries[start])) is None:
            continue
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
        if rules.VAN_ONLY in (states[start], states[end]):
            passage = passage._replace(van_only=(True, True))
        if rules.DESTINATION_ONLY in (states[start], states[end]):
            passage = passage._replace(destination_only=(True, True))
        yield _Edge(short_of_barrier(start, end), short_of_barrier(end, start), shape, km, passage)


def _passage(edge: Record, vehicle: Vehicle, country: str) -> rules.Passage | None:
    """A simplified edge lists the tags of all the ways merged into it. All must be usable."""
    listed = {key: _values(text) for key, text in edge.items() if text and rules.matters(key)}
    # An edge has its direction already. `oneway` only tells one half of a divided road.
    if listed.pop("oneway", None) == ["True"] and edge.get("reversed") != "True":
        listed["oneway"] = ["yes"]
    if math.prod(map(len, listed.values())) > _MOST_VARIANTS:
        raise ValueError(f"the edge from {edge['source']} merges too many different roads")
    # OSMnx knows `oneway` and roundabouts, and adds a way back along every other road.
    side = int(edge.get("reversed") == "True")
    speeds, kinds, minutes, van_only, destination_only = [], [], None, False, False
    for values in product(*listed.values()):
        part = rules.passage(dict(zip(listed, values, strict=True)), vehicle, country)
        if part is None or not (speed := part.backward if side else part.forward):
            return None
        speeds.append(speed)
        kinds.append(part.kind)
        minutes, van_only = minutes or part.minutes, van_only or part.van_only[side]
        destination_only = destination_only or part.destination_only[side]
    kind = max(kinds) if max(kinds) >= MOTORWAY else min(kinds)
    mean_speed = len(speeds) / sum(1.0 / speed for speed in speeds)
    return rules.Passage(
        kind,
        mean_speed,
        0.0,
        minutes,
        van_only=(van_only,) * 2,
        destination_only=(destination_only,) * 2,
    )


def _values(text: str) -> list[str]:
    """OSMnx writes several values as a Python list."""
    if text[0] == "[":
        with suppress(SyntaxError, ValueError):
            return sorted(set(map(str, ast.literal_eval(text)))) or [text]
    return [text]


def _degrees(points: Floats, graph: Record) -> Floats:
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
    return points


def _in_degrees(edges: list[_Edge], graph: Record, name: str) -> list[_Edge]:
    """Shapes as longitude and latitude, and lengths measured where the file states none."""
    if not edges:
        raise no_roads(name)
    points = _degrees(np.vstack([edge.shape for edge in edges]), graph)
    shapes = np.split(points, np.cumsum([len(edge.shape) for edge in edges])[:-1])
    return [
        edge._replace(
            shape=shape,
            km=great_circle_km(shape[:-1], shape[1:]).sum() if math.isnan(edge.km) else edge.km,
        )
        for edge, shape in zip(edges, shapes, strict=True)
    ]


def _network(edges: list[_Edge], graph: Record, vehicle: Vehicle, **about: Any) -> RoadNetwork:
    """The two edges of a two-way street become one link, so that a store is reached from both."""
    links: list[_Edge] = []
    back: list[tuple[float, float, bool, bool]] = []
    unpaired: dict[tuple[int, int, bytes], list[int]] = defaultdict(list)
    for edge in edges:
        if waiting := unpaired.get((edge.end, edge.start, edge.shape[::-1].tobytes())):
            back[waiting.pop(0)] = edge.costs
        else:
            unpaired[edge.start, edge.end, edge.shape.tobytes()].append(len(links))
            links.append(edge)
            back.append((math.inf, math.inf, False, False))
    costs = np.stack([[link.costs for link in links], back], axis=2)
    ends = numbered_by_place(
        np.array([(link.start, link.end) for link in links], dtype=np.int64),
        np.array([link.shape[0] for link in links]),
    )
    degrees = np.bincount(ends.ravel())
    kinds = np.array([link.passage.kind for link in links])
    if vehicle.is_truck:
        about["van_only"] = costs[:, 2] > 0
    return RoadNetwork(
        points=np.vstack([link.shape for link in links]),
        starts=np.cumsum([0, *(len(link.shape) for link in links)]),
        ends=ends,
        km=costs[:, 0],
        minutes=costs[:, 1] + junction_minutes(kinds, (degrees[ends] > 2).mean(axis=1), vehicle),
        kinds=kinds,
        junctions=degrees > 0 if _only_junctions(graph) else degrees != 2,
        destination_only=costs[:, 3] > 0,
        date=graph.get("created_date", "")[:10],
        vehicle=vehicle,
        **about,
    )


def _only_junctions(graph: Record) -> bool:
    """Until OSMnx has simplified a graph, every bend in a road is a node."""
    return graph.get("simplified", str("created_with" not in graph)) == "True"
