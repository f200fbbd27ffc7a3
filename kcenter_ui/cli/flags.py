"""How a flag is declared, and the panels of --help."""

from typing import Any

import typer

READ, ASK, TRIPS, COSTS = "Reading the stores", "The question", "Trips", "Yearly costs"
COMBINE, LOOK_UP = "Several tables", "Rows without coordinates"


def flag(panel: str, metavar: str, text: str, *names: str) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False
    )
