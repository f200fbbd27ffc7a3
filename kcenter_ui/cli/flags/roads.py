"""The flags for roads."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from kcenter_core.errors import InputError
from kcenter_ui.cli import terminal
from kcenter_ui.cli.flags.declaring import TRIPS, flag

if TYPE_CHECKING:
    from kcenter_core.control import Control
    from kcenter_core.model.locations import Locations
    from kcenter_core.travel.roads.network import RoadNetwork

VEHICLE = "The vehicle, with --roads or --download-roads"

_VEHICLE_FLAGS = (
    *("vehicle", "truck_weight", "truck_height", "truck_width", "truck_length"),
    *("top_speed", "slowdown"),
)


@dataclass(frozen=True)
class RoadOptions:
    roads: Annotated[Path | None, flag(TRIPS, "FILE", ".osm.pbf, .osm or GraphML.")] = None
    download_roads: Annotated[
        bool, flag(TRIPS, "", "Fetch the roads from OpenStreetMap.", "--download-roads")
    ] = False
    main_roads: Annotated[
        bool, flag(TRIPS, "", "Estimate on the bundled highways of the world.", "--main-roads")
    ] = False
    no_crossings: Annotated[
        bool, flag(TRIPS, "", "On main roads, estimate no crossings of water.", "--no-crossings")
    ] = False
    speed: Annotated[
        float | None, flag(TRIPS, "KM/H", "Average speed, for --detour or --main-roads.")
    ] = None
    vehicle: Annotated[str | None, flag(VEHICLE, "V", "van (the default) or truck.")] = None
    truck_weight: Annotated[float | None, flag(VEHICLE, "T", "In tonnes (40).")] = None
    truck_height: Annotated[float | None, flag(VEHICLE, "M", "In metres (4).")] = None
    truck_width: Annotated[float | None, flag(VEHICLE, "M", "In metres (2.55).")] = None
    truck_length: Annotated[
        float | None, flag(VEHICLE, "M", "In metres (16.5). Over 12 it is articulated.")
    ] = None
    top_speed: Annotated[float | None, flag(VEHICLE, "KM/H", "For a truck, 80 by default.")] = None
    slowdown: Annotated[float | None, flag(VEHICLE, "F", "Driving takes F times as long.")] = None

    @property
    def on_roads(self) -> bool:
        return self.roads is not None or self.download_roads or self.main_roads

    def network(self, places: "list[Locations | None]", control: "Control") -> "RoadNetwork | None":
        """The roads that the flags name, around these places."""
        self._check_road_flags()
        if not self.on_roads:
            return None
        from kcenter_core.travel.roads.download import PUBLIC_SERVER, download_roads, overpass_url
        from kcenter_core.travel.roads.main.around import main_roads
        from kcenter_core.travel.roads.overpass.request import PUBLIC_SERVER_TERMS, request_for
        from kcenter_core.travel.roads.read import read_road_file
        from kcenter_core.travel.roads.vehicle import SIZES, slowdown_factor, vehicle_named

        if self.main_roads:
            return main_roads(near=places, crossings=not self.no_crossings)
        sizes = {size: getattr(self, f"truck_{size}") for size in SIZES}
        vehicle = vehicle_named(self.vehicle or "van", top_speed=self.top_speed, **sizes)
        slowdown = slowdown_factor(self.slowdown)
        if self.roads is not None:
            network = read_road_file(self.roads, near=places, vehicle=vehicle, control=control)
            return network.slowed(slowdown)
        request = request_for(places)
        terminal.inform(request.description)
        if overpass_url() == PUBLIC_SERVER:
            terminal.inform(PUBLIC_SERVER_TERMS)
        network = download_roads(request, control, vehicle)
        terminal.inform(network.summary)
        return network.slowed(slowdown)

    def _check_road_flags(self) -> None:
        sources = self._typed("roads", "download_roads", "main_roads")
        if len(sources) > 1:
            raise InputError(f"Give {sources[0]} or {sources[1]}, not both.")
        if self.no_crossings and not self.main_roads:
            raise InputError("--no-crossings is for the main roads. Add --main-roads.")
        driving = self._typed(*_VEHICLE_FLAGS)
        if self.main_roads and self.vehicle == "van":
            driving.remove("--vehicle")
        if driving and self.main_roads:
            raise InputError(
                f"{driving[0]} cannot be used with --main-roads, which know no limits on speed or "
                "size. Set your vehicle's average speed with --speed, or give --roads."
            )
        if driving and not sources:
            raise InputError(f"{driving[0]} needs roads. Add --roads FILE or --download-roads.")

    def _typed(self, *names: str) -> list[str]:
        values = {f"--{name.replace('_', '-')}": getattr(self, name) for name in names}
        return [name for name, value in values.items() if value is not None and value is not False]
