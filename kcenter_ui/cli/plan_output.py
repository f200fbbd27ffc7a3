"""What `kcenter solve` prints, for a reader or as JSON."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kcenter_core.analysis.changes import Changes, changes, unserved_today
from kcenter_core.analysis.firmness.assess import Firmness
from kcenter_core.analysis.service import Fewest, service_curve
from kcenter_core.errors import InputError
from kcenter_core.export import flows, wording
from kcenter_core.export.briefing import Briefing, changes_in_words
from kcenter_core.export.cautions import coverage_sentences, plan_ledger, plan_warnings
from kcenter_core.export.firmness import firmness_sections
from kcenter_core.export.sections import rule_sections
from kcenter_core.export.side_by_side import side_by_side
from kcenter_core.export.summary import (
    plan_figures,
    plan_summary,
)
from kcenter_core.export.tables import warehouse_figures
from kcenter_core.model.plan import Plan
from kcenter_core.places.naming import warehouse_whereabouts
from kcenter_core.study import Study
from kcenter_ui.cli import terminal

_CURVE_STEPS = (0.5, 0.8, 0.9, 0.95, 0.99, 1.0)
_MOST_ROWS = 12


class Outcome:
    """A plan beside today's network, the saved plan it came from, and the study's scenarios."""

    def __init__(
        self, study: Study, briefing: Briefing, saved: Plan | None, fewest: Fewest | None
    ) -> None:
        plan = briefing.plan
        self._study, self._plan, self._fewest = study, plan, fewest
        self._briefing = replace(briefing, miles=False)
        self._today = self._briefing.changes
        self._short_today = [] if self._today is None else unserved_today(self._today.before)
        self._edited: Changes | None = None
        if saved is not None and saved is not plan:
            # Plans that measure trips in different ways have no changes to list.
            with suppress(InputError):
                self._edited = changes(saved, plan)

    def show(self, written: list[Path], *, as_json: bool) -> None:
        warnings = plan_warnings(self._plan)
        for warning in warnings:
            terminal.warn(warning)
        notes = [note for note in self._briefing.notes() if note not in warnings]
        notes += [
            f"Warehouse {at + 1} serves no store."
            for at, served in enumerate(self._plan.store_counts)
            if not served
        ]
        if as_json:
            notes = [*coverage_sentences(self._plan), *notes]
            terminal.print_json(self._record() | {"notes": notes, "files": list(map(str, written))})
            return
        self._print()
        terminal.say_closing([note for note in notes if note not in self._short_today], written)

    def _print(self) -> None:
        briefing, plan = self._briefing, self._plan
        if self._fewest is not None:
            terminal.say(_fewest_in_words(self._fewest))
        for finding in briefing.findings():
            terminal.say(finding)
        if self._edited is not None:
            terminal.say(f"Against the saved plan, {changes_in_words(self._edited)}")
        terminal.say(f"Trips: {plan.travel_label}. Method: {briefing.assumptions()['Method']}.")

        compared = {"Today": self._today, "Saved": self._edited}
        plans = {name: found.before for name, found in compared.items() if found is not None}
        figures = side_by_side(plans | {"Proposal": plan}, briefing.prices, where=False).drop(
            index="Proof"
        )
        terminal.print_figures(figures)
        for warning in self._short_today:
            terminal.say(f"Warning: {warning}")
        table = warehouse_figures(plan, briefing.prices).dropna(axis="columns", how="all")
        for name in table.columns.intersection(["longitude", "latitude"]):
            table[name] = table[name].map("{:10.5f}".format)
        if (places := warehouse_whereabouts(plan)) is not None:
            table = table.drop(columns=["town", "region", "country", "town_km"])
            table["where"] = [place.words() for place in places]
        terminal.say()
        terminal.print_table(table.drop(columns="price_note", errors="ignore"))
        sections = [each.shortened(_MOST_ROWS) for each in rule_sections(plan, briefing.prices)]
        sections += firmness_sections(briefing.firmness) if briefing.firmness else []
        for section in sections:
            terminal.say(f"\n{section.title}. {section.explanation}")
            terminal.print_table(section.table)
        if self._study.scenarios:
            kept = side_by_side(self._study.scenarios, briefing.prices).drop(index="Proof")
            terminal.print_figures(kept, "Scenarios")

    def _record(self) -> dict[str, Any]:
        plan, prices = self._plan, self._briefing.prices
        fewest = None
        if self._fewest is not None:
            names = ("limit", "share", "fewest_possible", "proven")
            fewest = {name: getattr(self._fewest, name) for name in names}
        ledger, goods = plan_ledger(plan), {}
        if plan.problem.products:
            goods["outbound"] = flows.outbound_table(plan)
        if flows.has_inbound_rules(plan):
            goods["inbound"] = flows.inbound_table(plan, prices)
            goods["source_use"] = flows.source_table(plan)
        return plan_summary(plan, prices) | {
            **{name: terminal.records(table) for name, table in goods.items()},
            "warehouses": terminal.records(warehouse_figures(plan, prices)),
            "service": _service_steps(service_curve(plan)) if plan.problem.has_trips else [],
            "firmness": _firmness_record(self._briefing.firmness),
            "covered": ledger.covered,
            "ledger": [entry._asdict() for entry in (*ledger.entries, *ledger.looked_in)],
            "fewest": fewest,
            "today": self._compared(self._today),
            "saved": self._compared(self._edited),
            "scenarios": {
                name: plan_figures(kept, prices) for name, kept in self._study.scenarios.items()
            },
        }

    def _compared(self, found: Changes | None) -> dict[str, Any] | None:
        if found is None:
            return None
        return plan_figures(found.before, self._briefing.prices) | {
            "stores_changed": len(found.moved)
        }


def _firmness_record(found: Firmness | None) -> dict[str, Any] | None:
    if found is None:
        return None
    tables = {
        "zones": found.zone_table,
        "next_best": found.site_table,
        "outages": found.outage_table,
    }
    records = {name: terminal.records(table()) for name, table in tables.items()}
    return {"tolerance": found.tolerance, **records}


def _service_steps(curve: pd.DataFrame) -> list[dict[str, Any]]:
    """With demand unserved, the curve's end stands for the steps that it never reaches."""
    reached = curve["demand_share"].searchsorted([step - 1e-12 for step in _CURVE_STEPS])
    return terminal.records(curve.iloc[np.minimum(reached, len(curve) - 1)].drop_duplicates())


def _fewest_in_words(fewest: Fewest) -> str:
    whom = "every store" if fewest.share == 1 else f"{fewest.share * 100:g}% of demand"
    proof = "No fewer can." if fewest.proven else f"At least {fewest.fewest_possible} are needed."
    return (
        f"{wording.count(fewest.plan.k, 'warehouse')} can bring {whom} within "
        f"{wording.length(fewest.limit, fewest.plan.unit)}. {proof}"
    )
