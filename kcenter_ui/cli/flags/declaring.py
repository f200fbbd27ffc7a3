"""How a flag is declared, and the panels of --help."""

from typing import Annotated, Any

import typer

READ, ASK, TRIPS, COSTS = "Reading the stores", "The question", "Trips", "Yearly costs"
COMBINE, LOOK_UP = "Several tables", "Rows without coordinates"

Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same plan.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Then take the best plan so far.")
]


def flag(panel: str, metavar: str, text: str, *names: str) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False
    )
