"""Named plans in one table, to choose between them."""

from collections.abc import Mapping
from itertools import chain

import pandas as pd

from kcenter_core.errors import name_some
from kcenter_core.export import wording
from kcenter_core.export.assumptions import settings_in_words
from kcenter_core.export.key_figures import Figure, key_figures
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan
from kcenter_core.places.naming import warehouse_whereabouts

_KINDS = ("count", "length", "share", "money")


def side_by_side(
    plans: Mapping[str, Plan],
    costs: CostModel | None = None,
    miles: bool = False,
    *,
    where: bool = True,
) -> pd.DataFrame:
    """A column of text for each plan: its figures, its proof, and any settings that differ.

    Figures in different units get rows of their own, so that km never stand beside minutes.
    """
    settings = {name: settings_in_words(plan, miles) for name, plan in plans.items()}
    differing = [
        label
        for label in dict.fromkeys(label for said in settings.values() for label in said)
        if len({said.get(label) for said in settings.values()}) > 1
    ]
    columns = key_figures(plans.values(), costs, miles)
    in_order = sorted(chain(*columns), key=_position)
    cells = [{figure.label: str(figure) for figure in column} for column in columns]
    rows = {each.label: [column.get(each.label, "") for column in cells] for each in in_order}
    rows |= {label: [said.get(label, "none") for said in settings.values()] for label in differing}
    if where and (towns := [towns_in_words(plan) for plan in plans.values()]) and any(towns):
        rows["Near"] = towns
    rows["Proof"] = [_proof(plan, costs) for plan in plans.values()]
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(plans))


def _position(figure: Figure) -> tuple[int, bool]:
    return _KINDS.index(figure.kind), figure.label.startswith("Total")


def _proof(plan: Plan, costs: CostModel | None) -> str:
    """The table has one set of prices, and a proof of the lowest cost holds only at its own."""
    problem, words = plan.problem, wording.bound_words(plan)
    if not problem.goal.is_money or costs is None or problem.is_priced_at(costs):
        return words
    own = wording.money(plan.value, problem.costs)
    return f"Chosen at other prices, at which it costs {own}. At those: {words}"


def towns_in_words(plan: Plan) -> str:
    """The town nearest to each warehouse, or nothing for a plan that is not on the globe."""
    places = warehouse_whereabouts(plan) or []
    return name_some((place.town for place in places), len(places), 12)
