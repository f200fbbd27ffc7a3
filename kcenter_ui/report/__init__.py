"""The report for management: one HTML file that opens offline and prints on A4 or Letter."""

from kcenter_core.analysis.cost_curve import Sweep
from kcenter_core.analysis.firmness.assess import Firmness
from kcenter_core.export.briefing import Briefing
from kcenter_core.model.costs import CostModel
from kcenter_core.model.plan import Plan
from kcenter_ui.report.files import REPORT, file_pieces

__all__ = ["plan_report"]


def plan_report(
    plan: Plan,
    sweep: Sweep | None = None,
    costs: CostModel | None = None,
    *,
    miles: bool = False,
    caveats: tuple[str, ...] = (),
    firmness: Firmness | None = None,
) -> bytes:
    """The report on a plan.

    Args:
        plan: The plan to present.
        sweep: Adds the cost against the number of warehouses.
        costs: The prices to show costs at. By default the problem's, or else the sweep's.
        miles: Show lengths in miles.
        caveats: Remarks of your own, shown with the plan's notes.
        firmness: Adds each warehouse's zone or next best sites, and its outage.

    Returns:
        One HTML document, as UTF-8.

    Example:
        >>> Path("report.html").write_bytes(plan_report(plan)) > 0
        True
    """
    return b"".join(file_pieces(REPORT, Briefing(plan, sweep, costs, miles, caveats, firmness)))
