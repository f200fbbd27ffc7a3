"""Compiles every kind of search before a planner asks for one.

The compiler holds the interpreter while it works, which would stall the pages. So the dashboard
runs this module in a child process of low priority, and then finds the kernels in their cache.
"""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from kcenter_core import kernel_cache
from kcenter_ui.bundled import DATA


def warm() -> Iterator[str]:
    """Gives each step's name before it runs. The likeliest searches come first."""
    from kcenter_core.warm import STEPS

    steps = [(step.name, step.run) for step in STEPS]
    for name, run in (*steps[:2], ("roads", _roads), *steps[2:]):
        yield name
        run()
    kernel_cache.mark_complete()


def _roads() -> None:
    import kcenter_core as kc
    from kcenter_core.travel.warehouses import routes_of

    stores = kc.read_locations(DATA / "helsinki_shops.csv")
    roads = kc.read_roads(DATA / "helsinki_roads.osm.pbf")
    routes_of(kc.solve(kc.Problem(stores, "road", roads=roads, travel="time"), 2, "dragoon"))


@cache
def warm_in_background() -> "subprocess.Popen[bytes] | None":
    """Once in each process, and only if there is something to compile and a place to keep it."""
    is_off = os.environ.get("KCENTER_WARM", "").lower() in ("0", "no", "off", "false")
    if is_off or kernel_cache.folder() is None or kernel_cache.is_complete():
        return None
    search_path = [str(Path(__file__).resolve().parents[2]), os.environ.get("PYTHONPATH", "")]
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, search_path))},
            creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
        )
    except OSError:
        # The first search then compiles its own kernels, and reports any error on the page.
        logging.getLogger("kcenter").debug("Could not compile ahead of a search", exc_info=True)
        return None


def _end_with_the_dashboard() -> None:
    """The pipe closes when the parent ends, even if it is killed."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(15)
    threading.Thread(target=_end_with_the_dashboard, daemon=True).start()
    for _ in warm():
        pass
