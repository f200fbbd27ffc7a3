"""Compiles the searches before a planner asks for one."""

import logging
import os
import threading
import time
from functools import cache

_FIRST_SCREEN_SECONDS = 5.0


@cache
def warm_in_background() -> None:
    """Compile the inner loops while the server starts. Once per process."""
    if os.environ.get("KCENTER_WARM", "").lower() == "off":
        return
    threading.Thread(target=_warm, name="warm kernels", daemon=True).start()


def _warm() -> None:
    try:
        from kcenter_core import Problem, solve
        from kcenter_core.warm import warm_kernels
        from kcenter_ui.session.samples import GERMANY

        # numba compiles one kernel at a time and holds the interpreter meanwhile. So the first
        # screen's own kernels come first, and the others wait until that screen is drawn.
        solve(Problem(GERMANY.stores()), GERMANY.k)
        time.sleep(_FIRST_SCREEN_SECONDS)
        warm_kernels()
    except Exception:
        # The first search then compiles them, and reports its own error on the page. Mostly
        # the cause is only that the process is ending, and takes no more threads.
        logging.getLogger("kcenter").debug("Could not compile ahead of a search", exc_info=True)
