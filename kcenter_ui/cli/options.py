"""The flags that several commands share, and the `Problem` that they describe."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kcenter_ui.cli.flags.declaring import COSTS, Seed, TimeLimit, flag
from kcenter_ui.cli.flags.groups import given
from kcenter_ui.cli.flags.inputs import ProblemFlags, ReadFlags

if TYPE_CHECKING:
    from kcenter_core.control import Control
    from kcenter_core.model.costs import CostModel
    from kcenter_core.model.problem import Problem

File = Annotated[Path, typer.Argument(metavar="FILE", help="The stores.", show_default=False)]
AsJson = Annotated[
    bool, typer.Option("--json", metavar="", help="Print one JSON object and nothing else.")
]


@dataclass(frozen=True)
class SearchOptions:
    algorithm: Annotated[
        str, typer.Option(metavar="NAME", help="dragoon-plus, exact, dragoon or a baseline.")
    ] = "dragoon-plus"
    seed: Seed = 0
    time_limit: TimeLimit = None


@dataclass(frozen=True)
class ReadOptions(ReadFlags):
    def files(self, file: Path) -> list[Path | None]:
        """The stores' file and those joined to it, so that no output overwrites one."""
        from kcenter_ui.cli.sources import real_paths

        return real_paths([file, self.demand_from, self.positions_from, self.through])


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

    def model(self, saved: "CostModel | None" = None) -> "CostModel | None":
        """The prices given, over those of a saved study. None when there are none at all."""
        from kcenter_core.model.costs import CostModel

        prices = given(self)
        return (saved or CostModel()).entering(**prices) if prices else saved


@dataclass(frozen=True)
class ProblemOptions(ProblemFlags):
    @property
    def files(self) -> list[Path | None]:
        """Every file that the flags name, so that no output overwrites one."""
        from kcenter_ui.cli.sources import files_in_options, real_paths

        areas = [*map(Path, self.area or []), *(self.avoid or [])]
        lists = [self.candidates, self.existing, self.sources, self.site_costs_from]
        joined = files_in_options(self.candidates_option, self.existing_option, self.sources_option)
        return real_paths([*lists, self.roads, self.table, self.rate_card, *areas, *joined])

    def problem(
        self, file: Path, reading: ReadOptions, costs: "CostModel | None", control: "Control"
    ) -> "Problem":
        """The question about the stores in `file`."""
        from kcenter_ui.cli.question import from_file

        return from_file(self, file, reading, costs, control)

    def applied_to(
        self, base: "Problem", costs: "CostModel | None", control: "Control"
    ) -> "Problem":
        """`base` with whatever these flags change."""
        from kcenter_ui.cli.question import from_saved

        return from_saved(self, base, costs, control)
