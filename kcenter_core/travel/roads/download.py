"""Downloads roads in a child process that has one deadline and can be stopped.

OSMnx keeps its settings in globals, replaces `socket.getaddrinfo` and blocks in calls that cannot
be interrupted. None of that may touch a process that serves other visitors.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any
from urllib.parse import urlsplit

from kcenter_core.control import Control
from kcenter_core.errors import InputError
from kcenter_core.travel.roads import cache as download_cache
from kcenter_core.travel.roads.network import RoadNetwork, load_network
from kcenter_core.travel.roads.overpass.request import OTHER_SOURCES, DownloadError, Request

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
    request: Request,
    control: Control | None = None,
    *,
    refresh: bool = False,
    deadline: float = DEADLINE_SECONDS,
) -> RoadNetwork:
    """The roads of `request_for(stores)`, from the cache unless `refresh`."""
    control = (control or Control()).part(time_limit=deadline)
    server = overpass_url()

    def from_cache() -> RoadNetwork | None:
        return None if refresh else download_cache.cached(request, server)

    if roads := from_cache():
        return roads
    with _turn(control, deadline):
        # The download that this one waited for may have been of the same area.
        if roads := from_cache():
            return roads
        roads = _fetch(request, server, control, deadline)
        download_cache.keep(request, server, roads)
    return roads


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


def _fetch(request: Request, server: str, control: Control, deadline: float) -> RoadNetwork:
    control.report(0.0, "Contacting the road server")
    search_path = [str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH", "")]
    with tempfile.TemporaryDirectory() as scratch:
        order = {
            "area": request.area,
            "major_only": request.major_only,
            "server": server,
            "seconds": deadline,
            "busy_pause": BUSY_PAUSE_SECONDS,
            "output": str(Path(scratch, "roads.npz")),
        }
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "kcenter_core.travel.roads.overpass.fetch"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, search_path))},
            bufsize=0,
        ) as child:
            assert child.stdin is not None and child.stdout is not None
            events: SimpleQueue[dict[str, Any]] = SimpleQueue()
            listener = threading.Thread(target=_listen, args=(child.stdout, events), daemon=True)
            listener.start()
            try:
                child.stdin.write(json.dumps(order).encode() + b"\n")
                _follow(events, control, deadline)
            finally:
                child.kill()
                listener.join()
        return load_network(Path(scratch, "roads.npz"))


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
