"""`read_roads`: a road file of any supported kind, told apart by its content."""

import bz2
import gzip
import json
import os
import shutil
import tempfile
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

import numpy as np

from kcenter_core.arrays import Floats, digest
from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.travel.roads import cache
from kcenter_core.travel.roads.area import Area, Places, coordinates_of, elsewhere
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.osm import blobs, country, text_forms
from kcenter_core.travel.roads.osm.elements import Elements
from kcenter_core.travel.roads.osm.passes import all_roads
from kcenter_core.travel.roads.osm.pbf import PbfFile, RareForm, RepeatedObjects
from kcenter_core.travel.roads.osm.ways import Ways, no_roads
from kcenter_core.travel.roads.vehicle import VAN, Vehicle, slowdown_factor, vehicle_named

FILE_MARGIN_FACTOR = 3.0
"""Roads from a file cost nothing to fetch, so they get a wider margin than a download."""

_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RuntimeError)


def read_roads(
    source: str | os.PathLike[str],
    *,
    near: Places | None = None,
    vehicle: str = "van",
    truck_weight: float | None = None,
    truck_height: float | None = None,
    truck_width: float | None = None,
    truck_length: float | None = None,
    top_speed: float | None = None,
    slowdown: float = 1.0,
) -> RoadNetwork:
    """Read the roads that a van or a truck may use, for `Problem(roads=)`.

    Args:
        source: An OpenStreetMap extract (.osm.pbf, .osm, .osm.gz, .osm.bz2, .o5m), a saved reply
            from Overpass, or GraphML saved by OSMnx.
        near: The stores, or a list of stores, candidates, existing warehouses and sources. Only
            the roads around them are kept. Of a country's .osm.pbf, these are the main roads and
            the streets near the places, and the result is cached. Without it, all is kept.
        vehicle: "van", which drives at the speed limit, or "truck", which obeys limits on lorries,
            drives below the speed limit and loses time at junctions. Neither passes through a
            road that is open to it only for reaching a place there.
        truck_weight: In tonnes, 40 by default.
        truck_height, truck_width, truck_length: In metres; 4, 2.55 and 16.5 by default. A truck
            of over 12 m counts as articulated.
        top_speed: In km/h. By default 80 for a truck, and none for a van.
        slowdown: Multiplies all driving times, to match trips that you know.

    Returns:
        The road network, with lengths and times for that vehicle.

    Raises:
        KCenterError: The file is missing, damaged or cut short, it has no roads near the places,
            or a setting cannot be used.

    Example:
        >>> roads = kc.read_roads("town.osm", near=stores, vehicle="truck", truck_weight=18)
        >>> kc.solve(kc.Problem(stores, "road", roads=roads, travel="time"), k=2).unit
        'min'
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError("Give the roads as the path of a file.")
    driven = vehicle_named(
        vehicle,
        weight=truck_weight,
        height=truck_height,
        width=truck_width,
        length=truck_length,
        top_speed=top_speed,
    )
    factor = slowdown_factor(slowdown)
    return read_road_file(Path(source), near=near, vehicle=driven).slowed(factor)


def read_road_file(
    source: Path | bytes,
    *,
    filename: str = "",
    near: Places | None = None,
    vehicle: Vehicle = VAN,
    control: Control | None = None,
) -> RoadNetwork:
    """`read_roads` with what the pages need besides: uploaded bytes, progress and stop."""
    name = filename or ("the road file" if isinstance(source, bytes) else source.name)
    places = None if near is None else coordinates_of(near)
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "upload") if isinstance(source, bytes) else source
            if isinstance(source, bytes):
                path.write_bytes(source)
            return _Reading(name, places, vehicle, control or Control(), Path(folder)).read(path)
    except InputError:
        raise
    except FileNotFoundError as error:
        where = filename or error.filename
        raise InputError(f"There is no road file at {where}. Check the path.") from error
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{name} cannot be read ({reason}). Check the file.") from error
    except text_forms.CutShort as error:
        raise InputError(
            f'{name} was cut short by the server that sent it, which said: "{error}". '
            "Roads are missing from it, so download it again, perhaps for a smaller area."
        ) from error
    except _DAMAGE as error:
        fault = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"{name} is damaged or incomplete ({fault[:200]}). Download or export it again."
        ) from error


def file_area(places: Floats) -> Area:
    box = Area.of(places)
    return box.widened(FILE_MARGIN_FACTOR * box.margin_km)


@dataclass(frozen=True)
class _Reading:
    name: str
    places: Floats | None
    vehicle: Vehicle
    control: Control
    scratch: Path

    @property
    def area(self) -> Area | None:
        return None if self.places is None else file_area(self.places)

    def read(self, path: Path) -> RoadNetwork:
        self.control.report(0.0, "Reading the road file")
        with path.open("rb") as packed, _unpacked(packed) as file:
            head = file.read(4096)
            file.seek(0)
            if b"OSMHeader" in head[:32] or head.startswith(b"\xff\xe0\x04o5m"):
                if file is not packed:
                    with (path := self.scratch / "unpacked").open("wb") as plain:
                        shutil.copyfileobj(file, plain)
                return self._binary(path, "pbf" if b"OSMHeader" in head else "o5m")
            if b"<graphml" in head:
                from kcenter_core.travel.roads.osm.graphml import read_graphml

                return read_graphml(file, self.name, self.area, self.vehicle, self.control)
            size, elements = path.stat().st_size, Elements()

            def report() -> None:
                self.control.check()
                self.control.report(0.9 * packed.tell() / size, "Reading the road file")

            if b"<osm" in head and b"<osmChange" not in head:
                text_forms.read_xml(file, elements, report)
            elif head.lstrip().startswith(b"{") and b'"elements"' in head:
                text_forms.read_json(json.load(file), elements)
            elif head.startswith(bytes(16)):
                raise ValueError("it begins with zeros")
            else:
                raise InputError(
                    f"{self.name} is {'not a road file' if head else 'empty'}. Use an "
                    "OpenStreetMap extract (.osm.pbf, .osm, .osm.gz or .osm.bz2) or a GraphML file "
                    "saved by OSMnx."
                )
        return self._clipped(elements.ways())

    def _binary(self, path: Path, file_format: str) -> RoadNetwork:
        """By our own decoder if it can, and otherwise with osmium's help."""
        repeats = False
        if file_format == "pbf":
            try:
                return self._pbf(path)
            except (RareForm, RepeatedObjects) as form:
                repeats = isinstance(form, RepeatedObjects)
            # osmium knows fewer kinds of packing, and lets more damage pass.
            with path.open("rb") as packed, (path := self.scratch / "plain").open("wb") as plain:
                blobs.write_unpacked(packed, plain)
        from kcenter_core.travel.roads.osm import rare_forms

        if file_format == "o5m":
            rare_forms.check_o5m_end(path)
        if not repeats and not rare_forms.is_history(path, file_format):
            rare_forms.repack(path, file_format, self.scratch / "repacked")
            with suppress(RepeatedObjects):
                return self._pbf(self.scratch / "repacked")
        return self._clipped(rare_forms.read_history(path, file_format, self.control))

    def _pbf(self, path: Path) -> RoadNetwork:
        with path.open("rb") as opened:
            file = PbfFile(opened, self.control.check)
            if not country.is_large(file):
                return self._clipped(all_roads(file, self.control.part(0.0, 0.9)))
            places = None if self.places is None else np.unique(self.places, axis=0)
            key = f"{digest(file.fingerprint, self.name, places, self.vehicle, cache.VERSION)}.npz"
            if roads := cache.load(cache.EXTRACTS.find(key), RoadNetwork.from_arrays):
                return roads
            try:
                fresh = self._country(file)
            except RepeatedObjects as error:
                raise InputError(
                    f"{self.name} holds some nodes or ways more than once, as when extracts of "
                    "different dates are merged, and is too large to sort out here. Keep only the "
                    "newest of each with `osmium merge` and then `osmium time-filter`, or "
                    "download one extract that covers the area."
                ) from error
        cache.EXTRACTS.keep(key, lambda target: cache.save(fresh, target, packed=False))
        return fresh

    def _country(self, file: PbfFile) -> RoadNetwork:
        control, area = self.control.part(0.0, 0.9), self.area
        if self.places is None or area is None:
            return self._joined(all_roads(file, control))
        chosen = country.roads_around(
            file, area, self.places, control, count_side_roads=self.vehicle.is_truck
        )
        if not area.holds(np.nan_to_num(chosen.ways.points)).any():
            raise elsewhere(self.name, area)
        return self._joined(
            chosen.ways, clipped=True, street_km=chosen.street_km, caution=chosen.caution
        )

    def _clipped(self, ways: Ways) -> RoadNetwork:
        area = self.area
        if area is None or not len(ways.ids):
            return self._joined(ways)
        near = ways.touching(area)
        if not len(near.ids):
            raise elsewhere(self.name, area)
        return self._joined(near, clipped=len(near.ids) < len(ways.ids))

    def _joined(self, ways: Ways, **about: bool | float | str) -> RoadNetwork:
        if not len(ways.ids):
            raise no_roads(self.name)
        self.control.check()
        self.control.report(0.9, "Joining the roads")
        return ways.network(self.name, self.vehicle, **about)


def _unpacked(file: IO[bytes]) -> IO[bytes]:
    magic = file.read(3)
    file.seek(0)
    if magic[:2] == b"\x1f\x8b":
        return cast(IO[bytes], gzip.open(file))
    return bz2.open(file) if magic == b"BZh" else file
