"""The child process of `download`: asks Overpass through OSMnx, and checks every reply.

It reads its order from standard input and reports on standard output, a JSON object a line.
"""

import json
import os
import sys
import threading
import time
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import requests

from kcenter_core.errors import KCenterError
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.network import RoadNetwork, save_network
from kcenter_core.travel.roads.osm import rules
from kcenter_core.travel.roads.osm.ways import Ways
from kcenter_core.travel.roads.overpass.request import ALL_STREETS_SQUARE_KM, DownloadError

_CONNECT_SECONDS = 3.0
_RETRIES = 2
_BUSY = (429, 504)
_MAJOR_TILE_SQUARE_KM = 15_000
_FERRY_FILTER = '["route"="ferry"]'


class Replies:
    """Sees each HTTP reply before OSMnx does, which would retry for ever and accept a part."""

    def __init__(self, expected: int, busy_pause: float) -> None:
        self.ways = Ways()
        self.dates: list[str] = []
        self._expected, self._busy_pause = expected, busy_pause
        self._retries_left = _RETRIES
        self._seen: set[int] = set()

    def report(self, message: str) -> None:
        _say(fraction=0.05 + 0.9 * len(self.dates) / self._expected, message=message)

    def receive(self, response: requests.Response, **options: Any) -> requests.Response:
        while response.status_code in _BUSY and self._retries_left:
            self._retries_left -= 1
            asked = response.headers.get("Retry-After", "")
            pause = max(self._busy_pause, float(asked) if asked.isdecimal() else 0.0)
            self.report(f"The road server is busy. Asking again in {pause:g} seconds")
            response.close()
            time.sleep(pause)
            response = response.connection.send(response.request, **options)
        if not response.is_redirect:
            _check_status(response.status_code)
            try:
                self._take(response.json())
            except (AttributeError, KeyError, TypeError, ValueError) as error:
                raise DownloadError(
                    "The road server's reply was incomplete, or not road data. Try again later."
                ) from error
            self.report(f"Received {len(self._seen):,} roads")
        return response

    def _take(self, reply: dict[str, Any]) -> None:
        if "remark" in reply:
            raise DownloadError(
                "The road server gave up part way, so its reply was not used. "
                f'It said: "{str(reply["remark"])[:200]}". Try again later.'
            )
        stops = {}
        for node in (entry for entry in reply["elements"] if entry["type"] == "node"):
            stops[node["id"]] = int(node["id"]), float(node["lon"]), float(node["lat"])
            if rules.blocks(node.get("tags", {})):
                self.ways.barriers.add(node["id"])
        for way in (entry for entry in reply["elements"] if entry["type"] == "way"):
            passage = rules.passage(way.get("tags", {}))
            if passage is not None and way["id"] not in self._seen:
                self._seen.add(way["id"])
                # Overpass sends every node of a way, so a missing one means a partial reply.
                self.ways.add(passage, [stops[node] for node in way["nodes"]])
        self.dates.append(str(reply.get("osm3s", {}).get("timestamp_osm_base", ""))[:10])


def user_agent() -> str:
    try:
        release = version("kcenter")
    except PackageNotFoundError:
        release = "unreleased"
    return f"kcenter/{release} (warehouse siting tool)"


def fetch(
    area: Area, major_only: bool, server: str, seconds: float, busy_pause: float
) -> RoadNetwork:
    _make_contact(server)
    tiles = area.tiles(_MAJOR_TILE_SQUARE_KM if major_only else ALL_STREETS_SQUARE_KM)
    classes = rules.MAJOR_SPEEDS if major_only else rules.CLASS_SPEEDS
    # These only narrow the download. Access is judged by `rules`, exactly as for a file.
    filters = [f'["highway"~"^({"|".join(classes)})$"]', _FERRY_FILTER]
    replies = Replies(len(tiles) * len(filters), busy_pause)
    replies.report("Waiting for the road server")

    import osmnx
    import shapely

    _configure(osmnx.settings, server, seconds, replies)
    for tile in tiles:
        # In cache-only mode OSMnx interrupts itself after the requests, and builds no graph.
        with suppress(InterruptedError):
            osmnx.graph_from_polygon(shapely.box(*tile), custom_filter=filters)
    replies.report("Joining the roads")
    if not replies.ways:
        raise DownloadError(
            f"The road server sent no roads for the area around {area.centre_in_words}. "
            "Check the stores' coordinates."
        )
    date = min(filter(None, replies.dates), default="")
    return replies.ways.network("OpenStreetMap", date=date, major_only=major_only)


def _configure(settings: Any, server: str, seconds: float, replies: Replies) -> None:
    settings.overpass_url = server
    settings.http_user_agent = user_agent()
    settings.http_referer = None
    settings.doh_url_template = None
    settings.overpass_rate_limit = False
    settings.use_cache = False
    settings.cache_only_mode = True
    settings.max_query_area_size = float("inf")
    settings.overpass_settings = f"[out:json][timeout:{max(1, min(180, int(seconds)))}]"
    settings.requests_timeout = (2 * _CONNECT_SECONDS, None)
    settings.requests_kwargs = {"hooks": {"response": replies.receive}}


def _make_contact(server: str) -> None:
    """Any answer will do, and so will a connection that is slow to give one."""
    fault = f"The road server {urlsplit(server).hostname} cannot be reached. Check the network."
    _say(if_silent=fault)
    headers = {"User-Agent": user_agent()}
    try:
        with suppress(requests.ReadTimeout):
            requests.get(f"{server}/status", headers=headers, timeout=_CONNECT_SECONDS)
    except requests.RequestException as error:
        raise DownloadError(fault) from error


def _check_status(status: int) -> None:
    if status in _BUSY:
        raise DownloadError(f"The road server is too busy (HTTP {status}). Try again later.")
    if status in (401, 403, 406):
        raise DownloadError(
            f"The road server refuses this client (HTTP {status}). Whoever runs this program "
            "can name another server in KCENTER_OVERPASS_URL."
        )
    if status != 200:
        raise DownloadError(f"The road server failed (HTTP {status}). Try again later.")


def _say(**event: Any) -> None:
    print(json.dumps(event), flush=True)


def _leave_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    order = json.loads(sys.stdin.readline())
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    area, output = Area(*order.pop("area")), Path(order.pop("output"))
    try:
        save_network(fetch(area, **order), output)
    except KCenterError as error:
        _say(fault=str(error))
    except requests.RequestException:
        _say(fault="The connection broke off before the reply was complete. Try again later.")
    else:
        _say(done=True)


if __name__ == "__main__":
    # Ctrl-C reaches the parent too, which does the reporting.
    with suppress(KeyboardInterrupt):
        main()
