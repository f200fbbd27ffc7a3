"""Reads format version 2, by filling in what version 3 added."""

import kcenter_core.study.version_3 as version_3
from kcenter_core.study.contents import Answers, Study
from kcenter_core.study.version_3 import Record


def read(record: Record) -> Study:
    if record["desk"] is not None:
        added = {"answers": dict.fromkeys(Answers._fields), "questions": {}, "uploads": None}
        record = record | {"desk": record["desk"] | added}
    return version_3.read(record)
