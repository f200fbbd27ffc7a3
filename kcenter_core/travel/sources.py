"""Picks the travel model that a problem's settings describe."""

from typing import TYPE_CHECKING

import numpy as np

from kcenter_core.model.travel import Travel
from kcenter_core.travel.matrix import MatrixTravel
from kcenter_core.travel.straight import StraightTravel

if TYPE_CHECKING:
    from kcenter_core.model.problem import Problem


def travel_for(problem: "Problem") -> Travel:
    stores, existing, sites = problem.stores, problem.existing, problem.listed_sites
    if problem.matrix is not None:
        columns = problem.matrix.shape[1]
        table = problem.matrix.T[[*range(columns), *problem.existing_columns]]
        return MatrixTravel(table, np.full((len(table), 2), np.nan), columns, unit="")

    if problem.roads is not None and problem.travel != "straight":
        from kcenter_core.travel.roads.travel import road_travel

        return road_travel(problem.roads, stores, sites, existing, by_time=problem.travel == "time")

    offered = np.empty((0, 2)) if sites is None else sites.coordinates
    if problem.roads is not None and problem.placement == "road":
        from kcenter_core.travel.roads.travel import road_sites

        offered = road_sites(problem.roads, stores)
    origins = offered if existing is None else np.vstack([offered, existing.coordinates])

    if problem.table is not None and sites is not None:
        lists = [sites] if existing is None else [sites, existing]
        table = np.vstack([problem.table.between(places, stores) for places in lists])
        travel = MatrixTravel(table, origins, len(offered), unit=problem.table.unit)
        notes = (note for places in lists for note in problem.table.notes(places, stores))
        travel.notes = tuple(dict.fromkeys(notes))
        return travel

    return StraightTravel(
        stores.coordinates,
        origins,
        len(offered),
        on_globe=problem.on_globe,
        detour=problem.detour,
        speed=problem.speed,
        by_time=problem.travel == "time",
    )
