"""Reads format version 1, by filling in what version 2 added."""

from dataclasses import replace

import kcenter_core.study.version_2 as version_2
from kcenter_core.model.costs import CostModel
from kcenter_core.model.example_prices import example_prices
from kcenter_core.model.locations import Locations
from kcenter_core.study.arrays import Unpacker
from kcenter_core.study.contents import Study
from kcenter_core.study.fields import Record

_ADDED: dict[str, Record] = {
    "places": {"handling": None, "supply": None, "plane": None, "notes": []},
    "problems": dict.fromkeys(("service_share", "sources", "area", "avoid")) | {"split": False},
    "plans": {"inbound_km": None, "flows": None},
}


def read(record: Record) -> Study:
    new = record | {key: [each | added for each in record[key]] for key, added in _ADDED.items()}
    new |= {
        "areas": [],
        "tradeoff": None,
        "desk": None,
        "costs": _prices(record["costs"], record, None),
    }
    for problem in new["problems"]:
        problem["costs"] = _prices(problem["costs"], record, record["places"][problem["stores"]])
    if record["sweep"] is not None:
        costs = _prices(record["sweep"]["costs"], record, None)
        new["sweep"] = record["sweep"] | {"costs": costs, "by_cost": None, "failed": []}
    return replace(version_2.read(new), example_prices=tuple(record["example_prices"]))


def _prices(entry: Record | None, record: Record, stores: Record | None) -> Record | None:
    """Version 1 names the examples among the study's own prices, which a plan's may predate."""
    if entry is None:
        return None
    latest = record["costs"] or entry
    examples = [name for name in record["example_prices"] if entry[name] == latest[name]]
    if stores is not None and entry != latest:
        usual = _examples_for(stores).examples
        examples += [name for name, price in usual if price == entry[name] != latest[name]]
    return entry | {"inbound_cost": 0.0, "handling_cost": 0.0, "currency": "", "examples": examples}


def _examples_for(stores: Record) -> CostModel:
    unpack = Unpacker()
    demand = None if stores["demand"] is None else unpack(stores["demand"])
    return example_prices(Locations.of(unpack(stores["coordinates"]), demand=demand))
