"""Decide where warehouses go.

The names exported here are the public interface, described in docs/library.md. Everything else in
the package is internal. Each is imported on first use, so that `kcenter --help` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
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
    from kcenter_core.reading.company.workbook import read_workbook
    from kcenter_core.reading.distance_table import read_distance_table
    from kcenter_core.reading.rate_card import read_rate_card
    from kcenter_core.reading.read import read_locations
    from kcenter_core.solving.search import solve
    from kcenter_core.study import Study, open_study, save_study
    from kcenter_core.travel.roads.main.around import main_roads
    from kcenter_core.travel.roads.read import read_roads

__version__ = "0.2.0"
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
    "main_roads",
    "open_study",
    "read_distance_table",
    "read_locations",
    "read_rate_card",
    "read_roads",
    "read_workbook",
    "save_study",
    "service_curve",
    "solve",
    "sweep",
    "today",
    "towns",
    "tradeoff",
    "what_if",
]

_HOMES = {
    "CostModel": "model.costs",
    "KCenterError": "errors",
    "Locations": "model.locations",
    "Plan": "model.plan",
    "Problem": "model.problem",
    "Study": "study",
    "changes": "analysis.changes",
    "compare": "analysis.compare",
    "export": "export.by_extension",
    "fewest_warehouses": "analysis.service",
    "firmness": "analysis.firmness.assess",
    "geodataframes": "export.frames",
    "main_roads": "travel.roads.main.around",
    "open_study": "study",
    "read_distance_table": "reading.distance_table",
    "read_locations": "reading.read",
    "read_rate_card": "reading.rate_card",
    "read_roads": "travel.roads.read",
    "read_workbook": "reading.company.workbook",
    "save_study": "study",
    "service_curve": "analysis.service",
    "solve": "solving.search",
    "sweep": "analysis.sweep",
    "today": "analysis.changes",
    "towns": "places.towns",
    "tradeoff": "analysis.tradeoff",
    "what_if": "analysis.what_if",
}

# `export` names both a function and a folder. Importing a folder binds its name here, but only the
# first time: so do that now, and leave the name to the function.
import_module(f"{__name__}.export")
del globals()["export"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = import_module(f"{__name__}.{_HOMES[name]}")
    globals()[name] = found = home if name == "what_if" else getattr(home, name)
    return found


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
