"""Today's network, measured in the background for the pages that show it."""

from dataclasses import dataclass

from kcenter_core.analysis.changes import today
from kcenter_core.control import Control
from kcenter_core.errors import InfeasibleError
from kcenter_core.model.plan import Plan
from kcenter_core.model.problem import Problem
from kcenter_ui.session import jobs, state
from kcenter_ui.widgets import notices, progress


@dataclass
class _Today:
    fingerprint: str = ""
    found: Plan | str | None = None
    """Today's network for the problem of that fingerprint, or why there is none."""


def network_today(problem: Problem) -> Plan | None:
    """The existing warehouses alone, measured once for each problem. None until that is done."""
    if problem.existing is None:
        return None
    held = state.page_state(_Today)

    def measure(control: Control) -> Plan | str:
        try:
            return today(problem, control=control)
        except InfeasibleError as error:
            return f"There are no figures for today. {error}"

    if held.fingerprint != problem.fingerprint:
        held.fingerprint, held.found = problem.fingerprint, None
        jobs.start("today", measure, "Measuring today's network", light=not problem.has_capacity)
    held.found = found = progress.watch("today") or held.found
    if isinstance(found, str):
        notices.note(found)
    return found if isinstance(found, Plan) else None
