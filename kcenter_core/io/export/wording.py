"""A plan's figures in a planner's words, the same on the page, in a terminal and on paper."""

import math

from kcenter_core.distance.geometry import KM_PER_MILE
from kcenter_core.plan import FREE_TOLERANCE, Plan

OBJECTIVE_LABELS = {
    "max": "Shortest longest trip",
    "mean": "Shortest average trip",
    "coverage": "Most demand within the service limit",
    "cost": "Lowest yearly cost",
}
PLACEMENT_LABELS = {
    "free": "Anywhere",
    "road": "On the road network",
    "candidates": "At candidate sites",
}


def in_shown_unit(unit: str, miles: bool) -> tuple[float, str]:
    """What to multiply a figure in `unit` by, and the unit that it is then in."""
    return (1 / KM_PER_MILE, "mi") if miles and unit == "km" else (1.0, unit)


def number(value: float) -> str:
    """With fewer decimals the larger it is, and thousands separators."""
    size = abs(value)
    decimals = 0 if size >= 1000 or size == 0 else 1 if size >= 10 else 2 if size >= 1 else 3
    return f"{value:,.{decimals}f}"


def length(value: float, unit: str, miles: bool = False) -> str:
    factor, shown = in_shown_unit(unit, miles)
    return f"{number(value * factor)} {shown}".rstrip()


def share(fraction: float) -> str:
    """A percentage that reads 100% or 0% only when it is exactly that."""
    if fraction in (0, 1):
        return f"{fraction:.0%}"
    return f"{min(max(fraction, 0.001), 0.999):.1%}"


def value_in_words(plan: Plan, miles: bool = False, value: float | None = None) -> str:
    """The plan's objective, or another `value` of the same objective, with its unit."""
    value = plan.value if value is None else value
    if plan.problem.objective == "coverage":
        return f"{share(value)} of demand beyond the limit"
    if plan.problem.objective == "cost":
        return f"{value:,.0f} a year"
    weighted = " × priority" if plan.problem.has_priorities else ""
    return length(value, plan.unit, miles) + weighted


def bound_in_words(plan: Plan) -> str:
    """How much better any plan could be. Gaps are rounded up, so the claim stays true."""
    if plan.gap is None or plan.lower_bound is None:
        return "There is no proof of how close this plan is to the best possible."
    held = " that keeps the pinned warehouses" if plan.pinned else ""
    if plan.optimal:
        loose = plan.problem.placement == "free" and plan.gap > 0
        tolerance = f", to within {FREE_TOLERANCE:.2%}" if loose else ""
        return f"Proven best possible{' plan' + held if held else ''}{tolerance}."
    if plan.problem.objective == "coverage":
        more = _rounded_up(plan.value - plan.lower_bound)
        return f"No placement{held} can bring more than a further {more} of demand within reach."
    return f"No placement{held} can beat this by more than {_rounded_up(plan.gap)}."


def _rounded_up(fraction: float) -> str:
    return f"{max(1, math.ceil(round(fraction * 1000, 6))) / 10:.1f}%"
