"""`read_roads`: a road file of any supported kind, told apart by its content."""

import bz2
import gzip
import os
import tempfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import IO, cast

import numpy as np

from kcenter_core.arrays import Floats
from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.model.locations import Locations
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.network import RoadNetwork

FILE_MARGIN_FACTOR = 3.0
"""Roads from a file cost nothing to fetch, so they get a wider margin than a download."""

Places = Locations | Iterable[Locations | None]


def read_roads(source: str | os.PathLike[str], *, near: Places | None = None) -> RoadNetwork:
    """The roads that a delivery van may use, from .osm.pbf, .osm (.gz, .bz2) or OSMnx GraphML.

    `near` (the stores, or a list of stores, candidates and existing warehouses) keeps only the
    roads around those places, which saves memory on a large extract.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError("Give the roads as the path of a file.")
    return read_road_file(Path(source), near=near)


def read_road_file(
    source: Path | bytes,
    *,
    filename: str = "",
    near: Places | None = None,
    control: Control | None = None,
) -> RoadNetwork:
    """`read_roads` with what the pages need besides: uploaded bytes, progress and stop."""
    if isinstance(source, bytes):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "upload")
            path.write_bytes(source)
            name = filename or "the road file"
            return read_road_file(path, filename=name, near=near, control=control)
    name, area = filename or source.name, None if near is None else file_area(near)
    try:
        return _read(source, name, area, control or Control())
    except FileNotFoundError as error:
        raise InputError(f"There is no road file at {source}. Check the path.") from error
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{name} cannot be read ({reason}). Check the file.") from error


def coordinates_of(places: Places) -> Floats:
    groups = list(places) if isinstance(places, Iterable) else [places]
    given = [group for group in groups if group is not None]
    if not given or not all(isinstance(group, Locations) for group in given):
        raise InputError("Give the places that need roads as results of read_locations().")
    return np.vstack([group.coordinates for group in given])


def file_area(places: Places) -> Area:
    box = Area.of(coordinates_of(places))
    return box.widened(FILE_MARGIN_FACTOR * box.margin_km)


def _read(path: Path, name: str, area: Area | None, control: Control) -> RoadNetwork:
    with path.open("rb") as file:
        magic = file.read(3)
    packing = ".gz" if magic[:2] == b"\x1f\x8b" else ".bz2" if magic == b"BZh" else ""
    with _unpacked(path, packing) as file:
        head = file.read(4096)
        if b"<graphml" in head:
            from kcenter_core.travel.roads.osm.graphml import read_graphml

            file.seek(0)
            return read_graphml(file, name, area, control)
    is_pbf = b"OSMHeader" in head[:32] and not packing
    if not is_pbf and b"<osm" not in head:
        raise InputError(
            f"{name} is {'not a road file' if head else 'empty'}. Use an OpenStreetMap extract "
            "(.osm.pbf, .osm, .osm.gz or .osm.bz2) or a GraphML file saved by OSMnx."
        )
    from kcenter_core.travel.roads.osm_file import read_osm

    return read_osm(path, "pbf" if is_pbf else f"osm{packing}", name, area, control)


def _unpacked(path: Path, packing: str) -> IO[bytes]:
    if packing == ".gz":
        return cast(IO[bytes], gzip.open(path))
    return bz2.open(path) if packing else path.open("rb")
