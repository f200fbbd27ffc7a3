"""Reads format version 3. Its keys are fixed; only what is built from them may change."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import shapely

import kcenter_core.study.rules as rules
from kcenter_core.analysis.compare_table import Comparison
from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.analysis.firmness.assess import Firmness
from kcenter_core.analysis.firmness.outages import Outage
from kcenter_core.analysis.restriction import RestrictionCost
from kcenter_core.analysis.service import Fewest
from kcenter_core.analysis.tradeoff import Tradeoff
from kcenter_core.arrays import Bools, Floats, Ints, frozen
from kcenter_core.model.area import Area
from kcenter_core.model.costs import PRICES, CostModel
from kcenter_core.model.ledger import Entry, Ledger
from kcenter_core.model.locations import Locations
from kcenter_core.model.plan import Flows, Plan
from kcenter_core.model.problem import Problem
from kcenter_core.model.provenance import Reading
from kcenter_core.model.travel import UNSERVED, Trips, Warehouses
from kcenter_core.network.resolved import network_of
from kcenter_core.study.arrays import Unpacker
from kcenter_core.study.contents import Answers, Desk, Study
from kcenter_core.study.fields import (
    Record,
    are_positions,
    figure,
    item,
    maybe_item,
    require,
    texts,
)
from kcenter_core.study.junctions import junctions_at
from kcenter_core.travel.named_table import DistanceTable
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.sources import source_of, variant

_TRIP_SETTINGS = ("placement", "travel", "detour", "speed", "on_globe")
ASKED = ("objective", "service_limit", "service_share", "capacity", "split", "unserved_cost")
AMOUNTS = (
    "demand",
    "priority",
    "capacity",
    "cost",
    "handling",
    "supply",
    "site_minimum",
    "supply_limit",
)
LABELS = ("site_group", "product")
_FILES = ("stores", "candidates", "existing", "roads", "table")


def trips_are_stored(problem: Problem) -> bool:
    """A straight line is a fixed formula of its ends. Any other trip depends on the release."""
    return problem.rate_card is not None or not source_of(problem).by_formula


def read(record: Record) -> Study:
    unpack = Unpacker()
    places = [_places(entry, unpack) for entry in record["places"]]
    areas = [_area(entry) for entry in record["areas"]]
    problems = _problems(record, places, areas, unpack)
    plans = [_plan(entry, item(problems, entry["problem"]), unpack) for entry in record["plans"]]
    return Study(
        problem=item(problems, record["problem"]),
        plan=maybe_item(plans, record["plan"]),
        scenarios={kept["name"]: item(plans, kept["plan"]) for kept in record["scenarios"]},
        sweep=_sweep(record["sweep"], plans),
        desk=_desk(record["desk"], places, areas, problems, plans, unpack),
        tradeoff=_tradeoff(record["tradeoff"], plans),
        costs=_prices(record["costs"]),
        miles=bool(record["miles"]),
    )


def _sweep(entry: Record | None, plans: list[Plan]) -> Sweep | None:
    if entry is None:
        return None
    by_k = {plan.k: plan for plan in (item(plans, at) for at in entry["plans"])}
    return Sweep(
        by_k,
        _prices(entry["costs"]),
        texts(entry["notes"]),
        _sweep(entry["by_cost"], plans),
        tuple(map(int, entry["failed"])),
    )


def _tradeoff(entry: Record | None, plans: list[Plan]) -> Tradeoff | None:
    if entry is None:
        return None
    return Tradeoff(tuple(item(plans, at) for at in entry["plans"]), texts(entry["notes"]))


def _desk(
    entry: Record | None,
    places: list[Locations],
    areas: list[Area],
    problems: list[Problem],
    plans: list[Plan],
    unpack: Unpacker,
) -> Desk | None:
    if entry is None:
        return None
    found = entry["answers"]
    answers = Answers(
        _fewest(found["fewest"], plans),
        _comparison(found["comparison"], problems, plans),
        _restriction(found["restriction"], problems, plans),
        _firmness(found["firmness"], plans, unpack),
    )
    return Desk(
        dict(entry["settings"]),
        {role: item(places, at) for role, at in entry["places"].items()},
        {role: item(areas, at) for role, at in entry["areas"].items()},
        answers,
        dict(entry["questions"]),
        None if entry["uploads"] is None else dict(entry["uploads"]),
    )


def _fewest(entry: Record | None, plans: list[Plan]) -> Fewest | None:
    if entry is None:
        return None
    limit, share = figure(entry["limit"]), figure(entry["share"])
    return Fewest(item(plans, entry["plan"]), int(entry["fewest_possible"]), limit, share)


def _comparison(
    entry: Record | None, problems: list[Problem], plans: list[Plan]
) -> Comparison | None:
    if entry is None:
        return None
    rows = {(str(row["algorithm"]), int(row["k"])): row for row in entry["rows"]}
    return Comparison(
        item(problems, entry["problem"]),
        {key: tuple(item(plans, at) for at in row["plans"]) for key, row in rows.items()},
        {key: str(row["refusal"]) for key, row in rows.items() if not row["plans"]},
        texts(entry["notes"]),
    )


def _restriction(
    entry: Record | None, problems: list[Problem], plans: list[Plan]
) -> RestrictionCost | None:
    if entry is None:
        return None
    rows = {(str(row["placement"]), int(row["k"])): row for row in entry["rows"]}
    return RestrictionCost(
        item(problems, entry["problem"]),
        {key: item(plans, row["plan"]) for key, row in rows.items() if row["plan"] is not None},
        {key: int(row["extra"]) for key, row in rows.items() if row["extra"] is not None},
        {key: str(row["remark"]) for key, row in rows.items()},
        texts(entry["notes"]),
    )


def _firmness(entry: Record | None, plans: list[Plan], unpack: Unpacker) -> Firmness | None:
    if entry is None:
        return None
    plan, outages = item(plans, entry["plan"]), unpack(entry["outages"]).tolist()
    zones = {
        item(range(plan.k), each["warehouse"]): shapely.from_wkb(each["shape"], on_invalid="ignore")
        for each in entry["zones"]
    }
    next_best = {
        item(range(plan.k), each["warehouse"]): [item(plans, at) for at in each["plans"]]
        for each in entry["next_best"]
    }
    require(len(outages) == plan.k and all(zone is not None for zone in zones.values()))
    return Firmness(
        plan,
        figure(entry["tolerance"]),
        _prices(entry["costs"]),
        zones,
        next_best,
        [Outage._make([*figures, int(stores)]) for *figures, stores in outages],
        texts(entry["notes"]),
    )


def _problems(
    record: Record, places: list[Locations], areas: list[Area], unpack: Unpacker
) -> list[Problem]:
    roads = [_roads(entry, unpack) for entry in record["roads"]]
    tables = [_table(entry, unpack) for entry in record["tables"]]
    problems = []
    alike: dict[Hashable, Problem] = {}
    for entry in record["problems"]:
        asked = {name: entry[name] for name in ASKED}
        asked["costs"] = _prices(entry["costs"])
        asked["promises"] = entry["promises"]
        asked["rate_card"] = rules.read_rate_card(entry["rate_card"], unpack)
        asked["sources"] = maybe_item(places, entry["sources"])
        asked |= {name: maybe_item(areas, entry[name]) for name in ("area", "avoid")}
        same_trips = tuple(entry[name] for name in _FILES + _TRIP_SETTINGS)
        if entry["roads"] is not None and same_trips in alike:
            problems.append(variant(alike[same_trips], **asked))
            continue
        problem = alike[same_trips] = Problem(
            item(places, entry["stores"]),
            candidates=maybe_item(places, entry["candidates"]),
            existing=maybe_item(places, entry["existing"]),
            roads=maybe_item(roads, entry["roads"]),
            table=maybe_item(tables, entry["table"]),
            matrix=None if entry["matrix"] is None else frozen(unpack(entry["matrix"])),
            existing_columns=tuple(entry["existing_columns"]),
            **{name: entry[name] for name in _TRIP_SETTINGS},
            **asked,
        )
        problems.append(problem)
    return problems


def _places(entry: Record, unpack: Unpacker) -> Locations:
    coordinates = unpack(entry["coordinates"])
    cells = {at: unpack(column["cells"]) for at, column in enumerate(entry["columns"])}
    columns = pd.DataFrame(cells, index=range(len(coordinates))).infer_objects()
    columns.columns = pd.Index(texts([column["name"] for column in entry["columns"]]))
    amounts: Record = {
        name: None if entry[name] is None else unpack(entry[name]) for name in AMOUNTS + LABELS
    }
    source, credit = texts([entry["source"], entry["credit"]])
    warnings = texts(entry["warnings"])
    return Locations.of(
        coordinates,
        names=unpack(entry["names"]),
        rows=unpack(entry["rows"]),
        columns=columns,
        source=source,
        credit=credit,
        reading=_remembered(
            warnings, texts(entry["notes"]), _ledger(entry["ledger"]), len(coordinates)
        ),
        plane=entry["plane"],
        unplaced=True,
        lines=rules.read_lines(entry["lines"], unpack),
        **amounts,
    )


def _ledger(entries: list[Record]) -> Ledger:
    def entry(it: Record) -> Entry:
        table, fate = texts([it["table"], it["fate"]])
        demand = None if it["demand"] is None else float(it["demand"])
        require(it["rows"] > 0 and np.isfinite(demand or 0.0))
        return Entry(table, fate, int(it["rows"]), demand, int(it["unknown"]))

    return Ledger(tuple(map(entry, entries)))


def _remembered(
    warnings: tuple[str, ...], notes: tuple[str, ...], ledger: Ledger, rows: int
) -> Reading | None:
    """Of how a file was read, only what qualifies the plan's figures is kept."""
    if not (warnings or notes or ledger.entries):
        return None
    return Reading(
        rows=rows,
        format="saved study",
        sheet="",
        used={},
        crs="EPSG:4326",
        skipped=pd.DataFrame(columns=["row", "name", "reason", "found"]),
        flagged=pd.DataFrame(columns=["row", "name", "kind"]),
        warnings=warnings,
        notes=notes,
        ledger=ledger,
    )


def _area(entry: Record) -> Area:
    shapes = shapely.from_wkb([entry["allowed"], entry["excluded"]], on_invalid="ignore")
    for shape, name in zip(shapes, ("allowed", "excluded"), strict=True):
        require(entry[name] is None or shapely.is_valid(shape))
    (source,) = texts([entry["source"]])
    return Area(land=bool(entry["land"]), allowed=shapes[0], excluded=shapes[1], source=source)


def _roads(entry: Record, unpack: Unpacker) -> RoadNetwork:
    arrays = {name: unpack(array) for name, array in entry["arrays"].items()}
    return RoadNetwork.from_arrays(arrays, entry["about"])


def _table(entry: Record, unpack: Unpacker) -> DistanceTable:
    arrays = {name: unpack(array) for name, array in entry["arrays"].items()}
    return DistanceTable.from_arrays(arrays, entry["about"])


def _plan(entry: Record, problem: Problem, unpack: Unpacker) -> Plan:
    travel, kept, listed = network_of(problem).travel, problem.existing_count, entry["warehouses"]
    coordinates = frozen([each["position"] or (np.nan, np.nan) for each in listed])
    assignment = frozen(unpack(entry["assignment"]), np.int64)
    require(len(listed) >= kept and coordinates.shape == (len(listed), 2))
    require(not problem.has_positions or np.isfinite(coordinates).all())
    require(assignment.shape == (len(problem.stores),))
    require(assignment.min() >= UNSERVED and assignment.max() < len(listed))
    is_served, flows = assignment != UNSERVED, _flows(entry["flows"], len(listed), problem, unpack)
    has_flow = (
        np.ones_like(is_served)
        if flows is None
        else np.isin(np.arange(len(is_served)), flows.stores)
    )
    require((is_served == has_flow).all(), "a plan's unserved stores do not match its flows")
    trips = None
    if trips_are_stored(problem):
        trips = _stored_trips(entry["trips"], is_served, problem, unpack)

    notes = texts(entry["notes"])
    new: Ints = np.full(len(listed) - kept, -1)
    if problem.placement == "candidates":
        sites = range(travel.site_count)
        new = np.array([item(sites, each["candidate"]) for each in listed[kept:]], dtype=np.int64)
    elif problem.placement == "road":
        new, remarks = junctions_at(problem, coordinates, assignment, trips)
        notes += tuple(remark for remark in remarks if remark not in notes)
    origins = frozen(np.concatenate([travel.site_count + np.arange(kept), new]), np.int64)
    if trips is None:
        measured = travel.trips(
            Warehouses(origins, coordinates), np.where(is_served, assignment, 0)
        )
        trips = Trips._make(
            it if it is None else np.where(is_served, it, np.nan) for it in measured
        )
    chosen = frozen(np.concatenate([network_of(problem).existing_sites, new]), np.int64)

    inbound = None if entry["inbound_km"] is None else frozen(unpack(entry["inbound_km"]))
    require(inbound is None or (inbound.shape == (len(listed),) and not (inbound < 0).any()))
    require((problem.sources is None) == (inbound is None and entry["inbound_flows"] is None))
    value, bound = figure(entry["value"]), entry["lower_bound"]
    require(bound is None or figure(bound) <= value)
    return Plan(
        problem=problem,
        coordinates=coordinates,
        origins=origins,
        sites=None if problem.placement == "free" else chosen,
        assignment=assignment,
        distances=frozen(trips.costs),
        km=None if trips.km is None else frozen(trips.km),
        minutes=None if trips.minutes is None else frozen(trips.minutes),
        lane_prices=trips.prices,
        inbound_km=inbound,
        split_flows=flows,
        inbound_flows=rules.read_inbound(entry["inbound_flows"], len(listed), problem, unpack),
        value=value,
        unit=travel.unit,
        travel_label=travel.label,
        estimated=travel.estimated,
        algorithm=texts([entry["algorithm"]])[0],
        seed=int(entry["seed"]),
        lower_bound=bound,
        dragoon_value=None if entry["dragoon_value"] is None else figure(entry["dragoon_value"]),
        pinned=tuple(at for at in range(kept, len(listed)) if listed[at]["pinned"]),
        notes=notes,
        seconds=figure(entry["seconds"]),
    )


def _flows(entry: Record | None, k: int, problem: Problem, unpack: Unpacker) -> Flows | None:
    if entry is None:
        return None
    stores, slots = (frozen(unpack(entry[name]), np.int64) for name in ("stores", "warehouses"))
    shares, count = frozen(unpack(entry["shares"])), len(problem.stores)
    require(stores.shape == slots.shape == shares.shape and (shares > 0).all())
    require(are_positions(slots, k) and are_positions(stores, count))
    require((np.bincount(stores, shares) <= 1 + 1e-5).all(), "a store gets more than its demand")
    trips = _stored_trips(entry["trips"], np.ones(len(shares), dtype=np.bool_), problem, unpack)
    return Flows(stores, slots, shares, trips)


def _stored_trips(entry: Record, is_served: Bools, problem: Problem, unpack: Unpacker) -> Trips:
    by_unit: dict[str, Floats] = {unit: frozen(unpack(trips)) for unit, trips in entry.items()}
    for trips in by_unit.values():
        require(trips.shape == is_served.shape and (np.isfinite(trips) == is_served).all())
    require(("price" in by_unit) == problem.has_own_prices)
    costs = by_unit[problem.unit or "cost"]
    return Trips(costs, by_unit.get("km"), by_unit.get("min"), by_unit.get("price"))


def _prices(entry: Record | None) -> CostModel | None:
    if entry is None:
        return None
    costs = CostModel(**{name: entry[name] for name in PRICES}, currency=entry["currency"])
    return costs.with_examples(texts(entry["examples"]))
