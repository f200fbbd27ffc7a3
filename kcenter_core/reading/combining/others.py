"""What the rest of a company's data adds to one list."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from kcenter_core.arrays import Ints
from kcenter_core.reading.choices import NeedsChoice, quoted
from kcenter_core.reading.table import Table
from kcenter_core.travel.named_table import DistanceTable

JOINED = ("demand", "through", "positions", "costs")


@dataclass(frozen=True, eq=False)
class Others:
    demand: Table | None = None
    """Rows to sum for each place: a store's demand, or a source's supply."""
    through: Table | None = None
    """What ties those rows to the places, as orders tie order lines to customers."""
    positions: Table | None = None
    costs: Table | None = None
    siblings: tuple[Table, ...] = ()
    """The sheets that came with the list, in which to look for what it lacks."""
    trips: DistanceTable | None = None
    rows: Ints | None = None
    """The numbers of the list's rows, where the rest of its sheet has other roles."""
    crs: str | None = None
    """The stores' coordinate system, for a list that names none and whose numbers fit it."""
    guessed: Mapping[str, str] = field(default_factory=dict)
    """Columns that only another list shows to be right, by option. They are offered, not read."""
    limits: Mapping[str, str] | None = None
    """Each product's column, in sources that have one of limits for each."""
    warnings: tuple[str, ...] = ()
    question: NeedsChoice | None = None
    """About the roles of the sheets. Nothing is read until it is answered."""

    def own_rows(self, table: Table) -> Table:
        return table if self.rows is None else table.take(np.isin(table.rows, self.rows))

    @property
    def joined(self) -> dict[str, Table]:
        return {kind: table for kind in JOINED if (table := getattr(self, kind)) is not None}


def title(table: Table) -> str:
    return quoted(table.name) if table.name else "the other table"
