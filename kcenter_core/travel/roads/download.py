"""Downloads roads in a child process that has one deadline and can be stopped.

OSMnx keeps its settings in globals, replaces `socket.getaddrinfo` and blocks in calls that cannot
be interrupted. None of that may touch a process that serves other visitors.
"""

import json
import os
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any
from urllib.parse import urlsplit

from kcenter_core import child_process
from kcenter_core.arrays import digest
from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.travel.roads import cache
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.network import RoadNetwork
from kcenter_core.travel.roads.osm.ways import Ways
from kcenter_core.travel.roads.overpass.request import OTHER_SOURCES, DownloadError, Request
from kcenter_core.travel.roads.vehicle import VAN, Vehicle

PUBLIC_SERVER = "https://overpass-api.de/api"
DEADLINE_SECONDS = 300.0
BUSY_PAUSE_SECONDS = 30.0
"""What the public server asks clients to wait after a refusal."""
CONTACT_SECONDS = 8.0
"""For the first sign of the server. A name lookup with no network can hang far longer."""

_one_at_a_time = threading.Lock()


def overpass_url() -> str:
    """Set by whoever runs the program, never by a visitor."""
    url = os.environ.get("KCENTER_OVERPASS_URL", "").strip() or PUBLIC_SERVER
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        valid = False
    if not valid:
        raise InputError(f"KCENTER_OVERPASS_URL must be an address such as {PUBLIC_SERVER}.")
    return url.rstrip("/").removesuffix("/interpreter")


def download_roads(
    request: Request, control: Control | None = None, vehicle: Vehicle = VAN
) -> RoadNetwork:
    """The roads of `request_for(stores)`."""
    return network_of(download_ways(request, control), request, vehicle)


def network_of(ways: Ways, request: Request, vehicle: Vehicle) -> RoadNetwork:
    return ways.network("OpenStreetMap", vehicle, major_only=request.major_only)


def download_ways(
    request: Request,
    control: Control | None = None,
    *,
    refresh: bool = False,
    deadline: float = DEADLINE_SECONDS,
) -> Ways:
    """From the cache unless `refresh`. One download serves every vehicle."""
    control = (control or Control()).part(time_limit=deadline)
    server = overpass_url()

    def from_cache() -> Ways | None:
        return None if refresh else cached(request, server)

    if ways := from_cache():
        return ways
    with _turn(control, deadline):
        # The download that this one waited for may have been of the same area.
        if ways := from_cache():
            return ways
        fresh = _fetch(request, server, control, deadline)
        keep(request, server, fresh)
    return fresh


def cached(request: Request, server: str) -> Ways | None:
    """From the newest download that covers the area at the same level of detail.

    A larger one is cut to the area, as its extent would show where another visitor's stores are.
    """
    for path in cache.DOWNLOADS.files():
        kind, *sides = path.stem.split("_")
        with suppress(TypeError, ValueError):
            area = Area(*map(float, sides))
            covers = kind == _kind(request, server) and area.covers(request.area)
            if covers and (ways := cache.load(path, Ways.from_arrays)):
                ways = ways if area == request.area else ways.touching(request.area)
                return ways if len(ways.ids) else None
    return None


def keep(request: Request, server: str, ways: Ways) -> None:
    name = "_".join([_kind(request, server), *map(repr, request.area)])
    cache.DOWNLOADS.keep(f"{name}.npz", lambda path: cache.save(ways, path))


def _kind(request: Request, server: str) -> str:
    return digest(server, request.major_only, cache.VERSION)[:12]


@contextmanager
def _turn(control: Control, deadline: float) -> Iterator[None]:
    """Overpass asks for serial requests, so visitors queue."""
    while not _one_at_a_time.acquire(timeout=0.1):
        control.report(0.0, "Waiting for another download to finish")
        _check(control, deadline)
    try:
        yield
    finally:
        _one_at_a_time.release()


def _check(control: Control, deadline: float) -> None:
    control.check()
    if control.expired:
        raise DownloadError(
            f"The roads did not arrive within {deadline:g} seconds. Try again later. "
            + OTHER_SOURCES
        )


def _fetch(request: Request, server: str, control: Control, deadline: float) -> Ways:
    control.report(0.0, "Contacting the road server")
    with tempfile.TemporaryDirectory() as scratch:
        order = {
            "area": request.area,
            "major_only": request.major_only,
            "server": server,
            "seconds": deadline,
            "busy_pause": BUSY_PAUSE_SECONDS,
            "output": str(Path(scratch, "roads.npz")),
        }
        earlier = set(cache.REPLIES.files())
        try:
            with _child(order) as events:
                _follow(events, control, deadline)
        except DownloadError as error:
            if set(cache.REPLIES.files()) <= earlier:
                raise
            kept = "What did arrive is kept for a day, so another try asks only for the rest."
            raise DownloadError(f"{error} {kept}") from error
        ways = cache.load(Path(scratch, "roads.npz"), Ways.from_arrays)
    if ways is None:
        raise DownloadError("The downloaded roads could not be stored. Is the disk full?")
    return ways


@contextmanager
def _child(order: dict[str, Any]) -> Iterator["SimpleQueue[dict[str, Any]]"]:
    """Start the process on its order, and give what it reports."""
    module = "kcenter_core.travel.roads.overpass.fetch"
    with child_process.start(
        module, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as child:
        assert child.stdin is not None and child.stdout is not None
        events: SimpleQueue[dict[str, Any]] = SimpleQueue()
        listener = threading.Thread(target=_listen, args=(child.stdout, events), daemon=True)
        listener.start()
        try:
            child.stdin.write(json.dumps(order).encode())
            child.stdin.close()
            yield events
        finally:
            child.kill()
            listener.join()


def _listen(lines: Iterable[bytes], events: "SimpleQueue[dict[str, Any]]") -> None:
    for line in lines:
        if line.startswith(b"{") and line.rstrip().endswith(b"}"):
            events.put(json.loads(line))
    events.put({"fault": "The download ended unexpectedly, perhaps for lack of memory."})


def _follow(events: "SimpleQueue[dict[str, Any]]", control: Control, deadline: float) -> None:
    """Pass on the child's progress until it is done. Raises on every other outcome."""
    event: dict[str, Any] = {}
    heard = time.monotonic()
    while "done" not in event:
        _check(control, deadline)
        try:
            event, heard = events.get(timeout=0.1), time.monotonic()
        except Empty:
            if "if_silent" not in event or time.monotonic() - heard < CONTACT_SECONDS:
                continue
            event = {"fault": event["if_silent"]}
        if "fault" in event:
            raise DownloadError(f"{event['fault']} {OTHER_SOURCES}")
        if "message" in event:
            control.report(event["fraction"], event["message"])
