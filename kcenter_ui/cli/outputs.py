"""The files that -o asks for, each chosen by its extension."""

from collections.abc import Iterable
from pathlib import Path

from kcenter_core.analysis.firmness.assess import Firmness
from kcenter_core.errors import InputError
from kcenter_core.export.briefing import Briefing
from kcenter_core.files import check_writable, write_file
from kcenter_core.model.plan import Plan
from kcenter_core.study import Study, is_study, save_study
from kcenter_ui.cli.flags.commands import OutputOptions
from kcenter_ui.report.files import EXTENSIONS, file_pieces

STUDY = ".json"


def check(files: OutputOptions, inputs: Iterable[Path | None]) -> None:
    """Refuse before the work starts what could not be written after it."""
    known = (*EXTENSIONS, STUDY)
    sources = [path for path in inputs if path is not None and path.exists()]
    for path in files.output or []:
        if path not in files.ending_in(*known):
            raise InputError(f"Cannot tell what to write to {path}. Use {', '.join(known)}.")
        check_writable(path)
        is_input = path.exists() and any(path.samefile(source) for source in sources)
        if is_input and not (path in files.ending_in(STUDY) and is_study(path)):
            raise InputError(f"{path} is one of the input files. Choose another name for -o.")


def briefing(plan: Plan, study: Study, firmness: Firmness | None = None) -> Briefing:
    return Briefing(plan, study.sweep, study.costs, study.miles, firmness=firmness)


def write(path: Path, about: Briefing | None, study: Study) -> None:
    if path.suffix.lower() == STUDY:
        save_study(study, path)
    else:
        assert about is not None
        write_file(path, file_pieces(path.name, about))
