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
    job: jobs.Job | None = None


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

    def keep(found: Plan | str) -> None:
        held.found = found

    if held.job is None or held.job.is_cancelled or held.fingerprint != problem.fingerprint:
        held.fingerprint, held.found = problem.fingerprint, None
        label, light = "Measuring today's network", not problem.has_capacity
        held.job = jobs.start("today", measure, keep, label, light=light)
    progress.watch("today")
    if isinstance(held.found, str):
        notices.note(held.found)
    return held.found if isinstance(held.found, Plan) else None
