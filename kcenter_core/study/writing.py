"""A study as the plain values of the newest format. Anything shared is stored once."""

import math
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pandas.api import types

import kcenter_core.study.rules as rules
from kcenter_core.analysis.compare_table import Comparison
from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.analysis.firmness.assess import Firmness
from kcenter_core.analysis.restriction import RestrictionCost
from kcenter_core.analysis.service import Fewest
from kcenter_core.analysis.tradeoff import Tradeoff
from kcenter_core.model.area import Area
from kcenter_core.model.columns import cells_of
from kcenter_core.model.costs import CostModel
from kcenter_core.model.locations import Locations
from kcenter_core.model.plan import Flows, Plan
from kcenter_core.model.problem import Problem
from kcenter_core.model.travel import Trips
from kcenter_core.study.arrays import packed
from kcenter_core.study.contents import Desk, Study
from kcenter_core.study.fields import Record
from kcenter_core.study.version_3 import AMOUNTS, LABELS, trips_are_stored

if TYPE_CHECKING:
    from kcenter_core.travel.named_table import DistanceTable
    from kcenter_core.travel.roads.network import RoadNetwork


def study_record(study: Study) -> Record:
    shelves = _Shelves(study.costs)
    record = {
        "miles": bool(study.miles),
        "costs": shelves.prices(study.costs),
        "problem": shelves.problem(study.problem),
        "plan": shelves.plan(study.plan),
        "scenarios": [
            {"name": name, "plan": shelves.plan(plan)} for name, plan in study.scenarios.items()
        ],
        "sweep": shelves.sweep(study.sweep),
        "desk": shelves.desk(study.desk),
        "tradeoff": shelves.tradeoff(study.tradeoff),
    }
    return record | shelves.lists


class _Shelves:
    """The lists that the rest of the file points into by position."""

    def __init__(self, costs: CostModel | None) -> None:
        self._examples = () if costs is None else costs.examples
        names = ("plans", "problems", "places", "roads", "tables", "areas")
        self.lists: dict[str, list[Record]] = {name: [] for name in names}
        self._positions: dict[Hashable, int] = {}

    def plan(self, plan: Plan | None) -> int | None:
        return self._put("plans", plan, self._plan)

    def problem(self, problem: Problem | None) -> int | None:
        return self._put("problems", problem, self._problem)

    def sweep(self, sweep: Sweep | None) -> Record | None:
        if sweep is None:
            return None
        return {
            "plans": [self.plan(plan) for plan in sweep.plans.values()],
            "costs": self.prices(sweep.costs),
            "notes": list(sweep.notes),
            "failed": list(sweep.failed),
            "by_cost": self.sweep(sweep.by_cost),
        }

    def tradeoff(self, curve: Tradeoff | None) -> Record | None:
        if curve is None:
            return None
        return {"plans": [self.plan(plan) for plan in curve], "notes": list(curve.notes)}

    def desk(self, desk: Desk | None) -> Record | None:
        if desk is None:
            return None
        fewest, comparison, restriction, firmness = desk.answers
        return {
            "settings": dict(desk.settings),
            "places": {role: self._put("places", it, _places) for role, it in desk.places.items()},
            "areas": {role: self._put("areas", it, _area) for role, it in desk.areas.items()},
            "answers": {
                "fewest": fewest and self._fewest(fewest),
                "comparison": comparison and self._comparison(comparison),
                "restriction": restriction and self._restriction(restriction),
                "firmness": firmness and self._firmness(firmness),
            },
            "questions": dict(desk.questions),
            "uploads": None if desk.uploads is None else dict(desk.uploads),
        }

    def prices(self, costs: CostModel | None) -> Record | None:
        """What is an example among the study's own prices is one wherever it was used."""
        if costs is None:
            return None
        marked = {*costs.examples, *self._examples}
        examples = [name for name, price in costs.prices.items() if (name, price) in marked]
        return costs.prices | {"examples": examples, "currency": costs.currency}

    def _put(self, shelf: str, thing: Any, describe: Callable[[Any], Record]) -> int | None:
        if thing is None:
            return None
        if id(thing) not in self._positions:
            record, records = describe(thing), self.lists[shelf]
            if record not in records:
                records.append(record)
            self._positions[id(thing)] = records.index(record)
        return self._positions[id(thing)]

    def _fewest(self, fewest: Fewest) -> Record:
        return {
            "plan": self.plan(fewest.plan),
            "fewest_possible": int(fewest.fewest_possible),
            "limit": float(fewest.limit),
            "share": float(fewest.share),
        }

    def _comparison(self, comparison: Comparison) -> Record:
        rows = [
            {
                "algorithm": algorithm,
                "k": int(k),
                "plans": [self.plan(plan) for plan in plans],
                "refusal": comparison.refusals.get((algorithm, k)),
            }
            for (algorithm, k), plans in comparison.plans.items()
        ]
        notes = list(comparison.notes)
        return {"problem": self.problem(comparison.problem), "rows": rows, "notes": notes}

    def _restriction(self, cost: RestrictionCost) -> Record:
        rows = [
            {
                "placement": key[0],
                "k": int(key[1]),
                "plan": self.plan(cost.plans.get(key)),
                "extra": int(cost.extra[key]) if key in cost.extra else None,
                "remark": remark,
            }
            for key, remark in cost.remarks.items()
        ]
        return {"problem": self.problem(cost.problem), "rows": rows, "notes": list(cost.notes)}

    def _firmness(self, firmness: Firmness) -> Record:
        return {
            "plan": self.plan(firmness.plan),
            "tolerance": firmness.tolerance,
            "costs": self.prices(firmness.costs),
            "zones": [
                {"warehouse": int(at), "shape": shapely.to_wkb(zone, hex=True)}
                for at, zone in firmness.zones.items()
            ],
            "next_best": [
                {"warehouse": int(at), "plans": [self.plan(plan) for plan in plans]}
                for at, plans in firmness.next_best.items()
            ],
            "outages": packed(np.array(firmness.outages, dtype=np.float64)),
            "notes": list(firmness.notes),
        }

    def _problem(self, problem: Problem) -> Record:
        return {
            "stores": self._put("places", problem.stores, _places),
            "candidates": self._put("places", problem.candidates, _places),
            "existing": self._put("places", problem.existing, _places),
            "sources": self._put("places", problem.sources, _places),
            "area": self._put("areas", problem.area, _area),
            "avoid": self._put("areas", problem.avoid, _area),
            "roads": self._put("roads", problem.roads, _travel_data),
            "table": self._put("tables", problem.table, _travel_data),
            "placement": problem.placement,
            "objective": problem.objective,
            "travel": problem.travel,
            "detour": problem.detour,
            "speed": problem.speed,
            "service_limit": problem.service_limit,
            "service_share": problem.service_share,
            "capacity": problem.capacity,
            "split": bool(problem.split),
            "promises": [list(pair) for pair in problem.promises],
            "unserved_cost": problem.unserved_cost,
            "rate_card": problem.rate_card and rules.rate_card_record(problem.rate_card),
            "costs": self.prices(problem.costs),
            "on_globe": problem.on_globe,
            "matrix": None if problem.matrix is None else packed(problem.matrix),
            "existing_columns": list(problem.existing_columns),
        }

    def _plan(self, plan: Plan) -> Record:
        main = Trips(plan.distances, plan.km, plan.minutes, plan.lane_prices)
        return {
            "problem": self.problem(plan.problem),
            "warehouses": [_warehouse(plan, at) for at in range(plan.k)],
            "value": float(plan.value),
            "lower_bound": _number(plan.lower_bound),
            "dragoon_value": _number(plan.dragoon_value),
            "algorithm": plan.algorithm,
            "seed": int(plan.seed),
            "seconds": float(plan.seconds),
            "notes": list(plan.notes),
            "assignment": packed(plan.assignment.astype(np.min_scalar_type(-plan.k))),
            "trips": _trips(main, plan.unit) if trips_are_stored(plan.problem) else None,
            "inbound_km": None if plan.inbound_km is None else packed(plan.inbound_km),
            "flows": None if plan.split_flows is None else _flows(plan.split_flows, plan.unit),
            "inbound_flows": plan.inbound_flows and rules.inbound_record(plan.inbound_flows),
        }


def _warehouse(plan: Plan, at: int) -> Record:
    """A junction's number is not stored: another release may count junctions differently."""
    listed = plan.problem.placement == "candidates" and at >= plan.problem.existing_count
    return {
        "position": plan.coordinates[at].tolist() if plan.problem.has_positions else None,
        "candidate": int(plan.origins[at]) if listed else None,
        "pinned": at in plan.pinned,
    }


def _trips(trips: Trips, unit: str) -> Record:
    known = {
        "km": trips.km,
        "min": trips.minutes,
        "price": trips.prices,
        unit or "cost": trips.costs,
    }
    return {name: packed(figures) for name, figures in known.items() if figures is not None}


def _flows(flows: Flows, unit: str) -> Record:
    arrays = {name: packed(getattr(flows, name)) for name in ("stores", "warehouses", "shares")}
    return arrays | {"trips": _trips(flows.trips, unit)}


def _area(area: Area) -> Record:
    allowed, excluded = shapely.to_wkb([area.allowed, area.excluded], hex=True)
    return {"land": area.land, "allowed": allowed, "excluded": excluded, "source": area.source}


def _places(places: Locations) -> Record:
    amounts = dict.fromkeys(AMOUNTS, np.nan) | {"demand": 1.0, "priority": 1.0}
    return {
        "source": places.source,
        "credit": places.credit,
        "warnings": [] if places.reading is None else list(places.reading.warnings),
        "notes": [] if places.reading is None else list(places.reading.notes),
        "ledger": []
        if places.reading is None
        else [it._asdict() for it in places.reading.ledger.entries],
        "coordinates": packed(places.coordinates),
        "plane": places.plane,
        "names": packed(_cells(pd.Series(places.names, dtype=object))),
        "rows": packed(places.rows),
        **{name: _amounts(getattr(places, name), usual) for name, usual in amounts.items()},
        **{name: packed(it) if (it := getattr(places, name)).any() else None for name in LABELS},
        "lines": places.lines and rules.lines_record(places.lines),
        "columns": [
            {"name": str(name), "cells": packed(_cells(column))}
            for name, column in places.columns.items()
        ],
    }


def _amounts(amounts: NDArray[Any], usual: float) -> Record | None:
    is_usual = np.isnan(amounts) if math.isnan(usual) else amounts == usual
    return None if is_usual.all() else packed(amounts)


def _cells(column: pd.Series) -> NDArray[np.object_]:
    if isinstance(column.dtype, pd.StringDtype) or types.infer_dtype(column) == "string":
        return cells_of(column)
    return np.array([_cell(value) for value in column.tolist()], dtype=object)


def _cell(value: Any) -> str | int | float | None:
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str | int):
        return value
    return None if pd.isna(value) is True else str(value)


def _travel_data(source: "RoadNetwork | DistanceTable") -> Record:
    arrays = {name: packed(array) for name, array in source.to_arrays().items()}
    return {"about": source.about(), "arrays": arrays}


def _number(value: float | None) -> float | None:
    return None if value is None else float(value)
