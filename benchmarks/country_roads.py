"""Roads for a whole country: the bundled main roads, and a large generated extract."""

import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import kcenter_core as kc
from benchmarks.harness import ROOT, clocked, data_file, heading, in_fresh_process, peak_gb, row
from benchmarks.made_country import places_in, side_for, write_country
from kcenter_core.control import Control
from kcenter_core.model.geometry import great_circle_km
from kcenter_core.travel.roads.main.around import main_roads
from kcenter_core.travel.sources import travel_of

NODES = (5_000_000, 10_000_000, 20_000_000)
NODES_PER_STORE = 40_000


def against_turkeys_table() -> None:
    seats = kc.read_locations(data_file("planners/tr_provinces.csv"))
    cells = pd.read_excel(data_file("planners/tr_road_km.xlsx"), header=None, engine="calamine")
    official = cells.iloc[2:83, 2:83].to_numpy(float)
    problem = kc.Problem(seats, "candidates", roads=main_roads(near=seats))
    lines = np.array([great_circle_km(seat, seats.coordinates) for seat in seats.coordinates])
    ours = travel_of(problem).table(Control())  # type: ignore[attr-defined]
    for name, km in (("main roads", ours), ("line × 1.3", 1.3 * lines)):
        median, p95 = np.percentile(100 * np.abs(km / official - 1)[official > 50], [50, 95])
        target = ("≤ 4.5%, ≤ 20%", median <= 4.5 and p95 <= 20) if km is ours else ("", None)
        row(
            f"Turkey, {name}: median and 95th-percentile error",
            f"{median:.1f}%, {p95:.1f}%",
            *target,
        )


def file_to_plan(path: Path, k: int) -> tuple[float, str, float]:
    def work() -> kc.Plan:
        stores = kc.read_locations(path)
        return kc.solve(kc.Problem(stores, "road", roads=main_roads(near=stores)), k)

    plan, seconds, words = clocked(work)
    found = f"{plan.value:.1f} km, bound {plan.lower_bound or 0:.1f}"
    return seconds, f"{words}; {travel_of(plan.problem).site_count:,} sites; {found}", peak_gb()


def on_main_roads() -> None:
    germany, walmart = (
        ROOT / "data" / "german_towns.csv",
        data_file("stores/us_walmart_openings.csv"),
    )
    in_fresh_process(file_to_plan, germany, 8)  # Compiles the kernels, if need be.
    for name, path, k, most in (("German sample", germany, 8, 10), ("Walmart", walmart, 20, 30)):
        seconds, words, memory = in_fresh_process(file_to_plan, path, k)
        row(f"{name} on main roads: file to plan, k={k}", words, f"< {most} s", seconds < most)
        row(f"{name} on main roads: peak memory", f"{memory:.2f} GB", "< 2 GB", memory < 2)


def read_extract(path: Path, stores: kc.Locations, plan: bool) -> tuple[float, str, float]:
    def work() -> str:
        roads = kc.read_roads(path, near=stores)
        if plan:
            return f"{kc.solve(kc.Problem(stores, 'road', roads=roads), 8).value:.1f} km"
        return f"{len(roads.ends):,} links, streets within {roads.street_km or np.inf:g} km"

    found, seconds, words = clocked(work)
    return seconds, f"{words}; {found}", peak_gb()


def generated_extract(nodes: int, folder: Path) -> None:
    path, side = folder / "country.osm.pbf", side_for(nodes)
    count, stores = (
        write_country(path, side),
        kc.Locations.of(places_in(side, nodes // NODES_PER_STORE)),
    )
    size = f"{count / 1e6:.0f} M nodes, {path.stat().st_size / 1e6:.0f} MB"
    work = f"Generated, {size}, {len(stores)} stores"
    for stage, most in (("first read", 300), ("from the cache", 20)):
        seconds, words, memory = in_fresh_process(read_extract, path, stores, False)
        met = seconds < most and memory < 4
        row(f"{work}: {stage}", f"{words}; {memory:.2f} GB", f"< {most} s, < 4 GB", met)
    if nodes == max(NODES):
        _, words, memory = in_fresh_process(read_extract, path, stores, True)
        row(f"{work}: cache to plan, k=8", f"{words}; {memory:.2f} GB")


def main() -> None:
    heading("Roads for a country")
    against_turkeys_table()
    on_main_roads()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["KCENTER_CACHE_DIR"] = folder
        for nodes in NODES:
            generated_extract(nodes, Path(folder))


if __name__ == "__main__":
    main()
