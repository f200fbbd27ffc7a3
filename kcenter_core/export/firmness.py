"""How firm a plan is, in tables with a planner's headings: for the page, report and workbook."""

from kcenter_core.analysis.firmness.assess import Firmness
from kcenter_core.export import wording
from kcenter_core.export.sections import Section
from kcenter_core.model.plan import Plan

_NAMES = {"warehouse": "No.", "name": "Warehouse"}


def firmness_sections(firmness: Firmness, miles: bool = False) -> list[Section]:
    sections = [_zones(firmness, miles), _sites(firmness, miles), _outages(firmness, miles)]
    return [section for section in sections if len(section.table)]


def _zones(firmness: Firmness, miles: bool) -> Section:
    problem, table = firmness.plan.problem, firmness.zone_table()
    factor, unit = wording.shown_unit(problem.stores.plane or "km" * problem.geographic, miles)
    table[_headed("Farthest it can move", unit)] = table.pop("reach") * factor
    noun = "demand within the limit" if problem.goal.is_share else problem.goal.noun
    words = (
        f"Anywhere in its zone, a warehouse worsens the {noun} by at most "
        f"{firmness.tolerance * 100:g}%, as long as the others stay where they are."
    )
    return Section("Room to move", words, table.rename(columns=_NAMES))


def _sites(firmness: Firmness, miles: bool) -> Section:
    plan, table = firmness.plan, firmness.site_table().drop(columns="value")
    goal, extra = plan.problem.goal, table.pop("extra")
    if goal.is_share:
        table["More demand beyond the limit (%)"] = 100 * extra
    elif not goal.is_money:
        factor, unit = _trip_unit(plan, miles)
        table[_headed(f"Added to the {goal.noun}", unit)] = extra * factor
    more = table.pop("extra_cost")
    if more.notna().any():
        table[wording.in_currency("Added to the yearly cost", firmness.costs)] = more
    words = "The best other sites for each warehouse, while the others stay where they are."
    return Section(
        "Next best sites", words, table.rename(columns=_NAMES | {"other_site": "Instead"})
    )


def _outages(firmness: Firmness, miles: bool) -> Section:
    plan, table = firmness.plan, firmness.outage_table()
    factor, unit = _trip_unit(plan, miles)
    limit = wording.length(plan.problem.service_limit or 0.0, plan.unit, miles)
    scaled = {
        "longest": (_headed("Longest trip", unit), factor),
        "mean": (_headed("Average trip", unit), factor),
        "yearly_cost": (wording.in_currency("Yearly cost", firmness.costs), 1),
        "share_within_limit": (f"Demand within {limit} (%)", 100),
        "unserved_demand": ("Demand unserved", 1),
        "unserved_stores": ("Stores short", 1),
    }
    for name, (heading, times) in scaled.items():
        if name in table:
            table[heading] = table.pop(name) * times
    words = (
        "The whole network while that warehouse is out and the others take on its stores. Trips "
        "and cost leave out any unserved demand, but for your own unserved cost if you gave one. "
        "An outage that leaves demand unserved can therefore look cheap. The closed warehouse is "
        "still paid for."
    )
    return Section("If a warehouse is out", words, table.rename(columns=_NAMES))


def _trip_unit(plan: Plan, miles: bool) -> tuple[float, str]:
    factor, unit = wording.shown_unit(plan.unit, miles)
    return factor, unit + (", estimated" if plan.estimated else "")


def _headed(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label
