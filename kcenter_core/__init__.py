"""Decide where warehouses go. The names exported here are the public interface."""

from kcenter_core.costs import CostModel
from kcenter_core.errors import KCenterError
from kcenter_core.locations import Locations
from kcenter_core.plan import Plan
from kcenter_core.problem import Problem
from kcenter_core.solving import solve

__all__ = ["CostModel", "KCenterError", "Locations", "Plan", "Problem", "solve"]
