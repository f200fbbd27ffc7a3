"""Road placement: from file to plan, the searches beside OSMnx with NetworkX, and known optima."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import kcenter_core as kc
from benchmarks.harness import data_file, heading, in_fresh_process, peak_gb, row, timed
from kcenter_core.control import Control
from kcenter_core.travel.roads.network import STREET
from kcenter_core.travel.roads.osm import rules
from kcenter_core.travel.roads.read import read_roads
from kcenter_core.travel.sources import travel_of

REGION = "roads/rhein-neckar.osm.pbf"
STORES = 2_000
PEER_SEARCHES = 40
"""NetworkX's time for all the stores is scaled up from this many."""
HANOI_OPTIMA_M = {1: 2043.72, 3: 1209.93, 5: 940.61, 10: 609.97}


def generated_stores() -> kc.Locations:
    """Scattered about 30 m around random points of the streets."""
    roads, random = read_roads(data_file(REGION)), np.random.default_rng(0)
    points = roads.points[np.repeat(roads.kinds == STREET, np.diff(roads.starts))]
    return kc.Locations.of(random.choice(points, STORES) + random.normal(0, 3e-4, (STORES, 2)))


def listed_stores(name: str) -> kc.Locations:
    table = pd.read_csv(data_file(f"roads/{name}"))
    return kc.Locations.of(table[["lon", "lat"]], names=table["name"])


def file_to_plan(stores: kc.Locations, objective: str) -> tuple[float, float, float, str]:
    def first_plan() -> kc.Plan:
        roads = read_roads(data_file(REGION))
        return kc.solve(kc.Problem(stores, "road", objective, roads=roads), 20)

    plan, first = timed(first_plan)
    second = timed(lambda: kc.solve(plan.problem, 21))[1]
    return first, second, peak_gb(), f"{plan.value:.3f} km, bound {plan.lower_bound or 0:.3f}"


def osmnx_graph() -> Any:
    """OSMnx reads no PBF and filters nothing, so it is given the same ways as XML."""
    import osmium
    import osmnx

    source = data_file(REGION)
    known = {node.id for node in osmium.FileProcessor(source, osmium.osm.NODE)}
    with tempfile.TemporaryDirectory() as folder:
        xml = Path(folder, "roads.osm")
        with osmium.BackReferenceWriter(xml, source) as writer:
            for way in osmium.FileProcessor(source, osmium.osm.WAY):
                if rules.passage(dict(way.tags)) and all(node.ref in known for node in way.nodes):
                    writer.add_way(way)
        return osmnx.truncate.largest_component(osmnx.graph_from_xml(xml), strongly=True)


def side_by_side(stores: kc.Locations) -> tuple[float, float, int, int]:
    """Every junction's distance to every store. Only our side pays for joining the stores."""
    import networkx

    problem = kc.Problem(stores, "road", roads=read_roads(data_file(REGION)))
    table, ours = timed(lambda: travel_of(problem).table(Control()))  # type: ignore[attr-defined]
    backwards = osmnx_graph().reverse()
    nodes = np.random.default_rng(0).choice(list(backwards), PEER_SEARCHES).tolist()

    def search() -> None:
        for node in nodes:
            networkx.single_source_dijkstra_path_length(backwards, node, weight="length")

    return ours, timed(search)[1] * STORES / PEER_SEARCHES, len(table), len(backwards)


def known_answers() -> None:
    roads = read_roads(data_file("roads/hanoi.graphml"))
    hanoi = kc.Problem(listed_stores("hanoi_stores.csv"), "road", roads=roads)
    for k, optimum in HANOI_OPTIMA_M.items():
        plan = kc.solve(hanoi, k)
        metres = plan.value * 1000
        measured = f"{metres:.2f} m{', proven' if plan.optimal else ''}"
        row(f"Hanoi, longest trip, k={k}", measured, f"{optimum} m", abs(metres - optimum) < 0.005)
    roads = read_roads(data_file("roads/malta.osm.pbf"))
    plan = kc.solve(kc.Problem(listed_stores("malta_shops.csv"), "road", roads=roads), 5)
    served = int(np.isfinite(plan.distances).sum())
    row("Malta, shops served, k=5", str(served), "610", served == 610)
    # Compiles the other objective's kernels too, so that no timing below includes that.
    kc.solve(kc.Problem(hanoi.stores, "road", "mean", roads=hanoi.roads), 3)


def truck_times() -> None:
    """Our minutes over the mean of OSRM's and Valhalla's, for the same drives."""
    for extract, known in pd.read_csv(data_file("roads/truck_minutes.csv")).groupby("extract"):
        starts, start = np.unique(known[["from_lon", "from_lat"]], axis=0, return_inverse=True)
        ends, sites = kc.Locations.of(known[["to_lon", "to_lat"]]), kc.Locations.of(starts)
        for vehicle in ("truck", "van"):
            roads = read_roads(data_file(f"roads/{extract}"), vehicle=vehicle)
            problem = kc.Problem(ends, "candidates", candidates=sites, roads=roads, travel="time")
            table = travel_of(problem).table(Control())  # type: ignore[attr-defined]
            theirs = known.filter(like="minutes").mean(axis=1)
            low, median, high = np.percentile(table[start, range(len(known))] / theirs, [5, 50, 95])
            target = ("0.9 to 1.1", 0.9 <= median <= 1.1) if vehicle == "truck" else ("", None)
            measured = f"{median:.2f} (90% from {low:.2f} to {high:.2f})"
            row(
                f"{extract}, {vehicle}: median ratio to the engines' truck times", measured, *target
            )


def main() -> None:
    heading("Roads")
    known_answers()
    truck_times()
    stores = generated_stores()
    for objective in ("max", "mean"):
        first, second, memory, result = in_fresh_process(file_to_plan, stores, objective)
        work = f"Rhein-Neckar, {STORES:,} stores, {objective}"
        row(f"{work}: file to plan, k=20", f"{first:.1f} s ({result})", "< 30 s", first < 30)
        row(f"{work}: then k=21", f"{second:.1f} s", "< 5 s", second < 5)
        row(f"{work}: peak memory", f"{memory:.2f} GB", "< 2 GB", memory < 2)
    ours, theirs, sites, nodes = in_fresh_process(side_by_side, stores)
    row(f"Travel costs, {sites:,} sites × {STORES:,} stores", f"{ours:.1f} s")
    row(f"NetworkX, {nodes:,} nodes, scaled from {PEER_SEARCHES} searches", f"{theirs:.0f} s")
    row("Speed-up over OSMnx with NetworkX", f"{theirs / ours:.0f}×", "≥ 30×", theirs >= 30 * ours)


if __name__ == "__main__":
    main()
