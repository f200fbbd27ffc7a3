"""Starts a module in a process of its own, which ends with its parent even if that is killed.

The child watches its parent's process, and not a pipe from it. On Windows, importing numpy or scipy
hangs for as long as another thread waits on a piped standard input.
"""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

_POLL_SECONDS = 0.2


def start(module: str, **options: Any) -> "subprocess.Popen[bytes]":
    """The module must call `end_with_parent`. The `options` are those of `subprocess.Popen`."""
    search_path = [str(Path(__file__).resolve().parents[1]), os.environ.get("PYTHONPATH", "")]
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, str(os.getpid())],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, search_path))},
        **{"stdin": subprocess.DEVNULL, **options},
    )


def end_with_parent() -> None:
    """Call this first in a process that `start` began."""
    threading.Thread(target=_exit_after, args=(int(sys.argv[1]),), daemon=True).start()


def _exit_after(parent: int) -> None:
    if sys.platform == "win32":
        import _winapi

        # A process that cannot be opened has ended already.
        with suppress(OSError):
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        # An orphan is given another parent.
        while os.getppid() == parent:
            time.sleep(_POLL_SECONDS)
    os._exit(1)
