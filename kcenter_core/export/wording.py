"""A plan's figures in a planner's words, the same on the page, in a terminal and on paper."""

import math

from kcenter_core.export.cautions import coverage_words
from kcenter_core.model.costs import CostModel
from kcenter_core.model.geometry import KM_PER_MILE
from kcenter_core.model.plan import FREE_TOLERANCE, Plan
from kcenter_core.model.problem import Problem, Promise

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
    is_whole = math.isfinite(total) and math.isclose(total, round(total), rel_tol=1e-12)
    return f"{total:,.0f}" if is_whole else number(total)


def money(amount: float, costs: CostModel | None = None) -> str:
    """A sum, in the currency of these prices if they name one."""
    words = f"{amount:,.0f}" if abs(amount) >= 100 else f"{amount:,.2f}"
    for size, word in ((1e6, "million"), (1e9, "billion"), (1e12, "trillion")):
        if abs(amount) >= size:
            words = f"{amount / size:,.2f} {word}"
    return with_currency(words, "" if costs is None else costs.currency)


def with_currency(figure: str, currency: str) -> str:
    return f"{currency} {figure}" if currency[-1:].isalpha() else currency + figure


def in_currency(label: str, costs: CostModel | None) -> str:
    return f"{label} ({costs.currency})" if costs is not None and costs.currency else label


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
        return f"{goal.noun} {money(value, problem.costs)}"
    if goal.is_share:
        limit = length(problem.service_limit or 0.0, problem.unit, miles)
        return f"{share(1 - value)} of demand within {limit}"
    name = "largest priority × trip" if problem.has_priorities else goal.noun
    return f"{name} {length(value, problem.unit, miles)}"


def promise_words(promise: Promise, unit: str, miles: bool = False) -> str:
    whom = "every store" if promise.share == 1 else f"{promise.share * 100:g}% of demand"
    return f"{whom} within {length(promise.limit, unit, miles)}"


def tiers_words(problem: Problem, miles: bool = False) -> str:
    """Every promise, such as "60% of demand within 100 km and every store within 300 km"."""
    return " and ".join(promise_words(tier, problem.unit, miles) for tier in problem.tiers)


def area_words(problem: Problem) -> str:
    parts = []
    for area in filter(None, problem.areas):
        of = f" of {area.source}" if area.source else ""
        parts += ["on land, in countries with a store"] * area.land
        parts += [f"inside the polygons{of}"] * (area.allowed is not None)
        parts += [f"outside the excluded polygons{of}"] * (area.excluded is not None)
    words = "; ".join(parts)
    return words[:1].upper() + words[1:]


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
    """The proof, and beside it how much of the files it covers if not all. With no full stop."""
    return ". ".join(filter(None, (proof_words(plan), coverage_words(plan))))


def proof_words(plan: Plan) -> str:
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
