"""The comparisons' tables: with a planner's headings to read, and with fixed ones to keep."""

import pandas as pd

from kcenter_core.analysis.compare import Comparison
from kcenter_core.analysis.restriction import RestrictionCost
from kcenter_core.export.wording import PLACEMENTS, shown_unit
from kcenter_core.model.problem import Problem
from kcenter_core.network.resolved import network_of
from kcenter_core.solvers.registry import ALGORITHMS

BEHIND, BALANCE, SECONDS = "Behind best (%)", "Load balance", "Run time (s)"
BEST_SEED, WORST_SEED = "Best seed", "Worst seed"
COST, EXTRA = "Worse than anywhere (%)", "Extra warehouses to match"

_TRIPS = {"longest": "Longest", "p95": "95th percentile", "median": "Median", "mean": "Average"}


def goal(problem: Problem, miles: bool = False) -> tuple[str, float]:
    """The heading of the objective's column, and the factor to the unit that it names."""
    if problem.goal.is_share:
        return "Demand beyond limit (%)", 100.0
    if problem.goal.is_money:
        return "Yearly cost", 1.0
    factor, unit = shown_unit(problem.unit, miles)
    name = _TRIPS["mean" if problem.goal.is_sum else "longest"]
    return f"{'Priority × trip' if problem.has_priorities else name} ({unit})", factor


def algorithms_table(comparison: Comparison, miles: bool = False) -> pd.DataFrame:
    """Within each k the best comes first, and refusals last."""
    table = comparison.table().sort_values(["k", "value"], kind="stable", ignore_index=True)
    heading, factor = goal(comparison.problem, miles)
    several = table["runs"] > 1
    spread = {
        BEST_SEED: table["best"].where(several) * factor,
        WORST_SEED: table["worst"].where(several) * factor,
    }
    return pd.DataFrame(
        {
            "Algorithm": [ALGORITHMS[name].label for name in table["algorithm"]],
            "k": table["k"],
            heading: table["value"] * factor,
            **(spread if several.any() else {}),
            BEHIND: table["behind_percent"],
            **_trip_columns(table, comparison.problem, miles),
            BALANCE: table["balance"],
            SECONDS: table["seconds"],
            "Note": table["note"],
        }
    )


def restriction_table(cost: RestrictionCost, miles: bool = False) -> pd.DataFrame:
    table, problem = cost.table(), cost.problem
    heading, factor = goal(problem, miles)
    return pd.DataFrame(
        {
            "Placement": table["placement"].map(PLACEMENTS),
            "k": table["k"],
            heading: table["value"] * factor,
            COST: table["cost_percent"],
            EXTRA: table["extra_warehouses"].astype(float),
            **_trip_columns(table, problem, miles),
            "Note": table["note"],
        }
    )


def for_file(result: Comparison | RestrictionCost) -> pd.DataFrame:
    """The library's table, with what a reader needs to know what its figures are."""
    problem = result.problem
    travel = network_of(problem).travel
    return result.table().assign(objective=problem.objective, unit=travel.unit, travel=travel.label)


def remarks(table: pd.DataFrame) -> list[str]:
    """Each note of a readable table once, after the names (first column) and ks that it is for."""
    lines = []
    for note, rows in table[table["Note"] != ""].groupby("Note", sort=False):
        names = ", ".join(rows.iloc[:, 0].unique())
        ks = rows["k"].unique()
        where = "" if len(ks) == table["k"].nunique() else f" (k = {', '.join(map(str, ks))})"
        named = not where and str(note).startswith(names)
        lines.append(str(note) if named else f"{names}{where}: {note}")
    return lines


def _trip_columns(table: pd.DataFrame, problem: Problem, miles: bool) -> dict[str, pd.Series]:
    factor, unit = shown_unit(problem.unit, miles)
    return {f"{name} ({unit})": table[key] * factor for key, name in _TRIPS.items() if key in table}
