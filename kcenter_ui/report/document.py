"""Fills the report's template."""

import math
from datetime import date
from importlib.resources import files

import jinja2
import numpy as np

import kcenter_ui.report.svg as layout
from kcenter_core.analysis.changes import unserved_today
from kcenter_core.analysis.figures import COST_LABELS
from kcenter_core.analysis.service import service_curve
from kcenter_core.export import wording
from kcenter_core.export.briefing import Briefing
from kcenter_core.export.firmness import firmness_sections
from kcenter_core.export.key_figures import Figure
from kcenter_core.export.sections import Section, rule_sections
from kcenter_core.export.summary import data_credits
from kcenter_core.export.tables import warehouse_figures
from kcenter_core.export.unserved import NOBODY
from kcenter_core.model.plan import Plan
from kcenter_core.places.naming import warehouse_whereabouts
from kcenter_ui.maps.folium_map import plan_html
from kcenter_ui.report.svg import LineChart, Mark, line_chart

_MAP_CREDIT = "Land and lakes: Natural Earth, public domain. Map drawn with Leaflet."
_MOST_CHANGES = 25
_MOST_ROWS = 60
# On paper nobody can pan a warehouse out from under the legend, so it becomes a strip at the foot.
_MAP_STYLE = """<style>
.leaflet-container .leaflet-bottom .panel.legend {
  display: flex; flex-wrap: wrap; gap: 0 8px; margin: 0 4px 15px; padding: 0 5px;
  font-size: 9px; box-shadow: none; opacity: 0.9;
}
.legend .key { gap: 3px; margin: 1px 0; }
.leaflet-container .leaflet-bottom .leaflet-control-attribution { font-size: 7px !important; }
@media print { .leaflet-control-zoom { display: none; } }
</style>"""


def report_of(briefing: Briefing) -> bytes:
    plan, miles = briefing.plan, briefing.miles
    problem, found = plan.problem, briefing.changes
    plans = {"Proposal": plan} if found is None else {"Today": found.before, "Proposal": plan}
    drawn = plans if problem.has_positions else {}
    serving = {name: it for name, it in plans.items() if problem.has_trips and len(it.flows.stores)}
    factor, unit = wording.shown_unit(plan.unit, miles)
    unit = ", ".join(filter(None, [unit, "estimated" if plan.estimated else ""]))
    warehouses = warehouse_figures(plan, briefing.prices)
    places = warehouse_whereabouts(plan) or []
    source = (files("kcenter_ui.report") / "report.html").read_text(encoding="utf-8")
    templates = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    page = templates.from_string(source).render(
        briefing=briefing,
        day=date.today().isoformat(),
        maps={name: _map(each, briefing) for name, each in drawn.items()},
        change=_change,
        short_today=[] if found is None else unserved_today(found.before, briefing.prices),
        warehouses=warehouses.assign(longest=plan.reach * factor).to_dict("records"),
        places=[place.words(miles) for place in places],
        sections=_sections(briefing),
        trip=lambda length: "" if math.isnan(length) else wording.number(length),
        cell=_cell,
        moved=_largest_changes(briefing),
        service_chart=_service_chart(serving, factor, unit) if "Proposal" in serving else None,
        sweep_charts=_sweep_charts(briefing, miles),
        credits=data_credits(problem) + ([_MAP_CREDIT] if drawn else []),
        factor=factor,
        unit=f" ({unit})" if unit else "",
        wording=wording,
        layout=layout,
    )
    return page.encode(errors="replace")


def _sections(briefing: Briefing) -> list[Section]:
    firmness, miles = briefing.firmness, briefing.miles
    of_rules = rule_sections(briefing.plan, briefing.prices, miles)
    of_firmness = firmness_sections(firmness, miles) if firmness else []
    return [section.shortened(_MOST_ROWS) for section in of_rules] + of_firmness


def _cell(value: object) -> str:
    if isinstance(value, str):
        return value
    assert isinstance(value, int | float)
    return "" if math.isnan(value) else wording.amount(value)


def _map(plan: Plan, briefing: Briefing) -> str:
    zones = briefing.firmness if plan is briefing.plan else None
    return plan_html(plan, briefing.miles, zones).replace("</head>", f"{_MAP_STYLE}</head>", 1)


def _change(before: Figure, after: Figure) -> str:
    step = after.amount - before.amount
    if step == 0:
        return "none"
    sign = "+" if step > 0 else "−"
    if after.kind == "share":
        return f"{sign}{abs(step) * 100:.1f} points"
    relative = after.kind != "count" and before.amount > 0
    percent = f" ({sign}{abs(step) / before.amount:.1%})" if relative else ""
    return f"{sign}{after._replace(amount=abs(step))}{percent}"


def _largest_changes(briefing: Briefing) -> list[tuple[object, ...]]:
    if briefing.changes is None:
        return []
    largest = briefing.changes.stores().nlargest(_MOST_CHANGES, "demand")
    for when, plan in (("before", briefing.changes.before), ("after", briefing.plan)):
        largest.loc[plan.unserved[largest.index] == 1, f"warehouse_{when}"] = NOBODY
    return list(largest.itertuples(index=False))


def _service_chart(plans: dict[str, Plan], factor: float, unit: str) -> LineChart:
    series = {}
    for name, plan in reversed(plans.items()):
        curve = service_curve(plan)
        trips, shares = np.repeat(curve[["distance", "demand_share"]].to_numpy(), 2, axis=0).T
        series[name] = (trips[1:] * factor, shares[:-1] * 100)
    return line_chart("Demand served within a trip length (%)", _titled("Trip", unit), series)


def _sweep_charts(briefing: Briefing, miles: bool) -> list[LineChart]:
    curve = briefing.curve
    if curve is None:
        return []
    table, first = curve.table().set_index("k"), next(iter(curve.plans.values()))
    factor, unit = wording.shown_unit(first.unit, miles)
    unit += ", estimated" if first.estimated else ""
    charts = []
    if (k := curve.cost_line.cheapest_k) is not None:
        line = curve.cost_line.table().set_index("k")
        parts = [name for name in ("total_cost", *COST_LABELS) if name in line]
        costs = {COST_LABELS[name]: (line.index, line[name]) for name in parts}
        if curve.by_cost is not None:
            costs["Total for your goal"] = table.index, table["total_cost"]
        if briefing.changes is not None and curve.costs is not None:
            today = briefing.changes.before.yearly_cost(curve.costs).total
            costs["Today"] = line.index, line["total_cost"] * 0 + today
        word = "cheapest" if curve.cost_line.chosen_for_cost else "lowest"
        title = wording.in_currency("Cost a year", curve.costs)
        lowest = Mark(k, line["total_cost"][k], f"{word}: {k}")
        charts.append(line_chart(title, "Warehouses", costs, [lowest], whole_x=True))
    if not curve.problem.has_trips:
        return charts
    trips = {
        label: (table.index, table[name] * factor)
        for label, name in (("Longest", "longest"), ("Average", "mean"))
    }
    charts.append(line_chart(_titled("Trips", unit), "Warehouses", trips, whole_x=True))
    return charts


def _titled(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title
