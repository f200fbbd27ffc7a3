"""The flags that several commands share, and the `Problem` that they describe."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from kcenter_core.control import Control
from kcenter_core.costs import CostModel
from kcenter_core.errors import InputError
from kcenter_core.io.read import read_locations
from kcenter_core.locations import Locations
from kcenter_core.problem import Problem
from kcenter_ui.cli import terminal

_READ, _ASK, _TRIPS, _COSTS = "Reading the stores", "The question", "Trips", "Yearly costs"


def flag(panel: str, metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False
    )


File = Annotated[Path, typer.Argument(metavar="FILE", help="The stores.", show_default=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same plan.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Then take the best plan so far.")
]


@dataclass(frozen=True)
class ReadOptions:
    lat: Annotated[str | None, flag(_READ, "COL", "Latitude or northing column.")] = None
    lon: Annotated[str | None, flag(_READ, "COL", "Longitude or easting column.")] = None
    crs: Annotated[str | None, flag(_READ, "EPSG:n", "Coordinate system, if not degrees.")] = None
    sheet: Annotated[str | None, flag(_READ, "NAME", "Sheet or layer.")] = None
    name: Annotated[str | None, flag(_READ, "COL", "Name column.")] = None
    demand: Annotated[str | None, flag(_READ, "COL", "Yearly demand column.")] = None
    priority: Annotated[str | None, flag(_READ, "COL", "Priority column, for max.")] = None

    def read(self, path: Path, **more: Any) -> Locations:
        return read_locations(path, **asdict(self), **more)


@dataclass(frozen=True)
class CostOptions:
    setup_cost: Annotated[float | None, flag(_COSTS, "N", "Once, for each new warehouse.")] = None
    write_off_years: Annotated[
        float | None, flag(_COSTS, "N", "Years that set-up is spread over (10).")
    ] = None
    operating_cost: Annotated[float | None, flag(_COSTS, "N", "Per warehouse and year.")] = None
    transport_cost: Annotated[float | None, flag(_COSTS, "N", "Per unit of demand and km.")] = None

    def model(self, saved: CostModel | None = None) -> CostModel | None:
        """The prices given, over those of a saved study. None when there are none at all."""
        given = {name: price for name, price in asdict(self).items() if price is not None}
        return replace(saved or CostModel(), **given) if given else saved


@dataclass(frozen=True)
class ProblemOptions:
    placement: Annotated[str | None, flag(_ASK, "P", "free, road or candidates.")] = None

    def problem(
        self, file: Path, reading: ReadOptions, costs: CostModel | None, control: Control
    ) -> Problem:
        return Problem(reading.read(file), self.placement or "free")
