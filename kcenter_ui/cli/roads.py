"""The flags for roads."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.model.locations import Locations
from kcenter_ui.cli import terminal
from kcenter_ui.cli.flags import TRIPS, flag

if TYPE_CHECKING:
    from kcenter_core.travel.roads.network import RoadNetwork


@dataclass(frozen=True)
class RoadOptions:
    roads: Annotated[Path | None, flag(TRIPS, "FILE", ".osm.pbf, .osm or GraphML.")] = None
    download_roads: Annotated[
        bool, flag(TRIPS, "", "Fetch the roads from OpenStreetMap.", "--download-roads")
    ] = False
    speed: Annotated[float | None, flag(TRIPS, "KM/H", "Average speed of the estimate.")] = None

    @property
    def on_roads(self) -> bool:
        return self.roads is not None or self.download_roads

    def network(self, places: list[Locations | None], control: Control) -> "RoadNetwork | None":
        """The roads that the flags name, around these places."""
        from kcenter_core.travel.roads.download import download_roads
        from kcenter_core.travel.roads.overpass.request import request_for
        from kcenter_core.travel.roads.read import read_road_file

        if self.roads is not None and self.download_roads:
            raise InputError("Give --roads or --download-roads, not both.")
        if self.roads is not None:
            return read_road_file(self.roads, near=places, control=control)
        if not self.download_roads:
            return None
        request = request_for(places)
        terminal.inform(request.description)
        network = download_roads(request, control)
        terminal.inform(network.summary)
        return network
