"""Compiles every kind of search before a planner asks for one.

The compiler holds the interpreter while it works, which would stall the pages. So the dashboard
runs this module in a child process of low priority, and then finds the kernels in their cache.
"""

import logging
import os
import subprocess
from collections.abc import Iterator
from functools import cache

from kcenter_core import child_process, kernel_cache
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
    from kcenter_core.network.plans import routes_of

    stores = kc.read_locations(DATA / "helsinki_shops.csv")
    roads = kc.read_roads(DATA / "helsinki_roads.osm.pbf")
    routes_of(kc.solve(kc.Problem(stores, "road", roads=roads, travel="time"), 2, "dragoon"))


@cache
def warm_in_background() -> "subprocess.Popen[bytes] | None":
    """Once in each process, and only if there is something to compile and a place to keep it."""
    is_off = os.environ.get("KCENTER_WARM", "").lower() in ("0", "no", "off", "false")
    if is_off or kernel_cache.folder() is None or kernel_cache.is_complete():
        return None
    try:
        return child_process.start(
            __name__,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
        )
    except OSError:
        # The first search then compiles its own kernels, and reports any error on the page.
        logging.getLogger("kcenter").debug("Could not compile ahead of a search", exc_info=True)
        return None


if __name__ == "__main__":
    child_process.end_with_parent()
    if hasattr(os, "nice"):
        os.nice(15)
    for _ in warm():
        pass
