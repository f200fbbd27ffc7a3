"""Reads format version 2, by filling in what version 3 added."""

import kcenter_core.study.version_3 as version_3
from kcenter_core.study.contents import Study
from kcenter_core.study.doubtful_proofs import without_doubtful_proofs
from kcenter_core.study.version_3 import Record


def read(record: Record) -> Study:
    return without_doubtful_proofs(version_3.read(record))
