"""Decide where warehouses go.

The names exported here are the public interface, described in docs/library.md. Everything else in
the package is internal.
"""

from kcenter_core.analysis import what_if
from kcenter_core.analysis.changes import changes, today
from kcenter_core.analysis.compare import compare
from kcenter_core.analysis.firmness.assess import firmness
from kcenter_core.analysis.service import fewest_warehouses, service_curve
from kcenter_core.analysis.sweep import sweep
from kcenter_core.analysis.tradeoff import tradeoff
from kcenter_core.errors import KCenterError
from kcenter_core.export.by_extension import export
from kcenter_core.export.frames import geodataframes
from kcenter_core.model.costs import CostModel
from kcenter_core.model.locations import Locations
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_core.places.towns import towns
from kcenter_core.reading.distance_table import read_distance_table
from kcenter_core.reading.read import read_locations
from kcenter_core.solving.search import solve
from kcenter_core.study import Study, open_study, save_study
from kcenter_core.travel.roads.read import read_roads

__all__ = [
    "CostModel",
    "KCenterError",
    "Locations",
    "Plan",
    "Problem",
    "Study",
    "changes",
    "compare",
    "export",
    "fewest_warehouses",
    "firmness",
    "geodataframes",
    "open_study",
    "read_distance_table",
    "read_locations",
    "read_roads",
    "save_study",
    "service_curve",
    "solve",
    "sweep",
    "today",
    "towns",
    "tradeoff",
    "what_if",
]
