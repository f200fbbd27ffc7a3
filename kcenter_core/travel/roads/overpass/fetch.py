"""The child process of `download`: asks Overpass through OSMnx, and checks every reply.

It reads its order from standard input and reports on standard output, a JSON object a line.
"""

import gzip
import json
import sys
import time
import zlib
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from itertools import product
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import requests

from kcenter_core import child_process
from kcenter_core.arrays import digest
from kcenter_core.errors import KCenterError
from kcenter_core.travel.roads import cache
from kcenter_core.travel.roads.area import Area
from kcenter_core.travel.roads.osm import rules, speeds
from kcenter_core.travel.roads.osm.elements import Elements
from kcenter_core.travel.roads.osm.text_forms import CutShort, read_json
from kcenter_core.travel.roads.osm.ways import Ways
from kcenter_core.travel.roads.overpass.request import ALL_STREETS_SQUARE_KM, DownloadError

_CONNECT_SECONDS = 3.0
_RETRIES = 2
"""For each request."""
_BUSY = (429, 504)
_MAJOR_TILE_SQUARE_KM = 15_000


class Replies:
    """Sees each HTTP reply before OSMnx does, which would retry for ever and accept a part.

    Every sound reply is kept until the download is complete, so that none is asked for twice.
    """

    def __init__(self, expected: int, busy_pause: float) -> None:
        self.elements = Elements()
        self.names: list[str] = []
        """Of the requests so far, in the cache. The last is the one under way."""
        self._expected, self._busy_pause = expected, busy_pause

    def report(self, message: str) -> None:
        _say(fraction=0.05 + 0.9 * len(self.elements.dates) / self._expected, message=message)

    def recall(self, name: str) -> bool:
        """Start on a request, and say whether its reply is at hand already."""
        self.names.append(name)
        if path := cache.REPLIES.find(name):
            with suppress(OSError, EOFError, zlib.error):
                self._take(gzip.decompress(path.read_bytes()))
                return True
        return False

    def receive(self, response: requests.Response, **options: Any) -> requests.Response:
        for _ in range(_RETRIES):
            if response.status_code not in _BUSY:
                break
            asked = response.headers.get("Retry-After", "")
            pause = max(self._busy_pause, float(asked) if asked.isdecimal() else 0.0)
            self.report(f"The road server is busy. Asking again in {pause:g} seconds")
            response.close()
            time.sleep(pause)
            response = response.connection.send(response.request, **options)
        if not response.is_redirect:
            _check_status(response.status_code)
            # An empty reply is quick to ask for again, and may have been the server's mistake.
            if self._take(body := response.content):
                cache.REPLIES.keep(
                    self.names[-1], lambda to: to.write_bytes(gzip.compress(body, 1))
                )
        return response

    def _take(self, body: bytes) -> bool:
        """Whether it held anything."""
        try:
            reply = json.loads(body)
            read_json(reply, self.elements)
            nodes = {entry["id"] for entry in reply["elements"] if entry["type"] == "node"}
            if not all(nodes.issuperset(entry.get("nodes", ())) for entry in reply["elements"]):
                raise ValueError("Overpass sends every node of a way")
        except CutShort as remark:
            advice = "Try again later."
            if "memory" in str(remark).lower():
                advice = "It ran out of memory, so choose the stores of a smaller area."
            raise DownloadError(
                "The road server gave up part way, so that reply was not used. "
                f'It said: "{remark}". {advice}'
            ) from remark
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise DownloadError(
                "The road server's reply was incomplete, or not road data. Try again later."
            ) from error
        self.report(f"Received {self.elements.road_count:,} roads")
        return bool(reply["elements"])


def user_agent() -> str:
    try:
        release = version("kcenter")
    except PackageNotFoundError:
        release = "unreleased"
    return f"kcenter/{release} (warehouse siting tool)"


def fetch(area: Area, major_only: bool, server: str, seconds: float, busy_pause: float) -> Ways:
    _make_contact(server)
    tiles = area.tiles(_MAJOR_TILE_SQUARE_KM if major_only else ALL_STREETS_SQUARE_KM)
    classes = speeds.MAJOR_SPEEDS if major_only else speeds.CLASS_SPEEDS
    # These only narrow the download. Access is judged by `rules`, exactly as for a file.
    wanted = {"highway": classes, "route": rules.CARRIERS}
    filters = [f'["{key}"~"^({"|".join(values)})$"]' for key, values in wanted.items()]
    replies = Replies(len(tiles) * len(filters), busy_pause)
    replies.report("Waiting for the road server")

    import osmnx
    import shapely

    _configure(osmnx.settings, server, seconds, replies)
    for tile, chosen in product(tiles, filters):
        if not replies.recall(f"{digest(server, tile, chosen)}.json.gz"):
            # In cache-only mode OSMnx interrupts itself after the request, and builds no graph.
            with suppress(InterruptedError):
                osmnx.graph_from_polygon(shapely.box(*tile), custom_filter=chosen)
    for name in replies.names:
        with suppress(OSError):
            (cache.REPLIES.folder / name).unlink()
    if not replies.elements.road_count:
        raise DownloadError(
            f"The road server sent no roads for the area around {area.centre_in_words}. "
            "Check the stores' coordinates."
        )
    return replies.elements.ways()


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


def carry_out(order: dict[str, Any]) -> None:
    area, output = Area(*order.pop("area")), Path(order.pop("output"))
    try:
        cache.save(fetch(area, **order), output)
    except KCenterError as error:
        _say(fault=str(error))
    except requests.RequestException:
        _say(fault="The connection broke off before the reply was complete. Try again later.")
    else:
        _say(done=True)


def main() -> None:
    child_process.end_with_parent()
    carry_out(json.load(sys.stdin))


if __name__ == "__main__":
    # Ctrl-C reaches the parent too, which does the reporting.
    with suppress(KeyboardInterrupt):
        main()
