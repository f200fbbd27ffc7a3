"""A plan's figures in a planner's words, the same on the page, in a terminal and on paper."""

import math

from kcenter_core.model.geometry import KM_PER_MILE
from kcenter_core.model.plan import FREE_TOLERANCE, Plan
from kcenter_core.model.problem import Problem

PLACEMENTS = {"free": "Anywhere", "candidates": "On listed sites", "road": "On the road network"}


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def number(amount: float) -> str:
    """At least three significant digits, with no exponent."""
    size = abs(amount)
    if size == 0 or not math.isfinite(size):
        return f"{amount:g}"
    decimals = 0 if size >= 1000 else max(1, 2 - math.floor(math.log10(size)))
    return f"{amount:,.{min(decimals, 6)}f}"


def amount(total: float) -> str:
    """Demand or capacity, with no decimals where it is whole."""
    return f"{total:,.0f}" if float(total).is_integer() else number(total)


def money(amount: float) -> str:
    """A sum in the planner's own currency, which the product never names."""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(amount) >= size:
            return f"{amount / size:,.2f} {word}"
    return f"{amount:,.0f}" if abs(amount) >= 100 else f"{amount:,.2f}"


def share(part: float) -> str:
    """A percentage rounded down, so that 100% is said only when nothing is left out."""
    return f"{math.floor(part * 1000 + 1e-9) / 10:g}%"


def shown_unit(unit: str, miles: bool = False) -> tuple[float, str]:
    """The factor from a plan's unit to the one shown, and that one's name."""
    return (1 / KM_PER_MILE, "mi") if miles and unit == "km" else (1.0, unit)


def length(amount: float, unit: str, miles: bool = False) -> str:
    factor, name = shown_unit(unit, miles)
    return f"{number(amount * factor)} {name}".strip()


def objective_value(problem: Problem, value: float, miles: bool = False) -> str:
    """A value of the problem's objective with its name: "longest trip 121 km"."""
    goal = problem.goal
    if goal.is_money:
        return f"{goal.noun} {money(value)}"
    if goal.is_share:
        limit = length(problem.service_limit or 0.0, problem.unit, miles)
        return f"{share(1 - value)} of demand within {limit}"
    name = "largest priority × trip" if problem.has_priorities else goal.noun
    return f"{name} {length(value, problem.unit, miles)}"


def gap_percent(gap: float) -> str:
    """Rounded up, as a promise must be: 1.81% is "1.9%", and 0.011% is "0.02%"."""
    steps = 100 if gap < 0.001 else 10
    return f"{max(1, math.ceil(gap * 100 * steps - 1e-9)) / steps:g}%"


def gap_words(problem: Problem, value: float, lower_bound: float) -> str:
    """What a bound short of proof promises."""
    if problem.goal.is_share:
        more = gap_percent(value - lower_bound)
        return f"No placement can bring more than a further {more} of demand within the limit"
    gap = 1 - lower_bound / value if value > 0 else 0.0
    return f"No placement can beat this by more than {gap_percent(gap)}"


def bound_words(plan: Plan) -> str:
    """How close the plan is proven to be to the best, as one sentence with no full stop."""
    if plan.lower_bound is None:
        return "Nothing is proven about how close this is to the best placement"
    if not plan.optimal:
        words = gap_words(plan.problem, plan.value, plan.lower_bound)
    elif plan.problem.placement == "free" and plan.lower_bound < plan.value:
        words = f"Proven best possible, to within {gap_percent(FREE_TOLERANCE)}"
    else:
        words = "Proven best possible"
    return words + (", with the pinned warehouses kept" if plan.pinned else "")


def gain_words(plan: Plan) -> str | None:
    """The gain over plain Dragoon, where the search started from it and improved on it."""
    before = plan.dragoon_value
    if before is None or before <= 0:
        return None
    if plan.problem.goal.is_share:
        gain, words = before - plan.value, "more of the demand within the limit than"
    else:
        gain, words = 1 - plan.value / before, "better than"
    return f"{share(gain)} {words} plain Dragoon" if gain >= 0.001 else None
