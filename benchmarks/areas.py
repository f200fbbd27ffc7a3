"""Warehouses on land: the longest trip to each country's towns of over 15,000 people.

`python -m benchmarks.areas [country code ...]`. The rival plan chooses among all the country's
places of 500 people or more.
"""

import sys

import numpy as np

import kcenter_core as kc
from benchmarks.harness import clocked, heading, row
from kcenter_core.places import gazetteer
from kcenter_core.places.region import in_water

COUNTRIES = ("IT", "GR", "JP", "PH", "NO", "NZ", "ID", "GB", "HR", "CL", "DK", "MY")
KS = (3, 6, 10)


def measure(country: str) -> None:
    every = gazetteer.towns().query("country == @country")
    stores = kc.Locations.of(gazetteer.coordinates_of(every.query("population > 15000")))
    places = kc.Locations.of(gazetteer.coordinates_of(every))
    wet, worse, gaps, times = 0, [], [], []
    for k in KS:
        plan, seconds, took = clocked(lambda k=k: kc.solve(kc.Problem(stores, area="land"), k))
        rival = kc.solve(kc.Problem(stores, "candidates", candidates=places), k)
        wet += int(in_water(plan.coordinates, stores.coordinates).sum())
        worse.append(plan.value / rival.value - 1)
        gaps.append(plan.gap)
        times.append((seconds, took))
    row(
        f"{country}, {len(stores):,} towns, k={', '.join(map(str, KS))}",
        f"{wet} in water, at worst {max(worse):+.2%} against its {len(places):,} places, proven "
        f"within {max(gaps):.3%}, slowest {max(times)[1]}",
        "0; +0.5%; 3%; 10 s",
        wet == 0 and max(worse) <= 0.005 and max(gaps) <= 0.03 and max(times)[0] < 10,
    )


def main() -> None:
    ring = kc.Locations.of(np.random.default_rng(0).uniform((10, 37), (18, 45), (80, 2)))
    for problem in (kc.Problem(ring, area="land"), kc.Problem(ring, "candidates")):
        kc.solve(problem, 7)
    heading("On land")
    for country in sys.argv[1:] or COUNTRIES:
        measure(country)


if __name__ == "__main__":
    main()
