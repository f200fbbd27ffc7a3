"""Every file that a plan can be handed over as: the library's exports, and the report."""

from collections.abc import Iterable

from kcenter_core.export import by_extension
from kcenter_core.export.briefing import Briefing

REPORT = ".html"
EXTENSIONS = (*by_extension.EXTENSIONS, REPORT)


def file_pieces(filename: str, briefing: Briefing) -> Iterable[bytes]:
    if not filename.lower().endswith(REPORT):
        return by_extension.file_pieces(filename, briefing)
    # Folium takes a moment to import, which only a report should pay.
    from kcenter_ui.report.document import report_of

    return [report_of(briefing)]
