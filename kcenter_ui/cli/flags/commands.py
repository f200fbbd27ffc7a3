"""The flags of single commands."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from kcenter_ui.cli.flags.declaring import Seed, TimeLimit, flag

SAVED = "With a saved study"
Share = Annotated[
    float | None,
    typer.Option(metavar="0-1", help="The share of demand to keep within --service-limit."),
]


@dataclass(frozen=True)
class OutputOptions:
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help=".geojson, .gpkg, .csv, .xlsx, .html (report) or .json (study). May be repeated.",
            show_default=False,
        ),
    ] = None

    def ending_in(self, *extensions: str) -> list[Path]:
        return [path for path in self.output or [] if path.suffix.lower() in extensions]


@dataclass(frozen=True)
class EditOptions:
    add: Annotated[
        list[str] | None, flag(SAVED, "PLACE", "Add a warehouse at LAT,LON or a site's name.")
    ] = None
    move: Annotated[list[str] | None, flag(SAVED, "N=PLACE", "Move warehouse N.")] = None
    remove: Annotated[list[int] | None, flag(SAVED, "N", "Remove warehouse N.")] = None
    pin: Annotated[list[int] | None, flag(SAVED, "N", "Hold warehouse N in place.")] = None
    unpin: Annotated[list[int] | None, flag(SAVED, "N", "Let warehouse N move again.")] = None
    reoptimise: Annotated[
        bool, flag(SAVED, "", "Place anew all that are not pinned.", "--reoptimise")
    ] = False


@dataclass(frozen=True)
class SolveOptions:
    k: Annotated[
        int | None,
        typer.Option(
            "-k",
            metavar="N",
            help="Warehouses, existing ones included. Without it: the fewest for --service-limit.",
        ),
    ] = None
    share: Share = None
    chosen: Annotated[
        str | None, flag(SAVED, "NAME", "The scenario to open, or a k of the sweep.", "--plan")
    ] = None
    keep: Annotated[
        str | None, flag(SAVED, "NAME", "Keep the plan as a scenario in -o study.json.")
    ] = None
    firmness: Annotated[
        bool,
        typer.Option("--firmness", metavar="", help="Add zones or next best sites, and outages."),
    ] = False
    tolerance: Annotated[
        float | None, typer.Option(metavar="0-1", help="How much worse a zone may be (0.01).")
    ] = None


@dataclass(frozen=True)
class SweepOptions:
    k_max: Annotated[int | None, typer.Option(metavar="N", help="The most warehouses to try.")] = (
        None
    )
    k_min: Annotated[
        int | None, typer.Option(metavar="N", help="The fewest; by default 1, or those existing.")
    ] = None
    share: Share = None


@dataclass(frozen=True)
class CompareOptions:
    k: Annotated[
        list[str],
        typer.Option("-k", metavar="N", help="Warehouses: 8, 5,10,20 or 2-12.", show_default=False),
    ]
    algorithm: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="By default all but exact.", show_default=False),
    ] = None
    seeds: Annotated[
        int | None, typer.Option(metavar="N", help="Runs of each random algorithm (3).")
    ] = None
    seed: Seed = 0
    time_limit: TimeLimit = None
    restriction: Annotated[
        bool,
        typer.Option("--restriction", help="Compare free, candidate and road placement instead."),
    ] = False
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE.csv", help="Write the table.")
    ] = None
