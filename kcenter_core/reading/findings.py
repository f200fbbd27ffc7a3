"""What the steps of one reading have to tell the planner."""

from dataclasses import dataclass, field

import pandas as pd

from kcenter_core.model.provenance import Hint
from kcenter_core.reading.accounts import Books


@dataclass
class Findings:
    """Each ends up in the field of `Reading` with the same name, the books as its ledger."""

    books: Books
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    hints: list[Hint] = field(default_factory=list)
    unmatched: list[pd.DataFrame] = field(default_factory=list)
