"""The flags that several commands share, and the `Problem` that they describe."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.model.costs import CostModel
from kcenter_core.model.locations import Locations
from kcenter_core.model.objectives import COST, MAX
from kcenter_core.model.problem import Problem
from kcenter_core.places.towns import towns
from kcenter_core.reading.read import read_locations
from kcenter_core.solvers.registry import ALGORITHMS, DEFAULT_ALGORITHM
from kcenter_core.travel.sources import TRIP_SETTINGS
from kcenter_ui.cli import sources, terminal
from kcenter_ui.cli.flags import ASK, COSTS, READ, TRIPS, flag
from kcenter_ui.cli.groups import given
from kcenter_ui.cli.roads import RoadOptions

_PLAIN_SETTINGS = (
    "area",
    "avoid",
    "split",
    "objective",
    "service_limit",
    "capacity",
    "travel",
    "detour",
    "speed",
)


File = Annotated[Path, typer.Argument(metavar="FILE", help="The stores.", show_default=False)]
AsJson = Annotated[
    bool, typer.Option("--json", metavar="", help="Print one JSON object and nothing else.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same plan.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Then take the best plan so far.")
]


@dataclass(frozen=True)
class SearchOptions:
    algorithm: Annotated[str, typer.Option(metavar="NAME", help=f"{', '.join(ALGORITHMS)}.")] = (
        DEFAULT_ALGORITHM
    )
    seed: Seed = 0
    time_limit: TimeLimit = None


@dataclass(frozen=True)
class ReadOptions:
    lat: Annotated[str | None, flag(READ, "COL", "Latitude or northing column.")] = None
    lon: Annotated[str | None, flag(READ, "COL", "Longitude or easting column.")] = None
    crs: Annotated[str | None, flag(READ, "EPSG:n", "Coordinate system, if not degrees.")] = None
    sheet: Annotated[str | None, flag(READ, "NAME", "Sheet or layer.")] = None
    name: Annotated[str | None, flag(READ, "COL", "Name column.")] = None
    demand: Annotated[str | None, flag(READ, "COL", "Yearly demand column.")] = None
    priority: Annotated[str | None, flag(READ, "COL", "Priority column, for max.")] = None
    encoding: Annotated[str | None, flag(READ, "NAME", "Such as cp1250.")] = None
    decimal: Annotated[str | None, flag(READ, ".|,", "The decimal mark.")] = None
    header_row: Annotated[int | None, flag(READ, "N", "The row of column names.")] = None
    swap: Annotated[bool, flag(READ, "", "Swap latitude and longitude.", "--swap")] = False
    exclude: Annotated[str | None, flag(READ, "ROWS", "Leave out 3,7-9 or flagged.")] = None
    fix: Annotated[str | None, flag(READ, "ROWS", "Apply the suggested fixes.")] = None

    def read(self, path: Path, **more: Any) -> Locations:
        return read_locations(path, **given(self), **more)


@dataclass(frozen=True)
class CostOptions:
    setup_cost: Annotated[float | None, flag(COSTS, "N", "Once, for each new warehouse.")] = None
    write_off_years: Annotated[
        float | None, flag(COSTS, "N", "Years that set-up is spread over (10).")
    ] = None
    operating_cost: Annotated[float | None, flag(COSTS, "N", "Per warehouse and year.")] = None
    transport_cost: Annotated[float | None, flag(COSTS, "N", "Per unit of demand and km.")] = None
    inbound_cost: Annotated[float | None, flag(COSTS, "N", "The same, from the sources.")] = None
    handling_cost: Annotated[float | None, flag(COSTS, "N", "Per unit of demand.")] = None

    def model(self, saved: CostModel | None = None) -> CostModel | None:
        """The prices given, over those of a saved study. None when there are none at all."""
        prices = given(self)
        return (saved or CostModel()).entering(**prices) if prices else saved


@dataclass(frozen=True)
class ProblemOptions(RoadOptions):
    placement: Annotated[
        str | None, flag(ASK, "P", "free, road or candidates. By default, as the files imply.")
    ] = None
    objective: Annotated[
        str | None, flag(ASK, "O", "max (the default), mean, coverage or cost.")
    ] = None
    candidates: Annotated[Path | None, flag(ASK, "FILE", "The sites to choose from.")] = None
    existing: Annotated[Path | None, flag(ASK, "FILE", "Warehouses that stay open.")] = None
    towns: Annotated[
        float | None, flag(ASK, "POPULATION", "Towns of at least this size are the sites.")
    ] = None
    area: Annotated[
        list[str] | None, flag(ASK, "land|FILE", "Where new warehouses may stand. Repeatable.")
    ] = None
    avoid: Annotated[list[Path] | None, flag(ASK, "FILE", "Polygons where none may stand.")] = None
    split: Annotated[bool, flag(ASK, "", "A store may use several warehouses.", "--split")] = False
    service_limit: Annotated[
        float | None, flag(ASK, "X", "The longest good trip, in km or minutes.")
    ] = None
    capacity: Annotated[float | None, flag(ASK, "N", "Of each warehouse, in demand.")] = None
    site_capacity: Annotated[str | None, flag(ASK, "COL", "A site's own capacity.")] = None
    site_cost: Annotated[str | None, flag(ASK, "COL", "A site's own yearly cost.")] = None
    travel: Annotated[str | None, flag(TRIPS, "T", "straight, distance or time.")] = None
    table: Annotated[Path | None, flag(TRIPS, "FILE", "Your own distance table.")] = None
    table_unit: Annotated[str | None, flag(TRIPS, "UNIT", "km, m, mi, min, s or h.")] = None
    table_columns: Annotated[
        str | None, flag(TRIPS, "A,B,C", "Its site, store and figure columns, if unclear.")
    ] = None
    table_decimal: Annotated[str | None, flag(TRIPS, ".|,", "Its decimal mark.")] = None
    detour: Annotated[float | None, flag(TRIPS, "F", "Estimate: straight line × F.")] = None

    @property
    def files(self) -> list[Path | None]:
        """Every file that the flags name, so that no output overwrites one."""
        areas = [*map(Path, self.area or []), *(self.avoid or [])]
        return [self.candidates, self.existing, self.roads, self.table, *areas]

    def problem(
        self, file: Path, reading: ReadOptions, costs: CostModel | None, control: Control
    ) -> Problem:
        """The question about the stores in `file`."""
        stores = reading.read(file)
        unused = {role: role for role in ("demand", "priority") if getattr(reading, role) is None}
        for role, header in sources.columns_in(stores, unused).items():
            terminal.warn(f"{file.name}: add --{role} {header} to use that column.")
        are_sites = self.candidates is None and self._placement("free") == "candidates"
        if are_sites and (columns := sources.columns_in(stores, self._site_columns)):
            stores = reading.read(file, **columns)
        return self.applied_to(Problem(stores), costs, control)

    def applied_to(self, base: Problem, costs: CostModel | None, control: Control) -> Problem:
        """`base` with whatever these flags change."""
        settings = {name: value for name, value in given(self).items() if name in _PLAIN_SETTINGS}
        settings["placement"] = placement = self._placement(base.placement)
        if placement != "candidates":
            settings["candidates"] = None
        for role, path in (("candidates", self.candidates), ("existing", self.existing)):
            if path is not None:
                settings[role] = sources.read_sites(path, self._site_columns)
        if self.towns is not None:
            if self.candidates is not None:
                raise InputError("Give --towns or --candidates, not both.")
            settings["candidates"] = towns(near=base.stores, population=self.towns)
        places = [settings.get(role, getattr(base, role)) for role in ("candidates", "existing")]
        settings = self._trips([base.stores, *places], control) | settings
        objective = settings.pop("objective", base.objective)
        # Asked first as a longest trip, since the default objective depends on the sites.
        draft = replace(base, **settings, objective=MAX.name, costs=None)
        sources.check_site_columns(draft, self._site_columns)
        if self.objective is None and (self.site_cost or not base.has_site_costs):
            usual = draft.usual_objective(costs)
            objective = objective if usual == draft.objective else usual
        return replace(draft, objective=objective, costs=costs if objective == COST.name else None)

    @property
    def _site_columns(self) -> dict[str, str]:
        named = {"capacity": self.site_capacity, "cost": self.site_cost}
        return {role: column for role, column in named.items() if column is not None}

    def _placement(self, otherwise: str) -> str:
        if self.placement is not None:
            return self.placement
        if self.candidates is not None or self.table is not None or self.towns is not None:
            return "candidates"
        return "road" if self.on_roads and otherwise == "free" else otherwise

    def _trips(self, places: list[Locations | None], control: Control) -> dict[str, Any]:
        """A new source of trips takes the place of any earlier one."""
        about_table = (self.table_unit, self.table_columns, self.table_decimal)
        if self.table is None and any(about_table):
            raise InputError("The --table-... flags describe a table. Give that with --table.")
        found: dict[str, Any] = {}
        if (roads := self.network(places, control)) is not None:
            found["roads"] = roads
        if self.table is not None:
            found["table"] = sources.table(self.table, *about_table)
        straight = self.travel == "straight" and self.placement not in (None, "road")
        if not (found or straight or self.detour is not None):
            return {}
        return dict.fromkeys(TRIP_SETTINGS) | found
