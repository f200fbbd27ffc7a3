"""`Comparison`: what each algorithm reached, side by side."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kcenter_core.errors import InputError
from kcenter_core.model.plan import Figures, Plan
from kcenter_core.model.problem import Problem

_FIGURES = ("value", "best", "worst", "std", "behind_percent", *Figures._fields, "balance")
COLUMNS = ("algorithm", "k", "runs", *_FIGURES, "seconds", "lower_bound", "note")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """`plans[algorithm, k]` has a plan for each seed, or none: then `refusals` has the reason."""

    problem: Problem
    plans: dict[tuple[str, int], tuple[Plan, ...]]
    refusals: dict[tuple[str, int], str]
    notes: tuple[str, ...] = ()

    def plan(self, algorithm: str, k: int) -> Plan:
        """The algorithm's best plan for this k, over its seeds."""
        if not self.plans.get((algorithm, k)):
            reason = self.refusals.get((algorithm, k), "It was not part of this comparison.")
            raise InputError(f"There is no {algorithm} plan for k = {k}. {reason}")
        return min(self.plans[algorithm, k], key=lambda plan: plan.value)

    def table(self) -> pd.DataFrame:
        """A row for each k and algorithm. Figures are averages over the `runs` (seeds).

        `value` is the objective, and `best`, `worst` and `std` its spread. `behind_percent` is
        how far `value` lies above the best single plan for that k. `balance` is the busiest
        warehouse's demand over the average one's, so 1 is even.
        """
        rows = [
            {"algorithm": algorithm, "k": k, "runs": len(plans)}
            | (self._figures(plans) if plans else {"note": self.refusals[algorithm, k]})
            for (algorithm, k), plans in self.plans.items()
        ]
        table = pd.DataFrame(rows, columns=list(COLUMNS))
        leading = table.groupby("k")["best"].transform("min")
        table["behind_percent"] = list(map(percent_above, table["value"], leading))
        return table

    def _figures(self, plans: tuple[Plan, ...]) -> dict[str, Any]:
        values = np.array([plan.value for plan in plans])
        bounds = [plan.lower_bound for plan in plans if plan.lower_bound is not None]
        trips = np.mean([plan.figures for plan in plans], axis=0)
        notes = dict.fromkeys(note for plan in plans for note in plan.notes)
        return {
            # Rounding could otherwise put the average of equal values beside them.
            "value": values.mean().clip(values.min(), values.max()),
            "best": values.min(),
            "worst": values.max(),
            "std": (values - values[0]).std(ddof=1) if len(values) > 1 else np.nan,
            **dict(zip(Figures._fields, trips, strict=True)),
            "balance": np.mean([_balance(plan) for plan in plans]),
            "seconds": np.mean([plan.seconds for plan in plans]),
            "lower_bound": max(bounds, default=np.nan),
            "note": " ".join(note for note in notes if note not in self.notes),
        }

    def __repr__(self) -> str:
        algorithms, ks = (len(set(part)) for part in zip(*self.plans, strict=True))
        return f"<Comparison: {algorithms} algorithms, {ks} values of k>"


def percent_above(value: float, reference: float) -> float:
    """NaN where only the reference is 0, as no percentage describes that."""
    if value == reference:
        return 0.0
    return 100.0 * (value / reference - 1.0) if reference > 0 else np.nan


def _balance(plan: Plan) -> float:
    loads = plan.loads if plan.loads.any() else plan.store_counts
    return float(loads.max() / loads.mean())
