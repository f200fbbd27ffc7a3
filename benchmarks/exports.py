"""Every export of a very large plan: its time, its size, and that no store is missing."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

from benchmarks.harness import heading, in_fresh_process, peak_gb, row, timed
from kcenter_core import Locations, Problem
from kcenter_core.export.by_extension import export
from kcenter_core.files import write_file
from kcenter_core.model.travel import at_coordinates
from kcenter_core.solving.allocate import plan_for
from kcenter_core.study import Study, open_study, save_study
from kcenter_ui.report import plan_report

STORES, WAREHOUSES = 1_000_000, 100
MOST_GB = 4.0


def large_plan(count):
    random = np.random.default_rng(0)
    points = random.uniform((-180, -50), (180, 60), (count, 2)).round(6)
    own = pd.DataFrame({"postcode": [f"{at % 99_999:05}" for at in range(count)]})
    names = [f"Store {at}" for at in range(count)]
    stores = Locations.of(points, names=names, demand=random.integers(1, 99, count), columns=own)
    return plan_for(Problem(stores), at_coordinates(points[:WAREHOUSES]), algorithm="edited")


def write(path, count):
    plan = large_plan(count)
    writers = {
        ".json": lambda: save_study(Study(plan=plan), path),
        ".html": lambda: write_file(path, plan_report(plan)),
    }
    _, seconds = timed(writers.get(path.suffix, lambda: export(plan, path)))
    return seconds, peak_gb()


def stores_in(path):
    if path.suffix == ".geojson":
        with path.open("rb") as lines:
            return sum(b'"role":"store"' in line for line in lines)
    if path.suffix == ".xlsx":
        return CalamineWorkbook.from_path(path).get_sheet_by_name("Assignments").height - 1
    if path.suffix == ".json":
        return len(open_study(path).plan.distances)
    return len(pd.read_csv(path))


def main(count=STORES):
    heading(f"Exports of {count:,} stores and {WAREHOUSES} warehouses")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("plan.geojson", "assignments.csv", "study.json", "report.html", "plan.xlsx"):
            path = Path(folder, name)
            seconds, peak = in_fresh_process(write, path, count)
            measured = f"{seconds:.1f} s, {peak:.1f} GB; file {path.stat().st_size / 1e6:.0f} MB"
            target, met = f"under {MOST_GB:g} GB", peak < MOST_GB
            if path.suffix != ".html":
                target, met = f"every store, {target}", met and stores_in(path) == count
            row(name, measured, target, met)


if __name__ == "__main__":
    main()
